"""General pictures for the lessons and the report. Each returns a matplotlib Figure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...io.money import Money
from ...methods.monte_carlo import occurrences, random_stream
from ...model.result import Result
from ...model.table import ELT, losses_of
from .style import legend, literal, looks_for, mark_periods, panels, styled

TAIL = "Pr(S ≥ s)"
INK, PALE = "#4B3B8F", "#BDB6DA"
ASSUMED = ("cv", "cap", "years", "rate_scale", "rate_cv", "law")  # what a sensitivity may sweep


def draw(ax: Any, x: Any, curves: Mapping[str, Any], **line: Any) -> None:
    """Curves are arrays or Results; an interval is shaded."""
    for (name, y), style in zip(curves.items(), looks_for(list(curves)), strict=True):
        if isinstance(y, Result):
            if y.lower is not None:
                ax.fill_between(x, y.lower, y.upper, color=style["color"], alpha=0.2, linewidth=0)
            y = y.probability
        ax.plot(x, y, label=literal(name), **{**style, **line})


@styled()
def lines(
    x: Any,
    curves: Mapping[str, Any],
    xlabel: str,
    ylabel: str = TAIL,
    *,
    title: str = "",
    log: str = "",
    ylim: tuple[float, float] | None = None,
    level: float | None = None,
    **line: Any,
) -> Figure:
    """Named curves against x. `log` names the logarithmic axes, and `level` is ruled across."""
    figure, (ax,) = panels()
    draw(ax, x, curves, **line)
    if level is not None:
        ax.axhline(level, color="#555555", linewidth=1, linestyle=":", label=f"level {level:g}")
    if "x" in log:
        ax.set_xscale("log")
    if "y" in log:
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel=literal(xlabel), ylabel=literal(ylabel), title=literal(title), ylim=ylim)
    if len(curves) > 1 or level is not None:
        legend(figure, [ax], 3 if max(map(len, curves)) < 24 else 2)
    return figure


@styled()
def bars(values: Mapping[str, float], xlabel: str, title: str = "", form: str = "{:.3g}") -> Figure:
    """Labelled horizontal bars, the first on top."""
    figure, (ax,) = panels(height=1.2 + 0.32 * len(values))
    draw_bars(ax, values, form)
    ax.set(xlabel=literal(xlabel), title=literal(title))
    return figure


def draw_bars(ax: Any, values: Mapping[str, float], form: str) -> None:
    looks = looks_for(list(values))
    colours = [style["color"] if "marker" in style else INK for style in looks]
    drawn = ax.barh(range(len(values)), list(values.values()), color=colours, height=0.65)
    ax.bar_label(drawn, [form.format(value) for value in values.values()], padding=3)
    ax.set_yticks(range(len(values)), map(literal, values))
    ax.invert_yaxis()
    ax.margins(x=0.14)
    ax.grid(axis="y", visible=False)


@styled()
def timeline(
    elt: ELT, periods: int, years: float, seed: int, capital: float, money: Money
) -> Figure:
    """Simulated periods as bars, each a stack of its events."""
    figure, (ax,) = panels()
    groups, rng = losses_of(elt, years).groups, random_stream(seed, (0, periods))
    events = pd.concat(
        pd.DataFrame({"period": period + 1, "loss": loss / money.unit})
        for period, loss in occurrences(groups, len(elt), periods, rng)
    ).sort_values("loss", ascending=False)
    totals = events.groupby("period")["loss"]
    ruinous = totals.transform("sum") >= capital / money.unit
    base = totals.cumsum() - events["loss"]
    colours = np.where(ruinous, INK, PALE)
    ax.bar(events["period"], events["loss"], bottom=base, color=colours, ec="white", lw=0.4)
    ax.axhline(
        capital / money.unit,
        color="black",
        ls="--",
        lw=1,
        label=literal(f"capital {money(capital)}"),
    )
    ax.set(
        xlabel="Simulated period", ylabel=literal(money.axis("Total loss")), xlim=(0, periods + 1)
    )
    ax.set_ylim(0, 1.06 * max(totals.sum().max(), capital / money.unit))
    ax.grid(axis="x", visible=False)
    legend(figure, [ax])
    return figure


@styled()
def events(elt: ELT, money: Money) -> Figure:
    """Each row as a point, and how much of the rate and of the mean lies below each loss."""
    figure, (left, right) = panels(2)
    order = np.argsort(elt.loss)
    order = order[(elt.loss[order] > 0) & (elt.rate[order] > 0)]
    rate, loss = elt.rate[order], elt.loss[order] / money.unit
    left.loglog(
        loss, rate, ".", color=INK, markersize=1.5 if len(elt) > 1000 else 6, rasterized=True
    )
    left.set(ylabel="Rate (a year)", title="Each point is an event")
    shares = {"occurrences": rate, "mean annual loss": rate * loss}
    below = {name: np.cumsum(w) / w.sum() for name, w in shares.items()}
    draw(right, loss, below, drawstyle="steps-post")
    right.set(xscale="log", ylabel="Share from events up to this loss", title="Which events matter")
    right.legend()
    for ax in (left, right):
        ax.set_xlabel(literal(money.axis("Mean loss of the event")))
    return figure


@styled()
def survival(laws: Mapping[str, ELT], top: float) -> Figure:
    """Pr(X > x) for tables that each have one event of rate 1."""
    figure, axes = panels(len(laws), height=2.8, sharey=True)
    x = np.linspace(0, top, 401)
    for ax, (name, elt) in zip(axes, laws.items(), strict=True):
        (law,) = losses_of(elt).severities
        with np.errstate(all="ignore"):
            ax.plot(x, [np.exp(law.log_survival(at)[0]) for at in x], color=INK)
        ax.set(title=name, xlabel="Loss x (millions)")
    axes[0].set_ylabel("Pr(X > x)")
    return figure


@styled()
def masses(g: Any, s: int, xlabel: str) -> Figure:
    """Pr(S = k) as bars, with those from s on picked out."""
    figure, (ax,) = panels(height=3.2)
    k = np.arange(len(g))
    ax.bar(k[:s], g[:s], color=PALE, label=f"S < {s}")
    ax.bar(k[s:], g[s:], color=INK, label=f"S ≥ {s}")
    ax.set(xlabel=literal(xlabel), ylabel="Probability")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()
    return figure


@styled()
def sensitivity(frame: pd.DataFrame, money: Money | None = None) -> Figure:
    """The result of `tailloss_core.sensitivity`: a curve for each combination that was swept."""
    money = money or Money.fitting(frame["s"].max())
    swept = [n for n in ASSUMED if n in frame and frame[n].nunique(dropna=False) > 1]

    def name(key: Any) -> str:
        shown = (
            "as given" if pd.isna(v) else v if n == "law" else money(v) if n == "cap" else f"{v:g}"
            for n, v in zip(swept or ["years"], key, strict=True)
        )
        return ", ".join(
            f"{n.replace('_', ' ')} {v}" for n, v in zip(swept or ["years"], shown, strict=True)
        )

    groups = frame.sort_values("s", kind="stable").groupby(
        swept or ["years"], dropna=False, sort=False
    )
    curves = {name(key): rows["probability"].to_numpy() for key, rows in groups}
    s = next(iter(groups))[1]["s"].to_numpy()
    if len(s) == 1:
        return bars({n: p[0] for n, p in curves.items()}, f"Pr(S ≥ {money(s[0])})")
    return lines(s / money.unit, curves, money.axis("Total loss s"), log="y")


@styled()
def return_curves(
    frame: pd.DataFrame, capital: float, money: Money, label: str = "Return period"
) -> Figure:
    """The result of `tailloss_core.return_periods`."""
    names = {"aep": "AEP (total)", "aep_tvar": "AEP TVaR", "oep": "OEP (largest event)"}
    frame = frame.sort_index()
    curves = {name: frame[column] / money.unit for column, name in names.items()}
    figure, (ax,) = panels()
    draw(ax, frame.index, curves, marker="o")
    if capital < 3 * frame["aep_tvar"].max():
        ax.axhline(capital / money.unit, color="black", ls=":", lw=1, label="capital")
    mark_periods(ax, frame.index, label)
    ax.set_ylabel(literal(money.axis("Loss")))
    legend(figure, [ax])
    return figure
