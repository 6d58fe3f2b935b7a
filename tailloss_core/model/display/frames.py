"""A DataFrame whose numbers a notebook shows as people write them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ...numerics.interval import Interval
from .numbers import (
    SMALLEST_PLAIN_PROBABILITY,
    format_bounds,
    format_given,
    format_in_full,
    format_number,
    format_years,
)
from .summary import Paragraph, in_output_area

if TYPE_CHECKING:
    import pandas as pd

# These columns repeat what the user gave, so they keep more of their digits.
GIVEN_COLUMNS = ("rate", "loss", "cv", "cap", "floor", "exposure", "years", "rate_scale", "rate_cv")


def with_readable_html(
    frame: pd.DataFrame, years: float = 1, is_upper_bound: bool = False
) -> pd.DataFrame:
    """The same frame, which a notebook will now show with 19,160,000 in place of 1.915746e+07.

    Only this one object changes how it is shown. A subclass would be another type, which released
    programs could trip over. A copy, a pickle and any frame made from it are shown as pandas likes.

    A note under the table states the period of the losses, unless that is one year. If
    `is_upper_bound`, the frame's probabilities are upper bounds, and so are rounded up.
    """
    frame._repr_html_ = partial(_frame_html, frame, years, is_upper_bound)
    return frame


def _frame_html(frame: pd.DataFrame, years: float, is_upper_bound: bool) -> str | None:
    """The frame as it is now, with any notes that it carries."""
    import pandas as pd

    has_own_format = pd.get_option("display.float_format") is not None
    if has_own_format or not pd.get_option("display.notebook_repr_html"):
        return pd.DataFrame._repr_html_(frame)
    most_rows = pd.get_option("display.max_rows")
    if most_rows and len(frame) > most_rows:
        most_rows = pd.get_option("display.min_rows") or most_rows
    shown = frame.rename(index=format_given) if frame.index.dtype == float else frame
    table = shown.to_html(
        formatters={
            name: _formatter(str(name), is_upper_bound) for name in frame.select_dtypes(float)
        },
        na_rep="–",
        max_rows=most_rows,
        show_dimensions="truncate",
        notebook=True,
    )
    notes = list(frame.attrs.get("notes", []))
    if years != 1:
        notes.append(f"The losses are those of a period of {format_years(float(years))}.")
    if cover := frame.attrs.get("net_of"):
        notes.append(f"The losses are net of {cover}.")
    return in_output_area(table + "".join(Paragraph(str(note)).html() for note in notes))


def _formatter(column: str, is_upper_bound: bool) -> Callable[[float], str]:
    """How a column's numbers are written. Every result names its columns of bounds in one way."""
    if column in ("s", "capital"):
        return format_given
    if column in GIVEN_COLUMNS:
        return format_in_full
    if column.endswith("lower"):
        return partial(format_number, rounding="down")
    if column.endswith("upper") or (is_upper_bound and column.endswith("probability")):
        return _format_upper_bound
    return format_number


def _format_upper_bound(x: float) -> str:
    has_underflowed = 0 < x < SMALLEST_PLAIN_PROBABILITY
    return format_bounds(Interval(0, x)) if has_underflowed else format_number(x, "up")
