"""How each method's time grows with the number of events."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...methods.bracket import BYTES_PER_POINT, log_probability_bounds
from ...methods.catalogue import METHODS
from ...model.arguments import between
from ...model.messages import AccuracyWarning, Message, warn
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...report.pictures.style import label
from ..scenarios import PAPER_SIMULATED_PERIODS, QUICK_BRACKET_BYTES
from ..timing import cpu_time

# The timed threshold is this many standard deviations above the mean.
TIMED_THRESHOLD_SDS = 3
# The bracket by rounding alone must be this narrow, which is the default of `bracket`.
TIMED_BRACKET_RTOL = 0.01


def timing_by_events(events: Floats, patience: float) -> dict[str, Floats]:
    """Each method's CPU seconds for exponential claims at some increasing rates.

    Parameters
    ----------
    events : array
        The expected numbers of claims, in increasing order.
    patience : float
        A method stops once a call takes over this many seconds, or warns of its accuracy.

    Returns
    -------
    dict
        For each method's label, its seconds at each rate, with NaN from where it stopped.

    Raises
    ------
    InputError
        If `patience` is not a positive number.
    """
    patience = between("patience", patience)
    calls: dict[str, Callable[..., Any]] = {label(name): call for name, call in METHODS.items()}
    calls[label("monte_carlo")] = partial(
        METHODS["monte_carlo"], n=PAPER_SIMULATED_PERIODS, seed=1, progress=False
    )
    calls["Rounding alone"] = _by_rounding
    return {name: _times(call, events, patience) for name, call in calls.items()}


def _times(call: Callable[..., Any], events: Floats, patience: float) -> Floats:
    """One method's seconds at each rate, with NaN from the first that is slow or inaccurate."""
    times = np.full(len(events), np.nan)
    call(ELT([1], [1], cv=1), 3.0)  # This keeps any import out of the times.
    with warnings.catch_warnings():
        warnings.simplefilter("error", AccuracyWarning)
        for place, rate in enumerate(events):
            elt = ELT([rate], [1], cv=1)
            s = elt.mean() + TIMED_THRESHOLD_SDS * elt.std()
            try:
                seconds = cpu_time(partial(call, s=s), elt, budget=patience, patience=0)
            except AccuracyWarning:
                break
            if seconds is None:
                break
            times[place] = seconds
    return times


@quiet
def _by_rounding(elt: ELT, s: float) -> None:
    """The bracket's work if it could only round each loss down and up, and never smooth."""
    max_points = int(QUICK_BRACKET_BYTES / BYTES_PER_POINT)
    log_lower, log_upper = log_probability_bounds(
        bounded(losses_of(elt)),
        np.array([s]),
        TIMED_BRACKET_RTOL,
        max_points,
        events_for_smoothing=np.inf,
    )
    if -np.expm1(log_lower - log_upper)[0] > TIMED_BRACKET_RTOL:
        warn(Message("bracket-too-wide", "no affordable lattice is fine enough"))
