import itertools

import numpy as np
import pytest
from scipy import stats

from tailloss_core.compendium.optional_stopping import chance_of_passing


@pytest.mark.parametrize("truth", [0.05, 0.3, 0.9])
def test_it_matches_a_sum_over_every_path(truth):
    batch, looks, level, total = 8, 3, 0.3, 0.0
    for counts in itertools.product(range(batch + 1), repeat=looks):
        x, n = np.cumsum(counts), batch * np.arange(1, looks + 1)
        if (stats.beta.ppf(0.975, x + 0.5, n - x + 0.5) <= level).any():
            total += stats.binom.pmf(counts, batch, truth).prod()
    assert chance_of_passing(truth, level, batch, looks) == pytest.approx(total, rel=1e-9)
