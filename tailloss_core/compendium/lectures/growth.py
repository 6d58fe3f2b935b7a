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
from ...model.messages import AccuracyWarning, warn
from ...model.table import ELT, losses_of
from ...numerics.arrays import Floats, quiet
from ...report.pictures.style import label
from ..scenarios import PAPERS_N, QUICK_BRACKET_BYTES
from ..timing import cpu_time

DEVIATIONS, RTOL = 3, 0.01  # the threshold's distance above the mean, and the brackets' width


def timing_by_events(events: Floats, patience: float) -> dict[str, Floats]:
    """Each method's CPU seconds for exponential claims at some increasing rates.

    A method stops, with NaN, once a call takes over `patience` seconds or warns of its accuracy.
    """
    patience = between("patience", patience)
    calls: dict[str, Callable[..., Any]] = {label(name): call for name, call in METHODS.items()}
    calls[label("monte_carlo")] = partial(
        METHODS["monte_carlo"], n=PAPERS_N, seed=1, progress=False
    )
    calls["Rounding alone"] = _by_rounding
    return {name: _times(call, events, patience) for name, call in calls.items()}


def _times(call: Callable[..., Any], events: Floats, patience: float) -> Floats:
    times = np.full(len(events), np.nan)
    call(ELT([1], [1], cv=1), 3.0)  # so that no import is timed
    with warnings.catch_warnings():
        warnings.simplefilter("error", AccuracyWarning)
        for place, rate in enumerate(events):
            elt = ELT([rate], [1], cv=1)
            s = elt.mean() + DEVIATIONS * elt.std()
            try:
                seconds = cpu_time(partial(call, s=s), elt, patience, 0)
            except AccuracyWarning:
                break
            if seconds is None:
                break
            times[place] = seconds
    return times


@quiet
def _by_rounding(elt: ELT, s: float) -> None:
    """The bracket's work if it could not smooth."""
    most = int(QUICK_BRACKET_BYTES / BYTES_PER_POINT)
    low, high = log_probability_bounds(
        bounded(losses_of(elt)), np.array([s]), RTOL, most, events_for_smoothing=np.inf
    )
    if -np.expm1(low - high)[0] > RTOL:
        warn("no affordable lattice is fine enough")
