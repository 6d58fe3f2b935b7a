"""Layers above many small claims. The oracles are sums over counts, and a simulation of every claim."""

import numpy as np
import pytest
from scipy import stats

import tailloss_core as tl
from tailloss_core.risk.reinsurance.curves import tower_return_periods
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
    assert TowerSimulation(elt, tower).default_years == 1_000_000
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
        {"cv": 1, "exposure": [40, 300], "rate_cv": 0.5},
        {"cv": 1.5, "cap": 60, "rate_cv": [0.7, 0.2], "group": ["a", "b"]},
    ],
)
def test_rows_that_lie_on_both_sides_of_the_retention(options):
    elt, n = tl.ELT([40, 1], [1, 15], **options), 100_000
    simulation = TowerSimulation(elt, Tower(tl.Layer(6, 20, reinstatements=0)))

    def net_totals(seed):
        return joined_years(
            [simulation.totals("net", seed, block) for block in simulation.blocks(n)]
        )

    lower, upper = net_totals(seed=1)
    assert (lower <= upper).all() and upper.mean() < 1.002 * lower.mean()
    simulation._thinned_groups = []
    del simulation._groups_drawn_whole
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
