"""The back-test. The oracles are Poisson sums, SciPy's own tests, and seeded simulations."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import tailloss_core as tl
from tailloss_core.risk.comparison.findings import conclusion

pytestmark = pytest.mark.filterwarnings("error")

ONE_EVENT = tl.ELT([2], [10])
EXPONENTIAL = tl.ELT([3], [10], cv=1)


def draw_years(rng, n, rate=3, mean=10, rate_cv=0):
    """Years of exponential losses, drawn without tailloss."""
    factors = rng.gamma(rate_cv**-2, rate_cv**2, n) if rate_cv else 1
    count = rng.poisson(rate * factors, n)
    return tl.Years(rng.gamma(count, mean), count=count)


def test_each_p_value_is_that_of_the_tables_own_distribution():
    count = np.array([2, 5, 1, 0, 3, 7, 2, 4, 3, 4])
    p = tl.backtest(ONE_EVENT, tl.Years(10 * count, count=count)).tests["p_value"]
    assert p["mean"] == pytest.approx(2 * stats.poisson.sf(30, 20), rel=1e-6)
    assert p["counts"] == pytest.approx(2 * stats.poisson.sf(30, 20), rel=1e-6)
    assert p["worst year"] == pytest.approx(2 * (1 - stats.poisson.cdf(6, 2) ** 10), rel=1e-6)
    gap = max(abs((count <= k).mean() - stats.poisson.cdf(k, 2)) for k in range(9))
    assert p["shape"] == pytest.approx(stats.kstwo.sf(gap, 10), rel=1e-6)


def test_the_sampling_interval_is_poissons_and_not_a_normal_one():
    mean = tl.backtest(tl.ELT([0.1], [10]), np.zeros(20)).tests.loc["mean"]
    expected = stats.poisson.ppf([mean["level"] / 2, 1 - mean["level"] / 2], 2) * 10 / 20
    assert [mean["lower"], mean["upper"]] == pytest.approx(expected)
    assert mean["p_value"] == pytest.approx(2 * np.exp(-2))


def test_an_impossible_year_is_rejected_and_no_summary_says_agree(hurricanes):
    totals = tl.simulate(hurricanes, n=30, seed=3)
    assert tl.backtest(hurricanes, totals).verdict == "agrees"
    totals[7] = 500e6
    found = tl.backtest(hurricanes, tl.Years(totals))
    assert found.verdict == "differs" and found.tests.at["worst year", "p_value"] < 1e-75
    frame = tl.compare(hurricanes, tl.Years(totals))
    assert frame.attrs["verdict"] == "differs"
    assert "agree" not in " ".join([conclusion(frame), *frame.attrs["notes"]])


def test_an_agreement_says_what_could_have_been_missed():
    frame = tl.compare(EXPONENTIAL, draw_years(np.random.default_rng(1), 30))
    assert conclusion(frame).endswith("as far as 30 years can show.")
    codes = [note.code for note in frame.attrs["notes"]]
    assert codes[:3] == ["backtest-agrees", "average-annual-losses", "could-miss"]
    assert json.loads(json.dumps(frame.attrs))["backtest"]["verdict"] == "agrees"


def test_an_agreement_with_a_curve_or_a_table_says_how_close_it_is():
    curve = tl.return_periods(EXPONENTIAL, [10, 200])[["aep"]]
    curve.attrs["years"] = 1000
    assert "at 200 years chance could hide a loss" in conclusion(tl.compare(EXPONENTIAL, curve))
    assert conclusion(tl.compare(EXPONENTIAL, EXPONENTIAL, [10])).endswith("to within 0.1%.")


def test_the_stated_error_is_caught_four_times_in_five():
    rng = np.random.default_rng(3)
    found = tl.backtest(EXPONENTIAL, draw_years(rng, 30))
    mean = found.tests.loc["mean"]
    averages = rng.gamma(rng.poisson(90, 200_000), 10) / 30
    assert ((averages < mean["lower"]) | (averages > mean["upper"])).mean() == pytest.approx(
        mean["level"], rel=0.1
    )
    smallest, largest = found.could_miss
    assert (largest * averages > mean["upper"]).mean() == pytest.approx(0.8, abs=0.01)
    assert (smallest * averages < mean["lower"]).mean() == pytest.approx(0.8, abs=0.01)


def test_losses_half_as_large_again_are_mostly_caught(hurricanes):
    """The limits of the test of the mean depend on the table alone, so one back-test gives them."""
    mean = tl.backtest(hurricanes, tl.Years([7e6] * 30, count=[7] * 30)).tests.loc["mean"]
    averages = 1.5 * tl.simulate(hurricanes, years=30, n=20_000, seed=1) / 30
    assert (averages > mean["upper"]).mean() > 0.72


@pytest.mark.parametrize(
    "years, test",
    [
        (lambda rng: draw_years(rng, 200, rate=6, mean=5), "counts"),
        (lambda rng: draw_years(rng, 200, rate_cv=0.6), "dispersion"),
        (lambda rng: tl.Years(rng.uniform(25, 35, 200)), "shape"),
        (lambda rng: tl.Years(rng.uniform(25, 35, 200)), "worst year"),
    ],
)
def test_each_test_sees_an_error_that_keeps_the_mean(years, test):
    verdicts = tl.backtest(EXPONENTIAL, years(np.random.default_rng(4))).tests["verdict"]
    assert (verdicts["mean"], verdicts[test]) == ("agrees", "differs")


def test_samples_weights_and_rounded_totals_raise_no_alarm():
    rng = np.random.default_rng(5)
    count = np.repeat(rng.poisson(3, 300), 10)
    sampled = tl.Years(rng.gamma(count, 10), count=count, samples=10)
    assert (tl.backtest(EXPONENTIAL, sampled).verdict, tl.backtest(EXPONENTIAL, sampled).years) == (
        "agrees",
        300,
    )
    # Busy years are drawn too often, and weighted down to make up for it.
    count = rng.poisson(6, 5000)
    weight = stats.poisson.pmf(count, 2) / stats.poisson.pmf(count, 6)
    assert tl.backtest(ONE_EVENT, tl.Years(10 * count, weight=weight)).verdict == "agrees"
    rounded = (1234.5678 * rng.poisson(2, 1000)).round()
    assert tl.backtest(tl.ELT([2], [1234.5678]), rounded).verdict == "agrees"


def test_years_of_mean_losses_are_tested_against_mean_losses():
    totals = 10.0 * np.random.default_rng(6).poisson(3, 2000)
    assert tl.backtest(EXPONENTIAL, totals).verdict == "differs"
    assert tl.backtest(EXPONENTIAL, totals, basis="means").verdict == "agrees"
    assert tl.backtest(EXPONENTIAL, tl.Years(totals, basis="analytical means")).verdict == "agrees"


def test_each_year_is_drawn_at_its_percentile():
    found = pickle.loads(pickle.dumps(tl.backtest(ONE_EVENT, [20, 0, 50])))
    below, at_most = (100 * stats.poisson.cdf(np.array([2, 0, 5]) - k, 2) for k in (1, 0))
    assert found.percentiles["lower"].tolist() == pytest.approx(below, abs=1e-6)
    assert found.percentiles["upper"].tolist() == pytest.approx(at_most, abs=1e-6)
    lines = {line.get_label(): line for line in found.plot(Figure().subplots()).lines}
    assert list(lines["a year"].get_ydata()) == pytest.approx((below + at_most) / 2, abs=1e-6)


@pytest.mark.parametrize(
    "years, options, words",
    [
        ([], {}, "years must be what read_years gives"),
        ("years.csv", {}, "years must be what read_years gives"),
        (ONE_EVENT, {}, "years must be what read_years gives"),
        ([1, np.nan], {}, "years must be finite and at least 0, but row 1"),
        ([1], {"confidence": 95}, "confidence must be between"),
    ],
)
def test_bad_input_is_refused_by_name(years, options, words):
    with pytest.raises(tl.InputError, match=words):
        tl.backtest(ONE_EVENT, years, **options)


@pytest.mark.parametrize(
    "rate, weight", [(0.0008, [50] * 5 + [0.754] * 995), (0.008, [99] + [1] * 99)]
)
def test_a_rare_loss_in_a_light_year_raises_no_alarm(rate, weight):
    """So few independent years would mostly have no loss at all, though these many often have one."""
    elt, rng = tl.ELT([rate], [100]), np.random.default_rng(7)
    counts = rng.poisson(rate, (40, len(weight)))
    found = [tl.backtest(elt, tl.Years(100 * each, count=each, weight=weight)) for each in counts]
    assert [each.verdict for each in found].count("differs") <= 4


def test_samples_still_show_a_wrong_mean():
    count = np.repeat(np.random.default_rng(8).poisson(3, 300), 10)
    for factor in (0.75, 1.3):
        totals = np.random.default_rng(9).gamma(count, 10 * factor)
        mean = tl.backtest(EXPONENTIAL, tl.Years(totals, samples=10)).tests.loc["mean"]
        assert mean["verdict"] == "differs" and not mean["lower"] < mean["observed"] < mean["upper"]


def test_calendar_years_keep_their_names():
    totals = pd.Series([20, 0, 900, 10], range(1991, 1995))
    from_file = tl.read_years(io.StringIO("year,total\n1991,20\n1992,0\n1993,900\n1994,10"))
    for years in (totals, from_file):
        found = tl.backtest(ONE_EVENT, years)
        assert found.percentiles["total"].idxmax() == 1993 and "year 1993 is too large" in str(
            found
        )


def test_the_notes_open_with_a_difference_that_only_a_return_period_shows():
    # Flattening the worst 2% of the years, all but one, hardly moves their mean or their shape.
    years = np.sort(tl.simulate(EXPONENTIAL, n=2000, seed=1))
    years[-40:-1] = years[-41]
    frame = tl.compare(EXPONENTIAL, tl.Years(years), [200])
    assert frame["verdict"].item() == "differs" and frame.attrs["backtest"]["verdict"] == "agrees"
    assert frame.attrs["notes"][0] == "The two differ at 200 years."
