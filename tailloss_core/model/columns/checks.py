"""What the columns of a table must satisfy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numerics.arrays import Floats, Ints
from ..arguments import bad_argument, one_of, require
from ..messages import Argument, InputError, Message
from ..severity.base import common
from ..severity.beta import too_spread
from ..severity.named import ALTERNATIVE_SEVERITIES, NAMED_SEVERITIES, SEVERITY_NAMES

# How NumPy spells a missing label once it has been made a string.
MISSING_LABELS = ("None", "<NA>", "nan")


def check_lengths(columns: dict[str, NDArray[Any] | None], rows: int) -> None:
    """Refuse a column that has neither one value nor a value for each of the `rows` rates."""
    for name, values in columns.items():
        if values is not None and values.shape not in ((), (rows,)):
            raise InputError(
                Message(
                    "bad-length",
                    "{argument} has length {length} but {other} has length {other_length}: "
                    "row {first_missing} is missing from one of them",
                    argument=Argument(name),
                    length=len(values),
                    other=Argument("rate"),
                    other_length=rows,
                    first_missing=min(len(values), rows),
                )
            )


def check_values(columns: dict[str, Floats], law: str) -> None:
    """Refuse values that no table can have, or that the severity named by `law` cannot."""
    for name in ("rate", "loss", "cv", "floor", "rate_cv"):
        values = columns[name]
        require(name, values, (values >= 0) & (values < np.inf), "finite and at least 0")
    loss = columns["loss"]
    cv = columns["cv"]
    cap = columns["cap"]
    exposure = columns["exposure"]
    require("cv", cv, cv <= 1e6, "at most 1e6")
    require("rate_cv", columns["rate_cv"], columns["rate_cv"] <= 1e3, "at most 1000")
    require("cap", cap, cap >= 0, "at least 0")
    require("floor", columns["floor"], columns["floor"] <= cap, "at most the cap")
    require("exposure", exposure, exposure >= 0, "at least 0")
    if columns["rate"].sum() == np.inf:
        template = "{argument} must have a finite sum"
        raise InputError(Message("infinite-rate", template, argument=Argument("rate")))

    family = NAMED_SEVERITIES[one_of("law", law, SEVERITY_NAMES)]
    if law in ALTERNATIVE_SEVERITIES:
        rule = f"None for law={law!r}, because an exposure makes a loss Beta (to limit a loss, use cap)"
        require("exposure", exposure, exposure == np.inf, rule)
    if family.least_cv:
        # Beside some losses of the family, a cv of 0 is still a fixed loss.
        in_family = cv > family.least_cv
        allowed = in_family | ((cv == 0) & in_family.any())
        require("cv", cv, allowed, f"above {family.least_cv:g} for a {family.title}")
    if np.isfinite(exposure).any():
        require("loss", loss, loss <= exposure, "at most the exposure")
        rule = "at most sqrt(exposure / loss - 1) for a Beta to exist"
        require("cv", cv, ~too_spread(loss, cv, exposure), rule)


def labels(name: str, given: Any) -> NDArray[Any]:
    """The argument `ids` or `group` as one label, or as a flat array of them."""
    try:
        is_flat = np.ndim(given) <= 1
    except ValueError:  # It holds sequences of different lengths.
        is_flat = False
    if not is_flat:
        raise bad_argument(name, "a label or a flat sequence", f"{given!r:.60}")
    # NumPy would turn a missing group among words into the word "nan".
    as_objects = name == "group" and isinstance(given, list | tuple)
    return np.array(given, object if as_objects else None)


def group_numbers(group: NDArray[Any] | None, rate_cv: Floats) -> Ints:
    """For each row, the first row of its group. A group must have one `rate_cv`."""
    if group is None:
        first = np.broadcast_to(np.int64(0), len(rate_cv))
    else:
        _, firsts, numbers = np.unique(_sortable(group), return_index=True, return_inverse=True)
        first = firsts[numbers]
    if len(rate_cv) and not common(rate_cv) and (differs := rate_cv != rate_cv[first]).any():
        row = int(differs.argmax())
        whose = "without a group, all events are one" if group is None else f"group {group[row]}"
        raise InputError(
            Message(
                "rate-cv-varies",
                "{argument} must be constant within a group, but row {first_row} is "
                "{first_value:g} and row {row} is {value:g} ({whose})",
                argument=Argument("rate_cv"),
                first_row=int(first[row]),
                first_value=rate_cv[first[row]],
                row=row,
                value=rate_cv[row],
                whose=whose,
            )
        )
    return first


def _sortable(group: NDArray[Any]) -> NDArray[Any]:
    """The groups' labels as whole numbers or as strings. None may be missing."""
    if group.dtype.kind in "biu":
        return group
    words = group.astype(str)
    for row in np.flatnonzero(np.isin(words, MISSING_LABELS)):
        if not isinstance(group[row], str):
            template = "{argument} must be a label, but row {row} has none"
            raise InputError(
                Message("missing-group", template, argument=Argument("group"), row=int(row))
            )
    return words
