"""The rows of an event loss table, and their severities, as its summary shows them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, quiet
from ..severity.beta import admits_beta
from ..severity.named import GIVEN, severity_title
from .numbers import format_in_full, format_number
from .summary import Table


def event_table(ids: NDArray[Any], columns: Mapping[str, NDArray[Any]]) -> Table:
    """The first and the last events, with their entries in some columns."""

    def row(index: int) -> list[str]:
        cells = [format_entry(name, values[index]) for name, values in columns.items()]
        return [str(ids[index]), *cells]

    return Table.abridged(["event", *columns], row, len(ids), named_rows=True)


def format_entry(column: str, value: Any) -> str:
    """One event's value of an argument of `ELT`."""
    if column == "group":
        return str(value)
    if column in ("cv", "rate_cv"):
        return format_number(value)
    is_absent = column in ("cap", "exposure") and value == np.inf
    return "none" if is_absent else format_in_full(value)


@quiet
def describe_severities(law: str, loss: Floats, cv: Floats, exposure: Floats) -> str:
    """The distributions that a table's losses have.

    >>> cv, exposure = np.array([0, 0.5, 0.5, 3]), np.array([np.inf, np.inf, 10, 10])
    >>> describe_severities("gamma", np.ones(4), cv, exposure)
    '1 fixed, 1 Beta, 1 all or nothing, 1 Gamma'
    """
    if law == GIVEN:
        return "from SciPy"
    is_random = cv > 0
    has_exposure = exposure < np.inf
    is_beta = admits_beta(loss, cv, exposure)
    counts = {
        "fixed": np.count_nonzero(~is_random),
        "Beta": np.count_nonzero(is_random & has_exposure & is_beta),
        "all or nothing": np.count_nonzero(is_random & has_exposure & ~is_beta),
        severity_title(law): np.count_nonzero(is_random & ~has_exposure),
    }
    found = {name: count for name, count in counts.items() if count}
    if len(found) > 1:
        return ", ".join(f"{count:,} {name}" for name, count in found.items())
    return next(iter(found), "none")
