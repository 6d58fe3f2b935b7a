"""The incomplete Gamma and Beta functions and their relatives, for shapes of any size; and the normal.

Every special function that a guarantee rests on is called here. SciPy's are used only in the
regions where tests/model/test_special.py finds them accurate. Elsewhere the density is integrated
directly, which is easy just where SciPy has trouble: far in a tail, and when the law is narrow.
"""

from functools import cache
from typing import Any

import numpy as np
import scipy

from .arrays import Floats, Pair
from .logarithms import log_minus

# The guarantee allows a logarithm from here to be wrong by ACCURACY + DEPTH_ERROR × its size.
ACCURACY, DEPTH_ERROR = 1e-10, 1e-13
# SciPy is trusted down to this value, and up to these shapes.
SMALLEST, GAMMA_SHAPE, BETA_SHAPE = 1e-150, 1e4, 1e5
# From this shape on, one quadrature rule fits all of a density, and Stirling's series is exact.
BELL_SHAPE = 100
# Where slope² / curvature of the log density is above this, a tail is nearly an exponential.
STEEP = 300
BELL_FALL = 45  # a bell is integrated out to where a parabola would have fallen by this
NARROW = 0.05  # a normal probability over less than this is not taken as a difference
NEAR_ONE = 1e-3  # within this of 1, SciPy is given 1 - y, since y has lost too many of its digits


def log_gamma_kernel(a: Any, z: Any, excess: Any = None) -> Floats:
    """log(z^a exp(-z) / Γ(a)). A caller may know the `excess`, z - a, to more digits than z."""
    stirling = 0.5 * np.log(a / (2 * np.pi)) - (1 - (1 - 2 / (7 * a * a)) / (30 * a * a)) / (12 * a)
    peak = np.where(a > BELL_SHAPE, stirling, a * np.log(a) - a - scipy.special.gammaln(a))
    ratio = np.minimum(z / a, 1e300)
    fall = ratio - 1 - np.log(ratio)
    if np.max(a, initial=0) > GAMMA_SHAPE:  # a smaller shape does not magnify the cancellation
        fall = _without_cancellation(fall, (z - a if excess is None else excess) / a)
    return np.asarray(peak - a * fall)


def log_beta_kernel(a: Any, b: Any, y: Any, rest: Any) -> Floats:
    """log(y^a rest^b / B(a, b)), where rest = 1 - y."""
    n, excess = a + b, b * y - a * rest
    both = log_gamma_kernel(a, n * y, excess) + log_gamma_kernel(b, n * rest, -excess)
    return both - log_gamma_kernel(n, n)


def log_gamma_below(a: Any, z: Any) -> Floats:
    """log Pr(G ≤ z) for G ~ Gamma(a, 1)."""
    return _log_gamma_tail(a, z, above=False)


def log_gamma_above(a: Any, z: Any) -> Floats:
    """log Pr(G > z) for G ~ Gamma(a, 1)."""
    return _log_gamma_tail(a, z, above=True)


def _log_gamma_tail(a: Any, z: Any, above: bool) -> Floats:
    function = scipy.special.gammaincc if above else scipy.special.gammainc
    values = function(np.minimum(a, GAMMA_SHAPE), z)
    logs = np.asarray(np.log(values))
    ours = ~(values >= SMALLEST) | (a > GAMMA_SHAPE)
    if ours.any():
        ours &= (z > 0) & (z < np.inf)
        a, z = _pick(ours, a, z)
        outer = log_gamma_kernel(a, z) + _log_outward_integral(z - a, z)
        logs[ours] = np.where((z > a) == above, outer, np.log1p(-np.exp(outer)))
    return logs


def log_beta_below(a: Any, b: Any, y: Any, rest: Any) -> Floats:
    """log Pr(B ≤ y) for B ~ Beta(a, b). Giving rest = 1 - y keeps the digits of a y near 1."""
    modest = np.maximum(a, b) <= BETA_SHAPE
    lopsided = ~modest & (np.minimum(a, b) < BELL_SHAPE)
    a, b, y, rest, modest, lopsided = np.broadcast_arrays(a, b, y, rest, modest, lopsided)
    plain, near_one = modest & (rest >= NEAR_ONE), modest & (rest < NEAR_ONE)
    values = np.where(rest > 0, 0.0, 1.0)
    values[plain] = scipy.special.betainc(*_pick(plain, a, b, y))
    values[near_one] = scipy.special.betaincc(*_pick(near_one, b, a, rest))
    if lopsided.any():
        values[lopsided] = _lopsided_beta_below(*_pick(lopsided, a, b, y, rest))
    logs = np.asarray(np.log(values))
    ours = ~(values >= SMALLEST) & (y > 0)
    if ours.any():
        a, b, y, rest = _pick(ours, a, b, y, rest)
        # The smaller of y and 1 - y has more digits, so the integral follows that one.
        flip, share = y > rest, np.minimum(y, rest)
        excess = np.where(flip, a * rest - b * y, b * y - a * rest)
        outer = log_beta_kernel(a, b, y, rest)
        outer += _log_outward_integral(excess, (a + b) * share, share)
        logs[ours] = np.where((excess > 0) == flip, outer, np.log1p(-np.exp(outer)))
    return logs


def _lopsided_beta_below(a: Floats, b: Floats, y: Floats, rest: Floats) -> Floats:
    """Pr(B ≤ y) when one shape is small and the other is huge, from a mixture of three Gammas.

    With a the small shape, u = -log(1 - B) has the density of a Gamma of shape a and rate
    b + (a - 1) / 2, times (sinh(u/2) / (u/2))^(a - 1). We expand that factor as far as u⁴.
    """
    flip = a > b
    a, b, y = np.minimum(a, b), np.maximum(a, b), np.where(flip, rest, y)
    rate = b + (a - 1) / 2
    z = -np.log1p(-y) * rate
    second = a * (a + 1) / rate**2
    fourth = second * (a + 2) * (a + 3) / rate**2
    weights = np.array(
        [np.ones_like(a), (a - 1) / 24 * second, (a - 1) * (5 * a - 7) / 5760 * fourth]
    )
    shapes = a + np.array([[0], [2], [4]])
    tails = np.empty_like(weights)
    tails[:, flip] = scipy.special.gammaincc(shapes[:, flip], z[flip])
    tails[:, ~flip] = scipy.special.gammainc(shapes[:, ~flip], z[~flip])
    return np.asarray((weights * tails).sum(axis=0) / weights.sum(axis=0))


def log_kummer(a: Any, w: Any) -> Floats:
    """log ∫ (1 - t)^(a - 1) exp(wt) dt from 0 to 1, for w ≤ 0. It is 1F1(1; a + 1; w) / a."""
    a, w = np.broadcast_arrays(a, w)
    steep = a - w > STEEP
    logs = np.empty(w.shape)
    logs[steep] = _log_outward_integral((w - a)[steep], w[steep])
    a, w = _pick(~steep, a, w)
    # The integral is also E[1 / (a + N)] for a Poisson count N of mean -w: a sum of positive terms.
    mean = -w.min(initial=0)
    total = np.zeros(len(w))
    for n in range(int(mean + 10 * np.sqrt(mean)) + 20, -1, -1):
        total = 1 / (a + n) - total * w / (n + 1)
    logs[~steep] = np.log(total) + w
    return logs


def log_normal_density(z: Any) -> Floats:
    return np.asarray(-0.5 * (z * z + np.log(2 * np.pi)))


def log_normal_above(z: Any) -> Floats:
    """log Pr(N > z) for a standard normal N."""
    return np.asarray(scipy.special.log_ndtr(-z))


def log_mills(z: Any) -> Floats:
    """log Pr(N > z) less the log density at z, for z ≥ 0. Far out, the two would cancel."""
    return np.asarray(np.log(scipy.special.erfcx(z / np.sqrt(2)) * np.sqrt(np.pi / 2)))


def log_normal_between(z: Any, width: Any) -> Floats:
    """log Pr(z - width < N < z)."""
    middle, width = np.broadcast_arrays(np.abs(z - width / 2), width)
    logs = log_minus(log_normal_above(middle - width / 2), log_normal_above(middle + width / 2))
    if (narrow := width < NARROW).any():
        # Where the density is steep, only the part at the near end counts.
        middle, width = _pick(narrow, middle, width)
        near, span = middle - width / 2, np.minimum(width, BELL_FALL / middle)
        t = _rules()[1][0][:, None] * span
        integral = span * (_rules()[1][1] @ np.exp(-t * (near + t / 2)))
        logs[narrow] = np.where(
            middle < np.inf, log_normal_density(near) + np.log(integral), -np.inf
        )
    return logs


def beta_quantile(a: Any, b: Any, level: Any, above: bool = False) -> Floats:
    """The y with Pr(B ≤ y) = level, or with Pr(B > y) = level if `above`."""
    a, b, level = np.broadcast_arrays(a, b, level)

    def overshoot(a: Floats, b: Floats, level: Floats, y: Floats) -> Floats:
        if above:
            return np.log(level) - log_beta_below(b, a, 1 - y, y)
        return log_beta_below(a, b, y, 1 - y) - np.log(level)

    inverse = scipy.special.betainccinv if above else scipy.special.betaincinv
    y = np.asarray(inverse(a, b, level))
    # SciPy's answer is taken as a guess. Where it is wrong, we bisect among all floats in [0, 1].
    wrong = ~(np.abs(overshoot(a, b, level, y)) < 10 * ACCURACY)
    if wrong.any():
        a, b, level = _pick(wrong, a, b, level)
        bits = np.zeros(wrong.sum(), np.int64)
        for place in range(61, -1, -1):
            trial = np.minimum(bits + 2**place, np.float64(1).view(np.int64))
            bits = np.where(overshoot(a, b, level, trial.view(np.float64)) <= 0, trial, bits)
        y[wrong] = bits.view(np.float64)
    return y


def _log_outward_integral(excess: Floats, z: Floats, share: Floats | None = None) -> Floats:
    """The log of a tail over the density where it starts, on the side away from the mode.

    The variable is log G for a Gamma, and the log odds for a Beta. In both, the log density is
    concave: at a distance t it has fallen by |excess| t, plus a bend that starts as z t² / 2.
    For a Beta, `share` is the smaller of y and 1 - y, and z is that times the sum of the shapes.
    """
    slope, curvature = np.abs(excess), np.abs(z if share is None else z * (1 - share))
    steep = slope > np.sqrt(STEEP * curvature)
    bell = 2 * BELL_FALL / (slope + np.sqrt(slope**2 + 2 * BELL_FALL * curvature))
    length = np.where(steep, 1 / slope, bell)
    onward = np.where(excess > 0, length, -length)
    logs = np.empty(len(z))
    for rows, (nodes, weights) in zip((steep, ~steep), _rules(), strict=True):
        t = nodes[:, None] * onward[rows]
        growth = np.expm1(t)
        bend = growth - t
        if (z * length)[rows].max(initial=0) > 1000:  # roundings of t that the fall would hold
            bend = _without_cancellation(bend, growth)
        if share is not None:
            part = share[rows] * growth
            bend -= _without_cancellation(part - np.log1p(part), part) / share[rows]
        fall = z[rows] * bend + t * excess[rows]
        logs[rows] = np.log(np.einsum("i,ij->j", weights, np.exp(-fall)) * length[rows])
    return logs


@cache
def _rules() -> list[Pair]:
    """Gauss's nodes and weights: for an exponential on [0, ∞), and for a smooth curve on [0, 1]."""
    far, far_weights = np.polynomial.laguerre.laggauss(6)
    near, near_weights = np.polynomial.legendre.leggauss(28)
    return [(far, far_weights * np.exp(far)), ((near + 1) / 2, near_weights / 2)]


def _without_cancellation(plain: Floats, d: Any) -> Floats:
    """d - log(1 + d): by its series where d is small, and elsewhere as the caller found it."""
    u = d / (2 + d)
    square = u * u
    series = u * (d - square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * 2 / 9))))
    return np.where(np.abs(d) < 0.04, series, plain)


def _pick(mask: Any, *arrays: Any) -> list[Floats]:
    return [np.broadcast_to(array, mask.shape)[mask] for array in arrays]
