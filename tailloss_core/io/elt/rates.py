"""Rates that come from outside the table: from the caller, or from a second file."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...model.arguments import numbers, require, whole
from ...model.messages import InputError
from ...model.pairing import is_default, is_same
from ..columns.labels import read_labels
from ..columns.roles import BY_RUN, VIEWS, Layout, listed
from ..columns.rows import keep_events
from ..columns.unused import HOW_OFTEN, LOSS, account_for_occurrences, columns_like
from ..columns.values import read_rows
from ..formats.sheet import Sheet, load, text_of
from ..kinds import QUANTILES, recurs, refuse_results
from ..options import naming, option
from ..report import Report, some
from .years import Periods, number_repeats, period_weights, warn_of_repeats


def given_rates(events: pd.DataFrame, rate: Any, labels: pd.Index | None, report: Report) -> Any:
    """One rate for all, one for each row used, or a mapping from ids to rates.

    `labels` are the index of the DataFrame that the events came from, if they came from one.
    """
    if isinstance(rate, pd.Series):
        rate = _series_in_order(events, rate, labels, report)
    elif isinstance(rate, Mapping):
        rate = _each_rate(events, pd.Series(rate), "rate", report).to_numpy()
    values = numbers("rate", rate)
    if values.shape not in ((), (len(events),)):
        raise InputError(f"rate has length {len(values)} but {len(events)} rows are in use")
    require("rate", values, np.isfinite(values) & (values >= 0), "finite and at least 0")
    report._change(
        "The rates were given by the user."
        if values.ndim
        else f"Every event was given the rate {values:g} by the user."
    )
    return values if values.ndim else float(values)


def _series_in_order(
    events: pd.DataFrame, rates: pd.Series, labels: pd.Index | None, report: Report
) -> Any:
    """A Series may go by the ids, by a DataFrame's labels, or with a default index by position."""
    index, readings = rates.index, []
    if is_default(index):
        readings.append(rates.to_numpy())
    if labels is not None and not (is_default(index) and is_default(labels)):
        if is_same(index, labels):
            readings.append(rates.to_numpy()[events.index])
        elif index.names == labels.names and index.is_unique and labels.isin(index).all():
            readings.append(rates.loc[labels].to_numpy()[events.index])
    if not readings:
        return _each_rate(events, rates, "rate", report).to_numpy()
    if "id" in events and index.is_unique and events["id"].isin(index).all():
        readings.append(rates.loc[events["id"]].to_numpy())
    if not all(pd.Series(reading).equals(pd.Series(readings[0])) for reading in readings):
        raise InputError(
            f"rate can be paired with {report.source} in two ways that differ, as its index may hold "
            "ids, labels of rows or positions. Give rate.to_dict() if they are ids, or else an array "
            "in the order of the rows."
        )
    return readings[0]


def _each_rate(events: pd.DataFrame, rates: pd.Series, source: str, report: Report) -> pd.Series:
    found = _by_id(events, rates, source, report)
    if found.isna().any():
        missing = events["id"][found.isna()].unique().tolist()
        raise InputError(f"{source} has no entry for event {some(missing, len(missing))}")
    return found


def _by_id(events: pd.DataFrame, values: pd.Series, source: str, report: Report) -> pd.Series:
    if "id" not in events:
        raise InputError(f"{report.source} has no id column to find rates by: see {naming('id')}")
    ids, keys = events["id"], read_labels(values.index.to_series())
    if ids.dtype.kind != keys.dtype.kind:
        ids, keys = ids.astype(str), keys.astype(str)
    if keys.duplicated().any():
        raise InputError(f"{source} has two rates for event {keys[keys.duplicated()].iloc[0]}")
    return ids.map(values.set_axis(keys))


def open_second(source: Any, report: Report, required: str = "id") -> Sheet:
    """A file of occurrences, rates or weights. The report names it, as it does the table."""
    sheet, own = load(source, Layout(None, required), None, None), Report("")
    refuse_results(sheet, None)
    if not sheet.has("id") and not lists_weights(sheet):
        raise InputError(
            f"{sheet.name} has neither event ids nor periods with weights among its columns, "
            f"{listed(sheet.header)}. Call them event_id, or period_no and weighting."
        )
    keep_events(sheet, own)
    report.notes.append(
        f"The rates rest on {sheet.name}"
        + f" (SHA-256 {sheet.sha256})" * bool(sheet.sha256)
        + "".join(f", less {n:,} {reason}" for reason, n in own.rows_left_out.items())
        + "."
    )
    return sheet


def lists_weights(sheet: Sheet) -> bool:
    return "period" in sheet.roles and "weight" in sheet.roles and "id" not in sheet.roles


def read_periods(periods: Any, report: Report) -> Periods:
    """A number of periods, or a table of their weights."""
    if isinstance(periods, str | os.PathLike | pd.DataFrame) or hasattr(periods, "read"):
        periods = open_second(periods, report, "weight")
    if not isinstance(periods, Sheet):
        return Periods(None if periods is None else whole("periods", periods))
    if not lists_weights(periods):
        raise InputError(f"{option('periods')} takes a number, or a file of periods and weights")
    periods.keep("period", "weight")
    rows = read_rows(periods, report, None)
    if (twice := rows["period"].duplicated()).any():
        raise periods.error("period", twice.idxmax(), "this period is listed twice")
    return Periods(len(rows), rows["weight"].set_axis(rows["period"].astype(str)), periods.name)


def rates_from(sheet: Sheet, events: pd.DataFrame, periods: Periods, report: Report) -> pd.Series:
    """Each event's rate: as the file lists it, or else from its occurrences there."""
    countable = sheet.has("period") and (sheet.has("weight") or recurs(sheet))
    if sheet.has("rate", "return_period") and not countable:
        return _listed(sheet, events, periods, report)
    if not sheet.has("period"):
        _refuse_to_count(sheet)
    rates = _by_id(events, _counted(sheet, periods, report), sheet.name, report)
    if rates.isna().all():
        raise InputError(f"no event of {report.source} occurs in {sheet.name}")
    if absent := events["id"][rates.isna()].unique().tolist():
        report.warnings.append(f"Event {some(absent, len(absent))} never occurs, so has rate 0.")
    return rates.fillna(0)


def _refuse_to_count(sheet: Sheet) -> None:
    """With no periods, only a bare list of ids, or of ids and labels, is one of occurrences."""
    if sheet.has("loss") or columns_like(sheet, LOSS):
        raise InputError(
            f"{sheet.name} is a table of losses with no rates and no periods, so its rows are not "
            f"occurrences. Give {option('occurrence')} the model's occurrence file, or its rates."
        )
    if names := columns_like(sheet, HOW_OFTEN):
        raise InputError(
            f"{sheet.name} has no periods, and its column {names[0]} may say how often each event "
            "occurs, so its rows were not counted. Give each event's annual rate in a column "
            "called rate, or a row for each occurrence beside a column called period."
        )


def _listed(sheet: Sheet, events: pd.DataFrame, periods: Periods, report: Report) -> pd.Series:
    sheet.keep("id", "rate", "return_period", "rate_unit")
    rows = read_rows(sheet, report, None).drop_duplicates()
    needless = f", so {option('periods')} was not used" * bool(periods.count)
    report._change(f"The rates are those listed in {sheet.name}{needless}.")
    return _each_rate(events, rows.set_index("id")["rate"], sheet.name, report)


def _counted(sheet: Sheet, periods: Periods, report: Report) -> pd.Series:
    if sheet.periods and periods.count not in (None, sheet.periods):
        raise InputError(
            f"{sheet.name} says that it covers {sheet.periods:,} periods, not {periods.count:,}"
        )
    if sheet.periods and periods.count is None:
        periods = Periods(sheet.periods)
    if not sheet.has("period") and periods.weights is not None:
        raise InputError(f"{sheet.name} has no periods for the weights in {periods.source}")
    # A table of losses shows each occurrence again for each summary, sample and so on.
    views = {role: sheet.roles[role] for role in (*VIEWS, *BY_RUN) if role in sheet.roles}
    views |= {f"quantile {place}": place for place in sheet.named(QUANTILES)}
    has_losses = sheet.has("loss")
    sheet.keep("id", "period", *["weight"] * sheet.has("period"))
    account_for_occurrences(sheet, report)
    rows = read_rows(sheet, report, None)
    rows["rate"] = period_weights(sheet, rows, periods, report)
    if "period" in rows:
        rows = rows.assign(**{view: text_of(sheet.cells[place]) for view, place in views.items()})
        rows["nth"] = number_repeats(sheet, rows, list(views))
        if has_losses:
            warn_of_repeats(sheet, rows, list(views), "", report)
        rows = rows.drop_duplicates(["id", "period", "nth"])
    return rows.groupby("id", sort=False)["rate"].sum()
