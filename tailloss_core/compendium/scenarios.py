"""The four scenarios of section 6, and a user's variations on them."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..io.money import amount, figures
from ..methods.bracket import TOO_WIDE, bracket
from ..methods.catalogue import METHODS, RECIPES
from ..model.arguments import between, one_of, whole
from ..model.columns import FAT_LAWS, LAWS
from ..model.messages import InputError, warn
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats
from ..report.pictures.style import label
from ..risk.measures.capital import safe_capital
from ..risk.measures.return_periods import return_periods
from ..risk.measures.sensitivity import assuming
from .study import Study, far_threshold

# name: years, cv, cap, last threshold, start of the zoom
PAPER = {
    "fixed": (1.0, 0.0, np.inf, 40e6, 30e6),
    "gamma": (1.0, 0.5, np.inf, 60e6, 40e6),
    "capped": (1.0, 0.5, 5e6, 40e6, 30e6),
    "ten_years": (10.0, 0.5, 5e6, 120e6, 90e6),
}
PAPERS_N = 100_000  # simulated periods
PATIENCE = 6e7  # bytes for one bracket: about a second's work, where the default may take a minute


def truth_of(elt: ELT, s: ArrayLike, years: float = 1, rtol: float = 0.01) -> Result:
    """A bracket to draw and to compare with. One threshold on a lump does not hold it up."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", TOO_WIDE)
        result = bracket(elt, s, years=years, rtol=rtol, memory=PATIENCE)
    widths = np.atleast_1d(-np.expm1(result.log_lower - result.log_upper))
    if widths.max() > 2 * max(rtol, 0.01):
        warn(
            f"at a threshold of {figures(np.atleast_1d(result.s)[widths.argmax()], 6)} the guaranteed "
            f"limits on the truth are {widths.max():.0%} apart, and we use their middle"
        )
    return result


def telling_period(elt: ELT, years: float = 1) -> int:
    """The regulator's return period of 200, or a longer one if a loss of any size is that rare."""
    events = years * elt.rate[np.maximum(elt.loss, elt.floor) > 0].sum()
    return 200 if events >= 0.02 else int(10 ** min(np.ceil(np.log10(10 / events)), 9))


@dataclass(frozen=True)
class Scenario:
    """A period, a law for the losses, and how the paper's methods are run on them."""

    study: Study
    name: str
    years: float
    cv: float | None
    cap: float
    d: int
    n: int
    seed: int
    law: str | None = None  # this and `rate_cv` are the table's own if they are None
    rate_cv: float | None = None

    @classmethod
    def of(
        cls, study: Study, name: str, d: Any = None, n: Any = PAPERS_N, seed: Any = 1, **given: Any
    ) -> Scenario:
        """The paper's scenario of that name, with any `years`, `cv`, `cap`, `law` or `rate_cv` given."""
        values = dict(zip(("years", "cv", "cap"), PAPER[name], strict=False))
        if study.own and values["cap"] < np.inf:
            values["cap"] = study.reach / 8
        values |= given
        cv = None if values["cv"] is None else amount(values["cv"], "cv")
        years, cap = (
            between("years", amount(values["years"], "years")),
            amount(values["cap"], "cap"),
        )
        if cap <= 0:
            raise InputError(f"cap must be above 0, not {cap:g}")
        d = study.d if d is None else whole("d", d, -300)
        n, seed = whole("n", amount(n, "n")), whole("seed", seed, 0)
        law, rate_cv = given.get("law"), given.get("rate_cv")
        law = None if law is None else one_of("law", law, LAWS)
        rate_cv = None if rate_cv is None else amount(rate_cv, "rate_cv")
        return cls(study, name, years, cv, cap, d, n, seed, law, rate_cv)

    def but(self, **changes: Any) -> Scenario:
        return replace(self, **changes)

    @cached_property
    def elt(self) -> ELT:
        """The uncompressed table under this scenario's law."""
        table = assuming(self.study.elt, self.cv, law=self.law)
        table = table if self.rate_cv is None else table.replace(rate_cv=self.rate_cv)
        return table.replace(
            cap=np.minimum(table.cap, self.cap), floor=np.minimum(table.floor, self.cap)
        )

    @cached_property
    def rounded(self) -> ELT:
        table = self.elt.compress(self.d)
        if not table.mean():
            raise InputError(f"d = {self.d} rounds every loss to zero")
        return table

    @property
    def as_printed(self) -> bool:
        departs = self.study.own or self.rate_cv or self.law in FAT_LAWS
        return not departs and (self.years, self.cv, self.cap) == PAPER[self.name][:3]

    @cached_property
    def s(self) -> Floats:
        """101 thresholds: the paper's, or else a range that reaches about as far into the tail."""
        top = PAPER[self.name][3] if self.as_printed else far_threshold(self.elt, self.years)
        return np.linspace(0, top, 101)

    @property
    def zoom(self) -> float:
        return PAPER[self.name][4] if self.as_printed else 0.7 * self.s[-1]

    @property
    def methods(self) -> list[str]:
        """The paper drops Markov after the first scenario."""
        names = ["markov", "cantelli", "chernoff", "moment", "monte_carlo", "panjer"]
        return names if self.name == "fixed" else names[1:]

    @property
    def words(self) -> str:
        law = (
            "the table's own laws"
            if self.cv is None
            else f"cv {self.cv:g}"
            if self.cv
            else "fixed losses"
        )
        cap = f"cap {self.study.money(self.cap, 6)}" if self.cap < np.inf else "no cap"
        law = f"{self.law}, {law}" if self.law in FAT_LAWS and self.cv != 0 else law
        words = f"{self.years:g} year{'s' * (self.years != 1)}, {law}, {cap}"
        return f"{words}, rate cv {self.rate_cv:g}" if self.rate_cv else words

    def options(self, method: str, recipe: str, d: int | None = None) -> dict[str, Any]:
        """The keywords with which a method is called."""
        options: dict[str, Any] = {"years": self.years}
        if method in RECIPES:
            options["recipe"] = recipe
        if method == "panjer":
            options["step"] = 10.0 ** -(self.d if d is None else d)
        if method == "monte_carlo":
            options.update(n=self.n, seed=self.seed, progress=False)
        return options

    def _run(self, method: str, recipe: str) -> Result:
        return METHODS[method](self.rounded, self.s, **self.options(method, recipe))

    @cached_property
    def paper(self) -> dict[str, Result]:
        """Each method on the rounded table, by the paper's recipe."""
        return {method: self._run(method, "paper") for method in self.methods}

    @cached_property
    def best(self) -> dict[str, Result]:
        """The same with our defaults."""
        return self.paper | {method: self._run(method, "best") for method in RECIPES}

    @cached_property
    def truth(self) -> Result:
        """The guaranteed 1% bracket on the uncompressed table."""
        return truth_of(self.elt, self.s, self.years)

    @property
    def period(self) -> int:
        """The return period at which the methods are compared."""
        return telling_period(self.elt, self.years)

    @cached_property
    def needed(self) -> float:
        """The loss at that return period, to 0.1%: the capital that is really needed."""
        return float(return_periods(self.elt, [self.period], years=self.years)["aep_upper"].iloc[0])

    def where_it_matters(self, method: str, recipe: str = "best") -> float:
        """A method's answer over the truth, at the capital that is needed."""
        s = [self.needed, max(self.needed, self.s[-1])]  # the paper's recipes look at the largest
        result = METHODS[method](self.rounded, s, **self.options(method, recipe))
        return float(np.exp(result.log_probability[0] - self._truth_when_needed.log_probability))

    @cached_property
    def _truth_when_needed(self) -> Result:
        return truth_of(self.elt, self.needed, self.years, 0.002)

    def looseness(self, method: str, recipe: str = "best") -> float:
        """A method's answer over the truth, at the last threshold."""
        result = (self.best if recipe == "best" else self.paper)[method]
        return float(np.exp(result.log_probability[-1] - self.truth.log_probability[-1]))

    def capital(self, method: str, level: float = 0.005) -> float:
        return safe_capital(self.elt, level, years=self.years, method=method)

    def last_threshold(self) -> pd.DataFrame:
        """Every method's answer at the last threshold."""
        rows = [
            (
                label(m),
                self.paper[m].probability[-1],
                self.best[m].probability[-1],
                self.looseness(m),
            )
            for m in self.methods
        ]
        rows.append(("Bracket (the truth)", np.nan, self.truth.probability[-1], 1.0))
        frame = pd.DataFrame(
            rows, columns=["method", "paper's recipe", "our default", "default / truth"]
        )
        return frame.map(lambda x: x if isinstance(x, str) else "" if np.isnan(x) else figures(x))
