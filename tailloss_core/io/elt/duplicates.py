"""An id on several rows of an event table: parts of one event, different events, or copies."""

import re

import pandas as pd

from ...model.messages import InputError
from ..columns.roles import NAMES, VIEWS, plain
from ..formats.sheet import Sheet, text_of
from ..options import naming, option
from ..report import Report, some
from .events import MERGED, merge

# Signs that a column tells apart views of one loss, and not its parts.
VIEW_NAME = r"(?i)analys|anls|persp|scenario|version|basis|view|^run|^model"
VIEW_LABEL = r"(?i)(?:gross|net|ceded|ground[ _-]?up)(?:[ _-]?loss)?|gu|gul"


def one_row_each(
    sheet: Sheet, events: pd.DataFrame, duplicates: str | None, report: Report
) -> pd.DataFrame:
    """Settle the ids that stand on several rows, and add up each event's summaries."""
    if "id" not in events:
        return events
    keys = [key for key in ("id", "sample") if key in events]
    within = [*keys, "summary"] if "summary" in events else keys
    if duplicates == "drop":
        events = without_copies(events, report)
    repeated = events.duplicated(within, keep=False)
    if not repeated.any():
        return merge(events, keys, report.source)
    ids = events["id"][repeated].unique().tolist()
    if duplicates == "separate":
        return _separate(events, keys, within, ids, report)
    rows = events.index[events["id"] == ids[0]]
    labels = _told_apart_by(sheet, rows)
    apart = ", ".join(list(labels)[:5])
    views = any(_holds_views(name, cells) for name, cells in labels.items())
    # Only a table with both parts of the standard deviation has a convention for this.
    conventional = "sd_independent" in events and not events.duplicated().any()
    if duplicates != "sum" and not (conventional and duplicates is None and not views):
        raise InputError(
            f"{report.source}: event {some(ids[:1], 1)} is on rows {some(rows, len(rows), 5)}. "
            + (
                f"They differ in {apart}. If that tells views of the same loss apart, name it with "
                f"{naming('loss_type')}; if it is a simulated year, give the number of years with "
                f"{option('periods')}. Otherwise say"
                if apart
                else "Say"
            )
            + f" what such rows are with {option('duplicates')}: 'sum' for parts of one event, "
            "'separate' for different events, or 'drop' for identical copies."
        )
    differing = f", which differ in {apart}" * bool(apart)
    report._change(f"Event {some(ids, len(ids))} stood on several rows{differing}. {MERGED}")
    return merge(events, keys, report.source)


def without_copies(rows: pd.DataFrame, report: Report) -> pd.DataFrame:
    copies = rows.duplicated()
    report._leave_out("repeating an earlier row", copies.sum())
    return rows[~copies]


def _told_apart_by(sheet: Sheet, rows: pd.Index) -> dict[str, list[str]]:
    """The unused columns in which some rows differ, with their cells."""
    cells = {sheet.header[place]: text_of(sheet.cells.loc[rows, place]) for place in sheet.unused()}
    return {name: list(set(text)) for name, text in cells.items() if name and text.nunique() > 1}


def _holds_views(name: str, cells: list[str]) -> bool:
    if any(plain(name) in NAMES[view].split() for view in VIEWS):
        return False  # it is unused because the user has said that these are parts
    return bool(re.search(VIEW_NAME, name)) or any(re.fullmatch(VIEW_LABEL, c) for c in cells)


def _separate(
    events: pd.DataFrame, keys: list[str], within: list[str], ids: list[object], report: Report
) -> pd.DataFrame:
    note = f"Each row of event {some(ids, len(ids))} is an event of its own"
    if "summary" not in events or events["summary"].nunique() == 1:
        report._change(f"{note}.")
        return events
    report._change(f"{note} within a summary. Across summaries, they pair off by rate and order.")
    events = events.assign(which=events["rate"].where(events["id"].isin(ids), 0))
    events["nth"] = events.groupby([*within, "which"], sort=False).cumcount()
    return merge(events, [*keys, "which", "nth"], report.source).drop(columns=["which", "nth"])
