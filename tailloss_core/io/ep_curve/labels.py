"""Which measure each row of a file is of: AEP or OEP, and the loss itself or its TVaR."""

from pathlib import PurePath

import pandas as pd

from ...model.ep_curve import MEASURES
from ...model.messages import Message
from ..formats.sheet import Sheet, lines_of, text_of
from ..options import option
from .layout import CURVE_OF_MEASURE, measure_named, names_tvar

# Each value of Oasis's EPType stands for this measure.
EP_TYPE_MEASURES = {"1": "oep", "2": "oep_tvar", "3": "aep", "4": "aep_tvar"}
# A column that says which statistic each row is has at most this many different labels.
MAX_STATISTIC_LABELS = 10


def file_name(sheet: Sheet) -> str:
    """The name of a sheet's file, without its folders."""
    return PurePath(sheet.name).name


def measures_of_rows(sheet: Sheet, kind: str | None) -> pd.Series | str:
    """The measure of each row, or of all, for a column of losses whose name does not say.

    It comes from the first of these that tells: a column of labels, the title of the row's block,
    the one curve in the other columns, the user's `kind`, and the file's name and titles.
    """
    if (measures := _measures_from_labels(sheet)) is not None:
        return measures
    if (measures := _measures_from_block_titles(sheet)) is not None:
        return measures
    curves = {CURVE_OF_MEASURE[role] for role in MEASURES if sheet.has(role)}
    if not sheet.has("loss") and len(curves) == 1:  # A column called TVaR stands beside one curve.
        return curves.pop()
    if stated := kind or measure_named(" ".join([file_name(sheet), *sheet.remarks])):
        return CURVE_OF_MEASURE[stated] if sheet.has("tvar") else stated
    raise sheet.error(
        "curve-kind-needed",
        "{source} does not say whether its losses are a year's total or its largest event. Give "
        "{aep} or {oep}.",
        aep=option("kind", "aep"),
        oep=option("kind", "oep"),
    )


def _measures_from_labels(sheet: Sheet) -> pd.Series | None:
    """Each row's measure by Oasis's EPType, or by an unused column in which every cell names one."""
    if sheet.has("measure"):
        cells = text_of(sheet.column("measure"))
        measures = {
            cell: EP_TYPE_MEASURES.get(cell.removesuffix(".0")) or measure_named(cell)
            for cell in cells.unique()
        }
        if not all(measures.values()):
            template = "this is neither one of Oasis's types, 1 to 4, nor a label such as OEP TVaR"
            row = cells.map(measures).isna().idxmax()
            raise sheet.cell_error("measure", row, Message("unknown-measure", template))
        return cells.map(measures)
    for position in sheet.unused():
        cells = text_of(sheet.cells[position])
        measures = {cell: measure_named(cell) for cell in cells.unique()}
        if all(measures.values()):
            sheet.roles["measure"] = position
            return cells.map(measures)
    return None


def _measures_from_block_titles(sheet: Sheet) -> pd.Series | None:
    """Each row's measure, where one curve stands under another with a title of its own."""
    text = sheet.cells.apply(text_of)
    titles = text[(text != "").sum(axis=1) == 1]
    measures = pd.Series(
        map(measure_named, lines_of(titles.to_numpy())), titles.index, object
    ).dropna()
    if not len(measures):
        return None
    # The title of the first block is above the header.
    first = next(filter(None, map(measure_named, reversed(sheet.remarks))), None)
    if first is None:
        template = "{source}: row {row} names a curve, but none names the first"
        raise sheet.error("first-curve-unnamed", template, row=int(measures.index[0]))
    return measures.astype(str).reindex(text.index).ffill().fillna(first)


def is_tvar_row(sheet: Sheet) -> pd.Series:
    """Whether a column of statistics calls each row TVaR, or the like."""
    is_tvar = pd.Series(False, sheet.cells.index)
    for position in sheet.cells:
        labels = text_of(sheet.cells[position])
        if labels.nunique() <= MAX_STATISTIC_LABELS:
            is_tvar |= labels.isin([label for label in labels.unique() if names_tvar(label)])
    return is_tvar
