"""A bounding model's cumulant function K(θ + iω) at every frequency of a grid, with its error.

Each amount is a point of the grid plus an offset δ. The factor exp(iωδ) is expanded as a Taylor
series, and each term of that is one FFT. After P terms, the remainder is at most the sum over the
tilted counts of |ωδ|^P / P!.
"""

from collections.abc import Iterator, Sequence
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

    def error_in_mean(self, grid: FourierGrid) -> float:
        """How far a polynomial's mean can be moved by the errors in K, and by the faint waves."""
        count = self.count_felt()
        log_sizes = self.logs.real[:count]
        error = self.error[:count]
        # An error e in a wave's log moves the wave by at most its size times exp(e) - 1. But a
        # characteristic function is never larger than it is at zero, however large e is.
        moved = np.fmin(
            np.exp(log_sizes + error) * -np.expm1(-error), np.exp(log_sizes) + np.exp(error[0])
        )
        faint = np.exp(LOG_FAINT_WAVE) * grid.coefficient_bounds[count:].sum()
        # The negative frequencies mirror the positive ones.
        return 2 * float(moved @ grid.coefficient_bounds[:count] + faint)


def waves_of(model: BoundingModel, grid: FourierGrid, count_rtol: float) -> tuple[Waves, float]:
    """The waves, and K(θ). The FFTs' rounding is like a relative error of `count_rtol` in each count."""
    groups = [TiltedStaircase(staircase, grid.tilt) for staircase in model]
    for partial_sums in zip(*(_taylor_series(group, grid) for group in groups), strict=True):
        if _with_factors(groups, partial_sums).error_in_mean(grid) < grid.tolerance:
            break
    # To the series' remainder, add the errors of the centring and of rounding.
    each = [
        Waves(series.logs, series.error + group.error(grid.moduli, count_rtol))
        for group, series in zip(groups, partial_sums, strict=True)
    ]
    return _with_factors(groups, each), sum(group.cumulant_function() for group in groups)


def _taylor_series(group: TiltedStaircase, grid: FourierGrid) -> Iterator[Waves]:
    """One group's κ(θ + iω) - κ(θ) to more and more terms, with a bound on the remainder."""
    in_steps = group.staircase.amounts / grid.spacing
    nearest = np.rint(in_steps)
    offsets = in_steps - nearest
    points = nearest.astype(np.int64) % grid.size

    def spectrum(on_grid: Any) -> Any:
        return np.conj(scipy.fft.rfft(on_grid, grid.size)[: grid.degree])

    # The first term is Σ count(j) (w^j - 1) over the grid's points j, where w = exp(iω × spacing). Since
    # w^j - 1 = (w - 1) (1 + w + ... + w^(j-1)), it is (w - 1) Σ counts_above(i) w^i. In that form its
    # rounding error is a multiple of ω, and does not swamp the lowest frequencies.
    counts_above = np.cumsum(np.bincount(points, group.counts, 2)[:0:-1])[::-1]
    series = spectrum(counts_above) * grid.step_rotations
    series.imag += group.staircase.shift * grid.frequencies

    angles = grid.frequencies * grid.spacing
    coefficients = angles  # These are angle^order / order!.
    terms = group.counts * offsets  # These are count × offset^order.
    for order in range(1, MOST_TAYLOR_TERMS + 1):
        series += spectrum(np.bincount(points, terms)) * (coefficients * 1j**order)
        terms *= offsets
        coefficients = coefficients * angles * (1 / (order + 1))
        remainder = coefficients * (np.abs(terms).sum() * (1 + SUM_RTOL_PER_TERM * len(terms)))
        yield Waves(series, remainder)


def _with_factors(groups: Sequence[TiltedStaircase], each: Sequence[Waves]) -> Waves:
    """The total's waves, from those of each group without the factor on its rates.

    A group's K is -log(1 - bκ) / b. So an error e in κ moves K by at most
    -log(1 - be / |1 - bκ|) / b.
    """
    if len(groups) == 1 and not groups[0].staircase.dispersion:
        return each[0]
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
