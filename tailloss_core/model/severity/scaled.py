"""Many rows that differ in scale alone, as in the paper's study: their sums are convolutions."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats, Pair
from ...numerics.logarithms import log_minus
from ...numerics.rounding import EPS, widen
from .base import Severity, common
from .censored import between_cuts
from .continuous import SMALLEST_RATIO, Continuous
from .pooled import FEWEST_ROWS
from .shifts import Outline, Shifts

# A convolution is used if all that matters is above exp(-DEEP), and the shape is below SHARP. Its
# nodes are WIDEST apart or a power of two nearer. An incomplete integral costs about PRODUCTS products.
DEEP, SHARP, WIDEST, PRODUCTS, MOST_PRODUCTS = 650, 1e8, 1 / 32, 2000, 2e10
SHIFT = 2  # found by trial


@dataclass(frozen=True, eq=False)
class Scaled(Continuous):
    """All rows have one shape, one floor and one cap.

    This is mixed into a family, which does what a convolution cannot.
    """

    @abstractmethod
    def outline(self, z: Floats) -> Outline:
        """The rows' common law at a scale of 1, at some increasing points."""

    @property
    def atom_amounts(self) -> Floats:
        # Two rows show as well as all that the atoms are shared.
        return super(Scaled, self.take(slice(2))).atom_amounts

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair:
        if not (shifts := self._shifts(x, x_rtol, log_negligible)):
            return super().exceedance_rate_bounds(x, x_rtol, log_negligible)
        log_rate = np.log(shifts.total)
        low, high = between_cuts(x, self.floor[0], self.cap[0], log_rate, shifts.log_limits)
        error = 4 * EPS * (len(self.rate) + abs(log_rate))
        return widen(low, -1, error), widen(high, +1, error)

    def estimate(self, x: Floats, x_rtol: float, log_negligible: float) -> tuple[Floats, ...]:
        if self.floored or not (shifts := self._shifts(x, x_rtol, log_negligible)):
            return super().estimate(x, x_rtol, log_negligible)
        # What passes the last point need not be told from the cap's atom.
        end = min(self.cap[0], 2 * x[-1])
        logs = np.logaddexp(*shifts.log_limits(np.append(x.clip(max=end), end))) - np.log(2)
        return np.array([end]), logs[-1:], log_minus(logs[:-1], logs[-1])

    def _shifts(self, x: Floats, x_rtol: float, log_negligible: float) -> Shifts | None:
        """The rows as a convolution that is fine enough, if that is safe and quick."""
        depth = np.log(self.rate.sum()) - log_negligible
        # The cubics' error is like a shift by width⁴ × slope³ / SHIFT, for the log tail's slope.
        slope = max(depth / 2, 1) + np.sqrt(self.shape[0] * max(depth, 1))
        halvings = np.ceil(np.log2(WIDEST * (slope**3 / x_rtol / SHIFT) ** 0.25))
        width, first = WIDEST / 2 ** max(halvings, 0), np.searchsorted(x, 0, "right")
        usable = depth < DEEP and self._convolves(x[first:].clip(self.floor[0], self.cap[0]), width)
        return self._spread(width) if usable else None

    def _convolves(self, x: Floats, width: float) -> bool:
        """Whether `Shifts` is safe and quick at some increasing points."""
        least, most = self._scales
        first, last = x[[0, -1]] if len(x) else (least, least)
        nodes = np.log([last / first, most / least]) / width + 1
        quick = np.prod(nodes) < min(MOST_PRODUCTS, PRODUCTS * len(self.rate) / width)
        safe = self.shape[0] < SHARP and min(first / most, least / last) > SMALLEST_RATIO
        return bool(quick and safe)

    def _spread(self, width: float) -> Shifts:
        """The rows on nodes of some width."""
        if width not in self._spreads:
            self._spreads[width] = Shifts(self.rate, self.scale, self.outline, width)
        return self._spreads[width]

    @cached_property
    def _spreads(self) -> dict[float, Shifts]:
        return {}

    @cached_property
    def _scales(self) -> tuple[float, float]:
        return self.scale.min(), self.scale.max()


def quickest(law: Severity, kinds: Sequence[type[Scaled]]) -> Severity:
    """The same rows, as the one of some kinds that is of their family, if they suit it."""
    columns = [getattr(law, field.name) for field in fields(law)]
    for kind in kinds:
        if issubclass(kind, type(law)) and len(law.rate) > FEWEST_ROWS:
            return kind(*columns) if all(map(common, columns[2:])) else law
    return law
