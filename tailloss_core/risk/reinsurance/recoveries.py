"""What a layer recovers and reinstates: the means, and the total in the layer that gives a recovery.

A period's total T in a layer's placed share recovers min((T - aggregate retention)+, annual cover).
That is an aggregate layer on a compound total, so its mean has guaranteed bounds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...guaranteed.plan.stop_loss import SMALLEST_MEAN_SHARE
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.amounts import exceeds
from ...model.formatting import outward
from ...model.layer import Layer, placed_aggregate_retention, placed_limit
from ...model.losses import Losses
from ...model.messages import Message, warn
from ...numerics.arrays import Floats, quiet
from ...numerics.interval import Interval
from ...numerics.rounding import AMOUNT_RTOL
from ..measures.excess import aggregate_layer_bounds
from .tower import Tower

# The bounds on a mean have this relative width, so their midpoint is within half of it.
RECOVERY_RTOL = 1e-3
# Bounds below this are mostly the allowance for underflow, so their width is not warned of.
SMALLEST_RESOLVED_RECOVERY = 1e-290
# A threshold is kept this many rounding tolerances above an aggregate retention. A route moves a
# threshold by three of them, in `total_rtol`, so twice that leaves it clear on either side.
TOLERANCES_ABOVE_RETENTION = 6
# The tolerance is that of the atoms which are no more than this many times smaller than the retention.
# A far smaller atom may have a huge relative tolerance, which would move the threshold by a real amount.
RETENTION_TO_ATOM_RATIO = 100


class LayerExpectations(NamedTuple):
    """The means for a layer, or a tower, over one period.

    `reinstatements` counts the limits that are restored. `uncovered` estimates the loss that falls in
    the layer but that its annual terms leave with the insurer.
    """

    recovery: Interval
    reinstatements: Interval
    uncovered: float


@quiet
def layer_expectations(losses: Losses, layer: Layer) -> LayerExpectations:
    """A layer's mean recovery, its mean reinstatements, and what its annual terms leave uncovered."""
    in_layer = Tower(layer).ceded(losses)
    limit = placed_limit(layer)
    retention = placed_aggregate_retention(layer)
    cover = layer.annual_cover
    recovery = _mean_recovery(in_layer, retention, cover)

    reinstatements = Interval(0.0, 0.0)
    if limit > 0 and exceeds(cover, limit):
        # Every recovery is restored, except those that use up the year's last limit.
        restored = _mean_recovery(in_layer, retention, cover - limit)
        reinstatements = restored.map(lambda amount: amount / limit).rounded_outwards()

    if recovery.upper == np.inf:
        # The layer has no end, so only its aggregate retention is uncovered.
        uncovered = float(_mean_recovery(in_layer, 0.0, retention).midpoint)
    else:
        uncovered = max(in_layer.mean_above(0) - float(recovery.midpoint), 0.0)
    return LayerExpectations(recovery, reinstatements, uncovered)


def summed_expectations(each: Sequence[LayerExpectations]) -> LayerExpectations:
    """The sums over a tower of at least one layer."""
    if len(each) == 1:
        return each[0]
    recovery = reinstatements = Interval(0.0, 0.0)
    uncovered = 0.0
    for layer in each:
        recovery += layer.recovery
        reinstatements += layer.reinstatements
        uncovered += layer.uncovered
    # The bounds are moved past the rounding of those additions.
    return LayerExpectations(
        recovery.rounded_outwards(), reinstatements.rounded_outwards(), uncovered
    )


def _mean_recovery(in_layer: LayeredSeverity, retention: float, cover: float) -> Interval:
    """Bounds on E[min((T - retention)+, cover)], with a warning if they stay wide."""
    bounds = aggregate_layer_bounds(in_layer, retention, cover, RECOVERY_RTOL)
    negligible = max(SMALLEST_MEAN_SHARE * retention, SMALLEST_RESOLVED_RECOVERY)
    if bounds.lower < (1 - RECOVERY_RTOL) * bounds.upper and bounds.upper >= negligible:
        template = "an expected recovery is known only to lie between {lower} and {upper}"
        lower = outward(bounds.lower, up=False)
        upper = outward(bounds.upper, up=True)
        warn(Message("recovery-too-wide", template, lower=lower, upper=upper))
    return bounds


def layer_total_for(recovery: Floats, in_layer: LayeredSeverity, layer: Layer) -> Floats:
    """The year's total in a layer at which each recovery is reached. Beyond the cover it is infinite."""
    retention = placed_aggregate_retention(layer)
    # A total that is the same amount as the aggregate retention recovers nothing. So however small the
    # recovery, the threshold must stay clear of the tolerance of the atoms that could make up that total.
    atoms = in_layer.atoms
    large_enough = atoms.amounts > retention / RETENTION_TO_ATOM_RATIO
    tolerance = atoms.rtol[large_enough].max(initial=AMOUNT_RTOL)
    clear_of_retention = retention * (1 + TOLERANCES_ABOVE_RETENTION * tolerance)
    total = np.maximum(retention + recovery, clear_of_retention)
    total = np.where(exceeds(recovery, layer.annual_cover), np.inf, total)
    # Every year reaches a recovery of zero or less.
    return np.where(recovery <= 0, recovery, total)
