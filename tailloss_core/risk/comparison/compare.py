"""A table's return periods beside a model's simulated years, its curve, or a second table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import bad_argument, between, numbers, require
from ...model.ep_curve import MEASURES, PERIODS, by_period, checked_periods
from ...model.messages import Argument, InputError, Message
from ...model.table import ELT, losses_of
from ...model.years import Years
from ...numerics.arrays import Floats, quiet
from ...numerics.interval import Interval
from ..backtesting.backtest import HIGHEST_BACKTEST_CONFIDENCE, backtest_as_given
from ..backtesting.result import Backtest, as_plain_data, averages, blind_spot, finding
from ..basis import common_basis
from ..return_periods import return_periods
from .findings import AGREEMENT_RTOL, conclusion, explanations, overall_verdict
from .sides import (
    LONGEST_RETURN_PERIOD,
    QUANTILES,
    OtherSide,
    side_of_curve,
    side_of_table,
    side_of_years,
)

if TYPE_CHECKING:
    import pandas as pd

# A curve with no more points than this is compared at its own return periods.
MOST_POINTS_OF_SHORT_CURVE = 20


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
    """Test whether a table agrees with simulated years, with a curve, or with an earlier table.

    Years are also given the tests of `backtest`, which can see what no single return period shows.

    Parameters
    ----------
    elt : ELT
        The table.
    other : Years, DataFrame or ELT
        What `read_years` or `read_curve` gives, or a second table.
    periods : array_like, optional
        The return periods. By default they run from 2 to 1000, or are a short curve's own.
    basis : {"means", "full"}, optional
        "means" fixes each loss at its mean, and "full" keeps its secondary uncertainty. By default
        the table follows the other's file.
    confidence : float
        If the table made the other's years, no row differs with at least this probability. The
        back-test has the same confidence, separately.
    years : float
        The length of the period. It may be other than 1 only for two tables.

    Returns
    -------
    DataFrame
        A row for each return period. `attrs["verdict"]` is that of the whole comparison, which differs
        if any row or the back-test does, and `attrs["notes"]` explains it. For years,
        `attrs["backtest"]` has the back-test's `verdict`, `tests` and `could_miss`.

        aep, aep_tvar, oep, oep_tvar
            The table's losses. The other's are `other_aep` and so on.
        aep_verdict, oep_verdict, verdict
            "differs" if the loss is further off than chance explains, "agrees" if it is not, and
            "unknown" if the other's sampling error cannot be told. `verdict` covers both. Two
            tables have no sampling error, and agree if all four losses are within 0.1%.
        other_aep_lower, other_aep_upper, and the same for oep
            For simulated years, a confidence interval for their true quantile.
        expected_aep_lower, expected_aep_upper, and the same for oep
            For a curve, the bounds within which so many years of the table would put it.
        from_removed, from_rates, from_losses, from_clustering, from_added
            For two tables, the effect of each kind of change. They add up to `aep - other_aep`.
        basis
            The basis on which the two were compared.

    Raises
    ------
    InputError
        If an argument is out of range, or if `other` is none of those three things.

    Warns
    -----
    UserWarning
        If the two cannot be put on one basis, as when only the other has secondary uncertainty.

    Examples
    --------
    >>> simulated = Years([0] * 60 + [100] * 30 + [200] * 10)
    >>> for rate in (0.5, 2):
    ...     print(compare(ELT([rate], [100]), simulated, [5, 500])["verdict"].tolist())
    ['agrees', 'unknown']
    ['differs', 'unknown']
    """
    return compare_in_full(elt, other, periods, basis, confidence, years).frame


class FullComparison(NamedTuple):
    """The result of `compare`, and the back-test itself if the other is years."""

    frame: pd.DataFrame
    backtest: Backtest | None


@quiet
def compare_in_full(
    elt: ELT,
    other: Any,
    periods: ArrayLike | None,
    basis: str | None,
    confidence: float = 0.95,
    years: float = 1,
) -> FullComparison:
    """`compare`, for a caller that also shows the back-test."""
    import pandas as pd

    if not isinstance(other, ELT | Years | pd.DataFrame):
        rule = "an ELT, or what read_years or read_curve gives"
        raise bad_argument("other", rule, f"a {type(other).__name__}")
    if losses_of(elt, years).years != 1 and not isinstance(other, ELT):
        template = "{argument} must be 1, as simulated years and their curves are of one year"
        raise InputError(Message("one-year-only", template, argument=Argument("years")))
    alpha = 1 - between("confidence", confidence, 0, 1)
    if isinstance(other, pd.DataFrame):
        other = _checked_curve(other)
    asked = checked_periods(_default_periods(other) if periods is None else periods)

    elt, other, basis, basis_notes = common_basis(elt, other, basis)
    own_losses = return_periods(elt, asked, years=years)
    if isinstance(other, ELT):
        side = side_of_table(elt, other, asked, years, own_losses["aep"].to_numpy())
    elif isinstance(other, Years):
        side = side_of_years(other, asked, alpha)
    else:
        side = side_of_curve(elt, other, asked, alpha)
        side.notes += _verdict_at_fewest_years(elt, other, own_losses, alpha)
    frame = by_period(_columns(own_losses, side) | {"basis": basis}, asked)
    notes = basis_notes + side.notes + explanations(frame)
    test = None
    if isinstance(other, Years):
        test = backtest_as_given(elt, other, min(1 - alpha, HIGHEST_BACKTEST_CONFIDENCE), [])
        frame.attrs["backtest"] = as_plain_data(test)
        notes = [finding(test), averages(test), blind_spot(test), *notes]
    frame.attrs |= {"verdict": overall_verdict(frame), "notes": notes}
    if test and test.verdict == "agrees" and frame.attrs["verdict"] == "differs":
        # A row differs, so the notes must not open with a back-test that finds nothing.
        notes.insert(0, conclusion(frame))
    return FullComparison(frame, test)


def _columns(own_losses: pd.DataFrame, side: OtherSide) -> dict[str, Any]:
    """The columns of the result: both sides' losses, the bounds and the verdicts."""
    missing = np.full(len(own_losses), np.nan)
    columns: dict[str, Any] = {}
    verdicts = []
    for measure in MEASURES:
        own = own_losses[measure].to_numpy()
        others = side.losses.get(measure, missing)
        bounds = side.bounds.get(measure, Interval(missing, missing))
        verdicts.append(_verdicts(others if side.whose_bounds == "expected" else own, bounds))
        columns[measure] = own
        columns[f"other_{measure}"] = others
        if measure in QUANTILES:
            if side.whose_bounds:
                columns[f"{side.whose_bounds}_{measure}_lower"] = bounds.lower
                columns[f"{side.whose_bounds}_{measure}_upper"] = bounds.upper
            columns[f"{measure}_verdict"] = verdicts[-1]
    for cause, effect in side.effects.items():
        columns[f"from_{cause}"] = effect
    any_differs = (np.array(verdicts) == "differs").any(axis=0)
    any_agrees = (np.array(verdicts) == "agrees").any(axis=0)
    columns["verdict"] = np.select([any_differs, any_agrees], ["differs", "agrees"], "unknown")
    return columns


def _verdicts(loss: Floats, bounds: Interval) -> Any:
    """A loss differs if it is outside its bounds by more than a tie. Without bounds it is unknown."""
    is_outside = (loss * (1 + AGREEMENT_RTOL) < bounds.lower) | (
        loss * (1 - AGREEMENT_RTOL) > bounds.upper
    )
    return np.select([is_outside, np.isnan(bounds.lower)], ["differs", "unknown"], "agrees")


def _verdict_at_fewest_years(
    elt: ELT, curve: pd.DataFrame, own_losses: pd.DataFrame, alpha: float
) -> list[Message]:
    """A note of what the verdict would be, if a curve's file shows only the least number of years."""
    fewest_years = curve.attrs.get("fewest_years")
    if curve.attrs.get("years") or not fewest_years:
        return []
    curve = curve.copy()
    curve.attrs["years"] = fewest_years
    periods = own_losses.index.to_numpy(float)
    frame = by_period(_columns(own_losses, side_of_curve(elt, curve, periods, alpha)), periods)
    note = Message(
        "verdict-at-fewest-years",
        "The file shows that there were at least {years:,}. If that is all, {conclusion}",
        years=fewest_years,
        conclusion=conclusion(frame, starts_sentence=False),
    )
    return [note]


def _default_periods(other: Any) -> ArrayLike:
    if isinstance(other, ELT | Years):
        return PERIODS
    listed = [period for period in other.index if 1 < period <= LONGEST_RETURN_PERIOD]
    return listed if 0 < len(listed) <= MOST_POINTS_OF_SHORT_CURVE else PERIODS


def _checked_curve(curve: pd.DataFrame) -> pd.DataFrame:
    """A curve in order of return period. It may be the user's own DataFrame, so it is checked."""
    if "return_period" in curve:
        curve = curve.set_index("return_period")
    if not set(MEASURES) & set(curve):
        template = "a curve needs one of the columns {columns}: see read_curve"
        raise InputError(Message("curve-has-no-losses", template, columns=", ".join(MEASURES)))
    periods = numbers("the curve's return periods", curve.index)
    require("the curve's return periods", periods, periods > 0, "above 0")
    if curve.index.has_duplicates:
        repeated = periods[curve.index.duplicated()][0]
        template = "the curve has two rows for {period:g} years"
        raise InputError(Message("repeated-return-period", template, period=repeated))
    return curve.sort_index()
