"""Reading a portfolio back from the frame that its `to_frame` gave, or from a file of that frame."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ...model.portfolio import DISTRIBUTION_COLUMN, PART_COLUMN, in_part
from ...model.severity.named import DEFAULT_SEVERITY, GIVEN, SEVERITY_NAMES
from ...model.table import ELT, OPTIONAL_COLUMNS, with_report
from ..columns.numerals import unchecked_numbers
from ..formats.sheet import Sheet, text_of
from ..portfolio import portfolio
from ..report import Report
from .table import BUILD_NOTE_CODES

# A saved portfolio gives each row one of these severities.
SAVED_LAWS = (*SEVERITY_NAMES, GIVEN)
# A number in a frame was not edited if it is within this relative distance of what was saved.
SAVED_NUMBER_RTOL = 1e-9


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
            tables[str(name)] = _read_part(sheet, cells, read_table)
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


def _read_part(sheet: Sheet, cells: pd.DataFrame, read_table: Callable[[Sheet], ELT]) -> ELT:
    """The table of one part's rows."""
    part = _sheet_of_part(sheet, cells)
    distributions = _scipy_distributions(sheet, cells)
    if distributions is None:
        return read_table(part)
    if sheet.options.cv is not None:
        raise sheet.error("cv-for-distributions")
    # The distributions settle each mean and cv, which may be infinite. So the rest is read without
    # the cvs, and with any finite number for an infinite mean.
    means = unchecked_numbers(part.column("loss"))
    part.cells[part.roles["loss"]] = np.where(np.isfinite(means), means, 1.0)
    _pass_over(part, [*part.positions("cv"), *sheet.named("law")])
    rest = read_table(part)
    table = ELT.from_distributions(
        rest.rate,
        distributions,
        rest.cap,
        rest.rate_cv,
        floor=rest.floor,
        group=rest.group,
        ids=rest.ids,
    )
    _refuse_edited_cells(sheet, cells, table)
    notes = [note for note in rest.report.notes if not re.fullmatch(BUILD_NOTE_CODES, note.code)]
    changes = [change for change in rest.report.changes if change in notes]
    report = replace(rest.report, average_annual_loss=table.mean(), notes=notes, changes=changes)
    return with_report(table, report)


def _refuse_edited_cells(sheet: Sheet, cells: pd.DataFrame, table: ELT) -> None:
    """Refuse a mean, a cv or an exposure that is not that of the row's distribution from SciPy."""
    for role in filter(sheet.has, ("loss", "cv", "exposure")):
        stated = pd.Series(unchecked_numbers(cells[sheet.roles[role]]), cells.index)
        is_same = np.isclose(stated, getattr(table, role), rtol=SAVED_NUMBER_RTOL, atol=0)
        sheet.refuse_cells(role, stated.notna() & ~is_same, "not-that-of-distribution")


def _scipy_distributions(sheet: Sheet, cells: pd.DataFrame) -> list[Any] | None:
    """A part's distributions, if it has them as objects and the user has not chosen another severity."""
    is_given = sheet.options.law == "auto" and (_laws(sheet, cells) == GIVEN).all()
    if not (is_given and sheet.named(DISTRIBUTION_COLUMN)):
        return None
    found = cells[sheet.named(DISTRIBUTION_COLUMN)[0]].tolist()
    return found if all(hasattr(each, "support") for each in found) else None


def _sheet_of_part(sheet: Sheet, cells: pd.DataFrame) -> Sheet:
    """One part's rows, without the columns that only the other parts use."""
    part = sheet.with_cells(cells.copy())
    part.report = Report(sheet.report.source, sheet.report.sha256, rows_read=len(cells))
    part.options = replace(sheet.options, duplicates=sheet.options.duplicates or "separate")
    part.roles = dict(sheet.roles)
    part.settled = set(sheet.settled)
    part.row_labels = None
    unused = [role for role in (*OPTIONAL_COLUMNS, "group") if _has_only_defaults(part, role)]
    _pass_over(
        part, [*sheet.named(f"{PART_COLUMN} {DISTRIBUTION_COLUMN}"), *part.positions(*unused)]
    )
    if (_laws(sheet, cells) == DEFAULT_SEVERITY).all():
        _pass_over(part, sheet.named("law"))
    return part


def _pass_over(part: Sheet, positions: list[int]) -> None:
    """Take away some columns' roles, names and cells. The reader says nothing of such a column."""
    part.drop_roles(*(role for role, position in part.roles.items() if position in positions))
    part.header = ["" if place in positions else name for place, name in enumerate(part.header)]
    part.cells[positions] = ""


def _has_only_defaults(part: Sheet, role: str) -> bool:
    """Whether a part has a column for a role, but nothing in it that would change its table."""
    if not part.has(role):
        return False
    cells = text_of(part.column(role).drop_duplicates())
    cells = cells[cells != ""]
    default = OPTIONAL_COLUMNS.get(role, np.nan)
    return bool((pd.to_numeric(cells.astype(object), errors="coerce") == default).all())
