"""What a Gamma factor on the rates does to a Poisson total.

Over a period, a group's factor has mean 1 and a variance b, its *dispersion*. If the total would
have the cumulant function κ without the factor, it has -log(1 - bκ) / b with it. That is again a
compound Poisson total, whose events are *clusters* of losses. A dispersion of 0 changes nothing.
"""

from typing import Any

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.logarithms import log_factorials, log_sum
from ..numerics.rounding import EPS

# The relative rounding of the formulas here and of a dispersion, as a change in the rates.
MIXING_ERROR = 1e-12


def _log_one_minus(u: Any) -> Any:
    """log(1 - u). NumPy's complex log1p forms 1 - u first, and so loses a small u."""
    if not np.iscomplexobj(u):
        return np.log1p(-np.minimum(u, 1))
    # With -u = x + iy, |1 - u|² = 1 + x (2 + x) + y².
    x = -u.real
    y = -u.imag
    logs = np.empty_like(u)
    logs.real = np.log1p(x * (2 + x) + y * y) / 2
    logs.imag = np.arctan2(y, 1 + x)
    # Near u = 1 that sum cancels instead, and the plain formula is the accurate one.
    near_pole = np.flatnonzero(x < -0.5)
    logs.real[near_pole] = np.log(np.abs(1 - u[near_pole]))
    return logs


def magnification(u: Any) -> Any:
    """-log(1 - u) / u, which is the factor on κ where u = bκ. From a real u of 1 on it is infinite."""
    return np.where(np.abs(u) < EPS, 1, np.where(u == np.inf, np.inf, _log_one_minus(u) / -u))


def mixed(cumulant: Any, dispersion: float) -> Any:
    """-log(1 - bκ) / b: the cumulant function with the factor, from its value κ without."""
    if not dispersion:
        return cumulant
    # This form is the quicker. With such a dispersion, what underflows is negligible in an exponent.
    if np.ndim(cumulant) and dispersion > EPS:
        return _log_one_minus(dispersion * cumulant) * (-1 / dispersion)
    return cumulant * magnification(dispersion * cumulant)


def log_thinning(log_count: Any, dispersion: Any) -> Any:
    """log(1 + b × count). In a period without any of those losses, all rates are lower by this."""
    return np.logaddexp(0, np.log(dispersion) + log_count)


def log_clusters(log_count: Any, dispersion: float) -> Any:
    """The log expected number of the clusters that hold any of some losses, from that of the losses.

    That number is c = log(1 + b × count) / b, and the probability of no such loss is exp(-c).
    """
    if not dispersion:
        return log_count
    return log_count + np.log(magnification(-dispersion * np.exp(log_count)))


def log_mixed_cumulants(logs: Floats, dispersion: float) -> Floats:
    """The logs of the first cumulants with the factor, from those without.

    With the factor the cumulant function K satisfies K' = κ' + bκK'. So each Taylor coefficient of K'
    is a sum of positive terms in the earlier ones.
    """
    if not dispersion:
        return logs
    log_factorial = log_factorials(len(logs))
    # The logs of the Taylor coefficients of κ', which become those of K'; and of bκ, from the first on.
    of_slope = logs - log_factorial[:-1]
    of_kappa = logs - log_factorial[1:] + np.log(dispersion)
    for k in range(1, len(logs)):
        of_slope[k] = np.logaddexp(of_slope[k], log_sum(of_kappa[:k] + of_slope[k - 1 :: -1]))
    return np.append(logs[:1], (of_slope + log_factorial[:-1])[1:])
