"""The total of losses that are whole numbers of steps: what Panjer and the transform work on."""

from functools import cached_property
from typing import Any

import numpy as np

from ...model.numerics import Floats, Pair, log_any_event, log_expm1, log_minus, log_sum

GENTLEST, STEEPEST = 40, 300  # θ × top of 40 damps all to nothing; exp(2θ) must not overflow
WELL_PAST = 8.0  # times the top: where the steepest tilt that is worth trying carries the total
ROW_GROWTH = 100  # the most that the steepest tilt raises a log along one row of `_rows`
FIRST_ORDER = 1e-30  # below this, exp(x) - 1 is x to more digits than there are


class Total:
    """A compound Poisson total on 0, 1, 2, ..., as far as it matters for reaching `top`.

    A loss of `top` or more settles the question alone. Such losses are set aside, and come back in
    `with_large`. `log_tail` is that of the others, and is empty if there are none.
    """

    def __init__(self, log_tail: Floats, top: int) -> None:
        self.top = top
        self.log_large = log_tail[top - 1] if top <= len(log_tail) else -np.inf
        # The tail never rises, so the entries that exceed the last come first.
        tail = log_tail[: np.count_nonzero(log_tail[:top] > self.log_large)]
        self.log_tail = log_minus(tail, self.log_large) if self.log_large > -np.inf else tail
        self.empty = not len(tail)
        self.tried = self.log_h = np.empty(0)

    def with_large(self, logs: Any) -> Floats:
        """log Pr(S ≥ i), from the same for the total of the smaller losses."""
        return either(self.log_large, logs)

    @cached_property
    def steepest(self) -> float:
        """A tilt under which losses of one size alone would carry the total well past the top."""
        size = np.arange(1, len(self.log_tail) + 1)
        limit = ((np.log(WELL_PAST * self.top / size) - self.log_tail) / size).min(initial=np.inf)
        return float(np.clip(limit, GENTLEST / self.top, STEEPEST))

    def try_tilts(self, tilts: Floats) -> None:
        """Add to the rising tilts in `tried`, and to `log_h` at each. Any tilt bounds the tail."""
        log_h = np.full(len(tilts), -np.inf) if self.empty else self.log_generating(tilts)
        self.tried, first = np.unique(np.append(self.tried, tilts), return_index=True)
        self.log_h = np.append(self.log_h, log_h)[first]

    def tried_above(self, tilt: float) -> Pair:
        """The positive tilts that are steeper than one, and log H at each."""
        steeper = self.tried > max(tilt, 0)
        return self.tried[steeper], self.log_h[steeper]

    def log_generating(self, tilts: Floats) -> Floats:
        """log H(θ), where H(θ) = Σ Pr(S > j) exp(θj) = (E[exp(θS)] - 1) / (exp(θ) - 1)."""
        rows, scale = self._rows
        width = rows.shape[1]
        inner = np.exp(tilts[:, None] * np.arange(width)) @ rows.T
        log_r = log_sum(np.log(inner) + scale + tilts[:, None] * width * np.arange(len(rows)))
        # log E[exp(θS)] is exp(θ) - 1 times R(θ) = Σ tail[j] exp(θj).
        cumulant = np.sign(tilts) * np.exp(log_r + log_expm1(tilts))
        log_h = log_expm1(cumulant) - log_expm1(tilts)
        return np.where(np.abs(cumulant) > FIRST_ORDER, log_h, log_r)

    @cached_property
    def _rows(self) -> Pair:
        """The tail as a matrix, so that a tilt needs few exponentials; and each row's log scale."""
        width = int(np.clip(ROW_GROWTH / self.steepest, 1, int(np.sqrt(len(self.log_tail)))))
        logs = np.append(self.log_tail, np.full(-len(self.log_tail) % width, -np.inf))
        logs = logs.reshape(-1, width)
        return np.exp(logs - logs[:, :1]), logs[:, 0]


def either(log_count: Any, logs: Any) -> Floats:
    """The log chance that a Poisson count is not zero, or that something independent happens."""
    return np.asarray(np.logaddexp(log_any_event(log_count), logs - np.exp(log_count)))
