"""The one type that every method returns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..numerics.interval import Interval
from .display.frames import with_readable_html
from .display.numbers import (
    ONE_IN_A_BILLION,
    Rounding,
    format_given,
    format_in_full,
    format_number,
    format_odds,
    format_probability,
    format_years,
    geometric_midpoint,
    has_single_odds,
)
from .display.plots import axes_or_new, draw_probabilities, label_probability_axes, legend_text
from .display.summary import Paragraph, Summary, Table, as_html, as_text
from .formatting import counted, figures

if TYPE_CHECKING:
    import pandas as pd

    from .display.plots import Axes

# A larger probability than this is shown as a percentage, and not as "1 in n".
LARGEST_ONE_IN_N = 0.5
# A title says in these words what each kind of result gives.
KIND_WORDS = {
    "upper bound": "an upper bound",
    "estimate": "an estimate",
    "bracket": "guaranteed bounds",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The probability that a period's total loss S reaches each threshold s, by one method.

    `bracket`, `moment`, `panjer` and the other methods all return a Result. Show it to see a
    table, call `plot` to draw it, or read the attributes below. In the table, lower bounds are
    rounded down and upper bounds up, so they remain true as printed.

    If s was one number, the attributes that depend on it are numbers too. Otherwise they are
    arrays in the order of s. An attribute that the method does not provide is None.

    `ruin` and `lundberg` return a Result too, for the probability of ruin at any time. Then `s`
    holds the capitals, `years` is infinite, and `premium` is set.

    Attributes
    ----------
    method : str
        The name of the function that made the result, such as "moment".
    kind : {"upper bound", "estimate", "bracket"}
        What the result promises. An upper bound is never below the true probability. A bracket
        is a lower and an upper bound that are guaranteed to enclose it. An estimate may be on
        either side of it.
    s : float or ndarray
        The thresholds, in currency units.
    years : float
        The length of the period over which losses are added up, in years.
    probability : float or ndarray
        The upper bound, the estimate, or the geometric mean of a bracket's bounds. An upper
        bound that is too small for a float is the smallest positive float, and never 0.
    log_probability : float or ndarray
        The natural logarithm of `probability`. It stays accurate where `probability` underflows.
    lower : float or ndarray or None
        The lower bound of a bracket, or the lower end of a simulation's confidence interval.
    upper : float or ndarray or None
        The upper bound of a bracket, or the upper end of a simulation's confidence interval.
        For an upper bound it equals `probability`.
    log_lower, log_upper : float or ndarray or None
        The natural logarithms of `lower` and `upper`.
    k : int or ndarray or None
        The order of the moment that gave the Moment bound. It is 0 where the bound is 1, and -1
        where the Chernoff bound was used instead.
    v : float or ndarray or None
        The argument of the moment generating function that gave the Chernoff bound, per currency
        unit. For Lundberg's bound it is the adjustment coefficient R.
    route : {"lattice", "smoothing", "split", "checker"} or None
        How a bracket was computed. "lattice" rounds each loss down and up to a grid. "smoothing"
        uses a Fourier series, which suits many events a year. "split" uses the lattice for the
        few large losses and smoothing for the rest. "checker" is the independent program behind
        `verify`. A bracket may be computed several times, on finer grids: `route`, `step` and
        `points` describe the narrowest attempt at the largest threshold.
    step : float or None
        The spacing of the grid of `panjer`, `fft` or a bracket at the largest threshold, in
        currency units. For the "split" route it is the spacing for the large losses.
    points : int or None
        The number of points in a bracket's grid.
    n : int or None
        The number of periods that were simulated.
    seed : int or None
        The seed that repeats the simulation.
    premium : float or None
        The premium in currency units a year, if the probability is that of ruin.
    confidence : float or None
        The confidence level of a simulation's interval, such as 0.95.
    net_of : str or None
        The reinsurance layers in words, if S is the total that they leave to the insurer.
    ceded_to : str or None
        The reinsurance layers in words, if S is the total that they pay.

    See Also
    --------
    bracket : Guaranteed lower and upper bounds on the probability.
    moment : The upper bound that the paper recommends.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
    >>> result = tl.bracket(elt, [5e6, 10e6])
    >>> result
    Pr(S ≥ s) over 1 year: guaranteed bounds (method: bracket)
             s    chance  probability     lower     upper
     5,000,000   1 in 10      0.09532   0.09531   0.09532
    10,000,000  1 in 210     0.004694  0.004694  0.004695
    >>> result.upper.round(4)
    array([0.0953, 0.0047])
    """

    method: str
    kind: str
    s: Any
    years: float
    probability: Any
    log_probability: Any
    lower: Any = None
    upper: Any = None
    log_lower: Any = None
    log_upper: Any = None
    k: Any = None
    v: Any = None
    step: float | None = None
    n: int | None = None
    seed: int | None = None
    route: str | None = None
    points: int | None = None
    premium: float | None = None
    confidence: float | None = None
    net_of: str | None = None
    ceded_to: str | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the result as a pandas DataFrame, with all its digits.

        Returns
        -------
        pandas.DataFrame
            A row for each threshold. The columns are `s`, `probability` and `log_probability`,
            and then `lower`, `upper`, `k` and `v` if the method provides them. An upper bound has
            no column `upper`, which would repeat `probability`. For the probability of ruin, the
            first column is named `capital`.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[10, 50])
        >>> tl.markov(elt, [40, 100]).to_frame().round(3)
               s  probability  log_probability
        0   40.0         0.25           -1.386
        1  100.0         0.10           -2.303
        """
        import pandas as pd

        return with_readable_html(
            pd.DataFrame(self._columns()), is_upper_bound=self.kind == "upper bound"
        )

    def plot(self, ax: Axes | None = None, *, label: str | None = None, **line: Any) -> Axes:
        """Draw the probability against the threshold, with any interval as a band.

        The probability axis is logarithmic, so a curve that reaches 0 falls off the bottom. Only
        the result's own thresholds are computed, and straight lines join them: ask the method for
        many thresholds to get a true curve. A band that is 1% wide is narrower than the line.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new pyplot figure is made.
        label : str, optional
            The curve's name in the legend. By default it names the method.
        **line : dict
            Options of `matplotlib.axes.Axes.plot`, such as ``color`` or ``linewidth``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Amounts are plotted in currency units, although the
            ticks abbreviate them.

        Examples
        --------
        Draw the Moment bound and the true probability on the same axes.

        >>> import numpy as np
        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6], cv=0.5)
        >>> s = np.linspace(0, 20e6, 101)
        >>> ax = tl.bracket(elt, s).plot()
        >>> ax = tl.moment(elt, s).plot(ax=ax)
        """
        ax = axes_or_new(ax)
        draw_result(ax, self, {"label": legend_text(label or _name_in_legend(self))}, line)
        if self.premium is not None:
            return label_probability_axes(ax, "Capital", "Probability of ruin at any time")
        return label_probability_axes(
            ax, f"Total loss s in {format_years(self.years)}", "Pr(S ≥ s)"
        )

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _columns(self) -> dict[str, Any]:
        names = ["s", "probability", "log_probability", "lower", "upper", "k", "v"]
        if self.kind == "upper bound":
            names.remove("upper")  # It would repeat the probability.
        values = {name: getattr(self, name) for name in names}
        if self.premium is not None:
            values = {"capital": values.pop("s"), **values}
        return {name: np.atleast_1d(value) for name, value in values.items() if value is not None}

    def _shown_columns(self) -> dict[str, Any]:
        columns = self._columns()
        del columns["log_probability"]
        return columns

    def _summary(self) -> Summary:
        columns = self._shown_columns()
        threshold, *others = columns

        def row(i: int) -> list[str]:
            cells = [self._cell(name, columns[name][i], i) for name in others]
            return [format_given(columns[threshold][i]), self._chance(i), *cells]

        table = Table.abridged([threshold, "chance", *others], row, len(columns[threshold]))
        return [Paragraph(title_of(self), strong=True), table, *map(Paragraph, self._footnotes())]

    def _footnotes(self) -> Iterator[str]:
        """What some of the columns are."""
        if self.net_of:
            yield f"S is the total net of {self.net_of}."
        if self.ceded_to:
            yield f"S is the total ceded to {self.ceded_to}."
        if self.n:
            level = f"{format_given(100 * self.confidence)}% " if self.confidence else ""
            yield f"The {level}confidence interval is from {simulation_of(self)}."
        if self.k is not None:
            fallback = ", or -1 for Chernoff's" if np.any(self.k == -1) else ""
            yield f"k is the order of the moment that gave the bound{fallback}."
        if self.v is not None and self.premium is None:
            yield "v is the argument of the moment generating function that gave the bound."
        elif self.v is not None:
            yield "v is the adjustment coefficient, R."

    def _chance(self, i: int) -> str:
        """The probability at one threshold, in the form "1 in n"."""
        probability = np.atleast_1d(self.probability)[i]
        if self.n and not probability:
            return "not seen"
        if self.kind == "upper bound":
            known = Interval(0, probability)
        elif self.kind == "bracket":
            known = bounds_of(self).at(i)
        else:
            known = Interval(probability, probability)
        if known.upper > LARGEST_ONE_IN_N:
            return _as_percentage(known)
        # The words "less than" would make the table too wide for a terminal.
        return "< 1 in a billion" if known.upper < ONE_IN_A_BILLION else format_odds(known)

    def _cell(self, name: str, value: Any, i: int) -> str:
        """The entry in one column at one threshold."""
        if name == "k":
            return str(value)
        if name == "v":  # A larger adjustment coefficient might give no bound.
            return format_number(value, "nearest" if self.premium is None else "down")
        roundings: dict[str, Rounding] = {
            "probability": "up" if self.kind == "upper bound" else "nearest",
            "lower": "down",
            "upper": "up",
        }
        logs = getattr(self, f"log_{name}")
        log_value = None if logs is None else np.atleast_1d(logs)[i]
        return format_probability(value, log_value, roundings[name])


def _as_percentage(probability: Interval) -> str:
    """A large probability, for which "1 in n" would be too coarse."""
    if has_single_odds(probability):
        return f"{geometric_midpoint(probability):.0%}"
    return f"at most {math.ceil(100 * probability.upper)}%"


def bounds_of(result: Result) -> Interval:
    """The `lower` and `upper` of a result that has both, as arrays."""
    return Interval(result.lower, result.upper).map(np.atleast_1d)


def draw_result(ax: Axes, result: Result, look: dict[str, Any], line: dict[str, Any]) -> None:
    """Draw a result's curve and any band. `look` and `line` are those of `draw_curve`."""
    band = None if result.lower is None else bounds_of(result)
    s, probability = np.atleast_1d(result.s, result.probability)
    draw_probabilities(ax, s, probability, band, look, line)


def _name_in_legend(result: Result) -> str:
    kind = KIND_WORDS["bracket"] if result.kind == "bracket" else result.kind
    name = f"{result.method} ({kind})"
    if result.ceded_to:
        return f"ceded, {name}"
    return f"net, {name}" if result.net_of else name


def simulation_of(result: Result) -> str:
    """The size and the seed of a result's simulation, in words."""
    periods = counted(result.n or 0, "simulated year" if result.years == 1 else "simulated period")
    return f"{periods}, with seed {result.seed}"


def how_obtained(result: Result) -> str | None:
    """A bracket's route, points and step, in words. It is None if no route was needed."""
    if result.route is None:
        return None
    if result.step is None:
        return f"the {result.route} route"
    return f"the {result.route} route, on {result.points:,} points with a step of {figures(result.step, 4)}"


def title_of(result: Result) -> str:
    """The line that heads a printed result."""
    kind = KIND_WORDS[result.kind]
    if result.premium is None:
        return f"Pr(S ≥ s) over {format_years(result.years)}: {kind} (method: {result.method})"
    premium = format_in_full(result.premium)
    answer = "Lundberg's upper bound" if result.method == "lundberg" else kind
    return f"Pr(ruin at any time) with a premium of {premium} a year: {answer}"
