"""Losses at return periods: of the year's total (AEP) and of its largest event (OEP)."""

from __future__ import annotations

from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..methods._question import check_table, warn
from ..methods._transform import transform
from ..methods.bracket import align, rounded_tails
from ..model.checks import between, numbers, require
from ..model.numerics import SAME, Floats, quiet
from ..model.table import ELT
from ._share import Share
from .capital import safe_capital

if TYPE_CHECKING:
    import pandas as pd

PERIODS = (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
MOST_POINTS = 2**22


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
    lower, upper, tvar = total_quantiles(share, levels, years, rtol)
    if (wide := upper - lower > rtol * upper).any():
        width = (1 - lower / upper)[wide].max()
        warn(f"the AEP interval is valid but wider than rtol={rtol:g}: it reached {width:.3g}")
    largest = np.array([_largest_event(share, level, years) for level in levels])
    columns = {"aep": (lower + upper) / 2, "aep_lower": lower, "aep_upper": upper, "aep_tvar": tvar}
    columns |= {"oep": largest, "oep_tvar": largest + _excess(share, largest, years) / levels}
    labels = asked if (asked % 1).any() else asked.astype(int)
    return pd.DataFrame(columns, index=pd.Index(labels, name="return_period"))


def total_quantiles(share: Share, levels: Floats, years: float, rtol: float) -> Floats:
    """Three rows: limits on the quantile of the total at each level, and its TVaR."""
    events = share.rate_above(0) * years
    pending = -np.expm1(-events) > levels  # otherwise no loss at all is likely enough
    lower, upper, tvar = (
        np.zeros(len(levels)),
        np.zeros(len(levels)),
        share.elt.mean(years) / levels,
    )
    for row in np.flatnonzero(pending):
        upper[row] = safe_capital(share.elt, levels[row], years=years, method="cantelli")
    points = 2**10
    while pending.any():
        top = 1.01 * upper[pending].max()
        step, exact = align([share], top, top / points, MOST_POINTS)
        size, negligible = int(top / step) + 2, np.log(levels.min()) - 30
        down, up = rounded_tails([share], step, step * size, years, negligible)
        rows = np.flatnonzero(pending)
        low = step * _crossings(down, levels[rows], 0)
        high = step * _crossings(up, levels[rows] - np.exp(negligible), 2)
        lower[rows] = np.maximum(lower[rows], low)
        upper[rows] = np.minimum(upper[rows], np.where(high < step * size, high, np.inf))
        spent = (exact or points >= MOST_POINTS) & (upper > top / 4)
        done = pending & ((upper - lower <= rtol * upper) | spent)
        if done.any():
            # x + E[(S - x)+] / level is least at the quantile, so a small error in x is harmless.
            ends = ((down, lower[done]), (up, upper[done]))
            values = [x + share.stop_losses(t, step, x, years) / levels[done] for t, x in ends]
            tvar[done] = np.mean(values, axis=0)
        pending &= ~done
        if pending.any():
            near = pending & (upper >= upper[pending].max() / 8)
            steps = ((upper - lower) / step + 1)[near] * upper[pending].max() / upper[near]
            points = (
                int(min(1.3 * steps.max() / rtol, MOST_POINTS))
                if upper[near].max() > top / 8
                else 2**10
            )
    return np.array([lower, upper, tvar])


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
    atoms = np.unique(share.atoms()[0]).tolist()
    i = bisect_left(atoms, True, key=lambda x: share.rate_above(x) <= allowed)
    if i < len(atoms) and share.rate_above(atoms[i] * (1 - SAME)) > allowed:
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
    curve = np.geomspace(x.min() or end * 1e-9, end, 4000)
    grid = np.unique(np.concatenate([x, curve, share.atoms()[0]]))
    grid = grid[(grid >= x.min()) & (grid <= end)]
    counts = np.exp(share.tail_limits(grid, 1e-3, -70.0)) * years
    reaching, passing = counts + np.expm1(-counts)
    overlap = np.append(
        np.cumsum((np.diff(grid) * (passing[:-1] + reaching[1:]) / 2)[::-1])[::-1], 0
    )
    whole = np.array([share.mean_above(at) * years for at in x])
    return np.asarray(np.maximum(whole - overlap[np.searchsorted(grid, x)], 0))
