"""The oracles are Poisson and negative binomial counts, and sums of Gammas, solved by SciPy."""

import pytest
from oracles import gamma_tail
from scipy import optimize, stats

import tailloss_core as tl
from tailloss_core.numerics.interval import Interval
from tailloss_core.risk.reinsurance.tower import Tower
from tailloss_core.risk.solvency import break_even
from tailloss_core.risk.solvency.break_even import BreakEvenSearch
from tailloss_core.risk.solvency.verdict import net_solvency

ELT = tl.ELT([2], [10])


def search(capital, elt=ELT, layers=(), years=1):
    tower = Tower(layers)
    return BreakEvenSearch(elt, tower, net_solvency(elt, tower, capital, 0.005, years))


def solved(chance, low, high):
    return pytest.approx(optimize.brentq(lambda x: float(chance(x)) - 0.005, low, high), rel=0.01)


@pytest.mark.parametrize("capital, years", [(85, 1), (45, 1), (300, 10)])
def test_the_rates_turn_a_verdict_either_way(capital, years):
    turn = search(capital, years=years).rates()
    assert turn.value == solved(
        lambda k: stats.poisson(2 * k * years).sf((capital - 1) // 10), 0.01, 9
    )


def test_each_cv_turns_it():
    assert search(95).cv().value == solved(lambda cv: gamma_tail(2, 10, cv, 95), 0.1, 2)
    counts = lambda cv: stats.nbinom(1 / cv**2, 1 / (1 + 2 * cv**2)).sf(9)  # noqa: E731
    assert search(95).rate_cv().value == solved(counts, 0.1, 2)


def test_a_close_call_has_its_small_rate_cv_to_two_digits():
    elt = tl.ELT(
        [optimize.brentq(lambda rate: float(gamma_tail(rate, 10, 1, 100)) - 0.00498, 1, 3)],
        [10],
        cv=1,
    )
    found = search(100, elt).rate_cv().value
    for factor, verdict in ((0.95, "passes"), (1.05, "fails")):
        assert tl.solvency(elt.replace(rate_cv=factor * found), 100).verdict == verdict


def test_under_a_layer_it_is_the_net_verdict_that_turns():
    """The first two losses keep 4 each, and later ones all 10: so 70 takes nine."""
    turn = search(70, layers=tl.Layer(4, 6, reinstatements=1)).rates()
    assert turn.value == pytest.approx(
        optimize.brentq(lambda k: stats.poisson(2 * k).sf(8) - 0.005, 1, 9), rel=0.02
    )


def test_a_verdict_that_never_turns_has_no_value():
    assert search(1e9).cv()[::3] == (None, True)
    assert search(15).rate_cv()[::3] == (None, False)


@pytest.mark.parametrize("years", [1, 3])
def test_the_rates_of_a_table_that_clusters(years):
    shape = years / 0.5**2
    turn = search(130 * years**0.7, ELT.replace(rate_cv=0.5), years=years).rates()
    fewer = (130 * years**0.7 - 1e-9) // 10
    assert turn.value == solved(
        lambda k: stats.nbinom(shape, shape / (shape + 2 * k * years)).sf(fewer), 0.1, 9
    )


def test_what_is_known_already_is_not_found_again(monkeypatch):
    tried = []

    def noting(elt, cv):
        tried.append(cv)
        return elt.replace(cv=cv)

    monkeypatch.setattr(break_even, "under_assumptions", noting)
    known = {cv: Interval(*[float(gamma_tail(2, 10, cv, 110))] * 2) for cv in (0.5, 1)}
    assert search(110).cv(known).value == solved(lambda cv: gamma_tail(2, 10, cv, 110), 0.1, 2)
    assert len(tried) <= 3 and not set(tried) & set(known)
