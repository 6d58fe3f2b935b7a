"""The sections of the audit of a user's own table. The notebook shows them in turn."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import tailloss_core as tl

from ..compendium import machine
from ..compendium.study import Study
from ..io.elt.events import describe_clustering, describe_laws
from ..io.layer_terms import tower_from
from ..io.money import Money, amount, figures, period_label
from ..io.options import flags_only
from ..io.report import facts_of
from ..methods.catalogue import BOUNDS, METHODS
from ..model.arguments import between, whole
from ..model.messages import collected_warnings
from ..model.result import outward
from ..model.years import PERIODS
from ..risk.comparison.basis import has_spread
from ..risk.reinsurance.net import net_chance, only_failures
from ..risk.reinsurance.tower import Tower
from ..risk.solvency.drivers import leading_drivers
from ..risk.solvency.verdict import verdict_of
from .phrases import chance_between, interval, middle, needed, one_in, table_of
from .pictures import charts, plots
from .pictures.style import label
from .variations import MEMORY, variations
from .verdict import Verdict, checked_level


class Audit:
    """One table, one capital and one level. A cv or cap of None keeps the table's own.

    With `flags`, messages name the command's flags alone, and not Python's keywords too. With
    `layers` the verdict and the sensitivity are net of them, and the other sections are gross.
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
        layers: Any = None,
        currency: Any = None,
    ) -> None:
        self.study, self.capital = study, between("capital", amount(capital, "capital"))
        self.level, self.years = checked_level(level), amount(years, "years")
        self.cv, self.cap = (
            None if v is None else amount(v, n) for n, v in (("cv", cv), ("cap", cap))
        )
        self.seed = whole("seed", seed, 0)
        self._worded: Callable[[str], str] = flags_only if flags else str
        self.tower, self.currency = tower_from(layers), str(currency) if currency else None
        self._verdict = Verdict(
            study.elt,
            self.capital,
            self.level,
            self.years,
            self.cv,
            self.cap,
            self.tower,
            self.currency,
        )
        self.elt, self.check, self.net = self._verdict.elt, self._verdict.gross, self._verdict.check
        self.recoveries = self._verdict.recoveries
        # A capital far beyond any plausible loss needs no estimates, and would flatten the pictures.
        self.remote = self.check.upper < 1e-30
        self.focus = (self.check.needed_upper or self.elt.mean()) if self.remote else self.capital
        self.top = 1.5 * max(self.check.needed_upper, self.focus)
        self.money = Money.fitting(self.top)
        self.unit = self.currency or "the file's currency unit"
        self.gross = "gross " * bool(self.tower)
        self.period = "a year" if self.years == 1 else f"{self.years:g} years"
        self.return_label = period_label(self.years)
        self.own_period = float(f"{1 / self.level:.9g}")
        self.periods = sorted({*PERIODS, self.own_period})
        self.remarks: list[str] = []

    def noting(self, function: Any, *arguments: Any, **options: Any) -> Any:
        """Call a function, and keep its warnings for the report."""
        with collected_warnings() as found:
            result = function(*arguments, **options)
        self.remarks += [f"{function.__name__}: {remark}" for remark in found]
        return result

    def verdict(self) -> str:
        return self._verdict.markdown()

    def reading(self, name: str | None = None) -> pd.DataFrame:
        return self.account(self.study.elt.report, name or self.study.name)

    def account(self, report: tl.Report, name: str) -> pd.DataFrame:
        """A reader's report, in full."""
        facts = facts_of(report) | {"Source": name, "SHA-256": report.sha256}
        said = [*(("Note", n) for n in report.notes), *(("Warning", w) for w in report.warnings)]
        rows = [*facts.items(), *((kind, self._worded(text)) for kind, text in said)]
        return table_of(rows, "item", "value")

    @cached_property
    def answers(self) -> dict[str, tl.Result]:
        """Every method at the capital, but for the bracket: the verdict has that."""
        options = {"monte_carlo": {"seed": self.seed, "n": self._n, "progress": False}}
        return {
            name: self.noting(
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
        return self._checks

    @cached_property
    def _checks(self) -> pd.DataFrame:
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
                interval(low, high),
                low <= c.upper and c.lower <= high,
            ),
            (
                "No upper bound is below the bracket",
                f"the tightest is {outward(tightest, True)}",
                tightest >= c.lower,
            ),
        ]
        rows = [(check, found, "agrees" if good else "DISAGREES") for check, found, good in rows]
        return table_of(rows, "check", "found", "outcome")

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
            "Losses": "Independent from one occurrence to the next. "
            f"Events by the law of their loss: {describe_laws(self.elt)}.",
            "Secondary uncertainty": (
                "As in the file." if has_spread(self.elt) else "The table has none."
            )
            if cv is None
            else f"A cv of {cv:g} in place of the file's, or as near as an event's exposure allows.",
            "Cap on one event": "As in the file." if self.cap is None else figures(self.cap, 12),
            "Criterion": f"The total over {self.period} reaches the capital with probability "
            f"at most {self.level:g}. Premiums{' and reinsurance' * (not self.tower)} are not counted.",
            "Total loss": f"Mean {figures(self.elt.mean(self.years), 7)}, "
            f"standard deviation {figures(self.elt.std(self.years), 7)}, in {self.unit}"
            + ", before reinsurance" * bool(self.tower)
            + ".",
        }
        if self.tower:
            rows["Reinsurance"] = (
                f"{self.tower}. Each layer applies to an event's gross loss, and pays in full. "
                "Reinstatements are free, and unlimited unless their number is stated."
            )
        return table_of(rows.items(), "subject", "assumption")

    def exceedance(self) -> Figure:
        """The curve that the verdict is read from."""
        s, curves = np.linspace(0, self.top, 151), {}
        for name, tower in (
            {"gross": Tower(), "net": self.tower} if self.tower else {"the total loss": self.tower}
        ).items():
            with only_failures():  # the shading shows the width
                lower, upper = net_chance(self.elt, tower, s, self.years, 0.02, MEMORY)
            curves[name] = lower, np.sqrt(lower) * np.sqrt(upper), upper
        figure = charts.exceedance(
            s, curves, self.money, f"Total loss in {self.period}", self.level / 300
        )
        capital = None if self.remote else self.capital / self.money.unit
        return charts.mark_capital(figure, capital, self.level, one_in(self.level, 6))

    def curves(self) -> Figure:
        """The same, with the four bounds."""
        s = np.linspace(0, self.top, 101)
        curves = {
            label(name): self.noting(METHODS[name], self.elt, s, years=self.years)
            for name in BOUNDS
        }
        curves["Bracket (the truth)"] = self.noting(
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
        frame = self.noting(tl.return_periods, self.elt, self.periods, years=self.years)
        c, columns = self.check, ["aep", "aep_lower", "aep_upper"]
        frame.loc[self.own_period, columns] = needed(c), c.needed_lower, c.needed_upper
        return frame

    def return_table(self) -> pd.DataFrame:
        shown = partial(figures, digits=4)
        rows = [
            (
                f"{r.Index:,.6g}",
                shown(r.aep),
                interval(r.aep_lower, r.aep_upper),
                *map(shown, (r.aep_tvar, r.oep, r.oep_tvar)),
            )
            for r in self.return_periods.itertuples()
        ]
        return table_of(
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
            ends = "" if r.lower is None else interval(r.lower, r.upper)
            asks = ""
            if name in BOUNDS:
                capital = self.noting(
                    tl.safe_capital, self.elt, self.level, years=self.years, method=name
                )
                asks = outward(capital, True) if capital < math.inf else "none: the tail is too fat"
            answer = outward(r.probability, True) if name in BOUNDS else f"{r.probability:.4g}"
            rows.append((label(name), r.kind, answer, ends, asks))
        c = self.check
        verdicts = f"{middle(c.lower, c.upper):.4g}", interval(c.lower, c.upper)
        rows.append((label("bracket"), "bracket", *verdicts, outward(c.needed_upper, True)))
        return table_of(rows, "method", "kind", self._chance, "interval", "capital it certifies")

    @property
    def _chance(self) -> str:
        return "Pr(S ≥ capital)" + f" in {self.period}" * (self.years != 1)

    @cached_property
    def variations(self) -> dict[str, tuple[float, float]]:
        """The limits on the chance at the capital, with one assumption changed at a time."""
        return dict(self.noting(variations, self._verdict, self.money))

    def sensitivity(self) -> pd.DataFrame:
        rows = [
            (name, chance_between(*limits), interval(*limits), verdict_of(*limits, self.level))
            for name, limits in self.variations.items()
        ]
        return table_of(rows, "assumption", "chance", self._chance, "verdict")

    def sensitivity_figure(self) -> Figure:
        limits = self.variations
        ratios = {name: (middle(*ends) or ends[1]) / self.level for name, ends in limits.items()}
        verdicts = [verdict_of(*ends, self.level) for ends in limits.values()]
        return charts.pass_or_fail(ratios, verdicts, f"the level of {one_in(self.level, 6)}")

    def drivers(self) -> pd.DataFrame:
        top = self.noting(leading_drivers, self.elt, self.focus, self.years, 10)
        rows = [
            (
                r.Index,
                f"{r.rate:.3g}",
                figures(r.loss, 10),
                f"{r.tail_share:.1%}",
                f"{r.mean_share:.1%}",
            )
            for r in top.itertuples()
        ]
        return table_of(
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
        return table_of(rows, "item", "value")
