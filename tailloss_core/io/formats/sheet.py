"""The cells under a table's header, whatever format they came from."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute

from ...model.messages import InputError, Message
from ...numerics.arrays import Mask
from ..messages import first_rows, message
from ..options import Options
from ..report import Recorder
from .header import plain_name
from .source import check_size

# Text is held by Arrow, whose string operations are fast. Its patterns are in RE2's syntax.
TEXT_DTYPE = pd.StringDtype("pyarrow")
# These are trimmed from a cell: white space, quotes, and spaces that do not break or show.
CELL_PADDING = ' \t\n"\xa0\u202f\u200b'
# This many rows from the top are enough to judge what a column holds.
PREVIEW_ROWS = 1000


class Sheet(Recorder):
    """A table as it stands in a file. The readers drop its rows and its roles as they go.

    Attributes
    ----------
    header : list of str
        The columns' names.
    cells : DataFrame
        Its columns are the positions 0, 1, ..., and its index is the row numbers that the user sees.
    remarks : list of str
        The lines of text above and below the table.
    separator, stated_periods, row_labels
        What only some formats have: the separator of a text, the number of periods in a binary
        file's header, and the index of the user's DataFrame.
    options : Options
        What the user has said of the file.
    roles : dict
        The position of the column that plays each role, such as "loss" or "rate".
    settled : set of str
        The roles that were set aside for a reason, so that their columns draw no warning.
    kinds : list of str
        What kind of table it may be, the likeliest first. `report.kind` is the one it is read as.
    empty_years : DataFrame
        The cells of the rows that only list a year as having no event.
    """

    def __init__(self, name: str, frame: pd.DataFrame, first_row: int) -> None:
        super().__init__(name)
        check_size(name, rows=len(frame))
        self.header = [str(label[-1] if isinstance(label, tuple) else label) for label in frame]
        self.cells = frame.set_axis(range(len(self.header)), axis=1)
        self.cells.index = pd.RangeIndex(first_row, first_row + len(frame))
        self.remarks: list[str] = []
        self.separator: str | None = None
        self.stated_periods: int | None = None
        self.row_labels: pd.Index | None = None
        self.options = Options()
        self.roles: dict[str, int] = {}
        self.settled: set[str] = set()
        self.kinds: list[str] = []
        self.empty_years = self.cells.iloc[:0]

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.roles for role in roles)

    def column(self, role: str) -> pd.Series:
        return self.cells[self.roles[role]]

    def column_name(self, role: str) -> str:
        return self.header[self.roles[role]]

    def positions(self, *roles: str) -> list[int]:
        """The positions of the columns of those of these roles that the sheet has."""
        return [self.roles[role] for role in filter(self.has, roles)]

    def named(self, names: str) -> list[int]:
        """The positions of the columns, with a role or not, whose plain name is a word of `names`."""
        words = names.split()
        return [position for position, name in enumerate(self.header) if plain_name(name) in words]

    def unused(self) -> list[int]:
        """The positions of the columns that have no role."""
        return sorted(set(range(len(self.header))) - set(self.roles.values()))

    def add_column(self, role: str, name: str, values: Any) -> None:
        """Give a role to a new column, which the reader has worked out."""
        position = self.roles[role] = len(self.header)
        self.cells[position] = values
        self.header.append(name)

    def drop_roles(self, *roles: str) -> None:
        self.roles = {role: position for role, position in self.roles.items() if role not in roles}

    def keep_roles(self, *roles: str) -> None:
        self.drop_roles(*(set(self.roles) - set(roles)))

    def overrule(self, *roles: str) -> None:
        """Set aside the columns whose place something else has taken, and say so."""
        for role in filter(self.has, roles):
            self.change("column-overruled", column=self.column_name(role))
            self.settled.add(role)
        self.drop_roles(*roles)

    def with_cells(self, cells: pd.DataFrame) -> Self:
        """A sheet of other cells, with the same roles and the same report."""
        other = copy.copy(self)
        other.cells = cells
        return other

    def remaining(self, rows: pd.Index) -> pd.Index:
        """Those of some rows that are still there."""
        return rows[self.cells.index.get_indexer(rows) >= 0]

    def leave_out(self, rows: pd.Index, code: str, /, **fields: Any) -> None:
        """Drop those of some rows that are still there, and count them in the report."""
        if len(rows) and len(rows := self.remaining(rows)):
            self.count_left_out(message(code, rows=first_rows(rows), **fields), len(rows))
            self.cells = self.cells.drop(rows)

    def keep_rows(self, kept: pd.Series, code: str, /, **fields: Any) -> None:
        """Keep the rows of a mask, and count the others in the report."""
        if not kept.all():
            self.count_left_out(message(code, **fields), (~kept).sum())
            self.cells = self.cells[kept.to_numpy(bool)]

    def cell_error(self, role: str, row: Any, code: str, /, **fields: Any) -> InputError:
        place = {"source": self.name, "row": int(row), "column": self.column_name(role)}
        template = "{source}, row {row}, column {column}: {problem}"
        return InputError(Message(code, template, problem=message(code, **fields), **place))

    def refuse_cells(self, role: str, is_bad: pd.Series, code: str, /, **fields: Any) -> None:
        """Raise an error about the first bad cell of a column, if there is one."""
        if is_bad.any():
            raise self.cell_error(role, is_bad.idxmax(), code, **fields)


def text_of(cells: pd.Series) -> pd.Series:
    """Cells as trimmed text, with "" for an empty one."""
    try:
        text = cells.astype(TEXT_DTYPE)
    except UnicodeError:  # A DataFrame may hold bytes, such as a geometry.
        text = cells.map(lambda cell: ascii(cell) if isinstance(cell, bytes) else cell)
        text = text.astype(TEXT_DTYPE)
    return text.fillna("").str.strip(CELL_PADDING)


def matches(text: pd.Series | np.ndarray, pattern: str) -> Mask:
    r"""Whether each cell matches a pattern from its start to its end.

    In the pattern, `\d` is one of 0 to 9, and `\p{Nd}` is a digit of any script.
    """
    return _ask_arrow(pa.compute.match_substring_regex, text, f"^(?:{pattern})$")


def contains(text: pd.Series | np.ndarray, part: str) -> Mask:
    """Whether each cell has these characters in it."""
    return _ask_arrow(pa.compute.match_substring, text, part)


def ends_with(text: pd.Series | np.ndarray, ending: str) -> Mask:
    return _ask_arrow(pa.compute.ends_with, text, ending)


def _ask_arrow(test: Callable[[Any, str], Any], text: pd.Series | np.ndarray, sought: str) -> Mask:
    """One of Arrow's tests of each cell, which a missing cell fails.

    pandas offers the same tests, but spends longer on the way there than Arrow does on 1,000 cells.
    """
    cells = pa.array(text, pa.large_string(), from_pandas=True)
    return np.array(test(cells, sought), bool)  # A missing answer is None, and so False.


def distinct(cells: pd.Series) -> pd.Series:
    """Of a categorical column, the first cell of each category. Any other column is left whole."""
    if not isinstance(cells.dtype, pd.CategoricalDtype):
        return cells
    firsts = cells.head(1) if len(cells.cat.categories) == 1 and not cells.hasnans else cells
    return firsts.drop_duplicates().astype(object).infer_objects()


def by_category(convert: Callable[[pd.Series], Any], cells: pd.Series) -> pd.Series:
    """Convert a column, but each category of a categorical one only once."""
    converted = pd.Series(convert(firsts := distinct(cells)), firsts.index, copy=False)
    if firsts is cells:
        return converted
    codes = cells.cat.codes
    places = np.zeros(len(cells.cat.categories) + 1, int)  # The code of an empty cell is -1.
    places[codes[firsts.index]] = np.arange(len(firsts))
    return pd.Series(converted.array.take(places[codes.to_numpy()]), cells.index, copy=False)


def plain_whole_numbers(text: Any) -> Any:
    """Arrow's text as integers, if that loses nothing of it. Else None."""
    if text.type != pa.large_string() or text.null_count:
        return None
    try:
        text[:PREVIEW_ROWS].cast(pa.int64())  # Arrow is slow to fail on a long column.
        numbers = text.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    from_zero = text.filter(pa.compute.starts_with(text, "0"))  # Arrow would take 007 for 7.
    return numbers if set(from_zero.unique().to_pylist()) <= {"0"} else None


def lines_of(rows: Iterable[Iterable[Any]]) -> list[str]:
    """Rows of free text, each as one line."""
    return [" ".join(" ".join(map(str, row)).split()) for row in rows]


def text_table(cells: pd.DataFrame) -> pd.DataFrame:
    """Some rows as trimmed text. They are converted as one column, which is quicker for a few."""
    text = text_of(pd.Series(cells.to_numpy(object).ravel(), dtype=object)).to_numpy(object)
    return pd.DataFrame(text.reshape(cells.shape), cells.index, cells.columns, dtype=object)


def cells_matching(text: pd.DataFrame, pattern: str) -> pd.DataFrame:
    found = matches(text.to_numpy().ravel(), pattern)
    return pd.DataFrame(found.reshape(text.shape), text.index, text.columns)
