"""Exact answers from mpmath, and the random tables that they are asked about."""

import warnings
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import pairwise
from math import ceil, ulp

import mpmath as mp
from hypothesis import strategies as st

import tailloss_core as tl
from tailloss_core.guaranteed.severity_bounds.bounded_losses import bounded
from tailloss_core.model.table import losses_of

mp.mp.dps = 40
SIGNS = st.sampled_from([-1, 1])
BOUNDS = [tl.markov, tl.cantelli, tl.moment, tl.chernoff]
METHODS = [*BOUNDS, partial(tl.monte_carlo, n=2000, seed=1), tl.panjer, tl.fft, tl.bracket]
# One of each distribution of section 5, on the rates and losses of small().
LAWS = {
    "fixed": {},
    "fixed, capped": {"cap": 6},
    "fixed, floored": {"floor": 2},
    "gamma": {"cv": 0.5},
    "gamma by event": {"cv": [0.1, 0, 1.5]},
    "gamma, capped": {"cv": 0.5, "cap": 6},
    "gamma, capped by event": {"cv": 0.7, "cap": [2, 3.5, float("inf")]},
    "gamma, floored": {"cv": 1, "floor": 2},
    "gamma, both": {"cv": 2, "floor": 0.5, "cap": 7},
    "beta": {"cv": 0.5, "exposure": [3, 30, 14]},
    "beta, both": {"cv": 0.5, "exposure": [3, 30, 14], "floor": 0.8, "cap": 8},
    "beta and gamma": {"cv": 0.8, "exposure": [2, float("inf"), 100]},
}


def small(law="fixed"):
    return tl.ELT([1.5, 0.6, 0.1], [1, 4, 10], **LAWS[law])


def powers(low, high):
    """Numbers of three digits, spread evenly over the decades from 10**low to 10**high."""
    return st.floats(low, high).map(lambda p: float(f"{10**p:.3g}"))


@st.composite
def questions(draw, cvs=(0,), rows=2):
    """A small table, and a threshold from far below its mean to far into its tail."""
    count = draw(st.integers(1, rows))
    rate = [draw(powers(-6, 4)) for _ in range(count)]
    unit = draw(st.floats(-3, 9))
    loss = [draw(powers(unit, unit + 3) | powers(-3, 12)) for _ in range(count)]
    elt = tl.ELT(rate, loss, cv=draw(st.sampled_from(cvs)))
    near = elt.mean() + draw(st.floats(-3, 12)) * elt.std()
    s = draw(st.sampled_from([near, draw(st.sampled_from(loss)) * draw(st.floats(0.1, 25))]))
    return elt, float(f"{max(s, loss[0] / 10):.4g}")


def poisson_tail(rate, count):
    if count <= 0 or count < rate - 15 * rate**0.5 - 50:
        return mp.mpf(1)
    return poisson(rate, count) * mp.hyp1f1(1, count + 1, rate, maxterms=10**6)


def poisson(rate, n):
    return mp.exp(n * mp.log(rate) - rate - mp.loggamma(n + 1))


def fixed_tail(elt, s):
    """Pr(S ≥ s) for one or two fixed losses, reading the amounts as decimals."""
    rows = sorted(zip((Fraction(str(x)) for x in elt.loss), map(mp.mpf, elt.rate), strict=True))
    s, (x, a) = Fraction(str(s)), rows[0]
    if len(rows) == 1:
        return poisson_tail(a, ceil(s / x))
    y, b = rows[1]
    enough = ceil(s / y)

    def term(n):
        return poisson(b, n) * poisson_tail(a, ceil((s - n * y) / x))

    return poisson_tail(b, enough) + mp.fsum(term(n) for n in range(enough))


def gamma_tail(rate, loss, cv, s):
    """Pr(S ≥ s) for one Gamma event: given n occurrences, S is Gamma with n times the shape."""
    shape = 1 / mp.mpf(cv) ** 2
    total, n = mp.mpf(0), max(1, int(rate - 12 * rate**0.5))
    while True:
        weight = poisson(mp.mpf(rate), n)
        total += weight * mp.gammainc(n * shape, s * shape / loss, regularized=True)
        if n > rate and weight < total * 1e-25:
            return total
        n += 1


def _law(x, cv, top):
    """The density and distribution function of a Gamma or, below a finite top, a Beta."""
    if top == mp.inf:
        a, scale = 1 / cv**2, x * cv**2
        return (
            lambda z: z ** (a - 1) * mp.exp(-z / scale) / (scale**a * mp.gamma(a)),
            lambda z: mp.gammainc(a, 0, z / scale, regularized=True),
        )
    a = (1 - x / top) / cv**2 - x / top
    b = a * (top / x - 1)
    return (
        lambda z: (z / top) ** (a - 1) * (1 - z / top) ** (b - 1) / (top * mp.beta(a, b)),
        lambda z: mp.betainc(a, b, 0, z / top, regularized=True),
    )


@mp.workdps(25)
def expectation(elt, function):
    """Σ rate E[function(X)], by quadrature over each row's density."""
    total = mp.mpf(0)
    for row in zip(elt.rate, elt.loss, elt.cv, elt.floor, elt.cap, elt.exposure, strict=True):
        rate, x, cv, floor, cap, top = map(mp.mpf, row)
        if cv == 0:
            total += rate * function(min(max(x, floor), cap))
            continue
        density, cdf = _law(x, cv, top)
        end = min(cap, top, 1024 * x)
        knots = [floor, *(x * 4**p for p in range(-1, 5) if floor < x * 4**p < end), end]
        total += rate * (
            cdf(floor) * function(floor) + (end == cap) * (1 - cdf(end)) * function(end)
        )
        for a, b in pairwise(knots):
            # Taking out the value at the top tames a density that is infinite there.
            level = function(b) if b == top else 0
            rest = mp.quad(lambda z, f=density, c=level: (function(z) - c) * f(z), [a, b])
            total += rate * (rest + level * (cdf(b) - cdf(a)))
    return total


def decimals(low, high, places=1):
    """Amounts as people type them, from `low` to `high`."""
    unit = 10**places
    return st.integers(round(low * unit), round(high * unit)).map(lambda n: n / unit)


def beside(x):
    """x itself, the floats next to it, and numbers that differ from it in a later digit."""
    floats = st.integers(-2, 2).map(lambda k: x + k * ulp(x))
    digits = st.builds(lambda sign, p: x * (1 + sign * 10.0**-p), SIGNS, st.integers(2, 14))
    return st.just(x) | floats | digits


@contextmanager
def accuracy_warnings():
    """The messages of the warnings that a block gives."""
    messages = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", tl.AccuracyWarning)
        warnings.showwarning = lambda message, *details: messages.append(str(message))
        yield messages


def bounded_losses(elt, years=1):
    """A table as the guaranteed routes take it."""
    return bounded(losses_of(elt, years))
