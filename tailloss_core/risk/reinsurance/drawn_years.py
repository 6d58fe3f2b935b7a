"""Drawing the losses of some years, for a tower that starts at some retention.

Where most losses are too small to reach it, `thinning.py` spares us drawing them, at the price of
knowing each year only between two bounds. So the years are an `Interval`. If all the losses were
drawn, its two bounds are one and the same object.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...methods.simulation.draws import Block, blocks_of, occurrences, random_stream
from ...model.losses import Losses
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Ints, Mask, quiet
from ...numerics.interval import Interval
from .thinning import ThinnedGroup, ThinnedLosses

# By default about this many losses are drawn, which takes a second or so.
DEFAULT_LOSSES_DRAWN = 1e7
# This many are drawn for each of the variations of a table that an audit tries.
LOSSES_DRAWN_IN_A_TRIAL = 2e6
# The default number of years is at least this.
FEWEST_DEFAULT_YEARS = 10_000
# The default number of years is at most this.
MOST_DEFAULT_YEARS = 1_000_000
# A table with at most this many events a year has every loss drawn, where whole years are wanted.
EVENTS_WORTH_THINNING = DEFAULT_LOSSES_DRAWN / MOST_DEFAULT_YEARS
# Thinning a group takes as long as drawing about so many of its losses.
LOSSES_WORTH_THINNING = 1e6
# A thinned year takes as much memory as so many losses, and its block is sized accordingly.
LOSSES_LIKE_A_THINNED_YEAR = 16


class DrawnYears(NamedTuple):
    """Some years' losses, in batches of the year and the amount of each.

    `small_totals` is each year's total of the small losses that were not drawn.
    """

    batches: Iterable[tuple[Ints, Floats]]
    small_totals: Floats


class YearSampler:
    """Draws n years of a table, block by block.

    If it `may_thin`, it thins each group that has enough losses in those years, of which at most half
    pass the retention. `drawn_per_year` is the mean number of losses that are then drawn one by one.
    """

    @quiet
    def __init__(self, elt: ELT, retention: float, n: int, may_thin: bool) -> None:
        self.retention = retention
        self.n = n
        self.may_thin = may_thin
        self.drawn_per_year = float(elt.rate.sum())
        self._rows = len(elt)
        self._whole: list[Losses] = []
        self._thinned: list[ThinnedGroup] = []
        can_thin = may_thin and retention > 0
        for group in losses_of(elt).groups:
            if can_thin and group.events * n > LOSSES_WORTH_THINNING:
                thinned = ThinnedGroup(group, retention)
                if thinned.large_count <= group.events / 2:
                    self._thinned.append(thinned)
                    self.drawn_per_year -= group.events - thinned.large_count
                    continue
            self._whole.append(group)

    @property
    def cost(self) -> float:
        """The number of losses that would take as long to draw as these years do."""
        return self.n * self.drawn_per_year + LOSSES_WORTH_THINNING * len(self._thinned)

    def blocks(self) -> Iterator[Block]:
        """Blocks that make up the n years."""
        events = max(self.drawn_per_year, LOSSES_LIKE_A_THINNED_YEAR if self._thinned else 0)
        return blocks_of(self._rows, events, self.n)

    def draw(self, seed: int, block: Block, fewest_large: int = 0) -> Interval:
        """A block's `DrawnYears`, with every loss at its lower bound and with every loss at its upper.

        Only those years are kept in which at least `fewest_large` losses pass the retention.
        """
        rng = random_stream(seed, block.number)
        years = block.periods
        batches: Iterable[tuple[Ints, Floats]] = occurrences(self._whole, self._rows, years, rng)
        if self._thinned or fewest_large:
            batches = list(batches)
        years_of_large = [group.draw_years_of_large(years, rng) for group in self._thinned]

        if fewest_large:
            large = [*years_of_large, *(year[loss > self.retention] for year, loss in batches)]
            is_kept = np.bincount(_joined(large), minlength=years) >= fewest_large
            kept = _KeptYears(is_kept)
            years = int(is_kept.sum())
            batches = [kept.losses(year, loss) for year, loss in batches]
            years_of_large = [kept.years(year) for year in years_of_large]

        if not self._thinned:
            drawn = DrawnYears(batches, np.zeros(years))
            return Interval(drawn, drawn)
        small_totals = self._amounts.draw_small_totals(years_of_large, years, rng)
        each_group = [
            self._amounts.draw_large(group, len(year), rng)
            for group, year in zip(self._thinned, years_of_large, strict=True)
        ]
        year = _joined(years_of_large)
        lower, upper = map(np.concatenate, zip(*each_group, strict=True))
        return Interval(
            DrawnYears([*batches, (year, lower)], small_totals.lower),
            DrawnYears([*batches, (year, upper)], small_totals.upper),
        )

    @cached_property
    def _amounts(self) -> ThinnedLosses:
        return ThinnedLosses(self._thinned, self.n)


class _KeptYears:
    """Drops what falls outside the years of a mask, and numbers those years afresh."""

    def __init__(self, is_kept: Mask) -> None:
        self._is_kept = is_kept
        self._new_number = np.cumsum(is_kept) - 1

    def years(self, year: Ints) -> Ints:
        return self._new_number[year[self._is_kept[year]]]

    def losses(self, year: Ints, loss: Floats) -> tuple[Ints, Floats]:
        rows = np.flatnonzero(self._is_kept[year])
        return self._new_number[year[rows]], loss[rows]


def _joined(years: list[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.int64), *years])


# An audit simulates one table several times, so each table's last sampler is kept while it lives.
_last_samplers: WeakKeyDictionary[ELT, YearSampler] = WeakKeyDictionary()


def year_sampler(elt: ELT, retention: float, n: int, whole_years: bool = True) -> YearSampler:
    """A `YearSampler`, which is the table's last one if that had the same arguments.

    A caller that does not want `whole_years` keeps few of them, so that even a quiet table gains by
    thinning.
    """
    may_thin = _is_busy(elt) or not whole_years
    sampler = _last_samplers.get(elt)
    if not sampler or (sampler.retention, sampler.n, sampler.may_thin) != (retention, n, may_thin):
        sampler = _last_samplers[elt] = YearSampler(elt, retention, n, may_thin)
    return sampler


def _is_busy(elt: ELT) -> bool:
    return losses_of(elt).events > EVENTS_WORTH_THINNING


def default_years(elt: ELT, retention: float) -> int:
    """The number of whole years that a second or so allows."""
    return _affordable_years(elt, retention, DEFAULT_LOSSES_DRAWN, _is_busy(elt))


def trial_years(elt: ELT, retention: float) -> int:
    """The number of years for one of many tables that are tried, where whole years are not wanted."""
    return _affordable_years(elt, retention, LOSSES_DRAWN_IN_A_TRIAL, may_thin=True)


def trial_is_slow(elt: ELT, retention: float) -> bool:
    """Whether even the fewest years have more losses to draw than one of many trials should."""
    drawn_per_year = YearSampler(elt, retention, MOST_DEFAULT_YEARS, may_thin=True).drawn_per_year
    return drawn_per_year * FEWEST_DEFAULT_YEARS > LOSSES_DRAWN_IN_A_TRIAL


def _affordable_years(elt: ELT, retention: float, losses: float, may_thin: bool) -> int:
    """The years in which so many losses are drawn, to one significant figure."""
    drawn_per_year = YearSampler(elt, retention, MOST_DEFAULT_YEARS, may_thin).drawn_per_year
    affordable = losses / max(drawn_per_year, 1)
    years = np.clip(affordable, FEWEST_DEFAULT_YEARS, MOST_DEFAULT_YEARS)
    return int(float(f"{years:.1g}"))
