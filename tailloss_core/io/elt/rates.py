"""Rates that come from outside the table: from the caller, or from a second file."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...model.arguments import numbers, require
from ...model.columns.pairing import is_default, is_same
from ...model.messages import Argument, InputError, Message
from ...model.options import advice
from ...numerics.arrays import Floats
from ..columns.labels import read_labels
from ..columns.roles import RUN_ROLES, VIEW_ROLES
from ..columns.unused import (
    LIKE_A_FREQUENCY,
    LIKE_A_LOSS,
    account_for_occurrence_columns,
    unused_columns_like,
)
from ..columns.values import read_rows
from ..formats.sheet import Sheet, text_of
from ..kinds import QUANTILE_NAMES, some_event_recurs
from ..options import naming, option
from ..report import Report, first_few
from ..ylt.occurrences import occurrence_numbers, warn_of_repeats
from ..ylt.periods import Periods
from .years import occurrence_rates


def given_rates(
    events: pd.DataFrame, rate: Any, labels: pd.Index | None, report: Report
) -> Floats | float:
    """The rates in the option `rate`: one for all, one for each row used, or a mapping from ids.

    `labels` are the index of the DataFrame that the events came from, if they came from one.
    """
    if isinstance(rate, pd.Series):
        rate = _series_in_row_order(events, rate, labels, report)
    elif isinstance(rate, Mapping):
        rate = _required_rates(events, pd.Series(rate), "rate", report).to_numpy()
    values = numbers("rate", rate)
    if values.shape not in ((), (len(events),)):
        message = Message(
            "wrong-length",
            "{argument} has length {length} but {rows} rows are in use",
            argument=Argument("rate"),
            length=len(values),
            rows=len(events),
        )
        raise InputError(message)
    require("rate", values, np.isfinite(values) & (values >= 0), "finite and at least 0")
    if values.ndim:
        report._change("rates-given", "The rates were given by the user.")
        return values
    template = "Every event was given the rate {rate:g} by the user."
    report._change("rates-given", template, rate=float(values))
    return float(values)


def _series_in_row_order(
    events: pd.DataFrame, rates: pd.Series, labels: pd.Index | None, report: Report
) -> Any:
    """A Series of rates as an array with one for each row.

    It may go by the ids, by a DataFrame's labels, or with a default index by position. All the
    pairings that are possible must agree.
    """
    index = rates.index
    pairings = []
    if is_default(index):
        pairings.append(rates.to_numpy())
    if labels is not None and not (is_default(index) and is_default(labels)):
        if is_same(index, labels):
            pairings.append(rates.to_numpy()[events.index])
        elif index.names == labels.names and index.is_unique and labels.isin(index).all():
            pairings.append(rates.loc[labels].to_numpy()[events.index])
    if not pairings:
        return _required_rates(events, rates, "rate", report).to_numpy()
    if "id" in events and index.is_unique and events["id"].isin(index).all():
        pairings.append(rates.loc[events["id"]].to_numpy())
    if not all(pd.Series(pairing).equals(pd.Series(pairings[0])) for pairing in pairings):
        message = Message(
            "ambiguous-pairing",
            "rate can be paired with {source} in two ways that differ, as its index may hold ids, "
            "labels of rows or positions. Give rate.to_dict() if they are ids, or else an array in "
            "the order of the rows.",
            source=report.source,
        )
        raise InputError(message)
    return pairings[0]


def _required_rates(
    events: pd.DataFrame, rates: pd.Series, source: str, report: Report
) -> pd.Series:
    """Each event's rate by its id, which `rates` must have. `source` names them in an error."""
    found = _rates_by_id(events, rates, source, report)
    if found.isna().any():
        missing = events["id"][found.isna()].unique().tolist()
        template = "{source} has no entry for event {ids}"
        raise InputError(
            Message("event-without-rate", template, source=source, ids=first_few(missing))
        )
    return found


def _rates_by_id(events: pd.DataFrame, rates: pd.Series, source: str, report: Report) -> pd.Series:
    """Each event's rate by its id, or NaN if `rates` lacks it."""
    if "id" not in events:
        template = "{source} has no id column to find rates by: see {option}"
        raise InputError(
            Message("no-id-column", template, source=report.source, option=naming("id"))
        )
    ids = events["id"]
    keys = read_labels(rates.index.to_series())
    if ids.dtype.kind != keys.dtype.kind:
        ids = ids.astype(str)
        keys = keys.astype(str)
    if len(repeated := keys[keys.duplicated()]):
        template = "{source} has two rates for event {event}"
        raise InputError(
            Message("event-with-two-rates", template, source=source, event=str(repeated.iloc[0]))
        )
    return ids.map(rates.set_axis(keys))


def rates_from_file(
    sheet: Sheet, events: pd.DataFrame, periods: Periods, report: Report
) -> pd.Series:
    """Each event's rate as a second file lists it, or else from its occurrences there."""
    countable = sheet.has("period") and (sheet.has("weight") or some_event_recurs(sheet))
    if sheet.has("rate", "return_period") and not countable:
        return _listed_rates(sheet, events, periods, report)
    if not sheet.has("period"):
        _require_bare_occurrences(sheet)
    rates = _rates_by_id(events, _counted_rates(sheet, periods, report), sheet.name, report)
    if rates.isna().all():
        template = "no event of {table} occurs in {source}"
        raise sheet.error("no-event-occurs", template, table=report.source)
    if absent := events["id"][rates.isna()].unique().tolist():
        template = "Event {ids} never occurs, so has rate 0."
        report._warn("event-never-occurs", template, ids=first_few(absent))
    return rates.fillna(0)


def _require_bare_occurrences(sheet: Sheet) -> None:
    """With no periods, only a bare list of ids, or of ids and labels, is one of occurrences."""
    if sheet.has("loss") or unused_columns_like(sheet, LIKE_A_LOSS):
        raise sheet.error(
            "not-occurrences",
            "{source} is a table of losses with no rates and no periods, so its rows are not "
            "occurrences. Give {option} the model's occurrence file, or its rates.",
            option=option("occurrence"),
        )
    if names := unused_columns_like(sheet, LIKE_A_FREQUENCY):
        raise sheet.error(
            "not-occurrences",
            "{source} has no periods, and its column {column} may say how often each event occurs, "
            "so its rows were not counted. Give each event's annual rate in a column called rate, "
            "or a row for each occurrence beside a column called period.",
            column=names[0],
        )


def _listed_rates(
    sheet: Sheet, events: pd.DataFrame, periods: Periods, report: Report
) -> pd.Series:
    sheet.keep_roles("id", "rate", "return_period", "rate_unit")
    rows = read_rows(sheet, report, None).drop_duplicates()
    needless = advice(", so {option} was not used", option=option("periods"))
    report._change(
        "rates-from-list",
        "The rates are those listed in {source}{advice}.",
        source=sheet.name,
        advice=needless if periods.count else "",
    )
    return _required_rates(events, rows.set_index("id")["rate"], sheet.name, report)


def _counted_rates(sheet: Sheet, periods: Periods, report: Report) -> pd.Series:
    """The rate of each id in a file of occurrences: the sum of the weights of its periods."""
    if sheet.periods and periods.count not in (None, sheet.periods):
        template = "{source} says that it covers {stated:,} periods, not {given:,}"
        raise sheet.error(
            "period-counts-differ", template, stated=sheet.periods, given=periods.count
        )
    if sheet.periods and periods.count is None:
        periods = Periods(sheet.periods)
    if not sheet.has("period") and periods.weights is not None:
        template = "{source} has no periods for the weights in {weights}"
        raise sheet.error("no-period-column", template, weights=periods.source)

    # A table of losses shows each occurrence again for each summary, sample and so on.
    repeated_by = {role: sheet.roles[role] for role in filter(sheet.has, (*VIEW_ROLES, *RUN_ROLES))}
    repeated_by |= {f"quantile {position}": position for position in sheet.named(QUANTILE_NAMES)}
    has_losses = sheet.has("loss")
    if sheet.has("period"):
        sheet.keep_roles("id", "period", "weight")
    else:
        sheet.keep_roles("id")
    account_for_occurrence_columns(sheet, report)
    rows = read_rows(sheet, report, None)
    rows["rate"] = occurrence_rates(sheet, rows, periods, report)
    if "period" in rows:
        for name, position in repeated_by.items():
            rows[name] = text_of(sheet.cells[position])
        rows["nth"] = occurrence_numbers(sheet, rows, list(repeated_by))
        if has_losses:
            warn_of_repeats(sheet, rows, list(repeated_by), report)
        rows = rows.drop_duplicates(["id", "period", "nth"])
    return rows.groupby("id", sort=False)["rate"].sum()
