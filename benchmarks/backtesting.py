"""The back-test's false alarms and its power, beside those of a comparison of quantiles alone."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from cases import HURRICANES

import tailloss_core as tl
from tailloss_core.compendium.markup import markdown_page

# Each trial has so many years.
TRIAL_YEARS = 30
# The false alarms, and the power against losses half as large again, are measured over so many trials.
MAIN_TRIALS = 2000
# The power against any other error is measured over so many.
POWER_TRIALS = 500
# These are the return periods that so few years can judge.
JUDGED_PERIODS = [2, 5, 10, 25]


def _years(
    rng: np.random.Generator, rates: float = 1, losses: float = 1, worst: float = 0
) -> tl.Years:
    """Years of the hurricanes with factors on their `rates` and `losses`, and perhaps one `worst` year."""
    count = rng.poisson(rates * HURRICANES.rate.sum(), TRIAL_YEARS)
    drawn = rng.choice(HURRICANES.loss, count.sum(), p=HURRICANES.rate / HURRICANES.rate.sum())
    total = np.bincount(np.repeat(np.arange(TRIAL_YEARS), count), losses * drawn, TRIAL_YEARS)
    if worst:
        total[count.argmax()] = worst
    return tl.Years(total, count=count)


def _rejections(draw: Callable[[np.random.Generator], tl.Years], trials: int) -> list[str]:
    """How often the back-test rejects, how often some row of `compare` does, and how often either."""
    rng = np.random.default_rng(1)
    outcomes = []
    for _ in range(trials):
        frame = tl.compare(HURRICANES, draw(rng), JUDGED_PERIODS)
        by_backtest = frame.attrs["backtest"]["verdict"] == "differs"
        by_rows = (frame["verdict"] == "differs").any()
        outcomes.append((by_backtest, by_rows, by_backtest or by_rows))
    return [f"{share:.1%}" for share in np.mean(outcomes, axis=0)]


def tables() -> dict[str, str]:
    errors = {
        "none": (_years, MAIN_TRIALS),
        "losses × 1.5": (partial(_years, losses=1.5), MAIN_TRIALS),
        "losses × 2/3": (partial(_years, losses=2 / 3), POWER_TRIALS),
        "rates × 1.25": (partial(_years, rates=1.25), POWER_TRIALS),
        "one year of 60m": (partial(_years, worst=60e6), POWER_TRIALS),
    }
    rows = [
        (name, f"{trials:,}", *_rejections(draw, trials)) for name, (draw, trials) in errors.items()
    ]
    frame = pd.DataFrame(rows, columns=["error", "trials", "backtest", "rows of compare", "either"])
    caption = (
        "The share of trials that differ. Its standard error is about 0.5 points in the first row, "
        "1 in the second, and at most 2.2 in the others."
    )
    return {"backtest": markdown_page(frame, caption)}
