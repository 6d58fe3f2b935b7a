"""How the probability of reaching a threshold moves with the assumptions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...methods.catalogue import METHODS
from ...model.arguments import between, one_of
from ...model.display.frames import with_readable_html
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
    cv: float | Iterable[float | None] | None = None,
    cap: float | Iterable[float | None] | None = None,
    years: float | Iterable[float] = 1,
    rate_scale: float | Iterable[float] = 1,
    rate_cv: float | Iterable[float | None] | None = None,
    law: str | Iterable[str | None] | None = None,
    method: str | Callable[..., Result] = "bracket",
    **options: Any,
) -> pd.DataFrame:
    """Compute the probability of reaching a loss under every combination of some assumptions.

    The probability is Pr(S ≥ s), where S is the total loss in the period. Each assumption, from
    `cv` to `law`, takes one value or a sequence of values to try. For `cv`, `cap`, `rate_cv` and
    `law`, a value of None keeps what the table has.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float or array_like
        The threshold, or a sequence of thresholds in any order, in the table's currency units.
    cv : float or sequence, optional
        The coefficient of variation (standard deviation over mean) to give every loss. If an
        event's exposure does not allow that value, its loss is all of the exposure or nothing.
    cap : float or sequence, optional
        The most that one event can cost, in the table's currency units. Infinity removes the
        table's own cap.
    years : float or sequence, default 1
        The length of the period, in years.
    rate_scale : float or sequence, default 1
        A factor on every rate. For example, 1.25 gives 25% more events.
    rate_cv : float or sequence, optional
        The clustering to give every group of events. Each year a group's rates are multiplied by a
        random Gamma factor with mean 1 and this coefficient of variation.
    law : str or sequence, optional
        The distribution of each random loss: "gamma", "lognormal" or "pareto". The last two also
        replace any Beta distribution, and ignore its exposure.
    method : str or function, default "bracket"
        The method that computes each probability, as a function or as its name: "bracket",
        "markov", "cantelli", "moment", "chernoff", "panjer", "fft" or "monte_carlo".
    **options
        Further arguments for the method, such as `rtol=0.001` or `seed=1`.

    Returns
    -------
    pandas.DataFrame
        A row for each combination and threshold, with these columns:

        - `cv`, `cap`, `years`, `rate_scale`: the assumptions. NaN means the table's own value.
        - `rate_cv`, `law`: those assumptions too, if they were given.
        - `s`: the threshold.
        - `probability`, `log_probability`: Pr(S ≥ s) by the method, and its natural logarithm.
        - `lower`, `upper`: the interval, for "bracket" and "monte_carlo".
        - `k` or `v`: the value that gave the bound, for "moment" or "chernoff".

    Raises
    ------
    InputError
        If `method` is unknown, or an assumption has no values, is a nested sequence, or has a value
        that is out of range.

    Warns
    -----
    AccuracyWarning
        If the method gives this warning for any combination.

    See Also
    --------
    ELT.replace : Change a table's assumptions once.
    tail_drivers : Find the events that the probability depends on most.

    Notes
    -----
    Sections 6.3 to 6.5 of Gollini and Rougier (2015) vary the coefficient of variation, the cap and
    the period in this way. The other assumptions are our own additions.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> table = tl.sensitivity(elt, s=20e6, cap=[None, 8e6], rate_scale=[1, 1.25], rtol=0.001)
    >>> table[["cap", "rate_scale", "probability"]].round(4)
             cap  rate_scale  probability
    0        NaN        1.00       0.0080
    1        NaN        1.25       0.0112
    2  8000000.0        1.00       0.0003
    3  8000000.0        1.25       0.0006
    """
    import pandas as pd

    losses_of(elt)  # This refuses anything that is not a table.
    function = method if callable(method) else METHODS[one_of("method", method, list(METHODS))]
    given: dict[str, Any] = {"cv": cv, "cap": cap, "years": years, "rate_scale": rate_scale}
    if rate_cv is not None:
        given["rate_cv"] = rate_cv
    if law is not None:
        given["law"] = law
    to_try = [_values_to_try(name, values) for name, values in given.items()]

    frames = []
    for values in product(*to_try):
        case = dict(zip(given, values, strict=True))
        result = function(_table_for(elt, case), s, years=case["years"], **options)
        frame = result.to_frame()
        for position, (name, value) in enumerate(case.items()):
            frame.insert(position, name, _column_value(name, value))
        frames.append(frame)
    return with_readable_html(
        pd.concat(frames, ignore_index=True), is_upper_bound=result.kind == "upper bound"
    )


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
