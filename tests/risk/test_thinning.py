"""Layers above many small claims. The oracles are sums over counts, and a simulation of every claim."""

import gc
import weakref

import numpy as np
import pytest
from scipy import stats

import tailloss_core as tl
from tailloss_core.risk.reinsurance import drawn_years
from tailloss_core.risk.reinsurance.curves import tower_return_periods
from tailloss_core.risk.reinsurance.net import quick_net_probability
from tailloss_core.risk.reinsurance.simulation import TowerSimulation, joined_years
from tailloss_core.risk.reinsurance.tower import Tower
from tailloss_core.risk.solvency.verdict import net_solvency


def exact_net(rates, reinstatements, rate_cv=0):
    """The net totals and their chances, for losses of 30m, 12m and 5,000 under 10m xs 5m."""
    large, medium, small = np.ogrid[:12, :16, : int(7 * rates[2] + 50)]
    count, rate = large + medium + small, sum(rates)
    # Given their number, events share themselves among the rows in proportion to the rates.
    shape = rate_cv**-2 if rate_cv else None
    of_count = stats.nbinom(shape, shape / (shape + rate)) if rate_cv else stats.poisson(rate)
    chances = of_count.pmf(count) * stats.binom.pmf(large, count, rates[0] / rate)
    chances *= stats.binom.pmf(medium, medium + small, rates[1] / (rate - rates[0]))
    ceded = np.minimum(10e6 * large + 7e6 * medium, 10e6 * (1 + reinstatements))
    return (30e6 * large + 12e6 * medium + 5000 * small - ceded).ravel(), chances.ravel()


def quantile_and_tvar(amounts, chances, q):
    order = np.argsort(-amounts)
    x = amounts[order][np.searchsorted(np.cumsum(chances[order]), q, "right")]
    return x, x + chances @ (amounts - x).clip(0) / q


def test_small_claims_do_not_spoil_the_net_tvar():
    rates, tower = [0.004, 0.02, 2000], Tower(tl.Layer(5e6, 10e6, reinstatements=1))
    elt = tl.ELT(rates, [30e6, 12e6, 5000])
    assert TowerSimulation(elt, tower).n == 1_000_000
    row = tower_return_periods(elt, tower, [200]).loc["net"].iloc[0]
    aep, tvar = quantile_and_tvar(*exact_net(rates, 1), 0.005)
    assert row.aep == aep and 27_363_820 <= row.aep_tvar <= row.aep_tvar_upper < 27_370_000
    assert row.aep_tvar_lower <= tvar <= row.aep_tvar_upper


@pytest.mark.parametrize("rate_cv", [0, 0.4])
def test_a_layer_that_is_often_used_up(rate_cv):
    rates, layer = [0.2, 0.6, 1500], tl.Layer(5e6, 10e6, reinstatements=0)
    elt = tl.ELT(rates, [30e6, 12e6, 5000], rate_cv=rate_cv)
    amounts, chances = exact_net(rates, 0, rate_cv)
    row = tower_return_periods(elt, Tower(layer), [50]).loc["net"].iloc[0]
    for name, truth in zip(
        ("aep", "aep_tvar"), quantile_and_tvar(amounts, chances, 0.02), strict=True
    ):
        half_width = (row[f"{name}_upper"] - row[f"{name}_lower"]) / 2
        assert abs(row[name] - truth) <= 2 * half_width < 0.01 * truth
    s = np.array([7.5e6, 40e6, 80e6])
    truth = np.array([chances[amounts >= x].sum() for x in s])
    net = tl.reinsure(elt, layer, s, n=400_000, seed=1).net
    assert (np.abs(net.probability - truth) <= net.upper - net.lower).all()
    assert (net.upper - net.lower < 0.08 * truth).all()
    check = net_solvency(elt, Tower(layer), 80e6, 0.02, 1)
    assert check.lower <= truth[2] <= check.upper
    assert check.needed_lower <= quantile_and_tvar(amounts, chances, 0.02)[0] <= check.needed_upper


@pytest.mark.parametrize(
    "options",
    [
        {"cv": 2, "law": "lognormal"},
        {"cv": 1, "exposure": [40, 40, 300], "rate_cv": 0.5},
        {"cv": 1.5, "cap": 60, "rate_cv": [0.7, 0.2, 0.2], "group": ["a", "b", "b"]},
        {"cv": 1.5, "rate_cv": [0.7, 0, 0.4], "group": ["a", "b", "c"]},
    ],
)
def test_rows_that_lie_on_both_sides_of_the_retention(options, monkeypatch):
    def net_totals(seed):
        elt = tl.ELT([40, 15, 1], [1, 2, 15], **options)
        simulation = TowerSimulation(elt, Tower(tl.Layer(6, 20, reinstatements=0)), 100_000)
        return joined_years([simulation.totals("net", seed, each) for each in simulation.blocks()])

    lower, upper = net_totals(seed=1)
    assert (lower <= upper).all() and 0 < (upper - lower).mean() < 0.02 * lower.std()
    monkeypatch.setattr(drawn_years, "EVENTS_WORTH_THINNING", np.inf)
    every_claim, same = net_totals(seed=2)
    assert every_claim is same
    assert stats.ks_2samp((lower + upper) / 2, every_claim).pvalue > 0.001


def test_the_interval_of_a_simulated_tvar_covers_the_truth():
    """Of 40 intervals of 95%, fewer than 33 would hold once in 1,400 trials."""
    rates, tower = [0.2, 0.6, 1], Tower(tl.Layer(5e6, 10e6, reinstatements=0))
    elt, truth = tl.ELT(rates, [30e6, 12e6, 5000]), quantile_and_tvar(*exact_net(rates, 0), 0.1)[1]
    rows = [
        tower_return_periods(elt, tower, [10], n=5000, seed=i).loc["net"].iloc[0] for i in range(40)
    ]
    assert sum(row.aep_tvar_lower <= truth <= row.aep_tvar_upper for row in rows) >= 33
    assert max(row.aep_tvar_upper - row.aep_tvar_lower for row in rows) < 0.15 * truth


@pytest.mark.parametrize("small_rate", [1, 1500])
@pytest.mark.parametrize("reinstatements, rate_cv", [(0, 0), (1, 0.4), (2, 0)])
def test_only_what_the_terms_add_to_a_probability_is_simulated(reinstatements, rate_cv, small_rate):
    """One interval in 1,000 misses, so the truth is allowed half as far again from its middle."""
    rates = [0.2, 0.6, small_rate]
    elt = tl.ELT(rates, [30e6, 12e6, 5000], rate_cv=rate_cv)
    tower = Tower(tl.Layer(5e6, 10e6, reinstatements=reinstatements))
    amounts, chances = exact_net(rates, reinstatements, rate_cv)
    for s in (20e6, 44e6, 70e6):
        truth = chances[amounts >= s].sum()
        lower, upper = quick_net_probability(elt, tower, s, 1, 1e-3, 1e8, lambda interval: False)
        assert abs((lower + upper) / 2 - truth) <= 0.75 * (upper - lower)
        assert upper - lower < 7 * np.sqrt(truth / 1e6)


def test_an_aggregate_retention_bites_from_the_first_loss():
    """The layer takes 7m of each loss but for the year's first 4m, so N losses leave 5m N + 4m."""
    tower = Tower(tl.Layer(5e6, 10e6, aggregate_retention=4e6))
    for s, count in ((9e6, 1), (9.1e6, 2), (14e6, 2)):
        found = quick_net_probability(
            tl.ELT([0.6], [12e6]), tower, s, 1, 1e-3, 1e8, lambda _: False
        )
        assert found.lower <= stats.poisson(0.6).sf(count - 1) <= found.upper < 1.02 * found.lower


def test_a_largest_loss_below_the_layers_is_not_lost_by_thinning():
    """The oracle is the gross OEP, as no layer touches so small a loss."""
    elt = tl.ELT([0.3, 50], [12e6, 1e5], cv=0.5)
    net = tl.return_periods(elt, [2], layers=tl.Layer(5e6, 5e6, reinstatements=0), n=100_000)
    gross = tl.return_periods(elt, [2])["oep"].iloc[0]
    assert net[["oep", "oep_lower", "oep_upper"]].iloc[0].tolist() == pytest.approx([gross] * 3)


def test_a_slow_simulation_that_could_add_nothing_is_not_run():
    """Each of about 5,000 losses reaches the layer, so the net total is the gross less the cover."""
    net = tl.reinsure(tl.ELT([5000], [10]), tl.Layer(5, 5, reinstatements=1), 51_500).net
    assert (net.method, net.n) == ("bracket", 0)
    assert net.lower <= stats.poisson(5000).sf(5150) <= net.upper < 1.01 * net.lower
    assert net.lower <= net.probability <= net.upper


def test_the_tables_for_a_simulation_are_shared_and_then_freed_with_their_table():
    elt = tl.ELT([0.3, 50], [12e6, 1e5], cv=0.5)
    sampler = weakref.ref(drawn_years.year_sampler(elt, 5e6, 100_000))
    assert drawn_years.year_sampler(elt, 5e6, 100_000) is sampler()
    del elt
    gc.collect()
    assert sampler() is None
