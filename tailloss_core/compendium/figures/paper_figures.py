"""Drawing the paper's Figures 1 to 7, and laying out its Tables I to III.

A notebook computes a figure's numbers with the plain methods of `paper`, and passes them as
`plain`. Whatever `plain` lacks is computed here by the fast methods.
"""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import paper
from ...io.money import Money
from ...methods.catalogue import RECIPES
from ...model.result import Result
from ...model.table import ELT
from ...numerics.arrays import Floats
from ...numerics.special import log_gamma_kernel
from ...report.pictures.plots import INK, TAIL, draw, lines
from ...report.pictures.style import label, legend, literal, look, panels, styled
from ...risk.measures.sample_size import assurance
from ..scenarios import Scenario
from ..study import say
from ..words import counted

# A method's default is drawn beside its recipe if their log probabilities differ by this much.
VISIBLE_LOG_GAP = 0.1
# A log scale cannot show zero, so a band or an axis stops at this probability.
LEAST_DRAWN_PROBABILITY = 1e-300
# A title of so many characters fits the width of a figure.
TITLE_CHARACTERS = 80


class Panels(NamedTuple):
    """The three panels of an exceedance figure."""

    whole: Axes
    tail: Axes
    log: Axes


@contextmanager
def or_fast_methods() -> Iterator[None]:
    """Run some calls of `paper`. If one is refused, tell the reader why, and skip the rest."""
    try:
        yield
    except ValueError as reason:
        say(
            f"These settings go beyond the plain code of `paper` ({reason}), so the fast methods "
            "supply what it has not computed."
        )


def generic_table() -> pd.DataFrame:
    """Table I: the form of an event loss table, in symbols."""
    rows = [("1", "λ₁", "f₁"), ("2", "λ₂", "f₂"), ("⋮", "⋮", "⋮"), ("m", "λₘ", "fₘ")]
    return pd.DataFrame(rows, columns=["Event ID", "Arrival rate (a year)", "Loss distribution"])


def ends(elt: ELT, d: int, money: Money) -> pd.DataFrame:
    """Tables II and III: the first and last five rows of a compressed table.

    Parameters
    ----------
    elt : ELT
        The table before compression.
    d : int
        The decimal places to which its losses are rounded. They are shown in units of 10^-d.
    money : Money
        The currency in which that unit is named.

    Returns
    -------
    DataFrame
    """
    table = elt.compress(d)
    unit = 10.0**-d
    name = money(unit) if d else money.symbol or "1"
    columns = {
        "Event ID": table.ids,
        "Arrival rate (a year)": [f"{rate:.5f}" for rate in table.rate],
        f"Expected loss ({name})": np.rint(table.loss / unit).astype(int),
    }
    frame = pd.DataFrame(columns)
    return frame if len(frame) <= 10 else pd.concat([frame.head(), frame.tail()])


def _curve_sizes(level: float) -> list[int]:
    """The sample sizes along Figure 1's curve, from 1 to 1,000 times the return period."""
    return np.unique(np.geomspace(1 / level, 1000 / level, 700).astype(int)).tolist()


def _marked_sizes(level: float) -> list[int]:
    """The powers of ten within the curve's range."""
    sizes = _curve_sizes(level)
    return [
        10**power for power in range(math.ceil(np.log10(sizes[0])), math.ceil(np.log10(sizes[-1])))
    ]


def sizes_to_draw(level: float) -> list[int]:
    """Each n at which Figure 1 shows the assurance, for the ruin probability `level`."""
    return sorted({*_curve_sizes(level), *_marked_sizes(level)})


@styled()
def sample_sizes(
    level: float, truth: float, confidence: float, plain: Mapping[int, float] | None = None
) -> Figure:
    """Figure 1: the chance that a simulation passes, against the number of periods simulated.

    Parameters
    ----------
    level : float
        The ruin probability at or below which the Jeffreys interval must end.
    truth : float
        The true probability.
    confidence : float
        The interval's confidence level.
    plain : mapping, optional
        The assurance at each of the `sizes_to_draw`. Without it the fast method computes them.

    Returns
    -------
    Figure
    """
    if not plain:
        sizes = sizes_to_draw(level)
        fast = assurance(sizes, level=level, truth=truth, confidence=confidence)
        plain = dict(zip(sizes, fast, strict=True))
    figure, (ax,) = panels()
    sizes = _curve_sizes(level)
    marks = _marked_sizes(level)
    ax.semilogx(sizes, [plain[n] for n in sizes], color=look("monte_carlo")["color"])
    ax.plot(marks, [plain[n] for n in marks], "o", color=INK)
    for n in marks:
        point = (n, plain[n])
        ax.annotate(
            f"{plain[n]:.4f}", point, (-7, 11), textcoords="offset points", ha="right", color=INK
        )
    ax.set(xlabel="Number of simulated periods n", ylim=(-0.02, 1.1))
    ax.set_ylabel(f"Pr(upper end of the interval ≤ {level:g})")
    ax.set_title(
        f"Assurance from the {100 * confidence:g}% Jeffreys interval when the truth is {truth:g}"
    )
    return figure


def losses_to_draw(mean: float) -> Floats:
    """The losses at which Figure 4 shows each density."""
    return np.linspace(0.01, 3, 600) * mean


def fast_gamma_density(x: Floats, mean: float, cv: float) -> Floats:
    """A Gamma's density from the fast methods' kernel, which is accurate for any cv."""
    return np.exp(log_gamma_kernel(cv**-2, x / mean / cv**2)) / x


def gamma_densities(
    mean: float, cvs: Sequence[float], money: Money, plain: Mapping[float, Floats] | None = None
) -> Figure:
    """Figure 4: Gamma densities that have one mean.

    Parameters
    ----------
    mean : float
        The mean loss.
    cvs : sequence of float
        The coefficient of variation of each curve.
    money : Money
        The unit of the horizontal axis.
    plain : mapping, optional
        For each cv, the density at the `losses_to_draw`. Any that it lacks is computed here.

    Returns
    -------
    Figure
    """
    x = losses_to_draw(mean)
    curves = {}
    for cv in cvs:
        density = plain[cv] if plain and cv in plain else fast_gamma_density(x, mean, cv)
        curves[f"cv {cv:g}"] = density * money.unit
    title = f"Gamma densities with mean {money(mean)}"
    ylim = (0, 4.5 * money.unit / mean)
    return lines(x / money.unit, curves, money.axis("Loss"), "Density", title=title, ylim=ylim)


def _three_panels(
    s: Floats, zoom: float, height: float, title: str, money: Money
) -> tuple[Figure, Panels]:
    """The paper's two linear panels, and under them a third on a log scale.

    The second shows the thresholds from `zoom` on, and the probabilities up to `height`.
    """
    figure, (whole, tail, *below) = panels(2, 2, height=7.6)
    for ax in below:
        ax.remove()
    axes = Panels(whole, tail, figure.add_subplot(whole.get_gridspec()[1, :]))
    figure.suptitle(literal(textwrap.fill(title, TITLE_CHARACTERS)), fontsize=11)
    axes.whole.set(title="(a) The whole range", ylim=(0, 1.02), ylabel=TAIL)
    axes.tail.set(title="(b) The tail", ylim=(0, height))
    axes.log.set(title="(c) On a log scale", ylabel=TAIL)
    axes.log.set_yscale("log", nonpositive="mask")
    for ax, start in zip(axes, (0, zoom, 0), strict=True):
        ax.set(
            xlabel=literal(money.axis("Total loss s")),
            xlim=(start / money.unit, s[-1] / money.unit),
        )
    return figure, axes


def _fit_heights(axes: Panels, s: Floats, zoom: float, bound: Floats) -> None:
    """The paper's heights suit its own table. Fit the linear panels to another's bound."""
    axes.whole.set_ylim(0, min(3 * bound[2], 1.02))
    axes.tail.set_ylim(0, min(4 * np.interp(zoom, s, bound), 1.02))


@styled()
def compression(scenario: Scenario, bounds: Mapping[int, tuple[int, Result | Floats]]) -> Figure:
    """Figure 2: the Moment bound on a table that is rounded more and more coarsely.

    Parameters
    ----------
    scenario : Scenario
        Supplies the thresholds and the title.
    bounds : mapping
        For each d, the rounded table's number of rows, and its bound at `scenario.s`.

    Returns
    -------
    Figure
    """
    s = scenario.s
    money = scenario.study.money
    zoom = s[-1] / 2
    title = f"The Moment bound after rounding. {scenario.study.name}: {scenario.words}"
    figure, axes = _three_panels(s, zoom, height=0.15, title=title, money=money)
    curves = {}
    for d, (rows, bound) in bounds.items():
        curve = bound.probability if isinstance(bound, Result) else bound
        curves[f"d = {d} ({counted(rows, 'row')})"] = curve
        if d == max(bounds) and not scenario.as_printed:
            _fit_heights(axes, s, zoom, curve)
    for ax in axes:
        draw(ax, s / money.unit, curves)
    legend(figure, [axes.whole])
    return figure


@styled()
def exceedance(scenario: Scenario, plain: Mapping[str, Floats] | None = None) -> Figure:
    """Figures 3, 5, 6 and 7: each method's Pr(S ≥ s) in one scenario.

    Parameters
    ----------
    scenario : Scenario
        The model, the methods and the thresholds.
    plain : mapping, optional
        For each method's name, its curve at `scenario.s`. Any that it lacks is computed by the
        fast method, with the paper's recipe.

    Returns
    -------
    Figure
    """
    s = scenario.s
    money = scenario.study.money
    curves = {
        method: plain[method] if plain and method in plain else scenario.paper[method].probability
        for method in scenario.methods
    }
    title = f"{scenario.study.name}: {scenario.words}, d = {scenario.d}"
    figure, axes = _three_panels(s, scenario.zoom, height=0.05, title=title, money=money)
    if not scenario.as_printed:
        _fit_heights(axes, s, scenario.zoom, curves["moment"])
    for method, curve in curves.items():
        if method == "monte_carlo":
            _draw_simulation(axes, scenario, curve, is_plain=method in (plain or {}))
        else:
            _draw_method(axes, scenario, method, curve)
    lowest = min(curves["panjer"][-1], scenario.best["panjer"].probability[-1])
    axes.log.set_ylim(max(lowest / 3, LEAST_DRAWN_PROBABILITY), 1.5)
    legend(figure, [axes.whole], 3)
    return figure


def _draw_method(axes: Panels, scenario: Scenario, method: str, curve: Floats) -> None:
    """A curve by the paper's recipe, with the fast method's default where that differs visibly."""
    x = scenario.s / scenario.study.money.unit
    default = scenario.best[method]
    differs = method in RECIPES and (
        np.abs(default.log_probability - scenario.paper[method].log_probability).max()
        > VISIBLE_LOG_GAP
    )
    name = f"{label(method)}, paper's recipe" if differs else label(method)
    for ax in axes:
        ax.plot(x, curve, label=literal(name), **look(method))
        if differs:
            style = look(method, dashed=True)
            ax.plot(x, default.probability, label=f"{label(method)}, our default", **style)


def _draw_simulation(axes: Panels, scenario: Scenario, share: Floats, is_plain: bool) -> None:
    """The share of simulated periods that reach each threshold, within its 95% interval."""
    money = scenario.study.money
    if is_plain:
        lower, upper = paper.jeffreys_interval(share * scenario.n, scenario.n)
    else:
        lower = scenario.paper["monte_carlo"].lower
        upper = scenario.paper["monte_carlo"].upper
    interval = f"95% at {money(scenario.s[-1])}: {lower[-1]:.2g} to {upper[-1]:.2g}"
    style = look("monte_carlo")
    x = scenario.s / money.unit
    for ax in axes:
        ax.plot(x, share, label=literal(f"{label('monte_carlo')} ({interval})"), **style)
        bottom = np.maximum(lower, LEAST_DRAWN_PROBABILITY)
        ax.fill_between(x, bottom, upper, color=style["color"], alpha=0.2, lw=0)
