"""Steps that put atoms on lattice points, where rounding cannot move them."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....model.amounts import Atoms, in_steps, reaches
from ....numerics.arrays import Floats
from ....numerics.rounding import AMOUNT_RTOL
from ...compound_model import CompoundModel

# An exact answer is worth a lattice of this many points, whatever width was asked for.
EXACT_LATTICE_POINTS = 2**19
# Having some atoms on the lattice is worth this many times the points.
POINTS_FACTOR_FOR_ATOMS = 4
# Floating point cannot tell whether an amount is a multiple of a step that is finer than this ratio.
LARGEST_DIVISOR = 1e15


class AlignedStep(NamedTuple):
    """A step, and whether every loss under the largest threshold is a multiple of it."""

    step: float
    exact: bool


def align(losses: CompoundModel, s: Floats, step: float, max_points: int) -> AlignedStep:
    """A step near `step` that divides as many atoms as is affordable, or else the largest threshold."""
    largest = float(s.max())
    atoms = losses.atoms.below(largest)
    finest = max(step / POINTS_FACTOR_FOR_ATOMS, largest / max_points)
    if not losses.discrete:
        unit = _divisor(atoms, s, finest) or _divisor(losses.cuts.below(largest), s, finest)
    elif not len(atoms.amounts):
        return AlignedStep(largest, exact=True)
    elif unit := _divisor(atoms, s, min(finest, largest / min(EXACT_LATTICE_POINTS, max_points))):
        return AlignedStep(unit, exact=True)
    unit = unit or _divisor(_likely_cap(atoms, s), s, finest) or largest
    parts_wanted = np.ceil(in_steps(unit, step))
    parts_affordable = np.floor(in_steps(unit * max_points, largest))
    return AlignedStep(unit / max(1.0, float(min(parts_wanted, parts_affordable))), exact=False)


def _likely_cap(atoms: Atoms, s: Floats) -> Atoms:
    """The largest atom, if several rows share it or a threshold is a multiple of it; else none."""
    largest = atoms.take(atoms.amounts == atoms.amounts.max(initial=0))
    divides = (0 in in_steps(s, amount, rtol) % 1 for amount, rtol in zip(*largest, strict=True))
    return largest if len(largest.amounts) > 1 or any(divides) else atoms.take(slice(0))


def _divisor(atoms: Atoms, s: Floats, smallest: float) -> float | None:
    """`common_step`, with better digits where that is possible.

    An atom that is a difference, such as a loss less a retention, has few correct digits. If a
    threshold is a multiple of the step, the step takes its digits from that threshold.
    """
    unit = common_step(atoms, smallest)
    if unit is None or (rtol := atoms.rtol.min()) <= AMOUNT_RTOL:
        return unit
    counts = in_steps(s, unit, rtol)
    whole = counts == np.rint(counts)
    return float((s / counts)[whole].max()) if whole.any() else unit


def common_step(atoms: Atoms, smallest: float) -> float | None:
    """The largest step, no finer than `smallest`, of which every atom is a multiple; or None.

    We start from the atom that is known best, and divide it further for each atom that does not fit.
    """
    amounts, rtol = atoms
    if not len(amounts):
        return None
    best_known = float(amounts.min(where=rtol == rtol.min(), initial=np.inf))
    parts = 1
    while reaches(step := best_known / parts, smallest):
        misfit = atoms.first_off(step)
        if misfit is None:
            return step
        largest_divisor = int(np.clip(in_steps(step, smallest), 1, LARGEST_DIVISOR))
        divisor = Fraction(amounts[misfit] / step).limit_denominator(largest_divisor).denominator
        parts *= divisor
        if divisor == 1 or atoms.take([misfit]).first_off(best_known / parts) is not None:
            break
    return None
