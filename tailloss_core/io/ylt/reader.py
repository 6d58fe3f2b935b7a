"""The steps of `read_years`: from rows of occurrences, or of totals, to every year's losses."""

from typing import Any

import numpy as np
import pandas as pd

from ...model.years import (
    ANALYTICAL,
    FULL,
    SAMPLE_MEANS,
    Years,
    accounts_for_total,
    with_first_year,
    within_total,
)
from ..columns import vocabulary
from ..columns.labels import required_labels
from ..columns.numerals import unchecked_numbers
from ..columns.unused import account_for_columns
from ..columns.values import read_rows
from ..columns.vocabulary import MEAN_LOSS_NAMES, RATE_ROLES, RUN_ROLES, SPREAD_ROLES
from ..dimensions.merging import mark_parts
from ..dimensions.selection import ANALYTICAL_SAMPLE_ID, select_samples
from ..dimensions.unknown import warn_of_unknown_dimensions
from ..formats.header import quoted_names
from ..formats.sheet import PREVIEW_ROWS, Sheet
from ..kinds import YEAR_PREVIEW_ROWS, grouping_like_totals, is_year_set
from ..messages import message
from .dates import give_each_row_a_year
from .occurrences import one_row_an_occurrence
from .periods import Periods, read_periods
from .timeline import (
    Timeline,
    build_timeline,
    check_year_count,
    first_year,
    openquake_investigation_time,
)

# With this many rows for each sample, one with no row at all has a probability of about exp(-20).
MIN_ROWS_PER_SAMPLE = 20


def read(sheet: Sheet) -> Years:
    """Add up a sheet's losses by year. Each sample of a year is a year of its own."""
    options, report = sheet.options, sheet.report
    periods = read_periods(options.periods, sheet)
    if report.kind == "totals" and not sheet.has("period"):
        periods = _number_the_rows(sheet, periods)
    options.samples = options.samples or _evident_samples(sheet)
    select_samples(sheet)
    set_aside_spread_of_mean(sheet)
    report.basis = _basis(sheet)
    # A year's losses are taken as they stand, whatever the file says of their rates or their spread.
    sheet.settled.add("sd")
    sheet.drop_roles(*RATE_ROLES, *SPREAD_ROLES, "exposure", "cap", "floor", "rate_cv", "group")
    if report.kind == "totals":
        sheet.drop_roles("id")

    rows, timeline = read_simulation(sheet, periods)
    samples = options.samples or 1
    size = timeline.count * samples
    check_year_count(sheet, size)
    year = _with_event_sets_apart(sheet, rows, timeline)
    if samples > 1:  # A year's samples stand together.
        year = year * samples + rows["sample"].to_numpy() - 1
    if report.kind == "totals":
        columns = _from_totals(sheet, rows, year, size)
    else:
        columns = _from_occurrences(rows, year, size)
    account_for_columns(sheet)

    weight = np.ones(timeline.count) if timeline.weight is None else timeline.weight
    weight = np.repeat(weight / weight.sum() / samples, samples)
    report.average_annual_loss = float(weight @ columns["total"])
    if "count" in columns:
        report.events = int(columns["count"].sum())
        report.total_rate = float(weight @ columns["count"])
    years = Years(**columns, weight=weight, samples=samples, basis=report.basis, report=report)
    return with_first_year(years, first_year(rows, timeline, periods))


def read_simulation(sheet: Sheet, periods: Periods) -> tuple[pd.DataFrame, Timeline]:
    """A row for each occurrence or total, and the years that they fall in, with every check made."""
    give_each_row_a_year(sheet, periods.calendar)
    if not sheet.has("period"):
        raise sheet.error("no-year-column", names=quoted_names(sheet.header))
    if periods.weights is not None:
        sheet.overrule("weight")
    rows = read_rows(sheet)
    timeline = build_timeline(sheet, rows, periods)
    rows["year"] = timeline.year_of_row
    rows = checked_occurrences(sheet, rows.drop(columns="weight", errors="ignore"), timeline.count)
    timeline.year_of_row = rows.pop("year").to_numpy()
    return rows, timeline


def checked_occurrences(sheet: Sheet, rows: pd.DataFrame, year_count: int) -> pd.DataFrame:
    """Add up each occurrence's parts, and warn of rows that may not be what they were taken for."""
    # Oasis gives an event one id for all its perils. Elsewhere, a shared date is the evidence.
    mark_parts(sheet, rows, sheet.has("summary") or bool(sheet.named(vocabulary.DATE_NAMES)))
    warn_of_unknown_dimensions(sheet, rows)
    rows = one_row_an_occurrence(sheet, rows, year_count)

    if sheet.report.kind == "years" and sheet.options.kind is None:
        firsts = rows.iloc[:YEAR_PREVIEW_ROWS]
        if "sample" in rows and "id" in rows:
            firsts = firsts.drop_duplicates(["id", "period"])
        if grouping := grouping_like_totals(sheet, firsts.index):
            columns = " and ".join(sheet.header[position] for position in grouping)
            sheet.warn("may-be-totals", columns=columns)
    cells = sheet.cells.iloc[:YEAR_PREVIEW_ROWS]
    period = sheet.roles["period"]
    for position in set(sheet.named(vocabulary.YEAR_NAMES)) - {period}:
        most = int(cells.groupby(period, observed=True)[position].nunique().max())
        if most > 1 and not sheet.header[period].endswith(f"of {sheet.header[position]}"):
            names = {"period": sheet.header[period], "column": sheet.header[position]}
            sheet.warn("period-spans-years", count=most, **names)
    return rows


def set_aside_spread_of_mean(sheet: Sheet) -> None:
    """Where the loss stands beside an unused mean, it is a draw, and the spread is the mean's."""
    means = set(sheet.named(MEAN_LOSS_NAMES))
    is_draw = means and sheet.roles["loss"] not in means and means <= set(sheet.unused())
    if is_draw and sheet.has(*SPREAD_ROLES) and not sheet.options.columns.keys() & SPREAD_ROLES:
        sheet.change(
            "loss-is-a-draw", loss=sheet.column_name("loss"), mean=sheet.header[min(means)]
        )
        sheet.drop_roles(*SPREAD_ROLES, "exposure")
        sheet.settled.add("sd")
        sheet.report.basis = FULL


def _number_the_rows(sheet: Sheet, periods: Periods) -> Periods:
    """Give a year to each row of a bare list of totals. Their rates, if they differ, are weights."""
    if sheet.has(*RUN_ROLES):
        raise sheet.error("no-year-column", names=quoted_names(sheet.header))
    count = len(sheet.cells)
    if sheet.has("rate") and not sheet.has("weight") and not is_year_set(sheet):
        sheet.roles["weight"] = sheet.roles.pop("rate")
    elif sheet.has("rate") and periods.count is None:
        periods = Periods(count)  # CLIMADA lists every year.
    first_year = periods.calendar.start if periods.calendar else 1
    sheet.add_column("period", "the row's place", first_year + np.arange(count))
    return periods


def _evident_samples(sheet: Sheet) -> int | None:
    """The run's number of samples, where the file has samples and so many rows that it shows."""
    if not sheet.has("sample") or str(sheet.options.sample_type) == "1":
        return None
    labels = required_labels(sheet, "sample")
    if labels.dtype.kind != "i" or (highest := int(labels.max())) < 1:
        return None
    if (labels > 0).sum() < MIN_ROWS_PER_SAMPLE * highest:
        remedy = message("or-take-means") if (labels == ANALYTICAL_SAMPLE_ID).any() else ""
        raise sheet.error("sample-count-needed", least=highest, remedy=remedy)
    sheet.note("sample-count-assumed", count=highest)
    return highest


def _basis(sheet: Sheet) -> str | None:
    """What the losses are, given what the file's sample types have stated."""
    stated = sheet.report.basis
    if stated == SAMPLE_MEANS and sheet.has("sd"):
        # The mean of a single sample, which has no spread, is a draw.
        has_spread = unchecked_numbers(sheet.column("sd").iloc[:PREVIEW_ROWS]).any()
        return SAMPLE_MEANS if has_spread else FULL
    holds_means = sheet.has(*SPREAD_ROLES) or sheet.roles["loss"] in sheet.named(MEAN_LOSS_NAMES)
    return ANALYTICAL if stated is None and holds_means else stated


def _with_event_sets_apart(sheet: Sheet, rows: pd.DataFrame, timeline: Timeline) -> np.ndarray:
    """Each row's year. Where OpenQuake's start again in each event set, they are drawn afresh.

    OpenQuake itself gives each event its year at random, so nothing that the file knew is lost.
    """
    length = openquake_investigation_time(sheet)
    if not length or not timeline.year_of_row.max() < length < timeline.count:
        return timeline.year_of_row
    sheet.warn("openquake-years-redrawn", count=timeline.count)
    event = pd.factorize(rows["id"])[0] if "id" in rows else np.arange(len(rows))
    return np.asarray(np.random.default_rng(0).integers(timeline.count, size=len(rows))[event])


def _from_occurrences(rows: pd.DataFrame, year: np.ndarray, size: int) -> dict[str, Any]:
    """Each year's total, its largest loss, and its count of the occurrences that have a loss."""
    loss = rows["loss"].to_numpy()
    largest = np.zeros(size)
    np.maximum.at(largest, year, loss)
    count = np.bincount(year[loss > 0], minlength=size)
    return {"total": np.bincount(year, loss, size), "largest": largest, "count": count}


def _from_totals(sheet: Sheet, rows: pd.DataFrame, year: np.ndarray, size: int) -> dict[str, Any]:
    """Each year's total, with its largest loss and its count if the file has usable ones."""
    in_parts = np.bincount(year).max() > 1
    sheet.note("read-as-totals", what="a part of a year's total" if in_parts else "a year's total")
    if in_parts:  # Totals add up over the parts of a portfolio. Largest losses and counts do not.
        sheet.drop_roles("largest", "count")
    if sheet.has("largest"):
        is_above = ~within_total(rows["largest"], rows["loss"])
        sheet.refuse_cells("largest", is_above, "largest-above-total")
    if sheet.has("count"):
        sheet.refuse_cells("count", rows["count"] % 1 != 0, "not-whole")

    totals = {"total": np.bincount(year, rows["loss"], size)}
    details = {r: np.bincount(year, rows[r], size) for r in ("largest", "count") if sheet.has(r)}
    if all(enough.all() for enough in accounts_for_total(totals | details).values()):
        return totals | details
    for role in details:  # Nothing tells which of the two columns is at fault.
        sheet.warn("details-contradict-totals", column=sheet.column_name(role))
    sheet.drop_roles(*details)
    return totals
