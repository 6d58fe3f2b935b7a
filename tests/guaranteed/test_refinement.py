"""The shared loop and lattice, on their own. The oracles are closed forms and counts of passes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import LAWS, bounded_losses, powers, small
from totals import Counts

import tailloss_core as tl
from tailloss_core.guaranteed.lattice.plan.refinement import Progress, refine
from tailloss_core.guaranteed.lattice.proof.aggregate import LatticeAggregate
from tailloss_core.guaranteed.lattice.proof.discretised import DiscretisedSeverity
from tailloss_core.guaranteed.lattice.proof.inversion import Inversion
from tailloss_core.guaranteed.lattice.proof.lattice import Lattice
from tailloss_core.methods.lattice.discretise import by_rounding


@pytest.fixture(autouse=True, scope="module")
def quietly():
    with np.errstate(all="ignore"):
        yield


class Gaps:
    """A goal whose gaps are a known function of the step, and must come under 0.01."""

    def __init__(self, threshold, gap):
        self.thresholds, self.gap, self.passes = np.array(threshold, float), gap, []

    def attempt(self, lattice, rows):
        self.passes.append(lattice)
        gaps = self.gap(lattice.step, self.thresholds[rows])
        return Progress(gaps <= 0.01, lattice.forecast(gaps, 0.01))


def refined(goal, law="gamma", most=10**6):
    refine(bounded_losses(small(law)), goal, np.inf, most)
    return goal.passes


def test_a_gap_in_proportion_to_the_step_closes_on_the_second_pass():
    _, last = refined(Gaps([7, 10], lambda step, threshold: 300 * step / threshold))
    assert 0.008 < 300 * last.step / 7 <= 0.01


def test_quantities_of_very_different_sizes_get_lattices_of_their_own():
    passes = refined(Gaps([1e6, 1e-3], lambda step, threshold: 30 * step / threshold))
    assert [lattice.largest_threshold for lattice in passes] == [1e6, 1e6, 1e-3, 1e-3]


@pytest.mark.parametrize("gap", [0.0101, 1, np.inf])
def test_a_gap_that_never_closes_ends_at_the_largest_lattice_in_few_passes(gap):
    passes = refined(Gaps([10], lambda step, threshold: np.array([gap])))
    assert (passes[-1].final, passes[-1].top) == (True, 10**6)
    assert len(passes) <= 8


def test_an_exact_lattice_is_not_refined():
    (only,) = refined(Gaps([25], lambda step, threshold: np.ones(1)), "fixed")
    assert (only.exact, only.step) == (True, 1)


@pytest.mark.parametrize("law", LAWS)
def test_the_three_roundings_bracket_the_mean(law):
    elt, lattice = small(law), Lattice(0.3, 3000)
    losses = bounded_losses(elt, 2)
    down, up = lattice.down_and_up(losses, -70)
    nearest = by_rounding(losses, lattice, lattice.top, 1e-3, -70)
    low, middle, high = (0.3 * np.exp(tail.log_rates).sum() for tail in (down, nearest, up))
    assert low <= elt.mean(2) <= high <= low + 0.31 * losses.events
    assert middle == pytest.approx(elt.mean(2), rel=0.01)


@pytest.mark.parametrize(
    "top, tilt, size, usable",
    [(3, 499, 16, True), (2, 499, 16, False), (3, 499, 2, False), (3, 590, 16, False)],
)
def test_an_unusable_choice_gives_only_what_is_certain(top, tilt, size, usable):
    """At a rate r this small, three losses have the chance r³ / 6."""
    total = LatticeAggregate(DiscretisedSeverity(np.array([[-500.0]]), np.zeros(1)), top)
    low, _, high = Inversion(total, tilt, size).log_tail(np.array([3]))
    assert low[0] == -np.inf  # no tilt was tried, so nothing bounds the wrap-around
    assert high[0] == (pytest.approx(-1500 - np.log(6), abs=1e-4) if usable else 0)


@given(powers(-1, 0.3), st.sampled_from([0.7, 10, 3e6]), st.integers(2, 5))
def test_a_cap_on_one_row_is_put_on_the_lattice(rate, cap, caps):
    """The other loss is no fraction of the cap. The oracle sums over the two Poisson counts."""
    other = cap * np.pi / 10
    result = tl.bracket(tl.ELT([1, rate], [other, 10 * cap], cap=cap), caps * cap, memory=2e7)
    truth = Counts([1, rate]).mean(lambda n: n[0] * np.pi / 10 + n[1] >= caps)
    assert result.lower <= truth <= result.upper <= 1.011 * result.lower
