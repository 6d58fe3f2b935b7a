"""One audit: a table, its terms and its verdict, with the results that several sections share."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..io.money import Money
from ..methods.catalogue import METHODS
from ..methods.monte_carlo import estimate_from_totals, simulate
from ..methods.query import ExceedanceQuery
from ..model.ep_curve import PERIODS
from ..model.messages import Message, collected_warnings
from ..model.result import Result
from ..model.table import ELT
from ..numerics.arrays import Floats
from ..risk.reinsurance.curves import tower_return_periods
from ..risk.return_periods import return_periods
from .formatting import required_capital
from .terms import Terms
from .variations import Variation, variations
from .verdict import check_capital

T = TypeVar("T")

# A capital that is reached with a smaller probability than this is beyond any plausible loss.
REMOTE_PROBABILITY = 1e-30
# A figure's axis runs to this multiple of the capital, or of the required capital if that is more.
AXIS_MARGIN = 1.5
# The simulation that checks the verdict aims to draw so many losses in all.
SIMULATED_LOSSES = 3e7
# It has at least so many periods, however many events there are in each.
FEWEST_CHECK_PERIODS = 1000
# It has at most so many periods.
MOST_CHECK_PERIODS = 100_000


class SolvencyAudit:
    """Checks a capital at once, and computes the rest of the evidence when a section asks for it.

    With reinsurance, the verdict and the sensitivity are net, and the other results are gross.

    Parameters
    ----------
    given : ELT
        The table as it was read, with its reader's report.
    terms : Terms
        What is asked of it.
    name : str
        What to call the table.
    reading : mapping
        The options of `read_elt` that it was read with.
    reword : callable
        Words a message for the report's reader, for example with flags in place of arguments.
    """

    def __init__(
        self,
        given: ELT,
        terms: Terms,
        name: str,
        reading: Mapping[str, Any],
        reword: Callable[[str], str] = Message.of,
    ) -> None:
        self.given = given
        self.terms = terms
        self.name = name
        self.reading = reading
        self.reword = reword
        self.verdict = check_capital(given, terms)
        self.elt = self.verdict.elt
        # These are the return periods of the report's tables.
        self.periods = sorted({*PERIODS, terms.return_period})
        # `call` adds to these, and the last section lists them.
        self.accuracy_warnings: list[Message] = []

    def call(self, function: Callable[..., T], /, *arguments: Any, **options: Any) -> T:
        """Call a function, and keep its warnings for the report."""
        with collected_warnings() as found:
            result = function(*arguments, **options)
        self.accuracy_warnings += [
            Message(
                "warning-from", "{source}: {warning}", source=function.__name__, warning=warning
            )
            for warning in found
        ]
        return result

    @property
    def capital_is_remote(self) -> bool:
        """Whether the capital is so large that it needs no estimates and would flatten a figure."""
        return self.verdict.gross.upper < REMOTE_PROBABILITY

    @property
    def large_loss(self) -> float:
        """The total of a bad period: the capital, or the required capital if the first is remote."""
        if self.capital_is_remote:
            return self.verdict.gross.needed_upper or self.elt.mean()
        return self.terms.capital

    @property
    def largest_threshold(self) -> float:
        """The largest total that the figures show."""
        return AXIS_MARGIN * max(self.verdict.gross.needed_upper, self.large_loss)

    @property
    def money(self) -> Money:
        """The unit of the figures' axes."""
        return Money.fitting(self.largest_threshold)

    @property
    def simulated_periods(self) -> int:
        """The size of the simulation that checks the verdict."""
        affordable = SIMULATED_LOSSES / (self.elt.rate.sum() * self.terms.years)
        return int(np.clip(affordable, FEWEST_CHECK_PERIODS, MOST_CHECK_PERIODS))

    @cached_property
    def simulated_totals(self) -> Floats:
        """The gross totals in that simulation."""
        options = {"n": self.simulated_periods, "seed": self.terms.seed, "progress": False}
        return self.call(simulate, self.elt, years=self.terms.years, **options)

    @cached_property
    def results(self) -> dict[str, Result]:
        """The gross Pr(S ≥ capital) by every method but the bracket, which the verdict has."""

        def monte_carlo(elt: ELT, s: float, years: float) -> Result:
            query = ExceedanceQuery(elt, s, years)
            return estimate_from_totals(query, self.simulated_totals, self.terms.seed)

        skipped = ("bracket", "panjer", "fft") if self.capital_is_remote else ("bracket",)
        return {
            name: self.call(method, self.elt, self.terms.capital, years=self.terms.years)
            for name, method in {**METHODS, "monte_carlo": monte_carlo}.items()
            if name not in skipped
        }

    @cached_property
    def _gross_return_periods(self) -> pd.DataFrame:
        return self.call(return_periods, self.elt, self.periods, years=self.terms.years)

    @cached_property
    def return_periods(self) -> pd.DataFrame:
        """The gross losses by return period.

        The row for the ruin probability has the verdict's own bounds, so that the report never
        gives two intervals for one quantity.
        """
        frame = self._gross_return_periods.copy()
        required = required_capital(self.verdict.gross)
        columns = ["aep", "aep_lower", "aep_upper"]
        frame.loc[self.terms.return_period, columns] = (required.midpoint, *required)
        return frame

    @cached_property
    def reinsured_return_periods(self) -> pd.DataFrame:
        """The gross, ceded and net losses by return period. They too keep the verdict's own bounds."""
        terms = self.terms
        frame = self.call(
            tower_return_periods,
            self.elt,
            terms.tower,
            self.periods,
            years=terms.years,
            gross=self._gross_return_periods,
        )
        frame.loc["gross", "aep"] = self.return_periods["aep"].to_numpy()
        required = required_capital(self.verdict.net)
        columns = ["aep", "aep_lower", "aep_upper"]
        frame.loc[("net", terms.return_period), columns] = (required.midpoint, *required)
        return frame

    @cached_property
    def variations(self) -> list[Variation]:
        """The net Pr(S ≥ capital), with one assumption changed at a time."""
        return self.call(variations, self.verdict, self.terms, self.money)
