"""The simulated periods: their number and their weights, as the user and the file state them."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...model.arguments import whole
from ...model.messages import InputError, Message
from ...model.options import advice
from ..columns.values import read_rows
from ..formats.sheet import Sheet
from ..kinds import FIRST_CALENDAR_YEAR, lists_weights
from ..opening import open_second_file
from ..options import option
from ..report import Report

# Oasis prints a weight to this many decimals.
WEIGHT_DECIMALS = 6
# A weight that was so printed is out by at most this much.
PRINTED_WEIGHT_ATOL = 5.000001e-7
# Rounding that moves a weight by less than this share of it is not worth a warning.
HARMLESS_WEIGHT_RTOL = 1e-3
# A printed weight below this has one significant digit.
ONE_DIGIT_WEIGHT = 1e-5


@dataclass(frozen=True)
class Periods:
    """What the user has told us of the periods: their number, their weights, or neither.

    The weights are indexed by the periods' labels as text, and `source` names their file.
    """

    count: int | None = None
    weights: pd.Series | None = None
    source: str = ""


def read_periods(periods: Any, report: Report) -> Periods:
    """What the option `periods` says. It may be None, a number, or a table of weights."""
    if isinstance(periods, str | os.PathLike | pd.DataFrame) or hasattr(periods, "read"):
        periods = open_second_file(periods, report, "weight")
    if not isinstance(periods, Sheet):
        return Periods(None if periods is None else whole("periods", periods))
    sheet = periods
    if not lists_weights(sheet):
        template = "{option} takes a number, or a file of periods and weights"
        raise InputError(Message("bad-periods", template, option=option("periods")))
    sheet.keep_roles("period", "weight")
    rows = read_rows(sheet, report, None)
    if (repeated := rows["period"].duplicated()).any():
        problem = Message("period-listed-twice", "this period is listed twice")
        raise sheet.cell_error("period", repeated.idxmax(), problem)
    return Periods(len(rows), rows["weight"].set_axis(rows["period"].astype(str)), sheet.name)


def listed_weights(sheet: Sheet, rows: pd.DataFrame, periods: Periods) -> pd.Series:
    """Each row's weight in the user's file of weights, which must list its period."""
    weights = rows["period"].astype(str).map(periods.weights)
    if weights.isna().any():
        template = "this period has no weight in {source}"
        problem = Message("period-without-weight", template, source=periods.source)
        raise sheet.cell_error("period", weights.isna().idxmax(), problem)
    return weights


def warn_of_rounded_weights(sheet: Sheet, rows: pd.DataFrame, report: Report) -> None:
    """Warn of weights with too few digits. One of 0.000003 may mean 286,000 to 400,000 periods."""
    weights = rows["weight"].to_numpy()
    typical = float(np.median(weights[weights > 0]))
    relative_error = PRINTED_WEIGHT_ATOL / typical
    printed = np.allclose(weights, weights.round(WEIGHT_DECIMALS), rtol=0, atol=1e-12)
    if relative_error < HARMLESS_WEIGHT_RTOL or not printed:
        return
    # Equal weights are exact if they are 1 over a whole number, which covers the periods seen.
    implied_count = 1 / typical
    spanned = np.ptp(rows["period"]) + 1 if rows["period"].dtype.kind == "i" else 1
    implausible = spanned > implied_count + 0.5 or abs(implied_count - round(implied_count)) > 1e-3
    if ((weights == typical).all() and implausible) or typical < ONE_DIGIT_WEIGHT:
        report._warn(
            "rounded-weights",
            "The weights in {source} have so few digits ({weight:.6f}) that the rates may be out by "
            "{error:.1%}.{advice}",
            source=sheet.name,
            weight=typical,
            error=relative_error,
            advice=advice(" Give the number of years with {option}.", option=option("periods")),
        )


def check_period_count(sheet: Sheet, period: pd.Series, count: int) -> None:
    """Refuse periods that do not fit among the `count` that were simulated."""
    if (seen := period.nunique()) > count:
        template = "{source} has {seen:,} periods, more than {option} says"
        raise sheet.error("too-many-periods", template, seen=int(seen), option=option("periods"))
    if period.dtype.kind == "i" and period.max() - first_period(period) >= count:
        problem = Message("period-beyond-count", "beyond the {count:,} periods given", count=count)
        raise sheet.cell_error("period", period.idxmax(), problem)


def first_period(period: pd.Series) -> int:
    """The number of the first period: 1 or 0, or the first of some calendar years."""
    lowest = int(period.min())
    return lowest if lowest >= FIRST_CALENDAR_YEAR else min(lowest, 1)
