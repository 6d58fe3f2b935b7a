"""The stop-loss premium: the mean of what a period's total exceeds an amount by."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.moment import log_total_moments
from ...methods.query import ExceedanceQuery
from ...model.arguments import between
from ...model.display.frames import with_readable_html
from ...model.losses import Losses
from ...model.messages import Argument, Message, warn
from ...model.table import ELT
from ...numerics.arrays import Floats, quiet
from ...numerics.interval import Interval
from ...numerics.rounding import AMOUNT_RTOL, SMALLEST_FLOAT, widen
from .excess import stop_loss_bounds

if TYPE_CHECKING:
    import pandas as pd

# This covers the rounding in the logarithm of E[S²], beyond the error of the losses' own moments.
LOG_MEAN_SQUARE_ATOL = 1e-12


@quiet
def stop_loss(elt: ELT, s: ArrayLike, years: float = 1, rtol: float = 0.01) -> pd.DataFrame:
    """Compute the expected amount by which the total loss exceeds each retention s.

    This is E[max(S - s, 0)], where S is the total loss in the period. It is the pure premium of a
    stop-loss cover with a retention of s and no limit. For a cover with a limit, subtract the value
    at the retention plus the limit from the value at the retention.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The retention, or a sequence of retentions, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    rtol : float, default 0.01
        The relative width to aim for, between 0 and 1. The bounds are narrowed until
        `upper - lower` is at most `rtol` times `upper`, so 0.01 means 1% of the upper bound.

    Returns
    -------
    pandas.DataFrame
        A row for each `s`, in the order given, with these columns in the table's currency units.
        All three are infinite if a loss has an infinite mean.

        - `stop_loss`: the midpoint of the bounds, for use as a single figure.
        - `lower`, `upper`: guaranteed bounds on the expected amount.

    Raises
    ------
    InputError
        If a retention is not a number, `years` is not positive, or `rtol` is not between 0 and 1.

    Warns
    -----
    AccuracyWarning
        If the bounds stay further apart than `rtol`. They are still valid, and the warning gives
        the width that was reached.

    See Also
    --------
    reinsure : Price layers that apply to each event.
    return_periods : Find the tail value at risk.

    Notes
    -----
    Klugman, Panjer and Willmot (2012, chapter 9) describe stop-loss insurance. The bounds come from
    the method of `bracket`, which is our own.

    References
    ----------
    Klugman, S. A., Panjer, H. H. and Willmot, G. E. (2012). *Loss Models: From Data to Decisions*,
    4th edition. Wiley.

    Examples
    --------
    With a retention of 0, the cover pays the whole mean annual loss.

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> premiums = tl.stop_loss(elt, s=[0, 10e6, 20e6], rtol=0.001)
    >>> (premiums["stop_loss"] / 1e6).round(2).tolist()
    [2.0, 0.28, 0.04]
    """
    import pandas as pd

    query = ExceedanceQuery(elt, s, years)
    rtol = between("rtol", rtol, 0, 1)
    query.require_workable()
    losses = LayeredSeverity(query.losses)
    found = _bounds_at_positive_thresholds(losses, query.s, rtol)

    asked = np.atleast_1d(query.asked)
    bounds = found.map(lambda bound: np.array(query.as_asked(bound, 0.0, 0.0), ndmin=1))
    # The total always reaches a threshold at or below zero, so the stop-loss there is E[S] - s.
    certain = asked <= 0
    from_mean = losses.mean_bounds.map(lambda mean: mean - asked[certain]).widened(AMOUNT_RTOL)
    bounds.lower[certain] = from_mean.lower
    bounds.upper[certain] = from_mean.upper

    _warn_if_wide(bounds, asked, rtol)
    # Each bound is halved first, so that their sum cannot overflow.
    midpoint = bounds.lower / 2 + bounds.upper / 2
    columns = {"stop_loss": midpoint, "lower": bounds.lower, "upper": bounds.upper}
    return with_readable_html(pd.DataFrame(columns, index=pd.Index(asked, name="s")), years)


def _bounds_at_positive_thresholds(losses: LayeredSeverity, s: Floats, rtol: float) -> Interval:
    """Bounds on E[(S - s)+] at some increasing s above zero."""
    lower, upper = stop_loss_bounds(losses, s, rtol)
    # (S - s)+ is at least S - s. Both amounts are moved past their rounding tolerance.
    lower = np.maximum(lower, losses.mean_bounds.lower * (1 - AMOUNT_RTOL) - s * (1 + AMOUNT_RTOL))
    # A stop-loss never rises with s, so its neighbours bound it too.
    lower = np.maximum.accumulate(lower[::-1])[::-1]
    upper = np.minimum.accumulate(upper)
    if (lower < (1 - rtol) * upper).any():
        upper = np.fmin(upper, _upper_bound_from_mean_square(losses.gross, s))
    return Interval(lower, upper)


def _upper_bound_from_mean_square(losses: Losses, s: Floats) -> Floats:
    """E[S²] / 4s, which helps where s is too far out for any route.

    It bounds the stop-loss because (S - 2s)² ≥ 0 gives (S - s)+ ≤ S² / 4s.
    """
    log_mean_square = log_total_moments(losses, 2)[2]
    # E[S²] is the variance plus the square of the mean, so it has up to three times their error.
    error = 3 * losses.error + LOG_MEAN_SQUARE_ATOL
    log_bound = widen(log_mean_square - np.log(4) - np.log(s), +1, error)
    # An upper bound must not underflow to zero.
    return np.asarray(np.maximum(np.exp(log_bound), SMALLEST_FLOAT))


def _warn_if_wide(bounds: Interval, s: Floats, rtol: float) -> None:
    wide = bounds.lower < (1 - rtol) * bounds.upper
    if not wide.any():
        return
    widths = np.where(wide, 1 - bounds.lower / bounds.upper, 0)
    message = Message(
        "stop-loss-too-wide",
        "the stop-loss's bounds are valid but wider than the {rtol_name} of {rtol:g} at {count} of {total} "
        "thresholds: the width reached is {width:.3g} at s = {s:g}",
        rtol_name=Argument("rtol"),
        rtol=rtol,
        count=int(wide.sum()),
        total=len(wide),
        width=float(widths.max()),
        s=float(s[widths.argmax()]),
    )
    warn(message)
