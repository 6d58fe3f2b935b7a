"""A survival function with error bounds, from a survey of the density and of SciPy's own function.

Each panel takes its probability from whichever of the two is the more accurate there, which as a
rule is the density. The probabilities are summed from the top down, so that a small tail keeps its
digits, and their errors are summed with them. Wherever that sum and SciPy's survival function still
disagree, nothing tells which is wrong, and the bounds are widened to cover both.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from ...checks import InputError
from ...numerics import BLUR, Floats, Ints, Mask, batches
from .distribution import Distribution
from .far_tail import FarTail
from .survey import (
    ACCURACY,
    FAINTEST,
    INFORMATIVE,
    NODES,
    UNDERFLOW,
    Panels,
    SurvivalReading,
    log_ratio,
    mismatches,
    read_survival,
    sums_from_here,
    survey,
    underflowing,
)

# An error is measured at the edges only, so this many times as much is allowed between them.
SAFETY = 4.0
# A function whose log has fallen by this much is far enough out for its trend to be extrapolated.
LONG_FALL = 30.0
# So is one at this many times the median, however slowly it falls.
FAR_BEYOND_MEDIAN = 1e100
# A table that stops within this relative distance of a finite end leaves only a sliver.
SLIVER = 1e-6
# The density may rise to infinity there, as a power of the distance. It is extrapolated up to this.
LARGEST_END_POWER = 0.9


class Remainder(NamedTuple):
    """The probability beyond the last panel, and how far the truth may lie under and over it."""

    mass: float
    under: float
    over: float
    by_density: bool


class SurvivalTable:
    """Pr(Z > x), with bounds on its absolute error. A relative ACCURACY is to be added to them.

    Attributes
    ----------
    edges : array
        The start of the support, and then the edges of the panels. A *cell* lies between two.
    under, over : array
        For each cell, how far the truth may lie under the estimate, and over it.
    far : float
        The last edge. Beyond it only an upper bound is known, which also serves as the estimate.
    far_tail : FarTail
        The shape of that bound.
    end : float
        The end of the support, or an earlier point at which both functions stop.
    disagreement : float
        The largest unexplained gap between the two functions.
    """

    def __init__(self, distribution: Distribution) -> None:
        self.distribution, self.end = distribution, distribution.end
        if not distribution.has_survival and self.end == np.inf:
            raise InputError("has only a density: give its class an _sf or a _cdf too")
        panels = survey(distribution)
        reading = read_survival(distribution, panels)
        self.end = min(self.end, _early_end(panels, reading))
        density_reach = self._density_reach(panels)
        panels.error[density_reach:] = np.inf
        survival_errors = _measured_errors(panels, reading)

        first, stop = self._usable_span(panels, reading, survival_errors, density_reach)
        at_edges = slice(first, stop + 1)
        within = reading._replace(values=reading.values[at_edges])
        self._sum_from_the_top(panels.take(slice(first, stop)), within, survival_errors[at_edges])
        self._check_the_far_tail(panels.edges, reading, survival_errors, stop)

    def _check_the_far_tail(
        self, x: Floats, reading: SurvivalReading, errors: Floats, last: int
    ) -> None:
        """Set the extrapolation beside what the survival function shows past the `last` edge used."""
        survival, beyond = reading.values, slice(last + 1, None)
        if reading.noise == UNDERFLOW and (survival[last + 2 :] > FAINTEST).any():
            # The two functions parted ways and then the density broke down, so its trend is no guide.
            near = self._well_before(x[: last + 1], survival[: last + 1])
            self.far_tail = FarTail.read(self._log_survival, near, self.far, self.end)
        least = survival[beyond] - SAFETY * errors[beyond]
        falls_short = np.log(least) > self.log_estimate(x[beyond]) + 1 / INFORMATIVE
        if falls_short.any() and not reading.is_numerical:
            self.far_tail = self._unreadable_tail()

    def _well_before(self, x: Floats, values: Floats) -> float:
        """The last point at which a falling function is still far above its last value."""
        higher = x[values > values[-1] * np.exp(LONG_FALL / 2)]
        return float(higher.max(initial=self.distribution.typical))

    def _unreadable_tail(self) -> FarTail:
        if self.end == np.inf:
            raise InputError(
                f"has a tail that cannot be read beyond {self.far:g}, where its survival function is "
                "lost in rounding: give its class an accurate _sf, or a _pdf that agrees with it"
            )
        return FarTail.level(self.far)

    def _density_reach(self, panels: Panels) -> int:
        """The number of panels on which the density is used."""
        if self.end < self.distribution.end:
            return _count_to_last(panels.left < self.end)
        informative = INFORMATIVE * panels.error < panels.mass + panels.mass_beyond
        return _count_to_last(informative & (panels.mass > FAINTEST) & ~underflowing(panels))

    def _usable_span(
        self, panels: Panels, reading: SurvivalReading, survival_errors: Floats, density_reach: int
    ) -> tuple[int, int]:
        """The run of panels around the median in which one function or the other can be read."""
        clear = reading.values > np.maximum(INFORMATIVE * survival_errors, FAINTEST)
        stop = max(density_reach, _count_to_last(clear[1:]))
        unreadable = np.isinf(panels.error) & np.isnan(reading.values[:-1] + reading.values[1:])
        below_median = panels.right <= self.distribution.typical
        first = _count_to_last(unreadable & below_median)
        stop = int(np.flatnonzero(unreadable & ~below_median).min(initial=stop))
        if stop <= first:
            raise InputError("has neither a density nor a survival function that can be read")
        return first, stop

    def _sum_from_the_top(
        self, panels: Panels, reading: SurvivalReading, survival_errors: Floats
    ) -> None:
        survival = reading.values
        assumed = np.nan_to_num(survival_errors + ACCURACY * survival, nan=np.inf)
        by_density = panels.error + panels.rounding <= np.maximum(assumed[:-1], assumed[1:])
        # Where one function is joined to the other, they may each have rounded x in their own way.
        joining = assumed + BLUR * panels.edge_levels
        self.far = float(panels.right[-1])
        self.far_tail, by_trend = self._beyond(panels, survival, bool(by_density[-1]))
        remainder = _remainder(by_trend, survival[-1], joining[-1])

        mass = np.where(by_density, panels.mass, survival[:-1] - survival[1:])
        tail = sums_from_here(np.append(mass, remainder.mass))
        # Over a run of panels the survival function's errors cancel, but for those at its two ends.
        joins = np.diff(np.append(by_density, remainder.by_density), prepend=by_density[0])
        own_errors = np.append(np.where(by_density, panels.error, 0), 0)
        errors = sums_from_here(own_errors + np.where(joins, joining, 0))
        under, over = errors + remainder.under, errors + remainder.over

        gaps = survival - tail
        explained = np.where(gaps > 0, over, under) + reading.noise
        explained += ACCURACY * survival + BLUR * panels.edge_levels
        gaps = np.where(np.abs(gaps) > explained, gaps, 0.0)
        if reading.is_numerical and not gaps[0]:
            gaps[:] = 0  # the density integrates to 1, and the other is known to be inexact
        self.disagreement = float(np.abs(gaps).max())
        doubt = _carried_onwards(np.abs(gaps), np.fmax(survival, tail))
        under, over = under + doubt, over + doubt

        within = np.where(by_density, 0, np.maximum(survival_errors[:-1], survival_errors[1:]))
        self.edges = np.append(self.distribution.start, panels.edges)
        self.under = np.append(under[0], np.maximum(under[:-1], under[1:]) + within)
        self.over = np.append(1 - min(tail[0], 1), np.maximum(over[:-1], over[1:]) + within)
        self.under[0] += within[0]
        far_bound = max(tail[-1] + over[-1] + within[-1], by_trend.mass if by_trend else 0.0)
        self._log_far_bound = float(np.log(far_bound))
        self._by_density, self._series = by_density, panels.series.T.copy()
        # What is added to a panel's own function, to give the whole tail.
        self._offsets = np.where(by_density, tail[1:], tail[1:] - survival[1:])

    def _beyond(
        self, panels: Panels, survival: Floats, by_density: bool
    ) -> tuple[FarTail, Remainder | None]:
        """The shape of the tail beyond the panels, and its probability if the density gives that."""
        distribution, level = self.distribution, panels.edge_levels[-1]
        if self.far >= self.end:
            return FarTail.level(self.far), Remainder(0.0, 0.0, 0.0, by_density=True)
        if self.far > self.end * (1 - SLIVER):
            return FarTail.level(self.far), _sliver(panels, self.end) if by_density else None

        values = panels.edge_levels if by_density else survival
        has_fallen_far = values[-1] < np.exp(-LONG_FALL)
        if not (has_fallen_far or self.far > FAR_BEYOND_MEDIAN * distribution.typical):
            return self._unreadable_tail(), None
        near = self._well_before(panels.edges, values)
        if not by_density:
            return FarTail.read(self._log_survival, near, self.far, self.far), None
        far_tail = FarTail.read(distribution.log_level, near, self.far, self.end)
        # The level falls at least as a power of x, whose integral is the level over that power.
        mass = level / far_tail.least_slope if far_tail.least_slope > 0 else np.inf
        return far_tail, Remainder(mass, mass, 0.0, by_density=True) if mass < 1 else None

    def _log_survival(self, x: Floats) -> Floats:
        return np.log(self.distribution.survival(x))

    def cells(self, x: Floats) -> Ints:
        """The cell of each x, or the nearest one."""
        return np.searchsorted(self.edges[1:-1], x, "right").astype(np.int64)

    def log_estimate(self, x: Floats) -> Floats:
        """log Pr(Z > x), for a flat array."""
        logs = np.where(x < self.end, 0.0, -np.inf)
        measured = (x > self.distribution.start) & (x <= self.far) & (x < self.end)
        logs[measured] = np.log(self._measured(x[measured]).clip(0, 1))
        if (beyond := (x > self.far) & (x < self.end)).any():
            logs[beyond] = np.minimum(self._log_far_bound + self.far_tail.log_fall(x[beyond]), 0)
        return logs

    def _measured(self, x: Floats) -> Floats:
        x = np.maximum(x, self.edges[1])
        panel = self.cells(x) - 1
        values = np.empty(len(x))
        for part in batches(len(x), 2 * NODES):
            left, right = self.edges[panel[part] + 1], self.edges[panel[part] + 2]
            place = 2 * log_ratio(x[part], left) / log_ratio(right, left) - 1
            values[part] = chebyshev.chebval(place, self._series[:, panel[part]], tensor=False)
        if (by_survival := ~self._by_density[panel]).any():
            values[by_survival] = self.distribution.survival(x[by_survival])
        return np.asarray(values + self._offsets[panel])


def _early_end(panels: Panels, reading: SurvivalReading) -> float:
    """Where both functions stop, although the support goes on; or else infinity.

    A density that vanishes after a long fall may only have overflowed, so that is not an end.
    """
    stop = _count_to_last((panels.log_levels != -np.inf).any(axis=1))
    if stop in (0, len(panels.mass)) or (reading.values[stop:] > reading.noise).any():
        return np.inf
    logs = panels.log_levels[:stop][np.isfinite(panels.log_levels[:stop])]
    last_slope = logs[_count_to_last(np.diff(logs) > 1) :]
    return float(panels.right[stop - 1]) if last_slope.max() - logs[-1] < LONG_FALL else np.inf


def _sliver(panels: Panels, end: float) -> Remainder | None:
    """The probability between the last panel and a finite end, to within a factor of two."""
    distances, levels = end - panels.edges, panels.edge_levels
    earlier = max(_count_to_last(distances > 100 * distances[-1]) - 1, 0)
    power = np.log(levels[-1] / levels[earlier]) / np.log(distances[earlier] / distances[-1])
    if not power < LARGEST_END_POWER:
        return None
    mass = float(levels[-1] * log_ratio(end, panels.right[-1]) / (1 - max(power, 0)))
    return Remainder(mass, mass, mass, by_density=True)


def _remainder(by_trend: Remainder | None, survival: float, survival_error: float) -> Remainder:
    """The better of the density's and the survival function's account of what lies beyond."""
    if by_trend and not (survival > 0 and survival_error < by_trend.under + by_trend.over):
        return by_trend
    if np.isnan(survival):
        return Remainder(0.0, 0.0, 1.0, by_density=True)
    return Remainder(survival, 0.0, 0.0, by_density=False)


def _measured_errors(panels: Panels, reading: SurvivalReading) -> Floats:
    """The survival function's absolute error at each edge, from its gaps against the density.

    One that has digits all the way down errs in proportion to its value, and more as that falls.
    """
    gaps = SAFETY * mismatches(panels, reading)
    if reading.noise > UNDERFLOW:
        return np.full(len(reading.values), reading.noise + gaps.max())
    # It may have underflowed to 0 where the density still has a tail.
    tail = np.fmax(reading.values, sums_from_here(np.append(panels.mass, 0)))
    relative = np.fmax.accumulate(np.append(0, gaps / tail[:-1]))
    return np.asarray(reading.noise + np.minimum(relative, 1) * tail)


def _carried_onwards(gaps: Floats, tail: Floats) -> Floats:
    """An allowance at each edge for the gaps between the two functions.

    A gap may happen to be small at some edges, so each takes the largest relative gap near it. Far out
    there may be only one function to read, so beyond the median a relative gap also holds onwards.
    """
    relative = sliding_window_view(np.pad(np.nan_to_num(gaps / tail), 2), 5).max(axis=1)
    relative = np.maximum(relative, np.maximum.accumulate(np.where(tail < 0.5, relative, 0)))
    return np.asarray(SAFETY * relative * tail)


def _count_to_last(mask: Mask) -> int:
    """The number of entries up to and including the last true one."""
    return int(np.flatnonzero(mask).max(initial=-1)) + 1
