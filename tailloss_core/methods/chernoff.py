"""Chernoff's inequality, equation (Ch): Pr(S ≥ s) ≤ inf over v of exp(K(v) - vs).

K(v) = log E[exp(vS)] = t Σ rate (M(v) - 1) is convex, so the exponent has a single minimum. It still
is when each group's sum is put through the factor on its rates. The bound holds at any v, so the search
for that minimum needs no allowance for error.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.clusters import mixed
from ..model.losses import Losses
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats, batches, quiet
from ..numerics.logarithms import log_factorials, log_minus
from ..numerics.minimise import Minimum, minimise_convex
from ..numerics.rounding import ARGUMENT_RTOL, EPS
from ..paper import appendix
from .query import ExceedanceQuery, follows_paper

# The relative rounding error of K. It is the exponential of a logarithm that may be as large as 700.
CUMULANT_FUNCTION_RTOL = 2000 * EPS
# So many cumulants are used to find a v that lies beyond the minimum.
CUMULANTS_FOR_END = 16


@quiet
def chernoff(elt: ELT, s: ArrayLike, *, years: float = 1, recipe: str = "best") -> Result:
    """An upper bound on Pr(S ≥ s) from the moment generating function.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or sequence of float
        The thresholds, in the table's currency.
    years : float, default 1
        The length of the period.
    recipe : {"best", "paper"}, default "best"
        "best" finds the true minimum over v. "paper" tries the Appendix's 1001 values of v, which stop
        at the smallest Gamma rate even under a cap.

    Returns
    -------
    Result
        The bound at each threshold, in `probability`, and the argument that gave it, in `v`.

    Raises
    ------
    InputError
        If an argument is not valid.

    Warns
    -----
    AccuracyWarning
        If a loss has a heavy tail and no cap, and so no such function. The bound is then 1.

    Examples
    --------
    >>> chernoff(ELT([1], [10]), 40)
    chernoff (upper bound): Pr(S ≥ s) over 1 year
     s  probability      v
    40      0.07846  0.139
    """
    query = ExceedanceQuery(elt, s, years)
    as_paper = follows_paper(recipe)
    found = Minimum(np.zeros(len(query.s)), np.zeros(len(query.s)))
    if not query.losses.pole:
        query.warn_of_missing("a moment generating function", "Chernoff")
    elif len(query.s):
        found = _minimum_on_grid(query) if as_paper else minimise_exponent(query.losses, query.s)
    return query.bound("chernoff", found.value, v=query.as_asked(found.v, 0.0, np.inf))


def log_chernoff_bound(losses: Losses, v_max: float) -> Callable[[Any, Floats], Floats]:
    """The function (s, v) ↦ K(v) - vs, raised by the most that rounding can have lowered it.

    It serves for v up to `v_max`.
    """
    log_mgfs = [
        [severity.log_mgf(v_max) for severity in group.severities] for group in losses.groups
    ]
    rtol = losses.error + CUMULANT_FUNCTION_RTOL

    def exponent(s: Any, v: Floats) -> Floats:
        k = np.zeros(1)
        for group, own in zip(losses.groups, log_mgfs, strict=True):
            without_factor = np.exp(group.pooled(log_mgf(v) for log_mgf in own)) * (1 + rtol)
            k = k + mixed(without_factor, group.dispersion)
        # A v at which the MGF overflows is passed over.
        k = np.where(v > 0, np.where(np.isnan(k), np.inf, k), 0.0)
        return np.asarray(k - v * s * (1 - ARGUMENT_RTOL))

    return exponent


def minimise_exponent(losses: Losses, s: Floats) -> Minimum:
    """The least log bound and its v, for all thresholds at once."""
    end = _beyond_the_minimum(losses, s)
    if not end.any():
        return Minimum(end, end)
    least, v = minimise_convex(partial(log_chernoff_bound(losses, end.max()), s), end)
    return Minimum(np.minimum(least, 0), np.where(least < 0, v, 0.0))


def _beyond_the_minimum(losses: Losses, s: Floats) -> Floats:
    """A v at or beyond the minimum. There K'(v) = s, and K'(v) - μ is at least each term of its series."""
    log_terms = losses.log_cumulants(CUMULANTS_FOR_END) - log_factorials(CUMULANTS_FOR_END - 1)
    log_excess = log_minus(np.log(s), log_terms[0])
    powers = np.arange(1, CUMULANTS_FOR_END)
    v = np.exp(((log_excess[:, None] - log_terms[1:]) / powers).min(axis=1))
    return np.minimum(np.minimum(v, 1e300 / s), losses.pole)


def _minimum_on_grid(query: ExceedanceQuery) -> Minimum:
    """The least log bound on the Appendix's grid of v."""
    elt = query.elt
    random = elt.cv * elt.loss > 0
    loss = np.where(random, elt.loss, np.clip(elt.loss, elt.floor, elt.cap))
    cv = np.where(random, elt.cv, 0.0)
    # A severity with no variance has a cap here, and is treated as an exponential with that mean.
    heavy = ~(cv**2 * loss < np.inf)
    rows = elt.rate > 0
    end = appendix.largest_v(np.where(heavy, elt.cap, loss)[rows], np.where(heavy, 1.0, cv)[rows])
    grid = appendix.grid_of_v(min(end, 2 * query.losses.pole), include_end=query.losses.discrete)

    exponent = log_chernoff_bound(query.losses, grid[-1])
    found = Minimum(np.empty(len(query.s)), np.empty(len(query.s)))
    for part in batches(len(query.s), len(grid) // 8):
        logs = exponent(query.s[part, None], grid)
        found.value[part] = logs.min(axis=1)
        found.v[part] = grid[logs.argmin(axis=1)]
    return found
