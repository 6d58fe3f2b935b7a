"""The losses of a period on a lattice: all that a transform or a recursion needs of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....model.clusters import log_clusters, log_thinning
from ....numerics.arrays import Floats, make_read_only
from ....numerics.logarithms import log_add, log_minus


@dataclass(frozen=True)
class DiscretisedSeverity:
    """Losses that are whole numbers of steps, in independent groups.

    Attributes
    ----------
    log_rates
        A row for each group. Entry j is log r(j), where r(j) is the expected number of the group's
        losses that are above j steps. A row never rises, and r is zero after its end.
    dispersions
        For each group, the variance b of the Gamma factor on its rates.
    """

    log_rates: Floats
    dispersions: Floats

    def __post_init__(self) -> None:
        # A plan is shown these arrays, and must not be able to change them.
        make_read_only(self.log_rates, self.dispersions)

    @classmethod
    def of_groups(cls, rows: Sequence[Floats], dispersions: Sequence[float]) -> DiscretisedSeverity:
        """From each group's row. A single row, which may be very long, is not copied."""
        log_rates = rows[0][None] if len(rows) == 1 else np.array(rows)
        return cls(log_rates, np.array(dispersions))

    def __len__(self) -> int:
        """The largest size that a loss may have, in steps."""
        return int(self.log_rates.shape[1])

    def capped_at(self, steps: int) -> DiscretisedSeverity:
        """The same losses, each capped at a number of steps."""
        return DiscretisedSeverity(self.log_rates[:, :steps], self.dispersions)

    @property
    def pooled_log_rates(self) -> Floats:
        """log r(j) for all groups together."""
        return log_add(self.log_rates)

    def log_clusters_above(self, j: int) -> float:
        """The log of the expected number c of clusters that hold a loss above j steps.

        A period has no such loss with probability exp(-c). Without clustering, c is r(j).
        """
        return float(log_add(map(log_clusters, self.log_rates[:, j], self.dispersions)))

    def given_none_above(self, j: int) -> DiscretisedSeverity:
        """The losses of a period that has none above j steps.

        Poisson counts of different sizes are independent, so r(j) is taken from every r(i). With
        clustering, the absence also shows the factor to be low. It is then a Gamma of the same shape
        with its mean divided by 1 + b r(j), and so are the rates.
        """
        log_large = self.log_rates[:, j, None]
        # A row never rises, so the entries that exceed r(j) come first.
        length = max(map(np.count_nonzero, self.log_rates[:, :j] > log_large))
        log_rates = self.log_rates[:, :length]
        if log_large.max() > -np.inf:
            log_rates = log_minus(log_rates, log_large)
        if self.dispersions.any():
            log_rates = log_rates - log_thinning(log_large, self.dispersions[:, None])
        return DiscretisedSeverity(log_rates, self.dispersions)

    def given_a_loss_in(self, group: int) -> DiscretisedSeverity:
        """The other losses of a period, given that one loss of a group occurs in it.

        That loss is likelier where the factor is high, which adds 1 to the shape 1/b of its Gamma.
        """
        log_rates = self.log_rates.copy()
        dispersions = self.dispersions.copy()
        log_rates[group] += np.log1p(dispersions[group])
        dispersions[group] /= 1 + dispersions[group]
        return DiscretisedSeverity(log_rates, dispersions)
