"""Tables IV to VII: CPU times measured here, beside those that the paper prints."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..io.money import amount
from ..methods.catalogue import METHODS
from ..model.arguments import between
from ..model.messages import collected_warnings
from ..model.table import ELT
from ..report.pictures.style import label
from .files import DATA
from .recorded import FROM_RECORD_MARK, TIMED_HERE, TimingCell, recorded_seconds
from .scenarios import PAPER_SIMULATED_PERIODS, QUICK_BRACKET_BYTES, Scenario

# Each scenario's timing table has this numeral in the paper.
NUMERALS = {"fixed": "IV", "gamma": "V", "capped": "VI", "ten_years": "VII"}
# A table has a row for each of these methods that its scenario uses, and one for the bracket.
TIMED_METHODS = ("panjer", "monte_carlo", "moment", "chernoff", "cantelli", "markov")
# A table has a column for each of this many values of d.
TIMED_ROUNDINGS = 5
# A time is the median of at least this many calls.
FEWEST_TIMED_CALLS = 3
# A quick call is repeated up to this many times.
MOST_TIMED_CALLS = 15
# Panjer's lattice grows tenfold with d, and so its time grows by at least this factor.
LEAST_PANJER_GROWTH = 5
# Panjer's recursion is not timed on a lattice of more points than this.
MOST_TIMED_PANJER_POINTS = 2e8
# A timed bracket on a user's table gets no more than this many bytes, whatever the budget.
MOST_TIMED_BRACKET_BYTES = 2e9


def cpu_time(
    call: Callable[[ELT], Any], elt: ELT, budget: float = 3600, patience: float = 0.05
) -> float | None:
    """The median CPU seconds of 3 to 15 calls, or None if one takes over `budget` seconds.

    After the third, the calls go on only while they have taken under `patience` seconds in all.
    Each is given a new copy of the table, so that it cannot reuse what an earlier one cached.
    """
    times: list[float] = []
    while len(times) < FEWEST_TIMED_CALLS or (
        len(times) < MOST_TIMED_CALLS and sum(times) < patience
    ):
        fresh = elt.replace()
        start = time.process_time()
        call(fresh)
        times.append(time.process_time() - start)
        if times[-1] > budget:
            return None
    return statistics.median(times)


def printed() -> pd.Series:
    """The paper's seconds by table, method and d, as the text that it prints."""
    frame = pd.read_csv(DATA / "paper_timings.csv", dtype={"seconds": str}, keep_default_na=False)
    return frame.set_index(["table", "method", "d"])["seconds"]


def printed_seconds() -> pd.DataFrame:
    """The paper's seconds by table and d, with a column for each method and NaN for its NA."""
    return pd.to_numeric(printed(), "coerce").unstack("method")


def _heading(d: int) -> str:
    return f"d = {d}"


@dataclass(frozen=True)
class Timings:
    """Our times for one scenario. `cells[method][d]` is a method's on the table rounded to d."""

    scenario: Scenario
    budget: float
    roundings: range
    cells: dict[str, dict[int, TimingCell]]

    @property
    def numeral(self) -> str:
        return NUMERALS[self.scenario.name]

    def seconds(self, method: str, d: int) -> float | None:
        """A time to the figures that the table shows, or None if it overran the budget."""
        return TimingCell.from_csv(self.cells[method][d].to_csv()).seconds

    def table(self) -> pd.DataFrame:
        """A row of text for each method, followed by the paper's row if it timed the same work."""
        papers = printed()
        rows = []
        for method, cells in self.cells.items():
            ours = {_heading(d): cell.to_csv() for d, cell in cells.items()}
            rows.append({"method": label(method), "timed": TIMED_HERE, **ours})
            if self.scenario.as_printed and method != "bracket":
                theirs = {_heading(d): papers[self.numeral, method, d] for d in cells}
                rows.append({"method": label(method), "timed": "in the paper", **theirs})
        return pd.DataFrame(rows)

    def caption(self) -> str:
        text = (
            f"Table {self.numeral}. CPU seconds for {len(self.scenario.s)} thresholds by the "
            f"paper's recipes ({self.scenario.words}): the median of at least {FEWEST_TIMED_CALLS} "
            f"calls, with a budget of {self.budget:g} s for each. Once a call is over budget, "
            "or is sure to be, the rest of its row is not timed."
        )
        if any(cell.from_record for row in self.cells.values() for cell in row.values()):
            text += (
                f" A cell marked{FROM_RECORD_MARK} was not timed now: "
                "it is from the recorded full run."
            )
        if self.scenario.as_printed:
            text += " The paper's are for R on a 2.53 GHz Core 2 Duo; it has no bracket."
        return text


def _time_method(
    scenario: Scenario, method: str, tables: dict[int, ELT], budget: float
) -> dict[int, float]:
    """A method's seconds for each rounding, up to the first that overruns the budget."""
    METHODS[method](ELT([1], [1], cv=0.5), 3)  # This keeps SciPy's import out of the times.
    times = {}
    previous = 0.0
    for d, table in tables.items():
        options = scenario.options(method, "paper", d)
        if method == "panjer":
            points = scenario.s[-1] / options["step"]
            if LEAST_PANJER_GROWTH * previous > budget or points > MOST_TIMED_PANJER_POINTS:
                break
        if method == "bracket" and scenario.study.own:
            # One threshold at an atom of the total could keep a bracket busy for a minute.
            options["memory"] = min(QUICK_BRACKET_BYTES * max(budget, 1), MOST_TIMED_BRACKET_BYTES)
        call = partial(METHODS[method], s=scenario.s, **options)
        with collected_warnings() as warned:
            seconds = cpu_time(call, table, budget, patience=min(budget / 50, 0.5))
        # Only the time is kept, so lost accuracy does not matter. But a bracket that stopped short
        # of its width has not done the whole job.
        if seconds is None or any(warning.code == "bracket-too-wide" for warning in warned):
            break
        times[d] = seconds
        previous = seconds
    return times


def measure_timings(scenario: Scenario, budget: Any) -> Timings:
    """Time each method on a scenario, with `budget` CPU seconds for one call.

    A cell that would overrun the budget keeps its recorded value, if the record is of the same work.
    """
    budget = between("budget", amount(budget, "budget"))
    study = scenario.study
    roundings = range(study.d, study.d + TIMED_ROUNDINGS)
    tables = {d: scenario.elt.compress(d) for d in roundings}
    same_work = (
        scenario.as_printed and not study.synthetic and scenario.n == PAPER_SIMULATED_PERIODS
    )
    record = recorded_seconds(f"table_{NUMERALS[scenario.name]}") if same_work else {}
    methods = [method for method in TIMED_METHODS if method in scenario.methods]
    cells: dict[str, dict[int, TimingCell]] = {}
    for method in [*methods, "bracket"]:
        times = _time_method(scenario, method, tables, budget)
        cells[method] = {}
        for d in roundings:
            recorded = record.get((label(method), _heading(d)))
            if d not in times and recorded:
                cell = TimingCell(TimingCell.from_csv(recorded).seconds, from_record=True)
            else:
                cell = TimingCell(times.get(d))
            cells[method][d] = cell
    return Timings(scenario, budget, roundings, cells)


def timing_table(scenario: Scenario, budget: Any) -> tuple[pd.DataFrame, str]:
    """Measure one of Tables IV to VII.

    Parameters
    ----------
    scenario : Scenario
        The work to be timed.
    budget : float
        The CPU seconds allowed for one call. A cell that would overrun it keeps its recorded
        value, if the record is of the same work.

    Returns
    -------
    table : DataFrame
        The seconds as text, with a row for each method and a column for each rounding.
    caption : str

    Raises
    ------
    InputError
        If the budget is not a positive number.
    """
    timings = measure_timings(scenario, budget)
    return timings.table(), timings.caption()
