"""A portfolio by part: the source of each, its losses alone, and its share of the whole's TVaR."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ...risk.allocation.contributions import LONGEST_ALLOCATED_PERIOD, contributions
from ..audit import SolvencyAudit
from ..formatting import format_amount, format_return_period
from ..tables import Column, Table, number_column, text_column
from ..terms import Terms


@dataclass(frozen=True)
class PartsSection:
    """The `diversification` is the sum of the parts' TVaRs less the whole's, and a share of that sum."""

    template: ClassVar[str] = "parts.html"
    terms: Terms
    period: str
    diversification: float
    diversification_share: float
    losses: Table
    sources: Table


def parts_section(audit: SolvencyAudit) -> PartsSection:
    terms = audit.terms
    period = max(
        period
        for period in audit.periods
        if period <= terms.return_period and period < LONGEST_ALLOCATED_PERIOD
    )
    frame = audit.call(contributions, audit.elt, period, years=terms.years)
    # The whole's figures are those of the other tables, so that the report has one of each.
    whole = audit.return_periods.loc[period]
    frame["contribution"] = frame["share"] * whole["aep_tvar"]
    sums = frame.sum()
    label = format_return_period(period)

    def column(heading: str, name: str, of_whole: float) -> Column:
        return number_column(heading, map(format_amount, [*frame[name], sums[name], of_whole]))

    losses = Table(
        [
            text_column("part", [*frame.index, "sum of the parts", "the whole book"]),
            column("average annual loss", "aal", sums["aal"]),
            column(f"1-in-{label} loss alone", "aep", whole["aep"]),
            column("TVaR alone", "aep_tvar", whole["aep_tvar"]),
            column("contribution to the TVaR", "contribution", whole["aep_tvar"]),
            number_column("share", (f"{share:.1%}" for share in [*frame["share"], 1, 1])),
        ]
    )
    benefit = max(sums["aep_tvar"] - whole["aep_tvar"], 0)
    share = benefit / sums["aep_tvar"] if benefit else 0.0
    return PartsSection(terms, label, benefit, share, losses, _sources_table(audit))


def _sources_table(audit: SolvencyAudit) -> Table:
    reports = [table.report for table in audit.given.parts.values()]
    return Table(
        [
            text_column("part", audit.given.parts),
            text_column("file", (Path(report.source).name for report in reports)),
            number_column("events", (f"{report.events:,}" for report in reports)),
            text_column("SHA-256", (report.sha256 for report in reports)),
        ]
    )
