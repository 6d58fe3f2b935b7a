"""The report's section on reinsurance: gross, ceded and net."""

from collections.abc import Iterator

import pandas as pd

import tailloss_core as tl

from ..answers.layered import layered_periods
from ..answers.net import SEED, years_to_simulate
from ..answers.reinsurance import describe
from ..model.result import figures
from .phrases import amount_or_dash, chance_between, needed, table_of
from .sections import Audit

CURVES = ("gross", "ceded", "net")


def introduction(audit: Audit) -> str:
    simulated = (
        f" Reinstatements can run out, so ceded and net figures draw on {years_to_simulate(audit.elt):,} "
        "simulated years."
    )
    return (
        "## Reinsurance\n\nA layer pays the part of each event's loss that is above its retention, up "
        "to its limit. Gross losses are before it, ceded ones are what it pays, and net ones are the "
        "rest. Their means add up; their losses at a return period need not, as they come from "
        f"different years.{simulated * bool(audit.tower.annual)}"
    )


def tables(audit: Audit) -> Iterator[tuple[pd.DataFrame, str]]:
    """Each with its caption. Where the verdict has a figure, that one is shown."""
    elt, tower, years = audit.elt, audit.tower, audit.years
    options = {"years": years, "n": years_to_simulate(elt), "seed": SEED}
    cover = audit.noting(tl.reinsure, elt, tower.layers, audit.capital, **options)
    means = cover.expected_gross, cover.expected_recovery, cover.expected_net
    chances = [chance_between(x.lower, x.upper) for x in (audit.check, cover.ceded, audit.net)]
    rows = list(zip(CURVES, (figures(mean, 4) for mean in means), chances, strict=True))
    if len(tower.layers) > 1:
        each = zip(tower.layers, audit.recoveries, strict=True)
        rows[2:2] = [(f"of which to {describe(x)}", figures(mean, 4), "") for x, mean in each]
    yield (
        table_of(rows, "total", "mean", "chance of reaching the capital"),
        f"The total loss in {audit.period}, in {audit.unit}.",
    )
    frame = audit.noting(layered_periods, elt, tower, audit.periods, years=years, seed=SEED)
    frame.loc["gross", "aep"] = audit.return_periods["aep"].to_numpy()
    frame.loc[("net", audit.own_period), "aep"] = needed(audit.net)
    for name, what in (("aep", "total loss (AEP)"), ("aep_tvar", "TVaR of the total loss")):
        columns = [frame.loc[curve, name].map(amount_or_dash) for curve in CURVES]
        periods = (f"{period:,.6g}" for period in audit.periods)
        yield (
            table_of(zip(periods, *columns, strict=True), audit.return_label.lower(), *CURVES),
            f"The {what} at each return period, in {audit.unit}.",
        )
