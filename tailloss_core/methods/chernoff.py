"""Chernoff's inequality, equation (Ch): Pr(S ≥ s) ≤ inf over v of exp(K(v) - vs).

K(v) = log E[exp(vS)] = t Σ rate (M(v) - 1) is convex, so the exponent has a single minimum. It
still is when each group's sum is put through the factor on its rates.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.clusters import mixed
from ..model.losses import Losses
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats, Pair, batches, quiet
from ..numerics.logarithms import log_factorials, log_minus
from ..numerics.rounding import ARGUMENT_RTOL, EPS
from ..paper import appendix
from .query import ExceedanceQuery, follows_paper

Curve = Callable[[Floats], Floats]
SUMMING_ERROR = 2000 * EPS  # of K: it is the exp of a log, which may be as large as 700
GOLDEN = (3 - np.sqrt(5)) / 2  # the share of the wider side at which the search tries next
FLAT = 1e-3  # within this of its least value, the exponent is a parabola to many digits
MOST_TRIALS, VERTICES = 90, 3  # enough to exhaust a float's digits: by sections, and by parabolas


@quiet
def chernoff(elt: ELT, s: ArrayLike, *, years: float = 1, recipe: str = "best") -> Result:
    """An upper bound on Pr(S ≥ s) from the moment generating function at `result.v`.

    `recipe="paper"` tries the Appendix's 1001 values of v, which stop at the smallest Gamma rate
    even under a cap. The default finds the true minimum. A fat tail has no such function unless it is
    capped, and the bound is then 1, with a warning.

    >>> chernoff(ELT([1], [10]), 40)
    chernoff (upper bound): Pr(S ≥ s) over 1 year
     s  probability      v
    40      0.07846  0.139
    """
    question = ExceedanceQuery(elt, s, years)
    paper = follows_paper(recipe)
    logs = v = s = question.s
    if not question.losses.pole:
        question.lacks("Chernoff", "a moment generating function")
        logs = v = np.zeros(len(s))
    elif len(s):
        logs, v = _search_grid(question) if paper else minimise(question.losses, s)
    return question.bound("chernoff", logs, v=question.spread(v, 0.0, np.inf))


def log_chernoff_bound(losses: Losses, v_max: float) -> Callable[[Any, Floats], Floats]:
    """(s, v) ↦ K(v) - vs for v up to `v_max`, raised by the most that rounding can have lowered it."""
    groups = [(group, [law.log_mgf(v_max) for law in group.severities]) for group in losses.groups]
    error = losses.error + SUMMING_ERROR

    def exponent(s: Any, v: Floats) -> Floats:
        cumulant = np.zeros(1)
        for group, log_mgfs in groups:
            plain = np.exp(group.pooled(log_mgf(v) for log_mgf in log_mgfs)) * (1 + error)
            cumulant = cumulant + mixed(plain, group.dispersion)
        cumulant = np.where(v > 0, np.where(np.isnan(cumulant), np.inf, cumulant), 0.0)
        return np.asarray(cumulant - v * s * (1 - ARGUMENT_RTOL))

    return exponent


def minimise(losses: Losses, s: Floats) -> Pair:
    """The least log bound and its v, for all thresholds at once."""
    end = _beyond_the_minimum(losses, s)
    if not end.any():
        return end, end
    exponent = partial(log_chernoff_bound(losses, end.max()), s)
    best, v = _golden_section(exponent, *_halved_while_loose(exponent, end))
    return np.minimum(best, 0), np.where(best < 0, v, 0.0)


def _beyond_the_minimum(losses: Losses, s: Floats, terms: int = 16) -> Floats:
    """At the minimum K'(v) = s, and K'(v) - μ is at least each term of its series: that limits v."""
    log_terms = losses.log_cumulants(terms) - log_factorials(terms - 1)
    log_excess = log_minus(np.log(s), log_terms[0])
    v = np.exp(((log_excess[:, None] - log_terms[1:]) / np.arange(1, terms)).min(axis=1))
    return np.minimum(np.minimum(v, 1e300 / s), losses.pole)


def _halved_while_loose(exponent: Curve, end: Floats) -> Pair:
    """Far out in the tail that limit is loose. Gives a better one, and the exponent there."""
    at_end = exponent(end)
    while True:
        at_half = exponent(end / 2)
        loose = (end > 0) & (at_half <= at_end) & ~(at_half < 0)
        if not loose.any():
            return end, at_end
        end, at_end = np.where(loose, end / 2, end), np.where(loose, at_half, at_end)


def _golden_section(exponent: Curve, b: Floats, at_b: Floats) -> Pair:
    """The least value and its v. The minimum stays between a and b, and v is the best so far."""
    a, at_a, v = np.zeros(len(b)), np.zeros(len(b)), GOLDEN * b
    best, vertices = exponent(v), 0
    for _ in range(MOST_TRIALS):
        trial = v + GOLDEN * (np.where(b - v > v - a, b, a) - v)
        if (np.maximum(at_a, at_b) - best <= FLAT - 1e-13 * best).all():  # but for its rounding
            if (vertices := vertices + 1) > VERTICES:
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
    return best, v


def _search_grid(question: ExceedanceQuery) -> Pair:
    """The Appendix: an even grid of v, up to the least 1 / (θ² x)."""
    elt, losses, s = question.elt, question.losses, question.s
    random = elt.cv * elt.loss > 0
    loss = np.where(random, elt.loss, np.clip(elt.loss, elt.floor, elt.cap))
    cv = np.where(random, elt.cv, 0.0)
    # A severity with no variance has a cap here, and is treated as an exponential with that mean.
    heavy = ~(cv**2 * loss < np.inf)
    rows = elt.rate > 0
    end = appendix.largest_v(np.where(heavy, elt.cap, loss)[rows], np.where(heavy, 1.0, cv)[rows])
    grid = appendix.grid_of_v(min(end, 2 * losses.pole), include_end=losses.discrete)
    exponent = log_chernoff_bound(losses, grid[-1])
    tried = (exponent(s[part, None], grid) for part in batches(len(s), len(grid) // 8))
    logs, best = np.concatenate([[t.min(axis=1), t.argmin(axis=1)] for t in tried], axis=1)
    return logs, grid[best.astype(int)]
