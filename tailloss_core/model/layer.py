"""The terms of an excess-of-loss layer."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields

import numpy as np

from .arguments import at_least_zero, bad_argument, whole
from .display.numbers import format_given
from .display.summary import Facts, Paragraph, as_html
from .formatting import counted
from .messages import Argument, InputError, Message


@dataclass(frozen=True, repr=False)
class Layer:
    """A reinsurance layer, which covers up to `limit` of each loss above `retention`.

    The retention comes first here. The market puts the limit first, as in "10m xs 5m", and so
    does `Layer.xs`. All amounts are for 100% of the layer, as a slip states them. Each argument
    is also an attribute.

    Parameters
    ----------
    retention : float, default 0
        The amount of each loss that the insurer keeps before the layer pays, in currency units.
    limit : float, default infinity
        The most that the layer pays for one event, in currency units.
    aggregate_retention : float, default 0
        The annual aggregate deductible, in currency units. The insurer keeps this much of a
        year's losses to the layer before the layer pays.
    aggregate_limit : float, default infinity
        The most that the layer pays in a year, in currency units.
    reinstatements : int, optional
        How many times a year the limit is restored. The layer then pays at most
        (1 + reinstatements) × limit in a year. By default reinstatements are unlimited.
    share : float, default 1
        The fraction of the layer that is placed, such as 0.9 for 90%.

    Raises
    ------
    InputError
        If an amount is negative, a retention is infinite, there are reinstatements but no
        limit, or the share is not above 0 and at most 1.

    See Also
    --------
    reinsure : The gross, ceded and net totals under some layers, and each layer's expected loss.
    return_periods : The losses by return period, net of any layers.
    solvency : Whether a capital is enough, net of any layers.

    Notes
    -----
    An event with the loss X brings min(max(X - retention, 0), limit) to the layer. The layer
    pays the part of the year's total of these amounts that is above the aggregate retention,
    until its aggregate limit or its reinstatements are used up. The insurer recovers `share`
    times that payment.

    Reinstatements, an aggregate retention and an aggregate limit are called annual terms. A
    layer with annual terms can be used only for a period of one year.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> layer = tl.Layer(retention=5e6, limit=10e6, reinstatements=2)
    >>> print(layer)
    10,000,000 xs 5,000,000 (2 reinstatements)
    >>> layer.annual_cover
    30000000.0

    A share alone makes a quota share, and aggregate terms alone make a stop-loss.

    >>> print(tl.Layer(share=0.3))
    a quota share of 30%
    >>> print(tl.Layer(aggregate_retention=20e6, aggregate_limit=10e6))
    a stop-loss of 10,000,000 xs 20,000,000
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
    ) -> Layer:
        """Make a layer as the market writes it: "10m xs 5m" is ``Layer.xs(10e6, 5e6)``.

        Parameters
        ----------
        limit : float
            The most that the layer pays for one event, in currency units. For an unlimited
            layer, give ``float("inf")``.
        retention : float
            The amount of each loss that the insurer keeps before the layer pays, in currency
            units.
        aggregate_retention : float, default 0
            The annual aggregate deductible, in currency units. The insurer keeps this much of a
            year's losses to the layer before the layer pays.
        aggregate_limit : float, default infinity
            The most that the layer pays in a year, in currency units.
        reinstatements : int, optional
            How many times a year the limit is restored. The layer then pays at most
            (1 + reinstatements) × limit in a year. By default reinstatements are unlimited.
        share : float, default 1
            The fraction of the layer that is placed, such as 0.9 for 90%.

        Returns
        -------
        Layer
            The layer with these terms.

        Raises
        ------
        InputError
            If an amount is negative, a retention is infinite, there are reinstatements but no
            limit, or the share is not above 0 and at most 1.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> tl.Layer.xs(10e6, 5e6, share=0.9)
        Layer(retention=5_000_000, limit=10_000_000, share=0.9)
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
        """The most that the insurer can recover in a year, in currency units, after its share."""
        limits = np.inf if self.reinstatements is None else (1 + self.reinstatements) * self.limit
        return self.share * min(self.aggregate_limit, limits)

    def __str__(self) -> str:
        return describe_layer(self)

    def __repr__(self) -> str:
        """The call that makes this layer, without the terms that have their defaults."""
        terms = [
            f"{term.name}={value:_}".removesuffix(".0")
            for term in fields(self)
            if (value := getattr(self, term.name)) != term.default
        ]
        return f"Layer({', '.join(terms)})"

    def _repr_html_(self) -> str:
        def amount(value: float) -> str:
            return "unlimited" if value == np.inf else format_given(value)

        terms = {
            "Limit for each event": amount(self.limit),
            "Retention for each event": amount(self.retention),
            "Share placed": f"{format_given(100 * self.share)}%",
            "Reinstatements": amount(
                np.inf if self.reinstatements is None else self.reinstatements
            ),
            "Aggregate retention": amount(self.aggregate_retention),
            "Aggregate limit": amount(self.aggregate_limit),
            "Most recovered in a year": amount(self.annual_cover),
        }
        return as_html([Paragraph(f"Layer: {self}", strong=True), Facts(terms)])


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


def describe_layer(layer: Layer) -> str:
    """A cover as the market writes it, with the terms that were given and no others.

    >>> describe_layer(Layer(5e6, 1e7, reinstatements=1, share=0.9))
    '90% of 10,000,000 xs 5,000,000 (1 reinstatement)'
    >>> describe_layer(Layer(share=0.3))
    'a quota share of 30%'
    >>> describe_layer(Layer(aggregate_retention=2e7, aggregate_limit=1e7))
    'a stop-loss of 10,000,000 xs 20,000,000'
    """
    percent = f"{100 * layer.share:.12g}%"
    placed = "" if layer.share == 1 else f"{percent} of "
    if layer.retention == 0 and layer.limit == np.inf:
        if layer.aggregate_retention or layer.aggregate_limit < np.inf:
            return f"{placed}a stop-loss of {_xs(layer.aggregate_limit, layer.aggregate_retention)}"
        if layer.share < 1:
            return f"a quota share of {percent}"

    annual_terms = []
    if layer.reinstatements == 0:
        annual_terms.append("no reinstatements")
    elif layer.reinstatements is not None:
        annual_terms.append(counted(layer.reinstatements, "reinstatement"))
    if layer.aggregate_retention:
        annual_terms.append(f"aggregate retention {layer.aggregate_retention:,.15g}")
    if layer.aggregate_limit < np.inf:
        annual_terms.append(f"aggregate limit {layer.aggregate_limit:,.15g}")
    description = placed + _xs(layer.limit, layer.retention)
    return f"{description} ({', '.join(annual_terms)})" if annual_terms else description


def _xs(limit: float, retention: float) -> str:
    return f"{'unlimited' if limit == np.inf else format(limit, ',.15g')} xs {retention:,.15g}"
