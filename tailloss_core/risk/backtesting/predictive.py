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
from ...numerics.rounding import ARGUMENT_RTOL
from ..measures.quantiles import total_quantiles
from ..width_warnings import ignoring_width_warnings

# A file's rounding may have moved a total by this share of itself.
FILE_TOTAL_RTOL = 1e-3
# No more than this many standard deviations are allowed for that, or a narrow total could not be tested.
FILE_TOTAL_DEVIATIONS = 0.01
# A first bracket has this relative width, or that of the accuracy which is wanted if that is more.
COARSE_PREDICTIVE_RTOL = 0.01
# A probability, and 1 less it, need be known no better than to this share of themselves.
P_VALUE_RTOL = 0.05
# A bracket may take this many bytes.
PREDICTIVE_BRACKET_BYTES = 3e8
# A quantile is found to this relative width.
PREDICTIVE_QUANTILE_RTOL = 2e-3
# It is also found to within this many standard deviations.
PREDICTIVE_QUANTILE_DEVIATIONS = 0.03

# The quantiles take most of a back-test's time, and do not depend on the years' losses. So they are kept
# for as long as their table is, for a study that tests it many times.
_known_quantiles: WeakKeyDictionary[ELT, dict[tuple[float, ...], Floats]] = WeakKeyDictionary()
_tables_of_counts: WeakKeyDictionary[ELT, ELT] = WeakKeyDictionary()


class Tails(NamedTuple):
    """Upper bounds on Pr(S ≤ x) and on Pr(S ≥ x). At an atom they add up to more than 1.

    `above` is 1 less the first, but keeps its digits where it is small.
    """

    at_most: Floats
    at_least: Floats
    above: Floats


class PredictedTotal:
    """A table's total loss S over some years.

    Its probabilities are found to within `atol`, or to within the share `rtol` of the smaller tail.
    """

    def __init__(
        self,
        elt: ELT,
        years: float,
        atol: float,
        rtol: float = P_VALUE_RTOL,
        is_rounded: bool = True,
    ) -> None:
        self.elt = elt
        self.years = years
        self.atol = atol
        self.rtol = rtol
        self.mean = elt.mean(years)
        self.cv = elt.std(years) / self.mean if 0 < self.mean < np.inf else np.inf
        rounding = min(FILE_TOTAL_RTOL, FILE_TOTAL_DEVIATIONS * self.cv) if is_rounded else 0.0
        self.amount_rtol = rounding + ARGUMENT_RTOL

    def tails(self, x: Floats) -> Tails:
        """How likely a total is to be as small as each x, and as large."""
        bounds = self._reaching(
            np.concatenate([x * (1 - self.amount_rtol), x * (1 + self.amount_rtol)])
        )
        above = bounds.lower[len(x) :]
        at_most = 1 - above
        if (is_zero := x == 0).any():
            clusters = LayeredSeverity(losses_of(self.elt, self.years)).clusters_above(0)
            at_most[is_zero] = np.exp(-clusters)
            above[is_zero] = -np.expm1(-clusters)
        return Tails(at_most, bounds.upper[: len(x)], above)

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

    def _reaching(self, amounts: Floats) -> Interval:
        """Bounds on Pr(S ≥ each amount). Only those that a coarse bracket leaves too wide are refined."""
        bounds = self._bracket(amounts, max(COARSE_PREDICTIVE_RTOL, self.atol))
        allowed = np.maximum(self.atol, self.rtol * np.minimum(bounds.lower, 1 - bounds.upper))
        if (wide := bounds.width > allowed).any():
            rtol = min((allowed / bounds.upper)[wide].min(), COARSE_PREDICTIVE_RTOL)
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
    if elt in _tables_of_counts:
        return _tables_of_counts[elt]
    groups = losses_of(elt).groups
    rates = [LayeredSeverity(group).count_above(0) for group in groups]
    rate_cv = [np.sqrt(group.dispersion) for group in groups]
    counts = ELT(rates, np.ones(len(groups)), rate_cv=rate_cv, group=np.arange(len(groups)))
    _tables_of_counts[elt] = counts
    return counts
