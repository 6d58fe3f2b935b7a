"""Intervals for the probability that a net total reaches s, and for its quantile.

Without annual terms they are guaranteed. With them, the guaranteed bounds may be far apart. A simulation
then narrows them, and a high confidence level replaces the guarantee.
"""

from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.query import ExceedanceQuery
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ..measures.consistency import intersect_simulated
from ..measures.loss_curve import DEFAULT_AEP_RTOL
from ..measures.quantiles import total_quantiles
from ..width_warnings import ignoring_width_warnings
from .probabilities import exhaustion_cases, exhaustion_probability, net_probability_bounds
from .simulated_measures import simulated_quantiles
from .simulation import DEFAULT_TOWER_SEED, TowerSimulation, joined_years
from .tower import Tower

# Bounds on a probability are narrowed by simulation if their relative width is more than this.
WIDTH_WORTH_SIMULATING = 0.05
# This is the confidence level of an interval that a simulation has narrowed.
NET_CONFIDENCE_LEVEL = 0.999
# A simulated total is rounded to this many digits, which removes the tolerance that was added to it.
SIMULATED_TOTAL_DIGITS = 12


def net_probability_interval(
    elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float
) -> Interval:
    """An interval for Pr(net total ≥ s)."""
    bounds = net_probability_bounds(elt, tower, s, years, rtol, memory)
    return narrowed_by_simulation(bounds, elt, tower, s)


@quiet
def narrowed_by_simulation(bounds: Interval, elt: ELT, tower: Tower, s: Any) -> Interval:
    """Guaranteed bounds on Pr(net total ≥ s), narrowed at each s where annual terms leave them wide."""
    wide = bounds.lower < (1 - WIDTH_WORTH_SIMULATING) * bounds.upper
    if not (tower.annual and np.any(wide)):
        return bounds
    simulation = TowerSimulation(elt, tower)
    with ignoring_width_warnings():
        simulated = simulation.estimate(
            ExceedanceQuery(elt, s, 1),
            "net",
            simulation.default_years,
            DEFAULT_TOWER_SEED,
            NET_CONFIDENCE_LEVEL,
            progress=False,
        )
    narrowed = intersect_simulated(bounds, Interval(simulated.lower, simulated.upper))
    lower = np.where(wide, narrowed.lower, bounds.lower)
    upper = np.where(wide, narrowed.upper, bounds.upper)
    return Interval(lower[()], upper[()])


@quiet
def net_quantile_interval(elt: ELT, tower: Tower, probability: float, years: float) -> Interval:
    """An interval for the smallest x with Pr(net total > x) ≤ `probability`."""
    losses = losses_of(elt, years)
    if not tower.annual:
        return _quantile_bounds(tower.retained(losses), probability)

    # The net total is at least what it would be with any choice of layers used up.
    lower = max(
        _quantile_bounds(case.retained, probability).lower - case.cover
        for case in exhaustion_cases(tower, losses)
    )
    # It is at most the gross total.
    gross = _quantile_bounds(LayeredSeverity(losses), probability)
    upper = gross.upper
    # It is the gross total until it reaches an aggregate retention.
    lower = max(lower, min(gross.lower, tower.smallest_aggregate_retention))
    # It is at most that without annual terms plus the aggregate retentions, except in a year that uses
    # up a layer. So the probability of such a year is taken off that of the quantile.
    used_up = exhaustion_probability(elt, tower)
    if used_up < probability / 2:
        unlimited = _quantile_bounds(tower.retained(losses), probability - used_up)
        upper = min(upper, unlimited.upper + tower.aggregate_retention)
    return intersect_simulated(Interval(lower, upper), _simulated_quantile(elt, tower, probability))


def _quantile_bounds(part: LayeredSeverity, probability: float) -> Interval:
    found = total_quantiles(part, np.array([probability]), DEFAULT_AEP_RTOL, with_tvar=False)
    return found.quantile.at(0)


def _simulated_quantile(elt: ELT, tower: Tower, probability: float) -> Interval:
    """A confidence interval for a quantile of the net total."""
    simulation = TowerSimulation(elt, tower)
    blocks = simulation.blocks(simulation.default_years)
    totals = joined_years([simulation.totals("net", DEFAULT_TOWER_SEED, block) for block in blocks])
    tail_probability = (1 - NET_CONFIDENCE_LEVEL) / 2
    interval = simulated_quantiles(totals, np.array([probability]), tail_probability).interval
    return interval.at(0).map(lambda end: float(f"{end:.{SIMULATED_TOTAL_DIGITS}g}"))
