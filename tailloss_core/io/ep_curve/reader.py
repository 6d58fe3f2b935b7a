"""The steps of `read_curve`: from a model's exceedance curves to losses by return period."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..columns.labels import required_labels
from ..columns.numerals import unchecked_numbers
from ..columns.rows import keep_data_rows
from ..columns.unused import list_columns
from ..formats.header import quoted_names
from ..formats.reader import load
from ..formats.sheet import Sheet
from ..formats.source import within_memory
from ..options import naming
from ..report import Report, give_warnings
from .layout import CURVE_LOSS_ROLES, CurveLayout, with_periods_down
from .points import probability_roles, read_points
from .selection import calculation_role, select_curve

# In this calculation Oasis pools the samples, so that each counts as a year.
POOLED_CALCULATION = 2


@dataclass(frozen=True)
class CurveOptions:
    """The options of `read_curve`. `selection` has the label chosen for each role, or None."""

    columns: Mapping[str, Any] | None
    sheet: str | int | None
    encoding: str | None
    decimal: str | None
    kind: str | None
    selection: Mapping[str, Any]
    calculation: int | None
    periods: int | None


def read(source: Any, options: CurveOptions) -> pd.DataFrame:
    """Open the file, keep one set of its curves, and read their points."""
    with within_memory(source):
        sheet = load(source, CurveLayout(options.columns), options.sheet, options.encoding)
        sheet = with_periods_down(sheet, options.columns)
        report = Report(sheet.name, sheet.sha256, notes=sheet.notes, kind="curve")
        _require_curve(sheet)
        keep_data_rows(sheet, report)
        _require_curve(sheet)  # A column may have proved to be empty.
        fewest_years = _fewest_years(sheet)
        select_curve(sheet, report, options.selection, options.calculation)
        curve = read_points(sheet, report, options.kind, options.decimal)
    list_columns(sheet, report)
    if options.periods and fewest_years and options.periods < fewest_years:
        report._warn(
            "too-few-periods",
            "Oasis lists {listed:,} years here, so it simulated more than {given:,}.",
            listed=fewest_years,
            given=options.periods,
        )
    curve.attrs = {
        "years": options.periods,
        "fewest_years": fewest_years,
        "basis": report.basis,
        "report": asdict(report),
    }
    give_warnings(report)
    return curve


def _require_curve(sheet: Sheet) -> None:
    """Refuse any other table as what it is."""
    if sheet.has("id"):
        raise sheet.error(
            "not-a-curve",
            "{source} has event ids, so it is no exceedance curve. Read an event table with "
            "tl.read_elt, and simulated years with tl.read_years.",
        )
    if not sheet.has(*CURVE_LOSS_ROLES):
        raise sheet.error(
            "no-loss-column",
            "{source} has no column of losses that we recognise among {names}. Name it with {aep} "
            "or {oep}.",
            names=quoted_names(sheet.header),
            aep=naming("aep"),
            oep=naming("oep"),
        )
    if not sheet.has("return_period", "probability") and not probability_roles(sheet):
        raise sheet.error(
            "no-return-periods",
            "{source} has no return periods among {names}. Name their column with {return_period}, "
            "or that of the probabilities with {probability}.",
            names=quoted_names(sheet.header),
            return_period=naming("return_period"),
            probability=naming("probability"),
        )


def _fewest_years(sheet: Sheet) -> int | None:
    """The fewest years that an Oasis run can have had, as it lists no return period above their number."""
    role = calculation_role(sheet)
    if role is None or not sheet.has("return_period"):
        return None
    unpooled = required_labels(sheet, role) != POOLED_CALCULATION
    periods = unchecked_numbers(sheet.column("return_period")[unpooled])
    return int(periods.max(initial=0, where=np.isfinite(periods))) or None
