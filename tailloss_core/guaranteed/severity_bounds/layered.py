"""The part of each loss that one party bears: all of it, what falls in some layers, or the rest.

Such a part rises with the loss. So it reaches x just when the gross loss reaches some amount, and
every question about the parts becomes one about the gross losses.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...model.amounts import Atoms, exceeds, greatest, in_layer, layer_tolerance, least, reaches
from ...model.clusters import log_clusters, mixed
from ...model.losses import Losses
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.logarithms import log_add, log_sum
from ...numerics.rounding import AMOUNT_RTOL
from .bounded_losses import BoundedLosses, bounded

# For the part in a layer, the gross losses are asked for to this share of the `x_rtol`.
LAYER_SHARE_OF_X_RTOL = 0.02
# That does not take it below this, where many rows would need a second pool.
SMALLEST_GROSS_X_RTOL = 3e-5


class Band(NamedTuple):
    """A `share` of what a loss has between `start` and `start + width`. The share is above zero.

    The end is not stored, since the end less the start would lose digits.
    """

    start: float
    width: float
    share: float = 1.0

    @property
    def full(self) -> float:
        """What the band takes of a loss that passes right through it."""
        return self.share * self.width


# The one band that takes the whole of every loss.
GROUND_UP = (Band(0.0, np.inf),)


@dataclass(frozen=True)
class LayeredSeverity:
    """The parts of some `gross` losses that fall within some `bands`. It is a `CompoundModel`.

    The bands are in order and do not overlap.
    """

    gross: Losses
    bands: tuple[Band, ...] = GROUND_UP

    @property
    def is_gross(self) -> bool:
        """Whether the part is the whole loss."""
        return self.bands == GROUND_UP

    @cached_property
    def _contributing(self) -> BoundedLosses:
        """The gross losses of the rows whose part can be more than nothing."""
        if self.is_gross:
            return bounded(self.gross)
        return bounded(self.gross.narrowed(lambda severity: self.of(severity.largest) > 0))

    @cached_property
    def groups(self) -> list[LayeredSeverity]:
        return [LayeredSeverity(group, self.bands) for group in self._contributing.parts] or [self]

    @property
    def dispersion(self) -> float:
        return self._contributing.dispersion

    @property
    def events(self) -> float:
        return self._contributing.events

    @property
    def discrete(self) -> bool:
        return self._contributing.discrete

    @property
    def heavy_tailed(self) -> bool:
        return self._contributing.heavy_tailed

    def of(self, loss: Any) -> Any:
        """This part of each gross loss."""
        return sum(share * in_layer(loss, start, width) for start, width, share in self.bands)

    def tolerance_of(self, loss: Any) -> Any:
        """The absolute rounding tolerance of this part of each gross loss."""
        return sum(
            share * layer_tolerance(loss, start, width) for start, width, share in self.bands
        )

    @property
    def largest(self) -> float:
        """The most that the part of one loss can be."""
        each = (float(self.of(severity.largest.max())) for severity in self.gross.severities)
        return max(each, default=0.0)

    @property
    def cuts(self) -> Atoms:
        return self.gross.cuts if self.is_gross else self.atoms

    @cached_property
    def atoms(self) -> Atoms:
        """The parts of the gross atoms, and the amounts at which each layer is full."""
        gross = self._contributing.atoms.amounts
        gross = gross[self.of(gross) > 0]
        parts = self.of(gross)
        rtol = self.tolerance_of(gross) / parts
        if self.discrete:
            return Atoms(parts, rtol)
        # All the losses that pass the end of a layer make one atom, which is known as well as it is.
        full = np.cumsum([band.full for band in self.bands if 0 < band.width < np.inf])
        return Atoms(np.append(parts, full), np.append(rtol, np.full(len(full), AMOUNT_RTOL)))

    def _smallest_loss_reaching(self, x: Any) -> Any:
        """The smallest gross loss whose part is x or more, for x above zero."""
        smallest = np.full(np.shape(x), np.inf)
        filled = 0.0  # This is the part of a loss that has filled all the lower bands.
        for band in self.bands:
            # Dividing by a share magnifies the rounding of x beyond the tolerance of a gross loss. So
            # x is first taken to the end of its own tolerance, where every part that equals it counts.
            target = x if band.share == 1 else least(x)
            depth = (target - filled) / band.share
            # A loss that equals the start has nothing in the band, however small x is.
            just_inside = band.start * (1 + 3 * AMOUNT_RTOL)
            loss = np.maximum(band.start + np.minimum(depth, band.width), just_inside)
            filled += band.full
            smallest = np.where(reaches(filled, x), np.minimum(smallest, loss), smallest)
        return smallest

    def _largest_loss_within(self, x: Any) -> Any:
        """The largest gross loss whose part does not exceed x."""
        largest = np.full(np.shape(x), np.inf)
        filled = 0.0
        for band in self.bands:
            # As above, but here no part that equals x may count as exceeding it.
            target = x if band.share == 1 else greatest(x)
            depth = (target - filled) / band.share
            loss = band.start + np.maximum(depth, 0)
            filled += band.full
            largest = np.where(exceeds(filled, x), np.minimum(largest, loss), largest)
        return largest

    def _gross_rtol(self, x_rtol: float) -> float:
        """The `x_rtol` for the gross losses. It bears on the width of the bounds alone.

        A plan allows for a shift in every event, in proportion to its part. But few events may reach a
        layer, and their parts are small beside their gross losses.
        """
        if not self.bands[0].start:
            return x_rtol
        return max(LAYER_SHARE_OF_X_RTOL * x_rtol, min(x_rtol, SMALLEST_GROSS_X_RTOL))

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        """The gross bounds, at the losses whose parts just reach each x and just do not exceed it."""
        reaching = self._smallest_loss_reaching(x)
        within = self._largest_loss_within(x)
        amounts = x if self.is_gross else np.union1d(reaching, within)
        amounts = amounts[np.isfinite(amounts)]
        # The last entry is for an infinite amount, which no loss reaches.
        lower = np.full(len(amounts) + 1, -np.inf)
        upper = np.full(len(amounts) + 1, -np.inf)
        if self._contributing.severities and len(amounts):
            gross_rtol = self._gross_rtol(x_rtol)
            gross = self._contributing.exceedance_rate_bounds(amounts, gross_rtol, log_negligible)
            lower[:-1], upper[:-1] = gross
        return Interval(
            lower[np.searchsorted(amounts, reaching)], upper[np.searchsorted(amounts, within)]
        )

    def cluster_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        """`exceedance_rate_bounds`, for the clusters that hold such a loss."""
        lower, upper = [], []
        for group in self.groups:
            log_rates = group.exceedance_rate_bounds(x, x_rtol, log_negligible)
            lower.append(log_clusters(log_rates.lower, group.dispersion))
            upper.append(log_clusters(log_rates.upper, group.dispersion))
        return Interval(log_add(lower), log_add(upper))

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        gross_below = float(self._largest_loss_within(below))
        if not self._contributing.severities or gross_below == np.inf:
            return -np.inf
        # The gross amount is a sum, which may equal an exposure but for its rounding.
        gross_s = float(greatest(self._smallest_loss_reaching(s)))
        return self._contributing.log_rate_reaching(gross_s, gross_below, log_negligible)

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        """A layer of the part is made of pieces of the bands, so their bounds are added."""
        total = Interval(np.float64(0), np.float64(0))
        filled = 0.0
        for band in self.bands:
            skipped = max(start - filled, 0)  # So much of this band's part lies under `start`.
            done = max(filled - start, 0)  # So much of `width` lies in the lower bands.
            filled += band.full
            if exceeds(filled, start) and done < width:
                piece = min(band.full - skipped, width - done)
                gross = self._contributing.layer_mean_bounds(
                    band.start + skipped / band.share, piece / band.share
                )
                total += gross.times(band.share)
        return total.rounded_outwards()

    @cached_property
    def mean_bounds(self) -> Interval:
        """Bounds on the mean total. Both are infinite if it is."""
        return self.layer_mean_bounds(0, np.inf)

    @property
    def mean_upper_bound(self) -> float:
        return self.gross.mean_upper_bound if self.is_gross else self.mean_bounds.upper

    def mean_above(self, x: float) -> float:
        """An estimate of the mean, over a period, of all that the parts exceed x by."""
        return float((self.layer_mean_bounds(x, np.inf) if x else self.mean_bounds).midpoint)

    def measured_gap_above(self, x: float) -> float:
        """The gap between the bounds on `mean_above`, where a measured distribution leaves one.

        No finer lattice can close it.
        """
        if not (self.gross.measured and self.mean_upper_bound < np.inf):
            return 0.0
        return float(self.layer_mean_bounds(x, np.inf).width)

    def count_above(self, x: float) -> float:
        """The expected number of parts in a period that exceed x."""
        gross = float(greatest(self._largest_loss_within(x)))
        log_rates = [
            log_sum(np.log(severity.rate) + severity.log_survival(gross))
            for severity in self._contributing.severities
        ]
        return float(np.exp(log_rates).sum()) * self.gross.years

    def clusters_above(self, x: float) -> float:
        """Minus the log of the probability that no part exceeds x. Without clustering it is their count."""
        return float(sum(-mixed(-group.count_above(x), group.dispersion) for group in self.groups))
