"""The terms of excess-of-loss layers, and the shares of each loss that they make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..model.amounts import exceeds
from ..model.checks import InputError, at_least_zero, whole
from ..model.losses import Losses
from .share import Share


@dataclass(frozen=True)
class Layer:
    """A cover of `limit` in excess of `retention` on each event.

    Attributes:
        retention: The part of each loss that the insurer keeps.
        limit: The most that one event recovers.
        aggregate_retention: The part of a year's recoveries that the insurer keeps.
        aggregate_limit: The most that a year recovers.
        reinstatements: How often the limit is restored, so that a year recovers at most
            (1 + reinstatements) × limit. None is without end.
    """

    retention: float = 0.0
    limit: float = np.inf
    _: KW_ONLY
    aggregate_retention: float = 0.0
    aggregate_limit: float = np.inf
    reinstatements: int | None = None

    def __post_init__(self) -> None:
        for name in ("retention", "limit", "aggregate_retention", "aggregate_limit"):
            value = at_least_zero(name, getattr(self, name), finite="retention" in name)
            object.__setattr__(self, name, value)
        if self.reinstatements is not None:
            whole("reinstatements", self.reinstatements, 0)
            if self.limit == np.inf:
                raise InputError("reinstatements need a finite limit")

    @property
    def annual_cover(self) -> float:
        """The most that a year can recover."""
        if self.reinstatements is None:
            return self.aggregate_limit
        return min(self.aggregate_limit, (1 + self.reinstatements) * self.limit)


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
                    f"the layers {describe(low)} and {describe(high)} overlap, so a loss would be "
                    "recovered twice"
                )
        self.annual = [x for x in self.layers if x.aggregate_retention or x.annual_cover < np.inf]

    def __bool__(self) -> bool:
        return bool(self.layers)

    def __str__(self) -> str:
        unsaid = " (unlimited reinstatements)" * bool(self.annual)
        return " and ".join(describe(x) + unsaid * (x.reinstatements is None) for x in self.layers)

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

    def ceded(self, losses: Losses) -> Share:
        """What the layers take of each loss, before any annual terms."""
        return Share(losses, tuple((layer.retention, layer.limit) for layer in self.layers))

    def retained(self, losses: Losses) -> Share:
        """The rest: below the layers, between them and above them."""
        bands: list[tuple[float, float]] = []
        start = 0.0
        for layer in self.layers:
            if exceeds(layer.retention, start) or not bands:
                bands.append((start, layer.retention - start))
            start = layer.retention + layer.limit
        return Share(losses, tuple(bands + [(start, np.inf)] * (start < np.inf)))


def describe(layer: Layer) -> str:
    """
    >>> describe(Layer(5e6, 1e7, reinstatements=1))
    '10,000,000 xs 5,000,000 (1 reinstatement)'
    """
    limit = "unlimited" if layer.limit == np.inf else f"{layer.limit:,.15g}"
    count = layer.reinstatements
    terms = f" ({count or 'no'} reinstatement{'s' * (count != 1)})" * (count is not None)
    return f"{limit} xs {layer.retention:,.15g}{terms}"
