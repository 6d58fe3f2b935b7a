"""The one way to put losses on a lattice."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ....model.amounts import Atoms, in_steps, reaches, rounded
from ....model.clusters import MIXING_ERROR
from ....model.losses import Losses
from ....numerics.arrays import Floats, Ints, Pair
from ....numerics.rounding import AMOUNT_RTOL, widen
from ....paper.appendix import QUANTILE_COUNT, quantile_probabilities
from ...severity_bounds.by_severity import exceedance_rate_estimate
from .discretised import DiscretisedSeverity

COARSEST = 0.01  # the most `x_rtol` that a law is allowed, however few points there are
# A distribution's bounds take more memory for each node than a transform does, so they get no more.
NODES_AT_ONCE = 2**21


class CompoundModel(Protocol):
    """The part of `Losses` that a guarantee needs. One party's share of each loss has it too."""

    @property
    def events(self) -> float: ...
    @property
    def discrete(self) -> bool: ...
    @property
    def heavy_tailed(self) -> bool: ...
    @property
    def atoms(self) -> Atoms: ...
    @property
    def cuts(self) -> Atoms: ...
    @property
    def mean_upper_bound(self) -> float: ...
    @property
    def groups(self) -> Sequence["CompoundModel"]: ...
    @property
    def dispersion(self) -> float: ...
    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Pair: ...
    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float: ...
    def layer_mean_bounds(self, start: float, width: float) -> Floats: ...


@dataclass(frozen=True)
class Lattice:
    """0, 1, 2, ... steps. A loss of `reach` settles every question, so it counts as the top."""

    step: float
    reach: float

    def index(self, s: Any) -> Ints:
        """The first point at or above each threshold."""
        return np.maximum(np.ceil(in_steps(s, self.step)), 1).astype(np.int64)

    @property
    def top(self) -> int:
        return int(self.index(self.reach))

    def points(self) -> Floats:
        return np.minimum(np.arange(self.top + 1.0) * self.step, self.reach)

    def down_and_up(
        self, losses: CompoundModel, log_negligible: float
    ) -> tuple[DiscretisedSeverity, DiscretisedSeverity]:
        """Tails whose totals enclose S, but for exp(`log_negligible`) events left out."""
        # The laws may err by as much as the rounding of a period's losses does.
        x_rtol = min(max(losses.events, 2) / self.top, COARSEST)
        nodes, each = self.points(), log_negligible - np.log(len(losses.groups))
        found = [tails_between(group, nodes, x_rtol, each) for group in losses.groups]
        down, up = (_of_groups(losses, side) for side in zip(*found, strict=True))
        return down, up

    def nearest(
        self, losses: Losses, length: int, x_rtol: float, log_negligible: float
    ) -> DiscretisedSeverity:
        """Tails for estimates: each loss goes to the nearest point, and an atom to two."""
        found = [self._nearest(group, length, x_rtol, log_negligible) for group in losses.groups]
        return _of_groups(losses, found)

    def quantiles(self, losses: Losses) -> DiscretisedSeverity:
        """Tails by the Appendix: each loss is as likely to be any of its QUANTILE_COUNT."""
        found = [self._quantiles(group) for group in losses.groups]
        length = max(map(len, found))
        return _of_groups(losses, [np.append(t, np.full(length - len(t), -np.inf)) for t in found])

    def _nearest(self, losses: Losses, length: int, x_rtol: float, log_negligible: float) -> Floats:
        parts, middles = (
            [],
            np.empty(0) if losses.discrete else (np.arange(length) + 0.5) * self.step,
        )
        for law in losses.severities:
            amounts, log_rate, rest = exceedance_rate_estimate(
                law, middles, x_rtol, losses.allowed_each(log_negligible)
            )
            parts += [self._shared(amounts, log_rate, length)] + [rest] * (not law.discrete)
        return np.minimum.accumulate(losses.pooled(parts))

    def _quantiles(self, losses: Losses) -> Floats:
        levels = quantile_probabilities()
        amounts = np.concatenate([law.quantiles(levels).ravel() for law in losses.severities])
        rates = np.concatenate(
            [np.repeat(law.rate / QUANTILE_COUNT, QUANTILE_COUNT) for law in losses.severities]
        )
        sizes = np.minimum(rounded(amounts, self.step), self.top).astype(np.int64)
        return losses.pooled([_log_above(np.bincount(sizes, rates))])

    def _shared(self, amounts: Floats, log_rate: Floats, length: int) -> Floats:
        """The log tail of some atoms, each shared between its neighbours so as to keep its mean."""
        size = np.minimum(in_steps(amounts, self.step), length)
        np.maximum(size, self.top, out=size, where=reaches(amounts, self.reach))
        unit = log_rate.max(initial=-np.inf)
        below, rate = size.astype(np.int64), np.exp(log_rate - unit)
        upwards = rate * (size - below)
        rates = np.bincount(below, rate - upwards, length + 2)
        rates[1:] += np.bincount(below, upwards, length + 1)
        return _log_above(rates)[:-1] + unit


def _of_groups(losses: CompoundModel, logs: Sequence[Floats]) -> DiscretisedSeverity:
    stacked = logs[0][None] if len(logs) == 1 else np.array(logs)
    return DiscretisedSeverity(stacked, np.array([group.dispersion for group in losses.groups]))


def tails_between(
    losses: CompoundModel, nodes: Floats, x_rtol: float, log_negligible: float
) -> Pair:
    """For each cell between some nodes, limits on the log count of the losses that pass its start."""
    starts = range(0, len(nodes), NODES_AT_ONCE)
    parts = [
        losses.exceedance_rate_bounds(nodes[i : i + NODES_AT_ONCE], x_rtol, log_negligible)
        for i in starts
    ]
    low, high = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
    # Should a special function ever fail, fall back on what is certain.
    low[np.isnan(low)] = -np.inf
    high[np.isnan(high)] = np.log(2 * losses.events)
    if losses.dispersion:
        low, high = widen(low, -1, MIXING_ERROR), widen(high, +1, MIXING_ERROR)
    # Rounded down, a loss passes a node if it reaches the next; rounded up, if it exceeds this one.
    # A tail never rises, so each limit holds for the nodes on one side of it too.
    return np.maximum.accumulate(low[:0:-1])[::-1], np.minimum.accumulate(high[:-1])


def largest_dispersion(losses: CompoundModel) -> float:
    """It is 0 unless some group clusters."""
    return max(group.dispersion for group in losses.groups)


def atom_rtol(losses: CompoundModel, first: float) -> float:
    """The largest relative slack of an atom that can be put on a node. None is put on zero."""
    amounts, slack = losses.atoms
    return float(slack.max(initial=AMOUNT_RTOL, where=amounts > first / 2))


def _log_above(rates: Any) -> Floats:
    """From the rate of losses of 0, 1, 2, ... steps, to the log of the rate above each."""
    return np.log(np.cumsum(rates[:0:-1])[::-1])
