import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from incomplete import beta_tails
from oracles import small
from scipy import stats

import tailloss_core as tl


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


def test_tiny_gamma_losses_beside_an_atom_widen_a_simulation():
    """Half of a Gamma of cv 10 is under 1e-28, and a total of 100 needs 1e-12 more."""
    elt, s = tl.ELT([1, 1], [100, 1], cv=[0, 10]), 100 + 1e-12
    with pytest.warns(tl.AccuracyWarning, match="within a rounding"):
        result = tl.monte_carlo(elt, s, n=20_000, seed=1)
    enough = sum(stats.poisson.pmf(n, 1) * stats.gamma.sf(1e-14, n / 100) for n in range(1, 20))
    assert result.lower <= stats.poisson.sf(1, 1) + np.exp(-1) * enough <= result.upper
