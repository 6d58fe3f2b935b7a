"""The cells of a workbook's sheets."""

import io
import zipfile
from typing import Any

from ...model.messages import InputError
from .source import check_size

# python-calamine's own limit, which it applies to the cells from the first used to the last.
MOST_CELLS = 100_000_000


def read_grids(name: str, raw: bytes, sheet: str | int | None) -> dict[str, list[list[Any]]]:
    """The rows of each sheet, or of the one named, from cell A1 on."""
    import python_calamine

    try:
        if raw.startswith(b"PK"):
            _check_archive(name, zipfile.ZipFile(io.BytesIO(raw)))
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = _chosen(name, book.sheet_names, sheet)
        return {title: _grid(name, book.get_sheet_by_name(title)) for title in titles}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage can raise anything, and a Rust panic is no Exception
        if "Cell limit" in str(error):
            raise _too_large(name) from None
        reason = str(error) or "it ends too soon"
        raise InputError(f"{name} is not a workbook that can be read: {reason:.200}") from None


def _check_archive(name: str, archive: zipfile.ZipFile) -> None:
    """Every part is held to its checksum, as damage can also leave a number that looks right."""
    check_size(name, size=sum(part.file_size for part in archive.infolist()))
    if part := archive.testzip():
        raise zipfile.BadZipFile(f"its part {part} is damaged")


def _chosen(name: str, titles: list[str], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return titles
    numbered = [title for number, title in enumerate(titles, 1) if str(number) == str(sheet)]
    if str(sheet) not in titles and not numbered:
        raise InputError(f"{name} has no sheet {sheet!r}, only {titles}")
    return [str(sheet)] if str(sheet) in titles else numbered


def _grid(name: str, sheet: Any) -> list[list[Any]]:
    last_row, last_column = sheet.end or (0, 0)
    if (last_row + 1) * (last_column + 1) > MOST_CELLS:
        raise _too_large(name)
    return list(sheet.to_python(skip_empty_area=False))


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} has a sheet over the limit of {MOST_CELLS:,} cells, counting the empty ones up to "
        "the last that is used. Delete any stray cell far from the table, or save it as CSV."
    )
