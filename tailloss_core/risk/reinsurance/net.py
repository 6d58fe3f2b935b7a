"""Limits on the total that a tower leaves, even where its reinstatements can run out.

If some layers are used up, the net total is what the others would leave, less the cover of those.
That is a compound total again, and the true net total is the largest of these over every choice
of layers. So its chance of reaching s is at least the largest of their chances, and at most the sum.
Where those are far apart a simulation narrows them, and a high confidence replaces the guarantee.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import bracket_of
from ...methods.query import ExceedanceQuery
from ...model.amounts import exceeds
from ...model.ep_curve import Ranking
from ...model.losses import Losses
from ...model.messages import InputError
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...numerics.rounding import ARGUMENT_RTOL
from ..measures.consistency import common_part
from ..measures.quantiles import total_quantiles
from ..measures.sampling_error import quantile_interval
from ..width_warnings import ignoring_width_warnings
from .simulation import DEFAULT_TOWER_SEED, TowerSimulation
from .tower import Tower

MOST_CHOSEN = 4  # of the lowest layers. For a higher one, the chance of using it up is added whole
RTOL = 1e-3  # of a quantile
WIDE = 0.05  # limits that are further apart than this share are narrowed by simulation
NET_CONFIDENCE_LEVEL = 0.999
# The bytes for a bracket that only sets bounds around a simulation.
SMALL_MEMORY = 1e8
# The chance of using up a layer is wanted to this relative width.
EXHAUSTION_RTOL = 0.02
# A total must pass a layer's cover by this share to have used it up. It is beyond any rounding.
PAST_COVER = 1e-12


def _choices(tower: Tower, losses: Losses) -> Iterator[tuple[LayeredSeverity, float]]:
    """For each choice of layers to be used up: what the others leave, and the cover of those."""
    tower.check_period(losses.years)
    lowest = tower.annual[:MOST_CHOSEN]
    for count in range(len(lowest) + 1):
        for used_up in combinations(lowest, count):
            others = Tower([layer for layer in tower.layers if layer not in used_up])
            yield others.retained(losses), sum(layer.annual_cover for layer in used_up)


def refuse_aggregate_retention(tower: Tower) -> None:
    if tower.has_aggregate_retention:
        raise InputError("a net total with an aggregate retention has no guaranteed limits")


def _chance(elt: ELT, share: LayeredSeverity, amount: Any, rtol: float, memory: float) -> Floats:
    """A lower and an upper bound on the chance that the total of a share reaches an amount."""
    question = ExceedanceQuery(elt, amount, share.gross.years)
    found = bracket_of(bounded(share.gross) if share.is_gross else share, question, rtol, memory)
    return np.array([found.lower, found.upper])


@quiet
def net_probability_bounds(
    elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float
) -> Any:
    """A lower and an upper limit on Pr(net total ≥ s)."""
    losses = losses_of(elt, years)

    def chance(share: LayeredSeverity, amount: Any) -> Floats:
        return _chance(elt, share, amount, rtol, memory)

    if not tower.annual:
        return chance(tower.retained(losses), s)
    with ignoring_width_warnings():
        each = np.array([chance(share, s + cover) for share, cover in _choices(tower, losses)])
        higher = [
            chance(Tower(x).ceded(losses), x.annual_cover) for x in tower.annual[MOST_CHOSEN:]
        ]
        gross = chance(LayeredSeverity(losses), s)
    upper = (each[:, 1].sum(axis=0) + sum(x[1] for x in higher)) * (1 + ARGUMENT_RTOL)
    # An aggregate retention only adds to the net total, so it spoils the upper limit alone.
    upper = gross[1] if tower.has_aggregate_retention else np.minimum(upper, gross[1])
    return np.array([each[:, 0].max(axis=0), upper])


@quiet
def ceded_chance(elt: ELT, tower: Tower, s: Any, rtol: float) -> Floats:
    """A lower and an upper bound on the chance that a year's recoveries reach s.

    They are the total in the layers, unless some layer is used up and so has paid all its cover.
    """
    with ignoring_width_warnings():
        lower, upper = _chance(elt, tower.ceded(losses_of(elt)), s, rtol, SMALL_MEMORY)
    upper = np.where(exceeds(s, tower.annual_cover), 0.0, upper)
    if tower.has_aggregate_retention:
        return np.array([np.zeros_like(upper), upper])
    beyond_a_cover = exceeds(s, min(layer.annual_cover for layer in tower.layers))
    lower = np.where(
        beyond_a_cover, lower * (1 - ARGUMENT_RTOL) - exhaustion_chance(elt, tower), lower
    )
    return np.array([np.clip(lower, 0, upper), upper])


def exhaustion_chance(elt: ELT, tower: Tower) -> float:
    """An upper bound on the chance that a year asks more of some layer than its cover."""
    total = 0.0
    with ignoring_width_warnings():
        for layer in tower.annual:
            share, past = Tower(layer).ceded(losses_of(elt)), layer.annual_cover * (1 + PAST_COVER)
            total += _chance(elt, share, past, EXHAUSTION_RTOL, SMALL_MEMORY)[1]
    return total * (1 + ARGUMENT_RTOL)


def net_probability_interval(
    elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float
) -> Any:
    """The same, narrowed by simulation where reinstatements leave it wide."""
    refuse_aggregate_retention(tower)
    limits = net_probability_bounds(elt, tower, s, years, rtol, memory)
    return narrowed(limits, elt, tower, s)


@quiet
def narrowed(limits: Floats, elt: ELT, tower: Tower, s: Any) -> Floats:
    wide = limits[0] < (1 - WIDE) * limits[1]
    if not (tower.annual and wide.any()):
        return limits
    simulation = TowerSimulation(elt, tower)
    question, n = ExceedanceQuery(elt, s, 1), simulation.default_years
    with ignoring_width_warnings():
        found = simulation.estimate(
            question, "net", n, DEFAULT_TOWER_SEED, NET_CONFIDENCE_LEVEL, progress=False
        )
    return np.where(wide, common_part(limits, np.array([found.lower, found.upper])), limits)


@quiet
def net_quantile(elt: ELT, tower: Tower, level: float, years: float) -> Floats:
    """Limits on the amount that the net total exceeds with a chance of `level`."""
    losses = losses_of(elt, years)

    def quantile(share: LayeredSeverity, level: float = level) -> Floats:
        return np.array(
            [*total_quantiles(share, np.array([level]), RTOL, with_tvar=False).quantile.at(0)]
        )

    if not tower.annual:
        return quantile(tower.retained(losses))
    refuse_aggregate_retention(tower)
    least = max(quantile(share)[0] - cover for share, cover in _choices(tower, losses))
    most = quantile(LayeredSeverity(losses))[1]
    # The net total is that of unlimited reinstatements, except in a year that uses up a layer.
    if (exhaustion := exhaustion_chance(elt, tower)) < level / 2:
        most = min(most, quantile(tower.retained(losses), level - exhaustion)[1])

    simulation = TowerSimulation(elt, tower)
    n, risk = simulation.default_years, (1 - NET_CONFIDENCE_LEVEL) / 2
    totals = np.hstack(
        [simulation.totals("net", DEFAULT_TOWER_SEED, block) for block in simulation.blocks(n)]
    )
    rankings = [Ranking(row, np.full(n, 1 / n)) for row in totals]
    found = [quantile_interval(ranking, n, np.array([level]), risk) for ranking in rankings]
    ends = [float(f"{end[0]:.12g}") for end in (found[0][0], found[-1][1])]  # without their slack
    return common_part(np.array([least, most]), np.array(ends))
