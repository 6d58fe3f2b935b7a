"""What all methods share: checking the question, and shaping the answer."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..guaranteed.running_bounds import RunningBounds
from ..model.arguments import numbers, one_of, require
from ..model.messages import Message, warn
from ..model.result import Result
from ..model.table import ELT, losses_of
from ..numerics.arrays import Floats, make_read_only
from ..numerics.interval import Interval


class ExceedanceQuery:
    """The question Pr(S ≥ s) over some `years`, with its arguments checked.

    Attributes
    ----------
    asked
        The thresholds as the caller gave them.
    s
        Those that need work: distinct, increasing, positive and finite. A method sees only these. The
        others have the answer 1 or 0, as have all if the table can cost nothing.
    losses
        The table's losses over the period.
    """

    def __init__(self, elt: ELT, s: ArrayLike, years: float) -> None:
        self.elt = elt
        self.losses = losses_of(elt, years)
        self.years = self.losses.years
        self.asked = numbers("s", s)
        require("s", self.asked, ~np.isnan(self.asked), "a number")
        self._needs_work = (self.asked > 0) & (self.asked < np.inf) & bool(self.losses.severities)
        self.s, self._place_in_s = np.unique(self.asked[self._needs_work], return_inverse=True)

    def require_workable(self) -> None:
        """Refuse a table that is beyond a lattice, unless no threshold needs any work."""
        if len(self.s):
            self.losses.require_workable()

    def as_asked(self, values: Any, if_certain: Any, if_impossible: Any) -> Any:
        """Values for `s`, put back in the caller's order among the thresholds that needed no work."""
        result = np.where(self.asked <= 0, if_certain, if_impossible)
        result[self._needs_work] = np.asarray(values)[self._place_in_s]
        make_read_only(result)
        return result[()]

    def probability_fields(self, name: str, logs: Floats, side: int = 0) -> dict[str, Any]:
        """A result's field for a probability, and that for its logarithm.

        The probability is rounded up for `side` +1, and down for -1.
        """
        logs = np.minimum(logs, 0.0)
        values = np.nextafter(np.exp(logs), max(side, 0)) if side else np.exp(logs)
        return {
            name: self.as_asked(values, 1.0, 0.0),
            f"log_{name}": self.as_asked(logs, 0.0, -np.inf),
        }

    def result(self, method: str, kind: str, **fields: Any) -> Result:
        """A result with the question's own fields, and those that are given."""
        return Result(method=method, kind=kind, s=self.asked[()], years=self.years, **fields)

    def bound(self, method: str, logs: Floats, **fields: Any) -> Result:
        """The result for some log upper bounds, after the last check."""
        checked = RunningBounds(f"the {method} bound", Interval(-np.inf, np.zeros(len(logs))))
        checked.narrow(Interval(-np.inf, logs))
        # A bound also holds at every higher threshold. The most negative float takes the place of a
        # logarithm that overflowed.
        logs = np.maximum(np.minimum.accumulate(checked.upper), -np.finfo(float).max)
        fields |= self.probability_fields("upper", logs, +1)
        fields |= {"probability": fields["upper"], "log_probability": fields["log_upper"]}
        return self.result(method, "upper bound", **fields)

    def estimate(self, method: str, logs: Floats, **fields: Any) -> Result:
        """The result for some log estimates, which are kept from rising with the threshold."""
        fields |= self.probability_fields("probability", np.minimum.accumulate(logs))
        return self.result(method, "estimate", **fields)

    def warn_of_missing(self, what: str, method: str) -> None:
        """Warn that a bound is 1, because a moment or a function that it needs does not exist."""
        if len(self.s):
            template = (
                "a loss's tail is too heavy for it to have {what}, so the {method} bound is 1. Capping "
                "each loss at s leaves Pr(S ≥ s) as it is, and gives every moment back; or use bracket"
            )
            warn(Message("no-moment", template, what=what, method=method))


def follows_paper(recipe: str | None) -> bool:
    """Whether a caller's `recipe` asks for the Appendix's."""
    return recipe is not None and one_of("recipe", recipe, ("best", "paper")) == "paper"
