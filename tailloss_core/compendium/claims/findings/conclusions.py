"""Sections 6.2 and 7: what the paper concludes about the Moment bound."""

import numpy as np
import pandas as pd

import tailloss_core as tl

from ....methods.catalogue import BOUNDS
from ....report.pictures.style import label
from ... import timing
from ...lectures.words import multiple, number, percent
from ...scenarios import Scenario
from ..claim import Claim
from ..evidence import Evidence


def convergence(e: Evidence) -> Claim:
    fixed, extra = e.scenarios["fixed"], e.margins("moment")
    both = ("moment", "chernoff")
    gaps = [e.answers["fixed"][m].probability[-1] - fixed.truth.probability[-1] for m in both]
    ratios = [e.over_truth("fixed", m)[-1] for m in both]

    def columns(name: str, sc: Scenario) -> dict[str, str]:
        return {
            f"bound / truth at {e.rarity}": number(sc.where_it_matters("moment")),
            "at the last threshold": number(e.over_truth(name, "moment")[-1], 3),
            **e.capital_columns(name, "moment"),
        }

    return Claim(
        "6.2",
        "In Figure 3 the Chernoff and Moment bounds “converge on” the Panjer and Monte Carlo estimates. "
        "This is said of that case only.",
        f"At the figure's last threshold Moment is {number(gaps[0])} above the truth and Chernoff "
        f"{number(gaps[1])}, so on its linear scale they do meet. As ratios, Moment is "
        f"{multiple(ratios[0])} the truth and Chernoff {multiple(ratios[1])} it. The table is for the "
        "Moment bound, and adds the other three scenarios.",
        ("both ratios end below 1.5 in that case", max(ratios) < 1.5),
        ("both differences end below 0.01, a hundredth of the figure's height", max(gaps) < 0.01),
        title="The bounds in the tail",
        place="section 6.2, second paragraph",
        table=e.by_scenario(columns),
        advice="**Screen with the Moment bound, but do not set capital by it.** It is safe, and at "
        f"{e.rarity} it asks for {percent(extra.min())} to {percent(extra.max())} more than is needed.",
    )


def best_blend(e: Evidence) -> Claim:
    fixed = e.answers["fixed"]
    beaten = fixed["cantelli"].probability < fixed["moment"].probability * (1 - 1e-9)
    s = e.scenarios["fixed"].s[beaten]
    where = f", from {e.money(s[0])} to {e.money(s[-1])}" if beaten.any() else ""
    asked = e.capitals.loc[[label(method) for method in BOUNDS]]
    theirs = timing.printed_seconds()
    quicker = theirs["moment"] < theirs["chernoff"]
    return Claim(
        "7",
        "Of the four bounds, Moment offers the “best blend” of tightness and speed.",
        f"A blend need not be the tightest everywhere: with fixed losses Cantelli is tighter at "
        f"{beaten.sum()} of {len(beaten)} thresholds{where}. "
        f"The table has the capital that each asks for at {e.rarity}. "
        f"In the paper's timing tables Moment is quicker than Chernoff in {quicker.sum()} of "
        f"{len(quicker)} columns, and never takes over {theirs['moment'].max():g} s.",
        (
            "it asks for the least capital in each scenario, and is always quicker than Chernoff",
            bool((asked.idxmin() == "Moment").all() and quicker.all()),
        ),
        (
            "it asks for less than Chernoff",
            bool((asked.loc["Moment"] <= asked.loc["Chernoff"]).all()),
        ),
        title="The best blend",
        place="section 7, first paragraph",
        table=e.by_scenario(
            lambda name, _: {m: e.money(x) for m, x in asked[name].iloc[1:].items()}
        ),
    )


def guide_to_merging(e: Evidence) -> Claim:
    sc = e.scenarios["fixed"]
    s, whole = sc.needed, tl.moment(sc.elt, sc.needed).probability
    truth = tl.panjer(sc.elt, s, step=10.0 ** -(sc.d + 2)).probability
    changes = {}
    for d in range(sc.d, sc.d - 4, -1):
        table = sc.elt.compress(d)
        moved = tl.moment(table, s).probability / whole, tl.panjer(table, s).probability / truth
        changes[d] = np.array(moved) - 1
    missed = any(abs(bound) < 0.05 and abs(true) > 0.1 for bound, true in changes.values())
    rows = [(str(d), *(f"{x:+z.1%}" for x in pair)) for d, pair in changes.items()]
    return Claim(
        "7",
        "The Moment bound is “a quick way to assess how much merging can be done” before the total's "
        "distribution changes much.",
        f"We compare the change that each rounding makes to the bound with the change that it makes to "
        f"the probability itself, for fixed losses at 1 in {sc.period:,}.",
        ("the truth never moves by over 10% while the bound moves by under 5%", not missed),
        title="The Moment bound as a guide to merging",
        place="section 7, third paragraph",
        table=pd.DataFrame(rows, columns=["d", "change in the bound", "change in the truth"]),
    )


CLAIMS = [convergence, best_blend, guide_to_merging]
