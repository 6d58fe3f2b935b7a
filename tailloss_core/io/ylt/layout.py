"""Which column of simulated years plays which role, and whether a row is an event or a total."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...model.messages import Message
from ...model.options import advice
from .. import kinds
from ..columns.labels import read_labels
from ..columns.numerals import unchecked_numbers
from ..columns.roles import COLUMN_NAMES, RUN_ROLES, Layout, added_losses
from ..formats.header import quoted_names
from ..formats.sheet import Sheet, matches, text_of
from ..options import EVENTS_NOT_TOTALS, naming, option
from ..report import Report
from .occurrences import grouping_like_totals

# These are the names that each role's column may have in simulated years.
YEAR_COLUMN_NAMES = COLUMN_NAMES | {
    "loss": f"{COLUMN_NAMES['loss']} {kinds.TOTAL_NAMES} | aep aeploss grossloss grounduploss netloss",
    "exposure": "",
    "largest": "largest largestloss largestevent largesteventloss maxeventloss maxevent"
    " maxoccurrenceloss occurrenceloss occloss oep oeploss | maxloss max",
    "count": "count eventcount events nevents numevents numberofevents",
    # Verisk's tables hold a stochastic catalogue beside a historical one.
    "analysis": f"{COLUMN_NAMES['analysis']} catalogtypecode catalogtype",
    "perspective": f"{COLUMN_NAMES['perspective']} perspectivecode",
}
# This matches the id on the row of a year that has no event.
NO_EVENT_ID = r"(?i)|na|nan|null|none"
# This matches the loss on such a row.
NO_EVENT_LOSS = f"{NO_EVENT_ID}|-|0(?:[.,]0*)?"
# This matches the label of a footer that sums up the years.
FOOTER_LABEL = r"(?i)(?:average|avg|mean|aal|sd|std ?dev|max|min):?"
# Footers are looked for in this many rows at the end.
FOOTER_ROWS = 5
# A list of simulated years has at least this many steps between them. One of return periods is short.
MIN_YEAR_STEPS = 20
# The median step between simulated years is at most this. Return periods are further apart.
MAX_MEDIAN_YEAR_STEP = 20
# This many rows from the top are enough to judge what a column of years holds.
YEAR_PREVIEW_ROWS = 10_000


def year_layout(columns: Any) -> Layout:
    """The layout of simulated years, with the user's own names for any roles."""
    return Layout(columns, names=YEAR_COLUMN_NAMES)


def numbers_its_years(sheet: Sheet) -> bool:
    """Whether a column called year counts simulated years, rather than holding return periods."""
    if not (sheet.has("period") and sheet.has("loss")):
        return False
    years = unchecked_numbers(sheet.column("period").iloc[:YEAR_PREVIEW_ROWS])
    losses = unchecked_numbers(sheet.column("loss").iloc[:YEAR_PREVIEW_ROWS])
    order = np.argsort(years)[: np.isfinite(years).sum()]
    steps = np.diff(np.unique(years[order]))
    if len(steps) < MIN_YEAR_STEPS or (steps % 1).any() or np.median(steps) > MAX_MEDIAN_YEAR_STEP:
        return False
    return bool((np.diff(losses[order]) < 0).any())  # The losses of a curve never fall.


def with_years_tidied(sheet: Sheet) -> Sheet:
    """A copy of the sheet without a ranking or a footer, and with zeros for the empty years."""
    if not (sheet.has("period") and sheet.has("loss")):
        return sheet
    sheet = replace(sheet, cells=sheet.cells.copy(deep=False))
    if numbers_its_years(sheet) and not sheet.has("id"):
        sheet.drop_roles("return_period")  # It only ranks the years.
    _drop_footers(sheet)
    _fill_empty_years(sheet)
    return sheet


def _drop_footers(sheet: Sheet) -> None:
    labels = text_of(sheet.column("period").iloc[-FOOTER_ROWS:])
    if len(footers := labels.index[matches(labels, FOOTER_LABEL)]):
        sheet.cells = sheet.cells.drop(footers)
        template = "Row {row} sums up the years, so it and its like were left out."
        sheet.notes.append(Message("footer-left-out", template, row=int(footers[0])))


def _fill_empty_years(sheet: Sheet) -> None:
    """Write zeros on the row of each year that is listed as having no loss."""
    # With ids, an empty year has none. Without, an accountant's dash is a loss of nothing.
    if sheet.has("id"):
        rows = sheet.cells[matches(text_of(sheet.column("id")), NO_EVENT_ID)]
    else:
        rows = sheet.cells[matches(text_of(sheet.column("loss")), "-")]
    rows = rows[matches(text_of(rows[sheet.roles["period"]]), "[0-9][0-9.,]*")]
    loss_roles = list(filter(sheet.has, ("loss", *added_losses(sheet), "loss_type")))
    for role in loss_roles:
        rows = rows[matches(text_of(rows[sheet.roles[role]]), NO_EVENT_LOSS)]
    if not len(rows):
        return
    empty = sheet.cells.index.isin(rows.index)
    for role in filter(sheet.has, (*loss_roles, "id", "largest", "count")):
        sheet.cells[sheet.roles[role]] = sheet.column(role).astype(object).mask(empty, 0)


def require_years(sheet: Sheet, kind: str | None) -> None:
    """Refuse a table with no column of years. A bare column of annual totals is given one."""
    if sheet.has("period"):
        return
    totals = kind == "totals" or sheet.roles["loss"] in sheet.named(kinds.TOTAL_NAMES)
    if sheet.has("id", "rate", "return_period", *RUN_ROLES) or not totals:
        has_rates = sheet.has("rate", "return_period")
        subject = "{source} is an event table, for tl.read_elt: it" if has_rates else "{source}"
        raise sheet.error(
            "no-year-column",
            subject + " has no column of years among {names}. Name one with {name}, or if each row "
            "is a year's total, give {totals}.",
            names=quoted_names(sheet.header),
            name=naming("period"),
            totals=option("kind", "totals"),
        )
    position = len(sheet.header)
    sheet.header.append("the row's place")
    sheet.cells[position] = np.arange(1, len(sheet.cells) + 1)
    sheet.roles["period"] = position


def holds_totals(sheet: Sheet, report: Report) -> bool:
    """Whether the rows are totals, by year or by year and peril.

    Rows that are spread like totals, but have ids or dates, are taken for events with a warning.
    """
    if kinds.one_row_a_year(sheet):
        return True
    if sheet.has(*RUN_ROLES):
        return False
    if grouping_like_totals(sheet, read_labels(sheet.column("period"))) is None:
        return False
    if not (sheet.has("id") or kinds.describes_events(sheet)):
        return True
    report._warn(
        "may-be-totals",
        "The rows are spread over the years more evenly than chance would have it, so they may be "
        "totals, of which an OEP means nothing.{advice}",
        advice=advice(
            " Give {totals} or {events}.", totals=option("kind", "totals"), events=EVENTS_NOT_TOTALS
        ),
    )
    return False


def warn_of_longer_periods(sheet: Sheet, report: Report) -> None:
    """Warn if a trial runs over several years, whose losses would be added up as one year's."""
    cells = sheet.cells.iloc[:YEAR_PREVIEW_ROWS]
    period = sheet.roles["period"]
    for position in set(sheet.named("year yr simyear occyear")) - {period}:
        most = text_of(cells[position]).groupby(text_of(cells[period])).nunique().max()
        if most > 1:
            report._warn(
                "period-spans-years",
                "One {period} holds up to {count} values of {column}, yet was taken for one year. "
                "If it is several, give each year a number of its own.",
                period=sheet.header[period],
                count=int(most),
                column=sheet.header[position],
            )
