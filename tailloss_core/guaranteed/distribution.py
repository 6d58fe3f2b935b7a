"""Bounds on every quantile of a total, from which a simulation can draw."""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.interval import Interval
from ..numerics.rounding import ARGUMENT_RTOL
from .answers import QuantileBounds
from .compound_model import CompoundModel, largest_dispersion

# The passes are checked against each other, and their width is judged, at these exceedance probabilities.
JUDGED_PROBABILITIES = np.array([0.5, 1e-2, 1e-4, 1e-10])


class DistributionBounds:
    """Bounds on the total of some `losses`, none of which exceeds `largest_loss`.

    They start as Chebyshev's, and each pass that tightens the `judged` quantiles narrows them.
    """

    def __init__(self, losses: CompoundModel, largest_loss: float) -> None:
        self._mean = losses.mean_upper_bound
        # The Poisson part of the variance is at most the mean times the largest loss. The factors add
        # at most the largest dispersion times the square of the mean.
        variance_over_mean = largest_loss + largest_dispersion(losses) * self._mean
        self.largest_sd = float(np.sqrt(self._mean) * np.sqrt(variance_over_mean))
        self.judged = QuantileBounds(
            losses,
            JUDGED_PROBABILITIES,
            certain=self._by_chebyshev(JUDGED_PROBABILITIES),
            largest_tvar=np.full(len(JUDGED_PROBABILITIES), np.inf),
            keep_passes=True,
        )

    def quantiles(self, probabilities: Floats) -> Interval:
        """Bounds on the smallest x with Pr(S > x) ≤ each probability."""
        lower, upper = self._by_chebyshev(probabilities)
        # The bounds from every pass are valid everywhere, so the tightest are taken.
        for survival in self.judged.passes:
            found = survival.quantiles(probabilities)
            lower = np.maximum(lower, found.lower)
            upper = np.minimum(upper, found.upper)
        return Interval(np.minimum(lower, upper), upper)

    def _by_chebyshev(self, probabilities: Floats) -> Interval:
        # The factor covers the few roundings here, and the tolerance of the largest loss.
        upper = (self._mean + self.largest_sd / np.sqrt(probabilities)) * (1 + ARGUMENT_RTOL)
        return Interval(np.zeros(len(probabilities)), upper)
