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
from ...model.display.frames import with_readable_html
from ...model.display.numbers import format_years
from ...model.display.plots import axes_or_new, label_probability_axes, legend_text
from ...model.display.summary import Summary, as_html, as_text
from ...model.layer import Layer
from ...model.messages import Argument, InputError, Message
from ...model.result import Result, draw_result
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ..measures.consistency import probability_at_most
from .by_layer import layer_statistics
from .probabilities import AROUND_SIMULATION_BYTES, ceded_probability_bounds, net_probability_bounds
from .recoveries import LayerExpectations, layer_expectations, layer_total_for, summed_expectations
from .simulation import TowerSimulation
from .summary import reinsurance_summary
from .tower import Tower

if TYPE_CHECKING:
    import pandas as pd

    from ...model.display.plots import Axes

# A plot's axis goes down no further than this share of the smallest gross probability.
LOWEST_SHARE_OF_GROSS = 1e-3
# Each curve has its own line, so that colour is never the only cue.
CURVE_LINESTYLES = {"gross": "--", "ceded": "-.", "net": "-"}


@dataclass(frozen=True, repr=False)
class Reinsurance:
    """The result of `reinsure`: the total loss before reinsurance, the part ceded, and the part kept.

    Show it to see the three side by side, call `plot` to draw them, or read `by_layer` for the
    figures that price each layer. Amounts are in currency units, for the whole period. They are
    losses only: no premium is deducted.

    Attributes
    ----------
    gross : Result
        The probability that the total loss before reinsurance reaches each threshold.
    ceded : Result
        The probability that the total recovered from all the layers reaches each threshold.
    net : Result
        The probability that the total which the insurer keeps reaches each threshold.
    expected_gross : float
        The mean total loss before reinsurance.
    expected_recovery : float
        The mean total recovered from all the layers.
    expected_net : float
        The mean total that the insurer keeps.
    expected_reinstatements : float
        The mean number of limits that are restored. For one layer, if a reinstatement costs the
        whole premium pro rata to its amount, the mean cost of reinstatements is the premium times
        this number. For several layers it is an unweighted sum. Do not price them with it, because
        their premiums differ: use each layer's own figure in `by_layer`.
    expected_recovery_lower, expected_recovery_upper : float
        Guaranteed bounds on `expected_recovery`, which are at most 0.1% apart.
    expected_reinstatements_lower, expected_reinstatements_upper : float
        Guaranteed bounds on `expected_reinstatements`, which are at most 0.1% apart.

    See Also
    --------
    reinsure : The function that returns a Reinsurance.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
    >>> cover = tl.reinsure(elt, tl.Layer.xs(3e6, 2e6), s=[3e6, 6e6])
    >>> round(cover.expected_gross), round(cover.expected_recovery), round(cover.expected_net)
    (1000000, 300000, 700000)
    >>> cover.net.probability.round(4)
    array([0.0533, 0.0007])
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
        """The figures from which each layer is priced, as a DataFrame.

        They are computed when they are first asked for.

        Returns
        -------
        pandas.DataFrame
            A row for each layer, from the lowest up, labelled with its terms. Amounts are in
            currency units, for the placed share and the whole period. Each figure is accurate to
            1%, and `std` to 1% or to 0.01% of the expected loss, whichever is larger.

            - `expected_loss`, `std`: the mean and the standard deviation of what the layer pays.
            - `attachment`: the probability that the layer pays anything.
            - `exhaustion`: the probability that the layer's annual cover is used up. If that cover
              is unlimited, it is the probability that some event's loss passes right through the
              layer.
            - `loss_on_line`: the expected loss divided by the limit, or by the annual cover if
              that is smaller. It is NaN if both are unlimited.
            - `expected_reinstatements`: the mean number of limits that are restored.

        Raises
        ------
        AttributeError
            If this object did not come from `reinsure`, or was pickled by a release that had no
            such table.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
        >>> cover = tl.reinsure(elt, tl.Layer.xs(3e6, 2e6), s=6e6)
        >>> cover.by_layer[["attachment", "loss_on_line"]].round(3)
                                attachment  loss_on_line
        layer
        3,000,000 xs 2,000,000       0.095           0.1
        """
        if "_find_by_layer" not in self.__dict__:
            raise AttributeError("this Reinsurance has no by_layer: call reinsure again to get one")
        return with_readable_html(self.__dict__["_find_by_layer"](), self.gross.years)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the table by layer, and not the event loss table that it is computed from."""
        state = dict(self.__dict__)
        if state.pop("_find_by_layer", None):
            state["by_layer"] = self.by_layer
        return state

    def to_frame(self) -> pd.DataFrame:
        """Return the gross, ceded and net probabilities as one pandas DataFrame.

        Returns
        -------
        pandas.DataFrame
            A row for each curve and threshold, and these columns.

            - `curve`: "gross", "ceded" or "net".
            - `s`: the threshold, in currency units.
            - `probability`: the probability that the total reaches the threshold.
            - `lower`, `upper`: the ends of the interval for that probability.
            - `method`: "bracket" if the interval is guaranteed, or "monte_carlo" if it is a 95%
              confidence interval.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
        >>> cover = tl.reinsure(elt, tl.Layer.xs(3e6, 2e6), s=[3e6, 6e6])
        >>> cover.to_frame()[["curve", "s", "probability"]].round(4)
           curve          s  probability
        0  gross  3000000.0       0.1082
        1  gross  6000000.0       0.0403
        2  ceded  3000000.0       0.0952
        3  ceded  6000000.0       0.0047
        4    net  3000000.0       0.0533
        5    net  6000000.0       0.0007
        """
        import pandas as pd

        frames = [
            result.to_frame().assign(curve=name, method=result.method)
            for name, result in self._curves().items()
        ]
        columns = ["curve", "s", "probability", "lower", "upper", "method"]
        return with_readable_html(pd.concat(frames, ignore_index=True)[columns])

    def plot(self, ax: Axes | None = None, *, label: str | None = None, **line: Any) -> Axes:
        """Draw the gross, ceded and net probabilities against the threshold, each with its band.

        The probability axis is logarithmic, so a curve that reaches 0 falls off the bottom. Only
        the thresholds that were given to `reinsure` are drawn: give many of them to get smooth
        curves. For gross and net losses by return period, use ``elt.plot(layers=...)``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new pyplot figure is made.
        label : str, optional
            A name for these three curves in the legend.
        **line : dict
            Options of `matplotlib.axes.Axes.plot`, such as ``color`` or ``linewidth``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Amounts are plotted in currency units, although the
            ticks abbreviate them.

        Examples
        --------
        >>> import numpy as np
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6], cv=0.5)
        >>> ax = tl.reinsure(elt, tl.Layer.xs(3e6, 2e6), np.linspace(0, 12e6, 49)).plot()
        """
        ax = axes_or_new(ax)
        for name, result in self._curves().items():
            look = {"label": legend_text(label, name), "linestyle": CURVE_LINESTYLES[name]}
            draw_result(ax, result, look, line)
        xlabel = f"Total loss s in {format_years(self.gross.years)}"
        # The other curves can fall much faster than the gross one, which they would then flatten.
        lowest = np.min(self.gross.probability, initial=1) * LOWEST_SHARE_OF_GROSS
        return label_probability_axes(ax, xlabel, "Pr(total ≥ s)", lowest)

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _summary(self) -> Summary:
        means = self.expected_gross, self.expected_recovery, self.expected_net
        # A result that an earlier release pickled does not know its layers.
        return reinsurance_summary(self.net.net_of, self._curves(), means)

    def _curves(self) -> dict[str, Result]:
        return {"gross": self.gross, "ceded": self.ceded, "net": self.net}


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
    """Apply reinsurance layers, and find the gross, ceded and net totals and each layer's cost.

    For each of the three totals, this gives the mean and the probability of reaching each
    threshold. The result's `by_layer` has the expected loss of each layer, and the other figures
    from which it is priced.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    layer : Layer or list of Layer
        The reinsurance. Several layers make a tower: each applies to the gross loss of an event,
        so they must not overlap.
    s : float or array_like
        The thresholds for the probabilities, in the table's currency units. They do not affect
        the means or `by_layer`.
    years : float, default 1
        The length of the period over which losses are added up, in years. It must be 1 if a layer
        has annual terms: reinstatements, an aggregate retention or an aggregate limit.
    rtol : float, default 0.01
        The relative width of each guaranteed interval: upper - lower ≤ rtol × upper.
    n : int, default 100,000
        The number of years to simulate, if a layer has annual terms.
    seed : int, optional
        The seed of that simulation. By default a new seed is drawn, and ``net.seed`` records it.

    Returns
    -------
    Reinsurance
        The probabilities `gross`, `ceded` and `net`, each as a `Result`. It also has the means
        `expected_gross`, `expected_recovery` and `expected_net`, and the DataFrame `by_layer`.

    Raises
    ------
    InputError
        If there is no layer, two layers overlap, a layer has annual terms and `years` is not 1,
        or an argument is out of range.

    Warns
    -----
    AccuracyWarning
        If an interval is wider than `rtol`, or the bounds on an expected recovery are more than
        0.1% apart. The bounds are still valid. Only about a second is spent on narrowing the
        bounds on a probability below 1e-30.

    See Also
    --------
    Layer : The terms of a layer.
    return_periods : The losses by return period, net of layers.
    solvency : Whether a capital is enough, net of layers.

    Notes
    -----
    Without annual terms, the ceded and the net totals are compound sums of a part of each loss.
    Their probabilities have the guaranteed bounds of `bracket`. Gollini and Rougier (2015),
    section 6.4, treat the special case of a cap on each loss.

    With annual terms, what one event recovers depends on the events before it. The net total is
    then simulated, and so is the ceded total if there are several layers. A simulated curve has
    the `method` "monte_carlo" and a 95% confidence interval, which is cut down to the bounds
    that can be guaranteed. If a simulation would be both slow and less accurate than those
    bounds, the bounds are returned alone, and the curve's `n` is 0.

    A probability that is too small for a float has the bounds 0 and the smallest positive float.
    The bounds on its logarithm are valid, but are not narrowed to `rtol`.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
    >>> cover = tl.reinsure(elt, tl.Layer.xs(3e6, 2e6), s=[3e6, 6e6])
    >>> cover
    Reinsurance over 1 year: 3,000,000 xs 2,000,000
                               gross    ceded       net
    Expected loss          1,000,000  300,000   700,000
    Pr(total ≥ 3,000,000)      0.108   0.0952    0.0533
    Pr(total ≥ 6,000,000)     0.0403  0.00468  0.000734
    Each probability is guaranteed to about 1%, or to the range that is shown.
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
        ceded=replace(probability_at_most(ceded, gross), ceded_to=str(tower)),
        net=replace(probability_at_most(net, gross), net_of=str(tower)),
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
