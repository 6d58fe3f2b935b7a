"""One table for several portfolios under one set of events: the work of `combine`."""

import re

import numpy as np
import pandas as pd

from ...model.formatting import counted
from ...model.messages import InputError, Message
from ...model.severity.named import ALTERNATIVE_SEVERITIES
from ...model.table import ELT, refuse_distributions
from ..columns.units import Unit, refuse_mixed_units
from ..dimensions.merging import merge_parts
from ..messages import ROWS_SHOWN, first_few, input_error, message, with_source
from ..report import Recorder, Report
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
            raise input_error("table-repeats-id", number=number)
    stacked = pd.concat(_with_comparable_groups(parts), ignore_index=True)
    stacked = stacked.fillna(ABSENT_COLUMN_VALUES)
    if severity == "auto":
        severity = _common_severity(tables)
    if "group" not in stacked and "rate_cv" in stacked and stacked["rate_cv"].nunique() > 1:
        raise input_error("tables-cluster-differently")
    joint = _joint_report(tables)
    merged = _merged(stacked, joint)
    _warn_of_leading_zeros(merged["id"], joint)
    joint.change(
        "tables-merged", rows=len(stacked), events=len(merged), rule=message("merging-rule")
    )
    elt = build_table(merged, severity, joint)
    joint.give_warnings()
    return elt


def _merged(stacked: pd.DataFrame, joint: Recorder) -> pd.DataFrame:
    """One row for each id. Ids can match by chance, so any merging, or failure to merge, says so."""
    try:
        merged = merge_parts(stacked, ["id"], joint)
    except InputError as error:
        problem = Message.of(error)
        template = "{problem}{stop} {hint}"
        fields = {
            "problem": problem,
            "stop": "" if problem.endswith(".") else ".",
            "hint": message("use-portfolio"),
        }
        raise InputError(Message(problem.code, template, **problem.fields | fields)) from None
    if shared := stacked["id"][stacked["id"].duplicated()].nunique():
        events = counted(shared, "event")
        joint.warn("events-merged", count=shared, events=events, hint=message("use-portfolio"))
    return merged


def _events_of(elt: ELT, number: int) -> pd.DataFrame:
    """A table's events: as they were read, if it came from a file. `number` names it in an error."""
    if elt.parts:
        raise input_error("portfolio-not-combined", number=number)
    refuse_distributions(elt, "its losses cannot be added to another's")
    if elt.__dict__["_ids"] is None:
        raise input_error("no-ids", number=number)
    events = elt.__dict__.get("_events")
    if events is None:
        events = elt.to_frame().reset_index(names="id")
        events = events.assign(sd_correlated=elt.cv * elt.loss)
    return events.drop(columns=["cv", "law", "summary", "part", "sample"], errors="ignore")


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
        raise input_error("severities-differ", names=" and ".join(names))
    return names[0] if names and names[0] in ALTERNATIVE_SEVERITIES else "auto"


def _joint_report(tables: tuple[ELT, ...]) -> Recorder:
    """A report with what was done to each table's file. Their units must agree."""
    reports = [elt.report for elt in tables if elt.report]
    units = [
        (f"{report.columns['loss']} in {report.source}", Unit.of(report.columns["loss"]))
        for report in reports
        if "loss" in report.columns
    ]
    refuse_mixed_units("combine", units)
    joint = Report(" + ".join(report.source for report in reports) or "the tables")
    recorder = Recorder(joint.source, joint)
    joint.rows_read = sum(elt.report.rows_read if elt.report else len(elt) for elt in tables)
    for report in reports:
        joint.columns |= report.columns
        joint.unused_columns += [
            name for name in report.unused_columns if name not in joint.unused_columns
        ]
        for reason, count in report.rows_left_out.items():
            recorder.count_left_out(reason, count)
        for note in report.notes:
            if re.fullmatch(BUILD_NOTE_CODES, Message.of(note).code):  # The whole gets its own.
                continue
            joint.notes.append(with_source(report.source, note))
            if note in report.changes:
                joint.changes.append(joint.notes[-1])
    return recorder


def _warn_of_leading_zeros(ids: pd.Series, joint: Recorder) -> None:
    """Warn of ids such as 007 and 7. A spreadsheet turns one into the other, and hides a shared event."""
    if ids.dtype.kind == "i":
        return
    text = ids.astype(str)
    without_zeros = text.str.replace(r"(^|\D)0+(\d)", r"\1\2", regex=True)
    alike = without_zeros.duplicated(keep=False)
    groups = text[alike].groupby(without_zeros[alike], sort=False)
    if pairs := [" and ".join(spellings) for _, spellings in groups]:
        joint.warn("ids-differ-by-zeros", ids=first_few(pairs, ROWS_SHOWN))
