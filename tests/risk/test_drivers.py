import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import LAWS, accuracy_warnings, beside, decimals, expectation, powers, small
from scipy import stats
from totals import Counts, ShiftedGammas, decimal, real, total, uniform_tail

import tailloss_core as tl


def tail_losses(elt, s):
    return tl.tail_drivers(elt, s).sort_index().tail_loss.to_numpy()


def test_one_rare_exponential_loss_matches_the_closed_form():
    exact_total = ShiftedGammas.of_gammas([0.01], [1], 100)
    truth = float(1000 + exact_total.stop_loss(1000) / exact_total.tail(1000))
    assert truth == pytest.approx(1100.5, abs=0.05)
    assert tail_losses(tl.ELT([0.01], [100], cv=1), 1000) == pytest.approx([truth], rel=1e-3)


@given(st.data(), powers(-4, 0.3), powers(-4, 0.3), decimals(0.1, 9), decimals(0.1, 99))
def test_fixed_losses_beside_their_sums_match_poisson_counts(data, rate, other_rate, loss, other):
    amounts = decimal(loss), decimal(other)
    tie = total(data.draw(st.tuples(st.integers(0, 3), st.integers(1, 2))), amounts)
    s = data.draw(beside(float(tie)))
    threshold, counts = tie if abs(s / tie - 1) < 1e-15 else s, Counts([rate, other_rate], 35)
    chance = counts.mean(lambda n: total(n, amounts) >= threshold)
    truth = [
        float(
            counts.mean(lambda n, i=i: n[i] * amounts[i] * (total(n, amounts) >= threshold))
            / chance
        )
        for i in (0, 1)
    ]
    ours = tail_losses(tl.ELT([rate, other_rate], [loss, other]), s)
    assert ours == pytest.approx(truth, rel=1e-5, abs=1e-9 * s)


SHAPES = st.sampled_from([0.04, 0.25, 1, 4, 100, 10_000])


@given(powers(-5, 0), powers(-5, 0), SHAPES, SHAPES, powers(-1, 0.8))
def test_gammas_of_one_scale_match_their_mixture(rate, other_rate, a, b, multiple):
    rates, shapes = [rate, other_rate], np.array([a, b])
    s = multiple * (max(a, b) + 3)
    chance, parts = mp.mpf(0), [0, 0]
    for n, weight in Counts(rates, 22).cases[1:]:
        # Given the counts, the total is a Gamma, and is independent of how it is shared out.
        # The tails are SciPy's, since mpmath's series gives up at these shapes.
        shape = n @ shapes
        chance += weight * stats.gamma.sf(s, shape)
        parts += weight * stats.gamma.sf(s, shape + 1) * (n * shapes)
    assume(chance > 1e-15)
    truth = (parts / chance).astype(float)
    ours = tail_losses(tl.ELT(rates, shapes, cv=shapes**-0.5), s)
    assert ours == pytest.approx(truth, rel=0.01, abs=1e-8 * s)


@given(st.data(), powers(-4, 0.3), decimals(1, 50), decimals(0.1, 50))
def test_capped_exponentials_beside_multiples_of_the_cap(data, rate, mean, cap):
    assume(cap < 10 * mean)
    tie = decimal(cap) * data.draw(st.integers(1, 3))
    s = data.draw(beside(float(tie)))
    exact_total = ShiftedGammas.of_capped_exponentials(rate, mean, decimal(cap), 40)
    at = tie if abs(s / tie - 1) < 1e-15 else decimal(s)
    truth = float(real(at) + exact_total.stop_loss(at) / exact_total.tail(at))
    with accuracy_warnings() as warned:
        ours = tail_losses(tl.ELT([rate], [mean], cv=1, cap=cap), s)
    assert warned or ours == pytest.approx([truth], rel=0.01)


@pytest.mark.parametrize("rate, s", [(1e-3, 0.99), (1e-3, 1), (0.5, 1), (0.5, 2), (1e-2, 2.5)])
def test_uniform_losses_beside_the_exposure_match_irwin_and_hall(rate, s):
    with mp.workdps(15):
        excess = mp.quad(lambda x: uniform_tail(rate, x), [s, *range(int(s) + 1, 12)], maxdegree=2)
    truth = float(s + excess / uniform_tail(rate, s))
    assert tail_losses(tl.ELT([rate], [0.5], cv=3**-0.5, exposure=1), s) == pytest.approx(
        [truth], rel=0.01
    )


def test_a_threshold_that_no_lattice_settles_gives_a_warning(monkeypatch):
    monkeypatch.setattr(
        "tailloss_core.risk.drivers.tail_losses.MOST_DRIVER_POINTS", 2**17
    )  # to give up sooner
    with pytest.warns(tl.AccuracyWarning, match="may be far off"):
        tl.tail_drivers(tl.ELT([1e-3], [127.5], cv=0.9, exposure=255), 255)


@pytest.mark.parametrize("severity", LAWS)
def test_every_severity_matches_simulation_and_its_mean_matches_quadrature(severity):
    elt = small(severity)
    drivers, totals = tl.tail_drivers(elt, 20), tl.simulate(elt, n=1_000_000, seed=1)
    assert drivers.tail_loss.sum() == pytest.approx(totals[totals >= 20].mean(), rel=0.01)
    first = expectation(tl.ELT(**elt.to_frame().iloc[:1]), lambda x: x)
    assert drivers.mean_share[1] == pytest.approx(float(first) / elt.mean(), rel=1e-8)


def test_events_that_cost_nothing_drive_nothing():
    assert tail_losses(tl.ELT([1, 0], [0, 5]), 1).tolist() == [0, 0]
    assert tail_losses(tl.ELT([1, 0, 1e-9], [0, 5, 2]), 1) == pytest.approx([0, 0, 2])
