"""Each row's rate × E[X w(X)], where X is its loss and the weight w is an increasing step function."""

from typing import NamedTuple

import numpy as np

from ...model.amounts import greatest, least
from ...model.columns.rows import Rows
from ...model.severity.censored import Censored
from ...numerics.arrays import CACHE_FLOATS, Floats
from ...numerics.logarithms import log_minus, log_sum
from ...numerics.rounding import ARGUMENT_RTOL

# A row is finished once all its remaining steps could add no more than this share to its sum.
REMAINING_STEPS_SHARE = 1e-6
# At least this many steps are taken together, however many rows there are.
FEWEST_STEPS_AT_ONCE = 8


class StepWeight(NamedTuple):
    """A weight that starts at exp(logs[0]), and moves on to its next value at each of the `edges`.

    If `rises_on_edge`, a loss that is the same amount as an edge has the value after it. Otherwise it
    has the value before.
    """

    edges: Floats
    logs: Floats
    rises_on_edge: bool


# This weight is 1 for every loss.
UNIT_WEIGHT = StepWeight(edges=np.empty(0), logs=np.zeros(1), rises_on_edge=True)


def weighted_means(rows: Rows, weight: StepWeight, log_step: float) -> Floats:
    """For each row, rate × E[X w(X)].

    An atom has its exact weight. For the rest of a severity, neighbouring values of log w are merged
    into steps that are `log_step` high, so the relative error is about half of that at most.
    """
    means = np.zeros(len(rows.rate))
    for selected, severity in rows.by_severity():
        logs = np.full(len(severity.rate), -np.inf)
        for amounts, log_probability in severity.row_atoms():
            nudged = greatest(amounts) if weight.rises_on_edge else least(amounts)
            log_weights = weight.logs[np.searchsorted(weight.edges, nudged)]
            log_terms = np.log(amounts) + log_probability + log_weights
            logs = np.logaddexp(logs, np.where(log_probability > -np.inf, log_terms, -np.inf))
        if isinstance(severity, Censored):
            logs = _add_continuous_part(logs, severity, weight, log_step)
        means[np.broadcast_to(selected, len(means))] += np.exp(np.log(severity.rate) + logs)
    return means


def _add_continuous_part(
    logs: Floats, severity: Censored, weight: StepWeight, log_step: float
) -> Floats:
    """Add E[X w(X)] over the losses between floor and cap to each row's sum, whose log is in `logs`.

    A step that rises by r at the amount a adds r E[X; X > a], which has a closed form. So a jump in
    the weight, such as the one at the threshold itself, is met exactly.
    """
    edge_factor = 1 + ARGUMENT_RTOL if weight.rises_on_edge else 1 - ARGUMENT_RTOL
    # Each merged step runs from the `first` of the weight's values to the `last`, at their middle height.
    first = np.flatnonzero(np.diff(np.floor(weight.logs / log_step), prepend=-1))
    last = np.append(first[1:], len(weight.logs)) - 1
    starts = np.append(0, weight.edges * edge_factor)[first]
    log_heights = (weight.logs[first] + weight.logs[last]) / 2
    log_rises = log_minus(log_heights, np.append(-np.inf, log_heights[:-1]))

    unfinished = np.arange(len(severity.rate))
    done = 0
    while len(unfinished) and done < len(starts):
        steps = slice(done, done + max(FEWEST_STEPS_AT_ONCE, CACHE_FLOATS // len(unfinished)))
        done = steps.stop
        log_means = severity.take(unfinished).log_mean_above(starts[steps, None])
        log_added = log_sum(log_means + log_rises[steps, None], axis=0)
        logs[unfinished] = np.logaddexp(logs[unfinished], log_added)
        # The later steps add at most the mean above this one times the greatest height.
        log_remaining = log_means[-1] + log_heights[-1]
        unfinished = unfinished[log_remaining > logs[unfinished] + np.log(REMAINING_STEPS_SHARE)]
    return logs
