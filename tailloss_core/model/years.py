"""A model's own simulated years, and the curve that ranking them gives."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, Mask
from .arguments import numbers, one_of, require, whole
from .messages import InputError
from .pairing import paired
from .result import figures

if TYPE_CHECKING:
    import pandas as pd

PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
MEASURES = ("aep", "aep_tvar", "oep", "oep_tvar")
# What a model's losses are: each event's mean, found in either of two ways, or a draw from its law.
ANALYTICAL, SAMPLE_MEANS, FULL = BASES = ("analytical means", "sample means", "full uncertainty")
SUMMED = 1e-8  # the relative rounding of a sum of up to a hundred million weights
# Files round their losses, so columns that miss each other by this share do not contradict.
ROUNDED = 1e-3
# A year below this share of the worst may have had its largest loss, or its count, rounded to 0.
TRIFLING = 1e-6


def checked_periods(periods: ArrayLike) -> Floats:
    asked = np.atleast_1d(numbers("periods", periods))
    require("periods", asked, (asked > 1) & (asked <= 1e9), "above 1 and at most 1e9")
    return asked


def by_period(columns: Any, periods: Floats) -> pd.DataFrame:
    """A table with a row for each return period."""
    import pandas as pd

    labels = periods if (periods % 1).any() else periods.astype(int)
    return pd.DataFrame(columns, index=pd.Index(labels, name="return_period"))


@dataclass(frozen=True, eq=False, repr=False)
class Years:
    """Simulated years, with an entry in each array for every year, the empty ones too.

    Attributes:
        total: The year's total loss.
        largest: Its largest single loss, which cannot be above the total; None if that is not known.
        count: How many of its events had a loss; None if that is not known.
        weight: Its probability. Weights are scaled to add up to 1, and are equal by default.
        samples: How often each year's losses were drawn. Each draw has an entry, and those of one
            year stand together. They share their events, so they count as one year's evidence.
        basis: "analytical means", "sample means" or "full uncertainty"; None if it is not known.
        report: The `Report` of `read_years`.

    >>> Years([0, 30, 0, 10]).curve([2, 4, 5])
                    aep  aep_tvar
    return_period...
    2               0.0      20.0
    4              10.0      30.0
    5               NaN       NaN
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
        given, _ = paired({n: getattr(self, n) for n in ("total", "largest", "count", "weight")})
        size = numbers("total", self.total).size
        object.__setattr__(self, "samples", whole("samples", self.samples))
        if not size or size % self.samples:
            raise InputError(f"total must have {self.samples} entries for each year, not {size}")
        if self.basis is not None:
            one_of("basis", self.basis, BASES)
        if self.weight is None:
            given["weight"] = np.ones(size)
        columns = {name: _column(name, v, size) for name, v in given.items() if v is not None}
        if not columns["weight"].any():
            raise InputError("weight must be above 0 for some year")
        columns["weight"] /= max(columns["weight"].max(), 1)  # so that their sum cannot overflow
        columns["weight"] /= columns["weight"].sum()
        if "count" in columns:
            require("count", columns["count"], columns["count"] % 1 == 0, "a whole number")
            require("count", columns["count"], columns["count"] <= 1e15, "at most 1e15")
            columns["count"] = columns["count"].astype(int)
        if "largest" in columns:
            possible = within_total(columns["largest"], columns["total"])
            require("largest", columns["largest"], possible, "at most the year's total")
        for name, enough in accounts_for_total(columns).items():
            require(name, columns[name], enough, "large enough to make up the year's total")
        if "largest" in columns:
            columns["largest"] = np.minimum(columns["largest"], columns["total"])
        for name, values in columns.items():
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        return len(self.total)

    def __repr__(self) -> str:
        drawn = f" × {self.samples:,} samples" * (self.samples > 1)
        basis = f", {self.basis}" * bool(self.basis)
        years = f"{len(self) // self.samples:,} years{drawn}{basis}"
        return f"<Years: {years}, mean annual loss {figures(self.weight @ self.total, 7)}>"

    def curve(self, periods: ArrayLike = PERIODS) -> pd.DataFrame:
        """The losses at each return period, as `return_periods` defines them.

        Of n equal years, that at T is the one below the n/T largest, and its TVaR is their mean.
        A period that is longer than the simulation has NaN.
        """
        return ranked_curve(rankings(self), checked_periods(periods))


def within_total(largest: Any, total: Any) -> Any:
    """The years whose largest loss is no more than their total, but for rounding."""
    # Rounding both to whole numbers would keep their order. Rounding one alone need not.
    half_unit = abs(_half_unit(largest) - _half_unit(total))
    return largest <= (1 + ROUNDED) * total + np.minimum(half_unit, total / 20)


def accounts_for_total(columns: dict[str, Any]) -> dict[str, Mask]:
    """For the largest losses and the counts, if known: the years whose total they can make up."""
    total, found = columns["total"], {}
    trifling = total <= TRIFLING * total.max()
    largest = columns.get("largest", total)
    if "largest" in columns:
        found["largest"] = (largest > 0) | trifling
    if "count" in columns:
        most = columns["count"] * (largest + _half_unit(largest)) * (1 + ROUNDED)
        found["count"] = (most >= total - _half_unit(total) * (most > 0)) | trifling
    return found


def _half_unit(amounts: Floats) -> float:
    """What rounding may have done to amounts that are all whole numbers."""
    return 0.0 if (amounts % 1).any() else 0.5


def _column(name: str, values: ArrayLike, size: int) -> Any:
    column = np.atleast_1d(numbers(name, values))
    if len(column) != size:
        raise InputError(f"{name} has length {len(column)} but total has length {size}")
    require(name, column, np.isfinite(column) & (column >= 0), "finite and at least 0")
    return column


def independent_years(years: Years) -> int:
    """How many equal and independent years these are worth, at least.

    No year moves the share above any amount by more than its weight, whatever its samples do.
    """
    worth = int((1 + SUMMED) / (years.weight.max() * years.samples))
    return max(worth, 1)


class Ranking:
    """One loss of each year, from the largest down."""

    def __init__(self, losses: Floats, weight: Floats) -> None:
        order = np.flatnonzero(weight)
        order = order[np.argsort(-losses[order])]
        self.losses, self.rarest = np.append(losses[order], 0), weight[order[0]]
        # The weight, and the weighted loss, of the years that rank above each.
        self.above = np.append(0, np.cumsum(weight[order]))
        self.loss_above = np.append(0, np.cumsum((weight * losses)[order]))

    def _rank(self, levels: Floats) -> Any:
        return np.searchsorted(self.above, levels * (1 + SUMMED), "right") - 1

    def quantile(self, levels: Floats) -> Floats:
        """The smallest amount that at most each share of the years exceeds."""
        return np.asarray(self.losses[self._rank(levels)])

    def reached_by(self, levels: Floats) -> Floats:
        """The largest amount that at least each share of the years reaches."""
        return self.quantile(levels * (1 - 2 * SUMMED))

    def tail_value(self, levels: Floats) -> Floats:
        """The mean of the worst share."""
        k = self._rank(levels)
        return np.asarray((self.loss_above[k] + (levels - self.above[k]) * self.losses[k]) / levels)


def rankings(years: Years) -> dict[str, Ranking]:
    """For the AEP, and for the OEP if the years have one."""
    losses = {"aep": years.total, "oep": years.largest}
    return {name: Ranking(x, years.weight) for name, x in losses.items() if x is not None}


def ranked_curve(ranked: dict[str, Ranking], periods: Floats) -> pd.DataFrame:
    """`Years.curve`, for a caller that needs the rankings too."""
    columns = {}
    for name, ranking in ranked.items():
        seen = np.where(ranking.rarest * periods <= 1 + SUMMED, 1, np.nan)
        columns[name] = seen * ranking.quantile(1 / periods)
        columns[f"{name}_tvar"] = seen * ranking.tail_value(1 / periods)
    return by_period(columns, periods)
