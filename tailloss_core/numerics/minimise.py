"""The minimum of many convex functions at once, by golden sections and then by parabolas."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .arrays import Floats

# A golden section tries this share of the way into the wider side of the best point.
GOLDEN_SHARE = (3 - np.sqrt(5)) / 2
# Within this of its least value, a smooth function is a parabola to many digits.
PARABOLIC_RANGE = 1e-3
# So many trials exhaust a float's digits by golden sections.
MOST_SECTIONS = 90
# So many do by parabolas.
MOST_PARABOLAS = 3


class Minimum(NamedTuple):
    """The least values of some functions, and the arguments `v` that give them."""

    value: Floats
    v: Floats


def minimise_convex(function: Callable[[Floats], Floats], end: Floats) -> Minimum:
    """The minimum on [0, `end`] of each of some convex functions, which are all 0 at 0.

    `function` takes one argument for each of them. They may be infinite towards the end.

    >>> minimise_convex(lambda v: v * (v - 2), np.array([5.0])).v.round(6).tolist()
    [1.0]
    """
    # The minimum stays between a and b, and v is the best point so far.
    a = np.zeros(len(end))
    at_a = np.zeros(len(end))
    b, at_b = _halved_while_far(function, end)
    v = GOLDEN_SHARE * b
    best = function(v)
    parabolas = 0
    for _ in range(MOST_SECTIONS):
        trial = v + GOLDEN_SHARE * (np.where(b - v > v - a, b, a) - v)
        rounding = -1e-13 * best
        if (np.maximum(at_a, at_b) - best <= PARABOLIC_RANGE + rounding).all():
            parabolas += 1
            if parabolas > MOST_PARABOLAS:
                break
            fall = (at_a - best) / (v - a)
            rise = (at_b - best) / (b - v)
            vertex = (a + v + (b - a) * fall / (fall + rise)) / 2
            trial = np.where((a < vertex) & (vertex < b), vertex, trial)

        value = function(trial)
        to_the_right = trial > v
        better = (value < best) | (np.isinf(best) & ~to_the_right)
        # The worse of the two inner points becomes the end on its own side.
        worse = np.where(better, v, trial)
        at_worse = np.where(better, best, value)
        on_the_left = better == to_the_right
        a = np.where(on_the_left, worse, a)
        at_a = np.where(on_the_left, at_worse, at_a)
        b = np.where(on_the_left, b, worse)
        at_b = np.where(on_the_left, at_b, at_worse)
        v = np.where(better, trial, v)
        best = np.where(better, value, best)
    return Minimum(best, v)


def _halved_while_far(function: Callable[[Floats], Floats], end: Floats) -> tuple[Floats, Floats]:
    """An end that is nearer to the minimum, and the value there. It is halved while that is not negative."""
    at_end = function(end)
    while True:
        at_half = function(end / 2)
        far = (end > 0) & (at_half <= at_end) & ~(at_half < 0)
        if not far.any():
            return end, at_end
        end = np.where(far, end / 2, end)
        at_end = np.where(far, at_half, at_end)
