"""The part of the bounds that comes from atoms: fixed losses, floors and caps."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...model.amounts import exceeds, greatest, in_layer, layer_tolerance, least, reaches
from ...model.severity.base import Severity
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.rounding import EPS
from .sums import cached_on_severity, weighted_by_rate


class _SortedAtoms(NamedTuple):
    """Increasing amounts, and the log rate of all the atoms from each on, with a last -inf."""

    amounts: Floats
    log_rate_onwards: Floats


@cached_on_severity
def _sorted_atoms(severity: Severity) -> _SortedAtoms:
    if severity.discrete:  # Its rates cannot have underflowed, and are quicker to add as they are.
        amounts = severity.loss
        order = np.argsort(amounts)
        log_onwards = np.log(np.cumsum(severity.rate[order][::-1])[::-1])
    else:
        amounts, log_rate = severity.atoms()
        order = np.argsort(amounts)
        log_onwards = np.logaddexp.accumulate(log_rate[order][::-1])[::-1]
    return _SortedAtoms(amounts[order], np.append(log_onwards, -np.inf))


def log_atom_rates(severity: Severity, x: Floats) -> Interval:
    """The atoms' part of `exceedance_rate_bounds`, before any allowance for rounding.

    `lower` is the log rate of the atoms that reach each x, and `upper` of those that exceed it. So
    at an atom, `lower` is the larger.
    """
    amounts, log_rate_onwards = _sorted_atoms(severity)
    first_reaching = np.searchsorted(amounts, least(x), "left")
    first_exceeding = np.searchsorted(amounts, greatest(x), "right")
    return Interval(log_rate_onwards[first_reaching], log_rate_onwards[first_exceeding])


def fixed_exceedance_rate_bounds(severity: Severity, x: Floats) -> Interval:
    """`exceedance_rate_bounds` for fixed losses. A sum of n rates is allowed 2nε."""
    return log_atom_rates(severity, x).widened_as_logs(2 * EPS * len(severity.rate))


def fixed_layer_mean_bounds(severity: Severity, start: float, width: float) -> Interval:
    """`layer_mean_bounds` for fixed losses. Each is allowed its rounding tolerance."""
    amounts = in_layer(severity.loss, start, width)
    tolerance = layer_tolerance(severity.loss, start, width)
    return weighted_by_rate(severity.rate, Interval(amounts - tolerance, amounts + tolerance))


def between_floor_and_cap(
    uncensored: Callable[[Floats], Interval], x: Floats, floor: float, cap: float, log_rate: float
) -> Interval:
    """`exceedance_rate_bounds` for rows that share a floor and a cap, and have a total `log_rate`.

    `uncensored` bounds log Σ rate Pr(Z > x) at positive increasing x. Every loss reaches the floor,
    and none exceeds the cap. Between the two, X and Z have the same tail.
    """
    lower, upper = np.full((2, len(x)), -np.inf)
    first_positive = np.searchsorted(x, 0, "right")
    inside = slice(first_positive, np.searchsorted(x, greatest(cap), "right"))
    if inside.start < inside.stop:
        lower[inside], upper[inside] = uncensored(x[inside].clip(floor, cap))
    lower[reaches(floor, x)] = log_rate
    upper[:first_positive] = log_rate
    upper[exceeds(floor, x)] = log_rate
    upper[~exceeds(cap, x)] = -np.inf
    return Interval(lower, upper)
