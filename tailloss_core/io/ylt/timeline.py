"""Every simulated period with its weight, from a file that lists only those with a loss."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.messages import InputError, Message
from ...model.options import advice
from ...numerics.arrays import Floats, Ints
from ..formats.sheet import Sheet
from ..options import option
from ..report import Report
from .periods import (
    PRINTED_WEIGHT_ATOL,
    Periods,
    check_period_count,
    first_period,
    listed_weights,
    warn_of_rounded_weights,
)

# A file may make at most this many years, times their samples. Each takes some 100 bytes to rank.
MAX_YEARS_READ = 100_000_000
# This many periods in a row, with none missing, are unlikely to have had empty ones after them.
MIN_UNBROKEN_PERIODS = 30
# A run of empty years at the end draws a warning if its probability is below this.
FINAL_GAP_PROBABILITY = 1e-9
# Weights whose sum is this near to 1 were meant to add up to it.
WEIGHT_SUM_ATOL = 1e-3
# The rows of one period must have the same weight, to within this relative tolerance.
PERIOD_WEIGHT_RTOL = 1e-6


class Timeline(NamedTuple):
    """The weight of each period, in order, and the index among them of each row's period."""

    weight: Floats
    period_of_row: Ints


def build_timeline(sheet: Sheet, rows: pd.DataFrame, periods: Periods, report: Report) -> Timeline:
    """All the periods. Their weights are from the user's file, from the rows, or else equal."""
    if periods.weights is not None:
        listed_weights(sheet, rows, periods)  # This refuses a period that is not listed.
        period_of_row = periods.weights.index.get_indexer(rows["period"].astype(str))
        weight = _completed_weights(periods.weights.to_numpy(), periods.source, report)
        return Timeline(weight, period_of_row)

    stated = _stated_weights(sheet, rows) if "weight" in rows else None
    count = _implied_count(sheet, rows, stated, report) if periods.count is None else periods.count
    check_year_count(sheet.name, count)
    check_period_count(sheet, rows["period"], count)
    period_of_row = _period_indices(rows["period"])
    if empty := int(count - rows["period"].nunique()):
        template = "{empty:,} of the {count:,} years have no row, and were put back as empty."
        report._change("empty-years-restored", template, empty=empty, count=count)
    _warn_of_final_gap(sheet, period_of_row, count, report)

    if stated is None or _mean_equal_weights(stated, count):
        return Timeline(np.full(count, 1 / count), period_of_row)
    if empty and sum_exceeds_one(stated):
        raise _relative_weights_error(sheet, stated)
    # The empty years share whatever weight the others leave.
    weight = np.full(count, max(1 - stated.sum(), 0) / max(empty, 1))
    weight[period_of_row] = rows["weight"]
    if stated.nunique() == 1 and empty and periods.count:
        report._warn(
            "weights-contradict-count",
            "Every weight in {source} is {weight:g}, which does not suit the {count:,} years given. "
            "The weights were used, and the empty years share the rest.",
            source=sheet.name,
            weight=float(stated.iloc[0]),
            count=count,
        )
    return Timeline(_completed_weights(weight, sheet.name, report), period_of_row)


def check_year_count(source: str, years: float) -> None:
    """Refuse to make more years than memory is likely to hold."""
    if years > MAX_YEARS_READ:
        template = "{source} would make {years:,.0f} years, above the limit of {limit:,}"
        raise InputError(
            Message(
                "too-many-years", template, source=source, years=float(years), limit=MAX_YEARS_READ
            )
        )


def _period_indices(period: pd.Series) -> Ints:
    """Each period's index from 0. Numbered ones keep their gaps, and named ones go as they appear."""
    if period.dtype.kind == "i":
        return np.asarray(period - first_period(period))
    return np.asarray(period.factorize()[0])


def _stated_weights(sheet: Sheet, rows: pd.DataFrame) -> pd.Series:
    """The weight of each period that has a row."""
    by_period = rows.groupby("period", sort=False)["weight"]
    differs = ~np.isclose(
        rows["weight"], by_period.transform("first"), rtol=PERIOD_WEIGHT_RTOL, atol=0
    )
    if differs.any():
        problem = Message(
            "period-has-two-weights", "an earlier row gives this period another weight"
        )
        raise sheet.cell_error("weight", rows.index[differs.argmax()], problem)
    if not rows["weight"].any():
        template = "{source}: every weight is 0. Export more digits, or drop the column."
        raise sheet.error("zero-weights", template)
    return by_period.first()


def _mean_equal_weights(stated: pd.Series, count: int) -> bool:
    """Whether the weights are all 1 / count as printed, or are equal and only relative, as 1 is."""
    equal_and_relative = stated.nunique() == 1 and sum_exceeds_one(stated)
    return equal_and_relative or np.allclose(stated, 1 / count, rtol=0, atol=PRINTED_WEIGHT_ATOL)


def _implied_count(
    sheet: Sheet, rows: pd.DataFrame, stated: pd.Series | None, report: Report
) -> int:
    """The number of periods, where the file leaves little doubt of it."""
    listed = int(rows["period"].nunique())
    spanned = int(_period_indices(rows["period"]).max()) + 1
    if stated is not None and not sum_exceeds_one(stated):
        warn_of_rounded_weights(sheet, rows, report)
        unlisted = round((1 - stated.sum()) / stated[stated > 0].median())
        return max(listed + unlisted, spanned)
    unbroken = listed == spanned and rows["period"].dtype.kind == "i"
    if unbroken and not rows.groupby("period")["loss"].any().all():
        template = "The file lists {count:,} years, empty ones too, so those are all."
        report._note("all-years-listed", template, count=listed)
    elif unbroken and (listed >= MIN_UNBROKEN_PERIODS or stated is not None):
        report._warn(
            "year-count-assumed",
            "Each of {count:,} years in a row has a loss, so that was taken for their number.{advice}",
            count=listed,
            advice=advice(
                " If empty years follow, give the number with {option}.", option=option("periods")
            ),
        )
    elif stated is not None:
        raise _relative_weights_error(sheet, stated)
    else:
        raise sheet.error(
            "period-count-needed",
            "{source} has no weights, so give its number of years with {option}. Years without a "
            "loss have no row, so the last in the file need not be the last simulated.",
            option=option("periods"),
        )
    return listed


def _warn_of_final_gap(sheet: Sheet, period_of_row: Ints, count: int, report: Report) -> None:
    """Warn if the rows end too early for the number of years.

    By chance, all of k years with a row fall in the first share x with a probability below x^k.
    """
    last = int(period_of_row.max()) + 1
    k = len(np.unique(period_of_row))
    x = last / count
    numbered = sheet.column("period").iloc[:1].astype(str).str.fullmatch("[ 0-9.,]+").all()
    if numbered and k * np.log(x) < np.log(FINAL_GAP_PROBABILITY):
        report._warn(
            "final-years-empty",
            "The last {empty:,} of the {count:,} years have no row, which chance does not explain. "
            "If fewer were simulated, every probability is too low.",
            empty=count - last,
            count=count,
        )


def sum_exceeds_one(weights: pd.Series | Floats) -> bool:
    """Whether weights add up to more than 1, by more than their rounding explains."""
    return bool(weights.sum() > 1 + WEIGHT_SUM_ATOL + PRINTED_WEIGHT_ATOL * len(weights))


def _relative_weights_error(sheet: Sheet, stated: pd.Series) -> InputError:
    return sheet.error(
        "relative-weights",
        "{source}: the weights add up to {total:,.4g}, so they are only relative, and those of the "
        "years without a row cannot be told. Give a file of them all with {option}.",
        total=float(stated.sum()),
        option=option("periods"),
    )


def _completed_weights(weight: Floats, source: str, report: Report) -> Floats:
    """The weights, with empty years added if they fall short of 1. The caller scales them to 1.

    Weights that fall short therefore stand, as they do in Oasis and in `read_elt`.
    """
    total = float(weight.sum())
    if not total:
        raise InputError(Message("zero-weights", "{source}: every weight is 0", source=source))
    report._change("years-weighted", "Each year has its own weight, from {source}.", source=source)
    if sum_exceeds_one(weight):
        template = "The weights add up to {total:,.4g}, so they were scaled to make 1."
        report._warn("weights-above-one", template, total=total)
    elif total < 1 - WEIGHT_SUM_ATOL - PRINTED_WEIGHT_ATOL * len(weight):
        report._warn(
            "weights-below-one",
            "The weights add up to only {total:,.4g}. They were taken as they stand, and the rest "
            "went to years without a loss. If they are only relative, every probability is too low.",
            total=total,
        )
        added = np.ceil((1 - total) / weight.max())
        check_year_count(source, len(weight) + added)
        return np.append(weight, np.full(int(added), (1 - total) / added))
    return weight
