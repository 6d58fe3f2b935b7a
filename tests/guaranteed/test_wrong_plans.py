"""The boundary around the proof: with a wrong plan an interval may widen, and must still hold.

Each test takes the plan that a route really makes, spoils some of its numbers, and runs the proof. The
oracles condition on the number of claims, given which a total of exponential claims is a Gamma.
"""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mixtures import exponential_claims
from oracles import accuracy_warnings, bounded_losses, powers
from routes import MAX_POINTS, lattice_route, smoothing_route, split_route_for
from scipy import optimize, stats

import tailloss_core as tl
from tailloss_core.guaranteed import answers
from tailloss_core.guaranteed.lattice.proof.plan_interface import LatticePlan, Transform
from tailloss_core.guaranteed.severity_bounds.layered import Band, LayeredSeverity
from tailloss_core.guaranteed.smoothing.proof.plan_interface import Grids, Nodes, SmoothingPlan
from tailloss_core.guaranteed.split.plan import route as split_route
from tailloss_core.guaranteed.split.proof.parts import split_at
from tailloss_core.guaranteed.split.proof.plan_interface import SplitPlan
from tailloss_core.methods.bracket import log_probability_bounds
from tailloss_core.numerics.interval import Interval

# The oracles' own relative error is below this.
ORACLE_RTOL = 1e-9
SEEDS = st.integers(0, 2**32)


@pytest.fixture(autouse=True, scope="module")
def quietly():
    with np.errstate(all="ignore"):
        yield


class Spoiler:
    """Spoils about one number in five, mostly by a plausible amount and sometimes absurdly."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def now(self):
        return self.rng.random() < 0.2

    def number(self, value):
        if not self.now():
            return value
        if self.rng.random() < 0.1:
            return value * self.rng.choice([0, -1, np.nan])
        return value * self.rng.choice([0.03, 0.3, 0.7, 0.99, 1.01, 1.4, 3, 30])

    def count(self, value):
        return int(value * self.rng.choice([0, 0.1, 0.5, 0.9, 1.1, 3])) if self.now() else value

    def flag(self, value):
        return not value if self.now() else value

    def log_negligible(self, value):
        return self.rng.choice([-200.0, -8.0, -2.0, 3.0, np.nan]) if self.now() else value

    def plan(self, plan):
        kinds = {LatticePlan: self.lattice, SmoothingPlan: self.smoothing, SplitPlan: self.split}
        return kinds[type(plan)](plan)

    def lattice(self, plan):
        def far_point(*arguments):
            return self.count(2 * plan.top) if self.rng.random() < 0.5 else None

        return LatticePlan(
            step=self.number(plan.step),
            log_negligible=self.log_negligible(plan.log_negligible),
            new_planner=lambda: SpoiltPlanner(plan.new_planner(), self),
            log_lone_share=-50.0 if self.now() else plan.log_lone_share,
            top=self.count(plan.top),
            tight_from=self.count(plan.tight_from),
            far_point=far_point if self.now() else plan.far_point,
        )

    def smoothing(self, plan):
        def choose_grids(model, s):
            grids = plan.choose_grids(model, s)
            if grids is None:
                return None
            by_rows = [(rows, self.grid(grid)) for rows, grid in grids.by_rows]
            return Grids(s.mean() if self.now() else grids.left_edge, by_rows)

        amounts = plan.nodes.amounts[:: 7 if self.now() else 1]
        centred = len(amounts) if self.now() else self.count(plan.nodes.centred_cells)
        return SmoothingPlan(
            scale=self.number(plan.scale),
            capped=self.flag(plan.capped),
            nodes=Nodes(self.number(amounts), centred, self.number(plan.nodes.x_rtol)),
            log_negligible=self.log_negligible(plan.log_negligible),
            choose_grids=choose_grids,
            edges=None if plan.edges is None else self.number(plan.edges),
            with_stop_loss=self.flag(plan.with_stop_loss),
        )

    def grid(self, grid):
        names = "gentler", "tilt", "steeper", "spacing"
        spoilt = {name: self.number(getattr(grid, name)) for name in names}
        tolerance = 10.0 if self.now() else grid.tolerance
        return replace(grid, size=self.count(grid.size), tolerance=tolerance, **spoilt)

    def split(self, plan):
        def choose_grids(model, s):
            """The real choice expects the number of points that was planned."""
            grids = plan.body.choose_grids(model, np.linspace(s[0], s[-1], plan.body_points))
            if grids is None:
                return None
            return Grids(grids.left_edge, [(rows, g) for rows, g in grids.by_rows if len(s[rows])])

        body = replace(plan.body, choose_grids=choose_grids)
        return SplitPlan(
            crossing=plan.crossing.map(self.number),
            jumps=self.lattice(plan.jumps) if self.rng.random() < 0.5 else plan.jumps,
            start=self.number(plan.start),
            body_points=self.count(plan.body_points),
            body_end=self.number(plan.body_end),
            body=self.smoothing(body) if self.rng.random() < 0.5 else body,
            edges=plan.edges if plan.edges is None or not self.now() else 3 * plan.edges[::-1] - 5,
        )


class SpoiltPlanner:
    """A planner of transforms whose tilts and lengths are spoilt. It never asks for a second one."""

    def __init__(self, planner, spoiler):
        self.planner = planner
        self.spoiler = spoiler

    def choose(self, total, index):
        if self.spoiler.now():  # No search is made, so few tilts or none bound the wrap-around.
            total.try_tilts(self.spoiler.rng.uniform(-8, 8, self.spoiler.count(2)) / total.top)
            return Transform(self.spoiler.rng.uniform(-3, 6) / total.top, 2 * total.top)
        tilt, size = self.planner.choose(total, index)
        return Transform(self.spoiler.number(tilt), self.spoiler.count(size))

    def unfinished(self, index, log_widths):
        return np.zeros(len(index), bool)


def claims(groups):
    """Exponential claims of mean 1, from a rate and a `rate_cv` for each group."""
    rate, rate_cv = zip(*groups, strict=True)
    return tl.ELT(rate, np.ones(len(rate)), cv=1, rate_cv=rate_cv, group=range(len(rate)))


def assert_encloses(bounds, truth):
    assert np.all(bounds.lower <= truth * (1 + ORACLE_RTOL))
    assert np.all(truth * (1 - ORACLE_RTOL) <= bounds.upper)


def check_route(make_route, groups, z, spoil):
    """Check every kind of answer from spoilt plans. Returns the width of one log probability."""
    elt = claims(groups)
    losses = bounded_losses(elt)
    s = max(elt.mean() + z * elt.std(), 0.5) * np.array([0.8, 1])
    probability, stop_loss = np.transpose([exponential_claims(groups, 1, x) for x in s])
    route = make_route(losses, s)

    found = answers.exceedance_bounds(losses, s, spoil(route.plan_probabilities(s, -40.0, 0.01)))
    assert_encloses(found.log_probability.map(np.exp), probability)

    survival = answers.survival_bounds(losses, spoil(route.plan_survival(s[0], -40.0, 0.01, 0.0)))
    assert_encloses(survival.stop_loss(s), stop_loss)
    if probability[0] < 0.999:  # Nearer to 1, the oracle's error would move the quantiles.
        assert_encloses(survival.quantiles(probability).widened(1e-5), s)
        assert_encloses(survival.tvar(probability).widened(1e-6), s + stop_loss / probability)
    assert_encloses(
        survival.layer_mean(s[0], s[1] - s[0]).widened(1e-6), stop_loss[0] - stop_loss[1]
    )
    return found.log_probability.width[-1]


def groups_with(rates):
    return st.lists(st.tuples(rates, st.just(0) | powers(-1.5, 0)), min_size=1, max_size=2)


@given(groups_with(powers(-3, 1.3)), st.floats(-1, 8), SEEDS)
def test_the_lattice_route_holds_with_a_wrong_plan(groups, z, seed):
    spoiler = Spoiler(seed)
    for _ in range(4):
        check_route(lattice_route, groups, z, spoiler.plan)


@given(groups_with(powers(0.5, 2.5)), st.floats(-1, 6), SEEDS)
def test_the_smoothing_route_holds_with_a_wrong_plan(groups, z, seed):
    spoiler = Spoiler(seed)
    for _ in range(4):
        check_route(smoothing_route, groups, z, spoiler.plan)


@given(powers(1, 3), st.floats(-1, 7), SEEDS)
def test_the_split_route_holds_with_a_wrong_plan(rate, z, seed):
    spoiler = Spoiler(seed)
    for _ in range(4):
        check_route(split_route_for, [(rate, 0)], z, spoiler.plan)


@pytest.mark.parametrize("make_route", [lattice_route, smoothing_route, split_route_for])
def test_those_checks_are_not_passed_by_saying_nothing(make_route):
    """The right plan is narrow, and a good share of the wrong ones still say something."""
    assert check_route(make_route, [(12, 0)], 2, lambda plan: plan) < 0.5
    widths = [check_route(make_route, [(12, 0)], 2, Spoiler(seed).plan) for seed in range(30)]
    assert sum(width < 3 for width in widths) >= 6
    assert len(set(widths)) >= 6


@pytest.mark.parametrize("make_route", [lattice_route, smoothing_route, split_route_for])
@pytest.mark.parametrize("log_negligible", [np.nan, np.inf])
def test_a_plan_that_leaves_out_no_stated_number_of_losses_gets_0_to_1(make_route, log_negligible):
    losses = bounded_losses(tl.ELT([60], [1], cv=0.5, exposure=2))
    s = np.array([80.0])
    plan = make_route(losses, s).plan_probabilities(s, -40.0, 0.01)
    if isinstance(plan, SplitPlan):
        plan = replace(plan, jumps=replace(plan.jumps, log_negligible=log_negligible))
    else:
        plan = replace(plan, log_negligible=log_negligible)
    lower, upper = answers.exceedance_bounds(losses, s, plan).log_probability
    assert (lower, upper) == (-np.inf, 0)


def test_a_step_beyond_the_threshold_keeps_a_layered_atom_on_it():
    """87.3 - 86.2 is the same as 1.1, so the first event alone reaches the threshold."""
    losses = LayeredSeverity(
        bounded_losses(tl.ELT([0.01, 0.001], [87.3, 86.7])), (Band(86.2, np.inf),)
    )
    s = np.array([1.1])
    plan = replace(lattice_route(losses, s).plan_probabilities(s, -40.0, 0.01), step=3.0)
    found = answers.exceedance_bounds(losses, s, plan).log_probability.map(np.exp)
    # The second event cedes 0.5, and so must occur three times.
    assert_encloses(found, 1 - math.exp(-0.01) * stats.poisson.cdf(2, 0.001))


def test_a_lattice_with_no_whole_number_of_cells_is_not_used():
    losses = bounded_losses(tl.ELT([1], [2.6]))
    plan = lattice_route(losses, np.array([3.0])).plan_survival(0.0, -40.0, 0.01, np.inf)
    found = answers.survival_bounds(losses, replace(plan, step=1.0, top=2.5))
    assert found.survival.lower.max() == 0


def test_a_plan_cannot_write_the_bounds_or_the_thresholds():
    bounds = answers.ProbabilityBounds(bounded_losses(claims([(6, 0)])), np.array([8.0]))
    for array in (*bounds.log_probability, bounds.s):
        with pytest.raises(ValueError, match="read-only"):
            array -= 1


def arrays_within(value):
    """Every array that is `value`, or is among its items or its public attributes."""
    if isinstance(value, np.ndarray):
        return [value] if value.size else []
    if isinstance(value, list | tuple):
        parts = value
    else:
        attributes = getattr(value, "__dict__", {})
        parts = [part for name, part in attributes.items() if not name.startswith("_")]
    return [array for part in parts for array in arrays_within(part)]


def test_a_plan_cannot_write_the_arrays_that_a_proof_shows_it():
    """A plan that scaled the thresholds in place would get the bounds for other thresholds."""
    losses = bounded_losses(claims([(60, 0.1)]))
    s = np.array([90.0])
    shown = []

    def watched(choose):
        def watch(*arguments):
            choice = choose(*arguments)
            shown.append(arrays_within(arguments))
            return choice

        return watch

    plan = smoothing_route(losses, s).plan_probabilities(s, -40.0, 0.01)
    answers.exceedance_bounds(losses, s, replace(plan, choose_grids=watched(plan.choose_grids)))

    plan = lattice_route(losses, s).plan_survival(s[0], -40.0, 0.01, 0.0)

    def new_planner():
        planner = plan.new_planner()
        return SimpleNamespace(choose=watched(planner.choose), unfinished=planner.unfinished)

    far_point = watched(plan.far_point)
    answers.survival_bounds(losses, replace(plan, new_planner=new_planner, far_point=far_point))
    assert len(shown) >= 4 and all(shown)
    assert not any(array.flags.writeable for arrays in shown for array in arrays)


def test_an_infinite_edge_gets_what_is_certain():
    losses = bounded_losses(claims([(60, 0)]))
    s = np.array([90.0])
    plan = smoothing_route(losses, s).plan_survival(s[0], -40.0, 0.01, 0.0)
    found = answers.survival_bounds(losses, replace(plan, edges=np.append(plan.edges, np.inf)))
    assert_encloses(found.stop_loss(s), exponential_claims([(60, 0)], 1, s[0])[1])


def test_the_split_is_refused_unless_the_proof_confirms_it():
    """100 exponential claims have r(x) = 100 exp(-x), which falls through 1 at log 100."""
    losses = bounded_losses(claims([(100, 0)]))
    right = Interval(0.999, 1.001).times(math.log(100))
    assert split_at(losses, right).body.largest_loss == right.upper
    assert split_at(losses, right.times(0.7)) is None
    assert split_at(losses, right.times(1.4)) is None
    assert split_at(bounded_losses(claims([(100, 0.1)])), right) is None


@pytest.mark.parametrize("factor", [0.7, 1.4])
def test_a_bracket_holds_when_the_search_misplaces_the_split(factor, monkeypatch):
    """The oracle is the lattice route alone, on a table that is otherwise split."""
    find_crossing = split_route.find_crossing
    asked = []

    def misplaced(*arguments):
        asked.append(arguments)
        return find_crossing(*arguments).times(factor)

    monkeypatch.setattr(split_route, "find_crossing", misplaced)
    elt = tl.ELT([1000], [1], cv=4, law="lognormal")
    s = elt.mean() + elt.std() * np.array([0.5, 3, 9])
    found = tl.bracket(elt, s)
    oracle = log_probability_bounds(
        bounded_losses(elt), s, 0.01, 2**20, events_for_smoothing=np.inf
    )
    assert asked and (oracle.width < 0.1).all()
    assert (found.log_lower <= oracle.upper).all() and (oracle.lower <= found.log_upper).all()


@pytest.mark.parametrize("rate", [3, 60])
@pytest.mark.parametrize("seed", range(3))
def test_the_public_answers_hold_when_every_plan_is_spoilt(rate, seed, monkeypatch):
    spoiler = Spoiler(seed)
    exceedance_bounds, survival_bounds = answers.exceedance_bounds, answers.survival_bounds

    def affordable(plan):
        """A finer step could need more memory than the test has."""
        spoilt = spoiler.plan(plan)
        too_fine = isinstance(plan, LatticePlan) and 0 < spoilt.step < plan.step / 2
        return replace(spoilt, step=plan.step) if too_fine else spoilt

    monkeypatch.setattr(
        answers, "exceedance_bounds", lambda x, s, plan: exceedance_bounds(x, s, affordable(plan))
    )
    monkeypatch.setattr(
        answers, "survival_bounds", lambda x, plan: survival_bounds(x, affordable(plan))
    )
    for module in ("stop_loss", "quantiles"):
        name = f"tailloss_core.guaranteed.plan.{module}.points_worth_trying"
        monkeypatch.setattr(name, lambda *_: MAX_POINTS)

    groups = [(rate, 0)]
    s = optimize.brentq(lambda x: exponential_claims(groups, 1, x)[0] - 0.005, rate, 10 * rate)
    stop_loss = exponential_claims(groups, 1, s)[1]
    with accuracy_warnings():
        bracket = tl.bracket(claims(groups), s, memory=1e6)
        premium = tl.stop_loss(claims(groups), s).iloc[0]
        row = tl.return_periods(claims(groups), [200]).iloc[0]
    assert bracket.lower <= 0.005 <= bracket.upper
    assert premium.lower <= stop_loss <= premium.upper
    assert row.aep_lower <= s <= row.aep_upper
    assert row.aep_tvar_lower <= s + 200 * stop_loss <= row.aep_tvar_upper
