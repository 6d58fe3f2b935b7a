"""Which column plays which role."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.checks import InputError, one_of

# Names are compared without case, spaces, punctuation or a unit in brackets.
NAMES = {
    "id": "eventid evid event eventno eventnumber id",
    "rate": "rate eventrate eventfrequency frequency freq mrate annualrate arrivalrate lambda",
    "return_period": "returnperiod rp",
    "loss": "loss perspvalue atevent mloss meanloss mean expectedloss eventloss",
    "sd": "sd sdloss sloss stdloss standarddeviation stddev stdev std",
    "sd_independent": "stddevi sdevi",
    "sd_correlated": "stddevc sdevc",
    "cv": "cv",
    "exposure": "maxloss expvalue exposurevalue exposure expo exp",
    "cap": "cap",
    "floor": "floor",
    "perspective": "perspcode perspective",
    "summary": "summaryid",
    "sample_type": "sampletype type",
    "sample": "sampleid sidx",
    "period": "periodno period",
}
LABELS = ("id", "perspective", "summary", "sample_type", "sample", "period")
# For these roles the first name above wins. For the rest, two candidates are a question.
RANKED = ("id", "exposure", "sample_type")
COLUMNS = "columns={{'{0}': NAME}} (--column {0}=NAME)"


def plain(name: Any) -> str:
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", text)


class Layout:
    """Finds the roles in a header. `chosen` maps roles to the user's own names, or to None."""

    def __init__(self, chosen: Mapping[str, str | None] | None, required: str = "loss") -> None:
        if not isinstance(chosen, Mapping | None):
            raise InputError("columns must map roles to names, as in {'loss': 'Gross'}")
        self.chosen, self.required = dict(chosen or {}), required
        for role in self.chosen:
            one_of("each role in columns", role, list(NAMES))

    def _candidates(self, header: Sequence[Any]) -> dict[str, list[int]]:
        names = [plain(name) for name in header]
        found = {}
        for role, name in self.chosen.items():
            exact = [i for i, cell in enumerate(header) if str(cell).strip() == str(name).strip()]
            loose = [i for i, cell in enumerate(names) if cell and cell == plain(name)]
            found[role] = [] if name is None else exact or loose
        taken = {i for places in found.values() for i in places}
        for role, known in NAMES.items():
            if role not in self.chosen:
                places = [i for name in known.split() for i, n in enumerate(names) if n == name]
                found[role] = [i for i in places if i not in taken]
        if not found["summary"] and "sample_type" not in self.chosen:  # "type" is too common a word
            found["sample_type"] = [i for i in found["sample_type"] if names[i] != "type"]
        # Where two roles say the same thing, the user's choice wins, and otherwise the first.
        for first, second in (("rate", "return_period"), ("sd", "cv")):
            if found[first] and found[second]:
                found[first if second in self.chosen else second] = []
        return {role: places for role, places in found.items() if places}

    def score(self, header: Sequence[Any]) -> int:
        """How much like a header these cells look: 0 without the required column."""
        found = self._candidates(header)
        return len(found) if self.required in found else 0

    def roles(self, name: str, header: Sequence[Any]) -> dict[str, int]:
        """The place of each role in the header."""
        found = self._candidates(header)
        seen = ", ".join(f"{str(cell)!r:.40}" for cell in header[:30] if str(cell).strip())
        for role, column in self.chosen.items():
            if column is not None and role not in found:
                raise InputError(f"{name} has no column {column!r}; its columns are {seen}")
        if self.required not in found:
            raise InputError(
                f"{name} has no {self.required} column that we recognise among {seen}. "
                f"Name it with {COLUMNS.format(self.required)}."
            )
        for role, places in found.items():
            rivals = [header[i] for i in places[:2]]
            if len(rivals) > 1 and (role not in RANKED or plain(rivals[0]) == plain(rivals[1])):
                raise InputError(
                    f"{name}: both {rivals[0]!r} and {rivals[1]!r} could be the {role}. "
                    f"Choose with {COLUMNS.format(role)}."
                )
        return {role: places[0] for role, places in found.items()}
