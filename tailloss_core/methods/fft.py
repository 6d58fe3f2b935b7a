"""The values of Panjer's recursion, by the fast Fourier transform."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..model.numerics import Floats, Ints, quiet
from ..model.result import Result
from ..model.table import ELT
from ._discretise import MOST_POINTS, on_lattices
from ._question import Question
from ._recursion import recursion
from ._transform import transform


@quiet
def fft(elt: ELT, s: ArrayLike, *, years: float = 1, step: float | None = None) -> Result:
    """An estimate of Pr(S ≥ s) on the same lattice as `panjer`, with the same values.

    >>> print(f"{fft(ELT([0.5], [1]), 200).log_probability:.6f}")
    -1002.358933
    """
    return on_lattices("fft", elt, Question(elt, s, years), step, solve)


def solve(log_tail: Floats, index: Ints) -> tuple[Floats, Floats]:
    """log Pr(S ≥ index) on a lattice, and an estimate of its relative error."""
    low, logs, high = transform(log_tail, index, 1e-8, min(32 * index[-1] + 4096, MOST_POINTS))
    errors = np.zeros(len(index))
    # In a deep gap between atoms no tilt helps, but the recursion adds positive terms only.
    if (doubtful := high - low > 1e-5).any():
        logs[doubtful], errors[doubtful] = recursion(log_tail, index[doubtful])
    return logs, errors
