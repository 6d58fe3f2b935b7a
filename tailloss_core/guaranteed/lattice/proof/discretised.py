"""The losses of a period on a lattice: all that a transform or a recursion needs of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.clusters import log_clusters, log_thinning
from ....numerics.arrays import Floats
from ....numerics.logarithms import log_add, log_minus


@dataclass(frozen=True)
class DiscretisedSeverity:
    """For each independent group, a *log tail* and the dispersion of the factor on its rates.

    Entry j of a log tail is the log of the expected number of losses above j steps.
    """

    logs: Floats
    dispersions: Floats

    def __len__(self) -> int:
        return int(self.logs.shape[1])

    def first(self, count: int) -> DiscretisedSeverity:
        return DiscretisedSeverity(self.logs[:, :count], self.dispersions)

    @property
    def pooled(self) -> Floats:
        """The log tail of all groups together."""
        return log_add(self.logs)

    def log_clusters(self, j: int) -> float:
        """Minus the log of the chance that no loss is above j steps, as a logarithm in turn."""
        return float(log_add(map(log_clusters, self.logs[:, j], self.dispersions)))

    def without_above(self, j: int) -> DiscretisedSeverity:
        """The losses of a period that has none above j steps. That shows its factors to be low."""
        large = self.logs[:, j, None]
        # A tail never rises, so the entries that exceed the last come first.
        logs = self.logs[:, : max(map(np.count_nonzero, self.logs[:, :j] > large))]
        if large.max() > -np.inf:
            logs = log_minus(logs, large)
        if self.dispersions.any():
            logs = logs - log_thinning(large, self.dispersions[:, None])
        return DiscretisedSeverity(logs, self.dispersions)

    def given_a_loss(self, group: int) -> DiscretisedSeverity:
        """The other losses of a period, as one loss of some group sees them.

        That loss is likelier where the factor is high, which adds 1 to the Gamma's shape.
        """
        logs, dispersions = self.logs.copy(), self.dispersions.copy()
        logs[group] += np.log1p(dispersions[group])
        dispersions[group] /= 1 + dispersions[group]
        return DiscretisedSeverity(logs, dispersions)
