"""Monte Carlo simulation (section 4).

Over a block of periods each event occurs a Poisson number of times, and each occurrence falls in
a period at random. That is the same law as simulating period by period, with no search for the
event. With clustering, each period first draws a factor for each group, and takes its share of the
group's occurrences by that. Blocks depend on the table alone and have a random stream each, so a
seed gives the same answer however they are shared out.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model.arguments import between, whole
from ..model.losses import Losses
from ..model.messages import InputError
from ..model.result import Result
from ..model.table import ELT, losses_of
from ..numerics.arrays import Floats, Ints, quiet
from .jeffreys import allow_for_unresolved, edges_around, jeffreys_interval
from .query import ExceedanceQuery

Block: TypeAlias = tuple[int, int]  # its number, and its count of periods
Task: TypeAlias = Callable[[Block], Any]
EVENTS_AT_ONCE = 2**20  # about 20 MB. A change to it would change every seed's answer
MOST_EVENTS = 1e13  # more would take days


@quiet
def monte_carlo(
    elt: ELT,
    s: ArrayLike,
    *,
    years: float = 1,
    n: int = 100_000,
    seed: int | None = None,
    confidence: float = 0.95,
    executor: Executor | None = None,
    progress: bool = True,
) -> Result:
    """The share of `n` simulated periods whose total reaches s, in its Jeffreys interval.

    Memory does not grow with `n`. Without a `seed` a fresh one is drawn, and kept in
    `result.seed`. Any `concurrent.futures` executor may share the work. A run that lasts more
    than three seconds shows its progress on standard error, unless `progress` is false.

    >>> result = monte_carlo(ELT([6], [1]), 8, seed=1)
    >>> bool(result.lower < 0.25602 < result.upper)
    True
    """
    question = ExceedanceQuery(elt, s, years)
    totals = partial(_totals, elt, question.years)
    return estimate_by_simulation(question, totals, n, seed, confidence, executor, progress)


def estimate_by_simulation(
    question: ExceedanceQuery,
    totals: Callable[[int, Block], Floats],
    n: int,
    seed: int | None,
    confidence: float = 0.95,
    executor: Executor | None = None,
    progress: bool = True,
    in_blocks: Callable[[int], Iterator[Block]] | None = None,
) -> Result:
    """`monte_carlo`, for any function that turns a seed and a block into totals.

    It may give two rows, of lower and upper bounds on each total. The interval then covers both.
    """
    n, seed, confidence = whole("n", n), _seed(seed), between("confidence", confidence, 0, 1)
    edges = edges_around(question)
    task = partial(_count, partial(totals, seed), edges)
    work = blocks(question.elt, question.years, n) if in_blocks is None else in_blocks(n)
    tallies = sum(_run(task, work, n, executor, progress), np.zeros(edges.shape, np.int64))
    fewest, counts, most = np.swapaxes(
        [allow_for_unresolved(question, n, edges, row) for row in tallies], 0, 1
    )
    lower = question.spread(jeffreys_interval(fewest[0], n, confidence)[0], 1.0, 0.0)
    upper = question.spread(jeffreys_interval(most[-1], n, confidence)[1], 1.0, 0.0)
    p = question.spread(counts.mean(axis=0) / n, 1.0, 0.0)
    values = {"probability": p, "lower": lower, "upper": upper}
    logs = {f"log_{name}": np.log(value) for name, value in values.items()}
    return question.result("monte_carlo", "estimate", n=n, seed=seed, **values, **logs)


def simulate(
    elt: ELT,
    *,
    years: float = 1,
    n: int = 100_000,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Floats:
    """The totals of `n` simulated periods: those that `monte_carlo` counts for the same seed.

    >>> simulate(ELT([2], [10]), n=1000, seed=1).shape
    (1000,)
    """
    years, n = losses_of(elt, years).years, whole("n", n)
    task = partial(_totals, elt, years, _seed(seed))
    return np.concatenate(list(_run(task, blocks(elt, years, n), n, executor, progress)))


def _seed(seed: int | None) -> int:
    return int(np.random.default_rng().integers(2**53)) if seed is None else whole("seed", seed, 0)


def blocks(elt: ELT, years: float, n: int, events: float | None = None) -> Iterator[Block]:
    """Blocks that make up n periods. `events` are those drawn in each period, if not all are."""
    events = float(elt.rate.sum()) * years if events is None else events
    if events * n > MOST_EVENTS:
        raise InputError(f"n × years × total rate is {events * n:.3g} events: too many to simulate")
    size = max(1, int(max(EVENTS_AT_ONCE, 4 * len(elt)) / max(events, 1)))
    return ((number, min(size, n - start)) for number, start in enumerate(range(0, n, size)))


def random_stream(seed: int, block: Block) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(block[0],)))


def occurrences(
    groups: Iterable[Losses], rows: int, periods: int, rng: np.random.Generator
) -> Iterator[tuple[Ints, Floats]]:
    """The period and the loss of every occurrence in some groups of a table with so many `rows`.

    They come a manageable number at a time.
    """
    for group in groups:
        weight, place = _periods_of(group.dispersion, periods, rng)
        for law in group.severities:
            expected = law.rate * (group.years * weight)
            rounds = 1 + int(expected.sum() / (2 * max(EVENTS_AT_ONCE, 4 * rows)))
            for _ in range(rounds):
                losses = law.sample(rng.poisson(expected / rounds), rng)
                yield place(size=len(losses)), losses


def _periods_of(
    dispersion: float, periods: int, rng: np.random.Generator
) -> tuple[float, Callable[..., Any]]:
    """The sum of a group's factors over some periods, and what places its occurrences in them."""
    if not dispersion:
        return periods, partial(rng.integers, periods)
    sums = np.cumsum(rng.gamma(1 / dispersion, dispersion, periods))
    return sums[-1], lambda size: np.searchsorted(sums, sums[-1] * (1 - rng.random(size)))


def _totals(elt: ELT, years: float, seed: int, block: Block) -> Floats:
    totals, groups = np.zeros(block[1]), losses_of(elt, years).groups
    for period, loss in occurrences(groups, len(elt), len(totals), random_stream(seed, block)):
        totals += np.bincount(period, loss, len(totals))
    return totals


def _count(totals: Task, s: Floats, block: Block) -> Ints:
    """For each row of a block's totals, how many reach each s."""
    ranked = np.sort(np.atleast_2d(totals(block)))
    return np.array([block[1] - np.searchsorted(row, s) for row in ranked])


def _run(
    task: Task, blocks: Iterator[Block], n: int, executor: Executor | None, progress: bool
) -> Iterator[Any]:
    """The task's result for each block, in order."""
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, not {executor!r}")
    if not isinstance(progress, int | np.bool_ | None):
        raise InputError(f"progress must be True or False, not {progress!r:.60}")
    from tqdm import tqdm

    done = ((b, task(b)) for b in blocks) if executor is None else _queued(executor, task, blocks)
    bar = tqdm(total=n, unit=" periods", unit_scale=True, delay=3, disable=not progress)
    with bar, closing(done):
        for (_, periods), result in done:
            yield result
            bar.update(periods)


def _queued(executor: Executor, task: Task, blocks: Iterator[Block]) -> Generator[Any, None, None]:
    """Each block with its result. Executor.map would submit them all at once, and fill the memory."""
    queue: deque[tuple[Block, Future[Any]]] = deque()
    longest = max(64, 4 * (os.cpu_count() or 1))
    try:
        while True:
            for block in islice(blocks, longest - len(queue)):
                queue.append((block, executor.submit(task, block)))
            if not queue:
                return
            yield queue[0][0], queue[0][1].result()
            queue.popleft()
    finally:
        for _, future in queue:
            future.cancel()
