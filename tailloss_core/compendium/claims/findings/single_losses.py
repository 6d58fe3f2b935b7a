"""Section 5: laws for a single loss."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import scipy

import tailloss_core as tl

from ...scenarios import truth_of
from ..claim import Claim
from ..evidence import Evidence

N = 100_000


def mixtures(e: Evidence) -> Claim:
    mixed = tl.ELT.from_mixtures([2], [[0.7, 0.3]], [[1, 5]], [[0.5, 0.2]])
    rng = np.random.default_rng(e.seed)
    year = np.repeat(np.arange(N), rng.poisson(2, N))
    first = rng.random(len(year)) < 0.7
    losses = np.where(first, rng.gamma(4, 1 / 4, len(year)), rng.gamma(25, 5 / 25, len(year)))
    low, high = tl.jeffreys_interval(int((np.bincount(year, losses) >= 12).sum()), N, 0.999)
    extended = tl.bracket(mixed, 12)
    return Claim(
        "5",
        "An event whose loss is a mixture of Gammas is “exactly the same” as several rows that share "
        "its rate.",
        "Take two events a year, whose loss is 70% a Gamma of mean 1 and 30% one of mean 5. As two "
        f"rows they give Pr(S ≥ 12) = {extended.probability:.3f}. Simulating the mixture itself gives "
        f"{low:.3f} to {high:.3f}.",
        ("the bracket meets that 99.9% interval", extended.lower <= high and low <= extended.upper),
        title="A mixture is more rows",
        place="section 5, third case",
    )


def _capped_mean_of(f: Callable[[Any], Any]) -> float:
    """E[f(min(X, 5))] by quadrature, for a Gamma of shape 4 and rate 1."""
    x, weights = np.polynomial.legendre.leggauss(40)
    x, weights = 2.5 * (x + 1), 2.5 * weights
    chances = weights * x**3 * np.exp(-x) / 6
    return float(chances @ f(x) + (1 - chances.sum()) * f(5))


def capped_gamma(_: Evidence) -> Claim:
    share, atom = scipy.special.gammainc, scipy.special.gammaincc(4, 5)
    pairs: dict[str, tuple[float, Callable[[Any], Any]]] = {
        "mean": (4 * share(5, 5) + 5 * atom, lambda x: x),
        "second moment": (20 * share(6, 5) + 25 * atom, np.square),
        "MGF at v = 0.5": (2**4 * share(4, 2.5) + np.exp(2.5) * atom, lambda x: np.exp(x / 2)),
    }
    values = {name: (printed, _capped_mean_of(f)) for name, (printed, f) in pairs.items()}
    rows = [(name, *(f"{x:.7g}" for x in pair)) for name, pair in values.items()]
    return Claim(
        "5",
        "A capped Gamma is “tractable”, with formulas for its moments and MGF in terms of the "
        "incomplete Gamma function.",
        "We compare the formulas with numerical integration, for shape 4, rate β = 1 and a cap of 5. "
        "That of the MGF is for v < β, which is the paper's range. Lecture 5 has a form for any v.",
        ("they agree to 1 part in 10⁸", all(abs(a / b - 1) < 1e-8 for a, b in values.values())),
        title="The capped Gamma's formulas",
        place="section 5, on capped losses",
        table=pd.DataFrame(rows, columns=["quantity", "formula", "integration"]),
    )


def narrow_gamma(e: Evidence) -> Claim:
    sc = e.scenarios["fixed"]
    narrow = truth_of(sc.but(cv=0.01).elt, sc.s[::10], rtol=0.005).probability
    moved = np.abs(narrow / truth_of(sc.elt, sc.s[::10], rtol=0.005).probability - 1).max()
    return Claim(
        "5",
        "A fixed loss can be approximated by a “very concentrated” Gamma.",
        f"Giving every fixed loss a cv of 0.01 moves the probability by at most {moved + 0.005:.1%}, "
        "over eleven thresholds that span the range. That includes 0.5% for our own precision.",
        ("it moves by under 2%", moved + 0.005 < 0.02),
        title="A narrow Gamma for a fixed loss",
        place="section 5, after the third case",
    )


CLAIMS = [mixtures, capped_gamma, narrow_gamma]
