"""The keys of lectures 7 and 8, and of the notebooks beyond the paper."""

import math

import numpy as np
import scipy

import tailloss_core as tl

from ..marking import Function, Values
from .workings import OTHER, ROUGH, TINY, M, quantile, scaled, tail, tiny


def _stop_loss(elt: tl.ELT, retention: float) -> float:
    return tl.reinsure(elt, tl.Layer(aggregate_retention=retention), 1, n=10).expected_recovery


def _doubts(h: tl.ELT) -> list[float]:
    changed = [scaled(h, 1.25), h.replace(loss=1.25 * h.loss)]
    return [capital / quantile(h) for capital in [*map(quantile, changed), tl.safe_capital(h)]]


def _recipe_on_the_hurricanes(h: tl.ELT) -> list[float]:
    table = h.replace(cv=1).compress(-5)
    return [tl.panjer(table, 50 * M, step=1e5, recipe="paper").probability / tail(table, 50 * M)]


def _quantiles_kept(count: int, k: int) -> float:
    values = scipy.stats.expon.ppf(np.arange(0.5, count) / count)
    return float(np.mean(values**k) / math.factorial(k))


KEYS: dict[str, Values | Function] = {
    "7.1": Values(
        lambda: [tail(tl.ELT([-math.log(1 - 1 / 200)], [1]), 1, 50)],
        "years are independent: find the chance that none of the fifty does.",
    ),
    "7.2": Values(
        lambda: [
            _stop_loss(tiny(), 2),
            quantile(tiny(), 5),
            quantile(tiny(), 5, column="aep_tvar"),
        ],
        "the VaR is the first x at which Pr(S > x) is at most the level.",
    ),
    "7.3": Function(
        lambda rate, loss, period: quantile(tl.ELT(rate, loss), period, column="oep"),
        [(*TINY, 20), (*TINY, 10), (*TINY, 2), (*OTHER, 5)],
        "a rate is not a probability. The answer is one of the losses, or 0.",
    ),
    "7.4": Values(
        lambda h: [_stop_loss(h, 20 * M) / M],
        "the premium is the area under the exceedance curve beyond the retention.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "7.5": Values(
        _doubts,
        "divide each by the 1-in-200 loss of the table as it stands.",
        of_hurricanes=True,
    ),
    "8.1": Values(
        lambda: ["safe", "unsafe", "safe"], "could the shortcut make the answer too small?"
    ),
    "8.2": Values(
        lambda: [scipy.stats.expon.ppf(0.95), scipy.stats.gamma.sf(math.log(20), 5)],
        "weighting the density by x⁴ makes a Gamma density of shape 5.",
    ),
    "8.3": Function(
        lambda rate, loss, s: tl.moment(tl.ELT(rate, loss), s).k,
        [(*TINY, 5), (*TINY, 20), (*OTHER, 25), (*TINY, 0.5)],
        "k = 0 gives the bound 1, which is the best below the mean.",
    ),
    "8.4": Values(
        _recipe_on_the_hurricanes,
        "compress first, and give Panjer the step.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "8.5": Values(
        lambda: [_quantiles_kept(count, 4) for count in (10, 100, 1000)],
        "the exponential law of mean 1 has a fourth moment of 24.",
    ),
    "A.1": Values(lambda: ["unknown"], "where does the level lie?"),
    "A.2": Values(
        lambda: [
            tl.moment(tiny(), 8).probability / tail(tiny(), 8),
            tl.safe_capital(tiny()) / quantile(tiny()),
        ],
        "the first is a ratio of probabilities, and the second of amounts.",
    ),
    "B.1": Values(lambda: [scaled(tiny(), 2).mean()], "every row would be counted twice."),
    "B.2": Values(
        lambda: [tl.tail_drivers(tiny(), 7)["tail_share"][2]],
        "`tl.tail_drivers` gives it.",
        rtol=ROUGH,
    ),
    "C.1": Values(
        lambda: [tiny(cv=0.5).std(2) ** 2, tiny(cv=1).std() ** 2],
        "the variance is t Σ λx²(1 + cv²).",
    ),
    "C.2": Values(lambda: ["no"], "which table is the bound computed on?"),
}
