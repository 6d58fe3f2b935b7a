"""Tail probabilities on a lattice by FFT, with limits on wrap-around and rounding.

With R(z) = Σ tail[j] z^j, the tail probabilities have the generating function

    H(z) = Σ Pr(S > j) z^j = (exp((z - 1) R(z)) - 1) / (z - 1).

Evaluating H at N points of the circle |z| = exp(θ) and inverting gives Pr(S > j) exp(θj) plus the
same at j + N, j + 2N, ... No 1 - cdf is formed, so there is no floor near 1e-16, and the tilt θ
moves the accuracy to the thresholds. docs/guarantee.md derives the two limits.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from ..model.numerics import EPS, Floats, Ints, batches, log_expm1, log_minus, log_sum, widen
from ._lattice import Lattice

# The relative error allowed for in log H, where it serves to bound the wrap-around.
GENERATING_ERROR = 1e-6


def transform(log_tail: Floats, index: Ints, tolerance: float, most: int) -> Floats:
    """Three rows: log Pr(S ≥ index) from below, as computed, and from above.

    `index` increases. Tilts change until the limits are within the relative `tolerance`, or as
    near as a transform of `most` points can bring them.
    """
    found = np.array([[-np.inf], [0.0], [0.0]]).repeat(len(index), axis=1)
    pending = np.ones(len(index), bool)
    careful = tolerance < 1e-9
    while pending.any():
        rows = np.flatnonzero(pending)
        lattice = Lattice(log_tail, int(index[rows[-1]]))
        logs = np.full((3, len(rows)), -np.inf)
        well_placed = np.ones(len(rows), bool)
        if len(lattice.log_tail):
            tilt, size, well_placed = _plan(lattice, index[rows], tolerance, careful, most)
            logs = _invert(lattice, index[rows], tilt, size)
            logs[0] = log_minus(logs[0], _log_wrapped(lattice, index[rows], tilt, size))
        logs = lattice.with_large(logs)
        logs[0], logs[2] = widen(logs[0], -1, 8 * EPS), np.minimum(widen(logs[2], +1, 8 * EPS), 0)
        better = ~(logs[2] - logs[0] > found[2, rows] - found[0, rows])
        found[:, rows[better]] = logs[:, better]
        pending[rows] = ~(found[2, rows] - found[0, rows] <= tolerance)
        if careful:
            pending[rows[well_placed & (2 * index[rows] > lattice.top)]] = pending[rows[-1]] = False
        careful = careful or bool(pending[rows[-1]])
    return found


def whole_tail(log_tail: Floats) -> Floats:
    """Pr(S > j) for every j of the lattice, with a small absolute error and no guarantee."""
    lattice = Lattice(log_tail, len(log_tail))
    logs = np.full(lattice.top, -np.inf)
    if len(lattice.log_tail):
        size = scipy.fft.next_fast_len(4 * lattice.top, real=True)
        logs = _invert(lattice, np.arange(1, lattice.top + 1), -26 / size, size)[1]
    return np.exp(lattice.with_large(logs))


def log_excess(log_tail: Floats, x: float, most: int) -> Floats:
    """log E[(S - x)+] from below and above, for an x in the lattice's last step and S's far tail.

    This sums one tilted transform from x on. What wraps round or is cut off is planned to be tiny.
    """
    lattice = Lattice(log_tail, len(log_tail) + 1)
    if not len(lattice.log_tail):
        return np.full(2, -np.inf)
    tilt, size, _ = _plan(lattice, np.array([lattice.top]), 1e-10, True, most)
    size = scipy.fft.next_fast_len(size + lattice.top, real=True)
    index = np.arange(len(log_tail), size + 1)
    logs = _invert(lattice, index, tilt, size)[::2]
    return np.asarray(log_sum(logs + np.log(np.minimum(index - x, 1))))


def _plan(
    lattice: Lattice, index: Ints, tolerance: float, careful: bool, most: int
) -> tuple[float, int, np.ndarray]:
    """A tilt, a length, and which thresholds they suit. Validity does not rest on this choice.

    The saddle point has the least rounding error, and a gentler tilt has less wrap-around. We
    spend what accuracy is not needed on a gentler tilt, and so on a shorter transform.
    """
    tilts, logs = lattice.tilts
    asked, index = index, index[(len(index) - 1) % (skip := 1 + len(index) // 2048) :: skip]
    cost = logs - tilts * (index[:, None] - 1)
    loss = cost - cost.min(axis=1, keepdims=True)
    spend = 2.0 if careful else float(np.clip(np.log(tolerance) + 20, 2, 12))
    best = int(np.argmin(loss[-1]))
    tilt = float(np.interp(-spend, -loss[-1, : best + 1], tilts[: best + 1])) or -1 / lattice.top
    chosen = lattice.log_generating(np.array([tilt])) - tilt * (index - 1)
    suited = chosen - cost.min(axis=1) <= spend + 2
    suited[-1] = True
    allowed = lattice.log_bound(index[suited]) + (-45 if careful else np.log(tolerance) - 7)
    steeper = tilts > max(tilt, 0)
    excess = (logs + log_expm1(tilts))[steeper] - tilts[steeper] * index[suited, None]
    sizes = ((excess - allowed[:, None]) / (tilts[steeper] - tilt)).min(axis=1, initial=np.inf)
    if tilt < 0:
        sizes = np.minimum(sizes, allowed / tilt)
    size = max(min(sizes.max(), most), lattice.top, 16)
    return (
        tilt,
        scipy.fft.next_fast_len(int(size), real=True),
        suited[np.searchsorted(index, asked)],
    )


def _invert(lattice: Lattice, index: Ints, tilt: float, size: int) -> Floats:
    """Logs of Pr(S ≥ index) plus what wraps round: from below, as computed, and from above."""
    exponents = lattice.log_tail + tilt * np.arange(len(lattice.log_tail))
    log_unit = exponents.max()
    exponents -= log_unit
    tail = np.exp(exponents)
    fft_error = 8 * EPS * np.log2(size)
    # Each exponent is rounded in proportion to itself, and to the parts that it was made from.
    parts = 2 * abs(tilt) * len(tail) + abs(log_unit) + 8
    exponents *= tail
    # The root mean square of the error in R over the circle, in units of exp(log_unit).
    error_r = (fft_error + 4 * EPS * parts) * _norm(tail) + 4 * EPS * _norm(exponents)
    spectrum = scipy.fft.rfft(tail, size)
    del exponents, tail

    # Everything is divided by exp(log_unit + shift), so that nothing overflows.
    unit = np.exp(max(log_unit, -600))  # below that, exp(w) - 1 = w to 200 digits, whatever unit
    shift = max(float(np.expm1(tilt) * spectrum[0].real * unit), 0.0)
    squares_g = 0.0
    for part in batches(len(spectrum), 8):
        angle = np.arange(*part.indices(len(spectrum))) * (-2 * np.pi / size)
        z_minus_1 = _expm1(np.expm1(tilt) * unit, np.exp(tilt) * unit, angle)
        w = z_minus_1 * spectrum[part]
        g = np.exp(w.real - shift)
        squares_g += _norm(g) ** 2
        # Past exp(600) the 1 that expm1 subtracts is far below the rounding error allowed for.
        g_minus_1 = np.expm1(w.real) * np.exp(-shift) if shift < 600 else g
        spectrum[part] = _expm1(g_minus_1, g, w.imag) / z_minus_1
    values = scipy.fft.irfft(spectrum, size)

    largest_error_w = (1 + np.exp(tilt)) * unit * error_r * np.sqrt(size)
    error = error_r * np.sqrt(2 * squares_g / size) * np.exp(largest_error_w)
    error += (fft_error + EPS * (16 + shift)) * _norm(values)
    value = values[index - 1]
    scale = log_unit + shift - tilt * (index - 1)
    slack = 4 * EPS * (abs(log_unit) + shift + abs(tilt) * index)
    high = np.log(value + error) + scale + slack
    low = np.log(np.maximum(value - error, 0)) + scale - slack
    logs = np.array([low, np.log(np.maximum(value, 0)) + scale, high])
    return np.where(np.isnan(logs), [[-np.inf], [0.0], [0.0]], logs)


def _expm1(expm1_x: Any, exp_x: Any, y: Any) -> Any:
    """exp(x + iy) - 1 without cancellation, from exp(x) - 1 and exp(x) in any one unit."""
    sine = np.sin(y / 2)
    twice = 2 * exp_x * sine
    result = np.empty(len(y), complex)
    result.real, result.imag = expm1_x - twice * sine, twice * np.cos(y / 2)
    return result


def _norm(values: Floats) -> float:
    return float(np.sqrt(np.einsum("i,i", values, values)))


def _log_wrapped(lattice: Lattice, index: Ints, tilt: float, size: int) -> Floats:
    """A limit on log Σ Pr(S ≥ index + mN) exp(θmN) over m ≥ 1, from Chernoff at steeper tilts."""
    tilts, logs = lattice.tilts
    steeper = tilts > max(tilt, 0)
    tilts, logs = tilts[steeper], logs[steeper]
    factor = logs + log_expm1(tilts) - log_expm1((tilts - tilt) * size)
    factor += GENERATING_ERROR * (1 + np.abs(logs)) - log_expm1(-tilts * size)
    factor += 8 * EPS * (tilts + abs(tilt)) * (size + lattice.top)
    wrapped = (factor - tilts * index[:, None]).min(axis=1, initial=np.inf)
    if tilt < 0:  # no probability is above 1
        wrapped = np.minimum(wrapped, widen(-log_expm1(tilt * -size), +1))
    return np.asarray(wrapped)
