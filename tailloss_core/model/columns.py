"""A table's columns: what they must satisfy, and which law each row then has."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import Floats, Ints, quiet
from ..numerics.rounding import AMOUNT_RTOL
from .arguments import one_of, require
from .messages import InputError
from .severity.base import Severity, common, one_or_each
from .severity.beta import Beta, admits_beta, beta_shape, too_spread
from .severity.fixed import Fixed
from .severity.gamma import Gamma, ScaledGamma
from .severity.lognormal import Lognormal, ScaledLognormal
from .severity.pareto import Pareto, ScaledPareto
from .severity.scaled import quickest
from .severity.scipy_severity import ScipySeverity

FAT_LAWS = ("lognormal", "pareto")
LAWS = ("gamma", *FAT_LAWS)
GIVEN = "given"  # the `law` of a table from `ELT.from_distributions`


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of a table. `survivals` are those of SciPy's laws, if the table was made of such."""

    rate: Floats
    loss: Floats
    cv: Floats
    cap: Floats
    floor: Floats
    exposure: Floats
    law: str
    survivals: NDArray[Any] | None

    def take(self, index: Ints) -> Rows:
        survivals = None if self.survivals is None else self.survivals[index]
        names = "rate", "loss", "cv", "cap", "floor", "exposure"
        return Rows(
            **{n: getattr(self, n)[index] for n in names}, law=self.law, survivals=survivals
        )

    @quiet
    def by_severity(self) -> list[tuple[Any, Severity]]:
        """The rows that can cost something, as a mask and a law for each kind. True means all.

        An all-or-nothing row with a floor is of two kinds, with a part of its rate in each.
        """
        if not len(self.rate):
            return []
        # A column with one value stays one number, so that plain tables skip most of the work.
        cv, cap, floor, exposure = map(one_or_each, (self.cv, self.cap, self.floor, self.exposure))
        clipped = ((floor > 0) | (cap < np.inf)).any()
        amount = np.clip(self.loss, floor, cap) if clipped else self.loss
        live = _positive(self.rate) & _positive(amount)
        # A spread that floating point cannot tell from none is none.
        random = (
            live & _positive(self.loss) & ((cv > AMOUNT_RTOL) & (floor < cap) & (floor < exposure))
        )
        limited = random & np.isfinite(exposure)
        kinds = [(live & ~random, Fixed(self.rate, amount)), (random & ~limited, self._free(cv))]
        if limited.any():
            kinds += self._limited(limited, cv, exposure)
        kinds = [(rows, law if rows.all() else law.take(rows)) for rows, law in kinds if rows.any()]
        return [
            (rows, quickest(law, (ScaledGamma, ScaledLognormal, ScaledPareto)))
            for rows, law in kinds
        ]

    def _free(self, cv: Any) -> Severity:
        """Every row as a random loss without an exposure."""
        shared, rows = (self.rate, self.loss, self.floor, self.cap), len(self.rate)
        if self.survivals is not None:
            return ScipySeverity(*shared, self.survivals)
        if self.law == "lognormal":
            return Lognormal(*shared, np.broadcast_to(1 / np.log1p(cv**2), rows))
        if self.law == "pareto":
            beyond_two = np.broadcast_to(2 / ((cv - 1) * (cv + 1)), rows)
            return Pareto(*shared, np.broadcast_to(1.0, rows), beyond_two)
        return Gamma(*shared, np.broadcast_to(1 / cv**2, rows))

    def _limited(self, limited: Any, cv: Any, exposure: Any) -> list[tuple[Any, Severity]]:
        """The random losses that have an exposure."""
        beta = limited & admits_beta(self.loss, cv, exposure)
        shape = beta_shape(self.loss, cv, exposure)
        other = shape * ((exposure - self.loss) / self.loss)
        shared = self.rate, self.loss, self.floor, self.cap
        kinds: list[tuple[Any, Severity]] = [(beta, Beta(*shared, shape, other, self.exposure))]
        # The rest are all or nothing, and each outcome is an event of its own.
        for outcome, share in ((self.exposure, self.loss), (0, exposure - self.loss)):
            rate, amount = self.rate * (share / exposure), np.clip(outcome, self.floor, self.cap)
            kinds.append((limited & ~beta & (rate > 0) & (amount > 0), Fixed(rate, amount)))
        return kinds


def _positive(values: Floats) -> Any:
    return np.True_ if values.min() > 0 else values > 0


def check_columns(columns: dict[str, Floats], law: str) -> None:
    rate, loss, cv, cap, floor, exposure, rate_cv = columns.values()
    for name in ("rate", "loss", "cv", "floor", "rate_cv"):
        values = columns[name]
        require(name, values, (values >= 0) & (values < np.inf), "finite and at least 0")
    require("cv", cv, cv <= 1e6, "at most 1e6")
    require("rate_cv", rate_cv, rate_cv <= 1e3, "at most 1000")
    require("cap", cap, cap >= 0, "at least 0")
    require("floor", floor, floor <= cap, "at most the cap")
    require("exposure", exposure, exposure >= 0, "at least 0")
    if rate.sum() == np.inf:
        raise InputError("rate must have a finite sum")
    if one_of("law", law, LAWS) in FAT_LAWS:
        rule = f"left out for law={law!r}, as it makes a Beta (a cap limits any law)"
        require("exposure", exposure, exposure == np.inf, rule)
    if law == "pareto":  # beside Pareto losses, a cv of 0 is still a fixed one
        require("cv", cv, (cv > 1) | ((cv == 0) & (cv > 1).any()), "above 1 for a Pareto")
    if np.isfinite(exposure).any():
        require("loss", loss, loss <= exposure, "at most the exposure")
        rule = "at most sqrt(exposure / loss - 1) for a Beta to exist"
        require("cv", cv, ~too_spread(loss, cv, exposure), rule)


def group_numbers(group: NDArray[Any] | None, rate_cv: Floats) -> Ints:
    """For each row, the first row of its group. A group must have one `rate_cv`."""
    first = np.broadcast_to(np.int64(0), len(rate_cv))
    if group is not None:
        labels = group if group.dtype.kind in "biu" else group.astype(str)
        for row in np.flatnonzero(labels is not group and np.isin(labels, ["None", "<NA>", "nan"])):
            if not isinstance(group[row], str):
                raise InputError(f"group must be a label, but row {row} has none")
        _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
        first = firsts[numbers]
    if len(rate_cv) and not common(rate_cv) and (odd := rate_cv != rate_cv[first]).any():
        row = odd.argmax()
        whose = "without a group, all events are one" if group is None else f"group {group[row]}"
        raise InputError(
            f"rate_cv must be constant within a group, but row {first[row]} is "
            f"{rate_cv[first[row]]:g} and row {row} is {rate_cv[row]:g} ({whose})"
        )
    return first
