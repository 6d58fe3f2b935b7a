"""Lognormal, Pareto and SciPy's distributions. The oracles are mpmath, and the stable Lévy distribution."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixtures import exponential_claims, frozen, levy_claims, mean_excess, survival
from oracles import bounded_losses, powers
from scipy import integrate, stats

import tailloss_core as tl

BOUNDS = tl.markov, tl.cantelli, tl.moment, tl.chernoff
FAT = st.tuples(st.just("lognormal"), powers(-3, 3)) | st.tuples(
    st.just("pareto"), powers(-6, 3).map(lambda x: 1 + x)
)
LEVY = tl.ELT.from_distributions([20], [stats.levy()])


def integral(function, start, end):
    """In log x, in pieces that crowd at the mean and at the end."""
    low = mp.log(start) if start else mp.log(min(end, 1)) - 45
    near = [
        side * 2.0**-j + at for j in range(-3, 12) for side in (-1, 1) for at in (0, mp.log(end))
    ]
    points = sorted({low, mp.log(end), *(u for u in near if low < u < mp.log(end))})
    scale = max(function(mp.exp(u)) * mp.exp(u) for u in points)
    return scale * mp.quad(lambda u: function(mp.exp(u)) * mp.exp(u) / scale, points)


@given(FAT, st.sampled_from([1, 30, 200]), st.booleans(), powers(-5, -2), st.booleans())
def test_the_bounds_on_the_summed_tail(law, rows, one_cv, x_rtol, cut):
    """200 rows are a convolution if they have one cv and no cuts, and else a pool. Fewer are chords."""
    (name, cv), loss = law, np.geomspace(1, 300, rows)
    cvs = np.full(rows, cv) if one_cv else cv * np.linspace(1, 1.5, rows)
    x, cuts = (
        np.linspace(0, 2000, 20_001),
        {"floor": 0.0301 * loss * cut, "cap": 40.01 * loss if cut else np.inf},
    )
    elt = tl.ELT(1 / loss, loss, cv=cvs, law=name, **cuts)
    with np.errstate(all="ignore"):
        low, high = bounded_losses(elt).exceedance_rate_bounds(x, x_rtol, -80)
    for i in (1, 7, 10, 1234, 2999, 20_000):
        rows = zip(loss, cvs, elt.floor, elt.cap, strict=True)
        with mp.workdps(30):
            each = (
                (1 if x[i] < f else survival(name, c)(x[i] / m) * int(x[i] < u)) / m
                for m, c, f, u in rows
            )
            rate = mp.fsum(each)
        assert low[i] <= mp.log(rate) + 1e-15 and mp.log(rate) <= np.logaddexp(high[i], -80)
    assert high[1] - low[1] < 0.01


@pytest.mark.parametrize("law", ["lognormal", "pareto"])
@pytest.mark.parametrize("cap", [None, 3e4])
def test_a_pool_of_rows_is_tight_and_holds_at_every_point(law, cap):
    rng, x = np.random.default_rng(1), np.geomspace(1e-3, 1e5, 4000)
    loss, cv = 10 ** rng.uniform(0, 3, 300), 1 + 10 ** rng.uniform(-2, 1.5, 300)
    with np.errstate(all="ignore"):
        limits = bounded_losses(
            tl.ELT(1 / loss, loss, cv=cv, law=law, cap=cap)
        ).exceedance_rate_bounds(x, 1e-3, -60)
    truth = frozen(law, loss, cv).sf(x[:, None]) @ (1 / loss) * (x < (cap or np.inf))
    low, high = limits.map(np.exp)
    assert (low <= truth).all() and (truth <= high).all() and (high <= low * 1.001).all()


@given(FAT, powers(-2, 4), st.sampled_from([0, 0.5]), st.sampled_from([1, 2, 3, 9, 60]))
def test_capped_moments(law, cap, floor, k):
    (name, cv), floor = law, floor * cap
    losses, above = (
        bounded_losses(tl.ELT([1], [1], cv=cv, law=name, cap=cap, floor=floor)),
        survival(*law),
    )
    with mp.workdps(25), np.errstate(all="ignore"):
        truth = mp.mpf(floor) ** k + integral(lambda x: k * x ** (k - 1) * above(x), floor, cap)
        assert losses.log_cumulants(k)[-1] == pytest.approx(float(mp.log(truth)), abs=losses.error)


@given(FAT, powers(-2, 2), powers(-9, 3))
def test_the_mean_in_a_layer(law, start, width):
    with mp.workdps(60), np.errstate(all="ignore"):
        truth = mean_excess(*law, start) - mean_excess(*law, mp.mpf(start) + width)
        for elt in (
            tl.ELT([1], [1], cv=law[1], law=law[0]),
            tl.ELT.from_distributions([1], [frozen(law[0], 1, law[1])]),
        ):
            low, high = bounded_losses(elt).layer_mean_bounds(start, width)
            assert low <= truth <= high + 1e-300
            assert high <= low * (1 + 1e-3) + 1e-250


@given(FAT, powers(-1, 2), powers(0, 1.5), st.sampled_from([None, 3]), st.sampled_from([0, 0.6]))
def test_our_severities_meet_scipys(law, rate, times, cap, rate_cv):
    (name, cv), s = law, rate * times + 0.377
    shared = {"cap": cap, "floor": 0.1, "rate_cv": rate_cv}
    ours = tl.ELT([rate], [1], cv=max(cv, 0.3), law=name, **shared)
    theirs = tl.ELT.from_distributions([rate], [frozen(name, 1, max(cv, 0.3))], **shared)
    assert theirs.mean() == pytest.approx(ours.mean(), rel=1e-7)
    s = min(s, ours.mean() + 8 * min(ours.std(), 3 * rate + 3))
    a, b = tl.bracket(ours, s), tl.bracket(theirs, s)
    assert a.lower <= b.upper and b.lower <= a.upper
    for method in BOUNDS if cap else (tl.markov, tl.moment) if cv < 30 else ():
        assert method(theirs, s).upper == pytest.approx(method(ours, s).upper, rel=1e-3)
        assert method(ours, s).upper >= a.lower


@given(powers(-3, 2.5), st.sampled_from([0, 0.3, 2]), powers(-1, 12))
def test_losses_without_a_mean(rate, rate_cv, s):
    elt, truth = LEVY.replace(rate=[rate], rate_cv=rate_cv), levy_claims(rate, rate_cv, s)
    found = tl.bracket(elt, s)
    assert found.lower <= truth * (1 + 1e-12) and truth <= found.upper * (1 + 1e-12)
    assert tl.fft(elt, s).probability == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize("rate", [300, 1e4])
def test_many_losses_without_a_mean(rate):
    s = rate**2 * np.array([0.03, 1, 1e3, 1e20])
    found, truth = tl.bracket(LEVY.replace(rate=[rate]), s), [levy_claims(rate, 0, x) for x in s]
    assert (found.lower <= truth).all() and (truth <= found.upper).all()


@pytest.mark.parametrize("rate, depth", [(1e4, 1e6), (1e6, 1e7)])
def test_far_out_many_lognormal_losses_get_there_by_one(rate, depth):
    """To first order one loss must make up what the mean lacks. The spread of the rest is tiny."""
    elt = tl.ELT([rate], [1], cv=2, law="lognormal")
    found, law = tl.bracket(elt, rate + depth), frozen("lognormal", 1, 2)
    assert found.lower <= rate * law.sf(depth) * (1 + 1e-4) <= found.upper <= found.lower / 0.99
    cover = tl.stop_loss(elt, rate + depth).iloc[0]
    excess = rate * integrate.quad(lambda u: law.sf(u * depth), 1, 1e3, epsabs=0)[0] * depth
    assert cover.lower <= excess <= cover.upper


def test_an_infinite_mean_or_tvar_is_infinite():
    assert LEVY.mean() == LEVY.std() == np.inf
    assert (tl.stop_loss(LEVY, [0, 1e6]) == np.inf).all(axis=None)
    for period, row in tl.return_periods(LEVY, [2, 200, 1e6]).iterrows():
        assert levy_claims(20, 0, row.aep_upper) <= 1 / period <= levy_claims(20, 0, row.aep_lower)
        assert -math.expm1(-20 * stats.levy.sf(row.oep)) == pytest.approx(1 / period)
        assert (row.filter(like="tvar") == np.inf).all()
    assert tl.solvency(LEVY, 1e8).verdict == "passes"
    with pytest.raises(tl.InputError, match="no mean"):
        tl.tail_drivers(LEVY, 1e4)


def test_a_very_remote_quantile_for_many_losses_without_a_mean():
    check = tl.solvency(LEVY.replace(rate=[200]), 1e27, 1e-11)
    assert check.verdict == "passes" and check.lower <= levy_claims(200, 0, 1e27) <= check.upper
    ends = [levy_claims(200, 0, x) for x in (check.needed_upper, check.needed_lower)]
    assert ends[0] <= 1e-11 <= ends[1]


def test_layers_of_losses_without_a_mean():
    in_layer = 20 * integral(lambda x: mp.erf(1 / mp.sqrt(2 * x)), 100, 1100)
    cover = tl.reinsure(LEVY, tl.Layer(100, 1000), 1e4)
    assert cover.expected_recovery_lower <= in_layer <= cover.expected_recovery_upper
    assert cover.expected_gross == cover.expected_net == np.inf
    kept = integrate.quad(lambda x: levy_claims(20, 0, x), 0, 5000)[0]
    annual = tl.reinsure(LEVY, tl.Layer(aggregate_limit=5000), 1e4, n=100)
    assert annual.expected_recovery_lower <= kept <= annual.expected_recovery_upper
    excess = tl.reinsure(LEVY, tl.Layer(aggregate_retention=5000), 1e4, n=100)
    assert (excess.expected_recovery, excess.expected_net) == pytest.approx(
        (np.inf, kept), rel=1e-3
    )


@pytest.mark.parametrize(
    "elt, bound, lacking",
    [
        *((LEVY, bound, "a mean") for bound in (tl.markov, tl.moment)),
        (tl.ELT.from_distributions([1], [stats.lomax(2)]), tl.cantelli, "a variance"),
        (tl.ELT([1], [1], cv=0.1, law="lognormal"), tl.chernoff, "a moment generating function"),
        (tl.ELT([1], [1], cv=2, law="pareto"), tl.chernoff, "a moment generating function"),
        (tl.ELT.from_distributions([1], [stats.weibull_min(0.99)]), tl.chernoff, "a moment gen"),
    ],
)
def test_where_nothing_exists_the_bound_is_one_and_says_why(elt, bound, lacking):
    with pytest.warns(tl.AccuracyWarning, match=lacking):
        assert bound(elt, [5, 1e9]).probability.tolist() == [1, 1]
    with pytest.warns(tl.AccuracyWarning, match=lacking):
        assert tl.safe_capital(elt, method=bound) == np.inf
    assert bound(elt.replace(cap=1e4), 1e5).probability < 0.1


@pytest.mark.parametrize("index, k", [(1.5, 1), (2, 1), (2.5, 2), (3, 2), (4.01, 4)])
@pytest.mark.parametrize("recipe", ["best", "paper"])
def test_moment_stops_at_the_last_finite_moment(index, k, recipe):
    tables = [tl.ELT.from_distributions([1], [stats.lomax(index)])]
    if index > 2:
        tables.append(tl.ELT([1], [1 / (index - 1)], cv=(index / (index - 2)) ** 0.5, law="pareto"))
    own = [math.factorial(j) / math.prod(index - i for i in range(1, j + 1)) for j in range(k + 1)]
    moments = [1]
    for n in range(1, k + 1):
        moments.append(sum(math.comb(n - 1, j) * moments[j] * own[n - j] for j in range(n)))
    for elt in tables:
        found = tl.moment(elt, 1e6, recipe=recipe)
        assert (found.k, found.upper) == (k, pytest.approx(moments[k] / 1e6**k, rel=1e-5, abs=0))


@pytest.mark.parametrize("law", [stats.expon(), stats.gamma(1), stats.weibull_min(1), stats.expon])
def test_a_light_tail_from_scipy_keeps_every_method(law):
    elt, ours = tl.ELT.from_distributions([1, 2], [law, law]), tl.ELT([1, 2], [1, 1], cv=1)
    for method in (*BOUNDS, tl.panjer, tl.fft):
        assert method(elt, 40).probability == pytest.approx(
            method(ours, 40).probability, rel=1e-3, abs=0
        )
    chance, excess = exponential_claims([(3, 0)], 1, 9)
    cover, simulated = (
        tl.stop_loss(elt, 9).iloc[0],
        tl.monte_carlo(elt, 9, seed=1, confidence=0.999),
    )
    assert cover.lower <= excess <= cover.upper and simulated.lower <= chance <= simulated.upper
    assert tl.tail_drivers(elt, 9).tail_loss.sum() == pytest.approx(9 + excess / chance, rel=0.01)


@pytest.mark.parametrize("law", ["lognormal", "pareto"])
def test_simulation_drivers_and_the_recipes_agree_with_the_bracket(law):
    elt = tl.ELT([2, 0.2, 1], [1, 5, 2], cv=[1.5, 2, 0], law=law, floor=0.2)
    truth, totals = tl.bracket(elt, 20, rtol=1e-3), tl.simulate(elt, n=400_000, seed=1)
    assert np.mean(totals >= 20) == pytest.approx(truth.probability, rel=0.05)
    assert tl.panjer(elt, 20).probability == pytest.approx(truth.probability, rel=0.005)
    beyond = 20 + tl.stop_loss(elt, 20, rtol=1e-3).stop_loss.iloc[0] / truth.probability
    assert tl.tail_drivers(elt, 20).tail_loss.sum() == pytest.approx(beyond, rel=0.01)
    capped = elt.replace(cap=20)
    assert tl.bracket(capped, 20, rtol=1e-3).probability == pytest.approx(
        truth.probability, rel=1e-3
    )
    assert (
        tl.chernoff(capped, 20, recipe="paper").upper
        >= tl.chernoff(capped, 20).upper
        >= truth.upper
    )


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: tl.ELT([1], [1], cv=1, law="pareto"), "cv must be above 1 for a Pareto"),
        (lambda: tl.ELT([1], [1], law="pareto"), "cv must be above 1 for a Pareto"),
        (lambda: tl.ELT([1], [1], cv=2, law="lognormal", exposure=9), "exposure must be None"),
        (lambda: tl.ELT([1], [1], cv=2, law="no_such_name"), "law must be one of"),
        (lambda: tl.ELT([1, 1], [1, 1], law=np.array(["gamma", "pareto"])), "law must be one of"),
        (lambda: tl.ELT.from_distributions([1], [stats.norm(50, 1)]), "row 0 can be negative"),
        (lambda: tl.ELT.from_distributions([1], [stats.poisson(3)]), "frozen continuous"),
        (lambda: tl.ELT.from_distributions([1], [stats.lognorm]), "frozen with its parameters"),
        (lambda: tl.ELT.from_distributions([1], [stats.lognorm(-1)]), "row 0 has parameters"),
        (
            lambda: tl.ELT.from_distributions([1], [stats.lognorm([1, 2])]),
            "a distribution of its own",
        ),
        (lambda: tl.ELT.from_distributions([1, 2], [stats.levy()]), "distributions has length 1"),
        (lambda: LEVY.compress(0), "cannot be compressed"),
        (lambda: LEVY.replace(cv=1), "its cv cannot be changed"),
        (lambda: tl.combine(LEVY, LEVY), "made from distributions"),
    ],
)
def test_what_cannot_be_honoured_is_refused(make, message):
    with pytest.raises(tl.InputError, match=message):
        make()
