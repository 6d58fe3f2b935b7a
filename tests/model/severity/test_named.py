"""Each entry of NAMED_SEVERITIES has formulas that agree with each other, and bounds that hold.

The oracle is Gauss's quadrature of the severity's own density, whose mean and cv are checked against
those that were asked for. So a new severity is tested here as soon as it has its entry.
"""

import numpy as np
import pytest
from scipy import stats

import tailloss_core as tl
from tailloss_core.guaranteed.severity_bounds.by_severity import (
    exceedance_rate_bounds,
    layer_mean_bounds,
)
from tailloss_core.model.severity.named import NAMED_SEVERITIES
from tailloss_core.model.table import losses_of

# Every severity is tried with this mean, and with each of the cvs below that it can have.
MEAN = 3.0
CASES = [
    (name, cv)
    for name, family in NAMED_SEVERITIES.items()
    for cv in (0.2, 0.7, 1.2, 3.0)
    if cv > family.least_cv
]
# The formulas are compared at these amounts.
AMOUNTS = MEAN * np.array([0.1, 0.6, 1.0, 1.3, 1.7])

pytestmark = pytest.mark.parametrize("name, cv", CASES)


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def one_row(name, cv, **keywords):
    (severity,) = losses_of(tl.ELT([1], [MEAN], cv=cv, law=name, **keywords)).severities
    return severity


def moment(severity, k, start=1e-300, end=1e300):
    """E[Z^k; start < Z < end], on panels in log x that are narrowest around the mean."""
    edges = np.log(MEAN) + np.sinh(np.linspace(-7.3, 7.3, 3000))
    edges = np.unique(edges.clip(np.log(start), np.log(end)))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    u = (edges[:-1, None] + half * (nodes + 1)).ravel()
    logs = severity.log_density_of_log(np.exp(u)[:, None])[:, 0]
    return float(np.exp(logs + k * u) @ (half * weights).ravel())


def limited_moment(severity, k, cap):
    """E[min(Z, cap)^k]."""
    return moment(severity, k, end=cap) + cap**k * moment(severity, 0, start=cap)


def test_the_density_has_the_mean_and_cv_that_were_asked_for(name, cv):
    severity = one_row(name, cv)
    expected = [1, MEAN, MEAN**2 * (1 + cv**2)]
    assert [moment(severity, k) for k in range(3)] == pytest.approx(expected, rel=1e-11)
    assert np.exp(severity.log_moments(2)) == pytest.approx(expected[1:], rel=1e-13)
    assert np.exp(severity.log_row_moments(2))[:, 0] == pytest.approx(expected[1:], rel=1e-13)
    assert severity.squared_cv[0] == pytest.approx(cv**2)


def test_the_tail_and_the_partial_mean_are_integrals_of_the_density(name, cv):
    severity = one_row(name, cv)
    x = AMOUNTS[:, None]
    tails = [moment(severity, 0, start=at) for at in AMOUNTS]
    means = [moment(severity, 1, start=at) for at in AMOUNTS]
    np.testing.assert_allclose(np.exp(severity.log_sf(x))[:, 0], tails, rtol=1e-10)
    np.testing.assert_allclose(np.exp(severity.log_mean_above(x))[:, 0], means, rtol=1e-10)
    assert severity.log_sf(np.array([[0], [np.inf]])).tolist() == [[0], [-np.inf]]


def test_the_moments_between_a_floor_and_a_cap_are_integrals_of_the_density(name, cv):
    free = one_row(name, cv)
    logs = one_row(name, cv, floor=2, cap=4).log_moments(20)
    for k in (1, 2, 20):
        truth = limited_moment(free, k, 4.0) + 2.0**k - limited_moment(free, k, 2.0)
        assert logs[k - 1] == pytest.approx(np.log(truth), abs=1e-10)


def test_the_density_of_the_log_rises_to_its_peak_and_then_falls(name, cv):
    severity = one_row(name, cv)
    for direction in (-1, 1):
        x = severity.peak * np.exp(direction * np.append(0, np.geomspace(1e-3, 30, 200)))[:, None]
        logs = severity.log_density_of_log(x)[:, 0]
        assert (logs[1:] <= logs[:-1]).all()


def test_the_slope_of_the_cumulative_hazard_is_within_its_bound(name, cv):
    severity = one_row(name, cv)
    x = MEAN * np.geomspace(1e-12, 1e12, 500)[:, None]
    hazard = -severity.log_sf(x)
    slope = np.exp(severity.log_density_of_log(x) + hazard)
    has_digits = hazard < 1e5
    assert (slope <= severity.hazard_slope_bound(hazard) * (1 + 1e-9))[has_digits].all()


def test_quantiles_and_samples_follow_the_survival_function(name, cv):
    severity = one_row(name, cv)

    def cdf(x):
        return -np.expm1(severity.log_sf(x[:, None]))[:, 0]

    p = np.array([0.01, 0.5, 0.999])
    np.testing.assert_allclose(cdf(severity.quantiles(p)[0]), p, rtol=1e-9)
    losses = severity.sample(np.array([20_000]), np.random.default_rng(1))
    assert stats.kstest(losses, cdf).pvalue > 1e-4


def test_the_bounds_on_a_layers_mean_hold_and_are_close(name, cv):
    severity = one_row(name, cv)
    truth = limited_moment(severity, 1, 4.0) - limited_moment(severity, 1, 2.5)
    lower, upper = layer_mean_bounds(severity, 2.5, 1.5)
    assert lower <= truth <= upper <= lower * (1 + 1e-7)


@pytest.mark.parametrize("rows", [3, 200])
@pytest.mark.parametrize("cv_factor", [1, 1.5], ids=["one cv", "many cvs"])
def test_the_bounds_on_the_exceedance_rate_hold_and_are_close(name, cv, rows, cv_factor):
    """The oracle is the sum of each row's survival function at every point."""
    rate, loss, cvs = np.linspace([0.1, 1, cv], [0.01, 9, cv * cv_factor], rows).T
    (severity,) = losses_of(tl.ELT(rate, loss, cv=cvs, law=name, floor=0.5, cap=12)).severities
    x = np.linspace(0.013, 11.9, 3000)
    lower, upper = exceedance_rate_bounds(severity, x, 1e-3, -60.0).map(np.exp)
    truth = np.where(x < 0.5, rate.sum(), np.exp(severity.log_sf(x[:, None])) @ rate)
    assert ((lower <= truth) & (truth <= upper + np.exp(-60))).all()
    assert upper.sum() <= 1.01 * lower.sum()
