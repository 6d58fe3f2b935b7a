"""The sizes of the floating-point errors that the package allows for, and moving bounds past them."""

import math
from typing import Any

import numpy as np

from .arrays import Floats

# The gap between 1 and the next float. One operation has a relative error of half this at most.
EPS = float(np.finfo(float).eps)
# The smallest positive float.
SMALLEST_FLOAT = math.ulp(0.0)
# The most that a product of two floats can lose to underflow.
UNDERFLOW_ERROR = 1e-307
# The relative error that an amount of money may carry when a caller gives it: see model/amounts.py.
AMOUNT_RTOL = 4 * EPS
# The relative error allowed for in a function's argument: an amount's own, and what we add to it.
ARGUMENT_RTOL = 4 * AMOUNT_RTOL
# A simulated loss stays below its exposure by at least this share, so that it is not taken for it.
CLEARANCE = 4 * ARGUMENT_RTOL


def widen(logs: Any, sign: int, error: Any = 0.0) -> Floats:
    """Move logarithms up (`sign` +1) or down (-1), past an absolute `error` and their own rounding."""
    return np.asarray(logs + sign * (error + 4 * EPS * np.minimum(np.abs(logs) + 1, 1e300)))
