"""A file to compare a table with. It may hold simulated years, a curve, or a second table."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any

import pandas as pd

from ..model.arguments import one_of
from ..model.messages import InputError
from ..model.table import ELT
from ..model.years import FULL, MEASURES, SAMPLE_MEANS
from . import kinds
from .columns.labels import read_labels
from .columns.roles import VIEWS, Layout
from .columns.units import Unit
from .elt.reader import within_memory
from .ep_curve.layout import CurveLayout, periods_across
from .formats.sheet import Sheet, load
from .options import for_the_other, option
from .read import read_elt
from .report import Report, TableWarning
from .results import read_curve, read_years
from .ylt.layout import numbers_its_years, year_layout

# For each kind that the user may name: its reader, and what that calls the kind.
KINDS: dict[str, tuple[Any, str]] = {
    "table": (read_elt, "events"),
    "years": (read_years, "events"),
    "totals": (read_years, "totals"),
    "aep": (read_curve, "aep"),
    "oep": (read_curve, "oep"),
}
CHOICES = (*VIEWS, "summary", "sample_type")
ASSUMED = ("law", "cv", "rate_cv")


class _AnyLayout(Layout):
    """Finds the header of any of the three, and leaves the roles to its reader."""

    def __init__(self, chosen: Mapping[str, Any]) -> None:
        self.layouts = [
            make({role: name for role, name in chosen.items() if role in make(None).names})
            for make in (year_layout, CurveLayout)
        ]

    def score(self, header: Sequence[Any]) -> float:
        return max(layout.score(header) for layout in self.layouts)

    def roles(self, name: str, header: Sequence[Any]) -> dict[str, int]:
        return {}


def read_other(
    source: Any,
    own: Mapping[str, Any],
    table: ELT,
    its: Mapping[str, Any],
    basis: str | None = None,
) -> Any:
    """Years, a curve or an ELT, whichever the file holds. Its warnings are left in its report.

    `own` are its reader's options. `table` is what it will be compared with, and was read with the
    options `its`. A file with the same columns takes them all. Any other takes the assumptions, and
    the choices among views that it also has. Its means are preferred if that is the
    `basis`, or if the table has no secondary uncertainty.
    """
    means = basis == "means" if basis else not table.cv.any() and table.report.basis != FULL
    try:
        other = _read(source, dict(own), table, its, means)
    except InputError as error:
        raise InputError(for_the_other(str(error))) from None
    report = report_of(other)  # whose lists are the other's own
    for said in (report.notes, report.changes, report.warnings):
        said[:] = map(for_the_other, said)
    _check_units(table.report, report)
    if table.report.kind == "years" and isinstance(other, ELT):
        report.warnings.append(
            f"The years in {table.report.source} were turned into a table, so their sampling error is "
            "not allowed for. To allow for it, name the event table first and the years second."
        )
    return other


def _read(source: Any, own: dict[str, Any], table: ELT, its: Mapping[str, Any], means: bool) -> Any:
    with within_memory(source):
        columns = own.get("columns") or its.get("columns") or {}
        sheet = load(source, _AnyLayout(columns), own.get("sheet"), own.get("encoding"))
    alike = _same_columns(sheet, table.report)
    roles = _roles(sheet, own.get("columns") or (columns if alike else {}))
    if kind := own.get("kind"):
        reader, own["kind"] = KINDS[one_of("kind", kind, list(KINDS))]
    else:
        reader = _reader(replace(sheet, roles=roles))
    takes = signature(reader).parameters
    for name in own.keys() - takes.keys():
        what = {read_elt: "an event table", read_years: "simulated years"}.get(reader, "a curve")
        raise InputError(f"{option(name)} does not apply to {what}, as {sheet.name} is")
    carried = its.keys() - {"kind"} if alike else {*ASSUMED, *(roles.keys() & CHOICES)}
    options = {name: its[name] for name in carried if name in its and name in takes}
    if means and reader is not read_elt and "samples" not in options | own:
        options = _for_means(replace(sheet, roles=roles), reader, table) | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TableWarning)
        return reader(sheet, **options | own)


def report_of(other: Any) -> Report:
    """The reader's report on whatever `read_other` gave."""
    return Report(**other.attrs["report"]) if isinstance(other, pd.DataFrame) else other.report


def _same_columns(sheet: Sheet, report: Report) -> bool:
    names = {*report.columns.values(), *report.unused_columns}
    return {name.strip() for name in sheet.header} - {""} == {name.strip() for name in names}


def _roles(sheet: Sheet, chosen: Mapping[str, Any]) -> dict[str, int]:
    """The roles that any reader would find. The one that is chosen will tell of any doubt."""
    years, curve = (layout.likeliest(sheet.header) for layout in _AnyLayout(chosen).layouts)
    if "period" in years and "return_period" not in years:  # a curve may call its periods years
        curve.pop("return_period", None)
    return curve | years


def _reader(sheet: Sheet) -> Any:
    if sheet.has("measure"):
        return read_curve
    if sheet.has("id", "rate"):
        unrated = sheet.has("period") and not sheet.has("rate", "return_period")
        return read_years if unrated or kinds.lists_totals(sheet) else read_elt
    totals = sheet.named(kinds.TOTALS) and not sheet.has("return_period", "probability")
    if totals or numbers_its_years(sheet):
        return read_years
    named = sheet.has("return_period", *MEASURES) or sheet.named(kinds.CURVE_VALUES)
    if named or periods_across(sheet.header):
        return read_curve
    if sheet.has("period"):
        return read_years
    return read_curve if sheet.has("probability") else read_elt


def _for_means(sheet: Sheet, reader: Any, table: ELT) -> dict[str, int]:
    """The option that takes the file's means: of the same kind as the table's, if it has those."""
    sampled, name = table.report.basis == SAMPLE_MEANS, "sample_type"
    wanted = {
        "calculation": [4] * sampled + [1],
        "sample_type": [2] * sampled + [1],
        "sample": [-1],
    }
    if reader is read_curve:
        name, wanted["sample_type"] = "calculation", [1]
    for role in filter(sheet.has, wanted):
        present = set(read_labels(sheet.column(role).drop_duplicates()).astype(str))
        return next(({name: abs(label)} for label in wanted[role] if str(label) in present), {})
    return {}


def _check_units(ours: Report, theirs: Report) -> None:
    name = ours.columns["loss"]
    for role in ("loss", *MEASURES):
        if role in theirs.columns and Unit.of(name).contradicts(Unit.of(theirs.columns[role])):
            raise InputError(
                f"{name} in {ours.source} and {theirs.columns[role]} in {theirs.source} are in "
                "different units. Amounts are never rescaled, so put both in one unit."
            )
