"""Appendix A: what was read from each file, and independent calculations that must agree."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from ...io.report import Report, facts_of
from ...methods.catalogue import BOUNDS
from ...methods.jeffreys import jeffreys_interval
from ...model.display.numbers import format_in_full
from ...model.formatting import figures, outward
from ...numerics.interval import Interval
from ..audit import SolvencyAudit
from ..formatting import for_report, format_interval
from ..tables import Table, number_column, text_column
from ..terms import Terms
from .comparison import Comparison

# The simulated mean must be within so many standard errors of the exact one.
CHECK_STANDARD_ERRORS = 4
# The simulation's interval at this confidence level must meet the bracket.
CHECK_CONFIDENCE = 0.999


class CrossCheck(NamedTuple):
    """What must hold, what was found, and whether it held."""

    statement: str
    found: str
    agrees: bool


@dataclass(frozen=True)
class InputsSection:
    """A portfolio has `parts_read`, by the name of each part, and no `table_read` unless it is one file."""

    template: ClassVar[str] = "inputs.html"
    terms: Terms
    table_read: Table | None
    parts_read: dict[str, Table]
    other_read: Table | None
    checks: Table


def inputs_section(audit: SolvencyAudit, comparison: Comparison | None) -> InputsSection:
    report = audit.given.report
    # The parts of a saved portfolio are all in its one file, whose report covers them.
    parts = {} if report.sha256 else audit.given.parts
    return InputsSection(
        terms=audit.terms,
        table_read=None if parts else reading_table(audit, report, audit.name),
        parts_read={
            name: reading_table(audit, table.report, Path(table.report.source).name)
            for name, table in parts.items()
        },
        other_read=reading_table(audit, comparison.report, comparison.name) if comparison else None,
        checks=checks_table(audit),
    )


def reading_table(audit: SolvencyAudit, report: Report, name: str) -> Table:
    """A reader's report in full, on a file that is called `name`."""
    facts = facts_of(report) | {"Source": name, "SHA-256": report.sha256}
    if "Total rate" in facts:
        facts["Total rate"] = f"{format_in_full(report.total_rate)} a year"
    if "Average annual loss" in facts:
        facts["Average annual loss"] = format_in_full(report.average_annual_loss)
    rows = list(facts.items())
    rows += [("Note", for_report(audit.reword(note))) for note in report.notes]
    rows += [("Warning", for_report(audit.reword(warning))) for warning in report.warnings]
    return Table.of_pairs(("item", "value"), rows)


def checks_table(audit: SolvencyAudit) -> Table:
    checks = cross_checks(audit)
    return Table(
        [
            text_column("check", (check.statement for check in checks)),
            number_column("found", (check.found for check in checks)),
            text_column("outcome", ("agrees" if check.agrees else "DISAGREES" for check in checks)),
        ]
    )


def cross_checks(audit: SolvencyAudit) -> list[CrossCheck]:
    """Checks of the gross total, by methods that do not share the bracket's calculation."""
    return [_check_mean(audit), _check_simulation(audit), _check_upper_bounds(audit)]


def _check_mean(audit: SolvencyAudit) -> CrossCheck:
    years = audit.terms.years
    exact = audit.elt.mean(years)
    simulated = float(audit.simulated_totals.mean())
    allowed = CHECK_STANDARD_ERRORS * audit.elt.std(years) / np.sqrt(audit.simulated_periods)
    return CrossCheck(
        f"The simulated mean is within {CHECK_STANDARD_ERRORS} standard errors of the exact one",
        f"{figures(simulated)} against {figures(exact)}",
        abs(simulated - exact) <= allowed,
    )


def _check_simulation(audit: SolvencyAudit) -> CrossCheck:
    n = audit.simulated_periods
    exceedances = round(audit.results["monte_carlo"].probability * n)
    simulated = Interval(*jeffreys_interval(exceedances, n, CHECK_CONFIDENCE))
    bracket = audit.verdict.gross
    return CrossCheck(
        f"The simulation's {CHECK_CONFIDENCE:.1%} interval meets the bracket",
        format_interval(simulated),
        simulated.lower <= bracket.upper and bracket.lower <= simulated.upper,
    )


def _check_upper_bounds(audit: SolvencyAudit) -> CrossCheck:
    tightest = min(audit.results[name].probability for name in BOUNDS)
    return CrossCheck(
        "No upper bound is below the bracket",
        f"the tightest is {outward(tightest, True)}",
        tightest >= audit.verdict.gross.lower,
    )
