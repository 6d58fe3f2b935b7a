"""A table in a file of text, such as CSV or TSV."""

import codecs
import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from ..report import Recorder
from .header import HEADER_SEARCH_ROWS, HeaderScore, find_header
from .sheet import TEXT_DTYPE, Sheet, lines_of, plain_whole_numbers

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
# A header may have this many characters. `csv` refuses a cell that is much longer.
MAX_HEADER_CHARACTERS = 100_000
# This matches a line, with its end in any of the three conventions.
TEXT_LINE = re.compile(rb"([^\r\n]*)(?:\r\n?|\n|$)")
# A model that was saved for checker.py starts with these bytes, whatever its version.
MODEL_MARKER = b"# tailloss model "
# A long file is sampled at this many places, to find the columns that repeat a few values.
SAMPLED_LINES = 200
# A file of this many bytes is long. In a shorter one, sampling takes more time than it saves.
LONG_FILE_BYTES = 2**21
# A file is parsed this many bytes at a time, so that its cells are never all held as text.
BLOCK_BYTES = 2**25
# Parsing a block, with the threads that do it, takes at most this many times the block's size.
PARSING_MEMORY_FACTOR = 16
# A column that repeats a few values is parsed to this type.
CATEGORICAL_TYPE = pa.dictionary(pa.int32(), pa.string())
# With at most this many categories, a cell's code fits in one byte.
MAX_ONE_BYTE_CATEGORIES = 127


def read_text(name: str, content: bytes, score: HeaderScore, encoding: str | None) -> Sheet:
    """The file's table. Its separator is the one that gives the best header."""
    file = Recorder(name)
    content = _as_utf8(file, content, encoding)
    if not re.search(rb"[^\s\x1a]", content):
        raise file.error("empty-file")
    if content.startswith(MODEL_MARKER):  # Its period, layers and distributions would be lost.
        raise file.error("checker-model")
    top = list(islice(TEXT_LINE.finditer(content), HEADER_SEARCH_ROWS))
    lines = [line[1].decode() for line in top]
    separators = [mark for mark in CELL_SEPARATORS if mark in "".join(lines)] or [","]
    headers = {mark: find_header([_split(x, mark) for x in lines], score) for mark in separators}
    separator = max(headers, key=lambda mark: (headers[mark].score, len(headers[mark].names)))
    _, position, names = headers[separator]
    if not names:
        raise file.error("no-header", rows=HEADER_SEARCH_ROWS)
    if max(map(len, lines[: position + 1])) > MAX_HEADER_CHARACTERS:
        raise file.error("header-too-long", limit=MAX_HEADER_CHARACTERS)
    if position:
        file.note("header-row", row=position + 1)
    if _has_row_names(lines[position : position + 2], separator):
        names.insert(0, "")

    end = len(content)
    while content[end - 1] in b"\r\n\x1a":  # The last of these is DOS's end of file.
        end -= 1
    body = slice(min(top[position].end(), end), end)
    first_row = position + 2  # Users count rows from 1, and this one follows the header.
    cells = _parse_regular(content, body, separator, len(names))
    if cells is None:
        cells = _parse_ragged(file, content[body].decode(), separator, names, first_row)
    sheet = Sheet(name, cells.set_axis(names, axis=1), first_row)
    sheet.report = file.report
    sheet.separator = separator
    sheet.remarks = lines_of(_split(line, separator) for line in lines[:position])
    return sheet


def _as_utf8(file: Recorder, content: bytes, encoding: str | None) -> bytes:
    """If nothing shows a file's encoding, it is UTF-8, or else Windows-1252."""
    encoding = encoding or _evident_encoding(content)
    if encoding or not content.isascii():
        try:
            content = content.decode(encoding or "utf-8").lstrip("\ufeff").encode()
        except LookupError:
            raise file.error("bad-encoding", encoding=encoding) from None
        except UnicodeError as error:
            if encoding:
                raise file.error("wrong-encoding", encoding=encoding, reason=str(error)) from None
            content = content.decode("cp1252", "backslashreplace").encode()
            file.note("encoding-assumed")
    if b"\0" in content:
        raise file.error("unknown-format")
    return content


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


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's write.table quotes its names, and gives its column of row numbers no header at all."""
    if len(lines) < 2 or not (lines[0].startswith('"') and lines[1].startswith(f'"1"{separator}')):
        return False
    first_row = _split(lines[1], separator)
    return len(first_row) == len(_split(lines[0], separator)) + 1 and first_row[-1] != ""


def _parse_regular(content: bytes, body: slice, separator: str, width: int) -> pd.DataFrame | None:
    """Parse quickly, with Arrow, text that has one whole row on each line. Any other gives None."""
    sample = _sample_of_columns(content, separator, width)
    types = {str(position): pa.large_string() for position in range(width)}
    for name, cells in zip(types, sample, strict=False):
        if len(set(cells)) < len(cells) / 4:  # As categories, a few values take little memory.
            types[name] = CATEGORICAL_TYPE
    blocks_of: dict[str, list[Any]] = {name: [] for name in types}
    start = body.start
    while start < body.stop or not any(blocks_of.values()):  # An empty body is parsed once too.
        end = content.find(b"\n", start + BLOCK_BYTES, body.stop) + 1 or body.stop
        _require_free_memory(PARSING_MEMORY_FACTOR * (end - start))
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(content)[start:end]),
                pyarrow.csv.ReadOptions(column_names=list(types)),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=types),
            )
        except pa.ArrowInvalid:
            return None
        if content.find(b'"', start, end) >= 0:  # A stray quote may have swallowed rows.
            line_ends = content.count(b"\n", start, end - 1) or content.count(b"\r", start, end - 2)
            if len(table) <= line_ends:
                return None
        with ThreadPoolExecutor() as pool:
            columns = pool.map(_compacted, table.columns) if sample else table.columns
        for name, column in zip(types, columns, strict=True):
            blocks_of[name].append(column)
        start = end
    # Each column's blocks are let go as it is joined, so that the table is never held twice.
    return pd.DataFrame({name: _joined(blocks_of.pop(name)) for name in types}, copy=False)


def _require_free_memory(size: int) -> None:
    """Raise MemoryError now, since Arrow may abort the whole process if it runs short itself.

    The array is never written to, so it costs no time.
    """
    np.empty(size, np.uint8)


def _compacted(text: Any) -> Any:
    """A block of a column, in less memory. Whole numbers are also quicker to check than text."""
    if pa.types.is_dictionary(text.type):
        has_few = all(len(chunk.dictionary) <= MAX_ONE_BYTE_CATEGORIES for chunk in text.chunks)
        return text.cast(pa.dictionary(pa.int8(), pa.string())) if has_few else text
    numbers = plain_whole_numbers(text)
    return text if numbers is None else numbers


def _joined(parts: list[Any]) -> pd.Series:
    """One column from its blocks. If only some are of whole numbers, they become text again."""
    if pa.types.is_dictionary(parts[0].type):  # The blocks together may need wider codes.
        parts = [part.cast(CATEGORICAL_TYPE) for part in parts]
    elif len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.large_string()) for part in parts]
    column = pa.chunked_array([chunk for part in parts for chunk in part.chunks], parts[0].type)
    return column.to_pandas(types_mapper={pa.large_string(): TEXT_DTYPE}.get)


def _sample_of_columns(content: bytes, separator: str, width: int) -> list[tuple[str, ...]]:
    """Some cells of each column, from all through a long file. A short file needs no sample."""
    if len(content) < LONG_FILE_BYTES:
        return []
    starts = range(0, len(content), len(content) // SAMPLED_LINES)
    # The first match is only the end of a line, so the second is taken.
    lines = [[*islice(TEXT_LINE.finditer(content, start), 2)][-1][1] for start in starts]
    rows = [_split(line.decode(errors="replace"), separator) for line in lines]
    return list(zip(*(row for row in rows if len(row) == width), strict=True))


def _parse_ragged(
    file: Recorder, body: str, separator: str, header: list[str], first_row: int
) -> pd.DataFrame:
    """Parse text row by row. Short rows are padded, and long ones may end only in empty cells."""
    width = len(header)
    named_width = max((position + 1 for position, name in enumerate(header) if name), default=0)
    rows: list[list[str]] = []
    short_rows = []
    lines = io.StringIO(body, newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for number, row in enumerate(reader, first_row):
            if "".join(row[width:]).strip():
                fields = {"cells": len(row), "width": width, "separator": separator}
                raise file.error("too-many-cells-in-row", row=number, **fields)
            if 1 < len(row) < named_width:
                short_rows.append(number)
            rows.append(row[:width] + [""] * (width - len(row)))
    except csv.Error as error:
        raise file.error("bad-quoting", row=first_row + len(rows), reason=str(error)) from None
    if short_rows:
        file.note("short-rows", count=len(short_rows), row=short_rows[0])
    if reader.line_num > len(rows):
        file.note("cells-span-lines", count=reader.line_num - len(rows))
    return pd.DataFrame(rows, columns=range(width), dtype=TEXT_DTYPE)
