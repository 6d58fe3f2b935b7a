"""`tail_drivers`: which events the bad periods come from. `risk/drivers/` makes the estimates."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...methods.bracket import bracket, smallest_threshold
from ...model.arguments import between
from ...model.display.frames import with_readable_html
from ...model.messages import InputError, Message, warn
from ...model.portfolio import PART_COLUMN
from ...model.table import ELT, losses_of, rows_of
from ...numerics.arrays import quiet
from ..drivers.tail_losses import DRIVER_RTOL, tail_losses
from ..drivers.weighted_means import UNIT_WEIGHTS, weighted_means
from ..width_warnings import ignoring_width_warnings

if TYPE_CHECKING:
    import pandas as pd


@quiet
def tail_drivers(elt: ELT, s: float, *, years: float = 1) -> pd.DataFrame:
    """Rank the events by their share of the loss in periods whose total reaches s.

    Use it to see which events a capital depends on. They are often not the events that add most to
    the average loss.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float
        The threshold that defines a bad period, such as the capital, in the table's currency units.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.

    Returns
    -------
    pandas.DataFrame
        A row for each `event`, labelled by its id, with the largest `tail_loss` first.

        - `part`: the name of the event's part. Only a portfolio has this column.
        - `rate`, `loss`: the event's rate a year and its mean loss, from the table.
        - `tail_loss`: the event's mean loss in a period with S ≥ s, in currency units. It is
          estimated to within 1% if its share is above 1e-6. The column adds up to E[S | S ≥ s].
        - `tail_share`: `tail_loss` as a fraction of that sum.
        - `mean_share`: the event's share of the mean loss over all periods, for comparison.

    Raises
    ------
    InputError
        If `s` or `years` is not positive and finite, or a loss has an infinite mean.

    Warns
    -----
    AccuracyWarning
        If that accuracy cannot be reached in reasonable time. The shares may then be far off.

    See Also
    --------
    contributions : Split the tail value at risk among the parts of a portfolio.
    solvency : Test a capital.

    Notes
    -----
    This calculation is our own, and is not in the paper. For a Poisson event with loss X,
    `tail_loss` is rate × years × E[X w(X)], where w(x) = Pr(S ≥ s - x) / Pr(S ≥ s). The
    probabilities are estimated on a grid, which is refined until the result settles.

    Examples
    --------
    The earthquake is a third of the average loss, but nearly all of the loss in a bad year.

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[1, 0.01], loss=[1e6, 50e6], ids=["storm", "quake"])
    >>> tl.tail_drivers(elt, s=40e6)[["tail_share", "mean_share"]].round(2)
           tail_share  mean_share
    event
    quake        0.98        0.33
    storm        0.02        0.67
    """
    losses_of(elt)  # This refuses anything that is not a table.
    return with_readable_html(leading_drivers(elt, s, years, len(elt)), years)


@quiet
def leading_drivers(elt: ELT, s: float, years: float, count: int) -> pd.DataFrame:
    """The first `count` rows of `tail_drivers`. A few take far less time than all."""
    losses = bounded(losses_of(elt, years))
    s = between("s", s)
    losses.require_workable()
    if losses.mean_upper_bound == np.inf:
        template = "a loss has no mean, so it has no share of one: give the table a cap"
        raise InputError(Message("no-mean", template))

    # No lattice fits under an absurdly small threshold, so a larger one is used in its place.
    threshold = max(s, smallest_threshold(losses))
    estimates, total, are_accurate = tail_losses(elt, losses, threshold, count)
    if not are_accurate or (s < threshold and not _any_loss_reaches(elt, threshold, years)):
        template = (
            "at s = {s:g} no affordable lattice settles the tail's drivers: they may be far off"
        )
        warn(Message("drivers-inaccurate", template, s=s))

    means = weighted_means(rows_of(elt), UNIT_WEIGHTS)[0]
    columns = [PART_COLUMN, "rate", "loss"] if elt.parts else ["rate", "loss"]
    frame = elt.to_frame()[columns].assign(
        tail_loss=estimates,
        tail_share=estimates / (total or 1),
        mean_share=means / (means.sum() or 1),
    )
    return frame.sort_values("tail_loss", ascending=False, kind="stable").head(count)


def _any_loss_reaches(elt: ELT, smallest: float, years: float) -> bool:
    """Whether nearly every period that has a loss also reaches the `smallest` workable threshold."""
    with ignoring_width_warnings():
        # Below that threshold, a bracket runs from the probability of reaching it to that of any loss.
        found = bracket(elt, smallest / 2, years=years, rtol=DRIVER_RTOL / 10)
    return bool(found.lower >= (1 - DRIVER_RTOL / 2) * found.upper)
