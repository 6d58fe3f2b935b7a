"""A timing table in words. The words are worked out from the table, so the two cannot disagree."""

import pandas as pd

from ..recorded import KEPT
from .words import listed, number


def costs_in_words(table: pd.DataFrame) -> str:
    """How the methods compare with the Moment bound, and how each one's time grows with d."""
    ours = table[table["timed"] == "here"].set_index("method").drop(columns="timed")
    plain = ours.map(lambda cell: cell.removesuffix(KEPT).replace(",", ""))
    seconds = plain.apply(pd.to_numeric, errors="coerce").where(lambda s: s > 0)
    first, last = seconds.columns[[0, -1]]
    others = ["Chernoff", "Monte Carlo", "Panjer", "Bracket"]
    relative = (seconds[first][others] / seconds[first]["Moment"]).dropna()
    growth = (seconds[last] / seconds[first])[["Moment", "Monte Carlo", "Panjer"]].dropna()
    sentences = []
    if len(relative):
        ratios = listed(f"{name} {number(ratio)}" for name, ratio in relative.items())
        sentences.append(f"At {first}, with the Moment bound's time as 1, ours are: {ratios}.")
    if len(growth):
        factors = listed(f"{name}'s by {number(factor)}" for name, factor in growth.items())
        sentences.append(f"Going on to {last} multiplies our times: {factors}.")
    return " ".join(sentences) or "Too little was timed within the budget to compare the methods."
