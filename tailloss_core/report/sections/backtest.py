"""The back-test of the table against the years that it was compared with."""

from dataclasses import dataclass
from typing import ClassVar

from matplotlib.figure import Figure

from ...risk.backtesting.result import Backtest, averages, blind_spot, finding, printed_tests
from ..pictures import charts
from ..tables import Table, number_column, text_column
from ..terms import Terms

# The table calls each test by the statistic that it looks at.
TESTED_STATISTICS = {
    "mean": "average annual loss",
    "worst year": "worst year",
    "counts": "events a year",
    "dispersion": "variance of the counts, over their mean",
    "shape": "largest gap between the distributions",
}


@dataclass(frozen=True)
class BacktestSection:
    template: ClassVar[str] = "backtest.html"
    terms: Terms
    finding: str
    remarks: list[str]
    false_alarm: float
    tests: Table
    percentiles: Figure


def backtest_section(test: Backtest, terms: Terms) -> BacktestSection:
    cells = printed_tests(test)
    ranges = [
        "–" if lower == "-" else f"{lower} to {upper}"
        for lower, upper in zip(cells["lower"], cells["upper"], strict=True)
    ]
    tests = Table(
        [
            text_column("test", (TESTED_STATISTICS[name] for name in cells.index)),
            number_column("observed", cells["observed"]),
            number_column("expected", cells["expected"]),
            number_column("range that chance allows", ranges),
            number_column("p-value", cells["p_value"]),
            number_column("significance level", cells["level"]),
            text_column("verdict", cells["verdict"]),
        ]
    )
    remarks: list[str] = [averages(test), blind_spot(test), *test.notes]
    false_alarm = 1 - test.confidence
    return BacktestSection(
        terms, finding(test), remarks, false_alarm, tests, charts.percentiles(test)
    )
