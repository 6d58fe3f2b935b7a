import numpy as np
import pytest
from oracles import fixed_tail, gamma_tail, poisson_tail
from scipy import optimize, stats

import tailloss_core as tl
from tailloss_core.paper import textbook


def test_tuned_methods_match_the_textbook_forms():
    rate, loss, s = [0.8, 0.3, 0.05], [1, 4, 10], np.arange(1, 31)
    elt = tl.ELT(rate, loss)
    tail = 1 - np.cumsum(textbook.panjer(rate, loss, 29))
    np.testing.assert_allclose(tl.panjer(elt, s).probability, tail, rtol=1e-10)
    transformed = 1 - np.cumsum(textbook.transform(rate, loss, 256))[:30]
    np.testing.assert_allclose(tl.fft(elt, s).probability, transformed, rtol=1e-10)
    best = np.min(
        [m / s.astype(float) ** k for k, m in enumerate(textbook.moments(rate, loss, 40))], 0
    )
    np.testing.assert_allclose(tl.moment(elt, s).probability, best, rtol=1e-10)
    best = textbook.chernoff(rate, loss, 30, np.linspace(0, 0.5, 100_001)).min()
    assert tl.chernoff(elt, 30).probability == pytest.approx(best, rel=1e-7)
    assert np.mean(textbook.simulate(rate, loss, 4000, 1) >= 5) == pytest.approx(tail[4], abs=0.03)
    # Halved, the losses miss the lattice: they round down to 0, 2 and 5, and up to 1, 2 and 5.
    ends = [tl.panjer(tl.ELT(rate, [first, 2, 5]), 8).probability for first in (0, 1)]
    assert textbook.round_both_ways(rate, [0.5, 2, 5], 7.5, 1) == pytest.approx(ends, rel=1e-10)


@pytest.mark.parametrize("events", [0.01, 5, 400])
def test_blocked_recursion_matches_the_plain_one_deep_into_the_tail(events):
    rng = np.random.default_rng(1)
    loss = np.append(1, rng.integers(1, 900 if events < 100 else 100, 11))
    rate = rng.dirichlet(np.ones(12)) * events
    elt = tl.ELT(rate, loss)
    tail = np.cumsum(textbook.panjer(rate.tolist(), loss.tolist(), 70_000)[::-1])[::-1]
    s = np.arange(1, 45_000, 997)
    assert tail[s[-1]] < 1e-30
    for method in (tl.panjer, tl.fft):
        np.testing.assert_allclose(method(elt, s).probability, tail[s], rtol=1e-7)


@pytest.mark.parametrize("rate", [1e4, 1e5])
def test_huge_rates_match_the_poisson_tail(rate):
    s = np.rint(rate + np.array([-300, -5, 0, 3, 20]) * rate**0.5).clip(1)
    for method in (tl.panjer, tl.fft, tl.bracket):
        ours = method(tl.ELT([rate], [1]), s).probability
        np.testing.assert_allclose(ours, stats.poisson.sf(s - 1, rate), rtol=1e-6)


@pytest.mark.parametrize("s", [500, 562, 700])
def test_many_events_on_a_fine_lattice_match_mpmath(s):
    ours = tl.panjer(tl.ELT([562], [1], cv=0.5), s).probability
    assert ours == pytest.approx(float(gamma_tail(562, 1, 0.5, s)), rel=3e-3)


def test_a_thousand_years_match_the_saddlepoint_approximation(hurricanes):
    # Lugannani and Rice's formula, whose error is negligible with 7000 events in a period.
    rate, x, s = 1000 * hurricanes.rate, hurricanes.loss, 1.5 * hurricanes.mean(1000)
    v = optimize.brentq(lambda v: (rate * x) @ np.exp(v * x) - s, 0, 1e-6, xtol=1e-22)
    w = np.sqrt(2 * (v * s - rate @ np.expm1(v * x)))
    u = v * np.sqrt((rate * x**2) @ np.exp(v * x))
    truth = stats.norm.sf(w) + stats.norm.pdf(w) * (1 / u - 1 / w)
    assert tl.fft(hurricanes, s, years=1000).probability == pytest.approx(truth, 2e-3, 0)


@pytest.mark.parametrize("method", [tl.panjer, tl.fft])
def test_small_thresholds_are_not_lost_on_a_large_ones_lattice(method):
    s = [1e-3, 1, 1e3]
    truth = [float(gamma_tail(1, 1, 5, x)) for x in s]
    np.testing.assert_allclose(method(tl.ELT([1], [1], cv=5), s).probability, truth, rtol=5e-3)


def test_a_beta_with_almost_no_spread_is_a_poisson_count():
    result = tl.bracket(tl.ELT([1], [1], cv=1e-8, exposure=3, cap=2), [0.5, 2.5])
    truth = stats.poisson.sf([0, 2], 1)
    assert ((result.lower <= truth) & (truth <= result.upper)).all()


def test_thresholds_at_multiples_of_the_cap_close():
    cap = 1234.567
    result = tl.bracket(tl.ELT([0.5], [50 * cap], cv=0.1, cap=cap), cap * np.arange(1, 8))
    truth = [float(poisson_tail(0.5, n)) for n in range(1, 8)]  # almost every loss is capped
    assert ((result.lower <= truth) & (truth <= result.upper)).all()


def test_fixed_losses_under_a_cap_close_at_its_multiples():
    elt = tl.ELT([0.01, 0.5, 0.2], [np.pi, 70, 80], cap=10 * np.e)
    result = tl.bracket(elt, [20 * np.e, 70])
    assert result.lower[0] <= float(poisson_tail(0.7, 2)) + 1e-15 <= result.upper[0]


def test_a_threshold_on_an_atom_gives_a_valid_interval_and_its_width():
    elt = tl.ELT([1, 1], [1.23456789, 2.71828183])
    with pytest.warns(tl.AccuracyWarning, match=r"width reached is 0\.\d+ at s = 3.95") as caught:
        result = tl.bracket(elt, [3.95284972, 2], memory=1e7)
    assert caught[0].filename == __file__
    assert result.lower[0] <= fixed_tail(elt, 3.95284972) <= result.upper[0]
    assert result.lower[1] >= 0.99 * result.upper[1]


def test_thresholds_of_very_different_sizes_all_close():
    elt, s = tl.ELT([1, 0.01], [1e-3, 1e12], cv=0.5), 10.0 ** np.arange(-4, 14)
    result = tl.bracket(elt, s)
    assert (result.lower >= 0.99 * result.upper).all()
    assert result.lower[8] <= -np.expm1(-0.01) <= result.upper[8]
