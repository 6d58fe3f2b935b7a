"""Section 4: estimating Pr(S ≥ s) by simulation, with its interval and its sample size."""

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
    """The share of n simulated periods whose total reaches s.

    Parameters
    ----------
    rate, loss, s, years, cv, cap
        As for `markov`.
    n, seed : int
        The number of periods, and the seed of the random numbers.

    Returns
    -------
    ndarray
        An estimate of Pr(S ≥ s), shaped like s. It is rough unless many periods reach s, and 0
        if none does, so report it with `jeffreys_interval`.

    Raises
    ------
    AccuracyError
        For a table that `markov` refuses, or with over 1e6 events in a period or 1e9 in all.

    Examples
    --------
    >>> monte_carlo([0.5, 0.1], [1, 3], [1, 3]).round(2)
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
    """The equal-tailed interval of Beta(x + ½, n - x + ½), extended to 0 if x = 0 and 1 if x = n.

    Parameters
    ----------
    x, n : array_like, int
        Of n simulated periods, x reached the threshold. An n above 1e9 is a `ValueError`.
    confidence : float
        The confidence level, 1 - α.

    Returns
    -------
    lower, upper : ndarray
        The ends of the interval for the probability, shaped like x.

    Examples
    --------
    >>> np.round(jeffreys_interval(25, 10_000), 4)
    array([0.0017, 0.0036])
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
    """The chance that the Jeffreys interval from n periods ends at or below κ₀ (Figure 1).

    It falls slowly with n, and jumps up each time that n is large enough to allow one more count.

    Parameters
    ----------
    n, confidence
        As for `jeffreys_interval`, whose errors it shares.
    kappa0, p0 : float
        The largest probability that the regulator allows, and the true probability.

    Returns
    -------
    float
        Pr(u(X; n) ≤ κ₀), where u is the interval's upper end and X is binomial (n, p₀).

    Examples
    --------
    >>> round(assurance(10_000), 4)
    0.9856
    """
    n = whole_number("n", n, 1, MAX_DRAWS)
    checked("kappa0 and p0", [kappa0, p0], EPS, 1 - EPS)

    def upper_end(x: int) -> float:
        return float(jeffreys_interval(x, n, confidence)[1])

    # The upper end rises with the count, so the counts that pass are those below some `fails`.
    fails = bisect.bisect(range(n), kappa0, key=upper_end)
    return float(scipy.special.betaincc(fails, n - fails + 1, p0)) if fails else 0.0
