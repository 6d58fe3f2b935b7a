"""Guaranteed bounds on the probability that a net or a ceded total reaches s, even under annual terms.

Suppose that the layers in some set U are used up, and the others are not. The net total is then

    N(U) = the total that the other layers leave - the sum of the covers in U,

which is a compound total less a constant. Each layer pays the smaller of its cover and what falls in
it, so the true net total is the largest N(U) over every choice of U.

An aggregate retention can only add to that. In a layer that is not used up it adds at most itself, and
in one that is used up it adds nothing.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import bracket_of
from ...methods.query import ExceedanceQuery
from ...model.amounts import exceeds
from ...model.layer import Layer, placed_aggregate_retention
from ...model.losses import Losses
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ...numerics.rounding import ARGUMENT_RTOL
from ..width_warnings import ignoring_width_warnings
from .tower import Tower

# U is chosen among this many of the lowest layers, since each one doubles the work.
MOST_LAYERS_CHOSEN = 4
# A bracket that only sets bounds around a simulation may take this many bytes.
AROUND_SIMULATION_BYTES = 1e8
# The probability of using up a layer is wanted to this relative width.
EXHAUSTION_RTOL = 0.02
# A total must pass a layer's cover by this share to have used it up. It is beyond any rounding.
PAST_COVER_RTOL = 1e-12


class ExhaustionCase(NamedTuple):
    """One choice of U. N(U) is the total of the `retained` losses, less the `cover`.

    The other layers' aggregate retentions add at most `aggregate_retention` to it.
    """

    retained: LayeredSeverity
    cover: float
    aggregate_retention: float


def exhaustion_cases(tower: Tower, losses: Losses) -> Iterator[ExhaustionCase]:
    """Every choice of layers to be used up, among the lowest that can be."""
    tower.check_period(losses.years)
    lowest = tower.exhaustible[:MOST_LAYERS_CHOSEN]
    for count in range(len(lowest) + 1):
        for used_up in combinations(lowest, count):
            others = Tower([layer for layer in tower.layers if layer not in used_up])
            cover = sum(layer.annual_cover for layer in used_up)
            yield ExhaustionCase(others.retained(losses), cover, others.aggregate_retention)


@quiet
def net_probability_bounds(
    elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float
) -> Interval:
    """Bounds on Pr(net total ≥ s). Without annual terms they are within `rtol`."""
    losses = losses_of(elt, years)

    def reaching(part: LayeredSeverity, amount: Any) -> Interval:
        return _probability_bounds(elt, part, amount, rtol, memory)

    if not tower.annual:
        return reaching(tower.retained(losses), s)
    lowers = []
    uppers = []
    with ignoring_width_warnings():
        for case in exhaustion_cases(tower, losses):
            bounds = reaching(case.retained, s + case.cover)
            lowers.append(bounds.lower)
            if case.aggregate_retention:
                # The amount is a difference, so it is lowered by the tolerance of its terms.
                amount = (s + case.cover) * (1 - ARGUMENT_RTOL) - case.aggregate_retention
                bounds = reaching(case.retained, amount)
            uppers.append(bounds.upper)
        higher_used_up = sum(
            reaching(Tower(layer).ceded(losses), layer.annual_cover).upper
            for layer in tower.exhaustible[MOST_LAYERS_CHOSEN:]
        )
        gross = reaching(LayeredSeverity(losses), s)

    # The net total is at least each N(U). It is the gross total until it reaches an aggregate retention.
    lower = np.max(lowers, axis=0)
    lower = np.where(s <= tower.smallest_aggregate_retention, gross.lower, lower)[()]
    # If the net total reaches s, then that of some case does or a higher layer is used up. The factor
    # covers the rounding of that sum.
    union = (np.sum(uppers, axis=0) + higher_used_up) * (1 + ARGUMENT_RTOL)
    return Interval(lower, np.minimum(union, gross.upper))


@quiet
def ceded_probability_bounds(elt: ELT, tower: Tower, s: Any, rtol: float) -> Interval:
    """Bounds on the probability that a year's recoveries reach s."""
    with ignoring_width_warnings():
        in_layers = tower.ceded(losses_of(elt))
        unlimited = _probability_bounds(elt, in_layers, s, rtol, AROUND_SIMULATION_BYTES)
    # The recoveries are at most the total in the layers, and at most all the cover.
    upper = np.where(exceeds(s, tower.annual_cover), 0.0, unlimited.upper)
    if tower.aggregate_retention:
        return Interval(np.zeros_like(upper), upper)
    # They equal that total unless some layer is used up. That layer has then paid all its cover, so
    # such a year still reaches any s up to the smallest cover.
    unless_used_up = unlimited.lower * (1 - ARGUMENT_RTOL) - exhaustion_probability(elt, tower)
    lower = np.where(exceeds(s, tower.smallest_cover), unless_used_up, unlimited.lower)
    return Interval(np.clip(lower, 0, upper), upper)


def exhaustion_point(layer: Layer) -> float:
    """The year's total in a layer's placed share at which its cover is used up."""
    return placed_aggregate_retention(layer) + layer.annual_cover


def exhaustion_probability(elt: ELT, tower: Tower) -> float:
    """An upper bound on the probability that a year asks more of some layer than its cover."""
    union = 0.0
    with ignoring_width_warnings():
        for layer in tower.exhaustible:
            in_layer = Tower(layer).ceded(losses_of(elt))
            past_cover = exhaustion_point(layer) * (1 + PAST_COVER_RTOL)
            union += _probability_bounds(
                elt, in_layer, past_cover, EXHAUSTION_RTOL, AROUND_SIMULATION_BYTES
            ).upper
    # The factor covers the rounding of the sum.
    return union * (1 + ARGUMENT_RTOL)


def _probability_bounds(
    elt: ELT, part: LayeredSeverity, amount: Any, rtol: float, memory: float
) -> Interval:
    """Bounds on the probability that the total of a part of each loss reaches an amount."""
    query = ExceedanceQuery(elt, amount, part.gross.years)
    found = bracket_of(bounded(part.gross) if part.is_gross else part, query, rtol, memory)
    return Interval(found.lower, found.upper)
