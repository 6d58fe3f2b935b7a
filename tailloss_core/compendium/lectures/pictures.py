"""The pictures that one lecture needs and `compendium.plots` cannot draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...io.money import Money
from ...model.result import Result
from ...numerics.arrays import Floats
from ...report.pictures import plots
from ...report.pictures.plots import INK, PALE
from ...report.pictures.style import legend, panels, styled

ACCENT = "#D55E00"


def tails(
    s: Floats, curves: Mapping[str, Any], truth: Result, money: Money, level: float | None = None
) -> Figure:
    """Curves against the threshold on a log scale, which stops a little below the truth."""
    lowest = min(truth.probability[truth.probability > 0].min(), level or 1)
    both = {**curves, "Bracket (the truth)": truth}
    xlabel = money.axis("Threshold s")
    return plots.lines(s / money.unit, both, xlabel, log="y", ylim=(lowest / 10, 2), level=level)


@styled()
def arrivals(rates: Mapping[str, float], years: int, seed: int) -> Figure:
    """Two Poisson processes on lines of their own, and then together."""
    figure, (ax,) = panels(height=2.1)
    rng = np.random.default_rng(seed)
    looks = ({"color": INK, "marker": "o"}, {"color": ACCENT, "marker": "^"})
    for row, (rate, look) in enumerate(zip(rates.values(), looks, strict=True)):
        times = rng.uniform(0, years, rng.poisson(rate * years))
        for line in (row, len(rates)):
            ax.plot(times, np.full(len(times), line), linestyle="", markersize=6, alpha=0.8, **look)
    names = [*rates, "both"]
    shown = (
        f"{name}, rate {rate:g}"
        for name, rate in zip(names, [*rates.values(), sum(rates.values())], strict=True)
    )
    ax.set_yticks(range(len(names)), shown)
    ax.set(xlabel="Time (years)", xlim=(0, years), ylim=(len(rates) + 0.5, -0.5))
    return figure


@styled()
def stop_loss_area(g: Floats, retention: int, level: float) -> Figure:
    """Pr(S > x) for a whole-number total, with the area beyond a retention shaded."""
    figure, (ax,) = panels(height=3.4)
    x, above = np.arange(len(g)), 1 - np.cumsum(g)
    ax.fill_between(
        x[retention:], above[retention:], step="post", color=PALE, label="stop-loss premium"
    )
    ax.step(x, above, where="post", color=INK, label="Pr(S > x)")
    ax.axhline(level, color="#555555", linewidth=1, linestyle=":", label=f"level {level:g}")
    ax.axvline(retention, color=ACCENT, linewidth=1, linestyle="--", label=f"VaR = {retention}")
    ax.set(xlabel="Total loss x", ylabel="Probability", xlim=(0, x[-1]), ylim=(0, None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(figure, [ax])
    return figure
