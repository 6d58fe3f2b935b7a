"""The gross, ceded and net losses. Wherever the verdict has a figure, that one is shown."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ...model.formatting import interval_text
from ...numerics.interval import Interval
from ...risk.reinsurance.curves import tower_return_periods
from ...risk.reinsurance.reinsure import reinsure
from ...risk.reinsurance.simulation import DEFAULT_TOWER_SEED, TowerSimulation
from ...risk.reinsurance.tower import describe_layer
from ..audit import SolvencyAudit
from ..formatting import (
    format_amount,
    format_odds,
    format_range,
    probability_bounds,
    required_capital,
)
from ..tables import Table, number_column, return_period_column, text_column
from ..terms import Terms


@dataclass(frozen=True)
class ReinsuranceSection:
    """`simulated_years` are used only if reinstatements can run out."""

    template: ClassVar[str] = "reinsurance.html"
    terms: Terms
    simulated_years: int
    totals: Table
    aep: Table
    aep_tvar: Table


def reinsurance_section(audit: SolvencyAudit) -> ReinsuranceSection:
    simulated_years = TowerSimulation(audit.elt, audit.terms.tower).default_years
    totals = _totals_table(audit, simulated_years)
    losses = _losses_by_return_period(audit)
    return ReinsuranceSection(
        terms=audit.terms,
        simulated_years=simulated_years,
        totals=totals,
        aep=_measure_table(audit, losses, "aep"),
        aep_tvar=_measure_table(audit, losses, "aep_tvar"),
    )


def _totals_table(audit: SolvencyAudit, simulated_years: int) -> Table:
    """The mean of each total, and the probability that it reaches the capital."""
    terms = audit.terms
    verdict = audit.verdict
    layers = terms.tower.layers
    options = {"years": terms.years, "n": simulated_years, "seed": DEFAULT_TOWER_SEED}
    cover = audit.call(reinsure, audit.elt, layers, terms.capital, **options)
    ceded_probability = Interval(cover.ceded.lower, cover.ceded.upper)
    rows = [
        ("gross", cover.expected_gross, format_odds(probability_bounds(verdict.gross))),
        ("ceded", cover.expected_recovery, format_odds(ceded_probability)),
    ]
    if len(layers) > 1:
        for layer, recovery in zip(layers, verdict.recoveries, strict=True):
            rows.append((f"of which to {describe_layer(layer)}", recovery, ""))
    rows.append(("net", cover.expected_net, format_odds(probability_bounds(verdict.net))))
    names, means, odds = zip(*rows, strict=True)
    return Table(
        [
            text_column("total", names),
            number_column("mean", map(format_amount, means)),
            number_column("chance of reaching the capital", odds),
        ]
    )


def _losses_by_return_period(audit: SolvencyAudit) -> pd.DataFrame:
    terms = audit.terms
    frame = audit.call(
        tower_return_periods,
        audit.elt,
        terms.tower,
        audit.periods,
        years=terms.years,
        seed=DEFAULT_TOWER_SEED,
    )
    frame.loc["gross", "aep"] = audit.return_periods["aep"].to_numpy()
    required = required_capital(audit.verdict.net)
    columns = ["aep", "aep_lower", "aep_upper"]
    frame.loc[("net", terms.return_period), columns] = (required.midpoint, *required)
    return frame


def _measure_table(audit: SolvencyAudit, losses: pd.DataFrame, measure: str) -> Table:
    columns = [return_period_column(audit.terms.period_label, audit.periods)]
    for curve in ("gross", "ceded", "net"):
        columns.append(number_column(curve, _cells(losses.loc[curve], measure)))
    return Table(columns)


def _cells(curve: pd.DataFrame, measure: str) -> list[str]:
    """A simulated loss has only its significant digits, and a simulated TVaR is an interval."""
    if (curve["method"] == "bracket").all():
        return [format_amount(amount) for amount in curve[measure]]
    cells = []
    for value, low, high in curve[[measure, f"{measure}_lower", f"{measure}_upper"]].to_numpy():
        estimate, lower, upper = interval_text(value, low, high, most_digits=4)
        is_interval = measure == "aep_tvar" and lower != upper
        cells.append(format_range(lower, upper) if is_interval else estimate)
    return cells
