"""Each part of a portfolio alone, and its share of the whole's tail value at risk."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.arguments import bad_argument, between
from ...model.messages import InputError, Message, warn
from ...model.portfolio import PART_COLUMN, in_part
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ..measures.loss_curve import part_return_periods
from .euler import euler_allocation

if TYPE_CHECKING:
    import pandas as pd

# A warning is given if a contribution may be wrong by more than this share of itself.
CONTRIBUTION_RTOL = 0.01
# At longer return periods than this, the tail is lost in the rounding of the lattice's probabilities.
LONGEST_ALLOCATED_PERIOD = 1e7


@quiet
def contributions(book: ELT, period: float = 200, *, years: float = 1) -> pd.DataFrame:
    """Each part's losses alone, its share of the book's TVaR, and the benefit of diversification.

    A part's contribution is its mean loss in the book's worst 1 in T of periods. This is the Euler
    allocation of the tail value at risk (TVaR), also called co-TVaR. The contributions add up to the
    book's `aep_tvar`, as `return_periods` gives it. All the losses are gross of reinsurance.

    Parameters
    ----------
    book : ELT
        A table that `portfolio` made.
    period : float, default 200
        The return period T, which is above 1 and below 1e7.
    years : float, default 1
        The length of the period whose losses are measured. T counts such periods.

    Returns
    -------
    pandas.DataFrame
        It has a row for each `part`, and these columns.

        - `aal`: the part's average annual loss.
        - `aep`, `aep_tvar`: its 1-in-T loss and its TVaR, if it stood alone.
        - `contribution`: its mean loss in the book's worst periods, estimated to within 1%, or to within
          a millionth of the book's TVaR if that is more.
        - `share`: that, as a fraction of the book's TVaR.
        - `diversification`: `aep_tvar` less `contribution`, which is what the part gains from the others.

        Its `attrs` hold the book's own `aal`, `aep` and `aep_tvar`, and its `diversification`: the sum of
        the parts' TVaRs less its own. `aep_diversification` is the same for the 1-in-T losses. That one
        can be negative, as a quantile of a sum may be above the sum of the quantiles.

    Raises
    ------
    InputError
        If the table is not a portfolio, an argument is out of range, or a loss has no mean.

    Warns
    -----
    AccuracyWarning
        If a figure is less accurate than is stated here, or than `return_periods` promises.

    Examples
    --------
    >>> from tailloss_core import portfolio
    >>> book = portfolio(quake=ELT([0.01], [500]), wind=ELT([2], [20]))
    >>> contributions(book, 200).round(2)
            aal    aep  aep_tvar  contribution  share  diversification
    part...
    quake   5.0  500.0    504.98        504.98   0.89             0.00
    wind   40.0  120.0    143.70         61.44   0.11            82.26
    """
    import pandas as pd

    whole = losses_of(book, years)
    if not book.parts:
        raise bad_argument("book", "a table that portfolio made", "one without parts")
    period = between("period", period, 1, LONGEST_ALLOCATED_PERIOD)
    _refuse_parts_without_a_mean(book)

    def alone(table: ELT) -> dict[str, float]:
        losses = LayeredSeverity(losses_of(table, years))
        row = part_return_periods(table, losses, np.array([period])).iloc[0]
        return {"aal": table.mean(), **row.to_dict()}

    total = alone(book)
    frame = pd.DataFrame(map(alone, book.parts.values()), pd.Index(book.parts, name=PART_COLUMN))
    frame = frame[["aal", "aep", "aep_tvar"]].copy()
    parts = [losses_of(table, years) for table in book.parts.values()]
    estimates, error = euler_allocation(whole, parts, total["aep_upper"], 1 / period)
    _warn_if_inaccurate(max(error, abs(estimates.sum() / total["aep_tvar"] - 1)))

    # An independent part contributes at least its mean, and at most its own TVaR.
    estimates = estimates.clip(whole.years * frame["aal"].to_numpy(), frame["aep_tvar"].to_numpy())
    # The book's TVaR has guaranteed bounds, so the estimates are scaled to add up to it.
    shares = estimates / (estimates.sum() or 1)
    frame["contribution"] = shares * total["aep_tvar"]
    frame["share"] = shares
    frame["diversification"] = (frame["aep_tvar"] - frame["contribution"]).clip(lower=0)
    frame.attrs = {name: float(total[name]) for name in ("aal", "aep", "aep_tvar")}
    frame.attrs["diversification"] = max(float(frame["aep_tvar"].sum() - total["aep_tvar"]), 0.0)
    frame.attrs["aep_diversification"] = float(frame["aep"].sum() - total["aep"])
    return frame


def _refuse_parts_without_a_mean(book: ELT) -> None:
    for name, table in book.parts.items():
        if table.mean() == np.inf:
            template = (
                "a loss has no mean, so the TVaR is infinite and has no shares: give it a cap"
            )
            raise InputError(in_part(name, Message("no-mean", template)))


def _warn_if_inaccurate(error: float) -> None:
    if error > CONTRIBUTION_RTOL:
        template = (
            "no affordable lattice settles the contributions: they may be off by over {rtol:.0%}"
        )
        warn(Message("contributions-inaccurate", template, rtol=CONTRIBUTION_RTOL, error=error))
