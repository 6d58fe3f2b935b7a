"""What the `plot` methods draw. The oracles are SciPy's Poisson and binomial distributions."""

import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

import tailloss_core as tl

FIXED = tl.ELT([2], [1e6])
LAYER = tl.Layer.xs(3e5, 6e5)
YEARS = tl.Years(1e6 * np.arange(100.0), largest=5e5 * np.arange(100.0))

DRAWABLE = {
    "table": lambda: FIXED,
    "empty table": lambda: tl.ELT([], []),
    "portfolio": lambda: tl.portfolio(a=FIXED, b=tl.ELT([1], [3e6], cv=1)),
    "one threshold": lambda: tl.bracket(FIXED, 3e6),
    "no thresholds": lambda: tl.bracket(FIXED, []),
    "extreme thresholds": lambda: tl.bracket(FIXED, [np.inf, 1e9, -1, 3e6]),
    "only underflow": lambda: tl.moment(FIXED, [1e9, 2e9]),
    "nothing simulated": lambda: tl.monte_carlo(FIXED, [1e8, 2e8], n=10, seed=1),
    "ruin": lambda: tl.ruin(FIXED, [0, 5e6], 3e6),
    "verification": lambda: tl.verify(FIXED, [2.5e6, 3.5e6]),
    "reinsurance": lambda: tl.reinsure(FIXED, LAYER, [1e6, 3e6]),
    "years": lambda: YEARS,
    "one year": lambda: tl.Years([0]),
    "weighted samples": lambda: tl.Years([1, 2, 3, 4], weight=[9, 9, 1, 1], samples=2),
    "backtest": lambda: tl.backtest(FIXED, [0, 1e6, 3e6]),
}


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def curves(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


def band(ax, number=0):
    """The lower and the upper edge of a shaded band, from left to right."""
    heights = ax.collections[number].get_paths()[0].vertices[:-1, 1]
    lower, upper = np.split(heights, 2)
    return lower, upper[::-1]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", DRAWABLE)
def test_a_result_draws_on_the_axes_given_or_on_new_ones(name, ax):
    thing = DRAWABLE[name]()
    assert thing.plot(ax=ax) is ax and pyplot.get_fignums() == []
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel() and ax.get_legend()
    new = thing.plot()
    assert new.figure is pyplot.gcf()
    new.figure.savefig(io.BytesIO(), format="png", dpi=30)
    with pytest.raises(tl.InputError, match="ax must be Matplotlib axes, not a Figure"):
        thing.plot(ax.figure)


def test_a_result_is_drawn_in_order_within_its_band(ax):
    tl.bracket(FIXED, [5e6, 1e6, 3e6]).plot(ax)
    ((s, probability),) = curves(ax).values()
    truth = stats.poisson(2).sf([0, 2, 4])
    assert s.tolist() == [1e6, 3e6, 5e6] and ax.get_yscale() == "log"
    np.testing.assert_allclose(probability, truth, rtol=1e-6)
    lower, upper = band(ax)
    assert (lower < truth).all() and (truth < upper).all()


def test_a_table_is_drawn_by_return_period_gross_and_net(ax):
    FIXED.plot(ax, years=10, layers=LAYER)
    drawn = curves(ax)
    periods, gross = drawn["gross, total loss (AEP)"]
    counts = stats.poisson(20).isf(1 / periods)
    np.testing.assert_allclose(gross, 1e6 * counts, rtol=1e-3)
    np.testing.assert_allclose(drawn["net, total loss (AEP)"][1], 7e5 * counts, rtol=1e-3)
    np.testing.assert_allclose(drawn["net, largest event (OEP)"][1], 7e5)
    lower, upper = band(ax)
    assert (lower <= 1e6 * counts).all() and (1e6 * counts <= upper).all()
    assert ax.get_xscale() == "log" and "10 years" in ax.get_xlabel()


def test_a_table_of_rare_events_is_drawn_far_enough_to_show_them(ax):
    tl.ELT([1e-5], [1e9]).plot(ax, measures="oep")
    assert curves(ax)["largest event (OEP)"][1].max() == pytest.approx(1e9)


def test_a_reinsurance_has_three_curves_with_bands(ax):
    tl.reinsure(FIXED, LAYER, [1e6, 2e6]).plot(ax)
    needed = {"gross": [1, 2], "ceded": [4, 7], "net": [2, 3]}
    for name, counts in needed.items():
        truth = stats.poisson(2).sf(np.array(counts) - 1)
        np.testing.assert_allclose(curves(ax)[name][1], truth, rtol=0.01)
    assert len(ax.collections) == 3


def test_years_are_drawn_up_to_the_worst_with_a_band_that_is_honest_about_it(ax):
    YEARS.plot(ax, measures="aep")
    ((periods, losses),) = curves(ax).values()
    np.testing.assert_allclose(losses[:-1], 1e6 * (99 - 100 / periods[:-1]), atol=1)
    assert losses[:-1].tolist() == YEARS.curve(periods[:-1])["aep"].tolist()
    assert losses[-1] == 99e6
    # The worst year is a 97.5% upper bound only if all the years rarely fall short of the quantile.
    is_unbounded = stats.binom(100, 1 / periods).pmf(0) > 0.025
    lower, upper = band(ax)
    assert ((upper > ax.get_ylim()[1]) == is_unbounded).all() and ax.get_ylim()[1] < 110e6
    assert (lower <= losses).all() and (losses <= upper).all()


def test_results_that_share_axes_keep_their_units_and_differ_in_colour(ax):
    FIXED.plot(ax, measures="aep", label="_$1m$")
    YEARS.plot(ax, measures="aep")
    first, second = ax.lines
    assert first.get_color() != second.get_color()
    assert ax.get_ylim()[1] > 99e6 and ax.yaxis.get_major_formatter()(20e6, 0) == "20m"
    assert ax.get_legend().get_texts()[0].get_text().startswith(r" _\$1m\$")


def test_a_fast_falling_ceded_curve_does_not_flatten_the_others(ax):
    tl.reinsure(FIXED, tl.Layer.xs(1e5, 9e5), [1e6, 5e6]).plot(ax)
    assert curves(ax)["ceded"][1].min() < 1e-40 and ax.get_ylim()[0] > 1e-5


def test_small_axes_keep_their_labels_and_get_fewer_ticks():
    ax = Figure().subplots(2, 3)[0, 0]
    ax.set_ylabel("Loss (£)")
    FIXED.plot(ax)
    low, high = ax.get_xlim()
    assert [tick for tick in ax.get_xticks() if low <= tick <= high] == [1, 10, 100, 1000]
    assert ax.get_ylabel() == "Loss (£)"


def test_a_users_options_override_ours(ax):
    FIXED.plot(ax, c="red", ls=":")
    assert {(line.get_color(), line.get_linestyle()) for line in ax.lines} == {("red", ":")}


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda: FIXED.plot(measures="var"), "measures must be one of 'aep'"),
        (lambda: FIXED.plot(measures=[]), "measures must hold at least one"),
        (lambda: FIXED.plot(periods=[1, 10]), "periods must be above 1"),
        (lambda: FIXED.plot(years=0), "years must be"),
        (lambda: FIXED.plot(layers=5e6), "layers must be a Layer"),
        (lambda: tl.Years([1, 2]).plot(measures="oep"), "measures must be one of 'aep', not"),
    ],
)
def test_a_bad_argument_is_named_and_leaves_no_empty_figure(draw, message):
    with pytest.raises(tl.InputError, match=message):
        draw()
    assert pyplot.get_fignums() == []
