"""Setting aside the rows that are not events: blanks, units, totals and footnotes."""

import numpy as np
import pandas as pd

from ...model.messages import InputError
from ..formats.sheet import TEXT, Sheet, lines_of, text_of
from ..report import Report, some
from .numerals import glance
from .roles import LABELS, VIEWS, plain

TOTAL = (
    r"(?i)(?:(?:grand |sub-? ?)?(?:totals?|totale|totaal|totalt|sum|summe|somme|suma)"
    r"|gesamt(?:summe)?)(?: (?:général|general|all|loss|aal|of .*|events|\(.*\)))? ?:?"
)
UNIT = r"(?i)|[^\d]*(?:1 ?/ ?[a-z]+|0{3}s?|-1)?[^\d]*"
MISSING = r"(?i)n/?a|nan|null|none|-?inf(?:inity)?|#.+|tb[acd]|\?+|unknown|missing"


def keep_events(sheet: Sheet, report: Report) -> None:
    """Remove such rows from the sheet, and count each in the report."""
    report.rows_read = len(sheet.cells)
    numeric = [place for role, place in sheet.roles.items() if role not in LABELS]
    # Only the rows at either end need a closer look, and those with an odd cell in a used column.
    suspect = np.zeros(len(sheet.cells), bool)
    suspect[:20] = suspect[-20:] = True
    for role in set(sheet.roles) - {"rate_unit"}:
        cells = sheet.column(role)
        if cells.dtype.kind in "iuf":
            suspect |= cells.isna().to_numpy()
            continue
        odd = ~cells.astype(TEXT).fillna("").str[:1].str.isdigit().to_numpy(bool)
        pattern = f"(?i:|{TOTAL[4:]})" if role in LABELS else r"(?s:\D*|[^$€£\d]{5}.*)"
        suspect[odd] |= text_of(cells[odd]).str.fullmatch(pattern).to_numpy(bool)
    text = sheet.cells[suspect].apply(text_of)
    if len(text):
        blank = (text == "").all(axis=1)
        report._leave_out("blank", blank.sum())
        _drop(sheet, text.index[blank])
        text = text[~blank]
    if len(text):
        for reason, rows in _not_events(sheet, text, numeric).items():
            rows = rows.intersection(sheet.cells.index)
            report._leave_out(f"{reason} (row {some(rows, len(rows), 5)})", len(rows))
            _drop(sheet, rows)
    if not len(sheet.cells):
        raise InputError(f"{sheet.name} has a header but no rows")
    drop_empty_columns(sheet, report)
    if "loss" in sheet.roles:
        _padding(sheet, report)
        _unlabelled_total(sheet, report)


def _drop(sheet: Sheet, rows: pd.Index) -> None:
    if len(rows):  # pandas would copy every cell, even to drop nothing
        sheet.cells = sheet.cells.drop(rows)


def drop_empty_columns(sheet: Sheet, report: Report) -> None:
    """A column with no values has no role, unless the table is nothing without it."""
    for role in [role for role in sheet.roles if role != ("loss" if sheet.has("loss") else "id")]:
        cells = sheet.column(role)
        if all(
            text_of(part).str.lower().isin(["", "nan", "-nan", "na"]).all()
            for part in (cells.iloc[:1], cells)
        ):
            report.notes.append(f"The column {sheet.header[sheet.roles.pop(role)]} has no values.")


def _padding(sheet: Sheet, report: Report) -> None:
    """Other columns may run on after the last event, as CLIMADA's exposure points do."""
    places = [
        sheet.roles[role] for role in ("id", "rate", "return_period", "loss") if sheet.has(role)
    ]

    def empty(cells: pd.DataFrame) -> pd.Series:
        return cells[places].apply(text_of).isin(["", "NA", "nan"]).all(axis=1)

    if len(places) < 2 or not empty(sheet.cells.iloc[-1:]).all():
        return
    count = int(empty(sheet.cells)[::-1].cummin().sum())
    if count == len(sheet.cells):
        return
    first, sheet.cells = sheet.cells.index[-count], sheet.cells.iloc[:-count]
    report._leave_out(f"with no event (from row {first})", count)
    if not sheet.named("eaiexp"):
        names = " or ".join(sheet.header[place] for place in places)
        report.warnings.append(f"From row {first} to the end there is no {names}: left out.")


def _where(text: pd.DataFrame, pattern: str) -> pd.DataFrame:
    flags = "i" * pattern.startswith("(?i)")
    pattern = f"(?{flags}:{pattern.removeprefix('(?i)')})"
    cells = pd.Series(text.to_numpy().ravel(), dtype=TEXT)  # as one, to compile the pattern once
    matches = cells.str.fullmatch(pattern).to_numpy(bool).reshape(text.shape)
    return pd.DataFrame(matches, text.index, text.columns)


def _not_events(sheet: Sheet, text: pd.DataFrame, numeric: list[int]) -> dict[str, pd.Index]:
    used, first, last = list(sheet.roles.values()), sheet.cells.index[0], sheet.cells.index[-1]
    key = sheet.roles.get("loss", used[0])
    names = text[key].drop_duplicates()
    header = text[key].isin(
        [name for name in names.iloc[:1000] if plain(name) == plain(sheet.header[key])]
    )

    words = (text != "").sum(axis=1).eq(1) & _where(text, r"(?s:\D+|.*\pL.* .*)").any(axis=1)
    last_event = sheet.cells.index.difference(text.index[words]).max()
    remark = words & ((text.index > last_event) | text[0].str.startswith("#"))
    last = last_event if remark.any() else last

    # An event may well have "Total" in a column of its own, so there the word must stand alone.
    labelled = _where(text, TOTAL)
    no_id = text[sheet.roles["id"]] == "" if "id" in sheet.roles else False
    alone = (
        labelled.loc[:, labelled.sum() == 1].any(axis=1) & (text.index == last) & (last != first)
    )
    total = labelled[used].any(axis=1) | (labelled.any(axis=1) & no_id) | alone
    for view in set(VIEWS) & set(sheet.roles):
        total &= ~labelled[sheet.roles[view]]

    units = (text.index == first) & _where(text[used], UNIT).all(axis=1)
    units &= ~_where(text[numeric or used], MISSING).any(axis=1) & ~total & ~header
    units &= (text[numeric or list(text)] != "").any(axis=1) & ~_where(
        text[numeric or used], r"-1|000"
    ).any(axis=1)
    if units.any():
        for place in numeric:
            if unit := text.loc[first, place]:
                sheet.header[place] += f" ({unit})"
    sheet.remarks += lines_of(text[remark].iloc[:100].to_numpy())
    found = {
        "of units": units,
        "repeating the header": header,
        "of totals": total,
        "of text": remark,
    }
    return {reason: text.index[rows.to_numpy(bool)] for reason, rows in found.items()}


def _unlabelled_total(sheet: Sheet, report: Report) -> None:
    """A last row that sums the others is a total if its id is blank, and a worry if there is none."""
    last = sheet.cells.index[-1]
    named = "id" in sheet.roles and text_of(sheet.column("id").iloc[-1:]).iloc[0] != ""
    if named or len(sheet.cells) < 3 or report.kind == "curve":
        return
    losses = glance(sheet.column("loss"))
    if not np.isclose(losses[:-1].sum(), losses[-1], rtol=1e-4, atol=0):
        return
    if "id" in sheet.roles:
        report._leave_out(f"of totals (row {last})", 1)
        sheet.cells = sheet.cells.iloc[:-1]
    else:
        report.warnings.append(
            f"The loss on the last row, {last}, is the sum of those above. It was read as an "
            "event; if it is a total, write Total beside it."
        )
