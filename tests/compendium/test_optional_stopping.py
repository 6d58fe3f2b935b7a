import itertools

import numpy as np
import pytest
from scipy import stats

from tailloss_core.compendium.optional_stopping import chance_of_passing


@pytest.mark.parametrize("truth", [0.05, 0.3, 0.9])
def test_it_matches_a_sum_over_every_path(truth):
    batch = 8
    looks = 3
    ruin_probability = 0.3
    total = 0.0
    for counts in itertools.product(range(batch + 1), repeat=looks):
        x = np.cumsum(counts)
        n = batch * np.arange(1, looks + 1)
        if (stats.beta.ppf(0.975, x + 0.5, n - x + 0.5) <= ruin_probability).any():
            total += stats.binom.pmf(counts, batch, truth).prod()
    assert chance_of_passing(truth, ruin_probability, batch, looks) == pytest.approx(
        total, rel=1e-9
    )
