"""Losses rounded to nodes of any spacing, with the small ones centred on their true mean.

Rounding a loss down or up costs a step for each event. Where there are thousands of events, the
small losses are instead put midway, and a constant is added to the total to restore their mean.
What then remains of their error is bounded in the cumulant function K(z) = log E[exp(zS)], and
does not grow with their number.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ....model.clusters import log_clusters, log_thinning, mixed
from ....numerics.arrays import Floats
from ....numerics.logarithms import LOG_BELOW_EPS, log_add, log_minus
from ....numerics.rounding import EPS
from ...lattice.proof.lattice import CompoundModel, atom_rtol, tails_between

# A term's relative error for each unit of its exponent, and a sum's for each term. Both are about
# six times what one calculation needs, as an offset's series can add up to that.
ROUNDING, SUMMING = 32 * EPS, 8 * EPS
SPARE = 1e-3  # the centring's error is raised by this share, for the rounding of its own terms


@dataclass(frozen=True)
class Staircase:
    """A total of fixed amounts plus a constant. It stands in for one that is below or above S.

    Amounts are in units of the last node. In each of the first cells, `doubt` limits the area
    between its tail r and that of the total for which it stands.
    """

    amounts: Floats
    log_count: Floats
    shift: float = 0.0
    shift_error: float = 0.0
    log_doubt: Floats = field(default_factory=lambda: np.empty(0))
    log_large: float = -np.inf  # the losses that are set aside, as they settle the question alone
    dispersion: float = 0.0  # of the factor on its rates; the constant is inside that

    @cached_property
    def log_sizes(self) -> Floats:
        return np.nan_to_num(np.abs(self.log_count), posinf=0)

    def given_none_large(self, dispersion: float) -> "Staircase":
        """The staircase with a factor. `log_large` then counts clusters, and none of those is there."""
        if not dispersion:
            return self
        thinning = log_thinning(self.log_large, dispersion)
        return replace(
            self,
            log_count=self.log_count - thinning,
            shift=self.shift * np.exp(-thinning),
            log_doubt=self.log_doubt - thinning,
            log_large=log_clusters(self.log_large, dispersion),
            dispersion=dispersion,
        )


StandIn: TypeAlias = Sequence[Staircase]  # the sum of one for each independent group


def log_set_aside(total: StandIn) -> Floats:
    return log_add(group.log_large for group in total)


class Tilted:
    """A staircase under a real tilt of zero or more, or under each of a column of them.

    `cumulant` and `error` are those of κ, the cumulant function without the factor.
    """

    def __init__(self, total: Staircase, tilt: Any) -> None:
        self.total, self.tilt = total, tilt
        exponents = tilt * total.amounts
        self.counts = np.exp(total.log_count + exponents)
        rises = -(self.counts * np.expm1(-exponents)).sum(axis=-1, keepdims=np.ndim(tilt) > 0)
        self.cumulant = tilt * total.shift + rises

    def mixed(self, error: float = 0.0) -> Any:
        """K at the tilt: the cumulant function with the factor, once κ is raised by an `error`."""
        return mixed(self.cumulant + error, self.total.dispersion)

    @property
    def gain(self) -> Any:
        """dK/dκ, which is the mean of the factor under the tilt."""
        return 1 / np.maximum(1 - self.total.dispersion * self.cumulant, 0)

    def error(self, size: Any, rounding: float = 0.0) -> Any:
        """A limit on the error of K(z), where z has this real part and a modulus `size`.

        A caller that moves each count by a relative `rounding` may include that.
        """
        total, shift = self.total, abs(self.total.shift)
        ends = total.amounts[: len(total.log_doubt)]
        doubt = np.exp(total.log_doubt + self.tilt * ends)
        centring = np.minimum(size * (doubt @ ends), doubt.sum() + shift)
        return size * (centring * (1 + SPARE) + self.slope_error(rounding))

    def slope_error(self, rounding: float = 0.0) -> float:
        """The part of that error which is in proportion to z. With no tilt, it is the mean's."""
        total, means = self.total, self.counts * self.total.amounts
        # Each count is rounded in proportion to its exponent, and their sum to their number.
        each = ROUNDING * (means @ total.log_sizes + self.tilt * (means @ total.amounts))
        relative = rounding + ROUNDING + SUMMING * len(means)
        return float(each + relative * (means.sum() + abs(total.shift)) + total.shift_error)


def staircases(
    losses: CompoundModel,
    nodes: Floats,
    small: int,
    x_rtol: float,
    log_negligible: float,
    aside: tuple[bool, bool],
) -> tuple[StandIn, StandIn]:
    """Stand-ins for a total below S and one above it, each loss being capped at the last node.

    `nodes` rise from zero, and the losses in the first `small` cells are centred. On each side,
    those that come to the last node may be set `aside`.
    """
    each = log_negligible - np.log(len(losses.groups))
    pairs = [_of_group(group, nodes, small, x_rtol, each, aside) for group in losses.groups]
    return [below for below, _ in pairs], [above for _, above in pairs]


def _of_group(
    losses: CompoundModel,
    nodes: Floats,
    small: int,
    x_rtol: float,
    log_negligible: float,
    aside: tuple[bool, bool],
) -> tuple[Staircase, Staircase]:
    down, up = tails_between(losses, nodes, x_rtol, log_negligible)
    if not losses.discrete:
        rare = np.searchsorted(
            -up, LOG_BELOW_EPS - log_negligible
        )  # before these it changes no digit
        up[rare:] = np.logaddexp(up[rare:], log_negligible)
    x, small = nodes / nodes[-1], min(small, len(up) - 1)
    widths = np.diff(nodes[: small + 1]) / nodes[-1]
    half_gap = np.fmax(-np.expm1(down[:small] - up[:small]), 0) / 2  # beside the upper limit
    middle = np.minimum.accumulate(up[:small] + np.log1p(-half_gap))
    blur = ROUNDING * (1 + np.abs(middle).max(initial=0, where=middle > -np.inf))
    log_doubt = up[:small] + np.log(widths * (half_gap + blur))
    low = np.exp(down[:small])
    mean = losses.layer_mean_bounds(0, nodes[small]) / nodes[-1] if small else np.zeros(2)
    rounding = 3 * atom_rtol(losses, nodes[1]) + EPS * (small + 16)

    def side(tail: Floats, set_aside: bool) -> Staircase:
        # To keep the tail from rising at the join, it is lifted where it lies under what follows.
        lifted = widths @ np.maximum(np.exp(tail[small]) - low, 0) if tail is up else 0.0
        tail = np.append(np.maximum(middle, tail[small]), tail[small:])
        own = widths @ np.exp(tail[:small])
        shifts = mean + [0, lifted] - own
        counts = log_minus(tail, np.append(tail[1:], tail[-1] if set_aside else -np.inf))
        error = (shifts[1] - shifts[0]) / 2 + rounding * (mean[1] + lifted + own)
        large = tail[-1] if set_aside else -np.inf
        plain = Staircase(x[1:], counts, shifts.mean(), error, log_doubt, large)
        return plain.given_none_large(losses.dispersion)

    return side(down, aside[0]), side(up, aside[1])
