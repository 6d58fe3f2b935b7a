"""Kinds of fault seen in other tools. The values are closed forms, evaluated with mpmath."""

import tracemalloc

import mpmath as mp
import numpy as np
import pytest
from oracles import BOUNDS, fixed_tail, gamma_tail

import tailloss_core as tl

ON_A_LATTICE = {
    "exp(-rate) underflows": (tl.ELT([800], [1]), 850, 0.041076724863),
    "moments overflow": (tl.ELT([500, 500], [1e6, 2e6]), 2e9, 1.3985114263e-21),
    "1 - cdf has a floor": (tl.ELT([0.5], [1]), 30, 2.1644672981e-42),
    "at least, not above": (tl.ELT([6], [1]), 8, 0.25602023955),
    "a decimal loss": (tl.ELT([6], [0.1]), 0.8, 0.25602023955),
    "a decimal that falls short": (tl.ELT([1], [0.7]), 2.1, 1 - 2.5 / np.e),
    "equal losses": (tl.ELT([0.25, 0.75], [10, 10]), 20, 0.26424111766),
    "wrap-around": (tl.ELT([20], [1]), 2, 1 - 21 * np.exp(-20)),
    "a loss just past the threshold": (tl.ELT([1, 1], [60, 71]), 70, 1 - 2 * np.exp(-2)),
    "a tiny rate": (tl.ELT([1e-20], [1]), 1, 1e-20),
}
RANDOM = {
    "exp(-rate) underflows": (tl.ELT([1000], [1], cv=1), 1200, 9.3819117403e-6),
    "1 - cdf has a floor": (tl.ELT([2], [1], cv=1), 150, 9.3566564409e-54),
}


@pytest.mark.parametrize("case", ON_A_LATTICE)
def test_exact_on_a_lattice(case):
    elt, s, truth = ON_A_LATTICE[case]
    for method in (tl.panjer, tl.fft, tl.bracket):
        assert method(elt, s).probability == pytest.approx(truth, rel=1e-9, abs=0)
    result = tl.bracket(elt, s)
    assert result.upper * (1 - 1e-8) <= result.lower <= fixed_tail(elt, s) <= result.upper
    assert all(bound(elt, s).probability >= fixed_tail(elt, s) for bound in BOUNDS)
    simulated = tl.monte_carlo(elt, s, n=5000, seed=1, confidence=0.999)
    assert simulated.lower <= truth <= simulated.upper


@pytest.mark.parametrize("case", RANDOM)
def test_random_losses(case):
    elt, s, truth = RANDOM[case]
    for method in (tl.panjer, tl.fft):
        assert method(elt, s).probability == pytest.approx(truth, rel=3e-3, abs=0)
    result = tl.bracket(elt, s, rtol=0.05)
    assert result.lower <= truth <= result.upper
    assert truth <= tl.moment(elt, s).probability <= tl.chernoff(elt, s).probability


def test_logarithms_survive_underflow():
    elt, truth = tl.ELT([0.5], [1]), -1002.3589327
    for method in (tl.panjer, tl.fft, tl.bracket):
        assert method(elt, 200).log_probability == pytest.approx(truth, abs=1e-7)
    for method in (tl.moment, tl.chernoff, tl.bracket):
        result = method(elt, 200)
        assert result.upper > 0
        assert truth - 1e-7 <= result.log_upper < truth + 5


def test_logarithms_survive_when_the_severity_itself_underflows():
    truth = float(mp.log(gamma_tail(1e-3, 1, 1, 900)))
    result = tl.bracket(tl.ELT([1e-3], [1], cv=1), 900)
    assert result.log_upper - 0.011 < result.log_lower <= truth <= result.log_upper < -745


def test_moment_bound_does_not_overflow(hurricanes):
    result = tl.moment(hurricanes.replace(cv=0.5, cap=5e6), 200e6, years=10)
    assert (result.probability, result.k) == (pytest.approx(1.14046e-17, rel=1e-5, abs=0), 83)


def test_moment_bound_goes_to_high_orders():
    elt, s, _ = ON_A_LATTICE["moments overflow"]
    y = (33**0.5 - 1) / 4  # exp(1e6 v) at the minimum solves 500 y + 1000 y² = 2000
    best = np.exp(500 * (y + y**2 - 2)) / y**2000
    assert tl.chernoff(elt, s).probability == pytest.approx(best, rel=1e-8, abs=0)
    assert tl.chernoff(elt, s, recipe="paper").probability == pytest.approx(6.7e-20, 0.01, 0)
    assert tl.moment(elt, s).probability < tl.chernoff(elt, s).probability


def test_moment_says_when_its_order_is_out_of_reach():
    elt = tl.ELT([1], [1])
    with pytest.warns(tl.AccuracyWarning, match="giving the Chernoff bound"):
        result = tl.moment(elt, [4, 1e9])
    assert result.k.tolist() == [6, -1]
    assert result.log_probability[1] == pytest.approx(1e9 - 1 - 1e9 * np.log(1e9), rel=1e-9)


@pytest.mark.parametrize("method", [tl.panjer, tl.fft])
def test_a_deep_gap_between_atoms(method):
    elt = tl.ELT([1, 1e-30], [1, 1000])
    assert method(elt, 1500).probability == pytest.approx(float(fixed_tail(elt, 1500)), 1e-8, 0)


@pytest.mark.parametrize("method", [tl.panjer, tl.fft])
def test_a_step_that_is_too_coarse_is_reported(method):
    with pytest.warns(tl.AccuracyWarning, match="step of 5 is coarse"):
        method(tl.ELT([1000], [1], cv=1), 1200, step=5)


def test_many_very_narrow_severities_need_little_memory_and_are_nearly_fixed():
    fixed = tl.ELT(np.full(200, 0.005), np.geomspace(1, 100, 200))
    tracemalloc.start()
    narrow = tl.bracket(fixed.replace(cv=1e-4), 120, rtol=3e-4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert narrow.probability == pytest.approx(
        tl.bracket(fixed, 120, rtol=3e-4).probability, rel=1e-3
    )
    assert peak < 3e8
