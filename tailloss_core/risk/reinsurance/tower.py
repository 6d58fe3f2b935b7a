"""Some excess-of-loss layers together, and the parts into which they divide each loss."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.layered import Band, LayeredSeverity
from ...model.amounts import exceeds
from ...model.layer import Layer, describe_layer, placed_aggregate_retention
from ...model.losses import Losses
from ...model.messages import Argument, InputError, Message

# A share is taken for a simple fraction only if that has a denominator of at most this.
LARGEST_SHARE_DENOMINATOR = 10**6


class Tower:
    """Layers that each apply to the gross loss of an event. None may overlap, and there may be none.

    Attributes
    ----------
    layers : list of Layer
        The layers, from the lowest up.
    annual : list of Layer
        Those that have annual terms: an aggregate retention, or a cover that can be used up.
    exhaustible : list of Layer
        Those whose cover can be used up.
    """

    def __init__(
        self, layers: Layer | Sequence[Layer] | None = (), argument: str = "layer"
    ) -> None:
        """`argument` is the caller's name for the layers, for an error to use."""
        given: Any = () if layers is None else layers
        given = given if isinstance(given, list | tuple) else [given]
        for layer in given:
            if not isinstance(layer, Layer):
                template = "{argument} must be a Layer, not a {kind}"
                fields = {"argument": Argument(argument), "kind": type(layer).__name__}
                raise InputError(Message("not-a-layer", template, **fields))
        self.layers: list[Layer] = sorted(given, key=lambda layer: (layer.retention, layer.limit))
        for low, high in pairwise(self.layers):
            if exceeds(low.retention + low.limit, high.retention):
                raise _overlap_error(low, high)
        self.exhaustible = [layer for layer in self.layers if layer.annual_cover < np.inf]
        self.annual = [
            layer
            for layer in self.layers
            if layer.aggregate_retention or layer.annual_cover < np.inf
        ]

    def __bool__(self) -> bool:
        return bool(self.layers)

    def __str__(self) -> str:
        descriptions = []
        for layer in self.layers:
            description = describe_layer(layer)
            # Unlimited reinstatements go without saying, unless some layer has annual terms.
            if self.annual and layer not in self.annual and layer.limit < np.inf:
                description += " (unlimited reinstatements)"
            descriptions.append(description)
        # After "90% of", a bare "and" would seem to carry the share on to the next layer.
        has_share = any(layer.share < 1 for layer in self.layers)
        return ("; and " if has_share else " and ").join(descriptions)

    @property
    def annual_cover(self) -> float:
        """The most that a year can recover from all the layers."""
        return sum(layer.annual_cover for layer in self.layers)

    @property
    def smallest_cover(self) -> float:
        """The least that a year has recovered if it has used up some layer."""
        return min(layer.annual_cover for layer in self.layers)

    @property
    def aggregate_retention(self) -> float:
        """The most by which all the aggregate retentions can lessen a year's recoveries."""
        return sum(map(placed_aggregate_retention, self.layers))

    @property
    def smallest_aggregate_retention(self) -> float:
        """A year recovers nothing until it has kept at least this much of what fell in the layers."""
        return min(map(placed_aggregate_retention, self.layers))

    @property
    def why_simulated(self) -> str:
        """The start of a sentence that explains a simulation, for a tower with annual terms."""
        if any(
            layer.aggregate_retention or layer.aggregate_limit < np.inf for layer in self.layers
        ):
            return "The cover has annual aggregate terms"
        return "Reinstatements can run out"

    def check_period(self, years: float) -> None:
        """Refuse a period other than one year, if any layer has annual terms."""
        if self.annual and years != 1:
            template = "{argument} must be 1 for a layer with annual terms, such as reinstatements"
            raise InputError(Message("one-year-only", template, argument=Argument("years")))

    def ceded(self, losses: Losses) -> LayeredSeverity:
        """What the layers' placed shares take of each loss, before any annual terms."""
        bands = (Band(layer.retention, layer.limit, layer.share) for layer in self.layers)
        return LayeredSeverity(losses, tuple(bands))

    def retained(self, losses: Losses) -> LayeredSeverity:
        """The rest of each loss: below, between and above the layers, and any share not placed."""
        bands: list[Band] = []
        start = 0.0
        for layer in self.layers:
            # The gap under the lowest layer is kept even if it is empty, so that there is always one.
            if exceeds(layer.retention, start) or not bands:
                bands.append(Band(start, layer.retention - start))
            if layer.share < 1:
                bands.append(Band(layer.retention, layer.limit, _share_not_placed(layer)))
            start = layer.retention + layer.limit
        if start < np.inf:
            bands.append(Band(start, np.inf))
        return LayeredSeverity(losses, tuple(bands))


def _share_not_placed(layer: Layer) -> float:
    """1 - 0.999 in binary is not the same amount as 0.001, so it is worked out in fractions.

    The share is read as a simple fraction, such as 299/300, if it is one, and else as its decimal.
    """
    simple = Fraction(layer.share).limit_denominator(LARGEST_SHARE_DENOMINATOR)
    return float(1 - (simple if float(simple) == layer.share else Fraction(repr(layer.share))))


def _overlap_error(low: Layer, high: Layer) -> InputError:
    template = (
        "{low} and {high} overlap. Every cover here applies to the gross loss of each event, so the "
        "same loss would be recovered from both. A programme in which one cover inures to the benefit "
        "of another, by applying first, is out of scope"
    )
    if (low.retention, low.limit) == (high.retention, high.limit) and low.share + high.share <= 1:
        template += ". For one layer that is placed in several shares, give their sum"
    fields = {"low": describe_layer(low), "high": describe_layer(high)}
    return InputError(Message("layers-overlap", template, **fields))
