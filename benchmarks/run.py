"""`make bench`: measure everything in one run, and rewrite the tables of docs/benchmarks.md."""

from __future__ import annotations

import importlib.util
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from importlib import metadata
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import peers

import tailloss_core as tl
from tailloss_core.compendium import machine
from tailloss_core.compendium.markup import markdown_page as markdown
from tailloss_core.compendium.scenarios import PAPER
from tailloss_core.io import saving
from tailloss_core.io.money import figures
from tailloss_core.report.pictures import style
from tailloss_core.report.pictures.style import render

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
ACCURACY = 0.005
STEPS, GROUPS = (1e5, 5e4, 2e4, 1e4, 5e3), (25, 50, 100, 200)
HURRICANES = tl.us_hurricanes()
PAPERS = {
    name: (HURRICANES.replace(cv=cv, cap=cap), np.linspace(0, top, 101), years)
    for name, (years, cv, cap, top, _) in PAPER.items()
}


def vendor_style(elt: tl.ELT) -> tl.ELT:
    """The same rates and means, with a Beta for each event."""
    rng, rows = np.random.default_rng(1), len(elt)
    ratio = 10 ** rng.uniform(1, 3.5, rows)
    cv = np.minimum(10 ** rng.uniform(-0.5, 0.7, rows), 0.9 * np.sqrt(ratio - 1))
    return elt.replace(cv=cv, exposure=elt.loss * ratio)


CASES = PAPERS | {
    "vendor": (vendor_style(HURRICANES), np.linspace(0, 1e8, 101), 1.0),
    "large_rate": (
        HURRICANES.replace(rate=1000 * HURRICANES.rate),
        np.linspace(5.8e9, 7e9, 101),
        1.0,
    ),
}
# The settings that are searched, and the repeats of the best, where a trial is slow.
SLOW = {"vendor": ((1e5, 5e4, 2e4), (16, 24, 32), 5), "large_rate": ((2e5, 1e5, 5e4), (0,), 5)}


def timed(call: Callable[[tl.ELT], Any], elt: tl.ELT, repeats: int) -> tuple[float, Any]:
    """The median wall time of a call on a new table, and its result."""
    times = []
    for _ in range(repeats):
        fresh = elt.replace()
        start = time.perf_counter()
        result = call(fresh)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def shown(seconds: float) -> str:
    if seconds > 7200:
        return f"{figures(seconds / 3600, 2)} h"
    return f"{figures(seconds * 1e3, 2)} ms" if seconds < 1 else f"{figures(seconds, 2)} s"


def own_methods() -> pd.DataFrame:
    methods: dict[str, tuple[Callable[..., Any], int]] = {
        "Moment": (tl.moment, 101),
        "Chernoff": (tl.chernoff, 31),
        "Monte Carlo, 100,000 periods": (partial(tl.monte_carlo, seed=1), 11),
        "Bracket, 1%": (tl.bracket, 31),
        "Panjer, d = -3": (lambda elt, **k: tl.panjer(elt.compress(-3), step=1e3, **k), 11),
    }
    rows = [
        [
            name,
            *(shown(timed(partial(f, s=s, years=t), elt, n)[0]) for elt, s, t in PAPERS.values()),
        ]
        for name, (f, n) in methods.items()
    ]
    return pd.DataFrame(rows, columns=["method", *PAPERS])


def trials(
    tool: str, case: str, settings: list[dict[str, Any]], repeats: int
) -> list[tuple[float, Any]]:
    elt, s, years = CASES[case]
    if tool == "actuar":
        return peers.actuar(elt, s, years, settings, repeats)
    if tool.startswith("tailloss"):
        method = getattr(tl, tool.split()[1])
        runs = [timed(partial(method, s=s, years=years, **k), elt, repeats) for k in settings]
        return [(seconds, result.probability) for seconds, result in runs]
    return [
        timed(partial(getattr(peers, tool), s=s, years=years, **k), elt, repeats) for k in settings
    ]


def race(tools: list[str]) -> pd.DataFrame:
    """Each tool at the fastest of its settings that is accurate enough."""
    rows = []
    for case, (elt, s, years) in CASES.items():
        truth = tl.bracket(elt, s, years=years, rtol=5e-4).probability
        steps, groups, repeats = SLOW.get(case, (STEPS, GROUPS if elt.cv[0] else (0,), 15))
        for tool in tools:
            rooms = (0,) if tool == "actuar" else (0, 1)
            grid = product(steps, groups, rooms)
            settings = [dict(zip(("step", "groups", "room"), k, strict=True)) for k in grid]
            own = {
                "tailloss fft": [{"step": step} for step in steps],
                "tailloss bracket": [{"rtol": 0.01}],
            }
            settings = own.get(tool, settings)
            trials(tool, case, settings[:1], 1)  # so that no import is timed
            searched = trials(tool, case, settings, repeats // 5)
            found = [
                (seconds, np.abs(p / truth - 1).max(), k)
                for (seconds, p), k in zip(searched, settings, strict=True)
            ]
            _, error, best = min(found, key=lambda f: (max(f[1], ACCURACY), f[0]))
            rows.append((case, tool, trials(tool, case, [best], repeats)[0][0], error, best))
            print(*rows[-1], flush=True)
        rows.append((case, "simulation", *simulation(case, truth[-1])))
    return pd.DataFrame(rows, columns=["scenario", "tool", "seconds", "error", "setting"])


def simulation(case: str, chance: float) -> tuple[float, float, dict[str, float]]:
    """The time for enough periods to be within ACCURACY 95 times in 100, scaled up from a short run."""
    elt, s, years = CASES[case]
    needed = (1.96 / ACCURACY) ** 2 * (1 - chance) / chance
    n = int(2e7 / (years * elt.rate.sum()))
    call = partial(tl.monte_carlo, s=s, years=years, n=n, seed=1, progress=False)
    return timed(call, elt, 3)[0] * needed / n, ACCURACY, {"periods": float(f"{needed:.2g}")}


def race_table(results: pd.DataFrame) -> pd.DataFrame:
    ours = results[results.tool == "tailloss fft"].set_index("scenario").seconds
    return results[["scenario", "tool"]].assign(
        time=results.seconds.map(shown),
        error=[f"{error:.2%}" if error < np.inf else "refused" for error in results.error],
        **{
            "time / our fft": (results.seconds / results.scenario.map(ours)).map(
                partial(figures, digits=2)
            )
        },
        setting=[", ".join(f"{n} {v:g}" for n, v in k.items() if v) for k in results.setting],
    )


@style.styled()
def race_figure(results: pd.DataFrame) -> Any:
    figure, axes = style.panels(2, 3, 6.6)
    results = results[(results.tool != "simulation") & (results.error <= ACCURACY)]
    for ax, (case, rows) in zip(axes, results.groupby("scenario", sort=False), strict=True):
        colours = [style.LOOKS.get(tool.split()[-1], ("#BBBBBB",))[0] for tool in rows.tool]
        ax.bar_label(
            ax.barh(rows.tool, rows.seconds * 1e3, color=colours),
            rows.seconds.map(shown),
            padding=3,
        )
        ax.set(title=case, xlabel="Milliseconds")
        ax.invert_yaxis()
        ax.margins(x=0.2)
        ax.grid(axis="y", visible=False)
    figure.suptitle(
        f"Time for 101 thresholds to within {ACCURACY:.1%}. Only the bracket guarantees it."
    )
    return figure


def peak(call: Callable[[], Any]) -> str:
    tracemalloc.start()
    call()
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{figures(size / 1e6, 2)} MB"


def answers() -> pd.DataFrame:
    """Guaranteed answers away from the paper's scenarios, at the default widths."""
    gamma, (vendor, s, _) = CASES["gamma"][0], CASES["vendor"]
    tenfold = vendor_style(tl.ELT(np.tile(vendor.rate / 10, 10), np.tile(vendor.loss, 10)))

    def far(elt: tl.ELT, years: float = 1, method: Any = tl.bracket) -> Callable[[tl.ELT], Any]:
        return partial(method, s=elt.mean(years) + 4 * elt.std(years), years=years)

    work = [
        (f"bracket, {name} hurricanes over {years:,} years", far(elt, years), elt)
        for name, elt in (("fixed", HURRICANES), ("Gamma", gamma))
        for years in (100, 1000, 100_000)
    ]
    for claims in (1000, 10_000, 100_000):
        elt = tl.ELT([claims], [1], cv=1)
        work.append((f"bracket, {claims:,} exponential claims a year", far(elt), elt))
    work.append(("stop_loss, 100,000 exponential claims a year", far(elt, 1, tl.stop_loss), elt))
    work.append(("return_periods, fixed hurricanes", tl.return_periods, HURRICANES))
    work.append(("return_periods, Gamma hurricanes", tl.return_periods, gamma))
    for elt in (vendor, tenfold):
        work.append((f"bracket, {len(elt):,} Betas, 101 thresholds", partial(tl.bracket, s=s), elt))
        work.append((f"return_periods, {len(elt):,} Betas", tl.return_periods, elt))
    rows = []
    for name, call, elt in work:
        memory = peak(partial(call, elt.replace()))
        rows.append((name, shown(timed(call, elt, 1 if elt is tenfold else 7)[0]), memory))
    for name, elt in (("fixed hurricanes", HURRICANES), ("32,060 Betas", vendor)):
        rows.append((f"tailloss audit, {name}", shown(timed(audit, elt, 3)[0]), ""))
    return pd.DataFrame(rows, columns=["work", "time", "peak memory"])


def departures() -> pd.DataFrame:
    """The 1% bracket on the hurricanes' 101 thresholds, beside the same with Gamma losses."""
    gamma, large = HURRICANES.replace(cv=0.5), HURRICANES.loss >= 1e6
    rows = np.arange(len(HURRICANES))
    own_cv = np.random.default_rng(1).uniform(1.1, 3, len(HURRICANES))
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
        **{
            f"fixed, {n} groups": HURRICANES.replace(rate_cv=0.44, group=rows % n)
            for n in (10, 100)
        },
        **{
            f"{law}, a cv each": gamma.replace(cv=own_cv, law=law)
            for law in ("gamma", "lognormal", "pareto")
        },
    }
    columns: dict[str, Any] = {"hurricanes": list(tables)}
    for name, top, years in (("one year", 60e6, 1), ("ten years", 160e6, 10)):
        call = partial(tl.bracket, s=np.linspace(0, top, 101), years=years)
        times = [timed(call, elt, 7)[0] for elt in tables.values()]
        columns[name] = [f"{shown(time)} ({time / times[0]:.1f})" for time in times]
    return pd.DataFrame(columns)


def audit(elt: tl.ELT) -> None:
    """The whole command, from Python's start to the written report."""
    with tempfile.TemporaryDirectory() as folder:
        elt.to_frame().to_csv(Path(folder, "table.csv"))
        capital = f"{elt.mean() + 6 * elt.std():.0f}"
        command = [
            sys.executable,
            "-m",
            "tailloss_core",
            "audit",
            "table.csv",
            "--capital",
            capital,
        ]
        subprocess.run(
            [*command, "--out", "report.html"], cwd=folder, check=True, capture_output=True
        )


def scale() -> pd.DataFrame:
    rng, s, rows = np.random.default_rng(1), CASES["fixed"][1], []
    for size in (32_060, 320_600, 1_000_000):
        pick = rng.permutation(np.arange(size) % len(HURRICANES))
        rate, loss = HURRICANES.rate[pick], HURRICANES.loss[pick] * rng.uniform(0.95, 1.05, size)
        elt = tl.ELT(rate * HURRICANES.rate.sum() / rate.sum(), loss)
        for method in (tl.moment, tl.bracket):
            seconds = timed(partial(method, s=s), elt, 7)[0]
            memory = peak(partial(method, elt.replace(), s))
            rows.append((f"{method.__name__}, {size:,} fixed losses", shown(seconds), memory))
    with tempfile.TemporaryDirectory() as folder:
        elt.to_frame().to_csv(path := Path(folder, "million.csv"))
        rows.append(
            (
                "read_elt, 1,000,000 rows of id, rate and loss",
                shown(timed(lambda _: tl.read_elt(path), elt, 3)[0]),
                "",
            )
        )
    start = time.perf_counter()
    memory = peak(lambda: tl.monte_carlo(HURRICANES, s, n=10**8, seed=1, progress=False))
    rows.append(
        ("monte_carlo, 100 million years, once", shown(time.perf_counter() - start), memory)
    )
    clock = (
        "import time; t = time.perf_counter(); import tailloss_core; print(time.perf_counter() - t)"
    )
    imports = [float(subprocess.check_output([sys.executable, "-c", clock])) for _ in range(7)]
    rows.append(("import tailloss_core", shown(statistics.median(imports)), ""))
    return pd.DataFrame(rows, columns=["work", "time", "peak memory"])


def comparing() -> pd.DataFrame:
    """The whole command on a million rows of the hurricanes' years, beside pandas's bare read."""
    rng, rate, rows = np.random.default_rng(1), HURRICANES.rate, 1_000_000
    event = rng.choice(len(rate), rows, p=rate / rate.sum())
    count = round(rows / rate.sum())
    year = np.sort(rng.integers(1, count + 1, rows))
    plain = {"Period": year, "EventId": HURRICANES.ids[event], "Loss": HURRICANES.loss[event]}
    oasis = {"Year": year, "Month": 1, "Day": 1, "Hour": 0, "Minute": 0, "SummaryId": 1}
    oasis |= {"PeriodWeight": 1 / count, "SampleId": -1, "ImpactedExposure": 1e9}
    found = []
    with tempfile.TemporaryDirectory() as folder:
        HURRICANES.to_frame().to_csv(table := Path(folder, "table.csv"))
        path = Path(folder, "years.csv")
        command = [sys.executable, "-m", "tailloss_core", "compare", table, path]
        calls: dict[str, Callable[[tl.ELT], Any]] = {
            "pandas.read_csv": lambda _: pd.read_csv(path),
            "read_years and compare": lambda elt: tl.compare(elt, tl.read_years(path, count)),
            "tailloss compare": lambda _: subprocess.run(
                [*command, f"--other-periods={count}"], check=True, capture_output=True
            ),
        }
        for name, columns in (("YELT, 3 columns", plain), ("SPLT, 12 columns", plain | oasis)):
            pd.DataFrame(columns).to_csv(path, index=False)
            found.append([name, *(shown(timed(call, HURRICANES, 3)[0]) for call in calls.values())])
    return pd.DataFrame(found, columns=["file", *calls])


def main() -> None:
    warnings.simplefilter("ignore")  # the search tries steps that are too coarse
    versions = {
        n: metadata.version(n) for n in ("aggregate", "gemact") if importlib.util.find_spec(n)
    }
    if shutil.which("Rscript"):
        found = subprocess.run(
            ["Rscript", "-e", 'cat(format(packageVersion("actuar")))'],
            capture_output=True,
            text=True,
        )
        versions |= {} if found.returncode else {"actuar": found.stdout}
    absent = sorted({"aggregate", "gemact", "actuar"} - set(versions))
    here = machine.environment()
    software = {name: here["versions"][name] for name in ("python", "numpy", "scipy")}
    setting = f"{here['processor']}; " + ", ".join(f"{n} {v}" for n, v in software.items())
    tables = {"methods": markdown(own_methods(), f"Measured on {setting}.")}
    inner = ["gemact_inner"] * ("gemact" in versions)
    results = race(["tailloss fft", "tailloss bracket", *versions, *inner])
    caption = "Peers: " + ", ".join(f"{n} {v}" for n, v in versions.items()) + "."
    caption += f" Not installed, so not run: {', '.join(absent)}." * bool(absent)
    tables["peers"] = markdown(race_table(results), caption)
    tables["answers"] = markdown(answers(), "Memory is what the call allocates, beyond the table.")
    tables["departures"] = markdown(departures(), "In brackets is the ratio to the first row.")
    tables["scale"] = markdown(
        scale(), "The larger tables repeat the hurricanes in random order, with jittered losses."
    )
    tables["comparing"] = markdown(comparing(), "A million rows, beside the 32,060 hurricanes.")
    page = PAGE.read_text("utf-8")
    for name, table in tables.items():
        print(table)
        before, _, after = re.split(f"<!-- /?{name} -->", page)
        page = f"{before}<!-- {name} -->\n{table}<!-- /{name} -->{after}"
    saving.write(PAGE.with_suffix(".png"), render(race_figure(results), "png", 130))
    saving.write(PAGE, page)


if __name__ == "__main__":
    main()
