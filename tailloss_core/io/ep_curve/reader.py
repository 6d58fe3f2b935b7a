"""The steps of `read_curve`: from a model's exceedance curves to losses by return period."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ...model.years import ANALYTICAL, FULL, MEASURES, SAMPLE_MEANS, by_period
from ..columns.frequencies import percent_scale
from ..columns.labels import full_labels
from ..columns.numerals import glance, matches, read_numbers
from ..columns.roles import VIEWS, listed
from ..columns.selection import choose, keep_rows
from ..columns.units import check_amounts
from ..elt.curves import DIP
from ..formats.sheet import Sheet, text_of
from ..options import naming, option
from ..report import Report, some
from .labels import file_name, measures_of_rows, tail_rows
from .layout import AMOUNTS, AROUND_A_PERIOD

# Oasis's EPCalc, in the order of our preference.
CALCULATIONS = {2: FULL, 3: FULL, 1: ANALYTICAL, 4: SAMPLE_MEANS}
NO_AMOUNT = r"(?i)|n/?a|nan|null|-+|#n/a"


def require_curve(sheet: Sheet) -> None:
    """Refuse any other table as what it is."""
    if sheet.has("id"):
        raise InputError(
            f"{sheet.name} has event ids, so it is no exceedance curve. Read an event table with "
            "tl.read_elt, and simulated years with tl.read_years."
        )
    if not sheet.has(*AMOUNTS):
        raise InputError(
            f"{sheet.name} has no column of losses that we recognise among {listed(sheet.header)}. "
            f"Name it with {naming('aep')} or {naming('oep')}."
        )
    if not sheet.has("return_period", "probability") and not _chance_roles(sheet):
        raise InputError(
            f"{sheet.name} has no return periods among {listed(sheet.header)}. Name their column with "
            f"{naming('return_period')}, or that of the chances with {naming('probability')}."
        )


def fewest_years(sheet: Sheet) -> int | None:
    """Oasis lists no period above its number of years, except where it pools the samples."""
    if not (sheet.has("calculation", "sample_type") and sheet.has("return_period")):
        return None
    by_year = full_labels(sheet, "calculation" if sheet.has("calculation") else "sample_type") != 2
    longest = glance(sheet.column("return_period")[by_year])
    return int(longest.max(initial=0, where=np.isfinite(longest))) or None


def select_curve(
    sheet: Sheet, report: Report, choices: Mapping[str, Any], calculation: int | None
) -> None:
    """Keep one of each view, one summary and one calculation."""
    for role in (*VIEWS, "summary"):
        if labels := choose(sheet, report, role, choices[role]):
            raise InputError(
                f"{sheet.name} has a curve for each {role.replace('_', ' ')} of "
                f"{some(labels, len(labels))}, and curves cannot be added: choose one with {option(role)}"
            )
    if sheet.has("calculation", "sample_type"):
        _select_calculation(sheet, report, calculation)
    elif sheet.has("sample"):
        drawn = full_labels(sheet, "sample").astype(str).str.isdigit()
        analytical = not drawn.all() and (calculation == 1 or not drawn.any())
        keep_rows(sheet, report, drawn != analytical, "of other samples")
        report.basis = ANALYTICAL if analytical else FULL
    elif calculation is not None:
        raise InputError(f"{sheet.name} has no EPCalc or type column for {option('calculation')}")


def _select_calculation(sheet: Sheet, report: Report, asked: int | None) -> None:
    role = "calculation" if sheet.has("calculation") else "sample_type"
    labels = full_labels(sheet, role)
    if not (known := labels.isin(list(CALCULATIONS))).all():
        raise sheet.error(role, known.idxmin(), "Oasis's calculations are numbered from 1 to 4")
    if role == "sample_type":  # leccalc's type 2 is whatever the file's name says
        name = file_name(sheet).lower()
        labels = labels.replace(2, 4 if "sample_mean" in name else 3 if "wheatsheaf" in name else 2)
    present = [number for number in CALCULATIONS if (labels == number).any()]
    if asked is not None and asked not in present:
        have = some(sorted(present), len(present))
        raise InputError(f"{sheet.name} has no calculation {asked!r}, only {have}")
    chosen = present[0] if asked is None else asked
    keep_rows(sheet, report, labels == chosen, f"not of calculation {chosen}")
    report.basis = CALCULATIONS[chosen]
    report._change(
        f"Calculation {chosen} was used: {report.basis}; {option('calculation')} chooses."
    )


def curve_of(sheet: Sheet, report: Report, kind: str | None, decimal: str | None) -> pd.DataFrame:
    """A column for each measure that the sheet has."""
    pairs = list(_pairs(sheet))
    shown = {f"loss {n}": sheet.roles[role] for n, (_, role) in enumerate(pairs)}
    check_amounts(replace(sheet, roles=shown), report)
    labels = measures_of_rows(sheet, kind) if any(_is_plain(*pair) for pair in pairs) else None
    parts, tails = [], tail_rows(sheet)
    for axis, role in pairs:
        part = _points(sheet, axis, role, decimal, report)
        named = role if role in MEASURES else axis if axis in MEASURES else None
        part["measure"] = named or pd.Series(labels, sheet.cells.index)[part.index]
        tail = tails[part.index] | (role == "tvar")
        part["measure"] = part["measure"].mask(tail, part["measure"].str[:3] + "_tvar")
        parts.append(part)
    points = pd.concat(parts)
    if not len(points):
        raise InputError(f"{sheet.name} has no row with both a return period and a loss")
    if unused := sheet.cells.index.difference(points.index).tolist():
        reason = f"with no return period or no loss (row {some(unused, len(unused), 3)})"
        report._leave_out(reason, len(unused))
    curves = {name: _one_curve(sheet, rows) for name, rows in points.groupby("measure")}
    if sheet.has("sample") and full_labels(sheet, "sample").nunique() > 1:
        report._change("The samples' curves were averaged, as in Oasis's calculation 3.")
    frame = pd.DataFrame({name: curves[name] for name in MEASURES if name in curves}).sort_index()
    if {"aep", "oep"} <= set(frame) and (odd := frame["oep"] > (1 + DIP) * frame["aep"]).any():
        report.warnings.append(
            f"At {odd.idxmax():,g} years the OEP is above the AEP, though no event can cost more than "
            "its year. They may be swapped, or be of different losses."
        )
    if gaps := int(frame.isna().sum().sum()):
        report.notes.append(
            f"Not every curve has every return period: {gaps:,} of the cells are NaN."
        )
    return by_period({name: frame[name].to_numpy() for name in frame}, frame.index.to_numpy())


def _chance_roles(sheet: Sheet) -> list[str]:
    """Beside a plain loss, a column called AEP or OEP may be the chance of exceeding it."""

    def holds_chances(role: str) -> bool:
        percent = percent_scale(sheet, role, sheet.header[sheet.roles[role]])
        return not (glance(sheet.column(role)) > percent).any()

    return [r for r in ("aep", "oep") if sheet.has("loss") and sheet.has(r) and holds_chances(r)]


def _pairs(sheet: Sheet) -> Iterator[tuple[str, str]]:
    """The role that says how rare each loss is, and the role of that loss."""
    chances = _chance_roles(sheet)
    axis = next(filter(sheet.has, ("return_period", "probability", *chances)))
    for role in filter(sheet.has, AMOUNTS):
        if role in ("loss", "tvar") and chances:
            yield from ((chance, role) for chance in chances)
        elif role not in chances:
            yield axis, role


def _is_plain(axis: str, role: str) -> bool:
    return role not in MEASURES and axis not in MEASURES


def _points(
    sheet: Sheet, axis: str, role: str, decimal: str | None, report: Report
) -> pd.DataFrame:
    """The return period and the loss of each row that has both."""
    rarity, place = text_of(sheet.column(axis)), sheet.roles[axis]
    filled = rarity.str.contains("[0-9]").to_numpy(bool)
    cells = sheet.cells[filled & ~matches(text_of(sheet.column(role)), NO_AMOUNT)].copy()
    if axis == "return_period" and rarity.str.contains(AROUND_A_PERIOD).any():
        cells[place] = rarity.map(lambda cell: re.sub(AROUND_A_PERIOD, "", cell))
    part = replace(sheet, cells=cells)
    values = read_numbers(part, [axis, role], decimal, report.warnings)
    periods = values[axis]
    if axis != "return_period":
        chance = periods / percent_scale(part, axis, sheet.header[place])
        if (odd := chance > 1).any():
            problem = "a chance cannot be above 1. If it is a percentage, put % in the heading"
            raise part.error(axis, cells.index[odd.argmax()], problem)
        periods = np.array([float(f"{1 / p:.9g}") if p else np.nan for p in chance])
    return pd.DataFrame({"period": periods, "loss": values[role]}, cells.index).dropna()


def _one_curve(sheet: Sheet, points: pd.DataFrame) -> pd.Series:
    """The loss by return period. A sample that has no row at a period had no loss there."""
    sample = (
        full_labels(sheet, "sample") if sheet.has("sample") else pd.Series(1, sheet.cells.index)
    )
    points = points.assign(sample=sample).drop_duplicates()
    points = points.sort_values(["sample", "period"], kind="stable")
    steps = points.groupby("sample")[["period", "loss"]].diff()
    if (wrong := (steps["period"] == 0) | (steps["loss"] < -DIP * points["loss"])).any():
        rows = points.index[wrong.argmax() - 1 :][:2]
        cells = sheet.cells.loc[rows, sheet.unused()]
        apart = [sheet.header[place] for place in cells if cells[place].nunique() > 1]
        raise InputError(
            f"{sheet.name} is not one exceedance curve: rows {rows[0]} and {rows[1]} have the same "
            "return period, or the rarer has the smaller loss."
            + f" If {some(apart, len(apart), 3)} tells curves apart, name it with {naming('analysis')}."
            * bool(apart)
            + " A chance must be that of exceeding the loss: 0.005, not 0.995."
            * sheet.has("probability")
        )
    return points.groupby("period")["loss"].sum() / sample.nunique()
