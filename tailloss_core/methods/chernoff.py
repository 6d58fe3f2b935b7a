"""Chernoff's inequality, equation (Ch): Pr(S ≥ s) ≤ inf over v of exp(K(v) - vs).

K(v) = log E[exp(vS)] = t Σ rate (M(v) - 1) is convex, so the exponent has a single minimum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..model.numerics import BLUR, EPS, Floats, batches, log_factorials, log_minus, quiet
from ..model.result import Result
from ..model.table import ELT
from ._question import Question, follows_paper, law_error

GOLDEN = (np.sqrt(5) - 1) / 2


@quiet
def chernoff(elt: ELT, s: ArrayLike, *, years: float = 1, recipe: str = "best") -> Result:
    """An upper bound on Pr(S ≥ s) from the moment generating function at `result.v`.

    `recipe="paper"` tries the Appendix's 1001 values of v, which stop at the smallest Gamma rate
    even under a cap. The default finds the true minimum.

    >>> chernoff(ELT([1], [10]), 40)
    chernoff (upper bound): Pr(S ≥ s) over 1 year
     s  probability      v
    40      0.07846  0.139
    """
    question = Question(elt, s, years)
    search = _search_grid if follows_paper(recipe) else minimise
    logs = v = question.s
    if len(question.s):
        logs, v = search(elt, question.s, question.years)
    return question.bound("chernoff", logs, v=question.spread(v, 0.0, np.inf))


def _cumulant_function(elt: ELT, years: float, v_max: float) -> Callable[[Floats], Floats]:
    """K(v), raised by the most that rounding can have lowered it."""
    parts = [law.log_mgf(v_max) for law in elt._laws]
    error = law_error(elt) + 2000 * EPS

    def function(v: Floats) -> Floats:
        value = sum(np.exp(part(v) + np.log(years)) for part in parts) * (1 + error)
        return np.where(v > 0, np.where(np.isnan(value), np.inf, value), 0.0)

    return function


def minimise(elt: ELT, s: Floats, years: float) -> tuple[Floats, Floats]:
    """The log bound and its v, by golden-section search for all thresholds at once."""
    # At the minimum K'(v) = s, and K'(v) - μ is at least each term of its series: that limits v.
    k = np.arange(1, 17)
    log_terms = elt._log_cumulants(len(k)) + np.log(years) - log_factorials(len(k) - 1)
    log_excess = log_minus(np.log(s), log_terms[0])
    b = np.minimum(np.exp(((log_excess[:, None] - log_terms[1:]) / k[:-1]).min(axis=1)), 1e300 / s)
    b = np.minimum(b, min(law.pole for law in elt._laws))
    if not b.any():
        return b, b
    cumulant = _cumulant_function(elt, years, b.max())

    def exponent(v: Floats) -> Floats:
        return cumulant(v) - v * s * (1 - BLUR)

    # Far out the limit is loose: find the power of 2 first.
    at_b = exponent(b)
    for _ in range(2000):
        at_half = exponent(b / 2)
        loose = (b > 0) & (at_half <= at_b) & ~(at_half < 0)
        if not loose.any():
            break
        b, at_b = np.where(loose, b / 2, b), np.where(loose, at_half, at_b)
    # The minimum lies between a and b, and v is the best point so far.
    a, at_a, v = np.zeros(len(s)), np.zeros(len(s)), (1 - GOLDEN) * b
    best = exponent(v)
    polishes = 0
    for _ in range(90):
        trial = v + (1 - GOLDEN) * (np.where(b - v > v - a, b, a) - v)
        if (np.maximum(at_a, at_b) - best <= 1e-3 - 1e-13 * best).all():
            # This close, the exponent is a parabola to many digits: go to its vertex, thrice.
            if (polishes := polishes + 1) > 3:
                break
            down, up = (at_a - best) / (v - a), (at_b - best) / (b - v)
            vertex = (a + v + (b - a) * down / (down + up)) / 2
            trial = np.where((a < vertex) & (vertex < b), vertex, trial)
        right, value = trial > v, exponent(trial)
        better = (value < best) | (np.isinf(best) & ~right)
        edge, at_edge = np.where(better, v, trial), np.where(better, best, value)
        move_a = better == right
        a, at_a = np.where(move_a, edge, a), np.where(move_a, at_edge, at_a)
        b, at_b = np.where(move_a, b, edge), np.where(move_a, at_b, at_edge)
        v, best = np.where(better, trial, v), np.where(better, value, best)
    return np.minimum(best, 0), np.where(best < 0, v, 0.0)


def _search_grid(elt: ELT, s: Floats, years: float) -> tuple[Floats, Floats]:
    """The Appendix: 1001 values of v up to min 1 / (θ² x), with θ = 0.1 for a fixed loss."""
    fixed = 0.1**2 * np.clip(elt.loss, elt.floor, elt.cap)
    scale = np.where(elt.cv * elt.loss > 0, elt.cv**2 * elt.loss, fixed)
    # A Gamma's MGF has its pole at the end of the range, so the grid stops one step short of it.
    closed = all(law.discrete for law in elt._laws)
    grid = np.linspace(0, 1 / scale[elt.rate > 0].max(), 1001, endpoint=closed)
    cumulant = _cumulant_function(elt, years, grid[-1])(grid)
    best = np.concatenate(
        [np.argmin(cumulant - s[part, None] * grid, axis=1) for part in batches(len(s), len(grid))]
    )
    return cumulant[best] - grid[best] * s * (1 - BLUR), grid[best]
