"""Reading a result of `compare`: its conclusion, its sampling bounds, and what needs explaining."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.ep_curve import MEASURES
from ...model.messages import Message
from ...numerics.interval import Interval

if TYPE_CHECKING:
    import pandas as pd

# Without the notes that have these codes, the conclusion of a comparison would mislead.
CAVEAT_CODES = frozenset(
    {
        "sampling-error-unknown",
        "verdict-at-fewest-years",
        "not-like-with-like",
        "only-one-has-uncertainty",
        "units-may-differ",
    }
)
# If every loss differs from the other's by more than this factor, their units may differ.
SUSPICIOUS_LOSS_RATIO = 100


class SamplingBounds(NamedTuple):
    """Bounds that allow for the sampling error of the other, at each return period.

    `whose` is "other" for bounds on the other's true quantile, and "expected" for bounds on where
    the other would put its quantile if the table were right. It is the prefix of their columns.
    """

    whose: str
    bounds: Interval


def sampling_bounds(frame: pd.DataFrame, measure: str) -> SamplingBounds | None:
    """The bounds that a result of `compare` has for "aep" or "oep", if it has any."""
    for whose in ("other", "expected"):
        lower = frame.get(f"{whose}_{measure}_lower")
        if lower is not None and lower.notna().any():
            return SamplingBounds(whose, Interval(lower, frame[f"{whose}_{measure}_upper"]))
    return None


def conclusion(frame: pd.DataFrame, *, starts_sentence: bool = True) -> Message:
    """A result of `compare` in one sentence, or in the last clause of one."""
    judged = frame.index[frame["verdict"] != "unknown"]
    differing = frame.index[frame["verdict"] == "differs"]
    fields = {
        "verb": "differ" if len(differing) else "agree",
        "count": len(judged),
        "which": " that could be judged" if len(judged) < len(frame) else "",
    }
    if not len(judged):
        template = "whether the two agree cannot be told."
    elif 0 < len(differing) < len(judged):
        template = "the two differ at {periods}, and agree at the other periods{which}."
        fields["periods"] = list_periods(differing)
    elif len(judged) <= 2:
        template = "the two {verb} at {periods}."
        fields["periods"] = list_periods(judged)
    else:
        template = "the two {verb} at all {count} return periods{which}."
    return Message("conclusion", template.capitalize() if starts_sentence else template, **fields)


def explanations(frame: pd.DataFrame) -> list[Message]:
    """Notes on any difference that the columns do not make plain."""
    notes = []
    quantiles_agree = (frame["aep_verdict"] != "differs") & (frame["oep_verdict"] != "differs")
    only_tvar = frame.index[(frame["verdict"] == "differs") & quantiles_agree]
    if len(only_tvar):
        template = "At {periods}, only a TVaR differs."
        notes.append(Message("only-tvar-differs", template, periods=list_periods(only_tvar)))

    ratios = np.concatenate([frame[f"other_{name}"] / frame[name] for name in MEASURES])
    decades_apart = np.abs(np.log10(ratios[np.isfinite(ratios) & (ratios > 0)]))
    if len(decades_apart) and decades_apart.min() > np.log10(SUSPICIOUS_LOSS_RATIO):
        template = "Every loss is out by a factor above {factor}: the units may differ."
        notes.append(Message("units-may-differ", template, factor=SUSPICIOUS_LOSS_RATIO))
    return notes


def list_periods(periods: ArrayLike) -> str:
    """Some return periods in a phrase.

    >>> list_periods([1000, 5, 200])
    '5, 200 and 1,000 years'
    """
    *others, last = (f"{period:,.10g}" for period in np.unique(periods))
    return f"{', '.join(others)} and {last} years" if others else f"{last} years"
