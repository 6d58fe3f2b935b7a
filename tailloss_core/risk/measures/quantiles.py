"""Guaranteed limits on the quantiles of a period's total, and on the TVaR at each."""

from copy import copy

import numpy as np

from ...guaranteed.lattice.proof.lattice import largest_dispersion
from ...guaranteed.routes import MANY, Route, points_worth_trying, settle
from ...guaranteed.running_bounds import RunningBounds
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import WHOLE, LayeredSeverity
from ...guaranteed.smoothing.plan.coarse_model import CGFGrid, CoarseModel
from ...guaranteed.survival_bounds import SurvivalBounds
from ...model.amounts import exceeds, greatest, least
from ...model.clusters import mixed
from ...model.losses import Losses
from ...model.messages import InputError
from ...numerics.arrays import Floats, Ints, Mask
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import ARGUMENT_RTOL, EPS
from .excess import DOUBT_FACTOR, MOST_POINTS

TVAR_RTOL = 1e-6  # a tighter `rtol` narrows the quantiles alone
TINY = 1e-100  # a quantile below this share of the mean beyond it is not pursued further
LARGEST = 1e280  # an amount above this is too near to overflow
TIE = 1e-12  # a level this near to the chance of any loss at all is left to the lattice
TAILS = 1e-6  # far more than the relative error of a law's own tail
LEFT_OUT = -30  # the log of the share of the smallest level that the events left out may take
HEADROOM = 0.01  # a pass goes past the upper limit by this share, to see the tail fall through
# A guess that is over VAGUE times the mean may be far off, and is first narrowed to SCOUTING.
VAGUE, SCOUTING = 1.5, 0.05
NEAR_ONE = 0.99  # above this level a lattice is used if it is affordable
FIRST_SHARE = 0.6  # of `rtol`, for a first smoothed pass
# Times the points forecast, as an interval of a few steps is a rough guide. A round number would
# make whole numbers of them, which a change of currency could round either way.
CAUTION = 2 / 3**0.5


def total_quantiles(share: LayeredSeverity, levels: Floats, rtol: float, tvar: bool) -> Floats:
    """Four rows: limits on the total's quantile at each level, and on its TVaR.

    The last two are within `rtol` only if `tvar` is asked for.
    """
    share.gross.require_workable()
    found = np.zeros((4, len(levels)))
    # This is the TVaR where the quantile is 0. Elsewhere it is only an upper bound on it.
    found[2:] = share.mean_limits[:, None] / levels * [[1 - 2 * EPS], [1 + 2 * EPS]]
    has_mean = share.mean_upper_bound < np.inf
    # Where no loss at all is likely enough, the quantile is 0.
    clusters = sum(-mixed(-group.events, group.dispersion) for group in share.groups)
    if share.bands != WHOLE:  # most losses of an event may miss a layer
        clusters = min(clusters, _clusters_at_most(share))
    rows = -np.expm1(-clusters) > levels * (1 - TIE)
    # The smoothed limits are a share of the chance apart, which hides how far it is from 1.
    near_one = rows & (levels > NEAR_ONE)
    for group, many in ((near_one, max(rtol * MOST_POINTS / 2, MANY)), (rows & ~near_one, MANY)):
        if group.any():
            goal = _Quantiles(share, levels[group], found[3, group], rtol, tvar and has_mean)
            goal.meet(many)
            # Three steps of 0.7 come to an ulp less than 2.1, which would look like the wrong side.
            found[:2, group] = np.vectorize(_as_decimal)([goal.limits.lower, goal.limits.upper])
            if has_mean:
                found[2:, group] = goal.tvar.lower, goal.tvar.upper
            else:
                found[2, group] = _least_tvar(share, levels[group], *found[:2, group])
    return found


def _least_tvar(share: LayeredSeverity, levels: Floats, lower: Floats, upper: Floats) -> Floats:
    """A lower bound on each TVaR, from those on its quantile, if the mean has no upper bound.

    A TVaR is the quantile plus the mean excess over it, divided by the level. The total exceeds an
    amount by at least the sum of what the single losses exceed it by.
    """
    excess = np.array([share.layer_mean_bounds(x, np.inf)[0] for x in upper])
    return np.maximum(lower + excess / levels, share.mean_limits[0]) * (1 - ARGUMENT_RTOL)


def total_curves(
    share: LayeredSeverity, levels: Floats, rtol: float, most: int
) -> tuple[list[SurvivalBounds], float]:
    """Bounds on the total's whole tail, from lattices of up to `most` points.

    Each curve is valid everywhere, and between them they are within about `rtol` at each level. The
    number is an upper bound on the quantile at the last level.
    """
    goal = _Quantiles(share, levels, share.mean_upper_bound / levels, rtol, tvar=False)
    goal.curves = []
    goal.meet(MANY, most)
    return goal.curves, float(goal.limits.upper[-1])


def _clusters_at_most(share: LayeredSeverity) -> float:
    """An upper bound on the expected number of clusters in which the share has any loss."""
    if share.gross.measured:
        return float(np.exp(share.cluster_limits(np.zeros(1), TAILS, LOG_NEGLIGIBLE)[1, 0]))
    return share.clusters_above(0) * (1 + TAILS)


def _as_decimal(amount: float) -> float:
    """The decimal of up to 15 digits that is the same as an amount, if there is one."""
    short = float(f"{amount:.15g}")
    return short if least(amount) <= short <= greatest(amount) else amount


def certain_quantiles(losses: Losses, levels: Floats) -> tuple[Floats, Floats, float]:
    """Limits on each quantile from the total's mean and standard deviation; and the latter.

    The upper is Cantelli's. The lower holds because the left tail is no fatter than a normal one.
    """
    logs = losses.log_cumulants(2)
    if logs[1] == np.inf:
        upper = np.array([_without_a_variance(LayeredSeverity(losses), level) for level in levels])
        return np.zeros(len(levels)), upper, np.inf
    mean, sd = np.exp(logs / [1, 2])
    error = 2 * losses.error + ARGUMENT_RTOL * (1 + np.abs(logs).max())
    below = sd * np.sqrt(-2 * np.log1p(-levels) + ARGUMENT_RTOL) * (1 + error)
    above = sd * np.sqrt((1 - levels) / levels + ARGUMENT_RTOL)
    # The moments of one of SciPy's distributions are upper bounds only.
    least_mean = (
        min(mean, bounded(losses).layer_mean_bounds(0, np.inf)[0]) if losses.measured else mean
    )
    lower = np.maximum(least_mean * (1 - error) - below, 0)
    return lower, (mean + above) * (1 + error), float(sd)


def _without_a_variance(share: LayeredSeverity, level: float) -> float:
    """An upper limit on a quantile. Half the level is spent on the losses above some cap.

    The rest is Cantelli's for the capped losses, whose mean square is at most the cap × their mean.
    """
    caps = np.geomspace(1 / LARGEST, LARGEST, 2000)
    rare = share.exceedance_rate_bounds(caps, 0.01, np.log(level) + LEFT_OUT)[1] < np.log(
        level / 2.1
    )
    cap = caps[rare].min(initial=np.inf)
    mean = share.layer_mean_bounds(0, cap)[1]
    dispersion = largest_dispersion(share)
    upper = mean + np.sqrt(mean) * np.sqrt(cap + dispersion * mean) * np.sqrt(2 / level)
    if not upper < LARGEST:
        raise InputError(f"the loss with a chance of {level:g} is too large for floating point")
    return float(upper)


class _Quantiles:
    """The `Goal` of having each quantile within `rtol`, and its TVaR too if that is `capped`."""

    def __init__(
        self, share: LayeredSeverity, levels: Floats, most: Floats, rtol: float, tvar: bool
    ) -> None:
        self.share, self.levels, self.rtol, self.capped = share, levels, rtol, tvar
        lowest, certain, self.sd = certain_quantiles(share.gross, levels)
        lowest = lowest * (share.bands == WHOLE)  # a part has the whole's upper limit alone
        self.limits = RunningBounds("the quantiles", lowest, certain, ARGUMENT_RTOL)
        self.tvar = RunningBounds("the TVaR", 0, most)
        self.curves: list[SurvivalBounds] | None = (
            None  # those of every pass, for a caller that wants them
        )
        # With many events Cantelli's limit is far too deep in the tail to be a place to look.
        self.guess, top = certain.copy(), float(certain.max())
        if share.events >= MANY and (sketch := CoarseModel(share, top, True)).usable:
            self.guess = top * CGFGrid(sketch.total, 0, 0).reaching(-np.log(levels))
        self.vague = (self.guess > VAGUE * share.mean_upper_bound) | (self.sd == np.inf)

    def meet(self, many: float, most: int = MOST_POINTS) -> None:
        if self.share.events >= many and self.vague.any() and self.rtol < SCOUTING:
            scout = copy(self)  # which narrows the same limits
            scout.rtol, scout.capped = SCOUTING, False
            scout.meet(many, most)
        most = points_worth_trying(self.rtol, most)
        settle(self.share, self, lambda rows: np.inf, most, many)

    @property
    def reach(self) -> Floats:
        upper = np.minimum(self.limits.upper, self.guess)
        return upper + np.minimum(HEADROOM * upper, self.sd / 2)

    @property
    def beyond(self) -> Floats:
        """The mean beyond each quantile, at most. An infinite one sets no scale."""
        return np.nan_to_num(self.tvar.upper, posinf=0)

    def wanted(self, rows: Ints, slopes: Floats) -> Floats:
        return FIRST_SHARE * self.rtol * self.reach[rows]

    def attempt(self, route: Route, rows: Ints) -> tuple[Mask, Floats]:
        levels, lower = self.levels[rows], self.limits.lower[rows]
        rtol = max(self.rtol, TVAR_RTOL)
        # An error in the mean excess is divided by the level. A first pass only finds the way.
        enough = (rtol * lower * levels).min()
        if not self.capped or (self.vague[rows].any() and not route.final):
            enough = np.inf
        self.vague[rows] = False
        # Near a level of 1, it is the chance of the opposite that must be known well.
        accuracy = rtol * min((1 - levels.max()) / (1 - NEAR_ONE), 1)
        curve = route.curve(lower.min(), np.log(levels.min()) + LEFT_OUT, accuracy, enough)
        if self.curves is not None:
            self.curves.append(curve)
        low, high = curve.quantiles(levels)
        self.guess[rows[high == np.inf]] = np.inf
        self.limits.narrow(low, high, rows)
        low, high = curve.tail_values(levels)
        self.tvar.narrow(low, high, rows)
        if self.limits.failed or self.tvar.failed:
            return np.ones(len(rows), bool), np.zeros(len(rows))
        lower, upper = self.limits.lower[rows], self.limits.upper[rows]
        narrow = exceeds(lower, (1 - self.rtol) * upper) | (upper < TINY * self.beyond[rows])
        # A coarse lattice can find a quantile that is on an atom, and still misplace the tail.
        shortfall = (1 - self.tvar.lower[rows] / self.tvar.upper[rows]) / rtol * self.capped
        if self.capped and (doubt := self.share.doubt_above(float(upper.max()))):
            shortfall[
                self.tvar.upper[rows] - self.tvar.lower[rows] < DOUBT_FACTOR * doubt / levels
            ] = 0
        # The interval stays about so many steps wide, whatever the step.
        for_width = self.rtol * upper / (np.rint((upper - lower) / route.step) + 1)
        for_tvar = route.step / np.where(curve.beyond[1] < np.inf, shortfall, 0)
        return narrow & (shortfall <= 1), np.minimum(for_width, for_tvar) / CAUTION
