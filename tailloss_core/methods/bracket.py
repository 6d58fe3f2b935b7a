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

from ..model.amounts import in_steps
from ..model.checks import between, warn
from ..model.law import masked
from ..model.numerics import EPS, SAME, Floats, log_any_event, log_minus, log_sum, quiet, widen
from ..model.result import Result
from ..model.special import ACCURACY, DEPTH_ERROR, log_gamma_below
from ..model.table import ELT
from ._check import Limits
from ._lattice import common_step, first_reaching
from ._question import Question
from ._transform import transform, whole_tail

MEMORY, BYTES_PER_POINT = 2e9, 120
SCOUT_POINTS, FIRST_POINTS = 512, 1024
EXACT_POINTS = 2**19
NARROWEST = 1e-12  # rounding in the transform alone makes every bracket wider than this
TOO_WIDE = "the bracket is valid but wider"
AIM = 0.88  # of the width allowed, so that a slightly wrong forecast needs no further pass


class Losses(Protocol):
    """The part of `Law` that the bracket needs."""

    @property
    def rate(self) -> Floats: ...
    @property
    def discrete(self) -> bool: ...
    def atom_slack(self) -> tuple[Floats, Floats]: ...
    def log_reaching(self, s: float, below: float, negligible: float) -> float: ...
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
    8      0.25602  0.25602  0.25603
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
            f"{TOO_WIDE} than rtol={rtol:g} at {(widths > rtol).sum()} of "
            f"{len(widths)} thresholds: the width reached is {widths.max():.3g} at "
            f"s = {question.s[widths.argmax()]:g}, within memory={memory:g} bytes"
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
    limits = Limits("the probability", -np.inf, np.zeros(len(s)))
    low, high = limits.lower, limits.upper
    goal = max(-np.log1p(-rtol) - 8 * EPS, NARROWEST)
    pending = np.ones(len(s), bool)
    # The step that each threshold is thought to need, and a guess at its log probability.
    wanted, guess = _scout(laws, s, years, goal)
    tries = np.zeros(len(s))
    while pending.any() and not limits.failed:
        rows = np.flatnonzero(pending)
        top = s[rows[-1]]
        # The largest open threshold sets the range. Smaller ones join in if that is cheap.
        step = min(wanted[rows[-1]], top / min(FIRST_POINTS, most))
        joining = (wanted[rows] > step / 3) | (2 * s[rows] > top)
        step = min(step, wanted[rows[joining]].min())
        last_try = step <= top / most
        step, exact = align(laws, s[rows], max(step, top / most), most)
        least = max(low[rows[-1]], guess[rows[-1]])
        negligible = least + np.log(goal) - 7 if least > -np.inf else 2 * high[rows[-1]] - 70
        lower, upper, gap = _one_pass(laws, s[rows], years, step, goal, negligible, exact, most)
        limits.narrow(lower, upper, rows)
        # The probability falls as the threshold rises, so neighbours limit each other.
        limits.narrow(np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high))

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


def align(laws: Sequence[Losses], s: Floats, step: float, most: int) -> tuple[float, bool]:
    """A step near `step` that puts atoms on the lattice, and whether it leaves nothing off it."""
    top = float(s[-1])
    atoms = [_atoms_below(law, top) for law in laws]
    every, slack = atoms[0] if len(atoms) == 1 else np.concatenate(atoms, axis=1)
    finest = max(step / 4, top / most)

    def dividing(amounts: Floats, slack: Floats, smallest: float = finest) -> float | None:
        unit = common_step(amounts, smallest, slack)
        return unit and _polished(unit, slack.min(), s)

    if all(law.discrete for law in laws):
        finer = min(finest, top / min(EXACT_POINTS, most))
        if unit := dividing(every, slack, finer) if len(every) else top:
            return unit, True
    # Failing all atoms, the caps and floors; failing those, the largest amount and the threshold.
    clipping = np.repeat([not law.discrete for law in laws], [len(a) for a, _ in atoms])
    unit = dividing(every, slack) or dividing(every[clipping], slack[clipping])
    if not unit and (largest := every == every.max(initial=0)).sum() > 1:  # losses under a cap
        unit = dividing(every[largest], slack[largest])
    unit = unit or top
    parts = np.minimum(np.ceil(in_steps(unit, step)), np.floor(in_steps(unit * most, top)))
    return unit / max(1.0, float(parts)), False


def _atoms_below(law: Losses, top: float) -> tuple[Floats, Floats]:
    """The atoms that cost something but do not reach `top`, and their slack."""
    amounts, slack = law.atom_slack()
    below = (amounts > 0) & (amounts * (1 + slack) < top)
    return amounts[below], masked(slack, below)


def _polished(unit: float, slack: float, s: Floats) -> float:
    """A unit that came from a difference, with the digits of the thresholds that it divides."""
    counts = in_steps(s, unit, slack)
    tied = (counts == np.rint(counts)) & (slack > SAME)
    return float((s / counts)[tied].max()) if tied.any() else unit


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
    down, up = rounded_tails(laws, step, s[-1], years, negligible)
    # A lattice that fills the memory leaves no room against wrap-around, so it needs a gentle tilt.
    tolerance = 1e-10 if exact else max(goal / 40, 1e-3 if 2 * len(down) > most else 0)
    lower, from_below, _ = transform(down, first_reaching(s, step), tolerance, most)
    below = s * (1 - 3 * _largest_slack(laws, step))
    index = first_reaching(below, step)
    _, from_above, upper = transform(up, index, tolerance, most)
    # Where events are rare, much of the width may be one loss that is rounded up to the threshold.
    lone = log_minus(up[-1], down[-1]) - np.exp(up[0])
    if not exact and lone > upper[-1] + np.log(goal / 4):
        ignored = negligible - np.log(years)
        reaching = [law.log_reaching(s[-1], below[-1], ignored) for law in laws]
        log_large = log_sum(np.array(reaching)) + np.log(years)
        better = _without_lone_losses(up[: index[-1]], log_large, tolerance, most)
        from_above[-1], upper[-1] = np.fmin([from_above[-1], upper[-1]], better)
    if not all(law.discrete for law in laws):
        upper = widen(np.logaddexp(upper, negligible + np.log(2 * len(laws))), +1)
    return lower, upper, np.nan_to_num(np.abs(from_above - from_below), nan=np.inf)


def _largest_slack(laws: Sequence[Losses], step: float) -> float:
    """How far, in relative terms, putting an atom on the lattice point that it equals can move it.

    No atom is put on zero, so those below half a step do not count.
    """
    atoms = (law.atom_slack() for law in laws)
    return max(masked(slack, amounts > step / 2).max(initial=SAME) for amounts, slack in atoms)


def _without_lone_losses(up: Floats, log_large: float, tolerance: float, most: int) -> Floats:
    """The upper limit for the lattice's top, as computed and as guaranteed, with one refinement.

    Of the losses that are rounded up to the top, only the large ones really reach it. The others
    need a second loss in the period, of any size.
    """
    log_large = min(float(widen(log_large, +1, ACCURACY)), up[-1])
    log_near, small = log_minus(up[-1], log_large), log_minus(up[:-1], up[-1])
    near = np.exp(log_near[None])
    two_near = log_gamma_below(2.0, near) if log_near > -40 else 2 * log_near - np.log(2)
    one_and_more = log_near + log_any_event(small.max(initial=-np.inf))
    none_near = transform(small, np.array([len(up)]), tolerance, most)[1:, 0]
    others = np.logaddexp(two_near, np.logaddexp(one_and_more, none_near) - near)
    logs = np.logaddexp(log_any_event(log_large), others - np.exp(log_large))
    return np.asarray(logs * (1 - DEPTH_ERROR) + 2 * ACCURACY)


def lattice_points(step: float, reach: float) -> Floats:
    """0, 1, 2, ... steps. A loss of `reach` settles every threshold, so it counts as the top."""
    x = np.arange(int(first_reaching(reach, step)) + 1, dtype=np.float64) * step
    x[-1] = min(x[-1], reach)
    return x


def rounded_tails(
    laws: Sequence[Losses], step: float, reach: float, years: float, negligible: float
) -> tuple[Floats, Floats]:
    """The log expected number of losses above 0, 1, 2, ... steps, rounded down and rounded up."""
    x = lattice_points(step, reach)
    fineness = min(max(sum(law.rate.sum() for law in laws) * years, 2) / (len(x) - 1), 0.01)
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
