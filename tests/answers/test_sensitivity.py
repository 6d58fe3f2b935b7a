import numpy as np
import pytest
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


@pytest.mark.parametrize("law", ["fixed", "gamma", "beta, both"])
def test_drivers_add_up_to_the_simulated_tail_mean(law):
    drivers = tl.tail_drivers(small(law), 20)
    totals = tl.simulate(small(law), n=1_000_000, seed=1)
    assert drivers.tail_loss.sum() == pytest.approx(totals[totals >= 20].mean(), rel=0.015)
    assert drivers.tail_share[3] > drivers.mean_share[3]
