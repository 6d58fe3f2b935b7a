"""The figures of the audit of the paper, which `Evidence` offers as its methods."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...methods.catalogue import BOUNDS, METHODS
from ...numerics.arrays import Floats
from ...report.pictures import plots
from ...report.pictures.style import label, legend, literal, look, panels, styled
from ..scenarios import Scenario, truth_of
from ..timing import cpu_time
from .coverage import coverage


def _panel_for_each_scenario(
    scenarios: Mapping[str, Scenario], height: float
) -> tuple[Figure, Any]:
    figure, axes = panels(2, 2, height)
    for ax, scenario in zip(axes, scenarios.values(), strict=True):
        ax.set_title(literal(scenario.words))
    return figure, axes


@styled()
def ratios_to_truth(
    scenarios: Mapping[str, Scenario], bound_ratios: Mapping[str, Mapping[str, Floats]]
) -> Figure:
    """Each method's answer over the truth. `bound_ratios` has the bounds', by scenario and method."""
    figure, axes = _panel_for_each_scenario(scenarios, height=6.8)
    for ax, (name, scenario) in zip(axes, scenarios.items(), strict=True):
        money = scenario.study.money
        curves = {label(method): ratio for method, ratio in bound_ratios[name].items()}
        estimates = {
            "Monte Carlo": scenario.paper["monte_carlo"],
            "Panjer, paper's recipe": scenario.paper["panjer"],
            "Panjer, our default": scenario.best["panjer"],
        }
        for estimate, result in estimates.items():
            curves[estimate] = result.probability / scenario.truth.probability
        plots.draw(ax, scenario.s / money.unit, curves)
        ax.set_yscale("log", nonpositive="mask")
        ax.set(xlabel=literal(money.axis("Total loss s")), ylabel="Answer / truth", ylim=(0.2, 300))
    legend(figure, axes)
    return figure


@styled()
def capitals_asked(scenarios: Mapping[str, Scenario], capitals: pd.DataFrame) -> Figure:
    """A bar for each method's capital, from `Evidence.capitals`, and a line at what is needed."""
    figure, axes = _panel_for_each_scenario(scenarios, height=5.6)
    for ax, (name, scenario) in zip(axes, scenarios.items(), strict=True):
        money = scenario.study.money
        # Markov asks for 200 times the mean, which would flatten every other bar.
        asked = capitals[name].drop(label("markov")) / money.unit
        plots.draw_bars(ax, asked[np.isfinite(asked)].to_dict(), "{:.1f}")
        ax.axvline(scenario.needed / money.unit, color="black", lw=0.6, zorder=0.9)
        ax.set_xlabel(literal(money.axis(f"Capital asked for at 1 in {scenario.period:,}")))
    return figure


def compression_errors(scenario: Scenario, ratios: Mapping[int, Floats]) -> Figure:
    """The error of each rounding d, from the `ratios` of its Pr(S ≥ s) to the original's."""
    # The first threshold is zero, where there is no error to show on a log scale.
    errors = {f"d = {d}": np.abs(ratio[1:] - 1) for d, ratio in ratios.items()}
    return plots.lines(
        scenario.s[1:] / scenario.study.money.unit,
        errors,
        scenario.study.money.axis("Total loss s"),
        "Relative error in Pr(S ≥ s)",
        log="y",
        title="The true error of rounding to the nearest",
    )


def jeffreys_coverage() -> Figure:
    p = np.geomspace(1e-6, 1e-2, 1500)
    return plots.lines(
        p,
        {f"n = {n:,}": coverage(p, n) for n in (100_000, 10_000)},
        "True probability",
        "Coverage",
        log="x",
        level=0.95,
        title="How often the 95% Jeffreys interval holds the truth",
        linewidth=0.9,
        linestyle="-",
    )


@styled()
def accuracy_against_time(scenario: Scenario) -> Figure:
    """Each method's largest relative error against its CPU time, both of which are measured here."""
    elt = scenario.elt
    steps = [{"step": scenario.s[-1] / points} for points in (500, 2000, 8000, 32_000)]
    settings: dict[str, list[dict[str, Any]]] = {
        **{method: [{}] for method in BOUNDS},
        "monte_carlo": [{"n": n, "seed": scenario.seed} for n in (10_000, 100_000, 500_000)],
        "panjer": steps,
        "fft": steps,
        "bracket": [{"rtol": rtol} for rtol in (0.1, 0.03, 0.01, 0.003)],
    }
    truth = truth_of(elt, scenario.s, rtol=1e-3)
    # A threshold at an atom of the total has no sharp truth to measure an error from.
    sharp = truth.lower >= 0.997 * truth.upper
    s = scenario.s[sharp]
    exact = truth.probability[sharp]
    figure, (ax,) = panels(height=4.6)
    for method, choices in settings.items():
        errors = []
        seconds = []
        for options in choices:
            call = partial(METHODS[method], s=s, **options)
            result = call(elt)
            answer = result.upper if result.kind == "bracket" else result.probability
            errors.append(np.abs(answer / exact - 1).max())
            seconds.append(cpu_time(call, elt, budget=60, patience=0))
        style = look(method)
        style |= {"markevery": 1, "marker": style["marker"] or "*", "markersize": 7}
        ax.loglog(seconds, errors, label=label(method), **style)
    ax.set(xlabel=f"CPU seconds for {len(s)} thresholds", ylabel="Largest relative error")
    ax.set_title(literal(f"Accuracy against time: {scenario.words}, uncompressed"))
    legend(figure, [ax])
    return figure
