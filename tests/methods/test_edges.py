"""Where a rounding decides the answer: shapes beside 1, narrow and U-shaped distributions, and ties."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from incomplete import beta_tails, gamma_tails
from oracles import (
    BOUNDS,
    accuracy_warnings,
    beside,
    decimals,
    fixed_tail,
    gamma_tail,
    poisson,
    poisson_tail,
    powers,
)
from scipy import stats
from totals import ShiftedGammas, decimal, power_tail, uniform_tail

import tailloss_core as tl

NEXT_TO_1 = st.integers(-3, 3).map(lambda k: 1 + k * 2.0**-52)
# Tables in which copies of a row share its rate. Many rows take other code than few.
COPIES = st.sampled_from([1, 1, 100, 1000])
FEWER_COPIES = st.sampled_from([1, 1, 1, 70])  # where each row costs a quadrature at every node


def copies(count, rate, loss, **law):
    return tl.ELT([rate / count] * count, [loss] * count, **law)


def check(elt, s, low, high=None, estimates=False):
    """Every promise about Pr(S ≥ s), given that the truth is between `low` and `high`."""
    low, high = mp.log(low) - 1e-14, mp.log(low if high is None else high) + 1e-14
    with accuracy_warnings():
        for bound in BOUNDS:
            assert bound(elt, s).log_probability >= low
    with accuracy_warnings() as warned:
        result = tl.bracket(elt, s, memory=1e7)
    assert result.log_lower <= high and low <= result.log_upper
    assert result.lower <= result.probability <= result.upper
    assert bool(warned) == (result.log_upper - result.log_lower > -np.log(0.99))
    for method in (tl.panjer, tl.fft) if estimates else ():
        with accuracy_warnings() as warned:
            estimate = method(elt, s).log_probability
        assert warned or low - 0.05 < estimate < high + 0.05
    return result


def one_row_tail(elt, x):
    """Pr(X ≥ x) for the first row, reading every number as the float that it is."""
    names = ("loss", "cv", "floor", "cap", "exposure")
    loss, cv, floor, cap, top = (mp.mpf(getattr(elt, name)[0]) for name in names)
    if x <= floor or x > cap:
        return mp.mpf(1 if x <= floor else 0)
    with mp.workdps(100):
        if top == mp.inf:
            return gamma_tails(1 / cv**2, x / loss / cv**2)[1]
        a = (1 - loss / top) / cv**2 - loss / top
        return beta_tails(a, a * (top / loss - 1), x / top)[1]


def rare_limits(elt, s):
    """Limits on Pr(S ≥ s) that are tight if a second event is too rare to matter."""
    rate = mp.fsum(map(mp.mpf, elt.rate))
    # An atom that is the same amount as s reaches it, whichever float is the larger.
    atom = next((x for x in (elt.floor[0], elt.cap[0]) if x < s <= x * (1 + 4e-15)), s)
    one, two = poisson(rate, 1), poisson(rate, 2)
    low = one * one_row_tail(elt, s) + two * one_row_tail(elt, s / 2) ** 2
    return low, one * one_row_tail(elt, atom) + poisson_tail(rate, 2)


def beta(a, b, exposure):
    """The arguments of ELT for these shapes. Rounding leaves the table's own an ulp or so away."""
    return {
        "loss": exposure * a / (a + b),
        "cv": (b / (a * (a + b + 1))) ** 0.5,
        "exposure": exposure,
    }


def test_a_shape_one_ulp_above_1_matches_dirichlets_integral():
    elt = tl.ELT([1e-7] * 1000, [2 / 3] * 1000, cv=(1 / 8) ** 0.5, exposure=1)
    result, truth = tl.bracket(elt, [1, 1.5]), power_tail(1e-4, 2, 1)
    assert float(truth) == pytest.approx(4.17e-9, rel=1e-3)
    assert result.lower[0] <= truth <= result.upper[0] <= 1.01 * result.lower[0]


@pytest.mark.parametrize("memory", [1e6, 3e6, 1e7, 3e7])  # each puts its top point elsewhere
def test_a_u_shaped_beta_at_its_exposure_needs_two_events(memory):
    # The distribution is symmetric, so two losses reach the exposure half the time.
    low = poisson(1e-3, 2) / 2
    with pytest.warns(tl.AccuracyWarning, match="wider"):
        result = tl.bracket(tl.ELT([1e-3], [127.5], cv=0.9, exposure=255), 255, memory=memory)
    assert 0.7 * low < result.lower <= low < low + poisson_tail(1e-3, 3) <= result.upper < 1.3 * low


@pytest.mark.parametrize("costless", [0, 100])
def test_simulated_losses_do_not_reach_their_exposure(costless):
    elt = tl.ELT([0.01, costless], [127.5, 0], cv=0.98, exposure=255)
    assert tl.monte_carlo(elt, 255, seed=1).lower < poisson_tail(0.01, 2)


@pytest.mark.parametrize("shape, warns", [(0.01, True), (0.03, True), (0.2, False)])
def test_a_simulation_allows_for_totals_that_rounding_cannot_place(shape, warns):
    with accuracy_warnings() as warned:
        result = tl.monte_carlo(tl.ELT([0.1], **beta(shape, shape, 100)), 100, n=10**6, seed=1)
    # By symmetry two losses reach the exposure half the time. More reach it at least as often.
    low = poisson_tail(0.1, 2) / 2
    assert result.lower <= low + poisson_tail(0.1, 3) / 2 and low <= result.upper < 2 * low
    assert bool(warned) == warns


def test_a_simulation_allows_for_a_gap_that_a_large_total_rounds_away():
    elt = tl.ELT([1, 0.1], [1e4, 0.5], cv=[0, 0.98], exposure=[np.inf, 1])
    with pytest.warns(tl.AccuracyWarning, match="within a rounding"):
        result = tl.monte_carlo(elt, 1e4 + 1, seed=1)
    assert result.lower <= poisson_tail(1, 2) + poisson(1, 1) * poisson_tail(0.1, 2) / 2
    assert poisson_tail(1, 2) + poisson(1, 1) * poisson_tail(0.1, 2) <= result.upper


def test_a_very_narrow_beta_matches_mpmath():
    elt, s = tl.ELT([1e-3], [100], cv=1e-9, exposure=500), 99.99999997
    truth = poisson(1e-3, 1) * one_row_tail(elt, s) + poisson_tail(1e-3, 2)
    assert float(truth) == pytest.approx(6.177e-4, rel=2e-4)
    result = check(elt, s, truth, estimates=True)
    assert result.upper < 1.001 * result.lower


@pytest.mark.parametrize("rtol", [1e-15, 1e-300])
@pytest.mark.parametrize("cv", [0, 1])
def test_an_impossible_tolerance_gives_a_valid_interval_and_a_warning(rtol, cv):
    truth = gamma_tail(2, 1, 1, 7) if cv else poisson_tail(2, 7)
    with pytest.warns(tl.AccuracyWarning, match="valid but wider"):
        result = tl.bracket(tl.ELT([2], [1], cv=cv), 7, rtol=rtol, memory=1e7)
    assert 0.999 * truth < result.lower <= truth <= result.upper < 1.001 * truth


@given(st.data(), powers(-6, 0.7), NEXT_TO_1, NEXT_TO_1, decimals(0.1, 999), COPIES)
def test_uniform_losses_beside_multiples_of_the_exposure(data, rate, a, b, exposure, count):
    s = data.draw(beside(exposure * data.draw(st.sampled_from([0.5, 1, 1, 2, 3]))))
    limits = [uniform_tail(rate, mp.mpf(s) / exposure * (1 + k * 1e-15)) for k in (1, -1)]
    elt = copies(count, rate, **beta(a, b, exposure))
    check(elt, s, limits[0] * (1 - 1e-12), limits[1] * (1 + 1e-12), estimates=count == 1)


@given(st.data(), powers(-8, 0.5), powers(-1, 1.5), NEXT_TO_1, decimals(0.1, 999), COPIES)
def test_a_second_shape_beside_1(data, rate, a, b, exposure, count):
    s = min(data.draw(beside(exposure)), exposure)
    truth = power_tail(rate, a, mp.mpf(s) / exposure)
    check(copies(count, rate, **beta(a, b, exposure)), s, truth * (1 - 1e-11), truth * (1 + 1e-11))


@given(st.data(), powers(-3, 1), NEXT_TO_1, decimals(0.1, 50), decimals(0.1, 50), COPIES)
def test_capped_exponential_losses_beside_multiples_of_the_cap(data, rate, cv, mean, cap, count):
    assume(cap < 30 * mean and rate < 4)
    tie = decimal(cap) * data.draw(st.integers(1, 4))
    s = data.draw(beside(float(tie)))
    law = ShiftedGammas.of_capped_exponentials(rate, mean, decimal(cap), depth=45)
    truth = law.tail(tie if abs(s / tie - 1) < 1e-15 else Fraction(s))
    assume(truth > 1e-30)
    elt = copies(count, rate, mean, cv=cv, cap=cap)
    check(elt, s, truth * (1 - 1e-12), truth * (1 + 1e-12), estimates=count == 1)


@given(st.data(), powers(-30, -3), powers(-4, 0.5), powers(-4, 0.5), decimals(0.1, 999), COPIES)
def test_u_shaped_severities_beside_their_ends(data, rate, a, b, exposure, count):
    cap = data.draw(st.just(np.inf) | beside(exposure) | st.just(exposure / 2))
    floor = data.draw(st.just(0) | beside(exposure / 4) | st.just(exposure * 1e-12))
    s = data.draw(beside(data.draw(st.sampled_from([min(cap, exposure), floor or 1e-9]))))
    elt = copies(count, rate, **beta(a, b, exposure), cap=cap, floor=floor)
    check(elt, s, *rare_limits(elt, s))


@given(st.data(), powers(-30, -3), powers(-15, -2), decimals(0.1, 999), FEWER_COPIES)
def test_narrow_severities_within_a_few_deviations_of_their_mean(data, rate, cv, mean, count):
    def near():
        return mean * (1 + cv * data.draw(st.floats(-4, 4) | st.floats(-40, 40)))

    exposure = mean * data.draw(st.sampled_from([np.inf, 1.01, 5, 1e9]))
    cap = data.draw(st.sampled_from([np.inf, near(), 2 * mean]))
    floor = data.draw(st.sampled_from([0, 0, min(near(), cap)]))
    elt = copies(count, rate, mean, cv=cv, exposure=exposure, cap=cap, floor=floor)
    s = data.draw(st.sampled_from([near(), min(cap, mean)]))
    check(elt, s, *rare_limits(elt, s))


@given(st.data(), powers(-3, 0.5), powers(-9, -3), decimals(0.1, 99), st.integers(1, 12))
def test_narrow_gammas_beside_sums_of_their_mean(data, rate, cv, mean, events):
    s = events * mean * (1 + data.draw(st.floats(-5, 5) | st.sampled_from([-30, 30])) * cv)
    with mp.workdps(60):
        shape = 1 / mp.mpf(cv) ** 2
        chances = {n: poisson(rate, n) for n in range(max(events - 1, 1), events + 2)}
        truth = sum(p * gamma_tails(n * shape, s * shape / mean)[1] for n, p in chances.items())
    truth += poisson_tail(rate, events + 2)
    check(tl.ELT([rate], [mean], cv=cv), s, truth, estimates=events in (1, 3))  # they are slow here


@given(st.data(), powers(-3, 1), powers(-3, 1), decimals(0.01, 9, 2), decimals(0.1, 99))
def test_fixed_losses_on_and_beside_their_sums(data, rate, other_rate, loss, other):
    counts = data.draw(st.tuples(st.integers(0, 9), st.integers(1, 4)))
    tie = float(counts[0] * decimal(loss) + counts[1] * decimal(other))
    s, elt = data.draw(beside(tie)), tl.ELT([rate, other_rate], [loss, other])
    truth = fixed_tail(elt, tie if abs(s / tie - 1) < 1e-15 else s)
    check(elt, s, truth)
    for method in (tl.bracket, tl.panjer, tl.fft):
        assert method(elt, s).probability == pytest.approx(float(truth), rel=1e-6, abs=0)
    simulated = tl.monte_carlo(elt, s, n=4000, seed=1, confidence=1 - 1e-9)
    assert simulated.lower <= truth <= simulated.upper or simulated.probability in (0, 1)


@given(st.integers(0, 40), st.integers(1, 50), powers(-1, 1))
def test_a_total_of_losses_that_are_ulps_apart_is_never_missed(ulps, events, rate):
    large = 1 + ulps * 2.0**-52
    with accuracy_warnings():
        result = tl.bracket(tl.ELT([1e-9, rate], [1, large]), events * large, memory=1e6)
    assert result.upper >= poisson_tail(rate, events)


@given(powers(-3, 1.5), st.sampled_from([0.1, 0.5, 1, 2]), st.floats(0.2, 6))
def test_the_default_step_gives_about_three_digits_of_a_gamma_total(rate, cv, deviations):
    elt = tl.ELT([rate], [7.3], cv=cv)
    s = elt.mean() + deviations * max(elt.std(), 7.3)
    truth = float(gamma_tail(rate, 7.3, cv, s))
    for method in (tl.panjer, tl.fft):
        assert method(elt, s).probability == pytest.approx(truth, rel=4e-3, abs=0)


@given(powers(-3, 3), powers(-3, 9), st.sampled_from([0, 0.5, 2]), powers(0.1, 3))
def test_the_allowance_of_a_low_order_bound_is_tiny(rate, loss, cv, deviations):
    elt = tl.ELT([rate], [loss], cv=cv)
    mean, variance = mp.mpf(rate) * loss, mp.mpf(rate) * loss * loss * (1 + cv**2)
    s = float(mean + deviations * max(mean, mp.sqrt(variance)))
    exact = {tl.markov: mean / s, tl.cantelli: variance / (variance + (s - mean) ** 2)}
    for bound, value in exact.items():
        assert value <= bound(elt, s).probability <= value * (1 + 2e-12)


@given(powers(-3, 3), powers(-3, 9), powers(-3, 2), powers(0.1, 3))
def test_the_allowance_under_a_cap_is_small(rate, loss, share, multiple):
    cap = share * loss
    mean = -mp.expm1(-mp.mpf(cap) / loss) * loss * rate
    s = float(multiple * mean)
    bound = tl.markov(tl.ELT([rate], [loss], cv=1, cap=cap), s).probability
    assert mean / s <= bound <= mean / s * (1 + 1e-9)


@given(st.data(), powers(-15, -3), decimals(0.1, 999), st.sampled_from([np.inf, 1.5, 1e6]))
def test_a_cut_far_from_a_narrow_severity_leaves_its_bounds_tight(data, cv, mean, exposure):
    cut = mean * (1 + data.draw(st.sampled_from([-200 * cv, 200 * cv, -0.5, 0.4])))
    name, amount = data.draw(st.sampled_from([("cap", min), ("floor", max)]))
    elt = tl.ELT([1], [mean], cv=cv, exposure=exposure * mean, **{name: cut})
    fixed = tl.ELT([1], [amount(cut, mean)])
    for bound in BOUNDS:  # a spread can only raise them, by Jensen's inequality
        ours, least = (bound(table, 7 * fixed.loss[0]).probability for table in (elt, fixed))
        assert least * (1 - 1e-11) <= ours <= least * (1 + 1e-7 + 100 * cv**2)


@given(powers(-2, 1), powers(-2, 1), decimals(0.01, 9, 2), decimals(1, 99, 2), st.integers(-1, 1))
def test_a_bound_on_a_table_rounded_up_holds_for_the_original(rate, other_rate, loss, other, d):
    elt = tl.ELT([rate, other_rate], [loss, other])
    s = float(2 * decimal(other) + decimal(loss))
    assert tl.bracket(elt.compress(d, "up"), s).upper >= fixed_tail(elt, s)


@pytest.mark.parametrize("cv", [0, 0.5])
@pytest.mark.parametrize("s", [5e-324, 1e-322, 1e-320])
def test_a_threshold_too_small_to_divide_is_reached_by_any_event(s, cv):
    check(tl.ELT([1, 2], [1, 3], cv=cv), s, poisson_tail(3, 1), estimates=True)


def test_the_papers_recipe_keeps_a_loss_of_zero_at_the_least_threshold():
    """The lowest of its ten quantiles underflow. The oracle counts the others with SciPy."""
    levels = (np.arange(10) + 0.5) / 10
    share = np.mean(stats.gamma.ppf(levels, 1 / 30**2, scale=30**2) > 0)
    result = tl.panjer(tl.ELT([3], [1], cv=30), 5e-324, recipe="paper")
    assert 0 < share < 1
    assert result.probability == pytest.approx(-np.expm1(-3 * share))
