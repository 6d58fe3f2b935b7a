"""The times of our own methods and commands. They make four tables of the page."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from cases import CASES, HURRICANES, PAPER_CASES, thresholds, vendor_style
from measure import format_seconds, peak_memory_of, time_of, timed

import tailloss_core as tl

Call = Callable[[tl.ELT], Any]

# This starts the command line on the interpreter that runs the benchmarks.
COMMAND = [sys.executable, "-m", "tailloss_core"]
# An audit under reinsurance has these layers.
AUDITED_LAYERS = ("3m xs 2m", "5m xs 5m", "10m xs 10m")
# This program prints the seconds that the package takes to import.
TIME_THE_IMPORT = """
import time
start = time.perf_counter()
import tailloss_core
print(time.perf_counter() - start)
"""


class Work(NamedTuple):
    """A named call on a table, and how many times it is timed."""

    name: str
    call: Call
    elt: tl.ELT
    repeats: int = 7

    def row(self) -> tuple[str, str, str]:
        """Its name, its time and its peak memory."""
        memory = peak_memory_of(partial(self.call, self.elt.replace()))
        return self.name, time_of(self.call, self.elt, self.repeats), memory


def own_methods() -> pd.DataFrame:
    """The main methods on the paper's four scenarios."""

    def panjer(elt: tl.ELT, **options: Any) -> tl.Result:
        return tl.panjer(elt.compress(-3), step=1e3, **options)

    def row(name: str, method: Callable[..., Any], repeats: int) -> list[str]:
        times = [
            time_of(partial(method, s=case.s, years=case.years), case.elt, repeats)
            for case in PAPER_CASES.values()
        ]
        return [name, *times]

    rows = [
        row("Moment", tl.moment, repeats=101),
        row("Chernoff", tl.chernoff, repeats=31),
        row("Monte Carlo, 100,000 periods", partial(tl.monte_carlo, seed=1), repeats=11),
        row("Bracket, 1%", tl.bracket, repeats=31),
        row("Panjer, d = -3", panjer, repeats=11),
    ]
    return pd.DataFrame(rows, columns=["method", *PAPER_CASES])


def _in_the_tail(method: Callable[..., Any], elt: tl.ELT, years: float = 1) -> Call:
    """A call of a method at four standard deviations above the mean."""
    return partial(method, s=elt.mean(years) + 4 * elt.std(years), years=years)


def command_cpu_time(name: str, elt: tl.ELT, *flags: str, repeats: int) -> float:
    """The median CPU time of a whole command on a table's file, from Python's start."""

    def cpu_time_of_children() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    command = [*COMMAND, name, "table.csv", *flags]
    times = []
    with tempfile.TemporaryDirectory() as folder:
        elt.to_frame().to_csv(Path(folder, "table.csv"))
        for _ in range(repeats):
            start = cpu_time_of_children()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            times.append(cpu_time_of_children() - start)
    return statistics.median(times)


def _audit_row(name: str, elt: tl.ELT, *flags: str, repeats: int = 3) -> tuple[str, str, str]:
    capital = f"{elt.mean() + 6 * elt.std():.0f}"
    flags = ("--capital", capital, "--out", "report.html", *flags)
    seconds = command_cpu_time("audit", elt, *flags, repeats=repeats)
    return f"tailloss audit, {name}", format_seconds(seconds), ""


def _audit_rows() -> list[tuple[str, str, str]]:
    """Audits of three tables of catastrophes, and of a book with many small claims under a tower."""
    rng = np.random.default_rng(1)
    million = vendor_style(_repeated_hurricanes(1_000_000, rng))
    some = rng.choice(len(HURRICANES), 20_000, replace=False)
    book = tl.portfolio(
        catastrophes=tl.ELT(HURRICANES.rate[some], HURRICANES.loss[some], cv=0.8),
        attritional=tl.ELT([2000], [5000], cv=2, law="lognormal"),
    )
    tower = [word for layer in AUDITED_LAYERS for word in ("--layer", layer)]
    limited = [
        word for layer in AUDITED_LAYERS for word in ("--layer", layer, "--reinstatements=1")
    ]
    layered = "20,000 events and 2,000 claims a year, three layers"
    return [
        _audit_row("fixed hurricanes", HURRICANES),
        _audit_row("32,060 Betas", CASES["vendor"].elt),
        _audit_row("1,000,000 Betas", million, repeats=1),
        _audit_row(layered, book, *tower),
        _audit_row(f"{layered} with a reinstatement each", book, *limited),
    ]


def _repeated_hurricanes(size: int, rng: np.random.Generator) -> tl.ELT:
    """The hurricanes repeated to some size in random order, with jittered losses and the same total rate."""
    picked = rng.permutation(np.arange(size) % len(HURRICANES))
    rate = HURRICANES.rate[picked]
    loss = HURRICANES.loss[picked] * rng.uniform(0.95, 1.05, size)
    return tl.ELT(rate * HURRICANES.rate.sum() / rate.sum(), loss)


def answers() -> pd.DataFrame:
    """Guaranteed answers away from the paper's scenarios, at the default widths."""
    gamma = CASES["gamma"].elt
    vendor = CASES["vendor"].elt
    tenfold = vendor_style(tl.ELT(np.tile(vendor.rate / 10, 10), np.tile(vendor.loss, 10)))
    work = []
    for severity, elt in (("fixed", HURRICANES), ("Gamma", gamma)):
        for years in (100, 1000, 100_000):
            name = f"bracket, {severity} hurricanes over {years:,} years"
            work.append(Work(name, _in_the_tail(tl.bracket, elt, years), elt))
    for method, claims in (
        (tl.bracket, 1000),
        (tl.bracket, 10_000),
        (tl.bracket, 100_000),
        (tl.stop_loss, 100_000),
    ):
        elt = tl.ELT([claims], [1], cv=1)
        name = f"{method.__name__}, {claims:,} exponential claims a year"
        work.append(Work(name, _in_the_tail(method, elt), elt))
    work.append(Work("return_periods, fixed hurricanes", tl.return_periods, HURRICANES))
    work.append(Work("return_periods, Gamma hurricanes", tl.return_periods, gamma))
    curve = partial(tl.bracket, s=CASES["vendor"].s)
    for elt, repeats in ((vendor, 7), (tenfold, 1)):
        work.append(Work(f"bracket, {len(elt):,} Betas, 101 thresholds", curve, elt, repeats))
        work.append(Work(f"return_periods, {len(elt):,} Betas", tl.return_periods, elt, repeats))
    rows = [job.row() for job in work] + _audit_rows()
    return pd.DataFrame(rows, columns=["work", "time", "peak memory"])


def departures() -> pd.DataFrame:
    """The 1% bracket under clustering and heavy tails, beside the same with Gamma losses."""
    gamma = HURRICANES.replace(cv=0.5)
    large = HURRICANES.loss >= 1e6
    tables = {
        "Gamma, cv 0.5": gamma,
        "fixed, rate_cv 0.44": HURRICANES.replace(rate_cv=0.44),
        "Gamma, rate_cv 0.44": gamma.replace(rate_cv=0.44),
        "fixed, two groups": HURRICANES.replace(rate_cv=np.where(large, 0.6, 0.2), group=large),
        "lognormal, cv 0.5": gamma.replace(law="lognormal"),
        "Gamma, cv 2": gamma.replace(cv=2),
        "lognormal, cv 2": gamma.replace(cv=2, law="lognormal"),
        "Pareto, cv 2": gamma.replace(cv=2, law="pareto"),
        "Pareto, cv 2, rate_cv 0.44": gamma.replace(cv=2, law="pareto", rate_cv=0.44),
    }
    for count in (10, 100):
        group = np.arange(len(HURRICANES)) % count
        tables[f"fixed, {count} groups"] = HURRICANES.replace(rate_cv=0.44, group=group)
    own_cv = np.random.default_rng(1).uniform(1.1, 3, len(HURRICANES))
    for family in ("gamma", "lognormal", "pareto"):
        tables[f"{family}, a cv each"] = gamma.replace(cv=own_cv, law=family)

    def column(last_threshold: float, years: float) -> list[str]:
        call = partial(tl.bracket, s=thresholds(0, last_threshold), years=years)
        times = [timed(call, elt, repeats=7).seconds for elt in tables.values()]
        return [f"{format_seconds(seconds)} ({seconds / times[0]:.1f})" for seconds in times]

    return pd.DataFrame(
        {"hurricanes": list(tables), "one year": column(60e6, 1), "ten years": column(160e6, 10)}
    )


def scale() -> pd.DataFrame:
    """Tables of up to a million rows, a very long simulation, and the package's import."""
    rng = np.random.default_rng(1)
    s = CASES["fixed"].s
    rows = []
    for size in (32_060, 320_600, 1_000_000):
        elt = _repeated_hurricanes(size, rng)
        for method in (tl.moment, tl.bracket):
            name = f"{method.__name__}, {size:,} fixed losses"
            rows.append(Work(name, partial(method, s=s), elt).row())

    start = time.perf_counter()
    memory = peak_memory_of(lambda: tl.monte_carlo(HURRICANES, s, n=10**8, seed=1, progress=False))
    simulating = format_seconds(time.perf_counter() - start)
    rows.append(("monte_carlo, 100 million years, once", simulating, memory))

    command = [sys.executable, "-c", TIME_THE_IMPORT]
    imports = [float(subprocess.check_output(command)) for _ in range(7)]
    rows.append(("import tailloss_core", format_seconds(statistics.median(imports)), ""))
    return pd.DataFrame(rows, columns=["work", "time", "peak memory"])
