"""Cantelli's inequality, equation (Cant): Pr(S ≥ s) ≤ σ² / (σ² + (s - μ)²) for s ≥ μ."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..model.result import Result
from ..model.table import ELT, losses_of
from ..numerics.arrays import quiet
from ..numerics.logarithms import log_minus
from ..numerics.rounding import widen
from .query import ExceedanceQuery


@quiet
def cantelli(elt: ELT, s: ArrayLike, *, years: float = 1) -> Result:
    """Bound the probability that the total loss reaches s, from its mean and variance.

    If the total loss S in the period has mean μ and variance σ², Cantelli's inequality is
    Pr(S ≥ s) ≤ σ² / (σ² + (s - μ)²) for s above μ. At or below the mean, the bound is 1.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.

    Returns
    -------
    Result
        Its `probability` is the upper bound at each threshold, and `upper` is the same.

    Raises
    ------
    InputError
        If a threshold is not a number, or `years` is not positive and finite.

    Warns
    -----
    AccuracyWarning
        If a loss has so heavy a tail that its variance is infinite. The bound is then 1.

    See Also
    --------
    moment : A bound that is usually much tighter far into the tail.
    bracket : Close lower and upper bounds on the probability.

    Notes
    -----
    This is equation (Cant) in section 3 of Gollini and Rougier (2015).

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> tl.cantelli(elt, s=[20e6, 40e6])
    Pr(S ≥ s) over 1 year: an upper bound (method: cantelli)
             s           chance  probability
    20,000,000  at most 1 in 22      0.04425
    40,000,000  at most 1 in 97      0.01029
    """
    query = ExceedanceQuery(elt, s, years)
    # The bound rises with the mean and with the variance, so both are rounded up. Years are
    # independent, so both are in proportion to the period.
    log_annual = widen(losses_of(elt).log_cumulants(2), +1, query.losses.error)
    if log_annual[1] == np.inf:
        query.warn_of_missing("a variance", "Cantelli")
        return query.bound("cantelli", np.zeros(len(query.s)))
    log_mean, log_variance = widen(log_annual + widen(np.log(query.years), +1), +1)
    # It falls with s - μ, so that is rounded down.
    log_distance = widen(log_minus(widen(np.log(query.s), -1), log_mean), -1)
    logs = -np.logaddexp(0, 2 * log_distance - log_variance)
    return query.bound("cantelli", widen(logs, +1))
