"""Fixed losses: the first special case of the paper's section 5."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...numerics.power_series import LogMGF, log_mgf_by_rows, log_power_sums
from .base import AtomRates, RowAtoms, Severity


@dataclass(frozen=True, eq=False)
class Fixed(Severity):
    """Each event always costs its `loss`, to which any cap or floor has been applied."""

    discrete = True

    @property
    def largest(self) -> Floats:
        return self.loss

    def log_survival(self, x: float) -> Floats:
        return np.where(self.loss > x, 0.0, -np.inf)

    def quantiles(self, probabilities: Floats) -> Floats:
        return np.repeat(self.loss[:, None], len(probabilities), axis=1)

    def sample(self, counts: Ints, rng: np.random.Generator) -> Floats:
        return np.repeat(self.loss, counts)

    def row_atoms(self) -> list[RowAtoms]:
        return [RowAtoms(self.loss, np.zeros(len(self.loss)))]

    def atoms(self) -> AtomRates:
        return AtomRates(self.loss, np.log(self.rate))

    def log_moments(self, count: int) -> Floats:
        return log_power_sums(self.rate, self.loss, count)

    def series_ratio_bound(self, k: int) -> Floats:
        return self.loss / (k + 1)

    def log_mgf_of_long_series(self, v_max: float) -> LogMGF:
        return log_mgf_by_rows(self.rate, lambda v: v * self.loss)
