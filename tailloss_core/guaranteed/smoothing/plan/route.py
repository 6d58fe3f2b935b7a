"""One pass of the smoothing route: from the steps that are wanted to a `SmoothingPlan`."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ....numerics.arrays import Floats, Mask
from ...compound_model import largest_dispersion, mean_after_a_loss
from ..proof.bounding_model import BoundingModel
from ..proof.plan_interface import Grids, Nodes, SmoothingPlan
from .cgf_grid import CGFGrid, has_usable_spread
from .coarse_model import CoarseModel
from .grids import LARGEST_LOG_FALL_PER_STEP, cover_with_grids
from .nodes import RESOLUTION, place_nodes, with_atoms

# The probability below the left edge may be this log share of the width, by its normal bound.
LOG_LEFT_TAIL_SHARE = -1.0
# The area beyond a survival function's last cell may be this log share of the width, by Chernoff's
# bound. That is as a rule some tens of times the truth.
LOG_AREA_BEYOND_SHARE = -6.0
# The losses that are left out may be this log share of Chernoff's bound at the highest threshold.
LOG_LEFT_OUT_SHARE_OF_CHERNOFF = -25.0
# A survival function's cells are of one width between each two of so many knots.
KNOTS = 64
# A grid is long if it has so many points for each node.
POINTS_PER_NODE_IN_LONG_GRID = 8
# A long grid's step is then multiplied by this, to save time.
COARSER_LONG_GRID = 1.8
# The nodes' step is divided by this, which wins back the width.
FINER_NODES_FOR_LONG_GRID = 2.5


@dataclass(frozen=True)
class SmoothingRoute:
    """Some `thresholds`, and the `step` to within which the total is wanted at each.

    The pass is `cautious` if an earlier one missed by far.
    """

    coarse: CoarseModel
    cgf: CGFGrid
    thresholds: Floats
    step: Floats
    max_points: int
    cautious: bool
    # The size of each grid that has been chosen.
    grid_sizes: list[int] = field(default_factory=list)
    # Only a lattice can be exact, or be the last pass that is worth making.
    exact = False
    final = False

    def suits(self, thresholds: Floats) -> Mask:
        """A pass suits all its thresholds, since it has a grid for each that needs one."""
        return np.ones(len(thresholds), bool)

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        """The steps that should bring gaps between two logarithms within what is allowed."""
        return np.asarray(self.step * allowed / gap)

    def plan_probabilities(self, s: Floats, log_negligible: float, width: float) -> SmoothingPlan:
        """A plan for bounds on log Pr(S ≥ s) at the pass's thresholds. Its steps set their width."""
        scale = self.coarse.scale
        return self._plan(s[-1] / scale, self.step / scale, log_negligible)

    def plan_survival(
        self, start: float, log_negligible: float, rtol: float, stop_loss_atol: float
    ) -> SmoothingPlan:
        """A plan for bounds on the survival function that are tight from `start` on.

        The stop-loss at the end is wanted unless `stop_loss_atol` is infinite.
        """
        with_stop_loss = stop_loss_atol < np.inf
        scale = self.coarse.scale
        finest = self.step.min() / scale
        first = min(max(start / scale, self._left_edge(self.cgf)), 1 - finest)
        last = max(self._far_point(finest), 1 + finest) if with_stop_loss else 1.0
        knots = np.linspace(first, last, KNOTS)
        steps = self._steps_at(knots)

        cells_before = np.append(0, np.cumsum(np.diff(knots) / (steps[:-1] * RESOLUTION / 2)))
        count = int(min(cells_before[-1], self.max_points)) + 2
        edges = np.interp(np.linspace(0, cells_before[-1], count), cells_before, knots)
        edges = edges[edges > 0]
        plan = self._plan(edges[-1], np.interp(edges, knots, steps), log_negligible)
        return replace(plan, edges=edges, with_stop_loss=with_stop_loss)

    def _far_point(self, step: float) -> float:
        """Where the area that remains under the tail is small beside that of one step at the scale."""
        overshoot = 1 + mean_after_a_loss(self.coarse.losses) / self.coarse.scale
        log_probability = (
            self.cgf.log_chernoff(1.0) + LOG_AREA_BEYOND_SHARE + np.log(step / overshoot)
        )
        return float(self.cgf.threshold_at(log_probability))

    def _steps_at(self, knots: Floats) -> Floats:
        """The step at each knot. Away from a threshold, the tail matters less and less to it."""
        scale = self.coarse.scale
        at_thresholds = self.cgf.log_chernoff(self.thresholds / scale)
        log_ratios = np.abs(self.cgf.log_chernoff(knots)[:, None] - at_thresholds)
        coarsening = np.exp(np.minimum(log_ratios, -2 * LOG_AREA_BEYOND_SHARE) / 2)
        steps = (self.step / scale * coarsening).min(axis=1)
        return np.minimum(steps, LARGEST_LOG_FALL_PER_STEP / self.cgf.slope(knots))

    def _left_edge(self, cgf: CGFGrid) -> float:
        """Below this the probability is as good as 1, as the left tail is no heavier than normal."""
        width = min(self.step.min() / (self.coarse.scale * self.cgf.sd), LARGEST_LOG_FALL_PER_STEP)
        return float(cgf.mean - cgf.sd * np.sqrt(-2 * (np.log(width) + LOG_LEFT_TAIL_SHARE)))

    def _grid_is_the_cost(self, nodes: Nodes, s: Floats, step: float) -> bool:
        """Whether clustering makes the grid for a threshold far longer than the list of nodes."""
        has_room = FINER_NODES_FOR_LONG_GRID * len(nodes.amounts) < self.max_points
        if not (has_room and largest_dispersion(self.coarse.losses)):
            return False
        centred = nodes.centred_cells > 0
        ((_, grid),) = cover_with_grids(self.cgf, s, np.array([step]), centred, self.max_points)
        return grid.size >= self.max_points or grid.size > POINTS_PER_NODE_IN_LONG_GRID * len(
            nodes.amounts
        )

    def _plan(self, last: float, steps: Floats, log_negligible: float) -> SmoothingPlan:
        """A plan for amounts up to the `last`, each with its step. All are in units of the scale."""
        coarse = self.coarse
        log_left_out = LOG_LEFT_OUT_SHARE_OF_CHERNOFF + float(self.cgf.log_chernoff(last))
        log_negligible = min(log_negligible, log_left_out)
        highest = self.thresholds.max(keepdims=True) / coarse.scale
        tilt = float(self.cgf.tilts[self.cgf.cost(highest).argmin()])
        edges, log_counts = coarse.occupied_cells(log_negligible)
        nodes_for = partial(
            place_nodes,
            edges,
            # A period that reaches the threshold has high factors, and so more losses to be rounded.
            log_counts + np.log(self.cgf.factor_mean(tilt)),
            slope=float(self.cgf.slope(highest)[0]),
            tilt=tilt,
            max_nodes=self.max_points,
            cautious=self.cautious,
        )
        nodes = nodes_for(step=float(steps.min()))
        if self._grid_is_the_cost(nodes, highest, float(steps.min())):
            nodes = nodes_for(step=float(steps.min()) / FINER_NODES_FOR_LONG_GRID)
            steps = steps * COARSER_LONG_GRID
        nodes = with_atoms(
            nodes, coarse.losses.atoms.amounts / coarse.scale, coarse.losses.discrete
        )
        last_node = nodes.amounts[-1]

        def choose_grids(model: BoundingModel, s: Floats) -> Grids | None:
            # The proof's own model is more accurate than the coarse one, so the tilts come from it.
            unit = last_node * coarse.scale
            rough = [coarse.coarsened(group, unit, tilt * last_node) for group in model]
            if not has_usable_spread(rough):
                return None
            cgf = CGFGrid(rough, s[0], s[-1])
            left_edge = self._left_edge(cgf)
            raised = np.maximum(s, left_edge)
            centred = nodes.centred_cells > 0
            grids = cover_with_grids(cgf, raised, steps / last_node, centred, self.max_points)
            self.grid_sizes.extend(grid.size for _, grid in grids)
            return Grids(left_edge, grids)

        return SmoothingPlan(coarse.scale, coarse.capped, nodes, log_negligible, choose_grids)
