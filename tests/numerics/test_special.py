"""The accuracy that docs/guarantee.md assumes of the special functions, shown against mpmath."""

import mpmath as mp
import numpy as np
import pytest
import scipy
from hypothesis import assume, example, given
from hypothesis import strategies as st
from incomplete import beta_tails, gamma_tails

from tailloss_core.numerics import special
from tailloss_core.numerics.rounding import EPS

# Where the functions change their method, and 1, where a density changes its form.
BORDERS = [
    1.0,
    special.BELL_SHAPE,
    special.LARGEST_SCIPY_GAMMA_SHAPE,
    special.LARGEST_SCIPY_BETA_SHAPE,
]


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


def shapes(low, high):
    """Any shape, but often a whole number, for which SciPy has other code, or one at a border."""
    beside = st.sampled_from([x * (1 + k * EPS) for x in BORDERS for k in (-1, 0, 1)])
    whole = st.integers(1, 45).map(float) | decades(0, 10).map(np.ceil)
    return decades(low, high) | decades(-1, 6) | whole | beside


@st.composite
def points(draw, shape):
    """Where to ask a Gamma of this shape: in its middle, where it underflows, and far beyond."""
    near = shape + draw(st.floats(-45, 45)) * shape**0.5 + draw(st.just(0) | st.floats(0, 800))
    far = (shape + 1) * draw(decades(-3, 3) | decades(-250, 0))
    return near if near > 0 and draw(st.integers(0, 3)) else far


def assert_near(ours, exact):
    """`ours` is the logarithm of a value in the range `exact`, to the accuracy that is assumed."""
    low, high = mp.log(min(exact)), mp.log(max(exact))
    assert low * (1 + special.SPECIAL_LOG_RTOL) - special.SPECIAL_LOG_ATOL <= float(ours)
    assert float(ours) <= high * (1 - special.SPECIAL_LOG_RTOL) + special.SPECIAL_LOG_ATOL


@pytest.mark.parametrize(
    "a, b, y", [(500, 2, 0.01), (0.01, 0.5, 0.9), (2000, 3000, 0.39), (2000, 3000, 0.41)]
)
def test_the_oracles_match_mpmaths_own_functions(a, b, y):
    with mp.workdps(40):
        below = mp.betainc(a, b, 0, y, regularized=True)
        assert abs(beta_tails(a, b, y)[0] / below - 1) < 1e-17
        above = mp.gammainc(a, 2.5 * a * y, regularized=True)
        assert abs(gamma_tails(a, 2.5 * a * y)[1] / above - 1) < 1e-17


@given(st.data(), shapes(-12, 31))
def test_incomplete_gamma(data, a):
    z = data.draw(points(a))
    below, above = gamma_tails(a, z)
    assert_near(special.log_gamma_below(a, np.array([z]))[0], [below])
    assert_near(special.log_gamma_above(a, np.array([z]))[0], [above])


def check_beta(a, b, y, rest):
    """The argument may be off by four roundings, as the guarantee allows."""
    with mp.workdps(60):
        moves = [1 + mp.mpf(k * EPS) for k in (-4, 4)]
        below, above = zip(*(beta_tails(a, b, y * m, rest * m) for m in moves), strict=True)
    assert_near(special.log_beta_below(a, b, np.array([y]), rest)[0], below)
    assert_near(special.log_beta_below(b, a, np.array([rest]), y)[0], above)


@given(st.data(), shapes(-30, 31), shapes(-30, 40))
def test_incomplete_beta(data, a, b):
    a, b = sorted([a, b])
    z = data.draw(points(a))
    assume(z / (z + b) > 1e-300)
    check_beta(a, b, z / (z + b), b / (z + b))


@pytest.mark.parametrize(
    "a, b, y",
    [
        *((32, 382_555, y) for y in np.linspace(0.0018, 0.0021, 7)),  # SciPy 1.17 errs by 9%
        *((1e11, 1e11, 0.5 + k * 1e-6) for k in (-3, -0.1, 0, 1)),  # and by 2e-4
        (1e18, 4e18, 0.19999999994),  # and gives NaN
        (7, 2e9, 1e-8),  # it raises a rounded 1 - y to the power b
    ],
)
def test_incomplete_beta_where_scipy_fails(a, b, y):
    check_beta(a, b, y, 1 - y)


@pytest.mark.parametrize("shape", [1e-12, 1.0, 1e5, 1e30])
def test_the_ends_of_the_range_are_exact(shape):
    z, y = np.array([0, np.inf]), np.array([0.0, 1.0])
    assert special.log_gamma_below(shape, z).tolist() == [-np.inf, 0]
    assert special.log_gamma_above(shape, z).tolist() == [0, -np.inf]
    for a, b in [(shape, 3.0), (3.0, shape), (shape, shape)]:
        assert special.log_beta_below(a, b, y, 1 - y) == pytest.approx([-np.inf, 0], abs=1e-15)


@given(st.data(), shapes(-12, 31))
def test_gamma_kernel(data, a):
    z = data.draw(points(a))
    with mp.workdps(80):
        exact = mp.exp(a * mp.log(z) - z - mp.loggamma(a))
    error = special.log_gamma_kernel(a, np.array([z]))[0] - mp.log(exact)
    assert abs(error) < special.SPECIAL_LOG_ATOL + special.SPECIAL_LOG_RTOL * abs(mp.log(exact))


@given(shapes(-12, 12), decades(-3, 3) | decades(-10, 12))
@example(1e-12, 34.0)  # SciPy's hyp1f1 errs by 0.6% here
def test_kummers_function(a, x):
    with mp.workdps(60):
        a, w = mp.mpf(a), -mp.mpf(x)
        if min(a, x) < 100:
            exact = mp.hyp1f1(1, a + 1, w) / a
        else:
            ends = [0, *(k / (a + x) for k in (3, 15, 90))]
            exact = mp.quad(lambda t: mp.exp((a - 1) * mp.log1p(-t) + w * t), ends)
    ours = special.log_kummer(float(a), np.array([-x]))[0]
    assert abs(ours - mp.log(exact)) < special.SPECIAL_LOG_ATOL


@given(shapes(-1, 15), shapes(-1, 15), decades(-9, -0.1), st.booleans())
@example(1000.0, 1e9, 0.025, False)
def test_beta_quantile(a, b, level, above):
    y = float(special.beta_quantile(a, b, level, above))
    tails = [beta_tails(a, b, y * (1 + k * EPS))[above] for k in (-8, 8)]
    assert min(tails) * (1 - 2e-9) <= level <= max(tails) * (1 + 2e-9)


def test_quadrature_takes_over_where_scipy_gives_no_number(monkeypatch):
    for name in ("gammaincc", "betainc"):
        monkeypatch.setattr(
            scipy.special, name, lambda *arguments: np.full_like(arguments[-1], np.nan)
        )
    gamma, beta = (
        special.log_gamma_above(200.0, 230.0),
        special.log_beta_below(200.0, 300.0, 0.35, 0.65),
    )
    assert gamma == pytest.approx(float(mp.log(gamma_tails(200, 230)[1])), abs=1e-10)
    assert beta == pytest.approx(float(mp.log(beta_tails(200, 300, mp.mpf(0.35))[0])), abs=1e-10)


@given(st.floats(-40, 40) | decades(1, 6), decades(-12, 0.8))
def test_the_normal_distribution_far_out_and_over_narrow_ranges(z, width):
    with mp.workdps(80):
        at = mp.mpf(z)
        between = mp.ncdf(at) - mp.ncdf(at - width) if z < 0 else mp.ncdf(width - at) - mp.ncdf(-at)
        pairs = [
            (special.log_normal_above(z), mp.log(mp.ncdf(-at))),
            (special.log_normal_between(np.array([z]), width)[0], mp.log(between)),
            (special.log_mills(abs(z)), mp.log(mp.ncdf(-abs(at)) / mp.npdf(at))),
        ]
        for found, truth in pairs:
            assert abs(
                float(found) - truth
            ) <= special.SPECIAL_LOG_ATOL + special.SPECIAL_LOG_RTOL * abs(truth)
