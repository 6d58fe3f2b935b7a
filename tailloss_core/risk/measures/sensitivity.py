"""How the probability of reaching a threshold moves with the assumptions."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...methods.catalogue import METHODS
from ...model.arguments import between, one_of
from ...model.messages import Argument, InputError, Message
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
    """Pr(S ≥ s) under every combination of some assumptions.

    Each assumption, from `cv` to `law`, takes one value or a sequence of them. None keeps the table's own.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The thresholds.
    cv : float or sequence, optional
        The coefficient of variation of every loss. A loss whose exposure leaves no room for it becomes
        all or nothing.
    cap : float or sequence, optional
        The most that one loss can be. `inf` removes the table's own cap.
    years : float or sequence, default 1
        The length of the period whose total loss is S.
    rate_scale : float or sequence, default 1
        A factor on every rate.
    rate_cv : float or sequence, optional
        The coefficient of variation of the rates, which is given to every group of the table.
    law : str or sequence, optional
        The name of the severity, as `ELT` takes it.
    method : str or function, default "bracket"
        The method that finds each probability, or its name.
    **options
        These are passed on to the method.

    Returns
    -------
    pandas.DataFrame
        It has a row for each combination and threshold. Its first columns are `cv`, `cap`, `years` and
        `rate_scale`, then `rate_cv` and `law` if they were given. None shows there as NaN. The rest are
        those of `Result.to_frame`: `s`, `probability`, `log_probability` and the method's own.

    Raises
    ------
    InputError
        If an assumption has no values, is a nested sequence, or has a value that is out of range.

    Warns
    -----
    AccuracyWarning
        Whenever the method does.

    Examples
    --------
    >>> sensitivity(ELT([0.5], [100]), 200, rate_scale=[1, 2])["probability"].round(4).tolist()
    [0.0902, 0.2642]
    """
    import pandas as pd

    losses_of(elt)  # This refuses anything that is not a table.
    function = method if callable(method) else METHODS[one_of("method", method, list(METHODS))]
    given = {"cv": cv, "cap": cap, "years": years, "rate_scale": rate_scale}
    if rate_cv is not None:
        given["rate_cv"] = rate_cv
    if law is not None:
        given["law"] = law
    to_try = [_values_to_try(name, values) for name, values in given.items()]

    frames = []
    for values in product(*to_try):
        case = dict(zip(given, values, strict=True))
        frame = function(_table_for(elt, case), s, years=case["years"], **options).to_frame()
        for position, (name, value) in enumerate(case.items()):
            frame.insert(position, name, _column_value(name, value))
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def _table_for(elt: ELT, case: dict[str, Any]) -> ELT:
    """The table under one value of each assumption."""
    table = under_assumptions(elt, case["cv"], case["cap"], case.get("law"))
    changes = {"rate": elt.rate * between("rate_scale", case["rate_scale"])}
    if case.get("rate_cv") is not None:
        changes["rate_cv"] = case["rate_cv"]
    return table.replace(**changes)


def _column_value(name: str, value: Any) -> float | str:
    """An assumption's value, as the result shows it."""
    if value is None:
        return np.nan
    return value if name == "law" else float(value)


def _values_to_try(name: str, given: Any) -> list[Any]:
    """One value or several, as a list of single values."""
    values = list(given) if _is_sequence(given) else [given]
    if not values:
        template = "{argument} must have at least one value"
        raise InputError(Message("no-values", template, argument=Argument(name)))
    for value in values:
        if _is_sequence(value):
            template = (
                "{argument} must be one value or a flat sequence of them, but it holds {value}"
            )
            shown = f"{value!r:.60}"
            raise InputError(
                Message("nested-values", template, argument=Argument(name), value=shown)
            )
    return values


def _is_sequence(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str)
