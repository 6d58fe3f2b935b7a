"""The Appendix's three recipes. The fast methods call them too, for `recipe="paper"`."""

import math

import numpy as np

from .textbook import Floats

# The paper gives no step for its search in k. This factor reproduces the authors' R package.
ORDER_GROWTH_FACTOR = 1.4
# Chernoff's bound is minimised over this many values of v.
V_GRID_POINTS = 1001
# A fixed loss has an MGF for every v, so the grid ends where it would for a Gamma of this cv.
FIXED_LOSS_CV = 0.1
# Panjer's recursion replaces each random loss by this many quantiles, n_q.
QUANTILE_COUNT = 10


def largest_k(log_mean: float, log_variance: float, s: float, most: int) -> int:
    """The last k to try in the Moment bound, which is at most `most`.

    A Gamma with the mean and variance of S has α = μ²/σ² and β = μ/σ², and its k-th bound is in
    proportion to Γ(α + k) / (βs)^k. Step out from k = 1 until that rises, and round k up.
    """
    alpha = np.exp(2 * log_mean - log_variance)
    log_beta = log_mean - log_variance
    k = ORDER_GROWTH_FACTOR ** np.arange(np.log(most) / np.log(ORDER_GROWTH_FACTOR) + 1)
    log_bound = np.vectorize(math.lgamma)(alpha + k) - k * (log_beta + np.log(s))
    return math.ceil(k[1:][np.diff(log_bound) > 0].min(initial=most))


def largest_v(loss: Floats, cv: Floats) -> float:
    """The end of the search for v: the least β = 1 / (θ²x), even under a cap."""
    theta = np.where(cv > 0, cv, FIXED_LOSS_CV)
    return float(1 / np.max(theta**2 * loss))


def grid_of_v(end: float, include_end: bool) -> Floats:
    """Equally spaced values of v from 0. A Gamma's MGF is infinite at the end, which is left out."""
    return np.linspace(0, end, V_GRID_POINTS, endpoint=include_end)


def quantile_probabilities(n_q: int = QUANTILE_COUNT) -> Floats:
    """The probabilities (j - ½) / n_q, whose quantiles each get 1 / n_q of an event's rate."""
    return (np.arange(n_q) + 0.5) / n_q
