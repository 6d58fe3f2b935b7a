"""The steps of `read_years`: from rows of occurrences, or of totals, to every year's losses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...model.arguments import whole
from ...model.messages import Message
from ...model.options import advice
from ...model.years import ANALYTICAL, FULL, SAMPLE_MEANS, Years, accounts_for_total, within_total
from ..columns.labels import required_labels
from ..columns.merging import has_several_summaries, refuse_summaries_without_ids
from ..columns.numerals import unchecked_numbers
from ..columns.roles import RUN_ROLES, SPREAD_ROLES, VIEW_ROLES, added_losses
from ..columns.selection import select
from ..columns.unused import account_for_columns
from ..columns.values import read_rows
from ..formats.reader import load
from ..formats.sheet import PREVIEW_ROWS, Sheet
from ..formats.source import within_memory
from ..kinds import QUANTILE_NAMES
from ..opening import start_report
from ..options import EVENTS_NOT_TOTALS, option
from ..report import Report, give_warnings
from .layout import (
    holds_totals,
    numbers_its_years,
    require_years,
    warn_of_longer_periods,
    with_years_tidied,
    year_layout,
)
from .occurrences import one_row_an_occurrence
from .periods import read_periods
from .timeline import build_timeline, check_year_count

# A column of losses with one of these names holds means.
MEAN_LOSS_NAMES = "meanloss mean mloss expectedloss"
# With this many rows for each sample, one with no row at all has a probability of about exp(-20).
MIN_ROWS_PER_SAMPLE = 20
# Chance explains repeats of events up to this many standard deviations above their expected number.
MAX_REPEAT_DEVIATIONS = 4


@dataclass(frozen=True)
class YearOptions:
    """The options of `read_years`. `selection` has the label chosen for each role, or None."""

    columns: Mapping[str, Any] | None
    sheet: str | int | None
    encoding: str | None
    decimal: str | None
    kind: str | None
    selection: Mapping[str, Any]
    samples: int | None
    duplicates: str | None
    periods: Any


def read(source: Any, options: YearOptions) -> Years:
    """Open the file, keep one view of its losses, and add them up by year."""
    layout = year_layout(options.columns)
    with within_memory(source):
        sheet = with_years_tidied(load(source, layout, options.sheet, options.encoding))
        report = start_report(sheet, layout, _known_kind(sheet, options.kind))
        require_years(sheet, options.kind)
        if options.samples is None:
            samples = _evident_samples(sheet, options.selection["sample_type"], report)
        else:
            samples = whole("samples", options.samples)
        select(sheet, report, options.selection, samples)
        years = _years(sheet, report, options, samples or 1)
    give_warnings(report)
    return years


def _known_kind(sheet: Sheet, kind: str | None) -> str | None:
    """The kind that overrules signs of another. A column called AEP is no curve beside numbered years."""
    if sheet.named(QUANTILE_NAMES):
        return None
    return kind or ("years" if numbers_its_years(sheet) else None)


def _evident_samples(sheet: Sheet, sample_type: int | None, report: Report) -> int | None:
    """The run's number of samples, where the file has samples and so many rows that it shows."""
    if not sheet.has("sample") or str(sample_type) == "1":
        return None
    labels = required_labels(sheet, "sample")
    if labels.dtype.kind != "i" or (highest := int(labels.max())) < 1:
        return None
    if (labels > 0).sum() < MIN_ROWS_PER_SAMPLE * highest:
        raise sheet.error(
            "sample-count-needed",
            "{source} may omit samples with no loss, so give the run's number of samples, at least "
            "{least}, with {samples}; or take the means with {sample_type} 1",
            least=highest,
            samples=option("samples"),
            sample_type=option("sample_type"),
        )
    template = "The samples run to {count:,}, which was taken for their number."
    report._note("sample-count-assumed", template, count=highest)
    return highest


def _years(sheet: Sheet, report: Report, options: YearOptions, samples: int) -> Years:
    """The years of a sheet that holds one view of the losses. Each sample is a year of its own."""
    periods = read_periods(options.periods, report)
    totals = options.kind == "totals" or (options.kind is None and holds_totals(sheet, report))
    warn_of_longer_periods(sheet, report)
    report.kind = "totals" if totals else "years"
    report.basis = _basis(sheet, report.basis)

    used = ["period", "loss", *added_losses(sheet), *RUN_ROLES, *VIEW_ROLES]
    used += ["largest", "count"] if totals else ["id"]
    # A year's losses are taken as they stand, so an unused spread draws no warning.
    settled = [*(options.columns or {}), *SPREAD_ROLES]
    if periods.weights is None:
        used.append("weight")
    else:
        settled.append("weight")
    sheet.keep_roles(*used)
    rows = read_rows(sheet, report, options.decimal)

    timeline = build_timeline(sheet, rows, periods, report)
    year_count = len(timeline.weight) * samples
    check_year_count(sheet.name, year_count)
    # The column "year" is each row's index in the result, where a period's samples stand together.
    sample_index = rows["sample"] - 1 if samples > 1 else 0
    rows["year"] = timeline.period_of_row * samples + sample_index
    if totals:
        columns = _from_totals(sheet, rows, year_count, report)
    else:
        columns = _from_occurrences(sheet, rows, year_count, options.duplicates, report)
    account_for_columns(sheet, report, settled)

    weight = np.repeat(timeline.weight / timeline.weight.sum() / samples, samples)
    report.average_annual_loss = float(weight @ columns["total"])
    if "count" in columns:
        report.events = int(columns["count"].sum())
        report.total_rate = float(weight @ columns["count"])
    return Years(**columns, weight=weight, samples=samples, basis=report.basis, report=report)


def _basis(sheet: Sheet, stated: str | None) -> str | None:
    """What the losses are, given what the file's sample types have `stated`."""
    if stated == SAMPLE_MEANS and sheet.has("sd"):
        # The mean of a single sample, which has no spread, is a draw.
        has_spread = unchecked_numbers(sheet.column("sd").iloc[:PREVIEW_ROWS]).any()
        return SAMPLE_MEANS if has_spread else FULL
    holds_means = sheet.has(*SPREAD_ROLES) or sheet.roles["loss"] in sheet.named(MEAN_LOSS_NAMES)
    return ANALYTICAL if stated is None and holds_means else stated


def _from_occurrences(
    sheet: Sheet, rows: pd.DataFrame, year_count: int, duplicates: str | None, report: Report
) -> dict[str, Any]:
    """Each year's total, largest loss and count, from rows that are occurrences or parts of them."""
    # The year stands for both the period and the sample. Merging asks for a rate, and any will do.
    rows = rows.assign(period=rows["year"], rate=1.0)[rows["loss"] > 0]
    rows = rows[[name for name in ("id", "period", "summary", "loss", "rate") if name in rows]]
    refuse_summaries_without_ids(rows, sheet.name)
    # Oasis splits a loss by summary alone, so there a repeated event is never in doubt.
    in_doubt = "id" in rows and "summary" not in rows and not _repeats_by_chance(rows, year_count)
    if has_several_summaries(rows) or in_doubt or duplicates:
        rows = one_row_an_occurrence(sheet, rows, duplicates, report)
    year = rows["period"].to_numpy()
    loss = rows["loss"].to_numpy()
    largest = np.zeros(year_count)
    np.maximum.at(largest, year, loss)
    return {
        "total": np.bincount(year, loss, year_count),
        "largest": largest,
        "count": np.bincount(year, minlength=year_count),
    }


def _repeats_by_chance(rows: pd.DataFrame, year_count: int) -> bool:
    """Whether events occur twice in a year no more often than their rates would have them.

    An event with n rows has n (n - 1) / 2 pairs of them, and a pair shares a year with probability
    1 / year_count. The number of pairs that do is about Poisson.
    """
    n = rows["id"].value_counts()
    n_in_year = rows.value_counts(["id", "period"], sort=False)
    expected = (n @ (n - 1)) / 2 / year_count
    found = (n_in_year @ (n_in_year - 1)) / 2
    allowed = expected + MAX_REPEAT_DEVIATIONS * np.sqrt(expected) if expected >= 1 else 0
    return bool(found <= allowed)


def _from_totals(
    sheet: Sheet, rows: pd.DataFrame, year_count: int, report: Report
) -> dict[str, Any]:
    """Each year's total, with its largest loss and its count if the file has usable ones."""
    in_parts = rows["year"].duplicated().any()
    report._note(
        "read-as-totals",
        "Each row was read as {what}.{advice}",
        what="a part of a year's total" if in_parts else "a year's total",
        advice=advice(" If it is one event, give {option}.", option=EVENTS_NOT_TOTALS),
    )
    if in_parts:  # Totals add up over the parts of a portfolio. Largest losses and counts do not.
        sheet.drop_roles("largest", "count")
    if sheet.has("largest") and (bad := ~within_total(rows["largest"], rows["loss"])).any():
        problem = Message(
            "largest-above-total", "the largest loss of a year cannot be above its total"
        )
        raise sheet.cell_error("largest", bad.idxmax(), problem)
    if sheet.has("count") and (bad := rows["count"] % 1 != 0).any():
        problem = Message("not-whole", "a count must be a whole number")
        raise sheet.cell_error("count", bad.idxmax(), problem)

    totals = {"total": np.bincount(rows["year"], rows["loss"], year_count)}
    details = {
        role: np.bincount(rows["year"], rows[role], year_count)
        for role in filter(sheet.has, ("largest", "count"))
    }
    if all(enough.all() for enough in accounts_for_total(totals | details).values()):
        return totals | details
    for role in details:  # Nothing tells which of the two columns is at fault.
        report._warn(
            "details-contradict-totals",
            "The column {column} was not used, as some years' largest losses and counts are too "
            "small to make up their totals.",
            column=sheet.column_name(role),
        )
        sheet.drop_roles(role)
    return totals
