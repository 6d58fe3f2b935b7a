"""The exceedance curve that the verdict is read from, and the losses by return period."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...model.display.numbers import one_in
from ...model.formatting import interval_text
from ...numerics.interval import Interval
from ...risk.reinsurance.net import net_probability_interval
from ...risk.reinsurance.tower import Tower
from ...risk.width_warnings import ignoring_width_warnings
from ..audit import SolvencyAudit
from ..formatting import format_amount, format_interval, format_range
from ..pictures import charts, plots
from ..pictures.style import literal, styled
from ..tables import Table, number_column, return_period_column
from ..terms import Terms
from ..variations import ILLUSTRATION_MEMORY, ILLUSTRATION_RTOL

# The exceedance curve is computed at so many thresholds.
EXCEEDANCE_CURVE_POINTS = 151
# An axis of probabilities runs down to the ruin probability divided by this.
PROBABILITY_AXIS_RATIO = 300


@dataclass(frozen=True)
class LossesSection:
    template: ClassVar[str] = "losses.html"
    terms: Terms
    exceedance_curve: Figure
    return_periods: Table
    net_return_periods: Table | None
    return_curves: Figure


def losses_section(audit: SolvencyAudit) -> LossesSection:
    terms = audit.terms
    return LossesSection(
        terms=terms,
        exceedance_curve=audit.call(exceedance_figure, audit),
        return_periods=return_period_table(audit),
        net_return_periods=net_return_period_table(audit) if terms.tower else None,
        return_curves=return_curves_figure(audit),
    )


def return_curves_figure(audit: SolvencyAudit) -> Figure:
    """The losses that the capital must meet, which are net of any reinsurance, by return period."""
    terms = audit.terms
    if not terms.tower:
        return plots.return_curves(
            audit.return_periods, terms.capital, audit.money, terms.period_label
        )
    net = audit.reinsured_return_periods.loc["net"]
    figure = plots.return_curves(net, terms.capital, audit.money, terms.period_label)
    with styled():
        figure.axes[0].set_ylabel(literal(audit.money.axis("Net loss")))
    return figure


def exceedance_figure(audit: SolvencyAudit) -> Figure:
    """Pr(S ≥ s) against s, gross and net, with the capital and the ruin probability ruled on it."""
    terms = audit.terms
    s = np.linspace(0, audit.largest_threshold, EXCEEDANCE_CURVE_POINTS)
    towers = {"gross": Tower(), "net": terms.tower} if terms.tower else {"the total loss": Tower()}
    curves = {}
    for name, tower in towers.items():
        # A wide interval needs no warning here, as the shading shows its width.
        with ignoring_width_warnings():
            lower, upper = net_probability_interval(
                audit.elt, tower, s, terms.years, ILLUSTRATION_RTOL, ILLUSTRATION_MEMORY
            )
        curves[name] = charts.BoundedCurve(np.sqrt(lower) * np.sqrt(upper), Interval(lower, upper))
    floor = terms.ruin_probability / PROBABILITY_AXIS_RATIO
    figure = charts.exceedance(s, curves, audit.money, f"Total loss in {terms.period}", floor)
    capital = None if audit.capital_is_remote else terms.capital / audit.money.unit
    odds = one_in(terms.ruin_probability, 6)
    return charts.mark_capital(figure, capital, terms.ruin_probability, odds)


def return_period_table(audit: SolvencyAudit) -> Table:
    frame = audit.return_periods
    bounds = map(Interval, frame["aep_lower"], frame["aep_upper"])
    return Table(
        [
            return_period_column(audit.terms.period_label, frame.index),
            number_column("AEP", map(format_amount, frame["aep"])),
            number_column("guaranteed interval", map(format_interval, bounds)),
            number_column("AEP TVaR", map(format_amount, frame["aep_tvar"])),
            number_column("OEP", map(format_amount, frame["oep"])),
            number_column("OEP TVaR", map(format_amount, frame["oep_tvar"])),
        ]
    )


def net_return_period_table(audit: SolvencyAudit) -> Table:
    net = audit.reinsured_return_periods.loc["net"]
    bounds = map(Interval, net["aep_lower"], net["aep_upper"])
    heading = "interval" if audit.terms.tower.annual else "guaranteed interval"
    return Table(
        [
            return_period_column(audit.terms.period_label, audit.periods),
            number_column("net AEP", loss_cells(net, "aep")),
            number_column(heading, map(format_interval, bounds)),
            number_column("net AEP TVaR", loss_cells(net, "aep_tvar")),
            number_column("net OEP", loss_cells(net, "oep")),
            number_column("net OEP TVaR", loss_cells(net, "oep_tvar")),
        ]
    )


def loss_cells(curve: pd.DataFrame, measure: str) -> list[str]:
    """A simulated loss has only its significant digits, and a simulated TVaR is an interval."""
    if (curve["method"] == "bracket").all():
        return [format_amount(amount) for amount in curve[measure]]
    cells = []
    for value, low, high in curve[[measure, f"{measure}_lower", f"{measure}_upper"]].to_numpy():
        estimate, lower, upper = interval_text(value, low, high, most_digits=4)
        is_interval = measure == "aep_tvar" and lower != upper
        cells.append(format_range(lower, upper) if is_interval else estimate)
    return cells
