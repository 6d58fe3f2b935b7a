"""The keys of lecture 9."""

import math

import scipy

import tailloss_core as tl

from ..marking import Function, Values
from .workings import OTHER, ROUGH, TINY, M, root, tail, tiny


def _saddle(rate: list[float], loss: list[float], s: float) -> float:
    return float(tl.chernoff(tl.ELT(rate, loss), s).v)


def _wrapped(size: int) -> float:
    """Pr(S mod size = 0), from the tail at the multiples of the size and just past them."""
    return sum(tail(tiny(), k) - tail(tiny(), k + 1) for k in range(0, 12 * size, size))


def _century(h: tl.ELT) -> list[float]:
    normal = scipy.stats.norm.sf(800 * M, h.mean(100), h.std(100))
    return [tail(h, 800 * M, 100), float(normal)]


def _years_until_diversified() -> float:
    def loading(years: float) -> float:
        table = tl.ELT([years], [1], cv=1)
        return float(tl.return_periods(table, [200], rtol=1e-5)["aep_tvar"].iloc[0]) / years - 1.1

    return root(loading, 500, 5000)


KEYS: dict[str, Values | Function] = {
    "9.1": Values(
        lambda: [math.log(1.01) / (2000 * 0.02), 3000 / (math.log(1.01) / (2000 * 0.02))],
        "the two roundings differ by one step for each event.",
        rtol=ROUGH,
    ),
    "9.2": Function(
        _saddle,
        [(*TINY, 5), (*TINY, 40), (*OTHER, 12)],
        "the tilted mean is Σ λx exp(θx), and it rises with θ.",
        rtol=1e-3,
    ),
    "9.3": Values(
        lambda: [_wrapped(4), _wrapped(4) - math.exp(-sum(TINY[0]))],
        "totals of 4, 8, 12, ... all land on 0.",
    ),
    "9.4": Values(
        _century, "the variance of a century is 100 times a year's.", of_hurricanes=True, rtol=ROUGH
    ),
    "9.5": Values(
        lambda: [_years_until_diversified()],
        "the TVaR less the mean grows as the root of the number of claims.",
        rtol=ROUGH,
    ),
}
