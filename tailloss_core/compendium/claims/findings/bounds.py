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
from ...scenarios import REGULATORY_PERIOD
from ..claim import Claim, Criterion
from ..evidence import Evidence

# At this cv a Pareto has a variance, and no third moment.
HEAVY_TAIL_CV = 2


def _log_bounds(evidence: Evidence, method: str) -> Floats:
    """A method's log bounds, with a row for each scenario, and a column for each threshold."""
    return np.array([answers[method].log_probability for answers in evidence.answers.values()])


def _least_log_margins(evidence: Evidence) -> Floats:
    """For each scenario, the log of the least bound over the bracket's lower bound."""
    log_lower = np.array([scenario.truth.log_lower for scenario in evidence.scenarios.values()])
    return np.asarray(
        np.min([_log_bounds(evidence, method) - log_lower for method in BOUNDS], axis=(0, 2))
    )


def _tables_by_severity() -> dict[str, tl.ELT]:
    """One event a year, whose loss has the same mean and cv under each severity."""
    families = {"Gamma": "gamma", "lognormal": "lognormal", "Pareto": "pareto"}
    return {
        name: tl.ELT([1], [1], cv=HEAVY_TAIL_CV, law=family) for name, family in families.items()
    }


def _capped_capital(elt: tl.ELT, method: str, least: float) -> float:
    """The capital that a bound certifies if each loss is capped at that capital.

    `least` is the capital that is really needed, near which the search starts.
    """

    def excess(s: float) -> float:
        return float(
            METHODS[method](elt.replace(cap=s), s).log_probability - np.log(1 / REGULATORY_PERIOD)
        )

    return float(scipy.optimize.brentq(excess, 0.99 * least, 10 * REGULATORY_PERIOD, rtol=1e-6))


def heavy_tails(_: Evidence) -> Claim:
    tables = _tables_by_severity()
    with ignoring_warnings("no-moment"):  # The table shows what they would say.
        asked = {
            method: [
                tl.safe_capital(elt, 1 / REGULATORY_PERIOD, method=method)
                for elt in tables.values()
            ]
            for method in BOUNDS
        }
    needed = [tl.return_periods(elt, [REGULATORY_PERIOD]).aep.iloc[0] for elt in tables.values()]
    rescued = {
        method: [
            _capped_capital(elt, method, least)
            for elt, least in zip(tables.values(), needed, strict=True)
        ]
        for method in ("moment", "chernoff")
    }
    survive = all(max(asked[method]) < np.inf for method in ("markov", "cantelli", "moment"))
    rows = {label(method): amounts for method, amounts in asked.items()}
    rows |= {
        f"{label(method)}, losses capped there": amounts for method, amounts in rescued.items()
    }
    shown = [
        (name, *(number(x, 3) for x in row)) for name, row in (rows | {"needed": needed}).items()
    ]
    return Claim(
        section="1",
        claim=(
            "Nothing is assumed of the tail but a second moment, so the approach “extends to "
            "fat-tailed distributions”."
        ),
        measured=(
            f"Take one event a year, whose loss has mean 1 and cv {HEAVY_TAIL_CV} under each of "
            "three severities. The table has the capital that each bound asks for at 1 in 200. "
            "Three bounds survive the two heavy tails. Chernoff does not, but section 3 says that "
            "it needs an MGF. For the Pareto, the Moment bound is held to k = "
            f"{tl.moment(tables['Pareto'], asked['moment'][-1]).k}, and loses its lead. Capping "
            "each loss at the capital changes no chance of reaching it, and restores both, as "
            "lecture 10 shows."
        ),
        holds=Criterion(
            "Markov, Cantelli and Moment each certify some capital, and the favoured Moment the least",
            survive and bool(np.less_equal(asked["moment"], asked["cantelli"]).all()),
        ),
        caveat=Criterion("each certifies some capital", survive),
        title="Heavy tails",
        place="section 1, last paragraph",
        table=pd.DataFrame(shown, columns=["bound", *tables]),
    )


def year_without_loss(evidence: Evidence) -> Claim:
    elt = evidence.scenarios["fixed"].elt
    chance_of_no_loss = np.exp(-elt.rate[elt.loss > 0].sum())
    return Claim(
        section="3",
        claim="The bounds apply to a table's total, of which it is assumed that Pr(S ≤ 0) = 0.",
        measured=(
            f"A year has no loss with probability {number(chance_of_no_loss, 3)}, so the "
            "assumption asks for more than is true. Nothing rests on it: each proof needs only "
            "that Pr(S < 0) = 0."
        ),
        holds=Criterion(
            "the bounds are valid on this table all the same", _least_log_margins(evidence)[0] >= 0
        ),
        title="A year without loss",
        place="section 3, first paragraph",
    )


def upper_bounds(evidence: Evidence) -> Claim:
    lowest = _least_log_margins(evidence).min()
    return Claim(
        section="3",
        claim=(
            "The inequalities of Markov, Cantelli, Moment and Chernoff are “upper bounds” on Pr(S "
            "≥ s)."
        ),
        measured=(
            "We compare each with the lower bound on the truth, at the "
            f"{_log_bounds(evidence, 'moment').size} thresholds of the four scenarios. The table "
            f"has each bound over the truth at {evidence.rarity}."
        ),
        holds=Criterion("none of the four is ever below that lower bound", lowest >= 0),
        title="The four bounds are bounds",
        place="section 3, equations (Mar), (Cant), (Mom) and (Ch)",
        table=evidence.by_scenario(
            lambda _, scenario: {
                label(method): number(scenario.where_it_matters(method)) for method in BOUNDS
            }
        ),
    )


def cantelli_improves_on_markov(evidence: Evidence) -> Claim:
    worse = _log_bounds(evidence, "cantelli") > _log_bounds(evidence, "markov") + 1e-9
    capitals = evidence.capitals
    return Claim(
        section="3",
        claim="Cantelli is expected to “perform much better” than Markov, at almost no more cost.",
        measured=(
            f"The table has the capital that each asks for at {evidence.rarity}. Cantelli is the "
            f"looser only from the mean μ up to μ + σ²/μ, which is {worse.sum()} of {worse.size} "
            "thresholds."
        ),
        holds=Criterion(
            "Cantelli asks for under half as much in each scenario",
            (capitals.loc["Cantelli"] < capitals.loc["Markov"] / 2).all(),
        ),
        title="Cantelli improves on Markov",
        place="section 3, on Cantelli's inequality",
        table=evidence.by_scenario(
            lambda name, _: {
                method: evidence.money(capitals[name][method]) for method in ("Markov", "Cantelli")
            }
        ),
    )


def moment_beats_markov_and_chernoff(evidence: Evidence) -> Claim:
    excess = max(
        (_log_bounds(evidence, "moment") - _log_bounds(evidence, other)).max()
        for other in ("markov", "chernoff")
    )
    return Claim(
        section="3",
        claim=(
            "The Moment bound cannot be worse than Markov's. Nor, “in an unlimited optimisation”, "
            "than Chernoff's, as Philips and Nelson proved."
        ),
        measured=(
            "We run both searches to their minima, and let k start at 0, where the bound is 1. "
            f"The table has the Moment bound as a share of each at {evidence.rarity}."
        ),
        holds=Criterion("it is above neither at any threshold of any scenario", excess < 1e-9),
        title="Moment is never above Markov or Chernoff",
        place="section 3, after equation (Mom), and its last paragraph",
        table=evidence.by_scenario(
            lambda _, scenario: {
                f"of {label(method)}": number(
                    scenario.where_it_matters("moment") / scenario.where_it_matters(method)
                )
                for method in ("markov", "chernoff")
            }
        ),
    )


def _becomes_exact(evidence: Evidence, method: str, section: str, place: str, claim: str) -> Claim:
    """Judge the claim that a bound tends to the truth as the period grows."""
    scenario = evidence.scenarios["fixed"]
    ratios, log_ratios = evidence.long_periods(method)
    years = evidence.long_years
    needed = evidence.needed_over_long_periods
    probability_ratios = [
        METHODS[method](scenario.elt, needed[t], years=t).probability * scenario.period
        for t in years
    ]
    capital_ratios = [
        tl.safe_capital(scenario.elt, 1 / scenario.period, years=t, method=method) / needed[t]
        for t in years
    ]
    table = {
        "years": [f"{t:,}" for t in years],
        "bound / truth at 1.5 × mean": [number(x, 3) for x in ratios],
        "the same for their logs": [f"{x:.2f}" for x in log_ratios],
        f"bound / truth at 1 in {scenario.period:,}": [number(x) for x in probability_ratios],
        "capital asked / needed there": [f"{x:.2f}" for x in capital_ratios],
    }
    return Claim(
        section=section,
        claim=claim,
        measured=(
            "The paper does not say how the threshold grows with the period, so we keep it at 1.5 "
            f"times the mean. Over {years[-1]:,} years the bound's logarithm is "
            f"{log_ratios[-1]:.2f} of the truth's, but the bound itself is {multiple(ratios[-1])} "
            f"the truth. At 1 in {scenario.period:,}, the capital that it asks for over that "
            f"period is only {percent(capital_ratios[-1] - 1)} too much. Losses are fixed."
        ),
        holds=Criterion("bound over truth ends below 1.1", ratios[-1] < 1.1),
        caveat=Criterion("the ratio of their logarithms ends above 0.9", log_ratios[-1] > 0.9),
        title=f"{label(method)} over a long period",
        place=place,
        table=pd.DataFrame(table),
    )


def chernoff_becomes_exact(evidence: Evidence) -> Claim:
    claim = (
        "By large deviation theory, the Chernoff bound “becomes exact” as the period grows. The "
        "formula given has an o(t) in its exponent, and is right."
    )
    return _becomes_exact(evidence, "chernoff", "3", "section 3, last paragraph", claim)


def moment_becomes_exact(evidence: Evidence) -> Claim:
    claim = (
        "The Moment bound, “as already established, converges to the actual value” when a period "
        "has many events. Section 3 had offered the argument “very informally”."
    )
    return _becomes_exact(evidence, "moment", "6.1", "section 6.1, third paragraph", claim)


CLAIMS = [
    heavy_tails,
    year_without_loss,
    upper_bounds,
    cantelli_improves_on_markov,
    moment_beats_markov_and_chernoff,
    chernoff_becomes_exact,
    moment_becomes_exact,
]
