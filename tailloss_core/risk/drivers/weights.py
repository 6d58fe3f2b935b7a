"""Each group's weight w(x) = Pr(S ≥ s - x) / Pr(S ≥ s), from a lattice whose top is s.

There are two ways to put the losses on it. *Rounding* each loss down, and then up, treats ties exactly.
But it moves the total by a step for each event, so thousands of events would need billions of points.
*Interpolation* shares each loss among its four nearest points so as to keep its first three moments: the
method of local moment matching. Its error hardly grows with the number of events, but it blurs ties.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ...guaranteed.lattice.proof.lattice import Lattice
from ...guaranteed.severity_bounds.bounded_losses import BoundedLosses
from ...methods.fft import tail_by_fft
from ...methods.lattice.moment_matching import MomentMatching
from ...numerics.arrays import Floats
from ...numerics.rounding import ARGUMENT_RTOL
from .transform import LatticeGroup, TotalOnLattice
from .weighted_means import MERGED_LOG_STEP, Weights

# A tail with a relative error above this is not accurate enough.
LARGEST_TAIL_ERROR = 1e-3
# Interpolated losses are capped so many steps past the top, which keeps the cap's effects clear of it.
STEPS_PAST_TOP = 8


class GroupWeights(NamedTuple):
    """The weights of each group, and whether floating point has left them accurate enough."""

    each: list[Weights]
    are_accurate: bool


def by_rounding(losses: BoundedLosses, lattice: Lattice, log_negligible: float) -> GroupWeights:
    """The weights with every loss rounded down, and with every loss rounded up."""
    down, up = lattice.down_and_up(losses, log_negligible)
    logs_down, down_is_accurate = _log_weights_at_points(down)
    is_exact = np.array_equal(down.log_rates, up.log_rates)
    logs_up, up_is_accurate = (
        (logs_down, down_is_accurate) if is_exact else _log_weights_at_points(up)
    )
    # Between the points k and k + 1, a loss counts as k steps if it is rounded down, and as k + 1 if up.
    # The second weight's last rise is repeated, since from the top on no rounding changes anything.
    edges = lattice.points()[1:]
    each = [
        Weights(edges, np.array([below, np.append(above[1:], above[-1])]))
        for below, above in zip(logs_down, logs_up, strict=True)
    ]
    return GroupWeights(each, down_is_accurate and up_is_accurate)


def _log_weights_at_points(severity: DiscretisedSeverity) -> tuple[list[Floats], bool]:
    """Each group's log w for a loss of 0, 1, 2, ... steps, and whether those are accurate enough."""
    groups = [
        LatticeGroup(np.append(0, np.exp(log_rates)), dispersion)
        for log_rates, dispersion in zip(severity.log_rates, severity.dispersions, strict=True)
    ]
    total = TotalOnLattice(groups, len(severity))
    if total.is_accurate:
        tails = total.log_tails_given_a_loss()
        return [_from_the_top(tail) - total.log_tail[-1] for tail in tails], True

    # Past underflow, or in a deep gap between atoms, each group needs the slower means of `fft`.
    points = np.arange(1, len(severity) + 1)
    (log_probability,), _ = tail_by_fft(severity, points[-1:])
    if log_probability == -np.inf:
        return [np.full(len(points) + 1, np.inf)] * len(groups), False
    estimates = [tail_by_fft(severity.given_a_loss_in(g), points) for g in range(len(groups))]
    is_accurate = all(errors.max() <= LARGEST_TAIL_ERROR for _, errors in estimates)
    return [_from_the_top(logs) - log_probability for logs, _ in estimates], is_accurate


def _from_the_top(log_tail: Floats) -> Floats:
    """log Pr(S ≥ top - k) for k = 0, ..., top. It never falls, whatever the rounding errors."""
    return np.maximum.accumulate(np.append(log_tail[::-1], 0))


def by_interpolation(losses: MomentMatching, s: float, points: int) -> GroupWeights:
    """The weights with the losses interpolated on a lattice that has so many `points` up to s.

    Such a total reaches the point i about when S reaches i - ½ steps. So the two versions of w are for
    thresholds half a step below s, and half a step above.
    """
    step = s / points
    groups = [
        LatticeGroup(counts_above, group.dispersion)
        for group, counts_above in zip(
            losses.groups, losses.counts_above(step, points + STEPS_PAST_TOP), strict=True
        )
    ]
    total = TotalOnLattice(groups, points + 1)
    if not total.is_accurate:
        return GroupWeights([], False)
    x = np.linspace(0, s, points + 1)
    return GroupWeights(list(_interpolated_weights(total, x)), True)


def _interpolated_weights(total: TotalOnLattice, x: Floats) -> Iterator[Weights]:
    """Weights whose logs run straight between the amounts x, as step functions with small steps."""
    log_probabilities = total.log_tail[-2:]
    for tail in total.log_tails_given_a_loss():
        # A loss of the group can only raise the total, whatever the rounding errors say.
        log_numerators = _from_the_top(np.fmax(tail, total.log_tail))
        # The total's top is one point past s. The first version has s as its threshold, the second the top.
        at_points = np.array([log_numerators[1:], log_numerators[:-1]]) - log_probabilities[:, None]
        # Each step starts where the two versions have together risen by the same amount.
        rise = at_points.sum(axis=0)
        levels = np.arange(rise[0], rise[-1], 2 * MERGED_LOG_STEP)[1:]
        # From s on the numerator is 1. A loss that is the same amount as s is included.
        edges = np.append(np.interp(levels, rise, x), x[-1]).clip(
            max=x[-1] * (1 - 2 * ARGUMENT_RTOL)
        )
        middles = (np.append(0, edges[:-1]) + edges) / 2
        logs = [
            np.append(np.interp(middles, x, version), -log_probability)
            for version, log_probability in zip(at_points, log_probabilities, strict=True)
        ]
        yield Weights(edges, np.array(logs))
