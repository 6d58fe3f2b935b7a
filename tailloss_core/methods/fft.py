"""The values of Panjer's recursion, by the fast Fourier transform."""

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.lattice.plan.tilts import TiltPlanner
from ..guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ..guaranteed.lattice.proof.tail import log_tail
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Ints, quiet
from .lattice.estimate import estimate_on_lattice
from .lattice.recursion import TailEstimate, tail_by_recursion
from .lattice.step import LARGEST_LATTICE
from .query import ExceedanceQuery

# The relative error that the transform aims at.
FFT_RTOL = 1e-8
# Where its error may be above this, the recursion takes over.
ERROR_FOR_RECURSION = 1e-5
# A transform may be this many times as long as the lattice with a little added.
LONGEST_TRANSFORM_IN_TOPS = 32
# That addition lets even the shortest lattice have a transform of a few thousand points.
EXTRA_POINTS = 128


@quiet
def fft(elt: ELT, s: ArrayLike, *, years: float = 1, step: float | None = None) -> Result:
    """An estimate of Pr(S ≥ s) on the same lattice as `panjer`, with the same values.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or sequence of float
        The thresholds, in the table's currency.
    years : float, default 1
        The length of the period.
    step : float, optional
        The spacing of the lattice. By default it is the table's own if its losses have one, and the
        answer is then exact. Otherwise it is fine enough for about three digits.

    Returns
    -------
    Result
        The estimate at each threshold, in `probability`, and the lattice's `step`.

    Raises
    ------
    InputError
        If an argument is not valid, or the step needs more than 200 million points.

    Warns
    -----
    AccuracyWarning
        If the estimate may be far off: the step is coarse, s is beside an atom of the total, or
        rounding has taken most of the digits.

    Examples
    --------
    The logarithm stays right after the probability has underflowed:

    >>> print(f"{fft(ELT([0.5], [1]), 200).log_probability:.6f}")
    -1002.358933
    """
    return estimate_on_lattice("fft", ExceedanceQuery(elt, s, years), step, tail_by_fft)


def tail_by_fft(severity: DiscretisedSeverity, index: Ints) -> TailEstimate:
    """The tail of a total at some increasing lattice points."""
    max_points = min(LONGEST_TRANSFORM_IN_TOPS * (index[-1] + EXTRA_POINTS), LARGEST_LATTICE)
    found = log_tail(severity, index, TiltPlanner(FFT_RTOL, max_points))
    logs = found.estimate
    errors = np.zeros(len(index))
    # In a deep gap between atoms no tilt helps, but the recursion adds positive terms only.
    doubtful = found.width > ERROR_FOR_RECURSION
    if doubtful.any():
        logs[doubtful], errors[doubtful] = tail_by_recursion(severity, index[doubtful])
    return TailEstimate(logs, errors)
