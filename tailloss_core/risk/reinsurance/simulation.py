"""Simulated years under a tower with annual terms: what each cedes, and what it keeps.

Where most losses are too small to reach a layer, `thinning.py` spares us drawing them, at the price of
knowing each year only between two bounds. So every simulated quantity here is an `Interval`. If all the
losses were drawn, its two bounds are one and the same array.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ...methods.monte_carlo import estimate_by_simulation
from ...methods.query import ExceedanceQuery
from ...methods.simulation.draws import Block, blocks, occurrences, random_stream
from ...model.amounts import sum_rtol
from ...model.layer import placed_aggregate_retention
from ...model.losses import Losses
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Ints, quiet
from ...numerics.interval import Interval
from .thinning import ThinnedGroup, log_count_above
from .tower import Tower

# This seed is used where none is given, so that a report can be repeated.
DEFAULT_TOWER_SEED = 1
# By default about this many losses are drawn, which takes a few seconds.
DEFAULT_LOSSES_DRAWN = 1e7
# The default number of years is at least this.
FEWEST_DEFAULT_YEARS = 10_000
# The default number of years is at most this.
MOST_DEFAULT_YEARS = 1_000_000
# A group is thinned if it has more events a year than this, and at most half can reach a layer.
EVENTS_WORTH_THINNING = DEFAULT_LOSSES_DRAWN / MOST_DEFAULT_YEARS
# Thinning a group takes about a second, so only this many of the busiest are thinned.
MOST_THINNED_GROUPS = 8

Curve: TypeAlias = Literal["ceded", "net"]


class YearlyLoss(NamedTuple):
    """Which loss of each year is meant: its total ("aep") or its largest ("oep"), ceded or net.

    If `unlimited`, it is what that loss would have been without the annual terms.
    """

    curve: Curve
    measure: str
    unlimited: bool


class _DrawnYears(NamedTuple):
    """One block's losses, in batches of the year and the amount of each.

    `small_totals` is each year's total of the small losses that were not drawn.
    """

    batches: Iterable[tuple[Ints, Floats]]
    small_totals: Floats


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
    """The simulation of a table's years under a tower."""

    @quiet
    def __init__(self, elt: ELT, tower: Tower) -> None:
        self.elt = elt
        self.tower = tower
        self._losses = losses_of(elt)
        self._lowest_retention = tower.layers[0].retention
        self._thinned_groups: list[int] = []
        self._drawn_per_year = float(elt.rate.sum())

        groups = _independent_groups(elt)
        busiest = np.argsort([-group.events for group in groups])[:MOST_THINNED_GROUPS]
        for number in busiest.tolist():
            group = groups[number]
            if group.events > EVENTS_WORTH_THINNING and self._lowest_retention > 0:
                large = float(np.exp(log_count_above(group, self._lowest_retention).upper))
                if large <= group.events / 2:
                    self._thinned_groups.append(number)
                    self._drawn_per_year -= group.events - large

    @property
    def default_years(self) -> int:
        """The number of years that a few seconds allow, to one significant figure."""
        affordable = DEFAULT_LOSSES_DRAWN / max(self._drawn_per_year, 1)
        years = np.clip(affordable, FEWEST_DEFAULT_YEARS, MOST_DEFAULT_YEARS)
        return int(float(f"{years:.1g}"))

    def blocks(self, n: int) -> Iterator[Block]:
        """Blocks that make up n years."""
        return blocks(self.elt, 1, n, max(self._drawn_per_year, 0))

    def estimate(
        self,
        query: ExceedanceQuery,
        curve: Curve,
        n: int,
        seed: int | None,
        confidence: float = 0.95,
        progress: bool = True,
    ) -> Result:
        """The probability that the ceded or the net total reaches each threshold, from n years."""

        def totals(seed: int, block: Block) -> Floats | Interval:
            bounds = self.totals(curve, seed, block)
            return bounds.lower if bounds.lower is bounds.upper else bounds

        return estimate_by_simulation(
            query, totals, n, seed, confidence, progress=progress, in_blocks=self.blocks
        )

    @quiet
    def totals(self, curve: Curve, seed: int, block: Block) -> Interval:
        """Each year's ceded or net total.

        It is raised by the rounding tolerance of the differences that made it, so that it reaches any
        threshold that is the same amount.
        """
        total = self._ceded_total if curve == "ceded" else self._net_total
        return on_each_bound(total, self._draw(seed, block))

    @quiet
    def yearly_losses(self, seed: int, block: Block) -> dict[YearlyLoss, Interval]:
        """Every kind of `YearlyLoss`, for the same years.

        A year's events come in a random order, which decides those that find the cover used up. A
        largest loss leaves out any small losses that were not drawn.
        """
        lower, upper = on_each_bound(
            lambda drawn: self._event_by_event(drawn, seed, block), self._draw(seed, block)
        )
        return {kind: Interval(lower[kind], upper[kind]) for kind in lower}

    @cached_property
    def _groups_drawn_whole(self) -> list[Losses]:
        groups = enumerate(_independent_groups(self.elt))
        return [group for number, group in groups if number not in self._thinned_groups]

    def _draw(self, seed: int, block: Block) -> Interval:
        """A block's `_DrawnYears`, with every loss at its lower bound and with every loss at its upper."""
        rng = random_stream(seed, block.number)
        batches = occurrences(self._groups_drawn_whole, len(self.elt), block.periods, rng)
        if not self._thinned_groups:
            drawn = _DrawnYears(batches, np.zeros(block.periods))
            return Interval(drawn, drawn)

        exact = list(batches)
        thinned = [
            _thinned_group(self.elt, number, self._lowest_retention).draw(block.periods, rng)
            for number in self._thinned_groups
        ]
        lower = _DrawnYears(
            chain(exact, [(group.year, group.large.lower) for group in thinned]),
            np.sum([group.small_totals.lower for group in thinned], axis=0),
        )
        upper = _DrawnYears(
            chain(exact, [(group.year, group.large.upper) for group in thinned]),
            np.sum([group.small_totals.upper for group in thinned], axis=0),
        )
        return Interval(lower, upper)

    def _divide(self, drawn: _DrawnYears) -> _DividedYears:
        """Divide each loss among the layers and the rest, and add up each year."""
        years = len(drawn.small_totals)
        retained = self.tower.retained(self._losses)
        parts = [Tower(layer).ceded(self._losses) for layer in self.tower.layers]
        outside = drawn.small_totals.copy()
        inside = [_LayerTotal(np.zeros(years), np.zeros(years)) for _ in parts]
        for year, loss in drawn.batches:
            outside += np.bincount(year, retained.of(loss) + retained.tolerance_of(loss), years)
            for part, (amount, tolerance) in zip(parts, inside, strict=True):
                amount += np.bincount(year, part.of(loss), years)
                tolerance += np.bincount(year, part.tolerance_of(loss), years)
        # The additions have rounding errors of their own.
        for part, (amount, tolerance) in zip(parts, inside, strict=True):
            tolerance += amount * sum_rtol(part.events)
        return _DividedYears(outside, inside)

    def _net_total(self, drawn: _DrawnYears) -> Floats:
        """What is outside the layers, under each aggregate retention, or beyond each cover."""
        net, inside = self._divide(drawn)
        for layer, (amount, tolerance) in zip(self.tower.layers, inside, strict=True):
            retention = placed_aggregate_retention(layer)
            net = net + np.minimum(amount + tolerance, retention)
            # A difference that is within its tolerance of zero is nothing at all.
            uncovered = amount - (retention + layer.annual_cover)
            net = net + np.where(uncovered > tolerance, uncovered + tolerance, 0)
        return net

    def _ceded_total(self, drawn: _DrawnYears) -> Floats:
        """The sum over the layers of min((total - aggregate retention)+, annual cover)."""
        inside = self._divide(drawn).inside
        ceded = np.zeros(len(drawn.small_totals))
        for layer, (amount, tolerance) in zip(self.tower.layers, inside, strict=True):
            claimed = amount - placed_aggregate_retention(layer)
            recovered = np.minimum(claimed + tolerance, layer.annual_cover)
            ceded += np.where(claimed > tolerance, recovered, 0)
        return ceded

    def _event_by_event(
        self, drawn: _DrawnYears, seed: int, block: Block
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
        time_in_year = np.random.default_rng([seed, block.number]).random(len(year))
        order = np.lexsort((time_in_year, year))
        year = year[order]
        loss = np.concatenate(large_losses)[order]

        in_layers = np.zeros(len(loss))
        shortfall = np.zeros(len(loss))
        for layer in self.tower.layers:
            in_layer = Tower(layer).ceded(self._losses).of(loss)
            # This is negative while some of the aggregate retention is left.
            claimed = _sum_earlier_in_year(year, in_layer) - placed_aggregate_retention(layer)
            above_retention = (in_layer + claimed.clip(max=0)).clip(0)
            cover_left = (layer.annual_cover - claimed.clip(0)).clip(0)
            in_layers += in_layer
            shortfall += in_layer - np.minimum(above_retention, cover_left)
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


def _independent_groups(elt: ELT) -> list[Losses]:
    """The groups of each part. A book of small claims is far quicker to thin apart from catastrophes."""
    return [group for table in elt.parts.values() or [elt] for group in losses_of(table).groups]


@lru_cache(MOST_THINNED_GROUPS)
def _thinned_group(elt: ELT, number: int, retention: float) -> ThinnedGroup:
    """One group of a table, ready to draw from. It is kept, as an audit simulates a table several times."""
    return ThinnedGroup(_independent_groups(elt)[number], retention)


def _sum_earlier_in_year(year: Ints, amounts: Floats) -> Floats:
    """For each amount, the sum of those before it in the same year.

    Each year is summed on its own, since a running sum over all would lose its last digits.
    """
    import pandas as pd

    earlier = pd.Series(amounts).groupby(year).shift(fill_value=0)
    return np.asarray(earlier.groupby(year).cumsum())
