"""The last check, which every interval passes before a caller sees it."""

from typing import Any, Self

import numpy as np

from ..model.messages import Message, warn
from ..numerics.interval import Interval


class RunningBounds:
    """Bounds on some quantities. They start as what is certain, and each calculation narrows them.

    Valid bounds on one quantity are numbers, are in order, and overlap. If those found are not, some
    calculation is at fault and nothing tells which. So all are dropped, with a warning, and `failed`
    is set.

    Parameters
    ----------
    what
        The quantities' name, for that warning.
    certain
        The bounds that need no calculation.
    rtol
        Bounds on an amount of money may miss each other by this rounding tolerance.
    """

    def __init__(self, what: str, certain: Interval, rtol: float = 0.0) -> None:
        self._what = what
        self._rtol = rtol
        self._certain = Interval(*np.broadcast_arrays(*certain))
        # These two are only ever changed in place, since `answers.py` hands out views of them.
        self.lower = np.array(self._certain.lower, float)
        self.upper = np.array(self._certain.upper, float)
        self.failed = False

    @property
    def interval(self) -> Interval:
        """The tightest bounds so far."""
        return Interval(self.lower, self.upper)

    def narrow(self, found: Interval, rows: Any = ...) -> Self:
        """Take in further bounds, on some `rows` or on all."""
        if self.failed:
            return self
        lower = np.maximum(self.lower[rows], found.lower)
        upper = np.minimum(self.upper[rows], found.upper)
        if (lower <= upper * (1 + self._rtol)).all():  # A NaN fails this too.
            self.lower[rows] = np.minimum(lower, upper)
            self.upper[rows] = upper
        else:
            self.lower[...] = self._certain.lower
            self.upper[...] = self._certain.upper
            self.failed = True
            report_failure(self._what)
        return self

    def narrow_by_neighbours(self) -> None:
        """For a probability at increasing thresholds: it never rises, so neighbours bound it too."""
        from_the_right = np.maximum.accumulate(self.lower[::-1])[::-1]
        from_the_left = np.minimum.accumulate(self.upper)
        self.narrow(Interval(from_the_right, from_the_left))


def report_failure(what: str) -> None:
    """Warn that two calculations contradict each other."""
    template = (
        "the bounds on {what} failed their last check, so only what is certain is given. "
        "This is a fault in tailloss: please report it, with the table"
    )
    warn(Message("failed-last-check", template, what=what))
