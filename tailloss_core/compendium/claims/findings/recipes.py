"""The Appendix: its three numerical recipes."""

import numpy as np
import pandas as pd

import tailloss_core as tl

from ...lectures.words import multiple, number, percent
from ...scenarios import PAPERS_N, Scenario
from ..claim import Claim
from ..evidence import Evidence


def _cost_of_recipe(e: Evidence, method: str) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    """By scenario: the recipe's largest ratio to the true minimum, its extra capital, and a table."""
    gaps = {
        name: sc.paper[method].log_probability - sc.best[method].log_probability
        for name, sc in e.scenarios.items()
    }
    worst = pd.Series({name: np.exp(gap.max()) for name, gap in gaps.items()})
    extra = pd.Series({name: e.ask_of_recipe(name, method) - 1 for name in e.scenarios})

    def columns(name: str, sc: Scenario) -> dict[str, str]:
        ratio, most = (
            sc.where_it_matters(method, "paper") / sc.where_it_matters(method),
            worst[name],
        )
        return {
            f"recipe / minimum at {e.rarity}": f"{ratio:.2f}",
            "at the worst threshold": f"{most:.2f}" if most < 100 else number(most, 3),
            "capital over the minimum's": percent(round(extra[name], 2)),
        }

    return worst, extra, e.by_scenario(columns)


def largest_k(e: Evidence) -> Claim:
    _, extra, table = _cost_of_recipe(e, "moment")
    return Claim(
        "Appendix",
        "A matched Gamma gives “an approximate upper bound” on the k worth trying. Section 3 has said "
        "that the search may stop at any k.",
        "It can stop short of the best k, far out in the tail. The result is still a bound, and the "
        "paper claims no more for it.",
        (f"it costs under 1% of capital at {e.rarity}", extra.max() < 0.01),
        ("it costs under 10%", extra.max() < 0.1),
        title="The search for k",
        place="Appendix, on the Moment bound",
        table=table,
    )


def range_of_v(e: Evidence) -> Claim:
    worst, extras, table = _cost_of_recipe(e, "chernoff")
    extra, capped = extras["capped"], e.scenarios["capped"]
    return Claim(
        "Appendix",
        "A Gamma's MGF ends at its rate β, so “the range for the control variable” v ends at the "
        "smallest β, and is searched at 1,001 points. A fixed loss is given the β of a cv of 0.1. For "
        "capped losses the MGFs are changed, and no other range is given.",
        "The range is right for the uncapped Gamma, of which it is said. The authors' R package keeps "
        "it under a cap, where the MGF is finite for every v. The result is a valid but looser bound. "
        "Any caveat is for that case alone, which Figures 6 and 7 show.",
        ("the recipe is within 1% of the minimum in each scenario", worst.max() < 1.01),
        ("it is so without a cap", max(worst["fixed"], worst["gamma"]) < 1.01),
        title="The search for v",
        place="Appendix, on the Chernoff bound and on capping",
        table=table,
        advice="**Under a cap, let Chernoff's v run past the Gamma's rate.** Stopping there asks for "
        f"{percent(round(extra, 2))} more capital at 1 in {capped.period:,}, in the capped scenario."
        if extra > 0.01
        else "",
    )


def ten_quantiles(e: Evidence) -> Claim:
    ratios = {name: sc.where_it_matters("panjer", "paper") for name, sc in e.scenarios.items()}
    short = -e.margins("panjer")
    gamma = e.scenarios["gamma"]
    lower, upper = tl.jeffreys_interval(PAPERS_N // gamma.period, PAPERS_N)
    noise = (upper - lower) / 2 * gamma.period

    def columns(name: str, sc: Scenario) -> dict[str, str]:
        return {
            f"estimate / truth at {e.rarity}": f"{ratios[name]:.2f}",
            "at the last threshold": f"{sc.looseness('panjer', 'paper'):.2f}",
            **e.capital_columns(name, "panjer"),
        }

    return Claim(
        "Appendix",
        "For Panjer's recursion, ten quantiles stand in for each random loss. Section 7 counts the "
        "method as “approximately exact”, like simulation.",
        "The quantiles cut off each loss's tail, so far enough out the error is on the unsafe "
        f"side. For comparison, {PAPERS_N:,} simulated years are good to ±{percent(noise)} at 1 "
        f"in {gamma.period:,}, and it is simulation that the authors prefer.",
        (
            f"the estimate at {e.rarity} is as near as the simulation's, in each scenario",
            max(abs(ratio - 1) for ratio in ratios.values()) < noise,
        ),
        ("the capital is within 5%", short.abs().max() < 0.05),
        title="Ten quantiles for a random loss",
        place="Appendix, on Panjer's recursion; section 7, second paragraph",
        table=e.by_scenario(columns),
        advice="**Do not replace a random loss by a few quantiles.** In the tail that errs on the "
        f"unsafe side. With Gamma losses, ten give {multiple(ratios['gamma'])} the true probability at "
        f"1 in {gamma.period:,}, which leaves the capital {percent(round(short['gamma'], 2))} short. "
        f"At a probability of {number(gamma.truth.probability[-1], 1)} they give "
        f"{multiple(gamma.looseness('panjer', 'paper'))} it."
        if max(ratios["gamma"], gamma.looseness("panjer", "paper")) < 0.95
        else "",
    )


CLAIMS = [largest_k, range_of_v, ten_quantiles]
