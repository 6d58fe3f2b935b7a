"""The moments of many Gammas or Betas, each order from its neighbour by a few multiplications.

Without a cap, the ratio of one moment to the last is a rational function of the order.

With a cap, one incomplete integral for each row is needed. Let L(k) = E[(Z / cap)^k; Z ≤ cap]. In both
families, integration by parts gives

    L(k) = ((c + d k) L(k + 1) + e) / (a + k),

with coefficients that are not negative. Run downwards from the highest order, this adds positive
terms only, so it loses no accuracy. The capped moment is then cap^k (L(k) + Pr(Z > cap)).
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.logarithms import log_add, log_sum
from .base import common, one_or_each
from .censored import Censored

Family = TypeVar("Family", bound=Censored)

# A row whose highest moment is below this, beside the largest rate, could underflow in the recurrence.
SMALLEST_STARTING_TERM = 1e-250
# Uncapped moments are multiplied out for so many orders, and then start afresh from their logarithms.
ORDERS_MULTIPLIED = 16
# The ratios must be within this factor of each other, so that no product of so many can underflow.
WIDEST_RATIO_SPAN = 1e15
# A batch of rows is sized for so many arrays, which then stay in the processor's cache.
ARRAYS_IN_RECURRENCE = 12
# With fewer rows than this, a loop over the orders costs more than the logarithms that it saves.
ROWS_WORTH_MULTIPLYING = 1000


class MomentRecurrence(NamedTuple):
    """The coefficients of the recurrence, for each row. `d` is None where it is 0."""

    a: Floats
    c: Floats
    d: Floats | None
    e: Floats


def log_uncapped_moments_by_ratios(
    severity: Family, count: int, moment_ratio: Callable[[Family, int], Floats]
) -> Floats:
    """log Σ rate E[Z^k] for k = 1, ..., count.

    `moment_ratio(rows, j)` is E[Z^(j+1)] / E[Z^j], which never falls as j rises.
    """
    span = moment_ratio(severity, count).max() / moment_ratio(severity, 0).min()
    if len(severity.rate) < ROWS_WORTH_MULTIPLYING or not span < WIDEST_RATIO_SPAN:
        return Censored.log_uncapped_moments(severity, count)
    batches = severity.in_batches(ARRAYS_IN_RECURRENCE)
    sums = [_multiplied_out(rows, count, moment_ratio) for rows in batches]
    return np.asarray(log_sum(np.array(sums), axis=0))


def _multiplied_out(
    rows: Family, count: int, moment_ratio: Callable[[Family, int], Floats]
) -> Floats:
    """`log_uncapped_moments_by_ratios` for one batch of rows.

    In each run of orders the terms are scaled to at most 1, and the largest stays above 1e-240. So one
    that underflows changes no digit of the sum, and it comes back from its logarithm in the next run.
    """
    logs = np.empty(count)
    log_terms = np.log(rows.rate)  # log(rate × E[Z^k]), at the start of a run
    for first in range(0, count, ORDERS_MULTIPLIED):
        orders = range(first, min(first + ORDERS_MULTIPLIED, count))
        unit = moment_ratio(rows, orders[-1]).max()
        log_scale = log_terms.max()
        weights = np.exp(log_terms - log_scale)
        products = np.ones(len(weights))
        for steps, j in enumerate(orders, start=1):
            products *= moment_ratio(rows, j) / unit
            logs[j] = np.log((weights * products).sum()) + log_scale + steps * np.log(unit)
        log_terms += np.log(products) + len(orders) * np.log(unit)
    return logs


def log_capped_moments_by_recurrence(
    severity: Family,
    count: int,
    coefficients: Callable[[Family], MomentRecurrence],
    log_moment_over_cap: Callable[[Family, int], Floats],
) -> Floats:
    """log Σ rate E[min(Z, cap)^k] for k = 1, ..., count.

    `log_moment_over_cap(rows, k)` gives log E[(Z / cap)^k] for each row.
    """
    top_rate = severity.rate.max()
    weight = severity.rate / top_rate
    log_highest = log_moment_over_cap(severity, count) + severity.log_moment_cdf(
        severity.cap, count
    )
    below_cap = weight * np.exp(log_highest)  # weight × L(k), starting at k = count
    at_cap = weight * np.exp(severity.log_at_cap)
    if (underflows := below_cap + at_cap < SMALLEST_STARTING_TERM).any():
        parts = severity.by_cases(
            underflows,
            lambda rows: Censored.log_capped_moments(rows, count),
            lambda rows: rows.log_capped_moments(count),
        )
        return log_add(parts)

    a, c, d, e = coefficients(severity)
    a = one_or_each(a)
    e = e * weight
    has_one_cap = common(severity.cap)
    log_cap = np.log(severity.cap)
    all_at_cap = at_cap.sum()
    logs = np.empty(count)
    for k in range(count, 0, -1):
        if has_one_cap:
            logs[k - 1] = np.log(below_cap.sum() + all_at_cap) + k * log_cap[0]
        else:
            logs[k - 1] = log_sum(np.log(below_cap + at_cap) + k * log_cap)
        below_cap *= c if d is None else c + d * (k - 1)
        below_cap += e
        below_cap *= 1 / (a + (k - 1))
    return np.asarray(logs + np.log(top_rate))


def log_moment_over_cap_by_ratios(
    severity: Family, k: int, moment_ratio: Callable[[Family, Floats], Floats]
) -> Floats:
    """log E[(Z / cap)^k] for each row, where `moment_ratio(rows, j)` is E[Z^(j+1)] / E[Z^j]."""
    j = np.arange(k, dtype=float)[:, None]
    return np.concatenate(
        [np.log(moment_ratio(rows, j) / rows.cap).sum(axis=0) for rows in severity.in_batches(k)]
    )
