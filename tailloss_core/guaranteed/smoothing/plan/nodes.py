"""Where the nodes of a staircase go, and which of its losses are centred.

A cell of width w costs in proportion to w times the losses in it. The fewest nodes for a given
cost are then spaced as one over the root of that density.
"""

from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Floats, Pair

RESOLUTION = 0.19  # L / N, as a share of the step: the polynomials' gap is about twice this
AFFORDABLE = 2**18  # nodes
NODE_SHARE, LAW_SHARE = 0.36, 0.3  # of the step: for the cells' widths, and for the laws' limits
CAUTION = 1.4  # times the centring's cost, which a tilt away from the saddle point magnifies
WORTH_CENTRING = 2  # it needs the losses' exact mean, so it must save this factor of the nodes
DECAY_SHARE = 0.3  # at the highest frequency, its error may undo this share of the decay
FREQUENCIES = 32  # at which that error is forecast
ATOMS_PER_NODE = 2  # at this ratio, exact amounts cost about as much as centred ones


class Nodes(NamedTuple):
    nodes: Floats
    small: int
    x_rtol: float


def place_nodes(
    cells: Pair, slope: float, tilt: float, step: float, most: int, wary: bool
) -> Nodes:
    """Split each of a sketch's cells, for a total that is to be known to within `step`.

    The forecast of the centring's error misses waves that a lump makes. If `wary` of that,
    nothing is centred where that is affordable.
    """
    (edges, log_count), top = cells, 2 * np.pi / (RESOLUTION * step)  # the highest frequency
    widths, x = np.diff(edges), edges[1:]
    counts = np.exp(log_count + tilt * edges[:-1])
    roots = np.sqrt(counts * widths)
    costs = np.minimum(_centring_costs(counts, x, slope, tilt, top), 1)
    affordable = WORTH_CENTRING * (roots @ np.sqrt(costs)) ** 2
    if roots.sum() ** 2 < max(affordable, wary * AFFORDABLE * NODE_SHARE * step):
        costs[:] = 1
    small = int(np.sum(costs[:-1] < 1))
    costs[small:] = 1
    parts = roots * np.sqrt(costs) * (roots @ np.sqrt(costs)) / (NODE_SHARE * step)
    x_rtol = LAW_SHARE * step / (counts * costs @ x)
    decay = DECAY_SHARE * _decay(counts, x, np.array([top]))[0]
    if (
        top * (counts * widths / np.maximum(parts, 1) * np.minimum(top * x, 1))[:small].sum()
        > decay
    ):
        parts[:small] = np.maximum(parts, roots * roots[:small].sum() * top / decay)[:small]
        x_rtol = min(x_rtol, decay / (top * counts[:small] @ x[:small]))
    parts = np.fmax(np.ceil(parts * min(most / parts.sum(), 1)), 1).astype(np.int64)
    firsts = np.append(0, np.cumsum(parts))
    nodes = np.interp(np.arange(firsts[-1] + 1), firsts, edges)
    return Nodes(nodes, int(firsts[small]), float(x_rtol))


def _decay(counts: Floats, x: Floats, frequencies: Floats) -> Floats:
    """Roughly, minus the log of the characteristic function's size."""
    return np.asarray(np.minimum((frequencies[:, None] * x) ** 2 / 2, 1) @ counts)


def _centring_costs(counts: Floats, x: Floats, slope: float, tilt: float, top: float) -> Floats:
    """For each cell, the error of centring its losses beside that of rounding them.

    It is small if the losses are small beside the shortest waves that the total still shows.
    """
    sd = float(np.sqrt(counts @ x**2))
    frequencies = np.append(0, np.geomspace(min(0.2 / sd, top / 2), top, FREQUENCIES))
    weights = np.exp(-_decay(counts, x, frequencies)) * np.gradient(frequencies)
    errors = np.minimum(np.hypot(max(tilt, slope), frequencies) * x[:, None], 2) @ weights / np.pi
    # Beside the probability, which under the tilt is about a normal density over the slope.
    return np.asarray(CAUTION * errors * np.sqrt(2 * np.pi) * max(sd, 1 / slope))


def with_atoms(placed: Nodes, atoms: Floats, discrete: bool) -> Nodes:
    """Add the atoms as nodes, where rounding cannot move them, unless they are too many."""
    nodes, small, x_rtol = placed
    atoms = np.unique(atoms[(atoms > 0) & (atoms < nodes[-1])])
    if len(atoms) > ATOMS_PER_NODE * len(nodes):
        return placed
    if discrete:
        return Nodes(np.concatenate([[0], atoms, nodes[-1:]]), 0, x_rtol)
    joined = np.union1d(nodes, atoms)
    return Nodes(joined, int(np.searchsorted(joined, nodes[small])), x_rtol)
