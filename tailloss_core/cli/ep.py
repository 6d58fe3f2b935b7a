"""`tailloss ep`: the losses at return periods."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import tailloss_core as tl

from ..answers.layered import layered_periods
from ..answers.net import SEED, years_to_simulate
from ..compendium.money import Money, period_label
from ..model.simulated import PERIODS
from .asking import answer, with_layers
from .layers import layer_facts, on_simulation
from .output import emit, over_the_period
from .picture import place_for_plot, save


def run(arguments: Namespace) -> None:
    tower, plot = with_layers(arguments), place_for_plot(arguments)
    periods, years = arguments.return_periods or PERIODS, arguments.years

    def question(elt: tl.ELT) -> Any:
        if tower:
            return layered_periods(elt, tower, periods, years=years, seed=SEED)
        return tl.return_periods(elt, periods, years=years)

    frame, elt, report, remarks = answer(arguments, "Computing the losses", question)
    title = "Losses by return period: aep for the total, oep for the largest event"
    title += over_the_period(years) + f", gross, ceded and net of {tower}" * bool(tower)
    if plot:
        _draw(frame, years, str(tower), plot)
    if arguments.format == "csv":  # programs may count its columns, so they stay as released
        frame = frame.drop(columns=["aep_tvar_lower", "aep_tvar_upper"])
    facts = layer_facts(tower) if tower else {}
    notes = on_simulation(years_to_simulate(elt) if tower.annual else None, SEED)
    emit(arguments, report, frame.reset_index(), title, facts, remarks, notes)


def _draw(frame: Any, years: float, layers: str, out: Path) -> None:
    from ..compendium import charts, plots

    money, label = Money.fitting(frame["aep"].max()), period_label(years)
    if layers:
        save(charts.layered(frame, money, label, f"Gross, ceded and net of {layers}"), out)
    else:
        save(plots.return_curves(frame, np.inf, money, label), out)
