"""Each row's rate × E[X w(X)], where X is its loss and the weight w is an increasing step function."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.amounts import greatest, least
from ...model.columns.rows import Rows
from ...model.severity.censored import Censored
from ...numerics.arrays import Floats, Ints, Mask, batches
from ...numerics.logarithms import log_minus
from ...numerics.rounding import ARGUMENT_RTOL

# For a continuous loss, neighbouring values of log w are merged into steps of this height.
MERGED_LOG_STEP = 0.001
# As a rule, a run of steps is halved until its sum is known to within this share of its row's mean.
RUN_RTOL = 0.003
# A row has about so many runs open at once.
RUNS_PER_ROW = 8


class Weights(NamedTuple):
    """Two versions of w, whose difference shows how well it is known.

    `logs` has a row for each. Both start at their first entry, and move on to the next at each of the
    `edges`. For a loss that is the same amount as an edge, the first version has already moved on, and
    the second has not.
    """

    edges: Floats
    logs: Floats


# These weights are 1 for every loss.
UNIT_WEIGHTS = Weights(edges=np.empty(0), logs=np.zeros((2, 1)))


def weighted_means(rows: Rows, weights: Weights, run_rtol: float = RUN_RTOL) -> Floats:
    """rate × E[X w(X)], with a row for each version of w and a column for each of the `rows`.

    An atom has its exact weight. The rest of a severity is summed to about a third of `run_rtol`.
    """
    means = np.zeros((2, len(rows.rate)))
    for selected, severity in rows.by_severity():
        own = np.zeros((2, len(severity.rate)))
        for amounts, log_probability in severity.row_atoms():
            places = np.searchsorted(weights.edges, [greatest(amounts), least(amounts)])
            log_weights = np.take_along_axis(weights.logs, places, axis=1)
            logs = np.log(severity.rate) + np.log(amounts) + log_probability + log_weights
            own += np.where(log_probability > -np.inf, np.exp(logs), 0)
        if isinstance(severity, Censored):
            steps = _Steps(weights)
            for part in batches(len(severity.rate), RUNS_PER_ROW):
                own[:, part] += _continuous_means(severity.take(part), steps, run_rtol)
        means[:, np.broadcast_to(selected, len(rows.rate))] += own
    return means


class _Steps:
    """The weights with their small steps merged. Step m starts at `starts[m]`, and the first at zero."""

    def __init__(self, weights: Weights) -> None:
        levels = np.floor(weights.logs / MERGED_LOG_STEP)
        first = np.flatnonzero(np.append(True, (levels[:, 1:] > levels[:, :-1]).any(axis=0)))
        last = np.append(first[1:], levels.shape[1]) - 1
        # However much of a Beta lies within a rounding of its exposure, none of it reaches that.
        self.starts = np.append(0, weights.edges * (1 + ARGUMENT_RTOL))[first]
        self.log_heights = (weights.logs[:, first] + weights.logs[:, last]) / 2
        log_rises = log_minus(self.log_heights, np.roll(self.log_heights, 1, axis=1))
        self._log_moments = np.logaddexp.accumulate(log_rises + np.log(self.starts), axis=1)

    def log_rise_and_centre(self, after: Ints, until: Ints) -> tuple[Floats, Floats]:
        """For runs of steps: the log of the whole rise, and the mean place at which it happens.

        That place is a share of the way from the start of step `after` to the start of step `until`.
        """
        log_rise = log_minus(self.log_heights[:, until], self.log_heights[:, after])
        log_moment = log_minus(self._log_moments[:, until], self._log_moments[:, after])
        distance = np.exp(log_moment - log_rise) - self.starts[after]
        share = distance / (self.starts[until] - self.starts[after])
        return log_rise, np.fmin(np.fmax(share, ARGUMENT_RTOL), 1 - ARGUMENT_RTOL)


class _Runs(NamedTuple):
    """Runs of steps that are still to be summed, each for one row.

    A run has the steps past number `after`, up to and including number `until`. `log_before` and
    `log_last` are the row's log(rate × E[X; X > x]) where those two steps start.
    """

    row: Ints
    after: Ints
    until: Ints
    log_before: Floats
    log_last: Floats

    def take(self, mask: Mask) -> _Runs:
        return _Runs._make(column[mask] for column in self)

    def halved(self, middle: Ints, log_middle: Floats) -> _Runs:
        left = self._replace(until=middle, log_last=log_middle)
        right = self._replace(after=middle, log_before=log_middle)
        return _Runs._make(map(np.append, left, right))


def _continuous_means(severity: Censored, steps: _Steps, run_rtol: float) -> Floats:
    """rate × E[X w(X)] over the losses between the floor and the cap.

    A step that rises by r at the amount x adds r E[X; X > x], which has a closed form and falls with x.
    So the sum over a run of steps lies between its whole rise times the values at its two ends. Runs
    are halved until those are close, which finds a jump in w, or a narrow severity, wherever it is.
    """

    def log_mean_above(row: Ints, step: Ints) -> Floats:
        rows = severity.take(row)
        return np.asarray(np.log(rows.rate) + rows.log_mean_above(steps.starts[None, step])[0])

    def sum_by_row(row: Ints, terms: Floats) -> Floats:
        return np.array([np.bincount(row, each, len(severity.rate)) for each in terms])

    row = np.arange(len(severity.rate))
    first = np.zeros_like(row)
    last = np.full_like(row, len(steps.starts) - 1)
    log_whole = log_mean_above(row, first)
    means = np.exp(log_whole + steps.log_heights[:, :1])
    runs = _Runs(row, first, last, log_whole, log_mean_above(row, last))
    while len(runs.row):
        log_rise, centre = steps.log_rise_and_centre(runs.after, runs.until)
        at_least = np.exp(log_rise + runs.log_last)
        is_one_step = runs.until - runs.after <= 1
        at_most = np.where(is_one_step, at_least, np.exp(log_rise + runs.log_before))
        allowed = run_rtol * (means + sum_by_row(runs.row, at_least))[:, runs.row]
        is_open = np.asarray((at_most - at_least > allowed).any(axis=0))

        estimates = at_most ** (1 - centre) * at_least**centre
        means += sum_by_row(runs.row, np.where(is_open, 0, estimates))
        runs = runs.take(is_open)
        if is_open.any():
            middle = (runs.after + runs.until) // 2
            runs = runs.halved(middle, log_mean_above(runs.row, middle))
    return means
