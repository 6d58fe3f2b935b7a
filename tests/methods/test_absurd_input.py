"""Absurd questions get a cheap answer or a refusal. Work is counted in lattice points, not in time."""

import io
import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import poisson_tail, powers
from scipy import stats

import tailloss_core as tl
from tailloss_core.guaranteed.lattice.proof.lattice import Lattice
from tailloss_core.guaranteed.plan import stop_loss
from tailloss_core.methods.lattice import recursion

BETAS = tl.ELT([1, 0.1], [1e6, 8e6], cv=0.6, exposure=[9e6, 6e7])
FILE = "id,rate,loss\n1,0.5,10\n"


@pytest.fixture(autouse=True)
def no_large_lattice(monkeypatch):
    def checked(lattice, *arguments):
        assert lattice.top <= 2**20
        return down_and_up(lattice, *arguments)

    down_and_up = Lattice.down_and_up
    monkeypatch.setattr(Lattice, "down_and_up", checked)


@given(powers(-300, -1), st.sampled_from([0.01, 0.2, 3]), st.booleans())
def test_a_row_too_rare_to_matter(rate, cv, own_group):
    """Four of the common losses reach s, and so at most does any rare one."""
    groups = {"rate_cv": [0, 0.5], "group": [1, 2]} if own_group else {}
    found = tl.bracket(tl.ELT([2, rate], [1e6, 5e7], cv=[0, cv], **groups), 3.5e6)
    common = float(poisson_tail(2, 4))
    assert found.lower <= common + rate and common <= found.upper


@pytest.mark.parametrize("elt", [BETAS, tl.ELT([1e18], [5], cv=0.5)])
def test_a_threshold_whose_chance_underflows(elt):
    with pytest.warns(tl.AccuracyWarning, match="too small for floating point"):
        found = tl.bracket(elt, 1e300)
    assert (found.probability, found.upper) == (0, math.ulp(0))
    with pytest.warns(tl.AccuracyWarning, match="may be far off"):
        tl.tail_drivers(BETAS, 1e300)


def test_a_threshold_or_a_stop_loss_at_the_ends_of_floating_point():
    found = tl.bracket(BETAS, [1e-300, 1e-280])
    assert (found.lower <= -math.expm1(-1.1)).all() and (-math.expm1(-1.1) <= found.upper).all()
    with pytest.warns(tl.AccuracyWarning, match="wider"):
        assert tl.stop_loss(BETAS, 1e300).upper.iloc[0] < 1e-280
        # One Pareto loss gives scale^2.5 / (1.5 s^1.5).
        wild = tl.ELT.from_distributions([1], [stats.pareto(2.5, scale=1e100)])
        assert tl.stop_loss(wild, 5e307).upper.iloc[0] >= 1.88e-212


def test_every_event_drives_a_vanishing_threshold_by_its_mean():
    """Any loss reaches it, so an event's part is its mean loss over the chance of any event."""
    found = tl.tail_drivers(BETAS, 1e-300).sort_index().tail_loss.to_numpy()
    assert found == pytest.approx(BETAS.rate * BETAS.loss / -math.expm1(-1.1), rel=0.01)
    # A Gamma loss of shape 0.001 is below 1e-260 more often than not.
    with pytest.warns(tl.AccuracyWarning, match="may be far off"):
        tl.tail_drivers(tl.ELT([1], [1], cv=1000**0.5), 1e-300)


def test_the_finest_stop_loss_stays_within_the_stated_memory(monkeypatch):
    """Memory is in proportion to the points, so it is measured on a 32nd of them."""
    monkeypatch.setattr(stop_loss, "MOST_SURVIVAL_POINTS", stop_loss.MOST_SURVIVAL_POINTS // 32)
    tracemalloc.start()
    try:
        with pytest.warns(tl.AccuracyWarning, match="wider than .*rtol"):
            tl.stop_loss(tl.ELT([1, 0.1], [1e6, 8e6], cv=0.6), 3e7, rtol=1e-8)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 32 * peak < 2e9


def test_a_width_that_no_lattice_can_reach():
    with pytest.warns(tl.AccuracyWarning, match="No rtol below 1e-09 is pursued"):
        found = tl.bracket(BETAS, 2e7, rtol=1e-15)
    assert found.upper < 1.001 * found.lower
    for answer in (tl.stop_loss, tl.return_periods):
        with pytest.warns(tl.AccuracyWarning, match="wider than .*rtol"):
            answer(BETAS, 200, rtol=1e-15)


@pytest.mark.parametrize("years", [1e6, 1e12])
def test_panjer_does_not_recur_towards_a_certainty(years, monkeypatch):
    monkeypatch.delattr(recursion, "log_panjer")
    assert tl.panjer(BETAS, 2e7, years=years).probability == 1


@pytest.mark.parametrize(
    "elt, message",
    [
        (tl.ELT([1e300], [5]), r"1e\+300 events"),
        (tl.ELT([0.5], [1e300], cv=0.5), r"a loss of 1e\+300 is too large"),
        (tl.ELT([1e10], [1e300]), r"a loss of 1e\+300 is too large"),
    ],
)
@pytest.mark.parametrize(
    "answer",
    [
        *(tl.bracket, tl.panjer, tl.fft, tl.stop_loss, tl.return_periods, tl.solvency),
        tl.tail_drivers,
        lambda elt, s: tl.reinsure(elt, tl.Layer(1, 2), s),
    ],
)
def test_a_table_beyond_floating_point_is_refused(elt, message, answer):
    with pytest.raises(tl.InputError, match=message):
        answer(elt, 200)


def test_a_vast_fixed_loss_still_has_an_answer():
    assert tl.bracket(tl.ELT([0.5], [1e300]), 2e7).probability == pytest.approx(-math.expm1(-0.5))


def test_a_number_may_be_given_as_text():
    elt = tl.read_elt(io.StringIO(FILE), cv="0.5", rate_cv="0.25")
    assert (elt.cv.tolist(), elt.rate_cv.tolist()) == ([0.5], [0.25])


def test_sensitivity_takes_an_array_of_severities():
    frame = tl.sensitivity(BETAS, 2e7, law=np.array(["gamma", "lognormal"]))
    assert frame.law.tolist() == ["gamma", "lognormal"] and frame.probability.is_unique


WRONG = [-1, 10**400, object(), [[1, 2], [3]], np.ones((2, 2)), pd.NA, pd.DataFrame({"a": [1, 2]})]
CALLS = {
    "encoding": lambda x: tl.read_elt(io.StringIO(FILE), encoding=x),
    "cv": lambda x: tl.read_elt(io.StringIO(FILE), cv=x),
    "rate_cv": lambda x: tl.read_elt(io.StringIO(FILE), rate_cv=x),
    "total": tl.Years,
    "law": lambda x: tl.sensitivity(BETAS, 2e7, law=x),
    "cap": lambda x: tl.sensitivity(BETAS, 2e7, cap=x),
    "weight": lambda x: tl.ELT.from_mixtures([1], x, [[1]]),
    "n": lambda x: tl.monte_carlo(BETAS, 2e7, n=x),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("value", WRONG, ids=lambda value: type(value).__name__)
def test_an_argument_of_the_wrong_kind_is_named(name, value):
    with pytest.raises(tl.InputError, match=name):
        CALLS[name](value)


def test_missing_totals_and_ragged_labels_are_named():
    with pytest.raises(tl.InputError, match="total must hold real numbers, not None"):
        tl.Years(None)
    for name in ("ids", "group"):
        with pytest.raises(tl.InputError, match=f"{name} must be a label or a flat sequence"):
            tl.ELT([1, 1], [1, 1], **{name: [[1, 2], [3]]})
