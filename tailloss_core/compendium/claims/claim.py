"""A claim of the paper, what we measured of it, and the verdict that follows."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

HOLDS = "holds"
HOLDS_WITH_CAVEAT = "holds with a caveat"
DOES_NOT_HOLD = "does not hold"
NOT_JUDGED = "not judged"


class Criterion(NamedTuple):
    """A condition in words, and whether the measurements meet it.

    If `met` is None the claim cannot be judged, and `words` gives the reason.
    """

    words: str
    met: bool | None


@dataclass(frozen=True)
class Claim:
    """One entry of the ledger.

    Attributes
    ----------
    section : str
        The number of the paper's section.
    claim : str
        What the paper says, in our words. Those between curly quotation marks are its own.
    measured : str
        What we did, and what we found.
    holds : Criterion
        The criterion for the claim as it is stated.
    caveat : Criterion, optional
        The criterion for a weaker form, which counts only if the first is not met.
    title : str
        The entry's heading.
    place : str
        Where in the paper the claim is, more exactly than `section`.
    table : DataFrame, optional
        The measurements, as text.
    advice : str
        What a practitioner should do differently, if anything.

    Examples
    --------
    >>> exact, close = Criterion("they are equal", False), Criterion("they are within 1%", True)
    >>> Claim("3", "The two agree.", "They are 0.5% apart.", exact, close).verdict
    'holds with a caveat'
    """

    section: str
    claim: str
    measured: str
    holds: Criterion
    caveat: Criterion | None = None
    title: str = ""
    place: str = ""
    table: pd.DataFrame | None = field(default=None, compare=False)
    advice: str = ""

    def __post_init__(self) -> None:
        # A caller may give a criterion as a plain pair.
        object.__setattr__(self, "holds", Criterion(*self.holds))
        if self.caveat:
            object.__setattr__(self, "caveat", Criterion(*self.caveat))

    @property
    def verdict(self) -> str:
        """One of "holds", "holds with a caveat", "does not hold" and "not judged"."""
        if self.holds.met is None:
            return NOT_JUDGED
        if self.holds.met:
            return HOLDS
        if self.caveat and self.caveat.met:
            return HOLDS_WITH_CAVEAT
        return DOES_NOT_HOLD

    @property
    def criterion(self) -> str:
        """The criteria as sentences."""
        if self.holds.met is None:
            return f"We leave it open, as {self.holds.words}."
        weaker = f" Failing that, it has a caveat if {self.caveat.words}." if self.caveat else ""
        return f"Holds if {self.holds.words}.{weaker}"


@dataclass(frozen=True)
class Erratum:
    """A slip in the paper that changes no result. It has no verdict, and is not counted."""

    place: str
    printed: str
    remark: str
