"""The values of Panjer's recursion, by the fast Fourier transform."""

from __future__ import annotations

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
    """Estimate the probability that the total loss reaches s, by the fast Fourier transform.

    The losses are first moved onto a lattice, which is a grid of equally spaced amounts. The
    transform then gives Pr(S ≥ s) for those losses, where S is the total loss in the period. The
    lattice and the values are the same as those of `panjer`.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    step : float, optional
        The spacing of the lattice, in the table's currency units. If the losses are fixed and are
        multiples of a common step, the default is that step and the answer is exact. Otherwise
        the default is fine enough for about three significant digits.

    Returns
    -------
    Result
        Its `probability` is the estimate at each threshold, and its `step` is the spacing that
        was used at the largest threshold. The estimate has no lower or upper bound.

    Raises
    ------
    InputError
        If an argument is not valid, or the lattice would need more than 200 million points.

    Warns
    -----
    AccuracyWarning
        If the estimate may be far off. That happens if the step is too coarse, if a threshold is
        close to an amount that the total equals with positive probability (such as a sum of
        caps), or if rounding error has taken most of the digits.

    See Also
    --------
    panjer : The same estimate, by recursion.
    bracket : Guaranteed bounds, which allow for the error of the lattice.

    Notes
    -----
    The method is standard, but is not in the paper. Exponential tilting (Grübel and Hermesmeier,
    1999) keeps it accurate far into the tail.

    References
    ----------
    Grübel, R. and Hermesmeier, R. (1999). Computation of compound distributions I: aliasing errors
    and exponential tilting. *ASTIN Bulletin* 29, 197–214.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> tl.fft(elt, s=[10e6, 20e6]).probability.round(3)
    array([0.052, 0.008])

    If a probability is too small for floating point, its natural logarithm is still right:

    >>> remote = tl.fft(tl.ELT(rate=[0.5], loss=[1e6]), s=200e6)
    >>> print(remote.probability, f"{remote.log_probability:.6f}")
    0.0 -1002.358933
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
