"""Unused columns that behave like a dimension: a few labels, across which ids or years repeat."""

import re
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from ..columns.labels import read_labels
from ..columns.numerals import unchecked_numbers
from ..columns.roles import ignored_columns, terms_of
from ..columns.unused import LIKE_A_FREQUENCY, LIKE_A_LOSS, LIKE_A_SPREAD
from ..columns.vocabulary import COLUMN_NAMES, DATE_NAMES, EVENT_NAMES, YEAR_NAMES, words_of
from ..formats.sheet import PREVIEW_ROWS, Sheet, by_category, text_of
from ..messages import first_few
from .repeats import count_pairs, joint_key
from .selection import are_views

# A dimension has at most this many labels.
MAX_DIMENSION_LABELS = 250
# If its labels are numbers, and are not evenly spaced, it has at most this many.
MAX_SCATTERED_LABELS = 10
# Under a name with a match for this, numbers measure or identify an event, and are not labels.
LIKE_A_QUANTITY = (
    rf"{LIKE_A_LOSS}|{LIKE_A_SPREAD}|{LIKE_A_FREQUENCY}|expos|value|tiv|chance|mean|max|largest"
    r"|total|premium|\b(?:aal|events|rank|rup|mag\w*|[ao]ep)\b"
)
# A match for this overrules that, as in "loss set" or "exposure year".
LIKE_A_LABEL = r"\b(?:set|version|view|code|type|year)\b"


def label_columns(sheet: Sheet, rows: pd.Index) -> Iterator[pd.Series]:
    """The unused columns that have a few labels among some rows. Each is named by its position."""
    described = sheet.named(f"{DATE_NAMES} {YEAR_NAMES} indexlevel0")  # The last is pandas's index.
    for position in sorted(set(sheet.unused()) - set(described)):
        cells = sheet.cells[position]
        if text_of(cells.iloc[:PREVIEW_ROWS]).nunique() > MAX_DIMENSION_LABELS:
            continue
        cells = cells if len(rows) == len(cells) else cells.loc[rows]
        if cells.dtype.kind == "O" and not isinstance(cells.dtype, pd.CategoricalDtype):
            cells = text_of(cells)  # It may hold lists, which cannot be compared.
        labels = text_of(cells.drop_duplicates())
        # A dimension has at least two labels, and each is on at least two rows on average.
        if not 2 <= labels.nunique() <= min(MAX_DIMENSION_LABELS, max(len(rows) / 2, 2)):
            continue
        numbers = np.unique(unchecked_numbers(labels[labels != ""]))
        if np.isfinite(numbers).all():
            is_scattered = len(numbers) > MAX_SCATTERED_LABELS and np.ptp(np.diff(numbers)) > 0
            words = words_of(sheet.header[position])
            is_quantity = re.search(LIKE_A_QUANTITY, words) and not re.search(LIKE_A_LABEL, words)
            if is_scattered or is_quantity:
                continue
        yield by_category(text_of, cells).rename(position)


def warn_of_unknown_dimensions(
    sheet: Sheet, rows: pd.DataFrame, known: Collection[int] = (), code: str = "unknown-dimension"
) -> None:
    """Warn, by name, of each column whose labels would be added up though they may be views.

    The columns at the positions `known` have been allowed for, as the sheet's own parts have.
    """
    parts = sheet.positions("summary", *terms_of(sheet, "part"))
    perils = sheet.named(COLUMN_NAMES["peril"])
    # Whoever ignores a dimension, as with columns={"analysis": None}, has said that it is of parts.
    settled = [*known, *ignored_columns(sheet)]
    event_names = sheet.named(f"{EVENT_NAMES} description")
    for labels in label_columns(sheet, rows.index):
        names = labels.unique().tolist()
        names_each_row = labels.name in event_names and len(names) == len(rows)
        is_harmless = (labels.name in perils or names_each_row) and not are_views(names)
        if is_harmless or labels.name in settled:
            continue
        # A column that only repeats a known dimension, as a peril's name does its code, adds nothing.
        others = {*known, *parts, *perils} - {labels.name}
        within = [read_labels(sheet.cells[position]).loc[rows.index] for position in others]
        within += [rows["sample"]] if "sample" in rows else []
        key = _repeated_key(rows, labels, within)
        is_settled = key == "id" and sheet.options.duplicates and not are_views(names)
        if key and not is_settled:
            column = sheet.header[labels.name] or f"column {labels.name + 1}"
            what = {"id": "ids", "period": "years", "rate": "rates"}[key]
            sheet.warn(code, column=column, labels=first_few(names, 5), what=what)


def _repeated_key(rows: pd.DataFrame, labels: pd.Series, within: list[pd.Series]) -> str | None:
    """Which of the ids, the years and, for want of both, the rates repeat across some labels."""
    keys = [key for key in ("id", "period") if key in rows]
    if not keys and "rate" in rows and rows["rate"].nunique() > 1:
        keys = ["rate"]
    for key in keys:
        known = joint_key(rows[key], *within)
        pairs_across = count_pairs(known) - count_pairs(known, labels)
        # Two events may share a rate by chance, so there it must be the rule.
        if pairs_across >= (len(rows) / 2 if key == "rate" else 1):
            is_counter = "period" in rows and _counts_within_years(rows["period"], labels)
            return None if is_counter else key
    return None


def _counts_within_years(period: pd.Series, labels: pd.Series) -> bool:
    """Whether the labels number each year's events: 1, 2, 3, with ever fewer years reaching each."""
    numbers = read_labels(labels)
    if numbers.dtype.kind != "i":
        return False
    order = period.groupby(period).cumcount()
    sizes = np.bincount(order)
    return bool((numbers - numbers.min() == order).all() and sizes[-1] < sizes[0] / 2)
