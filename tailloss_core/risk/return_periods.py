"""`return_periods`: the losses that are exceeded once in so many periods, gross or net."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..model.arguments import between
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
    """The loss at each return period T: the smallest x with Pr(loss > x) ≤ 1/T.

    The tail value at risk (TVaR) is the mean of the quantiles beyond x, which is x + T E[(loss - x)+].
    Everything is computed from the table, and nothing is extrapolated. No figure contradicts another:
    an AEP is at least its OEP, and a TVaR is at least its quantile.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    periods : float or array_like, default from 2 to 1,000
        The return periods T. Each is above 1 and at most 1e9.
    years : float, default 1
        The length of the period whose losses are measured. T counts such periods.
    rtol : float, default 0.001
        The largest gap between the bounds on an AEP, as a share of the upper bound.
    layers : Layer or sequence of Layer, optional
        Makes every loss net of this reinsurance. Each layer applies to an event's gross loss.
    n : int, optional
        The number of years to simulate, if a layer has annual terms: reinstatements, an aggregate
        retention or an aggregate limit. By default it is up to a million.
    seed : int, default 1
        The seed of that simulation.

    Returns
    -------
    pandas.DataFrame
        It has a row for each `return_period`, in the order given, and these columns.

        - `aep`: the quantile of the period's total.
        - `aep_lower`, `aep_upper`: guaranteed bounds on it.
        - `aep_tvar`: the total's TVaR. It is infinite if a loss has no mean.
        - `oep`, `oep_tvar`: the quantile and the TVaR of the period's largest loss.
        - `aep_tvar_lower`, `aep_tvar_upper`: guaranteed bounds on the total's TVaR.

        With layers, `attrs["net_of"]` describes them. Under annual terms the net losses are simulated.
        A column `method` then says "monte_carlo", each interval is one of 95% that is cut down to what
        is guaranteed, and the OEP has intervals too.

    Raises
    ------
    InputError
        If an argument is out of range, a quantile is too large for floating point, two layers overlap,
        or annual terms come with another period than one year.

    Warns
    -----
    AccuracyWarning
        If the bounds on an AEP or on its TVaR stay wider than was asked. They are still valid.

    Examples
    --------
    >>> return_periods(ELT([0.5], [100]), [20]).loc[20].round(2).to_dict()
    {'aep': 200.0, 'aep_lower': 200.0, 'aep_upper': 200.0, 'aep_tvar': 232.65, 'oep': 100.0,
     'oep_tvar': 100.0, 'aep_tvar_lower': 232.65, 'aep_tvar_upper': 232.65}
    >>> return_periods(ELT([0.5], [100]), [20], layers=Layer.xs(30, 60))["aep"].tolist()
    [140.0]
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
    return frame
