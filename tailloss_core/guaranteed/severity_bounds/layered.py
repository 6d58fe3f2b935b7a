"""The share of each event's loss that one party bears: all of it, a layer, or the rest."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...model.amounts import Atoms, exceeds, greatest, in_layer, layer_tolerance, reaches
from ...model.clusters import log_clusters, mixed
from ...model.losses import Losses
from ...numerics.arrays import Floats
from ...numerics.logarithms import log_add, log_sum
from ...numerics.rounding import AMOUNT_RTOL, outwards
from .bounded_losses import BoundedLosses, bounded

WHOLE = ((0.0, np.inf),)


@dataclass(frozen=True)
class LayeredSeverity:
    """The parts of each loss that fall within `bands`. They occur as the losses do.

    A band is a start and a width. Its end is not stored, since end - start would lose digits.
    A share is `CompoundModel`: each question about it becomes one about the gross losses.
    """

    gross: Losses
    bands: tuple[tuple[float, float], ...] = WHOLE

    @cached_property
    def _live(self) -> BoundedLosses:
        """The gross losses of the rows whose share can be more than nothing."""
        if self.bands == WHOLE:
            return bounded(self.gross)
        return bounded(self.gross.narrowed(lambda law: self.of(law.largest) > 0))

    @cached_property
    def groups(self) -> list["LayeredSeverity"]:
        return [LayeredSeverity(part, self.bands) for part in self._live.parts] or [self]

    @property
    def dispersion(self) -> float:
        return self._live.dispersion

    @property
    def events(self) -> float:
        return self._live.events

    @property
    def discrete(self) -> bool:
        return self._live.discrete

    @property
    def heavy_tailed(self) -> bool:
        return self._live.heavy_tailed

    def of(self, loss: Any) -> Any:
        """This share of each loss."""
        return sum(in_layer(loss, *band) for band in self.bands)

    @property
    def largest(self) -> float:
        """The most that the share of one loss can be."""
        return max(
            (float(self.of(law.largest.max())) for law in self.gross.severities), default=0.0
        )

    def slack_of(self, loss: Any) -> Any:
        """The slack of this share of each loss."""
        return sum(layer_tolerance(loss, *band) for band in self.bands)

    @property
    def cuts(self) -> Atoms:
        return self.gross.cuts if self.bands == WHOLE else self.atoms

    @cached_property
    def atoms(self) -> Atoms:
        """Where the share may have atoms."""
        losses = self._live.atoms.amounts
        losses = losses[self.of(losses) > 0]
        # All the losses that pass the end of a band make one atom, which is known as well as it is.
        filled = np.cumsum([width for _, width in self.bands if 0 < width < np.inf])
        filled = filled[:0] if self.discrete else filled
        shares = self.of(losses)
        slack = np.append(self.slack_of(losses) / shares, np.full(len(filled), AMOUNT_RTOL))
        return Atoms(np.append(shares, filled), slack)

    def _reaching(self, x: Any) -> Any:
        """The smallest loss whose share reaches x, for x above zero."""
        gross, below = np.full(np.shape(x), np.inf), 0.0
        for start, width in self.bands:
            # A loss that is the same as the start has nothing in the band, however small x is.
            loss = np.maximum(start + np.minimum(x - below, width), start * (1 + 3 * AMOUNT_RTOL))
            gross = np.where(reaches(below + width, x), np.minimum(gross, loss), gross)
            below += width
        return gross

    def _passing(self, x: Any) -> Any:
        """The largest loss whose share does not exceed x."""
        gross, below = np.full(np.shape(x), np.inf), 0.0
        for start, width in self.bands:
            loss = start + np.maximum(x - below, 0)
            gross = np.where(exceeds(below + width, x), np.minimum(gross, loss), gross)
            below += width
        return gross

    def exceedance_rate_bounds(
        self, x: Floats, x_rtol: float, log_negligible: float
    ) -> tuple[Floats, Floats]:
        reaching, passing = self._reaching(x), self._passing(x)
        points = x if self.bands == WHOLE else np.union1d(reaching, passing)
        points = points[np.isfinite(points)]
        low, high = np.full((2, len(points) + 1), -np.inf)
        if self._live.severities and len(points):
            low[:-1], high[:-1] = self._live.exceedance_rate_bounds(points, x_rtol, log_negligible)
        return low[np.searchsorted(points, reaching)], high[np.searchsorted(points, passing)]

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        gross, below = float(self._reaching(s)), float(self._passing(below))
        if not self._live.severities or below == np.inf:
            return -np.inf
        # The gross amount is a sum, which may be the same amount as an exposure.
        return self._live.log_rate_reaching(float(greatest(gross)), below, log_negligible)

    def count_above(self, x: float) -> float:
        """The expected number of shares in a period that exceed x."""
        gross = float(greatest(self._passing(x)))
        logs = [
            log_sum(np.log(law.rate) + law.log_survival(gross)) for law in self._live.severities
        ]
        return float(np.exp(logs).sum()) * self.gross.years

    def clusters_above(self, x: float) -> float:
        """Minus the log of the chance that no share exceeds x. Unless they cluster, it is their count."""
        return float(sum(-mixed(-group.count_above(x), group.dispersion) for group in self.groups))

    def cluster_limits(self, x: Floats, x_rtol: float, log_negligible: float) -> Floats:
        """`exceedance_rate_bounds`, for the clusters."""
        each = (
            (np.array(g.exceedance_rate_bounds(x, x_rtol, log_negligible)), g.dispersion)
            for g in self.groups
        )
        return log_add(log_clusters(*group) for group in each)

    def layer_mean_bounds(self, start: float, width: float) -> Floats:
        """Limits on the expected sum of the shares' parts in a band of the share."""
        limits, below = np.zeros(2), 0.0
        for first, own in self.bands:
            used, before = max(start - below, 0), max(below - start, 0)
            if exceeds(below + own, start) and before < width:
                limits += self._live.layer_mean_bounds(
                    first + used, min(own - used, width - before)
                )
            below += own
        return outwards(limits)

    @property
    def mean_upper_bound(self) -> float:
        return self.gross.mean_upper_bound if self.bands == WHOLE else self.mean_limits[1]

    @cached_property
    def mean_limits(self) -> Floats:
        """Limits on the mean total. Both are infinite if it is."""
        return self.layer_mean_bounds(0, np.inf)

    def doubt_above(self, x: float) -> float:
        """The gap between the bounds on `mean_above`, where a measured distribution leaves one.

        No finer lattice can close it.
        """
        if not (self.gross.measured and self.mean_upper_bound < np.inf):
            return 0.0
        return float(np.ptp(self.layer_mean_bounds(x, np.inf)))

    def mean_above(self, x: float) -> float:
        """The mean over a period of all that the shares exceed x by."""
        return float((self.layer_mean_bounds(x, np.inf) if x else self.mean_limits).mean())
