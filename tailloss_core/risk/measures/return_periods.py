"""Losses at return periods: of the year's total (AEP) and of its largest event (OEP)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.plan.quantiles import SMALLEST_TVAR_RTOL
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.arguments import between
from ...model.ep_curve import PERIODS, by_period, checked_periods
from ...model.messages import warn
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...numerics.logarithms import LOG_NEGLIGIBLE, log_any_event
from .consistency import in_order
from .oep import largest_events
from .quantiles import PROBABILITY_TIE, total_quantiles

if TYPE_CHECKING:
    import pandas as pd

# An OEP that is not an atom is proven only to within this share.
OEP_RTOL = 1e-7


@quiet
def return_periods(
    elt: ELT, periods: ArrayLike = PERIODS, *, years: float = 1, rtol: float = 0.001
) -> pd.DataFrame:
    """The loss at each return period T: the smallest x with Pr(loss > x) ≤ 1/T.

    `aep` is for the total, and is guaranteed to lie between `aep_lower` and `aep_upper`, which
    differ by at most `rtol`. `oep` is for the largest single event. Each `tvar` is the mean of the
    quantiles beyond, and the total's lies between `aep_tvar_lower` and `aep_tvar_upper`.
    No figure contradicts another: an AEP is at least its OEP, and a TVaR at least its quantile.
    Everything is computed from the table; nothing is extrapolated.

    >>> return_periods(ELT([0.5], [100]), [20]).loc[20].round(2).to_dict()
    {'aep': 200.0, 'aep_lower': 200.0, 'aep_upper': 200.0, 'aep_tvar': 232.65, 'oep': 100.0,
     'oep_tvar': 100.0, 'aep_tvar_lower': 232.65, 'aep_tvar_upper': 232.65}
    """
    share = LayeredSeverity(losses_of(elt, years))
    return periods_of(elt, share, checked_periods(periods), between("rtol", rtol, 0, 1))


@quiet
def periods_of(
    elt: ELT, share: LayeredSeverity, asked: Floats, rtol: float = 0.001
) -> pd.DataFrame:
    """`return_periods`, for a share of each of the table's losses."""
    levels = 1 / asked
    (lower, upper), (tvar_lower, tvar_upper) = total_quantiles(share, levels, rtol, with_tvar=True)
    if aep_is_wide := (wide := upper - lower > rtol * upper).any():
        width = (1 - lower / upper)[wide].max()
        warn(f"the AEP interval is valid but wider than rtol={rtol:g}: it reached {width:.3g}")
    elif (wide := tvar_lower < (1 - max(rtol, SMALLEST_TVAR_RTOL)) * tvar_upper).any():
        width = (1 - tvar_lower / tvar_upper)[wide].max()
        warn(f"the AEP's TVaR is within its limits, but they are {width:.3g} apart")
    oep, oep_tvar = largest_events(elt, share, levels)
    if not aep_is_wide:
        lower = _raised_to_the_oep(share, levels, lower, np.minimum(oep, upper))
    columns = {"aep": lower / 2 + upper / 2, "aep_lower": lower, "aep_upper": upper}
    columns |= {"aep_tvar": tvar_lower / 2 + tvar_upper / 2, "oep": oep, "oep_tvar": oep_tvar}
    columns |= {"aep_tvar_lower": tvar_lower, "aep_tvar_upper": tvar_upper}
    return in_order(by_period(columns, asked), share.largest)


def _raised_to_the_oep(
    share: LayeredSeverity, levels: Floats, lower: Floats, oep: Floats
) -> Floats:
    """The total is at least its largest loss, so a proven lower bound on the OEP is one on the AEP."""
    lower = lower.copy()
    for row in np.flatnonzero(oep > lower):
        tried = oep[row] * np.array([1 - OEP_RTOL, 1])
        log_clusters = share.cluster_rate_bounds(
            tried, OEP_RTOL, np.log(levels[row]) + LOG_NEGLIGIBLE
        ).lower
        proven = log_any_event(log_clusters) > np.log(levels[row]) + PROBABILITY_TIE
        lower[row] = tried[proven].max(initial=lower[row])
    return lower
