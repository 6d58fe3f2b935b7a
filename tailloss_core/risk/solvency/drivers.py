"""`tail_drivers`: which events the bad periods come from. `risk/drivers/` makes the estimates."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...methods.bracket import bracket, smallest_threshold
from ...model.arguments import between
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
    """Each event's part in the periods whose total reaches s, largest first.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    s : float
        The threshold, such as a capital.
    years : float, default 1
        The length of the period whose total loss is S.

    Returns
    -------
    pandas.DataFrame
        It has a row for each event, and these columns.

        - `rate`, `loss`: the event's own, from the table. For a portfolio, `part` comes first.
        - `tail_loss`: E[the event's loss in the period | S ≥ s], estimated to within 1%. The column
          adds up to E[S | S ≥ s].
        - `tail_share`: the event's share of that sum.
        - `mean_share`: its share of the mean over all periods, for comparison.

    Raises
    ------
    InputError
        If `s` or `years` is not positive and finite, or a loss has no mean.

    Warns
    -----
    AccuracyWarning
        If no affordable lattice reaches that accuracy.

    Examples
    --------
    >>> tail_drivers(ELT([1, 0.01], [1, 50], ids=["storm", "quake"]), 40)["tail_share"].round(2)
    event
    quake    0.98
    storm    0.02
    Name: tail_share, dtype: float64
    """
    losses_of(elt)  # This refuses anything that is not a table.
    return leading_drivers(elt, s, years, len(elt))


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
