"""Simulated years: each row is one occurrence of an event, in a period that has a weight."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ..columns.roles import DATES
from ..formats.sheet import Sheet, text_of
from ..kinds import CALENDAR
from ..options import option
from ..report import Report, some
from .duplicates import without_copies
from .events import MERGED, merge

# Oasis prints a weight to six decimals.
PRINTED = 5.000001e-7


@dataclass(frozen=True)
class Periods:
    """What the user has told us of the periods: their number, their weights, or neither."""

    count: int | None = None
    weights: pd.Series | None = None
    source: str = ""


def period_weights(sheet: Sheet, rows: pd.DataFrame, periods: Periods, report: Report) -> pd.Series:
    """The annual rate that each row stands for."""
    count = periods.count
    if periods.weights is not None:
        return _as_weighted(row_weights(sheet, rows, periods), rows, periods.source, report)
    if "weight" in rows and not (count and np.allclose(rows["weight"], 1 / count, 0, PRINTED)):
        if not rows["weight"].any():
            raise InputError(f"{sheet.name}: every weight is 0. Give {option('periods')}.")
        if count and not np.isclose(rows["weight"].mean() * count, 1, rtol=0.2):
            report.warnings.append(
                f"The weights in {sheet.name} do not suit the {count:,} periods given. They were "
                "used, and that number was not."
            )
        if count is None:
            warn_of_rounding(sheet, rows, report)
        return _as_weighted(rows["weight"], rows, sheet.name, report)
    if count is None:
        raise InputError(
            f"{sheet.name} lists events by year, with no rates or weights. The file and the number "
            f"of years go together, so give that with {option('periods')}. Years without an event "
            "have no row, so the last year in the file need not be the last simulated."
        )
    if "period" in rows:
        check_count(sheet, rows["period"], count)
    report._change(f"Each occurrence in {sheet.name} adds 1/{count:,} to its event's annual rate.")
    return pd.Series(1 / count, rows.index)


def row_weights(sheet: Sheet, rows: pd.DataFrame, periods: Periods) -> pd.Series:
    """Each row's weight in a file of them."""
    weights = rows["period"].astype(str).map(periods.weights)
    if weights.isna().any():
        problem = f"this period has no weight in {periods.source}"
        raise sheet.error("period", weights.isna().idxmax(), problem)
    return weights


def _as_weighted(weights: pd.Series, rows: pd.DataFrame, source: str, report: Report) -> pd.Series:
    report._change(f"An event's annual rate is the sum of its periods' weights in {source}.")
    each = weights.groupby(rows["period"]).max()
    if each.sum() > 1.001 + PRINTED * len(each):
        report.warnings.append(
            f"The periods' weights add up to {each.sum():,.4g}, which is more than 1. They were "
            "taken as they stand; if they are only relative, every rate is too high."
        )
    return weights


def warn_of_rounding(sheet: Sheet, rows: pd.DataFrame, report: Report) -> None:
    """A weight of 0.000003 may stand for anything from 286,000 to 400,000 periods."""
    weights, period = rows["weight"].to_numpy(), rows["period"]
    typical = np.median(weights[weights > 0])
    if PRINTED / typical < 1e-3 or not np.allclose(weights, weights.round(6), 0, 1e-12):
        return
    count, seen = 1 / typical, np.ptp(period) + 1 if period.dtype.kind == "i" else 1
    misfit = (weights == typical).all() and (seen > count + 0.5 or abs(count - round(count)) > 1e-3)
    if misfit or typical < 1e-5:
        report.warnings.append(
            f"The weights in {sheet.name} have so few digits ({typical:.6f}) that the rates may be out "
            f"by {PRINTED / typical:.1%}. Give the number of years with {option('periods')}."
        )


def check_count(sheet: Sheet, period: pd.Series, count: int) -> None:
    if (seen := period.nunique()) > count:
        raise InputError(f"{sheet.name} has {seen:,} periods, more than {option('periods')} says")
    if period.dtype.kind == "i" and period.max() - first_period(period) >= count:
        raise sheet.error("period", period.idxmax(), f"beyond the {count:,} periods given")


def first_period(period: pd.Series) -> int:
    """The number of the first period: 1 or 0, or the first of some calendar years."""
    return int(period.min() if period.min() >= CALENDAR else min(period.min(), 1))


def number_repeats(sheet: Sheet, rows: pd.DataFrame, views: list[str]) -> pd.Series:
    """0 for an event's first occurrence in a period, 1 for its second, and so on.

    Each of the `views`, such as a summary, shows some of the same occurrences over again. They
    are matched by their dates, and then by their order.
    """
    dates = sheet.named(DATES) if views else []
    keys = rows[["id", "period", *views]].join(sheet.cells[dates].add_prefix("date "))
    keys["order"] = keys.groupby(list(keys), sort=False, dropna=False).cumcount()
    if not dates:
        return keys["order"]
    keys = keys.drop(columns=views)
    occurrence = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    return occurrence.groupby([keys["id"], keys["period"]]).rank("dense").astype(int) - 1


def warn_of_repeats(
    sheet: Sheet, rows: pd.DataFrame, views: list[str], advice: str, report: Report
) -> None:
    """Two losses for one event in one period may be two occurrences, or two parts of one."""
    if "summary" in rows or not rows["nth"].any():  # Oasis splits a loss by summary alone
        return
    keys = ["id", "period", *views]
    repeated = rows.loc[rows.duplicated(keys, keep=False), keys]
    for place in sheet.named(DATES):
        repeated[place] = text_of(sheet.cells.loc[repeated.index, place])
    if ids := repeated["id"][repeated.duplicated()].unique().tolist():
        report.warnings.append(
            f"Event {some(ids, len(ids), 5)} has several rows in one period of {sheet.name}, with "
            f"no date to tell them apart. Each was read as an occurrence.{advice}"
        )


def occurrences(
    sheet: Sheet, rows: pd.DataFrame, duplicates: str | None, report: Report
) -> pd.DataFrame:
    """One row for each occurrence, or for each sample of it, with its summaries added up."""
    if "id" not in rows:
        return rows
    views = [view for view in ("summary", "sample") if view in rows]
    if duplicates == "drop":
        rows = without_copies(rows, report)
    if duplicates == "sum":
        report._change(f"An event occurs at most once in a period. {MERGED}")
    rows = rows.assign(nth=0 if duplicates == "sum" else number_repeats(sheet, rows, views))
    if duplicates != "separate":
        advice = (
            f" If they are parts of one loss, give {option('duplicates', 'sum')}; "
            f"if not, {option('duplicates', 'separate')}."
        )
        warn_of_repeats(sheet, rows, views, advice, report)
    return merge(
        rows, [key for key in ("id", "period", "nth", "sample") if key in rows], sheet.name
    )


def warn_of_totals(sheet: Sheet, rows: pd.DataFrame, report: Report) -> None:
    """Totals by year, or by year and peril, may hide behind ids or dates."""
    period = (rows.drop_duplicates(["id", "period", "nth"]) if "id" in rows else rows)["period"]
    if (groups := too_even_by(sheet, period)) is not None:
        each = "" if groups.name is None else f" for one {sheet.header[groups.name]}"
        report.warnings.append(
            f"No period has two rows{each}, as chance would give some. If a row is the period's "
            "total, it has been compounded again and the answers are wrong; if not, give "
            f"{option('kind', 'events')}."
        )


def too_even_by(sheet: Sheet, period: pd.Series) -> pd.Series | None:
    """A grouping of some rows under which they look like totals, if there is one."""
    return next((by for by in sheet.groupings(period.index) if _too_even(period, by)), None)


def _too_even(period: pd.Series, groups: pd.Series) -> bool:
    """Whether no period has two rows of one group, though chance would have given it some.

    As with birthdays, n events miss each other in N periods with probability 1 (1 - 1/N) ...
    (1 - (n - 1)/N). The limit is passed by 19 years in a row, or by 180 out of 1,000.
    """
    if period.dtype.kind != "i" or pd.MultiIndex.from_arrays([period, groups]).has_duplicates:
        return False
    taken = period.groupby(groups).cumcount() / (np.ptp(period) + 1)
    return bool(np.log1p(-taken).sum() < np.log(1e-7))


def pooled(rows: pd.DataFrame) -> pd.DataFrame:
    """Occurrences of one event with the same loss become one row. Different losses keep theirs."""
    rows = rows.drop(columns=["period", "nth", "weight", "summary"], errors="ignore")
    if "id" not in rows:
        return rows
    same = [column for column in rows if column != "rate"]
    total = rows.groupby(same, sort=False)["rate"].transform("sum")
    return rows.assign(rate=total).drop_duplicates(same)
