"""Excess-of-loss reinsurance: what is ceded to a layer, and what the insurer keeps."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..methods.bracket import MEMORY, bracket_of
from ..methods.monte_carlo import Block, estimate_by_simulation, occurrences
from ..methods.question import Question
from ..model.amounts import exceeds, sum_slack
from ..model.checks import InputError, at_least_zero, warn, whole
from ..model.numerics import SAME, Floats, outwards, quiet
from ..model.result import Result, outward
from ..model.table import ELT
from .excess import TINY, band_limits
from .share import Share

if TYPE_CHECKING:
    import pandas as pd

RECOVERY_RTOL = 1e-3  # between the limits on a mean, so that their middle is within half of it
SMALLEST = 1e-290  # limits below this are mostly the allowance for underflow


@dataclass(frozen=True)
class Layer:
    """A cover of `limit` in excess of `retention` on each event.

    Attributes:
        retention: The part of each loss that the insurer keeps.
        limit: The most that one event recovers.
        aggregate_retention: The part of a year's recoveries that the insurer keeps.
        aggregate_limit: The most that a year recovers.
        reinstatements: How often the limit is restored, so that a year recovers at most
            (1 + reinstatements) × limit. None is without end.
    """

    retention: float = 0.0
    limit: float = np.inf
    _: KW_ONLY
    aggregate_retention: float = 0.0
    aggregate_limit: float = np.inf
    reinstatements: int | None = None

    def __post_init__(self) -> None:
        for name in ("retention", "limit", "aggregate_retention", "aggregate_limit"):
            value = at_least_zero(name, getattr(self, name), finite="retention" in name)
            object.__setattr__(self, name, value)
        if self.reinstatements is not None:
            whole("reinstatements", self.reinstatements, 0)
            if self.limit == np.inf:
                raise InputError("reinstatements need a finite limit")

    @property
    def annual_cover(self) -> float:
        """The most that a year can recover."""
        if self.reinstatements is None:
            return self.aggregate_limit
        return min(self.aggregate_limit, (1 + self.reinstatements) * self.limit)


@dataclass(frozen=True)
class Reinsurance:
    """The effect of a layer. Amounts are losses only: premiums are not netted off.

    Attributes:
        gross: Pr(total ≥ s) before reinsurance.
        ceded: The same for the recoveries.
        net: The same for what the insurer keeps.
        expected_gross: The mean total before reinsurance.
        expected_recovery: The mean of the recoveries.
        expected_net: The mean of what the insurer keeps.
        expected_reinstatements: The mean number of limits restored. If each costs the whole
            premium, pro rata to its amount, this is their mean cost as a multiple of the premium.
        expected_recovery_lower: A guaranteed lower limit on `expected_recovery`.
        expected_recovery_upper: A guaranteed upper limit on it, at most 0.1% higher.
        expected_reinstatements_lower: The same for `expected_reinstatements`, from below.
        expected_reinstatements_upper: The same from above.
    """

    gross: Result
    ceded: Result
    net: Result
    expected_gross: float
    expected_recovery: float
    expected_net: float
    expected_reinstatements: float
    expected_recovery_lower: float = 0.0
    expected_recovery_upper: float = np.inf
    expected_reinstatements_lower: float = 0.0
    expected_reinstatements_upper: float = np.inf

    def to_frame(self) -> pd.DataFrame:
        """The three curves, with a row for each curve and threshold."""
        import pandas as pd

        curves = {name: getattr(self, name) for name in ("gross", "ceded", "net")}
        frames = [r.to_frame().assign(curve=name, method=r.method) for name, r in curves.items()]
        columns = ["curve", "s", "probability", "lower", "upper", "method"]
        return pd.concat(frames, ignore_index=True)[columns]


@quiet
def reinsure(
    elt: ELT,
    layer: Layer,
    s: ArrayLike,
    *,
    years: float = 1,
    rtol: float = 0.01,
    n: int = 100_000,
    seed: int | None = None,
) -> Reinsurance:
    """Gross, ceded and net curves at the thresholds s, and the expected recoveries.

    The curves are guaranteed brackets, but for one: under annual terms the net loss is not compound
    Poisson, so it is simulated over `n` years. Annual terms need `years=1`.

    >>> cover = reinsure(ELT([0.5], [100]), Layer(retention=60, limit=30), 70)
    >>> print(f"{cover.expected_recovery:.1f} {cover.net.probability:.4f}")
    15.0 0.3935
    """
    question = Question(elt, s, years)
    if not isinstance(layer, Layer):
        raise InputError(f"layer must be a Layer, not a {type(layer).__name__}")
    kept, cover = layer.aggregate_retention, layer.annual_cover
    annual = kept > 0 or cover < np.inf
    if annual and question.years != 1:
        raise InputError("years must be 1 for a layer with annual terms")
    ceded = Share(question.losses, ((layer.retention, layer.limit),))
    bands = (0.0, layer.retention), (layer.retention + layer.limit, np.inf)
    retained = Share(question.losses, bands[: 1 + (layer.limit < np.inf)])
    curve = partial(bracket_of, rtol=rtol, memory=MEMORY)
    needed = Question(elt, _layer_total_for(question.asked, ceded, kept, cover), years)
    ceded_curve = replace(curve(ceded, needed), s=question.asked[()])
    if annual:
        totals = partial(_net, elt, retained, ceded, kept, cover)
        net = estimate_by_simulation(question, totals, n, seed)
    else:
        net = curve(retained, question)
    recovery, restored = _recovery(ceded, kept, cover), np.zeros(2)
    if layer.limit > 0 and exceeds(cover, layer.limit):
        restored = outwards(_recovery(ceded, kept, cover - layer.limit) / layer.limit)
    expected = float(recovery.mean())
    # Taking the recoveries from the gross mean would leave a small remainder with no digits.
    uncovered = max(ceded.mean_above(0) - expected, 0.0)
    if expected == np.inf:  # the layer has no end, so only its aggregate retention is uncovered
        uncovered = float(_recovery(ceded, 0.0, kept).mean())
    expected_net = retained.mean_above(0) + uncovered
    curves = curve(question.losses, question), ceded_curve, net
    means = elt.mean(years), expected, expected_net, restored.mean(), *recovery, *restored
    return Reinsurance(*curves, *map(float, means))


def _recovery(ceded: Share, kept: float, cover: float) -> Floats:
    """Limits on the mean of what a year's total in the layer recovers."""
    low, high = limits = band_limits(ceded, kept, cover, RECOVERY_RTOL)
    if high - low > RECOVERY_RTOL * high and high >= max(TINY * kept, SMALLEST):
        ends = outward(low, up=False), outward(high, up=True)
        warn(f"an expected recovery is known only to lie between {ends[0]} and {ends[1]}")
    return limits


def _layer_total_for(recovery: Floats, ceded: Share, kept: float, cover: float) -> Floats:
    """The year's total in the layer at which each recovery is reached."""
    # A total that is the same as `kept` recovers nothing, so a tiny recovery must stay clear of it.
    amounts, slack = ceded.atoms
    clear = kept * (1 + 6 * slack[amounts > kept / 100].max(initial=SAME))
    total = np.where(exceeds(recovery, cover), np.inf, np.maximum(kept + recovery, clear))
    return np.where(recovery <= 0, recovery, total)


def _net(
    elt: ELT, retained: Share, ceded: Share, kept: float, cover: float, seed: int, block: Block
) -> Floats:
    """What the insurer keeps in each year of a block, raised by the slack of its differences."""
    own, in_layer, slack = np.zeros((3, block[1]))
    for period, loss in occurrences(elt, 1.0, seed, block):
        own += np.bincount(period, retained.of(loss) + retained.slack_of(loss), len(own))
        in_layer += np.bincount(period, ceded.of(loss), len(own))
        slack += np.bincount(period, ceded.slack_of(loss), len(own))
    slack += in_layer * sum_slack(ceded.events)
    uncovered = in_layer - (kept + cover)
    return (
        own + np.minimum(in_layer + slack, kept) + np.where(uncovered > slack, uncovered + slack, 0)
    )
