"""Sums over many rows of powers, and of moment generating functions (MGFs), in logarithms."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .arrays import Floats, batches
from .logarithms import log_expm1, log_factorials, log_sum
from .rounding import EPS

# The function v ↦ log Σ rate (E[exp(vX)] - 1), for an array of v.
LogMGF: TypeAlias = Callable[[Floats], Floats]

# Powers are multiplied out if their factors are above this. Smaller ones are added as logarithms.
SMALLEST_FACTOR = 1e-200
# A term below this share of the largest row's can never count again, so it is dropped.
NEGLIGIBLE_TERM_SHARE = 1e-40
# Such terms are looked for once in so many powers.
POWERS_BETWEEN_PRUNINGS = 32
# An MGF's series is first tried with so many terms, and then with three times as many at each try.
FIRST_SERIES_TERMS = 64
# The series may stop once the ratio of one term to the last is certain to stay below this.
LARGEST_FINAL_RATIO = 0.99


def log_power_sums(rate: Floats, x: Floats, count: int) -> Floats:
    """log Σ rate x^k for k = 1, ..., count."""
    largest = np.argmax(x)
    top_rate = rate.max()
    if min(rate[largest] / top_rate, top_rate, x[largest]) < SMALLEST_FACTOR:
        return np.array([log_sum(np.log(rate) + k * np.log(x)) for k in range(1, count + 1)])

    # Rates and amounts are scaled to at most 1, so that no product overflows.
    terms = rate * (1 / top_rate)
    ratio = x * (1 / x[largest])
    negligible = NEGLIGIBLE_TERM_SHARE * terms[largest]
    sums = np.empty(count)
    for k in range(count):
        sums[k] = np.add.reduce(np.multiply(terms, ratio, out=terms))
        if (k + 1) % POWERS_BETWEEN_PRUNINGS == 0:
            kept = np.flatnonzero(terms > negligible)
            terms = terms[kept]
            ratio = ratio[kept]
    orders = np.arange(1, count + 1)
    return np.asarray(np.log(sums) + np.log(top_rate) + orders * np.log(x[largest]))


def log_mgf_by_rows(rate: Floats, log_row_mgf: Callable[[Floats], Floats]) -> LogMGF:
    """The summed MGF, from a closed form for each row's log E[exp(vX)] that takes a column of v."""

    def log_mgf(v: Floats) -> Floats:
        logs = (log_row_mgf(v[part, None]) for part in batches(len(v), len(rate)))
        return np.concatenate([log_sum(np.log(rate) + log_expm1(part)) for part in logs])

    return log_mgf


def log_mgf_by_series(
    log_moments: Callable[[int], Floats],
    ratio_bound: Callable[[int], Floats],
    v_max: float,
    max_terms: int,
) -> LogMGF:
    """An upper bound on the summed MGF up to `v_max`, from its series Σ m(k) v^k / k!.

    `log_moments(n)` gives log m(1), ..., log m(n). `ratio_bound(n)` gives, for each row, a bound on
    m(k + 1) / ((k + 1) m(k)) for all k ≥ n. The series stops growing once it has `max_terms`.
    """
    count = FIRST_SERIES_TERMS
    while True:
        k = np.arange(1, count + 1)
        log_terms = log_moments(count) - log_factorials(count)[1:] + k * np.log(v_max)
        ratio = ratio_bound(count).max()
        last_is_negligible = log_terms[-1] < log_terms.max() + np.log(EPS)
        if count >= max_terms or (v_max * ratio < LARGEST_FINAL_RATIO and last_is_negligible):
            break
        count *= 3
    log_top = log_terms.max()

    def log_mgf(v: Floats) -> Floats:
        x = v / v_max
        if log_terms[0] + np.log(x[x > 0].min(initial=1)) > log_top + np.log(SMALLEST_FACTOR):
            terms = np.exp(log_terms - log_top)
            total = np.log(np.einsum("k,kv->v", terms, _powers(x, count))) + log_top
        else:
            total = log_sum(log_terms + np.log(x)[:, None] * k)
        # With q = v × ratio, the terms left out are at most the last one times q / (1 - q).
        # Adding that keeps the sum an upper bound.
        log_geometric = log_expm1(-np.log1p(-np.minimum(v * ratio, 1)))
        return np.asarray(np.logaddexp(total, log_terms[-1] + count * np.log(x) + log_geometric))

    return log_mgf


def _powers(x: Floats, count: int) -> Floats:
    """A matrix whose rows are x, x², ..., x^count. It is filled in by doubling."""
    table = x[None]
    while len(table) < count:
        table = np.concatenate([table, table[: count - len(table)] * table[-1]])
    return table
