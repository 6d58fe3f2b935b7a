"""Reading the file that a table is compared with: simulated years, a curve, or a second table."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any, NamedTuple

import pandas as pd

from ..model.arguments import one_of
from ..model.ep_curve import MEASURES
from ..model.messages import InputError, Message
from ..model.options import for_other_file
from ..model.table import ELT
from ..model.years import FULL, SAMPLE_MEANS
from . import kinds
from .columns.labels import read_labels
from .columns.roles import VIEW_ROLES
from .columns.selection import ANALYTICAL_SAMPLE_ID
from .columns.units import Unit
from .ep_curve.layout import CURVE_COLUMN_NAMES, CurveLayout, periods_across
from .formats.reader import load
from .formats.sheet import Sheet
from .formats.source import within_memory
from .options import option
from .read import read_curve, read_elt, read_years
from .report import Report, TableWarning
from .ylt.layout import YEAR_COLUMN_NAMES, numbers_its_years, year_layout

Reader = Callable[..., Any]


class NamedKind(NamedTuple):
    """The reader of a kind of file, and what that reader calls the kind."""

    reader: Reader
    kind: str


# The user may say that the other file is of one of these kinds.
OTHER_KINDS = {
    "table": NamedKind(read_elt, "events"),
    "years": NamedKind(read_years, "events"),
    "totals": NamedKind(read_years, "totals"),
    "aep": NamedKind(read_curve, "aep"),
    "oep": NamedKind(read_curve, "oep"),
}
# A message describes what each reader reads in these words.
READER_SUBJECTS: dict[Reader, str] = {
    read_elt: "an event table",
    read_years: "simulated years",
    read_curve: "a curve",
}
# These options select rows. They carry over to another file that has the same role.
SELECTION_OPTIONS = (*VIEW_ROLES, "summary", "sample_type")
# These options state assumptions. They carry over to any other file whose reader takes them.
ASSUMPTION_OPTIONS = ("law", "cv", "rate_cv")


class _AnyLayout:
    """Finds the header of any of the three kinds, and leaves the roles to its reader."""

    def __init__(self, chosen: Mapping[str, Any]) -> None:
        # The roles of simulated years include those of an event table.
        self.years = year_layout({r: name for r, name in chosen.items() if r in YEAR_COLUMN_NAMES})
        self.curve = CurveLayout({r: name for r, name in chosen.items() if r in CURVE_COLUMN_NAMES})

    def score(self, header: Sequence[Any]) -> float:
        return max(self.years.score(header), self.curve.score(header))

    def roles(self, source: str, header: Sequence[Any]) -> dict[str, int]:
        return {}

    def likeliest_roles(self, header: Sequence[Any]) -> dict[str, int]:
        """The roles that any reader would find. The one that is chosen will tell of any doubt."""
        years = self.years.likeliest_roles(header)
        curve = self.curve.likeliest_roles(header)
        if (
            "period" in years and "return_period" not in years
        ):  # A curve may call its periods years.
            curve.pop("return_period", None)
        return curve | years


def read_other(
    source: Any,
    own: Mapping[str, Any],
    table: ELT,
    its: Mapping[str, Any],
    basis: str | None = None,
) -> Any:
    """Years, a curve or an ELT, whichever the file holds. Its warnings are left in its report.

    Parameters
    ----------
    source : path, file or DataFrame
        The other file.
    own : mapping
        The options given for its reader.
    table : ELT
        The table that it will be compared with.
    its : mapping
        The options that `table` was read with. A file with the same columns takes them all. Any
        other takes the assumptions, and the selections for which it has a column.
    basis : {"means", "full"}, optional
        The file's mean losses are preferred if this is "means", or by default if the table has no
        secondary uncertainty.
    """
    prefer_means = basis == "means" if basis else not table.cv.any() and table.report.basis != FULL
    try:
        other = _detect_and_read(source, dict(own), table, its, prefer_means)
    except InputError as error:
        raise InputError(for_other_file(error)) from None
    report = report_of(other)
    # A curve's report is a copy that shares these lists, so they are changed in place.
    for messages in (report.notes, report.changes, report.warnings):
        messages[:] = map(for_other_file, messages)
    _require_same_unit(table.report, report)
    if table.report.kind == "years" and isinstance(other, ELT):
        report._warn(
            "years-as-main-table",
            "The years in {source} were turned into a table, so their sampling error is not allowed "
            "for. To allow for it, name the event table first and the years second.",
            source=table.report.source,
        )
    return other


def report_of(other: Any) -> Report:
    """The reader's report on whatever `read_other` gave."""
    return Report(**other.attrs["report"]) if isinstance(other, pd.DataFrame) else other.report


def _detect_and_read(
    source: Any,
    own_options: dict[str, Any],
    table: ELT,
    table_options: Mapping[str, Any],
    prefer_means: bool,
) -> Any:
    with within_memory(source):
        columns = own_options.get("columns") or table_options.get("columns") or {}
        sheet = load(
            source, _AnyLayout(columns), own_options.get("sheet"), own_options.get("encoding")
        )
    same_columns = _has_same_columns(sheet, table.report)
    chosen = columns if own_options.get("columns") or same_columns else {}
    with_roles = replace(sheet, roles=_AnyLayout(chosen).likeliest_roles(sheet.header))

    if kind := own_options.get("kind"):
        named = OTHER_KINDS[one_of("kind", kind, list(OTHER_KINDS))]
        reader = named.reader
        own_options["kind"] = named.kind
    else:
        reader = _detect_reader(with_roles)
    accepted = signature(reader).parameters
    for name in own_options:
        if name not in accepted:
            raise sheet.error(
                "option-does-not-apply",
                "{option} does not apply to {what}, as {source} is",
                option=option(name),
                what=READER_SUBJECTS[reader],
            )

    if same_columns:
        carried = table_options.keys() - {"kind"}
    else:
        carried = {*ASSUMPTION_OPTIONS, *filter(with_roles.has, SELECTION_OPTIONS)}
    options = {name: table_options[name] for name in carried & table_options.keys() & set(accepted)}
    options |= own_options
    if prefer_means and reader is not read_elt and "samples" not in options:
        options = _option_for_means(with_roles, reader, table) | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TableWarning)
        return reader(sheet, **options)


def _has_same_columns(sheet: Sheet, report: Report) -> bool:
    names = {*report.columns.values(), *report.unused_columns}
    return {name.strip() for name in sheet.header} - {""} == {name.strip() for name in names}


def _detect_reader(sheet: Sheet) -> Reader:
    """The reader that suits a sheet's columns. The surest signs are tried first."""
    if sheet.has("measure"):
        return read_curve
    if sheet.has("id", "rate"):
        events_by_year = sheet.has("period") and not sheet.has("rate", "return_period")
        return read_years if events_by_year or kinds.lists_totals(sheet) else read_elt
    totals = sheet.named(kinds.TOTAL_NAMES) and not sheet.has("return_period", "probability")
    if totals or numbers_its_years(sheet):
        return read_years
    names_a_curve = sheet.has("return_period", *MEASURES) or sheet.named(kinds.CURVE_VALUE_NAMES)
    if names_a_curve or periods_across(sheet.header):
        return read_curve
    if sheet.has("period"):
        return read_years
    return read_curve if sheet.has("probability") else read_elt


def _option_for_means(sheet: Sheet, reader: Reader, table: ELT) -> dict[str, int]:
    """The option that takes the file's means: of the same kind as the table's, if it has those.

    Oasis marks analytical means by 1, and the means of samples by sample type 2 or calculation 4.
    """
    sampled = table.report.basis == SAMPLE_MEANS
    is_curve = reader is read_curve
    # For each role, these are the labels of means, the best first.
    labels_of_means = {
        "calculation": [4, 1] if sampled else [1],
        "sample_type": [2, 1] if sampled and not is_curve else [1],
        "sample": [ANALYTICAL_SAMPLE_ID],
    }
    role = next(filter(sheet.has, labels_of_means), None)
    if role is None:
        return {}
    present = set(read_labels(sheet.column(role).drop_duplicates()).astype(str))
    for label in labels_of_means[role]:
        if str(label) in present:
            name = "calculation" if is_curve else "sample_type"
            return {name: 1 if label == ANALYTICAL_SAMPLE_ID else label}
    return {}


def _require_same_unit(table: Report, other: Report) -> None:
    column = table.columns["loss"]
    for role in ("loss", *MEASURES):
        if role in other.columns and Unit.of(column).contradicts(Unit.of(other.columns[role])):
            raise InputError(
                Message(
                    "units-differ",
                    "{column} in {source} and {other_column} in {other_source} are in different "
                    "units. Amounts are never rescaled, so put both in one unit.",
                    column=column,
                    source=table.source,
                    other_column=other.columns[role],
                    other_source=other.source,
                )
            )
