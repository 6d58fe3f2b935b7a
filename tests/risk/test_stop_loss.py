"""Bounds on stop-losses, TVaR and recoveries. The oracles are closed forms, and the reference values."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from oracles import LAWS, accuracy_warnings, decimals, powers, small
from totals import Counts, ShiftedGammas, decimal, gamma_excess, total

import tailloss_core as tl
from tailloss_core.risk.solvency.drivers import leading_drivers


def within(truth, low, high, rtol, tolerance=1e-9):
    return (
        low <= truth * (1 + tolerance)
        and truth * (1 - tolerance) <= high
        and high - low <= rtol * high
    )


@given(powers(-6, 4.3), st.sampled_from([0.25, 1, 16]), st.floats(-4, 9))
def test_gamma_losses_from_rare_to_very_many(rate, shape, z):
    elt = tl.ELT([rate], [shape], cv=shape**-0.5)
    s = max(elt.mean() + z * max(elt.std(), shape), 0.01)
    row = tl.stop_loss(elt, s).loc[s]
    assert within(gamma_excess(rate, shape, s)[0], row.lower, row.upper, 0.01, 1e-6)


@given(
    st.tuples(decimals(0.1, 3), decimals(0.1, 3)),
    powers(-3, 0.3),
    st.integers(0, 4),
    st.integers(0, 3),
)
def test_fixed_losses_are_exact_on_and_between_their_sums(losses, rate, first, second):
    amounts, counts = [decimal(x) for x in losses], Counts([rate, 0.3])
    on = total([first, second], amounts)
    thresholds = [on, on + Fraction(1, 30)]
    frame = tl.stop_loss(tl.ELT([rate, 0.3], losses), [float(s) for s in thresholds])
    for s, row in zip(thresholds, frame.itertuples(), strict=True):
        truth = counts.mean(lambda n, s=s: max(total(n, amounts) - s, 0))
        assert within(truth, row.lower, row.upper, 1e-5, 0)


@given(
    powers(-1, 0.5), st.sampled_from([0.5, 2]), st.integers(1, 6), st.sampled_from([0, 1e-9, -1e-9])
)
def test_capped_exponentials_beside_multiples_of_the_cap(rate, cap, caps, off):
    s = cap * caps + off
    truth = ShiftedGammas.of_capped_exponentials(rate, 1, cap, 20).stop_loss(s)
    row = tl.stop_loss(tl.ELT([rate], [1], cv=1, cap=cap), s).iloc[0]
    assert within(truth, row.lower, row.upper, 0.01, 0)


def test_a_remote_stop_loss_keeps_its_digits():
    row = tl.stop_loss(tl.ELT([2], [1], cv=1), 150).iloc[0]
    assert within(gamma_excess(2, 1, 150)[0], row.lower, row.upper, 0.01)
    assert row.upper < 1e-52


def test_an_upper_bound_never_underflows_to_zero():
    with accuracy_warnings():
        assert tl.stop_loss(tl.ELT([0.5], [1]), 200).upper.item() > 0


def test_thresholds_come_back_in_the_callers_order():
    elt = tl.ELT([0.5], [100])
    frame = tl.stop_loss(elt, [150, -10, np.inf, 0, 150], 2)
    assert (frame.index.name, list(frame)) == ("s", ["stop_loss", "lower", "upper"])
    at_150 = Counts([1]).mean(lambda n: max(100 * n[0] - 150, 0))
    assert frame.stop_loss.tolist() == pytest.approx([at_150, 110, 0, 100, at_150])
    assert tl.stop_loss(tl.ELT([], []), [-1, 1]).upper.tolist() == pytest.approx([1, 0])
    assert tl.stop_loss(elt, []).empty


@pytest.mark.parametrize(
    "arguments, named", [((np.nan,), "^s "), ((1, 0), "^years"), ((1, 1, 2), "^rtol")]
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(tl.InputError, match=named):
        tl.stop_loss(small(), *arguments)


def test_bounds_that_stay_wide_say_so(monkeypatch):
    monkeypatch.setattr("tailloss_core.guaranteed.plan.stop_loss.MOST_SURVIVAL_POINTS", 2**12)
    with pytest.warns(tl.AccuracyWarning, match="valid but wider than the rtol of 1e-07"):
        row = tl.stop_loss(tl.ELT([2], [1], cv=1), 5, rtol=1e-7).iloc[0]
    assert within(gamma_excess(2, 1, 5)[0], row.lower, row.upper, 0.01)


@given(powers(-2, 4.3), st.sampled_from([0.25, 1, 16]), powers(0.05, 8))
def test_the_quantile_and_its_tvar_are_within_their_bounds(rate, shape, period):
    elt = tl.ELT([rate], [shape], cv=shape**-0.5)
    row, q = tl.return_periods(elt, [period], rtol=0.003).iloc[0], 1 / period
    x = 0.0
    if -math.expm1(-rate) > q:
        top = elt.mean() + 60 * (elt.std() + shape + 1)
        x = scipy.optimize.brentq(
            lambda x: gamma_excess(rate, shape, x)[1] - q, 0, top, xtol=1e-300
        )
    tvar = x + gamma_excess(rate, shape, x)[0] / q
    assert within(x, row.aep_lower, row.aep_upper, 0.003)
    assert within(tvar, row.aep_tvar_lower, row.aep_tvar_upper, 0.003)


@pytest.mark.parametrize("rate, period", [(1367, 1.0001), (50, 1.000001), (1e5, 1.02)])
def test_a_period_near_one_is_as_narrow(rate, period):
    row = tl.return_periods(tl.ELT([rate], [4], cv=0.5), [period], rtol=0.01).iloc[0]
    low, high = (gamma_excess(rate, 4, x)[1] for x in (row.aep_upper, row.aep_lower))
    assert low <= 1 / period <= high and row.aep_upper <= 1.0102 * row.aep_lower


def test_the_tvar_bounds_follow_the_released_columns():
    released = ["aep", "aep_lower", "aep_upper", "aep_tvar", "oep", "oep_tvar"]
    assert list(tl.return_periods(small())) == [*released, "aep_tvar_lower", "aep_tvar_upper"]


@given(powers(-2, 3.5), st.floats(-3, 4), powers(-3, 1))
def test_an_aggregate_layers_recovery_is_within_its_bounds(rate, z, width):
    elt = tl.ELT([rate], [1], cv=1)
    start, width = max(rate + z * elt.std(), 0), width * elt.std()
    layer = tl.Layer(aggregate_retention=start, aggregate_limit=width)
    cover = tl.reinsure(elt, layer, 0, n=10)
    truth = gamma_excess(rate, 1, start)[0] - gamma_excess(rate, 1, start + width)[0]
    assert within(truth, cover.expected_recovery_lower, cover.expected_recovery_upper, 1e-3, 1e-7)


@pytest.mark.parametrize(
    "rates, losses, layer",
    [([0.04652, 0.009495], [1.4, 2.6], (0.5, 1.1)), ([25, 2.5], [14, 12], (5, 1))],
)
def test_reinstatements_of_a_layer_that_some_losses_fill(rates, losses, layer):
    cover = tl.reinsure(tl.ELT(rates, losses), tl.Layer(*layer, reinstatements=1), 1, n=10)
    start, limit = map(decimal, layer)
    parts = [min(decimal(x) - start, limit) for x in losses]
    truth = Counts(rates).mean(lambda n: min(total(n, parts) / limit, 1))
    low, high = cover.expected_reinstatements_lower, cover.expected_reinstatements_upper
    assert within(truth, low, high, 1e-6, 0)


@pytest.mark.parametrize("severity", LAWS)
def test_a_stop_loss_is_an_aggregate_retention(severity):
    cover = tl.reinsure(small(severity), tl.Layer(aggregate_retention=9), 0, n=10)
    row = tl.stop_loss(small(severity), 9).iloc[0]
    assert max(row.lower, cover.expected_recovery_lower) <= min(
        row.upper, cover.expected_recovery_upper
    )


@pytest.fixture(scope="module")
def wider(reference):
    return pd.read_csv(reference / "wider.csv")


@pytest.fixture(scope="module")
def vendor(hurricanes):
    rng, rows = np.random.default_rng(1), len(hurricanes)
    ratio = 10 ** rng.uniform(1, 3.5, rows)
    cv = np.minimum(10 ** rng.uniform(-0.5, 0.7, rows), 0.9 * np.sqrt(ratio - 1))
    return hurricanes.replace(cv=cv, exposure=hurricanes.loss * ratio)


def assert_both_hold(elt, row, tolerance):
    chance, excess = tl.bracket(elt, row.s, years=row.years), tl.stop_loss(elt, row.s, row.years)
    assert within(row.probability, chance.lower, chance.upper, 0.01, tolerance)
    assert within(row.stop_loss, excess.lower.item(), excess.upper.item(), 0.01, tolerance)


def test_long_periods_match_a_contour_integral(hurricanes, wider):
    rows = wider[wider.case == "many"]
    assert len(rows) == 5
    for row in rows.itertuples():
        assert_both_hold(hurricanes.replace(cv=row.cv), row, 1e-5)


def test_a_beta_for_each_event_matches_a_lattice_that_keeps_the_means(vendor, wider):
    rows = wider[wider.case == "vendor"]
    for row in rows[rows.period.isna()].itertuples():
        assert_both_hold(vendor, row, 3e-4)
    rows = rows.dropna(subset="period")
    found = tl.return_periods(vendor, rows.period)
    assert len(found) == 3
    for row, ours in zip(rows.itertuples(), found.itertuples(), strict=True):
        assert within(row.s, ours.aep_lower, ours.aep_upper, 1e-3, 3e-4)
        assert within(row.tvar, ours.aep_tvar_lower, ours.aep_tvar_upper, 1e-3, 3e-4)


def test_the_leading_drivers_are_the_first_of_all(vendor):
    rows = slice(0, None, 25)
    elt = tl.ELT(
        25 * vendor.rate[rows],
        vendor.loss[rows],
        cv=vendor.cv[rows],
        exposure=vendor.exposure[rows],
    )
    few, every = leading_drivers(elt, 5e7, 1, 10), tl.tail_drivers(elt, 5e7)
    pd.testing.assert_frame_equal(few, every.head(10), rtol=0.005)
