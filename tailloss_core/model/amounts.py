"""The package's one rule for when two amounts of money are the same.

Few decimals are exact in binary, and a change of currency rounds them again. So an amount that a
caller gives has a *slack* of SAME times its size. A sum or a difference has the slack of the
amounts that went into it: 87.3 - 86.2 is known no better than 87.3 is. Amounts that differ by no
more than their slack are the same, so that difference reaches 1.1, and three of them reach 3.3.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Mask
from ..numerics.rounding import AMOUNT_RTOL, EPS

FEW = 64  # amounts that take no longer to look at than one does


class Atoms(NamedTuple):
    """The amounts that a loss takes with positive probability, and the relative slack of each."""

    amounts: Floats
    rtol: Floats

    def take(self, rows: Any) -> Atoms:
        return Atoms(self.amounts[rows], self.rtol[rows])

    def below(self, top: float) -> Atoms:
        """Those that cost something but do not reach `top`."""
        return self.take((self.amounts > 0) & (self.amounts * (1 + self.rtol) < top))

    def first_off(self, step: float) -> int | None:
        """The first that is no multiple of the step. As a rule it is among the first few."""
        for atoms in (self.take(slice(FEW)), self):
            ratios = in_steps(atoms.amounts, step, atoms.rtol)
            if (off := ratios != np.rint(ratios)).any():
                return int(off.argmax())
        return None


def least(amount: Any) -> Floats:
    """The smallest number that is the same as a given amount."""
    return np.asarray(amount * (1 - AMOUNT_RTOL))


def greatest(amount: Any) -> Floats:
    """The largest number that is the same as a given amount."""
    return np.asarray(amount * (1 + AMOUNT_RTOL))


def reaches(amount: Any, threshold: Any) -> Mask:
    """amount ≥ threshold, which it is if the two are the same."""
    return np.asarray(amount >= least(threshold))


def exceeds(amount: Any, threshold: Any) -> Mask:
    """amount > threshold, which it is not if the two are the same."""
    return np.asarray(amount > greatest(threshold))


def in_steps(amount: Any, step: float, rtol: Any = AMOUNT_RTOL) -> Floats:
    """amount / step, made whole where it is whole but for the amount's relative `rtol`."""
    ratio = np.asarray(amount / step)
    nearest = np.rint(ratio)
    return np.where(np.abs(ratio - nearest) <= rtol * nearest, nearest, ratio)


def rounded(amount: Any, step: float) -> Floats:
    """The nearest whole number of steps. What is the same as a half goes to the even one."""
    return np.asarray(np.rint(in_steps(2 * amount, step) / 2))


def in_layer(amount: Any, start: float, width: float) -> Floats:
    """The part of an amount that lies in a band. It is exact for an amount at either end."""
    inside = np.where(reaches(amount, start + width), width, amount - start)
    return np.where(exceeds(amount, start), inside, 0.0)


def layer_tolerance(amount: Any, start: float, width: float) -> Floats:
    """The slack of `in_layer`: the amount's own, for as far as the amount has a say in it."""
    beyond = exceeds(amount, greatest(start + width))
    return np.where(exceeds(amount, start), AMOUNT_RTOL * np.where(beyond, width, amount), 0.0)


def sum_rtol(expected_terms: float) -> float:
    """The relative slack of a simulated total, in which each addition rounds once more."""
    return float(AMOUNT_RTOL + EPS / 2 * (expected_terms + 8 * np.sqrt(expected_terms) + 8))
