"""Panjer's recursion (section 4): exact for losses that lie on a lattice."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import quiet
from .lattice.estimate import estimate_on_lattice
from .lattice.recursion import tail_by_recursion
from .query import ExceedanceQuery, follows_paper


@quiet
def panjer(
    elt: ELT, s: ArrayLike, *, years: float = 1, step: float | None = None, recipe: str = "best"
) -> Result:
    """Estimate the probability that the total loss reaches s, by Panjer's recursion.

    The losses are first moved onto a lattice, which is a grid of equally spaced amounts. The
    recursion then gives Pr(S ≥ s) for those losses, where S is the total loss in the period.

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
    recipe : {"best", "paper"}, default "best"
        How to treat a random loss. "best" rounds its whole distribution to the lattice. "paper"
        replaces it by ten of its quantiles, as the paper's Appendix does. That cuts off the tail
        of the loss, so a small probability can be far too low.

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
    fft : The same estimate, by the fast Fourier transform.
    bracket : Guaranteed bounds, which allow for the error of the lattice.

    Notes
    -----
    The recursion is Panjer's (1981). Gollini and Rougier (2015) describe it in their section 4.

    References
    ----------
    Panjer, H. H. (1981). Recursive evaluation of a family of compound distributions. *ASTIN
    Bulletin* 12, 22–26.

    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    Both losses are multiples of 2 million, so these probabilities are exact.

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6])
    >>> tl.panjer(elt, s=[10e6, 20e6])
    Pr(S ≥ s) over 1 year: an estimate (method: panjer)
             s    chance  probability
    10,000,000   1 in 10      0.09532
    20,000,000  1 in 210     0.004694
    """
    query = ExceedanceQuery(elt, s, years)
    return estimate_on_lattice("panjer", query, step, tail_by_recursion, follows_paper(recipe))
