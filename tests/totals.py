"""Totals whose whole distribution is known, so that any question about them has an exact answer."""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from itertools import count, product
from math import comb

import mpmath as mp
import numpy as np
import scipy
from oracles import poisson


def decimal(x):
    """The decimal that was typed."""
    return Fraction(repr(float(x)))


def real(x):
    return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mp.mpf(x)


def likely_counts(rate, depth):
    """Each Poisson count and its chance, until the chance is below 10**-depth."""
    for n in count():
        chance = poisson(mp.mpf(rate), n)
        if n > rate and chance < mp.mpf(10) ** -depth:
            return
        yield n, chance


class Counts:
    """Every likely combination of counts of a few events. Amounts are exact fractions."""

    def __init__(self, rates, depth=30):
        self.cases = [
            ([n for n, _ in case], mp.fprod(chance for _, chance in case))
            for case in product(*(list(likely_counts(rate, depth)) for rate in rates))
        ]

    def mean(self, function):
        """E[function(counts)]."""
        return mp.fsum(chance * real(Fraction(function(counts))) for counts, chance in self.cases)


def total(counts, amounts):
    return sum(n * amount for n, amount in zip(counts, amounts, strict=True))


@lru_cache(maxsize=20_000)
def erlang(n, z):
    """Pr(N < n) and Pr(N = n) for a Poisson count of mean z. The first is a Gamma's tail."""
    if n == 0:
        return mp.mpf(0), mp.exp(-z)
    fewer, chance = erlang(n - 1, z)
    return fewer + chance, chance * z / n


class ShiftedGammas:
    """A total that is a signed mixture of constants plus Gammas of one scale."""

    def __init__(self, scale, weights):
        self.scale, self.weights = real(scale), weights

    @classmethod
    def of_gammas(cls, rates, shapes, scale, depth=30):
        """Gamma events that share a scale: given their counts, the shapes add."""
        weights = defaultdict(mp.mpf)
        for counts, chance in Counts(rates, depth).cases:
            weights[0, total(counts, shapes)] += chance
        return cls(scale, weights)

    @classmethod
    @mp.workdps(80)
    def of_capped_exponentials(cls, rate, mean, cap, depth=30):
        """With r the Laplace transform of the exponential, a loss has r + (1 - r) exp(-cap(θ + 1/mean))."""
        weights, at_cap = defaultdict(mp.mpf), mp.exp(-real(cap) / real(mean))
        for n, chance in likely_counts(rate, depth):
            for k in range(n + 1):
                capped = chance * comb(n, k) * at_cap**k
                for j in range(k + 1):
                    weights[k, n - k + j] += capped * (comb(k, j) * (-1) ** j)
        return cls(mean, {(k * cap, shape): w for (k, shape), w in weights.items()})

    def _above(self, shape, x):
        if x <= 0 or shape == 0:
            return mp.mpf(1 if x <= 0 else 0)
        if isinstance(shape, int):
            return erlang(shape, real(x) / self.scale)[0]
        return mp.gammainc(real(shape), real(x) / self.scale, regularized=True)

    @mp.workdps(80)
    def tail(self, s):
        """Pr(S ≥ s)."""
        return mp.fsum(w * self._above(a, s - shift) for (shift, a), w in self.weights.items())

    @mp.workdps(80)
    def stop_loss(self, s):
        """E[(S - s)+]."""

        def excess(a, x):
            return real(a) * self.scale * self._above(a + 1, x) - real(x) * self._above(a, x)

        return mp.fsum(w * excess(a, s - shift) for (shift, a), w in self.weights.items())


@mp.workdps(80)
def uniform_tail(rate, s):
    """Pr(S ≥ s) for losses that are uniform on [0, 1], by Irwin and Hall's formula."""

    def below(n):
        terms = ((-1) ** k * mp.binomial(n, k) * (s - k) ** n for k in range(min(n, int(s)) + 1))
        return mp.fsum(terms) / mp.factorial(n)

    s = real(s)
    return mp.fsum(chance * (1 - below(n)) for n, chance in likely_counts(rate, 70) if n > s)


@mp.workdps(80)
def power_tail(rate, a, s):
    """Pr(S ≥ s) for Beta(a, 1) losses and s ≤ 1, by Dirichlet's integral."""
    a, s = real(a), real(s)
    return mp.fsum(
        chance * (1 - mp.gamma(a + 1) ** n * s ** (n * a) / mp.gamma(n * a + 1))
        for n, chance in likely_counts(rate, 70)
    )


def gamma_excess(rate, shape, s):
    """E[(S - s)+] and Pr(S > s) for Gamma losses of scale 1: given the count, S is a Gamma."""
    spread = 14 * np.sqrt(rate) + 60
    n = np.arange(max(int(rate - spread), 1), rate + spread)
    weights, a = scipy.stats.poisson.pmf(n, rate), n * shape
    tails = scipy.special.gammaincc(a, s)
    return weights @ (a * scipy.special.gammaincc(a + 1, s) - s * tails), weights @ tails
