"""Towers. The oracle is every likely combination of a few events' counts, in whole numbers."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import gamma_tail
from scipy import stats

import tailloss_core as tl
from tailloss_core.risk.reinsurance.curves import tower_return_periods
from tailloss_core.risk.reinsurance.probabilities import net_probability_bounds
from tailloss_core.risk.reinsurance.tower import Tower
from tailloss_core.risk.solvency.verdict import net_solvency

RATES = np.array([0.9, 0.3, 0.1])
COUNTS = np.array(list(product(range(22), range(16), range(13))))
CHANCES = stats.poisson.pmf(COUNTS, RATES).prod(axis=1)
LOSSES = st.lists(st.integers(1, 30), min_size=3, max_size=3).map(np.array)


@st.composite
def towers(draw, reinstatements, most=3):
    layers, top = [], 0
    for _ in range(draw(st.integers(1, most))):
        retention, limit = top + draw(st.integers(0, 4)), draw(st.integers(1, 6))
        layers.append(tl.Layer(retention, limit, reinstatements=draw(reinstatements)))
        top = retention + limit
    return Tower(layers[::-1])


def totals(losses, tower):
    inside = [(np.clip(losses - x.retention, 0, x.limit), x.annual_cover) for x in tower.layers]
    ceded = sum(np.minimum(COUNTS @ each, cover) for each, cover in inside)
    return {"gross": COUNTS @ losses, "ceded": ceded, "net": COUNTS @ losses - ceded}


def quantile_and_tvar(amounts, q):
    x = min(x for x in np.unique(amounts) if CHANCES[amounts > x].sum() <= q)
    return x, x + CHANCES @ (amounts - x).clip(0) / q


@given(LOSSES, towers(st.none()), st.sampled_from([1.5, 7, 200]))
def test_without_reinstatements_each_curve_is_exact(losses, tower, period):
    frame = tower_return_periods(tl.ELT(RATES, losses), tower, [period])
    ceded = sum(np.clip(losses - x.retention, 0, x.limit) for x in tower.layers)
    for curve, each in {"gross": losses, "ceded": ceded, "net": losses - ceded}.items():
        row, (aep, tvar) = frame.loc[curve].iloc[0], quantile_and_tvar(COUNTS @ each, 1 / period)
        assert row.aep_lower <= aep <= row.aep_upper <= 1.002 * row.aep_lower
        assert row.aep_tvar_lower - 1e-9 <= tvar <= row.aep_tvar_upper + 1e-9
        largest = quantile_and_tvar(((COUNTS > 0) * each).max(axis=1), 1 / period)
        assert (row.oep, row.oep_tvar) == pytest.approx(largest, rel=1e-3)


@given(LOSSES, towers(st.sampled_from([None, 0, 0, 1]), most=6), st.integers(1, 60))
def test_the_net_probability_is_within_its_guaranteed_bounds(losses, tower, s):
    lower, upper = net_probability_bounds(tl.ELT(RATES, losses), tower, s, 1, 0.01, 1e8)
    truth = CHANCES[totals(losses, tower)["net"] >= s].sum()
    assert lower - 1e-15 <= truth <= upper + 1e-15


@settings(max_examples=6)
@given(LOSSES, towers(st.integers(0, 1)), st.integers(5, 40))
def test_with_reinstatements_the_simulations_match(losses, tower, s):
    elt, exact = tl.ELT(RATES, losses), totals(losses, tower)
    cover, frame = tl.reinsure(elt, tower.layers, s, seed=1), tower_return_periods(elt, tower, [20])
    for curve, amounts in exact.items():
        truth = CHANCES[amounts >= s].sum()
        error = 5 * np.sqrt(truth * (1 - truth) / 1e5) + 2e-5
        assert getattr(cover, curve).probability == pytest.approx(truth, abs=error)
        assert frame.loc[curve].aep_tvar.iloc[0] == pytest.approx(
            quantile_and_tvar(amounts, 0.05)[1], rel=0.01
        )
    means = CHANCES @ exact["ceded"], CHANCES @ exact["net"]
    assert (cover.expected_recovery, cover.expected_net) == pytest.approx(means, rel=1e-3, abs=1e-9)
    check, needed = net_solvency(elt, tower, s, 0.005, 1), quantile_and_tvar(exact["net"], 0.005)[0]
    assert check.lower - 1e-15 <= CHANCES[exact["net"] >= s].sum() <= check.upper + 1e-15
    assert check.needed_lower <= needed <= check.needed_upper


def test_once_a_layer_is_used_up_the_next_loss_is_kept_whole():
    """Two or more losses come 1 year in 3.8, and the second is not covered."""
    frame = tower_return_periods(tl.ELT([1], [10]), Tower(tl.Layer(2, 8, reinstatements=0)), [3, 5])
    assert frame.loc["net"].oep.tolist() == [2, 10]


def test_a_limited_layer_on_losses_without_a_mean_has_a_tvar():
    """The largest of Poisson many Lévy losses has the distribution function exp(-rate × survival)."""
    frame = tower_return_periods(
        tl.ELT.from_distributions([0.5], [stats.levy()]), Tower(tl.Layer(10, 1000)), [10]
    )
    x = np.linspace(10 + frame.loc["ceded"].oep.iloc[0], 1010, 100_001)
    beyond = np.trapezoid(-np.expm1(-0.5 * stats.levy.sf(x)), x)
    assert frame.loc["ceded"].oep_tvar.iloc[0] == pytest.approx(x[0] - 10 + 10 * beyond, rel=1e-3)
    assert frame.loc["net"].aep_tvar.iloc[0] == np.inf


@pytest.mark.parametrize("retention", [50, 53, 100])
def test_a_layer_that_is_seldom_reached_cedes_nothing_at_the_period(retention):
    """What passes the retention is exponential again, at a thinned rate: 1 in 200 at 52.96."""
    row = (
        tower_return_periods(tl.ELT([1], [10], cv=1), Tower(tl.Layer(retention)), [200])
        .loc["ceded"]
        .iloc[0]
    )
    rate = np.exp(-retention / 10)
    if rate > 0.005:
        assert (
            gamma_tail(rate, 10, 1, row.aep_upper)
            <= 0.005
            <= gamma_tail(rate, 10, 1, row.aep_lower)
        )
    else:
        assert (row.aep_upper, row.aep_tvar) == (0, pytest.approx(200 * 10 * rate))


def test_a_simulation_does_not_hide_an_infinite_mean():
    wild = tl.ELT.from_distributions([1], [stats.levy()])
    frame = tower_return_periods(wild, Tower(tl.Layer(5, 5, reinstatements=1)), [200])
    assert frame.aep_tvar.tolist() == pytest.approx([np.inf, 10, np.inf])


def test_overlapping_layers_are_refused_but_touching_decimals_are_not():
    with pytest.raises(tl.InputError, match="10 xs 5 and 10 xs 14 overlap"):
        tl.reinsure(tl.ELT([1], [20]), [tl.Layer(14, 10), tl.Layer(5, 10)], 1)
    cover = tl.reinsure(tl.ELT([1], [1]), [tl.Layer(0.1, 0.2), tl.Layer(0.3, 0.7)], 0.9)
    assert cover.ceded.probability == pytest.approx(-np.expm1(-1))
