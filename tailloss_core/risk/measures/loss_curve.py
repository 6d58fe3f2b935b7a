"""Losses at return periods: of a period's total (AEP) and of its largest loss (OEP)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.plan.quantiles import SMALLEST_TVAR_RTOL
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.ep_curve import by_period
from ...model.messages import Argument, Message, warn
from ...model.table import ELT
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
def part_return_periods(
    elt: ELT, part: LayeredSeverity, periods: Floats, rtol: float = DEFAULT_AEP_RTOL
) -> pd.DataFrame:
    """The frame of `return_periods`, for the table's losses or for a part of each."""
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
