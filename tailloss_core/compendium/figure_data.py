"""The numbers that a figure shows, which are saved beside its picture."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..numerics.arrays import Floats


class Series(NamedTuple):
    """A curve or a set of bars. Its name is None if the legend leaves it out."""

    name: str | None
    x: Floats
    y: Floats


def _series_in(ax: Axes) -> Iterator[Series]:
    """A panel's curves, and then its bars, whose x is their place from 1."""
    for line in ax.lines:
        if line.get_transform() != ax.transData:
            continue  # A rule across the whole panel is not a result.
        label = str(line.get_label())
        # Matplotlib marks a line that has no label by a leading underscore.
        name = None if label.startswith("_") else label.replace(r"\$", "$")
        x, y = np.asarray(line.get_xydata()).T
        yield Series(name, x, y)
    for bars in ax.containers:
        lengths = np.asarray(getattr(bars, "datavalues", []), float)
        yield Series(None, np.arange(1.0, len(lengths) + 1), lengths)


def plotted_points(figure: Figure) -> pd.DataFrame:
    """A row for each point of a figure, with its `panel`, `curve`, `x` and `y`.

    A curve that several panels repeat is given once, under the first of them.
    """
    curves: dict[tuple[str, bytes, bytes], pd.DataFrame] = {}
    for panel, ax in enumerate(figure.axes, 1):
        for number, series in enumerate(_series_in(ax), 1):
            name = f"series {number}" if series.name is None else series.name
            points = pd.DataFrame({"panel": panel, "curve": name, "x": series.x, "y": series.y})
            curves.setdefault((name, series.x.tobytes(), series.y.tobytes()), points)
    if not curves:
        return pd.DataFrame(columns=["panel", "curve", "x", "y"])
    return pd.concat(curves.values())
