"""Section 4: Pr(S ≥ s) by Panjer's recursion, and checks on the two approximations that it needs.

The recursion takes fixed losses on a lattice. So each Gamma loss is first replaced by some of its
quantiles, and those are then rounded to whole steps.
"""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from . import appendix, textbook
from .rounding import common_step, in_steps, nearest_steps
from .table import (
    EPS,
    SMALLEST_AMOUNT,
    SMALLEST_CAPPED_CV,
    AccuracyError,
    Table,
    checked,
    whole_number,
)
from .textbook import Floats

# The recursion takes time in proportion to the square of its length, and this may take a minute.
MAX_RECURSION_POINTS = 200_000
# The recursion starts from exp(-λt), which underflows soon after λt passes this.
MAX_RECURSION_EVENTS = 700
# Each g[k] has a relative error of about EPS (1 + λt), which 1 - Pr(S < s) makes absolute. So that
# difference keeps six digits only if it is at least 1 + λt times this.
SMALLEST_TAIL = 1e6 * EPS
# The default step is refined until rounding leaves no more than this share of the answer in doubt.
SHARE_IN_DOUBT = 0.1
# The quantiles may move the total's mean and standard deviation by this share of the latter.
QUANTILE_SHIFT = 0.1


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
    """Estimate Pr(S ≥ s), for the total loss S, by Panjer's recursion.

    The recursion is exact for fixed losses on a lattice, which is a grid of equally spaced amounts.
    For Gamma losses a small probability can be far too low: see the Notes.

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
    step : float, optional
        The spacing of the lattice, in currency units. The default is the greatest that holds every
        loss and cap, as 10^-d does after `compress`. For Gamma losses that is divided by ten until
        rounding leaves no more than a tenth of the answer in doubt; its error is then usually under
        1%. Give a step to get the Appendix's recipe as it stands, with no check on the step or on
        the quantiles. A coarse step can then err far in either direction.
    n_q : int, default 10
        The number of quantiles that replace each Gamma loss.

    Returns
    -------
    ndarray
        The probability for the table on the lattice, to about six digits, shaped like s.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.
    AccuracyError
        If the table is beyond the limits of plain code; the lattice needs over 200,000 points; λt
        is above 700; a probability is below about 2e-10 (1 + λt), and is lost in 1 - Pr(S < s); or
        the quantiles misstate the total's mean or spread, as ten do if the cv or λt is large.

    See Also
    --------
    tailloss_core.panjer : The fast, general version, which keeps the tail of each loss.

    Notes
    -----
    Section 4. As in the Appendix, each Gamma loss is replaced by n_q quantiles, which are capped
    and rounded. Ten quantiles lack the top 5% of each Gamma, and any cap that lies there. Even if
    no error is raised, a small probability can therefore be far too low, and more so further out.
    At the edge of Figure 5 it is a third of the truth, and with a larger cv it can be a fiftieth.
    With a cv above 1 and a low cap, the answer can instead be too high by almost half.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.panjer(rate=[6], loss=[1e5], s=[8e5, 8.5e5]).round(4)
    array([0.256 , 0.1528])
    """
    table = Table(rate, loss, years, cv, cap)
    given = None if step is None else float(checked("step", step, 1e-150))
    probabilities = appendix.quantile_probabilities(whole_number("n_q", n_q, 1, 10**6))

    def estimate(s: Floats) -> Floats:
        quantiles = scipy.special.gammaincinv(table.alpha, probabilities[:, None]) / table.beta
        x = np.minimum(np.where(table.random, quantiles, table.loss), table.cap).ravel()
        rates = np.tile(table.rate / len(probabilities), len(probabilities))
        h = given or _greatest_step(table, s.max())
        if table.random.any() and not given:
            for threshold in s:
                _check_quantiles(table, rates, x, threshold)
            tail = _refined_tail(rates, x, s, h)
        else:
            _check_length(s, h)
            tail = _tail(rates, x, s, h)
        if tail.min() < SMALLEST_TAIL * (1 + min(rates.sum(), MAX_RECURSION_EVENTS)):
            raise AccuracyError("1 - Pr(S < s) cancels: a threshold is too far into the tail")
        return tail

    return table.exceedance(s, estimate)


def _greatest_step(table: Table, s: float) -> float:
    """The greatest step that holds every mean loss and cap that matters for thresholds up to s."""
    amounts = np.append(table.loss, table.cap[table.cap <= s])
    amounts = amounts[amounts < 2 * s]  # a larger one reaches s however it is rounded
    return common_step(amounts) if len(amounts) else s


def _tail(rates: Floats, x: Floats, s: Floats, h: float) -> Floats:
    """Pr(S ≥ s), once the fixed losses x are rounded to the nearest multiple of h."""
    # The steps that reach each threshold. A positive one needs a step even if s / h underflows.
    needed = np.where(s > 0, np.maximum(np.ceil(in_steps(s, h)), 1), 0)
    steps = np.minimum(nearest_steps(x, h), needed.max()).astype(int)
    events = rates[steps > 0].sum()
    if events > MAX_RECURSION_EVENTS:
        raise AccuracyError(f"exp(-λt) underflows, since λt is {events:.0f}")
    g = textbook.panjer(rates, steps, int(needed.max()) - 1)
    return np.array([1 - g[: int(k)].sum() for k in needed.flat]).reshape(s.shape)


def _refined_tail(rates: Floats, x: Floats, s: Floats, h: float) -> Floats:
    """Pr(S ≥ s), with the step h divided by ten at each threshold until little of it is in doubt.

    A total is in doubt if it lies so near to s that rounding may have moved it across.
    """
    _check_length(s, h)
    error = (nearest_steps(x, h) - in_steps(x, h)) * h
    # Rounding moves a total by a bias, and by up to h/2 at random for each loss. Those errors add
    # as the root of their number. Two more steps allow for a rare period with several losses.
    bias = np.array([rates[x < each] @ error[x < each] for each in s])
    margin = np.minimum(abs(bias) + np.sqrt(rates.sum()) * h / 2 + 2 * h, s)
    from_below, tail, from_above = _tail(rates, x, np.array([s - margin, s, s + margin]), h)
    in_doubt = from_below - from_above
    allowed = SHARE_IN_DOUBT * np.maximum(tail, SMALLEST_TAIL)

    if np.any(in_doubt > allowed):
        # A total just above s has surely reached it if no loss was rounded up, as at a cap. Its
        # chance is that of no such loss, times that of the other losses adding up to it.
        up = error > 0
        at_s, beyond = _tail(rates[~up], x[~up], np.array([s, s + margin]), h)
        in_doubt -= np.exp(-rates[up].sum()) * (at_s - beyond)

    too_coarse = in_doubt > allowed
    if too_coarse.any():
        tail[too_coarse] = _refined_tail(rates, x, s[too_coarse], h / 10)
    return np.asarray(tail)


def _check_length(s: Floats, h: float) -> None:
    if in_steps(s, h).max() > MAX_RECURSION_POINTS:
        raise AccuracyError(
            f"a step of {h:g} needs too many points: compress the table, or use the fast methods"
        )


def _check_quantiles(table: Table, rates: Floats, x: Floats, s: float) -> None:
    """Refuse quantiles x, at the given rates, that misstate the total's mean or its spread.

    Each loss is first capped at s. That leaves Pr(S ≥ s) as it is, and stops a rare large loss from
    hiding what happens to the small ones.
    """
    # A `Table` refuses a tiny cap, and a cap on a very narrow Gamma, which we take as fixed.
    s = max(s, SMALLEST_AMOUNT)
    cv = np.where(table.cv < SMALLEST_CAPPED_CV, 0, table.cv)
    capped = Table(table.rate, table.loss, 1, cv, np.minimum(table.cap, s))
    unit = min(s, table.loss.max())
    _, mean, variance = capped.cumulants(2, unit)
    x = np.minimum(x, s) / unit
    sd = np.sqrt(variance)
    shift = max(abs(rates @ x - mean), abs(np.sqrt(rates @ x**2) - sd))
    if shift > QUANTILE_SHIFT * sd:
        raise AccuracyError("the quantiles misstate these losses: give a larger n_q")
