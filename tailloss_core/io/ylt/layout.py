"""Which column of simulated years plays which role, and whether a row is an event or a total."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...model.messages import InputError
from .. import kinds
from ..columns.labels import read_labels
from ..columns.numerals import glance, matches
from ..columns.roles import BY_RUN, DATES, NAMES, Layout, listed
from ..elt.years import too_even_by
from ..formats.sheet import Sheet, text_of
from ..options import naming, option
from ..report import Report

YEAR_NAMES = NAMES | {
    "loss": f"{NAMES['loss']} {kinds.TOTALS} | aep aeploss grossloss grounduploss netloss",
    "exposure": "",
    "largest": "largest largestloss largestevent largesteventloss maxeventloss maxevent"
    " maxoccurrenceloss occurrenceloss occloss oep oeploss | maxloss max",
    "count": "count eventcount events nevents numevents numberofevents",
    # Verisk's tables hold a stochastic catalogue beside a historical one.
    "analysis": f"{NAMES['analysis']} catalogtypecode catalogtype",
    "perspective": f"{NAMES['perspective']} perspectivecode",
}
NOTHING = r"(?i)|na|nan|null|none"
FOOTERS = r"(?i)(?:average|avg|mean|aal|sd|std ?dev|max|min):?"
# A list of return periods is short, or has long steps. One of years is neither.
MANY_YEARS, SHORT_STEP = 20, 20
SAMPLED = 10_000  # rows


def year_layout(columns: Any) -> Layout:
    return Layout(columns, names=YEAR_NAMES)


def numbers_its_years(sheet: Sheet) -> bool:
    """Whether a column called year counts simulated years, rather than holding return periods."""
    if not (sheet.has("period") and sheet.has("loss")):
        return False
    years, losses = (glance(sheet.column(role).iloc[:SAMPLED]) for role in ("period", "loss"))
    order = np.argsort(years)[: np.isfinite(years).sum()]
    steps = np.diff(np.unique(years[order]))
    if len(steps) < MANY_YEARS or (steps % 1).any() or np.median(steps) > SHORT_STEP:
        return False
    return bool((np.diff(losses[order]) < 0).any())  # which a curve never does


def with_years_tidied(sheet: Sheet) -> Sheet:
    """Fill in the years that are listed as empty, and drop a ranking and any footer of averages."""
    if not (sheet.has("period") and sheet.has("loss")):
        return sheet
    sheet = replace(sheet, cells=sheet.cells.copy(deep=False))
    if numbers_its_years(sheet) and not sheet.has("id"):
        sheet.drop("return_period")
    last = text_of(sheet.column("period").iloc[-5:])
    if len(footers := last.index[matches(last, FOOTERS)]):
        sheet.cells = sheet.cells.drop(footers)
        sheet.notes.append(f"Row {footers[0]} sums up the years, so it and its like were left out.")
    # With an id, an empty year has none. Without, an accountant's dash is a loss of nothing.
    losses = [place for role, place in sheet.roles.items() if role.startswith("loss")]
    first, blank = ("id", NOTHING) if sheet.has("id") else ("loss", "-")
    rows = sheet.cells[matches(text_of(sheet.column(first)), blank)]
    rows = rows[matches(text_of(rows[sheet.roles["period"]]), "[0-9][0-9.,]*")]
    for place in losses:
        rows = rows[matches(text_of(rows[place]), f"{NOTHING}|-|0(?:[.,]0*)?")]
    others = [sheet.roles[role] for role in ("id", "largest", "count") if sheet.has(role)]
    for place in (*losses, *others) if len(rows) else ():
        empty = sheet.cells.index.isin(rows.index)
        sheet.cells[place] = sheet.cells[place].astype(object).mask(empty, 0)
    return sheet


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


def holds_totals(sheet: Sheet, report: Report) -> bool:
    """Totals may come by peril, and may hide behind ids or dates, which then leave a doubt."""
    if kinds.one_row_a_year(sheet):
        return True
    if sheet.has(*BY_RUN) or too_even_by(sheet, read_labels(sheet.column("period"))) is None:
        return False
    if not (sheet.has("id") or sheet.named(f"{DATES} {kinds.EVENT_NAMES}")):
        return True
    report.warnings.append(
        "The rows are spread over the years more evenly than chance would have it, so they may be "
        f"totals, of which an OEP means nothing. Give {option('kind', 'totals')} or "
        f"{option('kind', 'events')}."
    )
    return False


def warn_of_longer_periods(sheet: Sheet, report: Report) -> None:
    """A trial may run over several years, whose losses would then be added up as one year's."""
    cells, period = sheet.cells.iloc[:SAMPLED], sheet.roles["period"]
    for place in set(sheet.named("year yr simyear occyear")) - {period}:
        if (most := text_of(cells[place]).groupby(text_of(cells[period])).nunique().max()) > 1:
            report.warnings.append(
                f"One {sheet.header[period]} holds up to {most} values of {sheet.header[place]}, yet "
                "was taken for one year. If it is several, give each year a number of its own."
            )
