"""Rows of totals. A label alone proves nothing: the Somme is a river, as well as French for a sum."""

from functools import partial

import numpy as np
import pandas as pd

from ...model.portfolio import PART_COLUMN
from ...numerics.arrays import Floats, Mask
from ..formats.sheet import Sheet, matches, text_of
from ..messages import first_rows
from .numerals import unchecked_numbers
from .vocabulary import FULL_DATE_NAMES, VIEW_ROLES

# This matches the label of a row of totals: in several languages, and as Excel and pandas write it.
TOTAL_LABEL = (
    r"(?i:(?:sub-? ?)?(?:totals?|totale|totaal|totalt|sum|summe|somme|suma|gesamt(?:summe)?)"
    r"(?: [\pL(].*)?|.+ totals?|all(?: (?:perils|regions|events|years|lines|classes))?) ?:?"
)
# In place of an id or a year, these match the label of a last row that sums up in another way.
FOOTER_LABELS = {
    "id": r"(?i:average|avg|mean|aal):?",  # Max is the name of a hurricane.
    "period": r"(?i:average|avg|mean|aal|sd|std ?dev|max|min):?",
}
# Footers are looked for in this many rows at the end.
FOOTER_ROWS = 5
# A total may miss the sum of its rows by this relative tolerance.
TOTAL_ROW_RTOL = 1e-4
# The columns of these roles say which row is which. So does a date.
KEY_ROLES = ("id", "period")
# The columns of these roles say how often a row's loss occurs.
FREQUENCY_ROLES = ("rate", "return_period", "probability")


def leave_out_totals(sheet: Sheet, text: pd.DataFrame) -> None:
    """Leave out each labelled row that adds up, or has no id, rate or year. `text` has the odd rows."""
    labelled = _labelled_cells(sheet, text)
    if not len(rows := text.index[labelled.any(axis=1)]):
        return
    labelled = labelled.loc[rows]
    filled = (text.loc[rows] != "") & ~labelled
    keys = sorted({*sheet.positions(*KEY_ROLES), *sheet.named(FULL_DATE_NAMES)})
    identifying = keys + sheet.positions(*FREQUENCY_ROLES)
    is_unidentified = ~filled[identifying].any(axis=1) & bool(identifying)
    if identifying == sheet.positions("id"):  # Then the label may be all that an event needs.
        is_unidentified &= ~labelled[identifying].any(axis=1)
    has_id = filled[sheet.positions("id")].any(axis=1)
    has_own_id = has_id & ~_shares_id_with_neighbour(sheet, rows)
    has_own_rate = filled[sheet.positions("rate")].any(axis=1)
    # A row that has all that an event needs must add up in its rate as well as its loss.
    is_complete = has_own_rate & (has_own_id if sheet.has("id") else True)
    is_total = is_unidentified | _proved_by_sums(sheet, is_complete, filled[keys].any(axis=1))
    sheet.leave_out(rows[is_total], "rows-of-totals")
    # A row with an id of its own, whose numbers sum nothing, is an event and needs no warning.
    doubtful = rows[~is_total & ~has_own_id]
    _settle_doubtful(sheet, text.loc[doubtful], ~filled.loc[doubtful], rows)


def _shares_id_with_neighbour(sheet: Sheet, rows: pd.Index) -> Mask:
    """Whether each row has the id of the one above or below it, as an event's own total would."""
    if not sheet.has("id"):
        return np.zeros(len(rows), bool)
    codes, _ = pd.factorize(sheet.column("id"))
    same = codes[1:] == codes[:-1]
    return np.asarray(
        (np.append(False, same) | np.append(same, False))[sheet.cells.index.isin(rows)]
    )


def _proved_by_sums(sheet: Sheet, is_complete: pd.Series, has_key: pd.Series) -> pd.Series:
    """Whether each labelled row adds up the others, too well for a coincidence."""
    is_labelled = sheet.cells.index.isin(has_key.index)
    loss, rate = _numbers(sheet, "loss"), _numbers(sheet, "rate")
    loss_adds_up = _adds_up(loss[is_labelled], loss, is_labelled)
    rate_adds_up = _adds_up(rate[is_labelled], rate, is_labelled) & sheet.has("rate")
    # Beside the total rate, the loss may also be the average annual loss, or be missing.
    is_aal = _adds_up(loss[is_labelled], rate * loss, is_labelled) | (loss[is_labelled] == 0)
    both_add_up = rate_adds_up & (loss_adds_up | is_aal)
    adds_up = both_add_up | (loss_adds_up & ~is_complete)
    # Rows with a key of their own must all add up, and do more than repeat the rows above them.
    just_above = loss[np.flatnonzero(is_labelled) - 1]
    sums_several = (loss[is_labelled] != just_above)[has_key].any()
    return adds_up & (~has_key | (adds_up[has_key].all() and sums_several))


def _settle_doubtful(
    sheet: Sheet, text: pd.DataFrame, lacking: pd.DataFrame, labelled_rows: pd.Index
) -> None:
    """Warn of labelled rows that nothing proves. `lacking` marks their blank or labelled cells.

    Such a row is kept, unless it lacks a number that every other row has, or its id is just "Total".
    """
    for position in sheet.positions(*KEY_ROLES, *FREQUENCY_ROLES):
        rows = lacking.index[lacking[position]]
        others = sheet.cells[position].drop(labelled_rows, errors="ignore")
        if len(rows) and not np.isfinite(unchecked_numbers(others)).all():
            rows = rows[matches(text.loc[rows, position], "(?i)(?:grand )?total:?")]
        if len(rows):
            sheet.leave_out(rows, "rows-of-totals")
            sheet.warn("total-does-not-add-up", rows=first_rows(rows))
            lacking = lacking.drop(rows)
    if len(lacking):
        sheet.warn("may-be-total", rows=first_rows(lacking.index))


def check_unlabelled_last_row(sheet: Sheet) -> None:
    """Drop a last row that sums the others if its id, or its year, is blank. Else only warn of it."""
    key = next(filter(sheet.has, KEY_ROLES), None)
    if len(sheet.cells) < 3 or (key and text_of(sheet.column(key).tail(1)).iloc[0]):
        return
    loss = _numbers(sheet, "loss")
    if not np.isclose(loss[:-1].sum(), loss[-1], rtol=TOTAL_ROW_RTOL, atol=0):
        return
    if key:
        sheet.leave_out(sheet.cells.index[-1:], "rows-of-totals")
    else:
        sheet.warn("last-row-may-be-total", row=int(sheet.cells.index[-1]))


def _labelled_cells(sheet: Sheet, text: pd.DataFrame) -> pd.DataFrame:
    cells = text.to_numpy()
    labelled = matches(cells.ravel(), TOTAL_LABEL).reshape(cells.shape)
    is_near_end = text.index.isin(sheet.cells.index[-FOOTER_ROWS:])
    for role in filter(sheet.has, KEY_ROLES):
        position = sheet.roles[role]
        labelled[:, position] |= is_near_end & matches(cells[:, position], FOOTER_LABELS[role])
    # "Total" may be the name of a view, of a part that was asked for, or of most of the rows.
    chosen = [role for role in ("summary", "peril") if getattr(sheet.options, role) is not None]
    labelled[:, sheet.positions(*VIEW_ROLES, *chosen)] = False
    # In a saved portfolio, a row that names a severity is an event, whatever its part is called.
    for law in sheet.named("law")[:1]:
        labelled[np.ix_(cells[:, law] != "", sheet.named(PART_COLUMN))] = False
    for position in text.columns[labelled.any(axis=0)]:
        repeats = text[position].map(text[position].value_counts()).to_numpy()
        labelled[:, position] &= repeats <= len(sheet.cells) / 2
    return pd.DataFrame(labelled, text.index, text.columns)


def _numbers(sheet: Sheet, role: str) -> Floats:
    """A column's numbers, with 0 for any that is missing."""
    if not sheet.has(role):
        return np.zeros(len(sheet.cells))
    return np.nan_to_num(unchecked_numbers(sheet.column(role)), posinf=0, neginf=0)


def _adds_up(stated: Floats, values: Floats, is_labelled: Mask) -> Mask:
    """Whether each labelled row states the sum of the others: of all, or of those since the last.

    Failing that, they may do so together, as when each year's total stands above its parts.
    """
    running = np.cumsum(np.where(is_labelled, 0, values))
    since_last = np.diff(running[is_labelled], prepend=0)
    agree = partial(np.isclose, rtol=TOTAL_ROW_RTOL, atol=0)
    is_grand_total = agree(stated, running[-1])
    together = agree(stated[~is_grand_total].sum(), running[-1]) & ((~is_labelled).sum() > 1)
    return np.asarray(agree(stated, since_last) | is_grand_total | together)
