"""Some excess-of-loss layers together, and the parts into which they divide each loss."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.amounts import exceeds
from ...model.formatting import counted
from ...model.layer import Layer
from ...model.losses import Losses
from ...model.messages import Argument, InputError, Message


class Tower:
    """Layers that each apply to the gross loss of an event. None may overlap, and there may be none.

    Attributes
    ----------
    layers : list of Layer
        The layers, from the lowest up.
    annual : list of Layer
        Those that have annual terms: an aggregate retention, or a cover that can be used up.
    """

    def __init__(self, layers: Layer | Sequence[Layer] = ()) -> None:
        given: Any = layers if isinstance(layers, list | tuple) else [layers]
        for layer in given:
            if not isinstance(layer, Layer):
                template = "{argument} must be a Layer, not a {kind}"
                fields = {"argument": Argument("layer"), "kind": type(layer).__name__}
                raise InputError(Message("not-a-layer", template, **fields))
        self.layers: list[Layer] = sorted(given, key=lambda layer: (layer.retention, layer.limit))
        for low, high in pairwise(self.layers):
            if exceeds(low.retention + low.limit, high.retention):
                template = "the layers {low} and {high} overlap, so a loss would be recovered twice"
                fields = {"low": describe_layer(low), "high": describe_layer(high)}
                raise InputError(Message("layers-overlap", template, **fields))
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
            if self.annual and layer.reinstatements is None:
                description += " (unlimited reinstatements)"
            descriptions.append(description)
        return " and ".join(descriptions)

    @property
    def annual_cover(self) -> float:
        """The most that a year can recover from all the layers."""
        return sum(layer.annual_cover for layer in self.layers)

    @property
    def smallest_cover(self) -> float:
        """The least that a year has recovered if it has used up some layer."""
        return min(layer.annual_cover for layer in self.layers)

    @property
    def has_aggregate_retention(self) -> bool:
        return any(layer.aggregate_retention for layer in self.layers)

    def check_period(self, years: float) -> None:
        """Refuse a period other than one year, if any layer has annual terms."""
        if self.annual and years != 1:
            template = "{argument} must be 1 for a layer with annual terms, such as reinstatements"
            raise InputError(Message("one-year-only", template, argument=Argument("years")))

    def refuse_aggregate_retention(self) -> None:
        """For a caller that needs tight bounds on the net total."""
        if self.has_aggregate_retention:
            template = "a net total with an aggregate retention has no guaranteed bounds"
            raise InputError(Message("aggregate-retention-unsupported", template))

    def ceded(self, losses: Losses) -> LayeredSeverity:
        """What the layers take of each loss, before any annual terms."""
        in_layers = tuple((layer.retention, layer.limit) for layer in self.layers)
        return LayeredSeverity(losses, in_layers)

    def retained(self, losses: Losses) -> LayeredSeverity:
        """The rest of each loss: below the layers, between them and above them."""
        gaps: list[tuple[float, float]] = []
        start = 0.0
        for layer in self.layers:
            # The gap under the lowest layer is kept even if it is empty, so that there is always one.
            if exceeds(layer.retention, start) or not gaps:
                gaps.append((start, layer.retention - start))
            start = layer.retention + layer.limit
        if start < np.inf:
            gaps.append((start, np.inf))
        return LayeredSeverity(losses, tuple(gaps))


def describe_layer(layer: Layer) -> str:
    """A layer as the market writes it: the limit, in excess of the retention.

    >>> describe_layer(Layer(5e6, 1e7, reinstatements=1))
    '10,000,000 xs 5,000,000 (1 reinstatement)'
    """
    limit = "unlimited" if layer.limit == np.inf else f"{layer.limit:,.15g}"
    description = f"{limit} xs {layer.retention:,.15g}"
    if layer.reinstatements is None:
        return description
    if layer.reinstatements == 0:
        return f"{description} (no reinstatements)"
    return f"{description} ({counted(layer.reinstatements, 'reinstatement')})"
