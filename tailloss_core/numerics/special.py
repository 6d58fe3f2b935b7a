"""The incomplete Gamma and Beta functions and their relatives, for shapes of any size; and the normal.

Every special function that a guarantee rests on is called here. SciPy's are used only in the
regions where tests/numerics/test_special.py finds them accurate. Elsewhere the density is integrated
directly, which is easy just where SciPy has trouble: far in a tail, and for a narrow distribution.
No value comes from a truncated continued fraction, whose error would need a bound of its own.
"""

from functools import cache
from typing import Any

import numpy as np
import scipy

from .arrays import Floats
from .logarithms import log_minus
from .quadrature import NodesAndWeights

# The guarantee allows a logarithm from this file to be wrong by this much,
SPECIAL_LOG_ATOL = 1e-10
# and by this share of its own size as well.
SPECIAL_LOG_RTOL = 1e-13
# SciPy's incomplete integrals are trusted down to this value.
SMALLEST_SCIPY_TAIL = 1e-150
# Its incomplete Gamma function is trusted up to this shape.
LARGEST_SCIPY_GAMMA_SHAPE = 1e4
# Its incomplete Beta function is trusted up to this shape.
LARGEST_SCIPY_BETA_SHAPE = 1e5
# From this shape on, one quadrature rule fits all of a density, and Stirling's series is exact.
BELL_SHAPE = 100
# Where slope² / curvature of the log density is above this, a tail is nearly an exponential.
EXPONENTIAL_STEEPNESS = 300
# A bell-shaped density is integrated out to where its log, as a parabola, has fallen by this.
BELL_LOG_FALL = 45
# A normal probability over a range narrower than this is integrated, as a difference would cancel.
NARROW_NORMAL_WIDTH = 0.05
# Within this of 1, SciPy is given 1 - y, since y has lost too many of its digits.
BETA_NEAR_ONE = 1e-3
# For a smaller d, d - log(1 + d) is found by its series.
LOG1P_SERIES_RADIUS = 0.04
# A rounding that is magnified by less than this is far within the allowance.
HARMLESS_MAGNIFICATION = 1000
# Gauss's rule has so many nodes for a tail that is nearly an exponential.
LAGUERRE_NODES = 6
# It has so many for a bell.
LEGENDRE_NODES = 28


def log_gamma_kernel(a: Any, z: Any, excess: Any = None) -> Floats:
    """log(z^a exp(-z) / Γ(a)). A caller may know the `excess`, z - a, to more digits than z.

    It is taken as its value at the peak z = a, less a (r - 1 - log r) with r = z / a. Unlike the
    plain terms, neither part is huge for a large shape.
    """
    stirling = 0.5 * np.log(a / (2 * np.pi)) - (1 - (1 - 2 / (7 * a * a)) / (30 * a * a)) / (12 * a)
    peak = np.where(a > BELL_SHAPE, stirling, a * np.log(a) - a - scipy.special.gammaln(a))
    r = np.minimum(z / a, 1e300)
    fall = r - 1 - np.log(r)
    # A smaller shape does not magnify the cancellation in `fall` enough to matter.
    if np.max(a, initial=0) > LARGEST_SCIPY_GAMMA_SHAPE:
        fall = _d_minus_log1p((z - a if excess is None else excess) / a, plain=fall)
    return np.asarray(peak - a * fall)


def log_beta_kernel(a: Any, b: Any, y: Any, rest: Any) -> Floats:
    """log(y^a rest^b / B(a, b)), where rest = 1 - y. It is a ratio of three Gamma kernels."""
    n = a + b
    excess = b * y - a * rest  # This is n y - a.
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
    values = function(np.minimum(a, LARGEST_SCIPY_GAMMA_SHAPE), z)
    logs = np.asarray(np.log(values))
    untrusted = ~(values >= SMALLEST_SCIPY_TAIL) | (a > LARGEST_SCIPY_GAMMA_SHAPE)
    if untrusted.any():
        untrusted &= (z > 0) & (z < np.inf)
        a, z = _where(untrusted, a, z)
        # This is the tail on the side away from the mode. The other is its complement.
        outer = log_gamma_kernel(a, z) + _log_outward_integral(z - a, z)
        logs[untrusted] = np.where((z > a) == above, outer, np.log1p(-np.exp(outer)))
    return logs


def log_beta_below(a: Any, b: Any, y: Any, rest: Any) -> Floats:
    """log Pr(B ≤ y) for B ~ Beta(a, b). Giving rest = 1 - y keeps the digits of a y near 1."""
    modest = np.maximum(a, b) <= LARGEST_SCIPY_BETA_SHAPE
    lopsided = ~modest & (np.minimum(a, b) < BELL_SHAPE)
    a, b, y, rest, modest, lopsided = np.broadcast_arrays(a, b, y, rest, modest, lopsided)
    plain = modest & (rest >= BETA_NEAR_ONE)
    near_one = modest & (rest < BETA_NEAR_ONE)
    values = np.where(rest > 0, 0.0, 1.0)
    values[plain] = scipy.special.betainc(*_where(plain, a, b, y))
    values[near_one] = scipy.special.betaincc(*_where(near_one, b, a, rest))
    if lopsided.any():
        values[lopsided] = _lopsided_beta_below(*_where(lopsided, a, b, y, rest))
    logs = np.asarray(np.log(values))

    # What remains is far in a tail, or has two large shapes and so still has the value 0.
    untrusted = ~(values >= SMALLEST_SCIPY_TAIL) & (y > 0)
    if untrusted.any():
        a, b, y, rest = _where(untrusted, a, b, y, rest)
        # The smaller of y and 1 - y has more digits, so the integral follows that one.
        mirrored = y > rest
        smaller = np.minimum(y, rest)
        excess = np.where(mirrored, a * rest - b * y, b * y - a * rest)
        outer = log_beta_kernel(a, b, y, rest)
        outer += _log_outward_integral(excess, (a + b) * smaller, smaller)
        logs[untrusted] = np.where((excess > 0) == mirrored, outer, np.log1p(-np.exp(outer)))
    return logs


def _lopsided_beta_below(a: Floats, b: Floats, y: Floats, rest: Floats) -> Floats:
    """Pr(B ≤ y) when one shape is small and the other is huge, from a mixture of three Gammas.

    If the first shape is the small one, u = -log(1 - B) has the density of a Gamma of that shape and
    of rate large + (small - 1) / 2, times (sinh(u/2) / (u/2))^(small - 1). We expand that factor as
    far as u⁴. If the second is the small one, the same holds for 1 - B.
    """
    mirrored = a > b
    small = np.minimum(a, b)
    rate = np.maximum(a, b) + (small - 1) / 2
    z = -np.log1p(-np.where(mirrored, rest, y)) * rate
    second_moment = small * (small + 1) / rate**2
    fourth_moment = second_moment * (small + 2) * (small + 3) / rate**2
    weights = np.array(
        [
            np.ones_like(small),
            (small - 1) / 24 * second_moment,
            (small - 1) * (5 * small - 7) / 5760 * fourth_moment,
        ]
    )
    shapes = small + np.array([[0], [2], [4]])
    tails = np.empty_like(weights)
    tails[:, mirrored] = scipy.special.gammaincc(shapes[:, mirrored], z[mirrored])
    tails[:, ~mirrored] = scipy.special.gammainc(shapes[:, ~mirrored], z[~mirrored])
    return np.asarray((weights * tails).sum(axis=0) / weights.sum(axis=0))


def log_kummer(a: Any, w: Any) -> Floats:
    """log ∫ (1 - t)^(a - 1) exp(wt) dt from 0 to 1, for w ≤ 0. It is 1F1(1; a + 1; w) / a."""
    a, w = np.broadcast_arrays(a, w)
    steep = a - w > EXPONENTIAL_STEEPNESS
    logs = np.empty(w.shape)
    logs[steep] = _log_outward_integral((w - a)[steep], w[steep])
    a, w = _where(~steep, a, w)
    # The integral is also E[1 / (a + N)] for a Poisson count N of mean -w: a sum of positive terms.
    # It is summed by Horner's rule, from ten standard deviations above the largest mean.
    mean = -w.min(initial=0)
    total = np.zeros(len(w))
    for n in range(int(mean + 10 * np.sqrt(mean)) + 20, -1, -1):
        total = 1 / (a + n) - total * w / (n + 1)
    logs[~steep] = np.log(total) + w
    return logs


def log_normal_density(z: Any) -> Floats:
    """log φ(z), for the density φ of a standard normal N."""
    return np.asarray(-0.5 * (z * z + np.log(2 * np.pi)))


def log_normal_above(z: Any) -> Floats:
    """log Pr(N > z) for a standard normal N."""
    return np.asarray(scipy.special.log_ndtr(-z))


def log_mills(z: Any) -> Floats:
    """The log of Mills' ratio Pr(N > z) / φ(z), for z ≥ 0. Far out, the two logs would cancel."""
    return np.asarray(np.log(scipy.special.erfcx(z / np.sqrt(2)) * np.sqrt(np.pi / 2)))


def log_normal_between(z: Any, width: Any) -> Floats:
    """log Pr(z - width < N < z)."""
    # By symmetry the range can be put on the right, where both tails keep their digits.
    middle, width = np.broadcast_arrays(np.abs(z - width / 2), width)
    logs = log_minus(log_normal_above(middle - width / 2), log_normal_above(middle + width / 2))
    if (narrow := width < NARROW_NORMAL_WIDTH).any():
        middle, width = _where(narrow, middle, width)
        near_end = middle - width / 2
        # Where the density is steep, only the part at the near end counts.
        span = np.minimum(width, BELL_LOG_FALL / middle)
        rule = _legendre_rule()
        t = rule.nodes[:, None] * span
        integral = span * (rule.weights @ np.exp(-t * (near_end + t / 2)))
        integrated = log_normal_density(near_end) + np.log(integral)
        logs[narrow] = np.where(middle < np.inf, integrated, -np.inf)
    return logs


def beta_quantile(a: Any, b: Any, probability: Any, above: bool = False) -> Floats:
    """The y with Pr(B ≤ y) = probability, or with Pr(B > y) = probability if `above`."""
    a, b, probability = np.broadcast_arrays(a, b, probability)

    def overshoot(a: Floats, b: Floats, probability: Floats, y: Floats) -> Floats:
        """A difference of log probabilities that rises with y, and is 0 at the quantile."""
        if above:
            return np.log(probability) - log_beta_below(b, a, 1 - y, y)
        return log_beta_below(a, b, y, 1 - y) - np.log(probability)

    inverse = scipy.special.betainccinv if above else scipy.special.betaincinv
    y = np.asarray(inverse(a, b, probability))
    # SciPy's answer is taken as a guess. Where it is wrong, we bisect among all floats in [0, 1],
    # whose bits are in the same order as they are when read as integers.
    wrong = ~(np.abs(overshoot(a, b, probability, y)) < 10 * SPECIAL_LOG_ATOL)
    if wrong.any():
        a, b, probability = _where(wrong, a, b, probability)
        bits = np.zeros(wrong.sum(), np.int64)
        for place in range(61, -1, -1):
            trial = np.minimum(bits + 2**place, np.float64(1).view(np.int64))
            bits = np.where(overshoot(a, b, probability, trial.view(np.float64)) <= 0, trial, bits)
        y[wrong] = bits.view(np.float64)
    return y


def _log_outward_integral(excess: Floats, z: Floats, y: Floats | None = None) -> Floats:
    """The log of a tail over the density where it starts, on the side away from the mode.

    The variable is log G for a Gamma, and the log odds for a Beta. In both, the log density is
    concave: at a distance t it has fallen by |excess| t, plus a bend that starts as z t² / 2.
    For a Beta, `y` is the smaller of the argument and its complement, and z is y (a + b).
    """
    slope = np.abs(excess)
    curvature = np.abs(z if y is None else z * (1 - y))
    steep = slope > np.sqrt(EXPONENTIAL_STEEPNESS * curvature)
    bell_length = 2 * BELL_LOG_FALL / (slope + np.sqrt(slope**2 + 2 * BELL_LOG_FALL * curvature))
    length = np.where(steep, 1 / slope, bell_length)
    signed_length = np.where(excess > 0, length, -length)
    logs = np.empty(len(z))
    for rows, rule in ((steep, _laguerre_rule()), (~steep, _legendre_rule())):
        t = rule.nodes[:, None] * signed_length[rows]
        growth = np.expm1(t)
        bend = growth - t
        # That difference errs by a rounding of t, which z multiplies.
        if (z * length)[rows].max(initial=0) > HARMLESS_MAGNIFICATION:
            bend = _d_minus_log1p(growth, plain=bend)
        if y is not None:
            d = y[rows] * growth
            bend -= _d_minus_log1p(d, plain=d - np.log1p(d)) / y[rows]
        fall = z[rows] * bend + t * excess[rows]
        logs[rows] = np.log(np.einsum("i,ij->j", rule.weights, np.exp(-fall)) * length[rows])
    return logs


@cache
def _laguerre_rule() -> NodesAndWeights:
    """Gauss's rule on [0, ∞), for an integrand that is nearly exp(-t)."""
    nodes, weights = np.polynomial.laguerre.laggauss(LAGUERRE_NODES)
    return NodesAndWeights(nodes, weights * np.exp(nodes))


@cache
def _legendre_rule() -> NodesAndWeights:
    """Gauss's rule on [0, 1], for a smooth integrand."""
    nodes, weights = np.polynomial.legendre.leggauss(LEGENDRE_NODES)
    return NodesAndWeights((nodes + 1) / 2, weights / 2)


def _d_minus_log1p(d: Any, plain: Floats) -> Floats:
    """d - log(1 + d): by its series where d is small, and elsewhere the caller's `plain` value."""
    u = d / (2 + d)
    square = u * u
    series = u * (d - square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * 2 / 9))))
    return np.where(np.abs(d) < LOG1P_SERIES_RADIUS, series, plain)


def _where(mask: Any, *arrays: Any) -> list[Floats]:
    """The entries of each array, broadcast to the mask's shape, at which the mask is true."""
    return [np.broadcast_to(array, mask.shape)[mask] for array in arrays]
