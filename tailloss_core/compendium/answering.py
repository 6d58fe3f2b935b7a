"""`tailloss exceed`, `ep` and `audit`: from parsed arguments to printed answers."""

from __future__ import annotations

import json
import math
import os
import shlex
import tempfile
import warnings
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from inspect import signature
from pathlib import Path
from typing import Any

import pandas as pd

import tailloss_core as tl

from ..answers.sensitivity import assuming
from ..methods.catalogue import METHODS
from ..model.checks import whole
from ..model.result import outward
from ..tables.options import flags_only
from ..tables.source import printable
from .handover import Input
from .money import figures
from .terminal import Progress, show, tell
from .verdict import Verdict, assumptions, checked_level

FORMAT_VERSION = 1
READING = [name for name in signature(tl.read_elt).parameters if name != "source"]
# The options that may name a file.
FILES = ("occurrence", "periods")


def _reading(arguments: Namespace) -> dict[str, Any]:
    """The options of `read_elt` that were given. Names that are not of files become valid text."""
    given = {name: value for name in READING if (value := getattr(arguments, name)) is not None}
    if arguments.columns:
        given["columns"] = {role: name and printable(name) for role, name in arguments.columns}
    return {
        name: printable(value) if isinstance(value, str) and name not in FILES else value
        for name, value in given.items()
    }


def _read(source: Any, options: dict[str, Any], progress: Progress) -> tl.ELT:
    progress.doing("Reading the table")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tl.TableWarning)  # they are in the report
        elt = tl.read_elt(source, **options)
    tell(elt.report)
    return elt


def _answer(
    arguments: Namespace, stage: str, function: Callable[..., Any], *asked: Any, **options: Any
) -> tuple[Any, tl.Report, list[str]]:
    """A function's result on the user's table, the reader's report, and any loss of accuracy."""
    with Progress() as progress:
        given = _read(arguments.file, _reading(arguments), progress)
        progress.doing(stage)
        elt = assuming(given, arguments.cv, arguments.cap)
        if arguments.cap is not None:
            tell(f"With the cap, the average annual loss is {elt.mean():,.12g}.")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tl.AccuracyWarning)
            result = function(elt, *asked, years=arguments.years, **options)
    return result, given.report, [str(warning.message) for warning in caught]


def exceed(arguments: Namespace) -> None:
    method = METHODS[arguments.method]
    options = {
        n: v for n in ("rtol", "n", "seed", "step") if (v := getattr(arguments, n)) is not None
    }
    for name in options:
        if name not in signature(method).parameters:
            raise tl.InputError(f"--{name} does not apply to --method {arguments.method}")
    stage = "" if "progress" in signature(method).parameters else "Computing the probabilities"
    result, report, remarks = _answer(arguments, stage, method, arguments.at, **options)
    facts = {name: getattr(result, name) for name in ("method", "kind", "n", "seed", "step")}
    frame = result.to_frame()
    if arguments.format == "table" and (frame["probability"] > 1e-300).all():
        frame = frame.drop(columns="log_probability")
    title = result._title() + (
        f", {result.n:,} periods from seed {result.seed}" if result.n else ""
    )
    _emit(arguments, report, frame, title, facts, remarks)


def ep(arguments: Namespace) -> None:
    periods = [arguments.return_periods] if arguments.return_periods else []
    frame, report, remarks = _answer(arguments, "Computing the losses", tl.return_periods, *periods)
    title = "Losses by return period: aep for the total, oep for the largest event"
    if arguments.years != 1:
        span = f"{arguments.years:g} years"
        title += f", over {span} (return period T is a chance of 1 in T in {span})"
    _emit(arguments, report, frame.reset_index(), title, {}, remarks)


def _emit(
    arguments: Namespace,
    report: tl.Report,
    frame: pd.DataFrame,
    title: str,
    facts: dict[str, Any],
    remarks: list[str],
) -> None:
    title += assumptions(arguments.cv, arguments.cap)
    for remark in remarks:
        tell(f"Warning: {remark}")
    if arguments.format == "csv":
        tell(title)
        print(frame.to_csv(index=False, lineterminator="\n"), end="")
    elif arguments.format == "json":
        document = {"format_version": FORMAT_VERSION, "command": arguments.command, **facts}
        document |= {name: getattr(arguments, name) for name in ("years", "cv", "cap")}
        document |= {
            "input": asdict(report),
            "warnings": remarks,
            "results": frame.to_dict("records"),
        }
        print(json.dumps(_for_json(document), indent=1, allow_nan=False))
    else:
        bound = facts.get("kind") == "upper bound"
        shown = {name: [_shown(name, x, bound) for x in frame[name]] for name in frame}
        show(f"{title}\n{pd.DataFrame(shown).to_string(index=False)}")


def _shown(name: str, x: float, bound: bool) -> str:
    if not math.isfinite(x) or name in ("s", "return_period", "k", "log_probability"):
        return f"{x:,.12g}"
    digits = 7 if name.startswith(("aep", "oep")) else 5
    if name.endswith(("lower", "upper")) or (bound and name == "probability"):
        return outward(x, not name.endswith("lower"), digits)
    return figures(x, digits) if x > 1e-300 else f"{x:.{digits}g}"


def _for_json(value: Any) -> Any:
    """JSON has no infinity, so that becomes null. Its messages name flags, like all others."""
    if isinstance(value, str):
        return flags_only(value)
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def audit(arguments: Namespace) -> None:
    from .report import check_target, write_report

    out, options = Path(arguments.out).expanduser(), _reading(arguments)
    named = {name: options[name] for name in FILES if isinstance(options.get(name), str)}
    for given in (arguments.file, *named.values()):
        if os.path.exists(out) and os.path.exists(given) and out.samefile(given):
            raise tl.InputError(f"--out {out} would overwrite the input")
    if arguments.out == "-" or arguments.out.endswith(("/", os.sep)):
        raise tl.InputError(f"--out must name a file, such as report.html, not {arguments.out}")
    arguments.level = checked_level(arguments.level)
    whole("seed", arguments.seed, 0)
    check_target(out)
    model = {name: getattr(arguments, name) for name in ("capital", "level", "years", "cv", "cap")}
    with Progress() as progress, tempfile.TemporaryDirectory() as temporary:
        progress.doing("Reading the table")
        table, others = Input(arguments.file), {name: Input(path) for name, path in named.items()}
        # Bad input is found here, at once, rather than inside the notebook.
        elt = _read(table.source(), options | {n: f.source() for n, f in others.items()}, progress)
        progress.doing("Checking the capital")
        verdict = Verdict(elt, **model)
        if not verdict.elt.mean():
            raise tl.InputError(
                f"{table.name} has no event with a rate and a loss{verdict.condition}"
            )
        folder = Path(temporary).resolve()
        name = table.place_in(folder)
        parameters = {
            "table": name,
            "name": name,
            "reading": options | {n: file.place_in(folder) for n, file in others.items()},
            "seed": arguments.seed,
            "command": printable(shlex.join(["tailloss", *arguments.words])),
        }
        write_report(model | parameters, folder, out, progress)
    show(f"{verdict}\nThe report is in {printable(str(out))}.")
