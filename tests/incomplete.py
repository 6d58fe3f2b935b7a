"""The incomplete Gamma and Beta functions in mpmath, for shapes of any size.

mpmath's own give up at large shapes. These are checked against them where they do not.
"""

from itertools import count, pairwise

import mpmath as mp


def beta_tails(a, b, y, rest=None):
    """Pr(B ≤ y) and Pr(B > y) for B ~ Beta(a, b). Of y and rest = 1 - y, the smaller is exact."""
    with mp.workdps(80 + 2 * int(mp.log10(1 + a + b))):
        a, b, y = mp.mpf(a), mp.mpf(b), mp.mpf(y)
        y, rest = (y, 1 - y) if rest is None or y < rest else (1 - mp.mpf(rest), mp.mpf(rest))
        if y <= 0 or rest <= 0:
            return (mp.mpf(1), mp.mpf(0)) if y > 0 else (mp.mpf(0), mp.mpf(1))
        if y * (b + 1) < rest * (a + 1):
            below = _beta_below(a, b, y, rest)
            return below, 1 - below
        above = _beta_below(b, a, rest, y)
        return 1 - above, above


def gamma_tails(a, z):
    """Pr(G ≤ z) and Pr(G > z) for G ~ Gamma(a, 1): a Beta whose other shape is as good as infinite."""
    with mp.workdps(60):
        b = mp.mpf(10) ** 25 * (1 + mp.mpf(a) + z) ** 2
        return beta_tails(a, b, z / b)


def _beta_below(a, b, y, rest):
    n = a + b
    log_beta = mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(n)
    kernel = mp.exp(a * mp.log(y) + b * mp.log(rest) - log_beta)
    spread = mp.sqrt(n * y * rest)
    if min(a, b) < 1000 or a - n * y > 5 * spread:
        return kernel * _fraction(a, b, y) / a
    # Near the middle of a narrow distribution the fraction is slow, and the density is a smooth bell.
    return kernel * mp.fsum(
        mp.quad(
            lambda u: mp.exp(-a * u / spread - n * mp.log(rest + y * mp.exp(-u / spread))) / spread,
            ends,
            method="gauss-legendre",
            maxdegree=3,
        )
        for ends in pairwise([0, 2, 4, 7, 10, 14])
    )


def _fraction(a, b, y):
    """The continued fraction of DLMF 8.17.22, by Lentz's method, until 60 digits have settled."""
    value, above, below = mp.mpf(1), mp.mpf(1), mp.mpf(0)
    for m in count():
        odd = -(a + m) * (a + b + m) * y / ((a + 2 * m) * (a + 2 * m + 1))
        even = (m + 1) * (b - m - 1) * y / ((a + 2 * m + 1) * (a + 2 * m + 2))
        before = value
        for term in (odd, even):
            above, below = 1 + term / above, 1 / (1 + term * below)
            value *= above * below
        if abs(value / before - 1) < 1e-60:
            return 1 / value
