"""Which column of an exceedance curve plays which role, and which measure a label names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...model.ep_curve import MEASURES, PERIODS
from ..columns.roles import COLUMN_NAMES, Layout
from ..formats.header import plain_name
from ..formats.sheet import Sheet, lines_of, text_of

# These are the names that each role's column may have in a curve. A measure is found by its words.
CURVE_COLUMN_NAMES = COLUMN_NAMES | {
    "return_period": f"{COLUMN_NAMES['return_period']} returnperiods returnperiodyears"
    " returnperiodyrs rpyears | period years year",
    "probability": "exceedanceprobability exceedanceprob probabilityofexceedance ep pval"
    " annualexceedanceprobability | probability prob",
    "loss": f"{COLUMN_NAMES['loss']} | var pml value amount",
    "tvar": "tvar tce tvarloss tailvar",
    "measure": "eptype",
    "calculation": "epcalc",
    "period": "",
    **dict.fromkeys(MEASURES, ""),
}
# The columns of these roles hold a curve's losses. The first two do not say which curve's.
CURVE_LOSS_ROLES = ("loss", "tvar", *MEASURES)
# Each measure belongs to this curve.
CURVE_OF_MEASURE = {"aep": "aep", "aep_tvar": "aep", "oep": "oep", "oep_tvar": "oep"}
# This is the TVaR of the curve that each measure belongs to.
TVAR_OF_MEASURE = {
    "aep": "aep_tvar",
    "aep_tvar": "aep_tvar",
    "oep": "oep_tvar",
    "oep_tvar": "oep_tvar",
}
# This matches the words around a return period, as in "1 in 200" or "RP 200 years".
AROUND_RETURN_PERIOD = r"(?i)^(?:1 ?(?:-?in-?|:|/)|rp[ _]?) ?|[ -]?(?:years?|yrs?|y)$"
# Words that match one of these patterns name its curve.
CURVE_WORDS = {
    "aep": r"\b(?:aep|agg|aggregate)(?:loss|t?var|tce)?\b|\b(?:tvar|tce)aep\b",
    "oep": r"\b(?:oep|occ|occurrence)(?:loss|t?var|tce)?\b|\b(?:tvar|tce)oep\b",
}
# This matches the names of TVaR.
TVAR_WORDS = r"tvar|t var|\btce|tce\b|\b(?:cte|cvar|es)\b|tail va|shortfall"
# A column with one of these words in its name is about a curve, but does not hold its losses.
NOT_LOSS_WORDS = (
    r"\b(?:lower|upper|low|high|other|from|sd|std|verdict|diff|difference|change|ratio|id)\b"
)
# A row of numbers is a header of return periods if it has at least this many of the usual ones.
MIN_USUAL_PERIODS = 3
# Such a row has this score, which is below that of any header with names.
PERIODS_ACROSS_SCORE = 0.9


class CurveLayout(Layout):
    """Finds the roles in a curve's header. A column of one measure is known by the words in its name."""

    def __init__(self, chosen: Mapping[str, Any] | None) -> None:
        super().__init__(chosen, names=CURVE_COLUMN_NAMES)

    def score(self, header: Sequence[Any]) -> float:
        """The number of roles, if there are losses and one more. A title may name a curve too."""
        candidates = self._candidates(header)
        if len(candidates) > 1 and any(role in candidates for role in CURVE_LOSS_ROLES):
            return len(candidates)
        return PERIODS_ACROSS_SCORE if periods_across(header) else 0

    def _candidates(self, header: Sequence[Any]) -> dict[str, list[int]]:
        found = super()._candidates(header)
        taken = {
            position
            for role, positions in found.items()
            if role in self.chosen or role not in CURVE_LOSS_ROLES
            for position in positions
        }
        for position, name in enumerate(header):
            measure = _measure_of_column(header, position)
            if not measure or position in taken or re.search(NOT_LOSS_WORDS, _words(name)):
                continue
            for positions in found.values():  # "Loss (AEP)" is no plain loss.
                positions[:] = [other for other in positions if other != position]
            if measure not in self.chosen:
                found.setdefault(measure, []).append(position)
        for measure in set(MEASURES) & set(found):
            exact = [i for i in found[measure] if plain_name(header[i]) == plain_name(measure)]
            found[measure] = exact or found[measure]
        return {role: positions for role, positions in found.items() if positions}


def _measure_of_column(header: Sequence[Any], position: int) -> str | None:
    """The measure that a column names. A bare TVaR is that of the column before: AEP, TVaR, OEP, TVaR."""
    is_bare_tvar = position > 0 and plain_name(header[position]) in ("tvar", "tce")
    if is_bare_tvar and (before := measure_named(header[position - 1])):
        return TVAR_OF_MEASURE[before]
    return measure_named(header[position])


def measure_named(text: Any) -> str | None:
    """The one measure that a heading, a label or a file's name speaks of.

    >>> [measure_named(text) for text in ("Gross AEP (USD)", "TCE-OEP", "AEP and OEP", "Loss")]
    ['aep', 'oep_tvar', None, None]
    """
    for measure in MEASURES:
        if plain_name(measure) == plain_name(text):
            return measure
    words = _words(text)
    curves = [curve for curve, pattern in CURVE_WORDS.items() if re.search(pattern, words)]
    if len(curves) != 1:
        return None
    return TVAR_OF_MEASURE[curves[0]] if names_tvar(text) else curves[0]


def names_tvar(text: Any) -> bool:
    """Whether some text speaks of TVaR, by any of its names."""
    return bool(re.search(TVAR_WORDS, _words(text)))


def periods_across(header: Sequence[Any]) -> dict[int, float]:
    """The return periods in a header by their positions, if it has a column for each; else nothing."""
    periods = {}
    for position, cell in enumerate(header):
        number = re.sub(AROUND_RETURN_PERIOD, "", str(cell).strip()).replace(",", "")
        if re.fullmatch(r"[1-9]\d*(\.0)?", number):
            periods[position] = float(number)
    return periods if len(set(periods.values()) & set(PERIODS)) >= MIN_USUAL_PERIODS else {}


def with_periods_down(sheet: Sheet, chosen: Mapping[str, Any] | None) -> Sheet:
    """The sheet with a row for each return period.

    One that has a row for each curve is transposed, and its rows' words become their headings.
    """
    if sheet.has("return_period", "probability") or not (periods := periods_across(sheet.header)):
        return sheet
    labels = sheet.cells.drop(columns=list(periods)).apply(text_of)
    starts_with_letter = re.compile(r"[^\W\d]").match
    headings = lines_of(filter(starts_with_letter, row) for row in labels.to_numpy())
    header = ["Return period", *headings]
    losses = sheet.cells[list(periods)].T.set_axis(range(1, len(header)), axis=1)
    # Each new row is numbered as the column that it was, from 1.
    cells = pd.concat([pd.Series(periods), losses], axis=1).rename(
        index=lambda position: position + 1
    )
    name = f"{sheet.name} (turned on its side)"
    roles = CurveLayout(chosen).roles(name, header)
    return replace(sheet, name=name, header=header, cells=cells, roles=roles)


def _words(text: Any) -> str:
    """The words of some text in lower case. "GrossAEP" is two."""
    parted = re.sub(r"(?<=[a-z])(?=[AO]EP)", " ", str(text))
    return " ".join(re.findall("[a-z]+", parted.lower()))
