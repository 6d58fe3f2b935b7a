"""Bounds on a whole distribution. The oracles are Poisson and negative binomial counts, from SciPy."""

import numpy as np
import pytest
from scipy import signal, stats

import tailloss_core as tl
from tailloss_core.guaranteed.distribution import DistributionBounds
from tailloss_core.guaranteed.independent_sum import IndependentSum
from tailloss_core.guaranteed.plan.distribution import DistributionPlanner
from tailloss_core.guaranteed.severity_bounds.layered import LayeredSeverity
from tailloss_core.model.table import losses_of
from tailloss_core.numerics.arrays import quiet

PROBABILITIES = np.array([0.999, 0.9, 0.5, 0.1, 0.005, 1e-5, 1e-9])


def model(rate, loss, years=1, **options):
    return LayeredSeverity(losses_of(tl.ELT([rate], [loss], **options), years))


@quiet
def narrowed(losses, largest_loss):
    bounds = DistributionBounds(losses, largest_loss)
    planner = DistributionPlanner(bounds)
    planner.narrow(0.01 * planner.sd)
    return bounds


@pytest.mark.parametrize("rate", [1e-12, 0.01, 3, 2000, 1e5])
def test_the_quantiles_of_a_poisson_count(rate):
    bounds = narrowed(model(rate, 2.0), 2.0)
    lower, upper = bounds.quantiles(PROBABILITIES)
    truth = 2 * stats.poisson(rate).isf(PROBABILITIES)
    assert (lower <= truth).all() and (truth <= upper).all()
    assert (upper - lower)[1:5].max() <= 0.02 * 2 * np.sqrt(rate)


def test_beyond_every_pass_a_quantile_still_has_an_upper_bound():
    (upper,) = narrowed(model(3, 2.0), 2.0).quantiles(np.array([1e-16])).upper
    assert 2 * stats.poisson(3).isf(1e-16) <= upper < np.inf


@pytest.mark.parametrize("rate", [2, 40_000])
def test_a_sum_of_groups_with_periods_of_their_own(rate):
    groups = [model(rate, 1.0, years=0.5), model(rate, 1.0, years=4, rate_cv=1)]
    counts = np.arange(60 * rate + 200)
    chances = signal.fftconvolve(
        stats.poisson(rate / 2).pmf(counts), stats.nbinom(4, 1 / (1 + rate)).pmf(counts)
    )
    truth = np.searchsorted(np.cumsum(chances), 1 - PROBABILITIES[:-1])
    bounds = narrowed(IndependentSum.of(groups), 1.0)
    lower, upper = bounds.quantiles(PROBABILITIES[:-1])
    assert (lower <= truth).all() and (truth <= upper).all()
    assert (upper - lower)[1:5].max() <= 0.02 * np.sqrt(4.5 * rate + 4 * rate**2)
