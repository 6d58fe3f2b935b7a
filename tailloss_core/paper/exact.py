"""Section 4: two estimates of Pr(S ≥ s) itself, by simulation and by Panjer's recursion."""

import bisect

import numpy as np
import scipy
from numpy.typing import ArrayLike

from . import appendix, textbook
from .rounding import TIE_RTOL, common_step, in_steps, nearest_steps
from .table import EPS, AccuracyError, Table, checked, whole_number
from .textbook import Floats

# A simulation draws about this many events at a time, to save memory.
EVENTS_PER_BATCH = 10**6
# A simulation with more periods or events than this would take minutes.
MAX_DRAWS = 10**9
# The recursion takes time in proportion to the square of its length, and this may take a minute.
MAX_RECURSION_POINTS = 200_000
# The recursion starts from exp(-λt), which underflows soon after λt passes this.
MAX_RECURSION_EVENTS = 700
# For Gamma losses, the default lattice has at least so many steps under the largest threshold.
STEPS_TO_LARGEST = 100
# A threshold of fewer steps than this gets a lattice of its own.
STEPS_TO_ANY = 20
# The standard deviation of a typical Gamma loss spans at least so many steps.
STEPS_TO_LOSS_SD = 5
# Rounding may move the total's mean and standard deviation by this share of the latter.
ROUNDING_SHIFT = 0.01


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


def panjer(
    rate: ArrayLike,
    loss: ArrayLike,
    s: ArrayLike,
    years: float = 1,
    cv: ArrayLike = 0,
    cap: ArrayLike = np.inf,
    *,
    step: float | None = None,
    n_q: int = appendix.QUANTILE_COUNT,
) -> Floats:
    """Pr(S ≥ s) by Panjer's recursion, which is exact for fixed losses on a lattice.

    As in the Appendix, each Gamma loss is replaced by n_q quantiles, which are capped and rounded.
    That is another model, whose error raises nothing here. It lacks each Gamma's tail, so far enough
    out it is much too low: a third of the truth at the right edge of Figure 5.

    Parameters
    ----------
    rate, loss, s, years, cv, cap
        As for `markov`.
    step : float, optional
        The lattice to which losses are rounded. By default it is the greatest that holds every
        loss and cap, as 10^-d does after `compress`. For Gamma losses that is divided by ten
        until it is small beside the thresholds and a loss's spread, and hardly moves the total.
        Half a step remains at the threshold, which can be several per cent of the answer. A step
        that you give is not checked, and a coarse one can err far in either direction.
    n_q : int
        The number of quantiles.

    Returns
    -------
    ndarray
        The probability for the table on the lattice, to about six digits, shaped like s.

    Raises
    ------
    AccuracyError
        For a table that `markov` refuses; if the lattice would need over 200,000 points; if λt is
        above 700; or if a probability is below about 2e-10 (1 + λt), and is lost in 1 - Pr(S < s).

    Examples
    --------
    >>> panjer([6], [0.1], [0.8, 0.85]).round(4)
    array([0.256 , 0.1528])
    """
    table = Table(rate, loss, years, cv, cap)
    given = None if step is None else float(checked("step", step, 1e-150))
    probabilities = appendix.quantile_probabilities(whole_number("n_q", n_q, 1, 10**6))

    def estimate(s: Floats) -> Floats:
        quantiles = scipy.special.gammaincinv(table.alpha, probabilities[:, None]) / table.beta
        x = np.minimum(np.where(table.random, quantiles, table.loss), table.cap).ravel()
        rates = np.tile(table.rate / len(probabilities), len(probabilities))
        step = given or _default_step(table, rates, x, s.max())
        needed = np.maximum(np.ceil(in_steps(s, step)), 1)  # steps, to reach each threshold
        if needed.max() > MAX_RECURSION_POINTS:
            raise AccuracyError(f"a step of {step:g} needs too many points: compress the table")
        steps = np.minimum(nearest_steps(x, step), needed.max()).astype(int)
        events = rates[steps > 0].sum()
        if events > MAX_RECURSION_EVENTS:
            raise AccuracyError(f"exp(-λt) underflows, since λt is {events:.0f}")
        g = textbook.panjer(rates, steps, int(needed.max()) - 1)
        tail = np.array([1 - g[: int(k)].sum() for k in needed])
        # Each g[k] has a relative error of about EPS (1 + λt), which the subtraction makes absolute.
        if tail.min() < 1e6 * EPS * (1 + events):
            raise AccuracyError("1 - Pr(S < s) cancels: a threshold is too far into the tail")
        too_coarse = needed < STEPS_TO_ANY
        if not given and table.random.any() and too_coarse.any():
            tail[too_coarse] = estimate(s[too_coarse])
        return tail

    return table.exceedance(s, estimate)


def _default_step(table: Table, rates: Floats, x: Floats, s: float) -> float:
    """The step for a table whose losses, once expanded into quantiles, are x at the given rates."""
    amounts = np.append(table.loss, table.cap[table.cap <= s])
    amounts = amounts[amounts < 2 * s]  # a larger one reaches s however it is rounded
    step = common_step(amounts) if len(amounts) else s
    if not table.random.any():
        return step

    x = np.minimum(x / s, 1)  # from here on, money is counted in units of s
    total_sd = np.sqrt(rates @ x**2)
    variances = x.reshape(-1, len(table.rate)).var(axis=0)  # of each row's own quantiles
    loss_sd = np.sqrt(np.average(variances[table.random], weights=table.rate[table.random]))

    def is_too_coarse(h: float) -> bool:
        rounded = nearest_steps(x, h) * h
        shift = max(abs(rates @ (rounded - x)), abs(np.sqrt(rates @ rounded**2) - total_sd))
        hides_spread = TIE_RTOL < loss_sd < STEPS_TO_LOSS_SD * h
        too_few = in_steps(np.array(1.0), h) < STEPS_TO_LARGEST
        return bool(too_few or hides_spread or shift > ROUNDING_SHIFT * total_sd)

    while is_too_coarse(step / s):
        step /= 10
    return step
