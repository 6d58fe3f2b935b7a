"""The four questions that are asked of one severity, each passed to the code for its kind."""

from typing import NamedTuple

import numpy as np

from ...model.severity.base import Severity
from ...model.severity.censored import Censored
from ...model.severity.scipy_severity import ScipySeverity
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from .atoms import fixed_exceedance_rate_bounds, fixed_layer_mean_bounds
from .exceedance_rate import closed_form_exceedance_rate_bounds, continuous_part_bounds
from .layer_mean import closed_form_layer_mean_bounds
from .many_rows.scale_family import convolved_estimate
from .measured import (
    measured_continuous_part,
    measured_exceedance_rate_bounds,
    measured_layer_mean_bounds,
)


class ExceedanceRateEstimate(NamedTuple):
    """A severity as its atoms and its continuous part, with no bounds on their errors."""

    atom_amounts: Floats
    log_atom_rates: Floats
    log_continuous: Floats  # log Σ rate Pr(X > x) for the continuous part; empty if there is none


def exceedance_rate_bounds(
    severity: Severity, x: Floats, x_rtol: float, log_negligible: float, groups: int = 1
) -> Interval:
    """Logarithms of a lower bound on Σ rate Pr(X ≥ x), and of an upper bound on Σ rate Pr(X > x).

    x is increasing. An atom that is the same amount as x is at x. The bounds on the continuous part
    hold even if x is off by its rounding. They may be as far apart as a relative shift of about
    `x_rtol` in x would put them, and the upper may leave out a rate of exp(`log_negligible`). If the
    rows are one of a table's several `groups`, they get only their share of any time to spare.
    """
    if isinstance(severity, ScipySeverity):
        return measured_exceedance_rate_bounds(severity, x)
    if isinstance(severity, Censored):
        return closed_form_exceedance_rate_bounds(severity, x, x_rtol, log_negligible, groups)
    return fixed_exceedance_rate_bounds(severity, x)


def layer_mean_bounds(severity: Severity, start: float, width: float) -> Interval:
    """Bounds on Σ rate E[min((X - start)+, width)], the mean annual loss to a layer."""
    if isinstance(severity, ScipySeverity):
        return measured_layer_mean_bounds(severity, start, width)
    if isinstance(severity, Censored):
        return closed_form_layer_mean_bounds(severity, float(start), float(width))
    return fixed_layer_mean_bounds(severity, start, width)


def log_rate_reaching(severity: Severity, s: float, below: float, log_negligible: float) -> float:
    """An upper bound on log Σ rate Pr(X ≥ s). `below` is s less its rounding tolerance."""
    if isinstance(severity, Censored):
        # However much of a Beta lies within a rounding of its exposure, none of it reaches that.
        severity = severity.take((severity.end > s) | (severity.floor > below))
        if not len(severity.rate):
            return -np.inf
    # With one amount there is nothing to interpolate between, so the loosest accuracy will do.
    bounds = exceedance_rate_bounds(
        severity, np.array([below]), x_rtol=1.0, log_negligible=log_negligible
    )
    return float(bounds.upper[0])


def exceedance_rate_estimate(
    severity: Severity, x: Floats, x_rtol: float, log_negligible: float, groups: int = 1
) -> ExceedanceRateEstimate:
    """What `panjer` and `fft` discretise. The arguments are those of `exceedance_rate_bounds`."""
    if isinstance(severity, ScipySeverity):
        log_continuous = measured_continuous_part(severity, x)
    elif not isinstance(severity, Censored):
        log_continuous = np.empty(0)
    elif convolved := convolved_estimate(severity, x, x_rtol, log_negligible):
        return ExceedanceRateEstimate(*convolved.atom, convolved.log_continuous)
    else:
        lower, upper = continuous_part_bounds(severity, x, x_rtol, log_negligible, groups)
        log_continuous = np.logaddexp(lower, upper) - np.log(2)
    return ExceedanceRateEstimate(*severity.atoms(), log_continuous)
