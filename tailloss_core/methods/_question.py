"""What all methods share: checking the question, and shaping the answer."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.checks import InputError, between, numbers, one_of, require
from ..model.numerics import Floats
from ..model.result import Result
from ..model.table import ELT
from ._check import Limits


class Question:
    """Pr(S ≥ s) over `years`.

    A method sees only the thresholds that need work, as `s`: distinct, increasing, positive and
    finite. The others have the answer 1 or 0, as have all if the table can cost nothing.
    """

    def __init__(self, elt: ELT, s: ArrayLike, years: float) -> None:
        check_table(elt)
        self.years = between("years", years)
        self.asked = numbers("s", s)
        require("s", self.asked, ~np.isnan(self.asked), "a number")
        self._open = (self.asked > 0) & (self.asked < np.inf) & bool(elt._laws)
        self.s = self.asked[self._open]
        self._order: Any = slice(None)
        if (self.s[1:] <= self.s[:-1]).any():
            self.s, self._order = np.unique(self.s, return_inverse=True)

    def spread(self, values: Any, certain: Any, impossible: Any) -> Any:
        """Values for `s`, put back in the caller's order among those that needed no work."""
        spread = np.where(self.asked <= 0, certain, impossible)
        spread[self._open] = np.asarray(values)[self._order]
        spread.flags.writeable = False
        return spread[()]

    def probability(self, logs: Floats, side: int = 0) -> tuple[Any, Any]:
        """Probabilities and their logarithms, rounded up for side +1 and down for -1."""
        logs = np.minimum(logs, 0.0)
        values = np.exp(logs)
        if side:
            values = np.nextafter(values, max(side, 0))
        return self.spread(values, 1.0, 0.0), self.spread(logs, 0.0, -np.inf)

    def result(self, method: str, kind: str, **fields: Any) -> Result:
        return Result(method=method, kind=kind, s=self.asked[()], years=self.years, **fields)

    def bound(self, method: str, logs: Floats, **fields: Any) -> Result:
        logs = (
            Limits(f"the {method} bound", -np.inf, np.zeros(len(logs))).narrow(-np.inf, logs).upper
        )
        # The most negative float stands in for a logarithm that overflowed.
        logs = np.maximum(np.minimum.accumulate(logs), -np.finfo(float).max)
        p, log_p = self.probability(logs, +1)
        fields.update(probability=p, log_probability=log_p, upper=p, log_upper=log_p)
        return self.result(method, "upper bound", **fields)

    def estimate(self, method: str, logs: Floats, **fields: Any) -> Result:
        p, log_p = self.probability(np.minimum.accumulate(logs))
        return self.result(method, "estimate", probability=p, log_probability=log_p, **fields)


def check_table(elt: ELT) -> None:
    if not isinstance(elt, ELT):
        raise InputError(f"elt must be an ELT, not a {type(elt).__name__}")


def follows_paper(recipe: str | None) -> bool:
    return recipe is not None and one_of("recipe", recipe, ("best", "paper")) == "paper"


def law_error(elt: ELT) -> float:
    """A limit on the relative error of the table's moments and MGF."""
    return max((law.error for law in elt._laws), default=0.0)
