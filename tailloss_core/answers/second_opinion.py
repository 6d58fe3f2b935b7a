"""A table's return periods beside a model's simulated years, its curve, or a second table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..model.checks import InputError, between, numbers, require
from ..model.numerics import Mask, quiet
from ..model.simulated import MEASURES, PERIODS, Years, by_period, checked_periods
from ..model.table import ELT, losses_of
from .basis import like_with_like
from .return_periods import return_periods
from .sides import LONGEST, QUANTILES, TIE, Side, beside_curve, beside_table, beside_years

if TYPE_CHECKING:
    import pandas as pd

FEW_POINTS = 20  # a curve with no more is compared at its own return periods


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
    `verdict`. That is "differs" if the AEP or the OEP lies outside the other's limits, "agrees" if
    neither does, and "unknown" if the other's sampling error cannot be told. If the table made the
    years, no row differs with a chance of at least `confidence`. `attrs["notes"]` explains the result.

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
        side = beside_curve(elt, other, asked, risk, ours)
    frame = by_period(_columns(ours, side) | {"basis": basis}, asked)
    frame.attrs["notes"] = notes + side.notes
    return frame


def _columns(ours: pd.DataFrame, side: Side) -> dict[str, Any]:
    columns, nothing = {}, np.full(len(ours), np.nan)
    judged, apart = np.zeros((2, len(ours)), bool)
    for name in MEASURES:
        columns[name] = ours[name].to_numpy()
        columns[f"other_{name}"] = side.losses.get(name, nothing)
        lower, upper = side.limits.get(name, (nothing, nothing))
        if name in QUANTILES:
            columns |= {f"other_{name}_lower": lower, f"other_{name}_upper": upper}
        judged |= ~np.isnan(lower)
        apart |= outside(columns[name], lower, upper)
    verdict = np.where(apart, "differs", np.where(judged, "agrees", "unknown"))
    return columns | {f"from_{cause}": x for cause, x in side.moves.items()} | {"verdict": verdict}


def outside(ours: Any, lower: Any, upper: Any) -> Mask:
    """Whether a loss of the table is beyond the other's limits, and not by a tie."""
    return np.asarray((ours * (1 + TIE) < lower) | (ours * (1 - TIE) > upper))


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
