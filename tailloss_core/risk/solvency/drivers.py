"""Which events the bad periods come from.

One more occurrence leaves the other Poisson events as they were, which gives

    E[loss from an event; S ≥ s] = rate × years × E[X Pr(S ≥ s - X)].

With clustering, that occurrence hints at a high factor on its group's rates, and S on the right is
the total given that hint. We find the right side twice, with all losses rounded down to a lattice
and with all rounded up, and refine the lattice until the two agree.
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
from ...model.amounts import greatest, least
from ...model.arguments import between
from ...model.columns.rows import Rows
from ...model.messages import InputError, warn
from ...model.severity.censored import Censored
from ...model.table import ELT, group_indices, losses_of, rows_of
from ...numerics.arrays import CACHE_FLOATS, Floats, Ints, quiet
from ...numerics.logarithms import LOG_NEGLIGIBLE, LOG_UNDERFLOW, log_minus, log_sum
from ...numerics.rounding import ARGUMENT_RTOL
from ..width_warnings import ignoring_width_warnings

if TYPE_CHECKING:
    import pandas as pd

FIRST_POINTS, MOST_POINTS = 2**14, 2**20  # the first usually does; the second takes some seconds
# The lattice may err by half of this, and so may the staircase that stands in for the curve.
TOLERANCE = 0.01
# An event with less than this share of the tail's loss need only be right to this share.
SMALL_SHARE = 1e-6
# If fewer than one row in SCREENED is wanted, the rest are ruled out with stairs this high.
SCREENED, ROUGH = 100, 0.5


@quiet
def tail_drivers(elt: ELT, s: float, *, years: float = 1) -> pd.DataFrame:
    """Each event's part in the periods whose total reaches s, largest first.

    `tail_loss` is the event's mean loss in such a period, so the column sums to E[S | S ≥ s].
    `tail_share` is its share of that, and `mean_share` its share of the mean over all periods.
    Each `tail_loss` is an estimate to within 1%, or there is an `AccuracyWarning`.

    >>> tail_drivers(ELT([1, 0.01], [1, 50], ids=["storm", "quake"]), 40)["tail_share"].round(2)
    event
    quake    0.98
    storm    0.02
    Name: tail_share, dtype: float64
    """
    losses_of(elt)  # which checks it
    return leading_drivers(elt, s, years, len(elt))


@quiet
def leading_drivers(elt: ELT, s: float, years: float, count: int) -> pd.DataFrame:
    """The first rows of `tail_drivers`. A few take far less time than all."""
    losses, s = bounded(losses_of(elt, years)), between("s", s)
    losses.require_workable()
    if losses.mean_upper_bound == np.inf:
        raise InputError("a loss has no mean, so it has no share of one: give the table a cap")
    mean = _weighted_losses(rows_of(elt), np.empty(0), np.zeros(1), up=False)
    # No lattice fits under an absurdly small threshold, so a larger one is used in its place.
    threshold = max(s, smallest_threshold(losses))
    goal = _TailLosses(elt, losses, threshold, count)
    if losses.severities:
        refine(losses, goal, threshold / FIRST_POINTS, MOST_POINTS)
    if not goal.accurate or (s < threshold and not _as_likely_as_any_loss(elt, threshold, years)):
        warn(f"at s = {s:g} no affordable lattice settles the tail's drivers: they may be far off")
    shares = {"tail_share": goal.middle / (goal.total or 1), "mean_share": mean / (mean.sum() or 1)}
    frame = elt.to_frame()[["rate", "loss"]].assign(tail_loss=goal.middle, **shares)
    return frame.sort_values("tail_loss", ascending=False, kind="stable").head(count)


def _as_likely_as_any_loss(elt: ELT, s: float, years: float) -> bool:
    """Whether nearly every period that has a loss also reaches s, which is the least threshold."""
    with ignoring_width_warnings():
        # Below the least threshold a bracket runs from the chance at it to that of any loss.
        found = bracket(elt, s / 2, years=years, rtol=TOLERANCE / 10)
    return bool(found.lower >= (1 - TOLERANCE / 2) * found.upper)


class _TailLosses:
    """The `Goal` of having the loss in a bad period of the `count` leading events, to the TOLERANCE."""

    def __init__(self, elt: ELT, losses: BoundedLosses, s: float, count: int) -> None:
        self.elt, self.losses, self.thresholds, self.count = elt, losses, np.array([s]), count
        self.middle, self.total, self.accurate = np.zeros(len(elt)), 0.0, True
        self.groups = [(index, rows_of(elt).take(index)) for index in group_indices(elt)]
        self.screened = len(elt) > SCREENED * count and not losses.discrete and not losses.parts

    @cached_property
    def log_bound(self) -> float:
        return float(best_log_bound(self.losses, self.thresholds)[0])

    def attempt(self, lattice: LatticeRoute, rows: Ints) -> Progress:
        x, tails = (
            lattice.points(),
            lattice.down_and_up(self.losses, 2 * self.log_bound + LOG_NEGLIGIBLE),
        )
        down, up, spoilt = np.zeros(len(self.elt)), np.zeros(len(self.elt)), False
        for (index, own), below, lift in zip(self.groups, *map(_log_lifts, tails), strict=True):
            group = self._contenders(own, x[:-1], lift.logs)
            down[index] = self.losses.years * _weighted_losses(group, x[1:], below.logs, up=False)
            up[index] = self.losses.years * _weighted_losses(group, x[:-1], lift.logs, up=True)
            spoilt = spoilt or below.spoilt or lift.spoilt
        # If no loss is as large as a step, rounding down leaves nothing to condition on.
        self.middle = middle = (down + up) / 2 if np.isfinite(down).all() else up
        self.total = (
            self._total(x, tails.up.pooled_log_rates, lift.logs) if self.screened else middle.sum()
        )
        gaps = np.abs(up - down) / (middle + SMALL_SHARE * middle.sum())
        gap = np.nan_to_num(gaps, nan=np.inf).max()
        self.accurate = gap <= TOLERANCE and not spoilt
        # No affordable lattice will do, and the chance of reaching s is 0 in floating point.
        hopeless = lattice.top * gap > MOST_POINTS * TOLERANCE and self.log_bound < LOG_UNDERFLOW
        return Progress(gap <= TOLERANCE or hopeless, lattice.forecast(gap, TOLERANCE))

    def _contenders(self, rows: Rows, edges: Floats, lift: Floats) -> Rows:
        """The rows, with no rate for those that a rough look shows not to be leading."""
        if not self.screened:
            return rows
        rough = _weighted_losses(rows, edges, lift, up=True, stair=ROUGH)
        least = np.sort(rough)[-min(self.count, len(rough))] * np.exp(-2 * ROUGH)
        return replace(rows, rate=rows.rate * (rough >= least))

    def _total(self, x: Floats, up: Floats, lift: Floats) -> float:
        """The sum over all rows, from their pooled losses. The weight is constant past the top."""
        log_count = log_minus(up, np.append(up[1:], -np.inf))
        beyond = np.log(self.losses.layer_mean_bounds(x[-1], np.inf).midpoint) + lift[-1]
        return float(np.exp(log_count + lift[1:]) @ (x[:-1] + x[1:]) / 2 + np.exp(beyond))


class _Lift(NamedTuple):
    """The log of the factor by which a loss of 0, 1, 2, ... steps raises Pr(S ≥ s)."""

    logs: Floats
    spoilt: bool  # by rounding


def _log_lifts(tails: DiscretisedSeverity) -> Iterator[_Lift]:
    """The lift for a loss of each group."""
    index = np.arange(1, len(tails) + 1)
    plain = tail_by_fft(tails, index[-1:])[0][0] if tails.dispersions.any() else None
    for group in range(len(tails.dispersions)):
        logs, errors = tail_by_fft(tails.given_a_loss_in(group), index)
        logs = np.maximum.accumulate(np.append(logs[::-1], 0))
        yield _Lift(logs - (logs[0] if plain is None else plain), errors.max() > TOLERANCE / 10)


def _weighted_losses(
    table: Rows, edges: Floats, log_weights: Floats, up: bool, stair: float = TOLERANCE
) -> Floats:
    """For each row, rate × E[X × weight]. The weight moves on to its next value at each edge.

    A loss on an edge has passed it if losses are rounded down, but not if they are rounded `up`.
    """
    losses = np.zeros(len(table.rate))
    for rows, law in table.by_severity():
        logs = np.full(len(law.rate), -np.inf)
        for amounts, log_chance in law.row_atoms():
            passed = np.searchsorted(edges, least(amounts) if up else greatest(amounts))
            atom = np.log(amounts) + log_chance + log_weights[passed]
            logs = np.logaddexp(logs, np.where(log_chance > -np.inf, atom, -np.inf))
        if isinstance(law, Censored):
            starts = np.append(0, edges * (1 - ARGUMENT_RTOL if up else 1 + ARGUMENT_RTOL))
            logs = _add_smooth_part(logs, law, starts, log_weights, stair)
        losses[np.broadcast_to(rows, len(losses))] += np.exp(np.log(law.rate) + logs)
    return losses


def _add_smooth_part(
    logs: Floats, law: Censored, starts: Floats, log_weights: Floats, stair: float
) -> Floats:
    """Add log E[X × weight] for the losses between floor and cap, with the weight as a staircase.

    Each stair adds its rise times the mean loss above it, which has a closed form. So a jump in
    the weight, such as the one at s itself, is met exactly.
    """
    first = np.flatnonzero(np.diff(np.floor(log_weights / stair), prepend=-1))
    last = np.append(first[1:], len(log_weights)) - 1
    heights = (log_weights[first] + log_weights[last]) / 2
    rises, starts = log_minus(heights, np.append(-np.inf, heights[:-1])), starts[first]
    live, done = np.arange(len(law.rate)), 0
    while len(live) and done < len(starts):
        stairs = slice(done, done := done + max(8, CACHE_FLOATS // len(live)))
        means = law.take(live).log_mean_above(starts[stairs, None])
        logs[live] = np.logaddexp(logs[live], log_sum(means + rises[stairs, None], axis=0))
        live = live[means[-1] + heights[-1] > logs[live] + np.log(SMALL_SHARE)]
    return logs
