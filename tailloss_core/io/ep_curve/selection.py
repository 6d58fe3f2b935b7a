"""Choosing among a file's curves: one view, one summary, and one of Oasis's calculations."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...model.messages import Message
from ...model.options import advice
from ...model.years import ANALYTICAL, FULL, SAMPLE_MEANS
from ..columns.labels import required_labels
from ..columns.roles import VIEW_ROLES
from ..columns.selection import ROLE_WORDS, choose, keep_rows
from ..formats.sheet import Sheet
from ..options import option
from ..report import Report, first_few
from .labels import file_name

# Each value of Oasis's EPCalc holds these losses. They are in the order of our preference.
CALCULATION_BASES = {2: FULL, 3: FULL, 1: ANALYTICAL, 4: SAMPLE_MEANS}


def select_curve(
    sheet: Sheet, report: Report, choices: Mapping[str, Any], calculation: int | None
) -> None:
    """Keep one of each view, one summary and one calculation. `choices` has a label or None by role."""
    for role in (*VIEW_ROLES, "summary"):
        if labels := choose(sheet, report, role, choices[role]):
            raise sheet.error(
                "several-views",
                "{source} has a curve for each {role} of {labels}, and curves cannot be added: "
                "choose one with {option}",
                role=ROLE_WORDS[role],
                labels=first_few(labels),
                option=option(role),
            )
    if role_of_calculation := calculation_role(sheet):
        _select_calculation(sheet, report, role_of_calculation, calculation)
    elif sheet.has("sample"):
        _select_samples(sheet, report, calculation)
    elif calculation is not None:
        template = "{source} has no EPCalc or type column for {option}"
        raise sheet.error("no-column-for-option", template, option=option("calculation"))


def calculation_role(sheet: Sheet) -> str | None:
    """The role that tells Oasis's calculations apart: an EPT's EPCalc, or leccalc's type."""
    return next(filter(sheet.has, ("calculation", "sample_type")), None)


def _select_calculation(sheet: Sheet, report: Report, role: str, asked: int | None) -> None:
    labels = _calculations_of_rows(sheet, role)
    present = [number for number in CALCULATION_BASES if (labels == number).any()]
    if asked is not None and asked not in present:
        template = "{source} has no calculation {choice}, only {labels}"
        raise sheet.error(
            "no-such-label", template, choice=repr(asked), labels=first_few(sorted(present))
        )
    chosen = present[0] if asked is None else asked
    reason = Message("rows-not-chosen", "not of calculation {choice}", choice=str(chosen))
    keep_rows(sheet, report, labels == chosen, reason)
    report.basis = CALCULATION_BASES[chosen]
    report._change(
        "calculation-chosen",
        "Calculation {choice} was used: {basis}{advice}.",
        choice=str(chosen),
        basis=report.basis,
        advice=advice("; {option} chooses", option=option("calculation")),
    )


def _calculations_of_rows(sheet: Sheet, role: str) -> pd.Series:
    """Each row's EPCalc. In leccalc, only the file's name says which calculation type 2 is."""
    labels = required_labels(sheet, role)
    if not (known := labels.isin(list(CALCULATION_BASES))).all():
        problem = Message("unknown-calculation", "Oasis's calculations are numbered from 1 to 4")
        raise sheet.cell_error(role, known.idxmin(), problem)
    if role == "sample_type":
        name = file_name(sheet).lower()
        if "sample_mean" in name:
            return labels.replace(2, 4)
        if "wheatsheaf" in name:
            return labels.replace(2, 3)
    return labels


def _select_samples(sheet: Sheet, report: Report, calculation: int | None) -> None:
    """Keep the samples' curves, or the analytical one if it was asked for or there is no other."""
    is_sample = required_labels(sheet, "sample").astype(str).str.isdigit()
    analytical = not is_sample.all() and (calculation == 1 or not is_sample.any())
    kept = ~is_sample if analytical else is_sample
    keep_rows(sheet, report, kept, Message("rows-of-samples", "of other samples"))
    report.basis = ANALYTICAL if analytical else FULL
