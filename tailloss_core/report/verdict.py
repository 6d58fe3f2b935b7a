"""An audit's verdict, with all that it depends on. The terminal and the report both show this."""

import math
from typing import Any

from ..io.columns.units import Unit
from ..io.money import amount, figures
from ..io.options import without_advice
from ..model.columns import FAT_LAWS
from ..model.messages import InputError, collected_warnings
from ..model.result import outward
from ..model.table import ELT, losses_of
from ..risk.measures.sensitivity import assuming
from ..risk.reinsurance.layer_years import LayerYears
from ..risk.reinsurance.net import CONFIDENCE
from ..risk.reinsurance.reinsure import expectations
from ..risk.reinsurance.tower import Tower
from ..risk.solvency.verdict import Solvency, net_solvency, solvency
from .phrases import chance_in_words, limits, literal, one_in, outcome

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
        changes.append(
            "no cap" if cap == float("inf") else f"each loss capped at {figures(cap, 12)}"
        )
    changes += [f"{law} losses"] * (law in FAT_LAWS)
    changes += [] if rate_cv is None else [f"a rate_cv of {rate_cv:g}"]
    return ", with " + " and ".join(changes) if changes else ""


class Verdict:
    """`given` is a table as it was read. A cv or cap of None keeps its own.

    The `check` is of what the tower leaves, and the `gross` one of all the losses.
    """

    def __init__(
        self,
        given: ELT,
        capital: float,
        level: float,
        years: float,
        cv: float | None,
        cap: float | None,
        tower: Tower,
        currency: str | None = None,
    ) -> None:
        if currency and Unit.of(currency).contradicts(
            Unit.of(name := given.report.columns["loss"])
        ):
            raise InputError(
                f"the currency is given as {currency}, but the losses are headed {name}. Nothing is "
                "converted, so give the file's own unit, such as 'USD thousands'."
            )
        self.given, self.elt, self.tower = given, assuming(given, cv, cap), tower
        self.condition, self.currency = assumptions(cv, cap), currency

        def net(elt: ELT) -> Solvency:
            return net_solvency(elt, tower, capital, level, years)

        with collected_warnings() as found:
            self.gross = solvency(self.elt, capital, level, years=years)
            self.check = net(self.elt) if tower else self.gross
            self.as_given = net(given) if self.condition else None
            losses = losses_of(self.elt, years)
            self.recoveries = [expectations(losses, layer)[0].mean() for layer in tower.layers]
        self.warnings = [*given.report.warnings, *found]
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
            f"{outcome(self.as_given)}: the chance lies between {limits(self.as_given)}."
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
        if self.tower:
            lines[0] += f", net of {self.tower}"
            lines += [
                f"  Gross: {self.gross}",
                f"  Ceded: {figures(sum(self.recoveries), 4)} on average",
            ]
            lines += [f"  {self._assurance()}"] * bool(self.tower.annual)
        lines += [f"  Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines + [f"  Change: {change}" for change in self.changes])

    def markdown(self) -> str:
        """For the report, whose reader runs nothing."""
        c = self.check
        relation = {"passes": "within", "fails": "above"}.get(c.verdict, "too close to")
        period = "a year" if c.years == 1 else f"{c.years:g} years"
        over = f" over {period}" * (c.years != 1)
        headline = "undecided" if c.verdict == "undecided" else outcome(c)
        net = "net " * bool(self.tower)
        ends = outward(c.needed_lower, False), outward(c.needed_upper, True)
        needed = f"is {ends[0]}" if ends[0] == ends[1] else f"lies between {ends[0]} and {ends[1]}"
        paragraphs = [
            f"## Verdict: {headline}{self.condition}" + ", net of reinsurance" * bool(self.tower),
            *(f"**Warning.** {literal(without_advice(warning))}" for warning in self.warnings),
            f"The chance that the total {net}loss in {period} reaches the capital of "
            f"{self._sum(f'{c.capital:,.15g}')} is **{chance_in_words(c)}**: it lies between "
            f"{limits(c, '**')}. That is {relation} the level of {c.level:g}, or {one_in(c.level, 6)}.",
            f"The 1-in-{figures(1 / c.level, 6)} {net}loss{over} {needed}, and any capital "
            f"above it passes. {self._margin()}",
            self._reinsurance(),
            f"{self._assurance()} They do not cover errors in the table itself.",
            "\n".join(f"- {literal(without_advice(change))}" for change in self.changes),
        ]
        return "\n\n".join(filter(None, paragraphs))

    def _sum(self, figure: str) -> str:
        unit = f"{literal(self.currency)}\xa0" if self.currency else ""
        return f"**{unit}{figure}**"

    def _margin(self) -> str:
        """From the limit as it is printed, so that a reader's subtraction gives the same."""
        c = self.check
        margin = float(f"{c.capital - amount(outward(c.needed_upper, True)):.12g}")
        share = f"{figures(100 * abs(margin) / c.capital, 2)}% of the capital"
        if c.verdict == "passes" and margin > 0:
            return f"The headroom is at least {self._sum(outward(margin, False))}, or {share}."
        if c.verdict != "passes" and margin < 0:
            shortfall = self._sum(outward(-margin, True))
            return f"There is no headroom: the shortfall is up to {shortfall}, or {share}."
        return "There is no headroom to speak of."

    def _reinsurance(self) -> str:
        if not self.tower:
            return ""
        return (
            f"The reinsurance is {self.tower}. Its mean recovery is "
            f"{figures(sum(self.recoveries), 4)}, and its cost is not counted. "
            f"Gross of it, {outcome(self.gross)}: the chance is {chance_in_words(self.gross)}."
        )

    def _assurance(self) -> str:
        if self.tower.annual:
            years = LayerYears(self.elt, self.tower).default_years
            return (
                f"Reinstatements can run out, so the net limits draw on {years:,} "
                f"simulated years, and hold with {CONFIDENCE:.1%} confidence."
            )
        table = "as changed below" if self.changes else "as read" if self.warnings else "as given"
        return f"These limits are guaranteed for the table {table}."
