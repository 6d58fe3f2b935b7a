"""The part of a survey in which the density or the survival function can be read."""

from dataclasses import dataclass, replace

import numpy as np

from ...numerics.arrays import Floats, Mask
from ..messages import InputError, Message
from .distribution import Distribution
from .survey import (
    CDF_SPACING,
    INFORMATIVE_RATIO,
    SMALLEST_SURVEYED_PROBABILITY,
    Panels,
    SurvivalReading,
    count_to_last,
    final_plateau,
    log_ratio,
    mismatches,
    read_survival,
    sums_from_here,
    underflowing,
)

# An error is measured at the edges only, so this many times as much is allowed between them.
BETWEEN_EDGES_FACTOR = 4.0
# A function whose log has fallen by this much is far out in its tail. Until then, what remains of the
# probability is large enough for 1 - cdf to show it.
LONG_LOG_FALL = 25.0
# The probabilities below and above a point may fall short of 1 by this much, for their rounding.
LARGEST_LOST_PROBABILITY = 1e-11
# A panel that has been halved to this width, in log x, holds a jump.
JUMP_WIDTH = 1e-12
# An amount with no more significant digits than this is round, as a policy limit is.
ROUND_DIGITS = 7
# A density may rise to infinity just before it steps down. Both happen within this width, in log x.
STEP_WIDTH = 1e-9
# Panels that stop within this relative distance of a finite end leave only a sliver.
SLIVER_RTOL = 1e-6


@dataclass(frozen=True)
class Readable:
    """A run of panels around the median, on each of which at least one function can be read.

    Attributes
    ----------
    panels : Panels
        Their `error` is infinite where the density is not to be used.
    survival : SurvivalReading
        The survival function at their edges.
    survival_errors : array
        Its measured absolute error at each edge.
    end : float
        The end of the support, or an earlier point at which both functions stop.
    atom_at_end : float
        The value at which the survival function is still flat at a finite end, or else 0.
    later_edges, later_survival, later_errors : array
        The survey's edges beyond the run, with the survival function and its error at each.
    past_overflow : Panels
        The rest of the survey, after an overflow. What is left of the tail there is a lower bound.
    """

    panels: Panels
    survival: SurvivalReading
    survival_errors: Floats
    end: float
    atom_at_end: float
    later_edges: Floats
    later_survival: Floats
    later_errors: Floats
    past_overflow: Panels

    @property
    def far(self) -> float:
        """The last edge of the run."""
        return float(self.panels.right[-1])

    @property
    def overflows(self) -> bool:
        """Whether the run stops at an overflow, beyond which neither function is to be followed."""
        return len(self.past_overflow.left) > 0


def readable_part(distribution: Distribution, panels: Panels) -> Readable:
    """Cut a survey down to what can be read. An error's words follow "the distribution"."""
    _refuse_lost_probability(distribution, panels)
    atoms, overflows = _jumps(distribution, panels)
    # A density cannot show an atom, so it is not used in a panel that holds one. If the jump is an
    # error instead, the probabilities will add up to more than 1, which is measured.
    panels = replace(panels, error=np.where(atoms, np.inf, panels.error))
    count = _panels_before_any_overflow(distribution, panels, overflows)
    past_overflow = panels.take(slice(count, None))
    panels = panels.take(slice(count))

    survival = read_survival(distribution, panels)
    is_whole = len(past_overflow.left) == 0
    atom_at_end = _atom_at_end(distribution, survival) if is_whole else 0.0
    may_end_early = is_whole and not atom_at_end
    early_end = _early_end(panels, survival, distribution.typical) if may_end_early else np.inf
    if early_end < distribution.end:
        with_density = count_to_last(panels.left < early_end)
    else:
        with_density = _panels_with_a_density(panels)
    used = np.arange(len(panels.error)) < with_density
    panels = replace(panels, error=np.where(used, panels.error, np.inf))
    errors = _survival_errors(panels, survival, distribution.typical)

    if _gives_out_with_the_density(panels, survival):
        errors[with_density + 1 :] = np.inf
    informative = survival.values > np.maximum(
        INFORMATIVE_RATIO * errors, SMALLEST_SURVEYED_PROBABILITY
    )
    stop = max(with_density, count_to_last(informative[1:]))
    unreadable = np.isinf(panels.error) & np.isnan(survival.values[:-1] + survival.values[1:])
    below_median = panels.right <= distribution.typical
    first = count_to_last(unreadable & below_median)
    stop = int(np.flatnonzero(unreadable & ~below_median).min(initial=stop))
    if stop <= first:
        raise InputError(
            Message(
                "unreadable-distribution",
                "has neither a density nor a survival function that can be read",
            )
        )

    edges = slice(first, stop + 1)
    later = slice(stop + 1, None)
    return Readable(
        panels=panels.take(slice(first, stop)),
        survival=SurvivalReading(survival.values[edges], survival.noise),
        survival_errors=errors[edges],
        end=min(early_end, distribution.end),
        atom_at_end=atom_at_end,
        later_edges=panels.edges[later],
        later_survival=survival.values[later],
        later_errors=errors[later],
        past_overflow=past_overflow,
    )


def _refuse_lost_probability(distribution: Distribution, panels: Panels) -> None:
    """If neither function accounts for all the probability, the rest could be anywhere."""
    above = np.fmax(panels.survival_left[0], panels.mass.sum())
    lost = 1 - above - distribution.cumulative(panels.left[:1])[0]
    if lost > LARGEST_LOST_PROBABILITY and distribution.has_survival:
        raise InputError(
            Message(
                "unreadable-distribution",
                "has a probability of {lost:.2g} that its formulas place nowhere, as when they "
                "overflow",
                lost=lost,
            )
        )


def _jumps(distribution: Distribution, panels: Panels) -> tuple[Mask, Mask]:
    """The panels in which the survival function jumps: at an atom, and at an overflow.

    If the density does not drop too, the jump is an atom. If it does, a formula may have overflowed and
    lost the rest of a tail, but both also drop at a splice or a policy limit. That is taken for an atom
    only if the distribution may have one there, and either the tail goes on or the amount is round.
    """
    survival = read_survival(distribution, panels)
    gaps = mismatches(panels, survival)
    density_drops = -np.diff(panels.edge_heights)
    jumps = (gaps > 0) & (-np.diff(survival.values) > panels.mass) & (panels.widths < JUMP_WIDTH)
    overflows = jumps & (density_drops > gaps / INFORMATIVE_RATIO)
    if survival.is_numerical:
        return np.zeros(len(jumps), bool), overflows
    for panel in np.flatnonzero(overflows):
        left = panels.left[panel]
        right = panels.right[panel]
        is_round = abs(float(f"{right:.{ROUND_DIGITS}g}") / right - 1) < JUMP_WIDTH
        if is_round or survival.values[panel + 1] > survival.noise:
            overflows[panel] = not distribution.may_have_atom_between(left, right)
    return jumps & ~overflows, overflows


def _panels_before_any_overflow(distribution: Distribution, panels: Panels, overflows: Mask) -> int:
    """Only an overflow in the tail counts, and not one within a sliver of a finite end."""
    above_median = panels.left > distribution.typical
    before_end = panels.right < distribution.end * (1 - SLIVER_RTOL)
    return int(np.flatnonzero(overflows & above_median & before_end).min(initial=len(overflows)))


def _atom_at_end(distribution: Distribution, survival: SurvivalReading) -> float:
    """The survival function's last value, if it is flat at a finite end; or else 0.

    A value that is only the rounding error of 1 - cdf does not count.
    """
    if distribution.end == np.inf or survival.is_numerical:
        return 0.0
    plateau = final_plateau(survival.values)
    return 0.0 if plateau in (CDF_SPACING, 2 * CDF_SPACING) else plateau


def _early_end(panels: Panels, survival: SurvivalReading, median: float) -> float:
    """Where both functions stop, although the support goes on; or else infinity.

    Formulas also stop when they overflow. So it is no end if the survival function disagrees with the
    density, or if after a long fall there was too little probability left to show that.
    """
    stop = count_to_last((panels.log_heights != -np.inf).any(axis=1))
    if stop in (0, len(panels.mass)) or (survival.values[stop:] > survival.noise).any():
        return np.inf
    jumps = mismatches(panels, survival)[panels.right > median] > 0
    if jumps.any() and not survival.is_numerical:
        return np.inf
    logs = panels.log_heights[:stop][np.isfinite(panels.log_heights[:stop])]
    since_last_rise = logs[count_to_last(np.diff(logs) > 1) :]
    return (
        float(panels.right[stop - 1])
        if since_last_rise.max() - logs[-1] < LONG_LOG_FALL
        else np.inf
    )


def _panels_with_a_density(panels: Panels) -> int:
    """The number of panels up to the last one on which the density tells something."""
    informative = INFORMATIVE_RATIO * panels.error < panels.mass + panels.mass_beyond
    count = count_to_last(
        informative & (panels.mass > SMALLEST_SURVEYED_PROBABILITY) & ~underflowing(panels)
    )
    return _extended_past_a_final_step(panels, count) if 0 < count < len(panels.mass) else count


def _extended_past_a_final_step(panels: Panels, count: int) -> int:
    """A `count` of panels, raised to include the first one after a step that directly follows them.

    A mixture's last hump may end in a step, down to a component that is too faint to tell anything.
    The tail then goes on as that component does, and must be extrapolated from it.
    """
    is_near = log_ratio(panels.left, panels.left[count]) < STEP_WIDTH
    is_faint = (panels.mass <= SMALLEST_SURVEYED_PROBABILITY) & np.isfinite(panels.log_heights).all(
        axis=1
    )
    candidates = count + np.flatnonzero((is_near & is_faint)[count:])
    if len(candidates) == 0:
        return count
    after_step = int(candidates[0])
    steps_down = (
        panels.log_heights[count - 1, 0] > panels.log_heights[after_step, 0] + LONG_LOG_FALL
    )
    return after_step + 1 if steps_down else count


def _gives_out_with_the_density(panels: Panels, survival: SurvivalReading) -> bool:
    """Whether the density underflows, and the survival function also stops while it is still large.

    It is then likely to be an integral of that density, and to fade away just as wrongly.
    """
    positive = count_to_last(survival.values > 0)
    stops_early = (
        positive < len(survival.values)
        and survival.values[positive - 1] > SMALLEST_SURVEYED_PROBABILITY
    )
    return bool(stops_early and survival.keeps_its_digits and underflowing(panels).any())


def _survival_errors(panels: Panels, survival: SurvivalReading, median: float) -> Floats:
    """The survival function's absolute error at each edge, from its gaps against the density.

    One that is 1 - cdf errs by the same amount everywhere on each side of the median. One that has
    digits all the way down errs in proportion to the tail, and by a larger share as that falls.
    """
    gaps = BETWEEN_EDGES_FACTOR * mismatches(panels, survival)
    if not survival.keeps_its_digits:
        above = gaps[panels.right > median].max(initial=0)
        return survival.noise + np.where(panels.edges >= median, above, gaps.max())
    # It may have underflowed to 0 where the density still has a tail.
    tail = np.fmax(survival.values, sums_from_here(np.append(panels.mass, 0)))
    relative = np.fmax.accumulate(np.append(0, gaps / tail[:-1]))
    return np.asarray(survival.noise + np.minimum(relative, 1) * tail)
