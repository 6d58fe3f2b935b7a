"""One table under each departure from the paper's assumptions, for lecture 10."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import scipy

import tailloss_core as tl

from ...io.money import amount
from ...methods.catalogue import BOUNDS, METHODS
from ...model.arguments import at_least_zero, between
from ...model.table import losses_of
from ...numerics.arrays import Floats, quiet
from ...report.pictures.style import label
from ...risk.measures.assumptions import under_assumptions
from ..scenarios import truth_of
from ..study import Study
from .words import listed, number, percent

LAWS = {"Gamma": "gamma", "Lognormal": "lognormal", "Pareto": "pareto"}
PERIODS = 200, 10_000


class Models:
    """The study's rates and mean losses, by the name of a model. None has a cap or an exposure."""

    headline = ("Fixed", "Clustered", "Gamma", "Pareto")

    def __init__(self, study: Study, rate_cv: Any, cv: Any) -> None:
        self.study, self.money = study, study.money
        self.rate_cv = at_least_zero("rate_cv", amount(rate_cv, "rate_cv"))
        self.cv = between("fat_cv", amount(cv, "fat_cv"), 1)
        fixed = tl.ELT(study.elt.rate, study.elt.loss)
        self.tables = {"Fixed": fixed, "Clustered": fixed.replace(rate_cv=self.rate_cv)}
        self.tables |= {
            name: under_assumptions(fixed, self.cv, law=law) for name, law in LAWS.items()
        }
        self.tables["Pareto, clustered"] = self["Pareto"].replace(rate_cv=self.rate_cv)
        self.losses = cache(lambda name: tl.return_periods(self[name], PERIODS))

    def __getitem__(self, name: str) -> tl.ELT:
        return self.tables[name]

    def truth(self, name: str, s: Floats) -> tl.Result:
        return truth_of(self[name], s)

    def capital(self, name: str, period: int = 200) -> float:
        return float(self.losses(name).aep[period])

    @quiet
    def single_losses(self, x: Floats) -> dict[str, Floats]:
        """Pr(X > x) under each law, for a mean of 1."""
        laws = {
            n: losses_of(tl.ELT([1], [1], cv=self.cv, law=law)).severities
            for n, law in LAWS.items()
        }
        return {
            name: np.exp([law.log_survival(at)[0] for at in x]) for name, (law,) in laws.items()
        }

    def first_failures(self) -> str:
        """Where each bound for independent events is first certain to be under the clustered truth."""
        s = self.study.reach * np.arange(1, 201) / 40
        truth = self.truth("Clustered", s)
        bounds = {name: METHODS[name](self["Fixed"], s) for name in BOUNDS}
        under = {name: bound.log_upper < truth.log_lower for name, bound in bounds.items()}
        first = {name: int(rows.argmax()) for name, rows in under.items() if rows.any()}
        words = []
        if (at := first.pop("moment", None)) is not None:
            i = min((at + 2) // 10 * 10 + 9, len(s) - 1)  # a round amount a little further
            safe = "still" if truth.probability[at] < 1 / PERIODS[0] else "no longer"
            words += [
                f"From about {self.money(s[at])}, where the chance is {number(truth.probability[at])}, "
                f"the truth is *above* the Moment “bound”. At {self.money(s[i])} it is "
                f"{number(truth.probability[i])}, against {number(bounds['moment'].upper[i])}. At "
                f"1 in 200, then, that bound is {safe} safe."
            ]
        words += [
            f"{label(name)} fails from about {self.money(s[j])}." for name, j in first.items()
        ]
        lasting = listed(label(name) for name in BOUNDS if not under[name].any())
        words += [f"Up to {self.money(s[-1])} the slack is enough for {lasting}."]
        return " ".join([*words, "With the clustered moments, each is a true bound."])

    def middle_in_words(self, x: Floats) -> str:
        """Where a loss above the mean is likelier under the Gamma than under both fat laws."""
        gamma, *heavy_tailed = self.single_losses(x).values()
        on_top = x[(x > 1) & (gamma > np.max(heavy_tailed, axis=0))]
        if not len(on_top):
            return "That may be beyond the edge of the picture."
        ends = number(on_top[0]), number(on_top[-1])
        return f"But from {ends[0]} to {ends[1]} times the mean, the Gamma is on top."

    def costs(self) -> pd.DataFrame:
        def row(name: str) -> list[str]:
            amounts = (
                self.capital(name),
                self.losses(name).aep_tvar[200],
                self.capital(name, PERIODS[1]),
            )
            return [name, *map(self.money, amounts)]

        columns = ["model", "1 in 200", "its TVaR", f"1 in {PERIODS[1]:,}"]
        return pd.DataFrame(map(row, self.tables), columns=columns)

    def costs_in_words(self) -> str:
        def change(name: str, base: str, period: int = 200) -> str:
            before, after = self.capital(base, period), self.capital(name, period)
            if not before or abs(after / before - 1) < 0.002:
                return f"leaves it at {self.money(after)}"
            return f"{'raises' if after > before else 'lowers'} it by {percent(abs(after / before - 1))}"

        return (
            f"Start from the 1-in-200 loss with fixed losses. Clustering {change('Clustered', 'Fixed')}, "
            f"and a Gamma with a cv of {self.cv:g} {change('Gamma', 'Fixed')}. Going on from that Gamma "
            f"to a Pareto {change('Pareto', 'Gamma')}; at 1 in {PERIODS[1]:,} the same step "
            f"{change('Pareto', 'Gamma', PERIODS[1])}. Back at 1 in 200, clustering on top of the "
            f"Pareto {change('Pareto, clustered', 'Pareto')}. The more that a bad year is made "
            "by one loss, the less it matters whether others come with it."
        )

    def rescue(self, s: Floats) -> dict[str, Floats]:
        """Bound over truth for Pareto losses. A rounded table makes the many capped moments quick."""
        elt = self["Pareto"].compress(self.study.d, "up")
        truth = truth_of(elt, s).probability
        ratios = {"Uncapped, Moment": tl.moment(elt, s).probability / truth}
        for name in ("moment", "chernoff"):
            bounds = [METHODS[name](elt.replace(cap=x), x).probability for x in s]
            ratios[f"{label(name)}, capped at s"] = np.array(bounds) / truth
        return ratios


def count_laws(mean: float, rate_cv: float) -> tuple[Floats, dict[str, Floats]]:
    """The likely counts, and their chances without a factor and with one."""
    sd = np.sqrt(mean + (rate_cv * mean) ** 2)
    n = np.unique(np.rint(np.linspace(0, mean + 4 * sd + 3, 150)))
    poisson, shape = scipy.stats.poisson.pmf(n, mean), 1 / max(rate_cv, 1e-4) ** 2
    mixed = scipy.stats.nbinom.pmf(n, shape, shape / (shape + mean))
    return n, {"Poisson": poisson, "Negative binomial": mixed}
