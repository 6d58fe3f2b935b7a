"""The effect of some layers on a period's total: its gross, ceded and net curves, and their means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...methods.bracket import DEFAULT_MEMORY, bracket_of
from ...methods.query import ExceedanceQuery
from ...model.layer import Layer
from ...model.messages import Argument, InputError, Message
from ...model.result import Result
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ..measures.consistency import probability_at_most
from .by_layer import layer_statistics
from .probabilities import AROUND_SIMULATION_BYTES, ceded_probability_bounds, net_probability_bounds
from .recoveries import LayerExpectations, layer_expectations, layer_total_for, summed_expectations
from .simulation import TowerSimulation
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reinsurance:
    """The effect of a layer, or of several together, as `reinsure` returns it.

    Amounts are losses only: premiums are not netted off. For several layers, each mean is their sum.

    Attributes
    ----------
    gross : Result
        Pr(total ≥ s) before reinsurance.
    ceded : Result
        The same for the recoveries.
    net : Result
        The same for what the insurer keeps.
    expected_gross : float
        The mean total before reinsurance.
    expected_recovery : float
        The mean of the recoveries.
    expected_net : float
        The mean of what the insurer keeps.
    expected_reinstatements : float
        The mean number of limits restored. For one layer whose reinstatements each cost the whole
        premium, pro rata to their amount, this is their mean cost as a multiple of the premium. For a
        tower it is an unweighted sum over layers with different premiums, so it prices nothing: multiply
        each layer's premium by that layer's own figure in `by_layer`.
    expected_recovery_lower, expected_recovery_upper : float
        Guaranteed bounds on `expected_recovery`, which are at most 0.1% apart.
    expected_reinstatements_lower, expected_reinstatements_upper : float
        The same for `expected_reinstatements`.
    by_layer : pandas.DataFrame
        The figures from which each layer is priced.

    Examples
    --------
    >>> cover = reinsure(ELT([0.5], [100]), Layer(retention=60, limit=30), 70)
    >>> round(cover.expected_gross), round(cover.expected_recovery), round(cover.expected_net)
    (50, 15, 35)
    """

    gross: Result
    ceded: Result
    net: Result
    expected_gross: float
    expected_recovery: float
    expected_net: float
    expected_reinstatements: float
    expected_recovery_lower: float = 0.0
    expected_recovery_upper: float = np.inf
    expected_reinstatements_lower: float = 0.0
    expected_reinstatements_upper: float = np.inf

    @cached_property
    def by_layer(self) -> pd.DataFrame:
        """The figures from which each layer is priced. They are computed when first asked for.

        Returns
        -------
        pandas.DataFrame
            It has a row for each layer, from the lowest up, labelled with its terms. The amounts are
            those of the share that is placed. Each figure is for the whole period, and is an estimate
            to within 1%. A `std` is also allowed 0.01% of the expected loss.

            - `expected_loss`, `std`: the mean and the standard deviation of the layer's recoveries.
            - `attachment`: the probability that it pays anything.
            - `exhaustion`: the probability that its cover runs out. With reinstatements or an aggregate
              limit, that is the year's whole cover. With neither, it is the probability that some
              event's loss passes right through the layer.
            - `loss_on_line`: the expected loss over the limit, or over the annual cover if that is
              less. It is NaN if the layer has neither.
            - `expected_reinstatements`: the mean number of its limits that are restored.

        Raises
        ------
        AttributeError
            If this object did not come from `reinsure`, or was saved by a release without this table.

        Examples
        --------
        >>> cover = reinsure(ELT([0.5], [100]), Layer.xs(30, 60, reinstatements=1), 70)
        >>> cover.by_layer.iloc[0].round(3).to_dict()
        {'expected_loss': 14.51, 'std': 19.676, 'attachment': 0.393, 'exhaustion': 0.09,
         'loss_on_line': 0.484, 'expected_reinstatements': 0.393}
        """
        if "_find_by_layer" not in self.__dict__:
            raise AttributeError("this Reinsurance has no by_layer: call reinsure again to get one")
        return self.__dict__["_find_by_layer"]()

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the table by layer, and not the event loss table that it is computed from."""
        state = dict(self.__dict__)
        if state.pop("_find_by_layer", None):
            state["by_layer"] = self.by_layer
        return state

    def to_frame(self) -> pd.DataFrame:
        """The three curves as one pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            It has a row for each curve and threshold, and these columns.

            - `curve`: "gross", "ceded" or "net".
            - `s`, `probability`: the threshold, and the probability of reaching it.
            - `lower`, `upper`: the interval around that probability.
            - `method`: "bracket" if the interval is guaranteed, and "monte_carlo" if it is one of 95%.

        Examples
        --------
        >>> cover = reinsure(ELT([0.5], [100]), Layer(retention=60, limit=30), 70)
        >>> cover.to_frame()[["curve", "probability", "method"]].round(4)
           curve  probability   method
        0  gross       0.3935  bracket
        1  ceded       0.0144  bracket
        2    net       0.3935  bracket
        """
        import pandas as pd

        curves = {"gross": self.gross, "ceded": self.ceded, "net": self.net}
        frames = [
            result.to_frame().assign(curve=name, method=result.method)
            for name, result in curves.items()
        ]
        columns = ["curve", "s", "probability", "lower", "upper", "method"]
        return pd.concat(frames, ignore_index=True)[columns]


@quiet
def reinsure(
    elt: ELT,
    layer: Layer | Sequence[Layer],
    s: ArrayLike,
    *,
    years: float = 1,
    rtol: float = 0.01,
    n: int = 100_000,
    seed: int | None = None,
) -> Reinsurance:
    """The probabilities that the gross, ceded and net totals reach s, and the expected recoveries.

    The curves are guaranteed brackets, unless a layer has annual terms: reinstatements, an aggregate
    limit or an aggregate retention. The net total is then not compound Poisson, so it is simulated,
    and kept within the bounds that are guaranteed. So is the ceded total, if there are several layers.
    Those bounds stand alone only where a simulation would be both slow and less accurate, and that
    curve's `n` is then 0.

    A probability that underflows has the bounds 0 and the smallest positive number. Its logarithm has
    valid bounds too, but they are not narrowed to `rtol`.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    layer : Layer or list of Layer
        The cover. Several layers make a tower, in which each applies to the gross loss of an event.
    s : float or array_like
        The thresholds.
    years : float, default 1
        The length of the period. It must be 1 if a layer has annual terms.
    rtol : float, default 0.01
        The largest gap between a bracket's bounds, as a share of the upper bound.
    n : int, default 100,000
        The number of years, if any are simulated.
    seed : int, optional
        The seed of that simulation. By default one is chosen, and `net.seed` records it.

    Returns
    -------
    Reinsurance
        The curves `gross`, `ceded` and `net`, the mean of each, and the figures `by_layer`.

    Raises
    ------
    InputError
        If there is no layer, two layers overlap, annual terms come with another period than one year,
        or an argument is out of range.

    Warns
    -----
    AccuracyWarning
        If a bracket, or the bounds on an expected recovery, stay wider than they should be. They are
        still valid. A probability below 1e-30 is given only a second or so to reach `rtol`.

    Examples
    --------
    >>> cover = reinsure(ELT([0.5], [100]), Layer(retention=60, limit=30), 70)
    >>> print(f"{cover.expected_recovery:.1f} {cover.net.probability:.4f}")
    15.0 0.3935
    """
    query = ExceedanceQuery(elt, s, years)
    tower = Tower(layer)
    if not tower:
        template = "{argument} must be a Layer, or a list of at least one"
        raise InputError(Message("no-layers", template, argument=Argument("layer")))
    tower.check_period(query.years)
    losses = query.losses
    losses.require_workable()

    gross = bracket_of(bounded(losses), query, rtol, DEFAULT_MEMORY)
    if tower.annual:
        bounds = net_probability_bounds(elt, tower, query.asked, 1, rtol, AROUND_SIMULATION_BYTES)
        net = TowerSimulation(elt, tower, n).estimate_within(bounds, query, "net", seed)
        # The net curve's seed gives the same years again.
        seed = net.seed
    else:
        net = bracket_of(tower.retained(losses), query, rtol, DEFAULT_MEMORY)
    ceded = ceded_curve(query, tower, rtol, n, seed)

    expectations = [layer_expectations(losses, each) for each in tower.layers]
    recovery, reinstatements, _ = summed_expectations(expectations)
    means = mean_totals(elt, query.years, tower, expectations)
    found = Reinsurance(
        gross=gross,
        ceded=probability_at_most(ceded, gross),
        net=probability_at_most(net, gross),
        expected_gross=means.gross,
        expected_recovery=means.ceded,
        expected_net=means.net,
        expected_reinstatements=float(reinstatements.midpoint),
        expected_recovery_lower=float(recovery.lower),
        expected_recovery_upper=float(recovery.upper),
        expected_reinstatements_lower=float(reinstatements.lower),
        expected_reinstatements_upper=float(reinstatements.upper),
    )
    found.__dict__["_find_by_layer"] = partial(
        layer_statistics, elt, query.years, tower, expectations
    )
    return found


class MeanTotals(NamedTuple):
    gross: float
    ceded: float
    net: float


@quiet
def mean_totals(
    elt: ELT, years: float, tower: Tower, expectations: Sequence[LayerExpectations]
) -> MeanTotals:
    """A period's three means. The `expectations` are those of the tower's layers."""
    recovery, _, uncovered = summed_expectations(expectations)
    gross = elt.mean(years)
    # Taking the recoveries from the gross mean could leave a small remainder with no digits.
    net = tower.retained(losses_of(elt, years)).mean_above(0) + uncovered
    # Neither part's mean is above the whole's, though an estimate must stay within its own bounds.
    ceded = min(recovery.midpoint, max(gross, recovery.lower))
    return MeanTotals(float(gross), float(ceded), float(min(net, gross)))


@quiet
def ceded_curve(
    query: ExceedanceQuery, tower: Tower, rtol: float, n: int, seed: int | None
) -> Result:
    """The probability that the recoveries reach each threshold. It may need n simulated years."""
    if tower.annual and len(tower.layers) > 1:
        bounds = ceded_probability_bounds(query.elt, tower, query.asked, rtol)
        return TowerSimulation(query.elt, tower, n).estimate_within(bounds, query, "ceded", seed)
    # Otherwise the recovery rises with the total in the layers, which is a compound total.
    in_layers = tower.ceded(query.losses)
    totals = layer_total_for(query.asked, in_layers, tower.layers[0])
    at_totals = ExceedanceQuery(query.elt, totals, query.years)
    return replace(bracket_of(in_layers, at_totals, rtol, DEFAULT_MEMORY), s=query.asked[()])
