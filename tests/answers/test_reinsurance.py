import numpy as np
import pytest
from oracles import LAWS, gamma_tail, poisson_tail, small

import tailloss_core as tl


def test_an_unlimited_layer_on_exponential_losses_matches_the_closed_form():
    # What passes the retention is exponential again, at a thinned rate.
    cover = tl.reinsure(tl.ELT([3], [10], cv=1), tl.Layer(retention=15), [5, 60])
    rate = 3 * np.exp(-1.5)
    truth = [float(gamma_tail(rate, 10, 1, s)) for s in (5, 60)]
    assert ((cover.ceded.lower <= truth) & (truth <= cover.ceded.upper)).all()
    assert cover.expected_recovery == pytest.approx(10 * rate, rel=1e-10)


def test_decimal_layers_are_exact_as_poisson_counts():
    cover = tl.reinsure(tl.ELT([2], [10.1]), tl.Layer(10, 5), [0.3, 30])
    assert cover.ceded.probability[0] == pytest.approx(float(poisson_tail(2, 3)), rel=1e-9)
    assert cover.net.probability[1] == pytest.approx(float(poisson_tail(2, 3)), rel=1e-9)


def test_reinstatements_match_poisson_counts():
    layer = tl.Layer(60, 30, reinstatements=1, aggregate_retention=30)
    cover = tl.reinsure(tl.ELT([1.5], [100]), layer, [0, 30, 60, 61, 240], seed=1)
    two, three = (float(poisson_tail(1.5, n)) for n in (2, 3))
    assert cover.ceded.probability == pytest.approx([1, two, three, 0, 0])
    assert cover.expected_recovery == pytest.approx(30 * (two + three), rel=1e-8)
    assert cover.expected_reinstatements == pytest.approx(two, rel=1e-8)
    assert cover.net.lower[-1] <= three <= cover.net.upper[-1]
    assert cover.to_frame().groupby("curve").method.first().to_dict() == {
        "gross": "bracket",
        "ceded": "bracket",
        "net": "monte_carlo",
    }


@pytest.mark.parametrize("law", LAWS)
def test_net_bracket_agrees_with_simulating_an_annual_limit_that_never_binds(law):
    s = [1, 3, 7.25, 12.25]
    exact = tl.reinsure(small(law), tl.Layer(3, 2.5), s)
    simulated = tl.reinsure(small(law), tl.Layer(3, 2.5, aggregate_limit=100), s, seed=1)
    np.testing.assert_allclose(exact.net.probability, simulated.net.probability, atol=0.006)
    assert exact.expected_recovery == pytest.approx(simulated.expected_recovery, rel=1e-6)


@pytest.mark.parametrize(
    "terms, recovery, tail",
    [
        ({}, 8.175957835, [0.69056144, 0.25970471, 0.09277744]),
        ({"reinstatements": 1}, 7.773650786, [0.69056144, 0.25970471, 0.09277744]),
        (
            {"aggregate_retention": 5, "aggregate_limit": 30},
            4.584610554,
            [0.44878093, 0.127486, 0.03730353],
        ),
    ],
)
def test_layers_match_gemact(terms, recovery, tail):
    # From gemact 1.3.0: FFT on 2**18 nodes, with local moments at a step of 0.002.
    cover = tl.reinsure(tl.ELT([3], [10], cv=0.5), tl.Layer(8, 10, **terms), [3, 12, 19], seed=1)
    assert cover.expected_recovery == pytest.approx(recovery, rel=1e-7)
    assert ((cover.ceded.lower <= tail) & (tail <= cover.ceded.upper)).all()
    if "reinstatements" in terms:
        premium = cover.expected_recovery / (1 + cover.expected_reinstatements)
        assert premium == pytest.approx(4.876572875, rel=1e-7)


def test_bad_terms_are_named():
    with pytest.raises(tl.InputError, match="^retention"):
        tl.Layer(-1)
    with pytest.raises(tl.InputError, match="finite limit"):
        tl.Layer(1, reinstatements=2)
    with pytest.raises(tl.InputError, match="years must be 1"):
        tl.reinsure(small(), tl.Layer(1, 2, reinstatements=0), 5, years=2)
