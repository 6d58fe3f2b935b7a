"""`compare`. The oracles are plain simulations, the binomial distribution, and PiWind's own results."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from simulations import simulated

import tailloss_core as tl
from tailloss_core.model.ep_curve import Ranking
from tailloss_core.risk.comparison.findings import CAVEAT_CODES
from tailloss_core.risk.measures.sampling_error import quantile_interval

GAMMAS = tl.ELT([2, 0.3, 0.02], [1, 5, 30], cv=0.7)
MODELS = {
    "continuous": (GAMMAS, 1000, {}),
    "all ties": (tl.ELT([0.7], [0.1]), 1000, {}),
    "rare, and capped": (tl.ELT([0.05, 0.01], [3, 9], cv=1, cap=7), 500, {}),
    "many events": (tl.ELT([60], [1], cv=1), 300, {}),
    "few years": (GAMMAS, 25, {}),
    "clustered": (GAMMAS.replace(rate_cv=0.8), 1000, {}),
    "samples": (GAMMAS.replace(cv=0.2), 300, {"samples": 10}),
    "weights": (GAMMAS, 1000, {"tilt": 1.3}),
}
TRIALS = 400
ANY_TEST = tl.backtest(tl.ELT([1], [1]), [1])


@pytest.fixture
def remembered():
    """Each trial asks the same of one table, so its return periods are computed once."""
    answers = {}

    def once(elt, periods, **options):
        key = elt, tuple(periods)
        if key not in answers:
            answers[key] = tl.return_periods(elt, periods, **options)
        return answers[key]

    with (
        mock.patch("tailloss_core.risk.comparison.compare.return_periods", once),
        mock.patch("tailloss_core.risk.comparison.sides.return_periods", once),
    ):
        yield


def as_oasis_ranks(years, periods):
    """The k-th largest has the period n / k, and a loss between two is linear in the period."""
    n = len(years)
    own = n / np.arange(n, 0, -1)
    columns = {"aep": years.total, "oep": years.largest}
    curve = pd.DataFrame(
        {name: np.interp(periods, own, np.sort(x)) for name, x in columns.items()}, periods
    )
    curve.attrs["years"] = n // years.samples
    return curve


def alarms(elt, others, periods=None):
    """How often some row differs. The back-test has a rate of its own, so it is spared here."""
    with mock.patch("tailloss_core.risk.comparison.compare.backtest_as_given", lambda *_: ANY_TEST):
        verdicts = [tl.compare(elt, other, periods).verdict for other in others]
    return np.mean([(verdict == "differs").any() for verdict in verdicts])


@pytest.mark.parametrize("model", MODELS)
def test_a_model_agrees_with_its_own_years_95_times_in_100(remembered, model):
    (elt, n, options), rng = MODELS[model], np.random.default_rng(1)
    assert alarms(elt, (simulated(elt, n, rng, **options) for _ in range(TRIALS))) <= 0.05


@pytest.mark.parametrize("model", MODELS)
def test_and_passes_its_back_test(model):
    """Of 100 trials at 5%, more than 11 reject with a probability of 0.004. The benchmark has more."""
    (elt, n, options), rng = MODELS[model], np.random.default_rng(7)
    verdicts = [tl.backtest(elt, simulated(elt, n, rng, **options)).verdict for _ in range(100)]
    assert verdicts.count("differs") <= 11


@pytest.mark.parametrize("model", [name for name in MODELS if name != "weights"])
def test_and_with_their_curve(remembered, model):
    (elt, n, options), rng = MODELS[model], np.random.default_rng(2)
    periods = [period for period in (2, 5, 10, 25, 30, 75, 150, 300) if period <= n]
    curves = (as_oasis_ranks(simulated(elt, n, rng, **options), periods) for _ in range(TRIALS))
    assert alarms(elt, curves) <= 0.05


def test_and_with_years_of_which_most_empty_ones_were_thinned_out(remembered):
    elt, rng = tl.ELT([1], [100], cv=1), np.random.default_rng(6)

    def thinned():
        counts = rng.poisson(1, 10_000)
        counts = counts[(counts > 0) | (rng.random(10_000) < 0.02)]
        return tl.Years(rng.gamma(counts, 100), weight=np.where(counts, 1, 50))

    assert alarms(elt, (thinned() for _ in range(200)), [2, 5, 10]) <= 0.05


def test_one_interval_alone_misses_about_as_often_as_it_may(remembered):
    """So the bounds are not just wide. The count of alarms is within 3 standard errors of 4.6%."""
    rng = np.random.default_rng(3)
    totals = (tl.Years(simulated(GAMMAS, 2000, rng).total) for _ in range(1000))
    assert 0.026 < alarms(GAMMAS, totals, [5]) < 0.066


@pytest.mark.parametrize(
    "change", [{"rate": 1.2 * GAMMAS.rate}, {"loss": 1.2 * GAMMAS.loss}, {"rate_cv": 0.6}]
)
def test_another_models_years_and_curve_differ(change):
    years = simulated(GAMMAS.replace(**change), 10_000, np.random.default_rng(4))
    assert alarms(GAMMAS, [years, as_oasis_ranks(years, [2, 10, 100])]) == 1


@given(st.integers(1, 3000), st.floats(1e-4, 0.99), st.floats(1e-5, 0.2))
def test_the_ranks_are_the_nearest_that_the_binomial_allows(n, probability, alpha):
    ranked = Ranking(np.arange(n, 0.0, -1), np.full(n, 1 / n))
    lower, upper = quantile_interval(ranked, n, np.array([probability]), alpha).at(0)
    low, high, count = n + 1 - lower, max(n + 1 - upper, 0), stats.binom(n, probability)
    assert count.sf(low - 1) <= alpha * (1 + 1e-9) and count.sf(low - 2) > alpha * (1 - 1e-9)
    assert count.cdf(high - 1) <= alpha * (1 + 1e-9) and count.cdf(high) > alpha * (1 - 1e-9)


def test_nothing_is_extrapolated():
    years = simulated(GAMMAS, 100, np.random.default_rng(5))
    curve = as_oasis_ranks(years, [10, 50])
    for other, periods in ((years, [100, 20, 101]), (curve, [50, 20, 51]), (curve, [10, 20, 9])):
        frame = tl.compare(GAMMAS, other, periods)
        assert frame.verdict.tolist() == ["agrees", "agrees", "unknown"]
        assert frame.filter(like="other").iloc[-1].isna().all()


@pytest.mark.parametrize("sample_type, basis", [(1, "analytical means"), (2, None)])
@pytest.mark.parametrize("name", ["mplt", "splt", "ept"])
def test_piwinds_table_agrees_with_its_own_results(samples, name, sample_type, basis):
    elt, path = (
        tl.read_elt(samples / "piwind_melt.csv", sample_type=sample_type),
        samples / f"years/piwind_{name}.csv",
    )
    if name == "ept":
        other = tl.read_curve(path, 1000, calculation=sample_type)
    else:
        other = tl.read_years(path, sample_type=sample_type)
    frame = tl.compare(elt, other).loc[:1000]
    assert set(frame.verdict) == {"agrees"}
    assert set(frame.basis) == {basis or ("sample means" if name == "mplt" else "full uncertainty")}


def test_means_are_not_passed_off_as_full_uncertainty(samples):
    melt, mplt = (
        tl.read_elt(samples / "piwind_melt.csv"),
        tl.read_years(samples / "years/piwind_mplt.csv"),
    )
    assert (
        tl.compare(melt, mplt, [5]).aep.iloc[0]
        == tl.return_periods(melt.replace(cv=0), [5]).aep.iloc[0]
    )
    with pytest.warns(UserWarning, match="not like with like"):
        assert tl.compare(melt, mplt, [5], basis="full").iloc[0][["verdict", "basis"]].tolist() == [
            "differs",
            "unlike",
        ]
    with pytest.warns(UserWarning, match="the table none"):
        tl.compare(melt.replace(cv=0), tl.read_years(samples / "years/piwind_splt.csv"), [5])


def test_a_curve_without_its_years_is_unknown_and_says_why(samples):
    frame = tl.compare(
        tl.read_elt(samples / "piwind_melt.csv"), tl.read_curve(samples / "years/piwind_ept.csv")
    )
    assert set(frame.verdict) == {"unknown"}
    assert frame.other_aep[200] == 3400000.25
    assert "at least 1,000. If that is all, the two agree at all 14" in frame.attrs["notes"][-1]


def test_each_note_has_a_code_and_a_caveat_is_known_by_it():
    years = simulated(GAMMAS, 100, np.random.default_rng(7))
    in_other_units = GAMMAS.replace(loss=1000 * GAMMAS.loss, cv=0)
    bare_curve = pd.DataFrame({"aep": [10, 20]}, [10, 50])
    for other, caveats in [
        (years, {"could-miss"}),
        (bare_curve, {"sampling-error-unknown"}),
        (in_other_units, {"only-one-has-uncertainty", "units-may-differ"}),
    ]:
        codes = {note.code for note in tl.compare(GAMMAS, other, [10, 20]).attrs["notes"]}
        assert codes & CAVEAT_CODES == caveats


BEFORE = tl.ELT([0.5, 0.1, 0.1], [10, 50, 20], cv=0.5, ids=["a", "b", "b"])


@pytest.mark.parametrize(
    "cause, after",
    [
        (None, tl.ELT([0.1, 0.5, 0.1, 0], [20, 10, 50, 7], cv=0.5, ids=["b", "a", "b", "c"])),
        ("rates", BEFORE.replace(rate=[0.4, 0.2, 0.2])),
        ("losses", BEFORE.replace(loss=[10, 50, 40])),
        ("losses", BEFORE.replace(cv=1)),
        ("losses", BEFORE.replace(cap=40)),
        ("losses", BEFORE.replace(law="lognormal")),
        ("clustering", BEFORE.replace(rate_cv=1)),
        ("removed", BEFORE.replace(rate=[0.5, 0, 0])),
        ("added", tl.ELT([0.5, 0.1, 0.1, 0.1], [10, 50, 20, 70], cv=0.5, ids=["a", "b", "b", "c"])),
    ],
)
def test_one_change_takes_all_the_blame(cause, after):
    frame = tl.compare(after, BEFORE, [20, 200])
    change = tl.return_periods(after, [20, 200]).aep - tl.return_periods(BEFORE, [20, 200]).aep
    for name, moved in frame.filter(like="from_").items():
        assert moved.tolist() == (change.tolist() if name == f"from_{cause}" else [0, 0])
    assert set(frame.verdict) == {"differs" if cause else "agrees"}


@pytest.mark.parametrize("rate", [[2, 1, 2, 1], [2, 1, 0, 1]])
@pytest.mark.parametrize(
    "cause, change", [("clustering", {"group": list("xxxx")}), ("losses", {"cv": 1})]
)
def test_so_it_does_where_an_event_has_rows_in_two_groups(rate, cause, change):
    before = tl.ELT(rate, [10, 50] * 2, cv=0.5, ids=[1, 2] * 2, rate_cv=1, group=list("xxyy"))
    row = tl.compare(before.replace(**change), before, [200]).iloc[0]
    assert row[f"from_{cause}"] == row.aep - row.other_aep == row.filter(like="from_").abs().sum()


def test_several_changes_are_made_in_the_stated_order():
    steps = [
        tl.ELT([0.5, 0.1], [10, 50], ids=[1, 2], rate_cv=0.3),
        tl.ELT([0.5], [10], rate_cv=0.3),
        tl.ELT([2], [10], rate_cv=0.3),
        tl.ELT([2], [13], rate_cv=0.3),
        tl.ELT([2], [13], rate_cv=1),
        tl.ELT([0.1, 2], [90, 13], ids=["3", "1"], rate_cv=1),
    ]
    moved = tl.compare(steps[-1], steps[0], [200], years=2).filter(like="from_").iloc[0]
    each = [tl.return_periods(step, [200], years=2).aep.iloc[0] for step in steps]
    assert moved.tolist() == pytest.approx(np.diff(each))


@pytest.mark.parametrize(
    "other, options, message",
    [
        ("years.csv", {}, "not a str"),
        (pd.DataFrame({"loss": [1]}), {}, "needs one of the columns"),
        (pd.DataFrame({"aep": [1, 2]}, [5, 5]), {}, "two rows for 5 years"),
        (tl.Years([1]), {"years": 10}, "years must be 1"),
        (tl.Years([1]), {"periods": [1]}, "periods must be above 1"),
        (tl.Years([1]), {"confidence": 95}, "confidence must be"),
        (tl.Years([1]), {"basis": "mean"}, "basis must be"),
    ],
)
def test_bad_arguments_are_named(other, options, message):
    with pytest.raises(tl.InputError, match=message):
        tl.compare(GAMMAS, other, **options)


def test_a_point_of_a_curve_beyond_its_years_is_covered_but_not_judged():
    curve = pd.DataFrame({"aep": [20.0, 40.0]}, index=[10, 200])
    curve.attrs["years"] = 30
    notes = tl.compare(tl.ELT([1], [10]), curve, [10, 200, 500]).attrs["notes"]
    periods = {note.code: note.fields.get("periods") for note in notes}
    assert (periods["too-few-years"], periods["periods-not-covered"]) == ("200 years", "500 years")
