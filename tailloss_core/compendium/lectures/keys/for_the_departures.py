"""The keys of lecture 10."""

import numpy as np
import scipy

import tailloss_core as tl

from ..marking import Function, Values
from .workings import OTHER, ROUGH, TINY, M, quantile, root, tail


def _factor_and_calm() -> list[float]:
    rate_cv = root(lambda c: tl.ELT([5], [1], rate_cv=c).std() ** 2 - 1.8 * 5, 0, 2)
    return [rate_cv, 1 - tail(tl.ELT([5], [1], rate_cv=rate_cv), 1)]


def _clustered_tail(rate: list[float], loss: list[int], c: float, s: int) -> float:
    return float(tl.panjer(tl.ELT(rate, loss, rate_cv=c), s).probability)


def _index_and_order() -> list[float]:
    index = root(lambda a: scipy.stats.lomax.std(a) / scipy.stats.lomax.mean(a) - 1.2, 3, 30)
    return [index, tl.moment(tl.ELT([1], [1], cv=1.2, law="pareto"), 1e9).k]


def _two_groups(h: tl.ELT) -> list[float]:
    large = h.loss >= M
    capital = quantile(h.replace(rate_cv=np.where(large, 0.6, 0.2), group=large))
    return [capital / M, root(lambda c: quantile(h.replace(rate_cv=c)) - capital, 0.2, 0.6)]


KEYS: dict[str, Values | Function] = {
    "10.1": Values(_factor_and_calm, "the variance over the mean is 1 + c²λ.", rtol=ROUGH),
    "10.2": Function(
        _clustered_tail,
        [(*TINY, 1, 6), (*TINY, 0.3, 2), (*OTHER, 0.7, 15)],
        "exp(x) becomes (1 - c²x) to the power -1/c².",
    ),
    "10.3": Values(
        lambda: [tl.ELT([400], [1], rate_cv=c).std() / 400 for c in (0, 0.1)],
        "the factor adds (c × mean)² to the variance.",
    ),
    "10.4": Values(_index_and_order, "moments exist below the index, which is 2θ² / (θ² - 1)."),
    "10.5": Values(
        _two_groups,
        "give `replace` a rate_cv for each event, and a label for each in `group`.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
}
