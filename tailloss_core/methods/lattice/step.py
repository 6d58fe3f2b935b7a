"""The step of the lattice for `panjer` and `fft`, and the error that it is expected to cause."""

from typing import NamedTuple

import numpy as np

from ...guaranteed.lattice.plan.alignment import common_step
from ...guaranteed.lattice.plan.tilts import TiltSearch
from ...guaranteed.lattice.proof.aggregate import LatticeAggregate
from ...guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ...guaranteed.lattice.proof.lattice import Lattice
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...model.amounts import Atoms, greatest, in_steps
from ...model.losses import Losses
from ...model.messages import Argument, InputError, Message
from ...numerics.arrays import Floats
from ...numerics.rounding import AMOUNT_RTOL, SMALLEST_FLOAT
from ..moment import best_log_bound
from ..query import ExceedanceQuery
from .discretise import by_quantiles, by_rounding

# The relative error that the default step aims at.
TARGET_RTOL = 2e-3
# No lattice has more points than this, which take about 16 GB.
LARGEST_LATTICE = 200_000_000
# The default lattice starts with so many points, which is just under a power of two.
DEFAULT_POINTS = 8000
# Their number is doubled as often as need be, but grows by at most this factor at once.
MOST_GROWTH_AT_ONCE = 16
# It grows by at most this factor in all.
MOST_GROWTH_IN_ALL = 128
# That makes about so many points, which take a second.
AFFORDABLE_POINTS = 2**20
# Each group has a lattice of its own, so with more groups than this it must be shorter.
GROUPS_AT_FULL_LENGTH = 16
# The lattice can move an atom of the total by half a step for each event in it. So a default lattice
# runs on for so many steps past the threshold, to look for such atoms.
ATOM_WINDOW = 64
# An answer's log is taken to be above this, until it shows otherwise.
LOG_ORDINARY_ANSWER = -25.0
# Losses whose rate is less than this log share of the answer are left out.
LOG_LEFT_OUT_SHARE_OF_ESTIMATE = -80
# The accuracy that is asked of a severity's tail is kept between these two. A finer one would cost
# minutes, and a coarser one would show.
FINEST_ESTIMATE_X_RTOL = 2e-6
COARSEST_ESTIMATE_X_RTOL = 1e-3


class Discretisation(NamedTuple):
    """A lattice, the losses on it, and roughly the relative error that it causes."""

    lattice: Lattice
    severity: DiscretisedSeverity
    error: float


def discretise(
    query: ExceedanceQuery, s: float, step: float | None, as_paper: bool
) -> Discretisation:
    """The losses on a lattice that reaches s.

    Unless a `step` is given, it is the table's own if the losses have one, and otherwise one that is
    fine enough for `TARGET_RTOL`.
    """
    losses = query.losses
    atoms = losses.atoms.below(s)
    affordable = AFFORDABLE_POINTS * min(GROUPS_AT_FULL_LENGTH / len(losses.groups), 1)
    if step is None and as_paper:
        step = _decimal_step(query.elt.loss, s)
    if step is None and losses.discrete:
        step = common_step(atoms, s / affordable) if len(atoms.amounts) else s
    lattice = Lattice(step or _default_step(atoms, s, DEFAULT_POINTS), s)
    _require_room(lattice, len(losses.groups))
    if as_paper:
        return Discretisation(lattice, by_quantiles(losses, lattice), 0.0)

    exact = losses.discrete and atoms.first_off(lattice.step) is None
    while True:
        severity, search = _rounded_losses(losses, lattice, extra_points=0 if step else ATOM_WINDOW)
        error = (
            0.0 if exact else _step_error(losses, severity.capped_at(lattice.top), lattice, search)
        )
        finest = s / lattice.step > affordable / 2 or lattice.step == SMALLEST_FLOAT
        if step or error < TARGET_RTOL or finest:
            return Discretisation(lattice, severity, error)
        points = s / lattice.step * min(2 * error / TARGET_RTOL, MOST_GROWTH_AT_ONCE)
        lattice = Lattice(_default_step(atoms, s, points), s)


def _require_room(lattice: Lattice, groups: int) -> None:
    points = lattice.largest_threshold / lattice.step * groups
    if points > LARGEST_LATTICE:
        template = "{argument} {step:g} needs {points:.3g} points; the limit is {limit:,}"
        fields = {"step": lattice.step, "points": points, "limit": LARGEST_LATTICE}
        raise InputError(Message("too-many-points", template, argument=Argument("step"), **fields))


def _default_step(atoms: Atoms, s: float, points: float) -> float:
    """A step that gives at least so many points. It divides the atoms if it can, and otherwise s."""
    growth = 2 ** np.ceil(np.log2(points / DEFAULT_POINTS))
    step = max(s / (DEFAULT_POINTS * min(growth, MOST_GROWTH_IN_ALL)), SMALLEST_FLOAT)
    unit = common_step(atoms, step / 2)
    return float(unit / np.ceil(in_steps(unit, step)) if unit else step)


def _decimal_step(loss: Floats, s: float) -> float | None:
    """The power of ten to which the table has been compressed, if that gives a usable lattice."""
    decade = int(np.floor(np.log10(greatest(s))))
    amounts = Atoms(loss, np.broadcast_to(AMOUNT_RTOL, len(loss)))
    for power in range(decade - 2, decade - 8, -1):
        step = 10.0**power
        if amounts.first_off(step) is None:
            return step if s / step <= 8 * AFFORDABLE_POINTS else None
    return None


def _rounded_losses(
    losses: Losses, lattice: Lattice, extra_points: int
) -> tuple[DiscretisedSeverity, TiltSearch]:
    """The losses by the method of rounding, and the search for their total's saddle point.

    The smaller the answer, the rarer the losses that matter, and the more a shift in them does.
    """
    length = lattice.top + extra_points

    def for_answer(log_answer: float) -> tuple[DiscretisedSeverity, TiltSearch]:
        x_rtol = max(LOG_ORDINARY_ANSWER / log_answer, 0.1) * max(losses.events, 2) / length
        x_rtol = float(np.clip(x_rtol, FINEST_ESTIMATE_X_RTOL, COARSEST_ESTIMATE_X_RTOL))
        log_negligible = log_answer + LOG_LEFT_OUT_SHARE_OF_ESTIMATE
        severity = by_rounding(losses, lattice, length, x_rtol, log_negligible)
        return severity, TiltSearch(LatticeAggregate(severity, lattice.top))

    severity, search = for_answer(LOG_ORDINARY_ANSWER)
    log_bound = search.total.with_large_losses(search.log_chernoff(np.array([lattice.top])))
    if losses.discrete or log_bound > LOG_ORDINARY_ANSWER:
        return severity, search
    log_answer = best_log_bound(losses, np.array([lattice.largest_threshold]))[0]
    return for_answer(min(LOG_ORDINARY_ANSWER - 1, log_answer))


def _step_error(
    losses: Losses, severity: DiscretisedSeverity, lattice: Lattice, search: TiltSearch
) -> float:
    """Roughly, the relative error that a lattice causes, from its errors in the mean and the variance.

    If the log tail falls by `slope` in each step, an error in the mean moves it by the slope times
    that, and an error in the variance by half the slope squared times that. Amounts are in steps.
    """
    top = len(severity)
    rates_above = np.exp(severity.pooled_log_rates)
    mean = rates_above.sum()
    variance = rates_above @ (2 * np.arange(top) + 1)
    variance += severity.dispersions @ np.exp(severity.log_rates).sum(axis=1) ** 2

    # Sharing an atom keeps its mean. It adds a quarter to the variance at most, as rounding does.
    true_mean = mean
    if not losses.discrete:
        true_mean = bounded(losses).layer_mean_bounds(0, top * lattice.step).midpoint / lattice.step
    variance_error = min(losses.events / 4, true_mean)

    # In the tail the slope is the saddle point. In the body it is about one over the deviation.
    slope = 0.0 if search.total.empty else max(search.saddle_point(), 0.0)
    nearness_to_body = 1 / top + np.exp(-((top - mean) ** 2) / (2 * variance))
    slope += float(np.fmin(1 / np.sqrt(variance), nearness_to_body))

    # A bad period has a high factor, and so more losses to be rounded than the average one.
    factor = min(1 + severity.dispersions.max() * (1 + slope * top), max(top / mean, 1))
    error = slope * (factor * abs(mean - true_mean) + 0.5) + slope**2 * factor * variance_error / 2
    return float(np.nan_to_num(error, nan=1.0))
