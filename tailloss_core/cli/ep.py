"""`tailloss ep`: the losses at return periods."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import tailloss_core as tl

from ..io.money import Money, period_label
from ..model.arguments import whole
from ..model.result import earned
from ..model.years import MEASURES, PERIODS
from ..risk.reinsurance.layer_years import LayerYears
from ..risk.reinsurance.net import SEED
from ..risk.reinsurance.return_periods import layered_periods
from .asking import answer, with_layers
from .layers import layer_facts, on_simulation, refuse_needless_simulation
from .output import emit, over_the_period
from .picture import place_for_plot, save

# A simulated OEP has intervals, for which only the JSON has room.
OEP_INTERVALS = ["oep_lower", "oep_upper", "oep_tvar_lower", "oep_tvar_upper"]


def run(arguments: Namespace) -> None:
    tower, plot = with_layers(arguments), place_for_plot(arguments)
    periods, years = arguments.return_periods or PERIODS, arguments.years
    refuse_needless_simulation(arguments, tower)
    n = None if arguments.n is None else whole("n", arguments.n)
    seed = SEED if arguments.seed is None else whole("seed", arguments.seed, 0)

    def question(elt: tl.ELT) -> Any:
        if tower:
            return layered_periods(elt, tower, periods, years=years, n=n, seed=seed)
        return tl.return_periods(elt, periods, years=years)

    frame, elt, report, remarks = answer(arguments, "Computing the losses", question)
    title = "Losses by return period: aep for the total, oep for the largest event"
    title += over_the_period(years) + f", gross, ceded and net of {tower}" * bool(tower)
    if plot:
        _draw(frame, years, str(tower), plot)
    frame, facts, notes = frame.reset_index(), layer_facts(tower) if tower else {}, []
    if tower.annual:
        n = n or LayerYears(elt, tower).default_years
        facts, notes = facts | {"n": n, "seed": seed}, on_simulation(n, seed)
    if arguments.format == "table" and tower.annual:
        frame = _with_earned_digits(frame)
    if arguments.format != "json":
        frame = frame.drop(columns=OEP_INTERVALS, errors="ignore")
    if arguments.format == "csv":  # programs may count its columns, so they stay as released
        frame = frame.drop(columns=["aep_tvar_lower", "aep_tvar_upper"])
    emit(arguments, report, frame, title, facts, remarks, notes)


def _with_earned_digits(frame: Any) -> Any:
    """The simulated rows as text, without the digits that are only noise."""
    shown = frame.astype(object)
    # The gross rows come first, and each curve has the same periods.
    gross = frame[frame["curve"] == "gross"]
    for row in frame.index[frame["method"] == "monte_carlo"]:
        for name in MEASURES:
            columns = [name, f"{name}_lower", f"{name}_upper"]
            estimate, lower, upper = earned(*frame.loc[row, columns])
            # Rounding up must not carry a part past the whole, which is printed to more digits.
            ceiling = gross[columns[2]].iloc[row % len(gross)]
            is_past = float(upper.replace(",", "")) > ceiling
            shown.loc[row, columns] = estimate, lower, ceiling if is_past else upper
    return shown


def _draw(frame: Any, years: float, layers: str, out: Path) -> None:
    from ..report.pictures import charts, plots

    money, label = Money.fitting(frame["aep"].max()), period_label(years)
    if layers:
        save(charts.layered(frame, money, label, f"Gross, ceded and net of {layers}"), out)
    else:
        save(plots.return_curves(frame, np.inf, money, label), out)
