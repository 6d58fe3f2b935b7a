"""Sections 2 and 5: the Event Loss Table, and the loss Xᵢ from each of its events.

A loss has mean x and coefficient of variation θ. It is fixed if θ = 0, and otherwise Gamma with
shape α = 1/θ² and rate β = α/x (section 6.3). Under a cap u it costs min(X, u). Below, P and
Q = 1 - P are the regularised incomplete Gamma functions, so Pr(X < u) = P(α, βu).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .textbook import Floats

# The relative spacing of floating-point numbers.
EPS = float(np.finfo(float).eps)
# Below this, floating-point numbers lose digits, and then underflow to zero.
SMALLEST_NORMAL = float(np.finfo(float).tiny)
# Rounding errors grow with the expected number of events λt, and are small up to this many.
MAX_EXPECTED_EVENTS = 1e8
# A cap needs SciPy's P and Q, which lose digits below this cv, where α is above a million.
SMALLEST_CAPPED_CV = 1e-3
# No loss or cap may be smaller than this, so that its square does not underflow.
SMALLEST_AMOUNT = 1e-150


class AccuracyError(ValueError):
    """The error for a valid question that a plain method cannot answer accurately or quickly.

    It is a `ValueError`. Every method raises it if more than 1e8 events are expected, a loss is
    below 1e-150, or a positive cv is below 1e-12 (0.001 under a cap). Each also has its own limits.

    See Also
    --------
    tailloss_core.bracket : A method that goes much further.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> try:
    ...     paper.panjer(rate=[1000], loss=[1e3], s=1.1e6)
    ... except paper.AccuracyError as error:
    ...     print(error)
    exp(-λt) underflows, since λt is 1000
    """


def checked(name: str, values: ArrayLike, low: float = 0, high: float = 1e150) -> Floats:
    """The values as an array, if all of them are real numbers from `low` to `high`."""
    array = np.asarray(values)
    if array.dtype.kind not in "iufO":
        raise ValueError(f"{name} must hold real numbers")
    array = array.astype(float)
    if not np.all((low <= array) & (array <= high)):
        raise ValueError(f"{name} must be from {low:g} to {high:g}")
    return array


def whole_number(name: str, value: float, low: float, high: float) -> int:
    number = checked(name, value, low, high)
    if number.ndim or number % 1:
        raise ValueError(f"{name} must be a whole number")
    return int(number)


def columns(rate: ArrayLike, loss: ArrayLike) -> tuple[Floats, Floats]:
    """The rates and the losses, as two checked arrays of one length."""
    rate, loss = np.atleast_1d(checked("rate", rate), checked("loss", loss))
    if rate.ndim != 1 or rate.shape != loss.shape:
        raise ValueError("rate and loss must be one-dimensional, and equally long")
    return rate, loss


class Table:
    """The rows that can cost something. Here `rate` is λᵢt, so t years are treated as one."""

    def __init__(
        self, rate: ArrayLike, loss: ArrayLike, years: float, cv: ArrayLike, cap: ArrayLike
    ) -> None:
        rate, loss = columns(rate, loss)
        if np.ndim(years) or {np.shape(cv), np.shape(cap)} - {(), rate.shape}:
            raise ValueError("years must be one number; cv and cap one number, or one for each row")
        keep = (rate > 0) & (loss > 0)
        self.rate = rate[keep] * checked("years", years, 1e-150)
        self.cv = np.broadcast_to(checked("cv", cv, 0, 1e3), rate.shape)[keep]
        cap = np.broadcast_to(checked("cap", cap, SMALLEST_AMOUNT, np.inf), rate.shape)[keep]
        self.random = self.cv > 0
        self.loss = np.where(self.random, loss[keep], np.minimum(loss[keep], cap))
        if self.rate.sum() > MAX_EXPECTED_EVENTS or np.any(self.loss < SMALLEST_AMOUNT):
            raise AccuracyError("more than 1e8 events are expected, or a loss is below 1e-150")
        if np.any(self.random & (self.cv < np.where(cap < np.inf, SMALLEST_CAPPED_CV, 1e-12))):
            raise AccuracyError("a cv below 1e-12, or below 0.001 under a cap, must be given as 0")
        self.alpha = np.where(self.random, self.cv, 1.0) ** -2  # unused for a fixed loss
        self.beta = self.alpha / self.loss
        # A cap is dropped if the chance of reaching it underflows. That can only raise a bound.
        self.capped = self.random & (
            scipy.special.gammaincc(self.alpha, self.beta * cap) > SMALLEST_NORMAL
        )
        self.cap = np.where(self.capped, cap, np.inf)

    def exceedance(self, s: ArrayLike, method: Callable[[Floats], Floats]) -> Floats:
        """Pr(S ≥ s), shaped like s. `method` is asked only where the answer is not plainly 0 or 1."""
        s = checked("s", s, -np.inf, np.inf)
        probability = np.where(s > 0, 0.0, 1.0)
        unknown = (s > 0) & (s < np.inf) & (len(self.rate) > 0)
        if unknown.any():
            with np.errstate(all="ignore"):  # each method checks its own result instead
                probability[unknown] = method(s[unknown])
        return probability[()]

    def cumulants(self, count: int, unit: float) -> list[float]:
        """λt E[Y^k] = Σ λᵢt E[Xᵢ^k] for k = 0, ..., count, with money counted in `unit`.

        Equation (gammamom) is E[X^k] = x^k (1 + θ²)(1 + 2θ²)...(1 + (k - 1)θ²), even if θ = 0.
        """
        kappa = [float(self.rate.sum())]
        log_moment = np.zeros(len(self.rate))
        for k in range(1, count + 1):
            log_moment += np.log(self.loss / unit * (1 + (k - 1) * self.cv**2))
            capped = self._capped_mean(log_moment, k * np.log(self.cap / unit), k=k)
            kappa.append(float(self.rate @ np.where(self.capped, capped, np.exp(log_moment))))
        return kappa

    def log_mgf(self, v: float) -> float:
        """log M_S(v) = Σ λᵢt (Mᵢ(v) - 1), for v below every β.

        Mᵢ(v) is exp(vx) for a fixed loss, and (β / (β - v))^α for a Gamma: equation (MGFgamma).
        """
        log_m = np.where(self.random, -self.alpha * np.log1p(-v / self.beta), v * self.loss)
        capped = self._capped_mean(log_m, v * self.cap, v=v)
        return float(self.rate @ np.where(self.capped, capped - 1, np.expm1(log_m)))

    def _capped_mean(
        self, log_mean: Floats, log_at_cap: Floats, k: int = 0, v: float = 0
    ) -> Floats:
        """E[h(min(X, u))] for h(x) = x^k exp(vx), from the logs of E[h(X)] and h(u).

        It is E[h(X)] P(α + k, (β - v)u) + h(u) Q(α, βu), for the rows that have a cap.
        """
        P, Q = scipy.special.gammainc, scipy.special.gammaincc
        alpha, beta, u = self.alpha, self.beta, self.cap
        # Where P underflows, the first term is replaced by the lesser of two upper bounds on it.
        below = log_mean + np.log(np.maximum(P(alpha + k, (beta - v) * u), SMALLEST_NORMAL))
        below = np.minimum(below, log_at_cap + np.log(P(alpha, beta * u)))
        return np.asarray(np.exp(below) + np.exp(log_at_cap + np.log(Q(alpha, beta * u))))


def gamma_density(x: ArrayLike, mean: float, cv: float) -> Floats:
    """Compute the density of a Gamma loss with a given mean and coefficient of variation.

    Parameters
    ----------
    x : array_like
        Positive losses, in currency units.
    mean, cv : float
        The mean loss in the same units, and the coefficient of variation θ.

    Returns
    -------
    ndarray
        The density at each x, per currency unit.

    Raises
    ------
    ValueError
        If an argument is not positive. A cv below 0.0001 raises the subclass `AccuracyError`.

    See Also
    --------
    mixture : Build other distributions from several Gammas.

    Notes
    -----
    Section 5 and Figure 4: β^α x^(α - 1) exp(-βx) / Γ(α), with α = 1/θ² and β = α / mean.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> (1e6 * paper.gamma_density(x=[1e6, 2e6], mean=1e6, cv=1)).round(4)
    array([0.3679, 0.1353])
    """
    x = checked("x", x, 1e-150)
    alpha = checked("cv", cv, 1e-150, 1e3) ** -2
    if np.any(alpha > 1e8):
        raise AccuracyError("the Gamma density loses its digits for a cv below 0.0001")
    beta = alpha / checked("mean", mean, 1e-150)
    return np.exp(alpha * np.log(beta * x) - beta * x - scipy.special.gammaln(alpha)) / x


def mixture(
    rate: ArrayLike, weight: ArrayLike, loss: ArrayLike, cv: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Turn a table whose losses are mixtures into a plain table, with a row for each component.

    Parameters
    ----------
    rate : array_like
        The rate λᵢ of each of m events, in occurrences a year.
    weight, loss, cv : array_like
        The probability πᵢₖ, the mean loss in currency units, and the coefficient of variation of
        each of p components. They are broadcast to m rows and p columns.

    Returns
    -------
    rate : ndarray
        The rates λᵢπᵢₖ of the m × p new rows.
    loss, cv : ndarray
        The mean loss and the coefficient of variation of each new row.

    Raises
    ------
    ValueError
        If a value is negative, or an event's weights do not add up to 1.

    See Also
    --------
    tailloss_core.ELT.from_mixtures : The same for an `ELT`.

    Notes
    -----
    Section 5. The two tables give the total loss the same distribution.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.mixture(rate=[2], weight=[0.75, 0.25], loss=[1e6, 5e6], cv=0.5)
    (array([1.5, 0.5]), array([1000000., 5000000.]), array([0.5, 0.5]))
    """
    rate = checked("rate", rate).reshape(-1, 1)
    parts = checked("weight", weight), checked("loss", loss), checked("cv", cv)
    _, weight, loss, cv = np.broadcast_arrays(rate, *parts)
    if weight.shape[:-1] != (len(rate),) or np.any(abs(weight.sum(axis=1) - 1) > 1e-9):
        raise ValueError("each event must have one row of weights, which add up to 1")
    return (rate * weight).flatten(), loss.flatten(), cv.flatten()
