"""Moving a table's losses to a lattice, for `panjer` and `fft`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.checks import InputError, between
from ..model.numerics import SAME, Floats, Ints, in_steps, log_sum
from ..model.result import Result
from ..model.table import ELT
from ._lattice import Lattice, common_step, first_reaching
from ._question import Question, warn
from .chernoff import minimise

MOST_POINTS = 200_000_000
AFFORDABLE = 2**20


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
        logs[first : len(s)], rounding = solve(log_tail, index[first:])
        if error > 0.05 or (error and s[first] < 2 * step):
            message = f"a step of {step:g} is coarse for this question: the estimate may be far off"
            warn(f"{message}; use a smaller step, or bracket", depth=1)
        if rounding.max() > 1e-4:
            worst = s[first + rounding.argmax()]
            warn(f"rounding has spoilt the estimate at s = {worst:g}; use bracket", depth=1)
        s, steps = s[:first], [*steps, step]
    return question.estimate(method, logs, step=steps[0] if steps else given)


def _discretise(
    elt: ELT, s: float, years: float, step: float | None, paper: bool
) -> tuple[Floats, float, float]:
    """The log expected number of losses above 0, 1, 2, ... steps; the step; and its error."""
    amounts = np.concatenate([law.atoms()[0] for law in elt._laws])
    amounts = amounts[amounts < s * (1 - SAME)]
    discrete = all(law.discrete for law in elt._laws)
    if step is None and paper:
        step = _decimal_step(elt, s)
    if step is None and discrete:
        step = common_step(amounts, s / AFFORDABLE) if len(amounts) else s
    chosen = step is not None
    step = step or _round_step(amounts, s / 2**13)
    if s / step > MOST_POINTS:
        raise InputError(f"step {step:g} needs {s / step:.3g} points; the limit is {MOST_POINTS:,}")
    if paper:
        return _ten_quantiles(elt, step, int(first_reaching(s, step))) + np.log(years), step, 0.0
    exact = discrete and all(_on(step, some) for some in (amounts[:8], amounts))
    while True:
        log_tail = _spread(elt, step, s, years)
        error = 0.0 if exact else _distortion(elt, log_tail, step, years)
        if chosen or error < 2e-3 or s / step > AFFORDABLE / 2:
            break
        step = _round_step(amounts, max(step * max(1e-3 / error, 1 / 16), s / AFFORDABLE))
    return log_tail, step, error


def _on(step: float, amounts: Floats) -> bool:
    ratios = in_steps(amounts, step)
    return bool((ratios == np.rint(ratios)).all())


def _round_step(amounts: Floats, about: float) -> float:
    """A step of at most `about` that divides the atoms if it can, and is round if it cannot."""
    decade = 10.0 ** np.floor(np.log10(about))
    step = max((k * decade for k in (2, 5) if k * decade <= about), default=decade)
    unit = common_step(amounts, step / 2)
    return float(unit / np.ceil(in_steps(unit, step)) if unit else step)


def _decimal_step(elt: ELT, s: float) -> float | None:
    """The unit to which the table has been compressed, if that gives a usable lattice."""
    for power in range(int(np.log10(s)) - 2, int(np.log10(s)) - 8, -1):
        if _on(10.0**power, elt.loss):
            return 10.0**power if s / 10.0**power <= 8 * AFFORDABLE else None
    return None


def _ten_quantiles(elt: ELT, step: float, top: int) -> Floats:
    """The Appendix: each loss becomes ten equally likely quantiles, rounded to the lattice."""
    levels = (np.arange(10) + 0.5) / 10
    sizes = np.concatenate([law.quantiles(levels).ravel() for law in elt._laws])
    sizes = np.minimum(np.rint(in_steps(sizes, step / 2) / 2), top).astype(np.int64)
    rates = np.bincount(sizes, np.concatenate([np.repeat(law.rate / 10, 10) for law in elt._laws]))
    return np.asarray(np.log(np.cumsum(rates[:0:-1])[::-1]))


def _spread(elt: ELT, step: float, s: float, years: float) -> Floats:
    """An atom is shared between its two neighbours so as to keep its mean; the rest is rounded."""
    top = int(first_reaching(s, step))
    atoms = np.full(top, -np.inf)
    for amounts, log_rate in (law.atoms() for law in elt._laws):
        if len(amounts):
            size = np.minimum(in_steps(amounts, step), top)
            size[amounts >= s * (1 - SAME)] = top
            below, rate = size.astype(np.int64), np.exp(log_rate - log_rate.max())
            upwards = rate * (size - below)
            rates = np.bincount(below, rate - upwards, top + 2)
            rates[1:] += np.bincount(below, upwards, top + 1)
            tail = np.log(np.cumsum(rates[:0:-1])[:0:-1]) + log_rate.max()
            atoms = np.logaddexp(atoms, tail)
    smooth = [law for law in elt._laws if not law.discrete]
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
        if depth > 25 or (depth := _depth(elt, log_tail, s, years)) <= 25:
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
