"""A root of a smooth function whose every value is costly."""

from collections.abc import Callable, Mapping

import numpy as np
import scipy
from numpy.polynomial import Polynomial

# After so many trials by interpolation, the function is not smooth, and Brent's method takes over.
MOST_INTERPOLATED_TRIALS = 4
# An estimate is trusted only within this many tolerances of the last trial.
TRUSTED_DISTANCE_IN_TOLERANCES = 10
# That trial's value must be this small too, since a function that is steep may also bend sharply.
LARGEST_TRUSTED_VALUE = 0.1
# Near zero, a tolerance is that of a root at this share of the range's larger end.
SMALLEST_ROOT_SHARE = 0.1


def smooth_root(
    function: Callable[[float], float],
    known: Mapping[float, float],
    a: float,
    b: float,
    rtol: float,
) -> float:
    """A root between a and b, where 0 ≤ a < b, to within about `rtol` of itself.

    `known` has the function's values at a and b, of which just one is positive, and at any other points.
    The function should be a logarithm, or have a like scale.

    Brent's method ends only when it has trials on both sides of the root, a tolerance apart. This ends
    one or two trials sooner: when a line and a parabola through the nearest values agree on the root.

    >>> round(smooth_root(np.log, {0.5: np.log(0.5), 3: np.log(3)}, 0.5, 3, rtol=1e-3), 3)
    1.0
    """
    values = dict(known)
    atol = rtol * SMALLEST_ROOT_SHARE * b
    estimate = _interpolated_root(values, (a + b) / 2, 2, a, b)
    for _ in range(MOST_INTERPOLATED_TRIALS):
        trial = (a + b) / 2 if np.isnan(estimate) else estimate
        values[trial] = function(trial)
        if (values[trial] > 0) == (values[a] > 0):
            a = trial
        else:
            b = trial
        by_line = _interpolated_root(values, trial, 1, a, b)
        estimate = _interpolated_root(values, trial, 2, a, b)
        tolerance = max(rtol * estimate, atol)
        is_near = abs(estimate - trial) <= TRUSTED_DISTANCE_IN_TOLERANCES * tolerance
        is_small = abs(values[trial]) <= LARGEST_TRUSTED_VALUE
        if is_near and is_small and abs(estimate - by_line) <= tolerance / 2:
            return estimate

    def value_at(x: float) -> float:
        return values[x] if x in values else function(x)

    return float(scipy.optimize.brentq(value_at, a, b, xtol=atol, rtol=rtol))


def _interpolated_root(
    values: Mapping[float, float], near: float, degree: int, a: float, b: float
) -> float:
    """The root from a to b of the polynomial through the values nearest to a point, or else NaN."""
    x = sorted(values, key=lambda point: abs(point - near))[: degree + 1]
    # With `full`, points that are too close together cause no warning.
    polynomial, _ = Polynomial.fit(x, [values[point] for point in x], len(x) - 1, full=True)
    roots = np.asarray(polynomial.roots(), complex)
    inside = [float(root.real) for root in roots if not root.imag and a <= root.real <= b]
    return min(inside, key=lambda root: abs(root - near), default=np.nan)
