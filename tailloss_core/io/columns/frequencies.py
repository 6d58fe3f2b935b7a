"""The span of time that a rate or a return period is in."""

import re
import unicodedata

import numpy as np

from ...numerics.arrays import Floats
from ..formats.sheet import Sheet, text_of
from ..options import ignoring
from ..report import Report
from .roles import BRACKETS

# How many of each there are in a year.
SPANS = {
    "century|centuries": 0.01,
    "decades?": 0.1,
    r"years?|yrs?|y|a|annum|annual|annually|yearly|p\.? ?a\.?": 1,
    "half[ -]years?": 2,
    "quarters?|quarterly": 4,
    "months?|mo|monthly": 12,
    "weeks?|wk|weekly": 365.25 / 7,
    "days?|d|daily": 365.25,
    "hours?|hr|hourly": 365.25 * 24,
}
SPAN = "|".join(SPANS)
COUNTED = r"(?:1|%|per ?cent|events?|occurrences?|counts?|times)?"
NUMBER = r"[1-9][\d,]*"
# The "100%" of a share is no unit.
PERCENT = r"(?i)(?<!\d)(?<!\d )(?:%|per ?cent(?!ur))"
DOUBTFUL = rf"\bper (?!cent)|1 ?/|‰|\bbps?\b|[x×*] ?10|1e-?\d|^{NUMBER}[ -]?(?:{SPAN})$"


def per_year(unit: str) -> float | None:
    """How many of a unit's span of time make a year. None for a remark that only mentions one.

    >>> per_year("1/month"), per_year("per 1,000 years"), per_year("present day")
    (12.0, 0.001, None)
    """
    text = unicodedata.normalize("NFKC", unit).replace("−", "-").strip().lower()
    lead = rf"{COUNTED} ?(?:per|/|an?) ?({NUMBER})?[ -]?|in |{COUNTED} |"
    for names, count in SPANS.items():
        if found := re.fullmatch(rf"(?:{lead})(?:{names})(?: ?\^?-1)?", text):
            return count / float((found[1] or "1").replace(",", ""))
    return None


def percent_scale(sheet: Sheet, role: str, unit: str) -> float:
    """100 if a unit says percent, unless the column's cells say so themselves; else 1."""
    stated = re.search(PERCENT, unit) and not text_of(sheet.column(role)).str.endswith("%").any()
    return 100 if stated else 1


def times_a_year(sheet: Sheet, role: str, report: Report) -> Floats:
    """For each row, what turns its rate, or 1 over its return period, into events a year."""
    name = sheet.header[sheet.roles[role]]
    if "rate_unit" not in sheet.roles or role != "rate":
        return np.full(len(sheet.cells), _in_header(name, report))
    cells = text_of(sheet.column("rate_unit"))
    cells = cells.mask(cells == "").ffill().bfill()  # CLIMADA writes it on the first row alone
    factors = {}
    for row, unit in cells.drop_duplicates().items():
        if (count := per_year(unit)) is None:
            problem = f"{unit!r:.60} is no unit of frequency that we know, such as 1/year"
            raise sheet.error("rate_unit", row, f"{problem}. {ignoring('rate_unit')} ignores it.")
        # A header that says percent has been heeded already.
        factors[unit] = count / (
            1 if re.search(PERCENT, name) else percent_scale(sheet, role, unit)
        )
        if factors[unit] != 1:
            report._change(
                f"Rates in {unit} were multiplied by {factors[unit]:g}, to give events a year."
            )
    return np.asarray(cells.map(factors).to_numpy(float))


def _in_header(name: str, report: Report) -> float:
    """A unit is a whole remark in brackets, "per" and a span, or a word such as "monthly"."""
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z])|_", " ", name).lower()
    remarks = [
        part.strip()
        for bracket in re.findall(BRACKETS, text)
        for part in re.split(r";|,(?!\d)", bracket[1:-1])
    ]
    phrases = re.findall(rf"\bper (?:{NUMBER}[ -]?)?(?:{SPAN})\b", text)
    words = re.findall(r"\b[a-z]+(?:ly|s)\b", re.sub(BRACKETS, "", text))
    count = next(filter(None, map(per_year, [*remarks, *phrases, *words])), None)
    if count is None and any(re.search(DOUBTFUL, remark) for remark in remarks):
        report.warnings.insert(
            0,
            f"The column {name} may state a unit that we do not know. Its numbers were taken as "
            "they stand, with the year as the unit of time.",
        )
    if count not in (None, 1):
        report._change(f"The column {name} was converted to years, at {count:g} to a year.")
    return count or 1
