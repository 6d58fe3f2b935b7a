"""An answer as a table for people, or as CSV or JSON for programs."""

import json
import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from ...io.money import figures
from ...io.report import Report
from ...model.display.numbers import SMALLEST_PLAIN_PROBABILITY
from ...model.formatting import outward, signed
from ...model.messages import Message
from ...model.result import Result
from ...model.severity.named import ALTERNATIVE_SEVERITIES
from ...model.table import ELT
from ...report.terms import describe_changes
from ...risk.comparison.changes import CAUSES
from ...risk.measures.assumptions import part_named_by
from .inputs import part_changes, with_common_flags
from .terminal import show, tell, tell_warnings, wrapped
from .wording import in_flags

# Within a version of the JSON, keys may be added, but none is removed or changed.
JSON_FORMAT_VERSION = 1
# A table shows these columns with all their digits.
EXACT_COLUMNS = ("s", "return_period", "k", "log_probability")
# It shows these with a sign, as they are changes in a loss.
EFFECT_COLUMNS = [f"from_{cause}" for cause in CAUSES]
# These are the other columns of `exceed`. Any column that is not listed holds a loss.
PROBABILITY_COLUMNS = ("probability", "lower", "upper", "v")
# A table gives a probability so many significant figures.
PROBABILITY_DIGITS = 5
# It gives a loss so many.
LOSS_DIGITS = 4
# It gives a change in a loss so many.
EFFECT_DIGITS = 4


@dataclass(frozen=True)
class Answer:
    """What a command found.

    Attributes
    ----------
    title : str
        What the results are.
    results : DataFrame
        A row for each threshold or return period.
    input : ELT
        The table as it was read, with its reader's report.
    facts : dict
        Further keys of the JSON.
    warnings, notes : sequence of str
        Any loss of accuracy, and the sentences that follow the results.
    tables : sequence of DataFrame or str
        What people are shown in place of the results, if those are too wide for a screen. Text is
        shown as it is.
    """

    title: str
    results: pd.DataFrame
    input: ELT
    facts: dict[str, Any]
    warnings: Sequence[str]
    notes: Sequence[str] = ()
    tables: Sequence[pd.DataFrame | str] = ()


def with_changes(title: str, arguments: Namespace) -> str:
    """A title, followed by any changes that the flags made to the table."""
    changes = describe_changes(
        arguments.cv, arguments.cap, arguments.law, arguments.rate_cv, part_changes(arguments)
    )
    if any(
        getattr(part.flags, name) is not None and getattr(arguments, name) is not None
        for part in arguments.parts
        for name in ("cv", "law", "rate_cv")
    ):
        changes += " (a part's own flags come first)" if changes else ""
    return f"{title}, with {changes}" if changes else title


def route_facts(result: Result) -> dict[str, Any]:
    """How an interval was obtained, as the JSON has it."""
    return {"route": result.route, "step": result.step, "points": result.points}


def return_period_title(title: str, years: float) -> str:
    """A title, followed by what a return period means if the period is not one year."""
    if years == 1:
        return title
    period = f"{years:g} years"
    return f"{title}, over {period} (return period T is a chance of 1 in T in {period})"


def print_answer(answer: Answer, arguments: Namespace) -> None:
    """Print an answer in the format that was asked for."""
    tell_warnings(answer.warnings)
    title = with_changes(answer.title, arguments)
    notes = [in_flags(note) for note in answer.notes]
    if arguments.format == "json":
        print(json.dumps(_json_document(answer, arguments), indent=1, allow_nan=False))
    elif arguments.format == "csv":
        tell("\n".join([title, *notes]))
        print(answer.results.to_csv(index=False, lineterminator="\n"), end="")
    else:
        is_upper_bound = answer.facts.get("kind") == "upper bound"
        blocks = [_as_text(table, is_upper_bound) for table in answer.tables or [answer.results]]
        if notes:
            blocks.append(wrapped("\n".join(notes)))
        show(f"{wrapped(title)}\n" + "\n\n".join(blocks))


def _json_document(answer: Answer, arguments: Namespace) -> Any:
    document = {
        "format_version": JSON_FORMAT_VERSION,
        "command": arguments.command,
        **answer.facts,
        "years": arguments.years,
        "cv": arguments.cv,
        "cap": arguments.cap,
    }
    if arguments.rate_cv is not None or arguments.law in ALTERNATIVE_SEVERITIES:
        document["rate_cv"] = arguments.rate_cv
        document["law"] = arguments.law
    if answer.notes:
        document["notes"] = list(answer.notes)
    document["input"] = answer.input.report
    if parts := answer.input.parts:
        document["parts"] = [
            {"name": name, **_cv_and_cap(name, arguments), "input": table.report}
            for name, table in parts.items()
        ]
    document["warnings"] = list(answer.warnings)
    document["results"] = answer.results.to_dict("records")
    return _for_json(document)


def _cv_and_cap(part: str, arguments: Namespace) -> dict[str, float | None]:
    """The cv and the cap that a part was given: its own, or else the command's."""
    own = {each.name: with_common_flags(each.flags, arguments) for each in arguments.parts}
    flags = own.get(part_named_by(part, own), arguments)
    return {"cv": flags.cv, "cap": arguments.cap if flags.cap is None else flags.cap}


def _for_json(value: Any) -> Any:
    """A value in JSON's types, with null for infinity and NaN, and with flags in its messages."""
    if isinstance(value, Message):
        return in_flags(value)
    if isinstance(value, Report):
        return _for_json(asdict(value))
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(table: pd.DataFrame | str, is_upper_bound: bool) -> str:
    if isinstance(table, str):
        return table
    cells = {
        column: [_cell(column, value, is_upper_bound) for value in table[column]]
        for column in table
    }
    return str(pd.DataFrame(cells).to_string(index=False))


def _cell(column: str, value: Any, is_upper_bound: bool) -> str:
    """One cell of a table. A bound is rounded outwards, so that it remains true in print."""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "-"
    if column in EXACT_COLUMNS or not math.isfinite(value):
        return f"{value:,.15g}"
    if column in EFFECT_COLUMNS:
        return signed(value, EFFECT_DIGITS)
    digits = PROBABILITY_DIGITS if column in PROBABILITY_COLUMNS else LOSS_DIGITS
    # Every result names its columns of bounds in this way.
    if column.endswith("lower"):
        return outward(value, False, digits)
    if column.endswith("upper") or (is_upper_bound and column == "probability"):
        return outward(value, True, digits)
    return figures(value, digits) if value > SMALLEST_PLAIN_PROBABILITY else f"{value:.{digits}g}"
