"""Which column plays which role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from ...model.arguments import one_of
from ...model.messages import InputError
from ..options import naming

# Names are compared without case, spaces, punctuation or a unit in brackets. Those after a bar
# count only where the header has none from before it.
NAMES = {
    "id": "eventid evid event eventno eventnumber id | eventids",
    "rate": "rate eventrate eventfrequency frequency freq mrate annualrate arrivalrate lambda"
    " | eventrates rates originaleventrate annualfrequency",
    "return_period": "returnperiod rp",
    "loss": "loss perspvalue atevent mloss meanloss mean expectedloss eventloss",
    "sd": "sd sdloss sloss stdloss standarddeviation stddev stdev std"
    " | stddevloss stdevloss losssd lossstd lossstddev lossstdev",
    "sd_independent": "stddevi sdevi | sdlossind stddevind",
    "sd_correlated": "stddevc sdevc | sdlosscor stddevcor",
    "cv": "cv | coefficientofvariation",
    "variance": "variance lossvariance varianceloss",
    "exposure": "maxloss expvalue exposurevalue exposure expo exp",
    "cap": "cap",
    "floor": "floor",
    "rate_cv": "ratecv | frequencycv freqcv",
    "group": "group rategroup",
    "perspective": "perspcode perspective",
    "analysis": "anlsid analysisid analysis analysisname anlsname",
    "loss_type": "losstype losstypeid losstypecode",
    "summary": "summaryid",
    "sample_type": "sampletype type",
    "sample": "sampleid sidx",
    "period": "periodno period periodid sim simulation simid trial trialid iteration"
    " simyear simyr simulationyear yearid yearno year yr occyear",
    "weight": "periodweight yearweight weighting weight",
    "rate_unit": "frequencyunit rateunit",
}
# Each of these tells apart results that must not be added up.
VIEWS = ("perspective", "analysis", "loss_type")
# Oasis repeats its rows for each of these.
BY_RUN = ("summary", "sample_type", "sample")
LABELS = ("id", *VIEWS, *BY_RUN, "period", "rate_unit", "group", "law", "measure", "calculation")
PARTS = ("sd_independent", "sd_correlated")
SPREADS = ("sd", *PARTS, "cv", "variance")
# For these roles the first name above wins. For the rest, two candidates are a question.
RANKED = (
    "id",
    "exposure",
    "sample_type",
    "analysis",
    "loss_type",
    "variance",
    "period",
    "weight",
    "largest",
    "count",
    "probability",
)
# Many a sheet that is no table of events has one of these beside a loss.
COMMONPLACE = ("analysis", "loss_type", "variance", "period", "weight")
# Roles that say the same thing. The user's choice wins, and otherwise the first.
ALTERNATIVES = (("rate", "return_period"), ("sd", "cv", "variance"))
# When in its period an event occurs.
DATES = (
    "month day hour minute dayofyear occmonth occday occhour occminute occdateid date eventdate"
    " lossdate time timestamp"
)
BRACKETS = r"\(.*?\)|\[.*?\]"


def plain(name: Any) -> str:
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(rf"{BRACKETS}|[\W_]", "", text)


def listed(header: Sequence[Any]) -> str:
    """The names in a header, for a message."""
    return ", ".join(f"{str(cell)!r:.40}" for cell in header[:40] if str(cell).strip())


def _places(header: Sequence[Any], name: Any) -> list[int]:
    exact = [i for i, cell in enumerate(header) if str(cell).strip() == str(name).strip()]
    return exact or [i for i, cell in enumerate(header) if plain(cell) == plain(name) != ""]


class Layout:
    """Finds the roles in a header. `chosen` maps roles to the user's own names, or to None.

    The loss may be a sum of columns, whose later terms get the roles "loss 2", "loss 3", ...
    A column of groups counts only beside one of `rate_cv`, or if the rates are `clustered` anyway.
    """

    def __init__(
        self,
        chosen: Mapping[str, Any] | None,
        required: str = "loss",
        clustered: bool = False,
        names: Mapping[str, str] = NAMES,
    ) -> None:
        if not isinstance(chosen, Mapping | None):
            raise InputError("columns must map roles to names, as in {'loss': 'Gross'}")
        self.chosen, self.required, self.clustered = dict(chosen or {}), required, clustered
        self.names = names
        for role in self.chosen:
            one_of("each role in columns", role, list(names))

    def _named(self, header: Sequence[Any]) -> dict[str, Any]:
        terms = self.chosen.get("loss")
        if isinstance(terms, str) and not _places(header, terms):
            terms = terms.split("+")
        if not isinstance(terms, list) or not terms:
            return self.chosen
        later = {f"loss {number}": name for number, name in enumerate(terms[1:], 2)}
        return self.chosen | {"loss": terms[0]} | later

    def _candidates(self, header: Sequence[Any]) -> dict[str, list[int]]:
        named = self._named(header)
        found = {role: [] if n is None else _places(header, n) for role, n in named.items()}
        taken = {i for places in found.values() for i in places}
        free: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            if place not in taken:
                free.setdefault(plain(cell), []).append(place)
        for role, known in self.names.items():
            tiers = (
                [i for n in tier.split() for i in free.get(n, [])] for tier in known.split("|")
            )
            found.setdefault(role, next(filter(None, tiers), []))
        if not found["summary"] and "sample_type" not in named:  # "type" is too common a word
            found["sample_type"] = [i for i in found["sample_type"] if plain(header[i]) != "type"]
        if not (found["rate_cv"] or "group" in named or self.clustered):
            found["group"] = []
        for roles in ALTERNATIVES:
            present = sorted((role for role in roles if found[role]), key=lambda r: r not in named)
            for role in present[1:]:
                found[role] = []
        return {role: places for role, places in found.items() if places}

    def score(self, header: Sequence[Any]) -> float:
        """How much like a header these cells look: 0 without the required column."""
        found = self._candidates(header)
        return sum(0.1 if role in COMMONPLACE else 1 for role in found) * (self.required in found)

    def roles(self, name: str, header: Sequence[Any]) -> dict[str, int]:
        """The place of each role in the header. The required one may be missing."""
        found = self._candidates(header)
        for role, column in self._named(header).items():
            if column is not None and role not in found:
                raise InputError(
                    f"{name} has no column {column!r}; its columns are {listed(header)}"
                )
        for role, places in found.items():
            rivals = [header[i] for i in places[:2]]
            if len(rivals) > 1 and (role not in RANKED or plain(rivals[0]) == plain(rivals[1])):
                raise InputError(
                    f"{name}: both {rivals[0]!r} and {rivals[1]!r} could be the {role}. "
                    + (f"Choose with {naming(role)}." if rivals[0] != rivals[1] else "Rename one.")
                )
        return {role: places[0] for role, places in found.items()}

    def likeliest(self, header: Sequence[Any]) -> dict[str, int]:
        """The same, with no questions asked."""
        return {role: places[0] for role, places in self._candidates(header).items()}
