"""Which rows of simulated years are separate occurrences, and which are parts of one."""

import numpy as np
import pandas as pd

from ...model.options import advice
from ..columns.merging import MERGING_RULE, merge_parts, without_copies
from ..columns.roles import DATE_NAMES
from ..formats.sheet import Sheet, text_of
from ..options import option
from ..report import ROWS_SHOWN, Report, first_few

# Rows are taken for totals if events would be spread as evenly with a probability below this.
TOO_EVEN_PROBABILITY = 1e-7


def one_row_an_occurrence(
    sheet: Sheet, rows: pd.DataFrame, duplicates: str | None, report: Report
) -> pd.DataFrame:
    """One row for each occurrence, or for each sample of it, with its summaries added up.

    Rows that have ids gain the column "nth", of `occurrence_numbers`.
    """
    if "id" not in rows:
        return rows
    repeated_by = [column for column in ("summary", "sample") if column in rows]
    if duplicates == "drop":
        rows = without_copies(rows, report)
    if duplicates == "sum":
        template = "An event occurs at most once in a period. {rule}"
        report._change("occurrences-merged", template, rule=MERGING_RULE)
        rows = rows.assign(nth=0)
    else:
        rows = rows.assign(nth=occurrence_numbers(sheet, rows, repeated_by))
    if duplicates != "separate":
        remedy = advice(
            " If they are parts of one loss, give {sum}; if not, {separate}.",
            sum=option("duplicates", "sum"),
            separate=option("duplicates", "separate"),
        )
        warn_of_repeats(sheet, rows, repeated_by, report, remedy)
    keys = [key for key in ("id", "period", "nth", "sample") if key in rows]
    return merge_parts(rows, keys, sheet.name)


def occurrence_numbers(sheet: Sheet, rows: pd.DataFrame, repeated_by: list[str]) -> pd.Series:
    """0 for an event's first occurrence in a period, 1 for its second, and so on.

    Each value of a column in `repeated_by`, such as each summary, shows some of the same
    occurrences over again. They are matched by their dates, and then by their order.
    """
    dates = sheet.named(DATE_NAMES) if repeated_by else []
    keys = rows[["id", "period", *repeated_by]].join(sheet.cells[dates].add_prefix("date "))
    keys["order"] = keys.groupby(list(keys), sort=False, dropna=False).cumcount()
    if not dates:
        return keys["order"]
    keys = keys.drop(columns=repeated_by)
    occurrence = keys.groupby(list(keys), sort=False, dropna=False).ngroup()
    return occurrence.groupby([keys["id"], keys["period"]]).rank("dense").astype(int) - 1


def warn_of_repeats(
    sheet: Sheet, rows: pd.DataFrame, repeated_by: list[str], report: Report, remedy: str = ""
) -> None:
    """Warn of two losses for one event on one date, which may be two occurrences or parts of one."""
    if "summary" in rows or not rows["nth"].any():  # Oasis splits a loss by summary alone.
        return
    keys = ["id", "period", *repeated_by]
    repeated = rows.loc[rows.duplicated(keys, keep=False), keys]
    for position in sheet.named(DATE_NAMES):
        repeated[position] = text_of(sheet.cells.loc[repeated.index, position])
    if ids := repeated["id"][repeated.duplicated()].unique().tolist():
        report._warn(
            "event-repeats-in-period",
            "Event {ids} has several rows in one period of {source}, with no date to tell them "
            "apart. Each was read as an occurrence.{advice}",
            ids=first_few(ids, ROWS_SHOWN),
            source=sheet.name,
            advice=remedy,
        )


def grouping_like_totals(sheet: Sheet, period: pd.Series) -> pd.Series | None:
    """A grouping of some rows under which they look like one total a period, if there is one."""
    groupings = sheet.groupings(period.index)
    return next((groups for groups in groupings if _is_too_even(period, groups)), None)


def _is_too_even(period: pd.Series, groups: pd.Series) -> bool:
    """Whether no period has two rows of one group, though chance would have given it some.

    As with birthdays, n events miss each other in N periods with probability 1 (1 - 1/N) ...
    (1 - (n - 1)/N). That is below the threshold for 19 years in a row, or for 180 out of 1,000.
    """
    if period.dtype.kind != "i" or pd.MultiIndex.from_arrays([period, groups]).has_duplicates:
        return False
    share_taken = period.groupby(groups).cumcount() / (np.ptp(period) + 1)
    return bool(np.log1p(-share_taken).sum() < np.log(TOO_EVEN_PROBABILITY))
