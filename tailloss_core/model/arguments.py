"""Checks of a caller's arguments. Each raises an `InputError` that names the argument."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, Mask
from .messages import Argument, InputError, Message

# A larger whole number could not be turned into a float.
LARGEST_WHOLE = 1e300


def bad_argument(name: str, rule: str, value: str, verb: str = "be") -> InputError:
    """The error for an argument that breaks a rule. `value` is as it should be shown."""
    template = "{argument} must {verb} {rule}, not {value}"
    fields = {"argument": Argument(name), "verb": verb, "rule": rule, "value": value}
    return InputError(Message("bad-argument", template, **fields))


def bad_row(
    name: str, rule: str, row: int, value: str, others: int = 0, verb: str = "be"
) -> InputError:
    """The error for the first row of an argument that breaks a rule, which `others` break too."""
    template = "{argument} must {verb} {rule}, but row {row} is {value}"
    if others:
        template += " (and {others:,} more)"
    fields = {"argument": Argument(name), "verb": verb, "rule": rule, "value": value}
    return InputError(Message("bad-row", template, row=row, others=others, **fields))


def bad_length(name: str, length: int, other: str, other_length: int) -> InputError:
    """The error for an argument that should be as long as another."""
    template = "{argument} has length {length} but {other} has length {other_length}"
    fields = {"argument": Argument(name), "other": Argument(other)}
    return InputError(
        Message("bad-length", template, length=length, other_length=other_length, **fields)
    )


def numbers(name: str, values: ArrayLike) -> Floats:
    """A private copy of one number, or of a flat sequence of numbers."""
    try:
        if np.asarray(values).dtype.kind in "cmM" or values is None:
            raise TypeError
        array = np.array(np.ma.filled(values, np.nan) if np.ma.is_masked(values) else values, float)
    except (TypeError, ValueError, OverflowError):
        raise _not_numbers(name, values) from None
    if array.ndim > 1:
        raise bad_argument(name, "a number or a flat sequence", f"of shape {array.shape}")
    return array


def _not_numbers(name: str, values: Any) -> InputError:
    """The error for values that are not all real numbers. It names the first such row, if it can."""
    if np.iterable(values) and not isinstance(values, str | dict):
        for row, value in enumerate(values):
            try:
                float(str(value))
            except ValueError:
                return bad_row(name, "real numbers", row, repr(value), verb="hold")
    return bad_argument(name, "real numbers", f"{values!r:.60}", verb="hold")


def require(name: str, values: Floats, good: Mask, rule: str) -> None:
    """Refuse `values` unless all are `good`, naming the first bad row (counted from 0)."""
    if good.all():
        return
    if good.ndim == 0:
        raise bad_argument(name, rule, f"{values:g}")
    bad = np.flatnonzero(~good)
    value = np.broadcast_to(values, good.shape)[bad[0]]
    raise bad_row(name, rule, int(bad[0]), f"{value:g}", others=len(bad) - 1)


def _one_number(name: str, value: float) -> Floats:
    if (array := numbers(name, value)).ndim:
        raise bad_argument(name, "one number", "a sequence")
    return array


def between(name: str, value: float, low: float = 0.0, high: float = math.inf) -> float:
    """One number strictly between `low` and `high`."""
    array = _one_number(name, value)
    rule = f"between {low:g} and {high:g}" if high < math.inf else f"finite and above {low:g}"
    require(name, array, (array > low) & (array < high), rule)
    return float(array)


def at_least_zero(name: str, value: float, finite: bool = True) -> float:
    """One number that is not negative."""
    array = _one_number(name, value)
    rule = "finite and at least 0" if finite else "at least 0"
    require(name, array, (array >= 0) & (np.isfinite(array) | (not finite)), rule)
    return float(array)


def whole(name: str, value: Any, least: int = 1) -> int:
    """A whole number of at least `least`; 1e5 counts as one."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    try:
        is_whole = operator.index(value) >= least
    except TypeError:
        is_whole = False
    if not is_whole:
        raise bad_argument(name, f"a whole number of at least {least}", f"{value!r:.60}")
    if value > LARGEST_WHOLE:
        template = "{argument} must be at most {largest:g}"
        raise InputError(
            Message("too-large", template, argument=Argument(name), largest=LARGEST_WHOLE)
        )
    return int(value)


def one_of(name: str, value: str, choices: Sequence[str]) -> str:
    """One of a few named choices."""
    if not isinstance(value, str) or value not in choices:
        raise bad_argument(name, f"one of {', '.join(map(repr, choices))}", repr(value))
    return value
