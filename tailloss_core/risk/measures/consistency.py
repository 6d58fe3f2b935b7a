"""Keeping answers from contradicting each other.

Each answer is found to a tolerance of its own, so two that are close can come out in an order that
is impossible. Here a bound is tightened by what the others prove, and an estimate is moved, within
its bounds, until every known order holds.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.result import Result
from ...numerics.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

# Each measure, with those that it cannot be below. The smaller ones come first.
AT_LEAST = {"oep": [], "aep": ["oep"], "oep_tvar": ["oep"], "aep_tvar": ["aep", "oep_tvar"]}


def common_part(guaranteed: Floats, simulated: Floats) -> Floats:
    """What a simulated interval shares with a guaranteed one.

    If they share nothing, the simulation has missed, as a 95% interval sometimes does. The truth is
    then likely to be near the bound that was missed, so the interval is stretched to its reflection in
    that bound, and cut there.
    """
    lower, upper = simulated
    too_low, too_high = upper < guaranteed[0], lower > guaranteed[1]
    lower, upper = (
        np.where(too_high, 2 * guaranteed[1] - upper, lower),
        np.where(too_low, 2 * guaranteed[0] - lower, upper),
    )
    return np.array([np.fmax(guaranteed[0], lower), np.fmin(guaranteed[1], upper)])


def bounds_of(frame: pd.DataFrame, name: str) -> Floats:
    """A measure's lower and upper bounds. An OEP is computed directly, and stands for both."""
    return np.array([frame.get(f"{name}_{end}", frame[name]) for end in ("lower", "upper")])


def within_bounds(estimate: Result, guaranteed: Floats) -> Result:
    """A simulated probability and its interval, moved within a lower and an upper bound."""
    lower, upper = common_part(guaranteed, np.array([estimate.lower, estimate.upper]))
    probability = np.clip(estimate.probability, lower, upper)
    values = {"probability": probability, "lower": lower, "upper": upper}
    return _with(estimate, values | {f"log_{name}": np.log(x) for name, x in values.items()})


def at_most(part: Result, whole: Result) -> Result:
    """The chance that a part of the total reaches s, which cannot be above that of the whole."""
    values = {}
    for log in ("", "log_"):
        for name, ceiling in (("upper",) * 2, ("probability",) * 2, ("lower", "probability")):
            values[log + name] = np.minimum(
                getattr(part, log + name), getattr(whole, log + ceiling)
            )
    return _with(part, values)


def _with(result: Result, values: dict[str, Any]) -> Result:
    fields: dict[str, Any] = {}
    for name, value in values.items():
        array = np.array(value)
        array.flags.writeable = False
        fields[name] = array[()]
    return replace(result, **fields)


def in_order(frame: pd.DataFrame, largest: float) -> pd.DataFrame:
    """Losses by return period, in every order that must hold.

    They rise with the period, an AEP is at least its OEP, a TVaR is at least its quantile, and no
    single loss is above the `largest` that is possible.
    """
    order = np.argsort(frame.index.to_numpy(), kind="stable")
    columns = {name: frame[name].to_numpy()[order] for name in frame}
    ceilings = _ceilings(columns, largest)
    for name, smaller in AT_LEAST.items():
        value = np.max([columns[n] for n in (name, *smaller)], axis=0)
        if f"{name}_lower" in columns:
            known = [columns[f"{n}_lower"] for n in (name, *smaller) if f"{n}_lower" in columns]
            lower = np.maximum.accumulate(np.max(known, axis=0))
            columns[f"{name}_lower"] = np.minimum(lower, ceilings[name])
            columns[f"{name}_upper"] = ceilings[name]
            value = np.maximum(value, lower)
        columns[name] = np.minimum(np.maximum.accumulate(value), ceilings[name])
    places = np.argsort(order)
    return frame.assign(**{name: values[places] for name, values in columns.items()})


def _ceilings(columns: dict[str, Floats], largest: float) -> dict[str, Floats]:
    """The least upper bound on each measure, from its own and from those on the larger measures."""
    ceilings: dict[str, Floats] = {}
    for name in reversed(AT_LEAST):
        ceiling = columns.get(f"{name}_upper", np.full(len(columns[name]), np.inf))
        for larger in (n for n in AT_LEAST if name in AT_LEAST[n]):
            ceiling = np.minimum(ceiling, ceilings[larger])
        ceiling = np.minimum(ceiling, largest) if name.startswith("oep") else ceiling
        ceilings[name] = np.minimum.accumulate(ceiling[::-1])[::-1]
    return ceilings


def no_more_than(part: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """Losses by return period of a part of each loss, which cannot be above those of the whole."""
    part = part.copy()
    for name in AT_LEAST:
        estimate = whole[name].to_numpy()
        upper = bounds_of(whole, name)[1]
        for column, ceiling in (
            (name, estimate),
            (f"{name}_lower", estimate),
            (f"{name}_upper", upper),
        ):
            if column in part:
                part[column] = np.minimum(part[column].to_numpy(), ceiling)
    return part


def no_less_than(whole: pd.DataFrame, part: pd.DataFrame) -> pd.DataFrame:
    """The mirror image: no estimate is below that of a part. Each interval is widened to hold it."""
    whole, order = whole.copy(), np.argsort(whole.index.to_numpy(), kind="stable")
    for name, smaller in AT_LEAST.items():
        least = part[[name, *smaller]].to_numpy().max(axis=1)
        least[order] = np.maximum.accumulate(least[order])
        for column in (name, f"{name}_upper"):
            whole[column] = np.maximum(whole[column].to_numpy(), least)
    return whole
