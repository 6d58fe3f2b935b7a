"""The paper's checkable claims. Each is measured, and judged by the criterion that it states."""

from collections.abc import Iterator

from .claim import Claim, Ledger, ledger
from .evidence import Evidence
from .findings import (
    bounds,
    conclusions,
    exact,
    preferences,
    printed,
    recipes,
    rounding,
    single_losses,
)

__all__ = ["Claim", "claims", "ledger", "timing_claims", "whole_ledger"]


def claims(evidence: Evidence) -> Iterator[Claim]:
    """The claims about the methods. The lectures cite them by number, so new ones go last."""
    for part in (bounds, exact, single_losses, rounding, conclusions, recipes, preferences):
        for claim in part.CLAIMS:
            yield claim(evidence)


def timing_claims(e: Evidence) -> Iterator[Claim]:
    """The claims about the authors' timings. The paper's tables judge them, and `e` plays no part."""
    return (claim() for claim in printed.CLAIMS)


def whole_ledger(evidence: Evidence) -> Ledger:
    return Ledger(claims(evidence), timing_claims(evidence), printed.errata(), evidence.described())
