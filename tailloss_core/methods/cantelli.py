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

    >>> print(f"{cantelli(ELT([1], [10]), 40).probability:.3f}")
    0.100
    """
    question = ExceedanceQuery(elt, s, years)
    # The bound rises with the mean and with the variance, so both are rounded up. Years are
    # independent, so both are in proportion to the period.
    annual = widen(losses_of(elt).log_cumulants(2), +1, question.losses.error)
    if annual[1] == np.inf:
        question.lacks("Cantelli", "a variance")
        return question.bound("cantelli", np.zeros(len(question.s)))
    log_mean, log_variance = widen(annual + widen(np.log(question.years), +1), +1)
    log_gap = widen(log_minus(widen(np.log(question.s), -1), log_mean), -1)
    logs = -np.logaddexp(0, 2 * log_gap - log_variance)
    return question.bound("cantelli", widen(logs, +1))
