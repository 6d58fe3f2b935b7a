"""The steps of `read_years`: from rows of occurrences, or of totals, to every year's losses."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..model.checks import InputError
from ..model.simulated import ANALYTICAL, FULL, SAMPLE_MEANS, Years
from . import kinds, rates, years
from .labels import full_labels
from .layout import BY_RUN, NAMES, SPREADS, VIEWS, Layout, listed
from .numerals import Numerals, matches
from .options import naming, option
from .report import Report
from .sheet import Sheet, text_of
from .timeline import check_size, timeline
from .unused import account_for_columns
from .values import read_rows

YEAR_NAMES = NAMES | {
    "loss": f"{NAMES['loss']} | {kinds.TOTALS}",
    "exposure": "",
    "largest": "largest largestloss largestevent largesteventloss maxeventloss maxevent"
    " maxoccurrenceloss occurrenceloss occloss | maxloss max",
    "count": "count eventcount events nevents numevents numberofevents",
}
MEANS = "meanloss mean mloss expectedloss"
# With so many rows for each sample, one with no row at all has a chance of about exp(-20).
ROWS_A_SAMPLE = 20
NOTHING = r"(?i)|na|nan|null|none"


def year_layout(columns: Any) -> Layout:
    return Layout(columns, names=YEAR_NAMES)


def with_empty_years_filled(sheet: Sheet) -> Sheet:
    """A file may list a year without an event, with nothing for its id and nothing lost."""
    if not all(map(sheet.has, ("id", "period", "loss"))):
        return sheet
    blank = sheet.cells[matches(text_of(sheet.column("id")), NOTHING)]
    losses = [place for role, place in sheet.roles.items() if role.startswith("loss")]
    blank = blank[matches(text_of(blank[sheet.roles["period"]]), "[0-9][0-9.,]*")]
    for place in losses:
        blank = blank[matches(text_of(blank[place]), f"{NOTHING}|0(?:[.,]0*)?")]
    cells, empty = sheet.cells.copy(deep=False), sheet.cells.index.isin(blank.index)
    for place in (sheet.roles["id"], *losses) if len(blank) else ():
        cells[place] = cells[place].astype(object).mask(empty, 0)
    return replace(sheet, cells=cells)


def require_years(sheet: Sheet, kind: str | None) -> None:
    """Refuse any other table as what it is. A bare column of annual totals gets its years."""
    if sheet.has("period"):
        return
    totals = kind == "totals" or sheet.roles["loss"] in sheet.named(kinds.TOTALS)
    if sheet.has("id", "rate", "return_period", *BY_RUN) or not totals:
        what = "is an event table, for tl.read_elt: it " * sheet.has("rate", "return_period")
        raise InputError(
            f"{sheet.name} {what}has no column of years among {listed(sheet.header)}. Name one with "
            f"{naming('period')}, or if each row is a year's total, give {option('kind', 'totals')}."
        )
    sheet.roles["period"] = len(sheet.header)
    sheet.cells[len(sheet.header)] = np.arange(1, len(sheet.cells) + 1)
    sheet.header.append("the row's place")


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
        totals = self.kind == "totals" or (self.kind is None and kinds.one_row_a_year(sheet))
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
            spread = Numerals(sheet.column("sd").iloc[:1000])
            return basis if spread.values(spread.mark or ".").any() else FULL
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
        self.report.notes.append(
            f"Each row was read as a year's total. If it is one event, give {option('kind', 'events')}."
        )
        known = {"total": "loss"}
        if not rows["place"].duplicated().any():
            known |= {name: name for name in ("largest", "count") if name in rows}
        else:
            self.sheet.drop("largest", "count")
        if "largest" in known and (odd := rows["largest"] > 1.001 * rows["loss"]).any():
            problem = "the largest loss of a year cannot be above its total"
            raise self.sheet.error("largest", odd.idxmax(), problem)
        if "count" in known and (odd := rows["count"] % 1 != 0).any():
            raise self.sheet.error("count", odd.idxmax(), "a count must be a whole number")
        return {name: np.bincount(rows["place"], rows[role], size) for name, role in known.items()}
