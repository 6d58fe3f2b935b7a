"""Each method as a textbook states it, for small tables of fixed losses.

The notebooks teach from these, and the tests compare the tuned methods with them. They overflow,
underflow and crawl where the real methods do not: use them to read, not to compute.
"""

import math
from collections.abc import Sequence

import numpy as np

from .model.numerics import Floats

__all__ = ["chernoff", "moments", "panjer", "simulate", "transform"]


def moments(rate: Sequence[float], loss: Sequence[float], count: int) -> list[float]:
    """E[S^k] for k = 0, ..., count.

    >>> moments([1], [1], 4)
    [1.0, 1.0, 2.0, 5.0, 15.0]
    """
    kappa = [sum(r * x**j for r, x in zip(rate, loss, strict=True)) for j in range(count + 1)]
    m = [1.0]
    for k in range(1, count + 1):
        m.append(sum(math.comb(k - 1, j) * m[j] * kappa[k - j] for j in range(k)))
    return m


def chernoff(rate: Sequence[float], loss: Sequence[float], s: float, v: Floats) -> Floats:
    """E[exp(vS)] / exp(vs), for each v."""
    cumulant = sum(r * np.expm1(v * x) for r, x in zip(rate, loss, strict=True))
    return np.asarray(np.exp(cumulant - v * s))


def simulate(rate: Sequence[float], loss: Sequence[float], n: int, seed: int) -> Floats:
    """The totals of n years: draw how many events occur, then which."""
    rng = np.random.default_rng(seed)
    chances = np.array(rate) / sum(rate)
    counts = rng.poisson(sum(rate), n)
    return np.array([rng.choice(loss, count, p=chances).sum() for count in counts], float)


def panjer(rate: Sequence[float], loss: Sequence[int], top: int) -> Floats:
    """Pr(S = k) for k = 0, ..., top, when every loss is a positive whole number."""
    g = [math.exp(-sum(rate))]
    for k in range(1, top + 1):
        g.append(sum(x * r * g[k - x] for r, x in zip(rate, loss, strict=True) if x <= k) / k)
    return np.array(g)


def transform(rate: Sequence[float], loss: Sequence[int], size: int) -> Floats:
    """Pr(S mod size = k) for k below `size`, from the generating function of S."""
    spectrum = np.fft.rfft(np.bincount(np.array(loss) % size, rate, size))
    return np.fft.irfft(np.exp(spectrum - sum(rate)), size)
