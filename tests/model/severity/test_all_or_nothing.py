"""At its largest cv a loss is its exposure or nothing. The oracle is the table of those outcomes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import METHODS, poisson_tail, powers

import tailloss_core as tl


@given(powers(-4, 1), powers(-3, 9), powers(-6, -0.01), st.integers(1, 4), st.integers(-1, 1))
def test_the_total_is_a_poisson_count_of_exposures(rate, exposure, share, count, ulps):
    loss = share * exposure
    cv = np.sqrt(exposure / loss - 1) * (1 + ulps * 2.0**-52)
    result = tl.bracket(tl.ELT([rate], [loss], cv=cv, exposure=exposure), count * exposure)
    truth = poisson_tail(rate * share, count)
    assert result.lower <= truth <= result.upper <= 1.001 * truth


@pytest.mark.parametrize("censoring", [{}, {"cap": 7}, {"floor": 1}, {"floor": 1, "cap": 7}])
def test_every_answer_is_that_of_the_two_outcomes(censoring):
    elt = tl.ELT([0.5, 1], [2, 3], cv=[2, 0], exposure=[10, 3], **censoring)
    plain = tl.ELT([0.1, 0.4, 1], [10, 0, 3], ids=[1, 1, 2], **censoring)
    assert (elt.mean(), elt.std()) == pytest.approx((plain.mean(), plain.std()))
    for method in METHODS:
        ours, theirs = (method(table, [10, 16]) for table in (elt, plain))
        np.testing.assert_allclose(ours.probability, theirs.probability, atol=0.02 if ours.n else 0)
    np.testing.assert_allclose(*(tl.return_periods(t, [20, 500]) for t in (elt, plain)), rtol=1e-6)
    drivers = (tl.tail_drivers(t, 16).tail_loss.groupby("event").sum() for t in (elt, plain))
    np.testing.assert_allclose(*drivers)
    layers = (tl.reinsure(t, tl.Layer(4, 2), 10, seed=1).expected_recovery for t in (elt, plain))
    np.testing.assert_allclose(*layers)


def test_a_larger_cv_is_refused():
    with pytest.raises(tl.InputError, match="cv must be at most"):
        tl.ELT([1], [2], cv=2 + 1e-12, exposure=10)
