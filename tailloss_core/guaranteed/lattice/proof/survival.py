"""Bounds on the whole survival function from one lattice, and on the stop-loss at its end."""

from dataclasses import replace

import numpy as np

from ....numerics.interval import Interval
from ....numerics.rounding import EPS
from ...compound_model import CompoundModel, total_rtol
from ...survival_bounds import SurvivalBounds, as_survival, from_capped_total
from .lattice import Lattice, Roundings
from .plan_interface import LatticePlan
from .tail import whole_tail

# The relative error of NumPy's sum, which adds in pairs, and of the exponentials that are its terms.
PAIRWISE_SUM_RTOL = 128 * EPS


def survival_bounds(losses: CompoundModel, plan: LatticePlan) -> SurvivalBounds:
    """Bounds on Pr(S > x) in each of the plan's `top` cells."""
    if not plan.usable:
        return SurvivalBounds.certain()
    lattice = Lattice(plan.step, plan.step * plan.top)
    roundings = lattice.down_and_up(losses, plan.log_negligible)
    down, up = (whole_tail(each, lattice.top, 1, plan.new_planner()) for each in roundings)
    bounds = _between(losses, down, up, plan)
    if plan.far_point is None:
        return bounds

    stop_loss, rounding_error = _stop_loss_from_mean(losses, roundings, down, up, plan)
    bounds = replace(bounds, final_stop_loss=stop_loss)
    far_point = plan.far_point(bounds, rounding_error, roundings.up)
    if far_point is None:
        return bounds

    # Far in the tail that difference is all rounding error, and the tail itself must be summed. The
    # lattice caps each loss at its top, so past the top these are the tails of capped losses' totals.
    far_point = max(far_point, lattice.top)
    down, up = (
        whole_tail(each, far_point, plan.tight_from, plan.new_planner()) for each in roundings
    )
    summed = from_capped_total(losses, _between(losses, down, up, plan), lattice.largest_threshold)
    return summed if summed.final_stop_loss.width < stop_loss.width else bounds


def _between(
    losses: CompoundModel, down: Interval, up: Interval, plan: LatticePlan
) -> SurvivalBounds:
    """The bounds for S, from those on Pr(total ≥ i) for the losses rounded `down` and `up`.

    A total on the lattice exceeds an x in the cell that ends at point i just when it reaches i.
    """
    edges = plan.step * np.arange(len(down.lower) + 1.0)
    survival = Interval(down.lower, up.upper + _left_out(losses, plan))
    return SurvivalBounds(edges, as_survival(survival), total_rtol(losses, plan.step))


def _left_out(losses: CompoundModel, plan: LatticePlan) -> float:
    """An upper bound on the expected number of losses that the rounding upwards left out."""
    return 0.0 if losses.discrete else 2 * np.exp(plan.log_negligible)


def _stop_loss_from_mean(
    losses: CompoundModel, roundings: Roundings, down: Interval, up: Interval, plan: LatticePlan
) -> tuple[Interval, float]:
    """Bounds on E[(S - c)+] at the lattice's last point c, and how much of their width is rounding.

    Write C for the total when each loss is capped at c. Then

        E[(S - c)+] = E[C] - E[min(C, c)] + Σ E[(loss - c)+].

    For a total on the lattice, E[C] is the step times Σ r(j), and E[min(C, c)] is the step times the
    sum of its tail probabilities. The lower bound uses the losses rounded down, and the upper bound
    those rounded up, each with the bound on its area that makes the difference safe.
    """
    cap = plan.step * len(down.lower)
    mean_down, mean_up = (np.exp(each.log_rates).sum() for each in roundings)
    area_down = down.map(np.sum)
    area_up = up.map(np.sum)
    lower = plan.step * (mean_down - area_down.upper - PAIRWISE_SUM_RTOL * mean_down)
    upper = plan.step * (mean_up - area_up.lower + PAIRWISE_SUM_RTOL * mean_up)
    upper += _left_out(losses, plan) * cap  # Each loss that was left out adds the cap at most.
    stop_loss = Interval(lower, upper).clipped(0) + losses.layer_mean_bounds(cap, np.inf)
    rounding = area_down.width + area_up.width + PAIRWISE_SUM_RTOL * (mean_down + mean_up)
    return stop_loss, plan.step * float(rounding)
