"""A table on one of a workbook's sheets."""

import io
import zipfile
from typing import Any

import pandas as pd

from ...model.messages import InputError, Message
from ..options import option
from .frame import read_frame
from .header import HEADER_SEARCH_ROWS, HeaderLayout, find_header, header_notes
from .sheet import Sheet, lines_of
from .source import ZIP_SIGNATURE, check_size

# This is python-calamine's own limit, which it applies to the cells from the first used to the last.
MAX_SHEET_CELLS = 100_000_000

Grid = list[list[Any]]


def read_workbook(
    name: str, content: bytes, layout: HeaderLayout, sheet: str | int | None
) -> Sheet:
    """The table on the sheet that was named, or else on the only sheet that has one."""
    grids = _read_grids(name, content, sheet)
    headers = {
        title: find_header(rows[:HEADER_SEARCH_ROWS], layout)
        for title, rows in grids.items()
        if rows
    }
    if not headers:
        raise InputError(Message("empty-file", "{source} is empty", source=name))
    # A table has two recognised columns. Failing that, one and a commonplace one will do.
    tables = [title for title, header in headers.items() if header.score >= 2]
    tables = tables or [title for title, header in headers.items() if header.score > 1]
    if len(tables) > 1:
        template = "{source} has a table on each of {titles}: choose with {option}"
        raise InputError(
            Message(
                "several-sheets", template, source=name, titles=str(tables), option=option("sheet")
            )
        )
    title = max(headers, key=lambda title: (headers[title].score, len(grids[title])))
    rows = grids[title]
    header_row = headers[title].position
    frame = pd.DataFrame(rows[header_row + 1 :], columns=rows[header_row])
    table = read_frame(f"{name}, sheet {title!r}", frame, layout, first_row=header_row + 2)
    table.notes += header_notes(headers[title])
    table.remarks = lines_of(rows[:header_row])
    return table


def _read_grids(name: str, content: bytes, sheet: str | int | None) -> dict[str, Grid]:
    """The rows of each sheet, or of the one named, from cell A1 on."""
    import python_calamine

    try:
        if content.startswith(ZIP_SIGNATURE):
            _check_archive(name, zipfile.ZipFile(io.BytesIO(content)))
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = _chosen_titles(name, book.sheet_names, sheet)
        return {title: _grid(name, book.get_sheet_by_name(title)) for title in titles}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage can raise anything, and a Rust panic is no Exception.
        # python-calamine has no class or code for this error, so its words are the only sign.
        if "Cell limit" in str(error):
            raise _too_many_cells(name) from None
        template = "{source} is not a workbook that can be read: {reason}"
        reason = str(error)[:200] or "it ends too soon"
        raise InputError(Message("damaged-file", template, source=name, reason=reason)) from None


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """Every part is held to its checksum, as damage can also leave a number that looks right."""
    check_size(name, size=sum(part.file_size for part in archive.infolist()))
    if part := archive.testzip():
        raise zipfile.BadZipFile(f"its part {part} is damaged")


def _chosen_titles(name: str, titles: list[str], sheet: str | int | None) -> list[str]:
    """All the titles, or the one that `sheet` is, or else the one that it numbers from 1."""
    if sheet is None:
        return titles
    if str(sheet) in titles:
        return [str(sheet)]
    if numbered := [title for number, title in enumerate(titles, 1) if str(number) == str(sheet)]:
        return numbered
    template = "{source} has no sheet {sheet}, only {titles}"
    raise InputError(
        Message("no-such-sheet", template, source=name, sheet=repr(sheet), titles=str(titles))
    )


def _grid(name: str, sheet: Any) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > MAX_SHEET_CELLS:
        raise _too_many_cells(name)
    return list(sheet.to_python(skip_empty_area=False))


def _too_many_cells(name: str) -> InputError:
    template = (
        "{source} has a sheet over the limit of {limit:,} cells, counting the empty ones up to "
        "the last that is used. Delete any stray cell far from the table, or save it as CSV."
    )
    return InputError(Message("too-many-cells", template, source=name, limit=MAX_SHEET_CELLS))
