"""The package's error and warning, and the checks that raise them."""

import math
import operator
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .numerics import Floats, Mask

# A larger whole number could not be turned into a float.
LARGEST_WHOLE = 1e300


class InputError(ValueError):
    """Bad input. The message names the argument, or the file, row and column."""


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for. Bounds and brackets remain valid."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Give a warning, at the line that called into the package."""
    frame, level = sys._getframe(), 1
    within = "tailloss_core.", "numpy."  # NumPy's frames are those of `quiet`
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(within):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def remarks() -> Iterator[list[str]]:
    """A list that, on leaving, holds any loss of accuracy."""
    found: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        yield found
    found += dict.fromkeys(str(warning.message) for warning in caught)


def numbers(name: str, values: ArrayLike) -> Floats:
    """A private copy of one number, or of a flat sequence of numbers."""
    try:
        if np.asarray(values).dtype.kind in "cmM" or values is None:
            raise TypeError
        array = np.array(np.ma.filled(values, np.nan) if np.ma.is_masked(values) else values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold real numbers{_first_non_number(values)}") from None
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or a flat sequence, not of shape {array.shape}")
    return array


def _first_non_number(values: Any) -> str:
    if np.iterable(values) and not isinstance(values, str | dict):
        for row, value in enumerate(values):
            try:
                float(str(value))
            except ValueError:
                return f", but row {row} is {value!r}"
    return f", not {values!r:.60}"


def require(name: str, values: Floats, good: Mask, rule: str) -> None:
    """Refuse `values` unless all are `good`, naming the first bad row (counted from 0)."""
    if good.all():
        return
    if good.ndim == 0:
        raise InputError(f"{name} must be {rule}, not {values:g}")
    bad = np.flatnonzero(~good)
    value = np.broadcast_to(values, good.shape)[bad[0]]
    others = f" (and {len(bad) - 1:,} more)" if len(bad) > 1 else ""
    raise InputError(f"{name} must be {rule}, but row {bad[0]} is {value:g}{others}")


def _one_number(name: str, value: float) -> Floats:
    if (array := numbers(name, value)).ndim:
        raise InputError(f"{name} must be one number, not a sequence")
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
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r:.60}")
    if value > LARGEST_WHOLE:
        raise InputError(f"{name} must be at most {LARGEST_WHOLE:g}")
    return int(value)


def one_of(name: str, value: str, choices: Sequence[str]) -> str:
    """One of a few named choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return value
