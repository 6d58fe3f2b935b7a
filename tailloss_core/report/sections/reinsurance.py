"""The gross, ceded and net losses. Wherever the verdict has a figure, that one is shown."""

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ...model.formatting import figures
from ...numerics.interval import Interval
from ...risk.reinsurance.reinsure import Reinsurance, reinsure
from ...risk.reinsurance.simulation import DEFAULT_TOWER_SEED, TowerSimulation
from ...risk.reinsurance.tower import describe_layer
from ..audit import SolvencyAudit
from ..formatting import (
    format_amount,
    format_odds,
    probability_bounds,
)
from ..tables import Table, number_column, return_period_column, text_column
from ..terms import Terms
from .losses import loss_cells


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
    simulated_years = TowerSimulation(audit.elt, audit.terms.tower).default_years
    terms = audit.terms
    options = {"years": terms.years, "n": simulated_years, "seed": DEFAULT_TOWER_SEED}
    cover = audit.call(reinsure, audit.elt, terms.tower.layers, terms.capital, **options)
    losses = audit.reinsured_return_periods

    def by_layer() -> pd.DataFrame:
        return cover.by_layer

    return ReinsuranceSection(
        terms=terms,
        simulated_years=simulated_years,
        totals=_totals_table(audit, cover),
        layers=_layers_table(audit.call(by_layer)),
        aep=_measure_table(audit, losses, "aep"),
        aep_tvar=_measure_table(audit, losses, "aep_tvar"),
    )


def _totals_table(audit: SolvencyAudit, cover: Reinsurance) -> Table:
    """The mean of each total, and the probability that it reaches the capital."""
    verdict = audit.verdict
    layers = audit.terms.tower.layers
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
