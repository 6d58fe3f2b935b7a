"""Guaranteed bounds on losses at return periods, when reinstatements can run out.

Compare each year with the same year under unlimited reinstatements, whose losses the engine knows.
They differ by the *shortfall*: what the layers would have paid beyond their cover. It moves from the
ceded losses to the net ones. So:

- A quantile differs only through the years that have a shortfall. If their chance is at most p, it
  lies between the unlimited quantile at its own level and that at a level which is p away.
- A TVaR differs by at most the mean shortfall over the level.

The engine gives an OEP and its TVaR as estimates, so the bounds on those have that accuracy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, Mask
from ...numerics.rounding import ARGUMENT_RTOL
from ..measures.consistency import bounds_of
from ..measures.excess import stop_loss_bounds
from ..measures.oep import largest_events
from ..measures.quantiles import total_quantiles
from .net import RTOL, exhaustion_chance
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd

# The mean shortfall need be known no better than moves a TVaR by this share of a layer's cover.
SHORTFALL_SHARE = 1e-5
# Above this level a quantile is slow to find, and of little use as a bound.
HIGHEST_LEVEL = 0.9


class Exhaustion:
    """A tower with no aggregate retention, at some levels. Bounds are two rows for each measure."""

    def __init__(self, elt: ELT, tower: Tower, levels: Floats) -> None:
        self.elt, self.tower, self.levels, self._losses = elt, tower, levels, losses_of(elt)
        self._chance = exhaustion_chance(elt, tower)
        shortfall = np.zeros((2, 1))
        for layer in tower.annual:
            share, cover = Tower(layer).ceded(self._losses), layer.annual_cover
            if not cover:
                shortfall += np.array([*share.mean_bounds])[:, None]
                continue
            enough = SHORTFALL_SHARE * cover * levels.min()
            shortfall += np.array([*stop_loss_bounds(share, np.array([cover]), RTOL, enough)])
        # Bounds on the mean shortfall over each level, which is the most that it can move a TVaR.
        self._least_shift = shortfall[0] / levels * (1 - ARGUMENT_RTOL)
        self._most_shift = shortfall[1] / levels * (1 + ARGUMENT_RTOL)

    def net(self, unlimited: pd.DataFrame, gross: pd.DataFrame) -> dict[str, Floats]:
        """Bounds on the net losses, from those with unlimited reinstatements and those with no cover."""
        rows = self._chance < self.levels / 2
        share = self.tower.retained(self._losses)
        most = self._quantiles(share, self.levels - self._chance, rows, side=1)
        most |= {n: bounds_of(unlimited, n)[1] + self._most_shift for n in ("aep_tvar", "oep_tvar")}
        bounds = {}
        for name, upper in most.items():
            lower, (gross_lower, gross_upper) = (
                bounds_of(unlimited, name)[0],
                bounds_of(gross, name),
            )
            lower = np.fmax(lower, gross_lower - self.tower.annual_cover)
            bounds[name] = _ordered(lower, np.minimum(upper, gross_upper))
        return bounds

    def ceded(self, unlimited: pd.DataFrame) -> dict[str, Floats]:
        """Bounds on the ceded losses, from those with unlimited reinstatements."""
        raised = self.levels + self._chance
        rows = (self._chance < self.levels) & (raised < HIGHEST_LEVEL)
        least = self._quantiles(self.tower.ceded(self._losses), raised, rows, side=0)
        most: dict[str, Floats] = {}
        # A year with a shortfall has been paid the whole cover of some layer.
        smallest_cover = min(layer.annual_cover for layer in self.tower.layers)
        for name in ("aep", "oep"):
            tvar = f"{name}_tvar"
            least[tvar] = np.fmax(bounds_of(unlimited, tvar)[0] - self._most_shift, 0)
            most |= {n: bounds_of(unlimited, n)[1] for n in (name, tvar)}
        least["aep"] = np.maximum(
            least["aep"], bounds_of(unlimited, "aep")[0].clip(max=smallest_cover)
        )
        # If such a year is always beyond the quantile, the TVaR loses the whole shortfall.
        lowered = np.fmin(most["aep_tvar"] - self._least_shift, most["aep_tvar"])
        most["aep_tvar"] = np.where(most["aep"] <= smallest_cover, lowered, most["aep_tvar"])
        cover = self.tower.annual_cover
        return {name: _ordered(least[name], np.minimum(most[name], cover)) for name in most}

    def _quantiles(
        self, share: LayeredSeverity, levels: Floats, rows: Mask, side: int
    ) -> dict[str, Floats]:
        """Lower (0) or upper (1) bounds on a share's AEP and OEP, which are found on some rows only."""
        found = {name: np.full(len(levels), np.inf if side else 0.0) for name in ("aep", "oep")}
        if rows.any():
            found["aep"][rows] = [
                *total_quantiles(share, levels[rows], RTOL, with_tvar=False).quantile
            ][side]
            found["oep"][rows] = largest_events(self.elt, share, levels[rows])[0]
        return found


def _ordered(lower: Floats, upper: Floats) -> Floats:
    """Two bounds that meet may cross by the tolerance of an OEP."""
    return np.array([np.minimum(lower, upper), upper])
