"""What stands beside the verdict on the report's first page, as Markdown. It must do on its own."""

from typing import Any

import numpy as np

from ..model.result import figures
from ..model.table import ELT
from ..risk.comparison.basis import has_spread
from ..risk.solvency.break_even import BreakEven, Turn
from ..risk.solvency.verdict import verdict_of
from .phrases import chance_between, literal
from .sections import Audit

CITATION = (
    "Isabella Gollini and Jonathan Rougier, *Rapidly bounding the exceedance probabilities of high "
    "aggregate losses*, 2015, arXiv:1507.01853"
)


def particulars(audit: Audit, name: Any, entity: Any, preparer: Any, date: Any) -> str:
    """Those that were given."""
    facts = {
        "Entity": entity,
        "Loss table": name or audit.study.name,
        "Currency": audit.currency,
        "Prepared by": preparer,
        "Date": date,
    }
    return "\n".join(f"- **{what}:** {literal(fact)}" for what, fact in facts.items() if fact)


def fragility(audit: Audit) -> str:
    """The values at which the verdict turns."""
    search, elt = BreakEven(audit.elt, audit.tower, audit.net), audit.elt
    rates, cv, rate_cv = map(audit.noting, (search.rates, search.cv, search.rate_cv))
    size = _of_a_cv(cv, "every loss has a cv") + _example(audit)
    clustering = _of_a_cv(rate_cv, "the rates vary from year to year with a cv (the rate\\_cv)")
    lines = [
        "## How fragile the verdict is\n",
        f"{_spread(audit)} {_clustering(elt)} Each break-even value below changes one assumption. "
        "A cv is a standard deviation over a mean.\n",
        f"- **Rates.** {_of_rates(rates)}",
        f"- **Size of a loss.** {size}",
        f"- **Clustering.** {clustering}",
    ]
    return "\n".join(lines)


def _of_rates(turn: Turn) -> str:
    if turn.value is None:
        if turn.passes_first:
            return f"The capital still passes with every event {turn.last:,g} times as frequent."
        return f"The capital does not pass even with every event {1 / turn.last:,g} times as rare."
    change = 100 * abs(turn.value - 1)
    by = "less than 1%" if change < 1 else f"about {figures(change, 2 + (95 < change < 100))}%"
    if not turn.passes_first:
        return f"For the capital to pass, every event's rate would have to fall by **{by}**."
    return f"The capital turns from passing to failing when every event's rate rises by **{by}**."


def _of_a_cv(turn: Turn, subject: str) -> str:
    if turn.value is None:
        outcome = "passes" if turn.passes_first else "does not pass"
        tried = f"from {turn.first:g} to {turn.last:g}"
        return f"The capital {outcome} when {subject} of any value tried, {tried}."
    value = f"**about {turn.value:.2g}**" if turn.value >= 0.01 else "**less than 0.01**"
    if turn.passes_first:
        return f"The capital turns from passing to failing when {subject} of {value}."
    return f"The capital turns from failing to passing only when {subject} of {value}."


def _example(audit: Audit) -> str:
    """The first cv of the sensitivity that gives another verdict."""
    for name, limits in audit.variations.items():
        verdict = verdict_of(*limits, audit.level)
        if name.startswith("Every cv") and verdict not in (audit.net.verdict, "undecided"):
            cv, chance = name.split()[-1], chance_between(*limits)
            return f" With a cv of {cv} the chance is {chance}, and it {verdict}."
    return ""


def _spread(audit: Audit) -> str:
    elt, given = audit.elt, audit.study.elt
    if (random := elt.cv * elt.loss > 0).any():
        low, high = (figures(cv, 2) for cv in np.quantile(elt.cv[random], [0, 1]))
        cvs = f"a cv of {low}" if low == high else f"cvs from {low} to {high}"
        if not has_spread(given):
            return f"The table has no secondary uncertainty of its own, and was given {cvs}."
        if random.all():
            return f"The losses have secondary uncertainty, with {cvs}."
        return f"Of {len(elt):,} events, {random.sum():,} have secondary uncertainty, with {cvs}."
    if has_spread(given):
        how = (
            "was set aside" if given.cv.any() else "is in its samples, and any cv is on top of that"
        )
        return f"The table's secondary uncertainty {how}."
    if given.report.kind == "years" and not given.report.basis:
        return "**The table has no secondary uncertainty** but what its simulated losses hold."
    return (
        "**The table has no secondary uncertainty:** each event is taken to cost exactly its mean, "
        "which as a rule understates the risk."
    )


def _clustering(elt: ELT) -> str:
    if not elt.rate_cv.any():
        return "Events are taken to occur independently."
    ends = dict.fromkeys(f"{cv:g}" for cv in (elt.rate_cv.min(), elt.rate_cv.max()))
    return f"Events are taken to cluster, with a rate\\_cv of {' to '.join(ends)}."


def method(audit: Audit) -> str:
    elt, outcomes = audit.elt, audit.checks()["outcome"]
    checks = "agree" if (outcomes == "agrees").all() else "**do not all agree**"
    rows = f"{len(elt):,} row{'s' * (len(elt) != 1)}"
    return (
        f"**Basis.** The table has {rows}, and its {audit.gross}average annual loss is "
        f"{figures(elt.mean(), 4)}. Premiums are not counted. The method builds on {CITATION}. The "
        f"limits were computed with tailloss (Appendix C). Independent calculations of the "
        f"{audit.gross}total {checks} (Appendix A)."
    )


def signatures(preparer: Any) -> str:
    names = [f"Prepared by {literal(preparer)}" if preparer else "Prepared by", "Reviewed by"]
    return "\n".join(f"- {name}: signature and date" for name in names)
