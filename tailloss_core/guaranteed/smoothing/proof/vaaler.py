"""Limits on Pr(S ≥ s) that smooth the step at s, and so need no lattice for the total.

With a tilt θ > 0, and g(x) = exp(-θx) from zero on,

    Pr(S ≥ s) = exp(K(θ) - θs) E_θ[g(S - s)].

Wrapped on a period L, g lies between Vaaler's two trigonometric polynomials of degree below N. The
mean of each needs K at N points only, and they are about 2θL / N apart, whatever the events.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ....model.clusters import mixed
from ....numerics.arrays import Floats, Pair
from ....numerics.logarithms import log_expm1, log_minus
from ....numerics.rounding import EPS, widen
from ...lattice.proof.aggregate import either
from ...lattice.proof.inversion import FFT_ERROR, UNDERFLOW
from .staircase import ROUNDING, SPARE, SUMMING, StandIn, Tilted, log_set_aside

FAINT = -35.0  # the log of a characteristic function that is bounded, not summed
MOST_ORDERS = 24  # an offset turns by π/2 at most, so what then remains is below 1e-20
FFT_TERMS = 6  # all the series' terms together are less than this times ω times the mean
FURTHEST = 2.0**52  # steps of the grid: a threshold beyond this has no place on it


@dataclass(frozen=True)
class Smoothing:
    """What tuning chooses. Tilts and the spacing are in the staircase's unit.

    The period is `size` × `spacing`. Wrap-around is bounded at a `gentler` and a `steeper` tilt.
    The series for K is cut off once it can move a polynomial's mean by less than the `tolerance`.
    """

    gentler: float
    tilt: float
    steeper: float
    spacing: float
    size: int
    tolerance: float

    @property
    def usable(self) -> bool:
        rising = 0 <= self.gentler < self.tilt < self.steeper
        return rising and FURTHEST * self.spacing > 1 and self.degree > 0

    @property
    def period(self) -> float:
        return self.size * self.spacing

    @property
    def degree(self) -> int:
        return self.size // 2

    @cached_property
    def frequencies(self) -> Floats:
        return np.asarray(np.arange(self.degree) * (2 * np.pi / self.period))

    @cached_property
    def moduli(self) -> Floats:
        return np.asarray(np.sqrt(self.tilt**2 + self.frequencies**2))

    @cached_property
    def largest(self) -> Floats:
        """A limit on the size of each coefficient of either polynomial."""
        return 1 / (self.moduli * self.period) + 1 / self.degree

    @cached_property
    def turns(self) -> Any:
        """exp(iω spacing) - 1."""
        halves = self.frequencies * (self.spacing / 2)
        sines = np.sin(halves)
        return -2 * sines * (sines - 1j * np.cos(halves))


def smoothed_limits(
    below: StandIn, above: StandIn, s: Floats, plan: Smoothing, slack: float
) -> Pair:
    """Limits on log Pr(S ≥ s), for thresholds that are known to within a relative `slack`."""
    if not (plan.usable and s.max() < FURTHEST * plan.spacing):
        return np.full(len(s), -np.inf), np.zeros(len(s))
    steps, slack = s / plan.spacing, slack + 4 * EPS
    after, before = np.ceil(steps * (1 + slack)), np.floor(steps * (1 - slack))
    low = _log_mean(below, plan, after, -1)
    low = log_minus(low, log_wrapped_tails(below, plan, after * plan.spacing))
    high = _log_mean(above, plan, before, +1)
    if not (high < np.inf).all():
        high = np.fmin(high, log_chernoff(above, plan.tilt, before * plan.spacing))
    low, high = either(log_set_aside(below), low), either(log_set_aside(above), high)
    return np.fmax(widen(low, -1, 8 * EPS), -np.inf), np.fmin(widen(high, +1, 8 * EPS), 0)


def vaaler(plan: Smoothing, count: int, side: int) -> Any:
    """The first coefficients of the polynomial that lies below (-1) or above (+1) the wrapped g."""
    t = np.arange(count) / plan.degree
    taper = np.append(1, np.pi * t[1:] * (1 - t[1:]) / np.tan(np.pi * t[1:]) + t[1:])
    of_g = 1 / (plan.tilt + 1j * plan.frequencies[:count])
    return of_g * taper / plan.period + side * (1 + plan.tilt * of_g) * (1 - t) / (2 * plan.degree)


def _log_mean(total: StandIn, plan: Smoothing, at: Floats, side: int) -> Floats:
    """A limit on log(exp(K(θ) - θs) E_θ[polynomial(S - s)]), for s at some points of the grid."""
    fft_error = FFT_ERROR * np.log2(plan.size) * np.sqrt(plan.size)  # of any one output
    exponent, error, cumulant = _cumulant_function(total, plan, FFT_TERMS * fft_error)
    count = _felt(exponent, error)
    transform = np.exp(exponent[:count])
    terms = np.conj(vaaler(plan, count, side) * transform)
    values = scipy.fft.irfft(terms, plan.size, norm="forward")
    # The cotangent loses digits at the last frequencies, and the inverse transform rounds too.
    rounding = fft_error + ROUNDING * plan.degree
    allowance = _doubt(exponent, error, plan) * (1 + rounding)
    allowance += 2 * rounding * (np.abs(transform) @ plan.largest[:count])
    value = values[at.astype(np.int64) % plan.size] + side * allowance
    exponents = plan.tilt * plan.spacing * at
    rounding = side * 4 * EPS * (abs(cumulant) + exponents)
    return np.asarray(np.log(np.maximum(value, 0)) + (cumulant - exponents) + rounding)


def _cumulant_function(total: StandIn, plan: Smoothing, rounding: float) -> tuple[Any, Any, Any]:
    """K(θ + iω) - K(θ) at each frequency, a limit on the error of K there, and K(θ)."""
    groups = [Tilted(group, plan.tilt) for group in total]
    for terms in zip(*(series_for_cumulant(group, plan) for group in groups), strict=True):
        if _doubt(*_mixed_sum(groups, terms), plan) < plan.tolerance:
            break
    pairs = zip(groups, terms, strict=True)
    terms = tuple(
        (rise, error + group.error(plan.moduli, rounding)) for group, (rise, error) in pairs
    )
    return *_mixed_sum(groups, terms), sum(group.mixed() for group in groups)


def _mixed_sum(groups: list[Tilted], terms: Sequence[tuple[Any, Floats]]) -> tuple[Any, Floats]:
    """The same from each group's κ(θ + iω) - κ(θ), and the limit on the error of that."""
    if not any(group.total.dispersion for group in groups):
        return terms[0]
    exponent, total_error = 0, np.zeros(1)
    for group, (rise, error) in zip(groups, terms, strict=True):
        # Under a tilt the factor is still a Gamma, with its mean raised by the gain.
        dispersion, rise, error = group.total.dispersion, group.gain * rise, group.gain * error
        own = mixed(rise, dispersion)
        error = mixed(error / np.abs(1 - dispersion * rise), dispersion)
        rounding = ROUNDING * len(groups) * (np.abs(own) + abs(group.mixed()))
        exponent, total_error = exponent + own, total_error + error * (1 + SPARE) + rounding
    return exponent, total_error


def _felt(exponent: Any, error: Floats) -> int:
    """The number of frequencies that count. With many events, all but a few have died away."""
    return int(np.flatnonzero(~(exponent.real + error < FAINT)).max(initial=0)) + 1


def _doubt(exponent: Any, error: Floats, plan: Smoothing) -> float:
    """How far a polynomial's mean can be moved by the errors in K, and by what is left out."""
    count = _felt(exponent, error)
    logs, error = exponent.real[:count], error[:count]
    # A characteristic function is never larger than at zero, however large the error in its log.
    doubt = np.fmin(np.exp(logs + error) * -np.expm1(-error), np.exp(logs) + np.exp(error[0]))
    return 2 * float(doubt @ plan.largest[:count] + np.exp(FAINT) * plan.largest[count:].sum())


def series_for_cumulant(tilted: Tilted, plan: Smoothing) -> Iterator[tuple[Any, Floats]]:
    """κ(θ + iω) - κ(θ) at each frequency to more and more terms, with a limit on the remainder.

    Each amount is a point of the grid plus an offset. The offset's factor is a Taylor series, and
    each of its terms is one transform.
    """
    steps = tilted.total.amounts / plan.spacing
    points = np.rint(steps)
    offsets, points = steps - points, points.astype(np.int64) % plan.size

    def spectrum(binned: Any) -> Any:
        return np.conj(scipy.fft.rfft(binned, plan.size)[: plan.degree])

    # Summed by parts, the first term is a multiple of ω, and so is its rounding error.
    above = np.cumsum(np.bincount(points, tilted.counts, 2)[:0:-1])[::-1]
    series = spectrum(above) * plan.turns
    series.imag += tilted.total.shift * plan.frequencies
    factor = angles = plan.frequencies * plan.spacing
    terms = tilted.counts * offsets
    for order in range(1, MOST_ORDERS + 1):
        series += spectrum(np.bincount(points, terms)) * (factor * 1j**order)
        terms *= offsets
        factor = factor * angles * (1 / (order + 1))
        yield series, factor * (np.abs(terms).sum() * (1 + SUMMING * len(terms)))


def log_wrapped_tails(total: StandIn, plan: Smoothing, s: Floats) -> Floats:
    """A limit on log Σ Pr(S ≥ s + mL) exp(θmL) over all m but 0.

    Chernoff's bound makes a geometric series of each half: at the steeper tilt for m > 0, and at
    the gentler for m < 0.
    """
    halves = []
    for tilt in (plan.gentler, plan.steeper):
        decay = abs(tilt - plan.tilt) * plan.period * (1 - 4 * EPS)
        halves.append(log_chernoff(total, tilt, s) - log_expm1(decay))
    return widen(np.logaddexp(*halves), +1)


def log_chernoff(total: StandIn, tilt: float, s: Floats) -> Floats:
    groups = [Tilted(group, tilt) for group in total]
    cumulant = sum(group.mixed(group.error(tilt)) for group in groups)
    rounding = 8 * EPS * (len(groups) - 1) * abs(cumulant) if len(groups) > 1 else 0.0
    return widen(widen(cumulant, +1, rounding) - tilt * s * (1 - 8 * EPS), +1)


def log_left_tail(total: StandIn, s: Floats, slack: float) -> Floats:
    """A lower limit on log Pr(S ≥ s) that is close where s is far below the mean.

    No loss is negative, so the left tail is no fatter than a normal one of the same variance.
    """
    mean = variance = 0.0
    for group in total:
        tilted, ends = Tilted(group, 0.0), group.amounts[: len(group.log_doubt)]
        own, error = tilted.counts @ group.amounts + group.shift, tilted.slope_error()
        squares = tilted.counts @ group.amounts**2 + 2 * np.exp(group.log_doubt) @ ends
        mean += own - error
        variance += (squares + group.dispersion * (own + error) ** 2) * (1 + SPARE)
    distance = np.maximum(mean - s * (1 + slack + ROUNDING), 0)
    logs = np.log1p(-np.exp(-(distance**2) / (2 * variance + UNDERFLOW)))
    return np.fmax(widen(either(log_set_aside(total), logs), -1, 8 * EPS), -np.inf)
