"""The oracles are Poisson and negative binomial draws, the birthday problem, and Fisher's test."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import tailloss_core as tl


def of_counts(counts, **options):
    return tl.dispersion(tl.Years(counts, count=counts, **options))


@pytest.mark.parametrize(
    "n, rate", [(1000, 0.01), (1000, 0.1), (1000, 7), (30, 0.5), (10, 50), (10_000, 0.05)]
)
def test_poisson_counts_are_rejected_about_5_times_in_100_at_most(n, rate):
    draws = np.random.default_rng(1).poisson(rate, (1000, n))
    p = np.array([of_counts(counts).p_value for counts in draws if counts.any()])
    assert np.mean(p < 0.05) < 0.065  # two standard errors above 5%
    assert np.mean(p < 0.001) < 0.005


@pytest.mark.parametrize("rate, rate_cv", [(7, 0.44), (0.4, 1), (100, 0.1)])
def test_clustering_is_found_and_measured(rate, rate_cv):
    shape = 1 / rate_cv**2
    counts = np.random.default_rng(2).negative_binomial(shape, shape / (shape + rate), 20_000)
    found = of_counts(counts)
    assert found.ratio == pytest.approx(counts.var(ddof=1) / counts.mean())
    assert found.rate_cv == pytest.approx(rate_cv, rel=0.06)
    assert found.p_value < 1e-10


def test_one_shared_year_among_rare_events_is_the_birthday_problem():
    """The chi-squared test would give 2e-5."""
    counts = np.array([2] + [1] * 8 + [0] * 991)
    shared = 1 - np.prod(1 - np.arange(10) / 1000)
    assert of_counts(counts).p_value == pytest.approx(2 * shared, rel=1e-9)


@pytest.mark.parametrize("counts", [(5, 1, 0, 0), (2, 2, 1, 1), (3, 3, 1), (7, 0, 0)])
def test_with_few_events_every_placing_can_be_counted(counts):
    n, squares = len(counts), np.square(counts).sum()
    every = np.array(
        [np.square(np.bincount(p)).sum() for p in product(range(n), repeat=sum(counts))]
    )
    tail = min(np.mean(every >= squares), np.mean(every <= squares))
    assert of_counts(counts).p_value == pytest.approx(min(2 * tail, 1))


def test_with_many_events_it_is_fishers_test():
    counts = np.random.default_rng(3).poisson(200, 500)
    above = stats.chi2(499).sf(499 * counts.var(ddof=1) / counts.mean())
    assert of_counts(counts).p_value == pytest.approx(2 * min(above, 1 - above), rel=0.01)


def test_counts_that_are_too_even_have_no_rate_cv():
    found = of_counts(np.ones(100))
    assert (found.ratio, found.rate_cv, found.p_value < 1e-6) == (pytest.approx(0), 0, True)


def test_samples_of_a_year_add_no_evidence():
    counts = np.random.default_rng(4).poisson(2, 200)
    assert of_counts(counts.repeat(10), samples=10) == pytest.approx(of_counts(counts))


@pytest.mark.parametrize(
    "years, message",
    [
        (tl.Years([1, 2, 3]), "totals alone"),
        (tl.Years([0, 0, 0], count=[0, 0, 0]), "no year has an event"),
        (tl.Years([1], count=[1]), "fewer than three"),
        ([1, 2], "not a list"),
    ],
)
def test_what_cannot_be_tested_is_refused(years, message):
    with pytest.raises(tl.InputError, match=message):
        tl.dispersion(years)
