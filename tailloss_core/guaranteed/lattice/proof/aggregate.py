"""The total of losses that are whole numbers of steps: what Panjer and the transform work on."""

from functools import cached_property
from typing import Any

import numpy as np

from ....model.clusters import magnification
from ....numerics.arrays import Floats, Pair, batches
from ....numerics.logarithms import log_add, log_any_event, log_expm1, log_sum
from .discretised import DiscretisedSeverity

GENTLEST, STEEPEST = 40, 300  # θ × top of 40 damps all to nothing; exp(2θ) must not overflow
WELL_PAST = 8.0  # times the top: where the steepest tilt that is worth trying carries the total
ROW_GROWTH = 100  # the most that the steepest tilt raises a log along one row of `_rows`
NEAR_POLE = 1e-5  # nearer than this to the pole of a clustered MGF, its rounding would show
FIRST_ORDER = 1e-30  # below this, exp(x) - 1 is x to more digits than there are


class LatticeAggregate:
    """A total on 0, 1, 2, ..., as far as it matters for reaching `top`.

    A loss of `top` or more settles the question alone. Such losses are set aside, and come back in
    `with_large`. `small` has the others, and its `groups` are those that have any.
    """

    def __init__(self, tails: DiscretisedSeverity, top: int) -> None:
        self.top, self.log_large, self.small = top, -np.inf, tails
        if top <= len(tails):
            self.log_large, self.small = tails.log_clusters(top - 1), tails.without_above(top - 1)
        pairs = zip(self.small.logs, self.small.dispersions, strict=True)
        trimmed = ((logs[: np.count_nonzero(logs > -np.inf)], b) for logs, b in pairs)
        self.groups = [(logs, float(b)) for logs, b in trimmed if len(logs)]
        self.empty = not self.groups
        self.tried = self.log_h = np.empty(0)

    def with_large(self, logs: Any) -> Floats:
        """log Pr(S ≥ i), from the same for the total of the smaller losses."""
        return either(self.log_large, logs)

    @cached_property
    def steepest(self) -> float:
        """A tilt under which losses of one size alone would carry the total well past the top."""
        size = np.arange(1, len(self.small) + 1)
        limit = ((np.log(WELL_PAST * self.top / size) - self.small.pooled) / size).min(
            initial=np.inf
        )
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
        groups = zip(self._rows, self.groups, strict=True)
        log_r = log_add(_log_r(*rows, tilts, dispersion) for rows, (_, dispersion) in groups)
        # log E[exp(θS)] is exp(θ) - 1 times R(θ).
        cumulant = np.sign(tilts) * np.exp(log_r + log_expm1(tilts))
        log_h = log_expm1(cumulant) - log_expm1(tilts)
        return np.where(np.abs(cumulant) > FIRST_ORDER, log_h, log_r)

    @cached_property
    def _rows(self) -> list[Pair]:
        """Each tail as a matrix, so that a tilt needs few exponentials; and each row's log scale."""
        matrices = []
        for tail, _ in self.groups:
            width = int(np.clip(ROW_GROWTH / self.steepest, 1, int(np.sqrt(len(tail)))))
            logs = np.append(tail, np.full(-len(tail) % width, -np.inf)).reshape(-1, width)
            matrices.append((np.exp(logs - logs[:, :1]), logs[:, 0]))
        return matrices


def _log_r(rows: Floats, scale: Floats, tilts: Floats, dispersion: float) -> Floats:
    """log R(θ) for one group. R(θ) is Σ tail[j] exp(θj), magnified by any factor on the rates."""
    width, log_r = rows.shape[1], np.empty(len(tilts))
    for part in batches(len(tilts), len(rows)):  # under steep tilts there may be millions of rows
        column = tilts[part, None]
        inner = np.exp(column * np.arange(width)) @ rows.T
        log_r[part] = log_sum(np.log(inner) + scale + column * width * np.arange(len(rows)))
    if not dispersion:
        return log_r
    u = dispersion * np.sign(tilts) * np.exp(log_r + log_expm1(tilts))
    return np.where(u < 1 - NEAR_POLE, log_r + np.log(magnification(u)), np.inf)


def either(log_count: Any, logs: Any) -> Floats:
    """The log chance that a Poisson count is not zero, or that something independent happens."""
    return np.asarray(np.logaddexp(log_any_event(log_count), logs - np.exp(log_count)))
