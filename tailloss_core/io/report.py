"""The reader's account of what it did."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..model.display.numbers import format_number
from ..model.display.summary import Facts, Paragraph, Summary, as_html, as_text
from ..model.messages import InputError, WithMessage, warn
from .messages import message, with_source

# These describe each kind that a file may be read as.
KIND_DESCRIPTIONS = {
    "events": "an event table",
    "years": "simulated years",
    "totals": "annual totals",
    "curve": "an exceedance curve",
}


class TableWarning(WithMessage, UserWarning):
    """A warning that a table was read, but that something in it needs your attention.

    For example, the file's unit may be in doubt, or some rows may have been changed. The same
    text is kept in the table's `report`.

    See Also
    --------
    Report : The record of what a reader did, with all its warnings.
    InputError : The error for a file that cannot be read.

    Examples
    --------
    To refuse any file that gives a warning, turn the warning into an error.

    >>> import warnings
    >>> import tailloss_core as tl
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", tl.TableWarning)
    ...     elt = tl.read_elt("data/example.csv")
    """


@dataclass(repr=False)
class Report:
    r"""A record of how a table was read: the columns used, the rows left out, and any changes.

    `read_elt`, `read_years`, `combine` and `portfolio` keep one as the `report` of what they
    return. Show it after reading a new file, to check that the file was understood. (This is not
    the HTML solvency report, which the command ``tailloss audit`` writes.)

    Each note, change and warning is a string. It also has the attributes `code` and `fields`, so
    that a program need not parse its English. So does each reason in `rows_left_out`.

    Attributes
    ----------
    source : str
        The name of the file.
    sha256 : str or None
        The SHA-256 checksum of the file.
    columns : dict
        For each role, such as "rate" or "loss", the name of the column that was used.
    rows_read : int
        The number of rows below the header.
    rows_left_out : dict
        For each reason to leave out a row, the number of rows that were left out.
    events : int
        The number of events in the resulting table. For `read_years`, it is the number of losses
        in all the years.
    total_rate : float
        The expected number of occurrences a year.
    average_annual_loss : float
        The mean of a year's total loss, in currency units.
    no_beta : list
        The ids of the events to which no Beta distribution can be fitted.
    notes : list of str
        Each convention that the reader followed, and each choice that it made.
    warnings : list of str
        Anything that needs your attention.
    kind : {"events", "years", "totals", "curve"}
        What the file was read as: an event loss table, a year loss table, annual totals, or an
        exceedance curve.
    unused_columns : list of str
        The columns of the file that were not used.
    changes : list of str
        Those of the `notes` that describe a change to the file's numbers or rows.
    basis : {"analytical means", "sample means", "full uncertainty"} or None
        Whether each loss is a calculated mean, a mean of samples or one sample, if the file says.

    See Also
    --------
    read_elt : Read an event loss table.
    TableWarning : The warning that is given for each entry of `warnings`.

    Examples
    --------
    >>> from io import StringIO
    >>> import tailloss_core as tl
    >>> file = StringIO("Event ID,Return period,Loss\n1,2,10\n2,50,400")
    >>> report = tl.read_elt(file).report
    >>> report.events, report.average_annual_loss
    (2, 13.0)
    >>> report.changes
    ["Each row's rate is 1 over its return period."]
    >>> report.changes[0].code
    'rates-from-return-periods'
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

    def __str__(self) -> str:
        lines = [f"{name}: {value}" for name, value in facts_of(self).items() if value]
        lines += [f"Note: {note}" for note in self.notes]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _summary(self) -> Summary:
        return [
            Paragraph("How the table was read", strong=True),
            Facts({name: value for name, value in facts_of(self).items() if value}),
            *(Paragraph(f"Note: {note}") for note in self.notes),
            *(Paragraph(f"Warning: {text}", strong=True) for text in self.warnings),
        ]


def facts_of(report: Report) -> dict[str, str]:
    """The lines of a report that come before its notes and warnings, by their headings."""
    left_out = "; ".join(f"{count:,} {reason}" for reason, count in report.rows_left_out.items())
    facts = {
        "Source": report.source,
        "Read as": KIND_DESCRIPTIONS[report.kind],
        "Columns used": ", ".join(f"{name} ({role})" for role, name in report.columns.items()),
        "Columns not used": ", ".join(report.unused_columns) or "none",
        "Rows read": f"{report.rows_read:,}",
        "Rows left out": left_out or "none",
    }
    if report.events:
        facts["Events"] = f"{report.events:,}"
        facts["Total rate"] = f"{format_number(report.total_rate, digits=10)} a year"
    if report.events or report.kind != "curve":
        facts["Average annual loss"] = format_number(report.average_annual_loss, digits=12)
    return facts


def reworded(report: Report, reword: Callable[[str], str]) -> Report:
    """A copy of a report, with `reword` applied to each of its notes, changes and warnings."""
    return replace(
        report,
        notes=[reword(note) for note in report.notes],
        changes=[reword(change) for change in report.changes],
        warnings=[reword(warning) for warning in report.warnings],
    )


class Recorder:
    """Writes into a report. Each method takes a code of `messages.toml`, and that message's fields.

    The field `source` is filled in with `name`.
    """

    def __init__(self, name: str, report: Report | None = None) -> None:
        self.name = name
        self.report = report or Report(name)

    def note(self, code: str, /, **fields: Any) -> None:
        """Record a convention that was followed."""
        self.report.notes.append(message(code, source=self.name, **fields))

    def change(self, code: str, /, **fields: Any) -> None:
        """Record a note that makes the table other than the file's rows as they stand."""
        self.note(code, **fields)
        self.report.changes.append(self.report.notes[-1])

    def warn(self, code: str, /, *, first: Any = False, **fields: Any) -> None:
        """Record a warning. One that bears on every number, as a unit does, goes `first`."""
        warnings = self.report.warnings
        warnings.insert(0 if first else len(warnings), message(code, source=self.name, **fields))

    def count_left_out(self, reason: str, count: int) -> None:
        """Count rows that were not used. The reason is worded to follow their number."""
        if count:
            left_out = self.report.rows_left_out
            left_out[reason] = left_out.get(reason, 0) + int(count)

    def error(self, code: str, /, **fields: Any) -> InputError:
        return InputError(message(code, source=self.name, **fields))

    def give_warnings(self) -> None:
        """Give each of the report's warnings as a `TableWarning`."""
        for warning in self.report.warnings:
            warn(with_source(self.report.source, warning), TableWarning)
