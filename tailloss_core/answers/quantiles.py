"""Guaranteed limits on the quantiles of a period's total, and an estimate of the TVaR at each."""

import numpy as np

from ..engine.proof.lattice import Lattice
from ..engine.proof.limits import Limits
from ..engine.tuning.refinement import Pass, refine
from ..engine.tuning.tilts import transform
from ..model.amounts import exceeds, greatest, in_steps, least
from ..model.numerics import BLUR, Floats, Ints, Mask
from ..model.table import ELT, losses_of
from .capital import safe_capital
from .excess import MOST_POINTS, ROOM, UNNOTICED, stop_losses
from .share import Share

TVAR_RTOL = 1e-3  # a tighter `rtol` narrows the quantiles alone
TINY = 1e-100  # a quantile below this share of the mean beyond it is not pursued further
TIE = 1e-12  # a level this near to the chance of any loss at all is left to the lattice
LEFT_OUT = -30  # the log of the share of the smallest level that the events left out may take
HEADROOM = 1.01  # a lattice passes the upper limit by this, to see the tail fall through the level
CAUTION = 1.3  # times the points forecast: an interval of a few steps is a rough guide
PROBES = 4000  # the points at which a tail is read at once; a transform costs more than that


def total_quantiles(elt: ELT, levels: Floats, years: float, rtol: float) -> Floats:
    """Four rows: limits on the total's quantile at each level, its TVaR, and that one's error."""
    share, found = Share(losses_of(elt, years)), np.zeros((4, len(levels)))
    found[2] = elt.mean(years) / levels
    # Where no loss at all is likely enough, the quantile is 0.
    rows = -np.expm1(-share.events) > levels * (1 - TIE)
    certain = [safe_capital(elt, level, years=years, method="cantelli") for level in levels[rows]]
    goal = _Quantiles(share, levels[rows], np.array(certain), found[2, rows], rtol)
    refine(share, goal, np.inf, MOST_POINTS)
    found[:, rows] = goal.limits.lower, goal.limits.upper, goal.tvar, goal.error
    if goal.limits.failed:
        found[2] = np.nan
    else:  # three steps of 0.7 come to an ulp less than 2.1, which would look like the wrong side
        found[:2] = [list(map(_as_decimal, ends)) for ends in found[:2]]
    return found


def _as_decimal(amount: float) -> float:
    """The decimal of up to 15 digits that is the same as an amount, if there is one."""
    short = float(f"{amount:.15g}")
    return short if least(amount) <= short <= greatest(amount) else amount


def quantile_limits(share: Share, step: float, top: int, levels: Floats) -> tuple[Floats, ...]:
    """Limits on each quantile from a lattice of `top` steps, and the two log tails behind them."""
    negligible = np.log(levels.min()) + LEFT_OUT
    down, up = Lattice(step, step * top).down_and_up(share, negligible)
    low, high = _crossings(down, levels, 0), _crossings(up, levels - np.exp(negligible), 2)
    return step * low, np.where(high < len(up), step * high, np.inf), down, up


def _crossings(log_tail: Floats, levels: Floats, side: int) -> Floats:
    """For each level, the last i at which one limit on Pr(S ≥ i) is above it, by zooming in."""
    above, below = np.zeros(len(levels), np.int64), np.full(len(levels), len(log_tail) + 1)
    while (below - above > 1).any():
        probes = np.unique(np.linspace(above, below, PROBES // len(levels) + 10).astype(np.int64))
        probes = probes[(probes > 0) & (probes <= len(log_tail))]
        logs = transform(log_tail, probes, UNNOTICED, ROOM * MOST_POINTS)[side]
        for row, level in enumerate(np.log(levels)):
            inside = (above[row] < probes) & (probes < below[row])
            above[row] = probes[inside & (logs > level)].max(initial=above[row])
            below[row] = probes[inside & (probes > above[row])].min(initial=below[row])
    return above.astype(float)


class _Quantiles:
    """The `Goal` of having each quantile within `rtol`, and its TVaR settled too."""

    def __init__(
        self, share: Share, levels: Floats, most: Floats, tvar: Floats, rtol: float
    ) -> None:
        self.share, self.levels, self.rtol = share, levels, rtol
        self.limits = Limits("the quantiles", 0, most, BLUR)
        self.tvar, self.error = tvar, np.zeros(len(levels))

    @property
    def reach(self) -> Floats:
        return HEADROOM * self.limits.upper

    def attempt(self, lattice: Pass, rows: Ints) -> tuple[Mask, Floats]:
        step = lattice.step
        beyond = int(in_steps(lattice.reach, step)) + 2
        low, high, down, up = quantile_limits(self.share, step, beyond, self.levels[rows])
        if self.limits.narrow(low, high, rows).failed:
            return np.ones(len(rows), bool), np.zeros(len(rows))
        lower, upper, reach = self.limits.lower[rows], self.limits.upper[rows], self.reach[rows]
        tiny = upper < TINY * self.tvar[rows]
        narrow = exceeds(lower, (1 - self.rtol) * upper)
        if (due := ~tiny & (narrow | (lattice.final & lattice.suits(reach)))).any():
            self._estimate_tvar(rows[due], step, down, up)
        # A coarse lattice can find a quantile that is on an atom, and still misplace the tail.
        shortfall = self.error[rows] / max(self.rtol, TVAR_RTOL)
        # The interval stays about so many steps wide, whatever the step.
        for_width = self.rtol * reach / (np.rint((upper - lower) / step) + 1)
        forecast = np.minimum(for_width, step / shortfall) / CAUTION
        return tiny | (narrow & (shortfall <= 1)), forecast

    def _estimate_tvar(self, rows: Ints, step: float, down: Floats, up: Floats) -> None:
        """x + E[(S - x)+] / level. That is least at the quantile, so a small error in x is harmless."""
        levels, lower, upper = self.levels[rows], self.limits.lower[rows], self.limits.upper[rows]
        from_below, from_above = (
            x + stop_losses(self.share, tail, step, x, UNNOTICED * x * levels).mean(axis=0) / levels
            for tail, x in ((down, lower), (up, upper))
        )
        self.tvar[rows] = (from_below + from_above) / 2
        self.error[rows] = np.abs(from_above - from_below) / (from_above + from_below)
