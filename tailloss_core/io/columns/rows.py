"""Setting aside the rows that hold no data: blanks, units, totals and footnotes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.messages import Message
from ...numerics.arrays import Mask
from ..formats.header import plain_name
from ..formats.sheet import PREVIEW_ROWS, TEXT_DTYPE, Sheet, lines_of, matches, text_of
from ..report import Report, first_rows
from .numerals import unchecked_numbers
from .roles import LABEL_ROLES, VIEW_ROLES

# This matches the label of a row of totals, in several languages.
TOTAL_LABEL = (
    r"(?i:(?:(?:grand |sub-? ?)?(?:totals?|totale|totaal|totalt|sum|summe|somme|suma)"
    r"|gesamt(?:summe)?)(?: (?:général|general|all|loss|aal|of .*|events|\(.*\)))? ?:?)"
)
# This matches a cell of a row of units. Its only digits are those of "1/year", "000s" or "yr-1".
UNIT_CELL = r"(?i:|[^\d]*(?:1 ?/ ?[a-z]+|0{3}s?|-1)?[^\d]*)"
# This matches the cells that `UNIT_CELL` would take for a unit, though they are numbers.
NUMBER_LIKE_UNIT = r"-1|000"
# This matches a word that stands for a missing number.
MISSING_NUMBER = r"(?i:n/?a|nan|null|none|-?inf(?:inity)?|#.+|tb[acd]|\?+|unknown|missing)"
# This matches a cell that has no digit, or none near its start.
WORDS_FOR_NUMBER = r"(?s:\D*|[^$€£\d]{5}.*)"
# This matches free text: a cell with no digit, or with a letter and then a space.
FREE_TEXT = r"(?s:\D+|.*\pL.* .*)"
# This many rows at each end of a table are always examined.
END_ROWS_EXAMINED = 20
# At most this many lines of text among the rows are kept as remarks.
MAX_REMARKS = 100
# A last row is the sum of the others if it is within this relative tolerance of it.
TOTAL_ROW_RTOL = 1e-4


class NonDataRows(NamedTuple):
    """The numbers of the rows of each kind that hold no data. A row may be of several kinds."""

    units: pd.Index
    headers: pd.Index
    totals: pd.Index
    remarks: pd.Index


def keep_data_rows(sheet: Sheet, report: Report) -> None:
    """Remove the rows that hold no data from the sheet, and count each in the report."""
    report.rows_read = len(sheet.cells)
    text = sheet.cells[_rows_to_examine(sheet)].apply(text_of)
    if len(text):
        blank = (text == "").all(axis=1)
        report._leave_out(Message("blank-rows", "blank"), blank.sum())
        _drop_rows(sheet, text.index[blank])
        text = text[~blank]
    if len(text):
        found = _find_non_data_rows(sheet, text)
        _keep_units_and_remarks(sheet, text, found)
        _drop_and_count(sheet, report, found.units, "rows-of-units", "of units")
        _drop_and_count(sheet, report, found.headers, "rows-of-headers", "repeating the header")
        _drop_and_count(sheet, report, found.totals, "rows-of-totals", "of totals")
        _drop_and_count(sheet, report, found.remarks, "rows-of-text", "of text")
    if not len(sheet.cells):
        raise sheet.error("no-rows", "{source} has a header but no rows")
    drop_empty_columns(sheet, report)
    if sheet.has("loss"):
        _drop_padding(sheet, report)
        _check_for_unlabelled_total(sheet, report)


def drop_empty_columns(sheet: Sheet, report: Report) -> None:
    """Take its role from a column with no values, unless the table is nothing without it."""

    def is_empty(cells: pd.Series) -> bool:
        return bool(text_of(cells).str.lower().isin(["", "nan", "-nan", "na"]).all())

    essential = "loss" if sheet.has("loss") else "id"
    for role in [role for role in sheet.roles if role != essential]:
        cells = sheet.column(role)
        if is_empty(cells.iloc[:1]) and is_empty(cells):  # The first cell usually settles it.
            template = "The column {column} has no values."
            report._note("empty-column", template, column=sheet.column_name(role))
            del sheet.roles[role]


def _rows_to_examine(sheet: Sheet) -> Mask:
    """The rows at either end, and those with an odd cell in a used column. The rest hold data."""
    examine = np.zeros(len(sheet.cells), bool)
    examine[:END_ROWS_EXAMINED] = True
    examine[-END_ROWS_EXAMINED:] = True
    for role in set(sheet.roles) - {"rate_unit"}:
        cells = sheet.column(role)
        if cells.dtype.kind in "iuf":
            examine |= cells.isna().to_numpy()
            continue
        no_leading_digit = ~cells.astype(TEXT_DTYPE).fillna("").str[:1].str.isdigit().to_numpy(bool)
        odd_cell = f"|{TOTAL_LABEL}" if role in LABEL_ROLES else WORDS_FOR_NUMBER
        examine[no_leading_digit] |= matches(text_of(cells[no_leading_digit]), odd_cell)
    return examine


def _find_non_data_rows(sheet: Sheet, text: pd.DataFrame) -> NonDataRows:
    """Sort out the examined rows, whose cells are `text`."""
    headers = _is_repeated_header(sheet, text)
    # A row of free text is a remark if it follows the data, or starts with a hash.
    one_cell = (text != "").sum(axis=1).eq(1)
    free_text = one_cell & _cells_matching(text, FREE_TEXT).any(axis=1)
    last_data_row = sheet.cells.index.difference(text.index[free_text]).max()
    remarks = free_text & ((text.index > last_data_row) | text[0].str.startswith("#"))
    totals = _is_total(sheet, text, last_data_row if remarks.any() else sheet.cells.index[-1])
    units = _is_row_of_units(sheet, text) & ~totals & ~headers
    return NonDataRows(
        units=text.index[units.to_numpy(bool)],
        headers=text.index[headers.to_numpy(bool)],
        totals=text.index[totals.to_numpy(bool)],
        remarks=text.index[remarks.to_numpy(bool)],
    )


def _is_repeated_header(sheet: Sheet, text: pd.DataFrame) -> pd.Series:
    """Whether each row has the name of the loss, or of the first used column, in that column."""
    position = sheet.roles.get("loss", next(iter(sheet.roles.values())))
    name = plain_name(sheet.header[position])
    cells = text[position].drop_duplicates().iloc[:PREVIEW_ROWS]
    return text[position].isin([cell for cell in cells if plain_name(cell) == name])


def _is_total(sheet: Sheet, text: pd.DataFrame, last_row: int) -> pd.Series:
    """Whether each row is labelled as a total.

    An event may well have "Total" in an unused column. There the word counts only on a row with no
    id, or on the last row if no other has it.
    """
    labelled = _cells_matching(text, TOTAL_LABEL)
    in_used_column = labelled[list(sheet.roles.values())].any(axis=1)
    no_id = text[sheet.roles["id"]] == "" if sheet.has("id") else False
    alone_in_column = labelled.loc[:, labelled.sum() == 1].any(axis=1)
    ends_table = (text.index == last_row) & (last_row != sheet.cells.index[0])
    total = in_used_column | (labelled.any(axis=1) & no_id) | (alone_in_column & ends_table)
    for view in filter(sheet.has, VIEW_ROLES):  # "Total" may be the name of a view.
        total &= ~labelled[sheet.roles[view]]
    return total


def _is_row_of_units(sheet: Sheet, text: pd.DataFrame) -> pd.Series:
    """Whether each row is the first, and has units where it should have numbers."""
    used = list(sheet.roles.values())
    numeric = _numeric_positions(sheet)
    all_like_units = _cells_matching(text[used], UNIT_CELL).all(axis=1)
    any_filled = (text[numeric or list(text)] != "").any(axis=1)
    any_missing = _cells_matching(text[numeric or used], MISSING_NUMBER).any(axis=1)
    any_number = _cells_matching(text[numeric or used], NUMBER_LIKE_UNIT).any(axis=1)
    is_first = text.index == sheet.cells.index[0]
    return is_first & all_like_units & any_filled & ~any_missing & ~any_number


def _keep_units_and_remarks(sheet: Sheet, text: pd.DataFrame, found: NonDataRows) -> None:
    """Move a row of units into the header, and the rows of text into the sheet's remarks."""
    for row in found.units:
        for position in _numeric_positions(sheet):
            if unit := text.loc[row, position]:
                sheet.header[position] += f" ({unit})"
    sheet.remarks += lines_of(text.loc[found.remarks[:MAX_REMARKS]].to_numpy())


def _drop_padding(sheet: Sheet, report: Report) -> None:
    """Drop the rows on which other columns run on after the last event, as CLIMADA's do."""
    roles = filter(sheet.has, ("id", "rate", "return_period", "loss"))
    positions = [sheet.roles[role] for role in roles]

    def has_no_event(cells: pd.DataFrame) -> pd.Series:
        return cells[positions].apply(text_of).isin(["", "NA", "nan"]).all(axis=1)

    if len(positions) < 2 or not has_no_event(sheet.cells.iloc[-1:]).all():
        return
    count = int(has_no_event(sheet.cells)[::-1].cummin().sum())
    if count == len(sheet.cells):
        return
    first = int(sheet.cells.index[-count])
    sheet.cells = sheet.cells.iloc[:-count]
    report._leave_out(
        Message("rows-of-padding", "with no event (from row {row})", row=first), count
    )
    from_climada = sheet.named("eaiexp")
    if not from_climada:
        report._warn(
            "padding-left-out",
            "From row {row} to the end there is no {columns}: left out.",
            row=first,
            columns=" or ".join(sheet.header[position] for position in positions),
        )


def _check_for_unlabelled_total(sheet: Sheet, report: Report) -> None:
    """Drop a last row that sums the others if its id is blank. In a table without ids, warn of it."""
    has_id = sheet.has("id") and text_of(sheet.column("id").iloc[-1:]).iloc[0] != ""
    if has_id or len(sheet.cells) < 3 or report.kind == "curve":
        return
    losses = unchecked_numbers(sheet.column("loss"))
    if not np.isclose(losses[:-1].sum(), losses[-1], rtol=TOTAL_ROW_RTOL, atol=0):
        return
    if sheet.has("id"):
        _drop_and_count(sheet, report, sheet.cells.index[-1:], "rows-of-totals", "of totals")
    else:
        report._warn(
            "last-row-may-be-total",
            "The loss on the last row, {row}, is the sum of those above. It was read as an event; "
            "if it is a total, write Total beside it.",
            row=int(sheet.cells.index[-1]),
        )


def _numeric_positions(sheet: Sheet) -> list[int]:
    return [position for role, position in sheet.roles.items() if role not in LABEL_ROLES]


def _cells_matching(text: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """Whether each cell matches a pattern. They are matched as one column, to compile it once."""
    cells = pd.Series(text.to_numpy().ravel(), dtype=TEXT_DTYPE)
    return pd.DataFrame(matches(cells, pattern).reshape(text.shape), text.index, text.columns)


def _drop_and_count(sheet: Sheet, report: Report, rows: pd.Index, code: str, what: str) -> None:
    """Drop those of some rows that are still there, and count them in the report."""
    rows = rows.intersection(sheet.cells.index)
    reason = Message(code, "{what} (row {rows})", what=what, rows=first_rows(rows))
    report._leave_out(reason, len(rows))
    _drop_rows(sheet, rows)


def _drop_rows(sheet: Sheet, rows: pd.Index) -> None:
    if len(rows):  # pandas would copy every cell, even to drop nothing.
        sheet.cells = sheet.cells.drop(rows)
