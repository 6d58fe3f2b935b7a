"""On random tables, a plain method gives the fast method's answer or raises `AccuracyError`."""

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import tailloss_core as tl
from tailloss_core import paper

pytestmark = pytest.mark.filterwarnings("ignore::tailloss_core.AccuracyWarning")


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@st.composite
def questions(draw):
    """The arguments of a plain method, with whole losses, and the same table as an ELT."""
    rows = draw(st.integers(1, 4))

    def column(values):
        return np.array(draw(st.lists(values, min_size=rows, max_size=rows)), float)

    rate = column(powers_of_ten(-6, 1.5))
    loss = column(st.integers(1, 40))
    cv = column(st.just(0) | powers_of_ten(-2.5, 1)) if draw(st.booleans()) else np.zeros(rows)
    cap = draw(st.just(np.inf) | st.integers(1, 60) | st.integers(60, 5000))
    years = draw(st.sampled_from([0.25, 1, 10]))
    elt = tl.ELT(rate, loss, cv=cv, cap=cap)
    spread = max(elt.std(years), min(loss.max(), cap))
    s = np.ceil(elt.mean(years) + spread * draw(powers_of_ten(-1, 1.5))) * np.array([0.25, 0.5, 1])
    return (rate, loss, s, years, cv, cap), elt


def in_currency(arguments, currency):
    rate, loss, s, years, cv, cap = arguments
    return rate, loss * currency, s * currency, years, cv, cap * currency


@pytest.mark.parametrize("method", ["markov", "cantelli", "moment", "chernoff"])
@given(questions(), powers_of_ten(-100, 100))
def test_bounds(method, question, currency):
    arguments, elt = question
    options = {"recipe": "paper"} if method in ("moment", "chernoff") else {}
    fast = getattr(tl, method)(elt, arguments[2], years=arguments[3], **options).probability
    try:
        plain = getattr(paper, method)(*in_currency(arguments, currency))
    except paper.AccuracyError:
        assert fast.min() < 1e-30 or arguments[0].sum() * arguments[3] > 300
        reject()
    np.testing.assert_allclose(plain, fast, rtol=1e-6)


@given(questions())
def test_panjer(question):
    arguments, elt = question
    if arguments[2].max() > 3000:
        reject()
    fast = tl.panjer(elt, arguments[2], years=arguments[3], step=1, recipe="paper").probability
    try:
        plain = paper.panjer(*arguments, step=1)
    except paper.AccuracyError:
        assert fast.min() < 1e-6 or arguments[0].sum() * arguments[3] > 700
        reject()
    np.testing.assert_allclose(plain, fast, rtol=2e-6)


@given(questions(), powers_of_ten(-100, 100))
def test_panjer_finds_the_same_lattice_in_any_currency(question, currency):
    arguments, _ = question
    if arguments[2].max() > 3000:
        reject()
    try:
        expected = paper.panjer(*arguments)
    except paper.AccuracyError:
        reject()
    np.testing.assert_allclose(paper.panjer(*in_currency(arguments, currency)), expected, rtol=2e-6)


@given(
    st.lists(st.integers(0, 10**5), min_size=1, max_size=20), st.integers(-3, 3), st.integers(0, 4)
)
def test_compress(digits, d, places):
    rate, loss = np.arange(1.0, len(digits) + 1), np.array(digits) / 10**places
    fast = tl.ELT(rate, loss).compress(d)
    np.testing.assert_array_equal(paper.compress(rate, loss, d), (fast.rate, fast.loss))
