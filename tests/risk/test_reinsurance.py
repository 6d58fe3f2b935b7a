import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import LAWS, accuracy_warnings, decimals, gamma_tail, poisson_tail, powers, small
from totals import Counts, ShiftedGammas, decimal, total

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


def test_a_narrow_decimal_layer_matches_poisson_counts():
    layer = tl.Layer(83.6, 2.4, aggregate_retention=0.4, reinstatements=0)
    truth = float(2 * poisson_tail(0.24, 1) + 0.4 * poisson_tail(0.24, 2))
    assert truth == pytest.approx(0.43658, abs=1e-5)
    ours = tl.reinsure(tl.ELT([0.24], [117.9]), layer, 1).expected_recovery
    assert ours == pytest.approx(truth, rel=1e-8)


def test_a_simulated_retention_reaches_itself():
    net = tl.reinsure(tl.ELT([0.5], [87.3]), tl.Layer(1.1, 100, reinstatements=9), 1.1, seed=1).net
    assert net.lower < poisson_tail(0.5, 1) < net.upper


@pytest.mark.parametrize("severity", [{}, {"cv": 1, "cap": 5e6}, {"cv": 0.1, "exposure": 5e6}])
def test_a_loss_that_stops_at_the_retention_recovers_nothing(severity):
    elt = tl.ELT([1], [4e6 if severity else 5e6], **severity)
    cover = tl.reinsure(elt, tl.Layer(5e6, 1e6), [1e-12, 1e5])
    assert (cover.expected_recovery, *cover.ceded.probability) == (0, 0, 0)


@given(decimals(0.1, 99), st.sampled_from([0, 83.6, 1e7]), st.integers(1, 4), powers(-30, -5))
def test_a_total_that_stops_at_the_aggregate_retention_recovers_nothing(part, retention, n, s):
    loss, kept = float(decimal(retention) + decimal(part)), float(n * decimal(part))
    layer = tl.Layer(retention, aggregate_retention=kept)
    ceded = tl.reinsure(tl.ELT([0.5], [loss]), layer, s, n=10).ceded
    assert 0.999 * ceded.upper < ceded.lower <= poisson_tail(0.5, n + 1) <= ceded.upper


def test_a_filled_layer_that_equals_the_aggregate_retention_recovers_nothing():
    # A recovery needs a second loss in the layer, and two that together overfill it.
    exact_total = ShiftedGammas.of_capped_exponentials(2 * mp.exp(-0.5), 1e7, decimal(1e7), 25)
    layer = tl.Layer(5e6, 1e7, aggregate_retention=1e7)
    ceded = tl.reinsure(tl.ELT([2], [1e7], cv=1), layer, 1e-9, n=10).ceded
    assert 0.99 * ceded.upper < ceded.lower <= exact_total.tail(decimal(1e7 + 1e-6)) <= ceded.upper


def test_a_layer_that_ends_at_the_exposure_is_never_filled_by_one_loss():
    assert 86.1 + 1.1 < 87.2
    elt = tl.ELT([0.01], [40], cv=1, exposure=87.2)
    ceded = tl.reinsure(elt, tl.Layer(86.1, 1.1), 1.1).ceded
    in_cents = tl.reinsure(elt.replace(loss=[4000], exposure=8720), tl.Layer(8610, 110), 110).ceded
    assert ceded.upper < poisson_tail(0.01, 2)
    assert (ceded.lower, ceded.upper) == pytest.approx((in_cents.lower, in_cents.upper), rel=1e-6)


@pytest.mark.parametrize("retention", [0, 1e-12])
def test_a_small_expected_net_keeps_its_digits(retention):
    cover = tl.reinsure(tl.ELT([0.3], [117.9]), tl.Layer(retention, 200), 0)
    assert cover.expected_net == pytest.approx(0.3 * retention, rel=1e-12, abs=0)


@given(st.data(), powers(-2, 0), powers(-2, 0), st.sampled_from([0, 80, 1e4, 1e7]))
def test_decimal_layers_on_their_ties_match_poisson_counts(data, rate, other_rate, base):
    def draw(low, high):
        return decimal(data.draw(decimals(low, high)))

    retention, limit = int(base) + draw(0, 9), draw(0.1, 5)
    losses = [
        retention + data.draw(st.sampled_from([0, limit, draw(0.1, 7)])),
        int(base) + draw(0.1, 15),
    ]
    kept = data.draw(st.sampled_from([0, 0, limit, draw(0.1, 5)]))
    again = data.draw(st.sampled_from([None, None, 0, 2]))
    cover = np.inf if again is None else (1 + again) * limit
    parts = [min(max(x - retention, 0), limit) for x in losses]

    def ceded(n):
        return min(max(total(n, parts) - kept, 0), cover)

    def net(n):
        return total(n, losses) - ceded(n)

    ties = [data.draw(st.tuples(st.integers(0, 3), st.integers(0, 3))) for _ in range(2)]
    s = sorted({ceded(n) for n in ties} | {limit})
    s += [net(n) for n in ties if base < 1e4]  # beyond that no lattice holds the decimals
    layer = tl.Layer(
        float(retention), float(limit), aggregate_retention=float(kept), reinstatements=again
    )
    elt, counts = (
        tl.ELT([rate, other_rate], list(map(float, losses))),
        Counts([rate, other_rate], 25),
    )
    ours = tl.reinsure(elt, layer, list(map(float, s)), n=5000, seed=1)
    assume(counts.mean(ceded) > 1e-12 or not any(parts))
    assert ours.expected_recovery == pytest.approx(float(counts.mean(ceded)), rel=1e-6, abs=0)
    restored = counts.mean(lambda n: min(ceded(n), cover - limit) / limit)
    assert ours.expected_reinstatements == pytest.approx(float(restored), rel=1e-6, abs=0)
    for curve, amount in ((ours.ceded, ceded), (ours.net, net)):
        truth = np.array([float(counts.mean(lambda n, x=x, f=amount: f(n) >= x)) for x in s])
        if curve.kind == "bracket":
            assert (curve.lower <= truth + 1e-15 * truth + 1e-23).all()
            assert (truth * (1 - 1e-15) <= curve.upper).all()
        else:
            assert (abs(curve.probability - truth) <= 6 * np.sqrt(truth / 5000) + 1e-3).all()


@given(
    powers(-4, 0.4),
    st.sampled_from([0, 0.3, 8.1, 80.3, 400.7]),
    decimals(0.1, 30) | st.just(1e-7),
    st.sampled_from([0, 0.5, 1, 4]),
    st.sampled_from([1e-6, 0.3, 1, 3, 1e9, np.inf]),
)
def test_layers_on_exponential_losses_match_the_closed_form(rate, retention, limit, kept, cover):
    # What passes the retention is exponential again, at a thinned rate.
    thinned = rate * mp.exp(-mp.mpf(retention) / 10)
    assume(
        thinned > 1e-6 or kept < 1
    )  # otherwise the band lies in a gap, and there may be a warning
    exact_total = ShiftedGammas.of_capped_exponentials(
        thinned, 10, decimal(limit), 30 - 6 * mp.log10(thinned / 3)
    )
    kept, cover = decimal(kept) * decimal(limit), cover * limit
    truth = exact_total.stop_loss(kept) - (
        exact_total.stop_loss(kept + decimal(cover)) if cover < 100 else 0
    )
    layer = tl.Layer(retention, limit, aggregate_retention=float(kept), aggregate_limit=cover)
    with accuracy_warnings() as warned:
        ours = tl.reinsure(tl.ELT([rate], [10], cv=1), layer, limit / 4, n=10, rtol=0.1)
    assert not [message for message in warned if "recovery" in message]
    assert ours.expected_recovery == pytest.approx(float(truth), rel=5e-4, abs=0)
    if cover > limit / 4:
        assert ours.ceded.lower <= exact_total.tail(kept + decimal(limit) / 4) <= ours.ceded.upper


def test_a_recovery_that_no_lattice_settles_says_what_is_known(monkeypatch):
    monkeypatch.setattr(
        "tailloss_core.guaranteed.plan.stop_loss.MOST_SURVIVAL_POINTS", 2**18
    )  # to give up sooner
    elt = tl.ELT([1e5], [1], cv=1)
    with pytest.warns(tl.AccuracyWarning, match="expected recovery is known only to lie between"):
        tl.reinsure(elt, tl.Layer(aggregate_retention=1e5), 0, n=1)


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


@pytest.mark.parametrize("severity", LAWS)
def test_net_bracket_agrees_with_simulating_an_annual_limit_that_never_binds(severity):
    s = [1, 3, 7.25, 12.25]
    exact = tl.reinsure(small(severity), tl.Layer(3, 2.5), s)
    simulated = tl.reinsure(small(severity), tl.Layer(3, 2.5, aggregate_limit=100), s, seed=1)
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
