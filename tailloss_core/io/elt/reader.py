"""The steps of `read_elt`, in order: find the table's kind, then read it as that kind."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...model.messages import InputError
from .. import kinds
from ..columns.roles import Layout
from ..columns.rows import keep_events
from ..columns.unused import account_for_columns
from ..columns.values import read_rows, warn_of_zeros
from ..formats.sheet import Sheet, load
from ..formats.source import printable
from ..options import naming, option
from ..report import Report
from . import curves, rates, years
from .duplicates import one_row_each

OWN_RATES = ("rate", "return_period", "rate_unit")


@contextmanager
def within_memory(source: Any) -> Iterator[None]:
    """A small gzip can unpack to more than the machine has, though it is within our limits."""
    try:
        yield
    except MemoryError:
        name = (
            printable(os.fspath(source)) if isinstance(source, str | os.PathLike) else "the table"
        )
        raise InputError(
            f"{name} does not fit in the memory that is free, once unpacked. Export fewer rows or "
            "columns, or use a larger machine."
        ) from None


def open_sheet(
    source: Any, layout: Layout, sheet: Any, encoding: str | None, kind: str | None
) -> tuple[Sheet, Report]:
    """The rows of a table of losses. Anything else is refused as what it is."""
    table = load(source, layout, sheet, encoding)
    report = Report(table.name, table.sha256, notes=table.notes)
    report.kind = kind or "events"
    if table.has("loss"):
        keep_events(table, report)
    kinds.refuse_results(table, kind)
    if not table.has("loss"):
        raise kinds.without_losses(table)
    ignored = " ".join(layout.names[role] for role, name in layout.chosen.items() if name is None)
    for place in sorted(set(table.named(ignored)) - set(table.roles.values())):
        report._change(f"The column {table.header[place]} was ignored, as asked.")
    return table, report


@dataclass
class Reading:
    """A sheet that holds one view of the losses, and the options of `read_elt` that remain."""

    sheet: Sheet
    report: Report
    kind: str | None
    occurrence: Any
    periods: Any
    rate: Any
    duplicates: str | None
    decimal: str | None
    settled: list[str]  # the roles that the user has decided on

    def events(self) -> pd.DataFrame:
        """A row for each event."""
        if self.kind is None:
            kinds.refuse_totals(self.sheet)
        self._open_other_files()
        given = (self.periods.count, self.occurrence, self.rate)
        if self.kind == "curve":
            events = self._from_curve()
        elif kinds.holds_years(self.sheet, *(value is not None for value in given)):
            events = self._from_years()
        else:
            events = self._from_events()
        account_for_columns(self.sheet, self.report, self.settled)
        return events

    def _open_other_files(self) -> None:
        if self.occurrence is not None:
            self.occurrence = rates.open_second(self.occurrence, self.report)
            if rates.lists_weights(self.occurrence):
                self.occurrence, self.periods = None, self.occurrence
        self.periods = rates.read_periods(self.periods, self.report)

    def _rows(self) -> pd.DataFrame:
        rows = read_rows(self.sheet, self.report, self.decimal)
        if "id" not in rows and "summary" in rows and rows["summary"].nunique() > 1:
            raise InputError(f"{self.sheet.name} has no id column to add its summaries by")
        return rows

    def _overrule(self, *roles: str) -> None:
        """Set aside columns that the user's options take the place of."""
        for role in filter(self.sheet.has, roles):
            name = self.sheet.header[self.sheet.roles[role]]
            self.report._change(f"The column {name} was not used.")
            self.settled.append(role)
        self.sheet.drop(*roles)

    def _from_events(self) -> pd.DataFrame:
        sheet, report = self.sheet, self.report
        sheet.drop("period", "weight")
        if self.periods.count and self.occurrence is None:
            raise InputError(
                f"{sheet.name} has no column of periods for {option('periods')}. Name one with "
                f"{naming('period')}, or give an occurrence file with {option('occurrence')}: that "
                "and the periods go together."
            )
        if self.occurrence is not None or self.rate is not None:
            self._overrule(*OWN_RATES)
        elif not sheet.has("rate", "return_period"):
            raise InputError(
                f"{sheet.name} has no rates. Name their column with {naming('rate')}, give a file of "
                f"occurrences or of rates with {option('occurrence')}, or give {option('rate')}."
            )
        rows = self._rows()
        if self.occurrence is not None:
            rows["rate"] = rates.rates_from(self.occurrence, rows, self.periods, report)
        elif self.rate is not None:
            rows["rate"] = rates.given_rates(rows, self.rate, sheet.row_labels, report)
        elif self.kind is None:
            curves.warn_of_curve(sheet, rows, report)
        return one_row_each(sheet, rows, self.duplicates, report)

    def _from_years(self) -> pd.DataFrame:
        sheet, report = self.sheet, self.report
        report.kind = "years"
        self._overrule(*OWN_RATES)
        if self.occurrence is not None or self.periods.weights is not None:
            self._overrule("weight")
        rows = self._rows()
        if self.occurrence is None:
            rows["rate"] = years.period_weights(sheet, rows, self.periods, report)
            if "weight" in rows:
                warn_of_zeros(sheet, "weight", rows["rate"], rows["loss"], report)
        else:
            rows["rate"] = rates.rates_from(self.occurrence, rows, self.periods, report)
        rows = years.occurrences(sheet, rows, self.duplicates, report)
        if self.occurrence is not None:  # the event's rate is shared among its occurrences here
            each = rows.drop_duplicates(["id", "period", "nth"])
            rows = rows.assign(rate=rows["rate"] / rows["id"].map(each["id"].value_counts()))
        if self.kind is None:
            years.warn_of_totals(sheet, rows, report)
        report._change("The years became independent Poisson events: any clustering is lost.")
        return years.pooled(rows)

    def _from_curve(self) -> pd.DataFrame:
        sheet = self.sheet
        others = (self.occurrence, self.rate, self.periods.count)
        if any(given is not None for given in others) or not sheet.has("rate", "return_period"):
            raise InputError(
                f"{option('kind', 'curve')} takes the return periods from {sheet.name} itself, and no "
                f"other rates. Name their column with {naming('return_period')}."
            )
        if sheet.has("rate_cv"):
            raise InputError(f"{sheet.name} has a column of rate_cv, which a curve cannot have")
        sheet.keep(*OWN_RATES, *(role for role in sheet.roles if role.startswith("loss")))
        return curves.events_of_curve(sheet, self._rows(), self.report)
