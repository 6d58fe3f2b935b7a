"""What an audit is asked: the capital, the ruin probability, and any changes to the table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..io.layer_terms import layers_from
from ..io.money import amount
from ..model.arguments import bad_argument, between, whole
from ..model.ep_curve import period_label
from ..model.formatting import figures
from ..model.messages import Argument, InputError, Message
from ..model.severity.named import ALTERNATIVE_SEVERITIES, severity_title
from ..model.table import ELT
from ..risk.measures.assumptions import PartChange, change_of_part, with_changes_by_part
from ..risk.reinsurance.tower import Tower

# An audit's ruin probability must be above this.
SMALLEST_RUIN_PROBABILITY = 1e-9
# A value above this is surely a confidence level that was given in place of a ruin probability.
LARGEST_RUIN_PROBABILITY = 0.5


@dataclass(frozen=True)
class Terms:
    """The question of an audit: is Pr(S ≥ capital) at most the ruin probability?

    S is the total loss over `years`, net of the `tower`, which may be empty. A `cv` or a `cap`
    replaces that of every event, and None keeps the table's own. The `part_changes` overrule them in
    single parts of a portfolio. The `currency` is only a label. The `seed` is that of the simulation
    that checks the verdict.
    """

    capital: float
    ruin_probability: float
    years: float
    cv: float | None
    cap: float | None
    seed: int
    tower: Tower
    currency: str | None
    part_changes: Mapping[str, PartChange] = field(default_factory=dict)

    def applied_to(self, elt: ELT) -> ELT:
        """A table with all the changes made to it."""
        return with_changes_by_part(elt, PartChange(self.cv, self.cap), self.part_changes)

    def cv_of_part(self, name: str) -> float | None:
        """The cv that a part is given: its own, or else the common one."""
        return change_of_part(name, PartChange(self.cv, self.cap), self.part_changes).cv

    @property
    def sets_cv(self) -> bool:
        """Whether a cv is given to the whole table or to any part."""
        return self.cv is not None or any(own.cv is not None for own in self.part_changes.values())

    @property
    def sets_cap(self) -> bool:
        """Whether a cap is given to the whole table or to any part."""
        return self.cap is not None or any(
            own.cap is not None for own in self.part_changes.values()
        )

    @property
    def cv_or_cap(self) -> str:
        """What is set, in words: "cv", "cap", "cv or cap", or "" if neither is."""
        is_set = {"cv": self.sets_cv, "cap": self.sets_cap}
        return " or ".join(word for word in is_set if is_set[word])

    @property
    def return_period(self) -> float:
        """The reciprocal of the ruin probability, rounded so that 0.005 gives exactly 200."""
        return float(f"{1 / self.ruin_probability:.9g}")

    @property
    def period(self) -> str:
        """The length of the period, in words."""
        return "a year" if self.years == 1 else f"{self.years:g} years"

    @property
    def period_label(self) -> str:
        """The label of an axis or a column of return periods."""
        return period_label(self.years)

    @property
    def probability_label(self) -> str:
        """The heading of a column of probabilities of reaching the capital."""
        return "Pr(S ≥ capital)" if self.years == 1 else f"Pr(S ≥ capital) in {self.period}"

    @property
    def unit(self) -> str:
        """The unit of the amounts, in words."""
        return self.currency or "the file's currency unit"

    @property
    def gross(self) -> str:
        """The word before a gross figure. Without reinsurance, none is needed."""
        return "gross " if self.tower else ""

    @property
    def net(self) -> str:
        """The word before a net figure. Without reinsurance, none is needed."""
        return "net " if self.tower else ""

    @property
    def changes(self) -> str:
        """The changes that are made to the table, in words, or "" if there are none."""
        return describe_changes(self.cv, self.cap, part_changes=self.part_changes)


def checked_terms(
    capital: Any,
    level: Any = 0.005,
    years: Any = 1,
    cv: Any = None,
    cap: Any = None,
    seed: Any = 1,
    layers: Any = None,
    currency: Any = None,
    part_changes: Mapping[str, PartChange] | None = None,
) -> Terms:
    """The terms of an audit, from numbers or from text such as "30m", "0.5%" and "10m xs 5m"."""
    terms = Terms(
        capital=between("capital", amount(capital, "capital")),
        ruin_probability=checked_ruin_probability(level),
        years=amount(years, "years"),
        cv=None if cv is None else amount(cv, "cv"),
        cap=None if cap is None else amount(cap, "cap"),
        seed=whole("seed", seed, 0),
        tower=Tower(layers_from(layers)),
        currency=str(currency) if currency else None,
        part_changes=part_changes or {},
    )
    terms.tower.check_period(terms.years)
    return terms


def checked_ruin_probability(level: Any) -> float:
    """The largest acceptable probability of ruin. A confidence level, such as 99.5%, is refused.

    >>> checked_ruin_probability("0.5%"), checked_ruin_probability(0.005)
    (0.005, 0.005)
    """
    text = str(level).strip()
    try:
        value = amount(text.removesuffix("%"))
    except InputError:
        value = math.nan
    if text.endswith("%"):
        value = float(f"{value / 100:.15g}")

    confidence = value if value < 1 else value / 100
    if LARGEST_RUIN_PROBABILITY < confidence < 1:
        raise InputError(
            Message(
                "confidence-for-ruin-probability",
                "{argument} is the largest acceptable ruin probability, so {value} would pass "
                "almost any capital. Did you mean {meant:.10g}, which is {percent:.10g}%?",
                argument=Argument("level"),
                value=text,
                meant=1 - confidence,
                percent=100 * (1 - confidence),
            )
        )
    if not SMALLEST_RUIN_PROBABILITY < value <= LARGEST_RUIN_PROBABILITY:
        rule = (
            f"a ruin probability between {SMALLEST_RUIN_PROBABILITY:g} and "
            f"{LARGEST_RUIN_PROBABILITY:g}, such as 0.005 or 0.5%"
        )
        raise bad_argument("level", rule, text)
    return value


def describe_changes(
    cv: float | None,
    cap: float | None,
    law: str | None = None,
    rate_cv: float | None = None,
    part_changes: Mapping[str, PartChange] | None = None,
) -> str:
    """A user's changes to a table, in words that can follow "with", or "" if there are none.

    >>> describe_changes(0.5, 5e6)
    'every cv set to 0.5 and each loss capped at 5,000,000'
    """
    changes = []
    if cv is not None:
        changes.append(f"every cv set to {cv:g}")
    if cap is not None:
        changes.append("no cap" if cap == math.inf else f"each loss capped at {figures(cap, 12)}")
    if law in ALTERNATIVE_SEVERITIES:
        changes.append(f"{severity_title(law)} losses")
    if rate_cv is not None:
        changes.append(f"a rate_cv of {rate_cv:g}")
    own = [
        f"{describe_changes(cv, cap)} in {name}" for name, (cv, cap) in (part_changes or {}).items()
    ]
    return ", but ".join(" and ".join(words) for words in (changes, own) if words)
