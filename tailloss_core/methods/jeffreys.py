"""The interval around a simulated share: Jeffreys's (section 4), widened where need be.

A U-shaped Beta puts much of its mass within a rounding of its exposure, and as much within a
rounding of zero. A total of such losses can miss or pass a threshold by less than its last digit.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.running_bounds import RunningBounds
from ..model.amounts import least, sum_rtol
from ..model.arguments import between, numbers, require, whole
from ..model.messages import warn
from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.rounding import CLEARANCE
from ..numerics.special import beta_quantile
from .query import ExceedanceQuery

WIDENED = "the interval is widened for them"


@quiet
def jeffreys_interval(count: ArrayLike, n: int, confidence: float = 0.95) -> tuple[Any, Any]:
    """The equal-tailed interval of Beta(count + ½, n - count + ½), opened to 0 and 1 at the ends.

    >>> print("{:.4f} to {:.4f}".format(*jeffreys_interval(25, 10_000)))
    0.0017 to 0.0036
    """
    x, n = numbers("count", count), whole("n", n)
    require("count", x, (x >= 0) & (x <= n) & (x == np.floor(x)), "a whole number from 0 to n")
    tail = (1 - between("confidence", confidence, 0, 1)) / 2
    lower = np.where(x > 0, beta_quantile(x + 0.5, n - x + 0.5, tail), 0.0)
    upper = np.where(x < n, beta_quantile(x + 0.5, n - x + 0.5, tail, above=True), 1.0)
    limits = RunningBounds("the Jeffreys interval", 0, np.ones(x.shape)).narrow(lower, upper)
    return limits.lower[()], limits.upper[()]


def edges_around(question: ExceedanceQuery) -> Floats:
    """Three rows of totals: clearly below each threshold, the least that reaches it, clearly above."""
    slack = sum_rtol(question.losses.events)
    s, margin = question.s, 2 * (CLEARANCE + slack)
    return np.array([s * (1 - margin), least(s) * (1 - slack), s * (1 + margin)])


def allow_for_unresolved(
    question: ExceedanceQuery, n: int, edges: Floats, tallies: Ints
) -> tuple[Ints, Ints, Ints]:
    """How many periods reach each threshold: at least, as counted, and at most.

    `tallies` holds the number of the `n` totals that are at or above each of the `edges`.
    """
    counts, (short, level) = tallies[1], -np.diff(tallies, axis=0)
    missed, spurious = np.zeros((2, len(counts)), np.int64)
    laws, margins = question.losses.severities, edges[2] - question.s
    for i in np.flatnonzero(short):  # such a total may have held a tiny loss that made up the gap
        tiny = sum(law.rate @ -np.expm1(law.log_survival(margins[i])) for law in laws)
        missed[i] = round(short[i] * -np.expm1(-tiny * question.years))
    for i in np.flatnonzero(level):  # and this, one whose gap to its exposure was rounded away
        full = sum(law.rate_near_end(margins[i]) for law in laws)
        spurious[i] = round(min(level[i], n * full * question.years))
    # A quarter of a standard error makes no difference to the interval.
    matters = missed + spurious > 1 + np.sqrt(counts * (1 - counts / n)) / 4
    if matters.any():
        warn(
            f"at s = {question.s[matters][0]:g} some simulated totals are within a rounding of the "
            f"threshold, as losses crowd at an exposure or at zero: {WIDENED}"
        )
    return counts - spurious * matters, counts, counts + missed * matters
