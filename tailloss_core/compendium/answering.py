"""`tailloss exceed`, `ep` and `audit`: from parsed arguments to printed answers."""

from __future__ import annotations

import json
import math
import shlex
import sys
import tempfile
import warnings
from argparse import Namespace
from dataclasses import asdict
from inspect import signature
from pathlib import Path
from typing import Any

import pandas as pd

import tailloss_core as tl

from ..answers.sensitivity import assuming
from ..methods.catalogue import METHODS
from ..model.result import outward
from .money import figures

FORMAT_VERSION = 1
READING = [name for name in signature(tl.read_elt).parameters if name != "source"]


def _reading(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in READING}
    options["columns"] = dict(arguments.columns or []) or None
    return {name: value for name, value in options.items() if value is not None}


def _read(arguments: Namespace, source: Any) -> tuple[tl.ELT, tl.Report]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tl.TableWarning)  # they are in the report
        elt = tl.read_elt(source, **_reading(arguments))
    print(elt.report, file=sys.stderr)
    changed = assuming(elt, arguments.cv, arguments.cap)
    if arguments.cap is not None:
        print(f"With the cap, the average annual loss is {changed.mean():,.12g}.", file=sys.stderr)
    return changed, elt.report


def exceed(arguments: Namespace) -> None:
    method = METHODS[arguments.method]
    options = {
        n: v for n in ("rtol", "n", "seed", "step") if (v := getattr(arguments, n)) is not None
    }
    for name in options:
        if name not in signature(method).parameters:
            raise tl.InputError(f"--{name} does not apply to --method {arguments.method}")
    elt, report = _read(arguments, arguments.file)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tl.AccuracyWarning)
        result = method(elt, arguments.at, years=arguments.years, **options)
    facts = {name: getattr(result, name) for name in ("method", "kind", "n", "seed", "step")}
    frame = result.to_frame()
    if arguments.format == "table" and (frame["probability"] > 1e-300).all():
        frame = frame.drop(columns="log_probability")
    title = result._title() + (
        f", {result.n:,} periods from seed {result.seed}" if result.n else ""
    )
    _emit(arguments, report, frame, title, facts, caught)


def ep(arguments: Namespace) -> None:
    elt, report = _read(arguments, arguments.file)
    periods = [arguments.return_periods] if arguments.return_periods else []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tl.AccuracyWarning)
        frame = tl.return_periods(elt, *periods, years=arguments.years).reset_index()
    title = "Losses by return period: aep for the total, oep for the largest event"
    _emit(arguments, report, frame, title, {}, caught)


def _emit(
    arguments: Namespace,
    report: tl.Report,
    frame: pd.DataFrame,
    title: str,
    facts: dict[str, Any],
    caught: list[Any],
) -> None:
    remarks = [str(warning.message) for warning in caught]
    for remark in remarks:
        print(f"Warning: {remark}", file=sys.stderr)
    if arguments.format == "csv":
        print(frame.to_csv(index=False, lineterminator="\n"), end="")
    elif arguments.format == "json":
        document = {"format_version": FORMAT_VERSION, "command": arguments.command, **facts}
        document |= {name: getattr(arguments, name) for name in ("years", "cv", "cap")}
        document |= {
            "input": asdict(report),
            "warnings": remarks,
            "results": frame.to_dict("records"),
        }
        print(json.dumps(_finite(document), indent=1, allow_nan=False))
    else:
        bound = facts.get("kind") == "upper bound"
        shown = {name: [_shown(name, x, bound) for x in frame[name]] for name in frame}
        print(f"{title}\n{pd.DataFrame(shown).to_string(index=False)}")


def _shown(name: str, x: float, bound: bool) -> str:
    if not math.isfinite(x) or name in ("s", "return_period", "k", "log_probability"):
        return f"{x:,.12g}"
    digits = 7 if name.startswith(("aep", "oep")) else 5
    if name.endswith(("lower", "upper")) or (bound and name == "probability"):
        return outward(x, not name.endswith("lower"), digits)
    return figures(x, digits) if x > 1e-300 else f"{x:.{digits}g}"


def _finite(value: Any) -> Any:
    """JSON has no infinity, so that becomes null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def audit(arguments: Namespace) -> None:
    from ..tables.source import drain
    from .report import write_report

    out, piped = Path(arguments.out), arguments.file == "-"
    for given in (arguments.file, arguments.occurrence):
        if given and out.exists() and Path(given).exists() and out.samefile(given):
            raise tl.InputError(f"--out {out} would overwrite the input")
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "standard input") if piped else Path(arguments.file)
        if piped:
            table.write_bytes(drain("standard input", sys.stdin.buffer))
        # Bad input is found here, at once, rather than inside the notebook.
        elt, _ = _read(arguments, table)
        if not elt.mean():
            raise tl.InputError(f"{arguments.file} has no event with both a rate and a loss")
        check = tl.solvency(elt, arguments.capital, arguments.level, years=arguments.years)
        names = ("capital", "level", "years", "cv", "cap", "seed")
        parameters = {name: getattr(arguments, name) for name in names}
        command = shlex.join(["tailloss", *arguments.words])
        write_report(
            parameters
            | {
                "table": str(table),
                "name": table.name,
                "reading": _reading(arguments),
                "command": command,
            },
            out,
        )
    print(f"Verdict: {check}\nThe report is in {out}.")
