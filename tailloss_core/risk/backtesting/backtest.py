"""Could a table have made these years?"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.arguments import bad_argument, between, numbers, require
from ...model.columns.pairing import is_series
from ...model.display.frames import with_readable_html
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
    """Test whether a table could have produced some years of losses, such as your own history.

    Up to five tests are made: of the average annual loss, the worst year, the number of events,
    the variance of that number, and the shape of the distribution of annual totals. The verdict is
    "differs" if any test rejects the table. "agrees" means only that chance can explain the years.

    Parameters
    ----------
    elt : ELT
        The event loss table. A table that was fitted to these same years passes too easily.
    years : Years or array_like
        The result of `read_years`, or a sequence of annual totals with 0 for a year without a loss.
        The amounts must be in the table's currency units, gross of reinsurance, and adjusted to
        today's prices and exposure. The numbers of events are tested only if they are known.
    confidence : float, default 0.95
        The confidence level of all the tests together, between 0 and 0.99999. If the table is
        right, the verdict is "agrees" with at least this probability.
    basis : {"means", "full"}, optional
        Whether to keep the table's secondary uncertainty, which is the spread of each event's loss
        about its mean. "full" keeps it, and "means" fixes each loss at its mean. By default it is
        kept, unless the file of the years states that it holds mean losses.

    Returns
    -------
    Backtest
        Print it to read the findings, or call its `plot` method. Its main fields are these:

        - `verdict`: "agrees" or "differs".
        - `tests`: a DataFrame with a row for each test, including its p-value.
        - `could_miss`: two factors. If the true losses were the table's times a factor between
          them, the test of the average would miss that more than one time in five.
        - `percentiles`: a DataFrame with each year's percentile under the table.

    Raises
    ------
    InputError
        If an argument is out of range, or an annual total is negative or missing.

    Warns
    -----
    UserWarning
        If only one of the two has secondary uncertainty, and they cannot be made alike.

    See Also
    --------
    read_years : Read the years from a file.
    compare : Also compare the losses at each return period.
    dispersion : Test only whether the events cluster.

    Notes
    -----
    This set of tests is our own, and is not in the paper. Each test uses the table's own
    distribution, with no normal approximation. The test of the shape is Kolmogorov and Smirnov's.
    The probability of a false alarm, 1 - `confidence`, is shared among the tests that can be made,
    in the ratio 10 : 2 : 2 : 1 : 2 in the order above.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> history = [1.2e6, 0, 3.1e6, 0, 0, 11.8e6, 0.9e6, 0, 2.2e6, 0]
    >>> tl.backtest(elt, years=history).verdict
    'agrees'

    The table cannot explain one more year that costs 90 million:

    >>> result = tl.backtest(elt, years=[*history, 90e6])
    >>> result.tests["verdict"].to_dict()
    {'mean': 'differs', 'worst year': 'differs', 'shape': 'agrees'}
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
        tests=with_readable_html(tests),
        could_miss=(missed.lower, missed.upper),
        years=n,
        confidence=confidence,
        percentiles=with_readable_html(_percentile_frame(years, percentiles)),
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
