"""A guaranteed interval: round every loss down, then up, to a lattice.

The two totals enclose S in every period, so their tails enclose Pr(S ≥ s). The interval's width
is close to proportional to the step, so one coarse pass tells which step meets the tolerance.
docs/guarantee.md has the whole argument.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..model.checks import between
from ..model.numerics import EPS, SAME, Floats, quiet, widen
from ..model.result import Result
from ..model.table import ELT
from ._lattice import common_step, first_reaching
from ._question import Question, warn
from ._transform import transform, whole_tail

MEMORY, BYTES_PER_POINT = 2e9, 120
SCOUT_POINTS, FIRST_POINTS = 512, 1024
EXACT_POINTS = 2**19
AIM = 0.88  # of the width allowed, so that a slightly wrong forecast needs no further pass


class Losses(Protocol):
    """The part of `Law` that the bracket needs."""

    @property
    def rate(self) -> Floats: ...
    @property
    def discrete(self) -> bool: ...
    def atoms(self) -> tuple[Floats, Floats]: ...
    def tail_limits(
        self, x: Floats, fineness: float, negligible: float
    ) -> tuple[Floats, Floats]: ...


@quiet
def bracket(
    elt: ELT, s: ArrayLike, *, years: float = 1, rtol: float = 0.01, memory: float = MEMORY
) -> Result:
    """Limits with `lower` ≤ Pr(S ≥ s) ≤ `upper`, and `upper - lower` ≤ `rtol × upper`.

    Fixed losses that lie on a lattice of up to half a million points give the exact answer. If
    `rtol` would need more than about `memory` bytes, the interval is wider but still valid, and
    an `AccuracyWarning` gives the width reached.

    >>> bracket(ELT([6], [1]), 8)
    bracket (bracket): Pr(S ≥ s) over 1 year
    s  probability    lower    upper
    8      0.25602  0.25602  0.25602
    """
    question = Question(elt, s, years)
    return bracket_of(elt._laws, question, rtol, memory)


def bracket_of(laws: Sequence[Losses], question: Question, rtol: float, memory: float) -> Result:
    """`bracket`, for any losses that can give limits on their tail."""
    rtol, memory = between("rtol", rtol, 0, 1), between("memory", memory, 1e5)
    low, high = enclose(laws, question.s, question.years, rtol, int(memory / BYTES_PER_POINT))
    widths = -np.expm1(low - high)
    if (widths > rtol).any():
        warn(
            f"the bracket is valid but wider than rtol={rtol:g} at {(widths > rtol).sum()} of "
            f"{len(widths)} thresholds: the width reached is {widths.max():.3g} at "
            f"s = {question.s[widths.argmax()]:g}, within memory={memory:g} bytes",
            depth=1,
        )
    p, log_p = question.probability(np.where(low > -np.inf, (low + high) / 2, high - np.log(2)))
    lower, log_lower = question.probability(low, -1)
    upper, log_upper = question.probability(high, +1)
    limits = {"lower": lower, "upper": upper, "log_lower": log_lower, "log_upper": log_upper}
    return question.result("bracket", "bracket", probability=p, log_probability=log_p, **limits)


def enclose(
    laws: Sequence[Losses], s: Floats, years: float, rtol: float, most: int
) -> tuple[Floats, Floats]:
    """Limits on log Pr(S ≥ s) for increasing s, from lattices of at most `most` points."""
    low, high = np.full(len(s), -np.inf), np.zeros(len(s))
    goal = -np.log1p(-rtol) - 8 * EPS
    pending = np.ones(len(s), bool)
    # The step that each threshold is thought to need, and a guess at its log probability.
    wanted, guess = _scout(laws, s, years, goal)
    tries = np.zeros(len(s))
    while pending.any():
        rows = np.flatnonzero(pending)
        top = s[rows[-1]]
        # The largest open threshold sets the range. Smaller ones join in if that is cheap.
        step = min(wanted[rows[-1]], top / min(FIRST_POINTS, most))
        joining = (wanted[rows] > step / 3) | (2 * s[rows] > top)
        step = min(step, wanted[rows[joining]].min())
        last_try = step <= top / most
        step, exact = align(laws, top, max(step, top / most), most)
        least = max(low[rows[-1]], guess[rows[-1]])
        negligible = least + np.log(goal) - 7 if least > -np.inf else 2 * high[rows[-1]] - 70
        lower, upper, gap = _one_pass(laws, s[rows], years, step, goal, negligible, exact, most)
        low[rows], high[rows] = np.maximum(low[rows], lower), np.minimum(high[rows], upper)
        low, high = np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)

        # Far from the goal the width is no longer linear in the step, so move in stages.
        # A threshold that keeps missing its forecast is near an atom, and gets bolder steps.
        boldest = np.maximum(0.7 / 3.0 ** np.maximum(tries[rows] - 2, 0), 1 / 16)
        shrink = np.clip(AIM * goal / gap, np.where(gap > 4, 1 / 16, 0), boldest)
        near = s[rows] > (top / 2 if last_try or exact else 16 * step)
        tries[rows[2 * s[rows] > top]] += 1
        wanted[rows[near]] = np.minimum(wanted[rows], step * shrink)[near]
        # A finer lattice cannot mend a width that comes from rounding in the transform.
        rounding = (gap < (upper - lower) / 4) & (lower + np.log(goal) > negligible + 3)
        hopeless = last_try | exact | rounding
        pending[rows[hopeless & (2 * s[rows] > top)]] = False
        pending &= ~(high - low <= goal)
    return low, high


def _scout(laws: Sequence[Losses], s: Floats, years: float, goal: float) -> tuple[Floats, Floats]:
    """A forecast from a rough pass that has no error limits, where it can be trusted."""
    wanted, guess = np.full(len(s), np.inf), np.full(len(s), -np.inf)
    if len(s) and sum(law.rate.sum() for law in laws) * years < 200:
        step = s[-1] / SCOUT_POINTS
        tails = rounded_tails(laws, step, s[-1], years, -70.0)
        down, up = (np.log(whole_tail(tail)[first_reaching(s, step) - 1]) for tail in tails)
        # A gap of 2 is as likely an atom as a slope, and is left to a proper pass.
        good = (down > -22) & (up - down < 2) & (s > 16 * step)
        wanted[good] = (step * np.clip(AIM * goal / (up - down), 1e-2, 1))[good]
        guess[good] = down[good]
    return wanted, guess


def align(laws: Sequence[Losses], top: float, step: float, most: int) -> tuple[float, bool]:
    """A step near `step` that puts atoms on the lattice, and whether it leaves nothing off it."""
    atoms = [(law.discrete, law.atoms()[0]) for law in laws]
    atoms = [(discrete, a[(a > 0) & (a < top * (1 - SAME))]) for discrete, a in atoms]
    every = np.concatenate([amounts for _, amounts in atoms])
    finest = max(step / 4, top / most)
    if all(law.discrete for law in laws):
        unit = common_step(every, min(finest, top / min(EXACT_POINTS, most))) if len(every) else top
        if unit:
            return unit, True
    # Failing all atoms, the caps and floors; failing those, the largest amount and the threshold.
    ends = np.concatenate([np.empty(0), *(amounts for discrete, amounts in atoms if not discrete)])
    largest = np.array([every.max()]) if len(every) else every
    choices = (common_step(amounts, finest) for amounts in (every, ends))
    unit = next(filter(None, choices), None)
    if not unit and len(largest) and (every == largest).sum() > 1:  # fixed losses under a cap
        unit = common_step(largest, finest)
    unit = unit or top
    return unit / max(1.0, min(np.ceil(unit / step), np.floor(unit * most / top))), False


def _one_pass(
    laws: Sequence[Losses],
    s: Floats,
    years: float,
    step: float,
    goal: float,
    negligible: float,
    exact: bool,
    most: int,
) -> tuple[Floats, Floats, Floats]:
    """The two limits from one lattice, and the part of their gap that the step causes."""
    index = first_reaching(s, step)
    down, up = rounded_tails(laws, step, s[-1], years, negligible)
    tolerance = 1e-10 if exact else goal / 40
    lower, from_below, _ = transform(down, index, tolerance, most)
    _, from_above, upper = transform(up, index, tolerance, most)
    if not all(law.discrete for law in laws):
        upper = widen(np.logaddexp(upper, negligible + np.log(len(laws)) + 1e-9), +1)
    return lower, upper, np.nan_to_num(np.abs(from_above - from_below), nan=np.inf)


def rounded_tails(
    laws: Sequence[Losses], step: float, reach: float, years: float, negligible: float
) -> tuple[Floats, Floats]:
    """The log expected number of losses above 0, 1, 2, ... steps, rounded down and rounded up."""
    top = int(first_reaching(reach, step))
    x = np.arange(top + 1, dtype=np.float64) * step
    x[-1] = min(x[-1], reach)  # a loss of `reach` settles every threshold, so it counts as the top
    fineness = min(max(sum(law.rate.sum() for law in laws) * years, 2) / top, 0.01)
    low, high = laws[0].tail_limits(x, fineness, negligible - np.log(years))
    for law in laws[1:]:
        more_low, more_high = law.tail_limits(x, fineness, negligible - np.log(years))
        low, high = np.logaddexp(low, more_low), np.logaddexp(high, more_high)
    del x
    # Should a special function ever fail, fall back on what is certain.
    low[np.isnan(low)], high[np.isnan(high)] = (
        -np.inf,
        np.log(2 * sum(law.rate.sum() for law in laws)),
    )
    # Rounded down, a loss is above j steps if it reaches j + 1; rounded up, if it exceeds j.
    error = 4 * EPS * abs(np.log(years))
    down = np.maximum.accumulate(widen(low[:0:-1] + np.log(years), -1, error))[::-1]
    return down, np.minimum.accumulate(widen(high[:-1] + np.log(years), +1, error))
