"""The route for many events. The oracles are closed forms, the lattice's route, and Vaaler's theorem."""

import math

import mpmath as mp
import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from oracles import LAWS, accuracy_warnings, bounded_losses, fixed_tail, poisson_tail, powers, small
from totals import ShiftedGammas, gamma_excess

import tailloss_core as tl
from tailloss_core.guaranteed.severity_bounds.layered import Band, LayeredSeverity
from tailloss_core.guaranteed.smoothing.proof.bounding_model import (
    SetAside,
    TiltedStaircase,
    bounding_models,
)
from tailloss_core.guaranteed.smoothing.proof.plan_interface import FourierGrid
from tailloss_core.guaranteed.smoothing.proof.vaaler import vaaler_coefficients
from tailloss_core.methods.bracket import log_probability_bounds
from tailloss_core.paper import textbook

UNITS = st.sampled_from([1, 1, 1e6, 1e-200, 1e200])


@pytest.fixture(autouse=True, scope="module")
def quietly():
    with np.errstate(all="ignore"):
        yield


def exponential_tail(rate, s):
    """Pr(S ≥ s) for claims of mean 1, by integrating the total's density, which has a Bessel function."""

    def density(x):
        root = math.sqrt(x * rate)
        scaled = scipy.special.i1e(2 * root) * rate / root
        return scaled * math.exp(-((x - rate) ** 2) / (math.sqrt(x) + math.sqrt(rate)) ** 2)

    knots = s + math.sqrt(2 * rate) * np.array([0, 0.1, 0.5, 1, 2, 4, 8, 16, 60])
    parts = zip(knots[:-1], knots[1:], strict=True)
    return sum(scipy.integrate.quad(density, a, b, epsabs=0, epsrel=1e-9)[0] for a, b in parts)


def test_that_oracle_matches_the_series():
    assert exponential_tail(1000, 1200) == pytest.approx(9.3819117403e-6, rel=1e-9)


@given(powers(-2, 2), powers(-1, 2), st.integers(2, 200))
def test_the_polynomials_enclose_the_wrapped_step(tilt, period, degree):
    plan = FourierGrid(0, tilt, 2 * tilt, period / (2 * degree), 2 * degree, 0)
    x = np.append(np.linspace(0, period, 40 * degree, endpoint=False), period * (1 - 1e-13))
    wrapped = np.exp(-tilt * x) / -np.expm1(-tilt * period)
    waves = np.exp(1j * np.outer(x, plan.frequencies)) * np.append(1, np.full(degree - 1, 2))
    below, above = ((waves @ vaaler_coefficients(plan, degree, side)).real for side in (-1, 1))
    rounding = 1e-11 * wrapped.max()
    assert (below <= wrapped + rounding).all() and (wrapped <= above + rounding).all()
    assert np.mean(above - below) == pytest.approx(2 / degree, rel=0.05)


@given(powers(0, 9), st.integers(5, 3000), st.floats(0, 0.4), powers(-5, 1))
def test_centred_losses_have_the_cumulant_function_to_within_its_error(rate, count, tilt, omega):
    """Exponential claims have K(z) = rate × z / (1 - z), and none that counts reaches 200."""
    nodes = np.append(np.linspace(0, 1, count) ** 2 * 200, 201)
    losses = bounded_losses(tl.ELT([rate], [1], cv=1))
    z = complex(tilt, omega)
    for (side,) in bounding_models(losses, nodes, count, 1e-3, -300.0, SetAside(False, False)):
        found = np.exp(side.log_counts) @ np.expm1(z * 201 * side.amounts) + z * 201 * side.shift
        assert abs(found - rate * z / (1 - z)) <= TiltedStaircase(side, tilt * 201).error(
            abs(z) * 201
        )


@given(powers(1.3, 9), st.floats(-7, 9), UNITS)
def test_exponential_claims_from_twenty_to_a_billion(rate, z, unit):
    s = max(rate + z * math.sqrt(2 * rate), 1)
    result = tl.bracket(tl.ELT([rate], [unit], cv=1), s * unit)
    truth = exponential_tail(rate, s)
    assert result.lower <= truth * (1 + 1e-8) and truth * (1 - 1e-8) <= result.upper
    assert result.upper - result.lower <= 0.01 * result.upper


@given(powers(1.3, 3.3), st.sampled_from([0.01, 0.05, 0.3, 3, 10]), st.floats(-3, 7))
def test_narrow_and_skewed_severities(rate, cv, z):
    elt = tl.ELT([rate], [1], cv=cv)
    s = max(elt.mean() + z * elt.std(), 0.5)
    result = tl.bracket(elt, s)
    truth = gamma_excess(rate, cv**-2, s / cv**2)[1]
    assert result.lower <= truth * (1 + 1e-9) and truth * (1 - 1e-9) <= result.upper
    assert result.upper <= 1.0102 * result.lower


@given(powers(3, 5), powers(-4, 0), st.floats(1.5, 4), st.floats(-2, 3), st.integers(0, 2))
def test_many_small_claims_and_a_few_huge_ones(rate, rare, size, z, large):
    huge = math.sqrt(rate) * 10**size
    s = rate + z * math.sqrt(2 * rate) + large * huge

    def small_ones(x):
        return 1 if x < rate - 9 * math.sqrt(2 * rate) else exponential_tail(rate, x)

    truth = sum(scipy.stats.poisson.pmf(n, rare) * small_ones(s - n * huge) for n in range(25))
    with accuracy_warnings() as warned:
        result = tl.bracket(tl.ELT([rate, rare], [1, huge], cv=[1, 0]), s, memory=1e8)
    assert result.lower <= truth * (1 + 1e-8) and truth * (1 - 1e-8) <= result.upper
    assert warned or result.upper <= 1.0102 * result.lower


@given(powers(1.3, 7), st.floats(-3, 6), st.sampled_from([1, 0.1, 0.7, 3e-7]))
def test_a_threshold_on_an_atom_is_never_on_the_wrong_side(rate, z, loss):
    """The memory is too small for an exact lattice, so that the atom must be smoothed over."""
    count = max(round(rate + z * math.sqrt(rate)), 1)
    with accuracy_warnings():
        result = tl.bracket(tl.ELT([rate], [loss]), count * loss, memory=2e5)
    assert result.lower <= scipy.stats.poisson.sf(count - 1, rate) <= result.upper


@pytest.mark.parametrize("cap", [0.25, 2])
def test_capped_exponentials_on_multiples_of_the_cap(cap):
    elt, exact = (
        tl.ELT([28], [1], cv=1, cap=cap),
        ShiftedGammas.of_capped_exponentials(28, 1, cap, 14),
    )
    s = cap * (round(elt.mean() / cap) + np.array([-4, 0, 3, 9]))
    result = tl.bracket(elt, s)
    for x, low, high in zip(s, result.lower, result.upper, strict=True):
        assert low <= exact.tail(float(x)) <= high <= 1.0102 * low


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(
    "layers",
    [
        (Band(0, np.inf),),
        (Band(0.7, 4.1),),
        (Band(0, 0.7), Band(4.5 + 0.1**0.5, np.inf)),
        (Band(0, 0.7), Band(0.7, 4.1, share=0.3)),
    ],
)
def test_the_two_routes_meet(law, layers):
    elt = small(law).replace(loss=[1, 4 - math.pi / 10, 10])
    share = LayeredSeverity(bounded_losses(elt, 9), layers)
    s = share.mean_above(0) * np.array([0.3, 0.9, 1.3, 2.2])
    smoothed, rounded = (
        log_probability_bounds(share, s, 0.03, 2**20, many) for many in (0, np.inf)
    )
    assert not np.array_equal(smoothed.lower, rounded.lower)
    assert (
        np.maximum(smoothed.lower, rounded.lower) <= np.minimum(smoothed.upper, rounded.upper)
    ).all()
    assert (smoothed.width <= 0.031).all()


def test_small_tables_keep_their_exact_answers():
    result = tl.bracket(tl.ELT([800], [1]), 850)
    assert (result.lower, result.upper) == pytest.approx(
        [float(poisson_tail(800, 850))] * 2, rel=1e-8
    )


def test_a_threshold_far_below_the_mean_is_certain():
    result = tl.bracket(tl.ELT([1e6], [1], cv=1), [1e-300, 1, 9e5])
    assert (result.lower > 1 - 1e-12).all()


def test_the_logarithm_is_right_after_the_chance_underflows():
    elt = tl.ELT([3000, 1], [1, math.pi])
    result, truth = tl.bracket(elt, 6000.5, rtol=0.5), mp.log(fixed_tail(elt, 6000.5))
    assert result.log_lower <= truth <= result.log_upper < result.log_lower + 0.7


@pytest.mark.parametrize("s", [2e9, 1e15])
def test_an_absurd_threshold_gets_chernoffs_bound_and_a_warning(s):
    elt = tl.ELT([1e9], [1], cv=1)
    with pytest.warns(tl.AccuracyWarning, match="wider"):
        result = tl.bracket(elt, s, memory=1e7)
    assert result.log_upper <= 0.99 * tl.chernoff(elt, s).log_upper


def test_the_plain_form_agrees():
    rate, loss = [300, 40], [2**0.5, math.pi]
    elt = tl.ELT(rate, loss)
    low, high = textbook.smooth_both_ways(rate, loss, 650, tl.chernoff(elt, 650).v, 400, 30_000)
    assert low <= fixed_tail(elt, 650) <= high <= 1.01 * low
