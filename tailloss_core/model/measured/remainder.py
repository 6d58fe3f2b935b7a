"""The probability beyond the last panel that can be read, and the shape of the tail there."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ..messages import InputError, Message
from .distribution import Distribution
from .far_tail import FarTail
from .readable import BETWEEN_EDGES_FACTOR, LONG_LOG_FALL, SLIVER_RTOL, Readable
from .survey import (
    CDF_SPACING,
    SMALLEST_SURVEYED_PROBABILITY,
    count_to_last,
    log_ratio,
)

# A tail is extrapolated after a LONG_LOG_FALL, or from this many times the median however slowly it falls.
FAR_BEYOND_MEDIAN = 1e100
# At a finite end the density may rise to infinity, as a power of the distance. It is extrapolated
# if that power is below this.
LARGEST_END_POWER = 0.9
# The survey contradicts an extrapolation only if it shows a log tail that is higher by this much.
EXTRAPOLATION_LOG_ATOL = 1e-3
# The sum of all the panels' probabilities is allowed this much rounding.
PANEL_SUM_ATOL = 1e-12


class Remainder(NamedTuple):
    """The probability beyond the last panel, and how far the truth may lie under and over it."""

    mass: float
    under: float
    over: float
    by_density: bool


def extrapolate(
    distribution: Distribution, readable: Readable, by_density: bool
) -> tuple[FarTail, Remainder | None]:
    """The shape of the tail beyond the panels, and its probability if the density gives that.

    `by_density` says which function the last panel was taken from.
    """
    far = readable.far
    # A run of panels that comes to the end of the support leaves no tail to follow.
    if far >= readable.end:
        return FarTail.flat(far), Remainder(0.0, 0.0, 0.0, by_density=True)
    if far > readable.end * (1 - SLIVER_RTOL):
        return FarTail.flat(far), (_sliver(readable) if by_density else None)
    if readable.atom_at_end:
        return FarTail.flat(far), None

    # In a very narrow distribution, the survival function may have been preferred to a sound density
    # only because the rounding of x moves the latter. That density's trend can still be followed.
    density_is_sound = by_density or bool(readable.panels.error[-1] < readable.panels.rounding[-1])
    if not _shows_a_trend(distribution, readable, density_is_sound):
        return _unreadable(readable), None

    end_of_trend = far if readable.overflows else readable.end
    if _survival_goes_on(readable):
        return _trend_of_survival(distribution, readable, end_of_trend), None
    if not density_is_sound:
        return _trend_of_survival(distribution, readable, far), None
    return _trend_of_density(distribution, readable, end_of_trend)


def _shows_a_trend(distribution: Distribution, readable: Readable, density_is_sound: bool) -> bool:
    """Whether the panels go far enough into the tail for its trend to be followed beyond them."""
    if readable.far > FAR_BEYOND_MEDIAN * distribution.typical:
        return True
    low_enough = np.exp(-LONG_LOG_FALL)
    if density_is_sound:
        return bool(readable.panels.edge_heights[-1] < low_enough)
    return readable.survival.keeps_its_digits and bool(readable.survival.values[-1] < low_enough)


def _survival_goes_on(readable: Readable) -> bool:
    """Whether the survival function still has all its digits, two or more edges beyond the panels.

    It has then parted ways with a density that broke down. The trend of such a density is no guide.
    """
    is_positive = readable.later_survival > SMALLEST_SURVEYED_PROBABILITY
    can_be_read = is_positive & np.isfinite(readable.later_errors)
    return readable.survival.keeps_its_digits and bool(can_be_read[1:].any())


def _trend_of_survival(distribution: Distribution, readable: Readable, follow_to: float) -> FarTail:
    """The far tail, as the survival function shows it up to the amount `follow_to`."""
    near = _well_before_the_end(distribution, readable, readable.survival.values)
    return FarTail.read(
        distribution.log_survival, distribution.start, near, readable.far, follow_to
    )


def _trend_of_density(
    distribution: Distribution, readable: Readable, follow_to: float
) -> tuple[FarTail, Remainder | None]:
    """The far tail as the density shows it, and the probability in it, if that is below 1."""
    far = readable.far
    heights = readable.panels.edge_heights
    near = _well_before_the_end(distribution, readable, heights)
    far_tail = FarTail.read(distribution.log_height, distribution.start, near, far, follow_to)
    # The height falls at least as a power of x, whose integral is the height over that power. Being
    # extrapolated, all of it may be too much.
    mass = heights[-1] / far_tail.least_slope if far_tail.least_slope > 0 else np.inf
    remainder = Remainder(mass, under=mass, over=0.0, by_density=True) if mass < 1 else None
    return far_tail, remainder


def better_remainder(by_trend: Remainder | None, readable: Readable, error: float) -> Remainder:
    """The density's account of what lies beyond, or else the survival function's, which has an `error`.

    The latter is taken if it errs less, or if it shows more than the density can account for.
    """
    last = float(readable.survival.values[-1])
    if by_trend and last - BETWEEN_EDGES_FACTOR * error > by_trend.mass + by_trend.over:
        return Remainder(last, under=last - _confirmed_atom(readable), over=0.0, by_density=False)
    if by_trend and not (last > 0 and error < by_trend.under + by_trend.over):
        # An atom within the survival function's error may be real or not.
        atom = readable.atom_at_end
        return Remainder(
            by_trend.mass + atom, by_trend.under + atom, by_trend.over, by_density=True
        )
    if np.isnan(last):
        return Remainder(0.0, under=0.0, over=1.0, by_density=True)
    return Remainder(last, under=0.0, over=0.0, by_density=False)


def _confirmed_atom(readable: Readable) -> float:
    """How much of the survival function's last value is an atom. The rest may be its error."""
    survival = readable.survival.values
    panels = readable.panels
    # A survival function that is only the density's integral confirms nothing.
    if readable.survival.is_numerical:
        return 0.0
    last = float(survival[-1])
    by_density = np.isfinite(panels.error)
    masses = np.where(by_density, panels.mass, -np.diff(survival))
    shortfall = np.nan_to_num(survival[0]) - masses.sum()
    doubt = panels.error[by_density].sum() + PANEL_SUM_ATOL
    # A value that cannot have come from 1 - cdf is believed, if the density leaves room for it.
    may_be_one_minus_cdf = last % CDF_SPACING == 0
    if not may_be_one_minus_cdf and last <= shortfall + doubt:
        return last
    return float(np.clip(np.nan_to_num(shortfall - doubt), 0, last))


def checked(far_tail: FarTail, log_start: float, readable: Readable) -> FarTail:
    """An extrapolation from a tail of exp(`log_start`), unless the survey shows more than it."""

    def is_exceeded(edges: Floats, tail_at_least: Floats) -> bool:
        bound = log_start + far_tail.log_fall(edges)
        return bool((np.log(tail_at_least) > bound + EXTRAPOLATION_LOG_ATOL).any())

    if readable.overflows:
        # The extrapolation stands for all that follows, so it must cover what is still seen there.
        panels = readable.past_overflow
        by_survival = panels.survival_right - BETWEEN_EDGES_FACTOR * readable.survival.noise
        if is_exceeded(panels.right, np.fmax(panels.mass_beyond, by_survival)):
            raise _overflow_error(readable)
    least = readable.later_survival - BETWEEN_EDGES_FACTOR * readable.later_errors
    falls_short = is_exceeded(readable.later_edges, least)
    return _unreadable(readable) if falls_short and not readable.survival.is_numerical else far_tail


def _overflow_error(readable: Readable) -> InputError:
    return InputError(
        Message(
            "unreadable-distribution",
            "has a tail that cannot be read beyond {far:g}, where its density and its survival "
            "function both drop, as when a formula overflows. If that is a limit on the loss, take "
            "it out of the formulas and give cap=",
            far=readable.far,
        )
    )


def _unreadable(readable: Readable) -> FarTail:
    """With no trend to follow, a tail can be bounded only if it has an end."""
    if readable.end < np.inf:
        return FarTail.flat(readable.far)
    if readable.overflows:
        raise _overflow_error(readable)
    raise InputError(
        Message(
            "unreadable-distribution",
            "has a tail that cannot be read beyond {far:g}, where its formulas overflow or are "
            "lost in rounding: give its class an accurate _sf, or a _pdf that agrees with it",
            far=readable.far,
        )
    )


def _well_before_the_end(distribution: Distribution, readable: Readable, values: Floats) -> float:
    """The last edge at which a falling function is still far above its last value."""
    higher = readable.panels.edges[values > values[-1] * np.exp(LONG_LOG_FALL / 2)]
    return float(higher.max(initial=distribution.typical))


def _sliver(readable: Readable) -> Remainder | None:
    """The probability between the last panel and a finite end, to within a factor of two."""
    distances = readable.end - readable.panels.edges
    heights = readable.panels.edge_heights
    earlier = max(count_to_last(distances > 100 * distances[-1]) - 1, 0)
    power = np.log(heights[-1] / heights[earlier]) / np.log(distances[earlier] / distances[-1])
    if not power < LARGEST_END_POWER:
        return None
    mass = float(heights[-1] * log_ratio(readable.end, readable.far) / (1 - max(power, 0)))
    return Remainder(mass, under=mass, over=mass, by_density=True)
