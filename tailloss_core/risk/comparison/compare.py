"""A table's return periods beside a model's simulated years, its curve, or a second table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import between, numbers, require
from ...model.messages import InputError, Message
from ...model.table import ELT, losses_of
from ...model.years import MEASURES, PERIODS, Years, by_period, checked_periods
from ...numerics.arrays import Mask, quiet
from ..measures.return_periods import return_periods
from .basis import like_with_like
from .sides import LONGEST, QUANTILES, TIE, Side, beside_curve, beside_table, beside_years, in_years

if TYPE_CHECKING:
    import pandas as pd

FEW_POINTS = 20  # a curve with no more is compared at its own return periods
OTHER_UNIT = 100
VERDICTS = np.array(["unknown", "agrees", "differs"])  # each outranks those before it


@quiet
def compare(
    elt: ELT,
    other: Any,
    periods: ArrayLike | None = None,
    *,
    basis: str | None = None,
    confidence: float = 0.95,
    years: float = 1,
) -> pd.DataFrame:
    """Whether a table agrees with simulated years, with a curve, or with an earlier table.

    Each row has `aep`, `oep` and their TVaR, the same for the other as `other_aep` and so on, and a
    `verdict`. That is "differs" if the AEP or the OEP is further off than chance explains, "agrees"
    if neither is, and "unknown" if the other's sampling error cannot be told. If the table made the
    years, then with a chance of at least `confidence` no row differs. `aep_verdict` and
    `oep_verdict` tell the two apart, and `attrs["notes"]` explains the result.

    Years have limits of their own, as `other_aep_lower` and so on. A curve must lie within those
    that so many years of the table would give, as `expected_aep_lower` and so on.

    Two tables have no sampling error, and agree if all four losses are within 0.1%. The columns
    `from_rates`, `from_losses` and so on then add up to `aep - other_aep`.

    Args:
        other: What `read_years` or `read_curve` gives, or an `ELT`.
        periods: The return periods: by default 2 to 1000, or a short curve's own.
        basis: "means" fixes each loss at its mean, and "full" keeps its law. By default the table
            follows the other's file. The column `basis` says which was compared.
        years: The length of the period, for two tables.

    >>> simulated = Years([0] * 60 + [100] * 30 + [200] * 10)
    >>> for rate in (0.5, 2):
    ...     print(compare(ELT([rate], [100]), simulated, [5, 500])["verdict"].tolist())
    ['agrees', 'unknown']
    ['differs', 'unknown']
    """
    import pandas as pd

    if not isinstance(other, ELT | Years | pd.DataFrame):
        raise InputError(
            f"other must be an ELT, or what read_years or read_curve gives, not a {type(other).__name__}"
        )
    if losses_of(elt, years).years != 1 and not isinstance(other, ELT):
        raise InputError("years must be 1, as simulated years and their curves are of one year")
    risk = 1 - between("confidence", confidence, 0, 1)
    other = _checked_curve(other) if isinstance(other, pd.DataFrame) else other
    asked = checked_periods(_default_periods(other) if periods is None else periods)
    elt, other, basis, notes = like_with_like(elt, other, basis)
    ours = return_periods(elt, asked, years=years)
    if isinstance(other, ELT):
        side = beside_table(elt, other, asked, years, ours)
    elif isinstance(other, Years):
        side = beside_years(elt, other, asked, risk)
    else:
        side = beside_curve(elt, other, asked, risk)
        side.notes += _at_the_fewest(elt, other, ours, risk)
    frame = by_period(_columns(ours, side) | {"basis": basis}, asked)
    frame.attrs["notes"] = notes + side.notes + _explanations(frame)
    return frame


def _explanations(frame: pd.DataFrame) -> list[str]:
    """Of a difference that the columns do not make plain."""
    notes, quantiles = [], frame[[f"{name}_verdict" for name in QUANTILES]]
    if (hidden := (frame["verdict"] == "differs") & (quantiles != "differs").all(axis=1)).any():
        notes.append(f"At {in_years(frame.index[hidden])}, only a TVaR differs.")
    ratios = np.concatenate([frame[f"other_{name}"] / frame[name] for name in MEASURES])
    ratios = np.abs(np.log10(ratios[np.isfinite(ratios) & (ratios > 0)]))
    if len(ratios) and ratios.min() > np.log10(OTHER_UNIT):
        template = "Every loss is out by a factor above {factor}: the units may differ."
        notes.append(Message("units-may-differ", template, factor=OTHER_UNIT))
    return notes


def _at_the_fewest(elt: ELT, curve: pd.DataFrame, ours: pd.DataFrame, risk: float) -> list[str]:
    """What the verdict would be, where a curve's file shows only the least number of its years."""
    if curve.attrs.get("years") or not (fewest := curve.attrs.get("fewest_years")):
        return []
    curve, periods = curve.copy(), ours.index.to_numpy(float)
    curve.attrs["years"] = fewest
    found = conclusion(by_period(_columns(ours, beside_curve(elt, curve, periods, risk)), periods))
    template = "The file shows that there were at least {years:,}. If that is all, {conclusion}"
    return [Message("verdict-at-fewest-years", template, years=fewest, conclusion=found.lower())]


def _columns(ours: pd.DataFrame, side: Side) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    nothing, verdicts = np.full(len(ours), np.nan), []
    for name in MEASURES:
        own, theirs = ours[name].to_numpy(), side.losses.get(name, nothing)
        lower, upper = side.limits.get(name, (nothing, nothing))
        apart = _outside(theirs if side.whose == "expected" else own, lower, upper)
        verdicts.append(np.where(apart, 2, ~np.isnan(lower)))
        columns |= {name: own, f"other_{name}": theirs}
        if name in QUANTILES:
            if side.whose:
                columns |= {
                    f"{side.whose}_{name}_lower": lower,
                    f"{side.whose}_{name}_upper": upper,
                }
            columns[f"{name}_verdict"] = VERDICTS[verdicts[-1]]
    columns |= {f"from_{cause}": moved for cause, moved in side.moves.items()}
    return columns | {"verdict": VERDICTS[np.max(verdicts, axis=0)]}


def _outside(loss: Any, lower: Any, upper: Any) -> Mask:
    """Whether a loss is beyond some limits, and not by a tie."""
    return np.asarray((loss * (1 + TIE) < lower) | (loss * (1 - TIE) > upper))


def limits_in(frame: pd.DataFrame, name: str) -> tuple[str, Any, Any] | None:
    """Whose limits a result of `compare` has for a measure, and those limits, if it has any."""
    for whose in ("other", "expected"):
        if (lower := frame.get(f"{whose}_{name}_lower")) is not None and lower.notna().any():
            return whose, lower, frame[f"{whose}_{name}_upper"]
    return None


def conclusion(frame: pd.DataFrame) -> str:
    """A result of `compare` in one sentence."""
    verdicts = frame["verdict"]
    judged, differing = verdicts[verdicts != "unknown"], frame[verdicts == "differs"]
    if not len(judged):
        return "Whether the two agree cannot be told."
    some = " that could be judged" * (len(judged) < len(frame))
    if len(judged) <= 2 and len(differing) in (0, len(judged)):
        return f"The two {'differ' if len(differing) else 'agree'} at {in_years(judged.index)}."
    if len(differing) in (0, len(judged)):
        return f"The two {'differ' if len(differing) else 'agree'} at all {len(judged)} return periods{some}."
    return f"The two differ at {in_years(differing.index)}, and agree at the other periods{some}."


def _default_periods(other: Any) -> ArrayLike:
    if isinstance(other, ELT | Years):
        return PERIODS
    own = [period for period in other.index if 1 < period <= LONGEST]
    return own if 0 < len(own) <= FEW_POINTS else PERIODS


def _checked_curve(curve: pd.DataFrame) -> pd.DataFrame:
    """A curve may also be the user's own DataFrame."""
    curve = curve.set_index("return_period") if "return_period" in curve else curve
    if not set(MEASURES) & set(curve):
        raise InputError(f"a curve needs one of the columns {', '.join(MEASURES)}: see read_curve")
    periods = numbers("the curve's return periods", curve.index)
    require("the curve's return periods", periods, periods > 0, "above 0")
    if curve.index.has_duplicates:
        raise InputError(
            f"the curve has two rows for {periods[curve.index.duplicated()][0]:g} years"
        )
    return curve.sort_index()
