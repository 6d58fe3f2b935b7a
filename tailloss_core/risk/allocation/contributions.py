"""Each part of a portfolio alone, and its share of the whole's tail value at risk."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.severity_bounds.layered import LayeredSeverity
from ...model.arguments import bad_argument, between
from ...model.display.frames import with_readable_html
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
    """Allocate a portfolio's tail value at risk among its parts.

    The tail value at risk (TVaR) at a return period T is the portfolio's mean loss in its worst 1/T
    of years. A part's contribution is that part's mean loss in those same years, so the
    contributions add up to the TVaR. All losses are gross of reinsurance.

    Parameters
    ----------
    book : ELT
        A table that was made by `portfolio`.
    period : float, default 200
        The return period T, above 1 and below 1e7. It counts periods of length `years`.
    years : float, default 1
        The length in years of the period whose losses are measured. With `years=10`, the return
        period counts decades.

    Returns
    -------
    pandas.DataFrame
        A row for each `part`, with these columns. All but `share` are in currency units.

        - `aal`: the part's average annual loss. It is for one year, whatever `years` is.
        - `aep`, `aep_tvar`: the part's own 1-in-T total loss and TVaR, if it stood alone.
        - `contribution`: the part's mean loss in the portfolio's worst periods. It is estimated to
          within 1%, or a millionth of the portfolio's TVaR if that is more.
        - `share`: the contribution as a fraction of the portfolio's TVaR.
        - `diversification`: `aep_tvar` minus `contribution`, which is the part's gain from being
          in the portfolio.

        Its `attrs` dictionary has the figures of the whole portfolio:

        - `aal`, `aep`, `aep_tvar`: its average annual loss, 1-in-T total loss and TVaR.
        - `diversification`: the sum of the parts' own TVaRs, minus the portfolio's.
        - `aep_diversification`: the same for the 1-in-T losses. It can be negative, because a
          quantile of a sum may be above the sum of the quantiles.

    Raises
    ------
    InputError
        If the table is not a portfolio, an argument is out of range, or a loss's mean is infinite.

    Warns
    -----
    AccuracyWarning
        If a contribution may be out by more than 1%, or the bounds on a 1-in-T loss or a TVaR stay
        more than 0.1% apart.

    See Also
    --------
    portfolio : Join independent tables as named parts.
    tail_drivers : Split the loss of the bad years by event.

    Notes
    -----
    This standard rule is called the Euler allocation, or co-TVaR. It is not in the paper, and the
    way in which it is computed is our own. The contributions are estimated on a grid, and are then
    scaled to add up to the `aep_tvar` that `return_periods` gives.

    Examples
    --------
    Wind has the larger average loss, but earthquake causes most of the loss in the worst years.

    >>> import tailloss_core as tl
    >>> quake = tl.ELT(rate=[0.01], loss=[50e6])
    >>> wind = tl.ELT(rate=[2], loss=[2e6])
    >>> parts = tl.contributions(tl.portfolio(quake=quake, wind=wind), period=200)
    >>> (parts[["aal", "aep_tvar", "contribution"]] / 1e6).round(1)
           aal  aep_tvar  contribution
    part
    quake  0.5      50.5          50.5
    wind   4.0      14.4           6.1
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
    return with_readable_html(frame, years)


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
