"""Every method and answer under `rate_cv`. The oracles condition on the negative binomial counts."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st
from mixtures import count_tail, counts, exponential_claims
from oracles import powers

import tailloss_core as tl

BOUNDS = tl.markov, tl.cantelli, tl.moment, tl.chernoff
GROUPS = st.lists(
    st.tuples(powers(-2, 1.5), st.just(0) | powers(-1.5, 0.4)), min_size=1, max_size=3
)
PERILS = tl.ELT([2, 0.5, 0.3, 1], [1, 3, 7, 2], rate_cv=[0.8, 0.8, 1.5, 0], group=list("aabc"))


def claims(groups):
    rate, rate_cv = zip(*groups, strict=True)
    return tl.ELT(rate, np.ones(len(rate)), cv=1, rate_cv=rate_cv, group=range(len(rate)))


def masses(rate, loss, rate_cv, years=1, size=1024):
    """Pr(S = k) for one group of whole losses, as a sum of convolution powers."""
    one, power, total = np.bincount(loss, rate, size) / sum(rate), np.eye(size)[0], np.zeros(size)
    for chance in counts(sum(rate), rate_cv, years)[1]:
        total, power = total + chance * power, np.convolve(power, one[: max(loss) + 1])[:size]
    return total


def perils(years=1, of=lambda loss: loss):
    groups = ([2, 0.5], [1, 3], 0.8), ([0.3], [7], 1.5), ([1], [2], 0)
    a, b, c = (masses(rate, [of(x) for x in loss], cv, years) for rate, loss, cv in groups)
    return np.convolve(np.convolve(a, b), c)[:1024]


def tail(chances):
    return np.cumsum(chances[::-1])[::-1]


@given(powers(-12, 3), powers(-2, 1.5), powers(-2, 1.5), st.integers(1, 400))
def test_a_count_is_negative_binomial_over_any_period(rate, rate_cv, years, k):
    elt, truth = tl.ELT([rate], [0.7], rate_cv=rate_cv), count_tail(rate, rate_cv, years, k)
    found = tl.bracket(elt, 0.7 * k, years=years)
    assert found.log_lower <= truth <= found.log_upper <= found.log_lower + 1e-6
    for method in (tl.panjer, tl.fft):
        assert method(elt, 0.7 * k, years=years).log_probability == pytest.approx(truth, abs=1e-5)
    assert all(bound(elt, 0.7 * k, years=years).log_probability >= truth for bound in BOUNDS)


@given(GROUPS, powers(-1, 1.3), st.floats(-1, 12))
def test_groups_of_exponential_claims(groups, years, z):
    elt = claims(groups)
    s = max(elt.mean(years) + z * elt.std(years), 0.05)
    chance, excess = exponential_claims(groups, years, s)
    found, cover = tl.bracket(elt, s, years=years), tl.stop_loss(elt, s, years).iloc[0]
    assert found.lower <= chance <= found.upper <= found.lower / 0.99
    assert cover.lower <= excess <= cover.upper <= cover.lower / 0.99
    assert tl.fft(elt, s, years=years).probability == pytest.approx(chance, rel=0.01)
    assert all(bound(elt, s, years=years).probability >= chance for bound in BOUNDS)


@given(powers(2, 4.5), powers(-2, 0.3), st.floats(-1.5, 10))
def test_many_clustered_claims(rate, rate_cv, z):
    elt = claims([(rate, rate_cv)])
    s = max(rate + z * elt.std(), rate / 20)
    found = tl.bracket(elt, s)
    assert found.lower <= exponential_claims([(rate, rate_cv)], 1, s)[0] <= found.upper


@given(GROUPS, powers(0.1, 5))
def test_quantiles_and_tvar_of_exponential_claims(groups, period):
    row = tl.return_periods(claims(groups), [period]).iloc[0]
    below, above = (exponential_claims(groups, 1, x) for x in (row.aep_lower, row.aep_upper))
    assert above[0] <= 1 / period * (1 + 1e-9)
    assert row.aep_lower == 0 or below[0] >= 1 / period * (1 - 1e-9)
    tvar = row.aep + exponential_claims(groups, 1, row.aep)[1] * period
    assert row.aep_tvar_lower <= tvar <= row.aep_tvar_upper * (1 + 1e-5)

    def largest_exceeds(x):
        each = [(rate * math.exp(-x), cv**2) for rate, cv in groups]
        return -math.expm1(-sum(math.log1p(b * r) / b if b else r for r, b in each))

    assert row.oep == 0 or largest_exceeds(row.oep) == pytest.approx(1 / period, rel=1e-7)
    beyond = scipy.integrate.quad(largest_exceeds, row.oep, row.oep + 50, epsabs=0)[0]
    assert row.oep_tvar == pytest.approx(row.oep + beyond * period, rel=1e-3)


@pytest.mark.parametrize("years", [0.25, 1, 3])
def test_every_method_on_three_perils(years):
    chances, s = perils(years), np.array([1, 7, 20, 60, 150])
    truth, k = tail(chances)[s], np.arange(1024.0)
    found = tl.bracket(PERILS, s, years=years)
    assert (found.lower <= truth).all() and (truth <= found.upper).all()
    for method in (tl.bracket, tl.panjer, tl.fft):
        assert method(PERILS, s, years=years).probability == pytest.approx(truth, rel=1e-6, abs=0)
    assert PERILS.mean(years) == pytest.approx(chances @ k)
    assert PERILS.std(years) ** 2 == pytest.approx(chances @ k**2 - (chances @ k) ** 2)
    best = min(chances @ (k / 60) ** order for order in range(30))
    assert tl.moment(PERILS, 60, years=years).probability == pytest.approx(best, rel=1e-6)
    v = tl.chernoff(PERILS, 20, years=years)
    assert v.probability == pytest.approx(chances @ np.exp(v.v * (k - 20)), rel=1e-3)
    simulated = tl.monte_carlo(PERILS, s[:3], years=years, seed=1, confidence=0.9999)
    assert (simulated.lower <= truth[:3]).all() and (truth[:3] <= simulated.upper).all()


def test_a_layer_on_three_perils():
    ceded, k = perils(of=lambda loss: min(max(loss - 2, 0), 4)), np.arange(1024)
    cover = tl.reinsure(PERILS, tl.Layer(2, 4), [4, 12])
    assert cover.ceded.probability == pytest.approx(tail(ceded)[[4, 12]], rel=1e-6)
    net = perils(of=lambda loss: loss - min(max(loss - 2, 0), 4))
    assert cover.net.probability == pytest.approx(tail(net)[[4, 12]], rel=1e-6)
    annual = tl.reinsure(PERILS, tl.Layer(2, 4, aggregate_retention=3, reinstatements=1), 4, seed=1)
    truth = ceded @ np.clip(k - 3, 0, 8)
    assert annual.expected_recovery_lower <= truth <= annual.expected_recovery_upper


def test_the_drivers_of_three_perils():
    """The quake's count is conditioned on directly, and all drivers add up to E[S | S ≥ s]."""
    others = tail(np.convolve(masses([2, 0.5], [1, 3], 0.8), masses([1], [2], 0)))
    n, chances = counts(0.3, 1.5)
    reached = chances * others[np.maximum(30 - 7 * n, 0)]
    found, whole = tl.tail_drivers(PERILS, 30).tail_loss, perils()[30:]
    assert found[3] == pytest.approx(7 * n @ reached / reached.sum(), rel=0.01)
    assert found.sum() == pytest.approx(whole @ np.arange(30, 1024) / whole.sum(), rel=0.01)


def test_the_drivers_of_clustered_random_losses():
    chance, excess = exponential_claims([(3, 0.7)], 1, 15)
    found = tl.tail_drivers(tl.ELT([1, 2], [1, 1], cv=1, rate_cv=0.7), 15).tail_loss
    assert found.tolist() == pytest.approx(np.array([2, 1]) / 3 * (15 + excess / chance), rel=0.01)


@pytest.mark.parametrize("rate_cv", [1, 3, 5])
def test_the_default_step_allows_for_the_many_losses_of_a_bad_year(rate_cv):
    elt = tl.ELT([300], [1], cv=2, rate_cv=rate_cv)
    s, (n, chances) = 300 + 6 * elt.std(), counts(300, rate_cv)
    truth = chances[1:] @ scipy.special.gammaincc(n[1:] / 4, s / 4)
    assert tl.fft(elt, s).probability == pytest.approx(truth, rel=4e-3)


def test_a_lone_loss_just_under_the_threshold():
    """One loss falls short by a millionth, so the chance is that of two or more."""
    found = tl.bracket(tl.ELT([1e-4, 1e-30], [1 - 1e-6, math.pi / 10], rate_cv=2), 1)
    assert found.log_lower <= count_tail(1e-4, 2, 1, 2) <= found.log_upper <= found.log_lower + 0.01


def test_the_clustered_hurricanes(hurricanes, reference):
    rows = pd.read_csv(reference / "wider.csv").query("case == 'clustered'")
    assert len(rows)
    for row in rows.itertuples():
        large = (hurricanes.loss >= 1e6) & (row.rate_cv != row.rate_cv_large)
        rate_cv = np.where(large, row.rate_cv_large, row.rate_cv)
        elt = hurricanes.replace(rate_cv=rate_cv, group=large)
        found = tl.bracket(elt, row.s, years=row.years, rtol=1e-3)
        assert found.lower <= row.upper and row.lower <= found.upper
        for method in (tl.panjer, tl.fft):
            estimate = method(elt, row.s, years=row.years).probability
            assert estimate == pytest.approx(row.lower, rel=5e-3)
        assert all(bound(elt, row.s, years=row.years).upper >= row.upper for bound in BOUNDS)


@pytest.mark.parametrize("rate_cv", [0, 1e-200, 1e-9])
def test_a_vanishing_factor_is_none(rate_cv):
    plain = tl.ELT([0.5, 0.1], [1, 3.3], cv=0.5)
    elt = plain.replace(rate_cv=rate_cv, group=["a", "b"])
    for method in (*BOUNDS, tl.panjer, tl.fft):
        assert method(elt, 9).probability == pytest.approx(method(plain, 9).probability, rel=1e-6)


def test_sensitivity_scales_the_rates_and_not_the_period():
    elt = tl.ELT([1], [1], rate_cv=0.5)
    frame = tl.sensitivity(elt, 6, rate_scale=2, rate_cv=[None, 1])
    truth = [math.exp(count_tail(2, rate_cv, 1, 6)) for rate_cv in (0.5, 1)]
    assert frame.probability.tolist() == pytest.approx(truth)
    assert "rate_cv" not in tl.sensitivity(elt, 6)


def test_compress_merges_within_a_group_only():
    elt = tl.ELT([1, 2, 4], [96, 104, 99], rate_cv=0.5, group=["a", "b", "a"])
    assert elt.compress(-1).to_frame().to_dict("list") == {
        "rate": [5, 2],
        "loss": [100, 100],
        "rate_cv": [0.5, 0.5],
        "group": ["a", "b"],
    }
    assert elt.replace(group=None).compress(-1).std() == pytest.approx(100 * math.sqrt(7 + 49 / 4))


def test_a_pickle_keeps_the_groups():
    copy = pickle.loads(pickle.dumps(PERILS))
    assert copy.to_frame().equals(PERILS.to_frame()) and "3 groups" in repr(copy)


@pytest.mark.parametrize(
    "keywords, message",
    [
        ({"rate_cv": [0.2, 0.3]}, "row 0 is 0.2 and row 1 is 0.3 .without a group"),
        ({"rate_cv": [0.2, 0.3], "group": "wind"}, "constant within a group.*group wind"),
        ({"rate_cv": -1}, "rate_cv must be finite and at least 0"),
        ({"rate_cv": [0.2, np.nan]}, "row 1 is nan"),
        ({"rate_cv": 1, "group": ["a", None]}, "row 1 has none"),
        ({"rate_cv": 1, "group": ["a", np.nan]}, "row 1 has none"),
        ({"rate_cv": 1, "group": np.array([np.nan, 1])}, "row 0 has none"),
        ({"rate_cv": 1, "group": ["a"]}, "group has length 1"),
    ],
)
def test_bad_clustering_is_refused(keywords, message):
    with pytest.raises(tl.InputError, match=message):
        tl.ELT([1, 1], [1, 2], **keywords)
