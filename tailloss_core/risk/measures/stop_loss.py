"""The stop-loss premium: the mean of what a period's total exceeds an amount by."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.moment import log_total_moments
from ...methods.query import ExceedanceQuery
from ...model.arguments import between
from ...model.messages import warn
from ...model.table import ELT
from ...numerics.arrays import quiet
from ...numerics.rounding import AMOUNT_RTOL, SMALLEST_FLOAT, widen
from .excess import stop_loss_bounds

if TYPE_CHECKING:
    import pandas as pd


@quiet
def stop_loss(elt: ELT, s: ArrayLike, years: float = 1, rtol: float = 0.01) -> pd.DataFrame:
    """E[(S - s)+] at each s: the mean cost of a cover for all of the total above s.

    It is guaranteed to lie between `lower` and `upper`, with `upper - lower` ≤ `rtol × upper`, and
    `stop_loss` is midway. If the limits stay wider they are still valid, and an `AccuracyWarning`
    gives the width reached. If a loss has no mean, all three are infinite.

    >>> stop_loss(ELT([0.5], [100]), [0, 150]).round(3)
           stop_loss   lower   upper
    s...
    0.0       50.000  50.000  50.000
    150.0      6.143   6.143   6.143
    """
    import pandas as pd

    question, rtol = ExceedanceQuery(elt, s, years), between("rtol", rtol, 0, 1)
    question.require_workable()
    share, asked = LayeredSeverity(question.losses), np.atleast_1d(question.asked)
    lower, upper = stop_loss_bounds(share, question.s, rtol)
    # A stop-loss is at least the mean less s, and never rises with s.
    mean = share.mean_bounds
    lower = np.maximum(lower, mean.lower * (1 - AMOUNT_RTOL) - question.s * (1 + AMOUNT_RTOL))
    lower = np.maximum.accumulate(lower[::-1])[::-1]
    upper = np.minimum.accumulate(upper)
    if (lower < (1 - rtol) * upper).any():  # as it is absurdly far out: (S - s)+ ≤ S² / 4s
        log_square = log_total_moments(question.losses, 2)[2]
        log_bound = widen(
            log_square - np.log(4) - np.log(question.s), +1, 3 * question.losses.error + 1e-12
        )
        upper = np.fmin(upper, np.maximum(np.exp(log_bound), SMALLEST_FLOAT))
    lower, upper = (np.array(question.as_asked(x, 0.0, 0.0), ndmin=1) for x in (lower, upper))
    # The total always reaches a threshold at or below zero.
    certain = asked <= 0
    lower[certain], upper[certain] = mean.map(lambda x: x - asked[certain]).widened(AMOUNT_RTOL)
    if (wide := lower < (1 - rtol) * upper).any():
        widths = np.where(wide, 1 - lower / upper, 0)
        warn(
            f"the stop-loss's limits are valid but wider than rtol={rtol:g} at {wide.sum()} of "
            f"{len(wide)} thresholds: the width reached is {widths.max():.3g} at "
            f"s = {asked[widths.argmax()]:g}"
        )
    columns = {"stop_loss": lower / 2 + upper / 2, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=pd.Index(asked, name="s"))
