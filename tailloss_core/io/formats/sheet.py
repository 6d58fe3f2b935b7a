"""The cells under a table's header, whatever format they came from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...model.messages import InputError, Message
from ...numerics.arrays import Mask
from .header import plain_name

# Text is held by Arrow, whose string operations are fast. Its patterns are in RE2's syntax.
TEXT_DTYPE = pd.StringDtype("pyarrow")
# These are trimmed from a cell: white space, quotes, and spaces that do not break or show.
CELL_PADDING = ' \t\n"\xa0\u202f\u200b'
# This many rows from the top are enough to judge what a column holds.
PREVIEW_ROWS = 1000
# A column of words groups the rows, as perils do, if it has no more than this many different ones.
MAX_ROW_GROUPS = 50


@dataclass
class Sheet:
    """A table as it stands in a file. The readers drop its rows and its roles as they go.

    Attributes
    ----------
    name : str
        What to call the file in a message.
    header : list of str
        The columns' names.
    cells : DataFrame
        Its columns are the positions 0, 1, ..., and its index is the row numbers that the user sees.
    roles : dict
        The position of the column that plays each role, such as "loss" or "rate".
    sha256 : str or None
        The checksum of the file as given.
    separator : str or None
        What separates the cells, in a file of text.
    notes : list of str
        What was done to find the cells.
    periods : int or None
        The number of simulated periods, where the file states it.
    remarks : list of str
        The lines of text above and below the table.
    row_labels : Index or None
        The index of a DataFrame that the user gave.
    """

    name: str
    header: list[str]
    cells: pd.DataFrame
    roles: dict[str, int]
    sha256: str | None = None
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    periods: int | None = None
    remarks: list[str] = field(default_factory=list)
    row_labels: pd.Index | None = None

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.roles for role in roles)

    def column(self, role: str) -> pd.Series:
        """The cells of the column that plays a role."""
        return self.cells[self.roles[role]]

    def column_name(self, role: str) -> str:
        """The file's name for the column that plays a role."""
        return self.header[self.roles[role]]

    def named(self, names: str) -> list[int]:
        """The positions of the columns, with a role or not, whose plain name is a word of `names`."""
        words = names.split()
        return [position for position, name in enumerate(self.header) if plain_name(name) in words]

    def unused(self) -> list[int]:
        """The positions of the columns that have no role."""
        used = self.roles.values()
        return [position for position in range(len(self.header)) if position not in used]

    def groupings(self, rows: pd.Index) -> Iterator[pd.Series]:
        """Ways to group some rows: all together, and by each unused column of words, such as perils.

        Each is named by its column's position, and the first by None.
        """
        yield pd.Series(0, rows)
        for position in self.unused():
            preview = text_of(self.cells[position].iloc[:PREVIEW_ROWS])
            if preview.nunique() <= MAX_ROW_GROUPS and preview.str.match(r"\pL").all():
                yield text_of(self.cells.loc[rows, position])

    def drop_roles(self, *roles: str) -> None:
        """Leave the columns of these roles unused."""
        self.roles = {role: position for role, position in self.roles.items() if role not in roles}

    def keep_roles(self, *roles: str) -> None:
        """Leave the columns of all other roles unused."""
        self.drop_roles(*(set(self.roles) - set(roles)))

    def error(self, code: str, template: str, /, **fields: Any) -> InputError:
        """An error about this file, whose name is the field `source`."""
        return InputError(Message(code, template, source=self.name, **fields))

    def cell_error(self, role: str, row: Any, problem: Message) -> InputError:
        """An error about one cell. It has the code of the problem."""
        return self.error(
            problem.code,
            "{source}, row {row}, column {column}: {problem}",
            row=int(row),
            column=self.column_name(role),
            problem=problem,
        )


def text_of(cells: pd.Series) -> pd.Series:
    """Cells as trimmed text, with "" for an empty one."""
    return cells.astype(TEXT_DTYPE).fillna("").str.strip(CELL_PADDING)


def matches(text: pd.Series, pattern: str) -> Mask:
    """Whether each cell matches a pattern from its start to its end."""
    return np.asarray(text.str.fullmatch(f"(?:{pattern})").to_numpy(bool))


def lines_of(rows: Iterable[Iterable[Any]]) -> list[str]:
    """Rows of free text, each as one line."""
    return [" ".join(" ".join(map(str, row)).split()) for row in rows]
