"""Ids and other labels, which spreadsheets like to treat as numbers."""

from decimal import Decimal

import pandas as pd
import pyarrow as pa

from ...model.messages import Message
from ...model.options import advice
from ..formats.sheet import Sheet, matches, text_of
from ..options import ignoring

# This matches a whole number that has no leading zero and fits in 64 bits.
WHOLE_LABEL = r"-?[1-9]\d{0,17}|0"
# This matches a whole number with marks between its thousands.
GROUPED_LABEL = "[1-9][0-9]{0,2}(?:[,. '’\xa0\u202f][0-9]{3})+"
# This matches a number as R or a spreadsheet shortens it: 1e+05, or 1.23457E+15.
SCIENTIFIC_LABEL = r"[1-9](?:[eE]\+|[.,]\d+[eE]\+?)\d\d"
# A spreadsheet keeps this many digits of a number, and ends any longer one with zeros.
SPREADSHEET_DIGITS = 15
# From here up, a float cannot hold every whole number.
FIRST_INEXACT_WHOLE = 2**53


def read_labels(cells: pd.Series) -> pd.Series:
    """Labels as whole numbers if they all are, so that 7, 7.0 and "7" agree; else as text."""
    if cells.dtype.kind in "iu" and not cells.isna().any():
        return cells.astype("int64") if cells.max() < 2**63 else text_of(cells)
    text = text_of(cells)
    if not matches(text, WHOLE_LABEL).all():
        if (scientific := matches(text, SCIENTIFIC_LABEL)).any():
            text = text.mask(scientific, text[scientific].map(lambda cell: f"{_decimal(cell):f}"))
        digits = text.mask(matches(text, GROUPED_LABEL), text.str.replace(r"\D", "", regex=True))
        digits = digits.str.replace(r"[.,]0+$", "", regex=True)
        if not matches(digits, WHOLE_LABEL).all():
            return text.str.replace(r"^(\d+)\.0$", r"\1", regex=True)
        text = digits
    return pd.Series(pa.array(text).cast(pa.int64()).to_numpy(), cells.index)


def required_labels(sheet: Sheet, role: str, remedy: str = "") -> pd.Series:
    """The labels of a column in which no cell may be empty. `remedy` ends the error for one that is."""
    labels = read_labels(sheet.column(role))
    if labels.dtype.kind != "i" and (blank := labels == "").any():
        problem = Message("empty-cell", "the cell is empty{advice}", advice=remedy)
        raise sheet.cell_error(role, blank.idxmax(), problem)
    return labels


def read_ids(sheet: Sheet) -> pd.Series:
    """The events' ids. Rounded ones are refused, as they would make one event of several."""
    remedy = ""
    if sheet.has("loss"):
        remedy = advice(". Or give {option} to read it without ids.", option=ignoring("id"))
    ids = required_labels(sheet, "id", remedy)
    cells = sheet.column("id")
    row = _first_rounded_row(cells, ids)
    if row is not None:
        problem = Message(
            "rounded-id",
            "the id {id} has been rounded, as a spreadsheet does to long numbers, so different "
            "events may share it. Export the ids again, as text{advice}",
            id=text_of(cells)[row],
            advice=remedy or ".",
        )
        raise sheet.cell_error("id", row, problem)
    return ids


def _first_rounded_row(cells: pd.Series, ids: pd.Series) -> int | None:
    """The row of an id that has lost digits, whether it is written short or padded with zeros."""
    text = text_of(cells)
    with_exponent = text[text.str.contains("[eE]").to_numpy(bool)]
    scientific = with_exponent[matches(with_exponent, SCIENTIFIC_LABEL)]
    for row, cell in scientific.drop_duplicates().items():
        if _has_lost_digits(cell):
            return int(row)
    if ids.dtype.kind != "i" or not len(long := ids[ids >= 10**SPREADSHEET_DIGITS]):
        return None
    stored_as_floats = isinstance(cells[long.index[0]], float)
    padded = (long % 10 == 0).all() and (stored_as_floats or long.duplicated().any())
    inexact = stored_as_floats and long.max() >= FIRST_INEXACT_WHOLE
    return int(long.index[0]) if padded or inexact else None


def _has_lost_digits(cell: str) -> bool:
    """Whether a number in scientific notation shows fewer digits than it has.

    R's numbers have lost none. It writes a small e, and only for a round number that it holds
    exactly and that is shorter when written so.
    """
    number = _decimal(cell)
    shown = len(number.as_tuple().digits)
    needed = number.adjusted() + 1
    written_by_r = "e" in cell and shown + 3 < needed <= SPREADSHEET_DIGITS
    return shown < needed and not written_by_r


def _decimal(cell: str) -> Decimal:
    return Decimal(cell.replace(",", "."))
