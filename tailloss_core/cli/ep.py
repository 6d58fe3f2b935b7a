"""`tailloss ep`: the losses at return periods."""

from argparse import Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tailloss_core as tl

from ..io.money import Money
from ..model.arguments import whole
from ..model.ep_curve import PERIODS, period_label
from ..model.messages import Message, collected_warnings
from ..risk.reinsurance.curves import tower_return_periods
from ..risk.reinsurance.simulation import DEFAULT_TOWER_SEED, TowerSimulation
from ..risk.reinsurance.tower import Tower
from .common.book import read_book
from .common.inputs import full_report, short_report, with_assumptions
from .common.layers import checked_tower, layer_facts, refuse_needless_simulation, simulation_note
from .common.loss_table import loss_table
from .common.output import Answer, print_answer, return_period_title
from .common.plotting import checked_plot_path, save_plot
from .common.terminal import Progress, answer_first

# A simulated OEP has these bounds, for which only the JSON has room.
OEP_BOUND_COLUMNS = ["oep_lower", "oep_upper", "oep_tvar_lower", "oep_tvar_upper"]
# The CSV was released without these. Programs may count its columns, so it stays without them.
AEP_TVAR_BOUND_COLUMNS = ["aep_tvar_lower", "aep_tvar_upper"]


def run(arguments: Namespace) -> None:
    """Print the losses at return periods, gross and under any layers."""
    # People are shown the figures first, and then how the table was read and any warnings.
    with answer_first() if arguments.format == "table" else nullcontext():
        print_answer(_answer(arguments), arguments)


def _answer(arguments: Namespace) -> Answer:
    is_for_people = arguments.format == "table"
    tower = checked_tower(arguments)
    plot_path = checked_plot_path(arguments)
    refuse_needless_simulation(arguments, tower)
    periods = arguments.return_periods or PERIODS
    years = arguments.years
    n = None if arguments.n is None else whole("n", arguments.n)
    seed = DEFAULT_TOWER_SEED if arguments.seed is None else whole("seed", arguments.seed, 0)

    with Progress() as progress:
        given = read_book(arguments, progress, short_report if is_for_people else full_report)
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

    title = "Losses by return period"
    if not is_for_people:
        title = return_period_title(f"{title}: aep for the total, oep for the largest event", years)
    elif years != 1:
        title += f", over {years:g} years"
    facts: dict[str, Any] = {}
    notes = []
    if tower:
        title += f", gross, ceded and net of {tower}"
        facts |= layer_facts(tower)
    if tower.annual and n:
        facts |= {"n": n, "seed": seed}
        notes.append((_simulation_key if is_for_people else simulation_note)(tower, n, seed))
    results = frame.reset_index()
    tables = [f"\n{loss_table(results, years)}"] if is_for_people else []
    if arguments.format == "csv":
        results = results.drop(columns=OEP_BOUND_COLUMNS + AEP_TVAR_BOUND_COLUMNS, errors="ignore")
    return Answer(title, results, given, facts, warnings, notes, tables)


def _simulation_key(tower: Tower, n: int, seed: int) -> Message:
    """`simulation_note`, for a table that shows neither the methods nor the intervals."""
    return Message(
        "curves-simulated",
        "{reason}, so the ceded and net losses come from {n:,} simulated years (seed {seed}). "
        "Their figures hold with 95% confidence, and are not guaranteed. A larger --n makes them "
        "more precise.",
        reason=tower.why_simulated,
        n=n,
        seed=seed,
    )


def _plot(frame: pd.DataFrame, years: float, tower: Tower, out: Path) -> None:
    from ..report.pictures import charts, plots

    money = Money.fitting(frame["aep"].max())
    label = period_label(years)
    if tower:
        save_plot(charts.layered(frame, money, label, f"Gross, ceded and net of {tower}"), out)
    else:
        save_plot(plots.return_curves(frame, np.inf, money, label), out)
