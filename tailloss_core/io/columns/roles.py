"""Which column plays which role."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...model.arguments import one_of
from ...model.messages import InputError, Message
from ..formats.header import plain_name, quoted_names
from ..formats.sheet import Sheet
from ..options import naming

# These are the names that each role's column may have, as `plain_name` writes them. Those after a
# bar count only where the header has none from before it.
COLUMN_NAMES = {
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
# A column with one of these names says when in its period an event occurs.
DATE_NAMES = (
    "month day hour minute dayofyear occmonth occday occhour occminute occdateid date eventdate"
    " lossdate time timestamp"
)
# Each of these tells apart views of the same events, such as gross and net, which must not be added.
VIEW_ROLES = ("perspective", "analysis", "loss_type")
# An Oasis run repeats its rows for each of these.
RUN_ROLES = ("summary", "sample_type", "sample")
# The columns of these roles hold labels. All others hold numbers.
LABEL_ROLES = (
    "id",
    *VIEW_ROLES,
    *RUN_ROLES,
    "period",
    "rate_unit",
    "group",
    "law",
    "measure",
    "calculation",
)
# These are the two parts of a standard deviation, as RMS gives it.
SD_PART_ROLES = ("sd_independent", "sd_correlated")
# Each of these states the spread of a loss.
SPREAD_ROLES = ("sd", *SD_PART_ROLES, "cv", "variance")
# For these roles the name that is listed first wins. For the rest, two candidates are an error.
RANKED_ROLES = (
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
COMMONPLACE_ROLES = ("analysis", "loss_type", "variance", "period", "weight")
# A commonplace role adds this to a header's score, where any other adds 1.
COMMONPLACE_SCORE = 0.1
# The roles in each of these sets say the same thing. The user's choice wins, and otherwise the first.
ALTERNATIVE_ROLES = (("rate", "return_period"), ("sd", "cv", "variance"))


class AddedLoss(str):
    """The role of a later term in a loss that is a sum of columns: "loss 2", "loss 3" and so on."""


def added_losses(sheet: Sheet) -> list[str]:
    """The roles of the columns that are added to the first column of losses."""
    return [role for role in sheet.roles if isinstance(role, AddedLoss)]


class Layout:
    """Finds the roles in a header.

    Parameters
    ----------
    chosen : mapping or None
        The user's own name for any role, or None for a role that no column has. The loss may be a
        sum of columns, as a list or as "A+B".
    required : str
        The role without which a row is no header.
    clustered : bool
        Whether the rates cluster whatever the file says. If not, a column of groups counts only
        beside one of `rate_cv`.
    names : mapping
        The names that each role's column may have, in the form of `COLUMN_NAMES`.
    """

    def __init__(
        self,
        chosen: Mapping[str, Any] | None,
        required: str = "loss",
        clustered: bool = False,
        names: Mapping[str, str] = COLUMN_NAMES,
    ) -> None:
        if not isinstance(chosen, Mapping | None):
            template = "columns must map roles to names, as in {{'loss': 'Gross'}}"
            raise InputError(Message("bad-columns", template))
        self.chosen = dict(chosen or {})
        self.required = required
        self.clustered = clustered
        self.names = names
        for role in self.chosen:
            one_of("each role in columns", role, list(names))

    def score(self, header: Sequence[Any]) -> float:
        """How much like a header these cells look: 0 without the required column."""
        candidates = self._candidates(header)
        if self.required not in candidates:
            return 0
        return sum(COMMONPLACE_SCORE if role in COMMONPLACE_ROLES else 1 for role in candidates)

    def roles(self, source: str, header: Sequence[Any]) -> dict[str, int]:
        """The position of each role in the header. The required one may be missing.

        It is an error if a column that the user named is missing, or if two could play one role.
        """
        candidates = self._candidates(header)
        for role, name in self._chosen_names(header).items():
            if name is not None and role not in candidates:
                message = Message(
                    "no-such-column",
                    "{source} has no column {column}; its columns are {names}",
                    source=source,
                    column=repr(name),
                    names=quoted_names(header),
                )
                raise InputError(message)
        for role, positions in candidates.items():
            if len(positions) > 1:
                _refuse_tie(source, role, header[positions[0]], header[positions[1]])
        return {role: positions[0] for role, positions in candidates.items()}

    def likeliest_roles(self, header: Sequence[Any]) -> dict[str, int]:
        """The position of each role's first candidate, with no error for a doubt."""
        return {role: positions[0] for role, positions in self._candidates(header).items()}

    def _chosen_names(self, header: Sequence[Any]) -> dict[str, Any]:
        """The user's names by role, with a role of its own for each term of a sum of losses."""
        terms = self.chosen.get("loss")
        if isinstance(terms, str) and not _positions_of(terms, header):
            terms = terms.split("+")
        if not isinstance(terms, list) or not terms:
            return self.chosen
        added = {AddedLoss(f"loss {number}"): name for number, name in enumerate(terms[1:], 2)}
        return self.chosen | {"loss": terms[0]} | added

    def _candidates(self, header: Sequence[Any]) -> dict[str, list[int]]:
        """The positions of the columns that could play each role, the likeliest first."""
        chosen = self._chosen_names(header)
        found = {
            role: [] if name is None else _positions_of(name, header)
            for role, name in chosen.items()
        }
        taken = {position for positions in found.values() for position in positions}
        free: dict[str, list[int]] = {}
        for position, cell in enumerate(header):
            if position not in taken:
                free.setdefault(plain_name(cell), []).append(position)
        for role, names in self.names.items():
            found.setdefault(role, _best_tier(names, free))

        # "Type" is too common a word to mean Oasis's sample type, except beside its summary.
        if not found["summary"] and "sample_type" not in chosen:
            found["sample_type"] = [
                position
                for position in found["sample_type"]
                if plain_name(header[position]) != "type"
            ]
        if not (found["rate_cv"] or "group" in chosen or self.clustered):
            found["group"] = []
        for alternatives in ALTERNATIVE_ROLES:
            present = [role for role in alternatives if found[role]]
            present.sort(key=lambda role: role not in chosen)
            for role in present[1:]:
                found[role] = []
        return {role: positions for role, positions in found.items() if positions}


def _positions_of(name: Any, header: Sequence[Any]) -> list[int]:
    """The columns that have a name exactly, or failing that in its plain form."""
    exact = [i for i, cell in enumerate(header) if str(cell).strip() == str(name).strip()]
    return exact or [
        i for i, cell in enumerate(header) if plain_name(cell) == plain_name(name) != ""
    ]


def _best_tier(names: str, free: Mapping[str, list[int]]) -> list[int]:
    """The free columns that have a name from before the bar, or failing that from after it."""
    for tier in names.split("|"):
        if positions := [position for name in tier.split() for position in free.get(name, [])]:
            return positions
    return []


def _refuse_tie(source: str, role: str, first: str, second: str) -> None:
    """Refuse two candidates for a role, unless the order of its names ranks them."""
    if role in RANKED_ROLES and plain_name(first) != plain_name(second):
        return
    remedy = "Rename one." if first == second else "Choose with {option}."
    message = Message(
        "ambiguous-column",
        "{source}: both {first!r} and {second!r} could be the {role}. " + remedy,
        source=source,
        first=first,
        second=second,
        role=str(role),
        option=naming(str(role)),
    )
    raise InputError(message)
