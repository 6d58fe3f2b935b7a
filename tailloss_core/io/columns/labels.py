"""Ids and other labels, which spreadsheets like to treat as numbers."""

from decimal import Decimal

import pandas as pd
import pyarrow as pa

from ..formats.sheet import Sheet, text_of
from ..options import ignoring
from .numerals import matches

WHOLE = r"-?[1-9]\d{0,17}|0"
SCIENTIFIC = r"[1-9](?:[eE]\+|[.,]\d+[eE]\+?)\d\d"
# A spreadsheet keeps 15 digits, so it ends every whole number from here up with a zero.
TOO_LONG = 10**15


def read_labels(cells: pd.Series) -> pd.Series:
    """Labels as whole numbers if they all are, so that 7, 7.0 and "7" agree; else as text."""
    if cells.dtype.kind in "iu" and not cells.isna().any():
        return cells.astype("int64") if cells.max() < 2**63 else text_of(cells)
    text = text_of(cells)
    if not matches(text, WHOLE).all():
        if (short := matches(text, SCIENTIFIC)).any():  # R writes 100000 as 1e+05
            text = text.mask(short, text[short].map(lambda cell: f"{_decimal(cell):f}"))
        grouped = matches(text, "[1-9][0-9]{0,2}(?:[,. '’\xa0\u202f][0-9]{3})+")
        whole = text.mask(grouped, text.str.replace(r"\D", "", regex=True))
        whole = whole.str.replace(r"[.,]0+$", "", regex=True)
        if not matches(whole, WHOLE).all():
            return text.str.replace(r"^(\d+)\.0$", r"\1", regex=True)
        text = whole
    return pd.Series(pa.array(text).cast(pa.int64()).to_numpy(), cells.index)


def _decimal(cell: str) -> Decimal:
    return Decimal(cell.replace(",", "."))


def full_labels(sheet: Sheet, role: str, advice: str = "") -> pd.Series:
    """The labels of a column in which no cell may be empty."""
    labels = read_labels(sheet.column(role))
    if labels.dtype.kind != "i" and (blank := labels == "").any():
        raise sheet.error(role, blank.idxmax(), f"the cell is empty{advice}")
    return labels


def read_ids(sheet: Sheet) -> pd.Series:
    """The events' ids. Rounded ones are refused, as they would make one event of several."""
    advice = f". Or give {ignoring('id')} to read it without ids." * ("loss" in sheet.roles)
    cells, ids = sheet.column("id"), full_labels(sheet, "id", advice)
    text = text_of(cells)
    short = text[text.str.contains("[eE]").to_numpy(bool)]
    short = short[matches(short, SCIENTIFIC)]
    rounded = [row for row, cell in short.drop_duplicates().items() if _lost_digits(cell)]
    if ids.dtype.kind == "i" and len(long := ids[ids >= TOO_LONG]):
        floats = isinstance(cells[long.index[0]], float)
        zeroed = (long % 10 == 0).all() and (floats or long.duplicated().any())
        rounded += [long.index[0]] * bool(zeroed or (floats and long.max() >= 2**53))
    if rounded:
        raise sheet.error(
            "id",
            rounded[0],
            f"the id {text[rounded[0]]} has been rounded, as a spreadsheet does to long numbers, so "
            f"different events may share it. Export the ids again, as text{advice or '.'}",
        )
    return ids


def _lost_digits(cell: str) -> bool:
    """R writes a small e, and only for a round number that it holds exactly."""
    number = _decimal(cell)
    shown, needed = len(number.as_tuple().digits), number.adjusted() + 1
    by_r = "e" in cell and shown + 3 < needed <= 15
    return shown < needed and not by_r
