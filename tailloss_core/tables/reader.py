"""The steps of `read_elt`, in order."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..model.checks import InputError, numbers, require
from .events import MERGED, merge
from .layout import COLUMNS, LABELS, Layout
from .numerals import read_labels, read_numbers
from .report import Report, some
from .rows import keep_events
from .sheet import Sheet, load, text_of
from .source import option

SCALE = r"(?i)[(\[].*(?:000|\b(?:k|m|mn|mm|bn|thousands?|millions?|billions?)\b)"


def open_sheet(
    source: Any, columns: Mapping[str, str | None] | None, sheet: Any, encoding: str | None
) -> tuple[Sheet, Report]:
    table = load(source, Layout(columns), sheet, encoding)
    table.roles.pop("period", None)
    report = Report(table.name, table.sha256, notes=table.notes)
    keep_events(table, report)
    return table, report


def read_events(sheet: Sheet, report: Report, decimal: str | None, own_rates: bool) -> pd.DataFrame:
    """The numbers and labels of each row. `own_rates` says that the rates come from elsewhere."""
    for role in {"rate", "return_period"} & set(sheet.roles) if own_rates else ():
        report.notes.append(f"The column {sheet.header[sheet.roles.pop(role)]} was not used.")
    if not own_rates and not {"rate", "return_period"} & set(sheet.roles):
        raise InputError(
            f"{sheet.name} has no rates. Name their column with {COLUMNS.format('rate')}, or give "
            f"{option('occurrence')} with {option('periods')}, or {option('rate')}."
        )
    values = read_numbers(
        sheet, [role for role in sheet.roles if role not in LABELS], decimal, report.warnings
    )
    report.columns = {role: sheet.header[place] for role, place in sheet.roles.items()}
    for role, name in report.columns.items():
        if role in ("rate", "cv") and re.search("%|per ?cent", name, re.IGNORECASE):
            if not text_of(sheet.column(role)).str.endswith("%").any():
                values[role] = values[role] / 100
                report.notes.append(f"The column {name} was read as a percentage.")
        elif role == "loss" and re.search(SCALE, name):
            report.warnings.append(
                f"Amounts stay in the unit of {name}: give thresholds in it too."
            )
    if "return_period" in values:
        values["rate"] = 1 / values.pop("return_period")
        report.notes.append("Each event's rate is 1 over its own return period.")
    if "cv" in values:
        values["sd"] = values.pop("cv") * values["loss"]
    if "sd" in values:
        total = values.pop("sd")
        if {"sd_independent", "sd_correlated"} <= set(values):
            report.notes.append("The parts of the standard deviation were used, not their total.")
        else:
            values.pop("sd_independent", None)
            values["sd_correlated"] = total
    if "sample" in sheet.roles and values.pop("exposure", None) is not None:
        del report.columns["exposure"]
    events = pd.DataFrame(values, index=sheet.cells.index)
    for role in ("id", "summary", "sample"):
        if role in sheet.roles:
            events[role] = read_labels(sheet.column(role))
    if "id" in events and events["id"].dtype.kind != "i" and (blank := events["id"] == "").any():
        raise sheet.error(
            "id",
            blank.idxmax(),
            "the cell is empty. To read the table without ids, give "
            "columns={'id': None} (--column id=).",
        )
    return events


def given_rates(events: pd.DataFrame, rate: Any, report: Report) -> Any:
    """One rate for all, one for each row used, or a mapping from ids to rates."""
    if isinstance(rate, Mapping | pd.Series):
        rates = _by_id(events, pd.Series(rate), report.source)
        if rates.isna().any():
            missing = events["id"][rates.isna()].unique().tolist()
            raise InputError(f"rate has no entry for event {some(missing, len(missing))}")
        rate = rates.to_numpy()
    values = numbers("rate", rate)
    if values.shape not in ((), (len(events),)):
        raise InputError(f"rate has length {len(values)} but {len(events)} rows are in use")
    require("rate", values, np.isfinite(values) & (values >= 0), "finite and at least 0")
    report.notes.append("The rates were given by the user.")
    return values if values.ndim else float(values)


def counted_rates(events: pd.DataFrame, occurrence: Any, periods: int, report: Report) -> Any:
    """An event's rate is its number of rows in the occurrence file, over the number of periods."""
    sheet = load(occurrence, Layout(None, required="id"), None, None)
    sheet.roles = {role: place for role, place in sheet.roles.items() if role in ("id", "period")}
    counted = Report(sheet.name)
    keep_events(sheet, counted)
    labels = {role: read_labels(sheet.column(role)) for role in sheet.roles}
    if (blank := labels["id"] == "").any():
        raise sheet.error("id", blank.idxmax(), "the cell is empty")
    if "period" in labels and (seen := labels["period"].nunique()) > periods:
        raise InputError(f"{sheet.name} has {seen:,} periods, more than {option('periods')} says")
    if (
        "period" in labels
        and labels["period"].dtype.kind == "i"
        and labels["period"].max() > periods
    ):
        raise sheet.error(
            "period", labels["period"].idxmax(), f"beyond the {periods:,} periods given"
        )
    counts = _by_id(events, labels["id"].value_counts(), report.source)
    absent = events["id"][counts.isna()].unique().tolist()
    if counts.isna().all():
        raise InputError(f"no event of {report.source} occurs in {sheet.name}")
    if absent:
        report.warnings.append(f"Event {some(absent, len(absent))} never occurs, so has rate 0.")
    report.notes.append(
        f"Rates are occurrences over {periods:,} periods, counted in {sheet.name}"
        + f" (SHA-256 {sheet.sha256})" * bool(sheet.sha256)
        + "".join(f", less {n:,} {reason}" for reason, n in counted.rows_left_out.items())
        + "."
    )
    return counts.fillna(0) / periods


def _by_id(events: pd.DataFrame, values: pd.Series, name: str) -> pd.Series:
    if "id" not in events:
        raise InputError(f"{name} has no id column to find rates by: see {COLUMNS.format('id')}")
    ids, keys = events["id"], read_labels(values.index.to_series())
    if ids.dtype.kind != keys.dtype.kind:
        ids, keys = ids.astype(str), keys.astype(str)
    if keys.duplicated().any():
        raise InputError(f"rate has two entries for event {keys[keys.duplicated()].iloc[0]}")
    return ids.map(values.set_axis(keys))


def one_row_each(events: pd.DataFrame, duplicates: str | None, report: Report) -> pd.DataFrame:
    """Settle the ids that stand on several rows."""
    if "id" not in events:
        if "summary" in events and events["summary"].nunique() > 1:
            raise InputError(f"{report.source} has no id column to add its summaries by")
        return events
    keys = [key for key in ("id", "sample") if key in events]
    within = [*keys, "summary"] if "summary" in events else keys
    if duplicates == "drop":
        report._leave_out("repeating an earlier row", events.duplicated().sum())
        events = events.drop_duplicates()
    repeated = events.duplicated(within, keep=False)
    if repeated.any():
        ids = events["id"][repeated].unique().tolist()
        if duplicates == "separate":
            report.notes.append(f"Each row of event {some(ids, len(ids))} is an event of its own.")
            return events
        # Only a table with both parts of the standard deviation has a convention for this.
        conventional = "sd_independent" in events and not events.duplicated().any()
        if duplicates != "sum" and not (conventional and duplicates is None):
            rows = events.index[events["id"] == ids[0]]
            raise InputError(
                f"{report.source}: event {some(ids[:1], 1)} is on rows {some(rows, len(rows), 5)}. "
                f"Say what such rows are with {option('duplicates')}: 'sum' for parts of one event, "
                "'separate' for different events, or 'drop' for identical copies."
            )
        report.notes.append(f"Event {some(ids, len(ids))} stood on several rows. {MERGED}")
    return merge(events, keys, report.source)
