"""The keys of lecture 2, on the event loss table."""

import numpy as np

import tailloss_core as tl

from ....model.messages import ignoring_warnings
from ..marking import Function, Key, Values
from .common import (
    MILLION,
    ROUGH_RTOL,
    THREE_EVENTS,
    TINY,
    cumulants,
    exceedance,
    tiny,
    with_rates_times,
)


def _ten_year_moments() -> list[float]:
    """The mean, the variance and the skewness of the tiny table's total over ten years."""
    sd = tiny().std(10)
    return [tiny().mean(10), sd**2, 10 * cumulants(tiny(), 3)[2] / sd**3]


def _two_insurers_variances() -> list[float | str]:
    """The variance of two insurers' total if their events are separate, and if they are shared."""
    insurer = tiny(ids=[1, 2])
    separate = with_rates_times(insurer, 2)
    with ignoring_warnings("events-merged"):
        shared = tl.combine(insurer, insurer)
    return [separate.std() ** 2, shared.std() ** 2, "doubled"]


def _share_of_large_events(hurricanes: tl.ELT) -> list[float]:
    """The rate of losses of two million or more, and their shares of the mean and the variance."""
    rows = hurricanes.loss >= 2 * MILLION
    large = tl.ELT(hurricanes.rate[rows], hurricanes.loss[rows])
    return [
        large.rate.sum(),
        large.mean() / hurricanes.mean(),
        (large.std() / hurricanes.std()) ** 2,
    ]


KEYS: dict[str, Key] = {
    "2.1": Values(
        right=lambda: [exceedance(tl.ELT([0.1], [1]), 1, t) for t in (1, 10)],
        hint="find the chance of none first.",
    ),
    "2.2": Values(
        right=_ten_year_moments,
        hint="each κ is proportional to the period.",
    ),
    "2.3": Values(
        right=_two_insurers_variances,
        hint="does each insurer have storms of its own?",
    ),
    "2.4": Function(
        right=lambda rate, loss, x: exceedance(tl.ELT(rate, np.greater_equal(loss, x) * 1.0), 1),
        cases=[(*TINY, 2), (*TINY, 1), (*THREE_EVENTS, 3), (*THREE_EVENTS, 8)],
        hint="merge the rows whose loss is x or more into one Poisson process.",
    ),
    "2.5": Values(
        right=_share_of_large_events,
        hint="weight each row by its rate.",
        of_hurricanes=True,
    ),
    "2.6": Values(
        right=lambda hurricanes: [
            np.mean([exceedance(with_rates_times(hurricanes, x), 30 * MILLION) for x in (0.5, 1.5)])
            / exceedance(hurricanes, 30 * MILLION)
        ],
        hint="condition on the kind of season, and average the two probabilities.",
        of_hurricanes=True,
        rtol=ROUGH_RTOL,
    ),
}
