"""How many periods a simulation needs, for its Jeffreys interval to settle a verdict (section 4)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import between, numbers, require
from ...model.messages import InputError
from ...numerics.arrays import Floats, Mask, quiet
from ...numerics.special import log_beta_below

LARGEST_N = 10**9  # a longer simulation would take minutes, where the bracket takes milliseconds


@quiet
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
    return _Design(level, truth, confidence).assurance(sizes)[()]


@quiet
def sample_size(
    target: float = 0.95,
    *,
    level: float = 0.005,
    truth: float | None = None,
    confidence: float = 0.95,
) -> int:
    """The smallest n of two significant figures from which `assurance` stays at `target` (β₀).

    Assurance is a saw in n, so the first n to reach the target may be followed by some that miss.
    No whole number from the result on misses it.

    >>> sample_size(0.95)
    8000
    """
    target, design = between("target", target, 0, 1), _Design(level, truth, confidence)
    sizes = np.unique([np.ceil(np.arange(10, 100) * 10.0**p / 10) for p in range(9)])
    last_miss = sizes[design.assurance(sizes) < target].max(initial=0)
    for n in sizes[sizes > last_miss]:
        if design.assurance(design.troughs_from(n)).min() >= target:
            return int(n)
    raise InputError(f"no n below {LARGEST_N:,} reaches the target: truth must be below level")


class _Design:
    """A simulation that passes if its Jeffreys interval ends at or below `level`."""

    def __init__(self, level: float, truth: float | None, confidence: float) -> None:
        self.level = between("level", level, 0, 1)
        self.truth = self.level / 2 if truth is None else between("truth", truth, 0, 1)
        self.tail = (1 - between("confidence", confidence, 0, 1)) / 2

    def passes(self, count: Floats, n: Floats) -> Mask:
        log_above = log_beta_below(n - count + 0.5, count + 0.5, 1 - self.level, self.level)
        return (count < n) & (log_above <= np.log(self.tail))

    def largest_count(self, n: Floats) -> Floats:
        """The largest count that passes, or -1 if none does."""
        return _last_true(lambda count: self.passes(count, n), np.full(np.shape(n), -1.0), n)

    def assurance(self, n: Floats) -> Floats:
        count = self.largest_count(n)
        at_most = np.exp(log_beta_below(n - count, count + 1, 1 - self.truth, self.truth))
        return np.where(count >= 0, at_most, 0.0)

    def troughs_from(self, n: float) -> Floats:
        """The sizes from n on at which assurance may be lowest.

        It falls with the size until one more count passes, and then jumps. The troughs rise, but
        unevenly, since sizes are whole. The closer the truth is to the level, the more teeth it
        takes for the rise to outweigh that.
        """
        teeth = 16 + 4 / max(1 - self.truth / self.level, 1e-4)
        counts = self.largest_count(np.array(n)) + np.arange(1, teeth)
        ends = np.full(len(counts), n), np.full(len(counts), 1e15)
        return _last_true(lambda size: ~self.passes(counts, size), *ends)


def _last_true(test: Callable[[Floats], Mask], true: Floats, false: Floats) -> Floats:
    """By bisection, the last whole number between `true` and `false` for which the test holds."""
    while (false - true > 1).any():
        middle = np.ceil((true + false) / 2)
        holds = test(middle) & (middle < false)
        true, false = np.where(holds, middle, true), np.where(holds, false, middle)
    return true
