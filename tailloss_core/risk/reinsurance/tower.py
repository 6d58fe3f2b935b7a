"""The terms of excess-of-loss layers, and the shares of each loss that they make."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.amounts import exceeds
from ...model.layer import Layer
from ...model.losses import Losses
from ...model.messages import InputError


class Tower:
    """Layers that each apply to the gross loss of an event, from the lowest up. None may overlap."""

    def __init__(self, layers: Layer | Sequence[Layer] = ()) -> None:
        given: Any = layers if isinstance(layers, list | tuple) else [layers]
        for layer in given:
            if not isinstance(layer, Layer):
                raise InputError(f"layer must be a Layer, not a {type(layer).__name__}")
        self.layers: list[Layer] = sorted(given, key=lambda layer: (layer.retention, layer.limit))
        for low, high in pairwise(self.layers):
            if exceeds(low.retention + low.limit, high.retention):
                raise InputError(
                    f"the layers {describe_layer(low)} and {describe_layer(high)} overlap, so a loss would be "
                    "recovered twice"
                )
        self.annual = [x for x in self.layers if x.aggregate_retention or x.annual_cover < np.inf]

    def __bool__(self) -> bool:
        return bool(self.layers)

    def __str__(self) -> str:
        unsaid = " (unlimited reinstatements)" * bool(self.annual)
        return " and ".join(
            describe_layer(x) + unsaid * (x.reinstatements is None) for x in self.layers
        )

    @property
    def annual_cover(self) -> float:
        """The most that a year can recover from all the layers."""
        return sum(layer.annual_cover for layer in self.layers)

    @property
    def has_aggregate_retention(self) -> bool:
        return any(layer.aggregate_retention for layer in self.layers)

    def check_period(self, years: float) -> None:
        if self.annual and years != 1:
            raise InputError(
                "years must be 1 for a layer with annual terms, such as reinstatements"
            )

    def ceded(self, losses: Losses) -> LayeredSeverity:
        """What the layers take of each loss, before any annual terms."""
        return LayeredSeverity(
            losses, tuple((layer.retention, layer.limit) for layer in self.layers)
        )

    def retained(self, losses: Losses) -> LayeredSeverity:
        """The rest: below the layers, between them and above them."""
        layers: list[tuple[float, float]] = []
        start = 0.0
        for layer in self.layers:
            if exceeds(layer.retention, start) or not layers:
                layers.append((start, layer.retention - start))
            start = layer.retention + layer.limit
        return LayeredSeverity(losses, tuple(layers + [(start, np.inf)] * (start < np.inf)))


def describe_layer(layer: Layer) -> str:
    """
    >>> describe_layer(Layer(5e6, 1e7, reinstatements=1))
    '10,000,000 xs 5,000,000 (1 reinstatement)'
    """
    limit = "unlimited" if layer.limit == np.inf else f"{layer.limit:,.15g}"
    count = layer.reinstatements
    terms = f" ({count or 'no'} reinstatement{'s' * (count != 1)})" * (count is not None)
    return f"{limit} xs {layer.retention:,.15g}{terms}"
