"""The keys of lectures 3 and 4."""

import math

import numpy as np

import tailloss_core as tl

from ....methods.moment import log_total_moments
from ....model.table import losses_of
from ....numerics.arrays import Floats
from ...stopping import chance_of_passing
from ..marking import Function, Values
from .workings import OTHER, TINY, Column, M, root, tail, tiny


def _compound(a: float, b: float, p0: float, f: Column, top: int) -> Floats:
    """By convolution: sum over n of Pr(N = n) times the distribution of n losses."""
    g, of_n, p = np.zeros(top + 1), np.eye(top + 1)[0], p0
    for n in range(1, top + 2):
        g += p * of_n
        of_n, p = np.convolve(of_n, f)[: top + 1], p * (a + b / n)
    return g


def _both_ways(h: tl.ELT) -> list[float]:
    step = M / 4
    return [tail(h.replace(loss=way(h.loss / step) * step), 30 * M) for way in (np.floor, np.ceil)]


KEYS: dict[str, Values | Function] = {
    "3.1": Values(
        lambda: [method(tl.ELT([1], [2]), 10).probability for method in (tl.markov, tl.cantelli)],
        "Cantelli needs the variance, and the distance from the mean.",
    ),
    "3.2": Values(
        lambda: np.exp(log_total_moments(losses_of(tiny()), 4)[4]) / np.array([1, 6**4]),
        "the binomial coefficients are those of k − 1 = 3.",
    ),
    "3.3": Values(
        lambda: [root(lambda s: tl.cantelli(tiny(), s).probability - 0.8 / s, 1, 5)],
        "set the two bounds equal, and divide by s − μ.",
    ),
    "3.4": Function(
        lambda rate, s: tl.chernoff(tl.ELT([rate], [1]), s).probability,
        [(2, 6), (0.5, 3), (10, 11), (4, 2)],
        "v may not be negative, which matters when s is below the mean.",
    ),
    "3.5": Values(
        lambda h: [int(tl.moment(h, 40 * M).k), tl.moment(h, 40 * M).probability],
        "put the losses and the threshold in the same unit.",
        of_hurricanes=True,
    ),
    "3.6": Function(
        lambda rate, loss, k: log_total_moments(losses_of(tl.ELT(rate, loss)), k)[k],
        [(*TINY, 3), (*OTHER, 12), ([0.5, 0.1], [1e6, 3e6], 60), (*TINY, 300)],
        "each term has three factors, and all three must be kept as logarithms.",
    ),
    "4.1": Values(
        lambda: [tl.jeffreys_interval(2, 1000)[1], "no"], "2.5% lies above the upper limit."
    ),
    "4.2": Values(
        lambda: [-np.diff(tail(tiny(), [4, 5]))[0], tail(tiny(), 5)],
        "a storm looks back one place, and a hurricane three.",
    ),
    "4.3": Function(
        _compound,
        [
            (0, 0.6, math.exp(-0.6), [0, 5 / 6, 0, 1 / 6], 5),
            (0.8, 0, 0.2, [0, 0.25, 0.25, 0.25, 0.25], 6),
            (-0.25, 1.0, 0.512, [0, 0.5, 0.5], 5),
        ],
        "j stops at k, or at the end of f if that comes first.",
    ),
    "4.4": Values(_both_ways, "put the losses, s and the step in one unit.", of_hurricanes=True),
    "4.5": Values(
        lambda: [chance_of_passing(0.005, 0.005, 1000, 50)],
        "a run passes if any of its fifty upper limits does, each from all its years so far.",
        rtol=0.15,
    ),
}
