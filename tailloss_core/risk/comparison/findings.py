"""Reading a result of `compare`: its conclusion, its sampling bounds, and what needs explaining."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.ep_curve import MEASURES
from ...model.formatting import counted, percent_at_most
from ...model.messages import Message
from ...numerics.interval import Interval
from ..backtesting.dispersion import SIGNIFICANCE_LEVEL

if TYPE_CHECKING:
    import pandas as pd

# Without the notes that have these codes, the conclusion of a comparison would mislead.
CAVEAT_CODES = frozenset(
    {
        "could-miss",
        "sampling-error-unknown",
        "verdict-at-fewest-years",
        "not-like-with-like",
        "only-one-has-uncertainty",
        "units-may-differ",
    }
)
# If every loss differs from the other's by more than this factor, their units may differ.
SUSPICIOUS_LOSS_RATIO = 100
# Amounts within this relative distance are equal. Ours are known no better, and a file's are rounded.
AGREEMENT_RTOL = 1e-3
# What a curve could hide is stated at the return period nearest to this, which is the regulator's.
QUOTED_RETURN_PERIOD = 200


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


def overall_verdict(frame: pd.DataFrame) -> str:
    """The verdict of all the rows of a result of `compare`, and of its back-test if it has one."""
    verdicts = {*frame["verdict"], frame.attrs.get("backtest", {}).get("verdict")}
    return next((verdict for verdict in ("differs", "agrees") if verdict in verdicts), "unknown")


def conclusion(frame: pd.DataFrame, *, starts_sentence: bool = True) -> Message:
    """A result of `compare` in one sentence, or in the last clause of one.

    It has the word "agree" only if no test rejects, and then says how far the evidence goes.
    """
    judged = frame.index[frame["verdict"] != "unknown"]
    differing = frame.index[frame["verdict"] == "differs"]
    fields: dict[str, Any] = {"where": _where(differing if len(differing) else judged, frame)}
    backtest = frame.attrs.get("backtest")
    if backtest and backtest["verdict"] == "differs":
        (finding,) = (note for note in frame.attrs["notes"] if note.code == "backtest-differs")
        template = "The two differ. {evidence}"
        if len(differing):
            template += " The losses also differ{where}."
        return Message("conclusion", template, **fields, evidence=finding.fields["evidence"])
    if len(differing):
        template = "the two differ{where}."
    elif backtest:
        fields["years"] = counted(backtest["years"], "year")
        template = "the two agree{where}, as far as {years} can show."
        if _doubts_poisson_counts(backtest):
            template = (
                "as far as {years} can show, the losses do not differ, but the counts are in doubt."
            )
    elif not len(judged):
        template = "whether the two agree cannot be told."
    else:
        fields["accuracy"] = _accuracy(frame.loc[frame["verdict"] != "unknown"])
        template = "the two agree{where}, {accuracy}."
    return Message("conclusion", template.capitalize() if starts_sentence else template, **fields)


def further_notes(frame: pd.DataFrame) -> list[Message]:
    """The notes of a result of `compare`, without any that its conclusion repeats."""
    repeated = ("conclusion", "backtest-differs")
    return [note for note in frame.attrs["notes"] if note.code not in repeated]


def _where(periods: pd.Index, frame: pd.DataFrame) -> str:
    """Some of the return periods of a comparison, in words that follow a verb."""
    judged = (frame["verdict"] != "unknown").sum()
    if not len(periods):
        return ""
    if len(periods) < judged or judged <= 2:
        return f" at {list_periods(periods)}"
    which = " that could be judged" if judged < len(frame) else ""
    return f" at all {judged} return periods{which}"


def _doubts_poisson_counts(backtest: dict[str, Any]) -> bool:
    """Whether the dispersion is significant by itself, though not at its share of the back-test's level."""
    tests = (test for test in backtest["tests"] if test["test"] == "dispersion")
    return any(test["p_value"] < SIGNIFICANCE_LEVEL for test in tests)


def _accuracy(judged: pd.DataFrame) -> str:
    """How large a difference could be hidden in rows that agree with a curve or with a second table."""
    if "expected_aep_lower" not in judged:
        return f"to within {AGREEMENT_RTOL:.1%}"
    measure = "aep" if judged["expected_aep_lower"].notna().any() else "oep"
    rows = judged[judged[f"expected_{measure}_lower"].notna() & (judged[measure] > 0)]
    if rows.empty:
        return "but the table has no loss there, so little is tested"
    periods = rows.index.to_numpy(float)
    nearest = np.argmin(np.abs(np.log(periods / QUOTED_RETURN_PERIOD)))
    row = rows.iloc[nearest]
    fall = 1 - row[f"expected_{measure}_lower"] / row[measure]
    rise = row[f"expected_{measure}_upper"] / row[measure] - 1
    return (
        f"though at {list_periods(periods[nearest])} chance could hide a loss that is lower by "
        f"{percent_at_most(fall)} or higher by {percent_at_most(rise)}"
    )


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
