"""The race from a CSV file to the curve, in which each tool reads the file for itself."""

import gzip
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import peers
from cases import CASES, Case
from measure import format_seconds
from race import RACE_RTOL, TRUTH_RTOL, Setting, format_setting

import tailloss_core as tl
from tailloss_core.compendium.datasets import hurricanes
from tailloss_core.io.money import figures
from tailloss_core.numerics.arrays import Floats

# Each tool's answer is also shown at the loss of this return period.
RETURN_PERIOD = 200
# A tool that needs a lattice is tried at these steps, each of which divides the first.
STEPS = (1e5, 5e4, 2e4, 1e4)
# eltq is tried with these numbers of quantiles for each event.
QUANTILE_COUNTS = (128, 256, 512, 1024, 2048, 4096)
# Each tool is timed so many times on the hurricanes.
HURRICANE_ROUNDS = 51
# On the vendor's table, where one of them takes seconds, each is timed so many times.
VENDOR_ROUNDS = 5


class Entrant(NamedTuple):
    """A tool, the file that it reads, and its settings from the quickest to the most accurate.

    `curve(path, s, **setting)` gives Pr(S ≥ s) over one year. An empty setting is the default.
    """

    tool: str
    curve: Callable[..., Floats]
    path: Path
    settings: list[Setting]


class Trial(NamedTuple):
    """An entrant at one setting, and its probabilities over the true ones."""

    entrant: Entrant
    setting: Setting
    over_truth: Floats

    @property
    def error(self) -> float:
        return float(np.abs(self.over_truth - 1).max())


def our_bracket(path: Path, s: Floats) -> Floats:
    return tl.bracket(tl.read_elt(path), s).probability


def our_fft(path: Path, s: Floats, step: float) -> Floats:
    return tl.fft(tl.read_elt(path), s, step=step).probability


def hurricane_entrants(folder: Path) -> list[Entrant]:
    """The published text has semicolons, and is gzipped. aggregate needs it plain, with commas."""
    published = hurricanes.locate()
    text = published.read_bytes()
    if text.startswith(hurricanes.GZIP_MAGIC):
        text = gzip.decompress(text)
    plain = folder / "hurricanes.csv"
    plain.write_bytes(text.replace(b";", b","))
    steps = [{"step": step} for step in STEPS]
    return [
        Entrant("tailloss bracket", our_bracket, plain, [{}]),
        Entrant("tailloss bracket, file as published", our_bracket, published, [{}]),
        Entrant("tailloss fft", our_fft, plain, steps),
        Entrant("aggregate", peers.aggregate_from_file, plain, [{}]),
        Entrant("aggregate", peers.aggregate_from_file, plain, steps),
    ]


def vendor_entrants(folder: Path) -> list[Entrant]:
    """The file has a standard deviation in two parts, as RMS writes it. Every tool adds them."""
    elt = CASES["vendor"].elt
    half_sd = elt.cv * elt.loss / 2
    columns = {
        "event_id": elt.ids,
        "rate": elt.rate,
        "mean_loss": elt.loss,
        "sd_indep": half_sd,
        "sd_corr": half_sd,
        "max_loss": elt.exposure,
    }
    path = folder / "vendor.csv"
    pd.DataFrame(columns).rename(columns=peers.VENDOR_HEADER).to_csv(path, index=False)
    eltq = partial(peers.eltq_from_file, step=STEPS[0])
    return [
        Entrant("tailloss bracket", our_bracket, path, [{}]),
        Entrant("tailloss fft", our_fft, path, [{"step": step} for step in STEPS]),
        Entrant("eltq", eltq, path, [{}]),
        Entrant("eltq", eltq, path, [{"quadrature_points": n} for n in QUANTILE_COUNTS]),
    ]


def first_accurate_trial(entrant: Entrant, s: Floats, truth: Floats) -> Trial:
    """The first setting that is accurate enough or, if there is none, the last."""
    for setting in entrant.settings:
        trial = Trial(entrant, setting, entrant.curve(entrant.path, s, **setting) / truth)
        if trial.error <= RACE_RTOL:
            break
    return trial


def median_times(trials: list[Trial], s: Floats, rounds: int) -> list[float]:
    """The tools take turns, so that a change in the machine's load falls on them all."""
    times: list[list[float]] = [[] for _ in trials]
    for _ in range(rounds):
        for (entrant, setting, _), taken in zip(trials, times, strict=True):
            start = time.perf_counter()
            entrant.curve(entrant.path, s, **setting)
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def race_on(name: str, case: Case, entrants: list[Entrant], rounds: int) -> list[dict[str, str]]:
    """A row of the table for each entrant. The first is our bracket."""
    rare_loss = tl.return_periods(case.elt, [RETURN_PERIOD]).aep.iloc[0]
    rare_loss = STEPS[0] * round(rare_loss / STEPS[0])  # It must be on every lattice.
    s = np.union1d(case.s, rare_loss)
    truth = tl.bracket(case.elt, s, rtol=TRUTH_RTOL).probability
    trials = [first_accurate_trial(entrant, s, truth) for entrant in entrants]
    times = median_times(trials, s, rounds)
    return [
        {
            "table": name,
            "tool": trial.entrant.tool,
            "time": format_seconds(seconds),
            "error": f"{trial.error:.2%}",
            f"estimate / truth at 1 in {RETURN_PERIOD}": (
                f"{trial.over_truth[s.searchsorted(rare_loss)]:.3f}"
            ),
            "time / our bracket": figures(seconds / times[0], 2),
            "setting": format_setting(trial.setting) or "default",
        }
        for trial, seconds in zip(trials, times, strict=True)
    ]


def race_from_files() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = race_on("hurricanes", CASES["fixed"], hurricane_entrants(folder), HURRICANE_ROUNDS)
        rows += race_on("vendor", CASES["vendor"], vendor_entrants(folder), VENDOR_ROUNDS)
    return pd.DataFrame(rows)
