"""The other side of a comparison: its losses at some return periods, and the bounds that judge them.

`alpha` is the accepted probability of a false alarm in the whole comparison. It is shared equally
among the two ends of all the intervals that are judged, which is Bonferroni's correction.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...model.arguments import numbers, whole
from ...model.ep_curve import MEASURES, WEIGHT_SUM_RTOL, ranked_curve
from ...model.formatting import figures, signed
from ...model.messages import Message
from ...model.options import Option, advice
from ...model.table import ELT
from ...model.years import SAMPLE_MEANS, Years, independent_years, rankings
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ..backtesting.dispersion import describe_dispersion, dispersion, why_untestable
from ..measures.sampling_error import quantile_interval, true_period_interval
from ..return_periods import return_periods
from .changes import CAUSES, ChangeAttribution
from .findings import list_periods

if TYPE_CHECKING:
    import pandas as pd

# A table cannot be asked for its loss at a shorter return period than this.
SHORTEST_RETURN_PERIOD = 1 + 1e-6
# Nor can it be asked at a longer one than this.
LONGEST_RETURN_PERIOD = 1e9
# These measures are quantiles, which can be judged against a simulation. A TVaR cannot.
QUANTILES = ("aep", "oep")
# A cause that moves the average annual loss by less than this share of it is not mentioned.
NEGLIGIBLE_EFFECT_SHARE = 1e-9


@dataclass
class OtherSide:
    """The other's losses, by measure. NaN marks a return period that it lacks or cannot judge.

    Attributes
    ----------
    losses : dict
        The other's loss at each return period.
    bounds : dict
        The interval in which a loss must lie for the two to agree.
    whose_bounds : str or None
        "other" for bounds on the other's true loss, in which the table's loss must lie. "expected"
        for bounds that the table predicts, in which the other's loss must lie. None for a second
        table, which has no sampling error, so that both bounds are its loss.
    notes : list
        How the other was read and judged.
    effects : dict
        For a second table, what each kind of change added to the AEP.
    """

    losses: dict[str, Floats]
    bounds: dict[str, Interval]
    whose_bounds: str | None
    notes: list[Message]
    effects: dict[str, Floats] = field(default_factory=dict)


def side_of_years(years: Years, periods: Floats, alpha: float) -> OtherSide:
    """The empirical quantiles of simulated years, with distribution-free confidence intervals."""
    ranked = rankings(years)
    n = independent_years(years)
    curve = ranked_curve(ranked, periods)
    is_covered = curve["aep"].notna().to_numpy()
    is_judged = is_covered & (periods <= n)
    tests = len(np.unique(periods[is_judged])) * len(ranked)
    bounds = {}
    for measure, ranking in ranked.items():
        lower, upper = quantile_interval(ranking, n, 1 / periods, alpha / 2 / max(tests, 1))
        bounds[measure] = Interval(
            np.where(is_judged, lower, np.nan), np.where(is_judged, upper, np.nan)
        )

    notes = _notes_on_bounds(
        n, alpha, tests, periods[~is_covered], periods[is_covered & ~is_judged]
    )
    notes += _notes_on_years(years, n)
    losses = {measure: curve[measure].to_numpy() for measure in curve}
    return OtherSide(losses, bounds, "other", notes)


def _notes_on_years(years: Years, n: int) -> list[Message]:
    """How many of the years are independent, and how their counts vary."""
    notes = []
    if n != len(years):
        notes.append(
            Message(
                "fewer-independent-years",
                "The other's {years:,} years count as {independent:,}, since its {reason}.",
                years=len(years),
                independent=n,
                reason="samples share their events" if years.samples > 1 else "weights are unequal",
            )
        )
    if not why_untestable(years):
        notes.append(describe_dispersion(dispersion(years)))
    return notes


def _notes_on_bounds(
    n: int, alpha: float, tests: int, uncovered: Floats, too_long: Floats
) -> list[Message]:
    """What the bounds are, and why there are none at the periods that are uncovered or too long."""
    notes = []
    if tests:
        template = (
            "The bounds allow for the chance variation of {years:,} years. All of them together hold "
            "at least {percent:.6g}% of the time. A TVaR has no such bounds, and is not judged."
        )
        notes.append(Message("sampling-bounds", template, years=n, percent=100 * (1 - alpha)))
    if len(uncovered):
        template = "The other does not cover {periods}, and nothing is extrapolated."
        notes.append(Message("periods-not-covered", template, periods=list_periods(uncovered)))
    if len(too_long):
        template = "The other has too few independent years for a verdict at {periods}."
        notes.append(Message("too-few-years", template, periods=list_periods(too_long)))
    return notes


class _CurvePoints(NamedTuple):
    """A curve's loss at some return periods, and the periods of its points on either side of each."""

    loss: Floats
    shorter: Floats
    longer: Floats


def side_of_curve(elt: ELT, curve: pd.DataFrame, periods: Floats, alpha: float) -> OtherSide:
    """A curve's losses, with the bounds within which so many years of the table would put them."""
    points = {
        measure: _interpolate(curve[measure].dropna(), periods)
        for measure in MEASURES
        if measure in curve
    }
    losses = {measure: found.loss for measure, found in points.items()}
    notes = []
    if any((found.shorter < found.longer).any() for found in points.values()):
        template = "A period that the curve lacks was read between its neighbours."
        notes.append(Message("curve-interpolated", template))
    if curve.attrs.get("weighted"):
        template = (
            "The curve's periods are weighted. Oasis's TVaR ignores the weights, so it is not like "
            "the table's, and any bounds here are those of years with equal weights."
        )
        notes.append(Message("tvar-ignores-weights", template))
    if curve.attrs.get("years") is None:
        return OtherSide(losses, {}, "expected", [*notes, _sampling_error_unknown()])

    n = whole("the curve's years", curve.attrs["years"])
    measures = [measure for measure in QUANTILES if measure in points]
    if curve.attrs.get("basis") == SAMPLE_MEANS and "oep" in measures:
        measures.remove("oep")
        template = (
            "The curve's OEP is a mean of largest losses, which no table has: it is not judged."
        )
        notes.append(Message("oep-not-judged", template))
    if not measures:
        notes.append(Message("nothing-to-judge", "The curve has no AEP or OEP to judge."))
        return OtherSide(losses, {}, "expected", notes)

    is_judged = np.array([points[measure].longer <= n for measure in measures])
    tests = is_judged.sum()
    bounds = {
        measure: _expected_bounds(elt, measure, points[measure], n, alpha / 2 / max(tests, 1))
        for measure in measures
    }
    is_covered = np.isfinite([points[measure].loss for measure in measures]).any(axis=0)
    too_long = periods[is_covered & ~is_judged.any(axis=0)]
    notes = _notes_on_bounds(n, alpha, tests, periods[~is_covered], too_long) + notes
    return OtherSide(losses, bounds, "expected", notes)


def _sampling_error_unknown() -> Message:
    option = Option("periods", of_other=True)
    return Message(
        "sampling-error-unknown",
        "The curve does not say how many years were simulated, so its sampling error cannot be "
        "told.{advice}",
        advice=advice(" For a verdict, give that number with {option}.", option=option),
    )


def _expected_bounds(
    elt: ELT, measure: str, points: _CurvePoints, n: int, tail_probability: float
) -> Interval:
    """Where n years of the table would put each point, but for `tail_probability` on each side.

    A curve has too few points for bounds of its own. Its loss of a given rank has a true return
    period between two known ones, so it lies between the table's losses at those.
    """
    is_judged = points.longer <= n
    count = is_judged.sum()
    shortest, longest = true_period_interval(
        n, points.shorter[is_judged], points.longer[is_judged], tail_probability
    )
    periods = np.concatenate([shortest, longest])
    frame = return_periods(elt, periods.clip(SHORTEST_RETURN_PERIOD, LONGEST_RETURN_PERIOD))
    out_of_range = [periods < SHORTEST_RETURN_PERIOD, periods > LONGEST_RETURN_PERIOD]

    def table_losses(end: str) -> Floats:
        # The AEP is known between two bounds, and the OEP exactly.
        losses = np.asarray(frame.get(f"{measure}_{end}", frame[measure]))
        return np.select(out_of_range, [0, np.inf], losses)

    bounds = Interval(np.full(len(is_judged), np.nan), np.full(len(is_judged), np.nan))
    bounds.lower[is_judged] = table_losses("lower")[:count]
    bounds.upper[is_judged] = table_losses("upper")[count:]
    return bounds


def _interpolate(curve: pd.Series, periods: Floats) -> _CurvePoints:
    """Between two points the loss is linear in the log of the period. Outside them all is NaN."""
    listed = curve.index.to_numpy(float)
    losses = numbers(f"the curve's {curve.name}", curve)
    padded = np.concatenate([[np.nan], listed, [np.nan]])
    # A period that is listed, but for rounding, has that point on both its sides.
    shorter = padded[np.searchsorted(listed, periods * (1 + WEIGHT_SUM_RTOL))]
    longer = padded[np.searchsorted(listed, periods * (1 - WEIGHT_SUM_RTOL)) + 1]
    loss = np.interp(np.log(periods), np.log(listed), losses) if len(listed) else np.nan
    is_outside = np.isnan(shorter) | np.isnan(longer)
    return _CurvePoints(*(np.where(is_outside, np.nan, part) for part in (loss, shorter, longer)))


def side_of_table(
    elt: ELT, other: ELT, periods: Floats, years: float, own_aep: Floats
) -> OtherSide:
    """A second table's losses, and what moved the AEP from that table's to `own_aep`."""
    frame = return_periods(other, periods, years=years)
    losses = {measure: frame[measure].to_numpy() for measure in MEASURES}
    attribution = ChangeAttribution(other, elt)

    def aep(table: ELT) -> Floats:
        return np.asarray(return_periods(table, periods, years=years)["aep"])

    effects = attribution.effects(aep, losses["aep"], own_aep)
    bounds = {measure: Interval(loss, loss) for measure, loss in losses.items()}
    return OtherSide(losses, bounds, None, _notes_on_changes(attribution), effects)


def _notes_on_changes(attribution: ChangeAttribution) -> list[Message]:
    """Which events two tables share, and what moved the average annual loss."""
    mean_before = attribution.before.mean()
    mean_after = attribution.after.mean()
    effects = attribution.effects(lambda table: np.asarray(table.mean()), mean_before, mean_after)
    causes = [
        f"{signed(float(effect), 7)} from {CAUSES[cause]}"
        for cause, effect in effects.items()
        if abs(effect) > NEGLIGIBLE_EFFECT_SHARE * mean_after
    ]
    counts = attribution.counts
    notes = [
        Message(
            "event-counts",
            "Events in both tables: {shared:,}. Added since the other: {added:,}. "
            "Removed: {removed:,}.",
            shared=counts.shared,
            added=counts.added,
            removed=counts.removed,
        ),
        Message(
            "average-annual-losses",
            "The average annual loss goes from {other} to {own}{causes}.",
            other=figures(mean_before, 7),
            own=figures(mean_after, 7),
            causes=f": {', '.join(causes)}" if causes else "",
        ),
    ]
    wholes = (attribution.before, attribution.after)
    tables = [table for whole in wholes for table in whole.parts.values() or [whole]]
    if any(table.report and "id" not in table.report.columns for table in tables):
        template = "A table has no ids, so events were matched by their order, perhaps wrongly."
        notes.append(Message("matched-by-order", template))
    return notes
