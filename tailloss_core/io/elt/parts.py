"""Reading a portfolio back from the frame that its `to_frame` gave, or from a file of that frame."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ...model.portfolio import PART_COLUMN, in_part
from ...model.severity.named import DEFAULT_SEVERITY, GIVEN, SEVERITY_NAMES
from ...model.table import ELT, OPTIONAL_COLUMNS, with_report
from ..formats.sheet import Sheet, text_of
from ..portfolio import portfolio
from ..report import Report

# A saved portfolio gives each row one of these severities.
SAVED_LAWS = (*SEVERITY_NAMES, GIVEN)


def holds_portfolio(sheet: Sheet) -> bool:
    """Whether a sheet has a column `part`, and a column `law` that names a severity of ours.

    That is how a portfolio saves itself. The user overrules it by saying anything of the role "part".
    """
    if sheet.report.kind != "events" or "part" in sheet.options.columns:
        return False
    if not (sheet.named(PART_COLUMN) and sheet.named("law")):
        return False
    return bool(_laws(sheet, sheet.cells).isin(SAVED_LAWS).any())


def _laws(sheet: Sheet, cells: pd.DataFrame) -> pd.Series:
    """The different severities that some of a sheet's rows name."""
    return text_of(cells[sheet.named("law")[0]].drop_duplicates()).str.lower()


def warn_of_ignored_parts(sheet: Sheet) -> None:
    """For a plain table: a column of parts may be that of a portfolio that has lost its `law`."""
    has_parts = sheet.named(PART_COLUMN) and "part" not in sheet.options.columns
    if has_parts and sheet.has("rate_cv") and sheet.report.kind == "events":
        sheet.warn("parts-share-factors")


def read_portfolio(sheet: Sheet, read_table: Callable[[Sheet], ELT]) -> ELT:
    """Read the rows of each part as a table of its own, and join the tables."""
    position = sheet.named(PART_COLUMN)[0]
    names = text_of(sheet.cells[position])
    if (names == "").any():
        raise sheet.error("row-without-part", row=int((names == "").idxmax()))
    laws = _laws(sheet, sheet.cells)
    if sheet.options.law == "auto" and len(unknown := laws[~laws.isin(SAVED_LAWS)]):
        fields = {"row": int(unknown.index[0]), "law": unknown.iloc[0]}
        raise sheet.error("unknown-law-in-part", choices=", ".join(SEVERITY_NAMES), **fields)
    tables = {}
    for name, cells in sheet.cells.groupby(names, sort=False):
        try:
            tables[str(name)] = read_table(_sheet_of_part(sheet, cells))
        except InputError as error:
            raise InputError(in_part(str(name), error)) from None

    # The file's own report has what was found before the rows were divided.
    book = portfolio(tables)
    whole = sheet.report
    sheet.report = replace(
        book.report,
        source=whole.source,
        sha256=whole.sha256,
        columns=book.report.columns
        | {role: sheet.header[sheet.named(role)[0]] for role in (PART_COLUMN, "law")},
        unused_columns=[
            name for name in book.report.unused_columns if name not in book.report.columns.values()
        ],
        rows_read=whole.rows_read,
        rows_left_out=whole.rows_left_out | book.report.rows_left_out,
        notes=whole.notes + book.report.notes,
        changes=whole.changes + book.report.changes,
        warnings=whole.warnings + book.report.warnings,
    )
    return with_report(book, sheet.report)


def _sheet_of_part(sheet: Sheet, cells: pd.DataFrame) -> Sheet:
    """One part's rows, without the columns that only the other parts use."""
    part = sheet.with_cells(cells.copy())
    part.report = Report(sheet.report.source, sheet.report.sha256, rows_read=len(cells))
    part.options = replace(sheet.options, duplicates=sheet.options.duplicates or "separate")
    part.roles = dict(sheet.roles)
    part.settled = set(sheet.settled)
    part.row_labels = None
    unused = [role for role in (*OPTIONAL_COLUMNS, "group") if _has_only_defaults(part, role)]
    positions = [sheet.named(PART_COLUMN)[0], *part.positions(*unused)]
    if (_laws(sheet, cells) == DEFAULT_SEVERITY).all():
        positions.append(sheet.named("law")[0])
    # A column with no name and no cells is passed over in silence.
    part.drop_roles(*unused)
    part.header = ["" if place in positions else name for place, name in enumerate(sheet.header)]
    part.cells[positions] = ""
    return part


def _has_only_defaults(part: Sheet, role: str) -> bool:
    """Whether a part has a column for a role, but nothing in it that would change its table."""
    if not part.has(role):
        return False
    cells = text_of(part.column(role).drop_duplicates())
    cells = cells[cells != ""]
    default = OPTIONAL_COLUMNS.get(role, np.nan)
    return bool((pd.to_numeric(cells.astype(object), errors="coerce") == default).all())
