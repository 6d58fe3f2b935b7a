"""The figures from which each layer of a tower is priced.

Write Y for what one loss brings to a layer's placed share, T for a period's total of those, and R for
the recovery. Without annual terms R is T, a compound total, whose variance needs only E[Y²]. With them,
the variance is an integral of the survival function of T, which the bracket gives.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...methods.bracket import bracket_of
from ...methods.query import ExceedanceQuery
from ...model.layer import Layer, describe_layer, placed_aggregate_retention, placed_limit
from ...model.messages import Message, warn
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...numerics.logarithms import LOG_NEGLIGIBLE
from ...numerics.rounding import SMALLEST_FLOAT
from ..measures.quantiles import total_quantiles
from ..width_warnings import ignoring_width_warnings
from .recoveries import LayerExpectations, layer_total_for
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd

# The bracket behind a probability has this relative width.
LAYER_PROBABILITY_RTOL = 2e-3
# Such a bracket may take each of these numbers of bytes in turn.
LAYER_BRACKET_BYTES = (2e7, 3e8)
# The first will do if it leaves at most this many times that width, as it may beside an atom.
TOLERATED_WIDTH_FACTOR = 5
# The figures are promised to this relative accuracy.
LAYER_FIGURE_RTOL = 0.01
# An integral is taken over this many evenly spaced amounts, and as many in geometric progression.
LAYER_GRID_POINTS = 2**13
# The geometric ones start this many times below a typical amount.
LAYER_GRID_SPAN = 1e7
# An integral ends where what it integrates has fallen to this share of its largest value.
SHARE_BEYOND_LAYER_GRID = 1e-7
# That end is found to this relative width.
LAYER_GRID_END_RTOL = 0.1
# For one loss, that end is looked for among so many amounts.
LAYER_ENDS_TRIED = 1000
# This log share of the losses that reach a layer may be left out.
LOG_LEFT_OUT_SHARE_OF_LAYER = -100
# A larger loss than this has no square in floating point.
LARGEST_SQUARED_LOSS = 1e150
# The probabilities of small recoveries are found to these relative widths in turn, until one will do.
LOWER_TAIL_RTOLS = (LAYER_PROBABILITY_RTOL, 1e-4, 1e-6, 1e-8)
# A standard deviation need be known no better than to this share of the mean.
NEGLIGIBLE_STD_SHARE = 1e-4
# A difference of moments is used only if it is at least this share of the larger, and so has digits.
SMALLEST_MOMENT_DIFFERENCE = 1e-4
# A layer that attaches with a smaller probability than this is taken never to pay.
SMALLEST_ATTACHMENT = 1e-290


@quiet
def layer_statistics(
    elt: ELT, years: float, tower: Tower, expectations: Sequence[LayerExpectations]
) -> pd.DataFrame:
    """`Reinsurance.by_layer`. The `expectations` are those of the tower's layers, in their order."""
    import pandas as pd

    rows = []
    for layer, expected in zip(tower.layers, expectations, strict=True):
        recovery = _Recovery(elt, years, layer)
        mean = float(expected.recovery.midpoint)
        attachment = recovery.attachment()
        line = min(placed_limit(layer), layer.annual_cover)
        rows.append(
            {
                "expected_loss": mean,
                "std": np.sqrt(recovery.variance(mean, attachment)),
                "attachment": attachment,
                "exhaustion": recovery.exhaustion(attachment),
                "loss_on_line": mean / line if 0 < line < np.inf else np.nan,
                "expected_reinstatements": float(expected.reinstatements.midpoint),
            }
        )
    return pd.DataFrame(rows, index=pd.Index(map(describe_layer, tower.layers), name="layer"))


class _Recovery:
    """What one layer recovers in a period."""

    def __init__(self, elt: ELT, years: float, layer: Layer) -> None:
        self.elt = elt
        self.years = years
        self.layer = layer
        self.in_layer = Tower(layer).ceded(losses_of(elt, years))

    def attachment(self) -> float:
        """Pr(R > 0)."""
        if not self.layer.annual_cover:
            return 0.0
        if self.layer.aggregate_retention:
            return self._probability_of(SMALLEST_FLOAT)
        return float(-np.expm1(-self.in_layer.clusters_above(0)))

    def exhaustion(self, attachment: float) -> float:
        """The probability that the year's cover is used up, or else that some loss fills the layer."""
        if self.layer.annual_cover < np.inf:
            return min(self._probability_of(self.layer.annual_cover), attachment)
        if self.layer.limit == np.inf:
            return 0.0
        full = np.array([placed_limit(self.layer)])
        log_clusters = self.in_layer.cluster_rate_bounds(full, 1e-9, LOG_NEGLIGIBLE).lower[0]
        filled = float(-np.expm1(-np.exp(log_clusters)))
        # Under an aggregate retention, a loss can fill the layer and yet recover nothing.
        return filled if self.layer.aggregate_retention else min(filled, attachment)

    def variance(self, mean: float, attachment: float) -> float:
        """Var(R), given E[R] and Pr(R > 0)."""
        if mean == np.inf:
            return np.inf
        if attachment < SMALLEST_ATTACHMENT:
            return 0.0
        if Tower(self.layer).annual:
            return self._variance_under_annual_terms(mean, attachment)
        groups = self.in_layer.groups
        from_factors = sum(group.dispersion * group.mean_above(0) ** 2 for group in groups)
        return _sum_of_squares(self.elt, self.years, self.layer) + from_factors

    def _variance_under_annual_terms(self, mean: float, attachment: float) -> float:
        """2 ∫ (r - mean) Pr(R > r) dr above the mean, and 2 ∫ (mean - r) Pr(R ≤ r) dr below it."""
        rare = np.array([SHARE_BEYOND_LAYER_GRID * attachment])
        far = total_quantiles(self.in_layer, rare, LAYER_GRID_END_RTOL, with_tvar=False)
        retention = placed_aggregate_retention(self.layer)
        end = min(self.layer.annual_cover, float(far.quantile.upper[0]) - retention)
        end = max(end, mean)
        edges = _grid(end / LAYER_GRID_SPAN, end, np.array([mean]))
        middles = (edges[:-1] + edges[1:]) / 2
        weights = 2 * np.abs(middles - mean) * np.diff(edges)
        is_above = middles > mean
        above = weights[is_above] @ self._bracket(middles[is_above], weights[is_above]).probability
        above += self._variance_beyond(edges[-1], mean)

        # A bracket's width is a share of Pr(R > r). Where that is near 1, it hides Pr(R ≤ r).
        negligible = (NEGLIGIBLE_STD_SHARE * mean) ** 2
        for rtol in LOWER_TAIL_RTOLS:
            found = self._bracket(middles[~is_above], weights[~is_above], rtol)
            variance = float(above + weights[~is_above] @ (1 - found.probability))
            doubt = weights[~is_above] @ (found.upper - found.lower) / 2
            if doubt <= max(2 * LAYER_FIGURE_RTOL * variance, negligible):
                return variance
        template = "the standard deviation for {layer} may be off by as much as {error:.3g}"
        error = np.sqrt(variance + doubt) - np.sqrt(variance)
        warn(
            Message("layer-std-inaccurate", template, layer=describe_layer(self.layer), error=error)
        )
        return variance

    def _variance_beyond(self, end: float, mean: float) -> float:
        """What recoveries above `end` add to the variance.

        It matters only for a heavy tail, which gets so far by one large loss. So it is found from the
        part of each loss that would take the recovery past that amount by itself.
        """
        layer = self.layer
        # As a layer's own terms are, these are amounts for the whole layer and not for its share.
        start = layer.aggregate_retention + end / layer.share
        width = min((layer.annual_cover - end) / layer.share, layer.limit - start)
        if not width > 0:
            return 0.0
        beyond = Layer(layer.retention + start, width, share=layer.share)
        beyond_mean = Tower(beyond).ceded(self.in_layer.gross).mean_above(0)
        return _sum_of_squares(self.elt, self.years, beyond) + 2 * (end - mean) * beyond_mean

    def _probability_of(self, recovery: float) -> float:
        """Pr(R ≥ recovery), with a warning if it is not as accurate as was promised."""
        found = self._bracket(np.array([recovery]), np.ones(1))
        lower, upper = float(found.lower[0]), float(found.upper[0])
        if lower < (1 - LAYER_FIGURE_RTOL) * upper and upper > SMALLEST_ATTACHMENT:
            template = (
                "a probability for {layer} is known only to lie between {lower:g} and {upper:g}"
            )
            fields = {"layer": describe_layer(self.layer), "lower": lower, "upper": upper}
            warn(Message("layer-probability-too-wide", template, **fields))
        return float(found.probability[0])

    def _bracket(
        self, recoveries: Floats, weights: Floats, rtol: float = LAYER_PROBABILITY_RTOL
    ) -> Result:
        """Pr(R ≥ each amount), for a sum with some weights. The caller judges its width."""
        totals = layer_total_for(recoveries, self.in_layer, self.layer)
        query = ExceedanceQuery(self.elt, totals, self.years)
        for memory in LAYER_BRACKET_BYTES:
            with ignoring_width_warnings():
                found = bracket_of(self.in_layer, query, rtol, memory)
            width = weights @ (found.upper - found.lower)
            if width <= TOLERATED_WIDTH_FACTOR * rtol * (weights @ found.upper):
                break
        return found


def _sum_of_squares(elt: ELT, years: float, layer: Layer) -> float:
    """The mean of a period's sum of Y², which is 2 ∫ y r(y) dy if r(y) counts the Y above y."""
    in_layer = Tower(layer).ceded(losses_of(elt, years))
    count = in_layer.count_above(0) if in_layer.events else 0.0
    if count < SMALLEST_ATTACHMENT:
        return 0.0
    if in_layer.largest == np.inf:
        from_moments = _from_gross_moments(elt, years, layer)
        if from_moments is not None:
            return from_moments

    # The integral over log y is of 2 y² r(y), so it can end where that has become negligible for good.
    typical = min(in_layer.mean_above(0) / count, in_layer.largest)
    start = max(typical / LAYER_GRID_SPAN, SMALLEST_ATTACHMENT)
    last = max(min(in_layer.largest, LARGEST_SQUARED_LOSS), start)
    tried = np.geomspace(start, last, LAYER_ENDS_TRIED)
    log_negligible = np.log(count) + LOG_LEFT_OUT_SHARE_OF_LAYER
    log_counts = in_layer.exceedance_rate_bounds(tried, LAYER_FIGURE_RTOL, log_negligible).lower
    log_heights = 2 * np.log(tried) + log_counts
    matter = np.flatnonzero(log_heights >= log_heights.max() + np.log(SHARE_BEYOND_LAYER_GRID))
    end = tried[min(matter[-1] + 1, len(tried) - 1)]

    edges = _grid(start, end, in_layer.atoms.amounts)
    counts = in_layer.exceedance_rate_bounds(edges, LAYER_PROBABILITY_RTOL / 10, log_negligible)
    # These are the counts just inside each cell, even if it has an atom at either end.
    heights = (np.exp(counts.upper[:-1]) + np.exp(counts.lower[1:])) / 2
    return float(heights @ np.diff(edges**2))


def _from_gross_moments(elt: ELT, years: float, layer: Layer) -> float | None:
    """`_sum_of_squares` for an unlimited layer, or None if it would be lost in rounding.

    No grid is long enough for a heavy tail. With the retention d, X = min(X, d) + (X - d)+, and so
    (X - d)+² = X² - min(X, d)² - 2 d (X - d)+.
    """
    d = layer.retention
    poisson = elt.replace(rate_cv=0)
    whole = poisson.std(years) ** 2
    if whole == np.inf:
        return np.inf
    capped = poisson.replace(cap=np.minimum(elt.cap, d), floor=np.minimum(elt.floor, d))
    mean_excess = Tower(replace(layer, share=1)).ceded(losses_of(elt, years)).mean_above(0)
    squares = whole - capped.std(years) ** 2 - 2 * d * mean_excess
    return layer.share**2 * squares if squares > SMALLEST_MOMENT_DIFFERENCE * whole else None


def _grid(start: float, end: float, also: Floats) -> Floats:
    """Amounts from zero to the end, close together in absolute terms, and from `start` in relative ones."""
    even = np.linspace(0, end, LAYER_GRID_POINTS)
    geometric = np.geomspace(start, end, LAYER_GRID_POINTS)
    return np.unique(np.concatenate([even, geometric, also[also < end]]))
