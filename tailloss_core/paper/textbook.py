"""Each algorithm as a textbook states it, for one year. The lectures print these functions.

They check nothing, so they overflow and underflow in silence. The other files of `paper` build on
them, and add the checks. The last three are the lectures' own, and are not in the paper.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "chernoff",
    "moments",
    "panjer",
    "round_both_ways",
    "simulate",
    "smooth_both_ways",
    "transform",
]

Floats = NDArray[np.float64]
Column = list[float] | NDArray


def moments_from_cumulants(kappa: Column) -> list[float]:
    """E[S^k] from kappa[k] = λt E[X^k], by the recursion."""
    m = [1.0]
    for k in range(1, len(kappa)):
        total = 0.0
        for j in range(k):
            total += math.comb(k - 1, j) * m[j] * kappa[k - j]
        m.append(total)
    return m


def moments(rate: Column, loss: Column, count: int) -> list[float]:
    """E[S^k] for k = 0, ..., count, with fixed losses.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss in currency units.
    count : int
        The highest order k.

    Returns
    -------
    list of float
        The moments of the annual total S, from order 0.

    See Also
    --------
    tailloss_core.paper.moment : The bound that uses them.

    Notes
    -----
    This is the recursion for the moments in section 3 of the paper.

    Examples
    --------
    >>> from tailloss_core.paper import textbook
    >>> textbook.moments(rate=[1], loss=[1], count=4)
    [1.0, 1.0, 2.0, 5.0, 15.0]
    """
    rows = list(zip(rate, loss, strict=True))
    orders = range(count + 1)
    kappa = [sum(r * x**k for r, x in rows) for k in orders]
    return moments_from_cumulants(kappa)


def chernoff_from_mgf(log_mgf: Floats | float, s: float, v: Floats) -> Floats:
    """E[exp(vS)] / exp(vs) for each v, which Chernoff minimises."""
    return np.asarray(np.exp(log_mgf - v * s))


def chernoff(rate: Column, loss: Column, s: float, v: Floats) -> Floats:
    """That ratio for each v, with fixed losses.

    The ratio is E[exp(vS)] / exp(vs), for the annual total S.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss in currency units.
    s : float
        The threshold, in currency units.
    v : ndarray
        The positive values to try, per currency unit.

    Returns
    -------
    ndarray
        An upper bound on Pr(S ≥ s) for each v. The least is Chernoff's bound.

    See Also
    --------
    tailloss_core.paper.chernoff : The version that chooses v.

    Notes
    -----
    This is equation (Ch) in section 3 of the paper.

    Examples
    --------
    >>> import numpy as np
    >>> from tailloss_core.paper import textbook
    >>> textbook.chernoff(rate=[0.5, 0.1], loss=[1, 3], s=5, v=np.array([0.5, 1])).round(4)
    array([0.1608, 0.1073])
    """
    rows = zip(rate, loss, strict=True)
    log_mgf = sum(r * np.expm1(v * x) for r, x in rows)
    return chernoff_from_mgf(log_mgf, s, v)


def draw_events(rate: Column, n: int, rng: np.random.Generator) -> tuple[NDArray, NDArray]:
    """The year and the row of each event in n years."""
    counts = rng.poisson(np.sum(rate), n)
    chances = np.array(rate) / np.sum(rate)
    year = np.repeat(np.arange(n), counts)
    return year, rng.choice(len(rate), len(year), p=chances)


def simulate(rate: Column, loss: Column, n: int, seed: int) -> Floats:
    """The totals of n years, with fixed losses.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss in currency units.
    n, seed : int
        The number of years, and the seed of the random numbers.

    Returns
    -------
    ndarray
        Each year's total loss.

    See Also
    --------
    tailloss_core.paper.monte_carlo : The version with random losses and checks.

    Notes
    -----
    This is the simulation of section 4 of the paper.

    Examples
    --------
    >>> from tailloss_core.paper import textbook
    >>> totals = textbook.simulate(rate=[0.5, 0.1], loss=[1, 3], n=100_000, seed=1)
    >>> print(f"{totals.mean():.1f}")
    0.8
    """
    year, row = draw_events(rate, n, np.random.default_rng(seed))
    return np.bincount(year, np.array(loss)[row], n).astype(float)


def panjer(rate: Column, loss: Column, top: int) -> Floats:
    """Pr(S = k) for k = 0, ..., top. Losses are whole.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss as a whole number of steps.
    top : int
        The largest total, in steps.

    Returns
    -------
    ndarray
        The probability of each annual total from 0 to `top`.

    See Also
    --------
    tailloss_core.paper.panjer : The version that rounds the losses, with checks.

    Notes
    -----
    This is the recursion of Panjer (1981), from section 4 of the paper.

    Examples
    --------
    >>> from tailloss_core.paper import textbook
    >>> textbook.panjer(rate=[0.5, 0.1], loss=[1, 3], top=3).round(4)
    array([0.5488, 0.2744, 0.0686, 0.0663])
    """
    r = np.bincount(np.minimum(loss, top + 1), rate)
    sizes = 1 + np.flatnonzero(r[1:])
    g = np.zeros(top + 1)
    g[0] = math.exp(-r[1:].sum())
    for k in range(1, top + 1):
        j = sizes[sizes <= k]
        g[k] = np.sum(j * r[j] * g[k - j]) / k
    return g


def transform(rate: Column, loss: Column, size: int) -> Floats:
    """Pr(S mod size = k) for each k below size.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss as a whole number of steps.
    size : int
        The length of the transform. A total of `size` steps or more wraps round to the start.

    Returns
    -------
    ndarray
        The probability of each annual total S below `size`, plus that of the totals that wrap.

    See Also
    --------
    tailloss_core.fft : The version that controls the wrapping.

    Notes
    -----
    This is the fast Fourier transform method: see Embrechts and Frei (2009).

    Examples
    --------
    >>> from tailloss_core.paper import textbook
    >>> textbook.transform(rate=[0.5, 0.1], loss=[1, 3], size=32)[:4].round(4)
    array([0.5488, 0.2744, 0.0686, 0.0663])
    """
    r = np.bincount(np.array(loss) % size, rate, size)
    generating = np.exp(np.fft.fft(r) - sum(rate))
    return np.fft.ifft(generating).real


def round_both_ways(rate: Column, loss: Column, s: float, step: float) -> list[float]:
    """A lower and an upper bound on Pr(S ≥ s), for s > 0.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss in currency units.
    s, step : float
        The threshold for the annual total S, and the spacing of the grid, in currency units.

    Returns
    -------
    list of float
        The probability with every loss rounded down to the grid, and with every loss rounded up.

    See Also
    --------
    tailloss_core.bracket : The version that chooses the step, and allows for rounding error.

    Notes
    -----
    The method is standard. Smaller losses cannot give a larger total, so the two enclose the truth.

    Examples
    --------
    >>> from tailloss_core.paper import textbook
    >>> bounds = textbook.round_both_ways(rate=[1], loss=[1.5], s=3, step=1)
    >>> [round(bound, 4) for bound in bounds]
    [0.0803, 0.2642]
    """
    needed = math.ceil(s / step)
    bounds = []
    for whole in (math.floor, math.ceil):
        spans = [whole(x / step) for x in loss]
        below = panjer(rate, spans, needed - 1).sum()
        bounds.append(float(1 - below))
    return bounds


def smooth_both_ways(
    rate: Column, loss: Column, s: float, tilt: float, period: float, degree: int
) -> list[float]:
    """Bounds on Pr(S ≥ s) plus what wraps round.

    Parameters
    ----------
    rate, loss : list or ndarray
        Each event's rate (occurrences a year) and its loss in currency units.
    s : float
        The threshold for the annual total S, in currency units.
    tilt : float
        The positive θ of the weight exp(θx) that moves the accuracy to the tail, per currency unit.
    period : float
        The length after which the Fourier series repeats, in currency units.
    degree : int
        The number of frequencies. A higher degree brings the bounds closer together.

    Returns
    -------
    list of float
        The lower and the upper bound. Both include a term from totals that are whole periods away,
        which is negligible if `period` is long.

    See Also
    --------
    tailloss_core.bracket : The version that chooses these settings, and bounds that term.

    Notes
    -----
    The method is our own. It uses the two trigonometric polynomials of Vaaler (1985).

    Examples
    --------
    >>> from tailloss_core.paper import textbook
    >>> bounds = textbook.smooth_both_ways([2], [1], s=4.5, tilt=0.8, period=30, degree=3000)
    >>> [round(bound, 4) for bound in bounds]
    [0.0524, 0.0529]
    """
    k = np.arange(1 - degree, degree)
    y = abs(k) / degree
    z = tilt + 2j * np.pi * k / period
    rows = zip(rate, loss, strict=True)
    wave = np.exp(sum(r * np.expm1(z * x) for r, x in rows) - z * s)
    taper = (1 - y) * np.cos(np.pi * y) / np.sinc(y) + y
    middle = np.sum(taper * wave / z).real / period
    margin = np.sum((1 - y) * wave * (1 + tilt / z)).real / (2 * degree)
    return [float(middle - margin), float(middle + margin)]
