"""The distribution that a table predicts for a total, as a test needs it.

Every probability is taken from the side of the bracket that makes a p-value larger. So neither the
bracket's width nor the rounding in a file can raise a false alarm.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import bracket_of
from ...methods.query import ExceedanceQuery
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.rounding import ARGUMENT_RTOL, SMALLEST_FLOAT
from ..measures.quantiles import total_quantiles
from ..width_warnings import ignoring_width_warnings

# A file's rounding may have moved a total by this share of itself.
FILE_TOTAL_RTOL = 1e-3
# No more than this many standard deviations are allowed for that, or a narrow total could not be tested.
FILE_TOTAL_DEVIATIONS = 0.01
# A first bracket has this relative width, which is enough for a small probability.
COARSE_PREDICTIVE_RTOL = 0.05
# A bracket may take this many bytes.
PREDICTIVE_BRACKET_BYTES = 3e8
# A quantile is found to this relative width.
PREDICTIVE_QUANTILE_RTOL = 2e-3
# It is also found to within this many standard deviations.
PREDICTIVE_QUANTILE_DEVIATIONS = 0.03

# The quantiles take most of a back-test's time, and do not depend on the years' losses. So they are kept
# for as long as their table is, for a study that tests it many times.
_known_quantiles: WeakKeyDictionary[ELT, dict[tuple[float, ...], Floats]] = WeakKeyDictionary()


class Tails(NamedTuple):
    """Upper bounds on Pr(S ≤ x) and on Pr(S ≥ x). At an atom they add up to more than 1."""

    at_most: Floats
    at_least: Floats


class PredictedTotal:
    """A table's total loss S over some years. `atol` is the accuracy that its probabilities need."""

    def __init__(self, elt: ELT, years: float, atol: float, is_rounded: bool = True) -> None:
        self.elt = elt
        self.years = years
        self.atol = atol
        self.mean = elt.mean(years)
        self.cv = elt.std(years) / self.mean if 0 < self.mean < np.inf else np.inf
        rounding = min(FILE_TOTAL_RTOL, FILE_TOTAL_DEVIATIONS * self.cv) if is_rounded else 0.0
        self._rtol = rounding + ARGUMENT_RTOL

    def tails(self, x: Floats) -> Tails:
        """How likely a total is to be as small as each x, and as large."""
        amounts = np.concatenate([x * (1 - self._rtol), x * (1 + self._rtol)])
        is_positive = amounts > 0
        lower, upper = np.ones((2, len(amounts)))
        lower[is_positive], upper[is_positive] = self._reaching(amounts[is_positive])
        at_least = upper[: len(x)]
        at_most = np.where(x > 0, 1 - lower[len(x) :], self._probability_of_nothing())
        return Tails(at_most, at_least)

    def exceeding(self, x: float) -> float:
        """A lower bound on Pr(S > x). It has relative accuracy, as 1 less `at_most` has not."""
        if x == 0:
            return 1 - self._probability_of_nothing()
        return float(self._reaching(np.array([x * (1 + self._rtol)])).lower[0])

    def quantiles(self, probabilities: Floats) -> Floats:
        """The amounts that S exceeds with these probabilities."""
        known = _known_quantiles.setdefault(self.elt, {})
        key = (self.years, *probabilities.tolist())
        if key not in known:
            rtol = min(PREDICTIVE_QUANTILE_RTOL, PREDICTIVE_QUANTILE_DEVIATIONS * self.cv)
            losses = LayeredSeverity(losses_of(self.elt, self.years))
            found = total_quantiles(losses, probabilities, rtol, with_tvar=False)
            known[key] = found.quantile.midpoint
        return known[key]

    def _probability_of_nothing(self) -> float:
        losses = LayeredSeverity(losses_of(self.elt, self.years))
        return max(float(np.exp(-losses.clusters_above(0))), SMALLEST_FLOAT)

    def _reaching(self, amounts: Floats) -> Interval:
        """Bounds on Pr(S ≥ each amount). Only those that a coarse bracket leaves too wide are refined."""
        bounds = self._bracket(amounts, COARSE_PREDICTIVE_RTOL)
        if (wide := bounds.width > self.atol).any():
            rtol = min(self.atol / bounds.upper[wide].max(), COARSE_PREDICTIVE_RTOL)
            fine = self._bracket(amounts[wide], rtol)
            bounds.lower[wide] = np.maximum(bounds.lower[wide], fine.lower)
            bounds.upper[wide] = np.minimum(bounds.upper[wide], fine.upper)
        return bounds

    def _bracket(self, amounts: Floats, rtol: float) -> Interval:
        query = ExceedanceQuery(self.elt, amounts, self.years)
        with ignoring_width_warnings():
            found = bracket_of(bounded(query.losses), query, rtol, PREDICTIVE_BRACKET_BYTES)
        return Interval(np.array(found.lower), np.array(found.upper))


def table_of_counts(elt: ELT) -> ELT:
    """The table whose total is the number of events with a loss: each of those costs 1."""
    groups = losses_of(elt).groups
    rates = [LayeredSeverity(group).count_above(0) for group in groups]
    rate_cv = [np.sqrt(group.dispersion) for group in groups]
    return ELT(rates, np.ones(len(groups)), rate_cv=rate_cv, group=np.arange(len(groups)))
