"""The last check that every interval passes before a caller sees it."""

from typing import Any, Self

import numpy as np

from ..model.messages import warn


class RunningBounds:
    """Limits on some quantities. They start as what is certain, and calculations narrow them.

    Valid limits on one quantity are numbers, are in order, and overlap. If those found are not,
    some calculation is at fault and nothing tells which. So all are dropped, with a warning.
    Limits on an amount of money may miss each other by its relative `slack`.
    """

    def __init__(self, what: str, lower: Any, upper: Any, slack: float = 0.0) -> None:
        self._what, self._slack = what, slack
        self._certain = np.array(np.broadcast_arrays(lower, upper), float)
        self.lower, self.upper = self._certain[0, ...].copy(), self._certain[1, ...].copy()
        self.failed = False

    def narrow(self, lower: Any, upper: Any, rows: Any = ...) -> Self:
        """Take in further limits, on some `rows` or on all."""
        if self.failed:
            return self
        lower, upper = np.maximum(self.lower[rows], lower), np.minimum(self.upper[rows], upper)
        if (lower <= upper * (1 + self._slack)).all():  # which it is not for NaN
            self.lower[rows], self.upper[rows] = np.minimum(lower, upper), upper
        else:
            self.lower[...], self.upper[...] = self._certain
            self.failed = True
            report_failure(self._what)
        return self

    def fall_with_the_threshold(self) -> None:
        """Let neighbours limit each other, for a probability at increasing thresholds."""
        from_the_right = np.maximum.accumulate(self.lower[::-1])[::-1]
        self.narrow(from_the_right, np.minimum.accumulate(self.upper))


def report_failure(what: str) -> None:
    warn(
        f"the limits on {what} failed their last check, so only what is certain is given. "
        "This is a fault in tailloss: please report it, with the table"
    )
