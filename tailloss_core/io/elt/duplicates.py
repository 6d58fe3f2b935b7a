"""An id on several rows of an event table: parts of one event, different events, or copies."""

import re
from typing import Any

import pandas as pd

from ...model.messages import InputError
from ..columns.merging import MERGING_RULE, has_several_summaries, merge_parts, without_copies
from ..columns.roles import COLUMN_NAMES, VIEW_ROLES
from ..formats.header import plain_name
from ..formats.sheet import Sheet, text_of
from ..options import naming, option
from ..report import Report, first_few, first_rows

# A column whose name has this in it tells apart views of one loss, and not its parts.
LIKE_A_VIEW = r"(?i)analys|anls|persp|scenario|version|basis|view|^run|^model"
# So does a column with a cell that matches this.
VIEW_LABEL = r"(?i)(?:gross|net|ceded|ground[ _-]?up)(?:[ _-]?loss)?|gu|gul"
# A message names at most this many of the columns in which an event's rows differ.
DIFFERING_COLUMNS_SHOWN = 5


def one_row_an_event(
    sheet: Sheet, rows: pd.DataFrame, duplicates: str | None, report: Report
) -> pd.DataFrame:
    """Settle the ids that stand on several rows, and add up each event's summaries."""
    if "id" not in rows:
        return rows
    event_keys = [key for key in ("id", "sample") if key in rows]
    row_keys = [*event_keys, "summary"] if "summary" in rows else event_keys
    if duplicates == "drop":
        rows = without_copies(rows, report)
    repeated = rows.duplicated(row_keys, keep=False)
    if not repeated.any():
        return merge_parts(rows, event_keys, report.source)
    ids = rows["id"][repeated].unique().tolist()
    if duplicates == "separate":
        return _as_separate_events(rows, event_keys, row_keys, ids, report)

    example_rows = rows.index[rows["id"] == ids[0]]
    differing = _differing_columns(sheet, example_rows)
    names = ", ".join(list(differing)[:DIFFERING_COLUMNS_SHOWN])
    # Only a table with both parts of the standard deviation has a convention for such rows.
    parts_by_convention = (
        duplicates is None
        and "sd_independent" in rows
        and not rows.duplicated().any()
        and not any(_holds_views(name, cells) for name, cells in differing.items())
    )
    if duplicates != "sum" and not parts_by_convention:
        raise _repeated_id_error(sheet, ids[0], example_rows, names)
    differ = ", which differ in {columns}" if names else ""
    template = "Event {ids} stood on several rows" + differ + ". {rule}"
    report._change("rows-merged", template, ids=first_few(ids), columns=names, rule=MERGING_RULE)
    return merge_parts(rows, event_keys, report.source)


def _differing_columns(sheet: Sheet, rows: pd.Index) -> dict[str, set[str]]:
    """The named but unused columns in which some rows differ, with their cells."""
    cells = {sheet.header[i]: set(text_of(sheet.cells.loc[rows, i])) for i in sheet.unused()}
    return {name: distinct for name, distinct in cells.items() if name and len(distinct) > 1}


def _holds_views(name: str, cells: set[str]) -> bool:
    """Whether an unused column tells apart views of one loss, such as gross and net."""
    if any(plain_name(name) in COLUMN_NAMES[view].split() for view in VIEW_ROLES):
        return False  # It is unused because the user has said that these are parts.
    return bool(re.search(LIKE_A_VIEW, name)) or any(re.fullmatch(VIEW_LABEL, c) for c in cells)


def _repeated_id_error(sheet: Sheet, event: Any, rows: pd.Index, columns: str) -> InputError:
    template = "{source}: event {event} is on rows {rows}. "
    if columns:
        template += (
            "They differ in {columns}. If that tells views of the same loss apart, name it with "
            "{loss_type}; if it is a simulated year, give the number of years with {periods}. "
            "Otherwise say"
        )
    else:
        template += "Say"
    template += (
        " what such rows are with {duplicates}: 'sum' for parts of one event, 'separate' for "
        "different events, or 'drop' for identical copies."
    )
    return sheet.error(
        "repeated-id",
        template,
        event=first_few([event]),
        rows=first_rows(rows),
        columns=columns,
        loss_type=naming("loss_type"),
        periods=option("periods"),
        duplicates=option("duplicates"),
    )


def _as_separate_events(
    rows: pd.DataFrame, event_keys: list[str], row_keys: list[str], ids: list[Any], report: Report
) -> pd.DataFrame:
    """Keep the rows of each of `ids` apart within a summary, and add them up across summaries."""
    template = "Each row of event {ids} is an event of its own"
    if not has_several_summaries(rows):
        report._change("rows-kept-separate", template + ".", ids=first_few(ids))
        return rows
    template += " within a summary. Across summaries, they pair off by rate and order."
    report._change("rows-kept-separate", template, ids=first_few(ids))
    rows = rows.assign(pairing_rate=rows["rate"].where(rows["id"].isin(ids), 0))
    rows["nth"] = rows.groupby([*row_keys, "pairing_rate"], sort=False).cumcount()
    merged = merge_parts(rows, [*event_keys, "pairing_rate", "nth"], report.source)
    return merged.drop(columns=["pairing_rate", "nth"])
