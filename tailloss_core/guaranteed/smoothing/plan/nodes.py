"""Where the bounding models' nodes go, and which of their cells are centred.

Rounding the losses in a cell moves the total by the cell's width times their number. For a given sum
of such errors, the fewest nodes are spaced as one over the square root of the density of losses.
Centring a cell multiplies its error by a *discount* below 1, which lets it have fewer nodes.
"""

import numpy as np

from ....numerics.arrays import Floats
from ..proof.plan_interface import Nodes

# L / N as a share of the step. The two polynomials' means are then about twice this share apart.
RESOLUTION = 0.19
# The widths of the cells may take this share of the step.
NODE_SHARE = 0.36
# The gap in the severities' own bounds may take this share of the step.
SEVERITY_SHARE = 0.3
# After a surprise, nothing is centred if this many nodes would do without it.
AFFORDABLE_NODES = 2**20
# A discount is raised by this factor, since a tilt away from the saddle point magnifies the error.
DISCOUNT_MARGIN = 1.4
# Centring needs the losses' exact mean, so it is used only if it divides the nodes by this much.
SAVING_WORTH_CENTRING = 2
# At the highest frequency, the centring's error may undo this share of the waves' decay.
DECAY_SHARE = 0.3
# The centring's error is forecast at so many frequencies.
FORECAST_FREQUENCIES = 32
# With so many atoms for each node, their exact amounts cost about as much time as centred ones.
ATOMS_PER_NODE = 2


def place_nodes(
    edges: Floats,
    log_counts: Floats,
    *,
    slope: float,
    tilt: float,
    step: float,
    max_nodes: int,
    cautious: bool,
) -> Nodes:
    """Divide each cell of a coarse model, for a total that is to be known to within `step`.

    `slope` and `tilt` are those of the total at the highest threshold. The forecast of the centring's
    error misses the waves that an atom makes, so a `cautious` plan centres nothing if it can.
    """
    highest_frequency = 2 * np.pi / (RESOLUTION * step)
    widths = np.diff(edges)
    ends = edges[1:]
    counts = np.exp(log_counts + tilt * edges[:-1])
    roots = np.sqrt(counts * widths)

    # The number of nodes is (Σ root × √discount)², divided by the error that is allowed.
    discounts = np.minimum(_discounts(counts, ends, slope, tilt, highest_frequency), 1)
    acceptable = SAVING_WORTH_CENTRING * (roots @ np.sqrt(discounts)) ** 2
    if cautious:
        acceptable = max(acceptable, AFFORDABLE_NODES * NODE_SHARE * step)
    if roots.sum() ** 2 < acceptable:
        discounts[:] = 1
    centred = slice(int(np.sum(discounts[:-1] < 1)))
    discounts[centred.stop :] = 1
    parts = roots * np.sqrt(discounts) * (roots @ np.sqrt(discounts)) / (NODE_SHARE * step)
    x_rtol = SEVERITY_SHARE * step / (counts * discounts @ ends)

    # The proof's bound on the centring's error must also leave the highest waves small.
    allowed = DECAY_SHARE * _decay(counts, ends, np.array([highest_frequency]))[0]
    areas = counts * widths / np.maximum(parts, 1)
    error = highest_frequency * (areas * np.minimum(highest_frequency * ends, 1))[centred].sum()
    if error > allowed:
        needed = roots * roots[centred].sum() * highest_frequency / allowed
        parts[centred] = np.maximum(parts, needed)[centred]
        x_rtol = min(x_rtol, allowed / (highest_frequency * counts[centred] @ ends[centred]))

    parts = np.fmax(np.ceil(parts * min(max_nodes / parts.sum(), 1)), 1).astype(np.int64)
    first_nodes = np.append(0, np.cumsum(parts))
    amounts = np.interp(np.arange(first_nodes[-1] + 1), first_nodes, edges)
    return Nodes(amounts, int(first_nodes[centred.stop]), float(x_rtol))


def _decay(counts: Floats, amounts: Floats, frequencies: Floats) -> Floats:
    """Roughly, minus the log of the characteristic function's size at each frequency."""
    return np.asarray(np.minimum((frequencies[:, None] * amounts) ** 2 / 2, 1) @ counts)


def _discounts(
    counts: Floats, amounts: Floats, slope: float, tilt: float, highest_frequency: float
) -> Floats:
    """For each cell, the error of centring its losses as a share of the error of rounding them.

    It is small if the losses are small beside the shortest waves that the total still shows.
    """
    sd = float(np.sqrt(counts @ amounts**2))
    lowest = min(0.2 / sd, highest_frequency / 2)
    frequencies = np.append(0, np.geomspace(lowest, highest_frequency, FORECAST_FREQUENCIES))
    weights = np.exp(-_decay(counts, amounts, frequencies)) * np.gradient(frequencies)
    moduli = np.hypot(max(tilt, slope), frequencies)
    errors = np.minimum(moduli * amounts[:, None], 2) @ weights / np.pi
    # They are measured against the probability, which under the tilt is about a normal density
    # divided by the slope.
    return np.asarray(DISCOUNT_MARGIN * errors * np.sqrt(2 * np.pi) * max(sd, 1 / slope))


def with_atoms(nodes: Nodes, atoms: Floats, discrete: bool) -> Nodes:
    """Add the atoms as nodes, where rounding cannot move them, unless they are too many."""
    atoms = np.unique(atoms[(atoms > 0) & (atoms < nodes.amounts[-1])])
    if len(atoms) > ATOMS_PER_NODE * len(nodes.amounts):
        return nodes
    if discrete:  # No loss lies between the atoms, so no other node is needed.
        return Nodes(np.concatenate([[0], atoms, nodes.amounts[-1:]]), 0, nodes.x_rtol)
    amounts = np.union1d(nodes.amounts, atoms)
    centred_cells = int(np.searchsorted(amounts, nodes.amounts[nodes.centred_cells]))
    return Nodes(amounts, centred_cells, nodes.x_rtol)
