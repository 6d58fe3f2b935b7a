"""The bounds of one severity."""

from ...model.severity.base import Severity
from ...numerics.arrays import Floats
from ...numerics.interval import Interval


def exceedance_rate_bounds(
    severity: Severity, x: Floats, x_rtol: float, log_negligible: float
) -> Interval:
    """Logarithms of a lower bound on Σ rate Pr(X ≥ x), and an upper bound on Σ rate Pr(X > x)."""
    return Interval(*severity.exceedance_rate_bounds(x, x_rtol, log_negligible))


def layer_mean_bounds(severity: Severity, start: float, width: float) -> Interval:
    """Bounds on Σ rate E[min((X - start)+, width)]."""
    return Interval(*severity.layer_mean_bounds(start, width))


def log_rate_reaching(severity: Severity, s: float, below: float, log_negligible: float) -> float:
    """An upper bound on log Σ rate Pr(X ≥ s)."""
    return severity.log_rate_reaching(s, below, log_negligible)


def exceedance_rate_estimate(
    severity: Severity, x: Floats, x_rtol: float, log_negligible: float
) -> tuple[Floats, ...]:
    """The atoms' amounts and log rates, and log Σ rate Pr(X > x) for the continuous part."""
    return severity.estimate(x, x_rtol, log_negligible)
