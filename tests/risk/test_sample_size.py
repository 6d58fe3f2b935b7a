from bisect import bisect_left
from decimal import ROUND_CEILING, Context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import powers
from scipy import stats

import tailloss_core as tl
from tailloss_core import paper


def test_assurance_matches_the_reference_for_figure_1():
    ours = tl.assurance([1000, 2000, 3000, 5000, 8000, 10_000, 20_000])
    expected = [0.2869, 0.4403, 0.5245, 0.8063, 0.9658, 0.9856, 0.99997]
    np.testing.assert_allclose(ours, expected, atol=5e-5)


@pytest.mark.parametrize("level, truth, confidence", [(0.005, 0.0025, 0.95), (0.1, 0.09, 0.8)])
def test_the_fast_assurance_matches_the_plain_one(level, truth, confidence):
    """The oracle is `paper.assurance`, which finds the end of each Jeffreys interval itself."""
    sizes = [1, 30, 502, 7966, 7967, 100_000]
    fast = tl.assurance(sizes, level=level, truth=truth, confidence=confidence)
    plain = [paper.assurance(n, level, truth, confidence) for n in sizes]
    np.testing.assert_allclose(fast, plain, rtol=1e-9)


def test_sample_size_is_past_the_last_local_minimum_that_misses():
    assert tl.assurance(7800) >= 0.95 > tl.assurance(7966)
    assert tl.sample_size() == 8000
    with pytest.raises(tl.InputError, match="truth must be below level"):
        tl.sample_size(truth=0.006)


@given(powers(-2, -0.1), st.floats(0.05, 0.8), st.floats(0.5, 0.99))
def test_sample_size_matches_trying_every_size_with_scipy(level, share, target):
    found = tl.sample_size(target, level=level, truth=share * level)
    n = np.arange(1, 2 * found + 100)
    # Count x passes from the first size at which the Beta's tail beyond the ruin probability is small enough.
    first = [
        bisect_left(
            n, True, x, key=lambda m, x=x: stats.beta.sf(level, x + 0.5, m - x + 0.5) <= 0.025
        )
        for x in range(int(level * len(n)) + 1)
    ]
    chance = stats.binom.cdf(np.searchsorted(first, n - 1, "right") - 1, n, share * level)
    last_miss = int(n[chance < target].max(initial=0))
    assert found == int(Context(2, ROUND_CEILING).create_decimal(last_miss + 1))
