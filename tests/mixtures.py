"""Exact answers for clustered events and heavy tails, by conditioning on the counts."""

import mpmath as mp
import numpy as np
import scipy


def counts(rate, rate_cv, years=1, beyond=0):
    """The likely counts of a period, and their chances: negative binomial, or else Poisson."""
    mean = rate * years
    if rate_cv:
        shape = years / rate_cv**2
        law = scipy.stats.nbinom(shape, shape / (shape + mean))
    else:
        law = scipy.stats.poisson(mean)
    n = np.arange(int(beyond + mean + 20 * law.std() + 80 * (1 + mean * rate_cv**2 / years)))
    return n, law.pmf(n)


def count_tail(rate, rate_cv, years, k):
    """log Pr(N ≥ k), which is an incomplete Beta."""
    with mp.workdps(60):
        shape, odds = mp.mpf(years) / mp.mpf(rate_cv) ** 2, mp.mpf(rate) * mp.mpf(rate_cv) ** 2
        return float(mp.log(mp.betainc(k, shape, 0, odds / (1 + odds), regularized=True)))


def summed_counts(groups, years, beyond):
    """The same for the sum over some pairs of a rate and a rate_cv."""
    chances = np.ones(1)
    for rate, rate_cv in groups:
        chances = np.convolve(chances, counts(rate, rate_cv, years, beyond)[1])
    return np.arange(len(chances)), chances


def exponential_claims(groups, years, s):
    """Pr(S ≥ s) and E[(S - s)+] for claims of mean 1: given the count, S is a Gamma."""
    n, chances = summed_counts(groups, years, 2 * s)
    n, chances = n[1:], chances[1:]
    tails = scipy.special.gammaincc(n, s)
    return chances @ tails, chances @ (n * scipy.special.gammaincc(n + 1, s) - s * tails)


def levy_claims(rate, rate_cv, s):
    """Pr(S ≥ s). The distribution is stable: n standard Lévy losses add up to n² times one."""
    n, chances = counts(rate, rate_cv)
    return chances @ scipy.special.erf(n / np.sqrt(2 * s))


def survival(law, cv):
    """Pr(Z > x) for a loss of mean 1, in mpmath."""
    cv = mp.mpf(cv)
    if law == "pareto":
        index = 2 * cv**2 / (cv**2 - 1)
        return lambda x: mp.exp(-index * mp.log1p(x / (index - 1)))
    sigma = mp.sqrt(mp.log1p(cv**2))
    return lambda x: mp.ncdf(-(mp.log(x) / sigma + sigma / 2)) if x else mp.mpf(1)


def mean_excess(law, cv, x):
    """E[(Z - x)+] for the same, in closed form."""
    cv, x = mp.mpf(cv), mp.mpf(x)
    if law == "pareto":
        index = 2 * cv**2 / (cv**2 - 1)
        return mp.exp((1 - index) * mp.log1p(x / (index - 1)))
    sigma = mp.sqrt(mp.log1p(cv**2))
    return mp.ncdf(sigma / 2 - mp.log(x) / sigma) - x * survival(law, cv)(x)


def frozen(law, mean, cv):
    """The same distribution as SciPy has it."""
    if law == "pareto":
        index = 2 * cv**2 / (cv**2 - 1)
        return scipy.stats.lomax(index, scale=mean * (index - 1))
    return scipy.stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=mean / np.hypot(1, cv))
