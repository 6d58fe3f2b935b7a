"""Logarithms of the incomplete Gamma and Beta functions.

SciPy gives the functions themselves, which underflow near 1e-308. Far from the mean we evaluate
their continued fractions (DLMF 8.9 and 8.17.22) instead; that is where these converge fastest.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from .numerics import Floats

DEPTH = 48
UNDERFLOW = 1e-280


def log_gamma_kernel(a: Any, z: Any) -> Floats:
    """log(z^a exp(-z) / Γ(a)), without the cancellation that a large a brings."""
    stirling = 0.5 * np.log(a / (2 * np.pi)) - (1 - (1 - 2 / (7 * a * a)) / (30 * a * a)) / (12 * a)
    peak = np.where(a > 100, stirling, a * np.log(a) - a - scipy.special.gammaln(a))
    ratio = np.minimum(z / a, 1e300)
    return np.asarray(peak + a * (np.log(ratio) - (ratio - 1)))


def log_beta_kernel(a: Any, b: Any, y: Any, rest: Any) -> Floats:
    """log(y^a rest^b / B(a, b)), where rest = 1 - y."""
    n = a + b
    return log_gamma_kernel(a, n * y) + log_gamma_kernel(b, n * rest) - log_gamma_kernel(n, n)


def log_gamma_below(a: Any, z: Any) -> Floats:
    """log Pr(G ≤ z) for G ~ Gamma(a, 1)."""
    logs = np.log(scipy.special.gammainc(a, z))
    # For a large shape SciPy cuts its series short, from about 4.5 standard deviations down.
    far = (logs < np.log(UNDERFLOW)) | ((a > 1e4) & (logs < -11))
    if far.any():
        a, z = _pick(far, a, z)
        fraction = np.zeros_like(z)
        for m in range(DEPTH, 0, -1):
            fraction = m * z / (a - z + m + fraction)
        logs[far] = log_gamma_kernel(a, z) - np.log(a - z + fraction)
    return np.asarray(logs)


def log_gamma_above(a: Any, z: Any) -> Floats:
    """log Pr(G > z) for G ~ Gamma(a, 1)."""
    logs = np.log(scipy.special.gammaincc(a, z))
    far = (logs < np.log(UNDERFLOW)) & (z < np.inf)
    if far.any():
        shape, x = _pick(far, a, z)
        fraction = np.zeros_like(x)
        for m in range(DEPTH // 6, 0, -1):
            fraction = m * (shape - m) / (x - shape + 2 * m + 1 + fraction)
        logs[far] = log_gamma_kernel(shape, x) - np.log(x - shape + 1 + fraction)
    if np.max(a, initial=0) > 1e4:
        low = (a > 1e4) & (logs > -1e-4)
        logs[low] = np.log1p(-np.exp(log_gamma_below(*_pick(low, a, z))))
    return np.asarray(logs)


def log_beta_below(a: Any, b: Any, y: Any, rest: Any) -> Floats:
    """log Pr(B ≤ y) for B ~ Beta(a, b). Giving rest = 1 - y keeps the digits of a y near 1."""
    a, b, y, rest = np.broadcast_arrays(a, b, y, rest)
    near_one = rest < 1e-3
    value = np.empty(y.shape)
    value[~near_one] = scipy.special.betainc(*_pick(~near_one, a, b, y))
    value[near_one] = scipy.special.betaincc(*_pick(near_one, b, a, rest))
    if (centre := np.isnan(value)).any():
        # SciPy gives up near the mean of a Beta with parameters above 1e15, which is normal there.
        p, q, at = _pick(centre, a, b, y)
        value[centre] = scipy.special.ndtr((at * (p + q) - p) / np.sqrt(p * q / (p + q)))
    logs = np.log(value)
    far = (value < UNDERFLOW) & (y > 0)
    if far.any():
        a, b, y, rest = _pick(far, a, b, y, rest)
        fraction = np.ones_like(y)
        for m in range(DEPTH // 4, -1, -1):
            even = (m + 1) * (b - m - 1) * y / ((a + 2 * m + 1) * (a + 2 * m + 2))
            odd = -(a + m) * (a + b + m) * y / ((a + 2 * m) * (a + 2 * m + 1))
            fraction = 1 + odd / (1 + even / fraction)
        logs[far] = log_beta_kernel(a, b, y, rest) - np.log(a * fraction)
    return np.asarray(logs)


def _pick(mask: Any, *arrays: Any) -> list[Floats]:
    return [np.broadcast_to(array, mask.shape)[mask] for array in arrays]
