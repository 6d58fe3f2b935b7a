"""General figures for the lectures and the report.

Each is a Matplotlib `Figure` that pyplot does not know of. Show it with `Study.show`, or save it
with its own `savefig`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...io.money import Money
from ...methods.simulation.draws import occurrences, random_stream
from ...model.result import Result
from ...model.table import ELT, losses_of
from .style import GREY, legend, literal, looks_for, mark_periods, panels, styled

# This is the label of an axis of exceedance probabilities.
TAIL = "Pr(S ≥ s)"
# This is the colour of whatever a figure is about.
INK = "#4B3B8F"
# This is the colour of its background data.
PALE = "#BDB6DA"
# `tailloss_core.sensitivity` may vary these assumptions, each of which is a column of its result.
SENSITIVITY_COLUMNS = ("cv", "cap", "years", "rate_scale", "rate_cv", "law")


def draw(ax: Any, x: Any, curves: Mapping[str, Any], **line: Any) -> None:
    """Draw named curves on existing axes.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    x : array_like
        The abscissae of all the curves.
    curves : mapping
        An array or a `Result` for each name. A result's interval is shaded. A name that starts with
        a method's, such as "Moment, capped", gives the curve that method's colour and marker.
    **line
        Options of `Axes.plot`, for all the curves.

    Examples
    --------
    >>> figure, (ax,) = panels()
    >>> draw(ax, [1, 2], {"Markov": [0.5, 0.25]})
    >>> ax.lines[0].get_label()
    'Markov'
    """
    for (name, y), look in zip(curves.items(), looks_for(list(curves)), strict=True):
        if isinstance(y, Result):
            if y.lower is not None:
                ax.fill_between(x, y.lower, y.upper, color=look["color"], alpha=0.2, linewidth=0)
            y = y.probability
        ax.plot(x, y, label=literal(name), **(look | line))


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
    """Plot named curves against x.

    Parameters
    ----------
    x : array_like
        The abscissae of all the curves.
    curves : mapping
        An array or a `Result` for each name, as in `draw`.
    xlabel, ylabel, title : str
        The labels. A dollar sign in them is money, and never starts mathematics.
    log : {"", "x", "y", "xy"}
        The axes that are logarithmic.
    ylim : tuple, optional
        The bottom and the top of the y axis.
    level : float, optional
        A ruin probability, to be ruled across the figure.
    **line
        Options of `Axes.plot`, for all the curves.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = lines([1, 2], {"Markov": [0.5, 0.25]}, "Total loss s", log="y")
    >>> figure.axes[0].get_yscale()
    'log'
    """
    figure, (ax,) = panels()
    draw(ax, x, curves, **line)
    if level is not None:
        label = f"ruin probability {level:g}"
        ax.axhline(level, color=GREY, linewidth=1, linestyle=":", label=label)
    if "x" in log:
        ax.set_xscale("log")
    if "y" in log:
        ax.set_yscale("log", nonpositive="mask")
    ax.set(xlabel=literal(xlabel), ylabel=literal(ylabel), title=literal(title), ylim=ylim)
    if len(curves) > 1 or level is not None:
        names_are_short = max(map(len, curves)) < 24
        legend(figure, [ax], columns=3 if names_are_short else 2)
    return figure


@styled()
def bars(values: Mapping[str, float], xlabel: str, title: str = "", form: str = "{:.3g}") -> Figure:
    """Plot named values as horizontal bars, with the first on top.

    Parameters
    ----------
    values : mapping
        The length of each bar, by its name.
    xlabel, title : str
        The labels.
    form : str
        The format of the value that is written beside each bar.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = bars({"Markov": 0.5, "Moment": 0.02}, "Bound")
    >>> [text.get_text() for text in figure.axes[0].texts]
    ['0.5', '0.02']
    """
    figure, (ax,) = panels(height=1.2 + 0.32 * len(values))
    draw_bars(ax, values, form)
    ax.set(xlabel=literal(xlabel), title=literal(title))
    return figure


def draw_bars(ax: Any, values: Mapping[str, float], form: str) -> None:
    """Draw named values as horizontal bars on existing axes.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    values : mapping
        The length of each bar, by its name. One that is named after a method has its colour.
    form : str
        The format of the value that is written beside each bar.

    Examples
    --------
    >>> figure, (ax,) = panels()
    >>> draw_bars(ax, {"storm": 0.625}, "{:.1%}")
    >>> ax.texts[0].get_text()
    '62.5%'
    """
    # Only a method's look has a marker.
    colours = [look["color"] if "marker" in look else INK for look in looks_for(list(values))]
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
    """Plot simulated periods as bars, each a stack of its events.

    Parameters
    ----------
    elt : ELT
        The table to simulate.
    periods : int
        The number of periods.
    years : float
        The length of each.
    seed : int
        The seed of the simulation.
    capital : float
        This is ruled across the figure, and the periods that reach it are darker.
    money : Money
        The unit of the axis.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = timeline(ELT([2], [1e6]), 20, 1, seed=1, capital=4e6, money=Money())
    >>> figure.axes[0].get_xlabel()
    'Simulated period'
    """
    figure, (ax,) = panels()
    groups = losses_of(elt, years).groups
    rng = random_stream(seed, 0)
    events = pd.concat(
        pd.DataFrame({"period": period + 1, "loss": loss / money.unit})
        for period, loss in occurrences(groups, len(elt), periods, rng)
    ).sort_values("loss", ascending=False)
    by_period = events.groupby("period")["loss"]
    scaled_capital = capital / money.unit
    colours = np.where(by_period.transform("sum") >= scaled_capital, INK, PALE)
    bottoms = by_period.cumsum() - events["loss"]
    ax.bar(events["period"], events["loss"], bottom=bottoms, color=colours, ec="white", lw=0.4)
    label = literal(f"capital {money(capital)}")
    ax.axhline(scaled_capital, color="black", linestyle="--", linewidth=1, label=label)
    ax.set(
        xlabel="Simulated period", ylabel=literal(money.axis("Total loss")), xlim=(0, periods + 1)
    )
    ax.set_ylim(0, 1.06 * max(by_period.sum().max(), scaled_capital))
    ax.grid(axis="x", visible=False)
    legend(figure, [ax])
    return figure


@styled()
def events(elt: ELT, money: Money) -> Figure:
    """Plot each event's rate against its mean loss, and show which events matter.

    Parameters
    ----------
    elt : ELT
        The table. Events with no rate or no loss are left out.
    money : Money
        The unit of the axes.

    Returns
    -------
    Figure
        The second of its two panels has the shares of the total rate, and of the mean annual loss,
        that come from the events up to each loss.

    Examples
    --------
    >>> len(events(ELT([0.5, 0.1], [1e6, 3e6]), Money()).axes)
    2
    """
    figure, (left, right) = panels(2)
    order = np.argsort(elt.loss)
    order = order[(elt.loss[order] > 0) & (elt.rate[order] > 0)]
    rate = elt.rate[order]
    loss = elt.loss[order] / money.unit
    markersize = 1.5 if len(elt) > 1000 else 6
    left.loglog(loss, rate, ".", color=INK, markersize=markersize, rasterized=True)
    left.set(ylabel="Rate (a year)", title="Each point is an event")
    weights = {"occurrences": rate, "mean annual loss": rate * loss}
    shares = {name: np.cumsum(weight) / weight.sum() for name, weight in weights.items()}
    draw(right, loss, shares, drawstyle="steps-post")
    right.set(xscale="log", ylabel="Share from events up to this loss", title="Which events matter")
    right.legend()
    for ax in (left, right):
        ax.set_xlabel(literal(money.axis("Mean loss of the event")))
    return figure


@styled()
def survival(laws: Mapping[str, ELT], top: float) -> Figure:
    """Plot the survival function Pr(X > x) of some severities, each in a panel.

    Parameters
    ----------
    laws : mapping
        For each title, a table that has one event, with a rate of 1 and a loss in millions.
    top : float
        The largest x.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = survival({"Fixed": ELT([1], [2]), "Gamma": ELT([1], [2], cv=0.5)}, top=6)
    >>> len(figure.axes)
    2
    """
    columns = min(len(laws), 3)
    rows = -(-len(laws) // columns)
    figure, axes = panels(columns, rows, height=0.6 + 2.1 * rows, sharey=True)
    for spare in axes[len(laws) :]:
        spare.remove()
    x = np.linspace(0, top, 401)
    for ax, (name, elt) in zip(figure.axes, laws.items(), strict=True):
        (severity,) = losses_of(elt).severities
        with np.errstate(all="ignore"):
            ax.plot(x, [np.exp(severity.log_survival(at)[0]) for at in x], color=INK)
        ax.set(title=name, xlabel="Loss x (millions)")
    for first_of_row in axes[::columns]:
        first_of_row.set_ylabel("Pr(X > x)")
    return figure


@styled()
def masses(g: Any, s: int, xlabel: str) -> Figure:
    """Plot a probability function as bars, with its tail picked out.

    Parameters
    ----------
    g : array_like
        Pr(S = k), for k = 0, 1, 2 and so on.
    s : int
        The first k of the tail.
    xlabel : str
        The label of the x axis.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = masses([0.6, 0.3, 0.1], 2, "Total loss")
    >>> [bars.get_label() for bars in figure.axes[0].containers]
    ['S < 2', 'S ≥ 2']
    """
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
    """Plot a result of `tailloss_core.sensitivity`.

    Parameters
    ----------
    frame : DataFrame
        That result.
    money : Money, optional
        The unit of the amounts. By default it suits the largest threshold.

    Returns
    -------
    Figure
        It has a curve for each combination of assumptions, or a bar if there is one threshold.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> figure = sensitivity(tl.sensitivity(ELT([0.5], [100]), [150, 250], cv=[0, 1]))
    >>> [line.get_label() for line in figure.axes[0].lines]
    ['cv 0', 'cv 1']
    """
    money = money or Money.fitting(frame["s"].max())
    varied = [
        name
        for name in SENSITIVITY_COLUMNS
        if name in frame and frame[name].nunique(dropna=False) > 1
    ] or ["years"]
    curves = {}
    ordered = frame.sort_values("s", kind="stable")
    for values, rows in ordered.groupby(varied, dropna=False, sort=False):
        assumptions = zip(varied, values, strict=True)
        name = ", ".join(_describe_assumption(*assumption, money) for assumption in assumptions)
        curves[name] = rows["probability"].to_numpy()
        s = rows["s"].to_numpy()
    if len(s) == 1:
        return bars({name: curve[0] for name, curve in curves.items()}, f"Pr(S ≥ {money(s[0])})")
    return lines(s / money.unit, curves, money.axis("Total loss s"), log="y")


def _describe_assumption(name: str, value: Any, money: Money) -> str:
    if pd.isna(value):
        shown = "as given"
    elif name == "law":
        shown = value
    elif name == "cap":
        shown = money(value)
    else:
        shown = f"{value:g}"
    return f"{name.replace('_', ' ')} {shown}"


@styled()
def return_curves(
    frame: pd.DataFrame, capital: float, money: Money, label: str = "Return period"
) -> Figure:
    """Plot the AEP, its TVaR and the OEP against the return period.

    Parameters
    ----------
    frame : DataFrame
        A result of `tailloss_core.return_periods`.
    capital : float
        This is ruled across the figure, unless it is so large that it would flatten the curves.
    money : Money
        The unit of the y axis.
    label : str
        The label of the x axis.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import tailloss_core as tl
    >>> figure = return_curves(tl.return_periods(ELT([0.5], [1e6]), [10, 100]), 4e6, Money())
    >>> [line.get_label() for line in figure.axes[0].lines]
    ['AEP (total)', 'AEP TVaR', 'OEP (largest event)', 'capital']
    """
    names = {"aep": "AEP (total)", "aep_tvar": "AEP TVaR", "oep": "OEP (largest event)"}
    frame = frame.sort_index()
    curves = {name: frame[column] / money.unit for column, name in names.items()}
    figure, (ax,) = panels()
    draw(ax, frame.index, curves, marker="o")
    if capital < 3 * frame["aep_tvar"].max():
        ax.axhline(capital / money.unit, color="black", linestyle=":", linewidth=1, label="capital")
    mark_periods(ax, frame.index, label)
    ax.set_ylabel(literal(money.axis("Loss")))
    legend(figure, [ax])
    return figure
