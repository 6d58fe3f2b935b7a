"""A bounding model's cumulant function K(θ + iω) at every frequency of a grid, with its error.

Each amount is a point of the grid plus an offset δ. The factor exp(iωδ) is expanded as a Taylor
series, and each term of that is one FFT. After P terms, the remainder is at most the sum over the
tilted counts of |ωδ|^P / P!.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from ....model.clusters import mixed
from ....numerics.arrays import Floats
from .bounding_model import (
    ERROR_BOUND_MARGIN,
    SUM_RTOL_PER_TERM,
    TERM_RTOL,
    BoundingModel,
    TiltedStaircase,
)
from .plan_interface import FourierGrid

# A characteristic function whose log is below this is bounded, and not summed.
LOG_FAINT_WAVE = -35.0
# The series has at most so many terms. |ωδ| is at most π/2, so what then remains is below 1e-20.
MOST_TAYLOR_TERMS = 24
# Whether it has enough is first judged at one frequency in so many.
SAMPLED_FREQUENCY_STRIDE = 64
# This index takes every frequency.
EVERY = slice(None)


class Waves(NamedTuple):
    """The log of the tilted total's characteristic function at each frequency.

    `logs` is K(θ + iω) - K(θ), and `error` bounds the error of K(θ + iω).
    """

    logs: Any
    error: Floats

    def count_felt(self) -> int:
        """The number of frequencies that are summed. With many events, all but a few have died away."""
        felt = ~(self.logs.real + self.error < LOG_FAINT_WAVE)
        return int(np.flatnonzero(felt).max(initial=0)) + 1

    def largest_moves(self) -> Floats:
        """How far the error in K can move each wave that is felt. It is 0 for the others."""
        count = self.count_felt()
        log_sizes = self.logs.real[:count]
        error = self.error[:count]
        moves = np.zeros(len(self.logs))
        # An error e in a wave's log moves the wave by at most its size times exp(e) - 1. But a
        # characteristic function is never larger than it is at zero, however large e is.
        moves[:count] = np.fmin(
            np.exp(log_sizes + error) * -np.expm1(-error), np.exp(log_sizes) + np.exp(error[0])
        )
        return moves

    def error_in_mean(self, grid: FourierGrid) -> float:
        """How far a polynomial's mean can be moved by the errors in K, and by the faint waves."""
        faint = np.exp(LOG_FAINT_WAVE) * grid.coefficient_bounds[self.count_felt() :].sum()
        # The negative frequencies mirror the positive ones.
        return 2 * float(self.largest_moves() @ grid.coefficient_bounds + faint)


def waves_of(model: BoundingModel, grid: FourierGrid, count_rtol: float) -> tuple[Waves, float]:
    """The waves, and K(θ). The FFTs' rounding is like a relative error of `count_rtol` in each count."""
    groups = [TiltedStaircase(staircase, grid.tilt) for staircase in model]
    series = [_TaylorSeries(group, grid) for group in groups]
    for _ in range(MOST_TAYLOR_TERMS):
        for each in series:
            each.add_term()
        if _has_enough_terms(groups, series, grid):
            break
    # To the series' remainder, add the errors of the centring and of rounding.
    waves = (
        Waves(each.sum, each.remainder(EVERY) + group.error(grid.moduli, count_rtol))
        for group, each in zip(groups, series, strict=True)
    )
    return _with_factors(groups, waves), sum(group.cumulant_function() for group in groups)


class _TaylorSeries:
    """One group's κ(θ + iω) - κ(θ). `sum` has the terms up to that of the `order`."""

    def __init__(self, group: TiltedStaircase, grid: FourierGrid) -> None:
        in_steps = group.staircase.amounts / grid.spacing
        nearest = np.rint(in_steps)
        self._grid = grid
        self._offsets = in_steps - nearest
        self._points = nearest.astype(np.int64) % grid.size
        # These are count × offset^k, for the order k of the next term.
        self._next_terms = group.counts * self._offsets
        self.order = 0

        # The first term is Σ count(j) (w^j - 1) over the grid's points j, where w = exp(iω × spacing).
        # Since w^j - 1 = (w - 1) (1 + w + ... + w^(j-1)), it is (w - 1) Σ counts_above(i) w^i. In that
        # form its rounding error is a multiple of ω, and does not swamp the lowest frequencies.
        counts_above = np.cumsum(np.bincount(self._points, group.counts, 2)[:0:-1])[::-1]
        self.sum = self._spectrum(counts_above) * grid.step_rotations
        self.sum.imag += group.staircase.shift * grid.frequencies

    def add_term(self) -> None:
        self.order += 1
        term = self._spectrum(np.bincount(self._points, self._next_terms))
        term *= self._grid.taylor_coefficients(self.order)
        term *= 1j**self.order
        self.sum += term
        self._next_terms *= self._offsets

    def remainder(self, frequencies: Any) -> Floats:
        """A bound on all the later terms, at some of the frequencies."""
        size = np.abs(self._next_terms).sum() * (1 + SUM_RTOL_PER_TERM * len(self._next_terms))
        return np.asarray(self._grid.taylor_coefficients(self.order + 1)[frequencies] * size)

    def _spectrum(self, on_grid: Any) -> Any:
        values = scipy.fft.rfft(on_grid, self._grid.size)[: self._grid.degree]
        return np.conj(values, out=values)


def _has_enough_terms(
    groups: Sequence[TiltedStaircase], series: Sequence[_TaylorSeries], grid: FourierGrid
) -> bool:
    """Whether the remainders can move a polynomial's mean by less than the grid's tolerance.

    This bears on the width of the bounds alone. A sample of the frequencies is quick to show that they
    can. But it may miss a narrow peak, so if it passes, they are all looked at.
    """

    def moved(frequencies: Any) -> Floats:
        each = (Waves(own.sum[frequencies], own.remainder(frequencies)) for own in series)
        return _with_factors(groups, each).largest_moves() * grid.coefficient_bounds[frequencies]

    sample = slice(None, None, SAMPLED_FREQUENCY_STRIDE)
    if 2 * SAMPLED_FREQUENCY_STRIDE * moved(sample).sum() >= grid.tolerance:
        return False
    return bool(2 * moved(EVERY).sum() < grid.tolerance)


def _with_factors(groups: Sequence[TiltedStaircase], each: Iterable[Waves]) -> Waves:
    """The total's waves, from those of each group without the factor on its rates.

    A group's K is -log(1 - bκ) / b. So an error e in κ moves K by at most
    -log(1 - be / |1 - bκ|) / b.
    """
    if len(groups) == 1 and not groups[0].staircase.dispersion:
        return next(iter(each))
    logs = 0
    total_error = np.zeros(1)
    for group, waves in zip(groups, each, strict=True):
        b = group.staircase.dispersion
        # Under a tilt the factor is still a Gamma of the same shape, but with a higher mean.
        kappa = group.factor_mean * waves.logs
        own = mixed(kappa, b)
        error = mixed(group.factor_mean * waves.error / np.abs(1 - b * kappa), b)
        rounding = TERM_RTOL * len(groups) * (np.abs(own) + abs(group.cumulant_function()))
        logs = logs + own
        total_error = total_error + error * (1 + ERROR_BOUND_MARGIN) + rounding
    return Waves(logs, total_error)
