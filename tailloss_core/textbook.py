"""Each method as a textbook states it, for small tables of fixed losses.

The lectures print these functions, so their lines are short, and the tests compare the tuned
methods with them. They overflow, underflow and crawl where the real methods do not: use them to
read, not to compute.
"""

import math
from collections.abc import Sequence

import numpy as np

from .numerics.arrays import Floats

__all__ = [
    "chernoff",
    "moments",
    "panjer",
    "round_both_ways",
    "simulate",
    "smooth_both_ways",
    "transform",
]


def moments(rate: Sequence[float], loss: Sequence[float], count: int) -> list[float]:
    """E[S^k] for k = 0, ..., count.

    >>> moments([1], [1], 4)
    [1.0, 1.0, 2.0, 5.0, 15.0]
    """
    rows = list(zip(rate, loss, strict=True))
    kappa, m = [sum(rate)], [1.0]
    for k in range(1, count + 1):
        kappa.append(sum(r * x**k for r, x in rows))
        total = 0.0
        for j in range(k):
            total += math.comb(k - 1, j) * m[j] * kappa[k - j]
        m.append(total)
    return m


def chernoff(rate: Sequence[float], loss: Sequence[float], s: float, v: Floats) -> Floats:
    """E[exp(vS)] / exp(vs), for each v."""
    rows = zip(rate, loss, strict=True)
    log_mgf = sum(r * np.expm1(v * x) for r, x in rows)
    return np.asarray(np.exp(log_mgf - v * s))


def simulate(rate: Sequence[float], loss: Sequence[float], n: int, seed: int) -> Floats:
    """The totals of n years: how many events, then which."""
    rng = np.random.default_rng(seed)
    chances = np.array(rate) / sum(rate)
    totals = []
    for count in rng.poisson(sum(rate), n):
        totals.append(rng.choice(loss, count, p=chances).sum())
    return np.array(totals, float)


def panjer(rate: Sequence[float], loss: Sequence[int], top: int) -> Floats:
    """Pr(S = k) for k = 0, ..., top. Losses are whole."""
    rows = list(zip(rate, loss, strict=True))
    g = [math.exp(-sum(r for r, j in rows if j > 0))]
    for k in range(1, top + 1):
        terms = [j * r * g[k - j] for r, j in rows if 0 < j <= k]
        g.append(sum(terms) / k)
    return np.array(g)


def transform(rate: Sequence[float], loss: Sequence[int], size: int) -> Floats:
    """Pr(S mod size = k) for each k below size."""
    r = np.bincount(np.array(loss) % size, rate, size)
    generating = np.exp(np.fft.fft(r) - sum(rate))
    return np.fft.ifft(generating).real


def round_both_ways(
    rate: Sequence[float], loss: Sequence[float], s: float, step: float
) -> list[float]:
    """A lower and an upper limit on Pr(S ≥ s), for s > 0.

    >>> [round(limit, 4) for limit in round_both_ways([1], [1.5], 3, 1)]
    [0.0803, 0.2642]
    """
    needed = math.ceil(s / step)
    limits = []
    for whole in (math.floor, math.ceil):
        steps = [whole(x / step) for x in loss]
        below = panjer(rate, steps, needed - 1).sum()
        limits.append(float(1 - below))
    return limits


def smooth_both_ways(
    rate: Sequence[float], loss: Sequence[float], s: float, tilt: float, period: float, degree: int
) -> list[float]:
    """Limits on Pr(S ≥ s) plus what wraps round.

    >>> [round(limit, 4) for limit in smooth_both_ways([2], [1], 4.5, 0.8, 30, 3000)]
    [0.0524, 0.0529]
    """
    n = np.arange(1 - degree, degree)
    t = abs(n) / degree
    z = tilt + 2j * np.pi * n / period
    rows = zip(rate, loss, strict=True)
    phi = np.exp(sum(r * np.expm1(z * x) for r, x in rows) - z * s)
    taper = (1 - t) * np.cos(np.pi * t) / np.sinc(t) + t
    middle = np.sum(taper * phi / z).real / period
    margin = np.sum((1 - t) * phi * (1 + tilt / z)).real / (2 * degree)
    return [float(middle - margin), float(middle + margin)]
