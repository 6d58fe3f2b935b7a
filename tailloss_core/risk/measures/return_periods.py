"""Losses at return periods: of a period's total (AEP) and of its largest loss (OEP)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.plan.quantiles import SMALLEST_TVAR_RTOL
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.arguments import between
from ...model.ep_curve import PERIODS, by_period, checked_periods
from ...model.messages import Argument, Message, warn
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...numerics.interval import Interval
from ...numerics.logarithms import LOG_NEGLIGIBLE, log_any_event
from .consistency import measures_in_order
from .oep import largest_loss_quantiles
from .quantiles import PROBABILITY_TIE, total_quantiles

if TYPE_CHECKING:
    import pandas as pd

# The bounds on an AEP have this relative width, unless another is asked for.
DEFAULT_AEP_RTOL = 0.001
# An OEP that is not an atom is proven only to within this share.
PROVEN_OEP_RTOL = 1e-7


@quiet
def return_periods(
    elt: ELT, periods: ArrayLike = PERIODS, *, years: float = 1, rtol: float = DEFAULT_AEP_RTOL
) -> pd.DataFrame:
    """The loss at each return period T: the smallest x with Pr(loss > x) ≤ 1/T.

    The tail value at risk (TVaR) is the mean of the quantiles beyond x, which is x + T E[(loss - x)+].
    Everything is computed from the table, and nothing is extrapolated. No figure contradicts another:
    an AEP is at least its OEP, and a TVaR is at least its quantile.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    periods : float or array_like, default from 2 to 1,000
        The return periods T. Each is above 1 and at most 1e9.
    years : float, default 1
        The length of the period whose losses are measured. T counts such periods.
    rtol : float, default 0.001
        The largest gap between the bounds on an AEP, as a share of the upper bound.

    Returns
    -------
    pandas.DataFrame
        It has a row for each `return_period`, in the order given, and these columns.

        - `aep`: the quantile of the period's total.
        - `aep_lower`, `aep_upper`: guaranteed bounds on it.
        - `aep_tvar`: the total's TVaR. It is infinite if a loss has no mean.
        - `oep`, `oep_tvar`: the quantile and the TVaR of the period's largest loss.
        - `aep_tvar_lower`, `aep_tvar_upper`: guaranteed bounds on the total's TVaR.

    Raises
    ------
    InputError
        If an argument is out of range, or a quantile is too large for floating point.

    Warns
    -----
    AccuracyWarning
        If the bounds on an AEP or on its TVaR stay wider than was asked. They are still valid.

    Examples
    --------
    >>> return_periods(ELT([0.5], [100]), [20]).loc[20].round(2).to_dict()
    {'aep': 200.0, 'aep_lower': 200.0, 'aep_upper': 200.0, 'aep_tvar': 232.65, 'oep': 100.0,
     'oep_tvar': 100.0, 'aep_tvar_lower': 232.65, 'aep_tvar_upper': 232.65}
    """
    losses = LayeredSeverity(losses_of(elt, years))
    return part_return_periods(elt, losses, checked_periods(periods), between("rtol", rtol, 0, 1))


@quiet
def part_return_periods(
    elt: ELT, part: LayeredSeverity, periods: Floats, rtol: float = DEFAULT_AEP_RTOL
) -> pd.DataFrame:
    """`return_periods`, for a part of each of the table's losses."""
    probabilities = 1 / periods
    aep, tvar = total_quantiles(part, probabilities, rtol, with_tvar=True)
    wide_aep = aep.width > rtol * aep.upper
    wide_tvar = tvar.lower < (1 - max(rtol, SMALLEST_TVAR_RTOL)) * tvar.upper
    if wide_aep.any():
        template = (
            "the AEP interval is valid but wider than the {rtol_name} of {rtol:g}: "
            "it reached {width:.3g}"
        )
        width = _largest_relative_width(aep.at(wide_aep))
        warn(Message("aep-too-wide", template, rtol_name=Argument("rtol"), rtol=rtol, width=width))
    elif wide_tvar.any():
        template = "the AEP's TVaR is within its bounds, but they are {width:.3g} apart"
        warn(Message("tvar-too-wide", template, width=_largest_relative_width(tvar.at(wide_tvar))))

    oep = largest_loss_quantiles(elt, part, probabilities)
    if not wide_aep.any():
        aep = _narrowed_by_oep(part, probabilities, aep, oep.quantile)
    # Each bound is halved first, so that their sum cannot overflow.
    columns = {
        "aep": aep.lower / 2 + aep.upper / 2,
        "aep_lower": aep.lower,
        "aep_upper": aep.upper,
        "aep_tvar": tvar.lower / 2 + tvar.upper / 2,
        "oep": oep.quantile,
        "oep_tvar": oep.tvar,
        "aep_tvar_lower": tvar.lower,
        "aep_tvar_upper": tvar.upper,
    }
    return measures_in_order(by_period(columns, periods), part.largest)


def _largest_relative_width(bounds: Interval) -> float:
    return float((1 - bounds.lower / bounds.upper).max())


def _narrowed_by_oep(
    part: LayeredSeverity, probabilities: Floats, aep: Interval, oep: Floats
) -> Interval:
    """The bounds on the AEP, with each lower bound raised to the OEP where that can be proven.

    The total is at least its largest loss. But the OEP is an estimate, so it must first be checked.
    """
    lower = aep.lower.copy()
    oep = np.minimum(oep, aep.upper)
    for row in np.flatnonzero(oep > lower):
        candidates = oep[row] * np.array([1 - PROVEN_OEP_RTOL, 1])
        log_probability = np.log(probabilities[row])
        log_negligible = log_probability + LOG_NEGLIGIBLE
        log_clusters = part.cluster_rate_bounds(candidates, PROVEN_OEP_RTOL, log_negligible)
        # If some loss reaches an amount with more than the probability, the quantile is no smaller.
        proven = log_any_event(log_clusters.lower) > log_probability + PROBABILITY_TIE
        lower[row] = candidates[proven].max(initial=lower[row])
    return Interval(lower, aep.upper)
