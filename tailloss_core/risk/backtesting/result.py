"""The result of a back-test, and its findings in words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.display.numbers import Rounding, format_number
from ...model.display.plots import axes_or_new
from ...model.display.summary import Paragraph, Summary, Table, as_html, as_text
from ...model.formatting import counted, figures, format_p_value, outward, percent_at_most
from ...model.messages import Message
from .plot import draw_percentiles
from .statistics import NOTICED_POWER

if TYPE_CHECKING:
    import pandas as pd

    from ...model.display.plots import Axes

# A test that rejects says the first of its phrases if the statistic is too low, and else the second.
REJECTIONS = {
    "mean": ("the years' average is too low", "the years' average is too high"),
    "worst year": ("the worst year is too mild", "the loss of year {year} is too large"),
    "counts": ("there are too few events", "there are too many events"),
    "dispersion": ("the counts vary too little", "the counts vary too much"),
    "shape": ("the totals have another distribution", "the totals have another distribution"),
}
# An amount in a sentence has so many significant figures.
FINDING_DIGITS = 4


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The result of `backtest`: whether an event loss table could have produced some years.

    Show it to read the findings, or call `plot` to see where each year falls.

    Attributes
    ----------
    verdict : {"agrees", "differs"}
        The verdict is "differs" if any of the tests rejects the table. "agrees" means only that
        chance can explain the years: `could_miss` says how large an error could go unnoticed.
    tests : pandas.DataFrame
        A row for each test that could be made, named after what it looks at:

        - "mean": the average annual loss.
        - "worst year": the largest annual total.
        - "counts": the average number of events a year.
        - "dispersion": the variance of the annual counts, divided by their mean.
        - "shape": the largest gap between the distribution function of the years and that of the
          table, after allowing for rounding.

        The columns are:

        - `observed`: the statistic of the years.
        - `expected`: its mean if the table is right, or its median for "worst year" and "shape".
        - `lower`, `upper`: the range in which the test passes. It is NaN for "dispersion".
        - `p_value`: the probability of so extreme a statistic, if the table is right.
        - `level`: this test's share of the probability of a false alarm.
        - `verdict`: "differs" if `p_value` is at most `level`, and otherwise "agrees".
    could_miss : tuple of float
        Two factors, such as (0.8, 1.3). If the true losses were the table's times any factor
        between them, the test of the mean would miss the error more than one time in five.
    years : int
        The number of independent years that were tested. Years of unequal weight count as fewer.
    confidence : float
        If the table is right, the verdict is "agrees" with at least this probability.
    percentiles : pandas.DataFrame
        A row for each year, with its `total` and that total's `percentile` under the table, from
        0 to 100. A total that has a positive probability of its own, such as 0, covers the
        percentiles from `lower` to `upper`. Consecutive calendar years keep their numbers, and
        other years are numbered from 1.
    notes : list of str
        Whether secondary uncertainty was included, and why any test could not be made.

    See Also
    --------
    backtest : The function that returns a Backtest.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5], loss=[1e6])
    >>> history = tl.Years([0, 1e6, 0, 0, 2e6, 1e6, 0, 0, 0, 9e6])
    >>> found = tl.backtest(elt, history)
    >>> found.verdict
    'differs'
    >>> found.tests["verdict"].to_dict()
    {'mean': 'differs', 'worst year': 'differs', 'shape': 'agrees'}
    """

    verdict: str
    tests: pd.DataFrame
    could_miss: tuple[float, float]
    years: int
    confidence: float
    percentiles: pd.DataFrame
    notes: list[Message]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each year's total at its percentile under the table.

        If the table is right, the years are spread evenly from 0 to 100, and show no trend.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new pyplot figure is made.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5], loss=[1e6])
        >>> history = tl.Years([0, 1e6, 0, 0, 2e6, 1e6, 0, 0, 0, 9e6])
        >>> ax = tl.backtest(elt, history).plot()
        """
        return draw_percentiles(self.percentiles, self.tests.loc["worst year"], axes_or_new(ax))

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _summary(self) -> Summary:
        cells = printed_tests(self)
        return [
            Paragraph(finding(self), strong=True),
            Table(["test", *cells.columns], list(cells.itertuples()), named_rows=True),
            *(Paragraph(text) for text in (averages(self), blind_spot(self), *self.notes)),
        ]


def finding(test: Backtest) -> Message:
    """The verdict, with the reason for it."""
    years = counted(test.years, "year")
    if test.verdict == "agrees":
        template = "A back-test on {years} finds nothing that chance cannot explain."
        return Message("backtest-agrees", template, years=years)
    totals = test.percentiles["total"]
    worst = (totals == test.tests.at["worst year", "observed"]).idxmax()
    reasons = [
        f"{_reason(str(name), row).format(year=worst)} ({format_p_value(row.p_value)})"
        for name, row in test.tests[test.tests["verdict"] == "differs"].iterrows()
    ]
    template = "A back-test on {years} finds that {reasons}."
    evidence = Message(
        "backtest-evidence", template, years=years, reasons=", and that ".join(reasons)
    )
    return Message(
        "backtest-differs", "The years differ from the table. {evidence}", evidence=evidence
    )


def _reason(name: str, test: pd.Series) -> str:
    too_low, too_high = REJECTIONS[name]
    # An expected value may be infinite, so the middle of the range is used where there is one.
    middle = test.expected if np.isnan(test.lower) else (test.lower + test.upper) / 2
    return too_high if test.observed > middle else too_low


def averages(test: Backtest) -> Message:
    """Both average annual losses, with the interval in which chance would put that of the years."""
    mean = test.tests.loc["mean"]
    digits = _digits_for(mean)
    coverage_digits = 1 - int(np.log10(mean.level))  # These give 96%, and 99.3%.
    return Message(
        "average-annual-losses",
        "The average annual loss is {own} in the table, and {other} in the years. If the table is right, "
        "the average of {years} lies between {lower} and {upper} with a probability of at least {coverage}%.",
        own=format_number(mean.expected, digits=digits),
        other=format_number(mean.observed, digits=digits),
        years=counted(test.years, "year"),
        lower=format_number(mean.lower, "down", digits),
        upper=format_number(mean.upper, "up", digits),
        coverage=outward(100 * (1 - mean.level), up=False, digits=coverage_digits),
    )


def blind_spot(test: Backtest) -> Message:
    """What so few years could not have shown."""
    smallest, largest = test.could_miss
    template = (
        "With {years}, losses up to {rise} higher or {fall} lower than the table's could go unnoticed. "
        "A larger error is caught at least {power:.0%} of the time."
    )
    if largest == np.inf:
        template = "With {years}, an error of any size in the losses could go unnoticed."
    return Message(
        "could-miss",
        template + " Return periods beyond {years} are hardly tested.",
        years=counted(test.years, "year"),
        rise=percent_at_most(largest - 1),
        fall=percent_at_most(1 - smallest),
        power=NOTICED_POWER,
    )


def printed_tests(test: Backtest) -> pd.DataFrame:
    """The tests as text. A p-value is small enough once it is below its level, so it needs few digits."""
    cells = test.tests.apply(_printed_test, axis="columns", result_type="expand")
    p_values = map(format_p_value, test.tests["p_value"])
    cells["p_value"] = [
        text.removeprefix("p ").removeprefix("= ").replace(" ", "") for text in p_values
    ]
    cells["level"] = [figures(level, 2) for level in test.tests["level"]]
    return cells


def as_plain_data(test: Backtest) -> dict[str, Any]:
    """All but the percentiles, in types that JSON can hold."""
    return {
        "verdict": test.verdict,
        "years": test.years,
        "confidence": test.confidence,
        "could_miss": list(test.could_miss),
        "tests": test.tests.reset_index().to_dict("records"),
    }


def _digits_for(test: pd.Series) -> int:
    """The significant figures of a test's statistic. A long simulation's narrow range needs more."""
    if not test.upper > test.lower:
        return FINDING_DIGITS
    return max(FINDING_DIGITS, int(np.log10(test.upper / (test.upper - test.lower))) + 3)


def _printed_test(test: pd.Series) -> dict[str, str]:
    """One test's figures. The range in which it passes is rounded outwards."""
    roundings: dict[str, Rounding] = {"lower": "down", "upper": "up"}

    def cell(name: str, value: str | float) -> str:
        if isinstance(value, str):
            return value
        if np.isnan(value):
            return "-"
        return format_number(value, roundings.get(name, "nearest"), _digits_for(test))

    return {str(name): cell(str(name), value) for name, value in test.items()}
