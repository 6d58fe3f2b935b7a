"""No answer contradicts another. The oracles are inequalities that hold in every year."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import accuracy_warnings, powers

import tailloss_core as tl
from tailloss_core.model.formatting import interval_text
from tailloss_core.risk.reinsurance.curves import tower_return_periods
from tailloss_core.risk.reinsurance.tower import Tower

PERIODS = [200, 2, 201, 50, 1000]
MEASURES = ["aep", "aep_tvar", "oep", "oep_tvar"]


@st.composite
def tables(draw):
    """Rare events off any short lattice, so that the AEP, the OEP and their TVaRs are all close."""
    rate = draw(st.lists(powers(-3.5, -1), min_size=2, max_size=2))
    loss = [draw(st.floats(500, 2000)), draw(st.floats(1, 500))]
    options = draw(st.sampled_from([{}, {"cv": 0.3}, {"cv": 0.5, "cap": 900.123}, {"cv": 1e-4}]))
    return tl.ELT(rate, loss, **options)


def assert_in_order(frame):
    frame = frame.sort_index()
    assert (frame[MEASURES].diff().iloc[1:] >= 0).all(axis=None)
    assert (frame.oep <= frame.aep).all() and (frame.oep_tvar <= frame.aep_tvar).all()
    for name in ("aep", "oep"):
        assert (frame[name] <= frame[f"{name}_tvar"]).all()
    for name in ("aep", "aep_tvar"):
        assert frame[name].between(frame[f"{name}_lower"], frame[f"{name}_upper"]).all()


def test_an_aep_is_at_least_its_oep():
    row = tl.return_periods(tl.ELT([0.01, 0.02], [1000.5, 3.3337]), [200]).iloc[0]
    assert row.oep == row.oep_tvar == row.aep_lower == 1000.5 <= row.aep


@given(tables())
def test_losses_by_return_period_are_in_order(elt):
    with accuracy_warnings():
        frame = tl.return_periods(elt, PERIODS, rtol=0.01)
    assert_in_order(frame)
    largest = np.where(elt.cv > 0, elt.cap, elt.loss).max()
    assert frame.oep_tvar.max() <= largest


@settings(max_examples=12)
@given(tables(), st.floats(1, 800), st.floats(10, 1500))
def test_less_cover_never_leaves_less(elt, retention, limit):
    def frame(reinstatements):
        tower = Tower(tl.Layer(retention, limit, reinstatements=reinstatements))
        with accuracy_warnings():
            return tower_return_periods(elt, tower, PERIODS, n=500)

    unlimited, limited = frame(None), frame(0)
    for curves in (unlimited, limited):
        for curve in ("ceded", "net"):
            assert_in_order(curves.loc[curve])
            assert (curves.loc[curve, MEASURES] <= curves.loc["gross", MEASURES]).all(axis=None)
    assert (limited.loc["net", MEASURES] >= unlimited.loc["net", MEASURES]).all(axis=None)
    assert (limited.loc["ceded", MEASURES] <= unlimited.loc["ceded", MEASURES]).all(axis=None)
    assert limited.loc["ceded"].aep_tvar.max() <= limit


@pytest.mark.parametrize("seed", range(4))
def test_a_short_simulation_stays_within_the_guaranteed_curves(seed):
    elt, s = tl.ELT([0.3, 0.01], [10, 50], cv=0.4), [3, 20, 45, 90]
    terms = [(5, 10), (20, 30)]
    unlimited = tl.reinsure(elt, [tl.Layer(*x) for x in terms], s)
    cover = tl.reinsure(elt, [tl.Layer(*x, reinstatements=1) for x in terms], s, n=50, seed=seed)
    assert (unlimited.net.lower <= cover.net.probability).all()
    assert (cover.net.probability <= cover.gross.probability).all()
    assert (cover.ceded.upper <= unlimited.ceded.upper).all() and cover.ceded.upper[-1] == 0


def test_a_stop_loss_falls_with_the_threshold_and_is_at_least_the_mean_less_it():
    elt, s = tl.ELT([30, 0.01], [1.37, 500], cv=0.7), np.geomspace(0.01, 900, 300)
    frame = tl.stop_loss(elt, s, rtol=0.1)
    assert frame.stop_loss.is_monotonic_decreasing
    assert (frame.stop_loss >= (elt.mean() - s) * (1 - 1e-8)).all()


@pytest.mark.parametrize(
    "columns, message",
    [
        ({"largest": [5, 5]}, "largest must be at most the year's total, but row 0 is 5"),
        ({"largest": [1, 0]}, "largest must be large enough .* row 1 is 0"),
        ({"count": [0, 1]}, "count must be large enough .* row 0 is 0"),
        ({"largest": [1, 0.3], "count": [1, 3]}, "count must be large enough .* row 1 is 3"),
    ],
)
def test_years_that_cannot_have_happened_are_refused(columns, message):
    with pytest.raises(tl.InputError, match=message):
        tl.Years([1, 2], **columns)


def test_a_largest_loss_that_was_rounded_up_is_the_total():
    assert tl.Years([1000.4, 2000], largest=[1001, 5]).largest.tolist() == [1000.4, 5]
    assert tl.Years([99.6, 20.4], largest=[100, 20], count=[1, 1]).largest.tolist() == [99.6, 20]


def test_a_files_counts_that_cannot_make_its_totals_are_left_out():
    with pytest.warns(tl.TableWarning, match="count was not used, as some years"):
        years = tl.read_years(io.StringIO("year,loss,count\n1,10,0\n2,20,2\n3,0,0"), periods=3)
    assert years.count is None and years.total.tolist() == [10, 20, 0]


@given(powers(-9, 12), st.floats(0, 1), powers(-9, 0))
def test_earned_digits_keep_the_interval_true_and_hide_the_noise(lower, place, width):
    upper = lower * (1 + width)
    shown = interval_text(lower + place * (upper - lower), lower, upper)
    estimate, low, high = (float(text.replace(",", "")) for text in shown)
    assert low <= lower <= upper <= high and low <= estimate <= high
    digits = len(f"{estimate:.14e}".partition("e")[0].replace(".", "").rstrip("0"))
    assert digits <= 3 - np.log10(width)


@pytest.mark.parametrize("seed", range(1, 7))
def test_a_simulation_that_misses_a_bound_is_moved_to_that_bound(seed):
    """Every such year uses up the one cover, so its net loss is the gross one less 8m."""
    elt = tl.ELT([0.01, 0.3, 0.05, 500], [40e6, 9e6, 17e6, 8000])
    tower = Tower(tl.Layer(4e6, 8e6, reinstatements=0))
    found = tower_return_periods(elt, tower, [1000], seed=seed)
    gross, net = found.loc["gross"].iloc[0], found.loc["net"].iloc[0]
    assert net.aep_tvar == pytest.approx(gross.aep_tvar - 8e6, rel=0.01)
    # Few totals lie just above the quantile, so its estimate can be well above it, but never below.
    assert net.aep_lower == pytest.approx(gross.aep - 8e6, rel=0.01)
    assert net.aep >= net.aep_lower >= gross.aep_lower - 8e6
