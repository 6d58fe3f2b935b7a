"""A model's own simulated years: a year loss table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import Floats, Ints, Mask, make_read_only
from .arguments import bad_length, numbers, one_of, require, whole
from .columns.pairing import paired
from .display.frames import with_readable_html
from .display.numbers import format_in_full, format_number
from .display.plots import plot_by_return_period
from .display.summary import Facts, Paragraph, Summary, Table, as_html
from .ep_curve import (
    MEASURE_HEADINGS,
    PERIODS,
    WEIGHT_SUM_RTOL,
    Ranking,
    checked_periods,
    ranked_curve,
)
from .formatting import counted
from .messages import Argument, InputError, Message

if TYPE_CHECKING:
    import pandas as pd

    from .display.plots import Axes

# On this basis each loss is its event's mean, as the model calculates it.
ANALYTICAL = "analytical means"
# On this one it is the mean of the model's samples for that event.
SAMPLE_MEANS = "sample means"
# On this one it is a draw from the event's severity.
FULL = "full uncertainty"
# The bases that a model's losses can have.
BASES = (ANALYTICAL, SAMPLE_MEANS, FULL)
# Files round their losses, so columns that miss each other by this share do not contradict.
FILE_ROUNDING_RTOL = 1e-3
# A year below this share of the worst may have had its largest loss, or its count, rounded to 0.
TRIFLING_YEAR_SHARE = 1e-6
# Rounding to whole numbers may explain a gap of at most this share of a year's total.
LARGEST_WHOLE_ROUNDING_SHARE = 1 / 20


@dataclass(frozen=True, eq=False, repr=False)
class Years:
    """A year loss table (YLT): the losses of some simulated or historical years.

    Make one from annual totals, or read one from a file with `read_years`. Each array has an
    entry for every year, so a year without a loss must be there as a 0.

    Each argument is also an attribute, and the arrays are read-only. A pandas Series is matched
    to the years by its index, and a list or an array by position.

    Parameters
    ----------
    total : array_like
        Each year's total loss, in currency units.
    largest : array_like, optional
        Each year's largest single loss, in currency units. It is needed for an OEP curve.
    count : array_like, optional
        The number of events with a loss in each year. It is needed to test the frequency.
    weight : array_like, optional
        Each year's probability. The weights are scaled to add up to 1. By default they are equal.
    samples : int, default 1
        How many times the losses of each year's events were sampled. Each sample has its own
        entry in the arrays, and the samples of one year are next to each other. Because they
        share their events, statistical tests count them as one year.
    basis : {"analytical means", "sample means", "full uncertainty"}, optional
        What each event's loss is: its mean as the model calculates it, the mean of the model's
        samples, or one random sample.
    report : Report, optional
        What `read_years` found in the file. Leave it out when you make the table yourself.

    Raises
    ------
    InputError
        If a value is negative or not finite, the arrays differ in length, or a year's largest
        loss and count contradict its total.

    See Also
    --------
    read_years : Read a year loss table from a file.
    backtest : Test whether an event loss table could have produced the years.
    compare : Set the years' curve beside that of an event loss table.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> tl.Years(total=[0, 3e6, 0, 1e6], largest=[0, 2.5e6, 0, 1e6])
    <Years: 4 years, mean annual loss 1,000,000>
    """

    total: Any
    largest: Any = None
    count: Any = None
    weight: Any = None
    _: KW_ONLY
    samples: int = 1
    basis: str | None = None
    report: Any = None

    def __post_init__(self) -> None:
        names = "total", "largest", "count", "weight"
        given, _ = paired({name: getattr(self, name) for name in names})
        size = numbers("total", self.total).size
        object.__setattr__(self, "samples", whole("samples", self.samples))
        if not size or size % self.samples:
            template = "{argument} must have {samples} entries for each year, not {length}"
            fields = {"argument": Argument("total"), "samples": self.samples, "length": size}
            raise InputError(Message("bad-length", template, **fields))
        if self.basis is not None:
            one_of("basis", self.basis, BASES)
        if self.weight is None:
            given["weight"] = np.ones(size)
        for name, values in _checked_columns(given, size).items():
            make_read_only(values)
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        return len(self.total)

    def __repr__(self) -> str:
        mean = format_in_full(self.weight @ self.total)
        return f"<Years: {_describe(self)}, mean annual loss {mean}>"

    def _repr_html_(self) -> str:
        return as_html(_summary(self))

    def curve(self, periods: ArrayLike = PERIODS) -> pd.DataFrame:
        """Return the empirical losses at some return periods, as a DataFrame.

        Parameters
        ----------
        periods : float or array_like, default (2, 5, 10, 25, 50, 100, 200, 250, 500, 1000)
            The return periods, in years. Each must be above 1 and at most 1e9.

        Returns
        -------
        pandas.DataFrame
            A row for each `return_period`, and these columns, in currency units. A return period
            that is longer than the table has NaN.

            - `aep`, `aep_tvar`: the annual total at that return period, and the mean of the
              totals beyond it, which is the tail value at risk (TVaR).
            - `oep`, `oep_tvar`: the same for the year's largest loss, if `largest` is known.

        Raises
        ------
        InputError
            If a return period is out of range.

        Notes
        -----
        The definition is that of `return_periods`. Of n equally likely years, the n / T worst
        are beyond the return period T. The loss at T is that of the next worst year, and the
        TVaR is the mean of those n / T years.

        Examples
        --------
        >>> import tailloss_core as tl
        >>> tl.Years([0, 30, 0, 10]).curve([2, 4, 5])
                        aep  aep_tvar
        return_period
        2               0.0      20.0
        4              10.0      30.0
        5               NaN       NaN
        """
        return with_readable_html(ranked_curve(rankings(self), checked_periods(periods)))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        measures: str | Sequence[str] | None = None,
        label: str | None = None,
        **line: Any,
    ) -> Axes:
        """Draw the years' losses by return period, with a 95% confidence band.

        The band shows where the true loss at each return period could be, given so few years.
        At the longest return periods the years give no upper bound, so the band runs off the top.

        If the years hold each event's mean loss, as an Oasis MPLT does, draw them beside
        ``elt.replace(cv=0).plot()``, which leaves out the table's secondary uncertainty too.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new pyplot figure is made.
        measures : str or list of str, optional
            The curves to draw: "aep" for the annual total, and "oep" for the year's largest
            loss. By default both are drawn, or only "aep" if `largest` is not known.
        label : str, optional
            A name for these curves in the legend. By default it is the number of years.
        **line : dict
            Options of `matplotlib.axes.Axes.plot`, such as ``color`` or ``linewidth``.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on. Amounts are plotted in currency units, although the
            ticks abbreviate them.

        Raises
        ------
        InputError
            If a measure is unknown, or is "oep" and `largest` is not known.

        Notes
        -----
        The curve is that of `curve`. For n equally likely years, it steps up to the k-th worst
        just after the return period n / k. The band comes from the binomial distribution of the
        ranks, so it assumes nothing about the distribution of the losses. It holds at each return
        period separately.

        Examples
        --------
        Draw 100 simulated years over the curve of the table that they came from.

        >>> import tailloss_core as tl
        >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6], cv=0.5)
        >>> years = tl.Years(tl.simulate(elt, n=100, seed=1))
        >>> ax = elt.plot(measures="aep", label="the table")
        >>> ax = years.plot(ax=ax)
        """
        label = label or counted(len(self) // self.samples, "year")
        return plot_by_return_period(self, ax, measures=measures, label=label, **line)


def _describe(years: Years) -> str:
    """How many years there are, and what their losses are."""
    words = counted(len(years) // years.samples, "year")
    if years.samples > 1:
        words += f" × {years.samples:,} samples"
    return f"{words}, {years.basis}" if years.basis else words


def _share_with_no_loss(years: Years) -> str:
    percent = format_number(100 * years.weight[years.total == 0].sum())
    return "almost 100%" if percent == "100" and years.total.any() else f"{percent}%"


def _summary(years: Years) -> Summary:
    """The years' main figures, and their curve as far as it reaches."""
    facts = {
        "Average annual loss": format_in_full(years.weight @ years.total),
        "Worst year's loss": format_in_full(years.total.max()),
        "Years with no loss": _share_with_no_loss(years),
    }
    if years.count is not None:
        facts["Events a year"] = format_number(years.weight @ years.count)
    if years.report is not None:
        facts["Source"] = years.report.source
    summary: Summary = [
        Paragraph(f"Year loss table: {_describe(years)}", strong=True),
        Facts(facts),
    ]
    curve = years.curve().dropna(how="all")
    if len(curve):
        headings = ["return period", *(MEASURE_HEADINGS[name] for name in curve)]
        summary.append(
            Table(headings, [list(map(format_number, row)) for row in curve.itertuples()])
        )
    return summary


def rankings(years: Years) -> dict[str, Ranking]:
    """The ranking for the AEP, and for the OEP if the largest losses are known."""
    losses = {"aep": years.total, "oep": years.largest}
    return {name: Ranking(x, years.weight) for name, x in losses.items() if x is not None}


def with_first_year(years: Years, first: int) -> Years:
    """Give some years that have just been made the calendar year in which they start."""
    years.__dict__["_first_year"] = first
    return years


def year_numbers(years: Years) -> Ints:
    """The calendar year of each entry if that is known, or else its year's number from 1."""
    return years.__dict__.get("_first_year", 1) + np.arange(len(years)) // years.samples


def independent_years(years: Years) -> int:
    """How many equal and independent years these are worth, at least.

    No year moves the share above any amount by more than its weight, whatever its samples do.
    """
    worth = int((1 + WEIGHT_SUM_RTOL) / (years.weight.max() * years.samples))
    return max(worth, 1)


def within_total(largest: Any, total: Any) -> Any:
    """The years whose largest loss is no more than their total, but for rounding."""
    # Rounding both to whole numbers would keep their order. Rounding one alone need not.
    rounding = abs(_whole_rounding(largest) - _whole_rounding(total))
    allowed = np.minimum(rounding, total * LARGEST_WHOLE_ROUNDING_SHARE)
    return largest <= (1 + FILE_ROUNDING_RTOL) * total + allowed


def accounts_for_total(columns: dict[str, Any]) -> dict[str, Mask]:
    """For the largest losses and the counts, if known: the years whose total they can make up."""
    total = columns["total"]
    largest = columns.get("largest", total)
    is_trifling = total <= TRIFLING_YEAR_SHARE * total.max()
    enough = {}
    if "largest" in columns:
        enough["largest"] = (largest > 0) | is_trifling
    if "count" in columns:
        at_most = columns["count"] * (largest + _whole_rounding(largest)) * (1 + FILE_ROUNDING_RTOL)
        # A year with no events has no loss at all, so no rounding can explain one.
        needed = np.where(at_most > 0, total - _whole_rounding(total), total)
        enough["count"] = (at_most >= needed) | is_trifling
    return enough


def _whole_rounding(amounts: Floats) -> float:
    """How far rounding may have moved amounts, if they are all whole numbers."""
    return 0.0 if (amounts != np.floor(amounts)).any() else 0.5


def _checked_columns(given: dict[str, Any], size: int) -> dict[str, Any]:
    """The columns that were given, as arrays that agree with each other."""
    columns = {name: _column(name, v, size) for name, v in given.items() if v is not None}
    weight = columns["weight"]
    if not weight.any():
        template = "{argument} must be above 0 for some year"
        raise InputError(Message("bad-weights", template, argument=Argument("weight")))
    weight /= max(weight.max(), 1)  # This keeps their sum from overflowing.
    weight /= weight.sum()
    if "count" in columns:
        count = columns["count"]
        require("count", count, count % 1 == 0, "a whole number")
        require("count", count, count <= 1e15, "at most 1e15")
        columns["count"] = count.astype(int)
    if "largest" in columns:
        possible = within_total(columns["largest"], columns["total"])
        require("largest", columns["largest"], possible, "at most the year's total")
    for name, enough in accounts_for_total(columns).items():
        require(name, columns[name], enough, "large enough to make up the year's total")
    if "largest" in columns:
        columns["largest"] = np.minimum(columns["largest"], columns["total"])
    return columns


def _column(name: str, values: ArrayLike, size: int) -> Any:
    column = np.atleast_1d(numbers(name, values))
    if len(column) != size:
        raise bad_length(name, len(column), "total", size)
    require(name, column, np.isfinite(column) & (column >= 0), "finite and at least 0")
    return column
