"""Losses at return periods: of the year's total (AEP) and of its largest event (OEP)."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..methods._check import Limits
from ..methods._question import check_table
from ..methods._transform import transform
from ..methods.bracket import align, rounded_tails
from ..model.amounts import as_decimal, exceeds, in_steps, reaches
from ..model.checks import between, numbers, require, warn
from ..model.numerics import BLUR, Floats, quiet
from ..model.table import ELT
from ._excess import stop_losses
from ._share import Share
from .capital import safe_capital

if TYPE_CHECKING:
    import pandas as pd

PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
FIRST_POINTS, MOST_POINTS = 2**10, 2**22
TVAR_RTOL = 1e-3
TINY = 1e-100  # a quantile below this share of the mean beyond it is not pursued further


@quiet
def return_periods(
    elt: ELT, periods: ArrayLike = PERIODS, *, years: float = 1, rtol: float = 0.001
) -> pd.DataFrame:
    """The loss at each return period T: the smallest x with Pr(loss > x) ≤ 1/T.

    `aep` is for the total, and is guaranteed to lie between `aep_lower` and `aep_upper`, which
    differ by at most `rtol`. `oep` is for the largest single event. Each `tvar` is the mean of the
    quantiles beyond. Everything is computed from the table; nothing is extrapolated.

    >>> return_periods(ELT([0.5], [100]), [20]).round(2)
                     aep  aep_lower  aep_upper  aep_tvar    oep  oep_tvar
    return_period...
    20             200.0      200.0      200.0    232.65  100.0     100.0
    """
    import pandas as pd

    check_table(elt)
    years, rtol = between("years", years), between("rtol", rtol, 0, 1)
    asked = np.atleast_1d(numbers("periods", periods))
    require("periods", asked, (asked > 1) & (asked <= 1e9), "above 1 and at most 1e9")
    levels, share = 1 / asked, Share(elt)
    lower, upper, tvar, tvar_error = total_quantiles(share, levels, years, rtol)
    if (wide := upper - lower > rtol * upper).any():
        width = (1 - lower / upper)[wide].max()
        warn(f"the AEP interval is valid but wider than rtol={rtol:g}: it reached {width:.3g}")
    elif (tvar_error > max(rtol, TVAR_RTOL)).any():
        warn(f"no affordable lattice settles the AEP's TVaR: it may err by {tvar_error.max():.3g}")
    largest = np.array([_largest_event(share, level, years) for level in levels])
    columns = {"aep": (lower + upper) / 2, "aep_lower": lower, "aep_upper": upper, "aep_tvar": tvar}
    columns |= {"oep": largest, "oep_tvar": largest + _excess(share, largest, years) / levels}
    labels = asked if (asked % 1).any() else asked.astype(int)
    return pd.DataFrame(columns, index=pd.Index(labels, name="return_period"))


def total_quantiles(share: Share, levels: Floats, years: float, rtol: float) -> Floats:
    """Four rows: limits on the total's quantile at each level, its TVaR, and that one's error."""
    # Where no loss at all is likely enough, the quantile is 0. A near tie is left to the lattice.
    pending = -np.expm1(-share.rate.sum() * years) > levels * (1 - 1e-12)
    certain = [
        safe_capital(share.elt, level, years=years, method="cantelli") if needed else 0.0
        for level, needed in zip(levels, pending, strict=True)
    ]
    limits = Limits("the quantiles", 0, certain, BLUR)
    lower, upper, tvar = limits.lower, limits.upper, share.elt.mean(years) / levels
    points, error = FIRST_POINTS, np.zeros(len(levels))
    while pending.any():
        top = 1.01 * upper[pending].max()
        step, exact = align([share], np.array([top]), top / points, MOST_POINTS)
        size, negligible = int(in_steps(top, step)) + 2, np.log(levels.min()) - 30
        down, up = rounded_tails([share], step, step * size, years, negligible)
        rows = np.flatnonzero(pending)
        low = step * _crossings(down, levels[rows], 0)
        high = step * _crossings(up, levels[rows] - np.exp(negligible), 2)
        limits.narrow(low, np.where(high < step * size, high, np.inf), rows)
        if limits.failed:
            return np.array([lower, upper, np.full(len(levels), np.nan), error])
        spent = (exact or points >= MOST_POINTS) & (upper > top / 4)
        pending &= upper >= TINY * tvar
        found = pending & (exceeds(lower, (1 - rtol) * upper) | spent)
        if found.any():
            from_below, from_above = (
                _tvar(share, tail, step, x[found], levels[found], years)
                for tail, x in ((down, lower), (up, upper))
            )
            tvar[found] = (from_below + from_above) / 2
            error[found] = np.abs(from_above - from_below) / (from_above + from_below)
        # A coarse lattice can find a quantile that is on an atom, and still misplace the tail.
        shortfall = error / max(rtol, TVAR_RTOL)
        pending &= ~(found & ((shortfall <= 1) | spent))
        if pending.any():
            highest = upper[pending].max()
            near = pending & reaches(upper, highest / 8)
            steps = ((upper - lower) / step + 1)[near] * highest / upper[near]
            needed = max(steps.max() / rtol, shortfall[near].max() * top / step)
            points = round(min(1.3 * needed, MOST_POINTS)) if highest > top / 8 else FIRST_POINTS
    # Three steps of 0.7 come to an ulp less than 2.1, which would look like the wrong side.
    return np.array([list(map(as_decimal, lower)), list(map(as_decimal, upper)), tvar, error])


def _tvar(
    share: Share, log_tail: Floats, step: float, x: Floats, levels: Floats, years: float
) -> Floats:
    """x + E[(S - x)+] / level. That is least at the quantile, so a small error in x is harmless."""
    excess = stop_losses(share, log_tail, step, x, years, 1e-6 * x * levels).mean(axis=0)
    return np.asarray(x + excess / levels)


def _crossings(log_tail: Floats, levels: Floats, side: int) -> Floats:
    """For each level, the last i at which one limit on Pr(S ≥ i) is above it, by zooming in."""
    above, below = np.zeros(len(levels), np.int64), np.full(len(levels), len(log_tail) + 1)
    while (below - above > 1).any():
        probes = np.unique(np.linspace(above, below, 2 + 4000 // len(levels) + 8).astype(np.int64))
        probes = probes[(probes > 0) & (probes <= len(log_tail))]
        logs = transform(log_tail, probes, 1e-6, 8 * MOST_POINTS)[side]
        for row, level in enumerate(np.log(levels)):
            inside = (above[row] < probes) & (probes < below[row])
            above[row] = probes[inside & (logs > level)].max(initial=above[row])
            below[row] = probes[inside & (probes > above[row])].min(initial=below[row])
    return above.astype(float)


def _largest_event(share: Share, level: float, years: float) -> float:
    """The largest event exceeds x with probability 1 - exp(-years × rate above x)."""
    allowed = -np.log1p(-level) / years * (1 + 1e-13)
    if share.rate_above(0) <= allowed:
        return 0.0
    atoms = np.union1d(0, share.atom_slack()[0]).tolist()
    i = bisect_left(atoms, True, key=lambda x: share.rate_above(x) <= allowed)
    if i < len(atoms) and share.rate_above(atoms[i] * (1 - BLUR)) > allowed:
        return float(atoms[i])
    low, high = atoms[i - 1], atoms[i] if i < len(atoms) else float(share.elt.loss.max())
    while share.rate_above(high) > allowed:
        high *= 2
    root = scipy.optimize.brentq(
        lambda x: share.rate_above(x) - allowed, low, high, xtol=1e-300, rtol=1e-12, maxiter=2000
    )
    return float(root)


def _excess(share: Share, x: Floats, years: float) -> Floats:
    """E[(largest event - x)+]: the excess of all events, less what the second and later add."""
    if not len(x) or not share.elt._laws:
        return np.zeros(len(x))
    end = max(x.max(), float(np.maximum(share.elt.loss, share.elt.floor).max()))
    while share.rate_above(end) > 1e-6 * min(share.rate_above(x.max()), 1 / years):
        end *= 2
    x = np.where(
        x > TINY * end, x, 0.0
    )  # the law has no tight limits where its argument underflows
    curve = np.geomspace(x.min() or end * 1e-9, end, 4000)
    grid = np.unique(np.concatenate([x, curve, share.atom_slack()[0]]))
    grid, areas = _overlaps(share, grid[(grid >= x.min()) & (grid <= end)], years)
    overlap = np.append(np.cumsum(areas[::-1])[::-1], 0)
    whole = np.array([share.mean_above(at) * years for at in x])
    return np.asarray(np.maximum(whole - overlap[np.searchsorted(grid, x)], 0))


def _overlaps(share: Share, grid: Floats, years: float) -> tuple[Floats, Floats]:
    """A finer grid, and each cell's integral of E[(the number of losses above x - 1)+]."""
    typical = share.elt.mean(years) / (1 + share.rate.sum() * years)
    while True:
        counts = np.exp(share.tail_limits(grid, 1e-3, -70.0)) * years
        reaching, passing = counts + np.expm1(-counts)
        left, right, widths = passing[:-1], reaching[1:], np.diff(grid)
        # A narrow law can fall all the way within one cell, and then the trapezium misplaces it.
        doubt = (left - right) * widths / (grid[1:] * np.minimum(counts[1, :-1], 1))
        coarse = (doubt > 1e-4) & (widths > 1e-7 * (grid[1:] + typical))
        if not coarse.any():
            return grid, widths * (left + right) / 2
        grid = np.union1d(grid, np.linspace(grid[:-1][coarse], grid[1:][coarse], 9))
