"""What the verdict takes as given."""

from dataclasses import dataclass
from typing import ClassVar

from ...io.elt.severity import describe_severities
from ...io.elt.table import describe_clustering
from ...model.display.numbers import format_in_full, without_exponents
from ...model.formatting import figures
from ...model.table import ELT
from ...risk.basis import has_secondary_uncertainty
from ..audit import SolvencyAudit
from ..tables import Table
from ..terms import Terms, describe_changes


@dataclass(frozen=True)
class AssumptionsSection:
    template: ClassVar[str] = "assumptions.html"
    assumptions: Table


def assumptions_section(audit: SolvencyAudit) -> AssumptionsSection:
    elt = audit.elt
    terms = audit.terms
    rows = {}
    if elt.parts:
        rows["Parts"] = (
            "Their totals are independent: no event strikes two of them, and they share no factor on "
            "their rates. Any dependence between them is not modelled."
        )
    rows |= {
        "Occurrences": _occurrences(elt),
        "Losses": "Independent from one occurrence to the next. "
        f"Events by their severity: {_severities(elt)}.",
        "Secondary uncertainty": _secondary_uncertainty(audit),
        "Cap on one event": _as_read(audit) if terms.cap is None else figures(terms.cap, 12),
        "Criterion": _criterion(terms),
        "Total loss": _total_loss(elt, terms),
    }
    if terms.part_changes:
        changes = describe_changes(None, None, part_changes=terms.part_changes)
        rows["Changes to single parts"] = f"In place of the above: {changes}."
    if terms.tower:
        rows["Reinsurance"] = (
            f"{terms.tower}. Each layer applies to an event's gross loss, and pays what it owes. "
            "Reinstatements are free, and unlimited unless their number is stated."
        )
    pairs = ((subject, without_exponents(text)) for subject, text in rows.items())
    return AssumptionsSection(Table.of_pairs(("subject", "assumption"), pairs))


def _as_read(audit: SolvencyAudit) -> str:
    return "As each part was read." if audit.elt.parts else "As in the file."


def _severities(elt: ELT) -> str:
    each = [f"in {name}, {describe_severities(table)}" for name, table in elt.parts.items()]
    return "; ".join(each) or describe_severities(elt)


def _clustering(elt: ELT) -> str:
    clustered = {name: table for name, table in elt.parts.items() if table.rate_cv.any()}
    each = [f"in {name}, {describe_clustering(table)}" for name, table in clustered.items()]
    return "; ".join(each) or describe_clustering(elt)


def _occurrences(elt: ELT) -> str:
    if elt.rate_cv.any():
        return (
            f"Events cluster: {_clustering(elt)}. Given the factors, events occur as "
            "Poisson processes. Groups and years are independent, and there is no trend."
        )
    return (
        "Events occur independently, as Poisson processes with constant rates. "
        "Clustering, seasons and trends are not modelled."
    )


def _secondary_uncertainty(audit: SolvencyAudit) -> str:
    # A heavy-tailed severity is given its cv by the reader, which needs it to fit the distribution.
    cv = audit.reading.get("cv") if audit.terms.cv is None else audit.terms.cv
    if cv is not None:
        return f"A cv of {cv:g} in place of the file's, or as near as an event's exposure allows."
    return _as_read(audit) if has_secondary_uncertainty(audit.elt) else "The table has none."


def _criterion(terms: Terms) -> str:
    ignored = "Premiums" if terms.tower else "Premiums and reinsurance"
    return (
        f"The total over {terms.period} reaches the capital with probability at most "
        f"{terms.ruin_probability:g}. {ignored} are not counted."
    )


def _total_loss(elt: ELT, terms: Terms) -> str:
    mean = format_in_full(elt.mean(terms.years))
    std = format_in_full(elt.std(terms.years))
    gross = ", before reinsurance" if terms.tower else ""
    return f"Mean {mean}, standard deviation {std}, in {terms.unit}{gross}."
