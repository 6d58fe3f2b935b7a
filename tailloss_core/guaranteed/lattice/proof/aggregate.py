"""The total of losses that are whole numbers of steps, and the generating function of its tail.

With r(j) the expected number of losses above j steps, and θ a real tilt, write

    R(θ) = Σ r(j) exp(θj)    and    H(θ) = Σ Pr(S > j) exp(θj).

A compound Poisson total has log E[exp(θS)] = (exp(θ) - 1) R(θ), and so

    H(θ) = (E[exp(θS)] - 1) / (exp(θ) - 1).

H at any positive tilt bounds the tail, as in Chernoff's inequality.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....model.clusters import magnification
from ....numerics.arrays import Floats, batches, read_only
from ....numerics.logarithms import log_add, log_any_event_or, log_expm1, log_sum
from .discretised import DiscretisedSeverity

# A tilt of this over the top, or of minus that, changes the weights across the lattice by exp(40).
# That is more than floating point can resolve.
TILT_ACROSS_LATTICE = 40
# No steeper tilt is useful, since exp(2θ) must not overflow.
STEEPEST_USEFUL_TILT = 300
# The steepest useful tilt carries the mean of the total to this many times the top.
TOPS_AT_STEEPEST_TILT = 8.0
# That tilt raises a log weight by at most this along one row of a `RateMatrix`.
LOG_GROWTH_ALONG_ROW = 100
# H is taken to be infinite this near to the pole of a clustered MGF, where its rounding would show.
NEAR_POLE = 1e-5
# Below this, exp(x) - 1 is x to more digits than there are.
FIRST_ORDER = 1e-30


class Group(NamedTuple):
    """One group's log r(j), without the trailing rates of zero, and its factor's variance."""

    log_rates: Floats
    dispersion: float


class RateMatrix(NamedTuple):
    """A group's r(j) folded into rows, so that a tilt needs few exponentials.

    Each row is divided by its first entry, whose log is in `log_scales`.
    """

    rows: Floats
    log_scales: Floats


class LatticeAggregate:
    """A total on 0, 1, 2, ..., as far as it matters for reaching the point `top`.

    A *large* loss, of `top` steps or more, settles the question alone. Large losses are set aside
    exactly, and `with_large_losses` brings them back. The rest of the class is about the total of
    the `small` ones.

    Attributes
    ----------
    log_large
        The log of the expected number of clusters that hold a large loss.
    small
        The losses of a period that has no large one.
    groups
        Those groups of `small` that have any losses.
    tilts, log_h
        The increasing tilts that `try_tilts` has been given, and log H at each.
    """

    def __init__(self, severity: DiscretisedSeverity, top: int) -> None:
        self.top = top
        if top <= len(severity):
            self.log_large = severity.log_clusters_above(top - 1)
            self.small = severity.given_none_above(top - 1)
        else:
            self.log_large = -np.inf
            self.small = severity
        self.groups = [
            Group(log_rates[:length], float(dispersion))
            for log_rates, dispersion in zip(
                self.small.log_rates, self.small.dispersions, strict=True
            )
            if (length := np.count_nonzero(log_rates > -np.inf))
        ]
        self.tilts = np.empty(0)
        self.log_h = np.empty(0)

    @property
    def empty(self) -> bool:
        """Whether there are no small losses."""
        return not self.groups

    def with_large_losses(self, log_tail: Any) -> Floats:
        """log Pr(S ≥ i), from the same for the total of the small losses.

        The total reaches i if there is a large loss, or if there is none and the small ones reach it.
        """
        return log_any_event_or(self.log_large, log_tail)

    @cached_property
    def steepest_tilt(self) -> float:
        """A tilt under which the losses of one size alone would carry the total well past the top."""
        size = np.arange(1, len(self.small) + 1)
        log_count_needed = np.log(TOPS_AT_STEEPEST_TILT * self.top / size)
        tilt = ((log_count_needed - self.small.pooled_log_rates) / size).min(initial=np.inf)
        return float(np.clip(tilt, TILT_ACROSS_LATTICE / self.top, STEEPEST_USEFUL_TILT))

    def try_tilts(self, tilts: Floats) -> None:
        """Find log H at some more tilts, and keep it. A plan may ask for any."""
        log_h = np.full(len(tilts), -np.inf) if self.empty else self.log_generating_function(tilts)
        all_tilts, first = np.unique(np.append(self.tilts, tilts), return_index=True)
        self.tilts = read_only(all_tilts)
        self.log_h = read_only(np.append(self.log_h, log_h)[first])

    def tried_above(self, tilt: float) -> tuple[Floats, Floats]:
        """The positive tilts that have been tried and are steeper than one, and log H at each."""
        steeper = self.tilts > max(tilt, 0)
        return self.tilts[steeper], self.log_h[steeper]

    def log_generating_function(self, tilts: Floats) -> Floats:
        """log H(θ) at each tilt."""
        log_r = log_add(
            _log_r(matrix, group.dispersion, tilts)
            for matrix, group in zip(self._rate_matrices, self.groups, strict=True)
        )
        log_mgf = np.sign(tilts) * np.exp(log_r + log_expm1(tilts))
        log_h = log_expm1(log_mgf) - log_expm1(tilts)
        return np.where(np.abs(log_mgf) > FIRST_ORDER, log_h, log_r)

    @cached_property
    def _rate_matrices(self) -> list[RateMatrix]:
        matrices = []
        for log_rates, _ in self.groups:
            square = int(np.sqrt(len(log_rates)))
            width = int(np.clip(LOG_GROWTH_ALONG_ROW / self.steepest_tilt, 1, square))
            padding = np.full(-len(log_rates) % width, -np.inf)
            logs = np.append(log_rates, padding).reshape(-1, width)
            matrices.append(RateMatrix(np.exp(logs - logs[:, :1]), logs[:, 0]))
        return matrices


def _log_r(matrix: RateMatrix, dispersion: float, tilts: Floats) -> Floats:
    """log R(θ) for one group. A factor on its rates magnifies R, as it does the cumulant function."""
    count, width = matrix.rows.shape
    log_r = np.empty(len(tilts))
    for part in batches(len(tilts), count):  # Under steep tilts there may be millions of rows.
        theta = tilts[part, None]
        row_sums = np.exp(theta * np.arange(width)) @ matrix.rows.T
        log_r[part] = log_sum(
            np.log(row_sums) + matrix.log_scales + theta * width * np.arange(count)
        )
    if not dispersion:
        return log_r
    # The MGF has its pole where this is 1.
    u = dispersion * np.sign(tilts) * np.exp(log_r + log_expm1(tilts))
    return np.where(u < 1 - NEAR_POLE, log_r + np.log(magnification(u)), np.inf)
