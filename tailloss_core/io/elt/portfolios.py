"""One table for several portfolios: the work of `combine`."""

import numpy as np
import pandas as pd

from ...model.messages import InputError, Message
from ...model.severity.named import ALTERNATIVE_SEVERITIES
from ...model.table import ELT, refuse_distributions
from ..columns.merging import MERGING_RULE, merge_parts
from ..columns.units import Unit, refuse_mixed_units
from ..report import ROWS_SHOWN, Report, first_few, with_source
from .table import BUILD_NOTE_CODES, build_table

# A table that lacks one of these columns is given this value in it, which changes nothing.
ABSENT_COLUMN_VALUES = {
    "exposure": np.inf,
    "cap": np.inf,
    "floor": 0,
    "sd_independent": 0,
    "sd_correlated": 0,
    "rate_cv": 0,
}
# This is the group of a table that has no labels, beside one that has.
UNGROUPED_LABEL = "(ungrouped)"


def combine(tables: tuple[ELT, ...], severity: str) -> ELT:
    """Stack the tables' events, merge those that share an id, and build the table of the result."""
    parts = [_events_of(elt, number) for number, elt in enumerate(tables, 1)]
    parts = _with_comparable_ids(parts)
    for number, part in enumerate(parts, 1):
        if part["id"].duplicated().any():
            template = "table {number} has several rows for one event, so it cannot be merged"
            raise InputError(Message("repeated-id", template, number=number))
    stacked = pd.concat(_with_comparable_groups(parts), ignore_index=True).fillna(
        ABSENT_COLUMN_VALUES
    )
    if severity == "auto":
        severity = _common_severity(tables)
    if "group" not in stacked and "rate_cv" in stacked and stacked["rate_cv"].nunique() > 1:
        template = (
            "the tables differ in rate_cv, and without labels all their events are one group. Give "
            "each table its own with replace(group=...), or give all the same rate_cv."
        )
        raise InputError(Message("tables-cluster-differently", template))
    report = _joint_report(tables)
    merged = merge_parts(stacked, ["id"], report.source)
    _warn_of_leading_zeros(merged["id"], report)
    template = "The tables' {rows:,} rows are {events:,} events. {rule}"
    report._change(
        "tables-merged", template, rows=len(stacked), events=len(merged), rule=MERGING_RULE
    )
    return build_table(merged, severity, report)


def _events_of(elt: ELT, number: int) -> pd.DataFrame:
    """A table's events: as they were read, if it came from a file. `number` names it in an error."""
    refuse_distributions(elt, "its losses cannot be added to another's")
    if elt.__dict__["_ids"] is None:
        template = "table {number} has no event ids, so shared events cannot be found"
        raise InputError(Message("no-ids", template, number=number))
    events = elt.__dict__.get("_events")
    if events is None:
        events = elt.to_frame().reset_index(names="id")
        events = events.assign(sd_correlated=elt.cv * elt.loss)
    return events.drop(columns=["cv", "law", "summary", "sample"], errors="ignore")


def _with_comparable_ids(parts: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """If only some tables number their events, all ids become text."""
    numbered = [part["id"].dtype.kind == "i" for part in parts]
    if all(numbered) or not any(numbered):
        return parts
    return [part.assign(id=part["id"].astype(str)) for part in parts]


def _with_comparable_groups(parts: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """If any table labels its groups, all get labels of text."""
    if not any("group" in part for part in parts):
        return parts
    return [
        part.assign(group=part["group"].astype(str) if "group" in part else UNGROUPED_LABEL)
        for part in parts
    ]


def _common_severity(tables: tuple[ELT, ...]) -> str:
    """The heavy-tailed distribution that the tables with random losses share, or else "auto"."""
    names = sorted({elt.law for elt in tables if elt.cv.any()})
    if len(names) > 1:
        template = "the tables have {names} losses: choose one with law="
        raise InputError(Message("severities-differ", template, names=" and ".join(names)))
    return names[0] if names and names[0] in ALTERNATIVE_SEVERITIES else "auto"


def _joint_report(tables: tuple[ELT, ...]) -> Report:
    """A report with what was done to each table's file. Their units must agree."""
    reports = [elt.report for elt in tables if elt.report]
    units = [
        (f"{report.columns['loss']} in {report.source}", Unit.of(report.columns["loss"]))
        for report in reports
        if "loss" in report.columns
    ]
    refuse_mixed_units("combine", units)
    joint = Report(" + ".join(report.source for report in reports) or "the tables")
    joint.rows_read = sum(elt.report.rows_read if elt.report else len(elt) for elt in tables)
    for report in reports:
        joint.columns |= report.columns
        joint.unused_columns += [
            name for name in report.unused_columns if name not in joint.unused_columns
        ]
        for reason, count in report.rows_left_out.items():
            joint._leave_out(reason, count)
        for note in report.notes:
            if Message.of(note).code in BUILD_NOTE_CODES:  # The joint table gets its own.
                continue
            joint.notes.append(with_source(report.source, note))
            if note in report.changes:
                joint.changes.append(joint.notes[-1])
    return joint


def _warn_of_leading_zeros(ids: pd.Series, report: Report) -> None:
    """Warn of ids such as 007 and 7. A spreadsheet turns one into the other, and hides a shared event."""
    if ids.dtype.kind == "i":
        return
    text = ids.astype(str)
    without_zeros = text.str.replace(r"(^|\D)0+(\d)", r"\1\2", regex=True)
    alike = without_zeros.duplicated(keep=False)
    groups = text[alike].groupby(without_zeros[alike], sort=False)
    if pairs := [" and ".join(spellings) for _, spellings in groups]:
        report._warn(
            "ids-differ-by-zeros",
            "The ids {ids} differ only by leading zeros. They were kept as different events; if they "
            "are the same, write them alike, or the tail is too thin.",
            ids=first_few(pairs, ROWS_SHOWN),
        )
