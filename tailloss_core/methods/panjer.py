"""Panjer's recursion (section 4): exact for losses that lie on a lattice."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ..model.checks import between
from ..model.numerics import quiet
from ..model.result import Result
from ..model.table import ELT
from ._discretise import discretise
from ._lattice import first_reaching
from ._question import Question, follows_paper, warn
from ._recursion import recursion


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
    question, paper = Question(elt, s, years), follows_paper(recipe)
    step = None if step is None else between("step", step)
    if not len(question.s):
        return question.estimate("panjer", question.s, step=step)
    log_tail, step = discretise(elt, question, step, paper)
    logs, errors = recursion(log_tail, first_reaching(question.s, step))
    if errors.max() > 1e-4:
        warn(
            f"rounding has spoilt the estimate at s = {question.s[errors.argmax()]:g}; use bracket"
        )
    return question.estimate("panjer", logs, step=step)
