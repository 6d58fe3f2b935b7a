"""The keys of lecture 4, on simulation and Panjer's recursion."""

import math

import numpy as np

import tailloss_core as tl

from ....numerics.arrays import Floats
from ...optional_stopping import chance_of_passing
from ..marking import Function, Key, Values
from .common import (
    MILLION,
    Column,
    exceedance,
    tiny,
)


def _compound_by_convolution(a: float, b: float, p0: float, f: Column, top: int) -> Floats:
    """Pr(S = 0), ..., Pr(S = top), as the sum over n of p(n) times the n-fold convolution of f.

    The count is of the (a, b, 0) class: p(0) = p0, and p(n) = (a + b / n) p(n - 1). No loss is
    zero, so the terms beyond n = top add nothing.
    """
    g = np.zeros(top + 1)
    convolution = np.eye(top + 1)[0]
    p = p0
    for n in range(1, top + 2):
        g += p * convolution
        convolution = np.convolve(convolution, f)[: top + 1]
        p *= a + b / n
    return g


def _rounded_down_and_up(hurricanes: tl.ELT) -> list[float]:
    """Pr(S ≥ 30 million) with each loss rounded down, and up, to a quarter of a million."""
    step = MILLION / 4
    tables = [
        hurricanes.replace(loss=rounded(hurricanes.loss / step) * step)
        for rounded in (np.floor, np.ceil)
    ]
    return [exceedance(table, 30 * MILLION) for table in tables]


KEYS: dict[str, Key] = {
    "4.1": Values(
        right=lambda: [tl.jeffreys_interval(2, 1000)[1], "no"],
        hint="2.5% lies above the upper bound.",
    ),
    "4.2": Values(
        right=lambda: [-np.diff(exceedance(tiny(), [4, 5]))[0], exceedance(tiny(), 5)],
        hint="a storm looks back one place, and a hurricane three.",
    ),
    "4.3": Function(
        right=_compound_by_convolution,
        cases=[
            (0, 0.6, math.exp(-0.6), [0, 5 / 6, 0, 1 / 6], 5),
            (0.8, 0, 0.2, [0, 0.25, 0.25, 0.25, 0.25], 6),
            (-0.25, 1.0, 0.512, [0, 0.5, 0.5], 5),
        ],
        hint="j stops at k, or at the end of f if that comes first.",
    ),
    "4.4": Values(
        right=_rounded_down_and_up,
        hint="put the losses, s and the step in one unit.",
        of_hurricanes=True,
    ),
    "4.5": Values(
        right=lambda: [chance_of_passing(0.005, 0.005, 1000, 50)],
        hint="a run passes if any of its fifty upper bounds does, each from all its years so far.",
        rtol=0.15,
    ),
}
