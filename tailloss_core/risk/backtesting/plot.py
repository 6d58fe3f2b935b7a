"""Each year at its percentile under the table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.formatting import figures, format_p_value

if TYPE_CHECKING:
    import pandas as pd

# Of more years than this, only every so many are drawn, and the worst.
MOST_YEARS_DRAWN = 2000
# Up to this many years are drawn as large points, with the span of any atom.
FEW_YEARS_DRAWN = 200
# A span of fewer percentiles than this is hidden by its point.
VISIBLE_SPAN = 3
# The middle 90% of years should lie between these percentiles.
MIDDLE_PERCENTILES = (5, 95)


def draw_percentiles(percentiles: pd.DataFrame, worst_year: pd.Series, ax: Any) -> Any:
    """`Backtest.plot`, from its percentiles and from its test of the worst year."""
    stride = int(np.ceil(len(percentiles) / MOST_YEARS_DRAWN))
    drawn = percentiles.iloc[::stride]
    is_few = len(drawn) <= FEW_YEARS_DRAWN

    ax.axhspan(*MIDDLE_PERCENTILES, color="#ECE9F6", label="where 9 years in 10 should be")
    ax.axhline(50, color="#555555", linewidth=0.8)
    if is_few:
        has_span = (drawn["upper"] - drawn["lower"] > VISIBLE_SPAN).any()
        label = "the span of tied totals" if has_span else None
        look = {"color": "#BDB6DA", "linewidth": 2, "label": label}
        ax.vlines(drawn.index, drawn["lower"], drawn["upper"], **look)
        heights = drawn["percentile"]
    else:
        # Many years on one atom would hide each other, so they are spread over its span.
        spread = np.random.default_rng(0).random(len(drawn))
        heights = drawn["lower"] + spread * (drawn["upper"] - drawn["lower"])
    label = "a year" if stride == 1 else f"one year in every {stride:,}"
    ax.plot(
        drawn.index, heights, "o", color="#4B3B8F", markersize=5 if is_few else 1.5, label=label
    )
    _mark_worst(ax, percentiles, worst_year)

    ax.set(xlabel="Year", ylabel="Percentile under the table", ylim=(-4, 104))
    ax.set_yticks([0, MIDDLE_PERCENTILES[0], 25, 50, 75, MIDDLE_PERCENTILES[1], 100])
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.xaxis.set_major_formatter("{x:.0f}" if percentiles.index[-1] < 10_000 else "{x:,.0f}")
    if ax.figure.figure.get_layout_engine():
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, frameon=False)
    else:  # Nothing would make room for a legend under the axes.
        ax.legend(fontsize="small")
    return ax


def _mark_worst(ax: Any, percentiles: pd.DataFrame, test: pd.Series) -> None:
    """Near 100 the axis cannot tell a bad year from an impossible one, so the legend does."""
    worst = percentiles[percentiles["total"] == test["observed"]].head(1)
    differs = test["verdict"] == "differs"
    look = {"marker": "X", "color": "#D55E00"} if differs else {"marker": "D", "color": "#0072B2"}
    label = f"the worst year: {figures(test['observed'])} ({format_p_value(test['p_value'])})"
    ax.plot(worst.index, worst["percentile"], linestyle="", markersize=8, label=label, **look)
