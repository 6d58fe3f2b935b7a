import pandas as pd
import pytest

from tailloss_core.compendium import files, recorded, timing
from tailloss_core.compendium.lectures.timing_summary import timings_in_words
from tailloss_core.compendium.scenarios import Scenario
from tailloss_core.compendium.study import Study


def test_timings_are_medians_on_fresh_tables_and_an_overrun_is_never_estimated(monkeypatch):
    scenario = Scenario.of(Study(files.DATA / "example.csv"), "fixed", n=100)
    ticks = iter([0, 1, 0, 9, 0, 2])
    monkeypatch.setattr(timing.time, "process_time", lambda: next(ticks))
    seen = []
    assert timing.cpu_time(seen.append, scenario.elt) == 2
    assert len(set(map(id, seen))) == 3
    ticks = iter(range(1000))
    table, _ = timing.timing_table(scenario, 0.5)
    assert set(table.drop(columns=["method", "timed"]).to_numpy().ravel()) == {"over budget"}


def test_the_papers_printed_timings_have_its_eleven_gaps():
    assert (timing.printed() == "NA").sum() == 11
    assert pd.to_numeric(timing.printed(), "coerce").max() == 4651.298


def our_cells(table):
    return table[table["timed"] == "here"].set_index("method").drop(columns="timed")


def test_a_cell_that_is_not_timed_keeps_its_recorded_value(hurricanes, monkeypatch):
    monkeypatch.setattr(timing, "_time_method", lambda *_: {-4: 0.5})
    table, caption = timing.timing_table(Scenario.of(Study(), "gamma"), 1)
    ours = our_cells(table)
    full = recorded.recorded_seconds("table_V")
    assert set(ours["d = -4"]) == {"0.5"}
    for (method, column), cell in ours.iloc[:, 1:].stack().items():
        assert cell == f"{full[method, column]} (recorded)"
    assert "(recorded) was not timed now" in caption


@pytest.mark.parametrize("change", [{"cv": 1}, {"years": 2}, {"n": 1000}])
def test_the_record_is_not_borrowed_for_other_work(hurricanes, monkeypatch, change):
    monkeypatch.setattr(timing, "_time_method", lambda *_: {})
    table, _ = timing.timing_table(Scenario.of(Study(), "gamma", **change), 1)
    assert set(our_cells(table).stack()) == {"over budget"}


@pytest.mark.parametrize("numeral", timing.NUMERALS.values())
def test_the_record_has_a_measured_time_in_every_cell(numeral):
    cells = recorded.recorded_seconds(f"table_{numeral}").values()
    assert len(cells) >= 30
    assert all(float(cell.replace(",", "")) > 0 for cell in cells)


def test_the_paragraph_under_a_table_has_the_ratios_of_its_cells(monkeypatch):
    """The times are made up, so each ratio is known by hand."""
    scenario = Scenario.of(Study(files.DATA / "example.csv"), "fixed")
    d = scenario.study.d
    times = {"moment": {d: 0.002, d + 4: 0.01}, "panjer": {d: 0.5}}
    monkeypatch.setattr(timing, "_time_method", lambda _, method, *__: times.get(method, {}))
    assert timings_in_words(timing.measure_timings(scenario, 1)) == (
        f"At d = {d}, with the Moment bound's time as 1, ours are: Panjer 250. "
        f"Going on to d = {d + 4} multiplies our times: Moment's by 5."
    )
