"""The keys of lecture 10, on clustering and heavy tails."""

import numpy as np
import scipy

import tailloss_core as tl

from ..marking import Function, Key, Values
from .common import MILLION, ROUGH_RTOL, THREE_EVENTS, TINY, exceedance, return_period_loss, root


def _rate_cv_and_chance_of_no_event() -> list[float]:
    """For a count with mean 5 and 1.8 times that variance: the factor's cv, and Pr(N = 0)."""
    rate_cv = root(lambda c: tl.ELT([5], [1], rate_cv=c).std() ** 2 - 1.8 * 5, 0, 2)
    return [rate_cv, 1 - exceedance(tl.ELT([5], [1], rate_cv=rate_cv), 1)]


def _clustered_exceedance(rate: list[float], loss: list[int], rate_cv: float, s: int) -> float:
    return float(tl.panjer(tl.ELT(rate, loss, rate_cv=rate_cv), s).probability)


def _tail_index_and_best_order() -> list[float]:
    """The index of a Pareto with a cv of 1.2, and the k that the Moment bound takes far out."""
    index = root(lambda a: scipy.stats.lomax.std(a) / scipy.stats.lomax.mean(a) - 1.2, 3, 30)
    return [index, tl.moment(tl.ELT([1], [1], cv=1.2, law="pareto"), 1e9).k]


def _two_groups(hurricanes: tl.ELT) -> list[float]:
    """The capital if large and small events cluster apart, and the one rate cv that gives the same."""
    large = hurricanes.loss >= MILLION
    capital = return_period_loss(hurricanes.replace(rate_cv=np.where(large, 0.6, 0.2), group=large))
    rate_cv = root(lambda c: return_period_loss(hurricanes.replace(rate_cv=c)) - capital, 0.2, 0.6)
    return [capital / MILLION, rate_cv]


KEYS: dict[str, Key] = {
    "10.1": Values(
        right=_rate_cv_and_chance_of_no_event,
        hint="the variance over the mean is 1 + c²λ.",
        rtol=ROUGH_RTOL,
    ),
    "10.2": Function(
        right=_clustered_exceedance,
        cases=[(*TINY, 1, 6), (*TINY, 0.3, 2), (*THREE_EVENTS, 0.7, 15)],
        hint="exp(x) becomes (1 - c²x) to the power -1/c².",
    ),
    "10.3": Values(
        right=lambda: [tl.ELT([400], [1], rate_cv=c).std() / 400 for c in (0, 0.1)],
        hint="the factor adds (c × mean)² to the variance.",
    ),
    "10.4": Values(
        right=_tail_index_and_best_order,
        hint="moments exist below the index, which is 2θ² / (θ² - 1).",
    ),
    "10.5": Values(
        right=_two_groups,
        hint="give `replace` a rate_cv for each event, and a label for each in `group`.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
}
