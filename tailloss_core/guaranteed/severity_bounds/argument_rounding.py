"""How far the rounding of an argument x can move a survival function.

A node, a scale, a fitted shape and the ratio of node to scale are all rounded. Together they are
allowed to move log x by ARGUMENT_RTOL. That moves the cumulative hazard H = -log Pr(Z > x) by at most
ARGUMENT_RTOL times its slope in log x, which each severity bounds in `hazard_slope_bound`. We call that
move the *drift*. The slope's bound is linear in H, so a drift d at H = REFERENCE_HAZARD gives a
drift of at most d (1 + H / REFERENCE_HAZARD) at any H.
"""

from typing import Any

import numpy as np

from ...model.severity.censored import Censored
from ...numerics.arrays import Floats
from ...numerics.rounding import ARGUMENT_RTOL

# The cumulative hazard at which the drift is stated.
REFERENCE_HAZARD = 100
# A drift up to this is added to the allowances. A row with a larger one is called *sharp*.
LARGEST_ALLOWED_DRIFT = 1e-6
# Below this, the ratio of an amount to a scale may underflow.
SMALLEST_RATIO_TO_SCALE = 1e-290


def drift_far_from_end(severity: Censored) -> Floats:
    """Each row's drift. Near a finite end, it is larger by the factor 1 / (1 - x / end)."""
    return ARGUMENT_RTOL * severity.hazard_slope_bound(REFERENCE_HAZARD)


def drift_at(severity: Censored, x: Floats) -> Floats:
    """Each row's largest drift at some increasing x, at its floor and at its cap."""
    return np.asarray(drift_far_from_end(severity) / _least_gap_to_end(severity, x))


def _least_gap_to_end(severity: Censored, x: Floats) -> Any:
    """For each row, the least 1 - x / end over the points at which its tail is evaluated."""
    if np.isinf(severity.end).all():
        return 1.0
    # A point beyond this is beyond the end however it was rounded, so its tail is exactly 0.
    past_end = severity.end * (1 + ARGUMENT_RTOL)
    nearest = np.append(0, x)[np.searchsorted(x, past_end, "right")]
    nearest = np.where(severity.cap <= past_end, severity.cap, np.maximum(nearest, severity.floor))
    return np.maximum(1 - nearest / severity.end, 0)
