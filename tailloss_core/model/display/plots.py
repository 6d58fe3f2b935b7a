"""Curves with their bands, for the `plot` methods. Matplotlib is loaded only when one is drawn.

Amounts are plotted in the table's own currency units, and only the ticks are abbreviated. So several
results can share axes, and a user can add a line at 30e6.
"""

from __future__ import annotations

from functools import singledispatch
from typing import TYPE_CHECKING, Any

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.interval import Interval
from ..arguments import bad_argument
from .numbers import SMALLEST_PLAIN_PROBABILITY, abbreviate, format_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Every figure is so many inches wide. A phone shrinks them all alike, so a wider one would have
# smaller text there.
FIGURE_WIDTH = 7.0
# A figure with one row of panels is so many inches high.
FIGURE_HEIGHT = 3.9
# Unless the user has chosen a style, curves take these colours in turn. All but the first are
# Okabe and Ito's.
COLOURS = ("#4B3B8F", "#D55E00", "#009E73", "#0072B2", "#E69F00", "#CC79A7", "#56B4E9")
# A curve with at most so many points has a marker at each.
MOST_MARKED_POINTS = 30
# A band with no upper end is drawn up to this multiple of the largest value, far out of sight.
UNBOUNDED_BAND_FACTOR = 1000
# An axis of probabilities ends no higher than this, just clear of 1.
TOP_OF_PROBABILITY_AXIS = 1.5
# A logarithmic axis has ticks at 2 and 5, as well as 1, if each power of ten gets so many inches.
INCHES_FOR_THREE_TICKS = 1.4
# It has room for so many powers of ten in an inch.
TICKS_PER_INCH = 2.5
# However short it is, it may have so many.
FEWEST_TICKS = 5
# A power of ten from this up to its reciprocal has few enough zeros to be written out.
SMALLEST_WRITTEN_OUT_TICK = 1e-6


@singledispatch
def plot_by_return_period(losses: object, ax: Axes | None, **options: Any) -> Axes:
    """Draw the curves of an `ELT` or of some `Years`.

    The numbers come from `risk/`, which `model/` may not import. So `risk/plots.py` registers a
    function for each of the two classes.
    """
    raise bad_argument("losses", "an ELT or Years", f"a {type(losses).__name__}")


def axes_or_new(ax: Axes | None) -> Axes:
    """The caller's axes, or else those of a new pyplot figure."""
    from matplotlib.axes import Axes

    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise bad_argument("ax", "Matplotlib axes", f"a {type(ax).__name__}")
    from matplotlib import pyplot, rcParams, rcParamsDefault

    _, ax = pyplot.subplots(figsize=(FIGURE_WIDTH, FIGURE_HEIGHT), layout="constrained")
    if rcParams["axes.prop_cycle"] == rcParamsDefault["axes.prop_cycle"]:
        ax.set_prop_cycle(color=COLOURS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#888888", alpha=0.2)
    ax.set_axisbelow(True)
    return ax


def draw_curve(
    ax: Axes,
    x: Floats,
    y: Floats,
    band: Interval | None,
    look: dict[str, Any],
    line: dict[str, Any],
) -> Any:
    """Draw y against x, shade any band in the same colour, and return that colour.

    `look` has our options for `Axes.plot`, and `line` the user's, which override them.
    """
    from matplotlib import cbook
    from matplotlib.lines import Line2D

    markers = {"marker": "o", "markersize": 4} if len(x) <= MOST_MARKED_POINTS else {}
    options: dict[str, Any] = markers | look | cbook.normalize_kwargs(line, Line2D)
    (drawn,) = ax.plot(x, np.where(np.isfinite(y), y, np.nan), **options)
    if band is not None and len(x):
        _shade(ax, x, band, drawn.get_color())
    return drawn.get_color()


def _shade(ax: Axes, x: Floats, band: Interval, colour: Any) -> None:
    """Shade a band. The axes grow to hold its finite part, and an infinite end runs off the top."""
    from matplotlib.collections import PolyCollection

    outline = np.column_stack([np.append(x, x[::-1]), np.append(band.lower, band.upper[::-1])])
    is_finite = np.isfinite(outline[:, 1])
    ax.update_datalim(outline[is_finite & (outline[:, 1] > 0)])
    outline[~is_finite, 1] = UNBOUNDED_BAND_FACTOR * max(ax.dataLim.ymax, 1)
    # A band at one threshold has no area, so it is drawn as a bar.
    linewidth = 8 if x[0] == x[-1] else 0
    shape = PolyCollection([outline], color=colour, alpha=0.2, linewidth=linewidth)
    ax.add_collection(shape, autolim=False)
    ax.autoscale_view()


def draw_probabilities(
    ax: Axes,
    s: Floats,
    probability: Floats,
    band: Interval | None,
    look: dict[str, Any],
    line: dict[str, Any],
) -> None:
    """Draw probabilities against their thresholds, which may come in any order."""
    order = np.argsort(s)
    order = order[np.isfinite(s[order])]

    def shown(p: Floats) -> Floats:
        """A probability that has underflowed is drawn as 0, which falls off a logarithmic axis."""
        return np.where(p > SMALLEST_PLAIN_PROBABILITY, p, 0)[order]

    draw_curve(
        ax, s[order], shown(probability), None if band is None else band.map(shown), look, line
    )


def label_probability_axes(ax: Axes, xlabel: str, ylabel: str, lowest: float = 0) -> Axes:
    """Finish a plot of probabilities against amounts. Its axis stops at `lowest`, if not before."""
    if ax.dataLim.ymax > 0:
        ax.set_yscale("log")
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, lowest), min(top, TOP_OF_PROBABILITY_AXIS), auto=None)
        _mark_logarithmic(ax.yaxis, ax.bbox.height / ax.figure.dpi)
    _mark_amounts(ax.xaxis)
    return _label(ax, xlabel, ylabel)


def label_return_period_axes(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Finish a plot of amounts against return periods."""
    ax.set_xscale("log")
    _mark_logarithmic(ax.xaxis, ax.bbox.width / ax.figure.dpi)
    _mark_amounts(ax.yaxis)
    return _label(ax, xlabel, ylabel)


def legend_text(*words: str | None) -> str:
    """A curve's name in the legend, from those of the words that are given.

    Matplotlib would read dollar signs as mathematics, and would hide a name that starts with "_".
    """
    text = ", ".join(str(word) for word in words if word).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def _label(ax: Axes, xlabel: str, ylabel: str) -> Axes:
    """Label the axes, unless they have labels already, and bring the legend up to date."""
    ax.set(xlabel=ax.get_xlabel() or xlabel, ylabel=ax.get_ylabel() or ylabel)
    ax.legend(frameon=False)
    return ax


def _mark_amounts(axis: Axis) -> None:
    axis.set_major_formatter(lambda amount, _: abbreviate(amount))


def _mark_logarithmic(axis: Axis, inches: float) -> None:
    """Give a logarithmic axis of some length plain numbers, and as many as have room."""
    from matplotlib.ticker import LogFormatterMathtext, LogLocator, NullLocator

    low, high = sorted(axis.get_view_interval())
    powers_of_ten = np.log10(high) - np.log10(low)
    is_short = powers_of_ten <= max(1, inches / INCHES_FOR_THREE_TICKS)
    most_ticks = max(FEWEST_TICKS, round(TICKS_PER_INCH * inches))
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_short else (1,), numticks=most_ticks))
    if is_short or SMALLEST_WRITTEN_OUT_TICK <= low <= high <= 1 / SMALLEST_WRITTEN_OUT_TICK:
        axis.set_major_formatter(lambda value, _: format_number(value, digits=9))
    else:
        axis.set_major_formatter(LogFormatterMathtext())
    axis.set_minor_locator(NullLocator())
