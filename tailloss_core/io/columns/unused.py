"""The columns that played no part: all are listed, and some call for a warning."""

import re
from collections.abc import Collection
from functools import reduce

import numpy as np

from ...numerics.arrays import Floats
from ..formats.sheet import Sheet, text_of
from ..options import ignoring, naming, option
from ..report import Report, some
from .frequencies import PERCENT
from .numerals import glance
from .roles import BRACKETS, NAMES, PARTS, SPREADS

SPREAD = (
    r"\b(?:sd\w*|std\w*|dev|co ?v|spread|vol)\b"
    r"|(?:(?<!u)sd|(?<!\b[ar])cv|(?<!\b[ct])var)\b"  # but not USD, RCV or TVaR
    r"|st[d ]*dev|deviation|varian[cz]|variation|standard ?err|dispers|sigma|uncertain|volatil"
)
WEIGHT = r"\b(?:wt|wgt)\b|weight"
CHANCE = r"\b(?:prob|freq)\b|(?<!corpo)(?<!mode)(?<!sepa)rates?\b|probabilit|likelihood|frequenc"
HOW_OFTEN = rf"{WEIGHT}|{CHANCE}|\b(?:n|num|times)\b|counts?\b(?<!account)(?<!accounts)|occurrences"
LOSS = r"loss|damage|claim"
RATES = f"{NAMES['rate']} {NAMES['return_period']}"
PERIOD = r"\b(?:sim|trial|iter)\b|yr\b|year|(?<!return )(?<!return)period|simulation|iteration"


def _words(name: str) -> str:
    """
    >>> _words("SDLossX_total (USD)")
    'sd loss x total'
    """
    bare = re.sub(BRACKETS, "", name)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", bare)).lower()


def list_columns(sheet: Sheet, report: Report) -> list[int]:
    """Report the columns used and not used. Gives the places of those unused that hold anything."""
    report.columns = {role: sheet.header[place] for role, place in sheet.roles.items()}
    places = []
    for place in sheet.unused():
        name, cells = sheet.header[place], sheet.cells[place]
        filled = any((text_of(part) != "").any() for part in (cells.iloc[:1], cells))
        if name.strip() or filled:
            report.unused_columns.append(name.strip() or f"column {place + 1} (no name)")
        places += [place] * filled
    return places


def account_for_columns(sheet: Sheet, report: Report, settled: Collection[str]) -> None:
    """`settled` holds the roles that the user has already decided on."""
    for place in list_columns(sheet, report):
        if doubt := _doubt(sheet, place, settled):
            name = sheet.header[place]
            report.warnings.append(f"The column {name} was not used, but it looks like {doubt}.")


def columns_like(sheet: Sheet, pattern: str) -> list[str]:
    """The names of the unused columns whose words match a pattern."""
    names = (sheet.header[place] for place in sheet.unused())
    return [name for name in names if re.search(pattern, _words(name))]


def account_for_occurrences(sheet: Sheet, report: Report) -> None:
    """The unused columns of a second file, whose rows are about to be counted."""
    if names := columns_like(sheet, "."):
        report.notes.append(f"Not used for the rates in {sheet.name}: {', '.join(names)}.")
    for name in columns_like(sheet, HOW_OFTEN):
        report.warnings.append(
            f"The rows of {sheet.name} were counted, and its column {name} was not used, though it "
            "may say how often an event occurs. If each row stands for that rate, call it weight."
        )


def _standard_deviation(sheet: Sheet, role: str, place: int) -> Floats:
    """What a column with one of the spread's roles says that it is."""

    def numbers(place: int) -> Floats:
        return np.abs(glance(sheet.cells[place]))

    if role == "cv":
        percent = re.search(PERCENT, sheet.header[place])
        return numbers(place) * numbers(sheet.roles["loss"]) / (100 if percent else 1)
    return np.sqrt(numbers(place)) if role == "variance" else numbers(place)


def _larger_spread(sheet: Sheet, role: str, place: int) -> str | None:
    """A second spread is harmless if it says the same, to within the rounding of a cv."""
    used = {r: _standard_deviation(sheet, r, at) for r, at in sheet.roles.items() if r in SPREADS}
    parts = sum(np.nan_to_num(used.pop(part, 0)) for part in PARTS)
    loss = _standard_deviation(sheet, "loss", sheet.roles["loss"])
    limit = 1.05 * reduce(np.fmax, used.values(), parts) + 0.005 * loss
    if not (larger := _standard_deviation(sheet, role, place) > limit).any():
        return None
    rows = some(sheet.cells.index[larger], int(larger.sum()), 5)
    return (
        f"a spread, and on row {rows} a larger one than was used. "
        f"Choose with {naming('sd' if role in PARTS else role)}"
    )


def _doubt(sheet: Sheet, place: int, settled: Collection[str]) -> str | None:
    """What an unused column may be, and what to do about it."""
    words = _words(sheet.header[place])
    known = next((role for role in SPREADS if place in sheet.named(NAMES[role])), None)
    if known or re.search(SPREAD, words):
        if set(SPREADS) & set(settled):
            return None
        if known and sheet.has(*SPREADS):
            return _larger_spread(sheet, known, place)
        spare = next(role for role in ("sd", "cv", "variance") if role not in sheet.roles)
        return (
            f"a spread, without which the tail is too thin. If it is, name it with {naming('sd')}, "
            f"or as cv or variance; if not, {ignoring(spare)} says so"
        )
    if re.search(WEIGHT, words) or (re.search(CHANCE, words) and not sheet.named(RATES)):
        role = "weight" if "period" in sheet.roles else "rate"
        if {"weight", role} & set(settled) or "weight" in sheet.roles:
            return None
        return (
            f"a weight. If it is, name it with {naming(role)}; if not, {ignoring('weight')} says so"
        )
    if re.search(PERIOD, words) and "period" not in (*sheet.roles, *settled):
        return (
            f"a period. If the rows are simulated years, give {naming('period')} and their number "
            f"with {option('periods')}; if not, {ignoring('period')} says so"
        )
    return None
