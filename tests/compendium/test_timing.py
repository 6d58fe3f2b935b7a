import pandas as pd

from tailloss_core.compendium import files, timing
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
