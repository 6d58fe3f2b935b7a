"""The tail of a total on a lattice, alone and given one loss of each group, by Fourier transforms.

With r(j) a group's expected number of losses above j steps, and b the variance of its factor, write

    R(z) = Σ r(j) z^j,    κ(z) = (z - 1) R(z),    K(z) = Σ -log(1 - bκ) / b  over the groups.

The total's generating function is G = exp(K), and that of its tail is (G - 1) / (z - 1). A loss in a
group adds 1 to the shape of that group's factor, which divides G by its 1 - bκ. So all the groups share
one G, and the time is in proportion to their number.

One tilt serves, which is the saddle point θ of the threshold. The tail is then inaccurate far below the
threshold, but the error in a weight w(x) is a tiny multiple of exp(θx), and Σ rate E[X exp(θX)] is only
about as large as the threshold itself. Nothing here is guaranteed.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...model.clusters import mixed
from ...numerics.arrays import Floats
from ...numerics.fourier import complex_expm1

# The transform is this many times as long as the lattice.
TRANSFORM_PADDING = 4
# The tilt is lowered by this over the lattice's length. That damps the wrap-around by exp(-28), and
# magnifies the rounding errors by exp(7), so that both are about 1e-12 of Chernoff's bound.
LOG_DAMPING = 7
# So the tail at the threshold is accurate if it is no less than this log share of Chernoff's bound.
LOG_SMALLEST_SHARE_OF_CHERNOFF = -14
# For a tail above this log probability, no rate that matters has underflowed.
LOG_SMALLEST_TAIL = -600
# No tilt is steeper than this for each step, so that exp(θ) is far from overflow.
STEEPEST_TILT = 300


class LatticeGroup(NamedTuple):
    """One group's r(j) for j = -1, 0, 1, ..., and the variance of the factor on its rates.

    Interpolation may give a point a negative count, or a count to the point -1. Then r(-1) is minus that
    count. After rounding, r(-1) is zero.
    """

    counts_above: Floats
    dispersion: float


class _Tilted:
    """A group's r(j) exp(θj) at any tilt θ, without overflow where r(j) is tiny."""

    def __init__(self, group: LatticeGroup) -> None:
        length = np.flatnonzero(group.counts_above).max(initial=0) + 1
        self.dispersion = group.dispersion
        self.index = np.arange(-1.0, length - 1)
        self._signs = np.sign(group.counts_above[:length])
        self._logs = np.log(np.abs(group.counts_above[:length]))

    def at(self, tilt: float) -> Floats:
        return np.asarray(self._signs * np.exp(self._logs + tilt * self.index))

    def mean(self, tilt: float) -> float:
        """The mean of the group's total under a tilt, in steps. It is infinite past a pole."""
        counts = self.at(tilt)
        kappa = np.expm1(tilt) * counts.sum()
        slope = np.exp(tilt) * counts.sum() + np.expm1(tilt) * (counts @ self.index)
        room = 1 - self.dispersion * kappa
        return float(slope / room) if room > 0 and slope >= 0 else np.inf

    def cumulant_function(self, tilt: float) -> float:
        return float(mixed(np.expm1(tilt) * self.at(tilt).sum(), self.dispersion))


class TotalOnLattice:
    """The total of some groups, as far as the lattice point `top`.

    Attributes
    ----------
    log_tail : ndarray
        log Pr(S ≥ i) for i = 1, ..., top.
    is_accurate : bool
        Whether floating point has left the last of those several digits.
    """

    def __init__(self, groups: Sequence[LatticeGroup], top: int) -> None:
        tilted = [_Tilted(group) for group in groups]
        saddle_point = _saddle_point(tilted, top)
        self._top = top
        self._tilt = saddle_point - LOG_DAMPING / top
        self._size = scipy.fft.next_fast_len(TRANSFORM_PADDING * (top + 2), real=True)
        angles = np.arange(self._size // 2 + 1) * (-2 * np.pi / self._size)
        self._z_minus_1 = complex_expm1(np.expm1(self._tilt), np.exp(self._tilt), angles)

        # The counts start at j = -1, so their transform is one step late.
        multiplier = self._z_minus_1 * np.exp(-1j * angles)
        self._dispersions = [group.dispersion for group in groups]
        self._kappas = [
            multiplier * scipy.fft.rfft(group.at(self._tilt), self._size) for group in tilted
        ]
        k: Any = sum(map(mixed, self._kappas, self._dispersions))
        # G and 1 are held in a unit in which neither can overflow.
        self._log_unit = max(k[0].real, 0.0)
        self._one = np.exp(-self._log_unit)
        modulus = np.exp(k.real - self._log_unit)
        modulus_minus_1 = np.where(k.real < 1, np.expm1(k.real) * self._one, modulus - self._one)
        self._g_minus_1 = complex_expm1(modulus_minus_1, modulus, k.imag)

        self.log_tail = self._log_tail_from(self._g_minus_1)
        k_at_saddle = sum(group.cumulant_function(saddle_point) for group in tilted)
        log_chernoff = k_at_saddle - saddle_point * top
        least = max(log_chernoff + LOG_SMALLEST_SHARE_OF_CHERNOFF, LOG_SMALLEST_TAIL)
        # The tail never rises, but a lattice that is far too coarse may leave it anything.
        self.is_accurate = bool(self.log_tail[-2:].min() > least)

    def log_tails_given_a_loss(self) -> Iterator[Floats]:
        """For each group, `log_tail` for the other losses of a period that has one of that group."""
        for kappa, dispersion in zip(self._kappas, self._dispersions, strict=True):
            if dispersion:
                b_kappa = dispersion * kappa
                yield self._log_tail_from((self._g_minus_1 + self._one * b_kappa) / (1 - b_kappa))
            else:
                yield self.log_tail

    def _log_tail_from(self, g_minus_1: Any) -> Floats:
        values = scipy.fft.irfft(g_minus_1 / self._z_minus_1, self._size)[: self._top]
        logs = np.log(np.maximum(values, 0)) + self._log_unit - self._tilt * np.arange(self._top)
        return np.asarray(np.minimum(logs, 0))


def _saddle_point(groups: Sequence[_Tilted], top: int) -> float:
    """The tilt under which the total's mean is the top, or 0 if the mean is higher already.

    It may be too low by 1 / top, which changes the weights across the lattice by a factor of e.
    """

    def is_too_steep(tilt: float) -> bool:
        return tilt > STEEPEST_TILT or not sum(group.mean(tilt) for group in groups) < top

    gentle = 0.0
    steep = 4 / top
    while not is_too_steep(steep):
        gentle = steep
        steep *= 4
    while steep - gentle > 1 / top:
        middle = (gentle + steep) / 2
        if is_too_steep(middle):
            steep = middle
        else:
            gentle = middle
    # Beside a tilt of zero, z - 1 would vanish. So the damped tilt is kept half a unit away from that.
    return (np.floor(gentle * top) + 0.5) / top if abs(gentle * top - LOG_DAMPING) < 0.5 else gentle
