"""The verdict under other assumptions, and the events that drive a bad period."""

from dataclasses import dataclass
from typing import ClassVar

from matplotlib.figure import Figure

from ...model.display.numbers import format_in_full, format_odds, geometric_midpoint, one_in
from ...model.formatting import figures
from ...risk.solvency.drivers import leading_drivers
from ..audit import SolvencyAudit
from ..formatting import format_interval
from ..pictures import charts
from ..tables import Table, number_column, text_column
from ..terms import Terms

# The table of tail drivers lists so many events.
LISTED_DRIVERS = 10


@dataclass(frozen=True)
class SensitivitySection:
    template: ClassVar[str] = "sensitivity.html"
    terms: Terms
    bars: Figure
    variations: Table
    drivers: Table


def sensitivity_section(audit: SolvencyAudit) -> SensitivitySection:
    return SensitivitySection(
        audit.terms, variations_figure(audit), variations_table(audit), drivers_table(audit)
    )


def variations_figure(audit: SolvencyAudit) -> Figure:
    """Each variation's Pr(S ≥ capital), as a multiple of the ruin probability."""
    ruin_probability = audit.terms.ruin_probability
    ratios = {}
    for variation in audit.variations:
        # A lower bound of zero makes the midpoint zero, which a logarithmic axis cannot show.
        probability = geometric_midpoint(variation.probability) or variation.probability.upper
        ratios[variation.label] = probability / ruin_probability
    verdicts = [variation.verdict for variation in audit.variations]
    return charts.pass_or_fail(ratios, verdicts, one_in(ruin_probability, 6), audit.terms.net)


def variations_table(audit: SolvencyAudit) -> Table:
    probabilities = [variation.probability for variation in audit.variations]
    return Table(
        [
            text_column("assumption", (variation.label for variation in audit.variations)),
            number_column("chance", map(format_odds, probabilities)),
            number_column(audit.terms.probability_label, map(format_interval, probabilities)),
            text_column("verdict", (variation.verdict for variation in audit.variations)),
        ]
    )


def drivers_table(audit: SolvencyAudit) -> Table:
    """The events with the largest share of the gross total, given that it is large."""
    threshold = audit.large_loss
    drivers = audit.call(leading_drivers, audit.elt, threshold, audit.terms.years, LISTED_DRIVERS)
    tail_heading = f"share when the total reaches {audit.money(threshold)}"
    return Table(
        [
            *([text_column("part", drivers["part"])] if audit.elt.parts else []),
            text_column("event", drivers.index),
            number_column("rate", map(figures, drivers["rate"])),
            number_column("mean loss", map(format_in_full, drivers["loss"])),
            number_column(tail_heading, (f"{share:.1%}" for share in drivers["tail_share"])),
            number_column("share on average", (f"{share:.1%}" for share in drivers["mean_share"])),
        ]
    )
