"""The small tables and the calculations that many of the keys share."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

import tailloss_core as tl

from ....model.table import losses_of
from ....numerics.arrays import Floats

Column = Sequence[float]


class SmallTable(NamedTuple):
    """A table's two columns, as the lists that a student's function is given."""

    rate: list[float]
    loss: list[int]


MILLION = 1e6
# An answer that may come from any of several methods is allowed this relative error.
ROUGH_RTOL = 0.02
# The lectures carry this table of a storm and a hurricane throughout.
TINY = SmallTable(rate=[0.5, 0.1], loss=[1, 3])
# A student's function is also tried on this table, which the lectures do not show.
THREE_EVENTS = SmallTable(rate=[0.3, 0.2, 0.05], loss=[2, 3, 7])


def tiny(**columns: Any) -> tl.ELT:
    """The lectures' small table, with any further columns such as `cv` or `cap`."""
    return tl.ELT(TINY.rate, TINY.loss, **columns)


def exceedance(elt: tl.ELT, s: Any, years: float = 1) -> Any:
    """Pr(S ≥ s), by the FFT."""
    return tl.fft(elt, s, years=years).probability


def return_period_loss(
    elt: tl.ELT, period: float = 200, years: float = 1, column: str = "aep"
) -> float:
    """One column of `return_periods` at one period. The default is the total's VaR at 1 in 200."""
    return float(tl.return_periods(elt, [period], years=years)[column].iloc[0])


def cumulants(elt: tl.ELT, count: int) -> Floats:
    """The first `count` cumulants of a year's total."""
    return np.exp(losses_of(elt).log_cumulants(count))


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a function is zero between `low` and `high`, to four figures."""
    return float(scipy.optimize.brentq(function, low, high, rtol=1e-4))


def with_rates_times(elt: tl.ELT, factor: float) -> tl.ELT:
    return elt.replace(rate=elt.rate * factor)
