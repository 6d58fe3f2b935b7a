"""Figures of the commands' answers, for --plot and for the report."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ...io.money import Money, figures
from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ...risk.backtesting.result import Backtest
from ...risk.comparison.findings import sampling_bounds
from .plots import INK, PALE
from .style import GREY, legend, literal, mark_periods, panels, styled

# This colour marks a capital that fails, or a loss that differs.
ALERT_COLOUR = "#D55E00"
# This is the colour of the capital, which no curve has.
CAPITAL_COLOUR = "#009E73"
# This is the colour of the file that a table is compared with.
OTHER_COLOUR = "#0072B2"
# The totals before, to and after reinsurance have these looks.
LAYERED_LOOKS: dict[str, dict[str, Any]] = {
    "gross": {"color": GREY, "linestyle": "--"},
    "ceded": {"color": "#E69F00", "linestyle": "-."},
    "net": {"color": INK},
}
# A figure by return period has a panel with each of these titles.
PANEL_TITLES = {"aep": "The total loss (AEP)", "oep": "The largest event (OEP)"}
# The legend calls the sampling bounds one of these, according to whose bounds they are.
BOUNDS_LABELS = {
    "other": "the other's sampling error",
    "expected": "where chance could put the other",
}
# A bar for a smaller multiple of the ruin probability than this runs to the edge of its figure.
SMALLEST_SHOWN_RATIO = 1e-4


class BoundedCurve(NamedTuple):
    """Pr(S ≥ s) at some thresholds, with bounds on it."""

    probability: Floats
    bounds: Interval


@styled()
def exceedance(
    s: Floats,
    curves: Mapping[str, BoundedCurve],
    money: Money,
    xlabel: str,
    floor: float,
    title: str = "",
    marked: Any = (),
) -> Figure:
    """Exceedance curves on a logarithmic axis that runs down to `floor`, with their bounds shaded.

    Each curve has a point at those of the thresholds s that are `marked`.
    """
    figure, (ax,) = panels()
    x = s / money.unit
    points = np.flatnonzero(np.isin(s, marked)).tolist()
    marker = "o" if points else ""
    for name, curve in curves.items():
        look = LAYERED_LOOKS.get(name, {"color": INK})
        # A bound of zero cannot be drawn on this axis, so the shading stops just out of sight.
        lower, upper = curve.bounds.clipped(floor / 2)
        ax.fill_between(x, lower, upper, color=look["color"], alpha=0.2, linewidth=0)
        ax.plot(x, curve.probability, label=name, marker=marker, markevery=points, **look)
    ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel=literal(money.axis(xlabel)), ylabel="Chance of reaching it", ylim=(floor, 1.5))
    ax.set_title(literal(title), wrap=True)
    if len(curves) > 1:
        ax.legend(loc="upper right")
    return figure


@styled()
def mark_capital(
    figure: Figure, capital: float | None, ruin_probability: float, odds: str
) -> Figure:
    """Rule the ruin probability across an `exceedance` figure, and the capital down it.

    `odds` is that probability in words, and the `capital` is in the unit of the axis.
    """
    (ax,) = figure.axes
    label = f"accepted ruin probability, {odds}"
    ax.axhline(ruin_probability, color=ALERT_COLOUR, linewidth=1, linestyle=":", label=label)
    ax.yaxis.set_major_formatter(lambda p, _: f"1 in {figures(1 / p)}" if p < 1 else "certain")
    if capital is not None:
        ax.axvline(capital, color=CAPITAL_COLOUR, linewidth=2, label="the capital")
    # A legend within the axes would hide the capital's line.
    if earlier := ax.get_legend():
        earlier.remove()
    legend(figure, [ax], columns=2)
    return figure


@styled()
def layered(frame: pd.DataFrame, money: Money, label: str, title: str) -> Figure:
    """Gross, ceded and net losses by return period."""
    figure, axes = panels(2, sharey=True)
    figure.suptitle(title, fontsize=10, wrap=True)
    for ax, (measure, panel_title) in zip(axes, PANEL_TITLES.items(), strict=True):
        for curve, look in LAYERED_LOOKS.items():
            losses = frame.loc[curve, measure].sort_index()
            ax.plot(losses.index, losses / money.unit, marker="o", label=curve, **look)
        mark_periods(ax, losses.index, label)
        ax.set_title(panel_title)
    axes[0].set_ylabel(literal(money.axis("Loss")))
    legend(figure, axes)
    return figure


@styled()
def comparison(
    frame: pd.DataFrame,
    money: Money,
    label: str = "Return period",
    backtest: Backtest | None = None,
) -> Figure:
    """A result of `compare`, with a panel for each of the AEP and the OEP that the other has.

    A `backtest` is drawn under them.
    """
    frame = frame.sort_index()
    measures = [name for name in PANEL_TITLES if frame[f"other_{name}"].notna().any()] or ["aep"]
    whole, axes = panels(len(measures), sharey=True)
    figure: Any = whole
    if backtest:
        whole.clear()
        whole.set_figheight(2 * whole.get_figheight())
        halves = whole.add_gridspec(2)
        figure, below = whole.add_subfigure(halves[0]), whole.add_subfigure(halves[1])
        axes = figure.subplots(1, len(measures), sharey=True, squeeze=False).ravel()
        backtest.plot(below.subplots()).set_title("The back-test: each year at its percentile")
    top = 1.08 * (_largest_finite_loss(frame) / money.unit) or 1
    for ax, measure in zip(axes, measures, strict=True):
        _draw_comparison(ax, frame, measure, money, top)
        mark_periods(ax, frame.index, label)
        ax.set(title=PANEL_TITLES[measure], ylim=(-top / 40, top))
    axes[0].set_ylabel(literal(money.axis("Loss")))
    legend(figure, axes, 2 * len(measures))
    return whole


@styled()
def percentiles(backtest: Backtest) -> Figure:
    """Each year of a back-test at its percentile under the table."""
    figure, (ax,) = panels()
    backtest.plot(ax)
    return figure


def _largest_finite_loss(frame: pd.DataFrame) -> float:
    """The largest of both sides' quantiles, and of their upper bounds."""
    columns = []
    for measure in PANEL_TITLES:
        columns += [frame[measure], frame[f"other_{measure}"]]
        if found := sampling_bounds(frame, measure):
            columns.append(found.bounds.upper)
    losses = np.array(columns, float)
    return float(losses.max(initial=0, where=np.isfinite(losses)))


def _draw_comparison(ax: Any, frame: pd.DataFrame, measure: str, money: Money, top: float) -> None:
    periods = frame.index
    if found := sampling_bounds(frame, measure):
        # An infinite bound runs off the top.
        lower, upper = found.bounds.map(lambda bound: np.minimum(bound / money.unit, 2 * top))
        ax.vlines(periods, lower, upper, color=PALE, linewidth=5, label=BOUNDS_LABELS[found.whose])
    ax.plot(periods, frame[measure] / money.unit, color=INK, marker=".", label="the table")
    others = frame[f"other_{measure}"] / money.unit
    differs = frame[f"{measure}_verdict"] == "differs"
    if not differs.all():
        ax.plot(periods[~differs], others[~differs], "o", color=OTHER_COLOUR, label="the other")
    if differs.any():
        look = {"color": ALERT_COLOUR, "markersize": 7, "label": "the other, where it differs"}
        ax.plot(periods[differs], others[differs], "X", **look)


@styled()
def pass_or_fail(
    ratios: Mapping[str, float], verdicts: list[str], odds: str, net: str = ""
) -> Figure:
    """Named multiples of the ruin probability, as bars to either side of 1.

    `odds` is the ruin probability in words, and `net` the word that marks a net figure, if it is one.
    """
    figure, (ax,) = panels(height=1.3 + 0.3 * len(ratios))
    values = np.array(list(ratios.values()))
    smallest = np.clip(values.min(), SMALLEST_SHOWN_RATIO, 1)
    largest = max(values.max(), 1)
    # The axis is stretched by this factor at each end, to make room for the bars' labels.
    margin = 1.5 * (largest / smallest) ** 0.13
    left = max(smallest / margin, SMALLEST_SHOWN_RATIO)
    right = largest * margin

    colours = [{"passes": INK, "fails": ALERT_COLOUR}.get(verdict, GREY) for verdict in verdicts]
    ax.barh(range(len(values)), values.clip(left) - 1, left=1, color=colours, height=0.6)
    for row, value in enumerate(values):
        has_no_room = left == SMALLEST_SHOWN_RATIO and value < margin * left
        _label_bar(ax, row, value, left, inside=has_no_room)

    ax.axvline(1, color="black", linewidth=1.5)
    for words, edge in (("← passes  ", "right"), ("  fails →", "left")):
        ax.text(1, 1.02, words, ha=edge, transform=ax.get_xaxis_transform(), weight="bold")
    xlabel = f"The {net}probability, as a multiple of the accepted {odds}"
    ax.set(xscale="log", xlim=(left, right), xlabel=xlabel)
    ax.xaxis.set_major_formatter("{x:g}")
    if right <= 100 * left:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.set_yticks(range(len(values)), map(literal, ratios))
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    return figure


def _label_bar(ax: Any, row: int, ratio: float, left_edge: float, inside: bool) -> None:
    """Write a ratio at the end of its bar. One that is near to 1 gets a third digit."""
    digits = 3 if 0.9 < ratio < 1.1 else 2
    text = f"under {SMALLEST_SHOWN_RATIO:g}" if ratio < left_edge else figures(ratio, digits)
    to_the_right = ratio > 1 or inside
    ax.annotate(
        text,
        xy=(max(ratio, left_edge), row),
        xytext=(4 if to_the_right else -4, 0),
        textcoords="offset points",
        ha="left" if to_the_right else "right",
        va="center",
        color="white" if inside else "black",
    )
