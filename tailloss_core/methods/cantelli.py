"""Cantelli's inequality, equation (Cant): Pr(S ≥ s) ≤ σ² / (σ² + (s - μ)²) for s ≥ μ."""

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
    """An upper bound on Pr(S ≥ s) from the mean and the variance. It is 1 up to the mean.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or sequence of float
        The thresholds, in the table's currency.
    years : float, default 1
        The length of the period.

    Returns
    -------
    Result
        The bound at each threshold, in `probability`.

    Raises
    ------
    InputError
        If an argument is not valid.

    Warns
    -----
    AccuracyWarning
        If a loss has no variance. The bound is then 1.

    Examples
    --------
    >>> print(f"{cantelli(ELT([1], [10]), 40).probability:.3f}")
    0.100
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
