"""The paper's Figures 1 to 7 and Tables I to III."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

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


def generic_table() -> pd.DataFrame:
    """Table I."""
    rows = [("1", "λ₁", "f₁"), ("2", "λ₂", "f₂"), ("⋮", "⋮", "⋮"), ("m", "λₘ", "fₘ")]
    return pd.DataFrame(rows, columns=["Event ID", "Arrival rate (a year)", "Loss distribution"])


def ends(elt: ELT, d: int, money: Money) -> pd.DataFrame:
    """Tables II and III: the first and last five rows, with losses in the unit of rounding."""
    table, unit = elt.compress(d), 10.0**-d
    name = money(unit) if d else money.symbol or "1"
    columns = {
        "Event ID": table.ids,
        "Arrival rate (a year)": [f"{rate:.5f}" for rate in table.rate],
        f"Expected loss ({name})": np.rint(table.loss / unit).astype(int),
    }
    frame = pd.DataFrame(columns)
    return frame if len(frame) <= 10 else pd.concat([frame.head(), frame.tail()])


@styled()
def sample_sizes(level: float, truth: float, confidence: float) -> Figure:
    """Figure 1."""
    figure, (ax,) = panels()
    n = np.unique(np.geomspace(1 / level, 1000 / level, 700).astype(int))
    marks = 10 ** np.arange(np.ceil(np.log10(n[0])), np.log10(n[-1]))
    curve, marked = (
        assurance(x, level=level, truth=truth, confidence=confidence) for x in (n, marks)
    )
    ax.semilogx(n, curve, color=look("monte_carlo")["color"])
    ax.plot(marks, marked, "o", color=INK)
    for x, y in zip(marks, marked, strict=True):
        ax.annotate(f"{y:.4f}", (x, y), (-7, 11), textcoords="offset points", ha="right", color=INK)
    ax.set(xlabel="Number of simulated periods n", ylim=(-0.02, 1.1))
    ax.set_ylabel(f"Pr(upper end of the interval ≤ {level:g})")
    ax.set_title(
        f"Assurance from the {100 * confidence:g}% Jeffreys interval when the truth is {truth:g}"
    )
    return figure


def gamma_densities(mean: float, cvs: Sequence[float], money: Money) -> Figure:
    """Figure 4."""
    centre = mean / money.unit
    x = np.linspace(0.01, 3, 600) * centre
    curves = {f"cv {cv:g}": np.exp(log_gamma_kernel(cv**-2, x / centre / cv**2)) / x for cv in cvs}
    title = f"Gamma densities with mean {money(mean)}"
    return lines(x, curves, money.axis("Loss"), "Density", title=title, ylim=(0, 4.5 / centre))


def _three_panels(
    s: Floats, zoom: float, height: float, title: str, money: Money
) -> tuple[Figure, np.ndarray]:
    """The paper's two linear panels, and a third on a log scale."""
    figure, axes = panels(3, height=4.7)
    figure.suptitle(literal(title))
    axes[0].set(title="(a) The whole range", ylim=(0, 1.02), ylabel=TAIL)
    axes[1].set(title="(b) The tail", ylim=(0, height))
    axes[2].set(title="(c) On a log scale")
    axes[2].set_yscale("log", nonpositive="mask")
    for ax, start in zip(axes, (0, zoom, 0), strict=True):
        ax.set(
            xlabel=literal(money.axis("Total loss s")),
            xlim=(start / money.unit, s[-1] / money.unit),
        )
    return figure, axes


def _fit_heights(axes: np.ndarray, s: Floats, zoom: float, bound: Floats) -> None:
    """The paper's heights suit its own table. Fit the linear panels to another's bound."""
    axes[0].set_ylim(0, min(3 * bound[2], 1.02))
    axes[1].set_ylim(0, min(4 * np.interp(zoom, s, bound), 1.02))


@styled()
def compression(scenario: Scenario, bounds: Mapping[int, tuple[int, Result]]) -> Figure:
    """Figure 2. `bounds` has the row count and the Moment bound for each d."""
    s, money = scenario.s, scenario.study.money
    title = f"The Moment bound after rounding. {scenario.study.name}: {scenario.words}"
    figure, axes = _three_panels(s, s[-1] / 2, 0.15, title, money)
    curves = {f"d = {d} ({n:,} row{'s' * (n != 1)})": result for d, (n, result) in bounds.items()}
    if not scenario.as_printed:
        _fit_heights(axes, s, s[-1] / 2, bounds[max(bounds)][1].probability)
    for ax in axes:
        draw(ax, s / money.unit, curves)
    legend(figure, axes[:1])
    return figure


@styled()
def exceedance(scenario: Scenario) -> Figure:
    """Figures 3, 5, 6 and 7."""
    s, money = scenario.s, scenario.study.money
    title = f"{scenario.study.name}: {scenario.words}, d = {scenario.d}"
    figure, axes = _three_panels(s, scenario.zoom, 0.05, title, money)
    if not scenario.as_printed:
        _fit_heights(axes, s, scenario.zoom, scenario.paper["moment"].probability)
    for method, result in scenario.paper.items():
        name, best = label(method), scenario.best[method]
        differs = (
            np.abs(best.log_probability - result.log_probability).max() > 0.1
            if method in RECIPES
            else False
        )
        if result.lower is not None:
            name += f" (95% at {money(s[-1])}: {result.lower[-1]:.2g} to {result.upper[-1]:.2g})"
        name += ", paper's recipe" * bool(differs)
        for ax in axes:
            ax.plot(s / money.unit, result.probability, label=literal(name), **look(method))
            if result.lower is not None:
                band = np.maximum(result.lower, 1e-300), result.upper
                ax.fill_between(s / money.unit, *band, color=look(method)["color"], alpha=0.2, lw=0)
            if differs:
                better = f"{label(method)}, our default"
                ax.plot(s / money.unit, best.probability, label=better, **look(method, dashed=True))
    lowest = min(scenario.paper["panjer"].probability[-1], scenario.best["panjer"].probability[-1])
    axes[2].set_ylim(max(lowest / 3, 1e-300), 1.5)
    legend(figure, axes[:1], 3)
    return figure
