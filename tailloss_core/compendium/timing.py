"""Tables IV to VII: CPU times measured here, beside those that the paper prints."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..io.money import amount, figures
from ..methods.catalogue import METHODS
from ..model.arguments import between
from ..model.messages import collected_warnings
from ..model.table import ELT
from ..report.pictures.style import label
from .files import DATA
from .recorded import KEPT, recorded_seconds
from .scenarios import PAPERS_N, QUICK_BRACKET_BYTES, Scenario

NUMERALS = {"fixed": "IV", "gamma": "V", "capped": "VI", "ten_years": "VII"}
OVER = "over budget"


def cpu_time(
    call: Callable[[ELT], Any], elt: ELT, budget: float = 3600, patience: float = 0.05
) -> float | None:
    """The median of 3 to 15 calls, each on a new table; None if a call takes over `budget`."""
    times: list[float] = []
    while len(times) < 3 or (len(times) < 15 and sum(times) < patience):
        fresh = elt.replace()
        start = time.process_time()
        call(fresh)
        times.append(time.process_time() - start)
        if times[-1] > budget:
            return None
    return statistics.median(times)


def printed() -> pd.Series:
    """The paper's seconds by table, method and d, as it prints them."""
    frame = pd.read_csv(DATA / "paper_timings.csv", dtype={"seconds": str}, keep_default_na=False)
    return frame.set_index(["table", "method", "d"])["seconds"]


def printed_seconds() -> pd.DataFrame:
    """The same as numbers, with a column for each method and NaN for the paper's NA."""
    return pd.to_numeric(printed(), "coerce").unstack("method")


def _times(
    scenario: Scenario, method: str, tables: dict[int, ELT], budget: float
) -> dict[int, float]:
    """A method's seconds for each rounding, up to the first that overruns the budget."""
    times, last = {}, 0.0
    for d, table in tables.items():
        options = scenario.options(method, "paper", d)
        # Panjer's lattice grows tenfold with d, so a call that is sure to overrun is not begun.
        if method == "panjer" and (5 * last > budget or scenario.s[-1] / options["step"] > 2e8):
            break
        # One threshold on a lump of a user's table could keep a bracket busy for a minute.
        if method == "bracket" and scenario.study.own:
            options["memory"] = min(QUICK_BRACKET_BYTES * max(budget, 1), 2e9)
        call = partial(METHODS[method], s=scenario.s, **options)
        with collected_warnings() as warned:
            seconds = cpu_time(call, table, budget, min(budget / 50, 0.5))
        # Only the time is kept, but it must be that of the whole job.
        if seconds is None or any(message.code == "bracket-too-wide" for message in warned):
            break
        times[d] = last = seconds
    return times


def timing_table(scenario: Scenario, budget: Any) -> tuple[pd.DataFrame, str]:
    """The table and its caption. `budget` is the seconds allowed for one call.

    A cell that would overrun it keeps its recorded value, if the record is of the same work.
    """
    budget, numeral, theirs = (
        between("budget", amount(budget, "budget")),
        NUMERALS[scenario.name],
        printed(),
    )
    tables = {d: scenario.elt.compress(d) for d in range(scenario.study.d, scenario.study.d + 5)}
    same_work = scenario.as_printed and not scenario.study.synthetic and scenario.n == PAPERS_N
    record = recorded_seconds(f"table_{numeral}") if same_work else {}
    rows = []
    for method in ["panjer", "monte_carlo", "moment", "chernoff", "cantelli", "markov", "bracket"]:
        if method == "markov" and method not in scenario.methods:
            continue
        METHODS[method](ELT([1], [1], cv=0.5), 3)  # so that importing SciPy is not timed
        row = {"method": label(method), "timed": "here"}
        times = _times(scenario, method, tables, budget)
        for d in tables:
            column = f"d = {d}"
            if d in times:
                row[column] = figures(times[d], 2 + (times[d] >= 10))
            elif kept := record.get((label(method), column)):
                row[column] = kept + KEPT
            else:
                row[column] = OVER
        rows.append(row)
        if scenario.as_printed and method != "bracket":
            cells = {f"d = {d}": theirs[numeral, method, d] for d in tables}
            rows.append({"method": label(method), "timed": "in the paper", **cells})
    caption = (
        f"Table {numeral}. CPU seconds for 101 thresholds by the paper's recipes ({scenario.words}): "
        f"the median of at least 3 calls, with a budget of {budget:g} s for each. "
        "A row stops at the first call that overruns it, or that is sure to."
    )
    if any(cell.endswith(KEPT) for row in rows for cell in row.values()):
        caption += f" A cell marked{KEPT} was not timed now: it is from the recorded full run."
    if scenario.as_printed:
        caption += " The paper's are for R on a 2.53 GHz Core 2 Duo; it has no bracket."
    return pd.DataFrame(rows), caption
