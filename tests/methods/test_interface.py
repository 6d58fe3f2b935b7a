"""What every method promises, whatever the distribution."""

import numpy as np
import pytest
from oracles import BOUNDS, LAWS, METHODS, poisson_tail, small

import tailloss_core as tl

every_method = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize("law", LAWS)
def test_each_severity_works_with_each_method_and_agrees_with_simulation(law):
    elt, s = small(law), np.array([2, 6, 12.5, 24])
    simulated = tl.monte_carlo(elt, s, years=1.5, n=400_000, seed=2, confidence=0.9999)
    result = tl.bracket(elt, s, years=1.5)
    assert ((result.lower <= simulated.upper) & (simulated.lower <= result.upper)).all()
    for method in (tl.panjer, tl.fft):
        np.testing.assert_allclose(method(elt, s, years=1.5).probability, result.probability, 6e-3)
    for bound in BOUNDS:
        assert (bound(elt, s, years=1.5).probability >= result.upper).all()
    for bound in (tl.moment, tl.chernoff):
        best = bound(elt, s, years=1.5).probability
        assert (bound(elt, s, years=1.5, recipe="paper").probability >= best * (1 - 1e-9)).all()
    by_quantiles = tl.panjer(elt, s[:3], years=1.5, recipe="paper", step=0.01).probability
    np.testing.assert_allclose(by_quantiles, result.probability[:3], rtol=0.1)


@every_method
def test_thresholds_come_back_in_the_order_given(method):
    s = [9, -1, 3, 0, np.inf, 9]
    result = method(small(), s)
    assert result.s.tolist() == s
    assert result.probability[[1, 3, 4]].tolist() == [1, 1, 0]
    assert result.probability[[2, 0]].tolist() == method(small(), [3, 9]).probability.tolist()
    assert result.probability[0] == result.probability[5]
    assert len(result.to_frame()) == 6
    assert result.method in repr(result)
    assert result.kind in result._repr_html_()


@every_method
def test_a_number_gives_a_number_and_nothing_gives_nothing(method):
    assert isinstance(method(small(), 9).probability, float)
    assert method(small(), 0).probability == 1
    assert method(small(), []).probability.shape == (0,)


@every_method
@pytest.mark.parametrize("cv", [0, 0.5])
def test_zero_rates_and_losses_are_ordinary(method, cv):
    padded = tl.ELT([0, 2, 3], [1e9, 5, 0], cv=cv)
    expected = method(tl.ELT([2], [5], cv=cv), 15).probability
    assert method(padded, 15).probability == pytest.approx(expected, rel=1e-3)
    assert method(tl.ELT([0, 1], [1, 0], cv=cv), [0, 1]).probability.tolist() == [1, 0]


@every_method
def test_bad_questions_are_named(method):
    for years in (0, -1, np.nan, np.inf, "ten", [1, 2]):
        with pytest.raises(tl.InputError, match="^years must"):
            method(small(), 1, years=years)
    with pytest.raises(tl.InputError, match="s must be a number, but row 1 is nan"):
        method(small(), [1, np.nan])
    with pytest.raises(tl.InputError, match="elt must be an ELT"):
        method([1, 2], 1)


@pytest.mark.parametrize(
    "method, name, value",
    [
        (tl.moment, "recipe", "papre"),
        (tl.chernoff, "recipe", "papre"),
        (tl.panjer, "step", 0),
        (tl.panjer, "step", 1e-12),
        (tl.fft, "step", -1),
        (tl.bracket, "rtol", 0),
        (tl.monte_carlo, "n", 0.5),
        (tl.monte_carlo, "seed", -1),
        (tl.monte_carlo, "confidence", 95),
        (tl.monte_carlo, "executor", 4),
    ],
)
def test_bad_options_are_named(method, name, value):
    with pytest.raises(tl.InputError, match=f"^{name}"):
        method(small(), 5, **{name: value})


def test_printed_bounds_are_rounded_outwards():
    truth = poisson_tail(6, 8)
    *_, lower, upper = repr(tl.bracket(tl.ELT([6], [1]), 8)).split()
    assert float(lower) < truth < float(upper)
    assert float(repr(tl.markov(tl.ELT([1], [1]), 3)).split()[-1]) > 1 / 3
