"""From a sheet's cells to rows of numbers: annual rates, losses and standard deviations."""

from typing import Any

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ..formats.sheet import Sheet, text_of
from ..report import Report, some
from .frequencies import percent_scale, times_a_year
from .labels import full_labels, read_ids
from .numerals import matches, read_numbers
from .roles import LABELS, PARTS
from .units import check_amounts


def read_rows(sheet: Sheet, report: Report, decimal: str | None) -> pd.DataFrame:
    """The numbers and labels of each row, indexed by its number in the file."""
    values = read_numbers(
        sheet, [role for role in sheet.roles if role not in LABELS], decimal, report.warnings
    )
    for role in {"rate", "weight", "cv", "rate_cv"} & set(values):
        name = sheet.header[sheet.roles[role]]
        if percent_scale(sheet, role, name) != 1:
            values[role] = values[role] / 100
            report._change(f"The column {name} was read as a percentage.")
    if "loss" in values:
        check_amounts(sheet, report)
        _add_losses(sheet, values, report)
        _settle_spread(sheet, values, report)
        _drop_placeholders(sheet, values, report)
    if "return_period" in values:
        values["rate"] = times_a_year(sheet, "return_period", report) / values.pop("return_period")
        report._change("Each row's rate is 1 over its return period.")
    elif "rate" in values:
        values["rate"] = values["rate"] * times_a_year(sheet, "rate", report)
        warn_of_zeros(sheet, "rate", values["rate"], values.get("loss"), report)
    rows = pd.DataFrame(values, index=sheet.cells.index)
    if "id" in sheet.roles:
        rows["id"] = read_ids(sheet)
    for role in ("period", "summary", "sample", "group"):
        if role in sheet.roles:
            rows[role] = full_labels(sheet, role)
    return rows


def _add_losses(sheet: Sheet, values: dict[str, Floats], report: Report) -> None:
    if later := [role for role in values if role.startswith("loss ")]:
        values["loss"] = sum((values.pop(role) for role in later), values["loss"])
        names = " + ".join(sheet.header[sheet.roles[role]] for role in ("loss", *later))
        report._change(f"Each loss is {names}.")


def _settle_spread(sheet: Sheet, values: dict[str, Floats], report: Report) -> None:
    """Leave the spread as the two parts of a standard deviation, however the file gives it."""
    if "cv" in values:
        values["sd"] = values.pop("cv") * values["loss"]
    if "variance" in values:
        values["sd"] = np.sqrt(values.pop("variance"))
    if "sd" not in values:
        return
    total = values.pop("sd")
    if not set(PARTS) <= set(values):
        values.pop("sd_independent", None)
        values["sd_correlated"] = total
        sheet.drop(*PARTS)
        return
    report.notes.append("The parts of the standard deviation were used, or else their total.")
    parts = values["sd_independent"] + values["sd_correlated"]
    values["sd_correlated"] = np.where(parts > 0, values["sd_correlated"], total)
    if (short := (parts > 0) & (parts < 0.99 * total)).any():
        report.warnings.append(
            f"On row {some(sheet.cells.index[short], int(short.sum()), 5)} the standard deviation is "
            "larger than the sum of its parts. The parts were used."
        )


def _drop_placeholders(sheet: Sheet, values: dict[str, Floats], report: Report) -> None:
    if "exposure" in values and (unknown := (values["exposure"] == 0) & (values["loss"] > 0)).any():
        values["exposure"] = np.where(unknown, np.inf, values["exposure"])
        report.notes.append(
            f"{sheet.header[sheet.roles['exposure']]} is 0 beside a loss on {unknown.sum():,} rows. "
            "That is a placeholder, so they have no maximum."
        )


def warn_of_zeros(sheet: Sheet, role: str, rate: Any, loss: Any, report: Report) -> None:
    """A rate that was printed as 0.000000 is a rare event's, and so may be the one that matters."""
    zero = np.asarray((rate == 0) & (True if loss is None else loss > 0))
    cells = text_of(sheet.column(role)[zero])
    # A workbook or a DataFrame no longer shows how its zeros were printed.
    typed = np.array([not isinstance(cell, str) for cell in sheet.column(role)[zero]], bool)
    printed = typed | matches(cells, r"0?[.,]00+ ?%?")
    if loss is not None:  # however it is written, it would have been the worst event of all
        printed |= np.asarray(loss[zero] > np.max(np.asarray(loss[~zero]), initial=0))
    if printed.any():
        rows = some(cells.index[printed], int(printed.sum()), 5)
        beside = "" if loss is None else f", beside a loss of up to {loss[zero].max():,.10g}"
        report.warnings.append(
            f"The {role} is printed as {cells[printed].iloc[0]} on row {rows} of {sheet.name}{beside}. "
            "Such an event never occurs here. If it was rounded away, export more digits."
        )
    elif zero.any():
        rows = some(cells.index, len(cells), 5)
        report.notes.append(f"The {role} is 0 on row {rows}, so that event never occurs.")
