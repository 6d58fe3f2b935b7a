"""`ELT.plot` and `Years.plot`: the losses by return period, with their intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model.arguments import bad_argument, between, one_of
from ..model.display.plots import (
    axes_or_new,
    draw_curve,
    label_return_period_axes,
    legend_text,
    plot_by_return_period,
)
from ..model.ep_curve import LONGEST_RETURN_PERIOD, PERIODS, checked_periods, period_label
from ..model.layer import Layer
from ..model.table import ELT
from ..model.years import Years, independent_years, rankings
from ..numerics.arrays import Floats
from ..numerics.interval import Interval
from .measures.sampling_error import quantile_interval
from .reinsurance.tower import Tower
from .return_periods import return_periods

if TYPE_CHECKING:
    import pandas as pd

    from ..model.display.plots import Axes


class _Look(NamedTuple):
    name: str
    linestyle: str


# The curves of one table share a colour, and each measure has its own name and line.
MEASURE_LOOKS = {
    "aep": _Look("total loss (AEP)", "-"),
    "aep_tvar": _Look("TVaR of the total loss", "-."),
    "oep": _Look("largest event (OEP)", "--"),
    "oep_tvar": _Look("TVaR of the largest event", ":"),
}
# A table's curve is computed at so many return periods.
TABLE_CURVE_POINTS = 60
# It starts at this return period.
SHORTEST_DRAWN_PERIOD = 1.25
# It runs to at least this multiple of the mean wait for an event, so that rare events show.
MEAN_WAITS_DRAWN = 20
# The curve of a long simulation is thinned to at most about so many points.
MOST_RANKS_DRAWN = 200
# The band of `Years.plot` is a 95% confidence interval, with this probability in each tail.
BAND_TAIL_PROBABILITY = 0.025


@plot_by_return_period.register(ELT)
def _plot_table(
    elt: ELT,
    ax: Axes | None,
    *,
    periods: ArrayLike | None,
    years: float,
    layers: Layer | Sequence[Layer] | None,
    measures: str | Sequence[str],
    label: str | None,
    **line: Any,
) -> Axes:
    names = _checked_measures(measures, tuple(MEASURE_LOOKS))
    years = between("years", years)
    if periods is None:
        periods = _periods_for(elt, years)
    periods = np.unique(checked_periods(periods))
    gross = return_periods(elt, periods, years=years)
    frames: dict[str | None, pd.DataFrame] = {None: gross}
    if Tower(layers, "layers"):
        frames = {"gross": gross, "net": return_periods(elt, periods, years=years, layers=layers)}

    ax = axes_or_new(ax)
    for side, frame in frames.items():
        curves = {name: (frame[name].to_numpy(), _bounds_in(frame, name)) for name in names}
        _draw_measures(ax, periods, curves, (label, side), line)
    return label_return_period_axes(ax, _axis_label(years), "Loss")


@plot_by_return_period.register(Years)
def _plot_years(
    years: Years, ax: Axes | None, *, measures: str | Sequence[str] | None, label: str, **line: Any
) -> Axes:
    ranked = rankings(years)
    names = list(ranked) if measures is None else _checked_measures(measures, tuple(ranked))
    n = round(min(1 / ranked["aep"].rarest, LONGEST_RETURN_PERIOD))
    # Of n equal years, the curve steps up just after each return period n / k. The last point, at
    # n + 1, is past the last step, and so shows the worst year.
    ranks = np.unique(np.geomspace(1, n, MOST_RANKS_DRAWN).round())[::-1]
    probabilities = np.append(ranks[ranks < n] / n, 1 / (n + 1))
    sample_size = independent_years(years)
    curves = {
        name: (
            ranked[name].quantile(probabilities),
            quantile_interval(ranked[name], sample_size, probabilities, BAND_TAIL_PROBABILITY),
        )
        for name in names
    }
    ax = axes_or_new(ax)
    _draw_measures(ax, 1 / probabilities, curves, (label,), {"drawstyle": "steps-pre"} | line)
    return label_return_period_axes(ax, _axis_label(1), "Loss")


def _axis_label(years: float) -> str:
    return "Return period (years)" if years == 1 else period_label(years)


def _checked_measures(measures: str | Sequence[str], known: tuple[str, ...]) -> list[str]:
    given: Sequence[Any] = measures if isinstance(measures, list | tuple) else [measures]
    if not given:
        raise bad_argument("measures", "at least one name", "an empty list", verb="hold")
    return [one_of("measures", name, known) for name in given]


def _periods_for(elt: ELT, years: float) -> Floats:
    """Return periods that are evenly spaced on a logarithmic axis."""
    events = years * float(elt.rate.sum())
    longest = max(PERIODS[-1], MEAN_WAITS_DRAWN / events if events else 0)
    return np.geomspace(
        SHORTEST_DRAWN_PERIOD, min(longest, LONGEST_RETURN_PERIOD), TABLE_CURVE_POINTS
    )


def _bounds_in(frame: pd.DataFrame, measure: str) -> Interval | None:
    """The bounds that a result of `return_periods` has for a measure, if any."""
    if f"{measure}_lower" not in frame:
        return None
    return Interval(frame[f"{measure}_lower"].to_numpy(), frame[f"{measure}_upper"].to_numpy())


def _draw_measures(
    ax: Axes,
    periods: Floats,
    curves: Mapping[str, tuple[Floats, Interval | None]],
    whose: tuple[str | None, ...],
    line: dict[str, Any],
) -> None:
    """Draw some measures in one colour: the caller's, or else the next that the axes offer."""
    look: dict[str, Any] = {}
    for measure, (losses, band) in curves.items():
        name, look["linestyle"] = MEASURE_LOOKS[measure]
        look["label"] = legend_text(*whose, name, "infinite" if np.isinf(losses).all() else None)
        look["color"] = draw_curve(ax, periods, losses, band, look, line)
