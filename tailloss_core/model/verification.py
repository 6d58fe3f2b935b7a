"""The result of `verify`: the checker's bounds, beside the bracket's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .display.summary import Paragraph, Summary
from .messages import Message
from .result import Result

# The outcome states the checker's relative width if that is more than this.
WIDTH_WORTH_STATING = 0.05

CONTRADICTION = Message(
    "checker-contradicts-bracket",
    "FAULT IN TAILLOSS: the checker's interval and the bracket's do not overlap, so one of them is wrong. "
    "Rely on neither, and please report this, with the table.",
)


class CheckFailed(Exception):
    """The checker contradicts the bracket. It ends a command with a failure."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verification(Result):
    """The result of `verify`: an independent program's bounds on Pr(S ≥ s), beside the bracket's.

    It has every attribute of a `Result`. Its `lower` and `upper` come from the independent
    program, which is called the checker, and which shares no code with `bracket`. Read `agrees`
    to see whether the two intervals overlap, and `verdict` to see whether a capital is enough.

    Attributes
    ----------
    bracket : Result
        What `bracket` gives for the same question.
    level : float or None
        The largest acceptable ruin probability, if one was given.
    verdict : str or ndarray or None
        If there is a `level`, the checker's verdict on each threshold as a capital: "passes",
        "fails" or "undecided".

    See Also
    --------
    verify : The function that returns a Verification.
    Result : The attributes that it inherits.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
    >>> check = tl.verify(elt, 12e6, level=0.005)
    >>> check.agrees, check.verdict
    (True, 'passes')
    """

    bracket: Result
    level: float | None = None
    verdict: Any = None

    @property
    def agrees(self) -> bool:
        """Whether the two intervals overlap at every threshold, as they must if both are right.

        True means only that the bracket was not contradicted. An error that is smaller than
        `width` can go unseen.
        """
        other = self.bracket
        meet = (self.lower <= other.upper) & (other.lower <= self.upper)
        # The logarithms still tell two intervals apart where the probabilities underflow.
        logs_meet = (self.log_lower <= other.log_upper) & (other.log_lower <= self.log_upper)
        return bool(np.all(meet & logs_meet))

    @property
    def width(self) -> float:
        """The largest relative width of the checker's bounds, (upper - lower) / upper."""
        with np.errstate(invalid="ignore"):  # Bounds that are both 0 have no width.
            widths = -np.expm1(self.log_lower - self.log_upper)
        return float(np.max(np.nan_to_num(widths), initial=0))

    @property
    def found_nothing(self) -> bool:
        """Whether the checker's bounds are only 0 and 1 at every threshold, and so confirm nothing."""
        return self.width == 1 and bool(np.all((self.lower == 0) & (self.upper == 1)))

    @property
    def outcome(self) -> Message:
        """What the check shows, in a sentence or two."""
        if not self.agrees:
            return CONTRADICTION
        if self.found_nothing:
            template = (
                "Undecided: the checker found no bounds, so it confirms nothing. "
                "More seconds may help."
            )
            return Message("checker-found-nothing", template)
        template = "The checker's interval overlaps the bracket's"
        if self.width > WIDTH_WORTH_STATING:
            template += ", but is {percent:.3g}% wide, and confirms it no more closely than that"
        verdict = self.verdict if isinstance(self.verdict, str) else None
        if verdict == "undecided":
            template = (
                "Undecided: the checker's bounds enclose the ruin probability of {level:g}. "
                f"More seconds may help, unless the total can exactly equal the capital. {template}"
            )
        elif verdict:
            template += (
                ". By the checker's bounds alone the capital {verdict}, at a ruin probability of "
                "{level:g}"
            )
        fields = {"verdict": verdict, "level": self.level, "percent": 100 * self.width}
        return Message("checker-agrees", f"{template}.", **fields)

    def _shown_columns(self) -> dict[str, Any]:
        columns = super()._shown_columns()
        del columns["probability"]  # The two intervals leave no room for the middle of either.
        return columns

    def _summary(self) -> Summary:
        return [*super()._summary(), Paragraph(self.outcome, strong=True)]

    def _cell(self, name: str, value: Any, i: int) -> str:
        if name == "verdict":
            return str(value)
        if name in ("bracket_lower", "bracket_upper"):
            return self.bracket._cell(name.removeprefix("bracket_"), value, i)
        return super()._cell(name, value, i)

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns()
        columns["bracket_lower"] = np.atleast_1d(self.bracket.lower)
        columns["bracket_upper"] = np.atleast_1d(self.bracket.upper)
        if self.verdict is not None:
            columns["verdict"] = np.atleast_1d(self.verdict)
        return columns
