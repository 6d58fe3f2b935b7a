"""Excess-of-loss reinsurance: what is ceded to a layer, and what the insurer keeps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...methods.bracket import DEFAULT_MEMORY, bracket_of
from ...methods.query import ExceedanceQuery
from ...model.amounts import exceeds
from ...model.layer import Layer  # pickles of a Layer may name this module
from ...model.messages import InputError
from ...model.result import Result
from ...model.table import ELT
from ...numerics.arrays import Floats, quiet
from ...numerics.rounding import AMOUNT_RTOL, outwards
from ..measures.consistency import at_most, within_bounds
from .net import SMALL_MEMORY, ceded_chance, net_probability_bounds
from .recoveries import layer_expectations
from .simulation import TowerSimulation
from .tower import Tower  # pickles of a Layer may name this module

if TYPE_CHECKING:
    import pandas as pd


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
        simulation = TowerSimulation(elt, tower)
        net = simulation.estimate(question, "net", n, seed)
        net = within_bounds(net, net_probability_bounds(elt, tower, asked, 1, rtol, SMALL_MEMORY))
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
    each = [
        [[*x.recovery], [*x.reinstatements], [x.uncovered] * 2]
        for x in (layer_expectations(losses, layer) for layer in tower.layers)
    ]
    recovery, restored, uncovered = np.sum(each, axis=0)
    if len(each) > 1:
        recovery, restored = outwards(recovery), outwards(restored)
    expected_net = tower.retained(losses).mean_above(0) + uncovered[0]
    mean = elt.mean(years)
    parts = min(recovery.mean(), max(mean, recovery[0])), min(expected_net, mean)
    means = map(float, (mean, *parts, restored.mean(), *recovery, *restored))
    return Reinsurance(gross, at_most(ceded, gross), at_most(net, gross), *means)


def _layer_total_for(recovery: Floats, ceded: LayeredSeverity, kept: float, cover: float) -> Floats:
    """The year's total in the layer at which each recovery is reached."""
    # A total that is the same as `kept` recovers nothing, so a tiny recovery must stay clear of it.
    amounts, slack = ceded.atoms
    clear = kept * (1 + 6 * slack[amounts > kept / 100].max(initial=AMOUNT_RTOL))
    total = np.where(exceeds(recovery, cover), np.inf, np.maximum(kept + recovery, clear))
    return np.where(recovery <= 0, recovery, total)
