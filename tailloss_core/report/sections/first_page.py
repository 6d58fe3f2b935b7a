"""The first page's particulars, verdict, basis and signatures."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any, ClassVar

from ...model.options import without_advice
from ...risk.backtesting.result import Backtest
from ...risk.solvency.verdict import Solvency
from ..audit import SolvencyAudit
from ..formatting import PrintedBounds, printed_bounds, probability_bounds, required_capital
from ..terms import Terms
from .inputs import cross_checks
from .verification import IndependentCheck

# The required capital is printed to so many significant figures.
REQUIRED_CAPITAL_DIGITS = 4


@dataclass(frozen=True)
class Particulars:
    """Whose report it is. Those that are None are left out."""

    template: ClassVar[str] = "first_page/particulars.html"
    table_name: Any
    entity: Any = None
    currency: Any = None
    preparer: Any = None
    date: Any = None


@dataclass(frozen=True)
class VerdictSection:
    """The verdict. `headroom` is the capital less the required capital, and may be negative."""

    template: ClassVar[str] = "first_page/verdict.html"
    terms: Terms
    net: Solvency
    gross: Solvency
    probability: PrintedBounds
    required: PrintedBounds
    headroom: float
    mean_recovery: float
    simulation_note: str | None
    warnings: list[str]
    changes: list[str]
    check: IndependentCheck | None
    fails_backtest: bool


def verdict_section(
    audit: SolvencyAudit, check: IndependentCheck | None = None, backtest: Backtest | None = None
) -> VerdictSection:
    verdict = audit.verdict
    return VerdictSection(
        terms=audit.terms,
        net=verdict.net,
        gross=verdict.gross,
        probability=printed_bounds(probability_bounds(verdict.net)),
        required=printed_bounds(required_capital(verdict.net)),
        headroom=_headroom(verdict.net),
        mean_recovery=sum(verdict.recoveries),
        simulation_note=verdict.simulation_note,
        warnings=[without_advice(warning) for warning in verdict.warnings],
        changes=[without_advice(change) for change in verdict.changes],
        check=check,
        fails_backtest=backtest is not None and backtest.verdict == "differs",
    )


def _headroom(check: Solvency) -> float:
    """This uses the required capital as it is printed, so that a reader's subtraction agrees."""
    rounding_up = Context(REQUIRED_CAPITAL_DIGITS, ROUND_CEILING)
    printed = float(rounding_up.create_decimal(repr(float(check.needed_upper))))
    # Twelve digits drop the rounding error of the subtraction.
    return float(f"{check.capital - printed:.12g}")


@dataclass(frozen=True)
class BasisSection:
    """What the verdict rests on, in a paragraph."""

    template: ClassVar[str] = "first_page/basis.html"
    terms: Terms
    rows: int
    average_annual_loss: float
    checks_agree: bool


def basis_section(audit: SolvencyAudit) -> BasisSection:
    checks_agree = all(check.agrees for check in cross_checks(audit))
    return BasisSection(audit.terms, len(audit.elt), audit.elt.mean(), checks_agree)


@dataclass(frozen=True)
class Signatures:
    """The lines to sign on, which end the first page."""

    template: ClassVar[str] = "first_page/signatures.html"
    preparer: Any
