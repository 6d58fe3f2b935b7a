"""Section 4: estimating Pr(S ≥ s) by simulation, with its interval and its sample size."""

from __future__ import annotations

import bisect

import numpy as np
import scipy
from numpy.typing import ArrayLike

from . import textbook
from .rounding import TIE_RTOL, in_steps
from .table import EPS, AccuracyError, Table, checked, whole_number
from .textbook import Floats

# A simulation draws about this many events at a time, to save memory.
EVENTS_PER_BATCH = 10**6
# A simulation with more periods or events than this would take minutes.
MAX_DRAWS = 10**9


def monte_carlo(
    rate: ArrayLike,
    loss: ArrayLike,
    s: ArrayLike,
    years: float = 1,
    cv: ArrayLike = 0,
    cap: ArrayLike = np.inf,
    *,
    n: int = 100_000,
    seed: int | None = 1,
) -> Floats:
    """Estimate Pr(S ≥ s) as the share of n simulated periods whose total loss S reaches s.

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
    n, seed : int, default 100,000 and 1
        The number of periods, and the seed of the random numbers. None gives a fresh seed.

    Returns
    -------
    ndarray
        The estimate, shaped like s. It is rough unless many periods reach s, and 0 if none does.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.
    AccuracyError
        If the table is beyond the limits of plain code, or has over 1e6 events in a period or 1e9
        in all.

    See Also
    --------
    jeffreys_interval : The confidence interval to report with the estimate.
    tailloss_core.monte_carlo : The fast, general version.

    Notes
    -----
    Section 4. Each period has a Poisson number of events, which are drawn in proportion to λᵢ.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.monte_carlo(rate=[0.5, 0.1], loss=[1e6, 3e6], s=[1e6, 3e6]).round(2)
    array([0.45, 0.11])
    """
    table = Table(rate, loss, years, cv, cap)
    n = whole_number("n", n, 1, MAX_DRAWS)
    rng = np.random.default_rng(seed)

    def estimate(s: Floats) -> Floats:
        events = table.rate.sum()
        if events > EVENTS_PER_BATCH or n * events > MAX_DRAWS:
            raise AccuracyError(f"{n:,} periods of {events:.3g} events are too many to simulate")
        batch = int(EVENTS_PER_BATCH / max(events, 1))
        reached = np.zeros(len(s))
        for start in range(0, n, batch):
            size = min(batch, n - start)
            period, row = textbook.draw_events(table.rate, size, rng)
            x = table.loss[row]
            random = row[table.random[row]]
            x[table.random[row]] = rng.gamma(table.alpha[random]) / table.beta[random]
            totals = np.bincount(period, np.minimum(x, table.cap[row]), size)
            # Each addition rounds, and eight losses of 0.1 must still reach 0.8.
            totals = totals * (1 + TIE_RTOL + EPS * np.bincount(period, minlength=size))
            reached += size - np.searchsorted(np.sort(totals), s)
        return reached / n

    return table.exceedance(s, estimate)


def jeffreys_interval(x: ArrayLike, n: int, confidence: float = 0.95) -> tuple[Floats, Floats]:
    """Find the Jeffreys confidence interval for a probability that was simulated.

    Parameters
    ----------
    x : int or array_like
        The number of simulated periods that reached the threshold.
    n : int
        The number of simulated periods, at most 1e9.
    confidence : float, default 0.95
        The confidence level, 1 - α.

    Returns
    -------
    lower : float or ndarray
        The lower end of the interval, shaped like x. It is 0 if x = 0.
    upper : float or ndarray
        The upper end. It is 1 if x = n.

    Raises
    ------
    ValueError
        If x is not a whole number from 0 to n, or another argument is out of range.

    See Also
    --------
    tailloss_core.jeffreys_interval : The general version.

    Notes
    -----
    Section 4: the equal-tailed interval of the distribution Beta(x + ½, n - x + ½).

    Examples
    --------
    >>> from tailloss_core import paper
    >>> lower, upper = paper.jeffreys_interval(x=25, n=10_000)
    >>> print(f"{lower:.4f} to {upper:.4f}")
    0.0017 to 0.0036
    """
    n = whole_number("n", n, 1, MAX_DRAWS)
    x = in_steps(checked("x", x, 0, n), 1)
    if np.any(x % 1):
        raise ValueError("x must be a count of periods, and not their share")
    tail = (1 - checked("confidence", confidence, EPS, 1 - EPS)) / 2
    lower = np.where(x > 0, scipy.special.betaincinv(x + 0.5, n - x + 0.5, tail), 0.0)
    upper = np.where(x < n, scipy.special.betainccinv(x + 0.5, n - x + 0.5, tail), 1.0)
    return lower[()], upper[()]


def assurance(n: int, kappa0: float = 0.005, p0: float = 0.0025, confidence: float = 0.95) -> float:
    """Find the probability that the Jeffreys interval from n periods ends at or below κ₀.

    Parameters
    ----------
    n : int
        The number of simulated periods, at most 1e9.
    kappa0, p0 : float, default 0.005 and 0.0025
        The largest probability of reaching the capital that the regulator allows, and the true one.
    confidence : float, default 0.95
        The confidence level of the interval, 1 - α.

    Returns
    -------
    float
        Pr(u(X; n) ≤ κ₀), where u is the interval's upper end and X is binomial (n, p₀).

    Raises
    ------
    ValueError
        If n is not a whole number in its range, or a probability is not between 0 and 1.

    See Also
    --------
    tailloss_core.sample_size : Find the n that gives a required assurance.

    Notes
    -----
    Section 4 and Figure 1. The assurance falls slowly with n, and jumps up each time that n is
    large enough to allow one more exceedance.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> round(paper.assurance(n=10_000), 4)
    0.9856
    """
    n = whole_number("n", n, 1, MAX_DRAWS)
    checked("kappa0 and p0", [kappa0, p0], EPS, 1 - EPS)

    def upper_end(x: int) -> float:
        return float(jeffreys_interval(x, n, confidence)[1])

    # The upper end rises with the count, so the counts that pass are those below some `fails`.
    fails = bisect.bisect(range(n), kappa0, key=upper_end)
    return float(scipy.special.betaincc(fails, n - fails + 1, p0)) if fails else 0.0
