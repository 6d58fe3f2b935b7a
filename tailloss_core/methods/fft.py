"""The values of Panjer's recursion, by the fast Fourier transform."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..model.checks import between
from ..model.numerics import quiet
from ..model.result import Result
from ..model.table import ELT
from ._discretise import MOST_POINTS, discretise
from ._lattice import first_reaching
from ._question import Question, warn
from ._recursion import recursion
from ._transform import transform


@quiet
def fft(elt: ELT, s: ArrayLike, *, years: float = 1, step: float | None = None) -> Result:
    """An estimate of Pr(S ≥ s) on the same lattice as `panjer`, with the same values.

    >>> print(f"{fft(ELT([0.5], [1]), 200).log_probability:.6f}")
    -1002.358933
    """
    question = Question(elt, s, years)
    step = None if step is None else between("step", step)
    if not len(question.s):
        return question.estimate("fft", question.s, step=step)
    log_tail, step = discretise(elt, question, step)
    index = first_reaching(question.s, step)
    low, logs, high = transform(log_tail, index, 1e-8, min(32 * index[-1] + 4096, MOST_POINTS))
    # In a deep gap between atoms no tilt helps, but the recursion adds positive terms only.
    doubtful = np.flatnonzero(high - low > 1e-5)
    if len(doubtful):
        logs[doubtful], errors = recursion(log_tail, index[doubtful])
        if errors.max() > 1e-4:
            worst = question.s[doubtful[errors.argmax()]]
            warn(f"rounding has spoilt the estimate at s = {worst:g}; use bracket")
    return question.estimate("fft", logs, step=step)
