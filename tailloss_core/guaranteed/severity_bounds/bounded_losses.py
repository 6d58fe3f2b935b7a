"""The gross losses of a period as a `CompoundModel`: the sum of their severities' bounds."""

import numpy as np

from ...model.losses import Losses
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.rounding import EPS
from . import by_severity


class BoundedLosses(Losses):
    """`Losses` that can give the bounds of a `CompoundModel`, which documents each method."""

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        log_negligible_each = self.allowed_each(log_negligible)
        annual = [
            by_severity.exceedance_rate_bounds(
                severity, x, x_rtol, log_negligible_each, self.groups_in_table
            )
            for severity in self.severities
        ]
        lower = self.pooled(each.lower for each in annual)
        upper = self.pooled(each.upper for each in annual)
        # Pooling adds the log of the period, which is itself rounded.
        return Interval(lower, upper).widened_as_logs(4 * EPS * abs(np.log(self.years)))

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        annual = Interval(np.float64(0), np.float64(0))
        for severity in self.severities:
            annual += by_severity.layer_mean_bounds(severity, start, width)
        return annual.times(self.years).rounded_outwards(positive=annual.upper > 0)

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        log_negligible_each = self.allowed_each(log_negligible)
        annual = (
            by_severity.log_rate_reaching(severity, s, below, log_negligible_each)
            for severity in self.severities
        )
        return float(self.pooled(annual))


def bounded(losses: Losses) -> BoundedLosses:
    """The same losses, able to give bounds."""
    parts = [bounded(part) for part in losses.parts]
    return BoundedLosses(
        losses.severities, losses.years, losses.dispersion, parts, losses.groups_in_table
    )
