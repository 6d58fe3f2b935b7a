"""The report's tables. Their cells are text, and each column knows whether it holds numbers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from ..model.display.numbers import without_exponents
from .formatting import format_return_period

# No number has more characters than this. A longer word, such as a checksum, may be broken.
LONGEST_NUMBER_CHARACTERS = 24
# A character is so many ems wide, in the widest of the usual fonts.
CHARACTER_WIDTH_EMS = 0.64
# The padding on the two sides of a cell is so many ems wide.
CELL_PADDING_EMS = 1.3
# For the style sheet, a table's width is rounded up to a multiple of so many ems.
WIDTH_CLASS_EMS = 4


class Cell(NamedTuple):
    text: str
    is_numeric: bool

    @property
    def longest_word(self) -> int:
        """The number of characters in the cell's longest word."""
        return max(map(len, self.text.split(" ")))

    @property
    def may_be_broken(self) -> bool:
        """Whether the cell has a word that is too long to be kept on one line."""
        return self.longest_word > LONGEST_NUMBER_CHARACTERS


class Column(NamedTuple):
    heading: Cell
    cells: list[Cell]


def text_column(heading: str, values: Iterable[Any]) -> Column:
    """A column of words, which is aligned to the left."""
    return Column(Cell(heading, False), [Cell(str(value), False) for value in values])


def number_column(heading: str, values: Iterable[str]) -> Column:
    """A column of numbers that are already formatted, which is aligned to the right."""
    return Column(Cell(heading, True), [Cell(without_exponents(value), True) for value in values])


def return_period_column(label: str, periods: Iterable[float]) -> Column:
    return number_column(label.lower(), map(format_return_period, periods))


@dataclass(frozen=True)
class Table:
    columns: list[Column]

    @classmethod
    def of_pairs(cls, headings: tuple[str, str], pairs: Iterable[tuple[str, Any]]) -> "Table":
        """A table of words, with a name and a value in each row."""
        names, values = zip(*pairs, strict=True)
        return cls([text_column(headings[0], names), text_column(headings[1], values)])

    @property
    def headings(self) -> list[Cell]:
        return [column.heading for column in self.columns]

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def least_width_ems(self) -> float:
        """The width that the table needs to keep each number on one line.

        In print, the style sheet gives a wide table smaller type. On a screen that is too narrow for
        it, each row becomes a list.
        """
        characters = 0
        for column in self.columns:
            longest = max(cell.longest_word for cell in [column.heading, *column.cells])
            characters += min(longest, LONGEST_NUMBER_CHARACTERS)
        return CHARACTER_WIDTH_EMS * characters + CELL_PADDING_EMS * len(self.columns)

    @property
    def width_class(self) -> int:
        """The least width, rounded up to one of a few values, each of which has a rule in the style sheet."""
        return WIDTH_CLASS_EMS * math.ceil(self.least_width_ems / WIDTH_CLASS_EMS)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(
            {column.heading.text: [cell.text for cell in column.cells] for column in self.columns}
        )
