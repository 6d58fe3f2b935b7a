"""What many of the keys are worked out with."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy

import tailloss_core as tl

from ....model.table import losses_of
from ....numerics.arrays import Floats

Column = Sequence[float]
M = 1e6
ROUGH = 0.02  # for an answer that may come from any of several methods
TINY, OTHER = ([0.5, 0.1], [1, 3]), ([0.3, 0.2, 0.05], [2, 3, 7])


def tiny(**changes: Any) -> tl.ELT:
    return tl.ELT(*TINY, **changes)


def tail(elt: tl.ELT, s: Any, years: float = 1) -> Any:
    return tl.fft(elt, s, years=years).probability


def quantile(elt: tl.ELT, period: float = 200, years: float = 1, column: str = "aep") -> float:
    return float(tl.return_periods(elt, [period], years=years)[column].iloc[0])


def cumulants(elt: tl.ELT, count: int) -> Floats:
    return np.exp(losses_of(elt).log_cumulants(count))


def root(function: Callable[[float], float], low: float, high: float) -> float:
    return float(scipy.optimize.brentq(function, low, high, rtol=1e-4))


def scaled(elt: tl.ELT, factor: float) -> tl.ELT:
    return elt.replace(rate=elt.rate * factor)
