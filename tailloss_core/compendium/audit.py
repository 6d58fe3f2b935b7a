"""The sections of the audit of a user's own table. The notebook shows them in turn."""

from __future__ import annotations

import warnings
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import tailloss_core as tl

from ..answers.return_periods import PERIODS
from ..answers.sensitivity import assuming
from ..answers.solvency import verdict_of
from ..methods.catalogue import BOUNDS, METHODS, label
from ..model.checks import between, whole
from ..model.result import outward
from ..tables.events import describe_laws
from . import manifest, plots
from .money import Money, amount, figures
from .study import Study

MEMORY = 1e8  # for the brackets that illustrate; the verdict may use more


def _interval(lower: float, upper: float) -> str:
    return f"{outward(lower, False)} to {outward(upper, True)}"


def _pairs(items: Any, *names: str) -> pd.DataFrame:
    return pd.DataFrame(list(items), columns=list(names))


class Audit:
    """One table, one capital and one level. A cv or cap of None keeps the table's own."""

    def __init__(
        self, study: Study, capital: Any, level: Any, years: Any, cv: Any, cap: Any, seed: Any
    ) -> None:
        self.study, self.capital = study, between("capital", amount(capital, "capital"))
        self.level, self.years = (
            between("level", amount(level, "level"), 1e-9, 1),
            amount(years, "years"),
        )
        self.cv, self.cap = (
            None if v is None else amount(v, n) for n, v in (("cv", cv), ("cap", cap))
        )
        self.seed, self.elt = whole("seed", seed, 0), assuming(study.elt, self.cv, self.cap)
        self.check = tl.solvency(self.elt, self.capital, self.level, years=self.years)
        # A capital far beyond any plausible loss needs no estimates, and would flatten the pictures.
        self.remote = self.check.upper < 1e-30
        self.focus = (self.check.needed_upper or self.elt.mean()) if self.remote else self.capital
        self.top = 1.5 * max(self.check.needed_upper, self.focus)
        self.money = Money.fitting(self.top)
        self.period = "a year" if self.years == 1 else f"{self.years:g} years"
        self.remarks: list[str] = []

    def _noting(self, function: Any, *arguments: Any, **options: Any) -> Any:
        """Call a function, and keep its warnings for the report."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tl.AccuracyWarning)
            result = function(*arguments, **options)
        self.remarks += [f"{function.__name__}: {warning.message}" for warning in caught]
        return result

    def verdict(self) -> str:
        c = self.check
        headline = {"passes": "the capital passes", "fails": "the capital fails"}.get(
            c.verdict, "undecided"
        )
        relation = {"passes": "within", "fails": "above"}.get(c.verdict, "too close to")
        flagged = len(self.study.elt.report.warnings)
        return (
            f"## Verdict: {headline}\n\n"
            f"The chance that the total loss in {self.period} reaches the capital of "
            f"**{c.capital:,.12g}** lies between **{outward(c.lower, False)}** and "
            f"**{outward(c.upper, True)}**. That is {relation} the level of {c.level:g}.\n\n"
            f"The 1-in-{1 / c.level:,.6g} loss lies between **{outward(c.needed_lower, False)}** and "
            f"**{outward(c.needed_upper, True)}**, and any capital above it passes. These limits are "
            "guaranteed for the table as given. They do not cover errors in the table itself."
            + "\n\nThe input needs attention: see the warnings in the next section."
            * bool(flagged)
        )

    def reading(self, name: str | None = None) -> pd.DataFrame:
        report = self.study.elt.report
        facts = report._facts() | {"Source": name or self.study.name, "SHA-256": report.sha256}
        rows = [*facts.items(), *(("Note", note) for note in report.notes)]
        return _pairs(rows + [("Warning", warning) for warning in report.warnings], "item", "value")

    @cached_property
    def answers(self) -> dict[str, tl.Result]:
        """Every method at the capital."""
        options: dict[str, dict[str, Any]] = {"bracket": {"memory": MEMORY}}
        options["monte_carlo"] = {"seed": self.seed, "n": self._n, "progress": False}
        return {
            name: self._noting(
                method, self.elt, self.capital, years=self.years, **options.get(name, {})
            )
            for name, method in METHODS.items()
            if not (self.remote and name in ("panjer", "fft"))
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
        rows = {
            "Occurrences": "Events occur independently, as Poisson processes with constant rates. "
            "Clustering, seasons and trends are not modelled.",
            "Losses": f"Independent from one occurrence to the next. Laws: {describe_laws(self.elt)}.",
            "cv": "As in the file."
            if self.cv is None
            else f"{self.cv:g} for every event, in place of the file's.",
            "Cap on one event": "As in the file." if self.cap is None else f"{self.cap:,.12g}",
            "Criterion": f"The total over {self.period} reaches the capital with probability "
            f"at most {self.level:g}. Premiums and reinsurance are not counted.",
            "Total loss": f"Mean {figures(self.elt.mean(self.years), 7)}, "
            f"standard deviation {figures(self.elt.std(self.years), 7)}, in the file's currency unit.",
        }
        return _pairs(rows.items(), "subject", "assumption")

    def curves(self) -> Figure:
        s = np.linspace(0, self.top, 101)
        curves = {label(name): METHODS[name](self.elt, s, years=self.years) for name in BOUNDS}
        curves["Bracket (the truth)"] = self._noting(
            tl.bracket, self.elt, s, years=self.years, rtol=0.02, memory=MEMORY
        )
        figure = plots.lines(
            s / self.money.unit,
            curves,
            self.money.axis("Total loss s"),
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
        periods = sorted({*PERIODS, float(f"{1 / self.level:.9g}")})
        return self._noting(tl.return_periods, self.elt, periods, years=self.years)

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
            rows, "return period", "AEP", "guaranteed interval", "AEP TVaR", "OEP", "OEP TVaR"
        )

    def methods(self) -> pd.DataFrame:
        rows = []
        for name, r in self.answers.items():
            interval = "" if r.lower is None else _interval(r.lower, r.upper)
            asks = self.check.needed_upper if name == "bracket" else None
            if name in BOUNDS:
                asks = tl.safe_capital(self.elt, self.level, years=self.years, method=name)
            answer = outward(r.probability, True) if name in BOUNDS else f"{r.probability:.4g}"
            rows.append(
                (label(name), r.kind, answer, interval, "" if asks is None else outward(asks, True))
            )
        return _pairs(rows, "method", "kind", "Pr(S ≥ capital)", "interval", "capital it certifies")

    @cached_property
    def variations(self) -> dict[str, Any]:
        """The bracket at the capital, with one assumption changed at a time."""
        changes: dict[str, dict[str, float]] = {"As audited": {}}
        changes |= {f"Rates × {k:g}": {"rate_scale": k} for k in (0.8, 1.25)}
        changes |= {f"Every cv {cv:g}": {"cv": cv} for cv in (0, 0.5, 1)}
        if (cap := 0.4 * self.capital) < self.elt.cap.min() and cap > self.elt.floor.max():
            changes[f"Events capped at {self.money(cap)}"] = {"cap": cap}
        changes["Twice the period"] = {"years": 2 * self.years}
        return {
            name: self._noting(
                tl.sensitivity,
                self.elt,
                self.capital,
                rtol=0.02,
                memory=MEMORY,
                **({"years": self.years} | change),
            ).iloc[0]
            for name, change in changes.items()
        }

    def sensitivity(self) -> pd.DataFrame:
        rows = [
            (n, _interval(r.lower, r.upper), verdict_of(r.lower, r.upper, self.level))
            for n, r in self.variations.items()
        ]
        return _pairs(rows, "assumption", "Pr(S ≥ capital)", "verdict")

    def sensitivity_figure(self) -> Figure:
        values = {name: row.probability / self.level for name, row in self.variations.items()}
        return plots.bars(
            values, "Pr(S ≥ capital) as a multiple of the level: above 1 fails", form="{:.2f}"
        )

    def drivers(self) -> pd.DataFrame:
        top = self._noting(tl.tail_drivers, self.elt, self.focus, years=self.years).head(10)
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
        versions = manifest.environment()["versions"]
        rows = [("Accuracy", remark) for remark in dict.fromkeys(self.remarks)]
        rows.append(("Simulation", f"{self._n:,} periods from seed {self.seed}"))
        if command:
            shown = ", ".join(
                f"{name} {versions[name]}" for name in ("tailloss", "python", "numpy", "scipy")
            )
            rows += [("Software", shown), ("Command", command)]
        return _pairs(rows, "item", "value")
