"""Section 6.1: rounding the losses to a lattice, and merging the rows that then agree."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .table import EPS, AccuracyError, columns, whole_number
from .textbook import Floats

# Few decimals are exact in binary, so amounts that differ by this share are taken to be equal.
TIE_RTOL = 8 * EPS


def compress(rate: ArrayLike, loss: ArrayLike, d: int) -> tuple[Floats, Floats]:
    """Round the losses to d decimal places, and add up the rates of those that are then equal.

    Parameters
    ----------
    rate, loss : array_like
        Each event's rate (occurrences a year) and its loss in currency units.
    d : int
        The decimal places, so -4 rounds to the nearest 10,000. A half goes to the even neighbour.

    Returns
    -------
    rate : ndarray
        The total rate of each rounded loss.
    loss : ndarray
        The distinct rounded losses above zero, in increasing order and in the same currency units.

    Raises
    ------
    ValueError
        For bad input, such as a negative rate, a nan, or columns of different lengths.

    See Also
    --------
    tailloss_core.ELT.compress : The same for an `ELT`, which can also round up.

    Notes
    -----
    Section 6.1. Some losses shrink, so a bound for the new table need not hold for the original.

    Examples
    --------
    >>> from tailloss_core import paper
    >>> paper.compress(rate=[1, 2, 4], loss=[3_000, 96_000, 104_000], d=-4)
    (array([6.]), array([100000.]))
    """
    rate, loss = columns(rate, loss)
    d = whole_number("d", d, -150, 150)
    power = 10.0 ** abs(d)  # this is exact, where 0.1 and 0.01 are not
    rounded = (
        nearest_steps(loss * power, 1) / power if d > 0 else nearest_steps(loss, power) * power
    )
    merged, row = np.unique(rounded[rounded > 0], return_inverse=True)
    return np.bincount(row, rate[rounded > 0]).astype(float), merged


def in_steps(amount: Floats, step: float) -> Floats:
    """amount / step, made whole if it is whole but for rounding: 2.1 is 7 steps of 0.3."""
    ratio = amount / step
    return np.where(abs(ratio - np.rint(ratio)) <= TIE_RTOL * ratio, np.rint(ratio), ratio)


def nearest_steps(amount: Floats, step: float) -> Floats:
    """The nearest whole number of steps. Counting in half steps first finds the ties."""
    return np.rint(in_steps(2 * amount, step) / 2)


def common_step(amounts: Floats) -> float:
    """The greatest step of which every amount is a whole multiple."""
    parts = 1  # into which the least amount is divided
    while parts <= 10**7:
        step = float(amounts.min() / parts)
        remainders = in_steps(amounts, step) % 1
        if not remainders.any():
            return step
        first = Fraction(remainders[remainders > 0][0])
        parts *= max(first.limit_denominator(10**6).denominator, 2)
    raise AccuracyError("the losses lie on no lattice: compress the table, or give a step")
