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
    """An upper bound on Pr(S ≥ s) from the mean alone: the Moment bound with k = 1.

    Every bound is rounded up, in print too. So a quarter shows as 0.25001:

    >>> markov(ELT([0.5], [10]), 20)
    markov (upper bound): Pr(S ≥ s) over 1 year
     s  probability
    20      0.25001
    """
    question = ExceedanceQuery(elt, s, years)
    moments = log_total_moments(question.losses, 1)
    if moments[1] == np.inf:
        question.lacks("Markov", "a mean")
    k = np.ones(len(question.s), np.int64)
    return question.bound("markov", log_moment_bound(question.losses, moments, question.s, k))
