"""The keys of lectures 1 and 2."""

import numpy as np

import tailloss_core as tl

from ..marking import Function, Values
from .workings import OTHER, ROUGH, TINY, M, cumulants, quantile, root, scaled, tail, tiny


def _ten_years() -> list[float]:
    sd = tiny().std(10)
    return [tiny().mean(10), sd**2, 10 * cumulants(tiny(), 3)[2] / sd**3]


def _two_insurers() -> list[float | str]:
    one = tiny(ids=[1, 2])
    return [scaled(one, 2).std() ** 2, tl.combine(one, one).std() ** 2, "doubled"]


def _large_events(h: tl.ELT) -> list[float]:
    large = tl.ELT(h.rate[h.loss >= 2 * M], h.loss[h.loss >= 2 * M])
    return [large.rate.sum(), large.mean() / h.mean(), (large.std() / h.std()) ** 2]


KEYS: dict[str, Values | Function] = {
    "1.1": Values(lambda: ["passes", "unknown"], "a bound says at most, and never at least."),
    "1.2": Values(lambda: tail(tiny(), [1, 2]), "list the ways to stay below the threshold."),
    "1.3": Function(
        lambda rate, loss, level: quantile(tl.ELT(rate, loss), 1 / level) + 1,
        [(*TINY, 0.05), (*TINY, 0.005), (*OTHER, 0.01)],
        "a total that equals the capital counts as ruin.",
    ),
    "1.4": Values(
        lambda h: [tail(h, 30 * M), root(lambda x: tail(scaled(h, x), 30 * M) - 0.005, 1, 2)],
        "the table is in dollars. The chance is not proportional to the rates, so try each factor.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
    "2.1": Values(
        lambda: [tail(tl.ELT([0.1], [1]), 1, t) for t in (1, 10)], "find the chance of none first."
    ),
    "2.2": Values(
        _ten_years,
        "each κ is proportional to the period.",
    ),
    "2.3": Values(
        _two_insurers,
        "does each insurer have storms of its own?",
    ),
    "2.4": Function(
        lambda rate, loss, x: tail(tl.ELT(rate, np.greater_equal(loss, x) * 1.0), 1),
        [(*TINY, 2), (*TINY, 1), (*OTHER, 3), (*OTHER, 8)],
        "merge the rows whose loss is x or more into one Poisson process.",
    ),
    "2.5": Values(_large_events, "weight each row by its rate.", of_hurricanes=True),
    "2.6": Values(
        lambda h: [np.mean([tail(scaled(h, x), 30 * M) for x in (0.5, 1.5)]) / tail(h, 30 * M)],
        "condition on the kind of season, and average the two probabilities.",
        of_hurricanes=True,
        rtol=ROUGH,
    ),
}
