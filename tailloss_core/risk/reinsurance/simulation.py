"""Simulated years under a tower with annual terms: what each cedes, and what it keeps.

Every result has a row for each *side* of the simulation. There is one side if every loss is drawn.
There are two, a lower and an upper bound on each year, if small losses are left to `thinning.py`.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...methods.monte_carlo import estimate_by_simulation
from ...methods.query import ExceedanceQuery
from ...methods.simulation.draws import Block, blocks, occurrences, random_stream
from ...model.amounts import sum_rtol
from ...model.losses import Losses
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Ints, quiet
from ...numerics.interval import Interval
from .thinning import ThinnedGroup, log_count_above
from .tower import Tower

# By default about so many losses are drawn, which takes a few seconds, in a number of years
# between the next two.
EVENTS = 1e7
FEWEST_YEARS = 10_000
MOST_YEARS = 1_000_000
# A group is thinned if it has more events a year than this, and at most half can reach a layer.
MANY_EVENTS = EVENTS / MOST_YEARS
# Thinning a group takes about a second, so only this many of the busiest are.
MOST_THINNED = 8
DEFAULT_TOWER_SEED = 1


@lru_cache(MOST_THINNED)
def _thinned_group(elt: ELT, number: int, retention: float) -> ThinnedGroup:
    """It is kept, as an audit simulates one table several times."""
    return ThinnedGroup(losses_of(elt).groups[number], retention)


class Side(NamedTuple):
    """The years of one block: batches of losses with the year of each, and the rest of each year."""

    batches: Iterable[tuple[Ints, Floats]]
    small_totals: Floats


class TowerSimulation:
    """The simulation of a table under a tower."""

    @quiet
    def __init__(self, elt: ELT, tower: Tower) -> None:
        self.elt, self.tower, self._losses = elt, tower, losses_of(elt)
        self._retention, groups = tower.layers[0].retention, self._losses.groups
        self._to_thin: list[int] = []
        self._events = float(elt.rate.sum())  # the losses that are drawn for each year
        for number in np.argsort([-group.events for group in groups])[:MOST_THINNED].tolist():
            if groups[number].events > MANY_EVENTS and self._retention > 0:
                large = float(np.exp(log_count_above(groups[number], self._retention).upper))
                if large <= groups[number].events / 2:
                    self._to_thin.append(number)
                    self._events -= groups[number].events - large

    @property
    def default_years(self) -> int:
        """A round number of years that a few seconds allow."""
        return int(float(f"{np.clip(EVENTS / max(self._events, 1), FEWEST_YEARS, MOST_YEARS):.1g}"))

    def blocks(self, n: int) -> Iterator[Block]:
        return blocks(self.elt, 1, n, max(self._events, 0))

    def estimate(
        self,
        question: ExceedanceQuery,
        curve: str,
        n: int,
        seed: int | None,
        confidence: float = 0.95,
        progress: bool = True,
    ) -> Result:
        """The chance that the "ceded" or the "net" total reaches each threshold."""

        def totals(seed: int, block: Block) -> Floats | Interval:
            sides = self.totals(curve, seed, block)
            return sides[0] if len(sides) == 1 else Interval(*sides)

        return estimate_by_simulation(
            question, totals, n, seed, confidence, progress=progress, in_blocks=self.blocks
        )

    @quiet
    def totals(self, curve: str, seed: int, block: Block) -> Floats:
        """Each year's "ceded" or "net" total, raised by the slack of the differences that made it."""
        total = self._ceded_total if curve == "ceded" else self._net_total
        return np.array([total(side) for side in self._sides(seed, block)])

    @quiet
    def event_by_event(self, seed: int, block: Block) -> dict[tuple[str, str], Floats]:
        """Each year's total ("aep") and largest loss ("oep"), for each of four curves.

        They are "ceded" and "net", and the same with unlimited reinstatements. A year's events come
        in a random order. A largest loss leaves out any small losses that were not drawn.
        """
        sides = [self._in_order(side, seed, block) for side in self._sides(seed, block)]
        return {key: np.array([side[key] for side in sides]) for key in sides[0]}

    @cached_property
    def _drawn_whole(self) -> list[Losses]:
        return [g for number, g in enumerate(self._losses.groups) if number not in self._to_thin]

    def _sides(self, seed: int, block: Block) -> list[Side]:
        rng, years = random_stream(seed, block.number), block[1]
        batches = occurrences(self._drawn_whole, len(self.elt), years, rng)
        if not self._to_thin:
            return [Side(batches, np.zeros(years))]
        shared = list(batches)
        thinned = (_thinned_group(self.elt, number, self._retention) for number in self._to_thin)
        draws = [group.draw(years, rng) for group in thinned]
        return [
            Side(
                chain(shared, [(year, large[side]) for year, large, _ in draws]),
                np.sum([small[side] for _, _, small in draws], axis=0),
            )
            for side in (0, 1)
        ]

    def _in_layers(self, side: Side) -> tuple[Floats, Floats, Floats]:
        """For each year: what is outside the layers, what is in each, and the latter's slack."""
        retained = self.tower.retained(self._losses)
        shares = [Tower(layer).ceded(self._losses) for layer in self.tower.layers]
        own = side.small_totals.copy()
        inside, slack = np.zeros((2, len(shares), len(own)))
        for year, loss in side.batches:
            own += np.bincount(year, retained.of(loss) + retained.tolerance_of(loss), len(own))
            for row, share in enumerate(shares):
                inside[row] += np.bincount(year, share.of(loss), len(own))
                slack[row] += np.bincount(year, share.tolerance_of(loss), len(own))
        return own, inside, slack + inside * [[sum_rtol(share.events)] for share in shares]

    def _net_total(self, side: Side) -> Floats:
        net, *layers = self._in_layers(side)
        for layer, inside, slack in zip(self.tower.layers, *layers, strict=True):
            uncovered = inside - (layer.aggregate_retention + layer.annual_cover)
            net = net + np.minimum(inside + slack, layer.aggregate_retention)
            net = net + np.where(uncovered > slack, uncovered + slack, 0)
        return net

    def _ceded_total(self, side: Side) -> Floats:
        _, *layers = self._in_layers(side)
        ceded = np.zeros(len(side.small_totals))
        for layer, inside, slack in zip(self.tower.layers, *layers, strict=True):
            covered = inside - layer.aggregate_retention
            ceded += np.where(covered > slack, np.minimum(covered + slack, layer.annual_cover), 0)
        return ceded

    def _in_order(self, side: Side, seed: int, block: Block) -> dict[tuple[str, str], Floats]:
        """`event_by_event`, for one side."""
        below = np.array([side.small_totals, np.zeros(block[1])])
        hits = [(np.zeros(0, np.int64), np.zeros(0))]
        for year, loss in side.batches:
            hit = loss > self._retention
            _tally(below, year[~hit], loss[~hit])
            hits.append((year[hit], loss[hit]))
        year, loss = map(np.concatenate, zip(*hits, strict=True))
        order = np.lexsort((np.random.default_rng([seed, block[0]]).random(len(year)), year))
        year, loss = year[order], loss[order]

        in_layers, unpaid = np.zeros((2, len(loss)))
        for layer in self.tower.layers:
            inside = Tower(layer).ceded(self._losses).of(loss)
            cover_left = (layer.annual_cover - _earlier_in_the_year(year, inside)).clip(0)
            in_layers += inside
            unpaid += inside - np.minimum(inside, cover_left)
        outside = self.tower.retained(self._losses).of(loss)
        parts = {"ceded": in_layers - unpaid, "unlimited ceded": in_layers}
        parts |= {"net": outside + unpaid, "unlimited net": outside}
        found = {}
        for curve, part in parts.items():
            tallies = below.copy() if curve.endswith("net") else np.zeros_like(below)
            _tally(tallies, year, part)
            found[curve, "aep"], found[curve, "oep"] = tallies
        return found


def _earlier_in_the_year(year: Any, amounts: Floats) -> Floats:
    """Each year is summed on its own, since a running sum over all would lose its last digits."""
    import pandas as pd

    earlier = pd.Series(amounts).groupby(year).shift(fill_value=0)
    return np.asarray(earlier.groupby(year).cumsum())


def _tally(found: Floats, year: Any, loss: Floats) -> None:
    """Add some losses to each year's total, in the first row, and to its largest, in the second."""
    found[0] += np.bincount(year, loss, found.shape[1])
    np.maximum.at(found[1], year, loss)
