"""Adding up bounds over rows, and keeping what has been derived from a severity's rows."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ...model.severity.base import Severity
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...numerics.logarithms import log_add
from ...numerics.rounding import EPS, SMALLEST_FLOAT

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_on_severity(function: Function) -> Function:
    """Keep the results of a function of a severity, and of hashable arguments, with that severity.

    A table keeps its severities, so a second question on it finds the work done. Unlike with
    `functools.cache`, the results are freed with the table.
    """

    @wraps(function)
    def cached(severity: Severity, *arguments: Any) -> Any:
        key = (function.__module__, function.__name__, *arguments)
        if key not in severity.cache:
            severity.cache[key] = function(severity, *arguments)
        return severity.cache[key]

    return cast(Function, cached)


def sum_of_log_bounds(parts: Iterable[Interval]) -> Interval:
    """Bounds on the logarithm of a sum, from bounds on the logarithms of its few terms."""
    lower, upper = zip(*parts, strict=True)
    return Interval(log_add(lower), log_add(upper)).widened_as_logs()


def weighted_by_rate(rate: Floats, each_row: Interval) -> Interval:
    """Bounds on Σ rate × y, from bounds on each row's y, which is not negative."""
    sums = Interval(rate @ np.maximum(each_row.lower, 0), rate @ each_row.upper)
    # A sum of n products rounds by less than nε, and each product may have underflowed.
    rtol = EPS * (len(rate) + 4)
    underflow = SMALLEST_FLOAT * np.count_nonzero(each_row.upper)
    lower = sums.lower - (rtol * sums.lower + underflow)
    upper = sums.upper + (rtol * sums.upper + underflow)
    return Interval(lower, upper).clipped(0)
