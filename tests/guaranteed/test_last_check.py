"""What a caller gets if a calculation is ever at fault. The faults here are planted."""

import numpy as np
import pytest
from oracles import accuracy_warnings, small

import tailloss_core as tl
from tailloss_core.guaranteed import running_bounds
from tailloss_core.guaranteed.lattice.proof import exceedance as lattice_proof
from tailloss_core.guaranteed.lattice.proof.inversion import LogTail
from tailloss_core.guaranteed.lattice.proof.tail import log_tail
from tailloss_core.guaranteed.running_bounds import report_failure
from tailloss_core.guaranteed.smoothing.proof import exceedance as smoothing_proof
from tailloss_core.guaranteed.smoothing.proof.vaaler import log_tail_bounds
from tailloss_core.guaranteed.survival_bounds import SurvivalBounds
from tailloss_core.model.losses import Losses
from tailloss_core.numerics.interval import Interval

FAILED = "failed their last check"
# Each changes the rows (lower bound, estimate, upper bound) of the nth tail that is found.
FAULTS = {
    "not a number": lambda logs, n: logs * np.nan,
    "infinite": lambda logs, n: logs + np.inf,
    "out of order": lambda logs, n: logs + [[2], [0], [-2]],
    "misses an earlier pass": lambda logs, n: logs + ([[-0.2], [0], [0.2]] if n < 2 else -3),
}


def plant(monkeypatch, fault):
    calls = []

    def faulty(*arguments):
        calls.append(arguments)
        return LogTail(*fault(np.array(log_tail(*arguments)), len(calls) - 1))

    monkeypatch.setattr(lattice_proof, "log_tail", faulty)


def assert_only_bounded(result):
    bound = tl.chernoff(small("gamma"), result.s, years=result.years)
    assert not result.lower.any()
    assert result.log_upper == pytest.approx(bound.log_upper)


@pytest.fixture
def as_shipped(monkeypatch):
    monkeypatch.setattr(running_bounds, "report_failure", report_failure)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_bracket_is_0_to_chernoffs_bound_with_a_warning(fault, monkeypatch, as_shipped):
    plant(monkeypatch, FAULTS[fault])
    with pytest.warns(tl.AccuracyWarning) as caught:
        result = tl.bracket(small("gamma"), [300, 400], years=8)
    assert FAILED in str(caught[0].message)
    assert caught[0].filename == __file__
    assert_only_bounded(result)


@pytest.mark.parametrize("fault", [[np.nan, np.nan], [1, -1], [np.inf, np.inf]])
def test_so_is_one_from_the_smoothed_route(fault, monkeypatch, as_shipped):
    def faulty(*arguments):
        return log_tail_bounds(*arguments) + Interval(*fault)

    monkeypatch.setattr(smoothing_proof, "log_tail_bounds", faulty)
    with accuracy_warnings() as warned:
        result = tl.bracket(small("gamma"), [300, 400], years=60)
    assert FAILED in warned[0]
    assert_only_bounded(result)


def test_the_tests_treat_a_failed_check_as_a_failure(monkeypatch):
    plant(monkeypatch, FAULTS["out of order"])
    with accuracy_warnings(), pytest.raises(AssertionError, match=FAILED):
        tl.bracket(small(), 20)


def test_solvency_passes_the_warning_on_and_decides_nothing(monkeypatch, as_shipped):
    plant(monkeypatch, FAULTS["out of order"])
    with pytest.warns(tl.AccuracyWarning, match=FAILED):
        assert tl.solvency(small(), 20).verdict == "undecided"


def test_faulty_quantiles_fall_back_on_cantellis_capital(monkeypatch, as_shipped):
    right = SurvivalBounds.quantiles
    monkeypatch.setattr(
        SurvivalBounds, "quantiles", lambda *asked: right(*asked) + Interval(1e3, 0)
    )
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
