"""The race against other tools. Each runs at the fastest of its settings that is accurate enough."""

from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import peers
from cases import CASES, Case
from matplotlib.figure import Figure
from measure import Timed, format_seconds, timed

import tailloss_core as tl
from tailloss_core.io.money import figures
from tailloss_core.report.pictures import style

Setting = dict[str, float]

# A tool must be within this relative error of the truth at every threshold.
RACE_RTOL = 0.005
# The truth is the middle of a bracket of this relative width.
TRUTH_RTOL = 5e-4
# Each of our entrants is this method of the package.
OUR_TOOLS = {"tailloss fft": "fft", "tailloss bracket": "bracket"}
# Every peer's bar has this colour.
PEER_COLOUR = "#BBBBBB"


class Search(NamedTuple):
    """The lattice steps and the numbers of groups that are tried, and the repeats of the best."""

    steps: tuple[float, ...]
    groups: tuple[int, ...]
    repeats: int


# Gamma losses are pooled into groups, whose number is searched too.
GAMMA_SEARCH = Search(steps=(1e5, 5e4, 2e4, 1e4, 5e3), groups=(25, 50, 100, 200), repeats=15)
# Fixed losses need no groups.
FIXED_SEARCH = GAMMA_SEARCH._replace(groups=(0,))
# The two cases that are not the paper's have slow trials, and so fewer of them.
SEARCHES = {
    "fixed": FIXED_SEARCH,
    "gamma": GAMMA_SEARCH,
    "capped": GAMMA_SEARCH,
    "ten_years": GAMMA_SEARCH,
    "vendor": Search(steps=(1e5, 5e4, 2e4), groups=(16, 24, 32), repeats=5),
    "large_rate": Search(steps=(2e5, 1e5, 5e4), groups=(0,), repeats=5),
}


class Performance(NamedTuple):
    """A tool's time and its largest relative error, at one setting."""

    seconds: float
    error: float
    setting: Setting


def settings_to_try(tool: str, search: Search) -> list[Setting]:
    if tool == "tailloss fft":
        return [{"step": step} for step in search.steps]
    if tool == "tailloss bracket":
        return [{"rtol": 0.01}]
    paddings = (0,) if tool == "actuar" else (0, 1)  # A recursion has no transform to pad.
    return [
        {"step": step, "groups": groups, "padding": padding}
        for step, groups, padding in product(search.steps, search.groups, paddings)
    ]


def trials(tool: str, case: Case, settings: list[Setting], repeats: int) -> list[Timed]:
    """A tool's time and its probabilities at each setting."""
    if tool == "actuar":
        return peers.actuar(case.elt, case.s, case.years, settings, repeats)
    method = getattr(tl, OUR_TOOLS[tool]) if tool in OUR_TOOLS else getattr(peers, tool)
    runs = [
        timed(partial(method, s=case.s, years=case.years, **setting), case.elt, repeats)
        for setting in settings
    ]
    if tool in OUR_TOOLS:
        return [Timed(run.seconds, run.result.probability) for run in runs]
    return runs


def best_performance(tool: str, case: Case, search: Search, truth: np.ndarray) -> Performance:
    """The fastest setting that is accurate enough or, if there is none, the most accurate."""
    settings = settings_to_try(tool, search)
    trials(tool, case, settings[:1], repeats=1)  # This keeps any import out of the times.
    runs = trials(tool, case, settings, search.repeats // 5)
    tried = [
        Performance(run.seconds, np.abs(run.result / truth - 1).max(), setting)
        for run, setting in zip(runs, settings, strict=True)
    ]
    best = min(tried, key=lambda trial: (max(trial.error, RACE_RTOL), trial.seconds))
    (final,) = trials(tool, case, [best.setting], search.repeats)
    return best._replace(seconds=final.seconds)


def simulation(case: Case, chance: float) -> Performance:
    """The time to estimate a chance to `RACE_RTOL` 95 times in 100, scaled up from a short run."""
    needed = (1.96 / RACE_RTOL) ** 2 * (1 - chance) / chance
    n = int(2e7 / (case.years * case.elt.rate.sum()))  # The short run has 20 million events.
    call = partial(tl.monte_carlo, s=case.s, years=case.years, n=n, seed=1, progress=False)
    seconds = timed(call, case.elt, repeats=3).seconds * needed / n
    return Performance(seconds, RACE_RTOL, {"periods": float(f"{needed:.2g}")})


def race(tools: list[str]) -> pd.DataFrame:
    """A row for each case and tool, and for plain simulation, with its best `Performance`."""
    rows = []
    for name, case in CASES.items():
        truth = tl.bracket(case.elt, case.s, years=case.years, rtol=TRUTH_RTOL).probability
        for tool in tools:
            rows.append((name, tool, *best_performance(tool, case, SEARCHES[name], truth)))
            print(*rows[-1], flush=True)
        rows.append((name, "simulation", *simulation(case, truth[-1])))
    return pd.DataFrame(rows, columns=["scenario", "tool", *Performance._fields])


def format_setting(setting: Setting) -> str:
    return ", ".join(f"{name} {value:g}" for name, value in setting.items() if value)


def race_table(results: pd.DataFrame) -> pd.DataFrame:
    """The results as text, with each time also as a multiple of our FFT's."""
    ours = results[results.tool == "tailloss fft"].set_index("scenario").seconds
    over_ours = results.seconds / results.scenario.map(ours)
    columns = {
        "scenario": results.scenario,
        "tool": results.tool,
        "time": results.seconds.map(format_seconds),
        "error": [f"{error:.2%}" if error < np.inf else "refused" for error in results.error],
        "time / our fft": [figures(ratio, 2) for ratio in over_ours],
        "setting": results.setting.map(format_setting),
    }
    return pd.DataFrame(columns)


@style.styled()
def race_figure(results: pd.DataFrame) -> Figure:
    """A panel for each case, with a bar for each tool that was accurate enough."""
    figure, axes = style.panels(2, 3, 6.6)
    results = results[(results.tool != "simulation") & (results.error <= RACE_RTOL)]
    for ax, (name, rows) in zip(axes, results.groupby("scenario", sort=False), strict=True):
        colours = [
            style.LOOKS[OUR_TOOLS[tool]].colour if tool in OUR_TOOLS else PEER_COLOUR
            for tool in rows.tool
        ]
        bars = ax.barh(rows.tool, rows.seconds * 1e3, color=colours)
        ax.bar_label(bars, rows.seconds.map(format_seconds), padding=3)
        ax.set(title=name, xlabel="Milliseconds")
        ax.invert_yaxis()
        ax.margins(x=0.2)
        ax.grid(axis="y", visible=False)
    figure.suptitle(
        f"Time for 101 thresholds to within {RACE_RTOL:.1%}. Only the bracket guarantees it."
    )
    return figure
