"""Setting aside the rows that hold no data: blanks, units, headers, footnotes, totals and padding."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute

from ...numerics.arrays import Mask
from ..formats.header import plain_name
from ..formats.sheet import (
    PREVIEW_ROWS,
    TEXT_DTYPE,
    Sheet,
    by_category,
    cells_matching,
    ends_with,
    lines_of,
    matches,
    text_of,
    text_table,
)
from .roles import terms_of
from .totals import TOTAL_LABEL, leave_out_totals
from .vocabulary import LABEL_ROLES, LOSS_ROLES

# This matches a cell of a row of units. Its only digits are those of "1/year", "000s" or "yr-1".
UNIT_CELL = r"\P{Nd}*(?i:1 ?/ ?[a-z]+|0{3}s?|-1)?\P{Nd}*"
# This matches the cells that `UNIT_CELL` would take for a unit: numbers, and words for a missing one.
NOT_A_UNIT_CELL = r"(?i:-1|000|n/?a|nan|null|none|-?inf(?:inity)?|#.+|tb[acd]|\?+|unknown|missing)"
# This matches a cell that has no digit, or none near its start.
WORDS_FOR_NUMBER = r"(?s:\D*|[^$€£\d]{5}.*)"
# This matches free text: a cell with no digit, or with a letter and then a space.
FREE_TEXT = r"(?s:\D+|.*\pL.* .*)"
# This matches the id on the row of a year that has no event.
NO_EVENT_ID = r"(?i:|na|nan|null|none)"
# This many rows at each end of a table are always examined.
END_ROWS_EXAMINED = 20
# At most this many lines of text among the rows are kept as remarks.
MAX_REMARKS = 100


def keep_data_rows(sheet: Sheet) -> None:
    """Remove the rows that hold no data from the sheet, and count each in the report."""
    sheet.report.rows_read = len(sheet.cells)
    examine = _rows_to_examine(sheet)
    # Slicing off the two ends is far quicker than filtering every column.
    ends = [
        sheet.cells.iloc[:END_ROWS_EXAMINED],
        sheet.cells.iloc[END_ROWS_EXAMINED:].tail(END_ROWS_EXAMINED),
    ]
    text = text_table(
        sheet.cells[examine] if examine.sum() > 2 * END_ROWS_EXAMINED else pd.concat(ends)
    )
    blank = (text.to_numpy() == "").all(axis=1)
    sheet.leave_out(text.index[blank], "blank-rows")
    if len(text := text[~blank]):
        position = sheet.roles[_main_role(sheet)]
        name = plain_name(sheet.header[position])
        names = [x for x in text[position].unique()[:PREVIEW_ROWS] if plain_name(x) == name != ""]
        sheet.leave_out(text.index[text[position].isin(names)], "rows-of-headers")
        _leave_out_remarks(sheet, text)
        _leave_out_units(sheet, text)
        _settle_empty_years(sheet, text)
        leave_out_totals(sheet, text.loc[sheet.remaining(text.index)])
    if not len(sheet.cells):
        raise sheet.error("no-rows")
    _leave_out_padding(sheet)


def drop_empty_columns(sheet: Sheet, *, quietly: bool = False) -> None:
    """Take its role from a column with no values, unless the table is nothing without it."""

    def is_empty(cells: pd.Series) -> bool:
        return all(str(x).strip().lower() in ("", "nan", "-nan", "na") or pd.isna(x) for x in cells)

    for role in [role for role in sheet.roles if role != _main_role(sheet)]:
        cells = sheet.column(role)
        if is_empty(cells.iloc[:1]) and is_empty(cells.drop_duplicates()):
            if not quietly:
                sheet.note("empty-column", column=sheet.column_name(role))
            sheet.drop_roles(role)


def _main_role(sheet: Sheet) -> str:
    return next(filter(sheet.has, (*LOSS_ROLES, *sheet.roles)))


def _rows_to_examine(sheet: Sheet) -> Mask:
    """The rows at either end, and those with an odd cell in a key column. The rest hold data."""
    examine = np.zeros(len(sheet.cells), bool)
    examine[:END_ROWS_EXAMINED] = True
    examine[-END_ROWS_EXAMINED:] = True
    key = "id" if sheet.has("id") else "rate"
    for role in filter(sheet.has, {_main_role(sheet), key, "period"}):
        pattern = f"{NO_EVENT_ID}|{TOTAL_LABEL}" if role in LABEL_ROLES else WORDS_FOR_NUMBER
        examine |= _is_odd(sheet.column(role), pattern)
    # Subtotals may be labelled in any column. With ids, they have none, or some are near an end.
    for position in () if examine.all() else sheet.cells:
        cells = sheet.cells[position]
        if cells.dtype.kind in "iufM":
            continue
        ends = (cells.iloc[:PREVIEW_ROWS], cells.iloc[-PREVIEW_ROWS:])
        if not sheet.has("id") or any(_is_odd(end, TOTAL_LABEL).any() for end in ends):
            examine |= _is_odd(cells, TOTAL_LABEL)
    return examine


def _is_odd(cells: pd.Series, pattern: str) -> Mask:
    """Whether each cell is a missing number, or is text that matches a pattern.

    A cell that starts with a digit is tried only if it ends as "2020 Total" does.
    """

    def is_odd_text(cells: pd.Series) -> Mask:
        text = cells.fillna("") if cells.dtype == TEXT_DTYPE else text_of(cells)
        # These tests are far quicker than matching. ":" is the character after "9".
        odd = ends_with(text, "otal")
        ends = pa.compute.min_max(pa.array(text)).as_py()
        if len(text) and not "0" <= ends["min"] <= ends["max"] < ":":
            odd |= np.array((text < "0") | (text >= ":"), bool)
        if odd.any():
            odd[odd] = matches(text_of(text[odd]), pattern)
        return odd

    is_odd = cells.isna() if cells.dtype.kind in "iufM" else by_category(is_odd_text, cells)
    return np.asarray(is_odd, bool)


def _leave_out_remarks(sheet: Sheet, text: pd.DataFrame) -> None:
    """A row with one cell of free text is a remark if it follows the data, or starts with a hash."""
    text = text[(text.to_numpy() != "").sum(axis=1) == 1]
    if len(text) and len(text := text[cells_matching(text, FREE_TEXT).any(axis=1)]):
        last_data_row = sheet.cells.index.difference(text.index).max()
        remarks = text[(text.index > last_data_row) | text[0].str.startswith("#")]
        sheet.remarks += lines_of(remarks.iloc[:MAX_REMARKS].to_numpy())
        sheet.leave_out(remarks.index, "rows-of-text")


def _leave_out_units(sheet: Sheet, text: pd.DataFrame) -> None:
    """If the first row has units where it should have numbers, move them into the header."""
    rows = sheet.cells.index[:1]
    if not len(rows) or rows[0] not in text.index:
        return
    first = text.loc[rows[0]].to_numpy()
    used = list(set(sheet.roles.values()))
    numeric = list({position for role, position in sheet.roles.items() if role not in LABEL_ROLES})
    if not matches(first[used], UNIT_CELL).all():
        return
    units = first[numeric or used]
    if (units != "").any() and not matches(units, NOT_A_UNIT_CELL).any():
        for position in numeric:
            sheet.header[position] += f" ({first[position]})" if first[position] else ""
        sheet.leave_out(rows, "rows-of-units")


def _settle_empty_years(sheet: Sheet, text: pd.DataFrame) -> None:
    """With ids, a year with no event has no id and no loss. Without, it may have a dash for zero."""
    if not (sheet.has("period") and sheet.has("loss")) or sheet.has("rate"):
        return
    losses = sheet.positions(*terms_of(sheet, "loss"))
    text = text[matches(text[sheet.roles["period"]], "[0-9][0-9.,]*")]
    if sheet.has("id"):
        no_loss = cells_matching(text[losses], f"{NO_EVENT_ID}|-|0(?:[.,]0*)?").all(axis=1)
        rows = text.index[no_loss & matches(text[sheet.roles["id"]], NO_EVENT_ID)]
        sheet.empty_years = sheet.cells.loc[rows]
        sheet.leave_out(rows, "rows-of-empty-years")
    elif len(rows := text.index[(text[losses] == "-").all(axis=1)]):
        is_empty = sheet.cells.index.isin(rows)
        for position in losses + sheet.positions("largest", "count"):
            sheet.cells[position] = sheet.cells[position].astype(object).mask(is_empty, 0)


def _leave_out_padding(sheet: Sheet) -> None:
    """Drop the rows on which other columns run on after the last event, as CLIMADA's do."""
    roles = list(filter(sheet.has, ("id", "rate", "return_period", "loss")))
    cells = sheet.cells[sheet.positions(*roles)]

    def has_no_event(cells: pd.DataFrame) -> pd.Series:
        return text_table(cells).isin(["", "NA", "nan"]).all(axis=1)

    if "loss" not in roles or len(roles) < 2 or not has_no_event(cells.iloc[-1:]).all():
        return
    padding = cells.index[-has_no_event(cells)[::-1].cummin().sum() :]
    if len(padding) < len(cells):
        sheet.leave_out(padding, "rows-of-padding", row=int(padding[0]))
        if not sheet.named("eaiexp"):  # Only CLIMADA has this column.
            columns = " or ".join(map(sheet.column_name, roles))
            sheet.warn("padding-left-out", row=int(padding[0]), columns=columns)
