"""Simulated totals that floating point cannot place on either side of a threshold.

A U-shaped Beta puts much of its mass within a rounding of its exposure, and as much within a
rounding of zero. A total of such losses can miss or pass a threshold by less than its last digit.
"""

from __future__ import annotations

import numpy as np

from ..model.amounts import least, sum_slack
from ..model.beta import CLEARANCE, Beta
from ..model.checks import warn
from ..model.numerics import Floats, Ints
from ..model.table import ELT
from ._question import Question


def edges_around(elt: ELT, question: Question) -> Floats:
    """Three rows of totals: clearly below each threshold, the least that reaches it, clearly above."""
    slack = sum_slack(sum(law.rate.sum() for law in elt._laws) * question.years)
    s, margin = question.s, 2 * (CLEARANCE + slack)
    return np.array([s * (1 - margin), least(s) * (1 - slack), s * (1 + margin)])


def allow_for_unresolved(
    elt: ELT, question: Question, n: int, edges: Floats, tallies: Ints
) -> tuple[Ints, Ints, Ints]:
    """How many periods reach each threshold: at least, as counted, and at most.

    `tallies` holds the number of the `n` totals that are at or above each of the `edges`.
    """
    counts, (short, level) = tallies[1], -np.diff(tallies, axis=0)
    missed, spurious = np.zeros((2, len(counts)), np.int64)
    betas = [law for law in elt._laws if isinstance(law, Beta)]
    for i in np.flatnonzero(short + level) if betas else []:
        margin = edges[2, i] - question.s[i]
        tiny = sum(law.rate @ -np.expm1(law.log_survival(margin)) for law in elt._laws)
        full = sum(law.rate_near_exposure(margin) for law in betas)
        # A total just short may have held a tiny loss that made up the gap. One that is level
        # with the threshold may have held a loss whose gap to its exposure was rounded away.
        missed[i] = round(short[i] * -np.expm1(-tiny * question.years))
        spurious[i] = round(min(level[i], n * full * question.years))
    # A quarter of a standard error makes no difference to the interval.
    matters = missed + spurious > 1 + np.sqrt(counts * (1 - counts / n)) / 4
    if matters.any():
        warn(
            f"at s = {question.s[matters][0]:g} some simulated totals are within a rounding of the "
            "threshold, as Beta losses crowd at their exposure: the interval is widened for them"
        )
    return counts - spurious * matters, counts, counts + missed * matters
