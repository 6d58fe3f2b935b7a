"""An answer as a table for people, or as CSV or JSON for programs."""

import json
import math
from argparse import Namespace
from dataclasses import asdict
from typing import Any

import pandas as pd

import tailloss_core as tl

from ..audit.verdict import assumptions
from ..compendium.money import figures
from ..model.columns import FAT_LAWS
from ..model.result import outward
from ..tables.options import flags_only
from .terminal import show, tell

FORMAT_VERSION = 1


def emit(
    arguments: Namespace,
    report: tl.Report,
    frame: pd.DataFrame,
    title: str,
    facts: dict[str, Any],
    remarks: list[str],
) -> None:
    """Print the answer in the format that was asked for. `facts` are further keys of the JSON."""
    title += assumptions(arguments.cv, arguments.cap, arguments.law, arguments.rate_cv)
    for remark in remarks:
        tell(f"Warning: {remark}")
    if arguments.format == "csv":
        tell(title)
        print(frame.to_csv(index=False, lineterminator="\n"), end="")
    elif arguments.format == "json":
        document = {"format_version": FORMAT_VERSION, "command": arguments.command, **facts}
        document |= {name: getattr(arguments, name) for name in ("years", "cv", "cap")}
        if arguments.rate_cv is not None or arguments.law in FAT_LAWS:
            document |= {"rate_cv": arguments.rate_cv, "law": arguments.law}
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
