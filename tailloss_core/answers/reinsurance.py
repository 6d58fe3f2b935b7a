"""Excess-of-loss reinsurance: what is ceded to a layer, and what the insurer keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..methods.bracket import MEMORY, bracket_of
from ..methods.monte_carlo import Block, estimate_by_simulation, occurrences
from ..methods.question import Question
from ..model.amounts import exceeds, sum_slack
from ..model.checks import InputError, at_least_zero, warn, whole
from ..model.losses import Losses
from ..model.numerics import SAME, Floats, outwards, quiet
from ..model.result import Result, outward
from ..model.table import ELT, losses_of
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


class Tower:
    """Layers that each apply to the gross loss of an event, from the lowest up. None may overlap."""

    def __init__(self, layers: Layer | Sequence[Layer] = ()) -> None:
        given: Any = layers if isinstance(layers, list | tuple) else [layers]
        for layer in given:
            if not isinstance(layer, Layer):
                raise InputError(f"layer must be a Layer, not a {type(layer).__name__}")
        self.layers: list[Layer] = sorted(given, key=lambda layer: (layer.retention, layer.limit))
        for low, high in pairwise(self.layers):
            if exceeds(low.retention + low.limit, high.retention):
                raise InputError(
                    f"the layers {describe(low)} and {describe(high)} overlap, so a loss would be "
                    "recovered twice"
                )
        self.annual = [x for x in self.layers if x.aggregate_retention or x.annual_cover < np.inf]

    def __bool__(self) -> bool:
        return bool(self.layers)

    def __str__(self) -> str:
        unsaid = " (unlimited reinstatements)" * bool(self.annual)
        return " and ".join(describe(x) + unsaid * (x.reinstatements is None) for x in self.layers)

    def check_period(self, years: float) -> None:
        if self.annual and years != 1:
            raise InputError(
                "years must be 1 for a layer with annual terms, such as reinstatements"
            )

    def ceded(self, losses: Losses) -> Share:
        """What the layers take of each loss, before any annual terms."""
        return Share(losses, tuple((layer.retention, layer.limit) for layer in self.layers))

    def retained(self, losses: Losses) -> Share:
        """The rest: below the layers, between them and above them."""
        bands: list[tuple[float, float]] = []
        start = 0.0
        for layer in self.layers:
            if exceeds(layer.retention, start) or not bands:
                bands.append((start, layer.retention - start))
            start = layer.retention + layer.limit
        return Share(losses, tuple(bands + [(start, np.inf)] * (start < np.inf)))


def describe(layer: Layer) -> str:
    """
    >>> describe(Layer(5e6, 1e7, reinstatements=1))
    '10,000,000 xs 5,000,000 (1 reinstatement)'
    """
    limit = "unlimited" if layer.limit == np.inf else f"{layer.limit:,.15g}"
    count = layer.reinstatements
    terms = f" ({count or 'no'} reinstatement{'s' * (count != 1)})" * (count is not None)
    return f"{limit} xs {layer.retention:,.15g}{terms}"


@dataclass(frozen=True)
class Reinsurance:
    """The effect of a layer, or of several together. Amounts are losses only: premiums are not netted off.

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
    layer: Layer | Sequence[Layer],
    s: ArrayLike,
    *,
    years: float = 1,
    rtol: float = 0.01,
    n: int = 100_000,
    seed: int | None = None,
) -> Reinsurance:
    """Gross, ceded and net curves at the thresholds s, and the expected recoveries.

    The curves are guaranteed brackets, but for one: under annual terms the net loss is not compound
    Poisson, so it is simulated over `n` years. Annual terms need `years=1`. A list of layers is a
    tower, and its expected amounts are sums over them. Under annual terms its ceded curve is
    simulated too.

    >>> cover = reinsure(ELT([0.5], [100]), Layer(retention=60, limit=30), 70)
    >>> print(f"{cover.expected_recovery:.1f} {cover.net.probability:.4f}")
    15.0 0.3935
    """
    question = Question(elt, s, years)
    if not (tower := Tower(layer)):
        raise InputError("layer must be a Layer, or a list of at least one")
    tower.check_period(question.years)
    question.losses.require_workable()
    losses, curve = question.losses, partial(bracket_of, rtol=rtol, memory=MEMORY)
    if tower.annual:
        net = estimate_by_simulation(question, partial(net_totals, elt, tower), n, seed)
    else:
        net = curve(tower.retained(losses), question)
    if tower.annual and len(tower.layers) > 1:
        ceded = estimate_by_simulation(question, partial(_ceded, elt, tower), n, net.seed)
    else:
        share, first = tower.ceded(losses), tower.layers[0]
        totals = _layer_total_for(
            question.asked, share, first.aggregate_retention, first.annual_cover
        )
        ceded = replace(curve(share, Question(elt, totals, years)), s=question.asked[()])
    each = [expectations(losses, layer) for layer in tower.layers]
    recovery, restored, uncovered = np.sum(each, axis=0)
    if len(each) > 1:
        recovery, restored = outwards(recovery), outwards(restored)
    expected_net = tower.retained(losses).mean_above(0) + uncovered[0]
    means = elt.mean(years), recovery.mean(), expected_net, restored.mean(), *recovery, *restored
    return Reinsurance(curve(losses, question), ceded, net, *map(float, means))


@quiet
def expectations(losses: Losses, layer: Layer) -> Floats:
    """Limits on a layer's mean recovery, and on its reinstatements; and what its terms leave out."""
    ceded, kept, cover = Tower(layer).ceded(losses), layer.aggregate_retention, layer.annual_cover
    recovery, restored = _recovery(ceded, kept, cover), np.zeros(2)
    if layer.limit > 0 and exceeds(cover, layer.limit):
        restored = outwards(_recovery(ceded, kept, cover - layer.limit) / layer.limit)
    # Taking the recoveries from the gross mean would leave a small remainder with no digits.
    uncovered = max(ceded.mean_above(0) - float(recovery.mean()), 0.0)
    if recovery[1] == np.inf:  # the layer has no end, so only its aggregate retention is uncovered
        uncovered = float(_recovery(ceded, 0.0, kept).mean())
    return np.array([recovery, restored, [uncovered] * 2])


def _recovery(ceded: Share, kept: float, cover: float) -> Floats:
    """Limits on the mean of what a year's total in the layer recovers."""
    low, high = limits = band_limits(ceded, kept, cover, RECOVERY_RTOL)
    if low < (1 - RECOVERY_RTOL) * high and high >= max(TINY * kept, SMALLEST):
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


def _in_layers(elt: ELT, tower: Tower, seed: int, block: Block) -> tuple[Floats, Floats, Floats]:
    """For each year of a block: what is outside the layers, what is in each, and the latter's slack."""
    losses = losses_of(elt)
    retained, shares = tower.retained(losses), [Tower(x).ceded(losses) for x in tower.layers]
    own, (inside, slack) = np.zeros(block[1]), np.zeros((2, len(shares), block[1]))
    for period, loss in occurrences(elt, 1.0, seed, block):
        own += np.bincount(period, retained.of(loss) + retained.slack_of(loss), len(own))
        for row, share in enumerate(shares):
            inside[row] += np.bincount(period, share.of(loss), len(own))
            slack[row] += np.bincount(period, share.slack_of(loss), len(own))
    return own, inside, slack + inside * [[sum_slack(share.events)] for share in shares]


def net_totals(elt: ELT, tower: Tower, seed: int, block: Block) -> Floats:
    """What the insurer keeps in each year, raised by the slack of its differences."""
    net, *layers = _in_layers(elt, tower, seed, block)
    for layer, inside, slack in zip(tower.layers, *layers, strict=True):
        uncovered = inside - (layer.aggregate_retention + layer.annual_cover)
        net = net + np.minimum(inside + slack, layer.aggregate_retention)
        net = net + np.where(uncovered > slack, uncovered + slack, 0)
    return net


def _ceded(elt: ELT, tower: Tower, seed: int, block: Block) -> Floats:
    """What it recovers, likewise."""
    _, *layers = _in_layers(elt, tower, seed, block)
    ceded = np.zeros(block[1])
    for layer, inside, slack in zip(tower.layers, *layers, strict=True):
        covered = inside - layer.aggregate_retention
        ceded += np.where(covered > slack, np.minimum(covered + slack, layer.annual_cover), 0)
    return ceded
