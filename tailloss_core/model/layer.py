"""The terms of an excess-of-loss layer."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from .arguments import at_least_zero, whole
from .messages import Argument, InputError, Message


@dataclass(frozen=True)
class Layer:
    """A cover of `limit` in excess of `retention` on each event.

    A loss X brings min(max(X - retention, 0), limit) to the layer. Of a year's total T of such
    amounts, the insurer recovers min(max(T - aggregate_retention, 0), annual_cover).

    Parameters
    ----------
    retention : float, default 0
        The part of each loss that the insurer keeps.
    limit : float, default infinity
        The most that one event recovers.
    aggregate_retention : float, default 0
        The part of a year's recoveries that the insurer keeps.
    aggregate_limit : float, default infinity
        The most that a year recovers.
    reinstatements : int, optional
        How often the limit is restored, so that a year recovers at most
        (1 + reinstatements) × limit. By default it is restored without end.

    Raises
    ------
    InputError
        If an amount is negative, a retention is infinite, or there are reinstatements but no limit.

    Examples
    --------
    >>> layer = Layer(retention=5e6, limit=10e6, reinstatements=2)
    >>> layer.annual_cover
    30000000.0
    """

    retention: float = 0.0
    limit: float = np.inf
    _: KW_ONLY
    aggregate_retention: float = 0.0
    aggregate_limit: float = np.inf
    reinstatements: int | None = None

    def __post_init__(self) -> None:
        for name in ("retention", "limit", "aggregate_retention", "aggregate_limit"):
            finite = name in ("retention", "aggregate_retention")
            object.__setattr__(self, name, at_least_zero(name, getattr(self, name), finite))
        if self.reinstatements is not None:
            whole("reinstatements", self.reinstatements, least=0)
            if self.limit == np.inf:
                template = "{argument} need a finite limit"
                argument = Argument("reinstatements")
                raise InputError(
                    Message("reinstatements-without-limit", template, argument=argument)
                )

    @property
    def annual_cover(self) -> float:
        """The most that a year can recover, under both the aggregate limit and the reinstatements."""
        if self.reinstatements is None:
            return self.aggregate_limit
        return min(self.aggregate_limit, (1 + self.reinstatements) * self.limit)
