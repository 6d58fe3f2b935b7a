"""Λ(x), the expected number of clusters that hold a loss above x, from each row's own tail."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...model.amounts import greatest
from ...model.clusters import magnification
from ...model.losses import Losses
from ...model.severity.base import Severity
from ...model.table import ELT, group_indices, rows_of
from ...numerics.arrays import Floats, Ints

# The ratio of clusters to losses is first found at so many amounts.
FIRST_RATIO_POINTS = 32
# A cell between two is halved if its relative width times the ratio's change is above this.
RATIO_CELL_ERROR = 1e-4
# No cell is halved that ends below this share of the last amount.
SMALLEST_RATIO_AMOUNT = 1e-12


class _GroupedRows(NamedTuple):
    """Some rows of one family, and the number of each one's group."""

    severity: Severity
    groups: Ints

    def rates_above(self, x: float) -> Floats:
        log_survival = self.severity.log_survival(float(greatest(x)))
        return np.asarray(np.exp(np.log(self.severity.rate) + log_survival))


@dataclass(frozen=True)
class ClusterCount:
    """A table's rows over a period. All its groups are evaluated at once, however many there are."""

    rows: list[_GroupedRows]
    dispersions: Floats
    years: float
    # Each group's expected number of losses above the amounts that have been asked about.
    known_counts: dict[float, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, elt: ELT, losses: Losses) -> ClusterCount:
        """From a table, and its `losses` over the period."""
        numbers = np.zeros(len(elt), np.int64)
        if losses.parts:
            for number, index in enumerate(group_indices(elt)):
                numbers[index] = number
        rows = [
            _GroupedRows(severity, numbers[np.broadcast_to(mask, len(elt))])
            for mask, severity in rows_of(elt).by_severity()
        ]
        return cls(rows, np.array([group.dispersion for group in losses.groups]), losses.years)

    @property
    def atoms(self) -> Floats:
        """The amounts at which Λ may jump."""
        return np.concatenate([np.empty(0), *(each.severity.atom_amounts for each in self.rows)])

    @property
    def row_count(self) -> int:
        return sum(len(each.groups) for each in self.rows)

    def above(self, x: float) -> float:
        counts = self._losses_above(x)
        return float(counts @ magnification(-self.dispersions * counts))

    def per_loss(self, grid: Floats) -> tuple[Floats, Floats]:
        """Some amounts that span a grid, and Λ at each over the number of losses above it.

        They are close enough for that ratio to be interpolated, in an integral of Λ.
        """

        def ratio(x: float) -> float:
            counts = self._losses_above(x)
            ratios = magnification(-self.dispersions * counts)
            return float(np.average(ratios, weights=counts)) if counts.any() else 1.0

        x = np.unique(grid[np.linspace(0, len(grid) - 1, FIRST_RATIO_POINTS).astype(np.int64)])
        while True:
            ratios = np.array([ratio(amount) for amount in x])
            errors = np.abs(np.diff(ratios)) * np.diff(x) / x[1:]
            coarse = (errors > RATIO_CELL_ERROR) & (x[1:] > SMALLEST_RATIO_AMOUNT * x[-1])
            if not coarse.any():
                return x, ratios
            x = np.union1d(x, (x[:-1] + x[1:])[coarse] / 2)

    def without_rare_rows(self, x: float, negligible: float) -> ClusterCount:
        """The same without some rows that, above x, together have less than a `negligible` count."""
        least_rate = negligible / self.years / self.row_count
        rates = [each.rates_above(x) for each in self.rows]
        kept = [
            _GroupedRows(each.severity.take(matters), each.groups[matters])
            for each, own in zip(self.rows, rates, strict=True)
            if (matters := own > least_rate).any()
        ]
        return ClusterCount(kept, self.dispersions, self.years, {x: self._by_group(rates)})

    def _losses_above(self, x: float) -> Floats:
        """Each group's expected number of losses above x."""
        if x not in self.known_counts:
            self.known_counts[x] = self._by_group([each.rates_above(x) for each in self.rows])
        return self.known_counts[x]

    def _by_group(self, rates: list[Floats]) -> Floats:
        """Each group's count in the period, from the rates of the rows."""
        counts = np.zeros(len(self.dispersions))
        for each, own in zip(self.rows, rates, strict=True):
            # A plain sum rounds less, which matters where Λ ties with a target.
            counts += np.bincount(each.groups, own, len(counts)) if len(counts) > 1 else own.sum()
        return counts * self.years
