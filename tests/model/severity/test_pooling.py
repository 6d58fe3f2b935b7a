"""Bounds on the summed tail of many rows. The oracle is each row's own incomplete integral."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import bounded_losses, expectation, powers
from scipy import special

import tailloss_core as tl
from tailloss_core.guaranteed.severity_bounds.many_rows import pooling

ROWS = 70
FAMILIES = ["beta", "U-shaped", "one exposure", "narrow beta", "gamma", "one cv", "one narrow cv"]
CENSORINGS = ["none", "cap", "cap and floor", "caps and floors by row"]


@pytest.fixture(autouse=True, scope="module")
def quietly():
    with np.errstate(all="ignore"):
        yield


@st.composite
def tables(draw):
    rng, family = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from(FAMILIES))
    unit, spread = draw(st.sampled_from([1, 1e-200, 1e200])), draw(st.sampled_from([0.01, 1, 5]))
    loss, rate = unit * 10 ** rng.uniform(0, spread, ROWS), 10 ** rng.uniform(-9, 0, ROWS)
    ratio, cv = 10 ** rng.uniform(0.01, 4, ROWS), 10 ** rng.uniform(-1, 0.7, ROWS)
    ratio = 3 * loss.max() / loss if family == "one exposure" else ratio
    beta = {"exposure": loss * ratio, "cv": np.minimum(cv, 0.9 * np.sqrt(ratio - 1))}
    shapes = {
        "U-shaped": beta | {"cv": 0.99 * np.sqrt(ratio - 1)},
        "narrow beta": beta | {"cv": beta["cv"] / 300},
        "gamma": {"cv": cv},
        "one cv": {"cv": draw(powers(-1, 1))},
        "one narrow cv": {"cv": draw(powers(-2, -1))},
    }.get(family, beta)
    middle = float(np.median(loss))
    censoring = {
        "cap": {"cap": middle},
        "cap and floor": {"cap": 2 * middle, "floor": middle / 2},
        "caps and floors by row": {"cap": loss * rng.uniform(1, 3, ROWS), "floor": loss / 2},
    }.get(draw(st.sampled_from(CENSORINGS)), {})
    return tl.ELT(rate, loss, **shapes, **censoring)


def above(elt, x):
    """Each row's Pr(Z > x), before its cap and floor."""
    if np.isinf(elt.exposure[0]):
        return special.gammaincc(elt.cv**-2, x / elt.loss * elt.cv**-2)
    share = elt.loss / elt.exposure
    a = (1 - share) / elt.cv**2 - share
    return special.betaincc(a, a * (1 / share - 1), np.minimum(x / elt.exposure, 1))


@given(tables(), st.sampled_from([1e-2, 1e-4, 1e-7]))
def test_the_bounds_hold_at_and_between_the_floors_caps_and_exposures(elt, x_rtol):
    x = np.geomspace(elt.loss.min() / 1e9, elt.loss.max() * 300, 200)
    edges = np.concatenate([elt.cap[:5], elt.floor[:5], elt.exposure[:5] * (1 - 1e-6)])
    x = np.unique(np.append(x, edges[np.isfinite(edges)]))
    low, high = bounded_losses(elt).exceedance_rate_bounds(x, x_rtol, -150.0).map(np.exp)
    at, tails = x[:, None], above(elt, x[:, None])
    reaching = np.where(at <= elt.floor, 1, tails * (at <= elt.cap)) @ elt.rate
    passing = np.where(at < elt.floor, 1, tails * (at < elt.cap)) @ elt.rate
    assert (low <= reaching * (1 + 1e-9)).all()
    assert (passing * (1 - 1e-9) <= high + np.exp(-150)).all()
    # They are tight too, wherever the tail is not next to a jump or tiny.
    plain = (x > elt.loss.max() / 1e3) & (passing > 1e-6 * elt.rate.sum()) & ~np.isin(x, edges)
    assert np.median(1 - low[plain] / high[plain]) < max(x_rtol, 1e-5)


@pytest.mark.parametrize("shapes", [{"cv": 0.5}, {"cv": 0.5, "cap": 6}, {"cv": 2, "exposure": 70}])
@pytest.mark.parametrize("start, width", [(0, np.inf), (0, 3), (4, 1e-9), (4, 5), (60, np.inf)])
def test_a_layers_mean_is_within_close_bounds(shapes, start, width):
    """Copies of two rows are enough for a convolution, and few enough for quadrature."""
    two = tl.ELT([0.5, 0.1], [1, 7], **shapes)
    many = tl.ELT(np.tile(two.rate / ROWS, ROWS), np.tile(two.loss, ROWS), **shapes)
    low, high = bounded_losses(two).layer_mean_bounds(start, width)
    also_low, also_high = bounded_losses(many).layer_mean_bounds(start, width)
    x = start + np.linspace(0, min(width, two.cap[0] - start, 200), 20_001)
    truth = max(np.trapezoid(above(two, x[:, None]) @ two.rate, x - start), 0)
    assert max(low, also_low) <= min(high, also_high)
    assert [low, high, also_low, also_high] == pytest.approx([truth] * 4, rel=2e-3, abs=0)
    assert high - low <= 1e-5 * high and also_high - also_low <= 1e-5 * high


@given(st.sampled_from([1e-3, 0.3, 3]), powers(-1, 1), st.sampled_from([None, 40]))
def test_the_mean_under_a_cap_is_within_its_bounds(cv, cap, exposure):
    """The oracle is mpmath's quadrature, or for the narrow severity its distance from the cap."""
    elt = tl.ELT([2], [1], cv=cv, exposure=exposure)
    if cv < 0.01 and abs(cap - 1) < 0.02:
        return
    truth = 2 * min(cap, 1) if cv < 0.01 else expectation(elt.replace(cap=cap), lambda x: x)
    low, high = bounded_losses(elt).layer_mean_bounds(0, cap)
    assert low <= truth <= high <= low * (1 + 1e-7)


def test_a_table_is_pooled_once_and_earlier_questions_change_no_answer(monkeypatch):
    rng, built = np.random.default_rng(1), []
    elt = tl.ELT(np.full(ROWS, 0.05), rng.uniform(1, 9, ROWS), cv=rng.uniform(0.3, 1, ROWS))
    fresh = tl.bracket(elt.replace(), 60)
    builder = pooling.PoolBuilder
    monkeypatch.setattr(pooling, "PoolBuilder", lambda *given: built.append(1) or builder(*given))
    tl.return_periods(elt), tl.fft(elt, 50), tl.bracket(elt, [500, 600], years=20)
    again = tl.bracket(elt, 60)
    assert (len(built), again.lower, again.upper) == (1, fresh.lower, fresh.upper)


def test_rows_that_cannot_be_pooled_join_those_that_can(monkeypatch):
    monkeypatch.setattr(pooling, "MAX_ROWS_IN_POOL", 100)
    loss, cv = np.linspace(1, 9, 250), np.append(np.linspace(0.3, 1, 247), [1e-4] * 3)
    elt, x = tl.ELT(np.full(250, 0.01), loss, cv=cv), np.linspace(0.5, 20, 40)
    low, high = bounded_losses(elt).exceedance_rate_bounds(x, 1e-3, -50.0).map(np.exp)
    truth = above(elt, x[:, None]) @ elt.rate
    assert ((low <= truth * (1 + 1e-9)) & (truth <= high * (1 + 1e-9)) & (high < 1.001 * low)).all()


def test_a_narrow_severity_leaves_no_rate_above_its_cap():
    """Only the second event can reach the threshold, helped by as many of the first as occur."""
    elt = tl.ELT([0.01, 1e-30], [100, 2000], cv=[0.001, 0.5], cap=[99.94, np.inf])
    result = tl.bracket(elt, 1550)
    assert result.probability == pytest.approx(
        1e-30 * special.gammaincc(4, 1549 / 500), rel=0.01, abs=0
    )
