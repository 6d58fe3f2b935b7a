"""The oracles are roots in closed form."""

import numpy as np
import pytest

from tailloss_core.numerics.roots import smooth_root


@pytest.mark.parametrize(
    "function, root, most_trials",
    [
        (lambda x: 3 * np.log(x / 1.7), 1.7, 3),
        (lambda x: 1.44 - x**2, 1.2, 3),
        # Neither a function that is steep and then flat, nor one that jumps, may mislead it.
        (lambda x: max(min(80 * (x - 1.21), 5), -1.5), 1.21, 20),
        (lambda x: 1.0 if x > 2.3 else -0.05, 2.3, 30),
    ],
)
def test_a_root_is_found_to_its_tolerance(function, root, most_trials):
    trials = []

    def counted(x):
        trials.append(x)
        return function(x)

    found = smooth_root(counted, {x: function(x) for x in (1, 3)}, 1, 3, rtol=0.003)
    assert found == pytest.approx(root, rel=0.004)
    assert len(set(trials)) == len(trials) <= most_trials
