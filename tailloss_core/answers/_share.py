"""The share of each event's loss that one party bears: all of it, a layer, or the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..model.amounts import band_slack, exceeds, greatest, in_band, reaches
from ..model.law import Law
from ..model.numerics import SAME, Floats, log_sum
from ..model.table import ELT


@dataclass(frozen=True)
class Share:
    """The parts of each loss that fall within `bands`. Their total is still compound Poisson.

    A band is a start and a width. Its end is not stored, since end - start would lose digits.
    """

    elt: ELT
    bands: tuple[tuple[float, float], ...] = ((0.0, np.inf),)

    @cached_property
    def laws(self) -> list[Law]:
        """The rows whose share can be more than nothing."""
        if self.bands == Share.bands:
            return self.elt._laws
        shared = ((law, self.of(law.largest) > 0) for law in self.elt._laws)
        return [law.take(rows) for law, rows in shared if rows.any()]

    @cached_property
    def rate(self) -> Floats:
        return np.concatenate([np.empty(0), *(law.rate for law in self.laws)])

    @property
    def discrete(self) -> bool:
        return all(law.discrete for law in self.laws)

    def of(self, loss: Any) -> Any:
        """This share of each loss."""
        return sum(in_band(loss, *band) for band in self.bands)

    def slack_of(self, loss: Any) -> Any:
        """The slack of this share of each loss."""
        return sum(band_slack(loss, *band) for band in self.bands)

    def atom_slack(self) -> tuple[Floats, Floats]:
        """Where the share may have atoms, and the relative slack of each."""
        return self._atoms

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats]:
        losses = np.concatenate([np.empty(0), *(law.atoms()[0] for law in self.laws)])
        losses = losses[self.of(losses) > 0]
        # All the losses that pass the end of a band make one atom, which is known as well as it is.
        filled = np.cumsum([width for _, width in self.bands if 0 < width < np.inf])
        filled = filled[:0] if self.discrete else filled
        shares = self.of(losses)
        slack = np.append(self.slack_of(losses) / shares, np.full(len(filled), SAME))
        return np.append(shares, filled), slack

    def _reaching(self, x: Any) -> Any:
        """The smallest loss whose share reaches x, for x above zero."""
        gross, below = np.full(np.shape(x), np.inf), 0.0
        for start, width in self.bands:
            # A loss that is the same as the start has nothing in the band, however small x is.
            loss = np.maximum(start + np.minimum(x - below, width), start * (1 + 3 * SAME))
            gross = np.where(reaches(below + width, x), np.minimum(gross, loss), gross)
            below += width
        return gross

    def _passing(self, x: Any) -> Any:
        """The largest loss whose share does not exceed x."""
        gross, below = np.full(np.shape(x), np.inf), 0.0
        for start, width in self.bands:
            loss = start + np.maximum(x - below, 0)
            gross = np.where(exceeds(below + width, x), np.minimum(gross, loss), gross)
            below += width
        return gross

    def tail_limits(self, x: Floats, fineness: float, negligible: float) -> tuple[Floats, Floats]:
        """`Law.tail_limits`, for the shares."""
        reaching, passing = self._reaching(x), self._passing(x)
        points = x if self.bands == Share.bands else np.union1d(reaching, passing)
        points = points[np.isfinite(points)]
        low, high = np.full((2, len(points) + 1), -np.inf)
        for law in self.laws if len(points) else []:
            more = law.tail_limits(points, fineness, negligible - np.log(len(self.laws)))
            low[:-1], high[:-1] = np.logaddexp(low[:-1], more[0]), np.logaddexp(high[:-1], more[1])
        return low[np.searchsorted(points, reaching)], high[np.searchsorted(points, passing)]

    def log_reaching(self, s: float, below: float, negligible: float) -> float:
        """`Law.log_reaching`, for the shares."""
        gross, below = float(self._reaching(s)), float(self._passing(below))
        if self.bands != Share.bands:  # a sum, which may be the same amount as an exposure
            gross = float(greatest(gross))
        laws = self.laws if below < np.inf else []
        logs = [law.log_reaching(gross, below, negligible - np.log(len(laws))) for law in laws]
        return float(log_sum(np.array(logs)))

    def rate_above(self, x: float) -> float:
        """How many shares a year exceed x."""
        gross = float(greatest(self._passing(x)))
        logs = [log_sum(np.log(law.rate) + law.log_survival(gross)) for law in self.laws]
        return float(np.exp(logs).sum())

    def mean_above(self, x: float) -> float:
        """The annual mean of what the shares exceed x by."""
        mean, below = 0.0, 0.0
        for start, width in self.bands:
            if exceeds(below + width, x):
                used = max(x - below, 0)
                mean += sum(law.band_mean(start + used, width - used) for law in self.laws)
            below += width
        return mean
