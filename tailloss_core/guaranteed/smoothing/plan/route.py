"""Passes of the smoothed route, which is the quicker from a few dozen events on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ....numerics.arrays import Floats, Mask, Pair
from ....numerics.rounding import AMOUNT_RTOL
from ...lattice.proof.lattice import atom_rtol
from ...survival_bounds import SurvivalBounds, rest_at_most, with_all_beyond
from ..proof.staircase import staircases
from ..proof.vaaler import Smoothing, log_left_tail, smoothed_limits
from .coarse_model import CGFGrid, CoarseModel, plannable
from .nodes import RESOLUTION, place_nodes, with_atoms

COARSEST = 0.1  # a step over which the log tail falls by more than this saves no time
# Log shares of the width: for what wraps round, for the left tail, and for what lies past a curve.
# Each allows for Chernoff's bound being some tens of times the truth.
WRAP, LEFT_TAIL, PAST = -6.5, -1.0, -6.0
# A tilt serves the thresholds at which it magnifies errors by exp of this. The centring's error is
# the larger kind.
SPEND, SPEND_CENTRED = 4.0, 0.5
GENTLEST = 0.8  # standard deviations that a tilt shifts the total by: less needs a long period
LEFT_OUT = -25.0  # the log of the events that may be left out, beside Chernoff's bound
SERIES_SHARE = 0.03  # of the width, for the remainder of the series for K
KNOTS = 64  # between which a curve's cells are even
SHORTEST = 128  # a shorter transform costs no less


@dataclass(frozen=True)
class SmoothingRoute:
    """One pass: some amounts, and the `step` to within which the total is wanted at each."""

    sketch: CoarseModel
    trials: CGFGrid
    amounts: Floats
    step: Floats
    most: int
    wary: bool  # an earlier pass missed by far
    exact = final = False

    def suits(self, reach: Floats) -> Mask:
        return np.ones(len(reach), bool)

    def forecast(self, gap: Any, allowed: Any) -> Floats:
        return np.asarray(self.step * allowed / gap)

    def probabilities(self, s: Floats, log_negligible: float, width: float) -> tuple[Floats, ...]:
        """Limits on log Pr(S ≥ s) at the pass's amounts, and the gap between them."""
        low, high = self._limits(s / self.sketch.top, self.step / self.sketch.top, log_negligible)
        return low, high, high - low

    def curve(
        self, start: float, log_negligible: float, rtol: float, enough: float
    ) -> SurvivalBounds:
        """Limits on the tail, which are tight from `start` to the last of the amounts."""
        losses, top = self.sketch.losses, self.sketch.top
        finest = self.step.min() / top
        past = self.trials.depth(1.0) - PAST - np.log(finest / (1 + rest_at_most(losses) / top))
        start = min(max(start / top, self._left_edge(self.trials)), 1 - finest)
        end = max(float(self.trials.reaching(past)), 1 + finest) if enough < np.inf else 1.0
        knots = np.linspace(start, end, KNOTS)
        # Away from an amount, the tail has less and less say in what is wanted there.
        apart = np.abs(self.trials.depth(knots)[:, None] - self.trials.depth(self.amounts / top))
        steps = (self.step / top * np.exp(np.minimum(apart, -2 * PAST) / 2)).min(axis=1)
        steps = np.minimum(steps, COARSEST / self.trials.slope(knots))
        cells = np.cumsum(np.diff(knots) / (steps[:-1] * RESOLUTION / 2))
        places = np.linspace(0, cells[-1], int(min(cells[-1], self.most)) + 2)
        x = np.interp(places, np.append(0, cells), knots)
        x = x[x > 0]
        low, high = self._limits(x, np.interp(x, knots, steps), log_negligible)
        curve = SurvivalBounds.of(
            np.append(0, x) * top, np.exp([low, np.append(0, high[:-1])]), AMOUNT_RTOL
        )
        return with_all_beyond(losses, curve, top) if enough < np.inf else curve

    def _left_edge(self, trials: CGFGrid) -> float:
        """Below this the chance is 1, for all that is asked: the left tail is no fatter than normal."""
        width = min(self.step.min() / (self.sketch.top * self.trials.sd), COARSEST)
        return float(trials.mean - trials.sd * np.sqrt(-2 * (np.log(width) + LEFT_TAIL)))

    def _limits(self, s: Floats, steps: Floats, log_negligible: float) -> Pair:
        """Limits on the log tail at increasing thresholds, which are in units of the sketch's top."""
        sketch, highest = self.sketch, self.amounts.max(keepdims=True) / self.sketch.top
        log_negligible = min(log_negligible, LEFT_OUT - float(self.trials.depth(s[-1])))
        tilt = float(self.trials.tilts[self.trials.cost(highest).argmin()])
        slope, finest = float(self.trials.slope(highest)[0]), float(steps.min())
        placed = place_nodes(
            sketch.cells(log_negligible), slope, tilt, finest, self.most, self.wary
        )
        atoms = sketch.losses.atoms.amounts / sketch.top
        nodes, small, x_rtol = with_atoms(placed, atoms, sketch.losses.discrete)
        unit = nodes[-1]
        aside = unit >= s[-1], unit < 1 or not sketch.capped
        sides = staircases(sketch.losses, nodes * sketch.top, small, x_rtol, log_negligible, aside)
        slack = 3 * atom_rtol(sketch.losses, nodes[1] * sketch.top)

        rough = [sketch.in_cells(group, unit * sketch.top, tilt * unit) for group in sides[1]]
        low, high = np.full(len(s), -np.inf), np.zeros(len(s))
        if not plannable(rough):
            return low, high
        trials = CGFGrid(rough, s[0] / unit, s[-1] / unit)
        raised, steps = np.maximum(s / unit, self._left_edge(trials)), steps / unit
        # The nodes were placed for the finest step, and a coarser one leaves room to spare.
        spend = np.minimum((SPEND_CENTRED if small else SPEND) + np.log(steps / steps.min()), SPEND)
        end = len(s)
        while end:
            plan, first = _plan(trials, raised[:end], steps, spend, self.most)
            rows, end = slice(first, end), first
            low[rows], high[rows] = smoothed_limits(*sides, raised[rows], plan, slack)
        low = np.maximum(low, log_left_tail(sides[0], s / unit, slack))
        return low, np.where(raised > s / unit, 0.0, high)


def _plan(
    trials: CGFGrid, s: Floats, steps: Floats, spend: Floats, most: int
) -> tuple[Smoothing, int]:
    """A tilt for the last of the thresholds, and the first of the others that it serves."""
    tilts, sample = trials.tilts, np.unique(np.linspace(0, len(s) - 1, 2 * KNOTS).astype(int))
    spent = trials.spent(s[sample])
    # The lowest threshold's own tilt would serve the most. Too gentle a one needs a long period.
    width = min(steps[len(s) - 1] / trials.sd, COARSEST)
    shortest = _periods(tilts, spent[-1], width).min(axis=2).max(axis=0).argmin()
    wish = max(tilts[spent[0].argmin()], min(GENTLEST / trials.sd, tilts[shortest]))
    if any(group.dispersion for group in trials.total):  # so does one that is near the MGF's pole
        wish = min(wish, tilts[shortest])
    affordable = spent[-1, 1:-1] <= max(spend[len(s) - 1], spent[-1, 1:-1].min())
    best = 1 + int(np.where(affordable, np.abs(tilts[1:-1] - wish), np.inf).argmin())

    dear = spent[:-1, best] > np.maximum(spend[sample[:-1]], spent[-1, 1:-1].min()) + SPEND_CENTRED
    served = int(np.flatnonzero(dear).max(initial=-1)) + 1
    first = int(sample[served - 1] + 1) if served else 0
    step, tilt = steps[first : len(s)].min(), tilts[best]
    width = min(step * tilt, COARSEST)
    periods = _periods(tilts, spent[[served, -1]].max(axis=0), width)[:, best]
    period, (gentler, steeper) = periods.min(axis=1).max(), tilts[periods.argmin(axis=1)]
    points = np.fmax(np.fmin(2 * period / (RESOLUTION * step), most), SHORTEST)
    size = scipy.fft.next_fast_len(int(points), real=True)
    tolerance = SERIES_SHARE * width * np.exp(-spent[served:, best].max()) / (tilt * period)
    return Smoothing(gentler, tilt, steeper, period / size, size, tolerance), first


def _periods(tilts: Floats, spent: Floats, width: float) -> Floats:
    """For each side and each tilt, the period at which another tilt's bound makes its wrap small."""
    apart = np.subtract.outer(tilts, tilts) * np.array([1, -1])[:, None, None]
    return np.where(apart > 0, (spent - np.log(width) - WRAP) / apart, np.inf)
