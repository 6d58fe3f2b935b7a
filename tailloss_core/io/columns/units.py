"""The units that a file states for its amounts."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...model.messages import InputError
from ..formats.sheet import Sheet, text_of
from ..options import THRESHOLDS, naming
from ..report import Report, some
from .numerals import CODES
from .roles import plain

AMOUNTS = ("loss", "sd", "sd_independent", "sd_correlated", "variance", "exposure", "cap", "floor")
SIGNS = {
    r"\bUS ?\$": "USD",
    r"\bCA?\$": "CAD",
    r"\bAU?\$": "AUD",
    r"\bNZ\$": "NZD",
    r"\$": "USD CAD AUD NZD",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY CNY",
    "₹": "INR",
}
# Columns whose cells may state the unit.
UNIT_COLUMNS = "unit units lossunit lossunits currency currencycode ccy"
NO_UNIT = (
    r"(?i)\d[\d.]* ?%"  # a share: 100%
    r"|\d\w* ?xs ?\W?\d\w*"  # a layer: 1m xs 1m
    r"|(?<![\w.])(?!1[a-z]|0)[\d.]+(?:k|m|mn|bn)\b"  # an amount: 5m
    r"|\b10+ (?!dollar|euro|pound)(?=[a-z]{4})"  # a count: 1000 years
)
# In running text, a lone m or k is a scale only beside a currency.
SPELT_OUT = r"(?i)\b(?:thousands|millions|billions|lakhs|crores|000s)\b|['’]000\b"
SCALES = {
    1e9: r"b|bn|bln|mrd|billions?|1e0?9",
    1e7: r"crores?",
    1e6: r"m|mn|mm|mln|mil|mio|millions?|1?000000s?|1e0?6",
    1e5: r"lakhs?",
    1e3: r"k|tsd|thousands?|1?000s?|1e0?3",
    1e-2: r"%|percent",
}


@dataclass(frozen=True)
class Unit:
    """What a column's name, and a cell of it, say of its unit. A scale of None says nothing."""

    currencies: frozenset[str]
    scale: float | None

    @classmethod
    def of(cls, name: str, cell: str = "") -> Unit:
        """
        >>> Unit.of("Loss (USDm)"), Unit.of("SD_k").scale, Unit.of("Loss (gross)").scale
        (Unit(currencies=frozenset({'USD'}), scale=1000000.0), 1000.0, None)
        """
        name = re.sub(NO_UNIT, " ", re.sub(r"(?<=\d)[,.'](?=\d{3})", "", name))
        name = re.sub(rf"\bT({CODES}|€)", r"k \1", name)  # German accounts write TEUR
        text = name + " " + re.sub(r"[\d.,]", "", cell)
        codes = re.findall(f"(?i)(?<![a-z])[km]?({CODES})(?:k|m|mn|mm|bn)?(?![a-z])", text)
        signs = next((found.split() for sign, found in SIGNS.items() if re.search(sign, text)), [])
        currencies = frozenset(map(str.upper, codes or signs))
        words = re.findall(r"%|1e\d+|\d+s?|[a-z]+", re.sub(f"(?i){CODES}", " ", text).lower())
        if not currencies:  # alone, these are as likely to be the name of a book or of a class
            words = [word for word in words if word != "b" and words != ["m", "loss"]]
        stated = (s for s, form in SCALES.items() if any(re.fullmatch(form, w) for w in words))
        bare = currencies and not re.search(r"[^\d.,\s+-]", cell)
        return cls(currencies, next(stated, 1.0 if bare else None))

    def contradicts(self, other: Unit) -> bool:
        currency = self.currencies and other.currencies and not self.currencies & other.currencies
        return bool(currency or (self.scale and other.scale and self.scale != other.scale))


def refuse_mixed(where: str, units: Iterable[tuple[str, Unit]]) -> None:
    """Refuse amounts, each given with its description, that are in different units."""
    seen: list[tuple[str, Unit]] = []
    for name, unit in units:
        if earlier := next((n for n, other in seen if unit.contradicts(other)), None):
            raise InputError(
                f"{where}: {earlier} and {name} are in different units. Amounts are never "
                "rescaled, so put both in one unit, and say so in the file."
            )
        seen.append((name, unit))


def check_amounts(sheet: Sheet, report: Report) -> None:
    """All amounts must be in one unit. Warn if that is not the currency itself."""
    units = {}
    for role in sorted(sheet.roles, key=lambda role: role != "loss"):
        if role.split()[0] in AMOUNTS:
            name, cell = (
                sheet.header[sheet.roles[role]],
                text_of(sheet.column(role).iloc[:1]).iloc[0],
            )
            signed = Unit.of("", cell) != Unit.of("")
            units[name + f" (as in {cell})" * signed] = Unit.of(name, cell * signed)
    refuse_mixed(sheet.name, units.items())
    loss, shares = next(iter(units)), [name for name, unit in units.items() if unit.scale == 1e-2]
    if shares and loss not in shares:
        raise InputError(
            f"{sheet.name}: {shares[0]} is a percentage, but {loss} is an amount. If it "
            f"is a standard deviation over its mean, name it with {naming('cv')}; if it is of no "
            "use, rename it."
        )
    if scaled := [name for name, unit in units.items() if unit.scale not in (None, 1)]:
        silent = [name for name, unit in units.items() if unit.scale is None]
        report.warnings.insert(
            0,
            f"Amounts stay in the unit of {scaled[0]}{THRESHOLDS}."
            + f" No unit is stated for {', '.join(silent)}, so the same was assumed."
            * bool(silent),
        )
    _check_remarks(sheet, report)


def _check_remarks(sheet: Sheet, report: Report) -> None:
    """A unit may also stand in a title, in a footnote, or in a column of its own."""
    remarks = list(sheet.remarks)
    for place in sheet.named(UNIT_COLUMNS):
        cells = sorted(set(text_of(sheet.cells[place]).str.upper().unique()) - {""})
        stated = {cell: Unit.of(cell) for cell in cells[:100]}
        scales = [(repr(c), Unit(frozenset(), u.scale)) for c, u in stated.items() if u.currencies]
        refuse_mixed(f"{sheet.name}, column {sheet.header[place]}", scales)
        currencies = {unit.currencies for unit in stated.values() if unit.currencies}
        coded = not plain(sheet.header[place]).endswith(("unit", "units"))
        if len(currencies) > 1 or (coded and len(cells) > 1):
            warning = f"The rows are in the currencies {some(cells, len(cells))}"
            report.warnings.insert(0, f"{warning}, but were added as if in one.")
        remarks += text_of(sheet.cells[place].iloc[:1]).tolist()
    for remark in remarks:
        unit = Unit.of(remark)
        if (unit.scale or 1) > 1 and (unit.currencies or re.search(SPELT_OUT, remark)):
            report.warnings.insert(
                0,
                f"The file says {remark!r:.100}. Amounts stay in that unit{THRESHOLDS}.",
            )
