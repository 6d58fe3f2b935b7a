"""Which events the bad periods come from.

One more occurrence of an event, with the loss X, leaves the other Poisson events as they were. So

    E[loss from the event | S ≥ s] = rate × years × E[X w(X)],  with w(x) = Pr(S ≥ s - x) / Pr(S ≥ s).

With clustering, that occurrence is evidence of a high factor on its group's rates, and the S in the
numerator is the total given that evidence. We find the right side twice, with all losses rounded down to
a lattice and with all rounded up, and refine the lattice until the two agree.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...guaranteed.lattice.plan.refinement import Progress, refine
from ...guaranteed.lattice.plan.route import LatticeRoute
from ...guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ...guaranteed.severity_bounds.bounded_losses import BoundedLosses, bounded
from ...methods.bracket import bracket, smallest_threshold
from ...methods.fft import tail_by_fft
from ...methods.moment import best_log_bound
from ...model.arguments import between
from ...model.columns.rows import Rows
from ...model.messages import InputError, Message, warn
from ...model.portfolio import PART_COLUMN
from ...model.table import ELT, group_indices, losses_of, rows_of
from ...numerics.arrays import Floats, Ints, quiet
from ...numerics.logarithms import LOG_NEGLIGIBLE, LOG_UNDERFLOW, log_minus
from ..width_warnings import ignoring_width_warnings
from .weighted_means import UNIT_WEIGHT, StepWeight, weighted_means

if TYPE_CHECKING:
    import pandas as pd

# The first lattice has this many points, which is usually enough.
FIRST_DRIVER_POINTS = 2**14
# The largest has this many, which takes some seconds.
MOST_DRIVER_POINTS = 2**20
# Each tail loss has this relative accuracy. The lattice may take half, and the steps of w the other half.
DRIVER_RTOL = 0.01
# An event with less than this share of the tail's loss need only be right to this share.
NEGLIGIBLE_DRIVER_SHARE = 1e-6
# If the table has this many times the rows that are wanted, a coarse pass rules most of them out.
ROWS_PER_DRIVER_TO_SCREEN = 100
# In that pass, log w has steps of this height.
SCREENING_LOG_STEP = 0.5


@quiet
def tail_drivers(elt: ELT, s: float, *, years: float = 1) -> pd.DataFrame:
    """Each event's part in the periods whose total reaches s, largest first.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float
        The threshold, such as a capital.
    years : float, default 1
        The length of the period whose total loss is S.

    Returns
    -------
    pandas.DataFrame
        It has a row for each event, and these columns.

        - `rate`, `loss`: the event's own, from the table. For a portfolio, `part` comes first.
        - `tail_loss`: E[the event's loss in the period | S ≥ s], estimated to within 1%. The column
          adds up to E[S | S ≥ s].
        - `tail_share`: the event's share of that sum.
        - `mean_share`: its share of the mean over all periods, for comparison.

    Raises
    ------
    InputError
        If `s` or `years` is not positive and finite, or a loss has no mean.

    Warns
    -----
    AccuracyWarning
        If no affordable lattice reaches that accuracy.

    Examples
    --------
    >>> tail_drivers(ELT([1, 0.01], [1, 50], ids=["storm", "quake"]), 40)["tail_share"].round(2)
    event
    quake    0.98
    storm    0.02
    Name: tail_share, dtype: float64
    """
    losses_of(elt)  # This refuses anything that is not a table.
    return leading_drivers(elt, s, years, len(elt))


@quiet
def leading_drivers(elt: ELT, s: float, years: float, count: int) -> pd.DataFrame:
    """The first `count` rows of `tail_drivers`. A few take far less time than all."""
    losses = bounded(losses_of(elt, years))
    s = between("s", s)
    losses.require_workable()
    if losses.mean_upper_bound == np.inf:
        template = "a loss has no mean, so it has no share of one: give the table a cap"
        raise InputError(Message("no-mean", template))

    # No lattice fits under an absurdly small threshold, so a larger one is used in its place.
    threshold = max(s, smallest_threshold(losses))
    goal = _TailLossGoal(elt, losses, threshold, count)
    if losses.severities:
        refine(losses, goal, threshold / FIRST_DRIVER_POINTS, MOST_DRIVER_POINTS)
    if not goal.is_accurate or (s < threshold and not _any_loss_reaches(elt, threshold, years)):
        template = (
            "at s = {s:g} no affordable lattice settles the tail's drivers: they may be far off"
        )
        warn(Message("drivers-inaccurate", template, s=s))

    means = weighted_means(rows_of(elt), UNIT_WEIGHT, DRIVER_RTOL)
    columns = [PART_COLUMN, "rate", "loss"] if elt.parts else ["rate", "loss"]
    frame = elt.to_frame()[columns].assign(
        tail_loss=goal.tail_losses,
        tail_share=goal.tail_losses / (goal.total or 1),
        mean_share=means / (means.sum() or 1),
    )
    return frame.sort_values("tail_loss", ascending=False, kind="stable").head(count)


def _any_loss_reaches(elt: ELT, smallest: float, years: float) -> bool:
    """Whether nearly every period that has a loss also reaches the `smallest` workable threshold."""
    with ignoring_width_warnings():
        # Below that threshold, a bracket runs from the probability of reaching it to that of any loss.
        found = bracket(elt, smallest / 2, years=years, rtol=DRIVER_RTOL / 10)
    return bool(found.lower >= (1 - DRIVER_RTOL / 2) * found.upper)


class _Group(NamedTuple):
    """The rows of one independent group, and their positions in the table."""

    positions: Ints
    rows: Rows


class _LatticeWeight(NamedTuple):
    """log w for a loss of 0, 1, 2, ... steps, and whether floating point left it accurate enough."""

    logs: Floats
    is_accurate: bool


class _TailLossGoal:
    """The `LatticeGoal` of finding the tail losses of the `count` leading events, within DRIVER_RTOL.

    Attributes
    ----------
    tail_losses : ndarray
        Each row's estimate from the latest pass. It is 0 for a row that was ruled out.
    total : float
        The sum for all the rows, even those that were ruled out.
    is_accurate : bool
        Whether that pass met the goal.
    """

    def __init__(self, elt: ELT, losses: BoundedLosses, s: float, count: int) -> None:
        self.thresholds = np.array([s])
        self.tail_losses = np.zeros(len(elt))
        self.total = 0.0
        self.is_accurate = True
        self._losses = losses
        self._count = count
        self._groups = [_Group(index, rows_of(elt).take(index)) for index in group_indices(elt)]
        # Screening saves nothing on fixed losses, and needs the table to be one group.
        has_many_rows = len(elt) > ROWS_PER_DRIVER_TO_SCREEN * count
        self._screens = has_many_rows and not losses.discrete and not losses.parts

    @cached_property
    def _log_moment_bound(self) -> float:
        """An upper bound on log Pr(S ≥ s)."""
        return float(best_log_bound(self._losses, self.thresholds)[0])

    def attempt(self, lattice: LatticeRoute, rows: Ints) -> Progress:
        """Find every tail loss on one lattice, and say whether the two roundings agree."""
        x = lattice.points()
        rounded = lattice.down_and_up(self._losses, 2 * self._log_moment_bound + LOG_NEGLIGIBLE)
        from_down = np.zeros(len(self.tail_losses))
        from_up = np.zeros(len(self.tail_losses))
        weights_are_accurate = True
        for group, down, up in zip(
            self._groups, _lattice_weights(rounded.down), _lattice_weights(rounded.up), strict=True
        ):
            # Rounded down, a loss counts as k steps once it reaches x[k]. Rounded up, it does so once
            # it exceeds x[k - 1].
            weight_down = StepWeight(x[1:], down.logs, rises_on_edge=True)
            weight_up = StepWeight(x[:-1], up.logs, rises_on_edge=False)
            contenders = self._contenders(group.rows, weight_up)
            from_down[group.positions] = self._tail_losses(contenders, weight_down)
            from_up[group.positions] = self._tail_losses(contenders, weight_up)
            if not (down.is_accurate and up.is_accurate):
                weights_are_accurate = False

        # If no loss is as large as a step, rounding down leaves nothing to condition on.
        self.tail_losses = (from_down + from_up) / 2 if np.isfinite(from_down).all() else from_up
        if self._screens:
            self.total = self._pooled_total(x, rounded.up.pooled_log_rates, up.logs)
        else:
            self.total = self.tail_losses.sum()

        scale = self.tail_losses + NEGLIGIBLE_DRIVER_SHARE * self.tail_losses.sum()
        gap = np.nan_to_num(np.abs(from_up - from_down) / scale, nan=np.inf).max()
        self.is_accurate = gap <= DRIVER_RTOL and weights_are_accurate
        # Give up if no affordable lattice will do, and Pr(S ≥ s) is 0 in floating point anyway.
        is_unaffordable = lattice.top * gap > MOST_DRIVER_POINTS * DRIVER_RTOL
        is_hopeless = is_unaffordable and self._log_moment_bound < LOG_UNDERFLOW
        return Progress(gap <= DRIVER_RTOL or is_hopeless, lattice.forecast(gap, DRIVER_RTOL))

    def _tail_losses(self, rows: Rows, weight: StepWeight) -> Floats:
        return self._losses.years * weighted_means(rows, weight, DRIVER_RTOL)

    def _contenders(self, rows: Rows, weight: StepWeight) -> Rows:
        """The rows, with a rate of 0 for those that a coarse pass shows not to be leading."""
        if not self._screens:
            return rows
        coarse = weighted_means(rows, weight, SCREENING_LOG_STEP)
        last_leader = np.sort(coarse)[-min(self._count, len(coarse))]
        # The log of either coarse value is within one step of the truth.
        cutoff = last_leader * np.exp(-2 * SCREENING_LOG_STEP)
        return replace(rows, rate=np.where(coarse >= cutoff, rows.rate, 0.0))

    def _pooled_total(self, x: Floats, log_rates_above: Floats, log_weights: Floats) -> float:
        """The sum of all the tail losses, from the expected number of losses in each cell of the lattice.

        Each loss is taken at the middle of its cell. Past the last point, w is constant.
        """
        log_counts = log_minus(log_rates_above, np.append(log_rates_above[1:], -np.inf))
        on_lattice = np.exp(log_counts + log_weights[1:]) @ (x[:-1] + x[1:]) / 2
        mean_excess = self._losses.layer_mean_bounds(x[-1], np.inf).midpoint
        return float(on_lattice + np.exp(np.log(mean_excess) + log_weights[-1]))


def _lattice_weights(severity: DiscretisedSeverity) -> Iterator[_LatticeWeight]:
    """The weight w for a loss of each group. The threshold is the lattice's last point."""
    points = np.arange(1, len(severity) + 1)
    is_clustered = severity.dispersions.any()
    if is_clustered:
        (log_unconditional,), _ = tail_by_fft(severity, points[-1:])
    for group in range(len(severity.dispersions)):
        log_tails, errors = tail_by_fft(severity.given_a_loss_in(group), points)
        # These are log Pr(S ≥ s - x), which never falls as x rises, and is 0 once x reaches s.
        log_numerators = np.maximum.accumulate(np.append(log_tails[::-1], 0))
        # Without clustering a loss is no evidence of others, so the denominator is the value at x = 0.
        log_denominator = log_unconditional if is_clustered else log_numerators[0]
        is_inaccurate = errors.max() > DRIVER_RTOL / 10
        yield _LatticeWeight(log_numerators - log_denominator, is_accurate=not is_inaccurate)
