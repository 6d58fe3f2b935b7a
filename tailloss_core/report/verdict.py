"""An audit's verdict, with all that it depends on. The terminal and the report both show this."""

from dataclasses import dataclass

from ..io.columns.units import Unit
from ..io.report import Report
from ..model.formatting import figures
from ..model.messages import InputError, Message, collected_warnings
from ..model.table import ELT, losses_of
from ..risk.reinsurance.net import NET_CONFIDENCE_LEVEL
from ..risk.reinsurance.recoveries import LayerExpectations, layer_expectations
from ..risk.reinsurance.simulation import TowerSimulation
from ..risk.solvency.verdict import Solvency, net_solvency, solvency
from .formatting import outcome, printed_bounds, probability_bounds
from .terms import Terms

# A ruin probability of this or more is no test of solvency, and is more likely a typing error.
LAX_RUIN_PROBABILITY = 0.1
# A reader's change with one of these codes says that it has replaced the file's cvs.
CV_SET_BY_READER = ("cv-set", "severity-fixed")


@dataclass(frozen=True)
class Verdict:
    """Whether a capital is enough.

    Attributes
    ----------
    elt : ELT
        The table that was audited, which has the cv and the cap of the terms.
    gross, net : Solvency
        The checks before and after reinsurance. `net` decides. Without layers they are the same.
    expectations : list of LayerExpectations
        The means for each layer.
    simulation_note : str or None
        How sure the net bounds are, if they rest on a simulation and so are not guaranteed.
    warnings : list of str
        What needs attention in the file or in the calculation.
    changes : list of str
        Each way in which the audited table differs from the rows of the file.
    """

    elt: ELT
    gross: Solvency
    net: Solvency
    expectations: list[LayerExpectations]
    simulation_note: str | None
    warnings: list[str]
    changes: list[str]

    @property
    def recoveries(self) -> list[float]:
        """The mean recovery from each layer."""
        return [expected.recovery.midpoint for expected in self.expectations]


def check_capital(given: ELT, terms: Terms) -> Verdict:
    """The verdict on a table as it was read, once the terms' changes are made to it."""
    for table in given.parts.values() or [given]:
        _check_currency(table.report, terms.currency)
    elt = terms.applied_to(given)
    with collected_warnings() as accuracy_warnings:
        gross = solvency(elt, terms.capital, terms.ruin_probability, years=terms.years)
        net = net_check(elt, terms) if terms.tower else gross
        changes = _changes_by_terms(given, elt, terms)
        losses = losses_of(elt, terms.years)
        expectations = [layer_expectations(losses, layer) for layer in terms.tower.layers]

    warnings = [*given.report.warnings, *accuracy_warnings]
    if terms.ruin_probability >= LAX_RUIN_PROBABILITY:
        template = "A ruin probability of {p:g} is a {p:.0%} chance of ruin. One in 200 is 0.005."
        warnings.append(Message("lax-ruin-probability", template, p=terms.ruin_probability))
    changes += _changes_by_reader(given.report)
    return Verdict(elt, gross, net, expectations, _simulation_note(elt, terms), warnings, changes)


def net_check(elt: ELT, terms: Terms) -> Solvency:
    """Check the terms' capital against any table, net of their reinsurance."""
    return net_solvency(elt, terms.tower, terms.capital, terms.ruin_probability, terms.years)


def _check_currency(report: Report, currency: str | None) -> None:
    """Refuse a currency that the heading of the file's losses contradicts."""
    if currency and Unit.of(currency).contradicts(Unit.of(report.columns["loss"])):
        raise InputError(
            Message(
                "currency-contradicted",
                "the currency is given as {currency}, but the losses are headed {heading}. Nothing "
                "is converted, so give the file's own unit, such as 'USD thousands'.",
                currency=currency,
                heading=report.columns["loss"],
            )
        )


def _simulation_note(elt: ELT, terms: Terms) -> str | None:
    if not terms.tower.annual:
        return None
    return Message(
        "net-bounds-simulated",
        "{reason}, so the net bounds draw on {years:,} simulated years, and hold "
        "with {confidence:.1%} confidence.",
        reason=terms.tower.why_simulated,
        years=TowerSimulation(elt, terms.tower).n,
        confidence=NET_CONFIDENCE_LEVEL,
    )


def _changes_by_terms(given: ELT, audited: ELT, terms: Terms) -> list[str]:
    """What the terms' cv and cap did to the table, and what the verdict would be without them."""
    if not terms.changes:
        return []
    unchanged = net_check(given, terms)
    bounds = printed_bounds(probability_bounds(unchanged))
    exception = describe_cvs_that_stay(given, terms)
    template = (
        "The table was audited with {changes}. Without that{exception}, {outcome}: the chance lies "
        "between {lower} and {upper}."
    )
    mean_before = figures(given.mean(), 7)
    mean_after = figures(audited.mean(), 7)
    if mean_before != mean_after:
        template += " The average annual loss moves from {mean_before} to {mean_after}."
    changes: list[str] = [
        Message(
            "table-changed",
            template,
            changes=terms.changes,
            exception=f", {exception}" if exception else "",
            outcome=outcome(unchanged),
            lower=bounds.lower,
            upper=bounds.upper,
            mean_before=mean_before,
            mean_after=mean_after,
        )
    ]
    if count := _events_without_room_for_cv(audited, terms):
        template = (
            "The exposure leaves no room for that cv in {count:,} of the events. Their losses are "
            "all or nothing."
        )
        changes.append(Message("cv-limited-by-exposure", template, count=count))
    return changes


def _events_without_room_for_cv(audited: ELT, terms: Terms) -> int:
    """How many events have a smaller cv than they were given, because of their exposure."""
    return sum(
        int((table.cv < cv).sum())
        for name, table in (audited.parts or {"": audited}).items()
        if (cv := terms.cv_of_part(name)) is not None
    )


def describe_cvs_that_stay(given: ELT, terms: Terms) -> str:
    """An exception to "without the audit's cv", in words, or "" if there is none.

    A part that was read as fixed, or fitted with a heavy tail, has its cv in the table as read.
    """
    names = [
        name
        for name, table in given.parts.items()
        if any(Message.of(change).code in CV_SET_BY_READER for change in table.report.changes)
    ]
    if not (names and terms.sets_cv):
        return ""
    return f"but still with the cv given to {' and '.join(names)}"


def _changes_by_reader(report: Report) -> list[str]:
    """What the reader changed, and the rows that it left out, apart from blank ones."""
    left_out = [
        f"{count:,} {reason}"
        for reason, count in report.rows_left_out.items()
        if Message.of(reason).code != "blank-rows"
    ]
    if not left_out:
        return list(report.changes)
    note = Message("rows-left-out", "Rows left out: {rows}.", rows="; ".join(left_out))
    return [*report.changes, note]
