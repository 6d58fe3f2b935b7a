"""Which column plays which role."""

import re
from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from ...model.arguments import one_of
from ...model.ep_curve import PERIODS
from ..formats.header import plain_name, quoted_names
from ..formats.sheet import Sheet
from ..options import Options
from . import vocabulary
from .vocabulary import COLUMN_NAMES, CURVE_ROLES, LOSS_ROLES

# Each kind of table has no use for these roles.
ROLES_NOT_IN_KIND = {
    "events": (*CURVE_ROLES, "largest", "count"),
    "years": (*CURVE_ROLES, "largest", "count"),
    "totals": (*CURVE_ROLES, "exposure"),
    "curve": ("period", "weight", "largest", "count", "exposure", *vocabulary.SPREAD_ROLES),
}
# Two candidates for one of these roles are an error. For the rest, the name listed first wins.
UNRANKED_ROLES = (
    *vocabulary.RATE_ROLES,
    *LOSS_ROLES,
    "sd",
    *vocabulary.SD_PART_ROLES,
    "cv",
    "rate_cv",
    "group",
    "perspective",
    "sample",
)
# Many a sheet that is no table of events has one of these beside a loss.
COMMONPLACE_ROLES = ("analysis", "loss_type", "variance", "period", "weight", "peril", "catalogue")
# A commonplace role adds this to a header's score, and so does any role of a table not asked for.
COMMONPLACE_SCORE = 0.1
# A row of return periods has this score, which is below that of any curve's header with names.
PERIODS_ACROSS_SCORE = 0.9
# A row of numbers is a header of return periods if it has at least this many of the usual ones.
MIN_USUAL_PERIODS = 3
# This matches the words around a return period in a header.
WORDS_AROUND_PERIOD = re.compile(vocabulary.AROUND_RETURN_PERIOD)
# This matches a return period without those words.
WHOLE_PERIOD = re.compile(r"[1-9]\d*(\.0)?")
# This matches a probability above zero, such as 0.5%.
PROBABILITY_IN_PERCENT = re.compile(r"(?=.*[1-9])\d*[.,]?\d+ ?%")
# This matches a probability above zero, such as 0.005.
PROBABILITY_IN_DECIMALS = re.compile(r"(?=.*[1-9])0[.,]\d+")
# The roles in each of these sets say the same thing. The user's choice wins, and otherwise the first.
ALTERNATIVE_ROLES = (("rate", "return_period"), ("sd", "cv", "variance"))
# A column with one of these words in its name is about a curve, but does not hold its losses.
NOT_LOSS_WORDS = (
    r"\b(?:lower|upper|low|high|other|from|sd|std|verdict|diff|difference|change|ratio|id)\b"
    r"|\b(?:date|time|count|number)\b|^occ (?:year|month|day|hour|minute)"
)


class Meaning(NamedTuple):
    """A role that a name may have. A lower tier excludes a higher, and the rank orders one tier."""

    tier: int
    rank: int
    role: str


def assign_roles(sheet: Sheet, kind: str | None) -> None:
    """Give the sheet the roles of a kind of table, or while its kind is unknown, of every kind.

    It is an error if a column that the user named is missing, or if two could play one role.
    """
    for role in sheet.options.columns:
        one_of("each role in columns", role, list(COLUMN_NAMES))
    candidates = _candidates(sheet.header, sheet.options, kind)
    sheet.roles = {role: positions[0] for role, positions in candidates.items()}
    if kind is None:
        return
    for role, name in _chosen_names(sheet.header, sheet.options).items():
        if name is not None and role not in candidates:
            raise sheet.error("no-such-column", column=repr(name), names=quoted_names(sheet.header))
        if name is not None and role in ROLES_NOT_IN_KIND[kind]:
            sheet.drop_roles(role)
    for role, positions in candidates.items():
        first, *others = (sheet.header[position] for position in positions)
        if others and first == others[0] and role != "peril":
            raise sheet.error("repeated-column", column=first, role=role)
        if others and role in UNRANKED_ROLES:
            raise sheet.error("ambiguous-column", first=first, second=others[0], role=role)


def terms_of(sheet: Sheet, role: str) -> list[str]:
    """The roles of a list of columns, such as a sum of losses: "loss", "loss 2" and so on."""
    return [term for term in sheet.roles if term.split()[0] == role]


def ignored_columns(sheet: Sheet) -> list[int]:
    """The columns that would have a role, had the user not given it as None."""
    roles = [role for role, name in sheet.options.columns.items() if name is None]
    if "analysis" in roles:  # That word also serves for a catalogue.
        roles.append("catalogue")
    named = sheet.named(" ".join(COLUMN_NAMES[role] for role in roles))
    return [position for position in named if position in sheet.unused()]


def header_score(row: list[str], options: Options, kinds: list[str]) -> float:
    """How much like a header a row looks.

    Best is the header of one of these kinds, with about 1 for each role. Next comes a row of return
    periods, if a curve is wanted, and last the header of any other table.
    """
    across = 0.0
    if periods_across(row):
        across = PERIODS_ACROSS_SCORE if "curve" in kinds else COMMONPLACE_SCORE / 2
    roles = _candidates(row, options, None)
    is_mostly_numbers = sum(cell[:1].isdigit() for cell in row) > len(row) / 2
    if not roles or (is_mostly_numbers and len(roles) <= 2):  # A row of numbers may have a label.
        return across
    is_table = len(roles) > 1 or "loss" in roles or "id" in roles
    other_table = min(COMMONPLACE_SCORE * len(roles), PERIODS_ACROSS_SCORE / 2) if is_table else 0
    wanted = [_score_as_kind(set(_candidates(row, options, kind)), kind) for kind in kinds]
    return max(across, other_table, *wanted)


def _score_as_kind(roles: set[str], kind: str) -> float:
    if kind != "curve":
        # Without ids, a return period is as likely to be a curve's.
        commonplace = COMMONPLACE_ROLES if "id" in roles else (*COMMONPLACE_ROLES, "return_period")
        scores = [COMMONPLACE_SCORE if role in commonplace else 1 for role in roles]
        return sum(scores) if "loss" in roles else 0
    # A title may name a curve, and so may a row's labels. A header also says what its points are.
    has_points = len(roles) > 1 and roles & {"loss", "return_period", "probability"}
    return len(roles) if has_points and roles & set(LOSS_ROLES) else 0


def periods_across(header: list[str]) -> dict[int, float]:
    """The return periods by their positions, if a header has one, or its probability, in each column."""
    periods = {}
    for position, cell in enumerate(header):
        number = WORDS_AROUND_PERIOD.sub("", cell).replace(",", "")
        if WHOLE_PERIOD.fullmatch(number):
            periods[position] = float(number)
        elif PROBABILITY_IN_PERCENT.fullmatch(cell):
            periods[position] = round(100 / float(cell[:-1].replace(",", ".")), 6)
        elif PROBABILITY_IN_DECIMALS.fullmatch(cell):
            periods[position] = round(1 / float(cell.replace(",", ".")), 6)
    return periods if len(set(periods.values()) & set(PERIODS)) >= MIN_USUAL_PERIODS else {}


def _chosen_names(header: list[str], options: Options) -> dict[str, Any]:
    """The user's names by role. Each later term of a list, or of "A+B", has a role of its own."""
    chosen = dict(options.columns)
    for role in ("loss", "part"):
        terms = chosen.get(role)
        if isinstance(terms, str) and not _positions_of(terms, header):
            terms = terms.split("+")
        if isinstance(terms, list) and terms:
            chosen[role] = terms[0]
            chosen |= {f"{role} {number}": name for number, name in enumerate(terms[1:], 2)}
    return chosen


def _positions_of(name: Any, header: list[str]) -> list[int]:
    """The columns that have a name exactly, or failing that in its plain form."""
    exact = [i for i, cell in enumerate(header) if cell.strip() == str(name).strip()]
    plain = plain_name(str(name))
    return exact or [i for i, cell in enumerate(header) if plain_name(cell) == plain != ""]


@cache
def _meanings(kind: str | None) -> dict[str, list[Meaning]]:
    """For each name, the roles that it may have in a kind of table, or in any kind."""
    names = COLUMN_NAMES | vocabulary.NAMES_IN_KIND.get(kind or "", {})
    if kind is None:
        names["loss"] = " | ".join(own["loss"] for own in vocabulary.NAMES_IN_KIND.values())
    meanings = defaultdict(list)
    for role in names.keys() - set(ROLES_NOT_IN_KIND.get(kind or "", ())):
        for tier, words in enumerate(names[role].split("|")):
            for rank, name in enumerate(words.split()):
                meanings[name].append(Meaning(tier, rank, role))
    return dict(meanings)


def _candidates(header: list[str], options: Options, kind: str | None) -> dict[str, list[int]]:
    """The positions of the columns that could play each role, the likeliest first."""
    chosen = _chosen_names(header, options)
    found = {role: _positions_of(name, header) for role, name in chosen.items() if name is not None}
    taken = {position for positions in found.values() for position in positions}
    offers = [
        (meaning, position)
        for position in set(range(len(header))) - taken
        for meaning in _meanings_of_column(header, position, kind)
        if meaning.role not in chosen
    ]
    best_tiers: dict[str, int] = {}
    for meaning, position in sorted(offers):
        if meaning.tier == best_tiers.setdefault(meaning.role, meaning.tier):
            found.setdefault(meaning.role, []).append(position)
    _drop_unsupported(found, header, options)
    return {role: found[role] for role in [*COLUMN_NAMES, *found] if found.get(role)}


def _meanings_of_column(header: list[str], position: int, kind: str | None) -> list[Meaning]:
    """The roles that a column's name may have, with any measure of a curve that its words name."""
    name = plain_name(header[position])
    meanings = _meanings(kind).get(name, [])
    measure = _measure_of_column(header, position) if kind in (None, "curve") else None
    if measure is None:
        return meanings
    as_measure = Meaning(tier=0 if name == plain_name(measure) else 1, rank=0, role=measure)
    if kind is None:
        return [*meanings, as_measure]
    # On a curve, "Loss (AEP)" is no plain loss, but "Return period (AEP)" is a return period.
    return [meaning for meaning in meanings if meaning.role not in LOSS_ROLES] or [as_measure]


def _drop_unsupported(found: dict[str, list[int]], header: list[str], options: Options) -> None:
    """Drop the roles that count only beside another, or only in the absence of another."""
    chosen = options.columns
    # "Type" is too common a word to mean Oasis's sample type, except beside its summary.
    if "sample_type" in found and "summary" not in found and "sample_type" not in chosen:
        found["sample_type"] = [i for i in found["sample_type"] if plain_name(header[i]) != "type"]
    if not ("rate_cv" in found or "group" in chosen or options.rate_cv):
        found.pop("group", None)
    # The word "analysis", in an option, also serves for a catalogue.
    if chosen.get("analysis", "") is None and "catalogue" not in chosen:
        has_analysis = set(COLUMN_NAMES["analysis"].split()) & set(map(plain_name, header))
        if not has_analysis:
            found.pop("catalogue", None)
    for alternatives in ALTERNATIVE_ROLES:
        present = sorted(filter(found.get, alternatives), key=lambda role: role not in chosen)
        for role in present[1:]:
            del found[role]


def _measure_of_column(header: list[str], position: int) -> str | None:
    """The measure that a column names. A bare TVaR is that of the column before: AEP, TVaR, OEP, TVaR."""
    name = header[position]
    is_bare_tvar = position > 0 and plain_name(name) in ("tvar", "tce")
    if is_bare_tvar and (before := vocabulary.measure_named(header[position - 1])):
        return vocabulary.tvar_of(before)
    measure = vocabulary.measure_named(name)
    return (
        measure if measure and not re.search(NOT_LOSS_WORDS, vocabulary.curve_words(name)) else None
    )
