"""A guaranteed interval for Pr(S ≥ s). `guaranteed/` finds it, and docs/guarantee.md says why it holds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.answers import ProbabilityBounds
from ..guaranteed.compound_model import CompoundModel
from ..guaranteed.plan.effort import LOG_REMOTE
from ..guaranteed.plan.probabilities import narrow_probabilities
from ..guaranteed.plan.routes import EVENTS_FOR_SMOOTHING, SMALLEST_RTOL
from ..guaranteed.severity_bounds.bounded_losses import bounded
from ..model.arguments import between
from ..model.clusters import mixed
from ..model.losses import Losses
from ..model.messages import Argument, Message, warn
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats, quiet
from ..numerics.interval import Interval
from ..numerics.logarithms import LOG_UNDERFLOW, log_any_event
from .moment import best_log_bound
from .query import ExceedanceQuery

# The bytes that a laptop can spare.
DEFAULT_MEMORY = 2e9
# The bytes that a pass takes for each lattice point, measured at its peak.
BYTES_PER_POINT = 120
# No lattice is made for a threshold below this share of a random loss.
SMALLEST_THRESHOLD_SHARE = 1e-260
# This is far more than the relative error of a sum of rates.
RATE_SUM_RTOL = 1e-8


@quiet
def bracket(
    elt: ELT, s: ArrayLike, *, years: float = 1, rtol: float = 0.01, memory: float = DEFAULT_MEMORY
) -> Result:
    """Find guaranteed lower and upper bounds on the probability that the total loss reaches s.

    This is the method to use unless you need a particular one. The true value of Pr(S ≥ s), where
    S is the total loss in the period, lies between the two bounds. The pair is called a bracket.
    It is not a confidence interval, because nothing is simulated. The guarantee covers the
    calculation, and takes the table as correct.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    rtol : float, default 0.01
        The relative width to aim for, between 0 and 1. The bounds are narrowed until
        `upper - lower` is at most `rtol` times `upper`, so 0.01 means 1% of the upper bound.
    memory : float, default 2e9
        The approximate limit on the memory to use, in bytes. It must be above 1e5.

    Returns
    -------
    Result
        Each of the first three fields is a number if `s` is a number, and otherwise an array.

        - `lower`, `upper`: the guaranteed bounds on Pr(S ≥ s).
        - `probability`: their geometric mean, for use as a single figure.
        - `route`, `step`, `points`: how the bounds at the largest threshold were computed.

    Raises
    ------
    InputError
        If an argument is not valid, or the table's amounts are too large for floating point.

    Warns
    -----
    AccuracyWarning
        If the bounds stay further apart than `rtol`. They are still valid, and the warning gives
        the width that was reached.

    See Also
    --------
    return_periods : Find the loss for a probability, instead of the probability for a loss.
    solvency : Test whether a capital is enough.
    verify : Confirm the bounds with an independent program.

    Notes
    -----
    This method is our own, and is not in the paper. With few events in a period, every loss is
    rounded down and up to a grid, and both totals are found by a tilted fast Fourier transform
    (Grübel and Hermesmeier, 1999). With many events, the probability is enclosed by two
    trigonometric polynomials (Vaaler, 1985). The bounds allow for rounding error too.

    The running time hardly depends on the number of events. Fixed losses that lie on a grid of up
    to half a million points give the exact answer.

    References
    ----------
    Grübel, R. and Hermesmeier, R. (1999). Computation of compound distributions I: aliasing errors
    and exponential tilting. *ASTIN Bulletin* 29, 197–214.

    Vaaler, J. D. (1985). Some extremal functions in Fourier analysis. *Bulletin of the American
    Mathematical Society* 12, 183–216.

    Examples
    --------
    A loss of 2 million occurs 0.5 times a year, and a loss of 10 million 0.1 times a year.

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6])
    >>> tl.bracket(elt, s=[10e6, 20e6])
    Pr(S ≥ s) over 1 year: guaranteed bounds (method: bracket)
             s    chance  probability     lower     upper
    10,000,000   1 in 10      0.09532   0.09531   0.09532
    20,000,000  1 in 210     0.004694  0.004694  0.004695

    With random losses, the probability that five years cost 30 million or more is:

    >>> result = tl.bracket(elt.replace(cv=0.5), s=30e6, years=5, rtol=0.001)
    >>> print(f"{result.probability:.3f}")
    0.034
    """
    query = ExceedanceQuery(elt, s, years)
    return bracket_of(bounded(query.losses), query, rtol, memory, thorough=True)


def bracket_of(
    losses: CompoundModel,
    query: ExceedanceQuery,
    rtol: float,
    memory: float,
    thorough: bool = False,
) -> Result:
    """`bracket`, for the query's own losses or for any part of each of them.

    Unless it is `thorough`, a probability below 1e-30 gets only a second or so. One that underflows is
    then 0 to every digit that floating point has, so the width of its logarithm is not warned of.
    """
    rtol = between("rtol", rtol, 0, 1)
    memory = between("memory", memory, 1e5)
    query.require_workable()
    log_gross_bound = partial(best_log_bound, query.losses)
    # At an absurdly small threshold, the probability lies between that at a larger one and that of
    # any loss at all.
    raised = np.maximum(query.s, smallest_threshold(query.losses))
    s, place = np.unique(raised, return_inverse=True)
    max_points = int(memory / BYTES_PER_POINT)
    bounds = ProbabilityBounds(losses, s)
    narrow_probabilities(
        bounds, rtol, max_points, log_upper_bound=log_gross_bound, thorough=thorough
    )
    logs = bounds.log_probability.at(place)
    resolution = bounds.resolution._asdict() if bounds.resolution else {}
    logs.upper[query.s < raised] = _log_any_loss(losses)
    # At an absurdly large one no route finds anything, but a bound from the moments still works.
    unknown = logs.lower == -np.inf
    if unknown.any():
        logs.upper[unknown] = np.minimum(logs.upper[unknown], log_gross_bound(query.s[unknown]))

    _warn_if_too_wide(logs, query.s, rtol, memory, thorough)
    return query.result(
        "bracket",
        "bracket",
        **query.probability_fields("probability", log_estimate(logs)),
        **query.probability_fields("lower", logs.lower, -1),
        **query.probability_fields("upper", logs.upper, +1),
        **resolution,
    )


def log_estimate(logs: Interval) -> Floats:
    """The log of the bounds' geometric mean, or of half the upper bound where the lower one is 0."""
    return np.where(logs.lower == -np.inf, logs.upper - np.log(2), logs.midpoint)


def log_probability_bounds(
    losses: CompoundModel,
    s: Floats,
    rtol: float,
    max_points: int,
    events_for_smoothing: float = EVENTS_FOR_SMOOTHING,
    log_upper_bound: Callable[[Floats], Floats] = np.zeros_like,
) -> Interval:
    """Bounds on log Pr(S ≥ s) at increasing thresholds. `narrow_probabilities` explains the options."""
    bounds = ProbabilityBounds(losses, s)
    narrow_probabilities(bounds, rtol, max_points, events_for_smoothing, log_upper_bound)
    return bounds.log_probability


def smallest_threshold(losses: Losses) -> float:
    """The threshold below which a random loss cannot be put on a lattice without underflow."""
    means = (
        float(severity.loss.max())
        for severity in losses.severities
        if not (severity.discrete or severity.measured)
    )
    return SMALLEST_THRESHOLD_SHARE * max(means, default=0.0)


def _log_any_loss(losses: CompoundModel) -> float:
    """An upper bound on the log of the probability that a period has any loss."""
    clusters = sum(-mixed(-group.events, group.dispersion) for group in losses.groups)
    return float(np.minimum(log_any_event(np.log(clusters)) + RATE_SUM_RTOL, 0))


def too_wide_fields(widths: Floats, rtol: float) -> dict[str, Any]:
    """The fields of a warning that some relative `widths` are above `rtol`: how many, and the worst."""
    return {
        "rtol_name": Argument("rtol"),
        "rtol": rtol,
        "count": int((widths > rtol).sum()),
        "total": len(widths),
        "width": float(widths.max()),
    }


def _warn_if_too_wide(
    logs: Interval, s: Floats, rtol: float, memory: float, thorough: bool
) -> None:
    widths = np.where(thorough | (logs.upper > LOG_UNDERFLOW), -np.expm1(-logs.width), 0)
    if not (widths > rtol).any():
        return
    widest = widths.argmax()
    template = (
        "the bracket is valid but wider than the {rtol_name} of {rtol:g} at {count} of {total} "
        "thresholds: the width reached is {width:.3g} at s = {s:g}"
    )
    if logs.upper[widest] <= LOG_UNDERFLOW:
        template += ", where the probability is too small for floating point"
    elif logs.upper[widest] < LOG_REMOTE and not thorough:
        template += ", where the probability is below 1e-30, and is not pursued"
    elif rtol < SMALLEST_RTOL:
        template += ". No {rtol_name} below {smallest:g} is pursued, and a larger one may do better"
    else:
        template += ", within a {memory_name} of {memory:g} bytes"
    message = Message(
        "bracket-too-wide",
        template,
        **too_wide_fields(widths, rtol),
        s=float(s[widest]),
        smallest=SMALLEST_RTOL,
        memory_name=Argument("memory"),
        memory=memory,
    )
    warn(message)
