"""The reader's account of what it did."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from ..model.messages import warn
from ..model.result import figures

KINDS = {
    "events": "an event table",
    "years": "simulated years",
    "totals": "annual totals",
    "curve": "an exceedance curve",
}


class TableWarning(UserWarning):
    """A table was read, but something in it needs the user's attention."""


@dataclass
class Report:
    """What a reader or `combine` did, kept as `elt.report`. Print it to read it.

    Attributes:
        source: The file's name.
        sha256: The checksum of the file as given.
        columns: The column used for each role.
        rows_read: The rows under the header.
        rows_left_out: How many of them were not used, by reason.
        events: The rows of the resulting table; for `read_years`, the losses in all its years.
        total_rate: Its occurrences a year.
        average_annual_loss: Its mean annual loss.
        no_beta: The ids of all events that admit no Beta.
        notes: Each convention followed and each choice made.
        warnings: What needs attention.
        kind: What the file was read as: "events", "years", "totals" or "curve".
        unused_columns: The columns that played no part.
        changes: Those of the notes that make the table other than the file's rows as they stand.
        basis: What its losses are, if it says: "analytical means", "sample means" or
            "full uncertainty".
    """

    source: str
    sha256: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    rows_read: int = 0
    rows_left_out: dict[str, int] = field(default_factory=dict)
    events: int = 0
    total_rate: float = 0.0
    average_annual_loss: float = 0.0
    no_beta: list[Any] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    kind: str = "events"
    unused_columns: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    basis: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A report that an earlier release pickled takes the defaults of the fields that it lacks."""
        vars(self).update(vars(Report(state["source"])) | state)

    def _change(self, note: str) -> None:
        self.notes.append(note)
        self.changes.append(note)

    def _leave_out(self, reason: str, count: int) -> None:
        if count:
            self.rows_left_out[reason] = self.rows_left_out.get(reason, 0) + int(count)

    def __str__(self) -> str:
        lines = [f"{name}: {value}" for name, value in facts_of(self).items() if value]
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])


def facts_of(report: Report) -> dict[str, str]:
    """The lines of a report that come before its notes and warnings."""
    left_out = "; ".join(f"{n:,} {reason}" for reason, n in report.rows_left_out.items())
    facts = {
        "Source": report.source,
        "Read as": KINDS[report.kind],
        "Columns used": ", ".join(f"{name} ({role})" for role, name in report.columns.items()),
        "Columns not used": ", ".join(report.unused_columns) or "none",
        "Rows read": f"{report.rows_read:,}",
        "Rows left out": left_out or "none",
        "Events": f"{report.events:,}",
        "Total rate": f"{report.total_rate:.10g} a year",
        "Average annual loss": figures(report.average_annual_loss, 12),
    }
    unknown = [] if report.events else ["Events", "Total rate"]
    unknown += ["Average annual loss"] * (not report.events and report.kind == "curve")
    return {name: fact for name, fact in facts.items() if name not in unknown}


def reworded(report: Report, reword: Callable[[str], str]) -> Report:
    """A copy of a report, with `reword` applied to each of its notes, changes and warnings."""
    return replace(
        report,
        notes=[reword(note) for note in report.notes],
        changes=[reword(change) for change in report.changes],
        warnings=[reword(warning) for warning in report.warnings],
    )


def give_warnings(report: Report) -> None:
    for warning in report.warnings:
        warn(f"{report.source}: {warning}", TableWarning)


def some(values: Iterable[Any], count: int, most: int = 20) -> str:
    """The first few of `count` values, as a phrase."""
    shown = ", ".join(
        f"{value!r:.60}" if isinstance(value, str) else str(value) for value in islice(values, most)
    )
    return shown + f" and {count - most:,} more" * (count > most)
