"""The first steps of reading a table of losses, or a second file that gives its rates."""

from typing import Any

from . import kinds
from .columns.roles import Layout
from .columns.rows import keep_data_rows
from .formats.header import quoted_names
from .formats.reader import load
from .formats.sheet import Sheet
from .report import Report


def start_report(sheet: Sheet, layout: Layout, kind: str | None) -> Report:
    """Cut a table of losses down to its rows of data, and refuse any other table as what it is."""
    report = Report(sheet.name, sheet.sha256, notes=sheet.notes, kind=kind or "events")
    if sheet.has("loss"):
        keep_data_rows(sheet, report)
    kinds.refuse_results(sheet, kind)
    if not sheet.has("loss"):
        raise kinds.no_loss_error(sheet)
    ignored = " ".join(layout.names[role] for role, name in layout.chosen.items() if name is None)
    for position in sorted(set(sheet.named(ignored)) - set(sheet.roles.values())):
        template = "The column {column} was ignored, as asked."
        report._change("column-ignored", template, column=sheet.header[position])
    return report


def open_second_file(source: Any, report: Report, required: str = "id") -> Sheet:
    """Open a file of occurrences, rates or weights, and name it in the table's report.

    `required` is the role by which its header is found.
    """
    sheet = load(source, Layout(None, required), None, None)
    kinds.refuse_results(sheet, None)
    if not sheet.has("id") and not kinds.lists_weights(sheet):
        raise sheet.error(
            "no-ids-or-weights",
            "{source} has neither event ids nor periods with weights among its columns, {names}. "
            "Call them event_id, or period_no and weighting.",
            names=quoted_names(sheet.header),
        )
    own_report = Report(sheet.name)
    keep_data_rows(sheet, own_report)
    left_out = own_report.rows_left_out.items()
    checksum = " (SHA-256 {sha256})" if sheet.sha256 else ""
    report._note(
        "second-file",
        "The rates rest on {source}" + checksum + "{left_out}.",
        source=sheet.name,
        sha256=sheet.sha256 or "",
        left_out="".join(f", less {count:,} {reason}" for reason, count in left_out),
    )
    return sheet
