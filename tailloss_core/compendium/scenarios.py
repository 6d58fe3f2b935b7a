"""The four scenarios of section 6, and a user's variations on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..io.money import amount, figures
from ..methods.bracket import bracket
from ..methods.catalogue import METHODS, RECIPES
from ..model.arguments import bad_argument, between, one_of, whole
from ..model.messages import InputError, Message, WithMessage, ignoring_warnings, warn
from ..model.result import Result
from ..model.severity.named import ALTERNATIVE_SEVERITIES, SEVERITY_NAMES
from ..model.table import ELT
from ..numerics.arrays import Floats
from ..report.pictures.style import label
from ..risk.measures.assumptions import under_assumptions
from ..risk.measures.capital import safe_capital
from ..risk.return_periods import return_periods
from .study import Study, far_threshold


class PaperSettings(NamedTuple):
    """One of the paper's scenarios: its model, and the thresholds that its figure shows."""

    years: float
    cv: float
    cap: float
    last_threshold: float
    zoom_start: float


class NotThePapersModel(WithMessage, ValueError):
    """A table has something for which the plain methods of `paper` have no parameter."""


# The scenarios of sections 6.2 to 6.5, by name.
PAPER = {
    "fixed": PaperSettings(years=1.0, cv=0.0, cap=np.inf, last_threshold=40e6, zoom_start=30e6),
    "gamma": PaperSettings(years=1.0, cv=0.5, cap=np.inf, last_threshold=60e6, zoom_start=40e6),
    "capped": PaperSettings(years=1.0, cv=0.5, cap=5e6, last_threshold=40e6, zoom_start=30e6),
    "ten_years": PaperSettings(years=10.0, cv=0.5, cap=5e6, last_threshold=120e6, zoom_start=90e6),
}
# The paper simulates this many periods.
PAPER_SIMULATED_PERIODS = 100_000
# Each of the paper's curves is drawn at this many thresholds.
PAPER_THRESHOLD_COUNT = 101
# The paper's cap of 5 million is this share of its largest one-year threshold, 40 million.
CAP_SHARE_OF_LARGEST_THRESHOLD = 1 / 8
# Capital is set at this return period, which is a ruin probability of 0.005.
REGULATORY_PERIOD = 200
# A bracket within this much memory is about a second's work, where the default may take a minute.
QUICK_BRACKET_BYTES = 6e7


def truth_of(elt: ELT, s: ArrayLike, years: float = 1, rtol: float = 0.01) -> Result:
    """A quick guaranteed bracket on Pr(S ≥ s), to draw and to compare other methods with.

    Its memory is limited, so a threshold at an atom of S does not delay it.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array
        The thresholds.
    years : float
        The length of the period.
    rtol : float
        The relative width to aim for.

    Returns
    -------
    Result
        Its `probability` is the middle of its `lower` and `upper` bounds.

    Warns
    -----
    AccuracyWarning
        If the bounds are more than 2% apart, and more than twice `rtol`.

    Examples
    --------
    >>> print(f"{truth_of(ELT([0.5, 0.1], [1, 3]), 0.5).probability:.2f}")
    0.45
    """
    with ignoring_warnings("bracket-too-wide"):
        result = bracket(elt, s, years=years, rtol=rtol, memory=QUICK_BRACKET_BYTES)
    widths = np.atleast_1d(-np.expm1(result.log_lower - result.log_upper))
    if widths.max() > 2 * max(rtol, 0.01):
        warn(
            Message(
                "truth-is-wide",
                "at a threshold of {threshold} the guaranteed bounds on the truth are {width:.0%} "
                "apart, and we use their middle",
                threshold=figures(np.atleast_1d(result.s)[widths.argmax()], 6),
                width=float(widths.max()),
            )
        )
    return result


def comparison_period(elt: ELT, years: float = 1) -> int:
    """The return period at which to compare methods on a table.

    It is the regulator's 200, unless a loss of any size is nearly that rare. Then it is the first
    power of ten over which ten losses are expected, up to a billion.
    """
    events = years * elt.rate[np.maximum(elt.loss, elt.floor) > 0].sum()
    if events >= 4 / REGULATORY_PERIOD:
        return REGULATORY_PERIOD
    return int(10 ** min(np.ceil(np.log10(10 / events)), 9))


@dataclass(frozen=True)
class Scenario:
    """A period, a severity, and how the paper's methods are run on them.

    Make one with `Scenario.of`, which checks its settings. Each result is computed on first use.

    Attributes
    ----------
    study : Study
        Holds the table.
    name : str
        The paper's scenario that this one starts from.
    years : float
        The length of the period.
    cv : float or None
        The coefficient of variation of each loss. None keeps the table's own.
    cap : float
        The most that one event can cost, which may be infinite.
    d : int
        The decimal places to which losses are rounded, so -4 is the nearest 10,000.
    n, seed : int
        The number of periods that Monte Carlo simulates, and its seed.
    law : str or None
        The family of the severities. None keeps the table's own.
    rate_cv : float or None
        The coefficient of variation of a random factor on the rates. None keeps the table's own.
    """

    study: Study
    name: str
    years: float
    cv: float | None
    cap: float
    d: int
    n: int
    seed: int
    law: str | None = None
    rate_cv: float | None = None

    @classmethod
    def of(
        cls,
        study: Study,
        name: str,
        d: Any = None,
        n: Any = PAPER_SIMULATED_PERIODS,
        seed: Any = 1,
        **given: Any,
    ) -> Scenario:
        """One of the paper's scenarios, with any changes.

        Parameters
        ----------
        study : Study
            Holds the table. On a user's own table, the paper's cap and rounding are scaled to it.
        name : {"fixed", "gamma", "capped", "ten_years"}
            The scenario of section 6.2, 6.3, 6.4 or 6.5.
        d : int, optional
            The decimal places to which losses are rounded. The default is the study's.
        n, seed : int
            The number of periods that Monte Carlo simulates, and its seed.
        **given
            Any of `years`, `cv`, `cap`, `law` and `rate_cv`. An amount may be text, such as "5m".

        Returns
        -------
        Scenario

        Raises
        ------
        InputError
            If a setting is not a number, or is out of its range.

        Examples
        --------
        >>> from tailloss_core.compendium.files import DATA
        >>> Scenario.of(Study(DATA / "example.csv"), "gamma", years=3, cap="2m").words
        '3 years, cv 0.5, cap 2m'
        """
        printed = PAPER[name]
        values = {"years": printed.years, "cv": printed.cv, "cap": printed.cap}
        if study.own and values["cap"] < np.inf:
            values["cap"] = CAP_SHARE_OF_LARGEST_THRESHOLD * study.largest_threshold
        values |= given
        cv = None if values["cv"] is None else amount(values["cv"], "cv")
        years = between("years", amount(values["years"], "years"))
        cap = amount(values["cap"], "cap")
        if cap <= 0:
            raise bad_argument("cap", "above 0", f"{cap:g}")
        d = study.d if d is None else whole("d", d, -300)
        n = whole("n", amount(n, "n"))
        seed = whole("seed", seed, 0)
        family = given.get("law")
        rate_cv = given.get("rate_cv")
        family = None if family is None else one_of("law", family, SEVERITY_NAMES)
        rate_cv = None if rate_cv is None else amount(rate_cv, "rate_cv")
        return cls(study, name, years, cv, cap, d, n, seed, family, rate_cv)

    def but(self, **changes: Any) -> Scenario:
        """A copy in which some fields are changed."""
        return replace(self, **changes)

    @cached_property
    def elt(self) -> ELT:
        """The uncompressed table under this scenario's severity, clustering and cap."""
        table = under_assumptions(self.study.elt, self.cv, law=self.law)
        if self.rate_cv is not None:
            table = table.replace(rate_cv=self.rate_cv)
        return table.replace(
            cap=np.minimum(table.cap, self.cap), floor=np.minimum(table.floor, self.cap)
        )

    @cached_property
    def rounded(self) -> ELT:
        """That table, compressed to `d` decimal places."""
        table = self.elt.compress(self.d)
        if not table.mean():
            raise InputError(
                Message("rounded-to-zero", "d = {d} rounds every loss to zero", d=self.d)
            )
        return table

    def plain_model(self) -> dict[str, float]:
        """The `years`, `cv` and `cap` with which the methods of `paper` state this scenario.

        Raises `NotThePapersModel` if these three numbers cannot state it.
        """
        elt = self.elt
        rows = (elt.rate > 0) & (elt.loss > 0)
        cv = elt.cv[rows]
        cap = elt.cap[rows]
        if elt.floor.any():
            raise NotThePapersModel(Message("not-the-papers-model", "the table has a floor"))
        if elt.rate_cv.any():
            raise NotThePapersModel(
                Message("not-the-papers-model", "the table's events are clustered")
            )
        if cv.any() and (elt.law != "gamma" or np.isfinite(elt.exposure[rows]).any()):
            raise NotThePapersModel(
                Message("not-the-papers-model", "the table's losses are neither fixed nor Gamma")
            )
        if (cv != cv[0]).any() or (cap != cap[0]).any():
            raise NotThePapersModel(
                Message(
                    "not-the-papers-model", "compression would merge rows whose cv or cap differs"
                )
            )
        return {"years": self.years, "cv": float(cv[0]), "cap": float(cap[0])}

    @property
    def as_printed(self) -> bool:
        """Whether the table and the model are just those of the paper's scenario."""
        printed = PAPER[self.name]
        departs = self.study.own or self.rate_cv or self.law in ALTERNATIVE_SEVERITIES
        same = (self.years, self.cv, self.cap) == (printed.years, printed.cv, printed.cap)
        return same and not departs

    @cached_property
    def s(self) -> Floats:
        """101 thresholds: the paper's, or else a range that goes about as far into the tail."""
        if self.as_printed:
            return np.linspace(0, PAPER[self.name].last_threshold, PAPER_THRESHOLD_COUNT)
        return np.linspace(0, far_threshold(self.elt, self.years), PAPER_THRESHOLD_COUNT)

    @property
    def zoom(self) -> float:
        """The threshold at which the enlarged panel starts."""
        return PAPER[self.name].zoom_start if self.as_printed else 0.7 * self.s[-1]

    @property
    def methods(self) -> list[str]:
        """The names of the methods to run. The paper drops Markov after its first scenario."""
        names = ["markov", "cantelli", "chernoff", "moment", "monte_carlo", "panjer"]
        return names if self.name == "fixed" else names[1:]

    @property
    def words(self) -> str:
        """The model in a few words, such as "1 year, cv 0.5, no cap"."""
        parts = ["1 year" if self.years == 1 else f"{self.years:g} years"]
        if self.law in ALTERNATIVE_SEVERITIES and self.cv != 0:
            parts.append(str(self.law))
        if self.cv is None:
            parts.append("the table's own severities")
        else:
            parts.append(f"cv {self.cv:g}" if self.cv else "fixed losses")
        parts.append(f"cap {self.study.money(self.cap, 6)}" if self.cap < np.inf else "no cap")
        if self.rate_cv:
            parts.append(f"rate cv {self.rate_cv:g}")
        return ", ".join(parts)

    def options(self, method: str, recipe: str, d: int | None = None) -> dict[str, Any]:
        """The keywords with which a method is called.

        `recipe` is "paper" for the Appendix's numerical recipe, or "best" for our default. `d` sets
        Panjer's step, if that is not to be this scenario's.
        """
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
        """Each fast method on the rounded table, by the paper's recipe."""
        return {method: self._run(method, "paper") for method in self.methods}

    @cached_property
    def best(self) -> dict[str, Result]:
        """Each fast method on the rounded table, with its defaults."""
        return self.paper | {method: self._run(method, "best") for method in RECIPES}

    @cached_property
    def truth(self) -> Result:
        """The guaranteed 1% bracket on the uncompressed table."""
        return truth_of(self.elt, self.s, self.years)

    @property
    def period(self) -> int:
        """The return period at which the methods are compared."""
        return comparison_period(self.elt, self.years)

    @cached_property
    def needed(self) -> float:
        """The loss at that return period, to 0.1%: the capital that is really needed."""
        return float(return_periods(self.elt, [self.period], years=self.years)["aep_upper"].iloc[0])

    def where_it_matters(self, method: str, recipe: str = "best") -> float:
        """A method's answer over the truth, at the capital that is needed."""
        # The paper's recipes depend on the largest threshold, so the figure's last one is included.
        s = [self.needed, max(self.needed, self.s[-1])]
        result = METHODS[method](self.rounded, s, **self.options(method, recipe))
        return float(np.exp(result.log_probability[0] - self._truth_when_needed.log_probability))

    @cached_property
    def _truth_when_needed(self) -> Result:
        return truth_of(self.elt, self.needed, self.years, rtol=0.002)

    def looseness(self, method: str, recipe: str = "best") -> float:
        """A method's answer over the truth, at the last threshold."""
        result = (self.best if recipe == "best" else self.paper)[method]
        return float(np.exp(result.log_probability[-1] - self.truth.log_probability[-1]))

    def capital(self, method: str, level: float = 0.005) -> float:
        """The capital that a method shows to be enough for the ruin probability `level`."""
        return safe_capital(self.elt, level, years=self.years, method=method)

    def last_threshold(self, plain: Mapping[str, Floats] | None = None) -> pd.DataFrame:
        """Every method's answer at the last threshold.

        `plain` holds the curves that `paper` has computed, which replace those of the fast recipes.
        """
        plain = plain or {}
        rows = []
        for method in self.methods:
            recipe = plain.get(method, self.paper[method].probability)[-1]
            default = self.best[method].probability[-1]
            numbers = (recipe, default, self.looseness(method))
            rows.append([label(method), *("" if np.isnan(x) else figures(x) for x in numbers)])
        rows.append(["Bracket (the truth)", "", figures(self.truth.probability[-1]), figures(1.0)])
        columns = ["method", "paper's recipe", "our default", "default / truth"]
        return pd.DataFrame(rows, columns=columns)
