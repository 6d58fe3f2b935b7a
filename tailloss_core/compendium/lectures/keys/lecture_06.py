"""The keys of lectures 6.1 to 6.5, on compression and the paper's four scenarios."""

import math

import numpy as np
import scipy

import tailloss_core as tl

from ....numerics.arrays import Floats
from ..marking import Function, Key, Values
from .common import (
    MILLION,
    ROUGH_RTOL,
    THREE_EVENTS,
    TINY,
    Column,
    cumulants,
    exceedance,
    return_period_loss,
    root,
    tiny,
)


def _rounded_up() -> list[float]:
    """The mean and the number of rows of a small table whose losses are rounded up and merged."""
    table = tl.ELT([0.2, 0.3, 0.2, 0.1], [0.4, 1.2, 1.4, 2.7]).compress(0, "up")
    return [table.mean(), len(table)]


def _split_rate(rate: float, loss: float) -> Floats:
    """The rates at the whole numbers on each side of a loss that keep the total rate and the mean."""
    neighbours = math.floor(loss) + np.arange(2.0)
    return np.linalg.solve(np.array([np.ones(2), neighbours]), np.array([rate, rate * loss]))


def _rounded_to_two_figures(hurricanes: tl.ELT) -> list[float]:
    """The rows left by rounding up to two significant figures, and the factor on the mean."""
    powers = np.floor(np.log10(hurricanes.loss)).astype(int)
    parts = []
    for power in set(powers):
        decade = tl.ELT(hurricanes.rate[powers == power], hurricanes.loss[powers == power])
        parts.append(decade.compress(1 - power, "up"))
    rows = len(np.unique(np.concatenate([part.loss for part in parts]).round(6)))
    return [rows, sum(part.mean() for part in parts) / hurricanes.mean()]


def _growth_factor(d: Column, seconds: Column) -> float:
    """The factor by which a time grows with each decimal place, by least squares on its logarithm."""
    return float(10 ** scipy.stats.linregress(d, np.log10(seconds)).slope)


def _size_of_run(hurricanes: tl.ELT) -> list[float]:
    """The years, and the events, that give Pr(S ≥ 50 million) a relative standard error of 1%."""
    years = (1 / exceedance(hurricanes, 50 * MILLION) - 1) / 0.01**2
    return [years, years * hurricanes.rate.sum()]


def _skewness(rate: Column, loss: Column, cv: float) -> float:
    elt = tl.ELT(rate, loss, cv=cv)
    return float(cumulants(elt, 3)[2] / elt.std() ** 3)


def _largest_passing_cap(hurricanes: tl.ELT) -> list[float]:
    """The cap at which Pr(S ≥ 20 million) is 1 in 200, and what it takes off the annual mean."""

    def log_excess(cap: float) -> float:
        capped = hurricanes.replace(cap=cap * MILLION)
        return float(tl.fft(capped, 20 * MILLION).log_probability - np.log(0.005))

    cap = root(log_excess, 2, 15)
    return [cap, (hurricanes.mean() - hurricanes.replace(cap=cap * MILLION).mean()) / MILLION]


KEYS: dict[str, Key] = {
    "6.1.1": Values(
        right=_rounded_up,
        hint="this time no row is dropped.",
    ),
    "6.1.2": Function(
        right=_split_rate,
        cases=[(1, 1.2), (0.5, 2.7), (2, 0.25), (1, 2.0)],
        hint="the nearer neighbour gets more, and no rate is lost.",
    ),
    "6.1.3": Values(
        right=lambda hurricanes: [
            hurricanes.compress(-6, way).mean() / hurricanes.mean() for way in ("nearest", "up")
        ],
        hint="a step of a million is d = −6.",
        of_hurricanes=True,
    ),
    "6.1.4": Values(
        right=_rounded_to_two_figures,
        hint="each loss has a step of its own: a tenth of the power of ten at or below it.",
        of_hurricanes=True,
        rtol=1e-3,
    ),
    "6.2.1": Values(
        right=lambda: [0.01 / 0.002, 0.0001 / 0.000002, "second"],
        hint="a linear scale shows differences.",
    ),
    "6.2.2": Values(
        right=lambda: [4651 * 100**2 / (365 * 86400)],
        hint="there are two more factors of ten in L.",
    ),
    "6.2.3": Function(
        right=_growth_factor,
        cases=[
            ([-4, -3], [1.0, 10.0]),
            ([-4, -3, -2], [0.461, 40.784, 4651.298]),
            ([0, 2, 3], [2.0, 3.0, 9.0]),
        ],
        hint="fit a line to the logarithm of the time, and undo the logarithm of its slope.",
    ),
    "6.2.4": Values(
        right=_size_of_run,
        hint="each simulated year needs a draw for each of its events.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
    "6.3.1": Values(
        right=lambda: [1.0, cumulants(tiny(cv=1), 4)[3] / cumulants(tiny(), 4)[3]],
        hint="the variance is κ₂.",
    ),
    "6.3.2": Function(
        right=_skewness,
        cases=[(*TINY, 0), (*TINY, 0.5), (*THREE_EVENTS, 2)],
        hint="the skewness is κ₃ over κ₂ to the power 1.5.",
    ),
    "6.3.3": Values(
        right=lambda hurricanes: [
            exceedance(hurricanes.replace(cv=1), s * MILLION) / exceedance(hurricanes, s * MILLION)
            for s in (5, 40)
        ],
        hint="divide the thickened probability by the fixed one.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
    "6.3.4": Values(
        right=lambda hurricanes: [
            root(lambda cv: exceedance(hurricanes.replace(cv=cv), 30 * MILLION) - 0.005, 0.1, 1)
        ],
        hint="the probability rises with the cv, so halving the interval will find it.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
    "6.4.1": Values(
        right=lambda: [tiny(cap=2).mean(), exceedance(tiny(cap=2), 3)],
        hint="a lone hurricane now stays below 3.",
    ),
    "6.4.2": Function(
        right=lambda rate, loss, cap: (
            tl.reinsure(tl.ELT(rate, loss), tl.Layer(cap), 1).expected_recovery
        ),
        cases=[(*TINY, 2), (*THREE_EVENTS, 2.5), (*THREE_EVENTS, 7)],
        hint="the reinsurer never pays less than nothing.",
        rtol=1e-3,
    ),
    "6.4.3": Values(
        right=lambda hurricanes: [
            exceedance(tl.ELT([hurricanes.rate.sum()], [1]), 8),
            exceedance(hurricanes.replace(cap=5 * MILLION), 40 * MILLION),
        ],
        hint="how many events does it take?",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
    "6.4.4": Values(
        right=_largest_passing_cap,
        hint="work in one unit, and give millions.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
    "6.5.1": Values(
        right=lambda: [tl.cantelli(tiny(), 1.6 * t, years=t).probability for t in (10, 100)],
        hint="the mean and the variance are both proportional to t.",
    ),
    "6.5.2": Function(
        right=lambda rate, ratio: -tl.chernoff(tl.ELT([rate], [1]), ratio * rate).log_probability,
        cases=[(1, 2), (0.6, 1.5), (5, 3)],
        hint="the best v is where the derivative of the exponent is zero.",
    ),
    "6.5.3": Values(
        right=lambda hurricanes: [
            return_period_loss(hurricanes, years=t)
            / (hurricanes.mean(t) + 2.576 * hurricanes.std(t))
            for t in (1, 10)
        ],
        hint="divide the true 1-in-200 loss by the normal one.",
        of_hurricanes=True,
    ),
    "6.5.4": Values(
        right=lambda: [
            tl.safe_capital(tiny(), years=t) / return_period_loss(tiny(), years=t)
            for t in (1, 10, 100)
        ],
        hint="divide the Moment bound's capital by the 1-in-200 loss.",
    ),
}
