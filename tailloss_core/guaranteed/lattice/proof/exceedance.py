"""Limits on Pr(S ≥ s) from one lattice: round every loss down, and then up."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ....model.clusters import log_thinning
from ....numerics.arrays import Floats, Ints
from ....numerics.logarithms import LOG_BELOW_EPS, log_any_event, log_minus, log_sum
from ....numerics.rounding import EPS, widen
from ....numerics.special import ACCURACY, DEPTH_ERROR, log_gamma_below
from .aggregate import either
from .discretised import DiscretisedSeverity
from .lattice import CompoundModel, Lattice, atom_rtol

# From tails and some points, to the three rows of `Inversion.logs` at tilts of its own choice.
Solver: TypeAlias = Callable[[DiscretisedSeverity, Ints], Floats]


def probability_limits(
    losses: CompoundModel,
    step: float,
    s: Floats,
    solve: Solver,
    log_negligible: float,
    worth: float,
) -> tuple[Floats, Floats, Floats]:
    """Limits on log Pr(S ≥ s), and the part of their gap that the step causes.

    s increases. Events whose log count is `log_negligible` may be left out, and lone losses get a
    closer look if they may be over exp(`worth`) of the last upper limit.
    """
    lattice = Lattice(step, s[-1])
    down, up = lattice.down_and_up(losses, log_negligible)
    lower, from_below, _ = solve(down, lattice.index(s))
    below = _lowered_by_slack(losses, lattice, s)
    index = lattice.index(below)
    _, from_above, upper = solve(up, index)
    log_lone = log_minus(up.log_clusters(-1), down.log_clusters(-1)) - np.exp(up.log_clusters(0))
    if log_lone > upper[-1] + worth:
        each = log_negligible - np.log(len(losses.groups))
        log_large = np.array([g.log_rate_reaching(s[-1], below[-1], each) for g in losses.groups])
        better = without_lone_losses(up.first(index[-1]), log_large, solve)
        from_above[-1], upper[-1] = np.fmin([from_above[-1], upper[-1]], better)
    if not losses.discrete:  # what was left out may have reached s, in either calculation
        upper = widen(np.logaddexp(upper, log_negligible + np.log(2)), +1)
    return lower, upper, np.nan_to_num(np.abs(from_above - from_below), nan=np.inf)


def _lowered_by_slack(losses: CompoundModel, lattice: Lattice, s: Floats) -> Floats:
    """An atom was put on any point that it equals, which can have lowered a total by its slack.

    The threshold and the point have as much slack again.
    """
    return s * (1 - 3 * atom_rtol(losses, lattice.step))


def without_lone_losses(
    up: DiscretisedSeverity, log_rate_reaching: Floats, solve: Solver
) -> Floats:
    """The upper limit for the lattice's top, as computed and as guaranteed, with one refinement.

    Of the losses that are rounded up to the top, only the large ones really reach it. The others
    need a second loss in the period, of any size.
    """
    log_large, log_near = _large_and_near(up, log_rate_reaching)
    small = up.without_above(len(up) - 1)
    near = np.exp(log_near[None])
    two_near = log_gamma_below(2.0, near) if log_near > LOG_BELOW_EPS else 2 * log_near - np.log(2)
    one_and_more = log_near + log_any_event(small.log_clusters(0) if len(small) else -np.inf)
    none_near = solve(small, np.array([len(up)]))[1:, 0]
    others = np.logaddexp(two_near, np.logaddexp(one_and_more, none_near) - near)
    return either(log_large, others) * (1 - DEPTH_ERROR) + 2 * ACCURACY


def _large_and_near(up: DiscretisedSeverity, log_rate_reaching: Floats) -> tuple[float, Floats]:
    """Split the clusters that come to the top. One is near if it is a single loss that falls short."""
    log_large = np.minimum(widen(log_rate_reaching, +1, ACCURACY), up.logs[:, -1])
    log_near = log_minus(up.logs[:, -1], log_large)
    if not up.dispersions.any():
        return log_large[0], np.asarray(log_near[0])
    log_near = widen(log_sum(log_near - log_thinning(up.logs[:, 0], up.dispersions)), -1)
    log_top = widen(up.log_clusters(-1), +1, 4 * EPS * len(up.logs))
    return float(log_minus(log_top, log_near)), log_near
