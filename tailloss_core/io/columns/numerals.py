"""Numbers as people write them: 1,234.5 and 1.234,5 and € 1 234,5."""

import re
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...numerics.arrays import Floats
from ..formats.sheet import Sheet, text_of
from ..options import ignoring, option
from ..report import some
from .roles import COMMONPLACE

CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK"
CURRENCY = rf"(?:US|AU?|CA?|NZ|HK|R)?\$|[€£¥₹₩₽₺]|{CODES}"
GROUPED = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}"
# For each decimal mark: how a number looks, once its thousands are marked by the other.
FORMS = {
    mark: rf"[+-]?(?:(?:\d+|{GROUPED.format(group)})(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?"
    for mark, point, group in ((".", r"\.", ","), (",", ",", r"\."))
}
SAMPLE = 1000
EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"


class Numerals:
    """One column of cells, on its way to numbers. Bad cells become NaN."""

    def __init__(self, cells: pd.Series) -> None:
        self.typed = np.full(len(cells), np.nan)
        if cells.dtype.kind in "iuf":
            self.typed, cells = cells.to_numpy(float, na_value=np.nan), cells.iloc[:0]
        elif cells.dtype == object:
            typed = np.array([_is_number(cell) for cell in cells], bool)
            self.typed[typed] = cells[typed].astype(float)
            cells = cells.mask(typed, "")
        self.text = text_of(cells)
        self.currencies: pd.Series = self.text.iloc[:0]
        self.percent: Any = False
        # Patterns are slow, so a column is asked only what its first cells leave open.
        self.plain = None if _cast(self.text.iloc[:SAMPLE]) is None else _cast(self.text)
        if self.plain is None and not matches(self.text, "[0-9.,eE+-]*").all():
            self._tidy()
        self.mark, self.doubtful = _decimal_mark(self.text.iloc[:SAMPLE])
        if self.mark is None:
            marked = self.text.str.contains(".", regex=False) | self.text.str.contains(
                ",", regex=False
            )
            self.mark, self.doubtful = _decimal_mark(self.text[marked])

    def _tidy(self) -> None:
        text = self.text
        unusual = text.str.contains("[^ -~€£]").to_numpy(bool)
        if unusual.any():
            text = text.mask(unusual, text[unusual].str.normalize("NFKC").str.replace("−", "-"))
        signed = text.str.contains(CURRENCY).to_numpy(bool)
        if signed.any():
            self.currencies = text[signed].str.replace(r"[^A-Z$€£¥₹₩₽₺]|\dE[+-]?\d", "", regex=True)
            text = text.str.replace(
                f"^(?:{CURRENCY}) *- *$", "0", regex=True
            )  # an accountant's zero
            text = text.str.replace(f"^(?:{CURRENCY}) *| *(?:{CURRENCY})$", "", regex=True)
        self.percent = text.str.endswith("%").to_numpy(bool)
        if self.percent.any():
            text = text.str.replace(" *%$", "", regex=True)
        spaced = matches(text, r"[+-]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
        self.text = (
            text.mask(spaced, text.str.replace("[ '’]", "", regex=True)) if spaced.any() else text
        )

    def values(self, mark: str) -> Floats:
        if not len(self.text):
            return self.typed
        values = self.plain
        if values is None or mark == ",":
            form = FORMS[mark].replace(r"\d", "[0-9]")  # the digits of other scripts would not cast
            text = self.text.where(matches(self.text, form + "|(?i:inf)"), "")
            text = text.str.replace("," if mark == "." else ".", "", regex=False)
            values = _cast(text.str.replace(",", ".", regex=False))
        assert values is not None
        return np.where(
            np.isnan(self.typed), np.where(self.percent, values / 100, values), self.typed
        )


def glance(cells: pd.Series) -> Floats:
    """A column's numbers by its own decimal mark, unchecked: enough to tell what it is."""
    column = Numerals(cells)
    return column.values(column.mark or ".")


def _decimal_mark(text: pd.Series) -> tuple[str | None, pd.Series]:
    """The mark of most of the cells that can be read one way only, and the cells that cannot."""
    either = matches(text, EITHER)
    telling = text[text.str.contains("[.,]").to_numpy(bool) & ~either]
    votes = {mark: matches(telling, form).sum() for mark, form in FORMS.items()}
    return (max(votes, key=votes.__getitem__) if any(votes.values()) else None), text[either]


def _is_number(cell: Any) -> bool:
    return type(cell) is float or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool))


def matches(text: pd.Series, pattern: str) -> Any:
    return text.str.fullmatch(f"(?:{pattern})").to_numpy(bool)


def _cast(text: pd.Series) -> Floats | None:
    try:
        cast = pa.array(text.mask(text == "")).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    return np.asarray(cast.to_numpy(zero_copy_only=False))


def read_numbers(
    sheet: Sheet, roles: list[str], decimal: str | None, warnings: list[str]
) -> dict[str, Floats]:
    """The numbers of each role. A column settles its own decimal mark, or else the others do."""
    with ThreadPoolExecutor() as pool:  # Arrow works outside Python's lock
        columns = dict(zip(roles, pool.map(Numerals, map(sheet.column, roles)), strict=True))
    marks = {column.mark for column in columns.values()} - {None}
    chosen = {}
    for role, column in columns.items():
        mark = decimal or column.mark or (next(iter(marks)) if len(marks) == 1 else None)
        doubt = column.doubtful
        foreign = marks or sheet.separator == ";"  # otherwise a lone point is a decimal point
        if mark is None and len(doubt) and (foreign or doubt.str.contains(",").any()):
            raise sheet.error(
                role,
                doubt.index[0],
                f"{doubt.iloc[0]!r} is ambiguous, as its mark may separate thousands or "
                f"decimals. Give the decimal mark, '.' or ',', with {option('decimal')}.",
            )
        chosen[role] = mark or "."
    with ThreadPoolExecutor() as pool:
        found = dict(
            zip(roles, pool.map(Numerals.values, columns.values(), chosen.values()), strict=True)
        )
    for role, values in found.items():
        if role in ("cap", "exposure") and np.isnan(values).any():
            blank = text_of(sheet.column(role)).isin(["", "NA"]).to_numpy(bool)  # R writes NA
            found[role] = np.where(blank, np.inf, values)
            rows = some(sheet.cells.index[blank], int(blank.sum()), 5)
            warnings += [f"The {role} is empty on row {rows}, so there is none."] * bool(
                blank.any()
            )
        _check(sheet, role, found[role], columns[role], chosen[role])
    return found


def _check(sheet: Sheet, role: str, values: Floats, column: Numerals, mark: str) -> None:
    good = (values > 0) if role == "return_period" else (values >= 0)
    if role not in ("cap", "exposure"):
        good &= np.isfinite(values)
    if not good.all():
        first, others = int(np.argmin(good)), int((~good).sum()) - 1
        cell = text_of(sheet.column(role).iloc[[first]]).iloc[0]
        if not cell:
            problem = "the cell is empty, or holds an error"
        elif np.isnan(values[first]):
            problem = f"{cell!r:.60} is not a number"
            if re.fullmatch(r"[\d.,]+", cell):
                problem += f" with the decimal mark {mark!r}; see {option('decimal')}"
        else:
            problem = (
                f"{cell} must be finite and {'above' if role == 'return_period' else 'at least'} 0"
            )
        problem += f" (and {others:,} more bad cells)" * (others > 0)
        if role in COMMONPLACE:
            problem += f". If the column means something else, {ignoring(role)} says so"
        raise sheet.error(role, sheet.cells.index[first], problem)
    signs = column.currencies.drop_duplicates()
    if len(signs) > 1:
        problem = f"the column mixes the currencies {signs.iloc[0]} and {signs.iloc[1]}"
        raise sheet.error(role, signs.index[1], problem)
