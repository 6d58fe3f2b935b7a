"""Events whose loss is a mixture, as one row for each component: the paper's section 5."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ...numerics.arrays import Floats
from ..arguments import numbers, require
from ..messages import Argument, InputError, Message
from .pairing import paired

Table = TypeVar("Table")

# An event's weights must add up to 1 to within this.
MIXTURE_WEIGHT_ATOL = 1e-9


def tables_of_components(
    make_table: Callable[..., Table], rate: Any, weight: Any, loss: Any, cv: Any
) -> list[Table]:
    """For each event, a table with a row for each of its components.

    `make_table` is `ELT`, and the other arguments are those of `ELT.from_mixtures`.
    """
    given, _ = paired({"rate": rate, "weight": weight, "loss": loss, "cv": cv})
    rates = np.atleast_1d(numbers("rate", given["rate"]))
    require("rate", rates, np.isfinite(rates) & (rates >= 0), "finite and at least 0")
    if not np.iterable(cv):
        given["cv"] = [cv] * len(rates)
    columns = {name: _by_event(name, given[name], len(rates)) for name in ("weight", "loss", "cv")}
    tables = []
    for row, event_rate in enumerate(rates):
        try:
            own, _ = paired({name: values[row] for name, values in columns.items()})
            tables.append(
                make_table(event_rate * _weights(own["weight"]), own["loss"], cv=own["cv"])
            )
        except InputError as error:
            template = "in the mixture of row {row}: {problem}"
            message = Message("bad-mixture", template, row=row, problem=Message.of(error))
            raise InputError(message) from None
    return tables


def _by_event(name: str, values: Any, events: int) -> list[Any]:
    """An argument as a list, with an entry for each event."""
    if isinstance(values, Mapping) and set(values) == set(range(events)):
        return [values[row] for row in range(events)]
    is_ordered = isinstance(values, Sequence | np.ndarray)
    if not (is_ordered and np.iterable(values) and len(list(values)) == events):
        template = "{argument} must have an entry for each of the {events} rates"
        raise InputError(Message("bad-length", template, argument=Argument(name), events=events))
    return list(values)


def _weights(given: Any) -> Floats:
    """One event's weights, checked."""
    weights = np.atleast_1d(numbers("weight", given))
    require("weight", weights, weights >= 0, "at least 0")
    if abs(weights.sum() - 1) > MIXTURE_WEIGHT_ATOL:
        template = "{argument} must sum to 1, not {total:g}"
        raise InputError(
            Message("bad-weights", template, argument=Argument("weight"), total=weights.sum())
        )
    return weights
