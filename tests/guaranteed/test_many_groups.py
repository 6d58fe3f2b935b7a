"""Many groups as one group of clusters.

The oracles: a cluster's size is logarithmic, a group's count is negative binomial, and given a count
the sum of exponential losses is a Gamma.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixtures import exponential_claims, summed_counts
from oracles import bounded_losses, powers
from scipy import special

import tailloss_core as tl
from tailloss_core.guaranteed.many_groups.model import Clusters
from tailloss_core.numerics.arrays import quiet
from tailloss_core.risk.measures import quantiles

GROUPS = st.lists(st.tuples(powers(-3, 0.5), st.just(0) | powers(-1, 0.3)), min_size=2, max_size=40)
SIZES = np.arange(1, 1000)


def table(groups, loss=1.0, **options):
    rate, rate_cv = zip(*groups, strict=True)
    return tl.ELT(
        rate, np.full(len(rate), loss), rate_cv=rate_cv, group=range(len(rate)), **options
    )


def clusters_by_size(groups):
    """The expected number of clusters of 1, 2, ... losses."""
    counts = np.zeros(len(SIZES))
    for rate, rate_cv in groups:
        share = rate * rate_cv**2 / (1 + rate * rate_cv**2)
        counts += share**SIZES / SIZES / rate_cv**2 if rate_cv else rate * (SIZES == 1)
    return counts


@given(GROUPS, powers(-1, 1.5), powers(-4, -1), st.sampled_from([1e-9, 1.0, 1e12]))
@quiet
def test_clusters_of_exponential_losses_are_enclosed(groups, end, x_rtol, unit):
    clusters = Clusters(bounded_losses(table(groups, unit, cv=1)), finest_x_rtol=1e-3)
    counts = clusters_by_size(groups)
    x = np.linspace(0, end, 50)
    truth = special.gammaincc(SIZES, x[:, None]) @ counts
    lower, upper = clusters.exceedance_rate_bounds(x * unit, x_rtol, -70).map(np.exp)
    assert (lower <= truth).all() and (truth <= upper).all()

    def stop_loss(at):
        return (
            SIZES * special.gammaincc(SIZES + 1, at) - at * special.gammaincc(SIZES, at)
        ) @ counts

    for start, width in (end, np.inf), (0, end), (end / 3, end / 2):
        mean = stop_loss(start) - (stop_loss(start + width) if width < np.inf else 0)
        lower, upper = clusters.layer_mean_bounds(start * unit, width * unit)
        assert lower <= mean * unit <= upper


@given(GROUPS, st.integers(1, 12), powers(-4, -1))
@quiet
def test_a_sum_of_fixed_losses_that_ties_with_an_amount_reaches_it(groups, last, x_rtol):
    clusters = Clusters(bounded_losses(table(groups, 0.7)), finest_x_rtol=1e-3)
    from_each_size = np.cumsum(clusters_by_size(groups)[::-1])[::-1]
    bounds = clusters.exceedance_rate_bounds(0.7 * SIZES[:last], x_rtol, -70).map(np.exp)
    assert (bounds.lower <= from_each_size[:last]).all()
    assert (bounds.upper >= from_each_size[1 : last + 1]).all()


@pytest.fixture
def models(monkeypatch):
    """The number of groups in each model whose quantiles were narrowed."""
    seen = []
    narrow = quantiles.narrow_quantiles

    def record(bounds, *arguments):
        seen.append(len(bounds.losses.groups))
        narrow(bounds, *arguments)

    monkeypatch.setattr(quantiles, "narrow_quantiles", record)
    return seen


def many(count, events):
    rng = np.random.default_rng(count)
    rate = rng.lognormal(0, 1, count)
    return list(zip(rate * events / rate.sum(), rng.uniform(0.2, 1, count), strict=True))


@pytest.mark.parametrize("count, events", [(70, 1.5), (200, 25)])
def test_return_periods_take_the_groups_as_one(count, events, models):
    groups = many(count, events)
    for row in tl.return_periods(table(groups, cv=1), [2, 200]).itertuples():
        at_lower, _ = exponential_claims(groups, 1, row.aep_lower)
        at_upper, _ = exponential_claims(groups, 1, row.aep_upper)
        assert at_upper <= 1 / row.Index <= at_lower
        tvar = row.aep + row.Index * exponential_claims(groups, 1, row.aep)[1]
        assert row.aep_tvar_lower <= tvar <= row.aep_tvar_upper < 1.001001 * row.aep_tvar_lower
    assert models == [1]


def test_if_that_is_too_wide_each_group_is_taken_by_itself(models, monkeypatch):
    monkeypatch.setattr(quantiles, "MOST_POINTS_FOR_CLUSTERS", 512)
    row = tl.return_periods(table(many(70, 1.5), cv=1), [200]).iloc[0]
    assert models == [1, 70] and row.aep_upper < 1.001001 * row.aep_lower


def test_fixed_losses_on_a_short_lattice_stay_exact():
    groups = many(70, 3)
    counts, chances = summed_counts(groups, 1, 0)
    truth = 5.0 * counts[np.argmax(1 - np.cumsum(chances) <= 1 / 200)]
    row = tl.return_periods(table(groups, 5.0), [200]).iloc[0]
    assert row.aep_lower == truth == row.aep_upper


@pytest.mark.parametrize("count", [2, 70])
def test_the_largest_loss_of_small_groups(count):
    """Each group has no loss above x with the chance (1 + b r(x))^(-1/b)."""
    groups = many(count, 4)
    rate, rate_cv = np.array(groups).T
    means = np.geomspace(1, 30, count)
    elt = tl.ELT(rate, means, cv=1, rate_cv=rate_cv, group=range(count))

    def exceedance(x):
        above = rate * np.exp(-np.divide.outer(x, means))
        return -np.expm1(-(np.log1p(rate_cv**2 * above) / rate_cv**2).sum(axis=-1))

    for row in tl.return_periods(elt, [2, 200]).itertuples():
        assert exceedance(row.oep) == pytest.approx(1 / row.Index, rel=1e-8)
        x = row.oep + np.arange(0.01, 900, 0.02)
        tvar = row.oep + row.Index * 0.02 * exceedance(x).sum()
        assert row.oep_tvar == pytest.approx(tvar, rel=3e-4)
