"""Intervals for the probability that a net total reaches s, and for its quantile.

Without annual terms they are guaranteed. With them, the guaranteed bounds may be far apart. A simulation
then narrows them, and a high confidence level replaces the guarantee.

Annual terms can only raise the net total. So its probability of reaching s is that without them, which
has a bracket, plus that of a year which they lift past s. Only the second is simulated.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import bracket_of
from ...methods.query import ExceedanceQuery
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ..measures.consistency import intersect_simulated
from ..measures.loss_curve import DEFAULT_AEP_RTOL
from ..measures.quantiles import total_quantiles
from ..width_warnings import ignoring_width_warnings
from .drawn_years import trial_is_slow, trial_years
from .probabilities import exhaustion_cases, exhaustion_probability, net_probability_bounds
from .simulated_measures import simulated_quantiles
from .simulation import DEFAULT_TOWER_SEED, TowerSimulation, joined_years
from .tower import Tower

# Under annual terms, an interval for a probability is wide if its relative width is more than this.
WIDTH_WORTH_NARROWING = 0.05
# The brackets behind the guaranteed bounds then have this relative width at first.
COARSE_ANNUAL_RTOL = 0.02
# A bracket to which a simulated interval is added need be no narrower than this.
FINEST_RTOL_BESIDE_SIMULATION = 0.005
# This is the confidence level of an interval that a simulation has narrowed.
NET_CONFIDENCE_LEVEL = 0.999
# A simulated total is rounded to this many digits, which removes the tolerance that was added to it.
SIMULATED_TOTAL_DIGITS = 12


def net_probability_interval(
    elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float
) -> Interval:
    """An interval for Pr(net total ≥ s), which is guaranteed wherever that makes it narrow."""
    if not tower.annual:
        return net_probability_bounds(elt, tower, s, years, rtol, memory)
    # Most of their width comes from the terms as a rule, so the bounds are first found coarsely.
    bounds = net_probability_bounds(elt, tower, s, years, max(rtol, COARSE_ANNUAL_RTOL), memory)
    wide = _is_wide(bounds)
    if rtol < COARSE_ANNUAL_RTOL and not np.all(wide):
        bounds = net_probability_bounds(elt, tower, s, years, rtol, memory)
    if not np.any(wide):
        return bounds
    simulated = _simulated_probability(TowerSimulation(elt, tower), s, rtol, memory)
    narrowed = intersect_simulated(bounds, simulated)
    lower = np.where(wide, narrowed.lower, bounds.lower)
    upper = np.where(wide, narrowed.upper, bounds.upper)
    return Interval(lower[()], upper[()])


def quick_net_probability(
    elt: ELT,
    tower: Tower,
    s: float,
    years: float,
    rtol: float,
    memory: float,
    width_matters: Callable[[Interval], bool] = lambda interval: True,
) -> Interval:
    """`net_probability_interval` for a caller that tries many tables, and needs no guarantee of any.

    Under annual terms the guaranteed bounds take a bracket for each choice of layers. So here the
    simulation comes first, and they are found only if it leaves a wide interval whose `width_matters`.
    But where even the shortest simulation is slow, they come first after all.
    """
    if not tower.annual:
        return net_probability_bounds(elt, tower, s, years, rtol, memory)
    retention = tower.layers[0].retention
    if trial_is_slow(elt, retention):
        bounds = net_probability_bounds(elt, tower, s, years, rtol, memory)
        if not (_is_wide(bounds) and width_matters(bounds)):
            return bounds
    simulation = TowerSimulation(elt, tower, trial_years(elt, retention))
    simulated = _simulated_probability(simulation, s, rtol, memory)
    if _is_wide(simulated) and width_matters(simulated):
        return intersect_simulated(
            net_probability_bounds(elt, tower, s, years, rtol, memory), simulated
        )
    return simulated


@quiet
def _simulated_probability(
    simulation: TowerSimulation, s: Any, rtol: float, memory: float
) -> Interval:
    """A confidence interval for Pr(net total ≥ s) under annual terms."""
    query = ExceedanceQuery(simulation.elt, s, 1)
    rtol = max(rtol, FINEST_RTOL_BESIDE_SIMULATION)
    with ignoring_width_warnings():
        unlimited = bracket_of(simulation.tower.retained(query.losses), query, rtol, memory)
        added = simulation.probability_added_by_terms(
            query, DEFAULT_TOWER_SEED, NET_CONFIDENCE_LEVEL
        )
    return (Interval(unlimited.lower, unlimited.upper) + added).clipped(0, 1)


def _is_wide(interval: Interval) -> Any:
    """Where an interval for a probability is wide enough for a second way of finding it to be tried."""
    return interval.lower < (1 - WIDTH_WORTH_NARROWING) * interval.upper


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
    blocks = simulation.blocks()
    totals = joined_years([simulation.totals("net", DEFAULT_TOWER_SEED, block) for block in blocks])
    tail_probability = (1 - NET_CONFIDENCE_LEVEL) / 2
    interval = simulated_quantiles(totals, np.array([probability]), tail_probability).interval
    return interval.at(0).map(lambda end: float(f"{end:.{SIMULATED_TOTAL_DIGITS}g}"))
