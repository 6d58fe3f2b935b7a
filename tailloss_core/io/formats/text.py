"""A table in a file of text, such as CSV or TSV."""

import codecs
import csv
import io
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ...model.messages import InputError, Message
from ...model.options import advice
from ..options import option
from .header import HEADER_SEARCH_ROWS, HeaderLayout, HeaderRow, find_header, header_notes
from .sheet import TEXT_DTYPE, Sheet, lines_of

# Each byte-order mark shows this encoding. UTF-32's come first, as one starts with one of UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# UTF-16 without a mark is recognised by the zeros among this many bytes from the start.
ENCODING_PREVIEW_BYTES = 400
# Cells may be separated by any of these. In a tie the first is taken.
CELL_SEPARATORS = ",;\t|"
# A line that may be the header is cut to this many characters, as `csv` refuses a very long cell.
MAX_HEADER_CHARACTERS = 100_000


class SplitHeader(NamedTuple):
    """The best header that one separator gives."""

    separator: str
    row: HeaderRow
    names: list[str]


class Parsed(NamedTuple):
    """The cells of some text, and notes on what was irregular in it."""

    cells: pd.DataFrame
    notes: list[str]


class Decoded(NamedTuple):
    """The text of a file, and a note if its encoding was a guess."""

    text: str
    notes: list[str]


def read_text(name: str, content: bytes, layout: HeaderLayout, encoding: str | None) -> Sheet:
    """The file's table. Its separator is the one that gives the best header."""
    decoded = _decode(name, content, encoding)
    text = decoded.text
    if not text.strip():
        raise InputError(Message("empty-file", "{source} is empty", source=name))
    lines = text.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    candidates = [_split_header(lines, separator, layout) for separator in CELL_SEPARATORS]
    best = max(candidates, key=lambda candidate: (candidate.row.score, len(candidate.names)))
    header_line = best.row.position
    header = [cell.strip() for cell in best.names]
    if _has_row_names(lines[header_line : header_line + 2], best.separator):
        header.insert(0, "")
    roles = layout.roles(name, header)

    body_start = sum(len(line) + 1 for line in lines[: header_line + 1])
    body = text[body_start:].rstrip("\n")
    first_row = header_line + 2  # Users count rows from 1, and this one follows the header.
    parsed = _parse_regular(body, best.separator, len(header))
    if parsed is None:
        parsed = _parse_ragged(name, body, best.separator, header, first_row)
    parsed.cells.index = pd.RangeIndex(first_row, first_row + len(parsed.cells))
    return Sheet(
        name,
        header,
        parsed.cells,
        roles,
        separator=best.separator,
        notes=header_notes(best.row) + parsed.notes + decoded.notes,
        remarks=lines_of(_split(line, best.separator) for line in lines[:header_line]),
    )


def _decode(name: str, content: bytes, encoding: str | None) -> Decoded:
    """Text with plain line ends. If nothing shows its encoding, it is UTF-8, or else Windows-1252."""
    encoding = encoding or _evident_encoding(content)
    notes: list[str] = []
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        template = "{option} names no known encoding: {encoding!r}"
        message = Message("bad-encoding", template, option=option("encoding"), encoding=encoding)
        raise InputError(message) from None
    except UnicodeError as error:
        if encoding:
            template = "{source} is not {encoding} text: {reason}"
            message = Message(
                "wrong-encoding", template, source=name, encoding=encoding, reason=str(error)
            )
            raise InputError(message) from None
        text = content.decode("cp1252", "backslashreplace")
        note = Message(
            "encoding-assumed",
            "The file is not UTF-8, so it was read as Windows-1252. Digits are the same in all "
            "code pages{advice}.",
            advice=advice("; if names look wrong, give {option}", option=option("encoding")),
        )
        notes.append(note)
    if "\0" in text:
        template = "{source} is not CSV, TSV, xlsx or Parquet: it holds binary data"
        raise InputError(Message("unknown-format", template, source=name))
    text = text.lstrip("\ufeff").rstrip(
        "\x1a"
    )  # These are a byte-order mark and DOS's end of file.
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, notes)


def _evident_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16 if about every other byte is zero."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:ENCODING_PREVIEW_BYTES]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _split(line: str, separator: str) -> list[str]:
    lines = [line[:MAX_HEADER_CHARACTERS]]
    return next(csv.reader(lines, delimiter=separator, skipinitialspace=True), [])


def _split_header(lines: list[str], separator: str, layout: HeaderLayout) -> SplitHeader:
    rows = [_split(line, separator) for line in lines]
    header = find_header(rows, layout)
    return SplitHeader(separator, header, rows[header.position])


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's write.table quotes its names, and gives its column of row numbers no header at all."""
    if len(lines) < 2 or not (lines[0].startswith('"') and lines[1].startswith(f'"1"{separator}')):
        return False
    header = _split(lines[0], separator)
    first_row = _split(lines[1], separator)
    return len(first_row) == len(header) + 1 and first_row[-1] != ""


def _parse_regular(body: str, separator: str, width: int) -> Parsed | None:
    """Parse quickly, with Arrow, text that has one whole row on each line. Any other gives None."""
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != body.count("\n") + 1:  # A stray quote may have swallowed rows.
        return None
    cells = table.to_pandas(types_mapper=lambda _: TEXT_DTYPE).set_axis(range(width), axis=1)
    return Parsed(cells, notes=[])


def _parse_ragged(
    name: str, body: str, separator: str, header: list[str], first_row: int
) -> Parsed:
    """Parse text row by row. Short rows are padded, and long ones may end only in empty cells."""
    named_width = max(position for position, cell in enumerate(header) if cell) + 1
    rows: list[list[str]] = []
    short_rows = []
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            number = first_row + len(rows)
            if len(row) > named_width and "".join(row[len(header) :]).strip():
                message = Message(
                    "too-many-cells-in-row",
                    "{source}, row {row}: {cells} cells under a header of {width}. "
                    "A number or a name that holds {separator!r} needs quotes.",
                    source=name,
                    row=number,
                    cells=len(row),
                    width=len(header),
                    separator=separator,
                )
                raise InputError(message)
            if 1 < len(row) < named_width:
                short_rows.append(number)
            padding = [""] * (len(header) - len(row))
            rows.append(row[: len(header)] + padding)
    except csv.Error as error:
        template = "{source}, row {row}: bad quoting ({reason})"
        number = first_row + len(rows)
        message = Message("bad-quoting", template, source=name, row=number, reason=str(error))
        raise InputError(message) from None
    notes: list[str] = []
    if short_rows:
        template = "{count:,} rows, from row {row}, have fewer cells than the header."
        notes.append(Message("short-rows", template, count=len(short_rows), row=short_rows[0]))
    if reader.line_num > len(rows):
        template = "Quoted cells run over {count:,} line ends."
        notes.append(Message("cells-span-lines", template, count=reader.line_num - len(rows)))
    return Parsed(pd.DataFrame(rows, columns=range(len(header)), dtype=TEXT_DTYPE), notes)
