"""Excess-of-loss reinsurance: what is ceded to a layer, and what the insurer keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.plan.stop_loss import SMALLEST_MEAN_SHARE
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import DEFAULT_MEMORY, bracket_of
from ...methods.query import ExceedanceQuery
from ...model.amounts import exceeds
from ...model.formatting import outward
from ...model.layer import Layer  # pickles of a Layer may name this module
from ...model.losses import Losses
from ...model.messages import InputError, warn
from ...model.result import Result
from ...model.table import ELT
from ...numerics.arrays import Floats, quiet
from ...numerics.rounding import AMOUNT_RTOL, outwards
from ..measures.consistency import at_most, within_bounds
from ..measures.excess import aggregate_layer_bounds
from .layer_years import LayerYears
from .net import SMALL_MEMORY, ceded_chance, guaranteed_chance
from .tower import Tower  # pickles of a Layer may name this module

if TYPE_CHECKING:
    import pandas as pd

RECOVERY_RTOL = 1e-3  # between the limits on a mean, so that their middle is within half of it
SMALLEST = 1e-290  # limits below this are mostly the allowance for underflow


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
    Poisson, so it is simulated over `n` years, and kept within the bounds that are guaranteed.
    Annual terms need `years=1`. A list of layers is a tower, and its expected amounts are sums over
    them. Under annual terms its ceded curve is simulated too.

    >>> cover = reinsure(ELT([0.5], [100]), Layer(retention=60, limit=30), 70)
    >>> print(f"{cover.expected_recovery:.1f} {cover.net.probability:.4f}")
    15.0 0.3935
    """
    question = ExceedanceQuery(elt, s, years)
    if not (tower := Tower(layer)):
        raise InputError("layer must be a Layer, or a list of at least one")
    tower.check_period(question.years)
    question.losses.require_workable()
    losses, curve = question.losses, partial(bracket_of, rtol=rtol, memory=DEFAULT_MEMORY)
    gross, asked = curve(bounded(losses), question), question.asked
    if tower.annual:
        simulation = LayerYears(elt, tower)
        net = simulation.estimate(question, "net", n, seed)
        net = within_bounds(net, guaranteed_chance(elt, tower, asked, 1, rtol, SMALL_MEMORY))
    else:
        net = curve(tower.retained(losses), question)
    if tower.annual and len(tower.layers) > 1:
        ceded = simulation.estimate(question, "ceded", n, net.seed)
        ceded = within_bounds(ceded, ceded_chance(elt, tower, asked, rtol))
    else:
        share, first = tower.ceded(losses), tower.layers[0]
        totals = _layer_total_for(
            question.asked, share, first.aggregate_retention, first.annual_cover
        )
        ceded = replace(curve(share, ExceedanceQuery(elt, totals, years)), s=question.asked[()])
    each = [expectations(losses, layer) for layer in tower.layers]
    recovery, restored, uncovered = np.sum(each, axis=0)
    if len(each) > 1:
        recovery, restored = outwards(recovery), outwards(restored)
    expected_net = tower.retained(losses).mean_above(0) + uncovered[0]
    mean = elt.mean(years)
    parts = min(recovery.mean(), max(mean, recovery[0])), min(expected_net, mean)
    means = map(float, (mean, *parts, restored.mean(), *recovery, *restored))
    return Reinsurance(gross, at_most(ceded, gross), at_most(net, gross), *means)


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


def _recovery(ceded: LayeredSeverity, kept: float, cover: float) -> Floats:
    """Limits on the mean of what a year's total in the layer recovers."""
    low, high = limits = np.array([*aggregate_layer_bounds(ceded, kept, cover, RECOVERY_RTOL)])
    if low < (1 - RECOVERY_RTOL) * high and high >= max(SMALLEST_MEAN_SHARE * kept, SMALLEST):
        ends = outward(low, up=False), outward(high, up=True)
        warn(f"an expected recovery is known only to lie between {ends[0]} and {ends[1]}")
    return limits


def _layer_total_for(recovery: Floats, ceded: LayeredSeverity, kept: float, cover: float) -> Floats:
    """The year's total in the layer at which each recovery is reached."""
    # A total that is the same as `kept` recovers nothing, so a tiny recovery must stay clear of it.
    amounts, slack = ceded.atoms
    clear = kept * (1 + 6 * slack[amounts > kept / 100].max(initial=AMOUNT_RTOL))
    total = np.where(exceeds(recovery, cover), np.inf, np.maximum(kept + recovery, clear))
    return np.where(recovery <= 0, recovery, total)
