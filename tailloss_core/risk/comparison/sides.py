"""The other side of a comparison: its losses at some return periods, and the limits on them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import numbers, whole
from ...model.messages import Message
from ...model.options import Option, advice
from ...model.result import figures, signed
from ...model.table import ELT
from ...model.years import (
    MEASURES,
    SAMPLE_MEANS,
    SUMMED,
    Years,
    independent_years,
    ranked_curve,
    rankings,
)
from ...numerics.arrays import Floats, Pair
from ..measures.return_periods import return_periods
from ..measures.sampling_error import quantile_interval, straying_periods
from .changes import CAUSES, ChangeAttribution
from .dispersion import dispersion, untestable

if TYPE_CHECKING:
    import pandas as pd

# Amounts this near are a tie. Our own are known no better, and a file's have been rounded.
TIE = 1e-3
SHORTEST, LONGEST = 1 + 1e-6, 1e9  # the return periods that a table can be asked for
QUANTILES = ("aep", "oep")


@dataclass
class Side:
    """The other's losses, and limits where they can be judged. NaN marks what it lacks.

    The limits are the "other"'s own, or those "expected" of it if the table is right. A
    second table has no sampling error, so its limits are its losses, and nobody's to show.
    """

    losses: dict[str, Floats]
    limits: dict[str, Pair]
    notes: list[str]
    moves: dict[str, Floats] = field(default_factory=dict)
    whose: str = "other"


def beside_years(elt: ELT, years: Years, periods: Floats, risk: float) -> Side:
    ranked, n = rankings(years), independent_years(years)
    curve = ranked_curve(ranked, periods)
    covered = curve["aep"].notna().to_numpy()
    judged = covered & (periods <= n)
    count = len(np.unique(periods[judged])) * len(ranked)
    limits = {}
    for name, ranking in ranked.items():
        found = quantile_interval(ranking, n, 1 / periods, risk / 2 / max(count, 1))
        lower, upper = np.where(judged, found, np.nan)
        limits[name] = lower, upper
    notes = _on_limits(n, risk, count, periods[~covered])
    if (thin := covered & ~judged).any():
        notes.append(
            f"The other has too few independent years for a verdict at {in_years(periods[thin])}."
        )
    if n != len(years):
        why = "samples share their events" if years.samples > 1 else "weights are unequal"
        notes.append(f"The other's {len(years):,} years count as {n:,}, since its {why}.")
    mean = float(years.weight @ years.total)
    notes.append(
        f"The average annual loss is {figures(elt.mean(), 7)}, and the other's {figures(mean, 7)}."
    )
    if not untestable(years):
        notes.append(str(dispersion(years)))
    return Side({name: curve[name].to_numpy() for name in curve}, limits, notes)


def _on_limits(n: int, risk: float, count: int, unjudged: Floats) -> list[str]:
    notes = [
        f"The limits allow for the chance variation of {n:,} years. All of them together hold at least "
        f"{100 * (1 - risk):.6g}% of the time. TVaR has none, and is not judged."
    ] * bool(count)
    if len(unjudged):
        notes.append(f"The other does not cover {in_years(unjudged)}, and nothing is extrapolated.")
    return notes


def in_years(periods: ArrayLike) -> str:
    """
    >>> in_years([1000, 5, 200])
    '5, 200 and 1,000 years'
    """
    *others, last = (f"{period:,.10g}" for period in np.unique(periods))
    return f"{', '.join(others)} and " * bool(others) + f"{last} years"


def beside_curve(elt: ELT, curve: pd.DataFrame, periods: Floats, risk: float) -> Side:
    points = {name: _read_off(curve[name].dropna(), periods) for name in MEASURES if name in curve}
    losses = {name: found.loss for name, found in points.items()}
    notes: list[str] = []
    if any((found.shorter < found.longer).any() for found in points.values()):
        notes.append("A period that the curve lacks was read between its neighbours.")
    if curve.attrs.get("years") is None:
        unknown = Message(
            "sampling-error-unknown",
            "The curve does not say how many years were simulated, so its sampling error cannot be "
            "told.{advice}",
            advice=advice(
                " For a verdict, give that number with {option}.",
                option=Option("periods", of_other=True),
            ),
        )
        return Side(losses, {}, [*notes, unknown], whose="expected")
    n, names = whole("the curve's years", curve.attrs["years"]), set(QUANTILES) & set(points)
    if curve.attrs.get("basis") == SAMPLE_MEANS and "oep" in names:
        names.remove("oep")
        notes.append(
            "The curve's OEP is a mean of largest losses, which no table has: it is not judged."
        )
    if not names:
        return Side(losses, {}, [*notes, "The curve has no AEP or OEP to judge."], whose="expected")
    judged = np.array([points[name].longer <= n for name in names])
    each = risk / 2 / max(judged.sum(), 1)
    limits = {name: _expected(elt, name, points[name], n, each) for name in names}
    notes = _on_limits(n, risk, judged.sum(), periods[~judged.any(0)]) + notes
    return Side(losses, limits, notes, whose="expected")


class _Points(NamedTuple):
    """A curve's loss at some periods, and the periods of its points on either side of each."""

    loss: Floats
    shorter: Floats
    longer: Floats


def _expected(elt: ELT, name: str, points: _Points, n: int, risk: float) -> Pair:
    """Where n years of the table would put each point. A curve has too few for limits of its own."""
    rows = points.longer <= n
    strays = np.concatenate(straying_periods(n, points.shorter[rows], points.longer[rows], risk))
    far = return_periods(elt, strays.clip(SHORTEST, LONGEST))
    ends = [np.asarray(far.get(f"{name}_{end}", far[name])) for end in ("lower", "upper")]
    ends = [np.select([strays < SHORTEST, strays > LONGEST], [0, np.inf], end) for end in ends]
    lower, upper = np.full((2, len(rows)), np.nan)
    lower[rows], upper[rows] = ends[0][: rows.sum()], ends[1][rows.sum() :]
    return lower, upper


def _read_off(curve: pd.Series, periods: Floats) -> _Points:
    """Between two points the loss is linear in the log of the period. Outside them all is NaN."""
    listed, losses = curve.index.to_numpy(float), numbers(f"the curve's {curve.name}", curve)
    sides = np.concatenate([[np.nan], listed, [np.nan]])
    shorter = sides[np.searchsorted(listed, periods * (1 + SUMMED))]
    longer = sides[np.searchsorted(listed, periods * (1 - SUMMED)) + 1]
    loss = np.interp(np.log(periods), np.log(listed), losses) if len(listed) else shorter
    return _Points(*np.where(np.isnan(shorter + longer), np.nan, [loss, shorter, longer]))


def beside_table(elt: ELT, other: ELT, periods: Floats, years: float, ours: pd.DataFrame) -> Side:
    theirs, walk = return_periods(other, periods, years=years), ChangeAttribution(other, elt)
    losses = {name: theirs[name].to_numpy() for name in MEASURES}

    def aep(table: ELT) -> Floats:
        return np.asarray(return_periods(table, periods, years=years)["aep"])

    moves = walk.moves(aep, losses["aep"], ours["aep"].to_numpy())
    means = walk.moves(lambda table: np.asarray(table.mean()), other.mean(), elt.mean())
    causes = [
        f"{signed(float(x), 7)} from {CAUSES[c]}"
        for c, x in means.items()
        if abs(x) > 1e-9 * elt.mean()
    ]
    notes = [
        "Events in both tables: {shared:,}. Added since the other: {added:,}. "
        "Removed: {removed:,}.".format(**walk.counts()),
        f"The average annual loss goes from {figures(other.mean(), 7)} to {figures(elt.mean(), 7)}"
        + f": {', '.join(causes)}" * bool(causes)
        + ".",
    ]
    if any(table.report and "id" not in table.report.columns for table in (elt, other)):
        notes.append("A table has no ids, so events were matched by their order, perhaps wrongly.")
    return Side(losses, {name: (loss, loss) for name, loss in losses.items()}, notes, moves, "")
