"""Answers that lie absurdly far out, or absurdly near zero. A warning fails a test that expects none."""

import math

import numpy as np
import pytest
from mixtures import counts, exponential_claims
from oracles import bounded_losses
from scipy import special, stats

import tailloss_core as tl
from tailloss_core.guaranteed.plan import effort
from tailloss_core.model.table import losses_of
from tailloss_core.numerics.arrays import quiet
from tailloss_core.risk.reinsurance.tower import Tower


@pytest.mark.parametrize(
    "elt, layer, s",
    [
        (tl.ELT([1000], [1e4], cv=0.3), tl.Layer(3e4, 1e4), 1.1e7),
        (tl.ELT([1000], [1e4], cv=1, rate_cv=0.1), tl.Layer(1e4, 1e3), 1.3e7),
        (tl.ELT([0.1], [1e6], cv=1), tl.Layer(100, 0.5), 5e6),
    ],
)
def test_a_ceded_chance_that_underflows_is_zero_without_a_warning(elt, layer, s):
    """The recoveries need s / limit losses in the layer, and so many are rarer than 1e-330."""
    ceded = tl.reinsure(elt, layer, s).ceded
    assert (ceded.lower, ceded.probability, ceded.upper) == (0, 0, math.ulp(0))


def exponential_excess_tail(rate, rate_cv, s):
    """Pr(S ≥ s) for exponential claims of mean 1. An exponential's excess over a retention is another."""
    n, chances = counts(rate, rate_cv, beyond=2 * s)
    return chances[1:] @ special.gammaincc(n[1:], s)


@pytest.mark.parametrize("rate_cv, s", [(0, 300), (0.5, 150)])
def test_a_remote_ceded_chance_is_still_found(rate_cv, s):
    ceded = tl.reinsure(tl.ELT([200], [1], cv=1, rate_cv=rate_cv), tl.Layer(5), s).ceded
    truth = exponential_excess_tail(200 * math.exp(-5), rate_cv, s)
    assert 0.99 * ceded.upper <= ceded.lower <= truth <= ceded.upper < 1e-30


def test_a_remote_chance_that_would_take_long_is_valid_and_says_so(monkeypatch):
    monkeypatch.setattr(effort, "MOST_REMOTE_POINTS", 2**12)
    with pytest.warns(tl.AccuracyWarning, match="below 1e-30, and is not pursued"):
        ceded = tl.reinsure(tl.ELT([200], [1], cv=1, rate_cv=0.5), tl.Layer(5), 150).ceded
    assert ceded.lower <= exponential_excess_tail(200 * math.exp(-5), 0.5, 150) <= ceded.upper


def test_the_median_under_strong_clustering():
    elt = tl.ELT([300], [1], cv=1, rate_cv=1.4)
    row = tl.return_periods(elt, [2]).iloc[0]
    at_lower, at_upper = (exponential_claims([(300, 1.4)], 1, x)[0] for x in row.iloc[1:3])
    assert at_upper <= 0.5 <= at_lower


def gamma_rows(**options):
    rng = np.random.default_rng(1)
    return tl.ELT(rng.uniform(0, 1, 200), rng.lognormal(0, 1, 200), **options), rng


@pytest.mark.parametrize("end", [1e-9, 1e-25, 1e-90])
@quiet
def test_many_rows_are_enclosed_at_tiny_amounts(end):
    """At a cv of 10, a Gamma is below 1e-90 of its mean one time in eight. The oracle is SciPy's."""
    elt, rng = gamma_rows()
    elt = elt.replace(cv=rng.uniform(6, 10, len(elt)))
    x = np.linspace(end / 100, end, 100)
    truth = stats.gamma.sf(x[:, None], elt.cv**-2, scale=elt.loss * elt.cv**2) @ elt.rate
    lower, upper = bounded_losses(elt).exceedance_rate_bounds(x, 1e-3, -70).map(np.exp)
    assert (lower <= truth).all() and (truth <= upper).all() and (upper < 1.0001 * lower).all()


@pytest.mark.parametrize("cv", [1, np.linspace(0.5, 2, 200)], ids=["one cv", "a cv each"])
@quiet
def test_capped_rows_are_enclosed_when_next_to_nothing_may_be_left_out(cv):
    """Past the cap there must be no loss at all, or a total of thousands of them would be far off."""
    elt, _ = gamma_rows(cv=cv, cap=3)
    x = np.linspace(0.01, 4, 100)
    tails = stats.gamma.sf(x[:, None], elt.cv**-2, scale=elt.loss * elt.cv**2) @ elt.rate
    truth = np.where(x < 3, tails, 0)
    lower, upper = bounded_losses(elt).exceedance_rate_bounds(x, 1e-4, -5000).map(np.exp)
    assert (lower <= truth).all() and (truth <= upper).all() and (upper <= 1.001 * lower).all()


@quiet
def test_a_net_loss_is_enclosed_closely_on_both_sides_of_its_layer():
    """The gross amounts leap across the layer, and no chord may span that. The oracle is SciPy's."""
    means = np.geomspace(0.5, 2, 60)
    elt = tl.ELT(np.ones(60), means, cv=1)
    net = Tower(tl.Layer(3, 20)).retained(losses_of(elt))
    x = np.linspace(0.0001, 6, 20_000)
    truth = stats.expon.sf(np.where(x < 3, x, x + 20)[:, None], scale=means).sum(axis=1)
    lower, upper = net.exceedance_rate_bounds(x, 1e-3, -70).map(np.exp)
    assert (lower <= truth).all() and (truth <= upper).all() and (upper < 1.01 * lower).all()
