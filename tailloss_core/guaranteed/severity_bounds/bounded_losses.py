"""The losses of a period, with the bounds that the guaranteed routes need of them."""

import numpy as np

from ...model.losses import Losses
from ...numerics.arrays import Floats, Pair
from ...numerics.interval import Interval
from ...numerics.rounding import EPS, outwards, widen
from . import by_severity


class BoundedLosses(Losses):
    """A `CompoundModel` of gross losses. It adds up the bounds of their severities."""

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        each = [
            by_severity.exceedance_rate_bounds(law, x, x_rtol, self.allowed_each(log_negligible))
            for law in self.severities
        ]
        low, high = map(self.pooled, zip(*each, strict=True))
        error = 4 * EPS * abs(np.log(self.years))
        return widen(low, -1, error), widen(high, +1, error)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        """Limits on the expected sum of the losses' parts in a band."""
        each = (by_severity.layer_mean_bounds(law, start, width) for law in self.severities)
        annual = np.array([*sum(each, Interval(0.0, 0.0))])
        return outwards(annual * self.years, positive=annual[1] > 0)

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        each = (
            by_severity.log_rate_reaching(law, s, below, self.allowed_each(log_negligible))
            for law in self.severities
        )
        return float(self.pooled(each))


def bounded(losses: Losses) -> BoundedLosses:
    """The same losses, able to give bounds."""
    parts = [bounded(part) for part in losses.parts]
    return BoundedLosses(losses.severities, losses.years, losses.dispersion, parts)
