"""Distributions that we can only call. The oracles are closed forms, and QUADPACK on the density."""

import math
import pickle
import warnings
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import accuracy_warnings, gamma_tail, powers
from scipy import integrate, stats
from scipy.stats._distr_params import distcont as EXAMPLES

import tailloss_core as tl

# At this rate a second loss is out of the question, so Pr(S ≥ s) is the rate × Pr(X ≥ s).
RARE = 1e-60
# SciPy takes from milliseconds to seconds for each value of these.
TOO_SLOW = {"ksone", "kstwo", "studentized_range"}
FAMILIES = [
    getattr(stats, name)(*shapes)
    for name, shapes in EXAMPLES
    if name not in TOO_SLOW and getattr(stats, name)(*shapes).support()[0] >= 0
]


def table(distribution, rate=1):
    return tl.ELT.from_distributions([rate], [distribution])


def holds(result, truth, rtol=1e-7):
    return result.lower <= truth * (1 + rtol) and truth <= result.upper * (1 + rtol)


def tail_by_quadrature(distribution, x, power=0):
    """∫ (z - x)^power f(z) dz from x on, in pieces that lengthen in log z."""
    end = min(distribution.support()[1], 1e60 * x)
    edges = np.unique(np.minimum(x * np.exp(np.append(0, np.geomspace(1e-3, 139, 16))), end))

    def integrand(u):
        z = math.exp(u)
        return np.nan_to_num((z - x) ** power * z * distribution.pdf(z), posinf=0)

    with warnings.catch_warnings(action="ignore"):
        pieces = pairwise(np.log(edges))
        return sum(integrate.quad(integrand, a, b, epsabs=0, epsrel=1e-7)[0] for a, b in pieces)


def sf_and_cdf(survival):
    return {"sf": survival, "cdf": lambda x: 1 - survival(x)}


def partly_limited(survival, density, limit, share_above, end):
    """A distribution of which only a share of the policies go on above a limit."""

    def blended(function):
        return lambda x: np.where(x < limit, 1, share_above) * function(x)

    tail = blended(survival)
    return defined_by(0, end, pdf=blended(density), **sf_and_cdf(tail))


def test_the_sweep_has_scipys_families():
    assert len({distribution.dist.name for distribution in FAMILIES}) > 65


@pytest.mark.parametrize("distribution", FAMILIES, ids=lambda d: d.dist.name)
def test_every_family_that_cannot_be_negative(distribution):
    """In the body, and at a point that is as a rule beyond the digits of 1 - cdf."""
    elt, median, end = table(distribution, RARE), distribution.median(), distribution.support()[1]
    with warnings.catch_warnings(action="ignore"):
        x = np.geomspace(
            median, min(1e40 * median, end - (end - median) / 50 if end < np.inf else np.inf), 3000
        )
        far = x[distribution.logpdf(x) + np.log(x) > -45][-1]
        mean = distribution.mean()
    for s in (1.01 * median, far):
        truth = RARE * tail_by_quadrature(distribution, s)
        with accuracy_warnings():  # of a moment that does not exist, or a very steep end
            found = tl.bracket(elt, s)
            assert holds(found, truth, rtol=1e-5) and found.upper < 1.2 * found.lower
            assert min(tl.moment(elt, s).upper, tl.chernoff(elt, s).upper) >= truth
    if not np.isfinite(mean):
        assert elt.mean() == np.inf
        return
    assert elt.mean() / RARE == pytest.approx(mean, rel=1e-6)
    excess = RARE * tail_by_quadrature(distribution, far, power=1)
    assert holds(tl.stop_loss(elt, far).iloc[0], excess, rtol=1e-5)


def test_a_cdf_from_a_quadrature_is_not_trusted_in_the_tail():
    """The two figures are the ends of an interval from an independent convolution."""
    found = tl.bracket(table(stats.geninvgauss(0.59, 0.2), 0.01), 220, rtol=2e-4)
    assert 6.1974e-13 <= found.lower <= found.upper <= 6.2153e-13


def test_a_bounded_tail_is_followed_past_the_digits_of_its_cdf():
    elt, power = table(stats.genhalflogistic(0.001), 1e-6), (1 - 0.001 * 70) ** 1000
    one_loss = 1e-6 * 2 * power / (1 + power)
    assert one_loss == pytest.approx(6.08e-38, rel=1e-3, abs=0)
    assert tl.chernoff(elt, 70).upper >= tl.moment(elt, 70).upper >= one_loss
    assert tl.bracket(elt, 70).probability == pytest.approx(one_loss, rel=0.01, abs=0)


def test_the_mean_beyond_the_digits_of_a_bounded_cdf_is_not_lost():
    """One loss gives 5 s^-0.2 less the part past the end, and the rest add 6 s^-1.2."""
    pareto = defined_by(
        1, 1e20, cdf=lambda x: (1 - x**-1.2) / (1 - 1e-24), pdf=lambda x: 1.2 * x**-2.2
    )
    assert holds(
        tl.stop_loss(table(pareto), 1e6).iloc[0], 5 * 1e6**-0.2 - 6e-4 + 6 * 1e6**-1.2, 1e-5
    )


@pytest.mark.parametrize("sigma", [10, 23, 25, 26, 27, 30])
def test_an_extrapolated_tail_is_in_no_lower_bound(sigma):
    """Most of such a mean lies near exp(σ²), which from 27 on is beyond floating point."""
    with accuracy_warnings() as said:
        row = tl.stop_loss(table(stats.lognorm(sigma)), 1).iloc[0]
    assert holds(row, math.exp(sigma**2 / 2), rtol=1e-12)
    assert any("known only to lie between" in message for message in said) == (sigma >= 25)


def test_a_mean_that_barely_exists_has_a_finite_lower_bound():
    with pytest.warns(tl.AccuracyWarning, match="wider"):
        row = tl.stop_loss(table(stats.pareto(1 + 1e-7)), 1).iloc[0]
    assert row.lower <= 1e7 and row.upper == np.inf


@pytest.mark.parametrize("rate", [0.001, 1, 30])
def test_a_tvar_has_a_true_lower_bound_when_the_mean_has_no_upper_one(rate):
    """The faint Pareto tail adds 1e-23 to the mean of an exponential, but is too heavy to bound."""

    def survival(x):
        return np.exp(-x) + 1e-30 * (1 + x) ** -(1 + 1e-7)

    distribution = defined_by(**sf_and_cdf(survival))
    with accuracy_warnings():
        found = tl.return_periods(table(distribution, rate), [200]).iloc[0]
    truth = tl.return_periods(tl.ELT([rate], [1], cv=1), [200]).iloc[0]
    assert 0.99 * found.aep_lower <= found.aep_tvar_lower <= truth.aep_tvar_upper
    assert found.aep_tvar_upper == np.inf


def test_a_tail_whose_index_is_still_falling_is_not_cut_short():
    """The mean of 1 / (x log² x) beyond e is 1, and 1 / 690 of that lies beyond 1e300."""
    slow = defined_by(
        math.e,
        sf=lambda x: math.e / x / np.log(x) ** 2,
        cdf=lambda x: 1 - math.e / x / np.log(x) ** 2,
    )
    with accuracy_warnings():
        assert holds(tl.stop_loss(table(slow), 0).iloc[0], 2 * math.e)


@given(powers(1, 2.5), powers(-2, -1), powers(0, 30))
def test_an_overflow_is_not_taken_for_the_end_of_the_support(c, k, s):
    """Burr's tail is (1 + x^c)^-k, and x^c overflows while some of it is left."""
    log_tail = -k * np.logaddexp(0, c * math.log(s))
    with accuracy_warnings():
        try:
            elt = table(stats.burr12(c, k), RARE)
        except tl.InputError as error:
            assert "cannot be read" in str(error) and k < 0.05
            return
        for method in (tl.moment, tl.chernoff):
            assert method(elt, s).log_upper >= math.log(RARE) + log_tail
        assert elt.mean() == np.inf or c * k > 1


@pytest.mark.parametrize("end", [3, 17, 22])
@pytest.mark.parametrize("functions", [("pdf", "cdf"), ("pdf", "sf", "cdf"), ("cdf",)])
def test_an_atom_at_the_end_of_the_support_is_not_lost(end, functions):
    """An exponential whose class stops it at some end is one with a cap there."""
    limited = table(defined_by(0, end, **{f: getattr(stats.expon, f) for f in functions}), 0.01)
    capped = tl.ELT([0.01], [1], cv=1, cap=end)
    assert limited.mean() == pytest.approx(capped.mean(), rel=1e-7)
    found, truth = (
        tl.bracket(limited, end - 0.1, rtol=0.03),
        tl.bracket(capped, end - 0.1, rtol=1e-4),
    )
    assert found.lower <= truth.upper and truth.lower <= found.upper
    with accuracy_warnings():
        assert tl.bracket(limited, end, memory=1e7).upper >= tl.bracket(capped, end).lower


@pytest.mark.parametrize("index, end", [(1.2, 1e12), (0.8, 1e18), (3, 1e7)])
def test_an_atom_at_the_end_that_is_below_the_rounding_of_1_is_in_the_upper_bounds(index, end):
    pareto = defined_by(
        1,
        end,
        pdf=lambda x: index * x ** (-index - 1),
        sf=lambda x: x**-index,
        cdf=lambda x: 1 - x**-index,
    )
    mean = (index - end ** (1 - index)) / (index - 1)
    with accuracy_warnings():
        elt = table(pareto, RARE)
        assert holds(tl.stop_loss(elt, 0).iloc[0], RARE * mean)
        assert holds(tl.bracket(elt, end / 2, memory=1e7), RARE * (end / 2) ** -index)


@pytest.mark.parametrize("weight", [1e-2, 1e-12, 1e-20])
def test_an_atom_at_an_end_far_beyond_the_density(weight):
    def survival(x):
        return weight + (1 - weight) * np.exp(-x)

    distribution = defined_by(
        0, 1e4, pdf=lambda x: (1 - weight) * np.exp(-x), **sf_and_cdf(survival)
    )
    with accuracy_warnings():
        elt = table(distribution, RARE)
        assert holds(tl.bracket(elt, 5000, memory=1e7), RARE * weight)
        assert tl.chernoff(elt, 1e4).upper >= RARE * weight


@pytest.mark.parametrize("place", [0.2, 10, 20])
def test_an_atom_within_the_support(place):
    def survival(x):
        return 0.99 * np.exp(-x) + 0.01 * (x < place)

    distribution = defined_by(pdf=lambda x: 0.99 * np.exp(-x), **sf_and_cdf(survival))
    elt = table(distribution, RARE)
    assert elt.mean() / RARE == pytest.approx(0.99 + 0.01 * place, rel=1e-7)
    for s in (0.9 * place, 1.1 * place):
        assert holds(tl.bracket(elt, s), RARE * survival(s))


@pytest.mark.parametrize("place", [0.3, 5, 30])
@pytest.mark.parametrize("share", [0.5, 1 - 1e-5, 1 - 1e-8])
def test_a_splice_whose_tail_has_less_weight_than_the_body_leaves(place, share):
    """A fitted weight that was rounded down leaves an atom at the splice."""
    weight = share * math.exp(-place)

    def survival(x):
        return np.where(x < place, np.exp(-x), weight * (x / place) ** -1.5)

    def density(x):
        return survival(x) * np.where(x < place, 1, 1.5 / x)

    elt = table(defined_by(pdf=density, **sf_and_cdf(survival)), RARE)
    mean = -math.expm1(-place) + 2 * place * weight
    assert elt.mean() / RARE == pytest.approx(mean, rel=1e-7)
    assert holds(tl.bracket(elt, 10 * place), RARE * weight * 10**-1.5)


@pytest.mark.parametrize("end", [5, 1000, np.inf])
def test_a_blend_of_two_policy_limits(end):
    """Half of the policies are limited to 2, and half to the end."""
    body = stats.lognorm(1)
    blend = partly_limited(body.sf, body.pdf, 2, 0.5, end)
    s = 0.9 * min(end, 1000)
    assert holds(tl.bracket(table(blend, RARE), s), RARE * body.sf(s) / 2)


@pytest.mark.parametrize("end", [5e6, np.inf])
def test_a_limit_at_which_a_light_component_has_underflowed(end):
    blend = partly_limited(
        lambda x: 0.9 * np.exp(-x / 1e3) + 0.1 * np.exp(-x / 1e6),
        lambda x: 9e-4 * np.exp(-x / 1e3) + 1e-7 * np.exp(-x / 1e6),
        1e6,
        0.5,
        end,
    )
    assert holds(tl.bracket(table(blend, RARE), 3e6), RARE * 0.05 * math.exp(-3))


@pytest.mark.parametrize("end", [1e7, np.inf])
def test_a_cap_that_is_written_in_the_formulas(end):
    body = stats.lognorm(1, scale=1e5)
    elt = table(partly_limited(body.sf, body.pdf, 1e6, 0, end), RARE)
    capped = tl.ELT.from_distributions([RARE], [body], cap=1e6)
    assert elt.mean() == pytest.approx(capped.mean(), rel=1e-7, abs=0)
    with accuracy_warnings():
        assert holds(tl.bracket(elt, 1e6, memory=1e7), RARE * body.sf(1e6))


def test_a_faint_atom_that_an_exact_survival_function_shows_before_a_finite_end():
    body = stats.gamma(2, scale=1e4)
    elt = table(partly_limited(body.sf, body.pdf, 3.6e5, 0.5, 5e5), RARE)
    assert holds(tl.bracket(elt, 3.5e5), RARE * body.sf(3.5e5))


@pytest.mark.parametrize("other_index", [1.5, 4])
def test_an_overflow_in_a_users_own_mixture_is_no_atom(other_index):
    """Burr's x^50 overflows at 1.5e6. A tail that is heavier than the trend before that is refused."""
    burr, other = stats.burr12(50, 0.05), stats.pareto(other_index)

    def mixed(name):
        return lambda x: (1 - 1e-9) * getattr(burr, name)(x) + 1e-9 * getattr(other, name)(x)

    mixture = defined_by(**{name: mixed(name) for name in ("pdf", "sf", "cdf")})
    if other_index < 2.5:
        with pytest.raises(tl.InputError, match="both drop, as when a formula overflows"):
            table(mixture)
    else:
        assert tl.moment(table(mixture, RARE), 1e30).k == 2


def test_a_faint_atom_at_an_end_beyond_that_of_the_density():
    def survival(x):
        return 1e-15 + (1 - 1e-15) * np.clip(1 - x, 0, 1)

    distribution = defined_by(0, 10, pdf=lambda x: 1.0 * (x < 1), **sf_and_cdf(survival))
    with accuracy_warnings():
        assert holds(tl.bracket(table(distribution, RARE), 9.5, memory=1e7), RARE * 1e-15)


def test_a_lone_density_that_falls_short_of_1_brings_a_warning():
    with pytest.warns(tl.AccuracyWarning, match="known only to lie between"):
        elt = table(defined_by(0, 1, pdf=lambda x: 0.98 + 0 * x))
    assert holds(tl.stop_loss(elt, 0, rtol=0.1).iloc[0], 0.5)


def test_a_cdf_that_falls_short_of_1_puts_no_atom_in_a_lower_bound():
    short = defined_by(0, 1, pdf=np.ones_like, cdf=lambda x: x * (1 - 1e-6))
    with accuracy_warnings():
        assert holds(tl.bracket(table(short, RARE), 1 - 1e-7, memory=1e7), RARE * 1e-7)


@pytest.mark.parametrize("start", [1e3, 1e6, 1e12])
def test_a_power_that_is_read_close_to_its_start_has_no_moment_of_its_index(start):
    elt = table(stats.burr12(30, 2, loc=start), RARE)
    far = 1e30 * start
    assert tl.moment(elt, far).log_upper >= math.log(RARE) - 60 * math.log(far)


def test_a_support_that_starts_a_rounding_below_zero():
    distribution = stats.truncnorm(-7 / 25, np.inf, loc=7, scale=25)
    assert distribution.support()[0] < 0
    assert table(distribution).mean() == pytest.approx(distribution.mean(), rel=1e-8)
    with pytest.raises(tl.InputError, match="can be negative"):
        table(stats.expon(loc=-1e-6))


@given(st.sampled_from(["pdf", "sf"]), powers(-8, -2), st.floats(-3, 3), st.floats(0.1, 60))
def test_the_bounds_hold_whichever_function_is_inexact(inexact, error, frequency, s):
    functions = {"pdf": stats.expon.pdf, "sf": stats.expon.sf, "cdf": stats.expon.cdf}
    exact = functions[inexact]
    functions[inexact] = lambda x: exact(x) * (1 + error * np.sin(frequency * np.minimum(x, 100)))
    with accuracy_warnings():
        elt = table(defined_by(**functions), RARE)
        assert holds(tl.bracket(elt, s, memory=1e7), RARE * math.exp(-s), rtol=1e-12)
        assert holds(tl.stop_loss(elt, s, rtol=0.5).iloc[0], RARE * math.exp(-s), rtol=1e-12)
        assert tl.chernoff(elt, s).upper >= RARE * math.exp(-s)


def test_functions_that_disagree_bring_a_warning():
    wrong = defined_by(pdf=lambda x: 0.9 * stats.expon.pdf(x), cdf=stats.expon.cdf)
    with pytest.warns(tl.AccuracyWarning, match="row 0 .* disagree by up to 0.1"):
        table(wrong)


def test_a_disagreement_beside_one_end_does_not_widen_the_other():
    """SciPy subtracts `loc` from x, so it cannot tell the amounts below 1e-16 apart."""
    with accuracy_warnings():
        assert table(stats.rdist(0.1, loc=1)).mean() == pytest.approx(1, rel=1e-7)


def test_a_histogram_with_many_bins():
    counts, edges = np.random.default_rng(1).integers(0, 9, 500), np.linspace(0, 1000, 501)
    elt = table(stats.rv_histogram((counts, edges)), RARE)
    assert elt.mean() / RARE == pytest.approx(np.average(edges[1:] - 1, weights=counts), rel=1e-7)
    assert holds(tl.bracket(elt, 700), RARE * counts[350:].sum() / counts.sum(), rtol=1e-12)


# SciPy has these classes from 1.15 on.
if hasattr(stats, "make_distribution"):
    GAMMA, BETA = map(stats.make_distribution, (stats.gamma, stats.beta))

    @pytest.mark.parametrize(
        "distribution, mean, cv",
        [
            (GAMMA(a=4), 4, 0.5),
            (3 * GAMMA(a=4), 12, 0.5),
            (stats.Mixture([GAMMA(a=4), GAMMA(a=4)], weights=[0.3, 0.7]), 4, 0.5),
            (stats.truncate(GAMMA(a=1), lb=5) - 5, 1, 1),
        ],
        ids=["made", "scaled", "mixed", "truncated"],
    )
    def test_scipys_newer_classes(distribution, mean, cv):
        elt, s = table(distribution, 2), 6 * mean
        truth = float(gamma_tail(2, mean, cv, s))
        assert elt.mean() == pytest.approx(2 * mean, rel=1e-8)
        assert holds(tl.bracket(elt, s), truth) and tl.chernoff(elt, s).upper >= truth
        assert holds(tl.monte_carlo(elt, s, n=20_000, seed=1, confidence=0.999), truth)
        assert tl.panjer(elt, s, recipe="paper").probability == pytest.approx(truth, rel=0.5)

    def test_a_newer_class_without_a_mean():
        levy = stats.make_distribution(stats.levy)()
        for distribution in (levy, stats.Mixture([GAMMA(a=2), levy])):
            assert (tl.stop_loss(table(distribution), 5) == np.inf).all(axis=None)

    def test_a_tail_that_fades_where_its_density_underflows_is_still_heavy():
        """SciPy finds a truncated tail by integrating the density."""
        elt = table(stats.truncate(stats.make_distribution(stats.pareto)(b=1.5), lb=100))
        assert (elt.mean(), elt.std()) == pytest.approx((300, np.inf), rel=1e-7)

    def test_an_overflow_within_a_mixture_or_a_truncation():
        burr, pareto = map(stats.make_distribution, (stats.burr12, stats.pareto))
        elt = table(stats.Mixture([burr(c=50, d=0.05), pareto(b=4)]), RARE)
        assert tl.moment(elt, 1e7).upper >= RARE * 1e7**-2.5 / 2 and tl.moment(elt, 1e30).k == 2
        with np.errstate(all="ignore"), pytest.raises(tl.InputError, match="overflow"):
            table(stats.truncate(burr(c=100, d=0.02), 0, 1e6))

    def test_a_mixture_whose_last_hump_ends_far_beyond_the_rest():
        mixture = stats.Mixture([GAMMA(a=2), stats.Uniform(a=1000, b=2000)], weights=[0.99, 0.01])
        elt = table(mixture, RARE)
        assert elt.mean() / RARE == pytest.approx(16.98, rel=1e-7)
        assert holds(tl.bracket(elt, 1500), RARE * 0.005)

    @given(powers(3, 9), st.floats(0.01, 2), st.sampled_from([0.5, 1, 3]))
    @settings(max_examples=15)
    def test_the_tail_after_a_last_hump_is_that_of_the_body(start, width, shape):
        hump = start * (1 + width * BETA(a=1, b=shape))
        elt = table(stats.Mixture([GAMMA(a=2), hump], weights=[0.99, 0.01]))
        mean = 1.98 + 0.01 * start * (1 + width / (1 + shape))
        assert elt.mean() == pytest.approx(mean, rel=1e-6)

    def test_a_newer_class_that_is_no_loss_is_refused():
        for distribution, message in [
            (GAMMA, "is a class"),
            (stats.Normal(), "can be negative"),
            (GAMMA(a=[1, 2]), "arrays for parameters"),
            (GAMMA(a=-1), "has parameters"),
        ]:
            with pytest.raises(tl.InputError, match=message):
                table(distribution)


@pytest.mark.parametrize(
    "law",
    [
        stats.fisk(3),
        stats.pareto(2.2, scale=1e6),
        stats.invgamma(3),
        stats.genpareto(0.4, 5, 2),
        stats.genpareto(-0.3),
        stats.burr12(2, 1.5),
        stats.lognorm(3),
        stats.weibull_min(0.2),
        stats.uniform(2, 3),
        stats.beta(0.3, 0.3),
        stats.gamma(0.05),
        stats.triang(0.2),
        stats.invgauss(2),
        stats.halfnorm(),
        stats.ncf(5, 10, 2),
        stats.mielke(3.728, 4.023),
        stats.gamma(1e-3),
        stats.rice(0.77),
        stats.mielke(20, 2.1),
        stats.gamma(0.02, loc=1e5, scale=1e5),
        stats.expon(loc=1e9),
        stats.weibull_min(0.5, loc=1e12),
        stats.burr12(54, 2, loc=1e6),  # whose formulas give out within a factor of two of its start
        stats.pareto(200, loc=1e4),
        stats.invweibull(80, loc=1e6),
        stats.ncf(9.93, 6.25, 0.582),  # whose density breaks down long before its tail does
        stats.gengamma(0.597, -6.97),  # and whose tail underflows long before its density does
    ],
    ids=lambda law: law.dist.name,
)
def test_the_mean_and_variance_are_scipys(law):
    elt = pickle.loads(pickle.dumps(tl.ELT.from_distributions([2], [law])))
    assert elt.mean() == pytest.approx(2 * law.mean(), rel=1e-8)
    assert elt.std() ** 2 == pytest.approx(2 * (law.var() + law.mean() ** 2), rel=1e-7)
    s = elt.mean() + 5 * elt.std()
    assert tl.moment(elt, s).upper >= tl.bracket(elt, s).upper


def defined_by(start=0, end=np.inf, **functions):
    def method(function):
        return lambda _, x: function(x)

    methods = {f"_{name}": method(function) for name, function in functions.items()}
    return type("Own", (stats.rv_continuous,), methods)(a=start, b=end, name="own")()


@pytest.mark.parametrize("weight", [1e-2, 1e-3])
@pytest.mark.parametrize(
    "far", [stats.uniform(1000, 100), stats.uniform(1e3, 4e3), stats.gamma(1e4)]
)
@pytest.mark.parametrize("given", ["sf", "cdf"])
def test_a_second_hump_beyond_a_gap_is_not_missed(weight, far, given):
    def mixed(name):
        return lambda x: (
            (1 - weight) * getattr(stats.expon, name)(x) + weight * getattr(far, name)(x)
        )

    elt = tl.ELT.from_distributions([1], [defined_by(pdf=mixed("pdf"), **{given: mixed(given)})])
    assert elt.mean() == pytest.approx(1 - weight + weight * far.mean(), rel=1e-7)
    assert tl.moment(elt, 900).upper >= -math.expm1(-weight)


@pytest.mark.parametrize("given", ["sf", "cdf"])
@pytest.mark.parametrize(
    "weight, far", [(1e-7, stats.gamma(1e4)), (1e-11, stats.uniform(1e9, 1e3))]
)
def test_a_faint_and_narrow_hump_is_found(weight, far, given):
    def mixed(name):
        return lambda x: (
            (1 - weight) * getattr(stats.expon, name)(x) + weight * getattr(far, name)(x)
        )

    elt = table(defined_by(pdf=mixed("pdf"), **{given: mixed(given)}))
    assert elt.mean() == pytest.approx(1 - weight + weight * far.mean(), rel=1e-7)


@pytest.mark.parametrize("level", [2e-16, 5e-15, 1e-13])
def test_a_survival_function_that_levels_off_at_its_rounding_has_no_tail_there(level):
    """The Rice distribution of SciPy 1.14 does so."""
    law = defined_by(pdf=stats.expon.pdf, cdf=lambda x: np.minimum(stats.expon.cdf(x), 1 - level))
    elt = tl.ELT.from_distributions([1], [law])
    assert (elt.mean(), elt.std()) == pytest.approx((1, 2**0.5), rel=1e-8)


def test_a_severity_needs_enough_formulas_for_its_tail_to_be_read():
    elt = tl.ELT.from_distributions(
        [1], [defined_by(sf=lambda x: (1 + x) ** -3.0, cdf=stats.lomax(3).cdf)]
    )
    assert (elt.mean(), elt.std()) == pytest.approx((0.5, 1), rel=1e-8)
    with pytest.raises(tl.InputError, match="row 0 has a tail that cannot be read"):
        tl.ELT.from_distributions([1], [defined_by(cdf=stats.expon.cdf)])
    with pytest.raises(tl.InputError, match="row 0 has only a density"):
        tl.ELT.from_distributions([1], [defined_by(pdf=stats.lomax(1.5).pdf)])


@pytest.mark.parametrize("shape", [1.5, 2, 3])
@pytest.mark.parametrize("deductible", [0, 0.64, 0.71])
def test_a_light_tail_without_a_density(shape, deductible):
    def survival(x):
        return np.exp(-((x + deductible) ** shape))

    elt = table(defined_by(**sf_and_cdf(survival)), RARE)
    assert holds(tl.bracket(elt, 3), RARE * survival(3))


def test_a_survival_function_that_is_one_minus_the_cdf_gives_way_to_the_density():
    law = defined_by(cdf=lambda x: 1 - (1 + x) ** -3.0, pdf=lambda x: 3 * (1 + x) ** -4.0)
    elt = tl.ELT.from_distributions([1], [law])
    assert (elt.mean(), elt.std()) == pytest.approx((0.5, 1), rel=1e-8)
    assert tl.moment(elt, 1e9).k == 2
    assert holds(tl.bracket(elt, 1e7), 1e-21, rtol=1e-5)


def test_a_discrete_distribution_is_called_that():
    with pytest.raises(tl.InputError, match="but it is discrete"):
        tl.ELT.from_distributions([1], [stats.poisson(3)])
