"""Bounds on a bounding model's tail, from two polynomials that enclose the step at s.

Take a tilt θ > 0, and let g(x) be exp(-θx) for x ≥ 0 and 0 before. Then

    Pr(S ≥ s) = exp(K(θ) - θs) E_θ[g(S - s)],

where E_θ is the mean under the tilt. Wrapped on a period L, g has bounded variation. So it lies
between two trigonometric polynomials of degree below N (Vaaler, Some extremal functions in Fourier
analysis, 1985). The tilted mean of the wave of frequency ω is exp(K(θ + iω) - K(θ) - iωs), so each
polynomial's mean needs K at N points only. The two means are about 2θL / N apart in relative terms,
whatever the number of events.
"""

from typing import Any

import numpy as np
import scipy

from ....numerics.arrays import Floats
from ....numerics.fourier import fft_error
from ....numerics.interval import Interval
from ....numerics.logarithms import log_any_event_or, log_expm1, log_minus
from ....numerics.rounding import EPS, UNDERFLOW_ERROR, widen
from .bounding_model import (
    ERROR_BOUND_MARGIN,
    TERM_RTOL,
    BoundingModel,
    BoundingModels,
    TiltedStaircase,
    log_set_aside,
)
from .cumulant_function import waves_of
from .plan_interface import FURTHEST_GRID_POINT, FourierGrid

# All the terms of the series for K come to less than this many times ω times the tilted mean, and the
# FFTs' errors are in proportion to that. For an amount x, the grid point is at most 2x, so the first
# term is at most 2ωx. The offset is at most x, and turns by π/2 at most, so the others come to at most
# ωx (exp(π/2) - 1) / (π/2), which is under 2.5ωx.
SERIES_SIZE_FACTOR = 6


def log_tail_bounds(
    models: BoundingModels, s: Floats, grid: FourierGrid, s_rtol: float
) -> Interval:
    """Bounds on log Pr(S ≥ s), for thresholds that are known to within a relative `s_rtol`."""
    if not (grid.usable and s.max() < FURTHEST_GRID_POINT * grid.spacing):
        return Interval(np.full(len(s), -np.inf), np.zeros(len(s)))
    # Each bound is found at the grid point on the safe side of the threshold.
    in_steps = s / grid.spacing
    rtol = s_rtol + 4 * EPS
    after = np.ceil(in_steps * (1 + rtol))
    before = np.floor(in_steps * (1 - rtol))

    lower = _log_polynomial_mean(models.below, grid, after, side=-1)
    lower = log_minus(lower, log_wrap_around(models.below, grid, after * grid.spacing))
    upper = _log_polynomial_mean(models.above, grid, before, side=+1)
    if not (upper < np.inf).all():
        upper = np.fmin(upper, log_chernoff(models.above, grid.tilt, before * grid.spacing))

    lower = log_any_event_or(log_set_aside(models.below), lower)
    upper = log_any_event_or(log_set_aside(models.above), upper)
    lower, upper = Interval(lower, upper).widened_as_logs(8 * EPS)
    # An overflow leaves a NaN, of which only what is certain is known.
    return Interval(np.fmax(lower, -np.inf), np.fmin(upper, 0))


def vaaler_coefficients(grid: FourierGrid, count: int, side: int) -> Any:
    """The first coefficients of the polynomial that lies below (-1) or above (+1) the wrapped g.

    With t = n / N and z = θ + iω, they are

        J(t) / (Lz) ± (1 - t) (1 + θ / z) / (2N),    where J(t) = πt (1 - t) cot(πt) + t.
    """
    t = np.arange(count) / grid.degree
    j = np.append(1, np.pi * t[1:] * (1 - t[1:]) / np.tan(np.pi * t[1:]) + t[1:])
    inverse_z = 1 / (grid.tilt + 1j * grid.frequencies[:count])
    margin = side * (1 + grid.tilt * inverse_z) * (1 - t) / (2 * grid.degree)
    return inverse_z * j / grid.period + margin


def _log_polynomial_mean(
    model: BoundingModel, grid: FourierGrid, points: Floats, side: int
) -> Floats:
    """A lower (-1) or an upper (+1) bound on log(exp(K(θ) - θs) E_θ[polynomial(S - s)]).

    s is at some `points` of the grid. One inverse FFT sums the waves for all of them.
    """
    # The FFT's error is in the 2-norm, so any one output may have √size times as much.
    output_rtol = fft_error(grid.size) * np.sqrt(grid.size)
    waves, k_at_tilt = waves_of(model, grid, SERIES_SIZE_FACTOR * output_rtol)
    count = waves.count_felt()
    characteristic = np.exp(waves.logs[:count])
    terms = np.conj(vaaler_coefficients(grid, count, side) * characteristic)
    means = scipy.fft.irfft(terms, grid.size, norm="forward")

    # The inverse FFT rounds, and so do the coefficients. At the last frequency πt is only π/N short of
    # π, so its rounding is a relative error of about Nε in the cotangent.
    rtol = output_rtol + TERM_RTOL * grid.degree
    error = waves.error_in_mean(grid) * (1 + rtol)
    error += 2 * rtol * (np.abs(characteristic) @ grid.coefficient_bounds[:count])
    mean = means[points.astype(np.int64) % grid.size] + side * error

    theta_s = grid.tilt * grid.spacing * points
    rounding = 4 * EPS * (abs(k_at_tilt) + theta_s)  # This is for undoing the tilt.
    return np.asarray(np.log(np.maximum(mean, 0)) + (k_at_tilt - theta_s) + side * rounding)


def log_wrap_around(model: BoundingModel, grid: FourierGrid, s: Floats) -> Floats:
    """An upper bound on log Σ Pr(S ≥ s + mL) exp(θmL), over all m but 0.

    Wrapping g adds these terms. They are positive, so only the lower bound must subtract them.
    Chernoff's bound at another tilt φ makes a geometric series of each half, whose sum is

        exp(K(φ) - φs) / (exp(|φ - θ| L) - 1).

    φ is the steeper tilt for m > 0, and the gentler one for m < 0.
    """
    halves = []
    for phi in (grid.gentler, grid.steeper):
        decay = abs(phi - grid.tilt) * grid.period * (1 - 4 * EPS)
        halves.append(log_chernoff(model, phi, s) - log_expm1(decay))
    return widen(np.logaddexp(*halves), +1)


def log_chernoff(model: BoundingModel, tilt: float, s: Floats) -> Floats:
    """An upper bound on K(θ) - θs, which is the log of Chernoff's bound on Pr(S ≥ s)."""
    groups = [TiltedStaircase(staircase, tilt) for staircase in model]
    k = sum(group.cumulant_function(group.error(tilt)) for group in groups)
    sum_error = 8 * EPS * (len(groups) - 1) * abs(k) if len(groups) > 1 else 0.0
    return widen(widen(k, +1, sum_error) - tilt * s * (1 - 8 * EPS), +1)


def log_lower_bound_below_mean(model: BoundingModel, s: Floats, s_rtol: float) -> Floats:
    """A second lower bound on log Pr(S ≥ s), which is near 0 where s is far below the mean.

    S is compound Poisson, in its clusters if it has a factor, and no loss is negative. For y ≥ 0,
    exp(-y) ≤ 1 - y + y²/2, so K(-v) ≤ -vμ + v²σ²/2. Chernoff's bound at v = x/σ² then gives

        Pr(S ≤ μ - x) ≤ exp(-x² / (2σ²)).
    """
    mean = 0.0  # This is a lower bound on μ.
    variance = 0.0  # This is an upper bound on σ².
    for staircase in model:
        group = TiltedStaircase(staircase, 0.0)
        own_mean = group.counts @ staircase.amounts + staircase.shift
        error = group.mean_error()
        # The variance is 2 ∫ x r(x) dx, so a centred cell may add twice its area times its end.
        centring = 2 * np.exp(staircase.log_area_errors) @ staircase.centred_cell_ends
        of_losses = group.counts @ staircase.amounts**2 + centring
        of_factor = staircase.dispersion * (own_mean + error) ** 2
        mean += own_mean - error
        variance += (of_losses + of_factor) * (1 + ERROR_BOUND_MARGIN)
    x = np.maximum(mean - s * (1 + s_rtol + TERM_RTOL), 0)
    log_tail = np.log1p(-np.exp(-(x**2) / (2 * variance + UNDERFLOW_ERROR)))
    return np.fmax(widen(log_any_event_or(log_set_aside(model), log_tail), -1, 8 * EPS), -np.inf)
