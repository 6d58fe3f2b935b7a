"""From the cells of exceedance curves to a loss for each measure and return period."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.ep_curve import MEASURES, by_period
from ...model.messages import InputError, Message
from ..columns.frequencies import percent_divisor
from ..columns.labels import required_labels
from ..columns.numerals import read_numbers, unchecked_numbers
from ..columns.units import check_units
from ..formats.sheet import Sheet, matches, text_of
from ..kinds import CURVE_DIP_RTOL
from ..options import naming
from ..report import Report, first_few
from .labels import is_tvar_row, measures_of_rows
from .layout import AROUND_RETURN_PERIOD, CURVE_LOSS_ROLES, TVAR_OF_MEASURE

# This matches a cell that says that a curve has no loss at a return period.
NO_CURVE_LOSS = r"(?i)|n/?a|nan|null|-+|#n/a"
# A return period that comes from a probability is rounded to this many significant digits.
RETURN_PERIOD_DIGITS = 9
# A message about a curve lists at most this many rows or columns.
CURVE_ITEMS_SHOWN = 3


class Axes(NamedTuple):
    """The roles of two columns that make a curve: how rare each loss is, and that loss."""

    rarity: str
    loss: str

    @property
    def measure(self) -> str | None:
        """The measure, if either column's name says it."""
        return next((role for role in (self.loss, self.rarity) if role in MEASURES), None)


def read_points(
    sheet: Sheet, report: Report, kind: str | None, decimal: str | None
) -> pd.DataFrame:
    """The losses by return period, with a column for each measure that the sheet has."""
    all_axes = _find_axes(sheet)
    check_units(sheet, [axes.loss for axes in all_axes], report)
    all_named = all(axes.measure for axes in all_axes)
    row_measures = None if all_named else measures_of_rows(sheet, kind)
    tvar_rows = is_tvar_row(sheet)
    parts = []
    for axes in all_axes:
        part = _points_on(sheet, axes, decimal, report)
        part["measure"] = axes.measure or pd.Series(row_measures, sheet.cells.index)[part.index]
        is_tvar = tvar_rows[part.index] | (axes.loss == "tvar")
        part["measure"] = part["measure"].mask(is_tvar, part["measure"].map(TVAR_OF_MEASURE))
        parts.append(part)
    points = pd.concat(parts)
    if not len(points):
        raise sheet.error("no-points", "{source} has no row with both a return period and a loss")
    if unused := sheet.cells.index.difference(points.index).tolist():
        template = "with no return period or no loss (row {rows})"
        reason = Message("rows-without-point", template, rows=first_few(unused, CURVE_ITEMS_SHOWN))
        report._leave_out(reason, len(unused))

    curves = {measure: _one_curve(sheet, rows) for measure, rows in points.groupby("measure")}
    if sheet.has("sample") and required_labels(sheet, "sample").nunique() > 1:
        report._change(
            "curves-averaged", "The samples' curves were averaged, as in Oasis's calculation 3."
        )
    frame = pd.DataFrame({name: curves[name] for name in MEASURES if name in curves}).sort_index()
    _check_curves_together(frame, report)
    return by_period({name: frame[name].to_numpy() for name in frame}, frame.index.to_numpy())


def probability_roles(sheet: Sheet) -> list[str]:
    """Those of the columns AEP and OEP that hold the probability of exceeding a plain loss."""

    def holds_probabilities(role: str) -> bool:
        certainty = percent_divisor(sheet, role, sheet.column_name(role))
        return not (unchecked_numbers(sheet.column(role)) > certainty).any()

    if not sheet.has("loss"):
        return []
    return [role for role in ("aep", "oep") if sheet.has(role) and holds_probabilities(role)]


def _find_axes(sheet: Sheet) -> list[Axes]:
    """The two columns of each curve that the sheet has."""
    probabilities = probability_roles(sheet)
    rarity = next(filter(sheet.has, ("return_period", "probability", *probabilities)))
    found = []
    for role in filter(sheet.has, CURVE_LOSS_ROLES):
        if role in ("loss", "tvar") and probabilities:
            found += [Axes(probability, role) for probability in probabilities]
        elif role not in probabilities:
            found.append(Axes(rarity, role))
    return found


def _points_on(sheet: Sheet, axes: Axes, decimal: str | None, report: Report) -> pd.DataFrame:
    """The return period and the loss of each row that has both."""
    rarity = text_of(sheet.column(axes.rarity))
    has_rarity = rarity.str.contains("[0-9]").to_numpy(bool)
    has_loss = ~matches(text_of(sheet.column(axes.loss)), NO_CURVE_LOSS)
    cells = sheet.cells[has_rarity & has_loss].copy()
    if axes.rarity == "return_period" and rarity.str.contains(AROUND_RETURN_PERIOD).any():
        cells[sheet.roles[axes.rarity]] = rarity.map(
            lambda cell: re.sub(AROUND_RETURN_PERIOD, "", cell)
        )
    filled = replace(sheet, cells=cells)
    values = read_numbers(filled, [axes.rarity, axes.loss], decimal, report)
    if axes.rarity == "return_period":
        periods = values[axes.rarity]
    else:
        divisor = percent_divisor(filled, axes.rarity, sheet.column_name(axes.rarity))
        probability = values[axes.rarity] / divisor
        if (too_large := probability > 1).any():
            template = (
                "a probability cannot be above 1. If it is a percentage, put % in the heading"
            )
            problem = Message("probability-above-one", template)
            raise filled.cell_error(axes.rarity, cells.index[too_large.argmax()], problem)
        periods = np.array([_return_period(p) for p in probability])
    return pd.DataFrame({"period": periods, "loss": values[axes.loss]}, cells.index).dropna()


def _return_period(probability: float) -> float:
    """1 over a probability, rounded so that a round period comes out exactly. NaN for 0."""
    return float(f"{1 / probability:.{RETURN_PERIOD_DIGITS}g}") if probability else np.nan


def _one_curve(sheet: Sheet, points: pd.DataFrame) -> pd.Series:
    """The loss by return period, averaged over any samples. One with no row there had no loss."""
    sample = (
        required_labels(sheet, "sample") if sheet.has("sample") else pd.Series(1, sheet.cells.index)
    )
    points = points.assign(sample=sample).drop_duplicates()
    points = points.sort_values(["sample", "period"], kind="stable")
    steps = points.groupby("sample")[["period", "loss"]].diff()
    out_of_order = (steps["period"] == 0) | (steps["loss"] < -CURVE_DIP_RTOL * points["loss"])
    if out_of_order.any():
        second = out_of_order.argmax()
        raise _not_one_curve(sheet, points.index[second - 1], points.index[second])
    return points.groupby("period")["loss"].sum() / sample.nunique()


def _not_one_curve(sheet: Sheet, first_row: int, second_row: int) -> InputError:
    cells = sheet.cells.loc[[first_row, second_row], sheet.unused()]
    differing = [sheet.header[position] for position in cells if cells[position].nunique() > 1]
    template = (
        "{source} is not one exceedance curve: rows {first_row} and {second_row} have the same "
        "return period, or the rarer has the smaller loss."
    )
    if differing:
        template += " If {columns} tells curves apart, name it with {option}."
    if sheet.has("probability"):
        template += " A probability must be that of exceeding the loss: 0.005, not 0.995."
    return sheet.error(
        "not-one-curve",
        template,
        first_row=int(first_row),
        second_row=int(second_row),
        columns=first_few(differing, CURVE_ITEMS_SHOWN),
        option=naming("analysis"),
    )


def _check_curves_together(frame: pd.DataFrame, report: Report) -> None:
    """Warn of an OEP above the AEP, and note any return periods that only some curves have."""
    if "aep" in frame and "oep" in frame:
        above = frame["oep"] > (1 + CURVE_DIP_RTOL) * frame["aep"]
        if above.any():
            report._warn(
                "oep-above-aep",
                "At {period:,g} years the OEP is above the AEP, though no event can cost more than "
                "its year. They may be swapped, or be of different losses.",
                period=float(above.idxmax()),
            )
    if gaps := int(frame.isna().sum().sum()):
        template = "Not every curve has every return period: {count:,} of the cells are NaN."
        report._note("curves-have-gaps", template, count=gaps)
