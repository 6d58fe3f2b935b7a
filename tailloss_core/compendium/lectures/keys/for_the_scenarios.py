"""The keys of lectures 6.1 to 6.5."""

import math

import numpy as np
import scipy

import tailloss_core as tl

from ....numerics.arrays import Floats
from ..marking import Function, Values
from .workings import OTHER, ROUGH, TINY, Column, M, cumulants, quantile, root, tail, tiny


def _rounded_up() -> list[float]:
    table = tl.ELT([0.2, 0.3, 0.2, 0.1], [0.4, 1.2, 1.4, 2.7]).compress(0, "up")
    return [table.mean(), len(table)]


def _split(rate: float, loss: float) -> Floats:
    """The two rates that keep both the total rate and the mean."""
    neighbours = math.floor(loss) + np.arange(2.0)
    return np.linalg.solve(np.array([np.ones(2), neighbours]), np.array([rate, rate * loss]))


def _two_figures(h: tl.ELT) -> list[float]:
    digits = np.floor(np.log10(h.loss)).astype(int)
    parts = [
        tl.ELT(h.rate[digits == n], h.loss[digits == n]).compress(1 - n, "up") for n in set(digits)
    ]
    rows = len(np.unique(np.concatenate([part.loss for part in parts]).round(6)))
    return [rows, sum(part.mean() for part in parts) / h.mean()]


def _growth(d: Column, seconds: Column) -> float:
    return float(10 ** scipy.stats.linregress(d, np.log10(seconds)).slope)


def _size_of_run(h: tl.ELT) -> list[float]:
    years = (1 / tail(h, 50 * M) - 1) / 0.01**2
    return [years, years * h.rate.sum()]


def _skewness(rate: Column, loss: Column, cv: float) -> float:
    elt = tl.ELT(rate, loss, cv=cv)
    return float(cumulants(elt, 3)[2] / elt.std() ** 3)


def _least_cap(h: tl.ELT) -> list[float]:
    cap = root(
        lambda u: tl.fft(h.replace(cap=u * M), 20 * M).log_probability - np.log(0.005), 2, 15
    )
    return [cap, (h.mean() - h.replace(cap=cap * M).mean()) / M]


KEYS: dict[str, Values | Function] = {
    "6.1.1": Values(
        _rounded_up,
        "now no row is dropped.",
    ),
    "6.1.2": Function(
        _split,
        [(1, 1.2), (0.5, 2.7), (2, 0.25), (1, 2.0)],
        "the nearer neighbour gets more, and no rate is lost.",
    ),
    "6.1.3": Values(
        lambda h: [h.compress(-6, way).mean() / h.mean() for way in ("nearest", "up")],
        "a step of a million is d = −6.",
        of_hurricanes=True,
    ),
    "6.1.4": Values(
        _two_figures,
        "each loss has a step of its own: a tenth of the power of ten at or below it.",
        of_hurricanes=True,
        rtol=1e-3,
    ),
    "6.2.1": Values(
        lambda: [0.01 / 0.002, 0.0001 / 0.000002, "second"], "a linear scale shows differences."
    ),
    "6.2.2": Values(
        lambda: [4651 * 100**2 / (365 * 86400)], "there are two more factors of ten in L."
    ),
    "6.2.3": Function(
        _growth,
        [
            ([-4, -3], [1.0, 10.0]),
            ([-4, -3, -2], [0.461, 40.784, 4651.298]),
            ([0, 2, 3], [2.0, 3.0, 9.0]),
        ],
        "fit a line to the logarithm of the time, and undo the logarithm of its slope.",
    ),
    "6.2.4": Values(
        _size_of_run,
        "each simulated year needs a draw for each of its events.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "6.3.1": Values(
        lambda: [1.0, cumulants(tiny(cv=1), 4)[3] / cumulants(tiny(), 4)[3]],
        "the variance is κ₂.",
    ),
    "6.3.2": Function(
        _skewness,
        [(*TINY, 0), (*TINY, 0.5), (*OTHER, 2)],
        "the skewness is κ₃ over κ₂ to the power 1.5.",
    ),
    "6.3.3": Values(
        lambda h: [tail(h.replace(cv=1), s * M) / tail(h, s * M) for s in (5, 40)],
        "divide the thickened probability by the fixed one.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "6.3.4": Values(
        lambda h: [root(lambda cv: tail(h.replace(cv=cv), 30 * M) - 0.005, 0.1, 1)],
        "the probability rises with the cv, so halving the interval will find it.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "6.4.1": Values(
        lambda: [tiny(cap=2).mean(), tail(tiny(cap=2), 3)], "a lone hurricane now stays below 3."
    ),
    "6.4.2": Function(
        lambda rate, loss, cap: tl.reinsure(tl.ELT(rate, loss), tl.Layer(cap), 1).expected_recovery,
        [(*TINY, 2), (*OTHER, 2.5), (*OTHER, 7)],
        "the reinsurer never pays less than nothing.",
        rtol=1e-3,
    ),
    "6.4.3": Values(
        lambda h: [tail(tl.ELT([h.rate.sum()], [1]), 8), tail(h.replace(cap=5 * M), 40 * M)],
        "how many events does it take?",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "6.4.4": Values(
        _least_cap, "work in one unit, and give millions.", of_hurricanes=True, rtol=ROUGH
    ),
    "6.5.1": Values(
        lambda: [tl.cantelli(tiny(), 1.6 * t, years=t).probability for t in (10, 100)],
        "the mean and the variance are both proportional to t.",
    ),
    "6.5.2": Function(
        lambda rate, ratio: -tl.chernoff(tl.ELT([rate], [1]), ratio * rate).log_probability,
        [(1, 2), (0.6, 1.5), (5, 3)],
        "the best v is where the derivative of the exponent is zero.",
    ),
    "6.5.3": Values(
        lambda h: [quantile(h, years=t) / (h.mean(t) + 2.576 * h.std(t)) for t in (1, 10)],
        "divide the true 1-in-200 loss by the normal one.",
        of_hurricanes=True,
    ),
    "6.5.4": Values(
        lambda: [
            tl.safe_capital(tiny(), years=t) / quantile(tiny(), years=t) for t in (1, 10, 100)
        ],
        "divide the Moment bound's capital by the 1-in-200 loss.",
    ),
}
