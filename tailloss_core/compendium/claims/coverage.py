"""How often the Jeffreys interval holds the probability that it estimates."""

import numpy as np
import scipy

from ...methods.jeffreys import jeffreys_interval
from ...numerics.arrays import Floats


def coverage(p: Floats, n: int, confidence: float = 0.95) -> Floats:
    """The exact chance that the Jeffreys interval from n periods holds each p.

    Both ends of the interval rise with the count of bad periods, so the counts whose interval
    holds p run from some `first` to some `last`. The coverage is their binomial probability.
    """
    # The interval of a count far above n p lies wholly above p.
    counts = np.arange(min(n, int(2 * n * p.max()) + 50) + 1)
    lower, upper = jeffreys_interval(counts, n, confidence)
    first = np.searchsorted(upper, p)
    last = np.searchsorted(lower, p, "right") - 1
    return np.asarray(scipy.special.bdtrc(first - 1, n, p) - scipy.special.bdtrc(last, n, p))
