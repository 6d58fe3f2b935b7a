"""Monte Carlo simulation (section 4)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..model.arguments import between, whole
from ..model.result import Result
from ..model.table import ELT, losses_of
from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.interval import Interval
from .jeffreys import AroundThresholds, amounts_around, count_bounds, jeffreys_interval
from .query import ExceedanceQuery
from .simulation.draws import Block, block_totals, blocks
from .simulation.running import Task, run_blocks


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
    """Estimate the probability that the total loss reaches s, by simulation.

    The estimate of Pr(S ≥ s) is the share of `n` simulated periods whose total loss S is at least
    s. It comes with a confidence interval. The memory that is used does not grow with `n`.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    n : int, default 100,000
        The number of periods to simulate.
    seed : int, optional
        The seed of the random numbers. By default each call uses a fresh seed.
    confidence : float, default 0.95
        The confidence level of the interval, which is two-sided.
    executor : concurrent.futures.Executor, optional
        A pool of workers that share the simulation, such as a `ProcessPoolExecutor`. A seed gives
        the same answer with any executor, or with none.
    progress : bool, default True
        Whether a run that lasts more than three seconds shows its progress on standard error.

    Returns
    -------
    Result
        Each of the first three fields is a number if `s` is a number, and otherwise an array.

        - `probability`: the share of the periods that reach the threshold.
        - `lower`, `upper`: its Jeffreys confidence interval. These are not guaranteed bounds.
        - `n`, `seed`: the number of periods, and the seed that repeats the simulation.

    Raises
    ------
    InputError
        If an argument is not valid, or there would be more than 1e13 events to simulate.

    Warns
    -----
    AccuracyWarning
        If some totals are so close to a threshold that floating point cannot tell which side they
        are on. The interval is then widened to cover both cases.

    See Also
    --------
    simulate : Get the simulated totals themselves.
    sample_size : Choose `n`.
    bracket : Guaranteed bounds, with no sampling error.

    Notes
    -----
    The method and its interval are from section 4 of Gollini and Rougier (2015).

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> result = tl.monte_carlo(elt, s=10e6, n=200_000, seed=1)
    >>> print(f"{result.probability:.3f}, from {result.lower:.3f} to {result.upper:.3f}")
    0.051, from 0.050 to 0.052
    """
    query = ExceedanceQuery(elt, s, years)
    totals = partial(block_totals, elt, query.years)
    return estimate_by_simulation(query, totals, n, seed, confidence, executor, progress)


def simulate(
    elt: ELT,
    *,
    years: float = 1,
    n: int = 100_000,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> Floats:
    """Simulate the total loss of each of `n` independent periods.

    With the same seed, these are the totals from which `monte_carlo` makes its estimate.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    years : float, default 1
        The length of each period, in years.
    n : int, default 100,000
        The number of periods to simulate.
    seed : int, optional
        The seed of the random numbers. By default each call uses a fresh seed.
    executor : concurrent.futures.Executor, optional
        A pool of workers that share the simulation, such as a `ProcessPoolExecutor`. A seed gives
        the same answer with any executor, or with none.
    progress : bool, default True
        Whether a run that lasts more than three seconds shows its progress on standard error.

    Returns
    -------
    ndarray
        The `n` totals, in the table's currency units. A period with no event has a total of 0.

    Raises
    ------
    InputError
        If an argument is not valid, or there would be more than 1e13 events to simulate.

    See Also
    --------
    monte_carlo : Estimate a probability without keeping the totals in memory.
    Years : Hold annual totals, to draw their curve or compare them with a table.

    Notes
    -----
    Simulation is described in section 4 of Gollini and Rougier (2015).

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> totals = tl.simulate(elt, n=100_000, seed=1)
    >>> print(f"{len(totals):,} years, with a mean of {totals.mean() / 1e6:.1f} million")
    100,000 years, with a mean of 2.0 million
    """
    years = losses_of(elt, years).years
    n = whole("n", n)
    task = partial(block_totals, elt, years, _checked_seed(seed))
    return np.concatenate(list(run_blocks(task, blocks(elt, years, n), n, executor, progress)))


def estimate_by_simulation(
    query: ExceedanceQuery,
    totals: Callable[[int, Block], Floats | Interval],
    n: int,
    seed: int | None,
    confidence: float = 0.95,
    executor: Executor | None = None,
    progress: bool = True,
    in_blocks: Callable[[], Iterator[Block]] | None = None,
) -> Result:
    """`monte_carlo`, for any function that turns a seed and a block into totals.

    That function may give only bounds on each total. The interval then covers both. `in_blocks`
    divides the n periods into blocks, if the table's own division does not suit.
    """
    n = whole("n", n)
    seed = _checked_seed(seed)
    confidence = between("confidence", confidence, 0, 1)
    task = partial(_count_totals, partial(totals, seed), np.array(amounts_around(query)))
    work = blocks(query.elt, query.years, n) if in_blocks is None else in_blocks()
    # The counts come from the exact totals, or from their lower bounds and then their upper bounds.
    summed = np.asarray(sum(run_blocks(task, work, n, executor, progress)))
    tallies = [AroundThresholds(*counts) for counts in summed]
    bounds = [count_bounds(query, n, counts) for counts in tallies]
    values = {
        "probability": np.mean([counts.at for counts in tallies], axis=0) / n,
        "lower": jeffreys_interval(bounds[0].lower, n, confidence)[0],
        "upper": jeffreys_interval(bounds[-1].upper, n, confidence)[1],
    }
    values = {name: query.as_asked(value, 1.0, 0.0) for name, value in values.items()}
    logs = {f"log_{name}": np.log(value) for name, value in values.items()}
    return query.result(
        "monte_carlo", "estimate", n=n, seed=seed, confidence=confidence, **values, **logs
    )


@quiet
def estimate_from_totals(query: ExceedanceQuery, totals: Floats, seed: int) -> Result:
    """`monte_carlo`, from the totals that `simulate` gave for a seed."""
    n = len(totals)
    return estimate_by_simulation(
        query, lambda *_: totals, n, seed, progress=False, in_blocks=lambda: iter([Block(0, n)])
    )


def count_reaching(totals: Floats, amounts: Floats) -> Ints:
    """How many of some totals are at or above each amount."""
    return len(totals) - np.searchsorted(np.sort(totals), amounts)


def _checked_seed(seed: int | None) -> int:
    """The caller's seed, or a fresh one that JSON can hold exactly."""
    return int(np.random.default_rng().integers(2**53)) if seed is None else whole("seed", seed, 0)


def _count_totals(totals: Task, amounts: Floats, block: Block) -> Ints:
    """How many of a block's totals reach each amount, or how many of each bound on them do."""
    found = totals(block)
    versions = list(found) if isinstance(found, Interval) else [found]
    return np.array([count_reaching(each, amounts) for each in versions])
