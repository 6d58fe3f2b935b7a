"""Events from simulated years: each row is one occurrence, and adds its period's weight to a rate."""

import numpy as np
import pandas as pd

from ...model.options import advice
from ..formats.sheet import Sheet
from ..options import EVENTS_NOT_TOTALS, option
from ..report import Report
from ..ylt.occurrences import grouping_like_totals
from ..ylt.periods import (
    PRINTED_WEIGHT_ATOL,
    Periods,
    check_period_count,
    listed_weights,
    warn_of_rounded_weights,
)
from ..ylt.timeline import sum_exceeds_one

# Weights suit a number of periods if their mean is within this relative tolerance of 1 over it.
MEAN_WEIGHT_RTOL = 0.2


def occurrence_rates(
    sheet: Sheet, rows: pd.DataFrame, periods: Periods, report: Report
) -> pd.Series:
    """The annual rate that each row stands for: its period's weight, or 1 over their number."""
    if periods.weights is not None:
        weights = listed_weights(sheet, rows, periods)
        _report_weights(weights, rows, periods.source, report)
        return weights
    count = periods.count
    # Weights that are 1 / count as printed give way to the exact value.
    if "weight" in rows and not (
        count and np.allclose(rows["weight"], 1 / count, rtol=0, atol=PRINTED_WEIGHT_ATOL)
    ):
        _check_own_weights(sheet, rows, count, report)
        _report_weights(rows["weight"], rows, sheet.name, report)
        return rows["weight"]
    if count is None:
        raise sheet.error(
            "period-count-needed",
            "{source} lists events by year, with no rates or weights. The file and the number of "
            "years go together, so give that with {option}. Years without an event have no row, so "
            "the last year in the file need not be the last simulated.",
            option=option("periods"),
        )
    if "period" in rows:
        check_period_count(sheet, rows["period"], count)
    template = "Each occurrence in {source} adds 1/{count:,} to its event's annual rate."
    report._change("rates-from-counts", template, source=sheet.name, count=count)
    return pd.Series(1 / count, rows.index)


def _check_own_weights(sheet: Sheet, rows: pd.DataFrame, count: int | None, report: Report) -> None:
    if not rows["weight"].any():
        template = "{source}: every weight is 0. Give {option}."
        raise sheet.error("zero-weights", template, option=option("periods"))
    if count is None:
        warn_of_rounded_weights(sheet, rows, report)
    elif not np.isclose(rows["weight"].mean() * count, 1, rtol=MEAN_WEIGHT_RTOL):
        report._warn(
            "weights-contradict-count",
            "The weights in {source} do not suit the {count:,} periods given. They were used, and "
            "that number was not.",
            source=sheet.name,
            count=count,
        )


def _report_weights(weights: pd.Series, rows: pd.DataFrame, source: str, report: Report) -> None:
    template = "An event's annual rate is the sum of its periods' weights in {source}."
    report._change("rates-from-weights", template, source=source)
    by_period = weights.groupby(rows["period"]).max()
    if sum_exceeds_one(by_period):
        report._warn(
            "weights-above-one",
            "The periods' weights add up to {total:,.4g}, which is more than 1. They were taken as "
            "they stand; if they are only relative, every rate is too high.",
            total=float(by_period.sum()),
        )


def warn_of_totals(sheet: Sheet, rows: pd.DataFrame, report: Report) -> None:
    """Warn of totals by year, or by year and peril, that hide behind ids or dates."""
    occurrences = rows.drop_duplicates(["id", "period", "nth"]) if "id" in rows else rows
    groups = grouping_like_totals(sheet, occurrences["period"])
    if groups is not None:
        report._warn(
            "may-be-totals",
            "No period has two rows{within}, as chance would give some. If a row is the period's "
            "total, it has been compounded again and the answers are wrong{advice}.",
            within="" if groups.name is None else f" for one {sheet.header[groups.name]}",
            advice=advice("; if not, give {option}", option=EVENTS_NOT_TOTALS),
        )


def pool_occurrences(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for an event's occurrences with the same loss, whose rates add. Others keep theirs."""
    rows = rows.drop(columns=["period", "nth", "weight", "summary"], errors="ignore")
    if "id" not in rows:
        return rows
    keys = [column for column in rows if column != "rate"]
    pooled_rate = rows.groupby(keys, sort=False)["rate"].transform("sum")
    return rows.assign(rate=pooled_rate).drop_duplicates(keys)
