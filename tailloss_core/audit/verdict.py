"""An audit's verdict, with all that it depends on. The terminal and the report both show this."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any

from ..answers.sensitivity import assuming
from ..answers.solvency import Solvency, solvency
from ..compendium.money import amount, figures
from ..model.checks import AccuracyWarning, InputError
from ..model.columns import FAT_LAWS
from ..model.result import outward
from ..model.table import ELT

# A level from here up is no test of solvency, and more likely a slip.
LAX = 0.1


def checked_level(value: Any, name: str = "level") -> float:
    """The largest acceptable chance of ruin, from 0.005 or 0.5%. A confidence is refused.

    >>> checked_level("0.5%"), checked_level(0.005)
    (0.005, 0.005)
    """
    text = str(value).strip()
    try:
        level = amount(text.removesuffix("%"))
    except InputError:
        level = math.nan
    level = float(f"{level / 100:.15g}") if text.endswith("%") else level
    if 0.5 < level < 1 or 50 < level < 100:
        meant = 1 - (level if level < 1 else level / 100)
        raise InputError(
            f"{name} is the largest acceptable chance of ruin, so {text} would pass almost any "
            f"capital. Did you mean {meant:.10g}, which is {100 * meant:.10g}%?"
        )
    if not 1e-9 < level <= 0.5:
        raise InputError(
            f"{name} must be a chance of ruin between 1e-09 and 0.5, such as 0.005 or 0.5%, not {text}"
        )
    return level


def assumptions(
    cv: float | None, cap: float | None, law: str | None = None, rate_cv: float | None = None
) -> str:
    """The user's changes to the table, to follow a statement; "" if there are none."""
    changes = [] if cv is None else [f"every cv set to {cv:g}"]
    if cap is not None:
        changes.append("no cap" if cap == float("inf") else f"each loss capped at {cap:,.12g}")
    changes += [f"{law} losses"] * (law in FAT_LAWS)
    changes += [] if rate_cv is None else [f"a rate_cv of {rate_cv:g}"]
    return ", with " + " and ".join(changes) if changes else ""


class Verdict:
    """`given` is a table as it was read. A cv or cap of None keeps its own."""

    def __init__(
        self,
        given: ELT,
        capital: float,
        level: float,
        years: float,
        cv: float | None,
        cap: float | None,
    ) -> None:
        self.given, self.elt = given, assuming(given, cv, cap)
        self.condition = assumptions(cv, cap)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            self.check = solvency(self.elt, capital, level, years=years)
            self.as_given = solvency(given, capital, level, years=years) if self.condition else None
        self.warnings = [*given.report.warnings, *dict.fromkeys(str(w.message) for w in caught)]
        if level >= LAX:
            self.warnings.append(
                f"A level of {level:g} accepts a {level:.0%} chance of ruin. One in 200 is 0.005."
            )
        self.changes = self._own_changes(cv) + self._reading_changes()

    def _own_changes(self, cv: float | None) -> list[str]:
        if self.as_given is None:
            return []
        before, after = (figures(elt.mean(), 7) for elt in (self.given, self.elt))
        changes = [
            f"The table was audited{self.condition[1:]}. Without that, "
            f"{_outcome(self.as_given)}: the chance lies between {_limits(self.as_given)}."
            + f" The average annual loss moves from {before} to {after}."
            * (before != after)
        ]
        if cv is not None and (held := int((self.elt.cv < cv).sum())):
            changes.append(
                f"The exposure leaves no room for that cv in {held:,} of the events. Their losses "
                "are all or nothing."
            )
        return changes

    def _reading_changes(self) -> list[str]:
        report = self.given.report
        rows = [f"{n:,} {why}" for why, n in report.rows_left_out.items() if why != "blank"]
        return report.changes + [f"Rows left out: {'; '.join(rows)}."] * bool(rows)

    def __str__(self) -> str:
        lines = [f"Verdict: {self.check}{self.condition}"]
        lines += [f"  Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines + [f"  Change: {change}" for change in self.changes])

    def markdown(self, worded: Callable[[str], str]) -> str:
        """`worded` rewrites each warning and change for its reader."""
        c = self.check
        relation = {"passes": "within", "fails": "above"}.get(c.verdict, "too close to")
        period = "a year" if c.years == 1 else f"{c.years:g} years"
        over = f" over {period}" * (c.years != 1)
        headline = "undecided" if c.verdict == "undecided" else _outcome(c)
        table = "as changed below" if self.changes else "as read" if self.warnings else "as given"
        paragraphs = [
            f"## Verdict: {headline}{self.condition}",
            *(f"**Warning.** {_literal(worded(warning))}" for warning in self.warnings),
            f"The chance that the total loss in {period} reaches the capital of "
            f"**{c.capital:,.12g}** lies between {_limits(c, '**')}. That is {relation} the level "
            f"of {c.level:g}.",
            f"The 1-in-{1 / c.level:,.6g} loss{over} lies between "
            f"**{outward(c.needed_lower, False)}** and **{outward(c.needed_upper, True)}**, and any "
            f"capital above it passes. These limits are guaranteed for the table {table}. They do "
            "not cover errors in the table itself.",
            "\n".join(f"- {_literal(worded(change))}" for change in self.changes),
        ]
        return "\n\n".join(paragraphs)


def _outcome(check: Solvency) -> str:
    return "it is undecided" if check.verdict == "undecided" else f"the capital {check.verdict}"


def _limits(check: Solvency, mark: str = "") -> str:
    lower, upper = outward(check.lower, False), outward(check.upper, True)
    return f"{mark}{lower}{mark} and {mark}{upper}{mark}"


def _literal(text: str) -> str:
    """Text that quotes a user's file, written so that Markdown shows it as it is."""
    return re.sub(r"[\\`*_\[\]<>&$~|\n]", lambda found: f"&#{ord(found[0])};", text)
