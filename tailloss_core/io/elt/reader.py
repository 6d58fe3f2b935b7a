"""The steps of `read_elt`, in order: find the table's kind, then read it as that kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...model.table import ELT
from .. import kinds
from ..columns.merging import refuse_summaries_without_ids
from ..columns.roles import Layout, added_losses
from ..columns.selection import select
from ..columns.unused import account_for_columns
from ..columns.values import read_rows, report_zero_rates
from ..formats.reader import load
from ..formats.sheet import Sheet
from ..formats.source import within_memory
from ..opening import open_second_file, start_report
from ..options import naming, option
from ..report import Report
from ..ylt.occurrences import one_row_an_occurrence
from ..ylt.periods import read_periods
from . import curves, rates, years
from .duplicates import one_row_an_event
from .severity import choose_severity
from .table import build_table

# A table states its own rates in the columns of these roles.
RATE_ROLES = ("rate", "return_period", "rate_unit")


@dataclass(frozen=True)
class EltOptions:
    """The options of `read_elt`.

    `selection` has the label chosen for each role, or None, and `severity` is the argument `law`.
    """

    columns: Mapping[str, Any] | None
    sheet: str | int | None
    encoding: str | None
    decimal: str | None
    kind: str | None
    selection: Mapping[str, Any]
    samples: int | None
    duplicates: str | None
    occurrence: Any
    periods: Any
    rate: Any
    severity: str
    cv: float | None
    rate_cv: float | None


def read(source: Any, options: EltOptions) -> ELT:
    """Open the file, keep one view of its losses, find its events, and build their table."""
    layout = Layout(options.columns, clustered=bool(options.rate_cv))
    with within_memory(source):
        sheet = load(source, layout, options.sheet, options.encoding)
        report = start_report(sheet, layout, options.kind)
        select(sheet, report, options.selection, options.samples)
        severity = choose_severity(sheet, options.severity, report)
        if options.kind is None:
            kinds.refuse_totals(sheet)
        events = EventReader(sheet, report, options).events()
        events = _with_assumptions(events, options, report)
        # The samples of an event share its rate.
        events = events.assign(rate=events["rate"] / (options.samples or 1))
        elt = build_table(events, severity, report)
    # If a DataFrame's rows are the table's, `replace` can pair its other columns with them.
    labels = sheet.row_labels
    if labels is not None and events.index.tolist() == list(range(len(labels))):
        elt.__dict__["_row_labels"] = labels
    return elt


def _with_assumptions(events: pd.DataFrame, options: EltOptions, report: Report) -> pd.DataFrame:
    """The events with the user's one cv, or one `rate_cv`, in place of the file's."""
    if options.cv is not None:
        events = events.drop(columns="sd_independent", errors="ignore")
        events = events.assign(sd_correlated=options.cv * events["loss"])
        report._change("cv-set", "Every cv was set to {cv:g}.", cv=options.cv)
    if options.rate_cv is not None:
        ending = ", in place of the file's." if "rate_cv" in events else "."
        template = "Every rate_cv was set to {rate_cv:g}" + ending
        report._change("rate-cv-set", template, rate_cv=options.rate_cv)
        events = events.assign(rate_cv=options.rate_cv)
    return events


class EventReader:
    """Finds the events in a sheet that holds one view of the losses.

    Attributes
    ----------
    occurrence : Sheet or None
        The second file, which gives the rates.
    periods : Periods
        What the user has said of the simulated periods.
    settled : list of str
        The roles that the user has decided on, so that an unused column needs no warning.
    """

    def __init__(self, sheet: Sheet, report: Report, options: EltOptions) -> None:
        self.sheet = sheet
        self.report = report
        self.options = options
        self.settled = list(options.columns or {})
        if options.severity == "fixed" or options.cv is not None:
            self.settled.append("sd")

        self.occurrence: Sheet | None = None
        periods = options.periods
        if options.occurrence is not None:
            second_file = open_second_file(options.occurrence, report)
            if kinds.lists_weights(second_file):
                periods = second_file
            else:
                self.occurrence = second_file
        self.periods = read_periods(periods, report)

    def events(self) -> pd.DataFrame:
        """A row for each event."""
        if self.options.kind == "curve":
            events = self._from_curve()
        elif kinds.holds_years(
            self.sheet,
            periods_given=self.periods.count is not None,
            occurrence_given=self.occurrence is not None,
            rate_given=self.options.rate is not None,
        ):
            events = self._from_years()
        else:
            events = self._from_events()
        account_for_columns(self.sheet, self.report, self.settled)
        return events

    def _from_events(self) -> pd.DataFrame:
        """The events of a sheet whose rows are events, or parts of them."""
        sheet = self.sheet
        report = self.report
        sheet.drop_roles("period", "weight")
        if self.periods.count and self.occurrence is None:
            raise sheet.error(
                "no-period-column",
                "{source} has no column of periods for {periods}. Name one with {name}, or give an "
                "occurrence file with {occurrence}: that and the periods go together.",
                periods=option("periods"),
                name=naming("period"),
                occurrence=option("occurrence"),
            )
        if self.occurrence is not None or self.options.rate is not None:
            self._overrule(*RATE_ROLES)
        elif not sheet.has("rate", "return_period"):
            raise sheet.error(
                "no-rates",
                "{source} has no rates. Name their column with {name}, give a file of occurrences "
                "or of rates with {occurrence}, or give {rate}.",
                name=naming("rate"),
                occurrence=option("occurrence"),
                rate=option("rate"),
            )
        rows = self._rows()
        if self.occurrence is not None:
            rows["rate"] = rates.rates_from_file(self.occurrence, rows, self.periods, report)
        elif self.options.rate is not None:
            rows["rate"] = rates.given_rates(rows, self.options.rate, sheet.row_labels, report)
        elif self.options.kind is None:
            curves.warn_of_curve(sheet, rows, report)
        return one_row_an_event(sheet, rows, self.options.duplicates, report)

    def _from_years(self) -> pd.DataFrame:
        """The events that simulated years imply."""
        sheet = self.sheet
        report = self.report
        report.kind = "years"
        self._overrule(*RATE_ROLES)
        if self.occurrence is not None or self.periods.weights is not None:
            self._overrule("weight")
        rows = self._rows()
        if self.occurrence is None:
            rows["rate"] = years.occurrence_rates(sheet, rows, self.periods, report)
            if "weight" in rows:
                report_zero_rates(sheet, "weight", rows["rate"], rows["loss"], report)
        else:
            rows["rate"] = rates.rates_from_file(self.occurrence, rows, self.periods, report)
        rows = one_row_an_occurrence(sheet, rows, self.options.duplicates, report)
        if self.occurrence is not None:  # The event's rate is shared among its occurrences here.
            counts = rows.drop_duplicates(["id", "period", "nth"])["id"].value_counts()
            rows = rows.assign(rate=rows["rate"] / rows["id"].map(counts))
        if self.options.kind is None:
            years.warn_of_totals(sheet, rows, report)
        template = "The years became independent Poisson events: any clustering is lost."
        report._change("years-became-events", template)
        return years.pool_occurrences(rows)

    def _from_curve(self) -> pd.DataFrame:
        """The events that an occurrence exceedance curve implies."""
        sheet = self.sheet
        other_rates = (self.occurrence, self.options.rate, self.periods.count)
        if any(given is not None for given in other_rates) or not sheet.has(
            "rate", "return_period"
        ):
            raise sheet.error(
                "curve-needs-own-rates",
                "{kind} takes the return periods from {source} itself, and no other rates. Name "
                "their column with {name}.",
                kind=option("kind", "curve"),
                name=naming("return_period"),
            )
        if sheet.has("rate_cv"):
            template = "{source} has a column of rate_cv, which a curve cannot have"
            raise sheet.error("curve-with-clustering", template)
        sheet.keep_roles(*RATE_ROLES, "loss", *added_losses(sheet), "loss_type")
        return curves.events_of_curve(sheet, self._rows(), self.report)

    def _rows(self) -> pd.DataFrame:
        rows = read_rows(self.sheet, self.report, self.options.decimal)
        refuse_summaries_without_ids(rows, self.sheet.name)
        return rows

    def _overrule(self, *roles: str) -> None:
        """Set aside columns that the user's options take the place of."""
        for role in filter(self.sheet.has, roles):
            template = "The column {column} was not used."
            self.report._change("column-overruled", template, column=self.sheet.column_name(role))
            self.settled.append(role)
        self.sheet.drop_roles(*roles)
