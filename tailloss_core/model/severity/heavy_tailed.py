"""What the lognormal and the Pareto share: a tail so fat that only a cap gives them an MGF."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...numerics.arrays import Floats
from .panels import WIDEST
from .pooled import Pooled

FEWEST_PANELS, MOST_PANELS = 2, 12  # of the widest, from the mean loss to the end of a pool


@dataclass(frozen=True, eq=False)
class HeavyTailed(Pooled):
    heavy_tailed = True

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

    def pool_end(self, x: float) -> float:
        # No end is past all of a fat tail. A few round ones let most questions share a pool.
        mean = self.rate @ self.loss / self.rate.sum()
        panels = max(np.ceil(np.log(1.1 * max(x, self.floor.max()) / mean) / WIDEST), FEWEST_PANELS)
        return (
            float(min(mean * np.exp(WIDEST * panels), self.cap.max()))
            if panels <= MOST_PANELS
            else np.inf
        )

    def log_scaled(self, x: Any) -> Floats:
        """log(x / scale). So fat a tail still counts where that ratio overflows."""
        logs = np.log(x / self.scale)
        if (overflows := logs == np.inf).any():
            logs = np.where(overflows, np.log(x) - np.log(self.scale), logs)
        return np.asarray(logs)
