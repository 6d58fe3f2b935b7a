"""The capital that a method certifies as safe."""

from collections.abc import Callable

import numpy as np

from ...methods.catalogue import BOUNDS, METHODS
from ...model.arguments import between, one_of
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet


@quiet
def safe_capital(
    elt: ELT,
    level: float = 0.005,
    *,
    years: float = 1,
    method: str | Callable[..., Result] = "moment",
) -> float:
    """The smallest capital c for which a bound shows Pr(S ≥ c) ≤ `level`, rounded up.

    `method` is one of the four bounds, or its name. For the capital that is really needed, see
    `solvency` or `return_periods`. If the tail is too fat for the bound, no capital will do: the
    answer is infinite, with a warning.

    >>> round(safe_capital(ELT([1], [10]), 0.1, method="markov"), 3)
    100.0
    """
    years = losses_of(elt, years).years
    name = one_of("method", getattr(method, "__name__", str(method)), BOUNDS)
    level, low = between("level", level, 0, 1), elt.mean(years)
    if low == 0:
        return 0.0

    def first_safe(s: np.ndarray) -> int:
        return int(np.sum(METHODS[name](elt, s, years=years).log_probability > np.log(level)))

    # No bound is below 1 at the mean. Step out gently: a high threshold needs high moments.
    sd = elt.std(years)
    needs = {"cantelli": sd < np.inf, "chernoff": losses_of(elt).pole > 0}
    if not (low < np.inf and needs.get(name, True)):
        METHODS[name](elt, 1.0, years=years)  # which says what is lacking
        return np.inf
    reach = sd if sd < np.inf else low
    while (i := first_safe(s := low + reach * np.linspace(0, 1, 33))) == len(s):
        low, reach = s[-1], 3 * reach
    while s[i] - s[i - 1] > 1e-9 * s[i]:
        s = np.linspace(s[i - 1], s[i], 129)
        i = min(max(first_safe(s), 1), len(s) - 1)
    return float(s[i])
