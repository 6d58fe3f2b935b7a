"""The type that carries a lower and an upper bound."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .rounding import AMOUNT_RTOL, SMALLEST_FLOAT, widen


@dataclass(frozen=True, slots=True, eq=False)
class Interval:
    """A lower and an upper bound on a number, or on each entry of an array.

    It unpacks as `lower, upper`. Its arithmetic does not round outwards by itself: each caller
    knows its own error, and allows for that.

    >>> Interval(5.0, 6.0) - Interval(1.0, 2.0)
    Interval(lower=3.0, upper=5.0)
    """

    lower: Any
    upper: Any
    # This stops NumPy from treating an interval as one more entry of an array.
    __array_ufunc__ = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.lower, self.upper))

    def at(self, entries: Any) -> Interval:
        """The bounds on some entries."""
        return Interval(self.lower[entries], self.upper[entries])

    def __add__(self, other: Interval) -> Interval:
        return Interval(self.lower + other.lower, self.upper + other.upper)

    def __sub__(self, other: Interval) -> Interval:
        return Interval(self.lower - other.upper, self.upper - other.lower)

    @property
    def width(self) -> Any:
        return self.upper - self.lower

    @property
    def midpoint(self) -> Any:
        return (self.lower + self.upper) / 2

    def map(self, increasing: Callable[[Any], Any]) -> Interval:
        """Bounds on an increasing function of the quantity."""
        return Interval(increasing(self.lower), increasing(self.upper))

    def times(self, factor: Any) -> Interval:
        """Bounds on the quantity times a factor that is not negative."""
        return Interval(self.lower * factor, self.upper * factor)

    def clipped(self, least: float, most: float = np.inf) -> Interval:
        """The bounds on a quantity that is known to lie between `least` and `most`."""
        return self.map(lambda bound: np.minimum(np.maximum(bound, least), most))

    def widened(self, rtol: Any, atol: Any = 0.0) -> Interval:
        """Bounds on a quantity that is not negative, moved past a relative and an absolute error."""
        return Interval(self.lower * (1 - rtol) - atol, self.upper * (1 + rtol) + atol)

    def widened_as_logs(self, error: Any = 0.0) -> Interval:
        """Bounds on a logarithm, moved past an absolute `error` and their own rounding."""
        return Interval(widen(self.lower, -1, error), widen(self.upper, +1, error))

    def rounded_outwards(self, positive: Any = False) -> Interval:
        """Bounds on an amount of money, moved past a few roundings.

        Where the amount is known to be `positive`, underflow cannot leave its upper bound at zero.
        """
        lower, upper = self.widened(2 * AMOUNT_RTOL)
        return Interval(lower, np.maximum(upper, np.where(positive, SMALLEST_FLOAT, 0.0)))
