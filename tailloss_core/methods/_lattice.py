"""Events whose losses are whole numbers of steps: what Panjer and the transform work on."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..model.amounts import in_steps, reaches
from ..model.law import common
from ..model.numerics import SAME, Floats, Ints, log_any_event, log_expm1, log_minus, log_sum


class Lattice:
    """A compound Poisson total on 0, 1, 2, ..., as far as it matters for reaching `top`.

    `log_tail[j]` is the log of the expected number of losses above j steps. A loss of `top` or
    more settles the question alone, so such losses are set aside and come back in `with_large`.
    """

    def __init__(self, log_tail: Floats, top: int) -> None:
        self.top = top
        self.log_large = log_tail[top - 1] if top <= len(log_tail) else -np.inf
        # The tail never rises, so the entries that exceed the last come first.
        tail = log_tail[: np.count_nonzero(log_tail[:top] > self.log_large)]
        self.log_tail = log_minus(tail, self.log_large) if self.log_large > -np.inf else tail

    def with_large(self, logs: Any) -> Floats:
        """log Pr(S ≥ i), from the same for the total of the smaller losses."""
        return np.asarray(
            np.logaddexp(log_any_event(self.log_large), logs - np.exp(self.log_large))
        )

    @cached_property
    def _blocks(self) -> tuple[Floats, Floats]:
        """The tail as rows of a matrix, each row scaled by its first and largest entry."""
        width = int(np.sqrt(len(self.log_tail)))
        width = int(np.clip(100 / self._steepest, 1, width))
        logs = np.append(self.log_tail, np.full(-len(self.log_tail) % width, -np.inf))
        logs = logs.reshape(-1, width)
        return np.exp(logs - logs[:, :1]), logs[:, 0]

    def log_sum(self, tilts: Floats) -> Floats:
        """log Σ tail[j] exp(θj) for each tilt θ. Times exp(θ) - 1, the sum is log E[exp(θS)]."""
        rows, scale = self._blocks
        width = rows.shape[1]
        inner = np.exp(tilts[:, None] * np.arange(width)) @ rows.T
        return np.asarray(
            log_sum(np.log(inner) + scale + tilts[:, None] * width * np.arange(len(rows)))
        )

    def log_generating(self, tilts: Floats) -> Floats:
        """log H(θ), where H(θ) = Σ Pr(S > j) exp(θj) = (E[exp(θS)] - 1) / (exp(θ) - 1)."""
        logs = self.log_sum(tilts)
        cumulant = np.sign(tilts) * np.exp(logs + log_expm1(tilts))
        return np.where(np.abs(cumulant) > 1e-30, log_expm1(cumulant) - log_expm1(tilts), logs)

    @cached_property
    def _steepest(self) -> float:
        """A tilt under which losses of one size alone would carry the total past the top."""
        size = np.arange(1, len(self.log_tail) + 1)
        limit = ((np.log(8.0 * self.top / size) - self.log_tail) / size).min()
        return float(np.clip(limit, 40 / self.top, 300))

    @cached_property
    def tilts(self) -> tuple[Floats, Floats]:
        """Increasing tilts that crowd around the saddle point for `top`, and log H at each."""
        lowest = -40 / self.top
        tilts = np.linspace(lowest, 1.5 * self._steepest, 24) + 1e-3 / self.top
        logs = self.log_generating(tilts)
        for _ in range(12):
            cost = logs - tilts * (self.top - 1)
            best = int(np.argmin(cost))
            a, b = max(best - 1, 0), min(best + 1, len(tilts) - 1)
            if max(cost[a], cost[b]) - cost[best] < 1:
                break
            more = np.linspace(tilts[a], tilts[b], 19)[1:-1]
            tilts, first = np.unique(np.append(tilts, more), return_index=True)
            logs = np.append(logs, self.log_generating(more))[first]
        return tilts, logs

    def saddle(self) -> float:
        """The tilt under which the total is typically near the top."""
        tilts, logs = self.tilts
        return float(tilts[np.argmin(logs - tilts * (self.top - 1))])

    def log_bound(self, index: Ints) -> Floats:
        """Chernoff's bound on log Pr(S ≥ index), for planning."""
        tilts, logs = self.tilts
        bounds = logs + log_expm1(tilts) - log_expm1(tilts * index[:, None])
        return np.asarray(np.minimum(bounds.min(axis=1), 0))


def first_reaching(s: Any, step: float) -> Ints:
    """The first lattice point at or above each threshold."""
    return np.maximum(np.ceil(in_steps(s, step)), 1).astype(np.int64)


def common_step(amounts: Floats, smallest: float, slack: Any = SAME) -> float | None:
    """The largest step, no finer than `smallest`, of which every amount is a multiple.

    Each amount may be off by its relative `slack`. The step divides the one that is best known.
    """
    if not len(amounts):
        return None
    slack = np.broadcast_to(slack, len(amounts))
    first = float(amounts.min() if common(slack) else amounts[slack == slack.min()].min())
    parts = 1
    while reaches(step := first / parts, smallest):
        stray = first_off(amounts, step, slack)
        if stray is None:
            return step
        amount, most = amounts[stray], int(np.clip(in_steps(step, smallest), 1, 1e15))
        divisor = Fraction(amount / step).limit_denominator(most).denominator
        parts *= divisor
        if divisor == 1 or in_steps(amount, first / parts, slack[stray]) % 1:
            break
    return None


def first_off(amounts: Floats, step: float, slack: Any = SAME) -> int | None:
    """The place of the first amount that is no multiple of the step, if there is one."""
    slack = np.broadcast_to(slack, len(amounts))
    for some in (slice(8), slice(None)):  # it is usually among the first few
        ratios = in_steps(amounts[some], step, slack[some])
        if (off := ratios != np.rint(ratios)).any():
            return int(off.argmax())
    return None
