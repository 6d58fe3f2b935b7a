"""What all methods share: checking the question, and shaping the answer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.running_bounds import RunningBounds
from ..model.arguments import numbers, one_of, require
from ..model.messages import warn
from ..model.result import Result
from ..model.table import ELT, losses_of
from ..numerics.arrays import Floats

LACKS = "a loss's tail is too fat for it to have"


class ExceedanceQuery:
    """Pr(S ≥ s) over `years`.

    A method sees only the thresholds that need work, as `s`: distinct, increasing, positive and
    finite. The others have the answer 1 or 0, as have all if the table can cost nothing.
    """

    def __init__(self, elt: ELT, s: ArrayLike, years: float) -> None:
        self.losses = losses_of(elt, years)
        self.elt, self.years = elt, self.losses.years
        self.asked = numbers("s", s)
        require("s", self.asked, ~np.isnan(self.asked), "a number")
        self._open = (self.asked > 0) & (self.asked < np.inf) & bool(self.losses.severities)
        self.s, self._order = np.unique(self.asked[self._open], return_inverse=True)

    def require_workable(self) -> None:
        """Refuse a table that is beyond a lattice, unless no threshold needs any work."""
        if len(self.s):
            self.losses.require_workable()

    def spread(self, values: Any, certain: Any, impossible: Any) -> Any:
        """Values for `s`, put back in the caller's order among those that needed no work."""
        spread = np.where(self.asked <= 0, certain, impossible)
        spread[self._open] = np.asarray(values)[self._order]
        spread.flags.writeable = False
        return spread[()]

    def fields(self, name: str, logs: Floats, side: int = 0) -> dict[str, Any]:
        """A probability's field and that of its logarithm, rounded up for side +1 and down for -1."""
        logs = np.minimum(logs, 0.0)
        values = np.nextafter(np.exp(logs), max(side, 0)) if side else np.exp(logs)
        return {name: self.spread(values, 1.0, 0.0), f"log_{name}": self.spread(logs, 0.0, -np.inf)}

    def result(self, method: str, kind: str, **fields: Any) -> Result:
        return Result(method=method, kind=kind, s=self.asked[()], years=self.years, **fields)

    def bound(self, method: str, logs: Floats, **fields: Any) -> Result:
        limits = RunningBounds(f"the {method} bound", -np.inf, np.zeros(len(logs))).narrow(
            -np.inf, logs
        )
        # The most negative float stands in for a logarithm that overflowed.
        logs = np.maximum(np.minimum.accumulate(limits.upper), -np.finfo(float).max)
        fields |= self.fields("upper", logs, +1)
        fields |= {"probability": fields["upper"], "log_probability": fields["log_upper"]}
        return self.result(method, "upper bound", **fields)

    def lacks(self, method: str, what: str) -> None:
        """Warn that a bound is 1 because something that it needs does not exist."""
        if len(self.s):
            warn(
                f"{LACKS} {what}, so the {method} bound is 1. Capping each loss at s leaves "
                "Pr(S ≥ s) as it is, and gives every moment back; or use bracket"
            )

    def estimate(self, method: str, logs: Floats, **fields: Any) -> Result:
        fields |= self.fields("probability", np.minimum.accumulate(logs))
        return self.result(method, "estimate", **fields)


def follows_paper(recipe: str | None) -> bool:
    return recipe is not None and one_of("recipe", recipe, ("best", "paper")) == "paper"
