"""How the answer moves with the assumptions."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...methods.catalogue import METHODS
from ...model.arguments import between, one_of
from ...model.messages import InputError
from ...model.result import Result
from ...model.table import ELT, losses_of
from .assumptions import under_assumptions

if TYPE_CHECKING:
    import pandas as pd


def sensitivity(
    elt: ELT,
    s: ArrayLike,
    *,
    cv: Any = None,
    cap: Any = None,
    years: Any = 1,
    rate_scale: Any = 1,
    rate_cv: Any = None,
    law: Any = None,
    method: str | Callable[..., Result] = "bracket",
    **options: Any,
) -> pd.DataFrame:
    """Pr(S ≥ s) for every combination of the values given, with a row for each.

    Each keyword takes one value or several. For `cv` and `cap`, None keeps the table's own, and
    shows as NaN; a cap of `inf` removes it. A loss whose exposure leaves no room for the cv becomes
    all or nothing. `rate_scale` multiplies every rate. `rate_cv` is given to every group of the
    table, and it and `law` have columns only if they are given. Other keywords go to the method.

    >>> sensitivity(ELT([0.5], [100]), 200, rate_scale=[1, 2])["probability"].round(4).tolist()
    [0.0902, 0.2642]
    """
    import pandas as pd

    losses_of(elt)  # which checks it
    function = method if callable(method) else METHODS[one_of("method", method, list(METHODS))]
    swept = {"cv": cv, "cap": cap, "years": years, "rate_scale": rate_scale}
    swept |= {name: v for name, v in (("rate_cv", rate_cv), ("law", law)) if v is not None}
    swept = {name: _values_to_try(name, values) for name, values in swept.items()}
    frames = []
    for values in product(*swept.values()):
        case = dict(zip(swept, values, strict=True))
        table = under_assumptions(elt, case["cv"], case["cap"], case.get("law"))
        changes = {"rate": elt.rate * between("rate_scale", case["rate_scale"])}
        changes |= {} if case.get("rate_cv") is None else {"rate_cv": case["rate_cv"]}
        frame = function(table.replace(**changes), s, years=case["years"], **options).to_frame()
        for place, (name, value) in enumerate(case.items()):
            shown = np.nan if value is None else value if name == "law" else float(value)
            frame.insert(place, name, shown)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _values_to_try(name: str, given: Any) -> list[Any]:
    """One value or several, as a list of single values."""
    values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    if not values:
        raise InputError(f"{name} must have at least one value")
    for value in values:
        if np.iterable(value) and not isinstance(value, str):
            raise InputError(
                f"{name} must be one value or a flat sequence of them, but it holds {value!r:.60}"
            )
    return values
