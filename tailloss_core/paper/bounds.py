"""Section 3: four upper bounds on Pr(S ≥ s).

Each is E[g(S)] / g(s), for some g that is non-negative and increasing. A bound above 1 is given
as 1. Money is counted in a unit that suits the question, so the currency does not matter.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from . import appendix, textbook
from .table import EPS, SMALLEST_NORMAL, AccuracyError, Table
from .textbook import Floats

# A bound is raised by this share of itself, since for one very rare event it all but equals the
# truth, and rounding might put it below.
ROUNDING_MARGIN = 1e-12
# The binomial coefficients of the recursion (cpp) overflow soon after this k.
MAX_PLAIN_ORDER = 1000


def markov(
    rate: ArrayLike,
    loss: ArrayLike,
    s: ArrayLike,
    years: float = 1,
    cv: ArrayLike = 0,
    cap: ArrayLike = np.inf,
) -> Floats:
    """Bound Pr(S ≥ s), for the total loss S, by Markov's inequality.

    Parameters
    ----------
    rate, loss : array_like
        Each event's rate λᵢ (occurrences a year) and its mean loss xᵢ before any cap.
    s : array_like
        The thresholds, in the currency units of the losses.
    years : float, default 1
        The length t of the period, in years.
    cv, cap : float or array_like, default 0 and inf
        The coefficient of variation θ of a Gamma loss (0 for a fixed loss), and the cap u on
        one loss, in currency units. Either may have a value for each event.

    Returns
    -------
    ndarray
        An upper bound on Pr(S ≥ s), shaped like s.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.
    AccuracyError
        If the table is beyond the limits of plain code, or the bound is below 1e-290.

    See Also
    --------
    tailloss_core.markov : The fast, general version.

    Notes
    -----
    Section 3, equation (Mar): the bound is μ / s, where μ = λt E[Y] is the mean of S.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.markov(rate=[0.5, 0.1], loss=[1e6, 3e6], s=[0, 5e6]).round(4)
    array([1.  , 0.16])
    """
    table = Table(rate, loss, years, cv, cap)

    def bound(s: Floats) -> Floats:
        unit, mean, _ = _mean_and_variance(table)
        return _as_bound(mean / (s / unit))

    return table.exceedance(s, bound)


def cantelli(
    rate: ArrayLike,
    loss: ArrayLike,
    s: ArrayLike,
    years: float = 1,
    cv: ArrayLike = 0,
    cap: ArrayLike = np.inf,
) -> Floats:
    """Bound Pr(S ≥ s), for the total loss S, by Cantelli's inequality.

    Parameters
    ----------
    rate, loss : array_like
        Each event's rate λᵢ (occurrences a year) and its mean loss xᵢ before any cap.
    s : array_like
        The thresholds, in the currency units of the losses.
    years : float, default 1
        The length t of the period, in years.
    cv, cap : float or array_like, default 0 and inf
        The coefficient of variation θ of a Gamma loss (0 for a fixed loss), and the cap u on
        one loss, in currency units. Either may have a value for each event.

    Returns
    -------
    ndarray
        An upper bound on Pr(S ≥ s), shaped like s.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.
    AccuracyError
        If the table is beyond the limits of plain code, or the bound is below 1e-290.

    See Also
    --------
    tailloss_core.cantelli : The fast, general version.

    Notes
    -----
    Section 3, equation (Cant): the bound is σ² / (σ² + (s - μ)²) for s ≥ μ, where μ is the mean of
    S and σ² = λt E[Y²] is its variance.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.cantelli(rate=[0.5, 0.1], loss=[1e6, 3e6], s=[0.5e6, 5e6]).round(4)
    array([1.    , 0.0735])
    """
    table = Table(rate, loss, years, cv, cap)

    def bound(s: Floats) -> Floats:
        unit, mean, variance = _mean_and_variance(table)
        return _as_bound(variance / (variance + np.maximum(s / unit - mean, 0) ** 2))

    return table.exceedance(s, bound)


def moment(
    rate: ArrayLike,
    loss: ArrayLike,
    s: ArrayLike,
    years: float = 1,
    cv: ArrayLike = 0,
    cap: ArrayLike = np.inf,
) -> Floats:
    """Bound Pr(S ≥ s), for the total loss S, by its best moment.

    Parameters
    ----------
    rate, loss : array_like
        Each event's rate λᵢ (occurrences a year) and its mean loss xᵢ before any cap.
    s : array_like
        The thresholds, in the currency units of the losses.
    years : float, default 1
        The length t of the period, in years.
    cv, cap : float or array_like, default 0 and inf
        The coefficient of variation θ of a Gamma loss (0 for a fixed loss), and the cap u on
        one loss, in currency units. Either may have a value for each event.

    Returns
    -------
    ndarray
        An upper bound on Pr(S ≥ s), shaped like s.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.
    AccuracyError
        If the table is beyond the limits of plain code, or the bound is below 1e-290. Also if the
        moments overflow or underflow, as they do beyond a k of several hundred. That takes
        hundreds of events, or a threshold very far into the tail.

    See Also
    --------
    tailloss_core.moment : The fast, general version.

    Notes
    -----
    Section 3, equation (Mom): the bound is the least E[S^k] / s^k, up to the Appendix's largest k.
    The largest threshold sets that k, so adding a larger threshold may tighten the other bounds.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.moment(rate=[0.5, 0.1], loss=[1e6, 3e6], s=[5e6, 7e6], cv=0.5).round(4)
    array([0.0857, 0.0265])
    """
    table = Table(rate, loss, years, cv, cap)

    def bound(s: Floats) -> Floats:
        unit, mean, variance = _mean_and_variance(table)
        count = appendix.largest_k(np.log(mean), np.log(variance), s.max() / unit, MAX_PLAIN_ORDER)
        # In this unit, the moment m[k] is itself a bound at the largest threshold.
        unit = max(s.max(), mean * unit)
        m = np.array(textbook.moments_from_cumulants(table.cumulants(count, unit)))
        # The moments fall and then rise, and those beyond the least can improve no bound.
        best = int(np.nanargmin(m))
        # Underflow moves a cumulant by less than SMALLEST_FLOAT, and the recursion multiplies that
        # by less than 2^k. The moment after the least must be sound too, to show that they rise.
        underflows = 2.0**best * SMALLEST_NORMAL > EPS * m[best]
        if underflows or best == MAX_PLAIN_ORDER or not np.isfinite(m[: best + 2]).all():
            raise AccuracyError(f"the moments overflow or underflow on the way to k = {count}")
        k = np.arange(1, best + 1)
        log_bounds = np.log(m[k]) - np.outer(np.log(s / unit), k)
        return _as_bound(np.exp(log_bounds.min(axis=1, initial=0)))

    return table.exceedance(s, bound)


def chernoff(
    rate: ArrayLike,
    loss: ArrayLike,
    s: ArrayLike,
    years: float = 1,
    cv: ArrayLike = 0,
    cap: ArrayLike = np.inf,
) -> Floats:
    """Bound Pr(S ≥ s), for the total loss S, by Chernoff's inequality.

    Parameters
    ----------
    rate, loss : array_like
        Each event's rate λᵢ (occurrences a year) and its mean loss xᵢ before any cap.
    s : array_like
        The thresholds, in the currency units of the losses.
    years : float, default 1
        The length t of the period, in years.
    cv, cap : float or array_like, default 0 and inf
        The coefficient of variation θ of a Gamma loss (0 for a fixed loss), and the cap u on
        one loss, in currency units. Either may have a value for each event.

    Returns
    -------
    ndarray
        An upper bound on Pr(S ≥ s), shaped like s.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.
    AccuracyError
        If the table is beyond the limits of plain code, or the bound is below 1e-290.

    See Also
    --------
    tailloss_core.chernoff : The fast, general version, which finds the best v.

    Notes
    -----
    Section 3, equation (Ch): the bound is the least E[exp(vS)] / exp(vs) on the Appendix's grid of
    v. Every v gives a true bound, and a v that overflows is passed over. But the grid can miss the
    best v by far: it is too short under a cap, and too coarse for thousands of events or a tiny cv.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.chernoff(rate=[0.5, 0.1], loss=[1e6, 3e6], s=[5e6, 7e6]).round(4)
    array([0.0909, 0.0145])
    """
    table = Table(rate, loss, years, cv, cap)

    def bound(s: Floats) -> Floats:
        end = appendix.largest_v(table.loss, table.cv)
        grid = appendix.grid_of_v(end, include_end=not table.random.any())
        log_mgf = np.array([table.log_mgf(v) if v > 0 else 0.0 for v in grid])
        return _as_bound(np.array([textbook.chernoff_from_mgf(log_mgf, x, grid).min() for x in s]))

    return table.exceedance(s, bound)


def _mean_and_variance(table: Table) -> tuple[float, float, float]:
    """A unit of money, and in that unit μ and σ²: equations (Smom1) and (Smom2)."""
    unit = float(np.minimum(table.loss, table.cap).max())
    _, mean, variance = table.cumulants(2, unit)
    if not 1e-290 < variance < np.inf:
        raise AccuracyError("the variance of the total overflows or underflows")
    return unit, mean, variance


def _as_bound(values: Floats) -> Floats:
    if not np.all(values > 1e-290):
        raise AccuracyError("the bound underflows: a threshold is too far into the tail")
    return np.minimum(values * (1 + ROUNDING_MARGIN), 1.0)
