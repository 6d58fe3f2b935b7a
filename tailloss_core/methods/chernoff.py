"""Chernoff's inequality, equation (Ch): Pr(S ≥ s) ≤ inf over v of exp(K(v) - vs).

K(v) = log E[exp(vS)] = t Σ rate (M(v) - 1) is convex, so the exponent has a single minimum. It still
is when each group's sum is put through the factor on its rates. The bound holds at any v, so the search
for that minimum needs no allowance for error.
"""

from __future__ import annotations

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
    """Bound the probability that the total loss reaches s, from its moment generating function.

    For the total loss S in the period, Pr(S ≥ s) ≤ E[exp(vS)] / exp(vs) for every v above 0.
    Chernoff's bound is the smallest of these values.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    recipe : {"best", "paper"}, default "best"
        How to search for v. "best" finds the true minimum. "paper" tries the 1,001 equally spaced
        values of the paper's Appendix. Those stop at the smallest rate parameter of the Gamma
        losses even if the losses are capped, so the bound can be much looser.

    Returns
    -------
    Result
        Its `probability` is the upper bound at each threshold, and `upper` is the same. Its `v` is
        the value that gave the bound, per currency unit.

    Raises
    ------
    InputError
        If a threshold is not a number, `years` is not positive and finite, or `recipe` is unknown.

    Warns
    -----
    AccuracyWarning
        If a loss has a heavy tail and no cap, as a lognormal or a Pareto loss may. It then has no
        moment generating function, and the bound is 1.

    See Also
    --------
    moment : A bound that is at least as tight.
    bracket : Close lower and upper bounds on the probability.

    Notes
    -----
    This is equation (Ch) in section 3 of Gollini and Rougier (2015).

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> tl.chernoff(elt, s=[20e6, 40e6])
    Pr(S ≥ s) over 1 year: an upper bound (method: chernoff)
             s            chance  probability             v
    20,000,000   at most 1 in 10      0.09251  0.0000001766
    40,000,000  at most 1 in 520      0.00191   0.000000207
    v is the argument of the moment generating function that gave the bound.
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
