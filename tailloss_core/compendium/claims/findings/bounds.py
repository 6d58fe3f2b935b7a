"""Sections 1 and 3: what the four bounds need, and how they rank."""

import numpy as np
import pandas as pd
import scipy

import tailloss_core as tl

from ....methods.catalogue import BOUNDS, METHODS
from ....model.messages import ignoring_warnings
from ....numerics.arrays import Floats
from ....report.pictures.style import label
from ...lectures.words import multiple, number, percent
from ..claim import Claim
from ..evidence import Evidence

FAT_CV, LEVEL = 2, 0.005  # at this cv a Pareto has a variance, and no third moment


def _logs(e: Evidence, method: str) -> Floats:
    """A row for each scenario, and a column for each threshold."""
    return np.array([answers[method].log_probability for answers in e.answers.values()])


def _over_lower_limit(e: Evidence) -> Floats:
    """For each scenario, the log of the least bound over the bracket's lower limit."""
    limits = np.array([sc.truth.log_lower for sc in e.scenarios.values()])
    return np.asarray(np.min([_logs(e, method) - limits for method in BOUNDS], axis=(0, 2)))


def _fat_tables() -> dict[str, tl.ELT]:
    """One event a year, whose loss has the same mean and cv under each law."""
    laws = {"Gamma": "gamma", "lognormal": "lognormal", "Pareto": "pareto"}
    return {name: tl.ELT([1], [1], cv=FAT_CV, law=law) for name, law in laws.items()}


def _capped_capital(elt: tl.ELT, method: str, least: float) -> float:
    """The capital that a bound certifies if each loss is capped at that capital."""

    def excess(s: float) -> float:
        return float(METHODS[method](elt.replace(cap=s), s).log_probability - np.log(LEVEL))

    return float(scipy.optimize.brentq(excess, 0.99 * least, 10 / LEVEL, rtol=1e-6))


def fat_tails(_: Evidence) -> Claim:
    tables = _fat_tables()
    with ignoring_warnings("no-moment"):  # the table shows it
        asked = {m: [tl.safe_capital(t, LEVEL, method=m) for t in tables.values()] for m in BOUNDS}
    needed = [tl.return_periods(t, [1 / LEVEL]).aep.iloc[0] for t in tables.values()]
    rescued = {
        m: [_capped_capital(t, m, least) for t, least in zip(tables.values(), needed, strict=True)]
        for m in ("moment", "chernoff")
    }
    survive = all(max(asked[m]) < np.inf for m in ("markov", "cantelli", "moment"))
    rows = {label(m): amounts for m, amounts in asked.items()}
    rows |= {f"{label(m)}, losses capped there": amounts for m, amounts in rescued.items()}
    shown = [
        (name, *(number(x, 3) for x in row)) for name, row in (rows | {"needed": needed}).items()
    ]
    return Claim(
        "1",
        "Nothing is assumed of the tail but a second moment, so the approach “extends to "
        "fat-tailed distributions”.",
        f"Take one event a year, whose loss has mean 1 and cv {FAT_CV} under each of three laws. The "
        "table has the capital that each bound asks for at 1 in 200. Three bounds survive the two "
        "fat tails. Chernoff does not, but section 3 says that it needs an MGF. For the Pareto, the "
        f"Moment bound is held to k = {tl.moment(tables['Pareto'], asked['moment'][-1]).k}, and loses "
        "its lead. Capping each loss at the capital changes no chance of reaching it, and restores "
        "both, as lecture 10 shows.",
        (
            "Markov, Cantelli and Moment each certify some capital, and the favoured Moment the least",
            survive and bool(np.less_equal(asked["moment"], asked["cantelli"]).all()),
        ),
        ("each certifies some capital", survive),
        title="Fat tails",
        place="section 1, last paragraph",
        table=pd.DataFrame(shown, columns=["bound", *tables]),
    )


def never_zero(e: Evidence) -> Claim:
    elt = e.scenarios["fixed"].elt
    nothing = np.exp(-elt.rate[elt.loss > 0].sum())
    return Claim(
        "3",
        "The bounds apply to a table's total, of which it is assumed that Pr(S ≤ 0) = 0.",
        f"A year has no loss with probability {number(nothing, 3)}, so the assumption asks for more "
        "than is true. Nothing rests on it: each proof needs only that Pr(S < 0) = 0.",
        ("the bounds are valid on this table all the same", _over_lower_limit(e)[0] >= 0),
        title="A year without loss",
        place="section 3, first paragraph",
    )


def upper_bounds(e: Evidence) -> Claim:
    lowest = _over_lower_limit(e).min()
    return Claim(
        "3",
        "The inequalities of Markov, Cantelli, Moment and Chernoff are “upper bounds” on Pr(S ≥ s).",
        f"We compare each with the lower limit on the truth, at the {_logs(e, 'moment').size} "
        f"thresholds of the four scenarios. The table has each bound over the truth at {e.rarity}.",
        ("no bound is ever below that limit", lowest >= 0),
        title="The four bounds are bounds",
        place="section 3, equations (Mar), (Cant), (Mom) and (Ch)",
        table=e.by_scenario(
            lambda _, sc: {label(m): number(sc.where_it_matters(m)) for m in BOUNDS}
        ),
    )


def cantelli_upgrade(e: Evidence) -> Claim:
    worse = _logs(e, "cantelli") > _logs(e, "markov") + 1e-9
    capitals = e.capitals
    return Claim(
        "3",
        "Cantelli is expected to “perform much better” than Markov, at almost no more cost.",
        f"The table has the capital that each asks for at {e.rarity}. Cantelli is the looser "
        f"only from the mean μ up to μ + σ²/μ, which is {worse.sum()} of {worse.size} thresholds.",
        (
            "Cantelli asks for under half as much in each scenario",
            (capitals.loc["Cantelli"] < capitals.loc["Markov"] / 2).all(),
        ),
        title="Cantelli improves on Markov",
        place="section 3, on Cantelli's inequality",
        table=e.by_scenario(
            lambda name, _: {m: e.money(capitals[name][m]) for m in ("Markov", "Cantelli")}
        ),
    )


def moment_beats_two(e: Evidence) -> Claim:
    excess = max((_logs(e, "moment") - _logs(e, other)).max() for other in ("markov", "chernoff"))
    return Claim(
        "3",
        "The Moment bound cannot be worse than Markov's. Nor, “in an unlimited optimisation”, than "
        "Chernoff's, as Philips and Nelson proved.",
        "We run both searches to their minima, and let k start at 0, where the bound is 1. The table "
        f"has the Moment bound as a share of each at {e.rarity}.",
        ("it is above neither at any threshold of any scenario", excess < 1e-9),
        title="Moment is never above Markov or Chernoff",
        place="section 3, after equation (Mom), and its last paragraph",
        table=e.by_scenario(
            lambda _, sc: {
                f"of {label(m)}": number(sc.where_it_matters("moment") / sc.where_it_matters(m))
                for m in ("markov", "chernoff")
            }
        ),
    )


def _becomes_exact(e: Evidence, method: str, section: str, place: str, claim: str) -> Claim:
    sc, (ratios, log_ratios) = e.scenarios["fixed"], e.long_periods(method)
    years, needed = e.long_years, e.needed_over_long_periods
    there = [METHODS[method](sc.elt, needed[t], years=t).probability * sc.period for t in years]
    extra = [
        tl.safe_capital(sc.elt, 1 / sc.period, years=t, method=method) / needed[t] for t in years
    ]
    table = {
        "years": [f"{t:,}" for t in years],
        "bound / truth at 1.5 × mean": [number(x, 3) for x in ratios],
        "the same for their logs": [f"{x:.2f}" for x in log_ratios],
        f"bound / truth at 1 in {sc.period:,}": [number(x) for x in there],
        "capital asked / needed there": [f"{x:.2f}" for x in extra],
    }
    return Claim(
        section,
        claim,
        "The paper does not say how the threshold grows with the period, so we keep it at 1.5 times "
        f"the mean. Over {years[-1]:,} years the bound's logarithm is {log_ratios[-1]:.2f} of the "
        f"truth's, but the bound itself is {multiple(ratios[-1])} the truth. At 1 in {sc.period:,}, "
        f"the capital that it asks for over that period is only {percent(extra[-1] - 1)} too much. "
        "Losses are fixed.",
        ("bound over truth ends below 1.1", ratios[-1] < 1.1),
        ("the ratio of their logarithms ends above 0.9", log_ratios[-1] > 0.9),
        title=f"{label(method)} over a long period",
        place=place,
        table=pd.DataFrame(table),
    )


def chernoff_becomes_exact(e: Evidence) -> Claim:
    claim = (
        "By large deviation theory, the Chernoff bound “becomes exact” as the period grows. The "
        "formula given has an o(t) in its exponent, and is right."
    )
    return _becomes_exact(e, "chernoff", "3", "section 3, last paragraph", claim)


def moment_becomes_exact(e: Evidence) -> Claim:
    claim = (
        "The Moment bound, “as already established, converges to the actual value” when a period has "
        "many events. Section 3 had offered the argument “very informally”."
    )
    return _becomes_exact(e, "moment", "6.1", "section 6.1, third paragraph", claim)


CLAIMS = [
    fat_tails,
    never_zero,
    upper_bounds,
    cantelli_upgrade,
    moment_beats_two,
    chernoff_becomes_exact,
    moment_becomes_exact,
]
