"""The chance of reaching the capital, with one assumption changed at a time."""

from typing import Any

import numpy as np

from ..io.money import Money
from ..model.table import ELT
from ..risk.measures.sensitivity import assuming
from ..risk.reinsurance.net import net_chance
from ..risk.solvency.break_even import scaled
from ..risk.solvency.verdict import deciding_limits, verdict_of
from .verdict import Verdict

MEMORY = 1e8  # for the brackets that illustrate; the verdict may use more


def variations(verdict: Verdict, money: Money) -> dict[str, tuple[float, float]]:
    elt, tower, check = verdict.elt, verdict.tower, verdict.check
    cases = {"As audited": (elt, check.years)}
    cases |= {f"Rates × {k:g}": scaled(elt, tower, k, check.years) for k in (0.8, 1.25)}
    cases |= {name: (table, check.years) for name, table in _tables(verdict, money).items()}
    if not tower.annual:
        cases["Twice the period"] = elt, 2 * check.years
    limits = {name: _limits(verdict, *case) for name, case in cases.items()}
    return limits | (
        {"No reinsurance": (verdict.gross.lower, verdict.gross.upper)} if tower else {}
    )


def _tables(verdict: Verdict, money: Money) -> dict[str, ELT]:
    elt = verdict.elt
    cvs = (0, 1.5, 3) if elt.law == "pareto" else (0, 0.5, 1)
    tables = {f"Every cv {cv:g}": assuming(elt, cv=cv) for cv in cvs}
    if elt.rate_cv.any():
        tables["No clustering"] = elt.replace(rate_cv=0)
    else:
        tables["Clustering, rate_cv 0.5"] = elt.replace(rate_cv=0.5)
    if elt.law != "gamma":
        tables["Gamma losses"] = assuming(elt, law="gamma")
    if elt.floor.max() < (cap := 0.4 * verdict.check.capital) < elt.cap.min():
        tables[f"Events capped at {money(cap)}"] = assuming(elt, cap=cap)
    return tables


def _law(elt: ELT) -> tuple[Any, ...]:
    """What varies between the tables. A cap counts only where it can bite."""
    largest = np.where(elt.cv * elt.loss > 0, elt.exposure, elt.loss)
    return elt.cv * elt.loss, np.minimum(elt.cap, largest), elt.rate, elt.rate_cv, elt.law


def _limits(verdict: Verdict, table: ELT, years: float) -> tuple[float, float]:
    """A change that changes nothing has the verdict's interval, and a close call is refined."""
    check, tower = verdict.check, verdict.tower
    same = all(np.array_equal(a, b) for a, b in zip(_law(table), _law(verdict.elt), strict=True))
    if same and years == check.years:
        return check.lower, check.upper
    lower, upper = map(float, net_chance(table, tower, check.capital, years, 0.02, MEMORY))
    if verdict_of(lower, upper, check.level) == "undecided":
        return deciding_limits(table, tower, check.capital, check.level, years)
    return lower, upper
