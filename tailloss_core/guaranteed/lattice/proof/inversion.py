"""Tail probabilities on a lattice by one FFT, with bounds on wrap-around and rounding.

With r(j) the expected number of losses above j steps, and R(z) = Σ r(j) z^j, the tail probabilities
T(j) = Pr(S > j) have the generating function

    H(z) = Σ T(j) z^j = (exp((z - 1) R(z)) - 1) / (z - 1).

We evaluate H at N points of the circle |z| = exp(θ), and invert. In exact arithmetic that gives

    T(j) exp(θj) + T(j + N) exp(θ(j + N)) + T(j + 2N) exp(θ(j + 2N)) + ...

The terms after the first are the *wrap-around*. They are positive, so only the lower bound must
subtract them. No 1 - cdf is formed, so there is no floor near 1e-16, and the tilt θ makes the values
near the thresholds the accurate ones. With clustering, R is a sum over the groups, each magnified by
its factor.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from ....model.clusters import magnification
from ....numerics.arrays import Floats, Ints, batches
from ....numerics.fourier import complex_expm1, fft_error, norm
from ....numerics.interval import Interval
from ....numerics.logarithms import log_expm1, log_minus
from ....numerics.rounding import EPS, UNDERFLOW_ERROR, widen
from .aggregate import Group, LatticeAggregate

# The relative error allowed for in log H at a real tilt. That is a sum of positive terms, which is
# good to about 1e-12, and to 1e-7 beside a pole.
LOG_H_RTOL = 1e-6
# Beyond exp(600) overflow is near, and beside exp(±600) a 1 is lost in rounding.
LOG_EXTREME = 600
# For a tilt between these two in size, (z - 1) exp(-LOG_EXTREME) is negligible but is no underflow.
SMALLEST_USABLE_TILT = 1e-40
LARGEST_USABLE_TILT = 500
# When a whole lattice is read, the wrap-around is bounded at about so many of its points.
WRAP_AROUND_SAMPLES = 256
# The working arrays for one point of the circle take about as much cache as so many floats.
FLOATS_PER_POINT = 8


class LogTail(NamedTuple):
    """log Pr(S ≥ i) at some lattice points: a lower bound, the value computed, and an upper bound."""

    lower: Floats
    estimate: Floats
    upper: Floats

    @classmethod
    def certain(cls, count: int) -> LogTail:
        """What is known of any probability."""
        return cls(np.full(count, -np.inf), np.zeros(count), np.zeros(count))

    @property
    def width(self) -> Floats:
        return self.upper - self.lower


class Spectrum(NamedTuple):
    """R on the upper half of the circle, in a unit of exp(`log_unit`).

    `error` bounds the root mean square of its error over the whole circle, in the same unit.
    """

    values: Any
    log_unit: float
    error: float


class Inversion:
    """One transform of a total, with any tilt θ and any length N.

    A tilt or a length that the error analysis does not cover is not `usable`, and gives the bounds
    0 and 1.

    Attributes
    ----------
    values
        T(j) exp(θj) plus its wrap-around, for each j below the top, in a unit of exp(`log_unit`).
    error
        A bound on the rounding error of every value, in the same unit.
    log_unit_error
        A bound on the rounding error of `log_unit`.
    """

    def __init__(self, total: LatticeAggregate, tilt: float, size: int) -> None:
        self.total = total
        self.tilt = tilt
        self.size = size
        self.usable = total.top <= size and SMALLEST_USABLE_TILT < abs(tilt) < LARGEST_USABLE_TILT
        self.values = np.zeros(total.top)
        self.error = 0.0
        self.log_unit = 0.0
        self.log_unit_error = 0.0
        if self.usable and not total.empty:
            self._invert()

    def _invert(self) -> None:
        r = spectrum_of_groups(self.total.groups, self.tilt, self.size)
        log_divisor, gain = _replace_r_by_h(r, self.tilt, self.size)
        values = scipy.fft.irfft(r.values, self.size)
        # By Cauchy-Schwarz, the error in R moves any one output by at most its root mean square
        # times that of dH/dR, which is the gain.
        carried = r.error * gain
        # The inverse FFT rounds too. So does evaluating H: 24 roundings cover its operations, and
        # subtracting the log divisor from an exponent rounds in proportion to that.
        rounded = (fft_error(self.size) + EPS * (24 + log_divisor)) * norm(values)
        self.error = carried + rounded
        self.values = values[: self.total.top]
        self.log_unit = r.log_unit + log_divisor
        self.log_unit_error = 4 * EPS * (abs(r.log_unit) + log_divisor)

    def log_tail(self, index: Ints) -> LogTail:
        """log Pr(S ≥ index), large losses included."""
        if not (self.usable and index.max() <= self.total.top):
            return LogTail.certain(len(index))
        values = self.values[index - 1]
        log_factor = self.log_unit - self.tilt * (index - 1)  # This undoes the unit and the tilt.
        log_factor_error = self.log_unit_error + 4 * EPS * abs(self.tilt) * index
        lower = np.log(np.maximum(values - self.error, 0)) + log_factor - log_factor_error
        estimate = np.log(np.maximum(values, 0)) + log_factor
        upper = np.log(np.maximum(values + self.error, 0)) + log_factor + log_factor_error
        # An overflow leaves a NaN, of which only what is certain is known.
        lower[np.isnan(lower)] = -np.inf
        estimate[np.isnan(estimate)] = 0
        upper[np.isnan(upper)] = 0
        lower = log_minus(lower, log_wrap_around(self.total, index, self.tilt, self.size))
        lower, estimate, upper = self.total.with_large_losses(np.array([lower, estimate, upper]))
        return LogTail(
            widen(lower, -1, 8 * EPS), estimate, np.minimum(widen(upper, +1, 8 * EPS), 0)
        )

    def whole_tail(self) -> Interval:
        """Bounds on Pr(S ≥ i) for i = 1, ..., top. Without logarithms this is ten times quicker."""
        top = self.total.top
        if not self.usable:
            return Interval(np.zeros(top), np.ones(top))
        log_factors = self.log_unit - self.tilt * np.arange(top)
        factors = np.exp(log_factors)
        # An error e in a log factor is a relative error of less than 2e in the factor.
        factor_rtol = 2 * (self.log_unit_error + 4 * EPS * (abs(self.tilt) * top + 1))
        lower = (self.values - self.error) * factors * (1 - factor_rtol)
        upper = (self.values + self.error) * factors * (1 + factor_rtol)
        # The wrap-around falls with the index, so its bound at the start of a run serves the run.
        run = top // WRAP_AROUND_SAMPLES + 1
        wrapped = log_wrap_around(self.total, np.arange(1, top + 1, run), self.tilt, self.size)
        lower -= np.repeat(np.exp(widen(wrapped, +1)), run)[:top]
        # A factor may have underflowed, and so may its product with a value.
        underflow = UNDERFLOW_ERROR * (1 + np.abs(self.values).max() + self.error)
        # Where a factor is near overflow, or there is a NaN, only what is certain is known.
        lower = np.where(log_factors < LOG_EXTREME, np.fmax(lower - underflow, 0), 0)
        upper = np.fmin(upper + underflow, 1)
        large = np.exp(self.total.log_large)

        def with_large_losses(tail: Floats) -> Floats:
            return np.nan_to_num(tail) * np.exp(-large) - np.expm1(-large)

        return Interval(lower, upper).map(with_large_losses).widened(8 * EPS)


def log_wrap_around(total: LatticeAggregate, index: Ints, tilt: float, size: int) -> Floats:
    """An upper bound on log Σ Pr(S ≥ index + mN) exp(θmN), over m ≥ 1.

    For any φ > 0, Markov's inequality for exp(φS) - 1 gives

        Pr(S ≥ k) ≤ H(φ) (exp(φ) - 1) / (exp(φk) - 1).

    Every k here is N or more, so the denominator is at least exp(φk) (1 - exp(-φN)). If φ is also
    above θ, the terms then form a geometric series. We take the best φ that has been tried, and with
    none the bound is infinite.
    """
    phi, log_h = total.tried_above(tilt)
    log_series = log_h + log_expm1(phi) - log_expm1((phi - tilt) * size)
    log_series += LOG_H_RTOL * (1 + np.abs(log_h)) - log_expm1(-phi * size)
    log_series += 8 * EPS * (phi + abs(tilt)) * (size + total.top)  # The exponents round too.
    wrapped = (log_series - phi * index[:, None]).min(axis=1, initial=np.inf)
    if tilt < 0:  # No probability is above 1, which gives another geometric series.
        wrapped = np.minimum(wrapped, widen(-log_expm1(tilt * -size), +1))
    return np.asarray(wrapped)


def spectrum_of_groups(groups: Sequence[Group], tilt: float, size: int) -> Spectrum:
    """R for all groups together."""
    values: Any = 0
    log_unit = -np.inf
    error = 0.0
    for log_rates, dispersion in groups:
        own = _spectrum_of_rates(log_rates, tilt, size)
        if dispersion:
            own = _with_factor(own, dispersion, tilt, size)
        if len(groups) == 1:
            return own
        larger = max(log_unit, own.log_unit)
        old_weight = np.exp(log_unit - larger)
        own_weight = np.exp(own.log_unit - larger)
        # The change of unit and the addition each round by a share of what is summed. The group's
        # own error is at least `fft_error` times its size, so they are a multiple of that error.
        rounding = 4 * EPS * (len(groups) + abs(own.log_unit) + abs(larger)) / fft_error(size)
        values = values * old_weight + own.values * own_weight
        error = error * old_weight + own.error * own_weight * (1 + rounding)
        log_unit = larger
    return Spectrum(values, log_unit, error)


def _spectrum_of_rates(log_rates: Floats, tilt: float, size: int) -> Spectrum:
    """R for one group without its factor, in a unit that makes the largest tilted rate 1."""
    exponents = log_rates + tilt * np.arange(len(log_rates))
    log_unit = exponents.max()
    exponents -= log_unit
    rates = np.exp(exponents)
    # Each rate is an exponential, so its relative error is the rounding of its exponent. That is in
    # proportion to the exponent itself, and to the parts that it was made from, which may be larger.
    size_of_parts = 2 * abs(tilt) * len(rates) + abs(log_unit) + 8
    error = (fft_error(size) + 4 * EPS * size_of_parts) * norm(rates)
    exponents *= rates
    error += 4 * EPS * norm(exponents)
    return Spectrum(scipy.fft.rfft(rates, size), log_unit, error)


def _with_factor(r: Spectrum, dispersion: float, tilt: float, size: int) -> Spectrum:
    """Put a group's factor into its R, in place.

    With κ = (z - 1) R, the new R is -log(1 - bκ) / (b (z - 1)). Its derivative in the old one is
    1 / (1 - bκ), and the real part of κ is largest where z is real. At the pole the error is infinite.
    """
    b = dispersion * np.exp(r.log_unit)  # This is in the unit of R.
    error = 2 * r.error  # The formula's rounding is like an error in R, and less than the FFT's.
    # An error at one point is at most √N times the root mean square.
    largest_kappa = np.expm1(tilt) * r.values[0].real + 2 * (1 + np.exp(tilt)) * error * np.sqrt(
        size
    )
    for part in batches(len(r.values), FLOATS_PER_POINT):
        b_kappa = _z_minus_1(part, len(r.values), size, tilt, b) * r.values[part]
        r.values[part] *= magnification(b_kappa)
    return Spectrum(
        r.values, r.log_unit, float(error / np.maximum(1 - b * max(largest_kappa, 0), 0))
    )


def _replace_r_by_h(r: Spectrum, tilt: float, size: int) -> tuple[float, float]:
    """Overwrite R with H, divided by the largest |G| so that nothing overflows.

    Here G = exp((z - 1) R), which is dH/dR. Returns the log of the divisor, and the *gain*: a bound on
    the root mean square of G, divided likewise.
    """
    # For an R under exp(-LOG_EXTREME), H is R to every digit, whatever the unit.
    unit = np.exp(max(r.log_unit, -LOG_EXTREME))
    log_divisor = max(float(np.expm1(tilt) * r.values[0].real * unit), 0.0)
    sum_of_squares = 0.0
    for part in batches(len(r.values), FLOATS_PER_POINT):
        z_minus_1 = _z_minus_1(part, len(r.values), size, tilt, unit)
        log_g = z_minus_1 * r.values[part]
        modulus = np.exp(log_g.real - log_divisor)
        sum_of_squares += norm(modulus) ** 2
        if log_divisor < LOG_EXTREME:
            modulus_minus_1 = np.expm1(log_g.real) * np.exp(-log_divisor)
        else:
            modulus_minus_1 = modulus
        r.values[part] = complex_expm1(modulus_minus_1, modulus, log_g.imag) / z_minus_1
    # The true G may be larger than the computed one, by the largest error in log G at any point.
    log_g_error = (1 + np.exp(tilt)) * unit * r.error * np.sqrt(size)
    # The lower half of the circle mirrors the upper.
    return log_divisor, np.sqrt(2 * sum_of_squares / size) * np.exp(log_g_error)


def _z_minus_1(part: slice, count: int, size: int, tilt: float, factor: float) -> Any:
    """(z - 1) × `factor`, at a part of the first `count` points of the circle."""
    angle = np.arange(*part.indices(count)) * (-2 * np.pi / size)
    return complex_expm1(np.expm1(tilt) * factor, np.exp(tilt) * factor, angle)
