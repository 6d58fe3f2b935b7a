"""A model's own simulated years: a year loss table."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, Ints, Mask, make_read_only
from .arguments import bad_length, numbers, one_of, require, whole
from .columns.pairing import paired
from .ep_curve import PERIODS, WEIGHT_SUM_RTOL, Ranking, checked_periods, ranked_curve
from .formatting import figures
from .messages import Argument, InputError, Message

if TYPE_CHECKING:
    import pandas as pd

# On this basis each loss is its event's mean, as the model calculates it.
ANALYTICAL = "analytical means"
# On this one it is the mean of the model's samples for that event.
SAMPLE_MEANS = "sample means"
# On this one it is a draw from the event's severity.
FULL = "full uncertainty"
# The bases that a model's losses can have.
BASES = (ANALYTICAL, SAMPLE_MEANS, FULL)
# Files round their losses, so columns that miss each other by this share do not contradict.
FILE_ROUNDING_RTOL = 1e-3
# A year below this share of the worst may have had its largest loss, or its count, rounded to 0.
TRIFLING_YEAR_SHARE = 1e-6
# Rounding to whole numbers may explain a gap of at most this share of a year's total.
LARGEST_WHOLE_ROUNDING_SHARE = 1 / 20


@dataclass(frozen=True, eq=False, repr=False)
class Years:
    """Simulated years, with an entry in each array for every year, the empty ones too.

    Each argument is also an attribute, and the arrays are read-only. A pandas Series is paired with
    the years by its labels.

    Parameters
    ----------
    total : array_like
        The year's total loss.
    largest : array_like, optional
        Its largest single loss, which cannot be above the total.
    count : array_like, optional
        How many of its events had a loss.
    weight : array_like, optional
        Its probability. Weights are scaled to add up to 1, and are equal by default.
    samples : int, default 1
        How often each year's losses were drawn. Each draw has an entry, and those of one year stand
        together. They share their events, so they count as one year's evidence.
    basis : {"analytical means", "sample means", "full uncertainty"}, optional
        What each event's loss is: its mean, found in either of two ways, or a draw.
    report : Report, optional
        What `read_years` found in the file.

    Raises
    ------
    InputError
        If a value is negative or not finite, the lengths differ, or a year's largest loss and
        count cannot make up its total.

    See Also
    --------
    read_years

    Examples
    --------
    >>> Years([0, 30, 0, 10], largest=[0, 25, 0, 10])
    <Years: 4 years, mean annual loss 10>
    """

    total: Any
    largest: Any = None
    count: Any = None
    weight: Any = None
    _: KW_ONLY
    samples: int = 1
    basis: str | None = None
    report: Any = None

    def __post_init__(self) -> None:
        names = "total", "largest", "count", "weight"
        given, _ = paired({name: getattr(self, name) for name in names})
        size = numbers("total", self.total).size
        object.__setattr__(self, "samples", whole("samples", self.samples))
        if not size or size % self.samples:
            template = "{argument} must have {samples} entries for each year, not {length}"
            fields = {"argument": Argument("total"), "samples": self.samples, "length": size}
            raise InputError(Message("bad-length", template, **fields))
        if self.basis is not None:
            one_of("basis", self.basis, BASES)
        if self.weight is None:
            given["weight"] = np.ones(size)
        for name, values in _checked_columns(given, size).items():
            make_read_only(values)
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        return len(self.total)

    def __repr__(self) -> str:
        words = f"{len(self) // self.samples:,} years"
        if self.samples > 1:
            words += f" × {self.samples:,} samples"
        if self.basis:
            words += f", {self.basis}"
        return f"<Years: {words}, mean annual loss {figures(self.weight @ self.total, 7)}>"

    def curve(self, periods: ArrayLike = PERIODS) -> pd.DataFrame:
        """The losses at each return period, as `return_periods` defines them.

        Of n equal years, the loss at the return period T is the one just below the n / T largest.
        Its tail value at risk (TVaR) is their mean.

        Parameters
        ----------
        periods : array_like, optional
            Return periods in years, each above 1.

        Returns
        -------
        pandas.DataFrame
            It has a row for each period, with `aep` and `aep_tvar` for the total, and `oep` and
            `oep_tvar` if the largest losses are known. A period that is longer than the simulation
            has NaN.

        Raises
        ------
        InputError
            If a period is not above 1, or is above 1e9.

        Examples
        --------
        >>> Years([0, 30, 0, 10]).curve([2, 4, 5])
                        aep  aep_tvar
        return_period...
        2               0.0      20.0
        4              10.0      30.0
        5               NaN       NaN
        """
        return ranked_curve(rankings(self), checked_periods(periods))


def rankings(years: Years) -> dict[str, Ranking]:
    """The ranking for the AEP, and for the OEP if the largest losses are known."""
    losses = {"aep": years.total, "oep": years.largest}
    return {name: Ranking(x, years.weight) for name, x in losses.items() if x is not None}


def with_first_year(years: Years, first: int) -> Years:
    """Give some years that have just been made the calendar year in which they start."""
    years.__dict__["_first_year"] = first
    return years


def year_numbers(years: Years) -> Ints:
    """The calendar year of each entry if that is known, or else its year's number from 1."""
    return years.__dict__.get("_first_year", 1) + np.arange(len(years)) // years.samples


def independent_years(years: Years) -> int:
    """How many equal and independent years these are worth, at least.

    No year moves the share above any amount by more than its weight, whatever its samples do.
    """
    worth = int((1 + WEIGHT_SUM_RTOL) / (years.weight.max() * years.samples))
    return max(worth, 1)


def within_total(largest: Any, total: Any) -> Any:
    """The years whose largest loss is no more than their total, but for rounding."""
    # Rounding both to whole numbers would keep their order. Rounding one alone need not.
    rounding = abs(_whole_rounding(largest) - _whole_rounding(total))
    allowed = np.minimum(rounding, total * LARGEST_WHOLE_ROUNDING_SHARE)
    return largest <= (1 + FILE_ROUNDING_RTOL) * total + allowed


def accounts_for_total(columns: dict[str, Any]) -> dict[str, Mask]:
    """For the largest losses and the counts, if known: the years whose total they can make up."""
    total = columns["total"]
    largest = columns.get("largest", total)
    is_trifling = total <= TRIFLING_YEAR_SHARE * total.max()
    enough = {}
    if "largest" in columns:
        enough["largest"] = (largest > 0) | is_trifling
    if "count" in columns:
        at_most = columns["count"] * (largest + _whole_rounding(largest)) * (1 + FILE_ROUNDING_RTOL)
        # A year with no events has no loss at all, so no rounding can explain one.
        needed = np.where(at_most > 0, total - _whole_rounding(total), total)
        enough["count"] = (at_most >= needed) | is_trifling
    return enough


def _whole_rounding(amounts: Floats) -> float:
    """How far rounding may have moved amounts, if they are all whole numbers."""
    return 0.0 if (amounts != np.floor(amounts)).any() else 0.5


def _checked_columns(given: dict[str, Any], size: int) -> dict[str, Any]:
    """The columns that were given, as arrays that agree with each other."""
    columns = {name: _column(name, v, size) for name, v in given.items() if v is not None}
    weight = columns["weight"]
    if not weight.any():
        template = "{argument} must be above 0 for some year"
        raise InputError(Message("bad-weights", template, argument=Argument("weight")))
    weight /= max(weight.max(), 1)  # This keeps their sum from overflowing.
    weight /= weight.sum()
    if "count" in columns:
        count = columns["count"]
        require("count", count, count % 1 == 0, "a whole number")
        require("count", count, count <= 1e15, "at most 1e15")
        columns["count"] = count.astype(int)
    if "largest" in columns:
        possible = within_total(columns["largest"], columns["total"])
        require("largest", columns["largest"], possible, "at most the year's total")
    for name, enough in accounts_for_total(columns).items():
        require(name, columns[name], enough, "large enough to make up the year's total")
    if "largest" in columns:
        columns["largest"] = np.minimum(columns["largest"], columns["total"])
    return columns


def _column(name: str, values: ArrayLike, size: int) -> Any:
    column = np.atleast_1d(numbers(name, values))
    if len(column) != size:
        raise bad_length(name, len(column), "total", size)
    require(name, column, np.isfinite(column) & (column >= 0), "finite and at least 0")
    return column
