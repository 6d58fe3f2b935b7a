"""The paper's checkable claims. Each is measured, and judged by the criterion that it states."""

from collections.abc import Iterator

from .claim import Claim
from .document import Ledger
from .evidence import Evidence
from .findings import (
    bounds,
    compression,
    conclusions,
    exact_methods,
    preferences,
    recipes,
    severities,
    timings,
)
from .findings.errata import errata


def claims(evidence: Evidence) -> Iterator[Claim]:
    """The claims about the methods. The lectures cite them by number, so new ones go last."""
    for part in (bounds, exact_methods, severities, compression, conclusions, recipes, preferences):
        for judge in part.CLAIMS:
            yield judge(evidence)


def timing_claims(e: Evidence) -> Iterator[Claim]:
    """The claims about the authors' timings. The paper's tables judge them, and `e` plays no part."""
    return (judge() for judge in timings.CLAIMS)


def whole_ledger(evidence: Evidence) -> Ledger:
    """Measure and judge every claim.

    Parameters
    ----------
    evidence : Evidence
        The table and the scenarios on which the claims are tried.

    Returns
    -------
    Ledger
        The claims about the methods, those about timing, and the errata.
    """
    return Ledger(claims(evidence), timing_claims(evidence), errata(), evidence.described())
