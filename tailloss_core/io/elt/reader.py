"""The steps of `read_elt`: find the events that a sheet holds or implies, and build their table."""

import numpy as np
import pandas as pd

from ...model.table import ELT
from ..columns.numerals import unchecked_numbers
from ..columns.unused import account_for_columns
from ..columns.values import read_rows
from ..columns.vocabulary import RATE_ROLES
from ..dimensions.merging import mark_parts
from ..dimensions.repeats import is_first_of_key, joint_key
from ..dimensions.selection import select_samples
from ..formats.sheet import Sheet
from ..opening import open_second_file
from ..ylt.occurrences import occurrence_numbers
from ..ylt.periods import Periods, read_periods
from ..ylt.reader import checked_occurrences, read_simulation, set_aside_spread_of_mean
from ..ylt.timeline import weights_vary_within_years
from . import curves, rates
from .duplicates import one_row_an_event
from .parts import holds_portfolio, read_portfolio, warn_of_ignored_parts
from .severity import choose_severity
from .table import build_table


def read(sheet: Sheet) -> ELT:
    """The table of a sheet that holds one view of its losses."""
    if holds_portfolio(sheet):
        return read_portfolio(sheet, _read_table)
    warn_of_ignored_parts(sheet)
    return _read_table(sheet)


def _read_table(sheet: Sheet) -> ELT:
    options = sheet.options
    select_samples(sheet)
    severity = choose_severity(sheet)
    if severity == "fixed" or options.cv is not None:
        sheet.settled.add("sd")
    occurrence, periods = _open_sources_of_rates(sheet)
    if sheet.report.kind == "years" and not occurrence and _weights_vary_within_years(sheet):
        _use_weights_as_rates(sheet)
        periods = Periods()

    if sheet.report.kind == "curve":
        events = curves.events_of_curve(sheet)
    elif sheet.report.kind == "years" or (periods.count and not occurrence and sheet.has("period")):
        events = _from_years(sheet, occurrence, periods)
    else:
        events = _from_events(sheet, occurrence, periods)
    account_for_columns(sheet)
    if options.samples:  # The samples of an event share its rate.
        events = events.assign(rate=events["rate"] / options.samples)
    elt = build_table(_with_assumptions(sheet, events), severity, sheet)
    # If a DataFrame's rows are the table's, `replace` can pair its other columns with them.
    if sheet.row_labels is not None and events.index.equals(pd.RangeIndex(len(sheet.row_labels))):
        elt.__dict__["_row_labels"] = sheet.row_labels
    return elt


def _open_sources_of_rates(sheet: Sheet) -> tuple[Sheet | None, Periods]:
    """The second file, and the periods. A file of weights may be given by either option."""
    options = sheet.options
    second = None if options.occurrence is None else open_second_file(options.occurrence, sheet)
    if second and not second.has("id"):
        return None, read_periods(second, sheet)
    return second, read_periods(options.periods, sheet)


def _from_events(sheet: Sheet, occurrence: Sheet | None, periods: Periods) -> pd.DataFrame:
    """The events of a sheet whose rows are events, or parts of them."""
    options = sheet.options
    sheet.drop_roles("period", "weight")
    # An Oasis table's own rates are counts over the number of years, so that number restores them.
    is_restorable = sheet.has("summary") and sheet.has("rate") and periods.weights is None
    if occurrence or options.rate is not None:
        sheet.overrule(*RATE_ROLES)
    elif periods.count and not is_restorable:
        raise sheet.error("no-period-column")
    elif not sheet.has("rate", "return_period"):
        raise sheet.error("no-rates")
    rows = read_rows(sheet)
    if occurrence:
        rows["rate"] = rates.rates_from_file(occurrence, sheet, rows, periods)
    elif options.rate is not None:
        rows["rate"] = rates.given_rates(sheet, rows)
    elif periods.count:
        rows["rate"] = rates.restored_rates(sheet, rows["rate"], periods.count)
    else:
        rates.check_own_rates(sheet, rows)
    # Oasis and RMS give an event one id for all its perils.
    mark_parts(sheet, rows, sheet.has("summary", "sd_independent"))
    return one_row_an_event(sheet, rows)


def _from_years(sheet: Sheet, occurrence: Sheet | None, periods: Periods) -> pd.DataFrame:
    """The events that simulated years imply: each occurrence adds its year's weight to a rate."""
    sheet.report.kind = "years"
    sheet.overrule(*RATE_ROLES)
    set_aside_spread_of_mean(sheet)
    if occurrence:  # The event's rate there is shared among its occurrences here.
        sheet.overrule("weight")
        rows = read_rows(sheet)
        rows = checked_occurrences(sheet, rows, periods.count or rows["period"].nunique())
        rate = rates.rates_from_file(occurrence, sheet, rows, periods)
        number = pd.Series(occurrence_numbers(sheet, rows, ["sample"] if "sample" in rows else []))
        rate /= number.groupby(rows["id"].to_numpy()).transform("nunique").to_numpy()
    else:
        rows, timeline = read_simulation(sheet, periods)
        rate = timeline.rate_of_row()
        rates.report_timeline(sheet, timeline)
    sheet.change("years-became-events")
    events = rows.drop(columns=["period", "nth", "part"], errors="ignore")
    return _pooled(events, np.asarray(rate)) if "id" in events else events.assign(rate=rate)


def _pooled(occurrences: pd.DataFrame, rate: np.ndarray) -> pd.DataFrame:
    """One row for an event's occurrences with the same loss, whose rates add. Others keep theirs."""
    event, _ = pd.factorize(occurrences["id"].array)
    firsts = _first_places(event)
    for column in occurrences.columns.drop("id"):
        values = np.asarray(occurrences[column])
        if (values[firsts][event] != values).any():
            event, _ = pd.factorize(joint_key(event, values))
            firsts = _first_places(event)
    return occurrences.iloc[firsts].assign(rate=np.bincount(event, rate))


def _first_places(codes: np.ndarray) -> np.ndarray:
    """Where each code first stands, if they are numbered in that order."""
    return np.flatnonzero(is_first_of_key(np.maximum.accumulate(codes)))


def _weights_vary_within_years(sheet: Sheet) -> bool:
    if not (sheet.has("weight") and sheet.has("period")) or sheet.has("rate", "return_period"):
        return False
    weight = unchecked_numbers(sheet.column("weight"))
    rows = pd.DataFrame({"period": sheet.column("period"), "weight": weight})
    return bool(weights_vary_within_years(rows).any())


def _use_weights_as_rates(sheet: Sheet) -> None:
    """Make each row an event of its own, at the rate that its weight gives."""
    sheet.warn("weights-taken-as-rates", column=sheet.column_name("weight"))
    sheet.roles["rate"] = sheet.roles.pop("weight")
    sheet.settled.add("period")
    sheet.drop_roles("period")
    sheet.report.kind = "events"
    sheet.options.duplicates = sheet.options.duplicates or "separate"


def _with_assumptions(sheet: Sheet, events: pd.DataFrame) -> pd.DataFrame:
    """The events with the user's one cv, or one `rate_cv`, in place of the file's."""
    options = sheet.options
    if options.cv is not None:
        events = events.drop(columns="sd_independent", errors="ignore")
        events = events.assign(sd_correlated=options.cv * events["loss"])
        sheet.change("cv-set", cv=options.cv)
    if options.rate_cv is not None:
        instead = ", in place of the file's" if "rate_cv" in events else ""
        sheet.change("rate-cv-set", rate_cv=options.rate_cv, instead=instead)
        events = events.assign(rate_cv=options.rate_cv)
    return events
