"""An exceedance probability curve: its return periods, its measures, and its empirical estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats
from .arguments import numbers, require

if TYPE_CHECKING:
    import pandas as pd

# The return periods, in years, that a curve has unless others are asked for.
PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
# No return period may be longer than this.
LONGEST_RETURN_PERIOD = 1e9
# The quantile and the tail value at risk of a year's total (AEP), and of its largest loss (OEP).
MEASURES = ("aep", "aep_tvar", "oep", "oep_tvar")
# A table for people has these headings for them. The terminal shows them in this order.
MEASURE_HEADINGS = {"aep": "AEP", "oep": "OEP", "aep_tvar": "AEP TVaR", "oep_tvar": "OEP TVaR"}
# The relative rounding of a sum of up to a hundred million weights.
WEIGHT_SUM_RTOL = 1e-8


def checked_periods(periods: ArrayLike) -> Floats:
    """A caller's return periods, as an array."""
    asked = np.atleast_1d(numbers("periods", periods))
    is_allowed = (asked > 1) & (asked <= LONGEST_RETURN_PERIOD)
    require("periods", asked, is_allowed, "above 1 and at most 1e9 (such as 200, for 1 in 200)")
    return asked


def period_label(years: float) -> str:
    """The heading of a column or an axis of return periods, for losses added up over some years.

    >>> period_label(1), period_label(10)
    ('Return period', 'Return period (in spans of 10 years)')
    """
    return "Return period" if years == 1 else f"Return period (in spans of {years:g} years)"


def by_period(columns: Any, periods: Floats) -> pd.DataFrame:
    """A table with a row for each return period."""
    import pandas as pd

    labels = periods if (periods % 1).any() else periods.astype(int)
    return pd.DataFrame(columns, index=pd.Index(labels, name="return_period"))


class Ranking:
    """The empirical distribution of one loss of each year, ranked from the largest down.

    Attributes
    ----------
    losses : ndarray
        The losses of the years that have any weight, with a last 0.
    above, loss_above : ndarray
        The weight, and the weighted loss, of the years that rank above each.
    rarest : float
        The weight of the worst year.
    """

    def __init__(self, losses: Floats, weight: Floats) -> None:
        order = np.flatnonzero(weight)
        order = order[np.argsort(-losses[order])]
        self.losses = np.append(losses[order], 0)
        self.above = np.append(0, np.cumsum(weight[order]))
        self.loss_above = np.append(0, np.cumsum((weight * losses)[order]))
        self.rarest = weight[order[0]]

    def _rank(self, p: Floats) -> Any:
        """The lowest rank with a weight of at most p above it, but for the rounding of that sum."""
        return np.searchsorted(self.above, p * (1 + WEIGHT_SUM_RTOL), "right") - 1

    def quantile(self, p: Floats) -> Floats:
        """The smallest amount that is exceeded with a probability of at most p."""
        return np.asarray(self.losses[self._rank(p)])

    def reached_by(self, p: Floats) -> Floats:
        """The largest amount that is reached with a probability of at least p."""
        return self.quantile(p * (1 - 2 * WEIGHT_SUM_RTOL))

    def tail_value(self, p: Floats) -> Floats:
        """The mean of the worst share p of the years. One year may count in part."""
        rank = self._rank(p)
        return np.asarray((self.loss_above[rank] + (p - self.above[rank]) * self.losses[rank]) / p)


def ranked_curve(ranked: dict[str, Ranking], periods: Floats) -> pd.DataFrame:
    """Each ranking's quantile and tail value, or NaN for a period longer than the simulation."""
    columns = {}
    for name, ranking in ranked.items():
        is_seen = ranking.rarest * periods <= 1 + WEIGHT_SUM_RTOL
        columns[name] = np.where(is_seen, ranking.quantile(1 / periods), np.nan)
        columns[f"{name}_tvar"] = np.where(is_seen, ranking.tail_value(1 / periods), np.nan)
    return by_period(columns, periods)
