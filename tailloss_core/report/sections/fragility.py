"""How fragile the verdict is: what the table assumes, and the values at which the verdict turns."""

from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from ...model.formatting import figures
from ...model.table import ELT
from ...risk.basis import has_secondary_uncertainty
from ...risk.solvency.break_even import BreakEvenPoint, BreakEvenSearch, KnownIntervals
from ..audit import SolvencyAudit
from ..formatting import format_range
from ..variations import Variation


class SecondaryUncertainty(NamedTuple):
    """The secondary uncertainty of the audited table.

    `source` says where it comes from, or why no loss has a cv. `random_events` of the `events` have
    a cv, and the smallest and the largest of those cvs are given as they are to be printed.
    """

    source: Literal["file", "added", "set aside", "samples", "simulated years", "none"]
    events: int
    random_events: int = 0
    smallest_cv: str = ""
    largest_cv: str = ""


@dataclass(frozen=True)
class FragilitySection:
    """Three break-even values.

    `net` is the word that marks a net figure, if these are.
    `table_rate_cv` is the range of the table's own rate_cv, or None if it has no clustering.
    `example` is the first cv of the sensitivity section that gives the opposite verdict, if any.
    """

    template: ClassVar[str] = "first_page/fragility.html"
    net: str
    uncertainty: SecondaryUncertainty
    table_rate_cv: str | None
    rates: BreakEvenPoint
    cv: BreakEvenPoint
    rate_cv: BreakEvenPoint
    example: Variation | None


def fragility_section(audit: SolvencyAudit) -> FragilitySection:
    search = BreakEvenSearch(audit.elt, audit.terms.tower, audit.verdict.net)
    return FragilitySection(
        net=audit.terms.net,
        uncertainty=_secondary_uncertainty(audit.given, audit.elt),
        table_rate_cv=_range_of_rate_cv(audit.elt),
        rates=audit.call(search.rates, _known_for("rates", audit)),
        cv=audit.call(search.cv, _known_for("cv", audit)),
        rate_cv=audit.call(search.rate_cv, _known_for("rate_cv", audit)),
        example=_cv_with_another_verdict(audit),
    )


def _known_for(assumption: str, audit: SolvencyAudit) -> KnownIntervals:
    """What the sensitivity section has found, at its own values of one assumption."""
    return {
        variation.setting.value: variation.probability
        for variation in audit.variations
        if variation.setting and variation.setting.assumption == assumption
    }


def _secondary_uncertainty(given: ELT, audited: ELT) -> SecondaryUncertainty:
    events = len(audited)
    cvs = audited.cv[audited.cv * audited.loss > 0]
    if len(cvs):
        return SecondaryUncertainty(
            source="file" if has_secondary_uncertainty(given) else "added",
            events=events,
            random_events=len(cvs),
            smallest_cv=figures(np.min(cvs), 2),
            largest_cv=figures(np.max(cvs), 2),
        )
    if has_secondary_uncertainty(given):
        return SecondaryUncertainty("set aside" if given.cv.any() else "samples", events)
    if given.report.kind == "years" and not given.report.basis:
        return SecondaryUncertainty("simulated years", events)
    return SecondaryUncertainty("none", events)


def _range_of_rate_cv(elt: ELT) -> str | None:
    if not elt.rate_cv.any():
        return None
    clustered = {name: table for name, table in elt.parts.items() if table.rate_cv.any()}
    if clustered:
        return " and ".join(
            f"{_range_of_rate_cv(table)} in {name}" for name, table in clustered.items()
        )
    return format_range(f"{elt.rate_cv.min():g}", f"{elt.rate_cv.max():g}")


def _cv_with_another_verdict(audit: SolvencyAudit) -> Variation | None:
    no_news = (audit.verdict.net.verdict, "undecided")
    for variation in audit.variations:
        changes_cv = variation.setting and variation.setting.assumption == "cv"
        if changes_cv and variation.verdict not in no_news:
            return variation
    return None
