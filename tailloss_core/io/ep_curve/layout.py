"""Which column of an exceedance curve plays which role, and which curve a label names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...model.years import MEASURES, PERIODS
from ..columns.roles import NAMES, Layout, plain
from ..formats.sheet import Sheet, lines_of, text_of

CURVE_NAMES = NAMES | {
    "return_period": f"{NAMES['return_period']} returnperiods returnperiodyears returnperiodyrs"
    " rpyears | period years year",
    "probability": "exceedanceprobability exceedanceprob probabilityofexceedance ep pval"
    " annualexceedanceprobability | probability prob",
    "loss": f"{NAMES['loss']} | var pml value amount",
    "tvar": "tvar tce tvarloss tailvar",
    "measure": "eptype",
    "calculation": "epcalc",
    "period": "",
    **dict.fromkeys(MEASURES, ""),
}
AMOUNTS = ("loss", "tvar", *MEASURES)
AROUND_A_PERIOD = r"(?i)^(?:1 ?(?:-?in-?|:|/)|rp[ _]?) ?|[ -]?(?:years?|yrs?|y)$"
WORDS = {
    "aep": r"\b(?:aep|agg|aggregate)(?:loss|t?var|tce)?\b|\b(?:tvar|tce)aep\b",
    "oep": r"\b(?:oep|occ|occurrence)(?:loss|t?var|tce)?\b|\b(?:tvar|tce)oep\b",
}
TAIL = r"tvar|t var|\btce|tce\b|\b(?:cte|cvar|es)\b|tail va|shortfall"
# A column with one of these in its name is about a curve, but does not hold its losses.
ABOUT = r"\b(?:lower|upper|low|high|other|from|sd|std|verdict|diff|difference|change|ratio|id)\b"
ACROSS = 0.9  # the score of a row of return periods: below that of any header with names


def measure_named(text: Any) -> str | None:
    """The one curve that a heading, a label or a file's name speaks of.

    >>> [measure_named(text) for text in ("Gross AEP (USD)", "TCE-OEP", "AEP and OEP", "Loss")]
    ['aep', 'oep_tvar', None, None]
    """
    if exact := [name for name in MEASURES if plain(name) == plain(text)]:
        return exact[0]
    words = _words(text)
    named = [name for name, pattern in WORDS.items() if re.search(pattern, words)]
    return named[0] + "_tvar" * names_a_tail(text) if len(named) == 1 else None


def names_a_tail(text: Any) -> bool:
    return bool(re.search(TAIL, _words(text)))


def periods_across(header: Sequence[Any]) -> dict[int, float]:
    """The places and the periods of a header's cells, if it has a column for each return period."""
    cells = (re.sub(AROUND_A_PERIOD, "", str(cell).strip()).replace(",", "") for cell in header)
    found = {
        i: float(cell) for i, cell in enumerate(cells) if re.fullmatch(r"[1-9]\d*(\.0)?", cell)
    }
    return found if len(set(found.values()) & set(PERIODS)) >= 3 else {}


def upright(sheet: Sheet, chosen: Mapping[str, Any] | None) -> Sheet:
    """A sheet with a row for each curve is turned, and its rows' words become their headings."""
    if sheet.has("return_period", "probability") or not (periods := periods_across(sheet.header)):
        return sheet
    labels = sheet.cells.drop(columns=list(periods)).apply(text_of)
    words = lines_of(
        [cell for cell in row if re.match(r"[^\W\d]", cell)] for row in labels.to_numpy()
    )
    header = ["Return period", *words]
    losses = sheet.cells[list(periods)].T.set_axis(range(1, len(header)), axis=1)
    cells = pd.concat([pd.Series(periods), losses], axis=1).rename(index=lambda place: place + 1)
    name = f"{sheet.name} (turned on its side)"
    return replace(
        sheet, name=name, header=header, cells=cells, roles=CurveLayout(chosen).roles(name, header)
    )


def _words(text: Any) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[AO]EP)", " ", str(text))
    return " ".join(re.findall("[a-z]+", parted.lower()))


class CurveLayout(Layout):
    """A column of one curve's losses is known by the words in its name."""

    def __init__(self, chosen: Mapping[str, Any] | None) -> None:
        super().__init__(chosen, names=CURVE_NAMES)

    def _candidates(self, header: Sequence[Any]) -> dict[str, list[int]]:
        found = super()._candidates(header)
        taken = {
            i for role in found if role in self.chosen or role not in AMOUNTS for i in found[role]
        }
        for place, name in enumerate(header):
            measure = measure_named(name)
            if (
                place
                and plain(name) in ("tvar", "tce")
                and (before := measure_named(header[place - 1]))
            ):
                measure = f"{before[:3]}_tvar"  # as in AEP, TVaR, OEP, TVaR
            if not measure or place in taken or re.search(ABOUT, _words(name)):
                continue
            for places in found.values():  # "Loss (AEP)" is no plain loss
                places[:] = [i for i in places if i != place]
            if measure not in self.chosen:
                found.setdefault(measure, []).append(place)
        for measure in set(MEASURES) & set(found):
            exact = [i for i in found[measure] if plain(header[i]) == plain(measure)]
            found[measure] = exact or found[measure]
        return {role: places for role, places in found.items() if places}

    def score(self, header: Sequence[Any]) -> float:
        """A title may name a curve too, but in one cell alone."""
        found = self._candidates(header)
        if len(found) > 1 and any(role in found for role in AMOUNTS):
            return len(found)
        return ACROSS * bool(periods_across(header))
