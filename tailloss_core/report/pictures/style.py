"""One look for every figure. The colours are Okabe and Ito's, safe for colour-blind readers."""

import io
import re
import warnings
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogLocator, NullLocator

from ...model.display.plots import FIGURE_HEIGHT, FIGURE_WIDTH


class MethodLook(NamedTuple):
    """A method has a marker as well as a colour, so that colour is never the only cue."""

    colour: str
    marker: str


# Each method looks the same in every figure.
LOOKS = {
    "markov": MethodLook("#8C8C8C", "v"),
    "cantelli": MethodLook("#E69F00", "^"),
    "chernoff": MethodLook("#009E73", "D"),
    "moment": MethodLook("#0072B2", "s"),
    "monte_carlo": MethodLook("#CC79A7", "o"),
    "panjer": MethodLook("#D55E00", "x"),
    "fft": MethodLook("#56B4E9", "+"),
    "bracket": MethodLook("#000000", ""),
}
# This is the colour of rules, and of whatever should not draw the eye.
GREY = "#555555"
# These replace Matplotlib's default settings.
RC_PARAMS: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ebebeb",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "text.parse_math": True,
    "svg.hashsalt": "tailloss",
}
# The labels of two ticks would collide if they were nearer than this share of a full-width axis.
SMALLEST_TICK_GAP = 0.07
# The markers on a curve are this share of the panel's diagonal apart.
MARKER_SPACING = 0.14
# No curve is lighter than this point of the colour map, beyond which it is too pale to read.
LIGHTEST_SHADE = 0.8
# In each format, these keys would hold a date or a version, and so make two runs differ.
VARYING_METADATA = {
    "png": ["Software"],
    "svg": ["Date", "Creator"],
    "pdf": ["CreationDate", "Creator"],
}


def styled() -> Any:
    """A context with our settings and none of the user's, so that figures repeat byte for byte."""
    import matplotlib.style

    return matplotlib.style.context(["default", RC_PARAMS])


def literal(text: Any) -> str:
    """Text in which a dollar sign does not start mathematics."""
    return str(text).replace("$", r"\$")


def panels(
    columns: int = 1, rows: int = 1, height: float = FIGURE_HEIGHT, **options: Any
) -> tuple[Figure, Any]:
    """A figure that pyplot does not know of, and its axes in reading order. Sizes are in inches."""
    figure = Figure(figsize=(FIGURE_WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def tidy_log_ticks(axis: Any) -> None:
    """Remove the minor ticks, whose labels collide, and mark a short axis at 1, 2 and 5."""
    axis.set_minor_locator(NullLocator())
    low, high = axis.get_view_interval()
    if high <= 100 * low and isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")


def mark_periods(ax: Any, periods: Any, label: str) -> None:
    """Make the x axis logarithmic, with a tick at each of the return periods that has room."""
    periods = np.unique(periods)
    ticks: list[float] = []
    gap_share = SMALLEST_TICK_GAP * ax.get_gridspec().ncols
    for period in periods:
        smallest_gap = gap_share * np.log(periods[-1] / periods[0])
        if not ticks or np.log(period / ticks[-1]) > smallest_gap:
            ticks.append(period)
    ax.set(xscale="log", xlabel=label)
    ax.set_xticks(ticks, [f"{period:,g}" for period in ticks])
    ax.xaxis.set_minor_locator(NullLocator())


def render(figure: Figure, file_format: str, dpi: int) -> bytes:
    """A figure as the bytes of a "png", "svg" or "pdf" file, which are the same in every run."""
    for ax in figure.axes:
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                tidy_log_ticks(axis)
    buffer = io.BytesIO()
    metadata = dict.fromkeys(VARYING_METADATA[file_format])
    with styled(), warnings.catch_warnings():
        # A user's name may be in a script that the font lacks. Matplotlib's warning has no class.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=file_format, dpi=dpi, metadata=metadata)
    # The layout is most of the cost, and need not be found again for another format.
    figure.set_layout_engine("none")
    return buffer.getvalue()


def look(method: str, dashed: bool = False) -> dict[str, Any]:
    """The options of `Axes.plot` for a method's curve."""
    # Each method's markers start at another place, so that curves which coincide can be told apart.
    first_marker_percent = 2 * list(LOOKS).index(method) % 10
    return {
        "color": LOOKS[method].colour,
        "marker": "" if dashed else LOOKS[method].marker,
        "markevery": (first_marker_percent / 100, MARKER_SPACING),
        "linestyle": "--" if dashed else "-",
    }


def looks_for(names: list[str]) -> list[dict[str, Any]]:
    """The options of `Axes.plot` for each of some named curves.

    A curve that is named after a method has its look, which is dashed after the first such curve.
    The other curves have shades of one colour map.
    """
    methods = [_method_named_by(name) for name in names]
    others = [name for name, method in zip(names, methods, strict=True) if method is None]
    # The bracket is black, so beside it the darkest shades are not used.
    darkest = 0.3 if "bracket" in methods else 0.0
    looks = []
    for place, (name, method) in enumerate(zip(names, methods, strict=True)):
        if method is not None:
            looks.append(look(method, dashed=method in methods[:place]))
            continue
        rank = others.index(name)
        # Two curves stop a little short of the lightest shade, which is the hardest to see.
        shade = darkest + (LIGHTEST_SHADE - darkest) * rank / max(len(others) - 1, 1.3)
        linestyle = ("-", "--", "-.", ":")[rank % 4]
        looks.append({"color": mpl.colormaps["plasma"](shade), "linestyle": linestyle})
    return looks


def _method_named_by(name: str) -> str | None:
    """A caller of `plots.lines` asks for a method's look by starting a curve's name with its label."""
    return next((method for method in LOOKS if re.match(rf"{label(method)}\b", name)), None)


def legend(figure: Figure, axes: Any, columns: int = 4) -> None:
    """Put one legend under all the panels, where it hides nothing, in as many columns as fit."""
    entries = {}
    for ax in axes:
        handles, names = ax.get_legend_handles_labels()
        entries.update(dict(zip(names, handles, strict=True)))
    for count in range(columns, 0, -1):
        box = figure.legend(entries.values(), entries, loc="outside lower center", ncols=count)
        if count == 1 or box.get_window_extent().width <= figure.bbox.width:
            return
        box.remove()


def label(method: str) -> str:
    """A method's name as prose and legends write it."""
    return "FFT" if method == "fft" else method.replace("_", " ").title()
