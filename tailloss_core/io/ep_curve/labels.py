"""Which curve each row of a file is on: AEP or OEP, and the loss itself or its TVaR."""

from pathlib import PurePath

import pandas as pd

from ...model.messages import InputError
from ...model.years import MEASURES
from ..formats.sheet import Sheet, lines_of, text_of
from ..options import option
from .layout import measure_named, names_a_tail

TYPES = {"1": "oep", "2": "oep_tvar", "3": "aep", "4": "aep_tvar"}  # Oasis's EPType
FEW_LABELS = 10


def file_name(sheet: Sheet) -> str:
    return PurePath(sheet.name).name


def measures_of_rows(sheet: Sheet, kind: str | None) -> pd.Series | str:
    """For a plain loss: by each row's label, by the title of its block, as asked, or by the file's."""
    for labels in (_labelled, _in_blocks):
        if (found := labels(sheet)) is not None:
            return found
    wide = {role[:3] for role in MEASURES if sheet.has(role)}
    if not sheet.has("loss") and len(wide) == 1:  # a column called TVaR beside one curve
        return wide.pop()
    if stated := kind or measure_named(" ".join([file_name(sheet), *sheet.remarks])):
        return stated[:3] if sheet.has("tvar") else stated
    raise InputError(
        f"{sheet.name} does not say whether its losses are a year's total or its largest event. "
        f"Give {option('kind', 'aep')} or {option('kind', 'oep')}."
    )


def _labelled(sheet: Sheet) -> pd.Series | None:
    coded = TYPES if sheet.has("measure") else {}
    for place in [sheet.roles["measure"]] if coded else sheet.unused():
        cells = text_of(sheet.cells[place])
        names = {c: coded.get(c.removesuffix(".0")) or measure_named(c) for c in cells.unique()}
        if all(names.values()):
            sheet.roles["measure"] = place
            return cells.map(names)
        if coded:
            problem = "this is neither one of Oasis's types, 1 to 4, nor a label such as OEP TVaR"
            raise sheet.error("measure", cells.map(names).isna().idxmax(), problem)
    return None


def _in_blocks(sheet: Sheet) -> pd.Series | None:
    """One curve may stand under another, with a title of its own."""
    text = sheet.cells.apply(text_of)
    titles = text[(text != "").sum(axis=1) == 1]
    named = pd.Series(
        map(measure_named, lines_of(titles.to_numpy())), titles.index, object
    ).dropna()
    if not len(named):
        return None
    first = next(filter(None, map(measure_named, reversed(sheet.remarks))), None)
    if first is None:
        raise InputError(
            f"{sheet.name}: row {named.index[0]} names a curve, but none names the first"
        )
    return named.astype(str).reindex(text.index).ffill().fillna(first)


def tail_rows(sheet: Sheet) -> pd.Series:
    """The rows that a column of their statistic calls TVaR, or the like."""
    rows = pd.Series(False, sheet.cells.index)
    for place in sheet.cells:
        labels = text_of(sheet.cells[place])
        if labels.nunique() <= FEW_LABELS:
            rows |= labels.isin([label for label in labels.unique() if names_a_tail(label)])
    return rows
