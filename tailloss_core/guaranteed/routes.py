"""The choice between the routes: smoothing where there are many events, and else a lattice.

Many losses with a fat tail may need both at once.
"""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from ..numerics.arrays import Floats, Ints, Mask
from ..numerics.logarithms import LOG_NEGLIGIBLE
from .lattice.plan.alignment import EXACT_POINTS, common_step
from .lattice.plan.refinement import LEAST_SHRINK, refine
from .lattice.plan.route import AIM, MOST_SHRINK, LatticeRoute
from .lattice.proof.lattice import CompoundModel, largest_dispersion
from .smoothing.plan.coarse_model import CGFGrid, CoarseModel
from .smoothing.plan.route import COARSEST, SmoothingRoute
from .split.plan import SplitRoute, Splitting, split

MANY = 20  # events in a period: about where the two routes take the same time
# One sketch serves amounts down to this share of the highest, and so much nearer in log probability.
NEAR_SHARE, NEAR_DEPTH = 1 / 3, 25.0
BODY = 3  # a mean of so many standard deviations serves as well as any amount below it
# The most passes. They end sooner if one leaves this share of the gap, which suggests an atom.
PASSES, STALLED = 6, 0.9
# From SPLIT_EVENTS on, a fat tail gets a few cheap passes and is then split, on a modest lattice.
SPLIT_EVENTS, BEFORE_SPLITTING, SPLIT_POINTS = 200, 2, 2**17
FAR_OFF = 3  # a gap of so many times what is allowed was not foreseen
SHRUNK = 0.7  # once the furthest reach is this share of what it was, a new sketch is quicker
HEAVIER = 4  # a node or a point of the smoothed route takes so many times a lattice point's memory
GROUPS_IN_A_POINT, FEWEST = 3, 512  # so many more groups double its memory; the least lattice
UNDERFLOWS, CHEAP = 750, 2**17  # a depth, and a number of nodes or points
HOPELESS = 0.01  # standard deviations: a lattice that moves the total by more would add nothing
# Only an exact lattice can meet a relative width below this, so no larger one is tried for it.
SMALLEST_RTOL = 1e-9

Route: TypeAlias = LatticeRoute | SmoothingRoute | SplitRoute


class Routed(Protocol):
    """A `Goal` that any route can serve."""

    capped: bool  # whether it asks for a curve, and so needs the total beyond its reach

    @property
    def reach(self) -> Floats: ...
    def attempt(self, route: Route, rows: Ints) -> tuple[Any, Any]: ...
    def wanted(self, rows: Ints, slopes: Floats) -> Floats:
        """To within what amount the total must be known, given the slopes of its log tail."""


def points_worth_trying(rtol: float, most: int) -> int:
    """The size of the largest lattice, given the width that is asked for and what memory allows."""
    return most if rtol >= SMALLEST_RTOL else min(most, EXACT_POINTS)


def settle(
    losses: CompoundModel, goal: Routed, steps: Callable[[Ints], Any], most: int, many: float = MANY
) -> None:
    """Meet a goal, by smoothing from `many` events on. `steps` gives a first lattice's for some rows."""
    most = max(most * GROUPS_IN_A_POINT // (GROUPS_IN_A_POINT + len(losses.groups) - 1), FEWEST)
    rows = np.argsort(goal.reach, kind="stable")
    # The jumps and the body are independent only if no factor moves both.
    independent = not largest_dispersion(losses)
    if losses.heavy_tailed and independent and losses.events >= max(many, SPLIT_EVENTS):
        rows = _by_splitting(losses, goal, rows, most, many)
    if len(rows := _by_smoothing(losses, goal, rows, most, many, PASSES)):
        refine(losses, goal, steps(rows), most, rows, goal.capped)


def _by_splitting(losses: CompoundModel, goal: Routed, rows: Ints, most: int, many: float) -> Ints:
    """Gives the rows that neither a few cheap passes of smoothing nor a split can settle."""
    cheap = min(most, HEAVIER * CHEAP)
    rows = _by_smoothing(losses, goal, rows, cheap, many, BEFORE_SPLITTING, every=True)
    if len(rows) and (parts := split(losses, float(goal.reach[rows].max()))):
        rows = _WithBody(goal, parts).left_of(rows, min(most // HEAVIER, SPLIT_POINTS))
    return rows[np.argsort(goal.reach[rows], kind="stable")]


def _by_smoothing(
    losses: CompoundModel,
    goal: Routed,
    rows: Ints,
    most: int,
    many: float,
    passes: int,
    every: bool = False,
) -> Ints:
    """Gives the unsettled rows on which a lattice may do better, or `every` one."""
    left = []
    while len(rows) and (sketch := _sketch(losses, goal, rows, most, many)):
        trials = CGFGrid(sketch.total, 0, 1)
        near = _near_the_last(trials, goal.reach[rows] / sketch.top)
        # One pass is worth a try even where a long lattice would be exact.
        exact = _on_a_lattice(losses, sketch.top, most)
        # The nodes grow with the depth, so where the chance underflows its log gets one cheap pass.
        lost = trials.depth(1.0) > UNDERFLOWS and not losses.discrete
        budget = min(most // HEAVIER, CHEAP if lost else most)
        stuck, moved = _smooth(sketch, goal, rows[near], budget, 1 if exact or lost else passes)
        if every or exact or sketch.events / most < HOPELESS * trials.sd:
            left.append(stuck)
        rows = np.append(rows[~near], moved)
        rows = rows[np.argsort(goal.reach[rows], kind="stable")]
    return np.sort(np.concatenate([rows, *left]))


class _WithBody:
    """A goal for the whole total, as a `Goal` for the lattice of its jumps."""

    def __init__(self, goal: Routed, parts: Splitting) -> None:
        self.goal, self.parts, self.settled = goal, parts, np.zeros(len(goal.reach), bool)

    @property
    def reach(self) -> Floats:
        return self.parts.lattice_reach(self.goal.reach)

    def attempt(self, lattice: LatticeRoute, rows: Ints) -> tuple[Any, Any]:
        self.settled[rows], forecast = self.goal.attempt(SplitRoute(self.parts, lattice), rows)
        return self.settled[rows], forecast

    def left_of(self, rows: Ints, most: int) -> Ints:
        refine(self.parts.jumps, self, np.inf, most, rows)
        return rows[~self.settled[rows]]


def _sketch(
    losses: CompoundModel, goal: Routed, rows: Ints, most: int, many: float
) -> CoarseModel | None:
    """A sketch that is deep enough for the last row, if the smoothed route suits that."""
    top = float(goal.reach[rows[-1]])
    if losses.events < many or _on_a_lattice(losses, top, min(EXACT_POINTS, most)):
        return None
    sketch = CoarseModel(losses, top, goal.capped)
    if sketch.events < many or not sketch.usable:
        return None
    depth = float(CGFGrid(sketch.total, 1, 1).depth(1.0))
    if not losses.discrete and 2 * depth > -LOG_NEGLIGIBLE:
        sketch = CoarseModel(losses, top, goal.capped, LOG_NEGLIGIBLE - depth)
    return sketch if sketch.usable else None


def _near_the_last(trials: CGFGrid, reach: Floats) -> Mask:
    """Which of some increasing amounts can share the last one's sketch."""
    if trials.mean > BODY * trials.sd:
        reach = np.maximum(reach, trials.mean)
    depths = trials.depth(reach)
    return (reach >= NEAR_SHARE * reach[-1]) & (depths >= depths[-1] - NEAR_DEPTH)


def _on_a_lattice(losses: CompoundModel, top: float, points: int) -> bool:
    if not losses.discrete:
        return False
    atoms = losses.atoms.below(top)
    return not len(atoms.amounts) or common_step(atoms, top / points) is not None


def _smooth(
    sketch: CoarseModel, goal: Routed, rows: Ints, most: int, passes: int
) -> tuple[Ints, Ints]:
    """Refine the step of the smoothed route.

    Gives the rows that it cannot settle, and those that turn out to need a far shorter sketch.
    """
    first = goal.reach.copy()
    trials = CGFGrid(sketch.total, *first[rows[[0, -1]]] / sketch.top)
    slopes = trials.slope(first[rows] / sketch.top) / sketch.top
    steps = np.minimum(goal.wanted(rows, slopes), COARSEST / slopes)
    misses, wary = np.full(len(rows), np.nan), False
    stuck, moved = rows[:0], rows[:0]
    for done in range(1, passes + 1):
        route = SmoothingRoute(sketch, trials, goal.reach[rows], steps, most, wary)
        settled, forecast = goal.attempt(route, rows)
        # The factor by which each gap is too wide should fall with the step.
        before, misses = misses, np.nan_to_num(steps / forecast, nan=np.inf, posinf=np.inf)
        shorter = _shorter(goal.reach[rows], first[rows], ~settled)
        stalled = ~(settled | shorter) & (misses >= before * STALLED) & (done > 2)
        stuck, moved = np.append(stuck, rows[stalled]), np.append(moved, rows[shorter])
        if done > 1:  # one transform serves several rows, which may all have had the finest step
            steps = np.full(len(steps), steps.min())
        left = ~(settled | shorter | stalled)
        rows, steps, misses = rows[left], steps[left], misses[left]
        if not len(rows):
            break
        # A first miss by far may be the centring's, and so tells little of the step.
        surprise = not wary and bool((misses > FAR_OFF).any())
        steps = steps * np.clip(
            AIM / misses, 1 / FAR_OFF if surprise else MOST_SHRINK, LEAST_SHRINK
        )
        wary = wary or surprise
    return np.append(stuck, rows), moved


def _shorter(reach: Floats, first: Floats, unsettled: Mask) -> Mask:
    """Which unsettled rows need a new sketch, as their reach or the furthest has fallen so far."""
    now, before = (amounts.max(initial=0, where=unsettled) for amounts in (reach, first))
    return np.asarray(unsettled & ((now < SHRUNK * before) | (reach < NEAR_SHARE * first)))
