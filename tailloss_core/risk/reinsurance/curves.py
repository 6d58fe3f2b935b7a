"""Gross, ceded and net losses at return periods.

Under annual terms, what an event recovers depends on those before it in the year. The
ceded and the net losses then have guaranteed bounds from `exhaustion.py`, which a simulation narrows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.arguments import whole
from ...model.ep_curve import by_period, checked_periods
from ...model.messages import Argument, InputError, Message
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...numerics.interval import Interval
from ..measures.consistency import (
    intersect_simulated,
    measure_bounds,
    measures_at_least,
    measures_at_most,
    measures_in_order,
)
from ..measures.loss_curve import DEFAULT_AEP_RTOL, part_return_periods
from .exhaustion import ExhaustionBounds
from .simulated_measures import SimulatedMeasure, simulated_quantiles, simulated_tvar
from .simulation import DEFAULT_TOWER_SEED, Curve, TowerSimulation, YearlyLoss, joined_years
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd

# This is the probability, on each side, that the truth is outside a simulated interval.
SIMULATED_TAIL_PROBABILITY = 0.025
# Every simulated year is kept for ranking, and this many take about 2 GB.
MOST_YEARS_KEPT = 10_000_000


@quiet
def tower_return_periods(
    elt: ELT,
    tower: Tower,
    periods: ArrayLike,
    *,
    years: float = 1,
    n: int | None = None,
    seed: int = DEFAULT_TOWER_SEED,
    rtol: float = DEFAULT_AEP_RTOL,
    gross: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`return_periods` for each `curve`: "gross", "ceded" and "net".

    The column `method` is "bracket" where the bounds are guaranteed. It is "monte_carlo" where they come
    from a simulation of `n` years. Each interval is then one of 95%, cut down to what is guaranteed, and
    the OEP and its TVaR have intervals too. A caller that has the `gross` losses already may give them.
    """
    import pandas as pd

    periods = checked_periods(periods)
    losses = losses_of(elt, years)
    tower.check_period(losses.years)
    if n is not None and whole("n", n) > MOST_YEARS_KEPT:
        template = "{argument} must be at most {largest:,}, as every year is kept for ranking"
        raise InputError(
            Message("too-large", template, argument=Argument("n"), largest=MOST_YEARS_KEPT)
        )
    seed = whole("seed", seed, 0)

    # These are the losses without the annual terms.
    if gross is None:
        gross = part_return_periods(elt, LayeredSeverity(losses), periods, rtol)
    ceded = measures_at_most(part_return_periods(elt, tower.ceded(losses), periods, rtol), gross)
    net = measures_at_most(part_return_periods(elt, tower.retained(losses), periods, rtol), gross)
    method = "bracket"
    if tower.annual:
        method = "monte_carlo"
        annual = _AnnualTerms(elt, tower, gross.index.to_numpy(float), n, seed)
        ceded = annual.ceded(unlimited=ceded)
        net = annual.net(unlimited=net, gross=gross, ceded=ceded)
    curves = {
        "gross": gross.assign(method="bracket"),
        "ceded": ceded.assign(method=method),
        "net": net.assign(method=method),
    }
    return pd.concat(curves, names=["curve"])


class _AnnualTerms:
    """Turns the `unlimited` losses, which ignore a tower's annual terms, into those under the terms.

    Each curve can be asked for once only, since its simulated years are let go as they are used.
    """

    def __init__(self, elt: ELT, tower: Tower, periods: Floats, n: int | None, seed: int) -> None:
        self._tower = tower
        self._periods = periods
        self._bounds = ExhaustionBounds(elt, tower, 1 / periods)
        simulation = TowerSimulation(elt, tower, n)
        self._blocks = [simulation.yearly_losses(seed, block) for block in simulation.blocks()]

    def ceded(self, unlimited: pd.DataFrame) -> pd.DataFrame:
        simulated = self._simulated_measures("ceded", unlimited)
        ceded = self._within_bounds(simulated, self._bounds.ceded(unlimited))
        # Less cover cannot cede more.
        return measures_at_most(ceded, unlimited)

    def net(
        self, unlimited: pd.DataFrame, gross: pd.DataFrame, ceded: pd.DataFrame
    ) -> pd.DataFrame:
        simulated = self._simulated_measures("net", unlimited)
        net = self._within_bounds(simulated, self._bounds.net(unlimited, gross))
        # Less cover cannot leave less. Nor can the gross TVaR be above the sum of the other two.
        floor = unlimited.copy()
        for tvar in ("aep_tvar", "oep_tvar"):
            floor[tvar] = np.fmax(floor[tvar], gross[tvar] - ceded[tvar])
        return measures_at_most(measures_at_least(net, floor), gross)

    def _take_years(self, kind: YearlyLoss) -> Interval:
        return joined_years([block.pop(kind) for block in self._blocks])

    def _simulated_measures(
        self, curve: Curve, unlimited: pd.DataFrame
    ) -> dict[str, SimulatedMeasure]:
        """One curve's AEP and OEP, and the TVaR of each."""
        q = 1 / self._periods
        found = {}
        for measure in ("aep", "oep"):
            years = self._take_years(YearlyLoss(curve, measure, unlimited=False))
            controls = self._take_years(YearlyLoss(curve, measure, unlimited=True))
            found[measure] = simulated_quantiles(years, q, SIMULATED_TAIL_PROBABILITY)
            if (curve, measure) == ("net", "oep"):
                found[measure] = self._with_small_losses(
                    found[measure], unlimited["oep"].to_numpy()
                )
            tvar = f"{measure}_tvar"
            if curve == "ceded" and self._tower.annual_cover < np.inf:
                # The cover bounds these losses, so their mean needs no control variate.
                found[tvar] = simulated_tvar(years, q, SIMULATED_TAIL_PROBABILITY)
            else:
                excess = simulated_tvar(years, q, SIMULATED_TAIL_PROBABILITY, controls)
                found[tvar] = SimulatedMeasure(
                    unlimited[tvar].to_numpy() + excess.estimate,
                    measure_bounds(unlimited, tvar) + excess.interval,
                )
        return found

    def _with_small_losses(
        self, simulated: SimulatedMeasure, unlimited: Floats
    ) -> SimulatedMeasure:
        """A simulated net OEP, allowing for the small losses that thinning did not draw.

        Without them it may be too low, but only where it is below the lowest retention. Annual terms do
        nothing to so small a loss, so the true OEP is there the `unlimited` one.
        """

        def raised(oep: Floats) -> Floats:
            is_small = oep < self._tower.layers[0].retention
            return np.where(is_small, np.maximum(oep, unlimited), oep)

        return SimulatedMeasure(raised(simulated.estimate), simulated.interval.map(raised))

    def _within_bounds(
        self, simulated: dict[str, SimulatedMeasure], bounds: dict[str, Interval]
    ) -> pd.DataFrame:
        """The table of some simulated measures, each moved within its guaranteed bounds.

        Where the years were too few for an estimate, it is the midpoint of the interval.
        """
        columns = {}
        for measure, (estimate, interval) in simulated.items():
            lower, upper = intersect_simulated(bounds[measure], interval)
            midpoint = lower / 2 + upper / 2
            columns[measure] = np.where(np.isnan(estimate), midpoint, estimate.clip(lower, upper))
            columns[f"{measure}_lower"] = lower
            columns[f"{measure}_upper"] = upper
        return measures_in_order(by_period(columns, self._periods), largest_loss=np.inf)
