import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from incomplete import beta_tails, gamma_tails
from oracles import BOUNDS, LAWS, accuracy_warnings, decimals, fixed_tail, gamma_tail, powers, small
from scipy import integrate, stats
from totals import Counts, ShiftedGammas, decimal, real, total

import tailloss_core as tl


def test_quantiles_at_atoms_match_the_closed_forms():
    row = tl.return_periods(tl.ELT([0.5], [100]), [20]).loc[20]
    assert (row.aep_lower, row.aep, row.aep_upper, row.oep) == (200, 200, 200, 100)
    assert row.aep_tvar == pytest.approx(232.6533, abs=1e-4)
    both = tl.return_periods(tl.ELT([0.006, 0.006], [100, 100]), 100).loc[100]
    assert (both.aep, both.oep) == (100, 100)
    alone = tl.return_periods(tl.ELT([0.006], [100]), 100).loc[100]
    assert (alone.aep, alone.oep) == (0, 0)
    assert (alone.aep_tvar, alone.oep_tvar) == pytest.approx((60, -1e4 * np.expm1(-0.006)))


@pytest.mark.parametrize("period", [1.5, 200, 1e6])
def test_exponential_losses_match_mpmath(period):
    row = tl.return_periods(tl.ELT([2], [10], cv=1), [period, 3]).loc[period]
    assert gamma_tail(2, 10, 1, row.aep_upper) <= 1 / period <= gamma_tail(2, 10, 1, row.aep_lower)
    assert row.aep_upper - row.aep_lower <= 0.001 * row.aep_upper
    with mp.workdps(15):
        excess = mp.quad(
            lambda x: gamma_tail(2, 10, 1, x), [row.aep, 2 * row.aep + 400], maxdegree=3
        )
    assert row.aep_tvar == pytest.approx(row.aep + float(excess) * period, rel=2e-5)
    assert row.oep == pytest.approx(-10 * np.log(-np.log1p(-1 / period) / 2), rel=1e-9)
    excess = mp.quad(lambda x: -mp.expm1(-2 * mp.exp(-x / 10)), [row.oep, 300, 1000])
    assert row.oep_tvar == pytest.approx(row.oep + float(excess) * period, rel=1e-5)


@given(powers(-3, 1.5), powers(-3, 1), powers(-3, 9), powers(0, 4), powers(0.1, 5))
def test_the_interval_holds_the_quantile_by_mpmath(rate, other_rate, loss, ratio, period):
    elt = tl.ELT([rate, other_rate], [loss, float(f"{loss * ratio:.6g}")])
    row = tl.return_periods(elt, [period]).iloc[0]
    assert fixed_tail(elt, row.aep_upper * (1 + 1e-12) + loss * 1e-9) <= 1 / period
    assert row.aep_lower == 0 or fixed_tail(elt, row.aep_lower * (1 - 1e-12)) > 1 / period
    assert row.oep <= row.aep_upper * (1 + 1e-12)
    assert row.oep_tvar <= row.aep_tvar * (1 + 1e-3)


@given(powers(-3, 0.5), decimals(1, 50), decimals(0.1, 99), powers(0.1, 9))
def test_every_column_for_capped_exponentials_matches_the_closed_form(rate, mean, cap, period):
    exact_total = ShiftedGammas.of_capped_exponentials(rate, mean, decimal(cap), 22)
    row = tl.return_periods(tl.ELT([rate], [mean], cv=1, cap=cap), [period]).iloc[0]
    assert exact_total.tail(decimal(row.aep_upper * (1 + 1e-14) + 1e-20)) <= 1 / period
    assert row.aep_lower == 0 or exact_total.tail(decimal(row.aep_lower * (1 - 1e-14))) > 1 / period
    assert row.aep_upper - row.aep_lower <= 0.001 * row.aep_upper
    tvar = min(
        x + exact_total.stop_loss(decimal(x)) * period for x in (row.aep_lower, row.aep_upper)
    )
    assert row.aep_tvar == pytest.approx(float(tvar), rel=1e-3)
    oep = np.clip(mean * np.log(rate / -np.log1p(-1 / period)), 0, cap)
    assert row.oep == pytest.approx(oep, rel=1e-9)
    excess = mp.quad(lambda x: -mp.expm1(-rate * mp.exp(-x / mean)), [oep, cap])
    assert row.oep_tvar == pytest.approx(oep + float(excess) * period, rel=1e-3)


@given(powers(-3, 0.3), powers(-3, 0.3), decimals(0.1, 9), decimals(0.1, 99), powers(0.1, 9))
def test_the_tvar_of_decimal_losses_matches_poisson_counts(rate, other_rate, loss, other, period):
    row = tl.return_periods(tl.ELT([rate, other_rate], [loss, other]), [period]).iloc[0]
    counts, amounts = Counts([rate, other_rate], 20), [decimal(loss), decimal(other)]
    aep, oep = decimal(row.aep), decimal(row.oep)
    excess = counts.mean(lambda n: max(total(n, amounts) - aep, 0))
    assert row.aep_tvar == pytest.approx(float(real(aep) + excess * period), rel=1e-5)
    excess = counts.mean(
        lambda n: max(0, *(x - oep for k, x in zip(n, amounts, strict=True) if k), 0)
    )
    assert row.oep_tvar == pytest.approx(float(real(oep) + excess * period), rel=1e-9)


@given(powers(-12, -5), powers(3, 8), powers(-3, -1.3), st.sampled_from([0.01, 0.3]))
def test_the_tvar_beyond_an_atom_matches_poisson_counts(rare, large, small_loss, cv):
    # The quantile is 0.75, and the small losses never add up to that: only their mean counts.
    elt = tl.ELT([0.05, 0.005, rare], [0.75, small_loss, large], cv=[0, cv, 0])
    row = tl.return_periods(elt, [100]).iloc[0]
    excess = elt.mean() - 0.75 * -np.expm1(-0.05 - rare) - np.exp(-0.05 - rare) * 0.005 * small_loss
    assert row.aep_lower <= 0.75 <= row.aep_upper
    assert row.aep_tvar == pytest.approx(0.75 + 100 * excess, rel=1e-3)


def test_a_coarse_lattice_that_finds_the_quantile_does_not_settle_the_tvar():
    elt = tl.ELT([0.05, 0.05, 1e-10], [1, 0.01, 1e7], cv=[0, 0.5, 0])
    excess = elt.mean() + np.expm1(-0.05) - np.exp(-0.05) * 0.05 * 0.01
    assert tl.return_periods(elt, 100).aep_tvar[100] == pytest.approx(1 + 100 * excess, rel=1e-3)


@given(decimals(0.01, 99, 2), st.sampled_from([1, 1.1, 1 / 3]))
def test_a_capital_that_is_the_quantile_fails_and_is_within_what_is_needed(loss, unit):
    capital = float(3 * decimal(loss)) * unit  # Pr(N ≥ 4) < 0.005 < Pr(N ≥ 3)
    check = tl.solvency(tl.ELT([0.5], [loss * unit]), capital)
    assert check.verdict == "fails" and capital <= check.needed_upper
    row = tl.return_periods(tl.ELT([0.5], [loss]), 200).iloc[0]
    assert row.aep_lower == row.aep_upper == float(3 * decimal(loss))


@given(powers(-3, 0.5), powers(-12, 0.4), st.sampled_from([np.inf, 8, 1e7]), powers(0.1, 6))
def test_the_largest_event_of_narrow_and_u_shaped_severities_matches_mpmath(
    rate, cv, exposure, period
):
    allowed = -np.log1p(-1 / period) / rate
    assume(allowed < 0.9)
    a = (1 - 1 / mp.mpf(exposure)) / mp.mpf(cv) ** 2 - 1 / mp.mpf(exposure)

    def tail(x):
        if exposure == np.inf:
            return gamma_tails(a, x * a)[1]
        return beta_tails(a, a * (exposure - 1), mp.mpf(x) / exposure)[1]

    elt = tl.ELT([rate], [1], cv=cv, exposure=exposure)
    row = tl.return_periods(elt, [period], rtol=0.2).iloc[0]
    assert tail(row.oep * (1 + 1e-9)) <= allowed <= tail(row.oep * (1 - 1e-9))
    assert row.oep * (1 - 1e-9) <= row.oep_tvar <= exposure * (1 + 1e-3)


@given(powers(-2, 1.3), powers(-9, -1), st.floats(1.0001, 3), st.sampled_from([1, 100]))
def test_the_oep_tvar_of_narrow_gammas_matches_quadrature(rate, cv, period, rows):
    elt = tl.ELT([rate / rows] * rows, [100] * rows, cv=cv)
    row = tl.return_periods(elt, [period], rtol=0.2).iloc[0]
    # Below nine deviations every loss exceeds x. SciPy's tail is ample for three digits.
    start = max(row.oep, 100 * (1 - 9 * cv))
    x = np.linspace(start, 100 * (1 + 12 * cv), 4000)
    tail = -np.expm1(-rate * stats.gamma.sf(x, cv**-2, scale=100 * cv**2))
    excess = (start - row.oep) * -np.expm1(-rate) + integrate.trapezoid(tail, x)
    assert row.oep_tvar == pytest.approx(row.oep + excess * period, rel=5e-4)


@pytest.mark.parametrize("cv", [10, 30, 100, 1e4])
def test_the_oep_tvar_holds_where_the_quantile_all_but_underflows(cv):
    with accuracy_warnings():
        answer = tl.return_periods(tl.ELT([1], [100], cv=cv), [2, 1000], rtol=0.2)
    log_x = np.linspace(-30, np.log(6000 * cv**2), 20_000)
    for period, row in answer.iterrows():
        tail = -np.expm1(-stats.gamma.sf(row.oep + np.exp(log_x), cv**-2, scale=100 * cv**2))
        excess = integrate.trapezoid(tail * np.exp(log_x), log_x)
        assert row.oep_tvar == pytest.approx(row.oep + excess * period, rel=1e-4)


@pytest.mark.parametrize("severity", LAWS)
def test_every_severity_agrees_with_simulation(severity):
    row = tl.return_periods(small(severity), [50]).loc[50]
    worst = np.sort(tl.simulate(small(severity), n=500_000, seed=5))[-10_000:]
    assert (row.aep, row.aep_tvar) == pytest.approx((worst[0], worst.mean()), rel=0.015)
    assert row.oep <= row.oep_tvar <= row.aep_tvar


def test_capital_for_the_hurricanes_matches_a_separate_calculation(hurricanes):
    for cv, asked, enough in [(0, 34.2, 26.6), (0.5, 44.1, 32.2)]:
        elt = hurricanes.replace(cv=cv)
        assert round(tl.safe_capital(elt) / 1e6, 1) == asked
        assert round(tl.return_periods(elt).aep[200] / 1e6, 1) == enough


@pytest.mark.parametrize("bound", BOUNDS)
def test_safe_capital_is_where_the_bound_crosses_the_ruin_probability(bound):
    capital = tl.safe_capital(small("gamma"), 0.01, method=bound, years=3)
    below, at = bound(small("gamma"), [capital * (1 - 1e-7), capital], years=3).probability
    assert at <= 0.01 < below


@given(
    st.sampled_from(BOUNDS), powers(-3, 0.5), decimals(1, 50), decimals(0.1, 99), powers(-9, -0.5)
)
def test_safe_capital_is_safe_by_the_closed_form(bound, rate, mean, cap, level):
    elt = tl.ELT([rate], [mean], cv=1, cap=cap)
    capital = tl.safe_capital(elt, level, method=bound)
    exact_total = ShiftedGammas.of_capped_exponentials(rate, mean, decimal(cap), 20)
    assert exact_total.tail(decimal(capital)) <= level
    below, at = bound(elt, [capital * (1 - 1e-7), capital]).probability
    assert at <= level * (1 + 1e-12) < below


@pytest.mark.filterwarnings("ignore:level is the chance of ruin")
@given(powers(-1, 0.3), decimals(1, 50), decimals(1, 50), st.integers(1, 3), powers(-3.5, -1))
def test_a_verdict_at_a_multiple_of_the_cap_matches_the_closed_form(rate, mean, cap, caps, gap):
    capital = caps * decimal(cap)
    truth = float(ShiftedGammas.of_capped_exponentials(rate, mean, decimal(cap), 25).tail(capital))
    assume(1e-6 < truth < 0.8)
    elt = tl.ELT([rate], [mean], cv=1, cap=cap)
    passes, fails = (tl.solvency(elt, float(capital), truth * (1 + k * gap)) for k in (1, -1))
    assert (passes.verdict, fails.verdict) == ("passes", "fails")
    assert passes.needed_lower <= float(capital) * (1 + 1e-15)
    assert fails.needed_upper >= float(capital) * (1 - 1e-15)


def test_solvency_has_three_verdicts():
    elt, truth = tl.ELT([2], [10], cv=1), float(gamma_tail(2, 10, 1, 100))
    levels = truth * np.array([1.002, 0.998, 1])
    checks = [tl.solvency(elt, 100, level) for level in levels]
    assert [check.verdict for check in checks] == ["passes", "fails", "undecided"]
    assert checks[2].needed_lower <= 100 <= checks[2].needed_upper


@pytest.mark.parametrize("periods", [[1], [200, np.nan], [-5], ["a"]])
def test_bad_periods_are_named(periods):
    with pytest.raises(tl.InputError, match="^periods must"):
        tl.return_periods(small(), periods)


def test_a_confidence_given_as_the_level_is_warned_of():
    with pytest.warns(UserWarning, match="did you mean 0.005") as caught:
        tl.solvency(tl.ELT([0.5], [100]), 50, 0.995)
    assert caught[0].filename == __file__
