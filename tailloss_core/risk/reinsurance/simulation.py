"""Simulated years under a tower with annual terms: what each cedes, and what it keeps.

`drawn_years.py` may know each year only between two bounds, so every simulated quantity here is an
`Interval`. If all the losses were drawn, its two bounds are one and the same array.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ...methods.bracket import log_estimate
from ...methods.jeffreys import AroundThresholds, amounts_around, count_bounds, jeffreys_interval
from ...methods.monte_carlo import count_reaching, estimate_by_simulation
from ...methods.query import ExceedanceQuery
from ...methods.simulation.draws import Block
from ...model.amounts import in_steps, least, sum_rtol
from ...model.arguments import whole
from ...model.layer import Layer, placed_aggregate_retention, placed_limit
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Ints, quiet, read_only
from ...numerics.interval import Interval
from ...numerics.rounding import AMOUNT_RTOL
from ..measures.consistency import probability_within
from .drawn_years import DrawnYears, YearSampler, default_years, year_sampler
from .tower import Tower

# This seed is used where none is given, so that a report can be repeated.
DEFAULT_TOWER_SEED = 1
# A simulation that costs more than drawing so many losses is run only if it can narrow the bounds.
MOST_LOSSES_DRAWN_NEEDLESSLY = 1e7
# It is not run for bounds whose relative width is at most this.
WIDTH_NOT_WORTH_WAITING = 0.01

Curve: TypeAlias = Literal["ceded", "net"]


class YearlyLoss(NamedTuple):
    """Which loss of each year is meant: its total ("aep") or its largest ("oep"), ceded or net.

    If `unlimited`, it is what that loss would have been without the annual terms.
    """

    curve: Curve
    measure: str
    unlimited: bool


class _LayerTotal(NamedTuple):
    """Each year's total in one layer, before annual terms, and its absolute rounding tolerance."""

    amount: Floats
    tolerance: Floats


class _DividedYears(NamedTuple):
    """Each year's total outside the layers, with its tolerance added, and its total in each layer."""

    outside: Floats
    inside: list[_LayerTotal]


class _Tally(NamedTuple):
    """Each year's total and largest loss, so far."""

    total: Floats
    largest: Floats

    def add(self, year: Ints, loss: Floats) -> None:
        self.total[:] += np.bincount(year, loss, len(self.total))
        np.maximum.at(self.largest, year, loss)


def on_each_bound(function: Callable[..., Any], *simulated: Interval) -> Interval:
    """A function of the lower bounds, and of the upper. It is called once if those are the same."""
    from_lower = function(*(bounds.lower for bounds in simulated))
    if all(bounds.lower is bounds.upper for bounds in simulated):
        return Interval(from_lower, from_lower)
    return Interval(from_lower, function(*(bounds.upper for bounds in simulated)))


def joined_years(by_block: list[Interval]) -> Interval:
    """The years of all the blocks, end to end."""
    return on_each_bound(lambda *years: np.concatenate(years), *by_block)


class TowerSimulation:
    """The simulation of n years of a table under a tower. By default they take a second or so."""

    def __init__(self, elt: ELT, tower: Tower, n: int | None = None) -> None:
        self.elt = elt
        self.tower = tower
        self._losses = losses_of(elt)
        self._lowest_retention = tower.layers[0].retention
        self._fewest_to_fall_short = min(map(_fewest_losses_to_fall_short, tower.annual), default=1)
        self.n = default_years(elt, self._lowest_retention) if n is None else whole("n", n)

    @cached_property
    def _sampler(self) -> YearSampler:
        return year_sampler(self.elt, self._lowest_retention, self.n)

    def blocks(self) -> Iterator[Block]:
        """Blocks that make up the n years."""
        return self._sampler.blocks()

    def estimate_within(
        self, bounds: Interval, query: ExceedanceQuery, curve: Curve, seed: int | None
    ) -> Result:
        """The probability that the ceded or the net total reaches each threshold.

        It is kept within some guaranteed `bounds`. They are the result by themselves if the years
        would be slow to draw, and would yet give a wider interval at every threshold. Its `n` is
        then 0.
        """
        is_slow = self._sampler.cost > MOST_LOSSES_DRAWN_NEEDLESSLY
        if is_slow and np.all(self._would_not_narrow(bounds)):
            seed = DEFAULT_TOWER_SEED if seed is None else seed
            return replace(_bracket_result(query, bounds), n=0, seed=seed)

        def totals(seed: int, block: Block) -> Floats | Interval:
            years = self.totals(curve, seed, block)
            return years.lower if years.lower is years.upper else years

        simulated = estimate_by_simulation(query, totals, self.n, seed, in_blocks=self.blocks)
        return probability_within(simulated, bounds)

    def _would_not_narrow(self, bounds: Interval) -> Any:
        """Where some bounds are closer than a simulated interval would be, or than is worth pursuing."""
        counts = np.rint(self.n * bounds.midpoint)
        simulated = Interval(*jeffreys_interval(counts, self.n))
        return bounds.width <= np.maximum(simulated.width, WIDTH_NOT_WORTH_WAITING * bounds.upper)

    @quiet
    def probability_added_by_terms(
        self, query: ExceedanceQuery, seed: int, confidence: float
    ) -> Interval:
        """A confidence interval for Pr(the net total reaches s, but would not without annual terms).

        Only a year with enough large losses can be such a one, so the others' amounts are not drawn.
        """
        sampler = year_sampler(self.elt, self._lowest_retention, self.n, whole_years=False)
        by_block = []
        for block in sampler.blocks():
            drawn = sampler.draw(seed, block, self._fewest_to_fall_short)
            lower, upper = on_each_bound(self._divide, drawn)
            net = Interval(self._net_total(lower), self._net_total(upper))
            may_fall_short = net.upper > upper.outside
            by_block.append(np.array([*net, lower.outside, upper.outside])[:, may_fall_short])
        net_lower, net_upper, unlimited_lower, unlimited_upper = np.hstack(by_block)
        amounts = np.array(amounts_around(query))

        def reaching(totals: Floats) -> Interval:
            return count_bounds(query, self.n, AroundThresholds(*count_reaching(totals, amounts)))

        # No year's unlimited total is above its net one. So the years in which the net total alone
        # reaches s are counted by a difference.
        surely = reaching(net_lower) - reaching(np.minimum(unlimited_upper, net_lower))
        possibly = reaching(net_upper) - reaching(unlimited_lower)
        lower = jeffreys_interval(surely.lower.clip(0), self.n, confidence)[0]
        upper = jeffreys_interval(possibly.upper, self.n, confidence)[1]
        return Interval(query.as_asked(lower, 0.0, 0.0), query.as_asked(upper, 0.0, 0.0))

    @quiet
    def totals(self, curve: Curve, seed: int, block: Block) -> Interval:
        """Each year's ceded or net total.

        It is raised by the rounding tolerance of the differences that made it, so that it reaches any
        threshold that is the same amount.
        """
        total = self._ceded_total if curve == "ceded" else self._net_total
        drawn = self._sampler.draw(seed, block)
        return on_each_bound(total, on_each_bound(self._divide, drawn))

    @quiet
    def yearly_losses(self, seed: int, block: Block) -> dict[YearlyLoss, Interval]:
        """Every kind of `YearlyLoss`, for the same years.

        A year's events come in a random order, which decides those that find the cover used up. A
        largest loss leaves out any small losses that were not drawn.
        """
        lower, upper = on_each_bound(
            lambda drawn: self._event_by_event(drawn, seed, block), self._sampler.draw(seed, block)
        )
        return {kind: Interval(lower[kind], upper[kind]) for kind in lower}

    def _divide(self, drawn: DrawnYears) -> _DividedYears:
        """Divide each loss among the layers and the rest, and add up each year."""
        years = len(drawn.small_totals)
        retained = self.tower.retained(self._losses)
        parts = [Tower(layer).ceded(self._losses) for layer in self.tower.layers]
        outside = drawn.small_totals.copy()
        inside = [_LayerTotal(np.zeros(years), np.zeros(years)) for _ in parts]
        for all_years, all_losses in drawn.batches:
            # A loss that is clear below the layers is kept whole, and has its own tolerance.
            is_small = all_losses < least(self._lowest_retention)
            small = np.bincount(all_years, np.where(is_small, all_losses, 0), years)
            outside += small * (1 + AMOUNT_RTOL)
            large = np.flatnonzero(~is_small)
            year = all_years[large]
            loss = all_losses[large]
            outside += np.bincount(year, retained.of(loss) + retained.tolerance_of(loss), years)
            for part, (amount, tolerance) in zip(parts, inside, strict=True):
                amount += np.bincount(year, part.of(loss), years)
                tolerance += np.bincount(year, part.tolerance_of(loss), years)
        # The additions have rounding errors of their own.
        for part, (amount, tolerance) in zip(parts, inside, strict=True):
            tolerance += amount * sum_rtol(part.events)
        return _DividedYears(outside, inside)

    def _net_total(self, divided: _DividedYears) -> Floats:
        """What is outside the layers, under each aggregate retention, or beyond each cover."""
        net, inside = divided
        for layer, (amount, tolerance) in zip(self.tower.layers, inside, strict=True):
            retention = placed_aggregate_retention(layer)
            net = net + np.minimum(amount + tolerance, retention)
            # A difference that is within its tolerance of zero is nothing at all.
            uncovered = amount - (retention + layer.annual_cover)
            net = net + np.where(uncovered > tolerance, uncovered + tolerance, 0)
        return net

    def _ceded_total(self, divided: _DividedYears) -> Floats:
        """The sum over the layers of min((total - aggregate retention)+, annual cover)."""
        ceded = np.zeros(len(divided.outside))
        for layer, (amount, tolerance) in zip(self.tower.layers, divided.inside, strict=True):
            claimed = amount - placed_aggregate_retention(layer)
            recovered = np.minimum(claimed + tolerance, layer.annual_cover)
            ceded += np.where(claimed > tolerance, recovered, 0)
        return ceded

    def _event_by_event(
        self, drawn: DrawnYears, seed: int, block: Block
    ) -> dict[YearlyLoss, Floats]:
        """`yearly_losses`, for one of the two bounds."""
        # The order of the losses that reach no layer does not matter, so they are added up at once.
        below_layers = _Tally(drawn.small_totals.copy(), np.zeros(block.periods))
        large_years = [np.zeros(0, np.int64)]
        large_losses = [np.zeros(0)]
        for year, loss in drawn.batches:
            is_large = loss > self._lowest_retention
            below_layers.add(year[~is_large], loss[~is_large])
            large_years.append(year[is_large])
            large_losses.append(loss[is_large])
        year = np.concatenate(large_years)
        loss = np.concatenate(large_losses)
        # The times keep to the first half of each year, so that none is rounded into the next.
        time = year + np.random.default_rng([seed, block.number]).random(len(year)) / 2

        # The order matters only in a year that has enough losses for the annual terms to bite.
        in_order = np.flatnonzero(np.bincount(year)[year] >= self._fewest_to_fall_short)
        in_order = in_order[np.argsort(time[in_order])]
        in_layers = np.zeros(len(loss))
        shortfall = np.zeros(len(loss))
        for layer in self.tower.layers:
            in_layer = Tower(layer).ceded(self._losses).of(loss)
            in_layers += in_layer
            shortfall[in_order] += _shortfalls(layer, year[in_order], in_layer[in_order])
        outside = self.tower.retained(self._losses).of(loss)

        found = {}

        def record(curve: Curve, unlimited: bool, start: _Tally, part: Floats) -> None:
            tally = _Tally(start.total.copy(), start.largest.copy())
            tally.add(year, part)
            found[YearlyLoss(curve, "aep", unlimited)] = tally.total
            found[YearlyLoss(curve, "oep", unlimited)] = tally.largest

        nothing = _Tally(np.zeros(block.periods), np.zeros(block.periods))
        record("ceded", unlimited=False, start=nothing, part=in_layers - shortfall)
        record("ceded", unlimited=True, start=nothing, part=in_layers)
        record("net", unlimited=False, start=below_layers, part=outside + shortfall)
        record("net", unlimited=True, start=below_layers, part=outside)
        return found


def _bracket_result(query: ExceedanceQuery, bounds: Interval) -> Result:
    """Guaranteed bounds at the thresholds as they were asked, in the form of a bracket's result."""
    estimate = np.clip(np.exp(log_estimate(bounds.map(np.log))), *bounds)
    values = {"probability": estimate, "lower": bounds.lower, "upper": bounds.upper}
    values |= {f"log_{name}": np.log(value) for name, value in values.items()}
    fields = {name: read_only(np.asarray(value))[()] for name, value in values.items()}
    return query.result("bracket", "bracket", **fields)


def _fewest_losses_to_fall_short(layer: Layer) -> int:
    """With fewer losses in a year than this, a layer's annual terms cannot lessen its recoveries."""
    if layer.aggregate_retention or not layer.annual_cover:
        return 1
    return int(in_steps(layer.annual_cover, placed_limit(layer))) + 1


def _shortfalls(layer: Layer, year: Ints, in_layer: Floats) -> Floats:
    """What the annual terms withhold of each amount in a layer. The amounts are in order of time."""
    # This is negative while some of the aggregate retention is left.
    claimed = _sum_earlier_in_year(year, in_layer) - placed_aggregate_retention(layer)
    above_retention = (in_layer + claimed.clip(max=0)).clip(0)
    cover_left = (layer.annual_cover - claimed.clip(0)).clip(0)
    return np.asarray(in_layer - np.minimum(above_retention, cover_left))


def _sum_earlier_in_year(year: Ints, amounts: Floats) -> Floats:
    """For each amount, the sum of those before it in the same year. The years are in order.

    Each year is summed on its own, since a running sum over all would lose its last digits.
    """
    import pandas as pd

    running = np.asarray(pd.Series(amounts).groupby(year, sort=False).cumsum())
    earlier = np.zeros(len(amounts))
    earlier[1:] = np.where(year[1:] == year[:-1], running[:-1], 0)
    return earlier
