"""An answer as a table for people, or as CSV or JSON for programs."""

import json
import math
import textwrap
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

import tailloss_core as tl

from ..io.money import figures
from ..io.options import flags_only
from ..model.columns import FAT_LAWS
from ..model.result import outward, signed
from ..report.verdict import assumptions
from .terminal import show, tell

FORMAT_VERSION = 1
WIDTH = 100  # of prose


def titled(arguments: Namespace, title: str) -> str:
    return title + assumptions(arguments.cv, arguments.cap, arguments.law, arguments.rate_cv)


def over_the_period(years: float) -> str:
    """For the title of an answer by return period."""
    span = f"{years:g} years"
    return f", over {span} (return period T is a chance of 1 in T in {span})" * (years != 1)


def emit(
    arguments: Namespace,
    report: tl.Report,
    frame: pd.DataFrame,
    title: str,
    facts: dict[str, Any],
    remarks: list[str],
    notes: Sequence[str] = (),
    tables: Sequence[pd.DataFrame] = (),
) -> None:
    """Print the answer in the format that was asked for.

    `facts` are further keys of the JSON. `notes` follow the answer. People get the `tables` in place
    of the frame, if there are any.
    """
    title = titled(arguments, title)
    for remark in remarks:
        tell(f"Warning: {remark}")
    if arguments.format == "csv":
        tell("\n".join([title, *notes]))
        print(frame.to_csv(index=False, lineterminator="\n"), end="")
    elif arguments.format == "json":
        document = {"format_version": FORMAT_VERSION, "command": arguments.command, **facts}
        document |= {name: getattr(arguments, name) for name in ("years", "cv", "cap")}
        if arguments.rate_cv is not None or arguments.law in FAT_LAWS:
            document |= {"rate_cv": arguments.rate_cv, "law": arguments.law}
        document |= {"notes": list(notes)} if notes else {}
        document |= {
            "input": asdict(report),
            "warnings": remarks,
            "results": frame.to_dict("records"),
        }
        print(json.dumps(_for_json(document), indent=1, allow_nan=False))
    else:
        bound = facts.get("kind") == "upper bound"
        parts = [_as_text(table, bound) for table in tables or [frame]]
        prose = [textwrap.fill(flags_only(note), WIDTH, break_on_hyphens=False) for note in notes]
        show(f"{title}\n" + "\n\n".join(parts + ["\n".join(prose)] * bool(prose)))


def _as_text(frame: pd.DataFrame, bound: bool) -> str:
    shown = {name: [_shown(name, x, bound) for x in frame[name]] for name in frame}
    return str(pd.DataFrame(shown).to_string(index=False))


def _shown(name: str, x: Any, bound: bool) -> str:
    if isinstance(x, str):
        return x
    if math.isnan(x):
        return "-"
    if not math.isfinite(x) or name in ("s", "return_period", "k", "log_probability"):
        return f"{x:,.15g}"
    if name.startswith("from_"):
        return signed(x, 4)
    digits = 7 if "aep" in name or "oep" in name else 5
    if name.endswith(("lower", "upper")) or (bound and name == "probability"):
        return outward(x, not name.endswith("lower"), digits)
    return figures(x, digits) if x > 1e-300 else f"{x:.{digits}g}"


def _for_json(value: Any) -> Any:
    """JSON has no infinity or NaN, so each becomes null. Its messages name flags too."""
    if isinstance(value, str):
        return flags_only(value)
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
