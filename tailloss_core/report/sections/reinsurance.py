"""The gross, ceded and net losses. Wherever the verdict has a figure, that one is shown."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ...methods.query import ExceedanceQuery
from ...model.display.numbers import format_odds
from ...model.formatting import figures
from ...model.layer import describe_layer
from ...numerics.interval import Interval
from ...risk.reinsurance.by_layer import layer_statistics
from ...risk.reinsurance.reinsure import ceded_curve, mean_totals
from ...risk.reinsurance.simulation import DEFAULT_TOWER_SEED, TowerSimulation
from ..audit import SolvencyAudit
from ..formatting import format_amount, probability_bounds
from ..tables import Table, number_column, return_period_column, text_column
from ..terms import Terms
from .losses import loss_cells

# The chance that the ceded total reaches the capital is found to this relative width.
CEDED_RTOL = 0.01


@dataclass(frozen=True)
class ReinsuranceSection:
    """`simulated_years` are used only under annual terms."""

    template: ClassVar[str] = "reinsurance.html"
    terms: Terms
    simulated_years: int
    totals: Table
    layers: Table
    aep: Table
    aep_tvar: Table


def reinsurance_section(audit: SolvencyAudit) -> ReinsuranceSection:
    terms = audit.terms
    simulated_years = TowerSimulation(audit.elt, terms.tower).n
    by_layer = audit.call(
        layer_statistics, audit.elt, terms.years, terms.tower, audit.verdict.expectations
    )
    losses = audit.reinsured_return_periods
    return ReinsuranceSection(
        terms=terms,
        simulated_years=simulated_years,
        totals=_totals_table(audit, simulated_years),
        layers=_layers_table(by_layer),
        aep=_measure_table(audit, losses, "aep"),
        aep_tvar=_measure_table(audit, losses, "aep_tvar"),
    )


def _totals_table(audit: SolvencyAudit, simulated_years: int) -> Table:
    """The mean of each total, and the probability that it reaches the capital."""
    verdict = audit.verdict
    terms = audit.terms
    layers = terms.tower.layers
    mean = mean_totals(audit.elt, terms.years, terms.tower, verdict.expectations)
    query = ExceedanceQuery(audit.elt, terms.capital, terms.years)
    ceded = audit.call(
        ceded_curve, query, terms.tower, CEDED_RTOL, simulated_years, DEFAULT_TOWER_SEED
    )
    # The ceded total is a part of the gross one.
    ceded_probability = Interval(ceded.lower, ceded.upper).clipped(0, verdict.gross.upper)
    rows = [
        ("gross", mean.gross, format_odds(probability_bounds(verdict.gross))),
        ("ceded", mean.ceded, format_odds(ceded_probability)),
    ]
    if len(layers) > 1:
        for layer, recovery in zip(layers, verdict.recoveries, strict=True):
            rows.append((f"of which to {describe_layer(layer)}", recovery, ""))
    rows.append(("net", mean.net, format_odds(probability_bounds(verdict.net))))
    names, means, odds = zip(*rows, strict=True)
    return Table(
        [
            text_column("total", names),
            number_column("mean", map(format_amount, means)),
            number_column("chance of reaching the capital", odds),
        ]
    )


def _layers_table(by_layer: pd.DataFrame) -> Table:
    def odds(column: str) -> list[str]:
        return [format_odds(Interval(p, p)) if p else "never" for p in by_layer[column]]

    def percent(share: float) -> str:
        return "–" if pd.isna(share) else f"{figures(100 * share)}%"

    return Table(
        [
            text_column("layer", by_layer.index),
            number_column("expected loss", map(format_amount, by_layer["expected_loss"])),
            number_column("standard deviation", map(format_amount, by_layer["std"])),
            number_column("chance that it attaches", odds("attachment")),
            number_column("chance that it is exhausted", odds("exhaustion")),
            number_column("loss on line", map(percent, by_layer["loss_on_line"])),
            number_column(
                "expected reinstatements", map(figures, by_layer["expected_reinstatements"])
            ),
        ]
    )


def _measure_table(audit: SolvencyAudit, losses: pd.DataFrame, measure: str) -> Table:
    columns = [return_period_column(audit.terms.period_label, audit.periods)]
    for curve in ("gross", "ceded", "net"):
        columns.append(number_column(curve, loss_cells(losses.loc[curve], measure)))
    return Table(columns)
