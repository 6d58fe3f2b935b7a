"""The package's one rule for when two amounts of money are the same.

Few decimals are exact in binary, and a change of currency rounds them again. So an amount that a
caller gives has a *rounding tolerance* of AMOUNT_RTOL times its size. A sum or a difference has the
tolerance of the amounts that went into it: 87.3 - 86.2 is known no better than 87.3 is. Amounts that
differ by no more than their tolerance are the same, so that difference reaches 1.1, and three of them
reach 3.3.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats, Mask
from ..numerics.rounding import AMOUNT_RTOL, EPS

# So many atoms take no longer to look at than one does.
FEW_ATOMS = 64


class Atoms(NamedTuple):
    """The amounts that a loss takes with positive probability, and the relative tolerance of each."""

    amounts: Floats
    rtol: Floats

    def take(self, rows: Any) -> Atoms:
        return Atoms(self.amounts[rows], self.rtol[rows])

    def below(self, top: float) -> Atoms:
        """Those that cost something but do not reach `top`."""
        return self.take((self.amounts > 0) & (self.amounts * (1 + self.rtol) < top))

    def first_off(self, step: float) -> int | None:
        """The index of the first that is no multiple of the step, or None if they all are.

        As a rule it is among the first few, so those are tried by themselves first.
        """
        for atoms in (self.take(slice(FEW_ATOMS)), self):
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
    """min(max(amount - start, 0), width). It is exact for an amount that is at either end."""
    inside = np.where(reaches(amount, start + width), width, amount - start)
    return np.where(exceeds(amount, start), inside, 0.0)


def layer_tolerance(amount: Any, start: float, width: float) -> Floats:
    """The absolute rounding tolerance of `in_layer`.

    Inside the layer it is the amount's own. Clear above the layer it is the width's, and below it is 0.
    """
    beyond = exceeds(amount, greatest(start + width))
    return np.where(exceeds(amount, start), AMOUNT_RTOL * np.where(beyond, width, amount), 0.0)


def sum_rtol(expected_terms: float) -> float:
    """The relative rounding tolerance of a simulated total.

    Each addition adds ε / 2. The number of terms is taken at eight standard deviations above its mean.
    """
    return float(AMOUNT_RTOL + EPS / 2 * (expected_terms + 8 * np.sqrt(expected_terms) + 8))
