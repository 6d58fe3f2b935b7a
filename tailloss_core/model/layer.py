"""The terms of an excess-of-loss layer."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from .arguments import at_least_zero, whole
from .messages import InputError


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
