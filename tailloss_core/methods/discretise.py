"""The lattice of `panjer` and `fft`: its step, and the warnings that go with it."""

from collections.abc import Callable

import numpy as np

from ..guaranteed.lattice.plan.alignment import common_step
from ..guaranteed.lattice.plan.tilts import Tilts, transform
from ..guaranteed.lattice.proof.aggregate import LatticeAggregate
from ..guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ..guaranteed.lattice.proof.lattice import Lattice
from ..guaranteed.probabilities import enclose
from ..guaranteed.severity_bounds.bounded_losses import bounded
from ..model.amounts import Atoms, greatest, in_steps
from ..model.arguments import between
from ..model.losses import Losses
from ..model.messages import InputError, warn
from ..model.result import Result
from ..numerics.arrays import Floats, Ints, Mask, Pair
from ..numerics.rounding import AMOUNT_RTOL, SMALLEST_FLOAT
from .moment import best_log_bound
from .query import ExceedanceQuery

MOST_POINTS = 200_000_000  # about 16 GB
# The default lattice has FIRST_POINTS, which is just under a power of two, doubled as often as need
# be: by MOST_GROWTH at once, and by MOST_DOUBLED in all. That is AFFORDABLE: it takes a second.
FIRST_POINTS, MOST_GROWTH, MOST_DOUBLED, AFFORDABLE = 8000, 16, 128, 2**20
FEW_GROUPS = 16  # each group has a lattice of its own, so with more of them it must be shorter
# The relative error that the default step aims at; those of a step and of rounding that bring a warning.
AIM, FAR_OFF, SPOILT = 2e-3, 0.05, 1e-4
# A lump of probability is one step that holds this share of the tail. The lattice can move one
# by half a step for each event in it, so we look for them this many steps from a threshold.
LUMP, WINDOW = 0.01, 64
# An answer is taken to be above exp(-SHALLOW) until it shows otherwise. Losses that are rarer
# than it by a further exp(-LEFT_OUT) are left out.
SHALLOW, LEFT_OUT = 25.0, 80
FINEST, COARSEST = 2e-6, 1e-3  # a law's `x_rtol`: a finer one costs minutes, a coarser one shows


def on_lattices(
    method: str,
    question: ExceedanceQuery,
    step: float | None,
    solve: Callable[[DiscretisedSeverity, Ints], Pair],
    paper: bool = False,
) -> Result:
    """The result of a method. `solve` gives log tails on a lattice, and their relative errors.

    Unless a step is given, thresholds too small for the largest one's lattice get their own.
    """
    given = None if step is None else between("step", step)
    question.require_workable()
    s, logs = question.s, np.zeros(len(question.s))
    steps: list[float] = []
    while len(s):
        lattice, tails, error = _discretise(question, s[-1], given, paper)
        index, step = lattice.index(s), lattice.step
        first = 0 if given or not error else min(int(np.sum(index < WINDOW)), len(s) - 1)
        rows, index = np.arange(first, len(s)), index[first:]
        logs[rows], rounding = solve(tails.first(index[-1]), index)
        if error > FAR_OFF or (error and s[first] < 2 * step):
            message = f"a step of {step:g} is coarse for this question: the estimate may be far off"
            warn(f"{message}; use a smaller step, or bracket")
        elif error and not given and len(lumpy := rows[_near_lumps(tails, index, error)]):
            logs[lumpy] = _bracketed(question.losses, s[lumpy], logs[lumpy])
        if rounding.max() > SPOILT:
            worst = s[first + rounding.argmax()]
            warn(f"rounding has spoilt the estimate at s = {worst:g}; use bracket")
        s, steps = s[:first], [*steps, step]
    return question.estimate(method, logs, step=steps[0] if steps else given)


def _near_lumps(tails: DiscretisedSeverity, index: Ints, error: float) -> Mask:
    """Which thresholds have a lump nearby, which the lattice may have put on their wrong side."""
    reach = np.minimum(WINDOW, 1 + index // 8)[:, None]
    around = np.maximum(index[:, None] + np.clip(np.arange(-WINDOW, WINDOW + 1), -reach, reach), 1)
    points, place = np.unique(around, return_inverse=True)
    logs = transform(tails, points, LUMP / 10, 8 * len(tails))[1][place.reshape(around.shape)]
    # A smooth tail falls by at most twice `error` in a step.
    return ~(np.diff(logs) > -(LUMP + 4 * error)).all(axis=1)


def _bracketed(losses: Losses, s: Floats, logs: Floats) -> Floats:
    """Estimates next to lumps, moved into a bracket. That tells on which side a lump lies."""
    low, high = enclose(bounded(losses), s, AIM, AFFORDABLE)
    if (unsure := high - low > FAR_OFF).any():
        warn(
            f"s = {s[unsure][0]:g} is so near a lump of probability that the estimate may be far "
            "off; use bracket"
        )
    return np.clip(logs, low, high)


def _discretise(
    question: ExceedanceQuery, s: float, step: float | None, paper: bool
) -> tuple[Lattice, DiscretisedSeverity, float]:
    """A lattice that reaches s, the log tail of the losses on it, and the error that it causes.

    A lattice that is our own choice, and is not exact, runs on for a WINDOW beyond s.
    """
    losses, atoms = question.losses, question.losses.atoms.below(s)
    affordable = AFFORDABLE * min(FEW_GROUPS / len(losses.groups), 1)
    if step is None and paper:
        step = _decimal_step(question.elt.loss, s)
    if step is None and losses.discrete:
        step = common_step(atoms, s / affordable) if len(atoms.amounts) else s
    lattice = Lattice(step or _default_step(atoms, s, FIRST_POINTS), s)
    if (points := s / lattice.step * len(losses.groups)) > MOST_POINTS:
        raise InputError(
            f"step {lattice.step:g} needs {points:.3g} points; the limit is {MOST_POINTS:,}"
        )
    if paper:
        return lattice, lattice.quantiles(losses), 0.0
    exact = losses.discrete and atoms.first_off(lattice.step) is None
    while True:
        tails, tilts = _tails(losses, lattice, 0 if step else WINDOW)
        error = 0.0 if exact else _distortion(losses, tails.first(lattice.top), lattice.step, tilts)
        finest = s / lattice.step > affordable / 2 or lattice.step == SMALLEST_FLOAT
        if step or error < AIM or finest:
            return lattice, tails, error
        points = s / lattice.step * min(2 * error / AIM, MOST_GROWTH)
        lattice = Lattice(_default_step(atoms, s, points), s)


def _default_step(atoms: Atoms, s: float, points: float) -> float:
    """A step that gives at least so many points. It divides the atoms if it can, and otherwise s."""
    doubled = 2 ** np.ceil(np.log2(points / FIRST_POINTS))
    step = max(s / (FIRST_POINTS * min(doubled, MOST_DOUBLED)), SMALLEST_FLOAT)
    unit = common_step(atoms, step / 2)
    return float(unit / np.ceil(in_steps(unit, step)) if unit else step)


def _decimal_step(loss: Floats, s: float) -> float | None:
    """The unit to which the table has been compressed, if that gives a usable lattice."""
    decade = int(np.floor(np.log10(greatest(s))))
    for step in (10.0**power for power in range(decade - 2, decade - 8, -1)):
        if Atoms(loss, np.broadcast_to(AMOUNT_RTOL, len(loss))).first_off(step) is None:
            return step if s / step <= 8 * AFFORDABLE else None
    return None


def _tails(losses: Losses, lattice: Lattice, beyond: int) -> tuple[DiscretisedSeverity, Tilts]:
    """The deeper the answer, the rarer the losses that matter, and the more a shift in them does."""
    length = lattice.top + beyond

    def at_depth(depth: float) -> tuple[DiscretisedSeverity, Tilts]:
        x_rtol = max(SHALLOW / depth, 0.1) * max(losses.events, 2) / length
        x_rtol = float(np.clip(x_rtol, FINEST, COARSEST))
        tails = lattice.nearest(losses, length, x_rtol, -depth - LEFT_OUT)
        return tails, Tilts(LatticeAggregate(tails, lattice.top))

    tails, tilts = at_depth(SHALLOW)
    log_bound = tilts.total.with_large(tilts.log_bound(np.array([lattice.top])))
    if losses.discrete or log_bound > -SHALLOW:
        return tails, tilts
    return at_depth(max(SHALLOW + 1, -best_log_bound(losses, np.array([lattice.reach]))[0]))


def _distortion(losses: Losses, tails: DiscretisedSeverity, step: float, tilts: Tilts) -> float:
    """Roughly, the relative error that the lattice causes, judged by its mean and variance."""
    top, tail = len(tails), np.exp(tails.pooled)
    mean, variance = tail.sum(), tail @ (2 * np.arange(top) + 1)
    variance += tails.dispersions @ np.exp(tails.logs).sum(axis=1) ** 2
    # Sharing an atom keeps its mean. It adds a quarter to the variance at most, as rounding does.
    true_mean = (
        mean if losses.discrete else bounded(losses).layer_mean_bounds(0, top * step).mean() / step
    )
    variance_error = min(losses.events / 4, true_mean)
    # The tail falls by about this share in one step.
    slope = 0.0 if tilts.total.empty else max(tilts.saddle(), 0.0)
    body = 1 / top + np.exp(-((top - mean) ** 2) / (2 * variance))
    slope += float(np.fmin(1 / np.sqrt(variance), body))
    # A bad period has a high factor, and so more losses to be rounded than the average one.
    busier = min(1 + tails.dispersions.max() * (1 + slope * top), max(top / mean, 1))
    error = slope * (busier * abs(mean - true_mean) + 0.5) + slope**2 * busier * variance_error / 2
    return float(np.nan_to_num(error, nan=1.0))
