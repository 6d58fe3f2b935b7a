"""Printed numbers, against exact arithmetic in mpmath."""

import mpmath
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from printed import number_in

from tailloss_core.model.display.numbers import abbreviate, format_number, format_probability


@given(st.floats(1e-300, 1e308))
@example(0.0001)
@example(9.99996e-10)
@example(9.99996e15)
def test_a_number_is_rounded_to_the_side_that_was_asked_for(x):
    down, nearest, up = (number_in(format_number(x, side)) for side in ("down", "nearest", "up"))
    assert down <= number_in(repr(x)) <= up
    assert down <= nearest <= up <= down * 1.001001
    assert "e" not in format_number(x)


@given(st.floats(-23_000, -691))
@example(-1000 * np.log(10))
def test_a_probability_that_underflows_is_printed_from_its_logarithm(log_p):
    down, up = (number_in(format_probability(0.0, log_p, side)) for side in ("down", "up"))
    with mpmath.workdps(60):
        assert down <= mpmath.exp(log_p) <= up <= down * 1.002002


@pytest.mark.parametrize("log_p", [-24_000.0, -1.7e308])
def test_a_probability_too_small_to_print_still_has_true_bounds(log_p):
    assert format_probability(0.0, log_p, "down") == "0"
    assert format_probability(5e-324, log_p, "up") == "below 10⁻⁹⁹⁹⁹"


@pytest.mark.parametrize(
    "amount, text",
    [(0, "0"), (999, "999"), (1e3, "1k"), (10.25e6, "10.25m"), (-5e6, "-5m"), (3e12, "3tn")],
)
def test_a_tick_is_abbreviated_without_losing_a_digit(amount, text):
    assert abbreviate(amount) == text
