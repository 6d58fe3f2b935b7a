"""The probability of reaching the capital, with one assumption changed at a time."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from ..io.money import Money
from ..model.portfolio import laws_of
from ..model.severity.named import least_cv
from ..model.table import ELT
from ..numerics.interval import Interval
from ..risk.measures.assumptions import under_assumptions
from ..risk.reinsurance.net import quick_net_probability
from ..risk.solvency.break_even import with_scaled_rates
from ..risk.solvency.verdict import deciding_interval, verdict_of
from .formatting import probability_bounds
from .terms import Terms
from .verdict import Verdict

# A bracket that only illustrates has this relative width. The verdict's own is narrower.
ILLUSTRATION_RTOL = 0.02
# Such a bracket may use so many bytes. The verdict's own may use more.
ILLUSTRATION_MEMORY = 1e8
# Every rate is multiplied by each of these in turn.
VARIED_RATE_FACTORS = (0.8, 1.25)
# Every loss is given each of these cvs in turn.
VARIED_CVS = (0, 0.5, 1)
# These take their place for a Pareto severity, whose cv is above 1.
VARIED_PARETO_CVS = (0, 1.5, 3)
# A table without clustering is given this rate_cv.
VARIED_RATE_CV = 0.5
# Every loss is capped at this share of the capital.
VARIED_CAP_SHARE = 0.4


class Setting(NamedTuple):
    """A value for the cv of every loss, for the rate_cv of every group, or for a factor on the rates."""

    assumption: Literal["cv", "rate_cv", "rates"]
    value: float


class Variation(NamedTuple):
    """Bounds on Pr(S ≥ capital) under one changed assumption, and the verdict that they give.

    `setting` says what was changed, if that is an assumption with a break-even value.
    """

    label: str
    probability: Interval
    verdict: str
    setting: Setting | None = None


class _Case(NamedTuple):
    """A table and a period to try."""

    label: str
    elt: ELT
    years: float
    setting: Setting | None = None


def variations(verdict: Verdict, terms: Terms, money: Money) -> list[Variation]:
    """The table as it was audited, and then each variation of it."""

    def judged(label: str, probability: Interval, setting: Setting | None = None) -> Variation:
        lower, upper = probability
        return Variation(
            label, probability, verdict_of(lower, upper, terms.ruin_probability), setting
        )

    found = [
        judged(case.label, _probability(case, verdict, terms), case.setting)
        for case in _cases(verdict.elt, terms, money)
    ]
    if terms.tower:
        found.append(judged("No reinsurance", probability_bounds(verdict.gross)))
    return found


def _cases(elt: ELT, terms: Terms, money: Money) -> Iterator[_Case]:
    years = terms.years
    yield _Case("As audited", elt, years)
    for factor in VARIED_RATE_FACTORS:
        scaled = with_scaled_rates(elt, terms.tower, factor, years)
        yield _Case(f"Rates × {factor:g}", *scaled, Setting("rates", factor))
    has_pareto = any(map(least_cv, laws_of(elt)))
    for cv in VARIED_PARETO_CVS if has_pareto else VARIED_CVS:
        yield _Case(f"Every cv {cv:g}", under_assumptions(elt, cv=cv), years, Setting("cv", cv))
    if elt.rate_cv.any():
        yield _Case("No clustering", elt.replace(rate_cv=0), years, Setting("rate_cv", 0))
    else:
        clustered = elt.replace(rate_cv=VARIED_RATE_CV)
        setting = Setting("rate_cv", VARIED_RATE_CV)
        yield _Case(f"Clustering, rate_cv {VARIED_RATE_CV:g}", clustered, years, setting)
    if elt.law != "gamma":
        yield _Case("Gamma losses", under_assumptions(elt, law="gamma"), years)
    cap = VARIED_CAP_SHARE * terms.capital
    if elt.floor.max() < cap < elt.cap.min():
        yield _Case(f"Events capped at {money(cap)}", under_assumptions(elt, cap=cap), years)
    # A layer with annual terms has no meaning over any other period than a year.
    if not terms.tower.annual:
        yield _Case("Twice the period", elt, 2 * years)


def _probability(case: _Case, verdict: Verdict, terms: Terms) -> Interval:
    """A change that changes nothing gets the verdict's own bounds, and a close call is refined."""
    if case.years == terms.years and _same_model(case.elt, verdict.elt):
        return probability_bounds(verdict.net)
    lower, upper = quick_net_probability(
        case.elt, terms.tower, terms.capital, case.years, ILLUSTRATION_RTOL, ILLUSTRATION_MEMORY
    )
    if verdict_of(float(lower), float(upper), terms.ruin_probability) == "undecided":
        lower, upper = deciding_interval(
            case.elt, terms.tower, terms.capital, terms.ruin_probability, case.years
        )
    return Interval(float(lower), float(upper))


def _same_model(first: ELT, second: ELT) -> bool:
    """Whether two variations of one table describe the same losses."""
    pairs = zip(_varied_parameters(first), _varied_parameters(second), strict=True)
    return all(np.array_equal(one, other) for one, other in pairs)


def _varied_parameters(elt: ELT) -> list[Any]:
    """All that a variation may change. A cap counts only where a loss can reach it."""
    std = elt.cv * elt.loss
    largest_loss = np.where(std > 0, elt.exposure, elt.loss)
    return [std, np.minimum(elt.cap, largest_loss), elt.rate, elt.rate_cv, elt.law]
