"""The Jeffreys interval, and the choice of a sample size that goes with it (section 4)."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..model.checks import InputError, between, numbers, require, whole

LARGEST_N = 10**9


def jeffreys_interval(count: ArrayLike, n: int, confidence: float = 0.95) -> tuple[Any, Any]:
    """The equal-tailed interval of Beta(count + ½, n - count + ½), opened to 0 and 1 at the ends.

    >>> print("{:.4f} to {:.4f}".format(*jeffreys_interval(25, 10_000)))
    0.0017 to 0.0036
    """
    x, n = numbers("count", count), whole("n", n)
    require("count", x, (x >= 0) & (x <= n) & (x == np.floor(x)), "a whole number from 0 to n")
    tail = (1 - between("confidence", confidence, 0, 1)) / 2
    lower = np.where(x > 0, scipy.special.betaincinv(x + 0.5, n - x + 0.5, tail), 0.0)
    upper = np.where(x < n, scipy.special.betainccinv(x + 0.5, n - x + 0.5, tail), 1.0)
    return lower[()], upper[()]


def assurance(
    n: ArrayLike, *, level: float = 0.005, truth: float | None = None, confidence: float = 0.95
) -> Any:
    """The chance that the Jeffreys interval from `n` periods ends at or below `level` (Figure 1).

    `level` is the regulator's κ₀, and `truth` the real probability p₀: half of it by default.

    >>> print(f"{assurance(10_000):.4f}")
    0.9856
    """
    sizes = numbers("n", n)
    rule = "a whole number from 1 to 1e15"
    require("n", sizes, (sizes >= 1) & (sizes <= 1e15) & (sizes == np.floor(sizes)), rule)
    level = between("level", level, 0, 1)
    truth = level / 2 if truth is None else between("truth", truth, 0, 1)
    tail = (1 - between("confidence", confidence, 0, 1)) / 2
    # Bisect for the largest count that passes; a count of n never does.
    passes, fails = np.full(sizes.shape, -1.0), sizes
    while (fails - passes > 1).any():
        x = np.maximum((passes + fails) // 2, 0)
        good = scipy.special.betaincc(x + 0.5, sizes - x + 0.5, level) <= tail
        passes, fails = np.where(good, x, passes), np.where(good, fails, x)
    return np.where(passes >= 0, scipy.special.betaincc(passes + 1, sizes - passes, truth), 0.0)[()]


def sample_size(
    target: float = 0.95,
    *,
    level: float = 0.005,
    truth: float | None = None,
    confidence: float = 0.95,
) -> int:
    """The smallest n of two significant figures from which `assurance` stays at `target` (β₀).

    Assurance is a saw in n, so the first n to reach the target may be followed by some that miss.

    >>> sample_size(0.95)
    7800
    """
    target = between("target", target, 0, 1)
    sizes = np.unique([np.ceil(np.arange(10, 100) * 10.0**p / 10) for p in range(9)])
    missed = assurance(sizes, level=level, truth=truth, confidence=confidence) < target
    if missed[-1]:
        raise InputError(f"no n below {LARGEST_N:,} reaches the target: truth must be below level")
    return int(sizes[np.flatnonzero(missed).max(initial=-1) + 1])
