"""An estimate of Pr(S ≥ s) on a lattice, with a warning wherever it may be far off."""

from collections.abc import Callable

import numpy as np

from ...guaranteed.lattice.plan.tilts import TiltPlanner
from ...guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ...guaranteed.lattice.proof.tail import log_tail
from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...model.arguments import between
from ...model.losses import Losses
from ...model.messages import Message, warn
from ...model.result import Result
from ...numerics.arrays import Floats, Ints, Mask
from ..bracket import log_probability_bounds
from ..query import ExceedanceQuery
from .recursion import TailEstimate
from .step import AFFORDABLE_POINTS, ATOM_WINDOW, TARGET_RTOL, discretise

# A step that may cause a relative error above this brings a warning.
STEP_ERROR_TO_WARN = 0.05
# So does a relative rounding error above this.
ROUNDING_ERROR_TO_WARN = 1e-4
# One step that holds this share of the total's tail is taken for an atom.
ATOM_SHARE_OF_TAIL = 0.01


def estimate_on_lattice(
    method: str,
    query: ExceedanceQuery,
    step: float | None,
    solve: Callable[[DiscretisedSeverity, Ints], TailEstimate],
    as_paper: bool = False,
) -> Result:
    """The result of a method, whose `solve` finds a total's tail at some lattice points.

    Unless a `step` is given, thresholds too small for the largest one's lattice get their own.
    """
    given_step = None if step is None else between("step", step)
    query.require_workable()
    logs = np.zeros(len(query.s))
    steps: list[float] = []
    s = query.s
    while len(s):
        lattice, severity, error = discretise(query, s[-1], given_step, as_paper)
        index = lattice.index(s)
        first = 0 if given_step or not error else min(int(np.sum(index < ATOM_WINDOW)), len(s) - 1)
        rows = np.arange(first, len(s))
        found = solve(severity.capped_at(index[-1]), index[rows])
        logs[rows] = found.logs

        if error > STEP_ERROR_TO_WARN or (error and s[first] < 2 * lattice.step):
            template = (
                "a step of {step:g} is coarse for this question: the estimate may be far off; "
                "use a smaller step, or bracket"
            )
            warn(Message("coarse-step", template, step=lattice.step))
        elif error and not given_step:
            near = rows[_near_atoms(severity, index[rows], error)]
            if len(near):
                logs[near] = _moved_into_bracket(query.losses, s[near], logs[near])
        if found.rounding_rtol.max() > ROUNDING_ERROR_TO_WARN:
            template = "rounding has spoilt the estimate at s = {s:g}; use bracket"
            warn(Message("estimate-spoilt", template, s=s[first + found.rounding_rtol.argmax()]))

        steps.append(lattice.step)
        s = s[:first]
    return query.estimate(method, logs, step=steps[0] if steps else given_step)


def _near_atoms(severity: DiscretisedSeverity, index: Ints, error: float) -> Mask:
    """Which thresholds have an atom of the total nearby, which the lattice may have moved past them."""
    radius = np.minimum(ATOM_WINDOW, 1 + index // 8)[:, None]
    offsets = np.clip(np.arange(-ATOM_WINDOW, ATOM_WINDOW + 1), -radius, radius)
    windows = np.maximum(index[:, None] + offsets, 1)
    points, place = np.unique(windows, return_inverse=True)
    planner = TiltPlanner(ATOM_SHARE_OF_TAIL / 10, 8 * len(severity))
    logs = log_tail(severity, points, planner).estimate[place.reshape(windows.shape)]
    # A smooth tail falls by at most twice `error` in a step.
    return ~(np.diff(logs) > -(ATOM_SHARE_OF_TAIL + 4 * error)).all(axis=1)


def _moved_into_bracket(losses: Losses, s: Floats, logs: Floats) -> Floats:
    """Estimates next to atoms, moved into a bracket, which tells on which side an atom lies."""
    bounds = log_probability_bounds(bounded(losses), s, TARGET_RTOL, AFFORDABLE_POINTS)
    unsure = bounds.width > STEP_ERROR_TO_WARN
    if unsure.any():
        template = "s = {s:g} is so near an atom of the total that the estimate may be far off; use bracket"
        warn(Message("near-an-atom", template, s=s[unsure][0]))
    return np.clip(logs, bounds.lower, bounds.upper)
