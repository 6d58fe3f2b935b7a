"""The sum of some independent totals, as one `CompoundModel`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.amounts import Atoms
from ..numerics.arrays import Floats
from ..numerics.interval import Interval
from ..numerics.logarithms import log_add
from ..numerics.rounding import EPS, widen
from .compound_model import CompoundModel
from .severity_bounds.sums import sum_of_log_bounds


@dataclass(frozen=True)
class IndependentSum:
    """Some `groups` that each have one factor on their rates, or none.

    Unlike the groups of one table's losses, they need not share a period. `CompoundModel` documents
    the members.
    """

    groups: Sequence[CompoundModel]

    @classmethod
    def of(cls, groups: Sequence[CompoundModel]) -> CompoundModel:
        """The sum of one or more groups."""
        return groups[0] if len(groups) == 1 else cls(groups)

    @property
    def dispersion(self) -> float:
        return 0.0

    @cached_property
    def events(self) -> float:
        return sum(group.events for group in self.groups)

    @property
    def discrete(self) -> bool:
        return all(group.discrete for group in self.groups)

    @property
    def heavy_tailed(self) -> bool:
        return any(group.heavy_tailed for group in self.groups)

    @cached_property
    def atoms(self) -> Atoms:
        return _joined(group.atoms for group in self.groups)

    @property
    def cuts(self) -> Atoms:
        return _joined(group.cuts for group in self.groups)

    @cached_property
    def mean_upper_bound(self) -> float:
        return sum(group.mean_upper_bound for group in self.groups) * (1 + self._summing_rtol)

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        log_negligible_each = log_negligible - np.log(len(self.groups))
        return sum_of_log_bounds(
            group.exceedance_rate_bounds(x, x_rtol, log_negligible_each) for group in self.groups
        )

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        log_negligible_each = log_negligible - np.log(len(self.groups))
        logs = (group.log_rate_reaching(s, below, log_negligible_each) for group in self.groups)
        return float(widen(log_add(logs), +1, self._summing_rtol))

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        total = Interval(np.float64(0), np.float64(0))
        for group in self.groups:
            total += group.layer_mean_bounds(start, width)
        return total.widened(self._summing_rtol)

    @property
    def _summing_rtol(self) -> float:
        """Each addition of a group's term rounds by less than ε."""
        return EPS * len(self.groups)


def _joined(each: Iterable[Atoms]) -> Atoms:
    return Atoms(*map(np.concatenate, zip(*each, strict=True)))
