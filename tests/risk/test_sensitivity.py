import numpy as np
from oracles import gamma_tail, small

import tailloss_core as tl


def test_a_sweep_has_a_row_for_each_combination_and_matches_mpmath():
    frame = tl.sensitivity(
        tl.ELT([1], [10]), [20, 50], cv=[0.5, 1], years=[1, 2], rate_scale=[1, 3]
    )
    assert len(frame) == 16
    assert frame.cap.isna().all()
    for row in frame.itertuples():
        assert row.lower <= gamma_tail(row.years * row.rate_scale, 10, row.cv, row.s) <= row.upper


def test_a_cv_that_no_beta_can_have_keeps_the_mean():
    frame = tl.sensitivity(small("beta"), 100, cv=[None, 5], method="markov")
    np.testing.assert_allclose(frame.probability, small().mean() / 100)


def test_no_cv_lets_a_loss_exceed_its_exposure():
    """All or nothing: a loss of 100 at half the rate, so passing 100 takes two of them."""
    frame = tl.sensitivity(tl.ELT([0.1], [50], exposure=100), [100, 101], cv=3)
    np.testing.assert_allclose(frame.probability, 1 - np.exp(-0.05) * np.array([1, 1.05]))
