"""Panjer's recursion (section 4): exact for losses that lie on a lattice."""

from numpy.typing import ArrayLike

from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import quiet
from .discretise import on_lattices
from .query import ExceedanceQuery, follows_paper
from .recursion import recursion


@quiet
def panjer(
    elt: ELT, s: ArrayLike, *, years: float = 1, step: float | None = None, recipe: str = "best"
) -> Result:
    """An estimate of Pr(S ≥ s), by recursion on a lattice whose spacing is `step`.

    By default the step is the table's own if its losses have one, and the answer is then exact;
    otherwise it is fine enough for about three digits. `recipe="paper"` stands ten quantiles in
    for each random loss, as the Appendix does, which cuts off the tail. The default keeps it.

    >>> panjer(ELT([6], [0.1]), 0.8)
    panjer (estimate): Pr(S ≥ s) over 1 year
      s  probability
    0.8      0.25602
    """
    question = ExceedanceQuery(elt, s, years)
    return on_lattices("panjer", question, step, recursion, follows_paper(recipe))
