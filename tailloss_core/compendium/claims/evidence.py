"""The measurements behind the audit of the paper, and their pictures."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
import scipy
from matplotlib.figure import Figure

import tailloss_core as tl

from ...methods.catalogue import BOUNDS, METHODS
from ...numerics.arrays import Floats
from ...report.pictures import plots
from ...report.pictures.style import LOOKS, label, legend, literal, look, panels, styled
from ..lectures.words import number
from ..scenarios import PAPER, Scenario, truth_of
from ..study import Study
from ..timing import cpu_time

NAMES = {"fixed": "fixed", "gamma": "Gamma", "capped": "capped", "ten_years": "ten years"}
LONG = (1, 10, 100, 1000)  # years, for a table with several events in each


def _first_within(s: Floats, curve: Floats, level: float) -> float:
    """The first threshold at which a falling curve is within the level; infinite if none is."""
    return float(s[curve <= level].min(initial=np.inf))


def coverage(p: Floats, n: int, confidence: float = 0.95) -> Floats:
    """The exact chance that the Jeffreys interval from n periods holds each p."""
    lower, upper = tl.jeffreys_interval(
        np.arange(min(n, int(2 * n * p.max()) + 50) + 1), n, confidence
    )
    first, last = np.searchsorted(upper, p), np.searchsorted(lower, p, "right") - 1
    return np.asarray(scipy.special.bdtrc(first - 1, n, p) - scipy.special.bdtrc(last, n, p))


class Evidence:
    """The four scenarios, measured against the guaranteed bracket on the uncompressed table."""

    def __init__(self, study: Study, seed: int) -> None:
        study.require_the_papers_model()
        self.study, self.money = study, study.money
        self.scenarios = {name: Scenario.of(study, name, seed=seed) for name in PAPER}
        self.seed = self.scenarios["fixed"].seed

    @cached_property
    def answers(self) -> dict[str, dict[str, tl.Result]]:
        """The four bounds at their true minima, on the uncompressed table."""
        return {
            name: {method: METHODS[method](sc.elt, sc.s, years=sc.years) for method in BOUNDS}
            for name, sc in self.scenarios.items()
        }

    def over_truth(self, name: str, method: str) -> Floats:
        logs = (
            self.answers[name][method].log_probability - self.scenarios[name].truth.log_probability
        )
        return np.asarray(np.exp(logs))

    @property
    def long_years(self) -> list[int]:
        """Four periods, of which the last has thousands of events."""
        events = self.scenarios["fixed"].elt.rate.sum()
        return [t * 10 ** max(math.ceil(math.log10(3 / events)), 0) for t in LONG]

    def long_periods(self, method: str) -> tuple[Floats, Floats]:
        """Bound over truth, and the same for their logarithms, at 1.5 times the mean."""
        elt = self.scenarios["fixed"].elt
        logs = np.array(
            [METHODS[method](elt, 1.5 * elt.mean(t), years=t).log_probability for t in self._long]
        )
        truth = np.array(list(self._long.values()))
        return np.exp(logs - truth), logs / truth

    @cached_property
    def _long(self) -> dict[int, float]:
        elt = self.scenarios["fixed"].elt
        return {t: truth_of(elt, 1.5 * elt.mean(t), t).log_probability for t in self.long_years}

    @cached_property
    def needed_over_long_periods(self) -> dict[int, float]:
        """The loss at the return period, for each length of period."""
        return {t: self.scenarios["fixed"].but(years=t).needed for t in self.long_years}

    def by_scenario(self, columns: Callable[[str, Scenario], dict[str, str]]) -> pd.DataFrame:
        """A small table with a row for each scenario."""
        rows = [
            {"scenario": NAMES[name]} | columns(name, sc) for name, sc in self.scenarios.items()
        ]
        return pd.DataFrame(rows)

    def described(self) -> pd.DataFrame:
        return self.by_scenario(
            lambda _, sc: {
                "total": f"over {sc.words}",
                "return period": f"{sc.period:,}",
                "loss there": self.money(sc.needed),
                "last threshold": self.money(sc.s[-1]),
                "truth there": number(sc.truth.probability[-1]),
            }
        )

    @property
    def rarity(self) -> str:
        """Where the findings are sized: "1 in 200", unless any loss at all is about that rare."""
        periods = sorted({sc.period for sc in self.scenarios.values()})
        return " or ".join(f"1 in {period:,}" for period in periods)

    def ask_of_recipe(self, name: str, method: str) -> float:
        """The capital that a bound asks for by the paper's recipe, over that of its true minimum."""
        sc = self.scenarios[name]
        least = tl.safe_capital(sc.rounded, 1 / sc.period, years=sc.years, method=method)
        asked, top = np.inf, max(sc.s[-1], 1.2 * least)
        while asked == np.inf:  # every bound falls to the level in the end
            s = np.geomspace(least, top, 1001)
            recipe = METHODS[method](sc.rounded, s, **sc.options(method, "paper"))
            asked, top = _first_within(s, recipe.probability, (1 + 1e-6) / sc.period), 2 * top
        return asked / least

    def rounded_both_ways(self) -> list[Floats]:
        return self.both_ways_at(self.scenarios["fixed"].s)

    def both_ways_at(self, s: Any) -> list[Any]:
        """Panjer's answers with the fixed losses rounded down, and up, to the paper's step."""
        sc = self.scenarios["fixed"]
        step = 10.0**-sc.d
        tables = (
            sc.elt.replace(loss=way(sc.elt.loss / step) * step, exposure=None)
            for way in (np.floor, np.ceil)
        )
        return [tl.panjer(table, s, step=step).probability for table in tables]

    @cached_property
    def compression(self) -> dict[int, Floats]:
        """For each d, the rounded table's tail over the original's."""
        sc, d = self.scenarios["fixed"], self.study.d
        exact = partial(tl.panjer, s=sc.s, step=10.0 ** -(d + 2))
        truth = exact(sc.elt).probability
        return {
            k: exact(sc.elt.compress(k), step=10.0**-k).probability / truth
            for k in range(d - 3, d + 2)
        }

    @cached_property
    def capitals(self) -> pd.DataFrame:
        """The capital that each method asks for at the scenario's return period.

        It is infinite for an estimate that asks for over half as much again as is needed.
        """
        columns = {}
        for name, sc in self.scenarios.items():
            level, s = 1 / sc.period, np.linspace(0, 1.5 * sc.needed, 1501)
            asked = {label(method): sc.capital(method, level) for method in BOUNDS}
            simulated = tl.monte_carlo(sc.rounded, s, **sc.options("monte_carlo", "paper")).upper
            recursed = tl.panjer(sc.rounded, s, **sc.options("panjer", "paper")).probability
            for method, curve in (("Monte Carlo", simulated), ("Panjer", recursed)):
                asked[method] = _first_within(s, curve, level)
            columns[name] = asked | {"Bracket": sc.needed}
        return pd.DataFrame(columns)

    def margins(self, method: str) -> pd.Series:
        """By scenario, the capital that a method asks for beyond what is needed, as a share of that."""
        return self.capitals.loc[label(method)] / self.capitals.loc["Bracket"] - 1

    def capital_columns(self, name: str, method: str) -> dict[str, str]:
        asked = self.capitals[name]
        return {
            "capital asked": self.money(asked[label(method)]),
            "needed": self.money(asked["Bracket"]),
        }

    def _four(self, height: float = 6.8) -> tuple[Figure, Any]:
        figure, axes = panels(2, 2, height)
        for ax, sc in zip(axes, self.scenarios.values(), strict=True):
            ax.set_title(literal(sc.words))
        return figure, axes

    @styled()
    def ratio_figure(self) -> Figure:
        figure, axes = self._four()
        for ax, (name, sc) in zip(axes, self.scenarios.items(), strict=True):
            curves = {label(method): self.over_truth(name, method) for method in BOUNDS}
            estimates = {
                "Monte Carlo": sc.paper["monte_carlo"],
                "Panjer, paper's recipe": sc.paper["panjer"],
                "Panjer, our default": sc.best["panjer"],
            }
            curves |= {n: r.probability / sc.truth.probability for n, r in estimates.items()}
            plots.draw(ax, sc.s / self.money.unit, curves)
            ax.set_yscale("log", nonpositive="mask")
            ax.set(
                xlabel=literal(self.money.axis("Total loss s")),
                ylabel="Answer / truth",
                ylim=(0.2, 300),
            )
        legend(figure, axes)
        return figure

    @styled()
    def capital_figure(self) -> Figure:
        figure, axes = self._four(5.6)
        for ax, (name, sc) in zip(axes, self.scenarios.items(), strict=True):
            # Markov asks for 200 times the mean, which would flatten every other bar.
            asked = self.capitals[name].drop("Markov") / self.money.unit
            plots.draw_bars(ax, asked[np.isfinite(asked)].to_dict(), "{:.1f}")
            ax.axvline(
                self.capitals[name]["Bracket"] / self.money.unit, color="black", lw=0.6, zorder=0.9
            )
            ax.set_xlabel(literal(self.money.axis(f"Capital asked for at 1 in {sc.period:,}")))
        return figure

    def compression_figure(self) -> Figure:
        errors = {f"d = {d}": np.abs(ratio[1:] - 1) for d, ratio in self.compression.items()}
        s, title = (
            self.scenarios["fixed"].s[1:] / self.money.unit,
            "The true error of rounding to the nearest",
        )
        return plots.lines(
            s,
            errors,
            self.money.axis("Total loss s"),
            "Relative error in Pr(S ≥ s)",
            log="y",
            title=title,
        )

    def coverage_figure(self) -> Figure:
        p = np.geomspace(1e-6, 1e-2, 1500)
        curves = {f"n = {n:,}": coverage(p, n) for n in (100_000, 10_000)}
        title = "How often the 95% Jeffreys interval holds the truth"
        return plots.lines(
            p,
            curves,
            "True probability",
            "Coverage",
            log="x",
            level=0.95,
            title=title,
            linewidth=0.9,
            linestyle="-",
        )

    @styled()
    def speed_figure(self) -> Figure:
        """Each method's worst error against its time, at several settings where it has them."""
        sc = self.scenarios["gamma"]
        truth = truth_of(sc.elt, sc.s, rtol=1e-3)
        steps = [{"step": sc.s[-1] / points} for points in (500, 2000, 8000, 32_000)]
        settings: dict[str, list[dict[str, Any]]] = {method: [{}] for method in BOUNDS}
        settings["monte_carlo"] = [{"n": n, "seed": self.seed} for n in (10_000, 100_000, 500_000)]
        settings |= {
            "panjer": steps,
            "fft": steps,
            "bracket": [{"rtol": r} for r in (0.1, 0.03, 0.01, 0.003)],
        }
        # A threshold on a lump of probability has no sharp truth to measure an error from.
        sharp = truth.lower >= 0.997 * truth.upper
        s, exact = sc.s[sharp], truth.probability[sharp]
        figure, (ax,) = panels(height=4.6)
        for method, choices in settings.items():
            calls = [partial(METHODS[method], s=s, **options) for options in choices]
            results = [call(sc.elt) for call in calls]
            errors = [
                np.abs((r.upper if r.kind == "bracket" else r.probability) / exact - 1).max()
                for r in results
            ]
            style = look(method) | {
                "markevery": 1,
                "marker": LOOKS[method][1] or "*",
                "markersize": 7,
            }
            ax.loglog(
                [cpu_time(call, sc.elt, 60, 0) for call in calls],
                errors,
                label=label(method),
                **style,
            )
        ax.set(xlabel=f"CPU seconds for {len(s)} thresholds", ylabel="Largest relative error")
        ax.set_title(literal(f"Accuracy against time: {sc.words}, uncompressed"))
        legend(figure, [ax])
        return figure
