"""Numbers as people write them: 1,234.5 and 1.234,5 and € 1 234,5."""

import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...model.messages import Message
from ...numerics.arrays import Floats, Mask
from ..formats.sheet import PREVIEW_ROWS, Sheet, matches, text_of
from ..options import ignoring, option
from ..report import Report, first_rows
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

    def __init__(self, cells: pd.Series) -> None:
        # A workbook or a DataFrame holds some cells as numbers already. The others are NaN here.
        self._typed = np.full(len(cells), np.nan)
        if cells.dtype.kind in "iuf":
            self._typed = cells.to_numpy(float, na_value=np.nan)
            cells = cells.iloc[:0]
        elif cells.dtype == object:
            is_number = np.array([_is_number(cell) for cell in cells], bool)
            self._typed[is_number] = cells[is_number].astype(float)
            cells = cells.mask(is_number, "")
        self._text = text_of(cells)
        self._is_percent: Mask | bool = False
        self.currencies: pd.Series = self._text.iloc[:0]

        # Patterns are slow, so the whole column is asked only what its first cells leave open.
        starts_plain = _cast(self._text.iloc[:PREVIEW_ROWS]) is not None
        self._plain = _cast(self._text) if starts_plain else None
        if self._plain is None and not matches(self._text, "[0-9.,eE+-]*").all():
            self._strip_decoration()
        self.evidence = _mark_evidence(self._text.iloc[:PREVIEW_ROWS])
        if self.evidence.mark is None:
            has_point = self._text.str.contains(".", regex=False)
            has_comma = self._text.str.contains(",", regex=False)
            self.evidence = _mark_evidence(self._text[has_point | has_comma])

    def _strip_decoration(self) -> None:
        """Take off currencies, percent signs, and spaces between thousands."""
        text = self._text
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
        if not len(self._text):
            return self._typed
        values = self._plain
        if values is None or mark == ",":
            # The digits of other scripts would not cast.
            pattern = NUMBER_PATTERNS[mark].replace(r"\d", "[0-9]")
            text = self._text.where(matches(self._text, pattern + "|(?i:inf)"), "")
            text = text.str.replace("," if mark == "." else ".", "", regex=False)
            values = _cast(text.str.replace(",", ".", regex=False))
        assert values is not None
        values = np.where(self._is_percent, values / 100, values)
        return np.where(np.isnan(self._typed), values, self._typed)


def unchecked_numbers(cells: pd.Series) -> Floats:
    """A column's numbers by its own decimal mark, with NaN for bad cells: enough to tell what it is."""
    column = Numerals(cells)
    return column.values(column.evidence.mark or ".")


def read_numbers(
    sheet: Sheet, roles: list[str], decimal: str | None, report: Report
) -> dict[str, Floats]:
    """The numbers of each role, checked to be finite and not negative."""
    # Arrow works outside Python's lock, so threads read the columns side by side.
    with ThreadPoolExecutor() as pool:
        columns = dict(zip(roles, pool.map(Numerals, map(sheet.column, roles)), strict=True))
    marks = _decimal_marks(sheet, columns, decimal)
    with ThreadPoolExecutor() as pool:
        parsed = pool.map(Numerals.values, columns.values(), marks.values())
        numbers = dict(zip(roles, parsed, strict=True))
    for role in numbers:
        if role in UNBOUNDED_ROLES and np.isnan(numbers[role]).any():
            numbers[role] = _blanks_as_infinite(sheet, role, numbers[role], report)
        _refuse_bad_cells(sheet, role, numbers[role], marks[role])
        _refuse_mixed_currencies(sheet, role, columns[role])
    return numbers


def _decimal_marks(
    sheet: Sheet, columns: dict[str, Numerals], decimal: str | None
) -> dict[str, str]:
    """Each column's decimal mark: the user's, or its own, or else the one that the others agree on."""
    shown = {column.evidence.mark for column in columns.values()} - {None}
    common = next(iter(shown)) if len(shown) == 1 else None
    # With no sign of another convention, the point in 1.234 is a decimal point.
    point_is_doubtful = bool(shown) or sheet.separator == ";"
    marks = {}
    for role, column in columns.items():
        mark = decimal or column.evidence.mark or common
        ambiguous = column.evidence.ambiguous
        if (
            mark is None
            and len(ambiguous)
            and (point_is_doubtful or ambiguous.str.contains(",").any())
        ):
            problem = Message(
                "ambiguous-decimal-mark",
                "{cell!r} is ambiguous, as its mark may separate thousands or decimals. Give the "
                "decimal mark, '.' or ',', with {option}.",
                cell=ambiguous.iloc[0],
                option=option("decimal"),
            )
            raise sheet.cell_error(role, ambiguous.index[0], problem)
        marks[role] = mark or "."
    return marks


def _mark_evidence(text: pd.Series) -> MarkEvidence:
    """The mark of most of the cells that can be read one way only, and the cells that cannot."""
    ambiguous = matches(text, AMBIGUOUS_NUMBER)
    decisive = text[text.str.contains("[.,]").to_numpy(bool) & ~ambiguous]
    votes = {mark: matches(decisive, pattern).sum() for mark, pattern in NUMBER_PATTERNS.items()}
    winner = max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None
    return MarkEvidence(winner, text[ambiguous])


def _is_number(cell: Any) -> bool:
    return type(cell) is float or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool))


def _cast(text: pd.Series) -> Floats | None:
    """The numbers, if Arrow can read every cell as it stands. An empty cell gives NaN."""
    try:
        cast = pa.array(text.mask(text == "")).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return np.asarray(cast.to_numpy(zero_copy_only=False))


def _blanks_as_infinite(sheet: Sheet, role: str, values: Floats, report: Report) -> Floats:
    blank = text_of(sheet.column(role)).isin(["", "NA"]).to_numpy(bool)  # R writes NA.
    if blank.any():
        report._warn(
            "empty-maximum",
            "The {role} is empty on row {rows}, so there is none.",
            role=role,
            rows=first_rows(sheet.cells.index[blank]),
        )
    return np.where(blank, np.inf, values)


def _refuse_bad_cells(sheet: Sheet, role: str, values: Floats, mark: str) -> None:
    """Name the first cell that is not a number in its role's range, and count the others."""
    good = (values > 0) if role == "return_period" else (values >= 0)
    if role not in UNBOUNDED_ROLES:
        good &= np.isfinite(values)
    if good.all():
        return
    first = int(np.argmin(good))
    cell = text_of(sheet.column(role).iloc[[first]]).iloc[0]
    fields: dict[str, Any] = {"cell": cell, "others": int((~good).sum()) - 1}
    if not cell:
        code = "empty-cell"
        template = "the cell is empty, or holds an error"
    elif np.isnan(values[first]):
        code = "not-a-number"
        template = "{cell!r:.60} is not a number"
        if re.fullmatch(r"[\d.,]+", cell):
            template += " with the decimal mark {mark!r}; see {decimal}"
            fields |= {"mark": mark, "decimal": option("decimal")}
    else:
        code = "number-out-of-range"
        template = "{cell} must be finite and {rule}"
        fields["rule"] = "above 0" if role == "return_period" else "at least 0"
    if fields["others"]:
        template += " (and {others:,} more bad cells)"
    if role in COMMONPLACE_ROLES:
        template += ". If the column means something else, {ignore} says so"
        fields["ignore"] = ignoring(role)
    raise sheet.cell_error(role, sheet.cells.index[first], Message(code, template, **fields))


def _refuse_mixed_currencies(sheet: Sheet, role: str, column: Numerals) -> None:
    currencies = column.currencies.drop_duplicates()
    if len(currencies) > 1:
        problem = Message(
            "mixed-currencies",
            "the column mixes the currencies {first} and {second}",
            first=currencies.iloc[0],
            second=currencies.iloc[1],
        )
        raise sheet.cell_error(role, currencies.index[1], problem)
