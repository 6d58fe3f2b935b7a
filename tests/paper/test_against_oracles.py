"""The plain methods against the authors' R package, closed forms, and the paper's own tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from totals import gamma_excess

import tailloss_core as tl
from tailloss_core import paper

# Each scenario's years, cv, cap and last threshold.
SCENARIOS = {
    "fixed": (1, 0, np.inf, 40e6),
    "gamma": (1, 0.5, np.inf, 60e6),
    "capped": (1, 0.5, 5e6, 40e6),
    "ten_years": (10, 0.5, 5e6, 120e6),
}
METHODS = ["markov", "cantelli", "moment", "chernoff", "panjer"]


@pytest.mark.parametrize("currency", [1, 0.79e-6])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_r_package_in_any_currency(hurricanes, reference, name, method, currency):
    years, cv, cap, top = SCENARIOS[name]
    theirs = pd.read_csv(reference / "r_package.csv").query("scenario == @name & method == @method")
    theirs = theirs.set_index("s").probability
    rate, loss = paper.compress(hurricanes.rate, hurricanes.loss, -4)
    s = np.linspace(0, top, 101)
    found = getattr(paper, method)(rate, loss * currency, s * currency, years, cv, cap * currency)
    ours = pd.Series(found, s)
    if (name, method) == ("ten_years", "chernoff"):
        # R gives 1 up to the uncapped mean, $63.1m, though the Appendix's grid has a better bound.
        assert theirs.pop(60_000_000) == 1
        assert ours[60e6] == pytest.approx(0.874, abs=1e-3)
    np.testing.assert_allclose(ours[theirs.index], theirs, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("name", SCENARIOS)
def test_simulation_covers_the_separate_calculation(hurricanes, reference, name):
    years, cv, cap, _ = SCENARIOS[name]
    truth = pd.read_csv(reference / "hurricanes.csv").query("scenario == @name")
    share = paper.monte_carlo(hurricanes.rate, hurricanes.loss, truth.s, years, cv, cap, n=20_000)
    lower, upper = paper.jeffreys_interval(share * 20_000, 20_000, 0.9999)
    assert ((lower <= truth.upper) & (truth.lower <= upper)).all()


def test_compression_leaves_the_rows_of_the_papers_table_iii(hurricanes):
    rows = [len(paper.compress(hurricanes.rate, hurricanes.loss, d)[0]) for d in range(-7, 1)]
    assert rows == [2, 20, 167, 1145, 5017, 15078, 25865, 32060]
    rate, loss = paper.compress(hurricanes.rate, hurricanes.loss, -4)
    assert rate[:3].round(5).tolist() == [0.35764, 0.16864, 0.16088]
    assert loss[-2:].tolist() == [19_970_000, 24_390_000]


def test_a_decimal_half_goes_to_the_even_neighbour():
    rate, loss = paper.compress([1, 2, 4, 8], [0.005, 0.015, 0.025, 1.015], 2)
    assert (rate.tolist(), loss.tolist()) == ([6, 8], [0.02, 1.02])


@pytest.mark.parametrize("loss", [1, 0.1, 0.3, 1 / 3, 7e-9, 1e12])
def test_one_fixed_loss_gives_the_poisson_tail(loss):
    counts = np.arange(20)
    exact = stats.poisson.sf(counts - 1, 6)
    np.testing.assert_allclose(paper.panjer([2, 4], [loss, loss], counts * loss), exact, rtol=1e-9)
    np.testing.assert_allclose(paper.monte_carlo([6], [loss], counts * loss), exact, atol=0.006)


def test_the_moments_of_a_poisson_count_are_the_bell_numbers():
    bell = np.array([1, 1, 2, 5, 15, 52, 203, 877, 4140, 21147])
    assert paper.moment([1], [10], 40) == pytest.approx(min(bell / 4.0 ** np.arange(10)))


@pytest.mark.parametrize("cv, cap", [(0.5, 2), (2, 0.01), (0.05, 1), (1, 600), (0.01, 0.4)])
def test_capped_moments_match_quadrature(cv, cap):
    survival = stats.gamma(cv**-2, scale=cv**2).sf
    mean, square = (
        integrate.quad(lambda x, k=k: k * x ** (k - 1) * survival(x), 0, cap, epsabs=0)[0]
        for k in (1, 2)
    )
    model = {"years": 3, "cv": cv, "cap": cap}
    assert paper.markov([1], [1], 9, **model) == pytest.approx(3 * mean / 9, rel=1e-7)
    expected = 3 * square / (3 * square + (9 - 3 * mean) ** 2)
    assert paper.cantelli([1], [1], 9, **model) == pytest.approx(expected, rel=1e-7)


def test_a_mixture_has_the_weighted_moments_of_its_components():
    rate, loss, cv = paper.mixture([2, 1], [0.75, 0.25], [[10, 50], [4, 8]], [0, 1])
    mean = 2 * (7.5 + 12.5) + (3 + 2)
    variance = 2 * (0.75 * 100 + 0.25 * 2 * 2500) + (0.75 * 16 + 0.25 * 2 * 64)
    expected = variance / (variance + (200 - mean) ** 2)
    assert paper.cantelli(rate, loss, 200, cv=cv) == pytest.approx(expected)


@pytest.mark.parametrize("cv", [0.001, 0.1, 1, 2])
def test_the_gamma_density_is_scipys(cv):
    x = np.linspace(0.01e6, 3e6, 300)
    expected = stats.gamma.pdf(x, cv**-2, scale=1e6 * cv**2)
    np.testing.assert_allclose(paper.gamma_density(x, 1e6, cv), expected, rtol=1e-7, atol=1e-300)


@pytest.mark.parametrize("n", [1, 30, 500, 3000])
def test_assurance_is_the_binomial_chance_of_the_counts_that_pass(n):
    x = np.arange(n)
    passes = stats.beta.ppf(0.95, x + 0.5, n - x + 0.5) <= 0.05
    expected = stats.binom.pmf(x[passes], n, 0.04).sum()
    assert paper.assurance(n, 0.05, 0.04, 0.9) == pytest.approx(expected, rel=1e-10)


def test_jeffreys_interval_is_the_fast_one():
    x = [0, 1, 25, 9999, 10_000]
    np.testing.assert_allclose(paper.jeffreys_interval(x, 10_000), tl.jeffreys_interval(x, 10_000))


def test_panjers_default_step_is_fine_beside_many_narrow_gamma_losses():
    """Given the count, the total is a Gamma. A step of one mean loss would give 16 times as much."""
    truth = gamma_excess(100, 0.3**-2, 130 / 0.3**2)[1]
    assert paper.panjer([100], [1], 130, cv=0.3, n_q=1000) == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize("cv", [0.1, 0.01, 0.003])
def test_panjers_default_step_shows_a_narrow_gamma_at_a_sum_of_its_means(cv):
    """Twelve losses reach 12 about half of the time, but always if each is rounded to its mean."""
    truth = gamma_excess(6, cv**-2, 12 / cv**2)[1]
    assert paper.panjer([6], [1], 12, cv=cv) == pytest.approx(truth, rel=0.03)


def test_panjers_answer_at_a_small_threshold_hardly_depends_on_a_large_one():
    """The oracle is the guaranteed interval."""
    truth = tl.bracket(tl.ELT([1, 0.001], [1, 50], cv=0.5), 3).probability
    found = paper.panjer([1, 0.001], [1, 50], [3, 100], cv=0.5, n_q=1000)
    assert found[0] == pytest.approx(truth, rel=0.06)


def test_a_loss_far_above_every_threshold_need_not_lie_on_panjers_lattice():
    """The total stays under 3 only with no large loss and at most two small ones."""
    truth = 1 - np.exp(-1.01) * 2.5
    assert paper.panjer([1, 0.01], [1, np.pi * 1e6], 3) == pytest.approx(truth)


@pytest.mark.parametrize(
    "rate, loss, cv, s",
    [
        ([1, 0.01], [1, 1000], 0.02, [3, 1000]),
        ([2, 0.1], [1, 20], [0.01, 1], [3, 30]),
        ([0.5, 0.1], [1, 20], [0.02, 0.5], [2, 20]),
    ],
)
def test_a_rare_large_loss_does_not_hide_a_narrow_gamma_from_panjers_step(rate, loss, cv, s):
    """The oracle is the guaranteed interval. A step that suits the large loss gives 23% to 50% more."""
    truth = tl.bracket(tl.ELT(rate, loss, cv=cv), s[0]).probability
    assert paper.panjer(rate, loss, s, cv=cv)[0] == pytest.approx(truth, rel=0.02)


def test_panjers_step_is_not_refined_for_ever_at_the_atom_of_a_cap():
    """The oracle is the guaranteed interval. The smallest quantiles are lost on every lattice."""
    truth = tl.bracket(tl.ELT([0.5], [1], cv=5, cap=2), 2).probability
    assert paper.panjer([0.5], [1], 2, cv=5, cap=2, n_q=300) == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize("cv", [1, 2, 5])
@pytest.mark.parametrize("rare_rate", [0, 1e-4])
def test_panjer_refuses_too_few_quantiles_and_its_advice_works(cv, rare_rate):
    """Given the count, the total is a Gamma. At a cv of 5, ten quantiles give 0.4% of the truth."""
    question = [100, rare_rate], [1, 1e4], 100
    with pytest.raises(paper.AccuracyError, match="larger n_q"):
        paper.panjer(*question, cv=[cv, 0])
    truth = gamma_excess(100, cv**-2, 100 / cv**2)[1]
    assert paper.panjer(*question, cv=[cv, 0], n_q=1000) == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize(
    "rate, s, cv, cap", [(500, 2600, 1, 5), (100, 530, 1, 5), (20, 100, 10, np.inf)]
)
def test_panjer_checks_quantiles_under_a_low_cap_and_of_a_mean_beyond_s(rate, s, cv, cap):
    """The oracle is the guaranteed interval. Ten quantiles give from 0.6 to 2.6 times as much."""
    with pytest.raises(paper.AccuracyError, match="larger n_q"):
        paper.panjer([rate], [100], s, cv=cv, cap=cap)
    truth = tl.bracket(tl.ELT([rate], [100], cv=cv, cap=cap), s).probability
    found = paper.panjer([rate], [100], s, cv=cv, cap=cap, n_q=1000)
    assert found == pytest.approx(truth, rel=0.05)


def test_panjer_answers_where_pairs_of_quantiles_add_up_to_almost_s():
    """Given the count, the total is a Gamma. This takes the longest lattice that is allowed."""
    truth = gamma_excess(0.1, 0.02**-2, 2 / 0.02**2)[1]
    assert paper.panjer([0.1], [1], 2, cv=0.02) == pytest.approx(truth, rel=0.1)
