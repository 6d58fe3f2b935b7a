import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from oracles import BOUNDS, LAWS, fixed_tail, gamma_tail, powers, small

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


@pytest.mark.parametrize("law", LAWS)
def test_every_law_agrees_with_simulation(law):
    row = tl.return_periods(small(law), [50]).loc[50]
    worst = np.sort(tl.simulate(small(law), n=500_000, seed=5))[-10_000:]
    assert (row.aep, row.aep_tvar) == pytest.approx((worst[0], worst.mean()), rel=0.015)
    assert row.oep <= row.oep_tvar <= row.aep_tvar


def test_capital_for_the_hurricanes_matches_a_separate_calculation(hurricanes):
    for cv, asked, enough in [(0, 34.2, 26.6), (0.5, 44.1, 32.2)]:
        elt = hurricanes.replace(cv=cv)
        assert round(tl.safe_capital(elt) / 1e6, 1) == asked
        assert round(tl.return_periods(elt).aep[200] / 1e6, 1) == enough


@pytest.mark.parametrize("bound", BOUNDS)
def test_safe_capital_is_where_the_bound_crosses_the_level(bound):
    capital = tl.safe_capital(small("gamma"), 0.01, method=bound, years=3)
    below, at = bound(small("gamma"), [capital * (1 - 1e-7), capital], years=3).probability
    assert at <= 0.01 < below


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
