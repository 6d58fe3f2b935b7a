"""Drawing the losses of a block of periods.

Over a block, each event occurs a Poisson number of times, and each occurrence falls in a period at
random. That has the same distribution as simulating period by period, with no search for the event.
With clustering, each period first draws a factor for each group, and takes its share of the group's
occurrences in proportion to that.

Blocks depend on the table alone, and each has a random stream of its own. So a seed gives the same
answer however the blocks are shared out.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...model.losses import Losses
from ...model.messages import InputError, Message
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Ints

# A block has about so many losses, which take 20 MB. A change to it would change every seed's answer.
EVENTS_PER_BLOCK = 2**20
# A simulation of more events than this would take days.
MOST_SIMULATED_EVENTS = 1e13


class Block(NamedTuple):
    """Some `periods` that are simulated together. Its `number` picks its random stream."""

    number: int
    periods: int


def blocks(elt: ELT, years: float, n: int) -> Iterator[Block]:
    """Blocks that make up n periods of a table."""
    return blocks_of(len(elt), float(elt.rate.sum()) * years, n)


def blocks_of(rows: int, events: float, n: int) -> Iterator[Block]:
    """Blocks that make up n periods, if so many `events` are drawn in each from so many `rows`."""
    if events * n > MOST_SIMULATED_EVENTS:
        template = "n × years × total rate is {events:.3g} events: too many to simulate"
        raise InputError(Message("too-many-to-simulate", template, events=events * n))
    size = max(1, int(_events_at_once(rows) / max(events, 1)))
    return (Block(number, min(size, n - start)) for number, start in enumerate(range(0, n, size)))


def random_stream(seed: int, block_number: int) -> np.random.Generator:
    """The random numbers of one block, which are independent of every other block's."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(block_number,)))


def block_totals(elt: ELT, years: float, seed: int, block: Block) -> Floats:
    """The total loss in each period of a block."""
    totals = np.zeros(block.periods)
    groups = losses_of(elt, years).groups
    rng = random_stream(seed, block.number)
    for period, loss in occurrences(groups, len(elt), block.periods, rng):
        totals += np.bincount(period, loss, block.periods)
    return totals


def occurrences(
    groups: Iterable[Losses], rows: int, periods: int, rng: np.random.Generator
) -> Iterator[tuple[Ints, Floats]]:
    """The period and the loss of every occurrence in some groups of a table with so many `rows`.

    They come a manageable number at a time.
    """
    for group in groups:
        factor_sum, draw_periods = _factors(group.dispersion, periods, rng)
        for severity in group.severities:
            expected = severity.rate * (group.years * factor_sum)
            rounds = 1 + int(expected.sum() / (2 * _events_at_once(rows)))
            for _ in range(rounds):
                losses = severity.sample(rng.poisson(expected / rounds), rng)
                yield draw_periods(size=len(losses)), losses


def _events_at_once(rows: int) -> int:
    """Each draw takes a Poisson count for every row, so a long table needs more events to pay for it."""
    return max(EVENTS_PER_BLOCK, 4 * rows)


def _factors(
    dispersion: float, periods: int, rng: np.random.Generator
) -> tuple[float, Callable[..., Any]]:
    """The sum of a group's factors over some periods, and a function that draws periods by them."""
    if not dispersion:
        return periods, partial(rng.integers, periods)
    sums = np.cumsum(rng.gamma(1 / dispersion, dispersion, periods))

    def draw_periods(size: int) -> Ints:
        places = sums[-1] * (1 - rng.random(size))
        order = np.argsort(places)  # They are far quicker to look up in order.
        found = np.empty(size, np.int64)
        found[order] = np.searchsorted(sums, places[order])
        return found

    return sums[-1], draw_periods
