"""Appendix C: the method, any loss of accuracy, and how to repeat the audit."""

import platform
from dataclasses import dataclass
from importlib import metadata
from typing import ClassVar

from ..audit import SolvencyAudit
from ..formatting import for_report
from ..tables import Table
from .verification import IndependentCheck


@dataclass(frozen=True)
class ProvenanceSection:
    template: ClassVar[str] = "provenance.html"
    provenance: Table
    was_checked: bool


def provenance_section(
    audit: SolvencyAudit, command: str | None, check: IndependentCheck | None = None
) -> ProvenanceSection:
    """The software is named only with a `command`, so that a notebook's outputs hold anywhere."""
    distinct_warnings = dict.fromkeys(audit.accuracy_warnings)
    rows = [("Accuracy", for_report(audit.reword(warning))) for warning in distinct_warnings]
    rows.append(("Simulation", f"{audit.simulated_periods:,} periods from seed {audit.terms.seed}"))
    if command:
        rows += [("Software", _software()), ("Command", command)]
    if check:
        rows += check.provenance()
    return ProvenanceSection(Table.of_pairs(("item", "value"), rows), check is not None)


def _software() -> str:
    versions = {
        "tailloss": metadata.version("tailloss"),
        "python": platform.python_version(),
        "numpy": metadata.version("numpy"),
        "scipy": metadata.version("scipy"),
    }
    return ", ".join(f"{name} {version}" for name, version in versions.items())
