"""The terms of an excess-of-loss layer."""

from dataclasses import KW_ONLY, dataclass
from typing import Self

import numpy as np

from .arguments import at_least_zero, bad_argument, whole
from .messages import Argument, InputError, Message


@dataclass(frozen=True)
class Layer:
    """A cover of `limit` in excess of `retention` on each event.

    A loss X brings min(max(X - retention, 0), limit) to the layer. Of a year's total T of such
    amounts, the layer pays what is above the aggregate retention, until its aggregate limit or its
    reinstatements are used up. The insurer recovers the `share` of that. All the other terms are those
    of the whole layer, as a slip states them "for 100%".

    The retention comes first here. `Layer.xs` takes the market's order, with the limit first.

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
    share : float, default 1
        The part of the layer that is placed, such as 0.9. With no other term it is a quota share.

    Raises
    ------
    InputError
        If an amount is negative, a retention is infinite, there are reinstatements but no limit, or
        the share is not above 0 and at most 1.

    Examples
    --------
    >>> layer = Layer(retention=5e6, limit=10e6, reinstatements=2)
    >>> layer.annual_cover
    30000000.0
    >>> quota_share = Layer(share=0.3)
    >>> stop_loss = Layer(aggregate_retention=20e6, aggregate_limit=10e6)
    """

    retention: float = 0.0
    limit: float = np.inf
    _: KW_ONLY
    aggregate_retention: float = 0.0
    aggregate_limit: float = np.inf
    reinstatements: int | None = None
    share: float = 1.0

    def __post_init__(self) -> None:
        for name in ("retention", "limit", "aggregate_retention", "aggregate_limit"):
            finite = name in ("retention", "aggregate_retention")
            object.__setattr__(self, name, at_least_zero(name, getattr(self, name), finite))
        object.__setattr__(self, "share", _checked_share(self.share))
        if self.reinstatements is not None:
            whole("reinstatements", self.reinstatements, least=0)
            if self.limit == np.inf:
                template = "{argument} need a finite limit"
                argument = Argument("reinstatements")
                raise InputError(
                    Message("reinstatements-without-limit", template, argument=argument)
                )

    @classmethod
    def xs(
        cls,
        limit: float,
        retention: float,
        *,
        aggregate_retention: float = 0.0,
        aggregate_limit: float = np.inf,
        reinstatements: int | None = None,
        share: float = 1.0,
    ) -> Self:
        """A layer in the order in which the market says it: "10m xs 5m" is `Layer.xs(10e6, 5e6)`.

        Parameters
        ----------
        limit : float
            The most that the layer pays for one event.
        retention : float
            The part of each loss that the insurer keeps.
        aggregate_retention, aggregate_limit, reinstatements, share : optional
            As for `Layer`.

        Returns
        -------
        Layer

        Raises
        ------
        InputError
            As `Layer` does.

        Examples
        --------
        >>> Layer.xs(10e6, 5e6, share=0.9) == Layer(retention=5e6, limit=10e6, share=0.9)
        True
        """
        return cls(
            retention,
            limit,
            aggregate_retention=aggregate_retention,
            aggregate_limit=aggregate_limit,
            reinstatements=reinstatements,
            share=share,
        )

    @property
    def annual_cover(self) -> float:
        """The most that the insurer can recover in a year: its share of all that the layer can pay."""
        limits = np.inf if self.reinstatements is None else (1 + self.reinstatements) * self.limit
        return self.share * min(self.aggregate_limit, limits)


def placed_limit(layer: Layer) -> float:
    """The most that the insurer can recover for one event, but for any annual terms."""
    return layer.share * layer.limit


def placed_aggregate_retention(layer: Layer) -> float:
    """The most by which the aggregate retention can lessen a year's recoveries."""
    return layer.share * layer.aggregate_retention


def _checked_share(given: float) -> float:
    share = at_least_zero("share", given)
    if not 0 < share <= 1:
        raise bad_argument("share", "above 0 and at most 1, such as 0.9 for 90%", f"{share:g}")
    return share
