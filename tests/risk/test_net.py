"""Net losses in Python, with shares and aggregate terms.

The oracles are tables whose losses were made net by hand, Poisson sums, quadrature, and the checker.
"""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import tailloss_core as tl
from tailloss_core.risk.reinsurance.probabilities import net_probability_bounds
from tailloss_core.risk.reinsurance.tower import Tower

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = np.arange(60)
SHARES = st.sampled_from([0.001, 0.3, 0.5, 0.9, 0.999, 1])


def recovery(total, layer):
    """What a year's total in the whole layer recovers."""
    cover = layer.aggregate_limit
    if layer.reinstatements is not None:
        cover = min(cover, (1 + layer.reinstatements) * layer.limit)
    return layer.share * np.clip(total - layer.aggregate_retention, 0, cover)


def years_of(rates, losses, layers):
    """For two events with fixed losses: each possible year's probability, net total and recoveries."""
    first, second = (count.ravel() for count in np.meshgrid(COUNTS, COUNTS))
    weight = stats.poisson.pmf(first, rates[0]) * stats.poisson.pmf(second, rates[1])
    recoveries = []
    for layer in layers:
        one, other = np.clip(np.array(losses) - layer.retention, 0, layer.limit)
        recoveries.append(recovery(first * one + second * other, layer))
    net = first * losses[0] + second * losses[1] - sum(recoveries)
    return weight, net.round(9), recoveries


def quantile(weight, amounts, probability):
    return min(
        x for x in np.unique(amounts[weight > 1e-12]) if weight[amounts > x].sum() <= probability
    )


def test_xs_takes_the_limit_first():
    assert tl.Layer.xs(10, 5, reinstatements=1, share=0.9) == tl.Layer(
        5, 10, reinstatements=1, share=0.9
    )
    assert tl.Layer.xs(10, 5, reinstatements=1, share=0.9).annual_cover == 18


@pytest.mark.parametrize("share", [0, -0.1, 1.01, 90, np.nan, "90%"])
def test_an_impossible_share_is_refused(share):
    with pytest.raises(tl.InputError, match="share must"):
        tl.Layer(share=share)


@given(
    share=SHARES,
    upper_share=SHARES,
    retention=st.sampled_from([0, 0.7, 86.2]),
    losses=st.sampled_from([(87.3, 100.0), (2.1, 90.0), (86.2, 91.2)]),
    multiples=st.tuples(st.integers(0, 3), st.integers(1, 3)),
)
def test_a_threshold_on_a_sum_of_net_losses_is_reached(
    share, upper_share, retention, losses, multiples
):
    layers = [tl.Layer.xs(5, retention, share=share), tl.Layer(retention + 5, share=upper_share)]
    net = [
        round(
            x - sum(recovery(np.clip(x - each.retention, 0, each.limit), each) for each in layers),
            9,
        )
        for x in losses
    ]
    s = round(float(np.dot(multiples, net)), 9)
    weight, totals, _ = years_of((1, 0.5), losses, layers)
    bounds = net_probability_bounds(tl.ELT([1, 0.5], losses), Tower(layers), s, 1, 0.5, 1e8)
    assert bounds.lower - 1e-12 <= weight[totals >= s].sum() <= bounds.upper + 1e-12


@pytest.mark.parametrize("law, rate_cv", [("gamma", 0), ("lognormal", 0.5)])
def test_a_quota_share_scales_every_loss(law, rate_cv):
    elt = tl.ELT([2, 0.1], [10, 80], cv=0.8, law=law, rate_cv=rate_cv)
    net = tl.return_periods(elt, [10, 200], layers=tl.Layer(share=0.3), years=2)
    gross = tl.return_periods(elt, [10, 200], years=2)
    assert list(net) == list(gross)
    assert net.to_numpy() == pytest.approx(0.7 * gross.to_numpy(), rel=2e-3)


@pytest.mark.parametrize("elt", [tl.ELT([2, 0.1], [10, 80], cv=0.8), tl.ELT([2, 1], [12, 31])])
@pytest.mark.parametrize("top", [40, np.inf])
def test_the_checker_confirms_a_placed_tower(elt, top):
    layers = [tl.Layer.xs(15, 10, share=0.9), tl.Layer.xs(top, 30, share=0.25)]
    found = tl.verify(elt, 53.55, layers=layers, progress=False)
    check = tl.solvency(elt, 53.55, layers=layers)
    assert found.agrees and found.width <= 0.02
    assert check.lower <= found.upper and found.lower <= check.upper and check.confidence is None


ANNUAL_TOWERS = [
    [tl.Layer.xs(30, 20, reinstatements=1, share=0.8)],
    [tl.Layer.xs(30, 20, aggregate_retention=25, aggregate_limit=70, share=0.5)],
    [tl.Layer.xs(10, 20, aggregate_retention=15), tl.Layer.xs(40, 30, reinstatements=0, share=0.9)],
    [tl.Layer(aggregate_retention=120, aggregate_limit=60)],
    [tl.Layer(aggregate_retention=100, share=0.75)],
]


@pytest.mark.parametrize("layers", ANNUAL_TOWERS, ids=lambda layers: str(Tower(layers)))
def test_annual_terms_match_an_enumeration_of_the_years(layers):
    elt = tl.ELT([1.5, 0.6], [27, 64])
    weight, net, recoveries = years_of(elt.rate, elt.loss, layers)

    s = np.arange(10, 300, 10.0)
    guaranteed = net_probability_bounds(elt, Tower(layers), s, 1, 0.01, 1e8)
    truth = np.array([weight[net >= each].sum() for each in s])
    assert (guaranteed.lower <= truth + 1e-12).all() and (truth <= guaranteed.upper + 1e-12).all()

    check = tl.solvency(elt, 150, layers=layers)
    assert check.lower <= weight[net >= 150].sum() <= check.upper and check.confidence == 0.999
    assert check.needed_lower - 1e-9 <= quantile(weight, net, 0.005) <= check.needed_upper + 1e-9

    for period, row in tl.return_periods(elt, [5, 50], layers=layers, n=300_000).iterrows():
        x = quantile(weight, net, 1 / period)
        assert row["aep_lower"] - 1e-9 <= x <= row["aep_upper"] + 1e-9
        assert row["aep_tvar"] == pytest.approx(x + period * weight @ (net - x).clip(0), rel=0.01)
        assert row["method"] == "monte_carlo"

    by_layer = tl.reinsure(elt, layers, 100, seed=1).by_layer
    for (_, row), layer, paid in zip(by_layer.iterrows(), layers, recoveries, strict=True):
        mean = weight @ paid
        assert row["expected_loss"] == pytest.approx(mean, rel=1e-3)
        assert row["std"] == pytest.approx(np.sqrt(weight @ (paid - mean) ** 2), rel=2e-3)
        assert row["attachment"] == pytest.approx(weight[paid > 0].sum(), rel=2e-3)
        if layer.annual_cover < np.inf:
            assert row["exhaustion"] == pytest.approx(
                weight[paid >= layer.annual_cover].sum(), rel=2e-3
            )


def test_a_tower_is_priced_by_layer_and_not_by_its_summed_reinstatements():
    elt = tl.ELT([1.5, 0.05], [27, 100])
    layers = [
        tl.Layer.xs(10, 20, reinstatements=2),
        tl.Layer.xs(60, 30, reinstatements=1, share=0.5),
    ]
    weight, _, (low, high) = years_of(elt.rate, elt.loss, layers)
    cover = tl.reinsure(elt, layers[::-1], 100, seed=1)
    restored = [weight @ low.clip(0, 20) / 10, weight @ high.clip(0, 30) / 30]
    assert cover.by_layer["expected_reinstatements"].tolist() == pytest.approx(restored, rel=1e-3)
    assert cover.by_layer["loss_on_line"].tolist() == pytest.approx(
        [weight @ low / 10, weight @ high / 30], rel=1e-3
    )
    assert cover.by_layer["expected_loss"].sum() == pytest.approx(cover.expected_recovery)
    assert "unweighted sum" in tl.Reinsurance.__doc__


@pytest.mark.parametrize(
    "retention, limit", [(0, np.inf), (30, 50), (30, np.inf), (400, np.inf), (400, 1e9)]
)
@pytest.mark.parametrize("law", ["gamma", "pareto"])
def test_a_layer_without_annual_terms_matches_quadrature(retention, limit, law):
    rate, rate_cv, share, years = 2, 0.4, 0.6, 3
    elt = tl.ELT([rate], [10], cv=1.5, law=law, rate_cv=rate_cv)
    loss = stats.gamma(1 / 2.25, scale=22.5) if law == "gamma" else stats.lomax(3.6, scale=26)

    def moment(k):
        def in_logs(u):
            return k * np.exp(k * u) * loss.sf(retention + np.exp(u))

        top = np.log(min(limit, 1e12))
        return share**k * integrate.quad(in_logs, -30, top, points=[0, 3], epsabs=0, limit=200)[0]

    def any_loss_above(x):
        return 1 - (1 + rate_cv**2 * rate * loss.sf(x)) ** (-years / rate_cv**2)

    layer = tl.Layer.xs(limit, retention, share=share)
    row = tl.reinsure(elt, layer, 1, years=years).by_layer.iloc[0]
    variance = years * (rate * moment(2) + (rate_cv * rate * moment(1)) ** 2)
    assert row["std"] == pytest.approx(np.sqrt(variance), rel=2e-3)
    assert row["attachment"] == pytest.approx(any_loss_above(retention), rel=1e-4)
    assert row["exhaustion"] == pytest.approx(
        any_loss_above(retention + limit), rel=1e-4, abs=1e-14
    )


def test_a_pickle_keeps_the_table_by_layer_and_not_the_events():
    cover = tl.reinsure(tl.ELT(np.full(9999, 1e-4), np.arange(9999.0)), tl.Layer.xs(30, 60), 70)
    saved = pickle.dumps(cover)
    assert len(saved) < 9999 and pickle.loads(saved).by_layer.equals(cover.by_layer)


@pytest.mark.parametrize(
    "second, words",
    [
        (tl.Layer(share=0.3), "a quota share of 30%"),
        (tl.Layer(aggregate_retention=200, aggregate_limit=50), "a stop-loss of 50 xs 200"),
    ],
)
def test_an_inuring_programme_is_refused_in_the_users_own_terms(second, words):
    with pytest.raises(tl.InputError, match="inures.*out of scope") as caught:
        tl.solvency(tl.ELT([1], [100]), 100, layers=[tl.Layer.xs(30, 60), second])
    assert words in str(caught.value) and "30 xs 60" in str(caught.value)
    assert "unlimited" not in str(caught.value)


@pytest.mark.parametrize("function", [tl.return_periods, tl.solvency])
def test_bad_layers_are_refused_by_their_arguments_name(function):
    with pytest.raises(tl.InputError, match="layers must be a Layer, not a str"):
        function(tl.ELT([1], [100]), 200, layers="10m xs 5m")
    with pytest.raises(tl.InputError, match="years must be 1"):
        function(tl.ELT([1], [100]), 200, layers=tl.Layer(aggregate_retention=5), years=2)


def test_small_claims_in_a_part_of_their_own_are_not_drawn_one_by_one():
    layer = tl.Layer.xs(30, 20, reinstatements=0)
    large = tl.ELT([1.5, 0.6], [27, 64])
    book = tl.portfolio(large=large, small=tl.ELT([1e5], [1e-3]))
    weight, net, _ = years_of(large.rate, large.loss, [layer])
    row = tl.return_periods(book, [50], layers=layer, n=200_000).iloc[0]
    assert row["aep"] == pytest.approx(quantile(weight, net, 0.02) + 100, abs=1)


def test_a_share_that_is_a_simple_fraction_keeps_its_tie():
    check = tl.solvency(tl.ELT([0.01], [300]), 1, layers=tl.Layer(share=299 / 300))
    assert check.lower <= -np.expm1(-0.01) <= check.upper


@pytest.mark.parametrize(
    "rate, cv, retention, cover",
    [(3, 0.1, 3.3, np.inf), (300, 0.5, 330, 100), (20, 1, 0, 5), (30, 1, 0, 5), (50, 1, 0, 5)],
)
def test_a_stop_loss_has_the_standard_deviation_of_its_gamma_mixture(rate, cv, retention, cover):
    counts = np.arange(1, 600)
    weights = stats.poisson.pmf(counts, rate)
    r = np.linspace(0, min(cover, 40 + rate), 4001)
    given_count = stats.gamma.cdf(retention + r[:, None], counts / cv**2, scale=cv**2)
    below = np.exp(-rate) + given_count @ weights
    # These are the moments of what is left of the cover, which keep their digits if that is little.
    left = integrate.simpson(below, x=r)
    std = np.sqrt(integrate.simpson(2 * (r[-1] - r) * below, x=r) - left**2)
    layer = tl.Layer(aggregate_retention=retention, aggregate_limit=cover)
    row = tl.reinsure(tl.ELT([rate], [1], cv=cv), layer, 1, n=100, seed=1).by_layer.iloc[0]
    assert row["std"] == pytest.approx(std, rel=0.01, abs=1e-4 * row["expected_loss"])


def test_a_remote_loss_counts_in_a_layers_standard_deviation():
    cover = tl.reinsure(tl.ELT([1, 1e-15], [1, 1e9]), tl.Layer(0, 1e10), 1)
    assert cover.by_layer["std"].item() == pytest.approx(np.sqrt(1001), rel=1e-3)
    cover = tl.reinsure(tl.ELT.from_distributions([1], [stats.pareto(1.5)]), tl.Layer(1, 1e12), 1)
    assert cover.by_layer["std"].item() == pytest.approx(2000, rel=0.01)
