"""What a caller gets if a calculation is ever at fault. The faults here are planted."""

import sys

import numpy as np
import pytest
from oracles import accuracy_warnings, small

import tailloss_core as tl
from tailloss_core.guaranteed import running_bounds as limits
from tailloss_core.guaranteed.lattice.plan.tilts import transform
from tailloss_core.guaranteed.running_bounds import report_failure
from tailloss_core.guaranteed.smoothing.plan import route as many_events
from tailloss_core.guaranteed.smoothing.proof.vaaler import smoothed_limits
from tailloss_core.guaranteed.survival_bounds import SurvivalBounds
from tailloss_core.model.losses import Losses

FAILED = "failed their last check"
# Each changes the rows (from below, as computed, from above) of the transform's nth call.
FAULTS = {
    "not a number": lambda logs, n: logs * np.nan,
    "infinite": lambda logs, n: logs + np.inf,
    "out of order": lambda logs, n: logs + [[2], [0], [-2]],
    "misses an earlier pass": lambda logs, n: logs + ([[-0.2], [0], [0.2]] if n < 2 else -3),
}


def plant(monkeypatch, module, fault):
    calls = []

    def faulty(*arguments, **options):
        calls.append(arguments)
        return fault(transform(*arguments, **options), len(calls) - 1)

    monkeypatch.setattr(sys.modules[f"tailloss_core.{module}"], "transform", faulty)


def assert_only_bounded(result):
    bound = tl.chernoff(small("gamma"), result.s, years=result.years)
    assert not result.lower.any()
    assert result.log_upper == pytest.approx(bound.log_upper)


@pytest.fixture
def as_shipped(monkeypatch):
    monkeypatch.setattr(limits, "report_failure", report_failure)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_bracket_is_0_to_chernoffs_bound_with_a_warning(fault, monkeypatch, as_shipped):
    plant(monkeypatch, "engine.tuning.few_events", FAULTS[fault])
    with pytest.warns(tl.AccuracyWarning) as caught:
        result = tl.bracket(small("gamma"), [300, 400], years=8)
    assert FAILED in str(caught[0].message)
    assert caught[0].filename == __file__
    assert_only_bounded(result)


@pytest.mark.parametrize("fault", [[np.nan, np.nan], [1, -1], [np.inf, np.inf]])
def test_so_is_one_from_the_smoothed_route(fault, monkeypatch, as_shipped):
    def faulty(*arguments):
        return smoothed_limits(*arguments) + np.array(fault)[:, None]

    monkeypatch.setattr(many_events, "smoothed_limits", faulty)
    with accuracy_warnings() as warned:
        result = tl.bracket(small("gamma"), [300, 400], years=60)
    assert FAILED in warned[0]
    assert_only_bounded(result)


def test_the_tests_treat_a_failed_check_as_a_failure(monkeypatch):
    plant(monkeypatch, "engine.tuning.few_events", FAULTS["out of order"])
    with accuracy_warnings(), pytest.raises(AssertionError, match=FAILED):
        tl.bracket(small(), 20)


def test_solvency_passes_the_warning_on_and_decides_nothing(monkeypatch, as_shipped):
    plant(monkeypatch, "engine.tuning.few_events", FAULTS["out of order"])
    with pytest.warns(tl.AccuracyWarning, match=FAILED):
        assert tl.solvency(small(), 20).verdict == "undecided"


def test_faulty_quantiles_fall_back_on_cantellis_capital(monkeypatch, as_shipped):
    right = SurvivalBounds.quantiles
    monkeypatch.setattr(SurvivalBounds, "quantiles", lambda *asked: right(*asked) * [[2], [1]])
    with accuracy_warnings() as warned:
        row = tl.return_periods(small(), [200]).loc[200]
    assert FAILED in warned[0]
    least = small().mean() - small().std() * np.sqrt(-2 * np.log(0.995))
    capital = tl.safe_capital(small(), method="cantelli")
    assert (row.aep_lower, row.aep_upper) == pytest.approx((least, capital), rel=1e-9)


def test_a_bound_that_is_not_a_number_becomes_1(monkeypatch, as_shipped):
    monkeypatch.setattr(Losses, "log_cumulants", lambda self, count: np.full(count, np.nan))
    with pytest.warns(tl.AccuracyWarning, match=FAILED):
        assert tl.markov(small(), 100).probability == 1
