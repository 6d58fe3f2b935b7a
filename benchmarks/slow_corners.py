"""The search for slow corners: each answer on many plausible models, and `ep` on many groups."""

import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cases import HURRICANES
from measure import format_seconds
from plausible import Question, question
from workloads import command_cpu_time

import tailloss_core as tl
from tailloss_core.compendium.markup import markdown_page

# The models have the seeds from 0 up to this.
MODELS = 300
# An answer that takes more CPU seconds than this is slow.
SLOW_SECONDS = 2
# `ep` is timed on so many rows.
GROUPED_ROWS = 10_000
# They fall into these numbers of groups.
GROUP_COUNTS = (100, 300, 1000)
# They have these numbers of events a year in all.
GROUPED_EVENTS = (7, 30)

WORK: dict[str, Callable[[Question], Any]] = {
    "bracket": lambda asked: tl.bracket(asked.elt, asked.s),
    "tail_drivers": lambda asked: tl.tail_drivers(asked.elt, asked.s),
    "reinsure": lambda asked: tl.reinsure(asked.elt, asked.layer, asked.s, seed=1),
    "return_periods": lambda asked: tl.return_periods(asked.elt),
}


class Outcome(NamedTuple):
    work: str
    seed: int
    seconds: float
    warned: bool


def outcomes(seed: int) -> list[Outcome]:
    """Each answer on one model, from a new table object with nothing cached."""
    asked = question(seed)
    found = []
    for name, call in WORK.items():
        fresh = asked._replace(elt=asked.elt.replace())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tl.AccuracyWarning)
            start = time.process_time()
            call(fresh)
            found.append(Outcome(name, seed, time.process_time() - start, bool(caught)))
    return found


def plausible_models() -> pd.DataFrame:
    results = pd.DataFrame([outcome for seed in range(MODELS) for outcome in outcomes(seed)])
    rows = [
        {
            "work": name,
            "median": format_seconds(own.seconds.median()),
            "9 in 10 within": format_seconds(own.seconds.quantile(0.9)),
            "slowest": format_seconds(own.seconds.max()),
            "its seed": str(own.seed[own.seconds.idxmax()]),
            f"over {SLOW_SECONDS} s": f"{(own.seconds > SLOW_SECONDS).mean():.1%}",
            "warn": f"{own.warned.mean():.1%}",
        }
        for name, own in results.groupby("work", sort=False)
    ]
    return pd.DataFrame(rows)


def many_groups() -> pd.DataFrame:
    some = np.random.default_rng(1).choice(len(HURRICANES), GROUPED_ROWS, replace=False)
    shares = HURRICANES.rate[some] / HURRICANES.rate[some].sum()

    def seconds(events: float, groups: int) -> str:
        group = np.arange(GROUPED_ROWS) % groups
        elt = tl.ELT(events * shares, HURRICANES.loss[some], cv=0.5, rate_cv=0.5, group=group)
        return format_seconds(command_cpu_time("ep", elt, repeats=1))

    columns = {
        f"{events} events a year": [seconds(events, groups) for groups in GROUP_COUNTS]
        for events in GROUPED_EVENTS
    }
    return pd.DataFrame({"groups": [f"{groups:,}" for groups in GROUP_COUNTS], **columns})


def tables() -> dict[str, str]:
    return {
        "plausible": markdown_page(plausible_models(), f"CPU time on {MODELS} models."),
        "groups": markdown_page(many_groups(), "CPU time of the whole command."),
    }
