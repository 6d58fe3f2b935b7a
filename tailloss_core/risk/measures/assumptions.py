"""The same events, under other assumptions about their severities."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model.arguments import at_least_zero, one_of
from ...model.portfolio import for_each_part
from ...model.severity.beta import possible_cv
from ...model.severity.named import ALTERNATIVE_SEVERITIES, SEVERITY_NAMES
from ...model.table import ELT
from ...numerics.arrays import quiet


class PartChange(NamedTuple):
    """The cv and the cap that are given to every loss of a part. None leaves it as it is."""

    cv: float | None = None
    cap: float | None = None


def with_changes_by_part(elt: ELT, common: PartChange, own: Mapping[str, PartChange]) -> ELT:
    """The table with the `common` cv and cap, except in the parts that have their `own`."""
    if not own:
        return under_assumptions(elt, *common)
    return for_each_part(
        elt, lambda name, table: under_assumptions(table, *change_of_part(name, common, own))
    )


def change_of_part(part: str, common: PartChange, own: Mapping[str, PartChange]) -> PartChange:
    """The cv and the cap that a part is given. Each is its own, or else the common one."""
    change = own.get(part_named_by(part, own), PartChange())
    return PartChange(
        cv=common.cv if change.cv is None else change.cv,
        cap=common.cap if change.cap is None else change.cap,
    )


def part_named_by(part: str, names: Collection[str]) -> str:
    """The one of some names that is a part's own, or that of the portfolio it came from; else ""."""
    return max((name for name in names if f"{part}: ".startswith(f"{name}: ")), key=len, default="")


@quiet
def under_assumptions(
    elt: ELT, cv: float | None = None, cap: float | None = None, law: str | None = None
) -> ELT:
    """The table with another cv, cap or named severity (`law`). None keeps the table's own.

    No loss gets a larger cv than its exposure allows. A heavy-tailed severity takes the place of the
    Betas too, so it removes the exposures. A cv of 0 is a fixed loss, whatever the severity.
    """
    if cv is None and cap is None and law is None:
        return elt
    # A bad value is no fault of any one part, so it is refused before the parts are changed.
    cv = None if cv is None else at_least_zero("cv", cv)
    law = None if law is None else one_of("law", law, SEVERITY_NAMES)
    return for_each_part(elt, lambda _, table: _changed(table, cv, cap, law))


def _changed(elt: ELT, cv: float | None, cap: float | None, law: str | None) -> ELT:
    changes: dict[str, Any] = {}
    exposure = elt.exposure
    if cap is not None:
        changes["cap"] = cap
    if law is not None:
        changes["law"] = law
        if law in ALTERNATIVE_SEVERITIES:
            changes["exposure"] = None
            exposure = np.full(len(elt), np.inf)
    if cv is not None:
        changes["cv"] = possible_cv(elt.loss, cv, exposure)
        if cv == 0:
            changes["law"] = "gamma"
    return elt.replace(**changes)
