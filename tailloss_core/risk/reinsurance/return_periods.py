"""Gross, ceded and net losses at return periods.

Once reinstatements can run out, what an event recovers depends on those before it in the year. The
ceded and the net losses then have guaranteed bounds from `exhaustion.py`, which a simulation narrows.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.arguments import whole
from ...model.ep_curve import Ranking, by_period, checked_periods
from ...model.messages import InputError
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ..measures.consistency import bounds_of, common_part, in_order, no_less_than, no_more_than
from ..measures.return_periods import periods_of
from ..measures.sampling_error import mean_interval, quantile_interval
from .exhaustion import Exhaustion
from .net import refuse_aggregate_retention
from .simulation import DEFAULT_TOWER_SEED, TowerSimulation
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd

# The chance, on each side, that the truth is outside a simulated interval.
RISK = 0.025
# A simulated TVaR has an interval only if it rests on this many years. With fewer it is not normal.
FEWEST_TAIL_YEARS = 100
# Every simulated year is kept for ranking, and this many take about 2 GB.
MOST_YEARS_KEPT = 10_000_000


class Simulated(NamedTuple):
    """A measure at each level: its estimate, and two rows for the ends of its interval."""

    estimate: Floats
    interval: Floats


@quiet
def tower_return_periods(
    elt: ELT,
    tower: Tower,
    periods: ArrayLike,
    *,
    years: float = 1,
    n: int | None = None,
    seed: int = DEFAULT_TOWER_SEED,
) -> pd.DataFrame:
    """`return_periods` for each `curve`.

    Where the `method` is a simulation, of `n` years, each interval is one of 95%, cut down to what is
    guaranteed. The OEP and its TVaR then have intervals too.
    """
    import pandas as pd

    asked, losses = checked_periods(periods), losses_of(elt, years)
    tower.check_period(losses.years)
    refuse_aggregate_retention(tower)
    if n is not None and whole("n", n) > MOST_YEARS_KEPT:
        raise InputError(
            f"n must be at most {MOST_YEARS_KEPT:,}, as every year is kept for ranking"
        )
    seed, gross = whole("seed", seed, 0), periods_of(elt, LayeredSeverity(losses), asked)
    shares = {"ceded": tower.ceded(losses), "net": tower.retained(losses)}
    parts = {name: no_more_than(periods_of(elt, x, asked), gross) for name, x in shares.items()}
    method = "bracket"
    if tower.annual:
        parts, method = _with_annual_terms(elt, tower, gross, parts, n, seed), "monte_carlo"
    frames = {name: frame.assign(method=method) for name, frame in parts.items()}
    return pd.concat({"gross": gross.assign(method="bracket"), **frames}, names=["curve"])


def _with_annual_terms(
    elt: ELT,
    tower: Tower,
    gross: pd.DataFrame,
    unlimited: dict[str, pd.DataFrame],
    n: int | None,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """The ceded and the net losses, from those with unlimited reinstatements."""
    periods = gross.index.to_numpy(float)
    exhaustion, simulation = Exhaustion(elt, tower, 1 / periods), TowerSimulation(elt, tower)
    bounds = {"ceded": exhaustion.ceded(unlimited["ceded"])}
    bounds["net"] = exhaustion.net(unlimited["net"], gross)
    blocks = simulation.blocks(simulation.default_years if n is None else int(n))
    each = [simulation.event_by_event(seed, block) for block in blocks]

    frames = {}
    for curve, exact in unlimited.items():
        found = {}
        for name in ("aep", "oep"):
            own = np.hstack([block.pop((curve, name)) for block in each])
            control = np.hstack([block.pop((f"unlimited {curve}", name)) for block in each])
            found[name], tvar = _quantiles(own, 1 / periods), f"{name}_tvar"
            if curve == "ceded" and tower.annual_cover < np.inf:
                found[tvar] = _tvar(own, 1 / periods)
            else:
                found[tvar] = _plus(exact, tvar, _tvar(own, 1 / periods, control))
        frames[curve] = _within_bounds(found, bounds[curve], periods)
    # Less cover cannot cede more, nor leave less.
    frames["ceded"] = no_more_than(frames["ceded"], unlimited["ceded"])
    least = unlimited["net"].copy()
    for tvar in ("aep_tvar", "oep_tvar"):  # and the TVaR of a sum is at most the sum of the TVaRs
        least[tvar] = np.fmax(least[tvar], gross[tvar] - frames["ceded"][tvar])
    frames["net"] = no_more_than(no_less_than(frames["net"], least), gross)
    return frames


def _ranking(losses: Floats) -> Ranking:
    return Ranking(losses, np.full(len(losses), 1 / len(losses)))


def _quantiles(sides: Floats, levels: Floats) -> Simulated:
    """From a row of years for each side of the simulation. A period longer than that has NaN."""
    rankings, n = [_ranking(side) for side in sides], sides.shape[1]
    estimate = np.mean([ranking.quantile(levels) for ranking in rankings], axis=0)
    intervals = [quantile_interval(ranking, n, levels, RISK) for ranking in rankings]
    return Simulated(
        np.where(n * levels >= 1, estimate, np.nan), np.array([intervals[0][0], intervals[-1][1]])
    )


def _tvar(sides: Floats, levels: Floats, controls: Floats | None = None) -> Simulated:
    """The TVaR of some years, or its excess over that of the same years with unlimited reinstatements.

    A TVaR is the mean of q + (loss - q)+ / level, at the quantile q. An error in q hardly changes it,
    so it has the interval of a mean. The excess is of use where the losses have no upper bound: it is
    0 in most years, and has a variance even if a loss has none.
    """
    estimates = np.empty((len(sides), len(levels)))
    intervals = np.full((len(sides), len(levels), 2), [-np.inf, np.inf])
    for side, own in enumerate(sides):
        quantiles = _ranking(own).quantile(levels)
        control = np.zeros(len(own)) if controls is None else controls[side]
        control_quantiles = (
            np.zeros(len(levels)) if controls is None else _ranking(control).quantile(levels)
        )
        for row, level in enumerate(levels):
            beyond, control_beyond = own - quantiles[row], control - control_quantiles[row]
            terms = (beyond.clip(0) - control_beyond.clip(0)) / level
            terms += quantiles[row] - control_quantiles[row]
            estimates[side, row] = terms.mean()
            # Only a year in the tail that differs from its control says anything about the spread.
            telling = (own != control) & ((beyond > 0) | (control_beyond > 0))
            if telling.sum() >= FEWEST_TAIL_YEARS:
                intervals[side, row] = mean_interval(terms, RISK)
    widest = np.array([intervals[..., 0].min(axis=0), intervals[..., 1].max(axis=0)])
    return Simulated(np.where(sides.shape[1] * levels >= 1, estimates.mean(axis=0), np.nan), widest)


def _plus(exact: pd.DataFrame, name: str, excess: Simulated) -> Simulated:
    """A measure with unlimited reinstatements, plus a simulated excess over it."""
    return Simulated(
        exact[name].to_numpy() + excess.estimate, bounds_of(exact, name) + excess.interval
    )


def _within_bounds(
    simulated: dict[str, Simulated], bounds: dict[str, Floats], periods: Floats
) -> pd.DataFrame:
    """An estimate that its bounds rule out is moved to the nearer one.

    Where the years were too few for an estimate, it is the middle of the bounds.
    """
    columns = {}
    for name, (estimate, interval) in simulated.items():
        lower, upper = common_part(bounds[name], interval)
        middle = lower / 2 + upper / 2
        columns[name] = np.where(np.isnan(estimate), middle, estimate.clip(lower, upper))
        columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return in_order(by_period(columns, periods), np.inf)
