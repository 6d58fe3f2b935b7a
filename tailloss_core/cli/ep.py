"""`tailloss ep`: the losses at return periods."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tailloss_core as tl

from ..io.money import Money, period_label
from ..model.arguments import whole
from ..model.ep_curve import MEASURES, PERIODS
from ..model.formatting import interval_text, shown_upper_bound
from ..model.messages import collected_warnings
from ..risk.reinsurance.curves import tower_return_periods
from ..risk.reinsurance.simulation import DEFAULT_TOWER_SEED, TowerSimulation
from ..risk.reinsurance.tower import Tower
from .common.book import read_book
from .common.inputs import with_assumptions
from .common.layers import checked_tower, layer_facts, refuse_needless_simulation, simulation_note
from .common.output import Answer, print_answer, return_period_title
from .common.plotting import checked_plot_path, save_plot
from .common.terminal import Progress

# A simulated OEP has these bounds, for which only the JSON has room.
OEP_BOUND_COLUMNS = ["oep_lower", "oep_upper", "oep_tvar_lower", "oep_tvar_upper"]
# The CSV was released without these. Programs may count its columns, so it stays without them.
AEP_TVAR_BOUND_COLUMNS = ["aep_tvar_lower", "aep_tvar_upper"]


def run(arguments: Namespace) -> None:
    """Print the losses at return periods, gross and under any layers."""
    tower = checked_tower(arguments)
    plot_path = checked_plot_path(arguments)
    refuse_needless_simulation(arguments, tower)
    periods = arguments.return_periods or PERIODS
    years = arguments.years
    n = None if arguments.n is None else whole("n", arguments.n)
    seed = DEFAULT_TOWER_SEED if arguments.seed is None else whole("seed", arguments.seed, 0)

    with Progress() as progress:
        given = read_book(arguments, progress)
        progress.doing("Computing the losses")
        elt = with_assumptions(given, arguments)
        with collected_warnings() as warnings:
            if tower.annual:
                n = n or TowerSimulation(elt, tower).n
            if tower:
                frame = tower_return_periods(elt, tower, periods, years=years, n=n, seed=seed)
            else:
                frame = tl.return_periods(elt, periods, years=years)
    if plot_path:
        _plot(frame, years, tower, plot_path)

    title = "Losses by return period: aep for the total, oep for the largest event"
    title = return_period_title(title, years)
    facts: dict[str, Any] = {}
    notes = []
    if tower:
        title += f", gross, ceded and net of {tower}"
        facts |= layer_facts(tower)
    if tower.annual and n:
        facts |= {"n": n, "seed": seed}
        notes.append(simulation_note(tower, n, seed))
    results = _for_format(frame.reset_index(), arguments.format, is_simulated=bool(tower.annual))
    print_answer(Answer(title, results, given, facts, warnings, notes), arguments)


def _for_format(results: pd.DataFrame, output_format: str, is_simulated: bool) -> pd.DataFrame:
    """The columns, and the digits, that suit an output format."""
    if output_format == "json":
        return results
    if output_format == "csv":
        return results.drop(columns=OEP_BOUND_COLUMNS + AEP_TVAR_BOUND_COLUMNS, errors="ignore")
    if is_simulated:
        results = _with_significant_digits(results)
    return results.drop(columns=OEP_BOUND_COLUMNS, errors="ignore")


def _with_significant_digits(results: pd.DataFrame) -> pd.DataFrame:
    """The results with their simulated rows as text, without the digits that are only noise."""
    shown = results.astype(object)
    # The gross rows come first, and each curve has the same periods.
    gross = results[results["curve"] == "gross"]
    for row in results.index[results["method"] == "monte_carlo"]:
        for measure in MEASURES:
            columns = [measure, f"{measure}_lower", f"{measure}_upper"]
            estimate, lower, upper = interval_text(*results.loc[row, columns])
            # Rounding up must not carry a part past the whole, which is printed to more digits.
            gross_upper = gross[f"{measure}_upper"].iloc[row % len(gross)]
            is_past_gross = shown_upper_bound(*results.loc[row, columns[1:]]) > gross_upper
            shown.loc[row, columns] = (estimate, lower, gross_upper if is_past_gross else upper)
    return shown


def _plot(frame: pd.DataFrame, years: float, tower: Tower, out: Path) -> None:
    from ..report.pictures import charts, plots

    money = Money.fitting(frame["aep"].max())
    label = period_label(years)
    if tower:
        save_plot(charts.layered(frame, money, label, f"Gross, ceded and net of {tower}"), out)
    else:
        save_plot(plots.return_curves(frame, np.inf, money, label), out)
