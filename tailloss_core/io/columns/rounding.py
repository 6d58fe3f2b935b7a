"""Rates and weights that were printed with too few digits."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Floats
from ..formats.sheet import PREVIEW_ROWS, Sheet, contains, matches, text_of
from ..messages import first_rows, message
from .vocabulary import RUN_ROLES

# Oasis prints rates and weights to this many decimals, as C does by default.
OASIS_DECIMALS = 6
# A number that was so printed is out by at most this much.
PRINTED_ATOL = 5.000001e-7
# Numbers with fewer decimals than this were typed, and are meant exactly.
MIN_PRINTED_DECIMALS = 4
# In fewer rows than this, the same number of decimals may be a coincidence.
MIN_PRINTED_ROWS = 10
# Rounding is worth a warning if it may move a result by this share, where we know that it was done.
KNOWN_ROUNDING_RTOL = 1e-3
# Where we only suspect it, the share is this.
SUSPECTED_ROUNDING_RTOL = 1e-2
# This matches a zero that was printed with decimals, and so may be a small number rounded.
ZERO_WITH_DECIMALS = r"0?[.,]00+ ?%?"


def warn_if_rounded(
    sheet: Sheet, role: str, values: Floats, loss: Floats | None, span: int | None = None
) -> None:
    """Warn if rounding may have moved the mean or the variance of the annual loss.

    Each value is a whole number of units in its last place, and may be out by half of one. So the
    mean's relative error is at most sum(loss) / (2 sum(units loss)), and the variance's is the same
    with each loss squared.

    `role` is "rate" or "weight". For weights, `span` is the number of periods that the rows cover.
    """
    known_to_be_printed = role == "weight" or sheet.has(*RUN_ROLES)
    decimals = _printed_decimals(sheet.column(role), known_to_be_printed)
    if decimals is None or not _are_whole(values[:PREVIEW_ROWS] * 10**decimals):
        return
    units = values * 10**decimals
    loss = np.ones(len(values)) if loss is None or not loss.any() else loss / loss.max()
    if not np.sum(units * loss**2):
        return
    mean_error = loss.sum() / np.sum(units * loss) / 2
    variance_error = np.sum(loss**2) / np.sum(units * loss**2) / 2
    tolerance = KNOWN_ROUNDING_RTOL if known_to_be_printed else SUSPECTED_ROUNDING_RTOL
    if max(mean_error, variance_error) < tolerance or not _are_whole(units):
        return

    # Multiples of 1/100,000 or of 1/8,000 most likely come from that many years, and are exact.
    step = int(np.gcd.reduce(units.round().astype(np.int64)))
    years = 10**decimals / step
    is_exact = years.is_integer() and step >= 10
    if span is not None:  # The periods themselves may confirm that number, or rule it out.
        is_exact = span <= years and (is_exact or (years.is_integer() and span >= 0.99 * years))
    if not is_exact:
        remedy = message(f"exact-{role}s")
        errors = {"worst": float(0.5 / units[units > 0].min()), "error": float(mean_error)}
        sheet.warn(f"rounded-{role}s", first=True, decimals=decimals, remedy=remedy, **errors)
    elif role == "rate" and known_to_be_printed:
        sheet.note("rates-taken-as-exact", years=int(years), error=float(mean_error))


def _printed_decimals(cells: pd.Series, known_to_be_printed: bool) -> int | None:
    """The decimals that every cell has; failing that, Oasis's, whose zeros a re-save may have cut."""
    if cells.dtype == np.float32:  # Such a column was never printed.
        return None
    text = text_of(cells.iloc[:PREVIEW_ROWS])
    is_long = len(text) >= MIN_PRINTED_ROWS
    if contains(text, "/").any() or contains(text, "in").any():
        return None
    if isinstance(cells.iloc[0], str) and matches(text, r"\p{Nd}*[.,]\p{Nd}+ ?%?").all():
        lengths = text.str.replace("^.*[.,]|[ %]", "", regex=True).str.len()
        decimals = int(lengths.iloc[0]) + (2 if text.iloc[0].endswith("%") else 0)
        least = MIN_PRINTED_DECIMALS if is_long else OASIS_DECIMALS
        if lengths.nunique() == 1 and least <= decimals <= 12:
            return decimals
    return OASIS_DECIMALS if known_to_be_printed or is_long else None


def _are_whole(values: Floats) -> bool:
    return bool(np.allclose(values, values.round(), rtol=1e-12, atol=1e-9))


def report_zero_rates(sheet: Sheet, role: str, rate: Floats, loss: Floats | None) -> None:
    """Note the rates of 0, and warn of any that may be a small rate rounded.

    That would be a rare event's, and so may be the one that matters. `role` is that of the column
    which the rates came from, and `loss` is None for a file without losses.
    """
    if not (zero := rate == 0 if loss is None else (rate == 0) & (loss > 0)).any():
        return
    cells = sheet.column(role)[zero]
    text = text_of(cells)
    # A workbook or a DataFrame does not show how its zeros were printed.
    suspect = matches(text, ZERO_WITH_DECIMALS) | [not isinstance(cell, str) for cell in cells]
    beside = ""
    if loss is not None:  # However it is written, a zero is suspect beside the largest loss of all.
        suspect |= loss[zero] > np.max(loss[~zero], initial=0)
        beside = f", beside a loss of up to {loss[zero].max():,.10g}"
    if len(text := text[suspect]):
        rows = first_rows(text.index)
        sheet.warn("rate-rounded-to-zero", role=role, cell=text.iloc[0], rows=rows, beside=beside)
    else:
        sheet.note("zero-rate", role=role, rows=first_rows(cells.index))
