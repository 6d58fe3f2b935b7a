"""What the lognormal and the Pareto share: a tail so fat that only a cap gives them an MGF."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..numerics import Floats, Pair
from .continuous import Continuous
from .enclosure import enclose_rows


@dataclass(frozen=True, eq=False)
class FatTailed(Continuous):
    fat = True

    @property
    def end(self) -> float:
        return np.inf

    @property
    def pole(self) -> float:
        return 0.0 if np.isinf(self.cap).any() else np.inf

    def stretched(self, factor: float) -> Self:
        return replace(self, loss=self.loss * factor)

    def growth(self, k: int) -> Floats:
        return self.cap / (k + 1)

    def beyond_reach(self, k: int) -> Any:
        return np.isinf(self.cap)

    def smooth_tail(self, x: Floats, fineness: float, negligible: float) -> Pair:
        return enclose_rows(self, x, fineness, negligible)

    def log_scaled(self, x: Any) -> Floats:
        """log(x / scale). So fat a tail still counts where that ratio overflows."""
        logs = np.log(x / self.scale)
        if (overflows := logs == np.inf).any():
            logs = np.where(overflows, np.log(x) - np.log(self.scale), logs)
        return np.asarray(logs)
