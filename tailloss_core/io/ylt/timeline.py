"""Every simulated period with its weight, from a file that lists only those with a loss."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ...numerics.arrays import Floats, Ints
from ..elt.years import PRINTED, Periods, check_count, first_period, row_weights, warn_of_rounding
from ..formats.sheet import Sheet
from ..options import option
from ..report import Report

MOST_YEARS = 100_000_000  # with their samples; each takes some 100 bytes to read and rank
# So many periods in a row, with none missing, are unlikely to have had empty ones after them.
UNBROKEN = 30
UNLIKELY = 1e-9
NEAR = 1e-3  # weights whose sum is this near to 1 were meant to add up to it


class Timeline(NamedTuple):
    """The weight of each period, in order, and the place among them of each row."""

    weight: Floats
    place: Ints


def timeline(sheet: Sheet, rows: pd.DataFrame, periods: Periods, report: Report) -> Timeline:
    if periods.weights is not None:
        row_weights(sheet, rows, periods)  # which refuses a period that is not listed
        place = periods.weights.index.get_indexer(rows["period"].astype(str))
        return Timeline(_adding_to_one(periods.weights.to_numpy(), periods.source, report), place)
    seen = _weights_seen(sheet, rows) if "weight" in rows else None
    count = periods.count
    if count is None:
        count = _implied(sheet, rows, seen, report)
    check_size(sheet.name, count)
    check_count(sheet, rows["period"], count)
    place = _places(rows["period"])
    if empty := count - rows["period"].nunique():
        report._change(f"{empty:,} of the {count:,} years have no row, and were put back as empty.")
    _warn_of_gap(sheet, place, count, report)
    alike = seen is not None and seen.nunique() == 1 and _above_one(seen)  # as when all are 1
    if seen is None or alike or np.allclose(seen, 1 / count, 0, PRINTED):
        return Timeline(np.full(count, 1 / count), place)
    if empty and _above_one(seen):
        raise _relative(sheet, seen)
    weight = np.full(count, max(1 - seen.sum(), 0) / max(empty, 1))
    weight[place] = rows["weight"]
    if seen.nunique() == 1 and empty and periods.count:
        report.warnings.append(
            f"Every weight in {sheet.name} is {seen.iloc[0]:g}, which does not suit the {count:,} "
            "years given. The weights were used, and the empty years share the rest."
        )
    return Timeline(_adding_to_one(weight, sheet.name, report), place)


def check_size(name: str, years: float) -> None:
    if years > MOST_YEARS:
        raise InputError(f"{name} would make {years:,.0f} years, above the limit of {MOST_YEARS:,}")


def _places(period: pd.Series) -> Ints:
    """Numbered periods keep their places. Named ones come first, as they appear."""
    if period.dtype.kind == "i":
        return np.asarray(period - first_period(period))
    return np.asarray(period.factorize()[0])


def _warn_of_gap(sheet: Sheet, place: Ints, count: int, report: Report) -> None:
    """By chance, all of k years with a row fall in the first share x with a probability below x^k."""
    last, listed = int(place.max()) + 1, len(np.unique(place))
    numbered = sheet.column("period").iloc[:1].astype(str).str.fullmatch("[ 0-9.,]+").all()
    if numbered and listed * np.log(last / count) < np.log(UNLIKELY):
        report.warnings.append(
            f"The last {count - last:,} of the {count:,} years have no row, which chance does not "
            "explain. If fewer were simulated, every chance is too low."
        )


def _weights_seen(sheet: Sheet, rows: pd.DataFrame) -> pd.Series:
    """The weight of each period that has a row."""
    each = rows.groupby("period", sort=False)["weight"]
    if (odd := ~np.isclose(rows["weight"], each.transform("first"), 1e-6, 0)).any():
        problem = "an earlier row gives this period another weight"
        raise sheet.error("weight", rows.index[odd.argmax()], problem)
    if not rows["weight"].any():
        raise InputError(
            f"{sheet.name}: every weight is 0. Export more digits, or drop the column."
        )
    return each.first()


def _implied(sheet: Sheet, rows: pd.DataFrame, seen: pd.Series | None, report: Report) -> int:
    """The number of periods, where the file leaves little doubt of it."""
    listed, spanned = rows["period"].nunique(), int(_places(rows["period"]).max()) + 1
    if seen is not None and not _above_one(seen):
        warn_of_rounding(sheet, rows, report)
        return max(listed + round((1 - seen.sum()) / seen[seen > 0].median()), spanned)
    unbroken = listed == spanned and rows["period"].dtype.kind == "i"
    if unbroken and not rows.groupby("period")["loss"].any().all():
        report.notes.append(f"The file lists {listed:,} years, empty ones too, so those are all.")
    elif unbroken and (listed >= UNBROKEN or seen is not None):
        report.warnings.append(
            f"Each of {listed:,} years in a row has a loss, so that was taken for their number. If "
            f"empty years follow, give the number with {option('periods')}."
        )
    elif seen is not None:
        raise _relative(sheet, seen)
    else:
        raise InputError(
            f"{sheet.name} has no weights, so give its number of years with {option('periods')}. "
            "Years without a loss have no row, so the last in the file need not be the last simulated."
        )
    return int(listed)


def _above_one(weights: pd.Series | Floats) -> bool:
    return bool(weights.sum() > 1 + NEAR + PRINTED * len(weights))


def _relative(sheet: Sheet, seen: pd.Series) -> InputError:
    return InputError(
        f"{sheet.name}: the weights add up to {seen.sum():,.4g}, so they are only relative, and those "
        f"of the years without a row cannot be told. Give a file of them all with {option('periods')}."
    )


def _adding_to_one(weight: Floats, source: str, report: Report) -> Floats:
    """Weights that fall short of 1 stand, as they do in Oasis and in `read_elt`."""
    total = weight.sum()
    if not total:
        raise InputError(f"{source}: every weight is 0")
    report._change(f"Each year has its own weight, from {source}.")
    if _above_one(weight):
        report.warnings.append(
            f"The weights add up to {total:,.4g}, so they were scaled to make 1."
        )
    elif total < 1 - NEAR - PRINTED * len(weight):
        report.warnings.append(
            f"The weights add up to only {total:,.4g}. They were taken as they stand, and the rest "
            "went to years without a loss. If they are only relative, every chance is too low."
        )
        more = np.ceil((1 - total) / weight.max())
        check_size(source, len(weight) + more)
        return np.append(weight, np.full(int(more), (1 - total) / more))
    return weight
