"""Values that others have published, each held against an interval of ours."""

from decimal import Decimal
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ...model.formatting import outward
from ...report.pictures.style import legend, panels, styled
from .. import files
from ..study import Study, say

DIGITS = 6


class Value(NamedTuple):
    source: str
    quantity: str
    published: str  # as it was printed
    lower: float
    upper: float
    allowance: float

    @property
    def interval(self) -> str:
        if self.lower == self.upper:  # a closed form, with no limits of its own
            return f"{self.lower:.{DIGITS}g}"
        return f"{outward(self.lower, False, DIGITS)} to {outward(self.upper, True, DIGITS)}"

    @property
    def agrees(self) -> bool:
        return self.lower - self.allowance <= float(self.published) <= self.upper + self.allowance


class Comparison:
    """The values so far. Without `out` nothing is saved."""

    def __init__(self, out: Any = None) -> None:
        self.study = Study(files.DATA / "example.csv", out)  # only to show and to save with
        self.values: list[Value] = []

    def add(
        self,
        source: str,
        quantity: str,
        published: str,
        limits: tuple[float, float],
        allowance: float | None = None,
    ) -> None:
        """Print one comparison, or fail. By default half a unit of the last digit is allowed."""
        if allowance is None:
            allowance = 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)
        value = Value(source, quantity, published, *limits, allowance)
        if not value.agrees:
            raise AssertionError(f"{source}: the {quantity} is {published}, not {value.interval}")
        self.values.append(value)
        print(f"{quantity}: {published}\n  ours: {value.interval}")

    def show(self) -> None:
        rows = [(v.source, v.quantity, v.published, v.interval) for v in self.values]
        frame = pd.DataFrame(rows, columns=["source", "quantity", "theirs", "ours"])
        self.study.table(
            frame, "Other people's values, and our guaranteed intervals.", "published_values"
        )
        self.study.show(
            self._figure(), "Each of our intervals meets the other value, or its allowance"
        )
        inside = sum(v.lower <= float(v.published) <= v.upper for v in self.values)
        say(
            f"All {len(self.values)} comparisons agree. In {inside}, our interval holds the other number "
            "itself. In the rest it meets the grey band, which is that number's own rounding or "
            "lattice. A closed form has no band to speak of."
        )

    @styled()
    def _figure(self) -> Figure:
        """Each row has its own scale, since the widths differ by many orders of magnitude."""
        figure, (ax,) = panels(height=1.4 + 0.28 * len(self.values))
        for row, value in enumerate(self.values):
            ends = [value.lower - float(value.published), value.upper - float(value.published)]
            unit = max(value.allowance, *map(abs, ends))
            first = row == 0
            band = [-value.allowance / unit, value.allowance / unit]
            ax.plot(
                band,
                [row, row],
                color="#BBBBBB",
                lw=9,
                solid_capstyle="butt",
                label="their allowance" * first,
            )
            ax.plot(
                [end / unit for end in ends],
                [row, row],
                color="#0072B2",
                marker="|",
                ms=7,
                label="our interval" * first,
            )
        ax.axvline(0, color="#555555", lw=1, ls=":")
        ax.set_yticks(range(len(self.values)), [f"{v.source}: {v.quantity}" for v in self.values])
        ax.set_xticks([0], ["their value"])
        ax.set(xlim=(-1.1, 1.1), xlabel="Each row is magnified to fill the width")
        ax.invert_yaxis()
        ax.grid(visible=False)
        legend(figure, [ax])
        return figure
