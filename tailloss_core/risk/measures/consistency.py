"""Keeping answers from contradicting each other.

Each answer is found to a tolerance of its own, so two that are close can come out in an order that
is impossible. Here a bound is tightened by what the others prove, and an estimate is moved, within
its bounds, until every known order holds.

A table of losses by return period has a column for each measure, such as `aep`. A measure's bounds,
if it has any, are in two more columns, such as `aep_lower` and `aep_upper`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.result import Result
from ...numerics.arrays import Floats, make_read_only
from ...numerics.interval import Interval

if TYPE_CHECKING:
    import pandas as pd

# Each measure is listed with those that it cannot be below. The smaller measures come first.
SMALLER_MEASURES = {"oep": [], "aep": ["oep"], "oep_tvar": ["oep"], "aep_tvar": ["aep", "oep_tvar"]}
# These measures are of a period's largest loss, and not of its total.
LARGEST_LOSS_MEASURES = ("oep", "oep_tvar")


def intersect_simulated(guaranteed: Interval, simulated: Interval) -> Interval:
    """The part of a confidence interval that lies within guaranteed bounds.

    If none does, the simulation has missed, as a 95% interval sometimes will. The truth is then likely
    to be near the bound that was missed, so the interval is stretched to its reflection in that bound,
    and cut there.
    """
    too_high = simulated.lower > guaranteed.upper
    too_low = simulated.upper < guaranteed.lower
    lower = np.where(too_high, 2 * guaranteed.upper - simulated.upper, simulated.lower)
    upper = np.where(too_low, 2 * guaranteed.lower - simulated.lower, simulated.upper)
    return Interval(np.fmax(guaranteed.lower, lower), np.fmin(guaranteed.upper, upper))


def probability_within(simulated: Result, guaranteed: Interval) -> Result:
    """A simulated probability and its confidence interval, moved within guaranteed bounds."""
    lower, upper = intersect_simulated(guaranteed, Interval(simulated.lower, simulated.upper))
    probability = np.clip(simulated.probability, lower, upper)
    values = {"probability": probability, "lower": lower, "upper": upper}
    logs = {f"log_{name}": np.log(value) for name, value in values.items()}
    return _with_fields(simulated, values | logs)


def probability_at_most(part: Result, whole: Result) -> Result:
    """The probability that a part of the total reaches s, cut down to that for the whole.

    The part's lower bound is cut to the whole's estimate, so that it stays below its own estimate.
    """
    return _with_fields(
        part,
        {
            "lower": np.minimum(part.lower, whole.probability),
            "probability": np.minimum(part.probability, whole.probability),
            "upper": np.minimum(part.upper, whole.upper),
            "log_lower": np.minimum(part.log_lower, whole.log_probability),
            "log_probability": np.minimum(part.log_probability, whole.log_probability),
            "log_upper": np.minimum(part.log_upper, whole.log_upper),
        },
    )


def _with_fields(result: Result, values: dict[str, Any]) -> Result:
    """The result with some fields replaced, each by a number or a read-only array."""
    fields: dict[str, Any] = {}
    for name, value in values.items():
        array = np.array(value)
        make_read_only(array)
        fields[name] = array[()]
    return replace(result, **fields)


def measure_bounds(frame: pd.DataFrame, measure: str) -> Interval:
    """A measure's bounds at each return period. An OEP that has none stands for both."""
    lower = frame.get(f"{measure}_lower", frame[measure])
    upper = frame.get(f"{measure}_upper", frame[measure])
    return Interval(np.array(lower), np.array(upper))


def measures_in_order(frame: pd.DataFrame, largest_loss: float) -> pd.DataFrame:
    """Losses by return period, in every order that must hold.

    They rise with the period, an AEP is at least its OEP, a TVaR is at least its quantile, and no
    single loss is above the largest that is possible.
    """
    by_period = np.argsort(frame.index.to_numpy(), kind="stable")
    columns = {name: frame[name].to_numpy()[by_period] for name in frame}
    ceilings = _tightest_upper_bounds(columns, largest_loss)
    for measure, smaller in SMALLER_MEASURES.items():
        no_larger = [measure, *smaller]
        estimate = np.max([columns[name] for name in no_larger], axis=0)
        if f"{measure}_lower" in columns:
            # A lower bound on a smaller measure, or at a shorter period, is one on this too.
            known = [columns[f"{name}_lower"] for name in no_larger if f"{name}_lower" in columns]
            lower = np.maximum.accumulate(np.max(known, axis=0))
            columns[f"{measure}_lower"] = np.minimum(lower, ceilings[measure])
            columns[f"{measure}_upper"] = ceilings[measure]
            estimate = np.maximum(estimate, lower)
        columns[measure] = np.minimum(np.maximum.accumulate(estimate), ceilings[measure])
    as_asked = np.argsort(by_period)
    return frame.assign(**{name: values[as_asked] for name, values in columns.items()})


def _tightest_upper_bounds(columns: dict[str, Floats], largest_loss: float) -> dict[str, Floats]:
    """An upper bound on each measure, at increasing return periods.

    An upper bound on a larger measure, or at a longer period, is one on this measure too.
    """
    ceilings: dict[str, Floats] = {}
    for measure in reversed(SMALLER_MEASURES):
        ceiling = columns.get(f"{measure}_upper", np.full(len(columns[measure]), np.inf))
        for larger, its_smaller in SMALLER_MEASURES.items():
            if measure in its_smaller:
                ceiling = np.minimum(ceiling, ceilings[larger])
        if measure in LARGEST_LOSS_MEASURES:
            ceiling = np.minimum(ceiling, largest_loss)
        ceilings[measure] = np.minimum.accumulate(ceiling[::-1])[::-1]
    return ceilings


def measures_at_most(part: pd.DataFrame, whole: pd.DataFrame) -> pd.DataFrame:
    """Losses by return period for a part of each loss, cut down to those for the whole."""
    part = part.copy()
    for measure in SMALLER_MEASURES:
        estimate = whole[measure].to_numpy()
        ceilings = {
            measure: estimate,
            f"{measure}_lower": estimate,
            f"{measure}_upper": measure_bounds(whole, measure).upper,
        }
        for column, ceiling in ceilings.items():
            if column in part:
                part[column] = np.minimum(part[column].to_numpy(), ceiling)
    return part


def measures_at_least(whole: pd.DataFrame, part: pd.DataFrame) -> pd.DataFrame:
    """Losses by return period, with each estimate raised to that for a part of each loss.

    An interval is widened, where need be, to hold its new estimate.
    """
    whole = whole.copy()
    by_period = np.argsort(whole.index.to_numpy(), kind="stable")
    for measure, smaller in SMALLER_MEASURES.items():
        floor = part[[measure, *smaller]].to_numpy().max(axis=1)
        floor[by_period] = np.maximum.accumulate(floor[by_period])
        for column in (measure, f"{measure}_upper"):
            whole[column] = np.maximum(whole[column].to_numpy(), floor)
    return whole
