"""The sections of the audit of a user's own table. The notebook shows them in turn."""

import math
import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import tailloss_core as tl

from ..answers.drivers import leading_drivers
from ..answers.return_periods import PERIODS
from ..answers.sensitivity import assuming
from ..answers.solvency import verdict_of
from ..compendium import machine, plots
from ..compendium.money import Money, amount, figures
from ..compendium.study import Study
from ..compendium.style import label
from ..methods.catalogue import BOUNDS, METHODS
from ..model.checks import between, whole
from ..model.result import outward
from ..tables.events import describe_clustering, describe_laws
from ..tables.options import flags_only
from ..tables.report import facts_of
from .verdict import Verdict, checked_level

MEMORY = 1e8  # for the brackets that illustrate; the verdict may use more


def _interval(lower: float, upper: float) -> str:
    return f"{outward(lower, False)} to {outward(upper, True)}"


def _middle(lower: float, upper: float) -> float:
    return math.sqrt(lower) * math.sqrt(upper)


def _law(elt: tl.ELT) -> tuple[Any, ...]:
    """What varies between the tables of the sensitivity. A cap counts only where it can bite."""
    largest = np.where(elt.cv * elt.loss > 0, elt.exposure, elt.loss)
    return elt.cv * elt.loss, np.minimum(elt.cap, largest), elt.rate, elt.rate_cv, elt.law


def _pairs(items: Any, *names: str) -> pd.DataFrame:
    return pd.DataFrame(list(items), columns=list(names))


class Audit:
    """One table, one capital and one level. A cv or cap of None keeps the table's own.

    With `flags`, messages name the command's flags alone, and not Python's keywords too.
    """

    def __init__(
        self,
        study: Study,
        capital: Any,
        level: Any,
        years: Any,
        cv: Any,
        cap: Any,
        seed: Any,
        flags: bool = False,
    ) -> None:
        self.study, self.capital = study, between("capital", amount(capital, "capital"))
        self.level, self.years = checked_level(level), amount(years, "years")
        self.cv, self.cap = (
            None if v is None else amount(v, n) for n, v in (("cv", cv), ("cap", cap))
        )
        self.seed = whole("seed", seed, 0)
        self._worded: Callable[[str], str] = flags_only if flags else str
        self._verdict = Verdict(study.elt, self.capital, self.level, self.years, self.cv, self.cap)
        self.elt, self.check = self._verdict.elt, self._verdict.check
        # A capital far beyond any plausible loss needs no estimates, and would flatten the pictures.
        self.remote = self.check.upper < 1e-30
        self.focus = (self.check.needed_upper or self.elt.mean()) if self.remote else self.capital
        self.top = 1.5 * max(self.check.needed_upper, self.focus)
        self.money = Money.fitting(self.top)
        self.period = "a year" if self.years == 1 else f"{self.years:g} years"
        self.return_label = "Return period" + f" (in spans of {self.period})" * (self.years != 1)
        self.remarks: list[str] = []

    def _noting(self, function: Any, *arguments: Any, **options: Any) -> Any:
        """Call a function, and keep its warnings for the report."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tl.AccuracyWarning)
            result = function(*arguments, **options)
        self.remarks += [f"{function.__name__}: {warning.message}" for warning in caught]
        return result

    def verdict(self) -> str:
        return self._verdict.markdown(self._worded)

    def reading(self, name: str | None = None) -> pd.DataFrame:
        report = self.study.elt.report
        facts = facts_of(report) | {"Source": name or self.study.name, "SHA-256": report.sha256}
        remarks = [*(("Note", n) for n in report.notes), *(("Warning", w) for w in report.warnings)]
        rows = [*facts.items(), *((kind, self._worded(text)) for kind, text in remarks)]
        return _pairs(rows, "item", "value")

    @cached_property
    def answers(self) -> dict[str, tl.Result]:
        """Every method at the capital, but for the bracket: the verdict has that."""
        options = {"monte_carlo": {"seed": self.seed, "n": self._n, "progress": False}}
        return {
            name: self._noting(
                method, self.elt, self.capital, years=self.years, **options.get(name, {})
            )
            for name, method in METHODS.items()
            if name != "bracket" and not (self.remote and name in ("panjer", "fft"))
        }

    @property
    def _n(self) -> int:
        return int(np.clip(1e8 / (self.elt.rate.sum() * self.years), 1000, 100_000))

    def checks(self) -> pd.DataFrame:
        """Independent calculations that must agree."""
        totals = tl.simulate(self.elt, years=self.years, n=self._n, seed=self.seed, progress=False)
        mean, sd, c = self.elt.mean(self.years), self.elt.std(self.years), self.check
        low, high = tl.jeffreys_interval(
            round(self.answers["monte_carlo"].probability * self._n), self._n, 0.999
        )
        tightest = min(self.answers[name].probability for name in BOUNDS)
        rows = [
            (
                "The simulated mean is within 4 standard errors of the exact one",
                f"{figures(totals.mean())} against {figures(mean)}",
                abs(totals.mean() - mean) <= 4 * sd / np.sqrt(self._n),
            ),
            (
                "The simulation's 99.9% interval meets the bracket",
                _interval(low, high),
                low <= c.upper and c.lower <= high,
            ),
            (
                "No upper bound is below the bracket",
                f"the tightest is {outward(tightest, True)}",
                tightest >= c.lower,
            ),
        ]
        rows = [(check, found, "agrees" if good else "DISAGREES") for check, found, good in rows]
        return _pairs(rows, "check", "found", "outcome")

    def assumptions(self) -> pd.DataFrame:
        occurrences = (
            "Events occur independently, as Poisson processes with constant rates. "
            "Clustering, seasons and trends are not modelled."
        )
        if self.elt.rate_cv.any():
            occurrences = (
                f"Events cluster: {describe_clustering(self.elt)}. Given the factors, events occur as "
                "Poisson processes. Groups and years are independent, and there is no trend."
            )
        cv = self.study.reading.get("cv") if self.cv is None else self.cv
        rows = {
            "Occurrences": occurrences,
            "Losses": f"Independent from one occurrence to the next. Laws: {describe_laws(self.elt)}.",
            "cv": "As in the file."
            if cv is None
            else f"{cv:g} in place of the file's, or as near as an event's exposure allows.",
            "Cap on one event": "As in the file." if self.cap is None else f"{self.cap:,.12g}",
            "Criterion": f"The total over {self.period} reaches the capital with probability "
            f"at most {self.level:g}. Premiums and reinsurance are not counted.",
            "Total loss": f"Mean {figures(self.elt.mean(self.years), 7)}, "
            f"standard deviation {figures(self.elt.std(self.years), 7)}, in the file's currency unit.",
        }
        return _pairs(rows.items(), "subject", "assumption")

    def curves(self) -> Figure:
        s = np.linspace(0, self.top, 101)
        curves = {
            label(name): self._noting(METHODS[name], self.elt, s, years=self.years)
            for name in BOUNDS
        }
        curves["Bracket (the truth)"] = self._noting(
            tl.bracket, self.elt, s, years=self.years, rtol=0.02, memory=MEMORY
        )
        figure = plots.lines(
            s / self.money.unit,
            curves,
            self.money.axis("Total loss s" + f" in {self.period}" * (self.years != 1)),
            log="y",
            level=self.level,
            ylim=(self.level / 300, 1.5),
        )
        if self.remote:
            return figure
        figure.axes[0].axvline(self.capital / self.money.unit, color="#555555", ls="--", lw=1)
        figure.axes[0].set_title("The dashed upright line is the capital", loc="left", fontsize=10)
        return figure

    @cached_property
    def return_periods(self) -> pd.DataFrame:
        """The row for the level has the verdict's own interval."""
        own, c = float(f"{1 / self.level:.9g}"), self.check
        frame = self._noting(tl.return_periods, self.elt, sorted({*PERIODS, own}), years=self.years)
        middle = (c.needed_lower + c.needed_upper) / 2
        frame.loc[own, ["aep", "aep_lower", "aep_upper"]] = middle, c.needed_lower, c.needed_upper
        return frame

    def return_table(self) -> pd.DataFrame:
        shown = partial(figures, digits=4)
        rows = [
            (
                f"{r.Index:g}",
                shown(r.aep),
                _interval(r.aep_lower, r.aep_upper),
                *map(shown, (r.aep_tvar, r.oep, r.oep_tvar)),
            )
            for r in self.return_periods.itertuples()
        ]
        return _pairs(
            rows,
            self.return_label.lower(),
            "AEP",
            "guaranteed interval",
            "AEP TVaR",
            "OEP",
            "OEP TVaR",
        )

    def methods(self) -> pd.DataFrame:
        rows = []
        for name, r in self.answers.items():
            interval = "" if r.lower is None else _interval(r.lower, r.upper)
            asks = ""
            if name in BOUNDS:
                capital = self._noting(
                    tl.safe_capital, self.elt, self.level, years=self.years, method=name
                )
                asks = outward(capital, True) if capital < math.inf else "none: the tail is too fat"
            answer = outward(r.probability, True) if name in BOUNDS else f"{r.probability:.4g}"
            rows.append((label(name), r.kind, answer, interval, asks))
        c = self.check
        verdicts = f"{_middle(c.lower, c.upper):.4g}", _interval(c.lower, c.upper)
        rows.append((label("bracket"), "bracket", *verdicts, outward(c.needed_upper, True)))
        return _pairs(rows, "method", "kind", self._chance, "interval", "capital it certifies")

    @property
    def _chance(self) -> str:
        return "Pr(S ≥ capital)" + f" in {self.period}" * (self.years != 1)

    @cached_property
    def variations(self) -> dict[str, tuple[float, float]]:
        """The limits on the chance at the capital, with one assumption changed at a time."""
        elt = self.elt
        limits = {"As audited": self._limits(elt, self.years)}
        for k in (0.8, 1.25):
            # Without clustering that is the same as scaling the period, for which the pool still serves.
            scaled = (
                (elt.replace(rate=k * elt.rate), self.years)
                if elt.rate_cv.any()
                else (elt, k * self.years)
            )
            limits[f"Rates × {k:g}"] = self._limits(*scaled)
        cvs = (0, 1.5, 3) if elt.law == "pareto" else (0, 0.5, 1)
        tables = {f"Every cv {cv:g}": assuming(elt, cv=cv) for cv in cvs}
        if elt.rate_cv.any():
            tables["No clustering"] = elt.replace(rate_cv=0)
        if elt.law != "gamma":
            tables["Gamma losses"] = assuming(elt, law="gamma")
        if elt.floor.max() < (cap := 0.4 * self.capital) < elt.cap.min():
            tables[f"Events capped at {self.money(cap)}"] = assuming(elt, cap=cap)
        limits |= {name: self._limits(table, self.years) for name, table in tables.items()}
        return limits | {"Twice the period": self._limits(elt, 2 * self.years)}

    def _limits(self, table: tl.ELT, years: float) -> tuple[float, float]:
        """A change that changes nothing has the verdict's interval, and a close call is refined."""
        same = all(np.array_equal(a, b) for a, b in zip(_law(table), _law(self.elt), strict=True))
        if same and years == self.years:
            return self.check.lower, self.check.upper
        found = self._noting(tl.bracket, table, self.capital, years=years, rtol=0.02, memory=MEMORY)
        if verdict_of(found.lower, found.upper, self.level) == "undecided":
            found = self._noting(tl.solvency, table, self.capital, self.level, years=years)
        return found.lower, found.upper

    def sensitivity(self) -> pd.DataFrame:
        rows = [
            (name, _interval(*limits), verdict_of(*limits, self.level))
            for name, limits in self.variations.items()
        ]
        return _pairs(rows, "assumption", self._chance, "verdict")

    def sensitivity_figure(self) -> Figure:
        values = {name: _middle(*limits) / self.level for name, limits in self.variations.items()}
        return plots.bars(
            values, "Pr(S ≥ capital) as a multiple of the level: above 1 fails", form="{:.2f}"
        )

    def drivers(self) -> pd.DataFrame:
        top = self._noting(leading_drivers, self.elt, self.focus, self.years, 10)
        rows = [
            (
                r.Index,
                f"{r.rate:.3g}",
                f"{r.loss:,.10g}",
                f"{r.tail_share:.1%}",
                f"{r.mean_share:.1%}",
            )
            for r in top.itertuples()
        ]
        return _pairs(
            rows,
            "event",
            "rate",
            "mean loss",
            f"share when the total reaches {self.money(self.focus)}",
            "share on average",
        )

    def provenance(self, command: str | None) -> pd.DataFrame:
        versions = machine.environment()["versions"]
        rows = [("Accuracy", self._worded(remark)) for remark in dict.fromkeys(self.remarks)]
        rows.append(("Simulation", f"{self._n:,} periods from seed {self.seed}"))
        if command:
            shown = ", ".join(
                f"{name} {versions[name]}" for name in ("tailloss", "python", "numpy", "scipy")
            )
            rows += [("Software", shown), ("Command", command)]
        return _pairs(rows, "item", "value")
