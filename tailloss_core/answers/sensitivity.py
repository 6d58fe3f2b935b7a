"""How the answer moves with the assumptions, and which events it comes from."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..methods._question import check_table
from ..methods.catalogue import METHODS
from ..methods.fft import fft
from ..model.beta import admits_beta
from ..model.checks import AccuracyWarning, InputError, at_least_zero, between, one_of
from ..model.numerics import SAME, batches, quiet
from ..model.result import Result
from ..model.table import ELT

if TYPE_CHECKING:
    import pandas as pd


@quiet
def assuming(elt: ELT, cv: float | None = None, cap: float | None = None) -> ELT:
    """The table with another cv or cap. A Beta that cannot have that cv becomes a Gamma."""
    if cv is not None:
        cv = at_least_zero("cv", cv)
        fits = admits_beta(elt.loss, np.asarray(cv), elt.exposure)
        elt = elt.replace(cv=cv, exposure=np.where(fits, elt.exposure, np.inf))
    return elt if cap is None else elt.replace(cap=cap)


def sensitivity(
    elt: ELT,
    s: ArrayLike,
    *,
    cv: Any = None,
    cap: Any = None,
    years: Any = 1,
    rate_scale: Any = 1,
    method: str | Callable[..., Result] = "bracket",
    **options: Any,
) -> pd.DataFrame:
    """Pr(S ≥ s) for every combination of the values given, with a row for each.

    Each keyword takes one value or several. For `cv` and `cap`, None keeps the table's own, and
    shows as NaN; a cap of `inf` removes it. `rate_scale` multiplies every rate. Other keywords go
    to the method.

    >>> sensitivity(ELT([0.5], [100]), 200, rate_scale=[1, 2])["probability"].round(4).tolist()
    [0.0902, 0.2642]
    """
    import pandas as pd

    check_table(elt)
    function = method if callable(method) else METHODS[one_of("method", method, list(METHODS))]
    swept = {"cv": cv, "cap": cap, "years": years, "rate_scale": rate_scale}
    swept = {name: list(values) if np.ndim(values) else [values] for name, values in swept.items()}
    for name, values in swept.items():
        if not values:
            raise InputError(f"{name} must have at least one value")
    frames = []
    for values in product(*swept.values()):
        table = assuming(elt, *values[:2]).replace(rate=elt.rate * between("rate_scale", values[3]))
        frame = function(table, s, years=values[2], **options).to_frame()
        for place, (name, value) in enumerate(zip(swept, values, strict=True)):
            frame.insert(place, name, np.nan if value is None else float(value))
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


@quiet
def tail_drivers(elt: ELT, s: float, *, years: float = 1) -> pd.DataFrame:
    """Each event's part in the periods whose total reaches s, largest first. These are estimates.

    `tail_loss` is the event's mean loss in such a period, so the column sums to E[S | S ≥ s].
    `tail_share` is its share of that, and `mean_share` its share of the mean over all periods.
    One more occurrence leaves the other Poisson events as they were, which gives
    E[loss from the event; S ≥ s] = rate × years × E[X Pr(S ≥ s - X)].

    >>> tail_drivers(ELT([1, 0.01], [1, 50], ids=["storm", "quake"]), 40)["tail_share"].round(2)
    event
    quake    0.98
    storm    0.02
    Name: tail_share, dtype: float64
    """
    check_table(elt)
    s, years = between("s", s), between("years", years)
    scores = np.arange(-4.5, 7.6, 0.3)  # each loss is integrated over its normal score
    weights = np.exp(-(scores**2) / 2) / np.exp(-(scores**2) / 2).sum()
    curve = fft(elt, s, years=years)
    step = max(curve.step or s, s / 2**14)
    grid = np.arange(1, np.ceil(s / step * (1 - SAME)) + 1) * step
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore", AccuracyWarning
        )  # about the first steps, which weigh little
        logs = np.append(0, fft(elt, grid, years=years, step=curve.step).log_probability)
    tail, mean = np.zeros((2, len(elt)))
    for rows, law in elt._parts:
        places = np.flatnonzero(np.broadcast_to(rows, len(elt)))
        levels, chances = (
            (np.array([0.5]), np.ones(1)) if law.discrete else (scipy.special.ndtr(scores), weights)
        )
        for part in batches(len(law.rate), len(levels)):
            x, at = law.take(part).quantiles(levels), places[part]
            rest = np.clip(np.ceil((s - x) / step - 1e-9), 0, len(grid)).astype(int)
            tail[at] = elt.rate[at] * years * ((x * np.exp(logs[rest] - logs[-1])) @ chances)
            mean[at] = elt.rate[at] * (x @ chances)
    frame = elt.to_frame()[["rate", "loss"]]
    shares = {"tail_share": tail / (tail.sum() or 1), "mean_share": mean / (mean.sum() or 1)}
    return frame.assign(tail_loss=tail, **shares).sort_values(
        "tail_loss", ascending=False, kind="stable"
    )
