"""Numbers as people write them: 1,234.5 and 1.234,5 and € 1 234,5."""

import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...numerics.arrays import Floats, Mask
from ..formats.sheet import (
    PREVIEW_ROWS,
    TEXT_DTYPE,
    Sheet,
    by_category,
    contains,
    distinct,
    matches,
    text_of,
)
from ..messages import first_rows, message
from .roles import COMMONPLACE_ROLES


def _number_pattern(point: str, separator: str) -> str:
    """The pattern of a number, given those of its decimal mark and of its mark for thousands."""
    in_thousands = rf"[1-9]\d{{0,2}}(?:{separator}\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    whole = rf"(?:\d+|{in_thousands}|{in_lakhs})"
    return rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"


# This matches the code of a currency that we recognise.
CURRENCY_CODE = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK"
# This matches a currency's sign or its code.
CURRENCY_MARK = rf"(?:US|AU?|CA?|NZ|HK|R)?\$|[€£¥₹₩₽₺]|{CURRENCY_CODE}"
# Removing whatever this matches from an amount leaves its currency.
ALL_BUT_CURRENCY = r"[^A-Z$€£¥₹₩₽₺]|\dE[+-]?\d"
# This matches zero as accountants write it: a currency and a dash.
ACCOUNTING_ZERO = f"^(?:{CURRENCY_MARK}) *- *$"
# For each decimal mark, this matches a number whose thousands may be marked by the other.
NUMBER_PATTERNS = {".": _number_pattern(r"\.", ","), ",": _number_pattern(",", r"\.")}
# This matches a number whose thousands are marked by a space or an apostrophe.
SPACED_NUMBER = r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?"
# This matches a number such as 1,234, whose one mark may separate thousands or decimals.
AMBIGUOUS_NUMBER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
# These roles may be infinite, and an empty cell means that they are.
UNBOUNDED_ROLES = ("cap", "exposure")
# These roles may be typed as fractions. In any other, a slash is more likely part of a date.
FRACTION_ROLES = ("rate", "weight", "probability")
# This matches the start of a fraction, as in "1/48" or "1 in 48".
NUMERATOR = r"^=?([0-9]+) ?(?:/|in) ?"


class MarkEvidence(NamedTuple):
    """The decimal mark that a column's cells show, if any, and the cells that could have either."""

    mark: str | None
    ambiguous: pd.Series


class Numerals:
    """One column of cells, on its way to numbers.

    Attributes
    ----------
    evidence : MarkEvidence
        What the cells show of their decimal mark.
    currencies : Series
        The currency of each cell that states one.
    """

    def __init__(self, cells: pd.Series, fractions: bool = False) -> None:
        self._cells = cells
        cells = distinct(cells)
        # A workbook or a DataFrame holds some cells as numbers already. The others are NaN here.
        self._typed: Floats | None = None
        if cells.dtype.kind in "iuf":
            self._typed = cells.to_numpy(float, na_value=np.nan)
            cells = cells.iloc[:0]
        elif cells.dtype == object:
            is_number = np.array([_is_number(cell) for cell in cells], bool)
            self._typed = cells.where(is_number).to_numpy(float, na_value=np.nan)
            cells = cells.mask(is_number, "")
        self._text = cells.astype(TEXT_DTYPE)
        self._numerator: Floats | None = None
        self._is_percent: Mask | bool = False
        self.currencies: pd.Series = self._text.iloc[:0]

        # Patterns are slow, so the whole column is asked only what its first cells leave open.
        starts_plain = _cast(self._text.iloc[:PREVIEW_ROWS]) is not None
        self._plain = _cast(self._text) if starts_plain else None
        if self._plain is None:
            self._text = text_of(self._text)
            if not matches(self._text, "[0-9.,eE+-]*").all():
                self._strip_decoration(fractions)
        self.evidence = _mark_evidence(self._text.iloc[:PREVIEW_ROWS])
        if self.evidence.mark is None:
            self.evidence = _mark_evidence(self._text)

    def _strip_decoration(self, fractions: bool) -> None:
        """Take off numerators, currencies, percent signs, and spaces between thousands."""
        text = self._text
        if fractions and text.str.contains("/|in").any():
            self._numerator = _cast(text.str.extract(NUMERATOR)[0])
            text = text.str.replace(NUMERATOR, "", regex=True)
        unusual = text.str.contains("[^ -~€£]").to_numpy(bool)
        if unusual.any():
            text = text.mask(unusual, text[unusual].str.normalize("NFKC").str.replace("−", "-"))
        has_currency = text.str.contains(CURRENCY_MARK).to_numpy(bool)
        if has_currency.any():
            self.currencies = text[has_currency].str.replace(ALL_BUT_CURRENCY, "", regex=True)
            text = text.str.replace(ACCOUNTING_ZERO, "0", regex=True)
            text = text.str.replace(
                f"^(?:{CURRENCY_MARK}) *| *(?:{CURRENCY_MARK})$", "", regex=True
            )
        self._is_percent = text.str.endswith("%").to_numpy(bool)
        if np.any(self._is_percent):
            text = text.str.replace(" *%$", "", regex=True)
        spaced = matches(text, SPACED_NUMBER)
        if spaced.any():
            text = text.mask(spaced, text.str.replace("[ '’]", "", regex=True))
        self._text = text

    def values(self, mark: str) -> Floats:
        """The numbers, given the decimal mark. A cell that is no number gives NaN."""
        return np.asarray(by_category(lambda _: self._distinct_values(mark), self._cells))

    def _distinct_values(self, mark: str) -> Any:
        if not len(self._text):
            return self._typed
        values: Any = self._plain
        if values is None or mark == ",":
            text = self._text.where(matches(self._text, NUMBER_PATTERNS[mark] + "|(?i:inf)"))
            text = text.str.replace("," if mark == "." else ".", "", regex=False)
            values = _cast(text.str.replace(",", ".", regex=False))
        if np.any(self._is_percent):
            values = np.where(self._is_percent, values / 100, values)
        if self._numerator is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                values = np.where(np.isnan(self._numerator), values, self._numerator / values)
        if self._typed is not None:
            values = np.where(np.isnan(self._typed), values, self._typed)
        return values


def unchecked_numbers(cells: pd.Series) -> Floats:
    """A column's numbers by its own decimal mark, with NaN for bad cells: enough to tell what it is."""
    column = Numerals(cells, fractions=True)
    return column.values(column.evidence.mark or ".") if len(cells) else np.empty(0)


def read_numbers(sheet: Sheet, roles: list[str]) -> dict[str, Floats]:
    """The numbers of each role, checked to be finite and not negative."""
    # Arrow works outside Python's lock, so threads read the columns side by side.
    with ThreadPoolExecutor() as pool:
        read = pool.map(Numerals, map(sheet.column, roles), [r in FRACTION_ROLES for r in roles])
        columns = dict(zip(roles, read, strict=True))
    numbers = {}
    for role, mark in _decimal_marks(sheet, columns).items():
        numbers[role] = columns[role].values(mark)
        if role in UNBOUNDED_ROLES and np.isnan(numbers[role]).any():
            blank = text_of(sheet.column(role)).isin(["", "NA"]).to_numpy(bool)  # R writes NA.
            numbers[role] = np.where(blank, np.inf, numbers[role])
            sheet.warn("empty-maximum", role=role, rows=first_rows(sheet.cells.index[blank]))
        _refuse_bad_cells(sheet, role, numbers[role], mark)
        if len(signs := columns[role].currencies.drop_duplicates()) > 1:
            both = " and ".join(signs.iloc[:2])
            raise sheet.cell_error(role, signs.index[1], "currencies-in-column", currencies=both)
    return numbers


def _decimal_marks(sheet: Sheet, columns: dict[str, Numerals]) -> dict[str, str]:
    """Each column's decimal mark: the user's, or its own, or else the one that the others agree on."""
    shown = {column.evidence.mark for column in columns.values()} - {None}
    common = next(iter(shown)) if len(shown) == 1 else None
    # With no sign of another convention, the point in 1.234 is a decimal point.
    point_is_doubtful = bool(shown) or sheet.separator == ";"
    marks = {}
    for role, column in columns.items():
        mark = sheet.options.decimal or column.evidence.mark or common
        cells = column.evidence.ambiguous
        if mark is None and len(cells) and (point_is_doubtful or cells.str.contains(",").any()):
            raise sheet.cell_error(role, cells.index[0], "ambiguous-mark", cell=cells.iloc[0])
        marks[role] = mark or "."
    return marks


def _mark_evidence(text: pd.Series) -> MarkEvidence:
    """The mark of most of the cells that can be read one way only, and the cells that cannot."""
    text = text[contains(text, ".") | contains(text, ",")]
    if not len(text):
        return MarkEvidence(None, text)
    ambiguous = matches(text, AMBIGUOUS_NUMBER)
    votes = {
        mark: (matches(text, pattern) & ~ambiguous).sum()
        for mark, pattern in NUMBER_PATTERNS.items()
    }
    winner = max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None
    return MarkEvidence(winner, text[ambiguous])


def _is_number(cell: Any) -> bool:
    return type(cell) is float or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool))


def _cast(text: pd.Series) -> Floats | None:
    """The numbers, if Arrow can read every cell as it stands. A missing cell gives NaN."""
    try:
        return np.asarray(pa.array(text).cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _refuse_bad_cells(sheet: Sheet, role: str, values: Floats, mark: str) -> None:
    """Name the first cell that is not a number in its role's range, and count the others."""
    good = (values > 0) if role == "return_period" else (values >= 0)
    if role not in UNBOUNDED_ROLES:
        good &= np.isfinite(values)
    if good.all():
        return
    first = int(np.argmin(good))
    cell = text_of(sheet.column(role).iloc[[first]]).iloc[0]
    code = "number-out-of-range"
    if np.isnan(values[first]):
        code = "wrong-decimal-mark" if re.fullmatch(r"[\d.,]+", cell) else "not-a-number"
    others = int((~good).sum()) - 1
    raise sheet.cell_error(
        role,
        sheet.cells.index[first],
        code if cell else "empty-cell",
        cell=cell,
        mark=mark,
        rule="above 0" if role == "return_period" else "at least 0",
        others=f" (and {others:,} more bad cells)" if others else "",
        remedy=message("may-be-other-column", role=role) if role in COMMONPLACE_ROLES else "",
    )
