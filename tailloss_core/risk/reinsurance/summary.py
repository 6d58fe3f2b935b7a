"""How a `Reinsurance` is shown: the gross, ceded and net totals, side by side."""

from collections.abc import Sequence

import numpy as np

from ...model.display.numbers import (
    SMALLEST_PLAIN_PROBABILITY,
    format_bounds,
    format_given,
    format_number,
    format_years,
)
from ...model.display.summary import Paragraph, Summary, Table
from ...model.result import Result, bounds_of, simulation_of

# Guaranteed bounds whose ratio is at least this are shown as one number, within 1% of both.
ONE_NUMBER_RATIO = 0.99
# That number has so many significant digits.
ONE_NUMBER_DIGITS = 3
# Each end of a range has so many.
RANGE_DIGITS = 2


def reinsurance_summary(
    cover: str | None, curves: dict[str, Result], means: Sequence[float]
) -> Summary:
    """A column for each curve, with its mean and then its probability at each threshold."""
    gross = curves["gross"]
    thresholds = np.atleast_1d(gross.s)

    def row(i: int) -> list[str]:
        cells = [_probability_cell(result, i) for result in curves.values()]
        return [f"Pr(total ≥ {format_given(thresholds[i])})", *cells]

    probabilities = Table.abridged(["", *curves], row, len(thresholds))
    rows = [["Expected loss", *map(format_number, means)], *probabilities.rows]
    period = format_years(gross.years)
    title = f"Reinsurance over {period}: {cover}" if cover else f"Reinsurance over {period}"
    return [
        Paragraph(title, strong=True),
        Table(probabilities.headings, rows, named_rows=True),
        Paragraph(_accuracy(curves)),
    ]


def _probability_cell(result: Result, i: int) -> str:
    """One number if it is guaranteed to be within 1%, and otherwise a range."""
    bounds = bounds_of(result).at(i)
    is_narrow = bounds.lower >= max(ONE_NUMBER_RATIO * bounds.upper, SMALLEST_PLAIN_PROBABILITY)
    if is_narrow and not result.n:
        return format_number(np.atleast_1d(result.probability)[i], digits=ONE_NUMBER_DIGITS)
    return format_bounds(bounds, RANGE_DIGITS)


def _accuracy(curves: dict[str, Result]) -> str:
    """What may be relied on in the table."""
    simulated = [name for name, result in curves.items() if result.n]
    if not simulated:
        return "Each probability is guaranteed to about 1%, or to the range that is shown."
    return (
        f"The {' and '.join(simulated)} probabilities are 95% confidence intervals, from "
        f"{simulation_of(curves[simulated[0]])}. The others are guaranteed to about 1%, or to the "
        "range that is shown."
    )
