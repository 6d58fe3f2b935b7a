"""The means of what a layer recovers and reinstates.

A period's total T in the layer recovers min((T - aggregate retention)+, annual cover). That is an
aggregate layer on a compound total, so its mean has guaranteed bounds.
"""

from typing import NamedTuple

import numpy as np

from ...guaranteed.plan.stop_loss import SMALLEST_MEAN_SHARE
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.amounts import exceeds
from ...model.formatting import outward
from ...model.layer import Layer
from ...model.losses import Losses
from ...model.messages import Message, warn
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ..measures.excess import aggregate_layer_bounds
from .tower import Tower

# The bounds on a mean have this relative width, so their midpoint is within half of it.
RECOVERY_RTOL = 1e-3
# Bounds below this are mostly the allowance for underflow, so their width is not warned of.
SMALLEST_RESOLVED_RECOVERY = 1e-290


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
    retention = layer.aggregate_retention
    cover = layer.annual_cover
    recovery = _mean_recovery(in_layer, retention, cover)

    reinstatements = Interval(0.0, 0.0)
    if layer.limit > 0 and exceeds(cover, layer.limit):
        # Every recovery is restored, except those that use up the year's last limit.
        restored = _mean_recovery(in_layer, retention, cover - layer.limit)
        reinstatements = restored.map(lambda amount: amount / layer.limit).rounded_outwards()

    if recovery.upper == np.inf:
        # The layer has no end, so only its aggregate retention is uncovered.
        uncovered = float(_mean_recovery(in_layer, 0.0, retention).midpoint)
    else:
        uncovered = max(in_layer.mean_above(0) - float(recovery.midpoint), 0.0)
    return LayerExpectations(recovery, reinstatements, uncovered)


def tower_expectations(losses: Losses, tower: Tower) -> LayerExpectations:
    """The sums of `layer_expectations` over a tower of at least one layer."""
    each = [layer_expectations(losses, layer) for layer in tower.layers]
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
