"""One look for every figure. The colours are Okabe and Ito's, safe for colour-blind readers."""

import io
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, LogLocator, NullLocator

# Each method also has a marker of its own, so that colour is never the only cue.
LOOKS = {
    "markov": ("#8C8C8C", "v"),
    "cantelli": ("#E69F00", "^"),
    "chernoff": ("#009E73", "D"),
    "moment": ("#0072B2", "s"),
    "monte_carlo": ("#CC79A7", "o"),
    "panjer": ("#D55E00", "x"),
    "fft": ("#56B4E9", "+"),
    "bracket": ("#000000", ""),
}
RC: dict[Any, Any] = {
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
CROWDED = 0.07  # of a logarithmic axis: ticks that are nearer would collide
STAMPS = {"png": ["Software"], "svg": ["Date", "Creator"], "pdf": ["CreationDate", "Creator"]}


def styled() -> Any:
    """A context with our settings and none of the user's, so that figures repeat byte for byte."""
    import matplotlib.style

    return matplotlib.style.context(["default", RC])


def literal(text: Any) -> str:
    """Text in which a dollar sign does not start mathematics."""
    return str(text).replace("$", r"\$")


def panels(
    columns: int = 1, rows: int = 1, height: float = 3.9, **options: Any
) -> tuple[Figure, Any]:
    """A figure that pyplot does not know of, and its axes in reading order."""
    width = {1: 7.0, 2: 10.0}.get(columns, 11.5)
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def tidy_log_ticks(axis: Any) -> None:
    """Minor ticks are clutter, and their labels collide. A short axis is marked at 1, 2 and 5."""
    axis.set_minor_locator(NullLocator())
    low, high = axis.get_view_interval()
    if high <= 100 * low and isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")


def mark_periods(ax: Any, periods: Any, label: str) -> None:
    """A logarithmic axis that is marked at those of the return periods that have room."""
    periods = np.unique(periods)
    ticks: list[float] = []
    for period in periods:
        if not ticks or np.log(period / ticks[-1]) > CROWDED * np.log(periods[-1] / periods[0]):
            ticks.append(period)
    ax.set(xscale="log", xlabel=label)
    ax.set_xticks(ticks, [f"{period:,g}" for period in ticks])
    ax.xaxis.set_minor_locator(NullLocator())


def render(figure: Figure, form: str, dpi: int) -> bytes:
    """The figure's bytes, without the date and version that would make two runs differ."""
    buffer = io.BytesIO()
    metadata = dict.fromkeys(STAMPS[form])
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if axis.get_scale() == "log":
            tidy_log_ticks(axis)
    with styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a user's name in another script
        figure.savefig(buffer, format=form, dpi=dpi, metadata=metadata)
    figure.set_layout_engine("none")  # the layout is settled, and is most of the cost
    return buffer.getvalue()


def look(method: str, dashed: bool = False) -> dict[str, Any]:
    colour, marker = LOOKS[method]
    start = 2 * list(LOOKS).index(method) % 10
    return {
        "color": colour,
        "marker": "" if dashed else marker,
        "markevery": (start / 100, 0.14),
        "linestyle": "--" if dashed else "-",
    }


def looks_for(names: list[str]) -> list[dict[str, Any]]:
    """A method's own look for a curve named after it; for the rest, shades of a ramp."""
    looks, seen = [], set()
    others = [n for n in names if not any(n.startswith(label(m)) for m in LOOKS)]
    darkest = 0.3 * any(n.startswith(label("bracket")) for n in names)  # the bracket is black
    for name in names:
        if name in others:
            i = others.index(name)
            colour = mpl.colormaps["plasma"](
                darkest + (0.8 - darkest) * i / max(len(others) - 1, 1.3)
            )
            looks.append({"color": colour, "linestyle": ("-", "--", "-.", ":")[i % 4]})
        else:
            method = next(m for m in LOOKS if name.startswith(label(m)))
            looks.append(look(method, dashed=method in seen))
            seen.add(method)
    return looks


def legend(figure: Figure, axes: Any, columns: int = 4) -> None:
    """One legend under all the panels, where it hides nothing."""
    entries = {}
    for ax in axes:
        handles, names = ax.get_legend_handles_labels()
        entries.update(dict(zip(names, handles, strict=True)))
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def label(method: str) -> str:
    """The name that prose and legends use."""
    return "FFT" if method == "fft" else method.replace("_", " ").title()
