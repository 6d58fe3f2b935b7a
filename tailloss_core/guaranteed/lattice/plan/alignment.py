"""Steps that put atoms on lattice points, where rounding cannot move them."""

from fractions import Fraction

import numpy as np

from ....model.amounts import Atoms, in_steps, reaches
from ....numerics.arrays import Floats
from ....numerics.rounding import AMOUNT_RTOL
from ..proof.lattice import CompoundModel

EXACT_POINTS = 2**19  # an exact answer is worth a lattice of this size, whatever was asked
FINER = 4  # and having some atoms on the lattice is worth this many times the points
MOST_PARTS = 1e15  # floating point cannot tell whether an amount has more


def align(losses: CompoundModel, s: Floats, step: float, most: int) -> tuple[float, bool]:
    """A step near `step` that puts atoms on the lattice, and whether it leaves no loss off it."""
    top = float(s.max())
    atoms, finest = losses.atoms.below(top), max(step / FINER, top / most)
    if not losses.discrete:
        unit = _dividing(atoms, s, finest) or _dividing(losses.cuts.below(top), s, finest)
    elif not len(atoms.amounts):
        return top, True
    elif unit := _dividing(atoms, s, min(finest, top / min(EXACT_POINTS, most))):
        return unit, True
    unit = unit or _dividing(_under_a_cap(atoms, s), s, finest) or top
    parts = min(np.ceil(in_steps(unit, step)), np.floor(in_steps(unit * most, top)))
    return unit / max(1.0, float(parts)), False


def _under_a_cap(atoms: Atoms, s: Floats) -> Atoms:
    """The largest atoms, if there are several or a threshold is a multiple of them."""
    largest = atoms.take(atoms.amounts == atoms.amounts.max(initial=0))
    ties = (0 in in_steps(s, *atom) % 1 for atom in zip(*largest, strict=True))
    return largest if len(largest.amounts) > 1 or any(ties) else atoms.take(slice(0))


def _dividing(atoms: Atoms, s: Floats, smallest: float) -> float | None:
    """`common_step`. One that came from a difference takes its digits from a threshold on it."""
    unit = common_step(atoms, smallest)
    if unit is None or (rtol := atoms.rtol.min()) <= AMOUNT_RTOL:
        return unit
    counts = in_steps(s, unit, rtol)
    tied = counts == np.rint(counts)
    return float((s / counts)[tied].max()) if tied.any() else unit


def common_step(atoms: Atoms, smallest: float) -> float | None:
    """The largest step, no finer than `smallest`, of which every atom is a multiple."""
    amounts, rtol = atoms
    if not len(amounts):
        return None
    best_known, parts = float(amounts.min(where=rtol == rtol.min(), initial=np.inf)), 1
    while reaches(step := best_known / parts, smallest):
        if (stray := atoms.first_off(step)) is None:
            return step
        most = int(np.clip(in_steps(step, smallest), 1, MOST_PARTS))
        divisor = Fraction(amounts[stray] / step).limit_denominator(most).denominator
        parts *= divisor
        if divisor == 1 or atoms.take([stray]).first_off(best_known / parts) is not None:
            break
    return None
