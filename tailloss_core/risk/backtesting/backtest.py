"""Could a table have made these years?"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import bad_argument, between, numbers, require
from ...model.columns.pairing import is_series
from ...model.messages import Message
from ...model.table import ELT, losses_of
from ...model.years import Years, independent_years, with_first_year, year_numbers
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ..basis import common_basis
from . import statistics
from .dispersion import why_untestable
from .result import Backtest

if TYPE_CHECKING:
    import pandas as pd

# The probability of a false alarm is shared among the tests that are made, in these proportions. The
# mean gets most, since an error in the rates or in the size of the losses shows there first.
LEVEL_WEIGHTS = {"mean": 10, "worst year": 2, "counts": 2, "dispersion": 1, "shape": 2}
# A confidence above this would need quantiles that are too far out.
HIGHEST_BACKTEST_CONFIDENCE = 0.99999


@quiet
def backtest(
    elt: ELT, years: Years | ArrayLike, *, confidence: float = 0.95, basis: str | None = None
) -> Backtest:
    """Test whether a table could have made some years of losses, such as the insurer's own history.

    The tests are of the average annual loss, the worst year, the number of events and its dispersion,
    and the shape of the totals' distribution. They use the table's own distribution, and no normal
    approximation. The probability of a false alarm is shared among them.

    Parameters
    ----------
    elt : ELT
        The table. It should not have been fitted to these same years, which would flatter it.
    years : Years or array_like
        What `read_years` gives, or each year's total, with 0 for a year without a loss. The amounts must
        be gross, and at today's prices and exposure. The counts are tested only if they are known.
    confidence : float, default 0.95
        If the table made the years, the verdict is "agrees" with at least this probability.
    basis : {"means", "full"}, optional
        "means" fixes each loss of the table at its mean, and "full" keeps its secondary uncertainty. By
        default it is kept, unless the years' file says that it holds means.

    Returns
    -------
    Backtest
        Its `verdict` is "agrees" or "differs", and `tests` has a row for each test. `could_miss` says
        how large an error so few years could miss, and `plot()` draws each year at its percentile.

    Raises
    ------
    InputError
        If an argument is out of range, or a total is negative or missing.

    Warns
    -----
    UserWarning
        If the two cannot be put on one basis, as when only the years have secondary uncertainty.

    See Also
    --------
    compare, read_years

    Examples
    --------
    >>> elt = ELT([2, 0.1], [10, 80], cv=0.5)
    >>> backtest(elt, [12, 31, 0, 25, 118, 9, 40, 22]).verdict
    'agrees'
    >>> backtest(elt, [12, 31, 0, 25, 118, 9, 40, 600]).verdict
    'differs'
    """
    losses_of(elt)  # This refuses anything that is not a table.
    if not isinstance(years, Years):
        years = _years_of(years)
    confidence = between("confidence", confidence, 0, HIGHEST_BACKTEST_CONFIDENCE)
    on_basis = common_basis(elt, years, basis)
    return backtest_as_given(on_basis.elt, years, confidence, on_basis.notes)


@quiet
def backtest_as_given(elt: ELT, years: Years, confidence: float, notes: list[Message]) -> Backtest:
    """`backtest`, for a table that is already on the years' basis. The `notes` say how."""
    import pandas as pd

    n = independent_years(years)
    skipped = _tests_not_made(elt, years)
    weights = {name: weight for name, weight in LEVEL_WEIGHTS.items() if name not in skipped}
    levels = {name: (1 - confidence) * w / sum(weights.values()) for name, w in weights.items()}

    outcomes = {}
    outcomes["mean"], missed = statistics.mean_test(elt, years, n, levels["mean"])
    outcomes["worst year"] = statistics.worst_year_test(elt, years, n, levels["worst year"])
    if "counts" in levels:
        outcomes["counts"] = statistics.count_test(elt, years, n, levels["counts"])
    if "dispersion" in levels:
        outcomes["dispersion"] = statistics.dispersion_test(years)
    outcomes["shape"], percentiles = statistics.shape_test(elt, years, n, levels["shape"])

    tests = pd.DataFrame(outcomes.values(), pd.Index(outcomes, name="test"))
    tests["level"] = pd.Series(levels)
    rejects = tests["p_value"] <= tests["level"]
    tests["verdict"] = np.where(rejects, "differs", "agrees")
    return Backtest(
        verdict="differs" if rejects.any() else "agrees",
        tests=tests,
        could_miss=(missed.lower, missed.upper),
        years=n,
        confidence=confidence,
        percentiles=_percentile_frame(years, percentiles),
        notes=[*notes, *dict.fromkeys(skipped.values())],
    )


def _years_of(totals: Any) -> Years:
    """Some years that were given as their totals alone."""
    if isinstance(totals, ELT | str | Path) or np.ndim(totals) != 1 or not np.size(totals):
        rule = "what read_years gives, or a total for each year"
        raise bad_argument("years", rule, f"{totals!r:.60}")
    values = numbers("years", totals)
    require("years", values, np.isfinite(values) & (values >= 0), "finite and at least 0")
    years = Years(values)
    # A pandas Series may be labelled by calendar years.
    labels = np.asarray(totals.index) if is_series(totals) else np.empty(0)
    if labels.dtype.kind == "i" and labels[0] > 0 and (np.diff(labels) == 1).all():
        return with_first_year(years, int(labels[0]))
    return years


def _tests_not_made(elt: ELT, years: Years) -> dict[str, Message]:
    """The tests that these years, or this table, do not allow, each with the reason."""
    if years.count is None:
        note = Message("counts-not-tested", "The years have no counts of events to test.")
        return {"counts": note, "dispersion": note}
    reason = why_untestable(years)
    if losses_of(elt).clustered:
        reason = Message(
            "table-clusters", "the test is for Poisson counts, and the table's cluster"
        )
    if reason:
        template = "The back-test leaves out the dispersion of the counts, as {reason}."
        return {"dispersion": Message("dispersion-not-tested", template, reason=reason)}
    return {}


def _percentile_frame(years: Years, probabilities: Interval) -> pd.DataFrame:
    import pandas as pd

    percent = probabilities.times(100)
    columns = {
        "total": years.total,
        "percentile": percent.midpoint,
        "lower": percent.lower,
        "upper": percent.upper,
    }
    return pd.DataFrame(columns, pd.Index(year_numbers(years), name="year"), copy=False)
