"""The cells under a table's header, from text, a workbook, Parquet or a DataFrame."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...model.messages import InputError
from ..columns.roles import Layout, plain
from ..options import option
from .oasis_binary import unpack_occurrences
from .source import BINARY, check_size, decode, fetch
from .workbook import read_grids

HEADER_WITHIN = 100
MOST_GROUPS = 50
TEXT = pd.StringDtype("pyarrow")


@dataclass
class Sheet:
    """`cells` has columns 0, 1, ..., and is indexed by the row numbers that the user sees."""

    name: str
    header: list[str]
    cells: pd.DataFrame
    roles: dict[str, int]
    sha256: str | None = None
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    periods: int | None = None  # their number, where the file states it
    remarks: list[str] = field(default_factory=list)  # the text above and below the table
    row_labels: pd.Index | None = None  # the index of a DataFrame that the user gave

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.roles for role in roles)

    def named(self, names: str) -> list[int]:
        """The places of the columns that have any of some plain names, whatever their role."""
        return [place for place, name in enumerate(self.header) if plain(name) in names.split()]

    def unused(self) -> list[int]:
        """The places of the columns that have no role."""
        return [place for place in range(len(self.header)) if place not in self.roles.values()]

    def groupings(self, rows: pd.Index) -> Iterator[pd.Series]:
        """Ways to group some rows: all together, and by each unused column of words, such as perils."""
        yield pd.Series(0, rows)
        for place in self.unused():
            first = text_of(self.cells[place].iloc[:1000])
            if first.nunique() <= MOST_GROUPS and first.str.match(r"\pL").all():
                yield text_of(self.cells.loc[rows, place])

    def drop(self, *roles: str) -> None:
        self.roles = {role: place for role, place in self.roles.items() if role not in roles}

    def keep(self, *roles: str) -> None:
        self.drop(*(set(self.roles) - set(roles)))

    def column(self, role: str) -> pd.Series:
        return self.cells[self.roles[role]]

    def error(self, role: str, row: Any, problem: str) -> InputError:
        return InputError(
            f"{self.name}, row {row}, column {self.header[self.roles[role]]}: {problem}"
        )


def text_of(cells: pd.Series) -> pd.Series:
    """Cells as trimmed text, with "" for an empty one."""
    return cells.astype(TEXT).fillna("").str.strip(' \t\n"\xa0\u202f\u200b')


def lines_of(rows: Iterable[Iterable[Any]]) -> list[str]:
    """Rows of free text, each as one line."""
    return [" ".join(" ".join(map(str, row)).split()) for row in rows]


def load(source: Any, layout: Layout, sheet: str | int | None, encoding: str | None) -> Sheet:
    """The format is told by the content, not by the file's name."""
    if not isinstance(encoding, str | None):
        raise InputError(
            f"{option('encoding')} must be a name, such as 'cp1252', not {encoding!r:.60}"
        )
    if isinstance(source, Sheet):  # which was opened to see what kind it is
        return replace(source, roles=layout.roles(source.name, source.header))
    if isinstance(source, pd.DataFrame):
        result = _from_frame("the DataFrame", source, layout, first_row=0)
        return replace(result, row_labels=source.index)
    name, raw, digest = fetch(source)
    if occurrences := unpack_occurrences(name, raw):
        result = _from_frame(name, occurrences[0], Layout(None), first_row=1)
        result.periods = occurrences[1]
    elif not raw.startswith(BINARY):
        notes: list[str] = []
        result = _from_text(name, decode(name, raw, encoding, notes), layout)
        result.notes += notes
    elif raw.startswith(b"PAR1"):
        result = _from_parquet(name, raw, layout)
    else:
        result = _from_workbook(name, raw, layout, sheet)
    result.sha256 = digest
    return result


def _from_frame(name: str, frame: pd.DataFrame, layout: Layout, first_row: int) -> Sheet:
    check_size(name, len(frame))
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(column[-1] if isinstance(column, tuple) else column) for column in frame.columns]
    cells = frame.set_axis(range(len(header)), axis=1).set_axis(
        range(first_row, first_row + len(frame))
    )
    return Sheet(name, header, cells, layout.roles(name, header))


def _from_parquet(name: str, raw: bytes, layout: Layout) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(name, file.metadata.num_rows, sum(group.total_byte_size for group in groups))
        header = file.schema_arrow.names
        table = file.read([f.name for f in file.schema_arrow if _holds_cells(f.type)])
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet file: {error}") from None
    frame = table.to_pandas(ignore_metadata=True)
    others = dict.fromkeys(column for column in header if column not in frame)
    return _from_frame(name, frame.assign(**others), layout, first_row=1)


def _holds_cells(kind: pa.DataType) -> bool:
    """Lists, records and blobs, such as a geometry, are of no use to us and are not read."""
    return not pa.types.is_nested(kind) and "binary" not in str(kind)


def _header_row(rows: list[list[Any]], layout: Layout) -> tuple[float, int]:
    """The best score and its row. With no score, the first full row, for the error to quote."""
    marks = [(layout.score(row), sum(str(cell).strip() != "" for cell in row)) for row in rows]
    best = max(range(len(rows)), key=lambda i: (marks[i][0], not marks[i][0] and marks[i][1]))
    return marks[best][0], best


def _from_workbook(name: str, raw: bytes, layout: Layout, sheet: str | int | None) -> Sheet:
    grids = read_grids(name, raw, sheet)
    found = {t: _header_row(rows[:HEADER_WITHIN], layout) for t, rows in grids.items() if rows}
    if not found:
        raise InputError(f"{name} is empty")
    scores = {title: score for title, (score, _) in found.items()}
    tables = [t for t in scores if scores[t] >= 2] or [t for t in scores if scores[t] > 1]
    if len(tables) > 1:
        raise InputError(f"{name} has a table on each of {tables}: choose with {option('sheet')}")
    title = max(found, key=lambda t: (found[t][0], len(grids[t])))
    rows, at = grids[title], found[title][1]
    frame = pd.DataFrame(rows[at + 1 :], columns=rows[at])
    result = _from_frame(f"{name}, sheet {title!r}", frame, layout, first_row=at + 2)
    result.notes += [f"The header is on row {at + 1}."] * (at > 0)
    result.remarks = lines_of(rows[:at])
    return result


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])


def _from_text(name: str, text: str, layout: Layout) -> Sheet:
    if not text.strip():
        raise InputError(f"{name} is empty")
    lines = text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    options = []
    for separator in ",;\t|":
        rows = [_split(line, separator) for line in lines]
        score, at = _header_row(rows, layout)
        options.append((score, len(rows[at]), separator, at, rows[at]))
    _, _, separator, at, header = max(options, key=lambda found: found[:2])
    header = [cell.strip() for cell in header]
    if _has_row_names(lines[at : at + 2], separator):
        header.insert(0, "")
    roles = layout.roles(name, header)
    body = text[sum(len(line) + 1 for line in lines[: at + 1]) :].rstrip("\n")
    notes = [f"The header is on row {at + 1}."] * (at > 0)
    titles = lines_of(_split(line, separator) for line in lines[:at])
    cells = _parse_regular(body, separator, len(header))
    if cells is None:
        cells = _parse_ragged(name, body, separator, header, at + 2, notes)
    cells.index = pd.RangeIndex(at + 2, at + 2 + len(cells))
    return Sheet(name, header, cells, roles, separator=separator, notes=notes, remarks=titles)


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's write.table quotes its names, and gives its column of row numbers no header at all."""
    if len(lines) < 2 or not (lines[0].startswith('"') and lines[1].startswith(f'"1"{separator}')):
        return False
    header, first = (_split(line, separator) for line in lines)
    return len(first) == len(header) + 1 and first[-1] != ""


def _parse_regular(body: str, separator: str, width: int) -> pd.DataFrame | None:
    """The quick way, for text with one whole row on each line; else None."""
    names = [str(i) for i in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != body.count("\n") + 1:  # a stray quote may have swallowed rows
        return None
    return table.to_pandas(types_mapper=lambda _: TEXT).set_axis(range(width), axis=1)


def _parse_ragged(
    name: str, body: str, separator: str, header: list[str], first_row: int, notes: list[str]
) -> pd.DataFrame:
    width = max(i for i, cell in enumerate(header) if cell) + 1
    rows: list[list[str]] = []
    short = []
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            number = first_row + len(rows)
            if len(row) > width and "".join(row[len(header) :]).strip():
                raise InputError(
                    f"{name}, row {number}: {len(row)} cells under a header of {len(header)}. "
                    f"A number or a name that holds {separator!r} needs quotes."
                )
            if 1 < len(row) < width:
                short.append(number)
            rows.append(row[: len(header)] + [""] * (len(header) - len(row)))
    except csv.Error as error:
        raise InputError(f"{name}, row {first_row + len(rows)}: bad quoting ({error})") from None
    if short:
        notes.append(f"{len(short):,} rows, from row {short[0]}, have fewer cells than the header.")
    if reader.line_num > len(rows):
        notes.append(f"Quoted cells run over {reader.line_num - len(rows):,} line ends.")
    return pd.DataFrame(rows, columns=range(len(header)), dtype=TEXT)
