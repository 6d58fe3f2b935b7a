"""Limits on the total that a tower leaves, even where its reinstatements can run out.

If some layers are used up, the net total is what the others would leave, less the cover of those.
That is a compound total again, and the true net total is the largest of these over every choice
of layers. So its chance of reaching s is at least the largest of their chances, and at most the sum.
Where those are far apart a simulation narrows them, and a high confidence replaces the guarantee.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ..methods.bracket import TOO_WIDE, bracket_of
from ..methods.jeffreys import WIDENED
from ..methods.moment import SEARCH_ENDS
from ..methods.monte_carlo import blocks, estimate_by_simulation
from ..methods.question import LACKS, Question
from ..model.checks import InputError
from ..model.losses import Losses
from ..model.numerics import BLUR, Floats, quiet
from ..model.simulated import Ranking
from ..model.table import ELT, losses_of
from .quantiles import total_quantiles
from .reinsurance import Tower, net_totals
from .sampling_error import quantile_interval
from .share import WHOLE, Share

MOST_CHOSEN = 4  # of the lowest layers. For a higher one, the chance of using it up is added whole
RTOL = 1e-3  # of a quantile
WIDE = 0.05  # limits that are further apart than this share are narrowed by simulation
CONFIDENCE, SEED = 0.999, 1
EVENTS = 1e7  # to simulate, which takes a few seconds
FEWEST, MOST = 10_000, 1_000_000  # years


def years_to_simulate(elt: ELT) -> int:
    """A round number of years that a few seconds allow."""
    return int(float(f"{np.clip(EVENTS / max(elt.rate.sum(), 1), FEWEST, MOST):.1g}"))


@contextmanager
def only_failures() -> Iterator[None]:
    """For a caller that says itself when width matters. A failed check is still passed on."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f"{TOO_WIDE}|{LACKS}|.*({SEARCH_ENDS}|{WIDENED})")
        yield


def _choices(tower: Tower, losses: Losses) -> Iterator[tuple[Share, float]]:
    """For each choice of layers to be used up: what the others leave, and the cover of those."""
    tower.check_period(losses.years)
    if any(layer.aggregate_retention for layer in tower.layers):
        raise InputError("a net total with an aggregate retention has no guaranteed limits")
    lowest = tower.annual[:MOST_CHOSEN]
    for count in range(len(lowest) + 1):
        for used_up in combinations(lowest, count):
            others = Tower([layer for layer in tower.layers if layer not in used_up])
            yield others.retained(losses), sum(layer.annual_cover for layer in used_up)


@quiet
def guaranteed_chance(
    elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float
) -> Any:
    """A lower and an upper limit on Pr(net total ≥ s)."""
    losses = losses_of(elt, years)

    def chance(share: Share, amount: Any) -> Floats:
        question = Question(elt, amount, years)
        found = bracket_of(losses if share.bands == WHOLE else share, question, rtol, memory)
        return np.array([found.lower, found.upper])

    if not tower.annual:
        return chance(tower.retained(losses), s)
    with only_failures():
        each = np.array([chance(share, s + cover) for share, cover in _choices(tower, losses)])
        higher = [
            chance(Tower(x).ceded(losses), x.annual_cover) for x in tower.annual[MOST_CHOSEN:]
        ]
        gross = chance(Share(losses), s)
    upper = (each[:, 1].sum(axis=0) + sum(x[1] for x in higher)) * (1 + BLUR)
    return np.array([each[:, 0].max(axis=0), np.minimum(upper, gross[1])])


def net_chance(elt: ELT, tower: Tower, s: Any, years: float, rtol: float, memory: float) -> Any:
    """The same, narrowed by simulation where reinstatements leave it wide."""
    limits = guaranteed_chance(elt, tower, s, years, rtol, memory)
    return narrowed(limits, elt, tower, s)


@quiet
def narrowed(limits: Floats, elt: ELT, tower: Tower, s: Any) -> Floats:
    wide = limits[0] < (1 - WIDE) * limits[1]
    if not (tower.annual and wide.any()):
        return limits
    totals, n = partial(net_totals, elt, tower), years_to_simulate(elt)
    with only_failures():
        found = estimate_by_simulation(
            Question(elt, s, 1), totals, n, SEED, CONFIDENCE, progress=False
        )
    return np.where(wide, _common(limits, found.lower, found.upper), limits)


def _common(limits: Floats, lower: Any, upper: Any) -> Floats:
    """What a simulated interval shares with guaranteed limits. If nothing, it is the one in error."""
    both = np.array([np.maximum(limits[0], lower), np.minimum(limits[1], upper)])
    return np.where(both[0] <= both[1], both, limits)


@quiet
def net_quantile(elt: ELT, tower: Tower, level: float, years: float) -> Floats:
    """Limits on the amount that the net total exceeds with a chance of `level`."""
    losses, levels = losses_of(elt, years), np.array([level])

    def quantile(share: Share) -> Floats:
        return total_quantiles(share, levels, RTOL, tvar=False)[:2, 0]

    if not tower.annual:
        return quantile(tower.retained(losses))
    least = max(quantile(share)[0] - cover for share, cover in _choices(tower, losses))
    n = years_to_simulate(elt)
    totals = np.concatenate([net_totals(elt, tower, SEED, block) for block in blocks(elt, 1, n)])
    found = quantile_interval(Ranking(totals, np.full(n, 1 / n)), n, levels, (1 - CONFIDENCE) / 2)
    ends = (float(f"{end:.12g}") for end in np.ravel(found))  # without the totals' slack
    return _common(np.array([least, quantile(Share(losses))[1]]), *ends)
