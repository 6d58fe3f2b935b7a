"""Tail probabilities on a lattice by FFT, with limits on wrap-around and rounding.

With R(z) = Σ tail[j] z^j, the tail probabilities have the generating function

    H(z) = Σ Pr(S > j) z^j = (exp((z - 1) R(z)) - 1) / (z - 1).

Evaluating H at N points of the circle |z| = exp(θ) and inverting gives Pr(S > j) exp(θj) plus the
same at j + N, j + 2N, ... No 1 - cdf is formed, so there is no floor near 1e-16, and the tilt θ
moves the accuracy to the thresholds. With clustering, R is a sum over the groups, each magnified by
its factor.
"""

from typing import Any

import numpy as np
import scipy

from ....model.clusters import magnification
from ....numerics.arrays import Floats, Ints, batches
from ....numerics.logarithms import log_expm1, log_minus
from ....numerics.rounding import EPS, widen
from .aggregate import LatticeAggregate

FFT_ERROR = 8 * EPS  # for each halving of the length: over twice the usual bound for radix 2
GENERATING_ERROR = 1e-6  # of log H, which is good to about 1e-12, and to 1e-7 beside a pole
FAR = 600  # beyond exp(±FAR) a 1 is lost in rounding, and overflow is near
LEAST_TILT, MOST_TILT = 1e-40, 500  # in between, (z - 1) exp(-FAR) is negligible but no underflow
SIDES = np.array([[-1.0], [0.0], [1.0]])  # the way that each row moves for an error
OUTWARDS = SIDES[::2]  # the same for a pair of limits
RUNS = 256  # so many limits on the wrap-around serve a whole lattice
UNDERFLOW = 1e-307  # the most that a product can lose to it
CERTAIN = np.array([[-np.inf], [0.0], [0.0]])  # what is known of any log probability


class Inversion:
    """One transform of a total. Its values are Pr(S > j) exp(θj), plus what wraps round."""

    def __init__(self, total: LatticeAggregate, tilt: float, size: int) -> None:
        self.total, self.tilt, self.size = total, tilt, size
        self.usable = total.top <= size and LEAST_TILT < abs(tilt) < MOST_TILT
        self.values, self.error, self.scale, self.scale_error = np.zeros(total.top), 0.0, 0.0, 0.0
        if self.usable and not total.empty:
            self._invert()

    def _invert(self) -> None:
        fft_error = FFT_ERROR * np.log2(self.size)
        spectrum, log_unit, error_r = _spectrum_of_r(self.total, self.tilt, self.size, fft_error)
        shift, gain = _turn_into_h(spectrum, self.tilt, self.size, log_unit, error_r)
        values = scipy.fft.irfft(spectrum, self.size)
        # The error in R is carried through H. Evaluating H rounds too, and so does inverting it.
        self.error = error_r * gain + (fft_error + EPS * (24 + shift)) * _norm(values)
        self.values, self.scale = values[: self.total.top], log_unit + shift
        self.scale_error = 4 * EPS * (abs(log_unit) + shift)

    def logs(self, index: Ints) -> Floats:
        """Three rows: log Pr(S ≥ index) from below, as computed, and from above."""
        if not (self.usable and index.max() <= self.total.top):
            return CERTAIN.repeat(len(index), axis=1)
        logs = np.log(np.maximum(self.values[index - 1] + SIDES * self.error, 0))
        logs += self.scale - self.tilt * (index - 1)
        logs += SIDES * (self.scale_error + 4 * EPS * abs(self.tilt) * index)
        logs = np.where(np.isnan(logs), CERTAIN, logs)
        logs[0] = log_minus(logs[0], log_wrapped(self.total, index, self.tilt, self.size))
        low, value, high = self.total.with_large(logs)
        return np.array([widen(low, -1, 8 * EPS), value, np.minimum(widen(high, +1, 8 * EPS), 0)])

    def chances(self) -> Floats:
        """The two limits at every index up to the top. Without logs this is ten times quicker."""
        top, sides = self.total.top, OUTWARDS
        if not self.usable:
            return np.exp(CERTAIN[::2]).repeat(top, axis=1)
        exponents = self.scale - self.tilt * np.arange(top)
        limits = (self.values + sides * self.error) * np.exp(exponents)
        limits *= 1 + sides * 2 * (self.scale_error + 4 * EPS * (abs(self.tilt) * top + 1))
        # What wraps round falls with the index, so its limit at the start of a run holds for all.
        run = top // RUNS + 1
        wrapped = log_wrapped(self.total, np.arange(1, top + 1, run), self.tilt, self.size)
        limits[0] -= np.repeat(np.exp(widen(wrapped, +1)), run)[:top]
        limits += sides * UNDERFLOW * (1 + np.abs(self.values).max() + self.error)
        limits = np.array([np.fmax(limits[0], 0) * (exponents < FAR), np.fmin(limits[1], 1)])
        large = np.exp(self.total.log_large)
        limits = np.nan_to_num(limits) * np.exp(-large) - np.expm1(-large)
        return np.asarray(limits * (1 + sides * 8 * EPS))


def _spectrum_of_r(
    total: LatticeAggregate, tilt: float, size: int, fft_error: float
) -> tuple[Any, Any, Any]:
    """R on the circle; the log of its unit; and the root mean square of its error, in that unit."""
    spectrum, log_unit, error = 0, -np.inf, 0.0
    for log_tail, dispersion in total.groups:
        own, own_unit, own_error = _spectrum_of_tail(log_tail, tilt, size, fft_error)
        if dispersion:
            own_error = _magnify(own, dispersion * np.exp(own_unit), tilt, size, own_error)
        if len(total.groups) == 1:
            return own, own_unit, own_error
        # A change of unit and an addition each round by a share of what is summed.
        larger = max(log_unit, own_unit)
        old, new = np.exp(log_unit - larger), np.exp(own_unit - larger)
        rounding = 4 * EPS * (len(total.groups) + abs(own_unit) + abs(larger)) / fft_error
        spectrum, log_unit = spectrum * old + own * new, larger
        error = error * old + own_error * new * (1 + rounding)
    return spectrum, log_unit, error


def _magnify(spectrum: Any, dispersion: float, tilt: float, size: int, error: float) -> float:
    """Put a group's factor into its R, and give the error of the result.

    The derivative is 1 / (1 - b (z - 1) R), which is largest where z is real.
    """
    error *= 2  # the formula's rounding is like a relative error in R, and less than the FFT's
    nearest = np.expm1(tilt) * spectrum[0].real + 2 * (1 + np.exp(tilt)) * error * np.sqrt(size)
    for part in batches(len(spectrum), 8):
        z_minus_1 = _around(part, len(spectrum), size, tilt, dispersion)
        spectrum[part] *= magnification(z_minus_1 * spectrum[part])
    return float(error / np.maximum(1 - dispersion * max(nearest, 0), 0))


def _around(part: slice, count: int, size: int, tilt: float, unit: float) -> Any:
    """(z - 1) × unit, at a part of the first `count` points of the circle."""
    angle = np.arange(*part.indices(count)) * (-2 * np.pi / size)
    return _expm1(np.expm1(tilt) * unit, np.exp(tilt) * unit, angle)


def _spectrum_of_tail(
    log_tail: Floats, tilt: float, size: int, fft_error: float
) -> tuple[Any, Any, Any]:
    """The same for one tail, without its factor."""
    exponents = log_tail + tilt * np.arange(len(log_tail))
    log_unit = exponents.max()
    exponents -= log_unit
    tail = np.exp(exponents)
    # Each exponent is rounded in proportion to itself, and to the parts that it was made from.
    parts = 2 * abs(tilt) * len(tail) + abs(log_unit) + 8
    exponents *= tail
    error = (fft_error + 4 * EPS * parts) * _norm(tail) + 4 * EPS * _norm(exponents)
    return scipy.fft.rfft(tail, size), log_unit, error


def _turn_into_h(
    spectrum: Any, tilt: float, size: int, log_unit: float, error_r: float
) -> tuple[float, float]:
    """Replace R by H, in a unit that is larger by exp(shift) so that nothing overflows.

    Gives the shift, and a limit on the root mean square of dH/dR = G = exp((z - 1) R).
    """
    unit = np.exp(max(log_unit, -FAR))  # for so small an R, H is R whatever the unit
    shift = max(float(np.expm1(tilt) * spectrum[0].real * unit), 0.0)
    squares_g = 0.0
    for part in batches(len(spectrum), 8):
        z_minus_1 = _around(part, len(spectrum), size, tilt, unit)
        w = z_minus_1 * spectrum[part]
        g = np.exp(w.real - shift)
        squares_g += _norm(g) ** 2
        g_minus_1 = np.expm1(w.real) * np.exp(-shift) if shift < FAR else g
        spectrum[part] = _expm1(g_minus_1, g, w.imag) / z_minus_1
    largest_error_w = (1 + np.exp(tilt)) * unit * error_r * np.sqrt(size)
    return shift, np.sqrt(2 * squares_g / size) * np.exp(largest_error_w)


def log_wrapped(total: LatticeAggregate, index: Ints, tilt: float, size: int) -> Floats:
    """A limit on log Σ Pr(S ≥ index + mN) exp(θmN) over m ≥ 1.

    Chernoff's bound at any tilt above θ and 0 makes that a geometric series.
    """
    steeper, log_h = total.tried_above(tilt)
    factor = log_h + log_expm1(steeper) - log_expm1((steeper - tilt) * size)
    factor += GENERATING_ERROR * (1 + np.abs(log_h)) - log_expm1(-steeper * size)
    factor += 8 * EPS * (steeper + abs(tilt)) * (size + total.top)
    wrapped = (factor - steeper * index[:, None]).min(axis=1, initial=np.inf)
    if tilt < 0:  # no probability is above 1
        wrapped = np.minimum(wrapped, widen(-log_expm1(tilt * -size), +1))
    return np.asarray(wrapped)


def _expm1(expm1_x: Any, exp_x: Any, y: Any) -> Any:
    """exp(x + iy) - 1 without cancellation, from exp(x) - 1 and exp(x) in any one unit."""
    tangent = np.tan(y / 2)  # one tangent costs half as much as a sine and a cosine
    imaginary = 2 * exp_x * tangent / (1 + tangent * tangent)
    result = np.empty(len(y), complex)
    result.real, result.imag = expm1_x - imaginary * tangent, imaginary
    return result


def _norm(values: Floats) -> float:
    return float(np.sqrt(np.einsum("i,i", values, values)))
