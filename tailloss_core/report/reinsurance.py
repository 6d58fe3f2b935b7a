"""The report's section on reinsurance: gross, ceded and net."""

from collections.abc import Iterator

import pandas as pd

import tailloss_core as tl

from ..model.result import earned, figures
from ..risk.reinsurance.layer_years import LayerYears
from ..risk.reinsurance.net import SEED
from ..risk.reinsurance.return_periods import layered_periods
from ..risk.reinsurance.tower import describe
from .phrases import amount_or_dash, chance_between, needed, table_of
from .sections import Audit

CURVES = ("gross", "ceded", "net")


def introduction(audit: Audit) -> str:
    years = LayerYears(audit.elt, audit.tower).default_years
    simulated = (
        f" Reinstatements can run out, so ceded and net figures draw on {years:,} simulated years. "
        "They have only the digits that so many years earn, and each TVaR is given as a 95% interval."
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
    options = {"years": years, "n": LayerYears(elt, tower).default_years, "seed": SEED}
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
    at_the_level = needed(audit.net), audit.net.needed_lower, audit.net.needed_upper
    frame.loc[("net", audit.own_period), ["aep", "aep_lower", "aep_upper"]] = at_the_level
    for name, what in (("aep", "total loss (AEP)"), ("aep_tvar", "TVaR of the total loss")):
        columns = [_cells(frame.loc[curve], name) for curve in CURVES]
        periods = (f"{period:,.6g}" for period in audit.periods)
        yield (
            table_of(zip(periods, *columns, strict=True), audit.return_label.lower(), *CURVES),
            f"The {what} at each return period, in {audit.unit}.",
        )


def _cells(curve: pd.DataFrame, name: str) -> list[str]:
    """One curve's column. A simulated loss has the digits that it has earned, and a TVaR its interval."""
    if (curve["method"] == "bracket").all():
        return [amount_or_dash(amount) for amount in curve[name]]
    cells = []
    for estimate, lower, upper in curve[[name, f"{name}_lower", f"{name}_upper"]].to_numpy():
        middle, low, high = earned(estimate, lower, upper, most_digits=4)
        cells.append(f"{low} to {high}" if name == "aep_tvar" and low != high else middle)
    return cells
