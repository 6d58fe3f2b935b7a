"""Arithmetic on numbers that are held as their logarithms, so that they cannot underflow."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .arrays import Floats

# exp(-40) is below the machine epsilon, so a term of that relative size changes no digit of a sum.
LOG_BELOW_EPS = -40
# An expected number of events below exp(-70) shows in no ordinary answer.
LOG_NEGLIGIBLE = -70.0
# A probability below exp(-750) is zero in double precision, so only its logarithm can be reported.
LOG_UNDERFLOW = -750


def log_sum(logs: Floats, axis: int = -1) -> Any:
    """log(sum(exp(logs))) along an axis.

    SciPy's `logsumexp` costs more for each call than a whole step of the Moment recursion.
    """
    top = logs.max(axis=axis, keepdims=True, initial=-np.inf)
    top[~np.isfinite(top)] = 0.0
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def log_add(terms: Iterable[Any]) -> Floats:
    """log(exp(a) + exp(b) + ...) for a few arrays, entry by entry."""
    return np.asarray(functools.reduce(np.logaddexp, terms))


def log_minus(a: Any, b: Any) -> Floats:
    """log(exp(a) - exp(b)), or -inf where b is not below a."""
    return np.where(a > b, a + np.log(-np.expm1(b - a)), -np.inf)


def log_expm1(x: Any) -> Floats:
    """log|exp(x) - 1|, for x of any size and sign."""
    return np.asarray(np.maximum(x, 0) + np.log(-np.expm1(-np.abs(x))))


def log_any_event(log_rate: Any) -> Floats:
    """log(1 - exp(-rate)): the log probability that a Poisson count is not zero."""
    return np.where(log_rate < LOG_BELOW_EPS, log_rate, np.log(-np.expm1(-np.exp(log_rate))))


def log_any_event_or(log_rate: Any, log_probability: Any) -> Floats:
    """The log probability that a Poisson count is not zero, or that an independent event happens.

    That is log(1 - exp(-rate) + exp(-rate) × probability).
    """
    return np.asarray(np.logaddexp(log_any_event(log_rate), log_probability - np.exp(log_rate)))


def log_factorials(count: int) -> Floats:
    """log k! for k = 0, ..., count."""
    return np.array([math.lgamma(k + 1) for k in range(count + 1)])
