"""The steps of `read_years`: from rows of occurrences, or of totals, to every year's losses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ...model.years import ANALYTICAL, FULL, SAMPLE_MEANS, Years, accounts_for_total, within_total
from ..columns.labels import full_labels
from ..columns.numerals import glance
from ..columns.roles import SPREADS, VIEWS
from ..columns.unused import account_for_columns
from ..columns.values import read_rows
from ..elt import rates, years
from ..formats.sheet import Sheet
from ..options import option
from ..report import Report
from .layout import holds_totals, warn_of_longer_periods
from .timeline import check_size, timeline

MEANS = "meanloss mean mloss expectedloss"
# With so many rows for each sample, one with no row at all has a chance of about exp(-20).
ROWS_A_SAMPLE = 20


def samples_in(sheet: Sheet, sample_type: int | None, report: Report) -> int | None:
    """The run's number of samples, where the file has samples and so many rows that it shows."""
    if not sheet.has("sample") or str(sample_type) == "1":
        return None
    labels = full_labels(sheet, "sample")
    if labels.dtype.kind != "i" or (most := int(labels.max())) < 1:
        return None
    if (labels > 0).sum() < ROWS_A_SAMPLE * most:
        raise InputError(
            f"{sheet.name} may omit samples with no loss, so give the run's number of samples, at "
            f"least {most}, with {option('samples')}; or take the means with {option('sample_type')} 1"
        )
    report.notes.append(f"The samples run to {most:,}, which was taken for their number.")
    return most


def _repeats_by_chance(rows: pd.DataFrame, size: int) -> bool:
    """Whether events occur twice in a year no more often than their rates would have them."""
    each, within = rows["id"].value_counts(), rows.value_counts(["id", "period"], sort=False)
    expected, found = (each @ (each - 1)) / 2 / size, (within @ (within - 1)) / 2
    return bool(found <= (expected + 4 * np.sqrt(expected)) * (expected >= 1))


@dataclass
class YearReading:
    """A sheet that holds one view of the losses, and the options of `read_years` that remain."""

    sheet: Sheet
    report: Report
    kind: str | None
    periods: Any
    samples: int
    duplicates: str | None
    decimal: str | None
    settled: list[str]  # the roles that the user has decided on

    def years(self) -> Years:
        sheet, report = self.sheet, self.report
        periods = rates.read_periods(self.periods, report)
        totals = self.kind == "totals" or (self.kind is None and holds_totals(sheet, report))
        warn_of_longer_periods(sheet, report)
        report.kind, report.basis = "totals" if totals else "years", self._basis()
        used = ["largest", "count"] if totals else ["id"]
        if periods.weights is None:
            used.append("weight")
        else:
            self.settled.append("weight")
        used += [role for role in sheet.roles if role.startswith("loss")]
        sheet.keep("period", "summary", "sample", "sample_type", *VIEWS, *used)
        rows = read_rows(sheet, report, self.decimal)
        weight, place = timeline(sheet, rows, periods, report)
        check_size(sheet.name, size := len(weight) * self.samples)
        # A year's samples stand side by side.
        place = place * self.samples + (rows["sample"] - 1 if self.samples > 1 else 0)
        rows["place"] = place
        columns = self._of_totals(rows, size) if totals else self._of_events(rows, size)
        account_for_columns(sheet, report, [*self.settled, *SPREADS])
        weight = np.repeat(weight / weight.sum() / self.samples, self.samples)
        report.average_annual_loss = float(weight @ columns["total"])
        if "count" in columns:
            report.events = int(columns["count"].sum())
            report.total_rate = float(weight @ columns["count"])
        return Years(
            **columns, weight=weight, samples=self.samples, basis=report.basis, report=report
        )

    def _basis(self) -> str | None:
        """What the losses are. The mean of a single sample, which has no spread, is a draw."""
        sheet, basis = self.sheet, self.report.basis
        if basis == SAMPLE_MEANS and sheet.has("sd"):
            return basis if glance(sheet.column("sd").iloc[:1000]).any() else FULL
        if basis is None and (sheet.has(*SPREADS) or sheet.roles["loss"] in sheet.named(MEANS)):
            return ANALYTICAL
        return basis

    def _of_events(self, rows: pd.DataFrame, size: int) -> dict[str, Any]:
        sheet, report = self.sheet, self.report
        # The place takes the part of the period and the sample, and survives a merger as a key.
        rows = rows.assign(period=rows["place"], rate=1.0)[rows["loss"] > 0]
        rows = rows[[name for name in ("id", "period", "summary", "loss", "rate") if name in rows]]
        parts = "summary" in rows and rows["summary"].nunique() > 1
        if parts and "id" not in rows:
            raise InputError(f"{sheet.name} has no id column to add its summaries by")
        # Oasis splits a loss by summary alone, so there a repeated event is never in doubt.
        doubt = "id" in rows and "summary" not in rows and not _repeats_by_chance(rows, size)
        if parts or doubt or self.duplicates:
            rows = years.occurrences(sheet, rows, self.duplicates, report)
        place, loss = rows["period"].to_numpy(), rows["loss"].to_numpy()
        largest = np.zeros(size)
        np.maximum.at(largest, place, loss)
        total, count = np.bincount(place, loss, size), np.bincount(place, minlength=size)
        return {"total": total, "largest": largest, "count": count}

    def _of_totals(self, rows: pd.DataFrame, size: int) -> dict[str, Any]:
        """Totals add up over the parts of a portfolio. Largest losses and counts do not."""
        known, parts = {"total": "loss"}, rows["place"].duplicated().any()
        self.report.notes.append(
            f"Each row was read as {'a part of ' * int(parts)}a year's total. If it is one event, give "
            f"{option('kind', 'events')}."
        )
        if not parts:
            known |= {name: name for name in ("largest", "count") if name in rows}
        else:
            self.sheet.drop("largest", "count")
        if "largest" in known and (odd := ~within_total(rows["largest"], rows["loss"])).any():
            problem = "the largest loss of a year cannot be above its total"
            raise self.sheet.error("largest", odd.idxmax(), problem)
        if "count" in known and (odd := rows["count"] % 1 != 0).any():
            raise self.sheet.error("count", odd.idxmax(), "a count must be a whole number")
        columns = {n: np.bincount(rows["place"], rows[role], size) for n, role in known.items()}
        if not all(enough.all() for enough in accounts_for_total(columns).values()):
            # Nothing tells which of the two columns is at fault.
            for name in [name for name in ("largest", "count") if name in columns]:
                self.report.warnings.append(
                    f"The column {self.sheet.header[self.sheet.roles[name]]} was not used, as some "
                    "years' largest losses and counts are too small to make up their totals."
                )
                self.sheet.drop(name)
                del columns[name]
        return columns
