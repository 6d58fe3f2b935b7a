import tracemalloc
from bisect import bisect_left
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import ROUND_CEILING, Context
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from incomplete import beta_tails
from oracles import powers, small
from scipy import stats

import tailloss_core as tl


def test_assurance_matches_the_reference_for_figure_1():
    ours = tl.assurance([1000, 2000, 3000, 5000, 8000, 10_000, 20_000])
    expected = [0.2869, 0.4403, 0.5245, 0.8063, 0.9658, 0.9856, 0.99997]
    np.testing.assert_allclose(ours, expected, atol=5e-5)


def test_sample_size_is_past_the_last_tooth_that_misses():
    assert tl.assurance(7800) >= 0.95 > tl.assurance(7966)
    assert tl.sample_size() == 8000
    with pytest.raises(tl.InputError, match="truth must be below level"):
        tl.sample_size(truth=0.006)


@given(powers(-2, -0.1), st.floats(0.05, 0.8), st.floats(0.5, 0.99))
def test_sample_size_matches_trying_every_size_with_scipy(level, share, target):
    found = tl.sample_size(target, level=level, truth=share * level)
    n = np.arange(1, 2 * found + 100)
    # Count x passes from the first size at which the Beta's tail beyond the level is small enough.
    first = [
        bisect_left(
            n, True, x, key=lambda m, x=x: stats.beta.sf(level, x + 0.5, m - x + 0.5) <= 0.025
        )
        for x in range(int(level * len(n)) + 1)
    ]
    chance = stats.binom.cdf(np.searchsorted(first, n - 1, "right") - 1, n, share * level)
    last_miss = int(n[chance < target].max(initial=0))
    assert found == int(Context(2, ROUND_CEILING).create_decimal(last_miss + 1))


@pytest.mark.parametrize("count, n", [(1000, 10**9), (3, 10**12), (10**11, 2 * 10**11)])
def test_jeffreys_interval_of_a_huge_sample_matches_mpmath(count, n):
    lower, upper = tl.jeffreys_interval(count, n)
    shapes = count + 0.5, n - count + 0.5
    tails = beta_tails(*shapes, lower)[0], beta_tails(*shapes, upper)[1]
    assert list(map(float, tails)) == pytest.approx([0.025, 0.025], rel=1e-8)


def test_jeffreys_interval_matches_scipys_beta_and_opens_at_the_ends():
    lower, upper = tl.jeffreys_interval([0, 7, 100], 100, 0.9)
    assert (lower[1], upper[1]) == pytest.approx(stats.beta.interval(0.9, 7.5, 93.5))
    assert (lower[0], upper[2]) == (0, 1)


def test_simulated_totals_are_the_ones_counted():
    result = tl.monte_carlo(small("gamma"), 12, n=600_000)
    assert (
        np.mean(tl.simulate(small("gamma"), n=600_000, seed=result.seed) >= 12)
        == result.probability
    )


def test_a_seed_gives_one_answer_whatever_the_executor():
    def run(executor):
        return tl.monte_carlo(small("beta"), [5, 20], n=1_500_000, seed=4, executor=executor)

    expected = run(None).probability.tolist()
    spawn = get_context("spawn")
    for executor in (ThreadPoolExecutor(1), ThreadPoolExecutor(3), ProcessPoolExecutor(2, spawn)):
        with executor:
            assert run(executor).probability.tolist() == expected


@pytest.mark.dask
def test_a_dask_cluster_gives_the_same_answer():
    from distributed import Client

    def run(executor):
        return tl.monte_carlo(small("gamma"), [5, 20], n=2_000_000, seed=4, executor=executor)

    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        assert run(client.get_executor()).probability.tolist() == run(None).probability.tolist()


def test_memory_does_not_grow_with_n():
    peaks = []
    for n in (2_000_000, 12_000_000):
        tracemalloc.start()
        tl.monte_carlo(small(), 5, n=n, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_an_interrupt_cancels_the_queued_work():
    class Interrupted(ThreadPoolExecutor):
        futures = []

        def submit(self, *task):
            if len(self.futures) == 30:
                raise KeyboardInterrupt
            self.futures.append(super().submit(*task))
            return self.futures[-1]

    with Interrupted(1) as executor, pytest.raises(KeyboardInterrupt):
        tl.monte_carlo(small(), 5, n=10**9, executor=executor)
    assert executor.futures[-1].cancelled()
