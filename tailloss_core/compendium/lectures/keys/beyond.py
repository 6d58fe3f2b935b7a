"""The keys of the notebooks that are not lectures: the two audits and the explorer."""

import tailloss_core as tl

from ..marking import Key, Values
from .common import ROUGH_RTOL, exceedance, return_period_loss, tiny, with_rates_times

KEYS: dict[str, Key] = {
    "A.1": Values(
        right=lambda: ["unknown"],
        hint="where does the ruin probability lie?",
    ),
    "A.2": Values(
        right=lambda: [
            tl.moment(tiny(), 8).probability / exceedance(tiny(), 8),
            tl.safe_capital(tiny()) / return_period_loss(tiny()),
        ],
        hint="the first is a ratio of probabilities, and the second of amounts.",
    ),
    "B.1": Values(
        right=lambda: [with_rates_times(tiny(), 2).mean()],
        hint="every row would be counted twice.",
    ),
    "B.2": Values(
        right=lambda: [tl.tail_drivers(tiny(), 7)["tail_share"][2]],
        hint="`tl.tail_drivers` gives it.",
        rtol=ROUGH_RTOL,
    ),
    "C.1": Values(
        right=lambda: [tiny(cv=0.5).std(2) ** 2, tiny(cv=1).std() ** 2],
        hint="the variance is t Σ λx²(1 + cv²).",
    ),
    "C.2": Values(
        right=lambda: ["no"],
        hint="which table is the bound computed on?",
    ),
}
