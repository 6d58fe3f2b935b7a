"""How the answer moves with the assumptions."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..methods.catalogue import METHODS
from ..model.checks import InputError, at_least_zero, between, one_of
from ..model.laws.beta import possible_cv
from ..model.numerics import quiet
from ..model.result import Result
from ..model.table import ELT, losses_of

if TYPE_CHECKING:
    import pandas as pd


@quiet
def assuming(elt: ELT, cv: float | None = None, cap: float | None = None) -> ELT:
    """The table with another cv or cap. No loss gets a larger cv than its exposure allows."""
    if cv is not None:
        elt = elt.replace(cv=possible_cv(elt.loss, at_least_zero("cv", cv), elt.exposure))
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
    shows as NaN; a cap of `inf` removes it. A loss whose exposure leaves no room for the cv becomes
    all or nothing. `rate_scale` multiplies every rate. Other keywords go to the method.

    >>> sensitivity(ELT([0.5], [100]), 200, rate_scale=[1, 2])["probability"].round(4).tolist()
    [0.0902, 0.2642]
    """
    import pandas as pd

    losses_of(elt)  # which checks it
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
