"""Guaranteed bounds on losses at return periods, under annual terms.

Compare each year with the same year under unlimited reinstatements, whose losses have bounds already.
They differ by the *shortfall*: what the layers would have paid beyond their cover. It moves from the
ceded losses to the net ones. Let a shortfall have a probability of at most p, and a mean of m. Then at an
exceedance probability q:

                        is at least                     and at most
    a net quantile      the unlimited one at q          the unlimited one at q - p
    a ceded quantile    the unlimited one at q + p      the unlimited one at q
    a net TVaR          the unlimited one               that, plus m/q
    a ceded TVaR        the unlimited one, less m/q     the unlimited one

Aggregate retentions move up to their sum from the ceded losses to the net ones, on top of any shortfall.
So that sum is added to each upper bound on a net loss, and taken off each lower bound on a ceded one.

An OEP and its TVaR are estimates, so the bounds on those have that accuracy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.ep_curve import MEASURES
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Mask
from ...numerics.interval import Interval
from ...numerics.rounding import ARGUMENT_RTOL
from ..measures.consistency import measure_bounds
from ..measures.excess import stop_loss_bounds
from ..measures.loss_curve import DEFAULT_AEP_RTOL
from ..measures.oep import largest_loss_quantiles
from ..measures.quantiles import total_quantiles
from .probabilities import exhaustion_point, exhaustion_probability
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd

# The mean shortfall need be known no better than moves a TVaR by this share of a layer's cover.
SHORTFALL_SHARE_OF_COVER = 1e-5
# Above this exceedance probability a quantile is slow to find, and of little use as a bound.
LARGEST_SHIFTED_PROBABILITY = 0.9


class ExhaustionBounds:
    """The bounds for a tower with annual terms, at some exceedance probabilities q.

    Its methods take tables of losses at the return periods 1/q, and give bounds on each measure.
    """

    def __init__(self, elt: ELT, tower: Tower, probabilities: Floats) -> None:
        self._elt = elt
        self._tower = tower
        self._losses = losses_of(elt)
        self._q = probabilities
        self._p = exhaustion_probability(elt, tower)
        # These are bounds on m/q. The allowance covers the rounding of the sum and of the division.
        self._tvar_shift = self._mean_shortfall().map(lambda m: m / self._q).widened(ARGUMENT_RTOL)

    def net(self, unlimited: pd.DataFrame, gross: pd.DataFrame) -> dict[str, Interval]:
        """Bounds on the net losses, from those with unlimited reinstatements and those with no cover."""
        retained = self._tower.retained(self._losses)
        shifted = self._quantile_bounds(retained, self._q - self._p, rows=self._p < self._q / 2)
        upper = {measure: bounds.upper for measure, bounds in shifted.items()}
        for tvar in ("aep_tvar", "oep_tvar"):
            upper[tvar] = measure_bounds(unlimited, tvar).upper + self._tvar_shift.upper

        found = {}
        for measure in MEASURES:
            # A net loss also lies between the gross one less all the cover, and the gross one.
            without_cover = measure_bounds(gross, measure)
            lower = np.fmax(
                measure_bounds(unlimited, measure).lower,
                without_cover.lower - self._tower.annual_cover,
            )
            if measure == "aep":
                # The net total is the gross one until it reaches an aggregate retention.
                retained_first = self._tower.smallest_aggregate_retention
                lower = np.maximum(lower, np.minimum(without_cover.lower, retained_first))
            with_retentions = upper[measure] + self._tower.aggregate_retention
            found[measure] = _uncrossed(lower, np.minimum(with_retentions, without_cover.upper))
        return found

    def ceded(self, unlimited: pd.DataFrame) -> dict[str, Interval]:
        """Bounds on the ceded losses, from those with unlimited reinstatements."""
        raised = self._q + self._p
        useful = (self._p < self._q) & (raised < LARGEST_SHIFTED_PROBABILITY)
        shifted = self._quantile_bounds(self._tower.ceded(self._losses), raised, rows=useful)
        lower = {measure: bounds.lower for measure, bounds in shifted.items()}
        for tvar in ("aep_tvar", "oep_tvar"):
            lower[tvar] = np.fmax(measure_bounds(unlimited, tvar).lower - self._tvar_shift.upper, 0)
        retentions = self._tower.aggregate_retention
        lower = {measure: (bound - retentions).clip(0) for measure, bound in lower.items()}
        upper = {measure: measure_bounds(unlimited, measure).upper for measure in MEASURES}

        # A year with a shortfall has been paid the whole cover of some layer. So below the smallest
        # cover, the ceded total is the unlimited one, less the aggregate retentions at most.
        smallest_cover = self._tower.smallest_cover
        below_cover = (measure_bounds(unlimited, "aep").lower - retentions).clip(0, smallest_cover)
        lower["aep"] = np.maximum(lower["aep"], below_cover)
        # If the quantile is that low, every such year is beyond it, and the TVaR loses all of m/q.
        # `fmin` keeps an infinite TVaR from which an infinite shortfall was taken.
        lowered = np.fmin(upper["aep_tvar"] - self._tvar_shift.lower, upper["aep_tvar"])
        upper["aep_tvar"] = np.where(upper["aep"] <= smallest_cover, lowered, upper["aep_tvar"])
        # A year that recovers anything has kept some layer's whole aggregate retention.
        upper["aep"] = (upper["aep"] - self._tower.smallest_aggregate_retention).clip(0)

        # No ceded loss is more than all the cover.
        cover = self._tower.annual_cover
        return {
            measure: _uncrossed(lower[measure], np.minimum(upper[measure], cover))
            for measure in MEASURES
        }

    def _mean_shortfall(self) -> Interval:
        """Bounds on m, which is the sum of each layer's stop-loss at its exhaustion point."""
        total = Interval(0.0, 0.0)
        for layer in self._tower.exhaustible:
            in_layer = Tower(layer).ceded(self._losses)
            cover = exhaustion_point(layer)
            if cover == 0:
                total += in_layer.mean_bounds
            else:
                atol = SHORTFALL_SHARE_OF_COVER * cover * self._q.min()
                total += stop_loss_bounds(in_layer, np.array([cover]), DEFAULT_AEP_RTOL, atol).at(0)
        return total

    def _quantile_bounds(
        self, part: LayeredSeverity, probabilities: Floats, rows: Mask
    ) -> dict[str, Interval]:
        """Bounds on a part's AEP and OEP at some rows. At the others they are 0 and infinity."""
        aep = Interval(np.zeros(len(rows)), np.full(len(rows), np.inf))
        oep = aep.map(np.copy)
        if rows.any():
            total = total_quantiles(part, probabilities[rows], DEFAULT_AEP_RTOL, with_tvar=False)
            aep.lower[rows], aep.upper[rows] = total.quantile
            largest = largest_loss_quantiles(self._elt, part, probabilities[rows])
            oep.lower[rows] = oep.upper[rows] = largest.quantile
        return {"aep": aep, "oep": oep}


def _uncrossed(lower: Floats, upper: Floats) -> Interval:
    """Two bounds in order. Where they meet, they may have crossed by the tolerance of an OEP."""
    return Interval(np.minimum(lower, upper), upper)
