"""Years drawn plainly with NumPy, so that they owe nothing to the package."""

import numpy as np

import tailloss_core as tl


def occurrences(elt, n, rng, tilt=1):
    """The year and the row of each occurrence, with every rate multiplied by `tilt`."""
    cv = elt.rate_cv[0]
    factor = rng.gamma(1 / cv**2, cv**2, n) if cv else np.ones(n)
    year = np.repeat(np.arange(n), rng.poisson(tilt * elt.rate.sum() * factor))
    return year, rng.choice(len(elt), len(year), p=elt.rate / elt.rate.sum())


def losses(elt, rows, rng):
    cv = elt.cv[0]
    drawn = elt.loss[rows] * (rng.gamma(1 / cv**2, cv**2, len(rows)) if cv else 1)
    return np.minimum(drawn, elt.cap[rows])


def simulated(elt, n, rng, samples=1, tilt=1):
    """With a tilt the years are an importance sample, whose weights depend on their counts."""
    year, rows = occurrences(elt, n, rng, tilt)
    total, largest = np.zeros((2, n, samples))
    for sample in range(samples):
        drawn = losses(elt, rows, rng)
        np.add.at(total[:, sample], year, drawn)
        np.maximum.at(largest[:, sample], year, drawn)
    count = np.bincount(year, minlength=n).repeat(samples)
    return tl.Years(total.ravel(), largest.ravel(), count, float(tilt) ** -count, samples=samples)
