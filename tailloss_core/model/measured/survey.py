"""A distribution's density and survival function, evaluated over its whole support.

The support is cut into panels. On each, the density of log Z (its *height*) is replaced by the
polynomial through its values at Chebyshev points, whose integral is the panel's probability. A panel
is halved until that polynomial is accurate, and also while its probability differs from the fall of
the survival function, since a narrow hump may be hiding between the points.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.rounding import ARGUMENT_RTOL, EPS
from .distribution import END_GAP_RTOL, Distribution

# The relative error that is always allowed for, beside whatever is measured.
MEASURED_RTOL = 1e-9
# The absolute error of a survival function that has digits all the way down.
UNDERFLOW_NOISE = 1e-300
# One that is 1 - cdf has this absolute error.
ONE_MINUS_CDF_NOISE = 1e-14
# One that comes from a quadrature has this absolute error.
QUADRATURE_NOISE = 1e-7
# A survival function that gives a positive value below this is not 1 - cdf.
BELOW_ONE_MINUS_CDF = 1e-25
# Below this probability, 1 - cdf has too few digits to reach the relative MEASURED_RTOL.
SMALL_TAIL = 1e-10
# Every small value of 1 - cdf is a multiple of this, the spacing of floating point just below 1.
CDF_SPACING = EPS / 2
# A value tells something if it is this many times its error.
INFORMATIVE_RATIO = 1e3
# The survey follows no probability below this.
SMALLEST_SURVEYED_PROBABILITY = 1e-285
# It follows no amount above this.
LARGEST_SURVEYED_AMOUNT = 1e300
# Floating point ends at exp(-745). A formula's factors may be far larger or smaller than its result,
# so a density that vanishes after its log has fallen by more than this may have underflowed.
FALL_TO_UNDERFLOW = 200.0
# After a fall of more than this, it did not vanish by underflow.
FALL_PAST_UNDERFLOW = 850.0
# It has then lost its 16 digits one by one, over about this much of its logarithm.
UNDERFLOW_MARGIN = 40.0

# The Chebyshev points of a panel. They include its ends, so that no jump can hide beside an end.
SURVEY_NODES = 17
# The width of the first panels, in log x.
FIRST_SURVEY_WIDTH = 4.0
# A panel's probability should be this accurate, beside the probability of all that lies above it.
SURVEY_PANEL_RTOL = 1e-11
# A function that changes by more than this factor across a panel is steep there.
STEEP_FACTOR = 50.0
# A density is noisy if so many halvings in a row do not make it smoother.
NOISY_AFTER = 2
# A relative error above this may come from many jumps instead.
LARGEST_NOISE = 1e-4
# Such a density is given so many halvings in a row.
JAGGED_AFTER = 5
# So many panels are searched for hidden probability at a time, the worst first.
SEARCHED_AT_ONCE = 64
# The survey stops after so many rounds of halving, and reports the errors that remain.
MAX_SURVEY_ROUNDS = 70
# It also stops once it has so many panels.
MAX_SURVEY_PANELS = 30_000


@dataclass(frozen=True)
class Panels:
    """Panels in increasing order, with an entry for each in every field."""

    left: Floats
    right: Floats
    log_heights: Floats  # a row of SURVEY_NODES values
    series: Floats  # a row of Chebyshev coefficients, for the probability from a point to `right`
    mass: Floats  # the panel's probability by the density, or 0 if that fails
    error: Floats  # a bound on the error of `mass`, which is infinite if the density fails
    survival_left: Floats  # the survival function at each end, as it was given
    survival_right: Floats
    stalls: Ints  # how many of the latest halvings did not make the density smoother

    def take(self, rows: Any) -> Panels:
        return Panels(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def edges(self) -> Floats:
        return np.append(self.left, self.right[-1])

    @property
    def edge_heights(self) -> Floats:
        """The height at each edge, or 0 where the density fails."""
        logs = np.append(self.log_heights[:, 0], self.log_heights[-1, -1])
        return np.nan_to_num(np.exp(logs), nan=0, posinf=0)

    @property
    def widths(self) -> Floats:
        return log_ratio(self.right, self.left)

    @property
    def rounding(self) -> Floats:
        """How far the rounding of x can move each panel's probability."""
        heights = np.nan_to_num(np.exp(self.log_heights), nan=0, posinf=0)
        return np.asarray(ARGUMENT_RTOL * np.abs(np.diff(heights)).sum(axis=1))

    @property
    def mass_beyond(self) -> Floats:
        """The probability of all the panels above each."""
        return sums_from_here(np.append(self.mass[1:], 0))


class SurvivalReading(NamedTuple):
    """The survival function at the edges of some panels, and what it shows of its own accuracy."""

    values: Floats  # NaN where it fails, and from where it first rises
    noise: float  # its absolute error

    @property
    def keeps_its_digits(self) -> bool:
        """Whether it is accurate until it underflows, as 1 - cdf and a numerical integral are not."""
        return self.noise == UNDERFLOW_NOISE

    @property
    def is_numerical(self) -> bool:
        return self.noise >= QUADRATURE_NOISE


def survey(distribution: Distribution) -> Panels:
    """Panels over the whole support, on which the density is as well resolved as it can be."""
    edges = _first_edges(distribution)
    survival = distribution.survival(edges)
    panels = _evaluated(distribution, edges[:-1], edges[1:], survival[:-1], survival[1:])
    for _ in range(MAX_SURVEY_ROUNDS):
        reading = read_survival(distribution, panels)
        readable = ~underflowing(panels)
        # Where the density has underflowed, a survival function with all its digits needs no help.
        searched = readable | (not reading.keeps_its_digits)
        wanted = _rough(distribution, panels) & readable
        wanted |= _steep(distribution, reading) | _suspect(
            np.where(searched, mismatches(panels, reading), 0)
        )
        wanted &= panels.widths > ARGUMENT_RTOL
        if not wanted.any() or len(wanted) > MAX_SURVEY_PANELS:
            break
        panels = _halved(distribution, panels, wanted)
    return panels


def read_survival(distribution: Distribution, panels: Panels) -> SurvivalReading:
    """Judge the survival function's error: by its accuracy when small, and by whether it ever rises."""
    values = np.append(panels.survival_left, panels.survival_right[-1])
    # Near zero an overflow can give any value at all. The true one is at least that at the median.
    below = panels.edges <= distribution.typical
    values[below & (values < values[below][-1] / 2)] = np.nan
    values[np.abs(values - 0.5) > 0.5 + QUADRATURE_NOISE] = np.nan
    rises = values - np.fmin.accumulate(values) * (1 + MEASURED_RTOL)
    has_risen = np.logical_or.accumulate(rises > ONE_MINUS_CDF_NOISE)
    falls_far = ((values > 0) & (values < BELOW_ONE_MINUS_CDF) & ~has_risen).any()
    if not distribution.has_survival:
        noise = QUADRATURE_NOISE
    elif falls_far or (not has_risen.any() and _agrees_beyond_rounding(values, panels)):
        noise = UNDERFLOW_NOISE
    else:
        noise = QUADRATURE_NOISE if has_risen.any() else ONE_MINUS_CDF_NOISE
    values[np.logical_or.accumulate(rises > noise)] = np.nan
    # It may level off at its own error for ever, which is no part of the tail. Before a finite end
    # that could as well be an atom.
    if distribution.end == np.inf and (floor := final_plateau(values)) < QUADRATURE_NOISE:
        noise = max(noise, 2 * floor)
    return SurvivalReading(values.clip(0, 1), noise)


def _agrees_beyond_rounding(survival: Floats, panels: Panels) -> bool:
    """Whether a survival function follows the density more closely than 1 - cdf could.

    That shows its digits even if the support ends before it has fallen to BELOW_ONE_MINUS_CDF.
    """
    before = survival[:-1]
    after = survival[1:]
    in_small_tail = (before < SMALL_TAIL) & (after > 0)
    # A panel tests the survival function only if its own probability is accurate and not negligible.
    is_a_test = (panels.error < MEASURED_RTOL * panels.mass) & (panels.mass > before / STEEP_FACTOR)
    agrees = (np.abs(before - after - panels.mass) < MEASURED_RTOL * before)[
        in_small_tail & is_a_test
    ]
    # One panel could agree by chance, so it takes two, and a majority.
    return bool(agrees.sum() > max(len(agrees) / 2, 1))


def final_plateau(survival: Floats) -> float:
    """The value at which a survival function has stopped falling by its last edges, or else 0."""
    last = survival[~np.isnan(survival)][-3:]
    return float(last[-1]) if len(last) and last[-1] >= 0.999 * last[0] else 0.0


def mismatches(panels: Panels, reading: SurvivalReading) -> Floats:
    """For each panel, the gap between the two functions that their known errors do not explain."""
    values = reading.values
    # Each function sees its argument rounded, which moves a probability in proportion to the height.
    edge_errors = MEASURED_RTOL * values + reading.noise + ARGUMENT_RTOL * panels.edge_heights
    gaps = np.abs(values[:-1] - values[1:] - panels.mass)
    return np.fmax(gaps - panels.error - edge_errors[:-1] - edge_errors[1:], 0)


def underflowing(panels: Panels) -> Mask:
    """The last panels before the density underflows, in which it has few digits, and all later ones."""
    log_x = np.log(panels.left)[:, None] + panels.widths[:, None] * _chebyshev_matrices().nodes
    logs = np.nan_to_num(panels.log_heights - log_x, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    mode = np.argmax(np.where(logs > -np.inf, panels.log_heights, -np.inf))
    falls = logs.flat[mode] - logs
    seen = np.flatnonzero(falls < FALL_PAST_UNDERFLOW)
    none = np.zeros(len(logs), bool)
    if not len(seen) or seen[-1] == falls.size - 1:
        return none
    # In a mixture, a lighter component's logarithm may go on after the heaviest has underflowed.
    last = falls.flat[seen[-1]]
    following = falls.flat[seen[-1] + 1]
    if last < FALL_TO_UNDERFLOW or following < last + FALL_TO_UNDERFLOW:
        return none
    return np.logical_and.accumulate(falls.min(axis=1)[::-1] > last - UNDERFLOW_MARGIN)[::-1]


def log_ratio(larger: Any, smaller: Any) -> Floats:
    """log(larger / smaller), with all its digits even if the two are close."""
    return np.asarray(np.log1p((larger - smaller) / smaller))


def sums_from_here(terms: Floats) -> Floats:
    """The sum of each term and all the later ones."""
    return np.cumsum(terms[::-1])[::-1]


def count_to_last(mask: Mask) -> int:
    """The number of entries up to and including the last true one."""
    return int(np.flatnonzero(mask).max(initial=-1)) + 1


def _first_edges(distribution: Distribution) -> Floats:
    """Even in log x around and above the median, sparse towards zero, and dense at a finite end."""
    start = distribution.start
    end = distribution.end
    typical = distribution.typical
    first = max(start * (1 + END_GAP_RTOL), 1 / LARGEST_SURVEYED_AMOUNT)
    last = min(end * (1 - END_GAP_RTOL), LARGEST_SURVEYED_AMOUNT)
    if not first < last:
        first = start
        last = end
    steps = np.append(-(2.0 ** np.arange(4, 9)), np.arange(-10, 350))
    halves = 0.5 ** np.arange(1, 60)
    edges = np.concatenate(
        [
            [first, typical, last],
            np.exp(np.log(typical) + FIRST_SURVEY_WIDTH * steps[steps != 0]),
            start + (typical - start) * halves if start > 0 else [],
            end - (end - typical) * halves if end < np.inf else [],
        ]
    )
    return np.unique(edges.clip(first, last))


def _evaluated(
    distribution: Distribution,
    left: Floats,
    right: Floats,
    survival_left: Floats,
    survival_right: Floats,
) -> Panels:
    """Panels between some ends, with the density's polynomial, integral and error on each."""
    nodes, to_series, to_integral = _chebyshev_matrices()
    widths = log_ratio(right, left)[:, None]
    x = np.minimum(left[:, None] * np.exp(widths * nodes), right[:, None])
    logs = distribution.log_height(x) if distribution.has_density else np.full(x.shape, np.nan)
    values = np.exp(logs) * widths
    fails = ~np.isfinite(values).all(axis=1)
    values[fails] = 0
    series: Floats = values @ to_integral
    mass = np.asarray(chebyshev.chebval(-1, series.T))
    # If the coefficients have died away, the last few bound the error. If not, only the range does.
    error = 2 * np.abs(values @ to_series[:, -3:]).sum(axis=1) + 32 * EPS * mass
    error = np.where(
        error > mass / INFORMATIVE_RATIO, np.maximum(error, np.ptp(values, axis=1)), error
    )
    error[fails] = np.inf
    stalls = np.zeros(len(left), np.int64)
    return Panels(left, right, logs, series, mass, error, survival_left, survival_right, stalls)


def _rough(distribution: Distribution, panels: Panels) -> Mask:
    """The panels on which the density is not yet resolved, and may be by another halving."""
    wanted = SURVEY_PANEL_RTOL * np.maximum(panels.mass_beyond, panels.mass / STEEP_FACTOR)
    noisy = (panels.stalls >= NOISY_AFTER) & (panels.error < LARGEST_NOISE * panels.mass)
    # Without a survival function to fall back on, every jump of the density must be found.
    replaceable = distribution.has_survival | np.isinf(panels.error)
    jagged = (panels.stalls >= JAGGED_AFTER) & replaceable
    felt = (
        np.exp(panels.log_heights) * panels.widths[:, None] > SMALLEST_SURVEYED_PROBABILITY
    ).any(axis=1)
    return np.asarray(
        (panels.error > np.maximum(wanted, panels.rounding)) & felt & ~noisy & ~jagged
    )


def _steep(distribution: Distribution, reading: SurvivalReading) -> Mask:
    """The panels over which the survival function falls too far for one error bound to suit them."""
    before = reading.values[:-1]
    after = reading.values[1:]
    lowest = max(INFORMATIVE_RATIO * reading.noise, SMALLEST_SURVEYED_PROBABILITY)
    if (
        not distribution.has_density
    ):  # then only a value below BELOW_ONE_MINUS_CDF can show that it has digits
        lowest = min(lowest, BELOW_ONE_MINUS_CDF)
    return (before > STEEP_FACTOR * after) & (before > lowest)


def _suspect(gaps: Floats) -> Mask:
    """The panels in which the two functions disagree most."""
    return np.asarray(
        (gaps > SMALLEST_SURVEYED_PROBABILITY) & (gaps >= np.sort(gaps)[-SEARCHED_AT_ONCE:][0])
    )


def _halved(distribution: Distribution, panels: Panels, rows: Mask) -> Panels:
    """The panels, with those of a mask replaced by their halves."""
    parents = panels.take(rows)
    middle = parents.left * np.exp(parents.widths / 2)
    survival = distribution.survival(middle)
    halves = _evaluated(
        distribution,
        np.append(parents.left, middle),
        np.append(middle, parents.right),
        np.append(parents.survival_left, survival),
        np.append(survival, parents.survival_right),
    )
    # A single jump or kink leaves one half smooth. Noise leaves neither.
    smoother = 8 * halves.error / halves.mass < np.tile(parents.error / parents.mass, 2)
    progress = (smoother | _is_a_steep_slope_or_hump(halves)).reshape(2, -1).any(axis=0)
    halves.stalls[:] = np.tile(np.where(progress, 0, parents.stalls + 1), 2)
    kept = panels.take(~rows)
    names = [field.name for field in fields(Panels)]
    joined = Panels(*(np.concatenate([getattr(kept, n), getattr(halves, n)]) for n in names))
    return joined.take(np.argsort(joined.left))


def _is_a_steep_slope_or_hump(panels: Panels) -> Mask:
    """Such a panel needs several halvings before its error starts to fall."""
    steps = np.diff(panels.log_heights)
    has_valley = (np.logical_or.accumulate(steps < 0, axis=1) & (steps > 0)).any(axis=1)
    return np.asarray((np.ptp(panels.log_heights, axis=1) > np.log(STEEP_FACTOR)) & ~has_valley)


class _ChebyshevMatrices(NamedTuple):
    """The nodes on [0, 1], and the matrices that take a row of values there to a Chebyshev series."""

    nodes: Any
    to_series: Any  # that of the function itself
    to_integral: Any  # that of its integral from a point to 1


@cache
def _chebyshev_matrices() -> _ChebyshevMatrices:
    nodes = chebyshev.chebpts2(SURVEY_NODES)
    series = np.linalg.inv(chebyshev.chebvander(nodes, SURVEY_NODES - 1))
    return _ChebyshevMatrices((nodes + 1) / 2, series.T, -chebyshev.chebint(series, lbnd=1).T / 2)
