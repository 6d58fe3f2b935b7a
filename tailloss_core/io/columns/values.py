"""From a sheet's cells to rows of numbers: annual rates, losses and standard deviations."""

from typing import Any

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ..formats.sheet import Sheet, matches, text_of
from ..report import Report, first_rows
from .frequencies import annual_factors, percent_divisor
from .labels import read_ids, required_labels
from .numerals import read_numbers
from .roles import LABEL_ROLES, SD_PART_ROLES, added_losses
from .units import amount_roles, check_units

# The header may say that a column with one of these roles is in percent.
PERCENT_ROLES = ("rate", "weight", "cv", "rate_cv")
# The parts of a standard deviation should add up to at least this share of its stated total.
MIN_SD_PARTS_SHARE = 0.99
# This matches a zero that was printed with decimals, and so may be a small number rounded.
ZERO_WITH_DECIMALS = r"0?[.,]00+ ?%?"


def read_rows(sheet: Sheet, report: Report, decimal: str | None) -> pd.DataFrame:
    """The numbers and labels of each row, by role, indexed by the row's number in the file.

    A return period becomes a rate, a sum of losses one loss, and any spread the two parts of a
    standard deviation.
    """
    numeric_roles = [role for role in sheet.roles if role not in LABEL_ROLES]
    values = read_numbers(sheet, numeric_roles, decimal, report)
    for role in filter(sheet.has, PERCENT_ROLES):
        name = sheet.column_name(role)
        if percent_divisor(sheet, role, name) != 1:
            values[role] = values[role] / 100
            report._change(
                "percentages", "The column {column} was read as a percentage.", column=name
            )
    if "loss" in values:
        check_units(sheet, amount_roles(sheet), report)
        _add_losses(sheet, values, report)
        _spread_as_sd_parts(sheet, values, report)
        _drop_zero_exposures(sheet, values, report)
    if "return_period" in values:
        values["rate"] = annual_factors(sheet, "return_period", report) / values.pop(
            "return_period"
        )
        report._change("rates-from-return-periods", "Each row's rate is 1 over its return period.")
    elif "rate" in values:
        values["rate"] = values["rate"] * annual_factors(sheet, "rate", report)
        report_zero_rates(sheet, "rate", values["rate"], values.get("loss"), report)
    rows = pd.DataFrame(values, index=sheet.cells.index)
    if sheet.has("id"):
        rows["id"] = read_ids(sheet)
    for role in filter(sheet.has, ("period", "summary", "sample", "group")):
        rows[role] = required_labels(sheet, role)
    return rows


def _add_losses(sheet: Sheet, values: dict[str, Floats], report: Report) -> None:
    if added := added_losses(sheet):
        values["loss"] = sum((values.pop(role) for role in added), values["loss"])
        names = " + ".join(map(sheet.column_name, ("loss", *added)))
        report._change("losses-added", "Each loss is {columns}.", columns=names)


def _spread_as_sd_parts(sheet: Sheet, values: dict[str, Floats], report: Report) -> None:
    """Leave the spread as the two parts of a standard deviation, however the file gives it.

    A total without its parts counts as the correlated part.
    """
    if "cv" in values:
        values["sd"] = values.pop("cv") * values["loss"]
    if "variance" in values:
        values["sd"] = np.sqrt(values.pop("variance"))
    if "sd" not in values:
        return
    total = values.pop("sd")
    if not set(SD_PART_ROLES) <= set(values):
        values.pop("sd_independent", None)
        values["sd_correlated"] = total
        sheet.drop_roles(*SD_PART_ROLES)
        return
    report._note(
        "sd-parts-used", "The parts of the standard deviation were used, or else their total."
    )
    parts = values["sd_independent"] + values["sd_correlated"]
    values["sd_correlated"] = np.where(parts > 0, values["sd_correlated"], total)
    if (too_small := (parts > 0) & (parts < MIN_SD_PARTS_SHARE * total)).any():
        report._warn(
            "sd-above-its-parts",
            "On row {rows} the standard deviation is larger than the sum of its parts. The parts "
            "were used.",
            rows=first_rows(sheet.cells.index[too_small]),
        )


def _drop_zero_exposures(sheet: Sheet, values: dict[str, Floats], report: Report) -> None:
    """An exposure of 0 beside a loss means that it is unknown."""
    if "exposure" in values and (unknown := (values["exposure"] == 0) & (values["loss"] > 0)).any():
        values["exposure"] = np.where(unknown, np.inf, values["exposure"])
        report._note(
            "zero-exposure",
            "{column} is 0 beside a loss on {count:,} rows. That is a placeholder, so they have no "
            "maximum.",
            column=sheet.column_name("exposure"),
            count=int(unknown.sum()),
        )


def report_zero_rates(sheet: Sheet, role: str, rate: Any, loss: Any, report: Report) -> None:
    """Note the rates of 0, and warn of any that may be a small rate rounded.

    That would be a rare event's, and so may be the one that matters. `role` is that of the column
    which the rates came from, and `loss` is None for a file without losses.
    """
    zero = np.asarray(rate == 0 if loss is None else (rate == 0) & (loss > 0))
    cells = sheet.column(role)[zero]
    text = text_of(cells)
    # A workbook or a DataFrame does not show how its zeros were printed.
    typed = np.array([not isinstance(cell, str) for cell in cells], bool)
    perhaps_rounded = typed | matches(text, ZERO_WITH_DECIMALS)
    if loss is not None:  # However it is written, a zero is suspect beside the largest loss of all.
        perhaps_rounded |= np.asarray(loss[zero] > np.max(np.asarray(loss[~zero]), initial=0))
    if perhaps_rounded.any():
        beside = "" if loss is None else ", beside a loss of up to {loss:,.10g}"
        report._warn(
            "rate-rounded-to-zero",
            "The {role} is printed as {cell} on row {rows} of {source}"
            + beside
            + ". Such an event "
            "never occurs here. If it was rounded away, export more digits.",
            role=role,
            cell=text[perhaps_rounded].iloc[0],
            rows=first_rows(text.index[perhaps_rounded]),
            source=sheet.name,
            loss=None if loss is None else float(loss[zero].max()),
        )
    elif zero.any():
        template = "The {role} is 0 on row {rows}, so that event never occurs."
        report._note("zero-rate", template, role=role, rows=first_rows(text.index))
