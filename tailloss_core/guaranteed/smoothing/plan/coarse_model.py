"""A rough picture of a total with many events, from which tilts, steps and nodes are chosen."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ....numerics.arrays import Floats, Pair
from ....numerics.logarithms import LOG_NEGLIGIBLE, log_minus
from ...lattice.proof.lattice import CompoundModel, tails_between
from ..proof.staircase import Staircase, StandIn, Tilted

CELLS = 6  # for each factor of e in a loss: a variance is then good to 0.2%
SMALLEST, FINENESS = 1e-4, 0.02  # the first cell, beside the top's share for each event
CROWDED, PARTS, SPLITS = 0.2, 24, 3  # a cell with this share is split into so many, so often
EXACT_MEAN = 8  # a mean of more standard deviations than this cannot be left to the cells
TRIALS, MOST_ZOOMS = 40, 8
POLE_ZOOMS, MOST_GAIN = 4, 1e3  # no tilt is tried that raises a factor by more than this
WELL_PAST, RISE = 30.0, 30.0  # tilts are tried until the total is so many times s, or costs so much
MILLS = 2.55  # 8 / π, which makes `slope` that of a normal tail at its mean


def plannable(total: StandIn) -> bool:
    """Whether a total has a spread that floating point can hold."""
    variance = sum(np.exp(group.log_count) @ group.amounts**2 for group in total)
    return bool(0 < variance < np.inf and all(np.isfinite(group.shift) for group in total))


class CGFGrid:
    """A total's cumulant function at tilts that suit the thresholds from `low` to `high`."""

    def __init__(self, total: StandIn, low: float, high: float) -> None:
        self.total = total
        self.mean = float(sum(np.exp(g.log_count) @ g.amounts + g.shift for g in total))
        self.sd = float(np.sqrt(self._variance(0.0)))
        steepest = min(_steepest(group, max(high, self.mean)) for group in total)
        rising = np.geomspace(min(0.1 / self.sd, 0.02 * steepest), steepest, TRIALS)
        self.tilts, self.cumulants = np.append(0, rising), np.append(0, self._at(rising))
        for _ in range(MOST_ZOOMS):
            near = np.flatnonzero((self.spent(np.array([low, high])) < RISE).any(axis=0))
            ends = self.tilts[max(near[0] - 1, 0) : near[-1] + 2]
            more = np.linspace(ends[0], ends[-1], TRIALS)
            if np.diff(ends).max() < 3 * (more[1] - more[0]):
                break
            self.tilts, first = np.unique(np.append(self.tilts, more), return_index=True)
            self.cumulants = np.append(self.cumulants, self._at(more))[first]

    def _at(self, tilts: Floats) -> Floats:
        cumulants = sum(Tilted(group, tilts[:, None]).mixed()[:, 0] for group in self.total)
        return np.fmin(cumulants, np.inf)

    def _variance(self, tilt: Any) -> Any:
        """The total's variance under a tilt, or under each of a column of them."""
        variance = 0.0
        for group in self.total:
            tilted = Tilted(group, tilt)
            own = tilted.counts @ group.amounts**2
            if group.dispersion:
                gain, mean = np.squeeze(tilted.gain), tilted.counts @ group.amounts + group.shift
                own = gain * own + group.dispersion * (gain * mean) ** 2
            variance = variance + own
        return variance

    def cost(self, s: Any) -> Floats:
        """Chernoff's exponent, with a column for each tilt."""
        return np.asarray(self.cumulants - np.multiply.outer(s, self.tilts))

    def spent(self, s: Any) -> Floats:
        """The log of the factor by which each tilt magnifies an error, beside the best tilt."""
        cost = self.cost(s)
        return np.asarray(cost - cost.min(axis=-1, keepdims=True))

    def depth(self, s: Any) -> Floats:
        """Minus the log of Chernoff's bound."""
        return np.asarray(-self.cost(s).min(axis=-1))

    def reaching(self, depth: Any) -> Floats:
        """Where Chernoff's bound falls to exp(-depth)."""
        return np.asarray((np.add.outer(depth, self.cumulants) / self.tilts).min(axis=-1))

    def slope(self, s: Floats) -> Floats:
        """Roughly, how fast the log of the tail falls at each threshold, or at the mean."""
        best, place = np.unique(self.cost(s).argmin(axis=-1), return_inverse=True)
        tilts = self.tilts[best]
        variance = self._variance(tilts[:, None])
        return np.asarray((tilts + np.sqrt(tilts**2 + MILLS / variance)) / 2)[place]


def _steepest(group: Staircase, high: float) -> float:
    """A tilt under which a group alone is well past an amount, or is about to have no MGF."""
    # A negative shift can leave the amounts alone past that already, yet the tilt must be positive.
    target = max(WELL_PAST * high, 2 * np.exp(group.log_count) @ group.amounts)
    far = np.log(target / group.amounts) - group.log_count
    steepest = float((far / group.amounts).min(initial=np.inf))
    if not (group.dispersion and len(group.amounts)):
        return steepest
    # The cumulant function is at least the tilt times the mean, which limits the pole.
    mean = np.exp(group.log_count) @ group.amounts + group.shift
    gentle, steep = 0.0, min(steepest, float(1 / (group.dispersion * mean)))
    for _ in range(POLE_ZOOMS):
        tilts = np.linspace(gentle, steep, TRIALS)
        inside = int(np.sum(Tilted(group, tilts[:, None]).gain < MOST_GAIN))
        gentle, steep = tilts[inside - 1], tilts[min(inside, TRIALS - 1)]
    return float(gentle)


class CoarseModel:
    """The losses in a few cells, in units of `top`. Larger ones are `capped` there or set aside."""

    def __init__(
        self,
        losses: CompoundModel,
        top: float,
        capped: bool,
        log_negligible: float = LOG_NEGLIGIBLE,
    ):
        self.losses, self.top, self.capped, self.log_negligible = (
            losses,
            top,
            capped,
            log_negligible,
        )
        first = SMALLEST / losses.events
        self._fill(np.append(0, np.geomspace(first, 1, int(-CELLS * np.log(first)))))
        # A cell that holds much of the variance may hide a narrow law.
        for _ in range(SPLITS):
            shares = np.exp(self.log_count) * self.middles**2
            crowded = np.flatnonzero(shares[1:] > CROWDED * shares.sum()) + 1
            if not len(crowded):
                break
            parts = np.linspace(self.edges[crowded], self.edges[crowded + 1], PARTS + 1)
            self._fill(np.union1d(self.edges, parts[1:-1]))
        self.events = float(np.exp(self.log_count).sum())

    def _fill(self, edges: Floats) -> None:
        self.edges, self.middles = edges, (edges[:-1] + edges[1:]) / 2
        self.log_tail, self.log_count, self.log_large = self._in_cells(self.losses)

    def _in_cells(self, losses: CompoundModel) -> tuple[Floats, Floats, float]:
        """The log tail at each cell, the log count in it, and that of the losses set aside."""
        down, up = tails_between(losses, self.edges * self.top, FINENESS, self.log_negligible)
        log_large = -np.inf if self.capped else down[-1]
        return up, log_minus(up, np.append(up[1:], log_large)), log_large

    @cached_property
    def total(self) -> StandIn:
        if len(self.losses.groups) == 1:
            return [self._staircase(self.losses, self.log_tail, self.log_count, self.log_large)]
        return [self._staircase(group, *self._in_cells(group)) for group in self.losses.groups]

    def _staircase(
        self, losses: CompoundModel, log_tail: Floats, log_count: Floats, log_large: float
    ) -> Staircase:
        # A law's upper limit may level off far out, which leaves losses that are not there.
        real = (log_count > -np.inf) & (losses.discrete | (log_tail > self.log_negligible))
        total = Staircase(self.middles[real], log_count[real], log_large=log_large)
        counts, x = np.exp(total.log_count), total.amounts
        if not counts @ x < EXACT_MEAN * np.sqrt(counts @ x**2):
            mean = losses.layer_mean_bounds(0, self.top).mean() / self.top - np.exp(log_large)
            total = replace(total, shift=mean - counts @ x)
        return total.given_none_large(losses.dispersion)

    @property
    def usable(self) -> bool:
        """Losses that all lie in the first cell are too small beside the top to be sketched."""
        return bool(self.log_tail[1] > self.log_negligible and plannable(self.total))

    def in_cells(self, fine: Staircase, unit: float, tilt: float) -> Staircase:
        """A staircase with many amounts, as one with few that is the same near a tilt."""
        cells = np.searchsorted(self.edges * (self.top / unit), fine.amounts)
        weights = np.exp(fine.log_count + tilt * fine.amounts)
        counts, sums = np.bincount(cells, weights), np.bincount(cells, weights * fine.amounts)
        x = sums[sums > 0] / counts[sums > 0]
        return Staircase(
            x, np.log(counts[sums > 0]) - tilt * x, fine.shift, dispersion=fine.dispersion
        )

    def cells(self, log_negligible: float) -> Pair:
        """The edges of the cells that hold all but a negligible count, and each one's log count."""
        count = 1 + np.sum(
            self.log_tail[:-1] > (-np.inf if self.losses.discrete else log_negligible)
        )
        return self.edges[: count + 1], self.log_count[:count]
