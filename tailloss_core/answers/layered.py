"""Gross, ceded and net losses at return periods.

Once reinstatements can run out, what an event recovers depends on those before it in the year.
The ceded and the net losses are then simulated, with each year's events in a random order.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..methods.monte_carlo import Block, blocks, occurrences
from ..model.numerics import Floats, quiet
from ..model.simulated import Years, checked_periods, ranked_curve, rankings
from ..model.table import ELT, losses_of
from .net import years_to_simulate
from .reinsurance import Tower
from .return_periods import periods_of
from .sampling_error import quantile_interval
from .share import Share

if TYPE_CHECKING:
    import pandas as pd

RISK = 0.025  # on each side of a simulated loss


@quiet
def layered_periods(
    elt: ELT, tower: Tower, periods: ArrayLike, *, years: float = 1, seed: int = 1
) -> pd.DataFrame:
    """`return_periods` for each `curve`. Where the `method` is a simulation, limits are of 95%."""
    import pandas as pd

    asked, losses = checked_periods(periods), losses_of(elt, years)
    tower.check_period(losses.years)
    shares = {"gross": Share(losses)}
    if not tower.annual:
        shares |= {"ceded": tower.ceded(losses), "net": tower.retained(losses)}
    frames = {n: periods_of(elt, x, asked).assign(method="bracket") for n, x in shares.items()}
    if tower.annual:
        unlimited = Tower([layer for layer in tower.layers if layer.annual_cover == np.inf])
        endless = {"ceded": unlimited and unlimited.ceded(losses).mean_at_most == np.inf}
        endless["net"] = unlimited.retained(losses).mean_at_most == np.inf
        each = [_simulated(elt, tower, seed, b) for b in blocks(elt, 1, years_to_simulate(elt))]
        for name, (total, largest) in zip(("ceded", "net"), np.concatenate(each, -1), strict=True):
            frames[name] = _ranked(Years(total, largest), asked, frames["gross"], endless[name])
    return pd.concat(frames, names=["curve"])


def _ranked(years: Years, periods: Floats, gross: pd.DataFrame, endless: Any) -> pd.DataFrame:
    """No part is above the gross loss. A simulation cannot see that a mean is `endless`."""
    ranked = rankings(years)
    frame = ranked_curve(ranked, periods)
    limits = quantile_interval(ranked["aep"], len(years), 1 / periods, RISK)
    frame[["aep_lower", "aep_upper"]] = np.where(frame["aep"].notna(), limits, np.nan).T
    frame[:] = np.minimum(frame.to_numpy(), gross[frame.columns].to_numpy())
    if endless:
        frame[["aep_tvar", "oep_tvar"]] = np.inf
    return frame.assign(method="monte_carlo")


def _simulated(elt: ELT, tower: Tower, seed: int, block: Block) -> Floats:
    """For what is ceded, and for what is kept: each year's total, and its largest loss."""
    found, hits = np.zeros((2, 2, block[1])), [(np.zeros(0, int), np.zeros(0))]
    for year, loss in occurrences(elt, 1.0, seed, block):
        hit = loss > tower.layers[0].retention
        _tally(found[1], year[~hit], loss[~hit])
        hits.append((year[hit], loss[hit]))
    year, loss = map(np.concatenate, zip(*hits, strict=True))
    order = np.lexsort((np.random.default_rng([seed, block[0]]).random(len(year)), year))
    year, loss = year[order], loss[order]
    ceded, kept = np.zeros(len(loss)), tower.retained(losses_of(elt)).of(loss)
    for layer in tower.layers:
        inside = Tower(layer).ceded(losses_of(elt)).of(loss)
        before = _earlier_in_the_year(year, inside) - layer.aggregate_retention
        recovered = np.minimum(inside + np.minimum(before, 0), layer.annual_cover - before.clip(0))
        ceded += recovered.clip(0)
        kept += inside - recovered.clip(0)
    _tally(found[0], year, ceded)
    _tally(found[1], year, kept)
    return found


def _earlier_in_the_year(year: Any, amounts: Floats) -> Floats:
    """Each year is summed on its own, since a running sum over all would lose its last digits."""
    import pandas as pd

    earlier = pd.Series(amounts).groupby(year).shift(fill_value=0)
    return np.asarray(earlier.groupby(year).cumsum())


def _tally(found: Floats, year: Any, loss: Floats) -> None:
    found[0] += np.bincount(year, loss, found.shape[1])
    np.maximum.at(found[1], year, loss)
