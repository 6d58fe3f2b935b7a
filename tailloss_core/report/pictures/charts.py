"""Pictures of the commands' answers, for --plot and for the report. Each returns a Figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ...io.money import Money, figures
from ...risk.comparison.compare import limits_in
from .plots import INK, PALE
from .style import legend, literal, mark_periods, panels, styled

FAILS, OTHER, GREY = "#D55E00", "#0072B2", "#555555"
CURVES: dict[str, dict[str, Any]] = {
    "gross": {"color": GREY, "linestyle": "--"},
    "ceded": {"color": "#E69F00", "linestyle": "-."},
    "net": {"color": INK},
}
TITLES = {"aep": "The total loss (AEP)", "oep": "The largest event (OEP)"}
LIMITS = {"other": "the other's sampling error", "expected": "where chance could put the other"}


@styled()
def exceedance(
    s: Any,
    curves: Mapping[str, Any],
    money: Money,
    xlabel: str,
    floor: float,
    title: str = "",
    marked: Any = (),
) -> Figure:
    """Chances down to `floor`. Each curve is its lower limit, itself and its upper limit.

    A point is put on it at those of the amounts s that are `marked`.
    """
    figure, (ax,) = panels()
    points = np.flatnonzero(np.isin(s, marked)).tolist()
    for name, (lower, chance, upper) in curves.items():
        look = CURVES.get(name, {"color": INK})
        ends = np.maximum([lower, upper], floor / 2)
        ax.fill_between(s / money.unit, *ends, color=look["color"], alpha=0.2, linewidth=0)
        ax.plot(
            s / money.unit, chance, label=name, marker="o" * bool(points), markevery=points, **look
        )
    ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel=literal(money.axis(xlabel)), ylabel="Chance of reaching it", ylim=(floor, 1.5))
    ax.set_title(literal(title), wrap=True)
    if len(curves) > 1:
        ax.legend(loc="upper right")
    return figure


@styled()
def mark_capital(figure: Figure, capital: float | None, level: float, words: str) -> Figure:
    """Rule the level across an `exceedance` picture, and the capital down it."""
    (ax,) = figure.axes
    ax.axhline(level, color=FAILS, linewidth=1, linestyle=":", label=f"the level, {words}")
    ax.yaxis.set_major_formatter(lambda p, _: f"1 in {figures(1 / p)}" if p < 1 else "certain")
    if capital is not None:
        ax.axvline(capital, color="black", linewidth=1, linestyle="--", label="the capital")
    ax.legend(loc="upper right", frameon=True, edgecolor="white", framealpha=1)
    return figure


@styled()
def layered(frame: pd.DataFrame, money: Money, label: str, title: str) -> Figure:
    """Gross, ceded and net losses by return period."""
    figure, axes = panels(2, sharey=True)
    figure.suptitle(title, fontsize=10, wrap=True)
    for ax, (name, heading) in zip(axes, TITLES.items(), strict=True):
        for curve, look in CURVES.items():
            losses = frame.loc[curve, name].sort_index()
            ax.plot(losses.index, losses / money.unit, marker="o", label=curve, **look)
        mark_periods(ax, losses.index, label)
        ax.set_title(heading)
    axes[0].set_ylabel(literal(money.axis("Loss")))
    legend(figure, axes)
    return figure


@styled()
def comparison(frame: pd.DataFrame, money: Money, label: str = "Return period") -> Figure:
    """The result of `compare`. A limit that is infinite runs off the top."""
    frame = frame.sort_index()
    names = [name for name in TITLES if frame[f"other_{name}"].notna().any()] or ["aep"]
    figure, axes = panels(len(names), sharey=True)
    amounts = frame.filter(regex="[ao]ep(_upper)?$").to_numpy(float) / money.unit
    top = 1.08 * amounts.max(initial=0, where=np.isfinite(amounts)) or 1
    for ax, name in zip(axes, names, strict=True):
        periods, theirs = frame.index, frame[f"other_{name}"] / money.unit
        if limits := limits_in(frame, name):
            ends = (np.minimum(end / money.unit, 2 * top) for end in limits[1:])
            ax.vlines(periods, *ends, color=PALE, linewidth=5, label=LIMITS[limits[0]])
        ax.plot(periods, frame[name] / money.unit, color=INK, marker=".", label="the table")
        differs = frame[f"{name}_verdict"] == "differs"
        if not differs.all():
            ax.plot(periods[~differs], theirs[~differs], "o", color=OTHER, label="the other")
        if differs.any():
            look = {"color": FAILS, "markersize": 7, "label": "the other, where it differs"}
            ax.plot(periods[differs], theirs[differs], "X", **look)
        mark_periods(ax, periods, label)
        ax.set(title=TITLES[name], ylim=(-top / 40, top))
    axes[0].set_ylabel(literal(money.axis("Loss")))
    legend(figure, axes, 2 * len(names))
    return figure


@styled()
def pass_or_fail(ratios: Mapping[str, float], verdicts: list[str], level: str) -> Figure:
    """Each chance as a multiple of the level, on either side of the line between pass and fail."""
    figure, (ax,) = panels(height=1.3 + 0.3 * len(ratios))
    values = np.array(list(ratios.values()))
    left, right = np.clip(values.min(), 1e-4, 1), max(values.max(), 1)
    room = 1.5 * (right / left) ** 0.13  # for the labels
    left, right = max(left / room, 1e-4), right * room  # a smaller chance runs to the edge
    colours = [{"passes": INK, "fails": FAILS}.get(verdict, GREY) for verdict in verdicts]
    ends = values.clip(left)
    ax.barh(range(len(values)), ends - 1, left=1, color=colours, height=0.6)
    for row, (value, end) in enumerate(zip(values, ends, strict=True)):
        inside = value < room * left and left == 1e-4
        side = 1 if value > 1 or inside else -1
        look: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": "center"}
        look |= {"color": "white" if inside else "black", "textcoords": "offset points"}
        words = "under 0.0001" if value < left else figures(value, 2 + (0.9 < value < 1.1))
        ax.annotate(words, (end, row), (4 * side, 0), **look)
    ax.axvline(1, color="black", linewidth=1.5)
    for words, edge in (("← passes  ", "right"), ("  fails →", "left")):
        ax.text(1, 1.02, words, ha=edge, transform=ax.get_xaxis_transform(), weight="bold")
    ax.set(xscale="log", xlim=(left, right), xlabel=f"The chance, as a multiple of {level}")
    ax.xaxis.set_major_formatter("{x:g}")
    if right <= 100 * left:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.set_yticks(range(len(values)), map(literal, ratios))
    ax.invert_yaxis()
    ax.grid(axis="y", visible=False)
    return figure
