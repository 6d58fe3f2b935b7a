"""The table that `ep` shows to people: losses by return period, and the key to them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ...model.display.summary import LINE_WIDTH
from ...model.ep_curve import MEASURE_HEADINGS
from ...risk.measures.consistency import SMALLER_MEASURES
from ...risk.measures.oep import OEP_X_RTOL
from .certain_digits import BoundedLoss, RoundedLoss, rounded_losses
from .terminal import wrapped

# Unless they are simulated these have no bounds, but this relative accuracy.
STATED_RTOLS = {"oep": 1e-9, "oep_tvar": OEP_X_RTOL}
# This stands between two columns.
COLUMN_GAP = "   "


class _Cell(NamedTuple):
    """Which loss a cell of the table holds."""

    curve: str
    period: float
    measure: str

    def is_at_most(self, other: "_Cell") -> bool:
        """Whether this loss can never be above the other."""
        is_smaller_measure = self.measure in (
            "oep",
            other.measure,
            *SMALLER_MEASURES[other.measure],
        )
        is_smaller_curve = other.curve in (self.curve, "gross")
        return is_smaller_measure and is_smaller_curve and self.period <= other.period


def loss_table(results: pd.DataFrame, years: float) -> str:
    """The losses of each curve, and then the key. `results` has the columns of the JSON."""
    rows = results.to_dict("records")
    losses = {
        _cell_of(row, measure): _bounded_loss(row, measure)
        for row in rows
        for measure in MEASURE_HEADINGS
    }
    cells = list(losses)
    found = rounded_losses(list(losses.values()), lambda i, j: cells[i].is_at_most(cells[j]))
    rounded = dict(zip(cells, found, strict=True))
    texts = {cell: _text(rounded[cell], rounded[cell._replace(curve="gross")]) for cell in cells}

    periods = _column("Return period T", [f"{row['return_period']:,.15g}" for row in rows])
    columns = [
        _column(heading, [texts[_cell_of(row, measure)] for row in rows], aligns_points=True)
        for measure, heading in MEASURE_HEADINGS.items()
    ]
    tables = [_side_by_side([periods, *columns])]
    if max(map(len, tables[0])) > LINE_WIDTH:
        # Ranges are wide, so the TVaRs go below.
        tables = [_side_by_side([periods, *columns[:2]]), _side_by_side([periods, *columns[2:]])]
    blocks = [_by_curve(lines, rows) for lines in tables]
    has_ranges = any(loss.is_range and loss.lower.is_finite() for loss in found)
    return "\n\n".join([*blocks, _key(years, has_ranges)])


def _cell_of(row: dict[str, Any], measure: str) -> _Cell:
    return _Cell(row.get("curve", "gross"), row["return_period"], measure)


def _bounded_loss(row: dict[str, Any], measure: str) -> BoundedLoss:
    estimate = row[measure]
    is_simulated = row.get("method") == "monte_carlo"
    if is_simulated or measure not in STATED_RTOLS:
        return BoundedLoss(estimate, row[f"{measure}_lower"], row[f"{measure}_upper"], is_simulated)
    rtol = STATED_RTOLS[measure]
    # A TVaR is never below its quantile, which is known far better.
    lower = max(estimate * (1 - rtol), row["oep"] * (1 - STATED_RTOLS["oep"]))
    return BoundedLoss(estimate, lower, estimate * (1 + rtol))


def _text(loss: RoundedLoss, gross: RoundedLoss) -> str:
    """A range that would end above the gross figure ends at "gross", which is as true a bound."""
    return loss.text("gross" if loss.upper > gross.upper else "")


def _column(heading: str, texts: Sequence[str], aligns_points: bool = False) -> list[str]:
    """A heading and its cells, all of one width. Words and ranges are set to the right."""
    numbers = {text: _at_point(text) for text in texts if aligns_points and _at_point(text)[0]}
    after_point = max((len(rest) for _, rest in numbers.values()), default=0)
    padded = {text: whole + rest.ljust(after_point) for text, (whole, rest) in numbers.items()}
    cells = [heading, *(padded.get(text, text) for text in texts)]
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _at_point(text: str) -> tuple[str, str]:
    """A figure's whole digits, and the rest of it. Any other text has no whole digits.

    >>> _at_point("19.16m"), _at_point("53m"), _at_point("45m to 61m")
    (('19', '.16m'), ('53', 'm'), ('', '45m to 61m'))
    """
    match = re.fullmatch(r"(\d+)(\S*)", text)
    return (match[1], match[2]) if match else ("", text)


def _side_by_side(columns: Sequence[Sequence[str]]) -> list[str]:
    return [COLUMN_GAP.join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _by_curve(lines: Sequence[str], rows: Sequence[dict[str, Any]]) -> str:
    """A table's lines, with the name of each curve and the headings above its rows."""
    headings, *body = lines
    if "curve" not in rows[0]:
        return "\n".join(lines)
    blocks: dict[str, list[str]] = {}
    for row, line in zip(rows, body, strict=True):
        name = row["curve"].capitalize()
        name += " (simulated)" if row["method"] == "monte_carlo" else ""
        blocks.setdefault(name, [name, headings]).append(line)
    return "\n\n".join("\n".join(block) for block in blocks.values())


def _key(years: float, has_ranges: bool) -> str:
    span = "a year" if years == 1 else f"{years:g} years"
    meanings = {
        "AEP": f"the total loss in {span} that is exceeded with a chance of 1 in T",
        "OEP": "the same for the largest single loss",
        "TVaR": "the average loss in the worst 1 in T of outcomes",
    }
    lines = [wrapped(f"{term:6}{meaning}", indent=6) for term, meaning in meanings.items()]
    lines.append("Each figure is accurate to within 1 in its last digit.")
    if has_ranges:
        lines.append("A loss that is too uncertain for that is shown as a range that contains it.")
    lines.append("For all the digits, and the bounds on the AEP, add --format json.")
    return "\n".join(lines)
