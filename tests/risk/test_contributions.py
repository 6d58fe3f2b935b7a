"""A portfolio's TVaR by part. The oracles are enumeration, symmetry, and parts that are simulated apart."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import tailloss_core as tl

pytestmark = pytest.mark.filterwarnings("error")


def by_enumeration(first, second, probability):
    """Each of two parts' mean in the worst years. A part is its rate and its one fixed loss."""
    counts = np.arange(120)
    weights = np.outer(stats.poisson.pmf(counts, first[0]), stats.poisson.pmf(counts, second[0]))
    a, b = np.meshgrid(counts * first[1], counts * second[1], indexing="ij")
    total = (a + b).round(9)
    amounts, place = np.unique(total.ravel(), return_inverse=True)
    at = np.bincount(place, weights.ravel())
    above = np.append(np.cumsum(at[::-1])[::-1][1:], 0)
    x = np.argmax(above <= probability)
    in_tail = (total > amounts[x]) + (total == amounts[x]) * (probability - above[x]) / at[x]
    return [(part * weights * in_tail).sum() / probability for part in (a, b)]


@given(
    first=st.tuples(st.floats(0.001, 20), st.sampled_from([0.7, 100, 250])),
    second=st.tuples(st.floats(0.001, 2), st.sampled_from([2.1, 100, 200, 1234.5678])),
    period=st.sampled_from([1.5, 10, 200, 1e5]),
)
def test_fixed_losses_match_an_enumeration_with_its_ties(first, second, period):
    book = tl.portfolio(a=tl.ELT(*first), b=tl.ELT(*second))
    found = tl.contributions(book, period)["contribution"]
    truth = by_enumeration(first, second, 1 / period)
    assert found.tolist() == pytest.approx(truth, rel=0.01, abs=1e-6 * sum(truth))
    assert found.sum() == pytest.approx(
        tl.return_periods(book, period)["aep_tvar"].item(), rel=1e-12
    )


@pytest.mark.parametrize("events, law", [(0.3, "gamma"), (40, "pareto"), (1e5, "lognormal")])
def test_parts_with_one_severity_share_in_proportion_to_their_rates(events, law):
    parts = {
        name: tl.ELT([share * events], [1e4], cv=2, law=law)
        for name, share in (("a", 0.2), ("b", 0.8))
    }
    found = tl.contributions(tl.portfolio(**parts), 200, years=2)
    assert found["share"].tolist() == pytest.approx([0.2, 0.8], rel=0.002)


def test_clustered_and_heavy_tailed_parts_match_their_simulation():
    book = tl.portfolio(
        wind=tl.ELT([2, 0.5], [5, 12], cv=0.6, exposure=60, rate_cv=0.8),
        motor=tl.ELT([8], [1], cv=1.5, law="lognormal", rate_cv=0.3),
        cyber=tl.ELT.from_distributions([0.3], [stats.weibull_min(0.9, scale=12)]),
    )
    totals = np.array(
        [tl.simulate(part, n=10**6, seed=k) for k, part in enumerate(book.parts.values())]
    )
    worst = np.argsort(-totals.sum(axis=0))[:50_000]
    found = tl.contributions(book, 20)
    assert found["contribution"].tolist() == pytest.approx(totals[:, worst].mean(axis=1), rel=0.025)
    for name, part in book.parts.items():
        alone = tl.return_periods(part, 20).iloc[0]
        assert found.loc[name, ["aal", "aep", "aep_tvar"]].tolist() == pytest.approx(
            [part.mean(), alone["aep"], alone["aep_tvar"]]
        )
    assert found.attrs["diversification"] == pytest.approx(
        found["aep_tvar"].sum() - found.attrs["aep_tvar"]
    )


def test_small_claims_beside_a_catastrophe_contribute_their_mean():
    motor = tl.ELT([1e6], [1e3], cv=2, law="lognormal")
    found = tl.contributions(tl.portfolio(motor=motor, quake=tl.ELT([0.05], [5e9], cv=1)))
    assert found.at["motor", "contribution"] == pytest.approx(1e9, rel=1e-3)


def test_a_part_with_no_loss_contributes_nothing():
    book = tl.portfolio(a=tl.ELT([0], [1]), b=tl.ELT([], []), c=tl.ELT([1], [5], cv=1))
    assert tl.contributions(book)["share"].tolist() == [0, 0, 1]
    assert not tl.contributions(tl.portfolio(a=tl.ELT([0], [1]))).to_numpy().any()


def test_what_has_no_shares_is_refused():
    one = tl.ELT([1], [5])
    with pytest.raises(tl.InputError, match="book must be a table that portfolio made"):
        tl.contributions(one)
    with pytest.raises(tl.InputError, match="period must be between 1 and"):
        tl.contributions(tl.portfolio(a=one), 0.995)
    wild = tl.ELT.from_distributions([1], [stats.levy()])
    with pytest.raises(tl.InputError, match="in the part wild: a loss has no mean"):
        tl.contributions(tl.portfolio(a=one, wild=wild))


@pytest.mark.parametrize("mean", [1e4, 3e4, 1e5])
def test_a_small_part_decides_which_years_on_an_atom_are_the_worst(mean):
    """The worst years are all with two large losses, and those with one whose small total is above x."""
    large = stats.poisson(0.01)
    small = np.arange(1, 40)
    weights = stats.poisson.pmf(small, 1)
    fraction = (0.005 - large.sf(1)) / large.pmf(1)
    x = optimize.brentq(lambda x: weights @ stats.gamma.sf(x, small) - fraction, 0, 50)
    above = weights @ (small * stats.gamma.sf(x, small + 1))
    truth = mean * (large.pmf(1) * above + large.sf(1)) / 0.005
    book = tl.portfolio(large=tl.ELT([0.01], [1e8]), small=tl.ELT([1], [mean], cv=1))
    assert tl.contributions(book).at["small", "contribution"] == pytest.approx(truth, rel=0.01)
