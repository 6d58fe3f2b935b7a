"""Putting losses on a lattice for an estimate: by the method of rounding, or by the Appendix's recipe."""

from typing import Any

import numpy as np

from ...guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ...guaranteed.lattice.proof.lattice import Lattice
from ...guaranteed.severity_bounds.by_severity import exceedance_rate_estimate
from ...model.amounts import in_steps, reaches, rounded
from ...model.losses import Losses
from ...numerics.arrays import Floats
from ...paper.appendix import QUANTILE_COUNT, quantile_probabilities


def by_rounding(
    losses: Losses, lattice: Lattice, length: int, x_rtol: float, log_negligible: float
) -> DiscretisedSeverity:
    """The losses on the first `length` steps of a lattice, with any larger ones capped there.

    A continuous loss goes to the nearest point. An atom is shared between its two neighbours, so as to
    keep its mean.
    """
    rows = [
        _group_by_rounding(group, lattice, length, x_rtol, log_negligible)
        for group in losses.groups
    ]
    return DiscretisedSeverity.of_groups(rows, [group.dispersion for group in losses.groups])


def by_quantiles(losses: Losses, lattice: Lattice) -> DiscretisedSeverity:
    """The Appendix's recipe: each loss is equally likely to be any of a few of its quantiles."""
    rows = [_group_by_quantiles(group, lattice) for group in losses.groups]
    length = max(map(len, rows))
    rows = [np.append(row, np.full(length - len(row), -np.inf)) for row in rows]
    return DiscretisedSeverity.of_groups(rows, [group.dispersion for group in losses.groups])


def _group_by_rounding(
    group: Losses, lattice: Lattice, length: int, x_rtol: float, log_negligible: float
) -> Floats:
    # A continuous loss is rounded to more than j steps if it is above j + ½ of them.
    midpoints = np.empty(0) if group.discrete else (np.arange(length) + 0.5) * lattice.step
    annual = []
    for severity in group.severities:
        amounts, log_atom_rates, log_continuous_rates = exceedance_rate_estimate(
            severity, midpoints, x_rtol, group.allowed_each(log_negligible)
        )
        annual.append(_shared_atoms(amounts, log_atom_rates, lattice, length))
        if not severity.discrete:
            annual.append(log_continuous_rates)
    return np.minimum.accumulate(group.pooled(annual))


def _group_by_quantiles(group: Losses, lattice: Lattice) -> Floats:
    probabilities = quantile_probabilities()
    amounts = np.concatenate([each.quantiles(probabilities).ravel() for each in group.severities])
    rates = np.concatenate([each.rate for each in group.severities]) / QUANTILE_COUNT
    sizes = np.minimum(rounded(amounts, lattice.step), lattice.top).astype(np.int64)
    return group.pooled([_log_rates_above(np.bincount(sizes, np.repeat(rates, QUANTILE_COUNT)))])


def _shared_atoms(amounts: Floats, log_rates: Floats, lattice: Lattice, length: int) -> Floats:
    """The log rate above each point of some atoms, each shared between its two neighbours."""
    sizes = np.minimum(in_steps(amounts, lattice.step), length)
    # An atom that reaches the largest threshold must not lose any share to the point before the top.
    np.maximum(sizes, lattice.top, out=sizes, where=reaches(amounts, lattice.largest_threshold))
    log_unit = log_rates.max(initial=-np.inf)
    rates = np.exp(log_rates - log_unit)
    below = sizes.astype(np.int64)
    moved_up = rates * (sizes - below)
    on_points = np.bincount(below, rates - moved_up, length + 2)
    on_points[1:] += np.bincount(below, moved_up, length + 1)
    return _log_rates_above(on_points)[:-1] + log_unit


def _log_rates_above(rates: Any) -> Floats:
    """From the rates of losses of 0, 1, 2, ... steps, to the log of the rate above each."""
    return np.log(np.cumsum(rates[:0:-1])[::-1])
