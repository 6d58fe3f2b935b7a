"""Moving a table's losses to a lattice, for `panjer` and `fft`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.amounts import greatest, in_steps, reaches
from ..model.checks import InputError, between, warn
from ..model.continuous import Continuous
from ..model.numerics import Floats, Ints, Mask, log_sum
from ..model.result import Result
from ..model.table import ELT
from ._lattice import Lattice, common_step, first_off, first_reaching
from ._question import Question
from ._transform import transform
from .bracket import enclose
from .chernoff import minimise

MOST_POINTS = 200_000_000
FIRST_POINTS, AFFORDABLE = 8000, 2**20
# The relative error that the default step aims at, and the error that brings a warning.
AIM, FAR_OFF = 2e-3, 0.05
# A lump of probability is one step that holds this share of the tail. The lattice can move one
# by half a step for each event in it, so we look for them this many steps from a threshold.
LUMP, WINDOW = 0.01, 64


def on_lattices(
    method: str,
    elt: ELT,
    question: Question,
    step: float | None,
    solve: Callable[[Floats, Ints], tuple[Floats, Floats]],
    paper: bool = False,
) -> Result:
    """The result of a method. `solve` gives log tails on a lattice, and their relative errors.

    Unless a step is given, thresholds too small for the largest one's lattice get their own.
    """
    given = None if step is None else between("step", step)
    s, logs = question.s, np.zeros(len(question.s))
    steps: list[float] = []
    while len(s):
        log_tail, step, error = _discretise(elt, s[-1], question.years, given, paper)
        index = first_reaching(s, step)
        first = 0 if given or not error else min(int(np.sum(index < 64)), len(s) - 1)
        rows, index = slice(first, len(s)), index[first:]
        logs[rows], rounding = solve(log_tail[: index[-1]], index)
        if error > FAR_OFF or (error and s[first] < 2 * step):
            message = f"a step of {step:g} is coarse for this question: the estimate may be far off"
            warn(f"{message}; use a smaller step, or bracket")
        elif error and not given and (lumpy := _near_lumps(log_tail, index, error)).any():
            logs[rows][lumpy] = _bracketed(elt, s[rows][lumpy], question.years, logs[rows][lumpy])
        if rounding.max() > 1e-4:
            worst = s[first + rounding.argmax()]
            warn(f"rounding has spoilt the estimate at s = {worst:g}; use bracket")
        s, steps = s[:first], [*steps, step]
    return question.estimate(method, logs, step=steps[0] if steps else given)


def _near_lumps(log_tail: Floats, index: Ints, error: float) -> Mask:
    """Which thresholds have a lump nearby, which the lattice may have put on their wrong side."""
    reach = np.minimum(WINDOW, 1 + index // 8)[:, None]
    around = np.maximum(index[:, None] + np.clip(np.arange(-WINDOW, WINDOW + 1), -reach, reach), 1)
    points, place = np.unique(around, return_inverse=True)
    logs = transform(log_tail, points, LUMP / 10, 8 * len(log_tail))[1][place.reshape(around.shape)]
    # A smooth tail falls by at most twice `error` in a step.
    return ~(np.diff(logs) > -(LUMP + 4 * error)).all(axis=1)


def _bracketed(elt: ELT, s: Floats, years: float, logs: Floats) -> Floats:
    """Estimates next to lumps, moved into a bracket. That tells on which side a lump lies."""
    low, high = enclose(elt._laws, s, years, AIM, AFFORDABLE)
    if (unsure := high - low > FAR_OFF).any():
        warn(
            f"s = {s[unsure][0]:g} is so near a lump of probability that the estimate may be far "
            "off; use bracket"
        )
    return np.clip(logs, low, high)


def _discretise(
    elt: ELT, s: float, years: float, step: float | None, paper: bool
) -> tuple[Floats, float, float]:
    """The log expected number of losses above 0, 1, 2, ... steps; the step; and its error.

    A lattice that is our own choice, and is not exact, runs on for a WINDOW beyond s.
    """
    amounts = np.concatenate([law.atoms()[0] for law in elt._laws])
    amounts = amounts[~reaches(amounts, s)]
    discrete = all(law.discrete for law in elt._laws)
    if step is None and paper:
        step = _decimal_step(elt, s)
    if step is None and discrete:
        step = common_step(amounts, s / AFFORDABLE) if len(amounts) else s
    chosen = step is not None
    step = step or _default_step(amounts, s, FIRST_POINTS)
    if s / step > MOST_POINTS:
        raise InputError(f"step {step:g} needs {s / step:.3g} points; the limit is {MOST_POINTS:,}")
    if paper:
        return _ten_quantiles(elt, step, int(first_reaching(s, step))) + np.log(years), step, 0.0
    exact = discrete and first_off(amounts, step) is None
    while True:
        log_tail = _spread(elt, step, s, years, 0 if chosen else WINDOW)
        error = 0.0 if exact else _distortion(elt, log_tail[: first_reaching(s, step)], step, years)
        if chosen or error < AIM or s / step > AFFORDABLE / 2:
            break
        points = s / step * min(2 * error / AIM, 16)
        step = _default_step(amounts, s, min(points, AFFORDABLE * FIRST_POINTS / 2**13))
    return log_tail, step, error


def _default_step(amounts: Floats, s: float, points: float) -> float:
    """A step that gives at least so many points. It divides the atoms if it can, and otherwise s."""
    step = s / (FIRST_POINTS * 2 ** np.ceil(np.log2(points / FIRST_POINTS)))
    unit = common_step(amounts, step / 2)
    return float(unit / np.ceil(in_steps(unit, step)) if unit else step)


def _decimal_step(elt: ELT, s: float) -> float | None:
    """The unit to which the table has been compressed, if that gives a usable lattice."""
    decade = int(np.floor(np.log10(greatest(s))))
    for step in (10.0**power for power in range(decade - 2, decade - 8, -1)):
        if first_off(elt.loss, step) is None:
            return step if s / step <= 8 * AFFORDABLE else None
    return None


def _ten_quantiles(elt: ELT, step: float, top: int) -> Floats:
    """The Appendix: each loss becomes ten equally likely quantiles, rounded to the lattice."""
    levels = (np.arange(10) + 0.5) / 10
    sizes = np.concatenate([law.quantiles(levels).ravel() for law in elt._laws])
    sizes = np.minimum(np.rint(in_steps(sizes, step / 2) / 2), top).astype(np.int64)
    rates = np.bincount(sizes, np.concatenate([np.repeat(law.rate / 10, 10) for law in elt._laws]))
    return np.asarray(np.log(np.cumsum(rates[:0:-1])[::-1]))


def _spread(elt: ELT, step: float, s: float, years: float, beyond: int) -> Floats:
    """An atom is shared between its two neighbours so as to keep its mean; the rest is rounded."""
    reaching = int(first_reaching(s, step))
    top = reaching + beyond
    atoms = np.full(top, -np.inf)
    for amounts, log_rate in (law.atoms() for law in elt._laws):
        if len(amounts):
            size = np.minimum(in_steps(amounts, step), top)
            np.maximum(size, reaching, out=size, where=reaches(amounts, s))
            below, rate = size.astype(np.int64), np.exp(log_rate - log_rate.max())
            upwards = rate * (size - below)
            rates = np.bincount(below, rate - upwards, top + 2)
            rates[1:] += np.bincount(below, upwards, top + 1)
            tail = np.log(np.cumsum(rates[:0:-1])[:0:-1]) + log_rate.max()
            atoms = np.logaddexp(atoms, tail)
    smooth = [law for law in elt._laws if isinstance(law, Continuous)]
    if not smooth:
        return np.asarray(atoms + np.log(years))
    # The deeper the tail, the rarer the losses that matter, and the more a small shift in them does.
    depth, middles = 25.0, (np.arange(top, dtype=np.float64) + 0.5) * step
    while True:
        log_tail = atoms
        fineness = np.clip(25 / min(depth, 250) * max(elt.rate.sum() * years, 2) / top, 2e-6, 1e-3)
        for law in smooth:
            low, high = law.smooth_tail(middles, float(fineness), -depth - np.log(years) - 80)
            log_tail = np.logaddexp(log_tail, np.logaddexp(low, high) - np.log(2))
        log_tail = np.minimum.accumulate(log_tail) + np.log(years)
        if depth > 25 or (depth := _depth(elt, log_tail[:reaching], s, years)) <= 25:
            return np.asarray(log_tail)


def _depth(elt: ELT, log_tail: Floats, s: float, years: float) -> float:
    """About -log Pr(S ≥ s). The lattice tells cheaply whether it is small."""
    lattice, top = Lattice(log_tail, len(log_tail)), np.array([len(log_tail)])
    small = lattice.log_bound(top)[0] if len(lattice.log_tail) else -np.inf
    if lattice.with_large(small) > -25:
        return 0.0
    return max(26.0, -minimise(elt, np.array([s]), years)[0][0])


def _distortion(elt: ELT, log_tail: Floats, step: float, years: float) -> float:
    """Roughly, the relative error that the lattice causes, judged by its mean and variance."""
    top = len(log_tail)
    lattice = Lattice(log_tail, top)
    clipped = elt.replace(
        cap=np.minimum(elt.cap, top * step), floor=np.minimum(elt.floor, top * step)
    )
    mean, variance = np.exp(clipped._log_cumulants(2) - np.log(step) * np.array([1, 2])) * years
    mean_error = abs(np.exp(log_sum(log_tail)) - mean)
    variance_error = abs(np.exp(log_sum(log_tail + np.log(2 * np.arange(top) + 1))) - variance)
    # The tail falls by about this share in one step.
    slope = max(lattice.saddle() if len(lattice.log_tail) else 0.0, 0.0)
    slope += min(1 / np.sqrt(variance), 1 / top + np.exp(-((top - mean) ** 2) / (2 * variance)))
    error = slope * (mean_error + 0.5) + slope**2 * variance_error / 2
    return float(np.nan_to_num(error, nan=1.0))
