"""The share of each event's loss that one party bears: all of it, a layer, or the rest."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..methods._lattice import first_reaching
from ..methods._transform import whole_tail
from ..methods.bracket import align, rounded_tails
from ..model.numerics import SAME, Floats, log_sum
from ..model.table import ELT


@dataclass(frozen=True)
class Share:
    """The parts of each loss that fall within `bands`. Their total is still compound Poisson."""

    elt: ELT
    bands: tuple[tuple[float, float], ...] = ((0.0, np.inf),)

    @property
    def rate(self) -> Floats:
        return self.elt.rate

    @property
    def discrete(self) -> bool:
        return all(law.discrete for law in self.elt._laws)

    def of(self, loss: Any) -> Any:
        """This share of each loss."""
        return sum(np.clip(loss, a, b) - a for a, b in self.bands)

    def _gross(self, x: Any, largest: bool) -> Any:
        """The smallest loss whose share reaches x, or the largest whose share does not pass it."""
        gross, below = np.full(np.shape(x), np.inf), 0.0
        for a, b in self.bands:
            above = below + (b - a)
            inside = x * (1 + SAME) < above if largest else x * (1 - SAME) <= above
            gross = np.where(inside & np.isinf(gross), np.clip(a + (x - below), a, b), gross)
            below = above
        return gross

    def atoms(self) -> tuple[Floats, Floats]:
        """Where the share may have atoms. Their rates are not needed, and are given as zero."""
        edges = [edge for band in self.bands for edge in band if edge < np.inf]
        amounts = np.concatenate([edges, *(law.atoms()[0] for law in self.elt._laws)])
        shares = self.of(amounts)
        if self.bands != Share.bands:
            # Subtracting the retention exposes the rounding of a decimal: 10.1 - 10 is not 0.1.
            unit = 10.0 ** np.clip(14 - np.ceil(np.log10(amounts)), -22, 22)
            shares = np.rint(shares * unit) / unit
        return shares, np.full(len(shares), -np.inf)

    def tail_limits(self, x: Floats, fineness: float, negligible: float) -> tuple[Floats, Floats]:
        reaching, passing = self._gross(x, False), self._gross(x, True)
        points = x if self.bands == Share.bands else np.union1d(reaching, passing)
        points = points[np.isfinite(points)]
        low, high = np.full((2, len(points) + 1), -np.inf)
        for law in self.elt._laws if len(points) else []:
            more = law.tail_limits(points, fineness, negligible - np.log(len(self.elt._laws)))
            low[:-1], high[:-1] = np.logaddexp(low[:-1], more[0]), np.logaddexp(high[:-1], more[1])
        return low[np.searchsorted(points, reaching)], high[np.searchsorted(points, passing)]

    def rate_above(self, x: float) -> float:
        """How many shares a year exceed x."""
        gross = float(self._gross(x, True))
        logs = [log_sum(np.log(law.rate) + law.log_survival(gross)) for law in self.elt._laws]
        return float(np.exp(logs).sum())

    def mean_above(self, x: float) -> float:
        """The annual mean of what the shares exceed x by."""
        start = float(self._gross(x, True))
        spans = [(max(a, start), b) for a, b in self.bands if start < b]
        return max(sum(self._limited(b) - self._limited(a) for a, b in spans), 0.0)

    def _limited(self, x: float) -> float:
        elt = self.elt
        return elt.replace(cap=np.minimum(elt.cap, x), floor=np.minimum(elt.floor, x)).mean()

    def stop_loss(self, x: float, years: float, points: int = 2**16) -> float:
        """E[(total - x)+], to about five digits."""
        if x <= 0 or x == np.inf:
            return years * self.mean_above(x)
        step, _ = align([self], 2 * x, x / points, 8 * points)
        lattices = rounded_tails([self], step, step * int(first_reaching(x, step)), years, -70.0)
        return float(np.mean([self.stop_losses(t, step, np.array([x]), years) for t in lattices]))

    def stop_losses(self, log_tail: Floats, step: float, x: Floats, years: float) -> Floats:
        """E[(total - x)+] for each x, with the losses on a lattice that reaches past them all.

        A loss beyond the lattice takes the total past x alone, so its excess adds in exactly.
        """
        log_tail = log_tail[: int(first_reaching(x.max(), step))]
        limited = np.append(0, np.cumsum(whole_tail(log_tail), dtype=np.longdouble)) * step
        excess = (np.exp(log_tail).sum(dtype=np.longdouble) * step - limited).astype(float)
        beyond = years * self.mean_above(step * len(log_tail))
        return np.maximum(np.interp(x / step, np.arange(len(excess)), excess), 0) + beyond
