"""Markov's inequality, equation (Mar): Pr(S ≥ s) ≤ E[S] / s."""

import numpy as np
from numpy.typing import ArrayLike

from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import quiet
from .moment import log_moment_bound, log_total_moments
from .query import ExceedanceQuery


@quiet
def markov(elt: ELT, s: ArrayLike, *, years: float = 1) -> Result:
    """An upper bound on Pr(S ≥ s) from the mean alone. It is the Moment bound with k = 1.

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
        If a loss has no mean. The bound is then 1.

    Examples
    --------
    Every bound is rounded up, in print too. So a quarter shows as 0.25001:

    >>> markov(ELT([0.5], [10]), 20)
    markov (upper bound): Pr(S ≥ s) over 1 year
     s  probability
    20      0.25001
    """
    query = ExceedanceQuery(elt, s, years)
    log_moments = log_total_moments(query.losses, 1)
    if log_moments[1] == np.inf:
        query.warn_of_missing("a mean", "Markov")
    k = np.ones(len(query.s), np.int64)
    return query.bound("markov", log_moment_bound(query.losses, log_moments, query.s, k))
