"""The same events, under other assumptions about their severities."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model.arguments import at_least_zero, one_of
from ...model.portfolio import for_each_part
from ...model.severity.beta import possible_cv
from ...model.severity.named import ALTERNATIVE_SEVERITIES, SEVERITY_NAMES
from ...model.table import ELT
from ...numerics.arrays import quiet


class PartChange(NamedTuple):
    """The cv and the cap that are given to every loss of one part. None keeps the part's own."""

    cv: float | None = None
    cap: float | None = None


def with_parts_changed(elt: ELT, changes: Mapping[str, PartChange]) -> ELT:
    """The table with each change made to the part of that name, if it has such a part."""

    def changed(name: str, table: ELT) -> ELT:
        return under_assumptions(table, *changes.get(name, PartChange()))

    return for_each_part(elt, changed) if changes.keys() & elt.parts.keys() else elt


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
