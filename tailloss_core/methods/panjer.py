"""Panjer's recursion (section 4): exact for losses that lie on a lattice."""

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
    """An estimate of Pr(S ≥ s), by Panjer's recursion on a lattice.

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
    recipe : {"best", "paper"}, default "best"
        "best" rounds each random loss to the lattice. "paper" replaces it by ten of its quantiles, as
        the Appendix does, which cuts off its tail.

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
    >>> panjer(ELT([6], [0.1]), 0.8)
    panjer (estimate): Pr(S ≥ s) over 1 year
      s  probability
    0.8      0.25602
    """
    query = ExceedanceQuery(elt, s, years)
    return estimate_on_lattice("panjer", query, step, tail_by_recursion, follows_paper(recipe))
