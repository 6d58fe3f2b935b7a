"""The one type that every method returns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Pr(S ≥ s) by one method. Fields are numbers if s was a number, else arrays in its order.

    Attributes:
        method: The name of the function that made it.
        kind: "upper bound", "estimate" or "bracket".
        s: The thresholds.
        years: The length of the period.
        probability: The bound, the estimate, or the geometric middle of the bracket. A bound
            too small for floating point is the smallest positive number, never zero.
        log_probability: Its natural logarithm, which stays right where it underflows.
        lower: The bracket's or the Jeffreys interval's lower end; otherwise None.
        upper: Their upper end, or the bound itself; otherwise None.
        log_lower: The logarithm of `lower`.
        log_upper: The logarithm of `upper`.
        k: The order that gave the Moment bound; 0 where the bound is 1.
        v: The argument of the MGF that gave the Chernoff bound.
        step: The spacing of the lattice of `panjer` and `fft`, at the largest threshold.
        n: The number of simulated periods.
        seed: The seed that repeats the simulation.
    """

    method: str
    kind: str
    s: Any
    years: float
    probability: Any
    log_probability: Any
    lower: Any = None
    upper: Any = None
    log_lower: Any = None
    log_upper: Any = None
    k: Any = None
    v: Any = None
    step: float | None = None
    n: int | None = None
    seed: int | None = None

    def _columns(self) -> dict[str, Any]:
        names = ["s", "probability", "log_probability", "lower", "upper", "k", "v"]
        if self.kind == "upper bound":
            names.remove("upper")
        values = {name: getattr(self, name) for name in names}
        return {name: np.atleast_1d(value) for name, value in values.items() if value is not None}

    def to_frame(self) -> pd.DataFrame:
        """One row for each threshold."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _cells(self) -> list[list[str]]:
        columns = self._columns()
        if (columns["probability"] > 1e-300).all():
            del columns["log_probability"]
        count = len(columns["s"])
        shown = range(count) if count <= 12 else [*range(5), None, *range(count - 5, count)]
        return [list(columns)] + [
            ["…" if i is None else self._cell(name, column[i]) for name, column in columns.items()]
            for i in shown
        ]

    def _cell(self, name: str, value: float) -> str:
        bound = self.kind == "upper bound" and name.endswith("probability")
        if (bound or name in ("lower", "upper")) and np.isfinite(value):
            return outward(value, name != "lower", 5)
        return format(value, {"s": ",.12g", "v": ".3g"}.get(name, ".5g"))

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([title_of(self), *lines])

    def _repr_html_(self) -> str:
        head, *body = self._cells()
        rows = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in body)
        return (
            f'<p>{title_of(self)}</p><table class="dataframe">'
            f"<thead><tr><th>{'</th><th>'.join(head)}</th></tr></thead><tbody>{rows}</tbody></table>"
        )


def title_of(result: Result) -> str:
    period = f"{result.years:g} year" + "s" * (result.years != 1)
    return f"{result.method} ({result.kind}): Pr(S ≥ s) over {period}"


def figures(x: float, digits: int = 3) -> str:
    """A number to a few significant figures, with no exponent unless it is small.

    >>> figures(6113.9), figures(0.000123456)
    ('6,110', '0.000123')
    """
    return f"{float(f'{x:.{digits}g}'):,.15g}"


def earned(
    estimate: float, lower: float, upper: float, most_digits: int = 7
) -> tuple[str, str, str]:
    """An estimate and the ends of its interval, without the digits that the interval makes noise.

    The ends are rounded outwards, and the estimate stays between the true ends.

    >>> earned(26_104_321.0, 25_870_000.0, 26_341_000.0)
    ('26,100,000', '25,800,000', '26,400,000')
    """
    half_width = upper / 2 - lower / 2
    if not 0 < half_width < np.inf or _decade(upper) - _decade(half_width) >= most_digits:
        ends = outward(lower, False, most_digits), outward(upper, True, most_digits)
        return figures(estimate, most_digits), *ends
    unit = Decimal(1).scaleb(_decade(half_width))
    middle, low, high = (Decimal(repr(float(x))) for x in (estimate, lower, upper))
    shown = middle.quantize(unit)
    if not low <= shown <= high:
        shown += unit if shown < low else -unit
    low, high = low.quantize(unit, ROUND_FLOOR), high.quantize(unit, ROUND_CEILING)
    return figures(float(shown), 15), figures(float(low), 15), figures(float(high), 15)


def _decade(x: float) -> int:
    return int(np.floor(np.log10(x)))


def signed(change: float, digits: int) -> str:
    """`figures`, with a plus before a rise."""
    return "+" * bool(change > 0) + figures(change, digits)


def outward(x: float, up: bool, digits: int = 4) -> str:
    """A limit, rounded away from what it limits so that it stays true in print.

    >>> outward(0.12341, up=True), outward(0.12349, up=False), outward(1234567.0, up=True)
    ('0.1235', '0.1234', '1,235,000')
    """
    if np.isinf(x):
        return f"{x:g}"
    rounded = Context(digits, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(repr(float(x)))
    if 1e-4 <= abs(x) < 1e16 or not x:  # where Python itself writes no exponent
        return f"{rounded.normalize():,f}"
    return re.sub(r"e([+-])(\d)$", r"e\g<1>0\2", f"{rounded:.{digits - 1}e}")
