"""A guaranteed interval for Pr(S ≥ s).

With few events, every loss is rounded down and then up to a lattice, and the two totals enclose S.
With many, the step at s is enclosed between two smooth functions instead. docs/guarantee.md has the
whole argument, and engine/proof carries it out.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.lattice.proof.lattice import CompoundModel
from ..guaranteed.probabilities import enclose
from ..guaranteed.routes import SMALLEST_RTOL, UNDERFLOWS
from ..guaranteed.severity_bounds.bounded_losses import bounded
from ..model.arguments import between
from ..model.clusters import mixed
from ..model.losses import Losses
from ..model.messages import warn
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import quiet
from ..numerics.logarithms import log_any_event
from .moment import best_log_bound
from .query import ExceedanceQuery

MEMORY = 2e9  # bytes: what a laptop can spare
BYTES_PER_POINT = 120  # measured at the peak of a pass
# No lattice is made for a threshold below this share of a random loss.
SMALLEST_SHARE = 1e-260
# This is far more than the relative error of a sum of rates.
COUNT_ERROR = 1e-8
TOO_WIDE = "the bracket is valid but wider"


@quiet
def bracket(
    elt: ELT, s: ArrayLike, *, years: float = 1, rtol: float = 0.01, memory: float = MEMORY
) -> Result:
    """Limits with `lower` ≤ Pr(S ≥ s) ≤ `upper`, and `upper - lower` ≤ `rtol × upper`.

    The time hardly depends on the number of events. Fixed losses that lie on a lattice of up to
    half a million points give the exact answer. If `rtol` would need more than about `memory`
    bytes, the interval is wider but still valid, and an `AccuracyWarning` gives the width reached.

    >>> bracket(ELT([6], [1]), 8)
    bracket (bracket): Pr(S ≥ s) over 1 year
    s  probability    lower    upper
    8      0.25602  0.25602  0.25603
    """
    question = ExceedanceQuery(elt, s, years)
    return bracket_of(bounded(question.losses), question, rtol, memory)


def bracket_of(
    losses: CompoundModel, question: ExceedanceQuery, rtol: float, memory: float
) -> Result:
    """`bracket`, for any losses that can give limits on their tail."""
    rtol, memory = between("rtol", rtol, 0, 1), between("memory", memory, 1e5)
    question.require_workable()
    log_bound = partial(best_log_bound, question.losses)
    # Where a threshold is absurdly small, the chance lies between that at a larger one and that of
    # any loss at all.
    s, place = np.unique(
        np.maximum(question.s, least_threshold(question.losses)), return_inverse=True
    )
    low, high = enclose(losses, s, rtol, int(memory / BYTES_PER_POINT), log_bound=log_bound)
    low, high = low[place], high[place]
    high[question.s < s[place]] = _log_any_loss(losses)
    if (unknown := low == -np.inf).any():  # as it is absurdly far out, where a bound still works
        high[unknown] = np.minimum(high[unknown], log_bound(question.s[unknown]))
    widths = -np.expm1(low - high)
    if (widths > rtol).any():
        limit = f", within memory={memory:g} bytes"
        if high[widths.argmax()] <= -UNDERFLOWS:
            limit = ", where the probability is too small for floating point"
        elif rtol < SMALLEST_RTOL:
            limit = f". No rtol below {SMALLEST_RTOL:g} is pursued, and a larger one may do better"
        warn(
            f"{TOO_WIDE} than rtol={rtol:g} at {(widths > rtol).sum()} of "
            f"{len(widths)} thresholds: the width reached is {widths.max():.3g} at "
            f"s = {question.s[widths.argmax()]:g}{limit}"
        )
    middle = np.where(low > -np.inf, (low + high) / 2, high - np.log(2))
    limits = question.fields("lower", low, -1) | question.fields("upper", high, +1)
    return question.result("bracket", "bracket", **question.fields("probability", middle), **limits)


def least_threshold(losses: Losses) -> float:
    """The threshold below which a random loss cannot be put on a lattice without underflow."""
    random = (law for law in losses.severities if not (law.discrete or law.measured))
    return SMALLEST_SHARE * max((float(law.loss.max()) for law in random), default=0.0)


def _log_any_loss(losses: CompoundModel) -> float:
    """An upper bound on the log of the chance that a period has any loss."""
    clusters = sum(-mixed(-group.events, group.dispersion) for group in losses.groups)
    return float(np.minimum(log_any_event(np.log(clusters)) + COUNT_ERROR, 0))
