"""Which sections a report has, and in what order."""

from collections.abc import Iterator

from ..audit import SolvencyAudit
from ..rendering import Section
from .assumptions import assumptions_section
from .backtest import backtest_section
from .comparison import Comparison, comparison_section, comparison_summary
from .first_page import Particulars, Signatures, basis_section, verdict_section
from .fragility import fragility_section
from .inputs import inputs_section
from .losses import losses_section
from .methods import methods_section
from .parts import parts_section
from .provenance import provenance_section
from .reinsurance import reinsurance_section
from .sensitivity import sensitivity_section
from .verification import IndependentCheck


def first_page(
    audit: SolvencyAudit,
    particulars: Particulars,
    comparison: Comparison | None,
    check: IndependentCheck | None = None,
) -> Iterator[Section]:
    """The verdict with all that qualifies it, on one printed sheet that can be signed."""
    yield particulars
    yield verdict_section(audit, check, comparison.backtest if comparison else None)
    yield fragility_section(audit)
    if comparison:
        yield comparison_summary(comparison)
    yield basis_section(audit)
    yield Signatures(particulars.preparer)


def evidence(audit: SolvencyAudit, comparison: Comparison | None) -> Iterator[Section]:
    """The body of the report."""
    yield losses_section(audit)
    if audit.elt.parts:
        yield parts_section(audit)
    if audit.terms.tower:
        yield reinsurance_section(audit)
    yield sensitivity_section(audit)
    if comparison:
        yield comparison_section(comparison)
        if comparison.backtest:
            yield backtest_section(comparison.backtest, audit.terms)
    yield assumptions_section(audit)


def appendices(
    audit: SolvencyAudit,
    comparison: Comparison | None,
    command: str | None,
    check: IndependentCheck | None = None,
) -> Iterator[Section]:
    """These must be computed last, as they end with the warnings of all the other sections."""
    yield inputs_section(audit, comparison)
    yield methods_section(audit)
    yield provenance_section(audit, command, check)
