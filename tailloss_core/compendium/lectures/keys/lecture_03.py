"""The keys of lecture 3, on the four upper bounds."""

import numpy as np

import tailloss_core as tl

from ....methods.moment import log_total_moments
from ....model.table import losses_of
from ..marking import Function, Key, Values
from .common import MILLION, THREE_EVENTS, TINY, root, tiny

KEYS: dict[str, Key] = {
    "3.1": Values(
        right=lambda: [
            method(tl.ELT([1], [2]), 10).probability for method in (tl.markov, tl.cantelli)
        ],
        hint="Cantelli needs the variance, and the distance from the mean.",
    ),
    "3.2": Values(
        right=lambda: np.exp(log_total_moments(losses_of(tiny()), 4)[4]) / np.array([1, 6**4]),
        hint="the binomial coefficients are those of k − 1 = 3.",
    ),
    "3.3": Values(
        right=lambda: [root(lambda s: tl.cantelli(tiny(), s).probability - 0.8 / s, 1, 5)],
        hint="set the two bounds equal, and divide by s − μ.",
    ),
    "3.4": Function(
        right=lambda rate, s: tl.chernoff(tl.ELT([rate], [1]), s).probability,
        cases=[(2, 6), (0.5, 3), (10, 11), (4, 2)],
        hint="v may not be negative, which matters when s is below the mean.",
    ),
    "3.5": Values(
        right=lambda hurricanes: [
            int(tl.moment(hurricanes, 40 * MILLION).k),
            tl.moment(hurricanes, 40 * MILLION).probability,
        ],
        hint="put the losses and the threshold in the same unit.",
        of_hurricanes=True,
    ),
    "3.6": Function(
        right=lambda rate, loss, k: log_total_moments(losses_of(tl.ELT(rate, loss)), k)[k],
        cases=[(*TINY, 3), (*THREE_EVENTS, 12), ([0.5, 0.1], [1e6, 3e6], 60), (*TINY, 300)],
        hint="each term has three factors, and all three must be kept as logarithms.",
    ),
}
