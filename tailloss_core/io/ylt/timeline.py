"""Every simulated year with its weight, from a file that lists only those with a loss."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats, Ints
from ..columns.rounding import PRINTED_ATOL, report_zero_rates, warn_if_rounded
from ..columns.values import read_rows
from ..dimensions.repeats import is_first_of_key
from ..formats.sheet import Sheet
from ..kinds import FIRST_CALENDAR_YEAR
from .dates import in_calendar
from .periods import Periods

# At most this many years, times their samples, are held one by one. Each takes 100 bytes to rank.
MAX_YEARS_READ = 100_000_000
# No calendar year is later than this.
LAST_CALENDAR_YEAR = 2300
# This many periods in a row, with none missing, are unlikely to have had empty ones after them.
MIN_UNBROKEN_PERIODS = 30
# A run of empty years at either end draws a warning if its probability is below this.
GAP_PROBABILITY = 1e-9
# A count is easily confused with the last of some calendar years, so there the threshold is this.
CALENDAR_GAP_PROBABILITY = 5e-3
# Weights whose sum is this near to 1 were meant to add up to it.
WEIGHT_SUM_ATOL = 1e-3
# The rows of one period must have the same weight, to within this relative tolerance.
PERIOD_WEIGHT_RTOL = 1e-6


@dataclass
class Timeline:
    """The number of years; each row's index among them; and their weights, unless they are equal."""

    count: int
    year_of_row: Ints
    weight: Floats | None = None

    def rate_of_row(self) -> Floats:
        """The annual rate that each row stands for."""
        if self.weight is None:
            return np.full(len(self.year_of_row), 1 / self.count)
        return self.weight[self.year_of_row]


def build_timeline(sheet: Sheet, rows: pd.DataFrame, periods: Periods) -> Timeline:
    """All the years. Their weights are from the user's file, from the rows, or else equal."""
    listed = rows[[column for column in ("period", "weight", "loss") if column in rows]]
    if len(sheet.empty_years):
        empty = sheet.with_cells(sheet.empty_years)
        empty.keep_roles("period", "weight")
        listed = pd.concat([listed, read_rows(empty).assign(loss=0.0)])
    if periods.weights is None:
        timeline = _from_rows(sheet, listed, periods)
    else:
        labels, period = periods.weights.index, listed["period"]
        if labels.dtype != period.dtype:
            labels, period = labels.astype(str), period.astype(str)
        year = pd.Series(labels.get_indexer(period), listed.index)
        sheet.refuse_cells("period", year < 0, "period-without-weight", weights=periods.source)
        weight = _completed_weights(sheet, periods.weights.to_numpy(), periods.source)
        timeline = Timeline(len(weight), year.to_numpy(), weight)
    timeline.year_of_row = timeline.year_of_row[: len(rows)]
    return timeline


def first_year(rows: pd.DataFrame, timeline: Timeline, periods: Periods) -> int:
    """The number by which the file calls the first of its years, or 1 if it does not number them."""
    if periods.calendar:
        return periods.calendar.start
    if periods.weights is not None or rows["period"].dtype.kind != "i" or not len(rows):
        return 1
    return int(rows["period"].iloc[0] - timeline.year_of_row[0])


def check_year_count(sheet: Sheet, years: float) -> None:
    if years > MAX_YEARS_READ:
        raise sheet.error("too-many-years", years=float(years), limit=MAX_YEARS_READ)


def weights_vary_within_years(rows: pd.DataFrame) -> pd.Series:
    """Whether each row's weight differs from that on the first row of its period."""
    weight = rows["weight"]
    if weight.min() == weight.max():
        return pd.Series(False, rows.index)
    first = weight.groupby(rows["period"], sort=False).transform("first")
    return (weight - first).abs() > PERIOD_WEIGHT_RTOL * first


def openquake_investigation_time(sheet: Sheet) -> float | None:
    """The years in one of OpenQuake's event sets. None for any other tool's file."""
    found = re.search(r"OpenQuake.*?\binvestigation_time=(\d+\.?\d*)", " ".join(sheet.remarks))
    return float(found[1]) if found else None


def _from_rows(sheet: Sheet, rows: pd.DataFrame, periods: Periods) -> Timeline:
    """The years that the rows imply, and their weights if the rows have any."""
    year = _year_indices(sheet, rows["period"], periods)
    is_first = is_first_of_key(year)
    listed_weights = None  # These are of the years that have a row.
    if "weight" in rows:
        sheet.refuse_cells("weight", weights_vary_within_years(rows), "period-has-two-weights")
        listed_weights = rows["weight"].to_numpy()[is_first]
        is_explained = periods.count and _are_equal_weights(listed_weights, periods.count)
        if not listed_weights.any() and not is_explained:
            raise sheet.error("zero-weights")
    if periods.count is None and (length := openquake_investigation_time(sheet)):
        raise sheet.error("openquake-years-needed", length=length)
    timeline = Timeline(periods.count or _implied_count(sheet, rows, year, listed_weights), year)
    _check_coverage(sheet, rows, timeline, int(is_first.sum()), periods.calendar)
    if listed_weights is None:
        return timeline

    are_equal = _are_equal_weights(listed_weights, timeline.count)
    if not (are_equal and periods.count):  # Else the weights give way to exactly 1 / count.
        weight = rows["weight"].to_numpy()
        loss = rows["loss"].to_numpy() if "loss" in rows else None
        warn_if_rounded(sheet, "weight", weight, loss, span=int(year.max()) + 1)
        size = len(sheet.cells)  # The rows of empty years come after these.
        report_zero_rates(sheet, "weight", weight[:size], None if loss is None else loss[:size])
    if are_equal:
        return timeline
    if np.ptp(listed_weights) == 0 and len(listed_weights) < (periods.count or 0):
        sheet.warn("weights-contradict-count", weight=float(listed_weights[0]), count=periods.count)
    weight = _weights_of_all_years(sheet, listed_weights, year[is_first], timeline.count)
    return Timeline(len(weight), year, weight)


def _check_coverage(
    sheet: Sheet, rows: pd.DataFrame, timeline: Timeline, seen: int, calendar: range | None
) -> None:
    """Check the number of years against those in the file, of which there are `seen`."""
    year, count = timeline.year_of_row, timeline.count
    if seen > count:
        raise sheet.error("too-many-periods", seen=seen, count=count)
    if year.max() >= count:
        row = rows.index[year.argmax()]
        raise sheet.cell_error("period", row, "period-beyond-count", count=count)
    if seen < count:
        sheet.change("empty-years-restored", empty=count - seen, count=count)
    length = openquake_investigation_time(sheet) or 0
    # Weights confirm the number, so then only a long file can show that it was cut short.
    can_show_gap = "weight" not in rows or seen >= MIN_UNBROKEN_PERIODS
    if count <= length:
        sheet.warn("openquake-one-event-set", length=length, count=count)
    elif year.max() < length:
        sheet.change("openquake-years-repeat", length=length, count=count)
    elif rows["period"].dtype.kind == "i" and can_show_gap:
        _warn_of_gap(sheet, rows["period"], timeline, seen, calendar)


def _weights_of_all_years(sheet: Sheet, listed: Floats, years: Ints, count: int) -> Floats:
    """The weights that are `listed` for some years. The empty years share what those leave of 1."""
    empty = count - len(listed)
    if empty and _exceed_one(listed):
        raise sheet.error("relative-weights", total=float(listed.sum()))
    check_year_count(sheet, count)
    weight = np.full(count, max(1 - listed.sum(), 0) / max(empty, 1))
    weight[years] = listed
    return _completed_weights(sheet, weight, sheet.name)


def _are_calendar_years(lowest: int, highest: int) -> bool:
    return lowest >= FIRST_CALENDAR_YEAR and highest <= LAST_CALENDAR_YEAR


def _year_indices(sheet: Sheet, period: pd.Series, periods: Periods) -> Ints:
    """Each row's year, from 0. Numbered ones keep their gaps, and named ones go as they appear."""
    if period.dtype.kind != "i":
        is_number = period.str.fullmatch("[0-9]{1,18}")
        if periods.calendar or is_number.mean() > 0.5:
            sheet.refuse_cells("period", ~is_number, "year-is-not-a-number")
    if calendar := periods.calendar:
        years = in_calendar(period.astype("int64"), calendar)
        ends = {"start": calendar.start, "end": calendar.stop - 1}
        sheet.refuse_cells("period", ~years.isin(calendar), "year-outside-range", **ends)
        return np.asarray(years - calendar.start)
    if period.dtype.kind != "i":
        return np.asarray(period.factorize()[0])
    lowest, highest = int(period.min()), int(period.max())
    first = min(lowest, 1)
    # Simulated years are numbered from 1, or from 0. Any others start where the file does.
    fits = periods.count is not None and highest - first < periods.count
    fills = highest - lowest + 1 == periods.count
    is_later_block = lowest >= FIRST_CALENDAR_YEAR and periods.count and not fits
    if lowest > 1 and (fills or is_later_block or _are_calendar_years(lowest, highest)):
        first = lowest
        if periods.count:
            sheet.change(
                "years-start-later", count=periods.count, start=first, end=first + periods.count - 1
            )
    return np.asarray(period - first)


def _implied_count(
    sheet: Sheet, rows: pd.DataFrame, year: Ints, listed_weights: Floats | None
) -> int:
    """The number of periods, where the file leaves little doubt of it."""
    spanned = int(year.max()) + 1
    if listed_weights is not None and not _exceed_one(listed_weights):
        unlisted = round((1 - listed_weights.sum()) / np.median(listed_weights[listed_weights > 0]))
        return int(max(len(listed_weights) + unlisted, spanned))
    unbroken = rows["period"].dtype.kind == "i" and rows["period"].nunique() == spanned
    if unbroken and "loss" in rows and not np.bincount(year, rows["loss"]).all():
        sheet.note("all-years-listed", count=spanned)
    elif unbroken and (spanned >= MIN_UNBROKEN_PERIODS or listed_weights is not None):
        sheet.warn("year-count-assumed", count=spanned)
    elif listed_weights is not None:
        raise sheet.error("relative-weights", total=float(listed_weights.sum()))
    else:
        raise sheet.error("period-count-needed")
    return spanned


def _warn_of_gap(
    sheet: Sheet, period: pd.Series, timeline: Timeline, seen: int, calendar: range | None
) -> None:
    """Warn if the rows start too late, or end too early, for the number of years.

    By chance, all of k years with a row fall in a given share x with a probability below x^k.
    """
    year, count = timeline.year_of_row, timeline.count
    lowest, highest = int(period.min()), int(period.max())
    x = min(int(year.max()) + 1, count - int(year.min())) / count
    k: float = seen
    threshold = GAP_PROBABILITY
    has_two_digits = lowest >= 10 and count <= 100
    if has_two_digits or _are_calendar_years(lowest, highest):
        # Busy years make an empty one less likely, though less so than if events did not cluster.
        k *= 1 + np.log(len(year) / seen)
        threshold = GAP_PROBABILITY if calendar else CALENDAR_GAP_PROBABILITY
    if k * np.log(x) < np.log(threshold):
        sheet.warn("years-do-not-fill-count", lowest=lowest, highest=highest, count=count)


def _are_equal_weights(listed_weights: Floats, count: int) -> bool:
    """Whether the weights are all 1 / count as printed, or are equal and only relative, as 1 is."""
    is_equal = np.ptp(listed_weights) <= PERIOD_WEIGHT_RTOL * listed_weights[0]
    return bool(
        is_equal
        and (_exceed_one(listed_weights) or abs(listed_weights[0] - 1 / count) <= PRINTED_ATOL)
    )


def _exceed_one(weights: Floats) -> bool:
    """Whether weights add up to more than 1, by more than their rounding explains."""
    return bool(weights.sum() > 1 + WEIGHT_SUM_ATOL + PRINTED_ATOL * len(weights))


def _completed_weights(sheet: Sheet, weight: Floats, source: str) -> Floats:
    """The weights, scaled down if they exceed 1. If they fall short they stand, as in Oasis."""
    total = float(weight.sum())
    if not total:
        raise sheet.error("zero-weights")
    sheet.change("years-weighted", weights=source)
    if _exceed_one(weight):
        sheet.warn("weights-above-one", total=total)
        return weight / total
    if total < 1 - WEIGHT_SUM_ATOL - PRINTED_ATOL * len(weight):
        sheet.warn("weights-below-one", total=total)
        added = np.ceil((1 - total) / weight.max())
        check_year_count(sheet, len(weight) + added)
        return np.append(weight, np.full(int(added), (1 - total) / added))
    return weight
