"""The columns that played no part: all are listed, and some call for a warning."""

import re
from collections.abc import Collection
from functools import reduce

import numpy as np
import pandas as pd

from ...model.messages import Message
from ...model.options import advice
from ...numerics.arrays import Floats
from ..formats.header import BRACKETED
from ..formats.sheet import Sheet, text_of
from ..options import ignoring, naming, option
from ..report import Report, first_rows
from .frequencies import PERCENT_UNIT
from .numerals import unchecked_numbers
from .roles import COLUMN_NAMES, SD_PART_ROLES, SPREAD_ROLES

# The patterns below are searched for in a name's words, as `_words` gives them.

# This suggests a standard deviation or another measure of spread.
LIKE_A_SPREAD = (
    r"\b(?:sd\w*|std\w*|dev|co ?v|spread|vol)\b"
    r"|(?:(?<!u)sd|(?<!\b[ar])cv|(?<!\b[ct])var)\b"  # but not USD, RCV or TVaR
    r"|st[d ]*dev|deviation|varian[cz]|variation|standard ?err|dispers|sigma|uncertain|volatil"
)
# This suggests a weight.
LIKE_A_WEIGHT = r"\b(?:wt|wgt)\b|weight"
# This suggests a rate or a probability, but not the words corporate, moderate and separate.
LIKE_A_RATE = (
    r"\b(?:prob|freq)\b|(?<!corpo)(?<!mode)(?<!sepa)rates?\b|probabilit|likelihood|frequenc"
)
# This suggests anything that says how often an event occurs.
LIKE_A_FREQUENCY = (
    rf"{LIKE_A_WEIGHT}|{LIKE_A_RATE}"
    r"|\b(?:n|num|times)\b|counts?\b(?<!account)(?<!accounts)|occurrences"
)
# This suggests a loss.
LIKE_A_LOSS = r"loss|damage|claim"
# This suggests a simulated period, but not a return period.
LIKE_A_PERIOD = (
    r"\b(?:sim|trial|iter)\b|yr\b|year|(?<!return )(?<!return)period|simulation|iteration"
)

# A second standard deviation agrees with the one used if it is at most this many times as large.
SECOND_SD_FACTOR = 1.05
# It may be larger still by this share of the loss, which is the rounding of a cv that has two decimals.
PRINTED_CV_ATOL = 0.005


def list_columns(sheet: Sheet, report: Report) -> list[int]:
    """Report the columns used and not used. The result is the unused ones that hold anything."""

    def holds_anything(cells: pd.Series) -> bool:
        return bool((text_of(cells) != "").any())

    report.columns = {str(role): sheet.column_name(role) for role in sheet.roles}
    filled_positions = []
    for position in sheet.unused():
        name = sheet.header[position].strip()
        cells = sheet.cells[position]
        filled = holds_anything(cells.iloc[:1]) or holds_anything(cells)
        if name or filled:
            report.unused_columns.append(name or f"column {position + 1} (no name)")
        if filled:
            filled_positions.append(position)
    return filled_positions


def account_for_columns(sheet: Sheet, report: Report, settled: Collection[str]) -> None:
    """List the columns, and warn of each unused one that looks as if it should have a role.

    `settled` holds the roles that the user has already decided on, which draw no warning.
    """
    for position in list_columns(sheet, report):
        if likeness := _likeness(sheet, position, settled):
            report._warn(
                likeness.code,
                "The column {column} was not used, but it looks like {likeness}.",
                column=sheet.header[position],
                likeness=likeness,
            )


def account_for_occurrence_columns(sheet: Sheet, report: Report) -> None:
    """Report the unused columns of a second file, whose rows are about to be counted."""
    if names := unused_columns_like(sheet, "."):
        template = "Not used for the rates in {source}: {columns}."
        report._note(
            "second-file-columns-unused", template, source=sheet.name, columns=", ".join(names)
        )
    for name in unused_columns_like(sheet, LIKE_A_FREQUENCY):
        report._warn(
            "unused-frequency",
            "The rows of {source} were counted, and its column {column} was not used, though it may "
            "say how often an event occurs. If each row stands for that rate, call it weight.",
            source=sheet.name,
            column=name,
        )


def unused_columns_like(sheet: Sheet, pattern: str) -> list[str]:
    """The names of the unused columns whose words match a pattern."""
    names = (sheet.header[position] for position in sheet.unused())
    return [name for name in names if re.search(pattern, _words(name))]


def _words(name: str) -> str:
    """A name's words in lower case, without any remark in brackets.

    >>> _words("SDLossX_total (USD)")
    'sd loss x total'
    """
    bare = re.sub(BRACKETED, "", name)
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", bare)).lower()


def _likeness(sheet: Sheet, position: int, settled: Collection[str]) -> Message | None:
    """What an unused column may be, and what to do about it. None if it needs no warning."""
    words = _words(sheet.header[position])
    spread_role = next(
        (role for role in SPREAD_ROLES if position in sheet.named(COLUMN_NAMES[role])), None
    )
    if spread_role or re.search(LIKE_A_SPREAD, words):
        if set(SPREAD_ROLES) & set(settled):
            return None
        if spread_role and sheet.has(*SPREAD_ROLES):
            return _like_a_larger_spread(sheet, spread_role, position)
        return _like_a_spread(sheet)
    has_rates = sheet.named(COLUMN_NAMES["rate"]) or sheet.named(COLUMN_NAMES["return_period"])
    if re.search(LIKE_A_WEIGHT, words) or (re.search(LIKE_A_RATE, words) and not has_rates):
        return _like_a_weight(sheet, settled)
    if re.search(LIKE_A_PERIOD, words) and not sheet.has("period") and "period" not in settled:
        remedy = advice(
            ". If the rows are simulated years, give {name} and their number with {periods}; if not, "
            "{ignore} says so",
            name=naming("period"),
            periods=option("periods"),
            ignore=ignoring("period"),
        )
        return Message("unused-period", "a period{advice}", advice=remedy)
    return None


def _like_a_spread(sheet: Sheet) -> Message:
    # Ignoring any role of a spread ends the warning, so the advice names one that is not in use.
    spare_role = next(role for role in ("sd", "cv", "variance") if not sheet.has(role))
    remedy = advice(
        ". If it is, name it with {name}, or as cv or variance; if not, {ignore} says so",
        name=naming("sd"),
        ignore=ignoring(spare_role),
    )
    return Message(
        "unused-spread", "a spread, without which the tail is too thin{advice}", advice=remedy
    )


def _like_a_larger_spread(sheet: Sheet, role: str, position: int) -> Message | None:
    """A second spread is harmless if it says no more than the one used, to within rounding."""
    used = {
        used_role: _standard_deviations(sheet, used_role, used_position)
        for used_role, used_position in sheet.roles.items()
        if used_role in SPREAD_ROLES
    }
    sum_of_parts = sum(np.nan_to_num(used.pop(part, 0)) for part in SD_PART_ROLES)
    sd_used = reduce(np.fmax, used.values(), sum_of_parts)
    loss = np.abs(unchecked_numbers(sheet.column("loss")))
    tolerated = SECOND_SD_FACTOR * sd_used + PRINTED_CV_ATOL * loss
    larger = _standard_deviations(sheet, role, position) > tolerated
    if not larger.any():
        return None
    return Message(
        "unused-larger-spread",
        "a spread, and on row {rows} a larger one than was used{advice}",
        rows=first_rows(sheet.cells.index[larger]),
        advice=advice(". Choose with {name}", name=naming("sd" if role in SD_PART_ROLES else role)),
    )


def _like_a_weight(sheet: Sheet, settled: Collection[str]) -> Message | None:
    role = "weight" if sheet.has("period") else "rate"
    if "weight" in settled or role in settled or sheet.has("weight"):
        return None
    remedy = advice(
        ". If it is, name it with {name}; if not, {ignore} says so",
        name=naming(role),
        ignore=ignoring("weight"),
    )
    return Message("unused-weight", "a weight{advice}", advice=remedy)


def _standard_deviations(sheet: Sheet, role: str, position: int) -> Floats:
    """The standard deviations that a column would give, if it played a role of the spread."""
    numbers = np.abs(unchecked_numbers(sheet.cells[position]))
    if role == "cv":
        loss = np.abs(unchecked_numbers(sheet.column("loss")))
        return numbers * loss / (100 if re.search(PERCENT_UNIT, sheet.header[position]) else 1)
    return np.sqrt(numbers) if role == "variance" else numbers
