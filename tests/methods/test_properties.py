"""Seeded properties on small random tables: rates from 1e-6 to 1e4, losses from 1e-3 to 1e12."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import BOUNDS, LAWS, fixed_tail, gamma_tail, powers, questions, small

import tailloss_core as tl

pytestmark = pytest.mark.filterwarnings("ignore::tailloss_core.AccuracyWarning")
CVS = (0.1, 0.5, 1, 2)


def check_against(truth, elt, s):
    log_truth = mp.log(truth)
    markov, cantelli, moment, chernoff = (bound(elt, s) for bound in BOUNDS)
    for result in (markov, cantelli, moment, chernoff):
        assert log_truth - 1e-24 <= result.log_probability <= 0
        assert truth - 1e-24 * truth <= result.probability <= 1
    for other in (markov, chernoff):
        assert moment.log_probability <= other.log_probability * (1 - 1e-8) + 1e-9
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tl.bracket(elt, s, memory=2e7)
    assert result.log_lower <= log_truth <= result.log_upper + 1e-24
    assert 0 <= result.lower <= truth <= result.upper + 1e-24 * truth
    assert result.lower <= result.probability <= result.upper <= 1
    assert bool(caught) == (result.log_upper - result.log_lower > -np.log(0.99))
    for method in (tl.panjer, tl.fft):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            estimate = method(elt, s)
        assert 0 <= estimate.probability <= 1
        assert caught or abs(estimate.log_probability - log_truth) < 0.1


@given(questions())
def test_fixed_losses_against_mpmath(question):
    elt, s = question
    assume(len(elt) == 1 or s / elt.loss.max() < 1500)
    check_against(fixed_tail(elt, s), elt, s)


@given(questions(CVS, rows=1))
def test_gamma_losses_against_mpmath(question):
    elt, s = question
    assume(elt.rate[0] / elt.cv[0] ** 2 < 3000)
    check_against(gamma_tail(elt.rate[0], elt.loss[0], elt.cv[0], s), elt, s)


@given(questions(CVS, rows=3), powers(-1, 2), st.booleans(), st.booleans())
def test_bounds_lie_above_the_bracket_for_clipped_and_beta_losses(question, cap, floor, beta):
    elt, s = question
    cap *= elt.loss.max()
    elt = elt.replace(cap=cap, floor=floor * cap / 1000, exposure=9 * elt.loss if beta else None)
    lower = tl.bracket(elt, s, memory=1e7).log_lower
    moment, chernoff = tl.moment(elt, s).log_probability, tl.chernoff(elt, s).log_probability
    assert lower <= moment <= chernoff * (1 - 1e-8) + 1e-9
    assert lower <= tl.cantelli(elt, s).log_probability


@given(st.sampled_from(list(LAWS)), st.lists(st.floats(-5, 120), min_size=2, max_size=8))
def test_answers_fall_as_the_threshold_rises(law, s):
    order = np.argsort(s)
    for method in (*BOUNDS, tl.panjer, tl.fft):
        assert (np.diff(method(small(law), s).probability[order]) <= 0).all()


@given(st.sampled_from(list(LAWS)), st.floats(0.01, 0.99))
def test_splitting_a_row_changes_nothing(law, share):
    elt, s = small(law), np.array([3.0, 12, 40])
    split = tl.ELT(**elt.to_frame().iloc[[0, 1, 2, 2]])
    split = split.replace(rate=split.rate * [1, 1, share, 1 - share])
    for method in (*BOUNDS, tl.panjer, tl.fft):
        expected = method(elt, s).probability
        np.testing.assert_allclose(method(split, s).probability, expected, rtol=1e-7)
