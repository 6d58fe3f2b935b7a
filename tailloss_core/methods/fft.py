"""The values of Panjer's recursion, by the fast Fourier transform."""

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.lattice.plan.tilts import transform
from ..guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Ints, Pair, quiet
from .discretise import MOST_POINTS, on_lattices
from .query import ExceedanceQuery
from .recursion import recursion

TOLERANCE, DOUBTFUL = 1e-8, 1e-5  # the error aimed at, and one at which the recursion takes over
ROOM = 32  # a transform may be this many times as long as the lattice, or as 128 points


@quiet
def fft(elt: ELT, s: ArrayLike, *, years: float = 1, step: float | None = None) -> Result:
    """An estimate of Pr(S ≥ s) on the same lattice as `panjer`, with the same values.

    >>> print(f"{fft(ELT([0.5], [1]), 200).log_probability:.6f}")
    -1002.358933
    """
    return on_lattices("fft", ExceedanceQuery(elt, s, years), step, solve)


def solve(tails: DiscretisedSeverity, index: Ints) -> Pair:
    """log Pr(S ≥ index) on a lattice, and an estimate of its relative error."""
    most = min(ROOM * (index[-1] + 128), MOST_POINTS)
    low, logs, high = transform(tails, index, TOLERANCE, most)
    errors = np.zeros(len(index))
    # In a deep gap between atoms no tilt helps, but the recursion adds positive terms only.
    if (doubtful := high - low > DOUBTFUL).any():
        logs[doubtful], errors[doubtful] = recursion(tails, index[doubtful])
    return logs, errors
