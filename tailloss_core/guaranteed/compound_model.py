"""What the proofs need to know of a total loss: its expected number of losses above each amount.

Write r(x) for the expected number of losses above x in the period. A compound Poisson total is
fixed by r, and raising r anywhere makes the total stochastically larger. So a lower bound on r
describes a total that lies below S, and an upper bound describes one that lies above it. Every
route starts from such bounds.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..model.amounts import Atoms
from ..model.clusters import MIXING_ERROR
from ..numerics.arrays import Floats
from ..numerics.interval import Interval
from ..numerics.rounding import AMOUNT_RTOL

# A severity's bounds take more memory for each node than a transform does, so they are found for
# at most this many nodes at once.
NODES_AT_ONCE = 2**21


class CompoundModel(Protocol):
    """A sum of independent compound Poisson totals, each with a Gamma factor on its rates or none.

    A table's gross losses are one. So are the part of each loss that falls in some layers, and the
    two parts into which the split route divides the losses.
    """

    @property
    def events(self) -> float:
        """The expected number of losses in the period, counting any that cost nothing."""

    @property
    def discrete(self) -> bool:
        """Whether every loss is one of the `atoms`."""

    @property
    def heavy_tailed(self) -> bool:
        """Whether some severity may have a heavy tail, at least up to a cap."""

    @property
    def atoms(self) -> Atoms:
        """The amounts that a loss may take with positive probability."""

    @property
    def cuts(self) -> Atoms:
        """Those of the atoms that caps, floors and layers make in continuous severities."""

    @property
    def mean_upper_bound(self) -> float:
        """An upper bound on the mean total."""

    @property
    def groups(self) -> Sequence["CompoundModel"]:
        """The independent totals that add up to this one."""

    @property
    def dispersion(self) -> float:
        """The variance of the factor on a group's rates. It is 0 for a plain Poisson count."""

    def exceedance_rate_bounds(self, x: Floats, x_rtol: float, log_negligible: float) -> Interval:
        """Bounds on the log of the expected number of losses beyond each of some increasing x.

        The lower bound is for the losses of x or more, and the upper for those above x. They may be
        as far apart as a relative shift of `x_rtol` in x would put them. Unless the model is
        `discrete`, the upper bound may leave out exp(`log_negligible`) losses.
        """

    def log_rate_reaching(self, s: float, below: float, log_negligible: float) -> float:
        """An upper bound on the log of the expected number of losses of s or more.

        `below` is less than s by the rounding tolerance of s.
        """

    def layer_mean_bounds(self, start: float, width: float) -> Interval:
        """Bounds on the area under r from `start` to `start + width`: the mean total in that layer."""


def cell_rate_bounds(
    losses: CompoundModel, nodes: Floats, x_rtol: float, log_negligible: float
) -> Interval:
    """Bounds on log r(x) that hold throughout each cell between some increasing nodes.

    The lower bounds are the r of the losses rounded down to the nodes. The upper bounds are the r of
    the losses rounded up, but for exp(`log_negligible`) losses that may be left out.
    """
    parts = [
        losses.exceedance_rate_bounds(nodes[first : first + NODES_AT_ONCE], x_rtol, log_negligible)
        for first in range(0, len(nodes), NODES_AT_ONCE)
    ]
    bounds = (
        parts[0] if len(parts) == 1 else Interval(*map(np.concatenate, zip(*parts, strict=True)))
    )
    # Should a special function ever fail, fall back on what is certain.
    bounds.lower[np.isnan(bounds.lower)] = -np.inf
    bounds.upper[np.isnan(bounds.upper)] = np.log(2 * losses.events)
    if losses.dispersion:
        bounds = bounds.widened_as_logs(MIXING_ERROR)
    # Within a cell, r is at least its value at the end, and at most its value at the start. Since r
    # never rises, a lower bound also holds in all earlier cells, and an upper one in all later cells.
    at_ends = bounds.lower[1:]
    at_starts = bounds.upper[:-1]
    return Interval(np.maximum.accumulate(at_ends[::-1])[::-1], np.minimum.accumulate(at_starts))


def largest_dispersion(losses: CompoundModel) -> float:
    """The largest variance of a factor on the rates. It is 0 unless some group clusters."""
    return max(group.dispersion for group in losses.groups)


def total_rtol(losses: CompoundModel, first_node: float) -> float:
    """The relative error in a total that comes from putting atoms on the nodes that they equal.

    An atom equals a node if the two agree to within the atom's rounding tolerance. The node and the
    threshold have as much tolerance again, which makes three. No atom is put on zero, so those under
    half of the first node do not count.
    """
    atoms = losses.atoms
    largest = atoms.rtol.max(initial=AMOUNT_RTOL, where=atoms.amounts > first_node / 2)
    return 3 * float(largest)


def mean_after_a_loss(losses: CompoundModel) -> float:
    """An upper bound on the mean total of the losses that follow any one loss in a period.

    They are the rest of the period, whose mean is at most the whole period's, and the rest of that
    loss's cluster. A cluster's size is logarithmic, so what remains of it is at most geometric, and
    its mean total is the group's dispersion times the group's mean.
    """
    return losses.mean_upper_bound * (1 + largest_dispersion(losses))
