"""Moments, MGFs and tails of the paper's severities. The oracles are mpmath and SciPy."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import LAWS, expectation, powers, small
from scipy import stats

import tailloss_core as tl
from tailloss_core.guaranteed.severity_bounds.by_severity import exceedance_rate_bounds
from tailloss_core.model.table import losses_of
from tailloss_core.numerics.rounding import AMOUNT_RTOL


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("case", LAWS)
def test_moments_match_mpmath_quadrature(case):
    elt = small(case)
    logs = losses_of(elt).log_cumulants(30)
    for k in (1, 2, 7, 30):
        exact = mp.log(expectation(elt, lambda x, k=k: x**k))
        assert logs[k - 1] == pytest.approx(float(exact), abs=1e-11)


@pytest.mark.parametrize("case", LAWS)
@pytest.mark.parametrize("v_max", [0.03, 50])  # by the series, and by the closed forms
def test_mgf_matches_mpmath_quadrature(case, v_max):
    elt = small(case)
    v = 0.02
    ours = sum(np.exp(part.log_mgf(v_max)(np.array([v]))[0]) for part in losses_of(elt).severities)
    # A censored severity's closed form includes its allowance, of 2e-10 on M itself.
    assert -1e-11 < ours - expectation(elt, lambda x: mp.expm1(v * x)) < 3e-10 * elt.rate.sum()


@pytest.mark.parametrize("v", [0.99, 1, 1.01, 3])
def test_capped_mgf_is_finite_past_the_pole_as_in_closed_form(v):
    (severity,) = losses_of(tl.ELT([1], [1], cv=1, cap=200)).severities
    below = 200 if v == 1 else mp.expm1((mp.mpf(v) - 1) * 200) / (v - 1)
    exact = mp.log(below + mp.exp((mp.mpf(v) - 1) * 200) - 1)
    assert 0 < severity.log_mgf(3)(np.array([float(v)]))[0] - exact < 3e-10


@pytest.mark.parametrize("cap", [0.001, 30, 900, 5000])
def test_high_capped_moments_match_the_papers_formula_in_mpmath(cap):
    logs = losses_of(tl.ELT([1], [1], cv=1, cap=cap)).log_cumulants(3000)
    for k in (1, 50, 800, 3000):
        exact = mp.log(mp.gammainc(k + 1, 0, cap) + mp.exp(-cap) * mp.mpf(cap) ** k)
        assert logs[k - 1] == pytest.approx(float(exact), rel=1e-13, abs=1e-11)


def scipy_survival(elt, x):
    """Pr(Z > x) before any floor or cap, for every x and row."""
    if np.isinf(elt.exposure).all():
        return stats.gamma.sf(x, 1 / elt.cv**2, scale=elt.loss * elt.cv**2)
    share = elt.loss / elt.exposure
    a = (1 - share) / elt.cv**2 - share
    return stats.beta.cdf(1 - x / elt.exposure, a * (1 / share - 1), a)  # sf is far slower


@given(
    st.integers(0, 2**32),
    st.sampled_from(["one cv", "many cvs", "beta"]),
    st.sampled_from(["none", "common", "by event"]),
    powers(-2, 0.5),
    powers(-1, 2),
)
def test_the_bounds_enclose_scipys_row_by_row_sum(seed, family, caps, cv, top):
    rng, rows = np.random.default_rng(seed), 150
    loss = rng.lognormal(0, 1.5, rows)
    cvs = cv if family == "one cv" else cv * rng.uniform(0.3, 1, rows)
    exposure = loss * (1 + cvs**2) * (1 + rng.lognormal(0, 2, rows)) if family == "beta" else None
    cap = {"none": None, "common": top / 2, "by event": loss * rng.uniform(0.5, 3, rows)}[caps]
    floor = None if cap is None else cap / 5
    elt = tl.ELT(rng.lognormal(-5, 2, rows), loss, cv=cvs, exposure=exposure, cap=cap, floor=floor)
    x = np.linspace(0, top, 2001)
    low, high = sum(
        np.exp([*exceedance_rate_bounds(part, x, 0.002, -60.0)])
        for part in losses_of(elt).severities
    )
    at, column = x[:, None], scipy_survival(elt, x[:, None])
    reaching = np.where(
        at * (1 - AMOUNT_RTOL) <= elt.floor, 1, column * (at * (1 - AMOUNT_RTOL) <= elt.cap)
    )
    passing = np.where(
        at * (1 + AMOUNT_RTOL) < elt.floor, 1, column * (at * (1 + AMOUNT_RTOL) < elt.cap)
    )
    assert (low <= reaching @ elt.rate).all()
    assert (high + np.exp(-60) >= passing @ elt.rate).all()
    assert high.sum() <= 1.02 * low.sum()


@pytest.mark.parametrize("case", LAWS)
def test_samples_have_the_mean_and_spread_of_the_closed_forms(case):
    elt = small(case)
    totals = tl.simulate(elt, years=2, n=200_000, seed=3)
    assert totals.mean() == pytest.approx(elt.mean(2), abs=4 * elt.std(2) / 200_000**0.5)
    assert totals.std() == pytest.approx(elt.std(2), rel=0.03)
