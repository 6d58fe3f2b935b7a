"""`return_periods`: the losses that are exceeded once in so many periods, gross or net."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..model.arguments import between
from ..model.display.frames import with_readable_html
from ..model.ep_curve import PERIODS, checked_periods
from ..model.layer import Layer
from ..model.table import ELT, losses_of
from ..numerics.arrays import quiet
from .measures.loss_curve import DEFAULT_AEP_RTOL, part_return_periods
from .reinsurance.curves import tower_return_periods
from .reinsurance.simulation import DEFAULT_TOWER_SEED
from .reinsurance.tower import Tower

if TYPE_CHECKING:
    import pandas as pd


@quiet
def return_periods(
    elt: ELT,
    periods: ArrayLike = PERIODS,
    *,
    years: float = 1,
    rtol: float = DEFAULT_AEP_RTOL,
    layers: Layer | Sequence[Layer] | None = None,
    n: int | None = None,
    seed: int = DEFAULT_TOWER_SEED,
) -> pd.DataFrame:
    """Compute the AEP and OEP losses, and their tail values at risk, by return period.

    The loss at a return period T is the smallest x with Pr(loss > x) ≤ 1/T. For example, the
    1-in-200 loss is the 99.5% value at risk. The aggregate exceedance probability (AEP) loss is
    that of a year's total. The occurrence exceedance probability (OEP) loss is that of a year's
    largest single event. The tail value at risk (TVaR) is the mean loss in the worst 1/T of years.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    periods : float or array_like, default (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
        The return periods T, each above 1 and at most 1e9. They count periods of length `years`,
        so by default they are in years.
    years : float, default 1
        The length in years of the period whose losses are measured. With `years=10`, a return
        period counts decades: T = 200 gives the ten-year loss that one decade in 200 exceeds.
    rtol : float, default 0.001
        The relative width to aim for, between 0 and 1. The bounds on an AEP loss are narrowed
        until their gap is at most `rtol` times the upper bound, so 0.001 means 0.1%. It also sets
        the width of the bounds on `aep_tvar`, down to 1e-6.
    layers : Layer or sequence of Layer, optional
        The reinsurance to deduct, which makes every loss net. Each layer applies to an event's
        gross loss. By default the losses are gross.
    n : int, optional
        The number of years to simulate if a layer has annual terms, which are reinstatements, an
        aggregate retention or an aggregate limit. The default is up to a million. Without annual
        terms nothing is simulated.
    seed : int, default 1
        The seed of that simulation.

    Returns
    -------
    pandas.DataFrame
        A row for each `return_period`, in the order given. The losses are in the table's currency
        units, in these columns:

        - `aep`: the AEP loss.
        - `aep_lower`, `aep_upper`: guaranteed bounds on the AEP loss.
        - `aep_tvar`: the TVaR of the total. It is infinite if a loss has an infinite mean.
        - `oep`, `oep_tvar`: the OEP loss, and the TVaR of the largest event. They have no columns of
          bounds. The OEP is accurate to a relative 1e-9, and its TVaR to 0.1%.
        - `aep_tvar_lower`, `aep_tvar_upper`: guaranteed bounds on `aep_tvar`.

        With `layers`, the frame's `attrs["net_of"]` describes them. Under annual terms the net
        losses are simulated, and an extra column `method` holds "monte_carlo". Each pair of bounds
        is then a 95% confidence interval, narrowed by any guaranteed bounds. The columns
        `oep_lower`, `oep_upper`, `oep_tvar_lower` and `oep_tvar_upper` are added too.

    Raises
    ------
    InputError
        If an argument is out of range, a loss at some return period is too large for floating
        point, two layers overlap, or a layer has annual terms and `years` is not 1.

    Warns
    -----
    AccuracyWarning
        If the bounds on an AEP loss or its TVaR stay further apart than `rtol`. They are still
        valid.

    See Also
    --------
    ELT.plot : Draw the curves.
    solvency : Test whether a capital is enough.
    bracket : Find the probability for a loss, instead of the loss for a probability.
    compare : Set these losses beside another model's.

    Notes
    -----
    For a loss x at return period T, the TVaR is x + T E[max(loss - x, 0)]. Klugman, Panjer and
    Willmot (2012, chapter 3) describe both risk measures. The bounds come from the method of
    `bracket`, which is our own. Nothing is extrapolated, and the figures are kept consistent: an
    AEP loss is at least its OEP loss, and a TVaR is at least the loss at its return period.

    References
    ----------
    Klugman, S. A., Panjer, H. H. and Willmot, G. E. (2012). *Loss Models: From Data to Decisions*,
    4th edition. Wiley.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> curve = tl.return_periods(elt, periods=[10, 50, 200])
    >>> (curve[["aep", "aep_tvar", "oep"]] / 1e6).round(1)
                    aep  aep_tvar   oep
    return_period
    10              5.6      11.6   4.3
    50             15.5      20.3  13.7
    200            22.2      26.8  19.4

    The same losses, net of a layer of 10 million in excess of 5 million:

    >>> layer = tl.Layer.xs(limit=10e6, retention=5e6)
    >>> net = tl.return_periods(elt, periods=[10, 50, 200], layers=layer)
    >>> (net[["aep", "aep_tvar", "oep"]] / 1e6).round(1)
                    aep  aep_tvar  oep
    return_period
    10              5.0       7.0  4.3
    50              8.4      11.3  5.0
    200            12.2      15.6  9.4
    """
    losses = losses_of(elt, years)
    periods = checked_periods(periods)
    rtol = between("rtol", rtol, 0, 1)
    tower = Tower(layers, "layers")
    if tower.annual:
        curves = tower_return_periods(elt, tower, periods, years=years, n=n, seed=seed, rtol=rtol)
        frame = curves.loc["net"]
    else:
        frame = part_return_periods(elt, tower.retained(losses), periods, rtol)
    if tower:
        frame.attrs["net_of"] = str(tower)
    return with_readable_html(frame, losses.years)
