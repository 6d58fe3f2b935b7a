"""A table's return periods beside a model's simulated years, its curve, or a second table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import bad_argument, between, numbers, require
from ...model.display.frames import with_readable_html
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
    other: Years | pd.DataFrame | ELT,
    periods: ArrayLike | None = None,
    *,
    basis: str | None = None,
    confidence: float = 0.95,
    years: float = 1,
) -> pd.DataFrame:
    """Test whether a table agrees with simulated years, an exceedance curve or another table.

    The two are compared at each return period, on the year's total loss (AEP) and on the year's
    largest loss (OEP). A loss "differs" if the gap is more than sampling error explains. "agrees"
    means that chance can explain the gap, and not that the gap is small, so read the bounds too.

    Simulated years are also put through `backtest`, which can find a wrong average or one
    impossible year.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    other : Years, pandas.DataFrame or ELT
        What to compare the table with, in the same currency units: years from `read_years`, a curve
        from `read_curve`, or a second table, such as last year's.
    periods : float or array_like, optional
        The return periods, each above 1. The default is ten periods from 2 to 1,000, but a curve
        of up to 20 points is compared at its own. Asking for fewer makes each test more sensitive.
    basis : {"means", "full"}, optional
        Whether to keep the table's secondary uncertainty, which is the spread of each event's loss
        about its mean. "full" keeps it, and "means" fixes each loss at its mean. By default it is
        kept, unless the file of the years or the curve states that it holds mean losses.
    confidence : float, default 0.95
        The confidence level of all the rows together. If the table produced the other's years, then
        with at least this probability no row differs. The back-test has the same level, separately.
    years : float, default 1
        The length in years of the period whose losses are measured. With `years=10`, a return
        period counts decades. It must be 1 unless `other` is a table.

    Returns
    -------
    pandas.DataFrame
        A row for each `return_period`. Losses are in currency units. It always has these columns:

        - `aep`, `oep`, `aep_tvar`, `oep_tvar`: the table's losses and tail values at risk.
        - `other_aep`, `other_oep`, `other_aep_tvar`, `other_oep_tvar`: the same for `other`, or NaN
          where it has no such figure.
        - `aep_verdict`, `oep_verdict`: "agrees", "differs", or "unknown" if the sampling error of
          `other` cannot be found. Losses within 0.1% of each other count as equal.
        - `verdict`: the verdict on the whole row. Two tables have no sampling error, so they agree
          only if all four losses are within 0.1%.
        - `basis`: whether means or full uncertainty were compared, or "unlike" if one of each.

        The remaining columns depend on `other`:

        - For years, `other_aep_lower`, `other_aep_upper`, `other_oep_lower` and `other_oep_upper`
          are confidence intervals for the true losses of the model that produced them.
        - For a curve, `expected_aep_lower`, `expected_aep_upper`, `expected_oep_lower` and
          `expected_oep_upper` give the range to expect if the table were simulated for as many
          years as the curve was.
        - For a table, `from_removed`, `from_rates`, `from_losses`, `from_clustering` and
          `from_added` split `aep - other_aep` by its cause. Events are matched by their ids.

        Its `attrs` dictionary has these keys:

        - `verdict`: the overall verdict, which is "differs" if any row or the back-test differs.
        - `notes`: a list of sentences that explain the verdict.
        - `backtest`: for years, a dictionary with the `verdict`, `tests` and `could_miss` of the
          back-test.

    Raises
    ------
    InputError
        If an argument is out of range, or `other` is not years, a curve or a table.

    Warns
    -----
    UserWarning
        If only one of the two has secondary uncertainty, and they cannot be made alike.
    AccuracyWarning
        If the table's own losses cannot be found to within 0.1%.

    See Also
    --------
    backtest : Test a table against a few years of history.
    read_years : Read simulated years.
    read_curve : Read a curve.

    Notes
    -----
    The comparison is our own, and is not in the paper. The number of simulated years above a true
    quantile is binomial, so two ranked years enclose that quantile whatever the distribution. The
    probability of a false alarm is shared equally among the losses that are tested. A tail value at
    risk is not tested against a simulation.

    Examples
    --------
    A table agrees with its own simulation:

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> simulated = tl.Years(tl.simulate(elt, n=10_000, seed=1))
    >>> tl.compare(elt, other=simulated, periods=[10, 200]).attrs["verdict"]
    'agrees'

    For two tables, the result shows what caused the change:

    >>> revised = elt.replace(rate=[0.5, 0.15])
    >>> change = tl.compare(revised, other=elt, periods=[200])
    >>> (change[["aep", "other_aep", "from_rates", "from_losses"]] / 1e6).round(1)
                    aep  other_aep  from_rates  from_losses
    return_period
    200            25.0       22.2         2.8          0.0
    """
    return with_readable_html(compare_in_full(elt, other, periods, basis, confidence, years).frame)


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
