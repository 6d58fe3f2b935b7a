"""Markov's inequality, equation (Mar): Pr(S ≥ s) ≤ E[S] / s."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import quiet
from .moment import log_moment_bound, log_total_moments
from .query import ExceedanceQuery


@quiet
def markov(elt: ELT, s: ArrayLike, *, years: float = 1) -> Result:
    """Bound the probability that the total loss reaches s, from its mean alone.

    Markov's inequality is Pr(S ≥ s) ≤ E[S] / s, where S is the total loss in the period. It is the
    simplest of the four upper bounds, and is usually far above the true probability.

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
        If a loss has so heavy a tail that its mean is infinite. The bound is then 1.

    See Also
    --------
    moment : A tighter bound, of which this is the case k = 1.
    bracket : Close lower and upper bounds on the probability.

    Notes
    -----
    This is equation (Mar) in section 3 of Gollini and Rougier (2015).

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    The mean annual loss is 2 million, so the bound at 30 million is 2/30.

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> tl.markov(elt, s=30e6)
    Pr(S ≥ s) over 1 year: an upper bound (method: markov)
             s           chance  probability
    30,000,000  at most 1 in 14      0.06667
    """
    query = ExceedanceQuery(elt, s, years)
    log_moments = log_total_moments(query.losses, 1)
    if log_moments[1] == np.inf:
        query.warn_of_missing("a mean", "Markov")
    k = np.ones(len(query.s), np.int64)
    return query.bound("markov", log_moment_bound(query.losses, log_moments, query.s, k))
