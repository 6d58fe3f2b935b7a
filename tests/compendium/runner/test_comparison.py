"""The differences here are made by hand, so each one's size is known."""

import json

import pytest

from tailloss_core.cli import main
from tailloss_core.compendium import recorded
from tailloss_core.compendium.runner import comparison

HEADER = ["method", "timed", "d = -4", "d = -3", "d = -2", "d = -1", "d = 0"]


def figure(y, x=(1, 2), sha="new"):
    return {"sha256": sha, "curves": [{"name": "Moment", "x": list(x), "y": y}]}


def table(*cells):
    return {"rows": [["a", "b"], list(cells)]}


def timings(*cells):
    return {"rows": [HEADER, ["Panjer", "here", *cells], ["Panjer", "in the paper", *"1234", "NA"]]}


@pytest.mark.parametrize(
    "ours, said",
    [
        (figure([0.5, 1e-9], sha="old"), "match"),
        (figure([0.5, 1.000001e-9]), comparison.SAME_NUMBERS),
        (figure([0.5, 0.9e-9]), 'differs by up to 10%, in "Moment"'),
        (figure([0.5, 4e-9]), 'differs by a factor of up to 4, in "Moment"'),
        (figure([0.5, 0]), 'differs by all of a value, in "Moment"'),
        (figure([1, 1], x=(1, 3)), "its x values run from 1 to 3, and the record's from 1 to 2"),
        ({"sha256": "new", "curves": []}, "it has 0 curves, not 1"),
    ],
)
def test_a_figure_is_compared_in_ratio_so_that_its_tail_counts(ours, said):
    assert comparison.outcome("figure_3", ours, figure([0.5, 1e-9], sha="old")).endswith(said)


@pytest.mark.parametrize(
    "ours, said",
    [
        (table("$1,000", "holds"), "match"),
        (table("$1,250", "holds"), "differs in 1 of 4 cells, by up to 20%"),
        (table("$1,000", "fails"), "differs in 1 of 4 cells, in words"),
        ({"rows": [["a", "b"]]}, "differs: it has 1 lines of 2 cells, not 2 of 2"),
    ],
)
def test_a_table_is_compared_by_cell(ours, said):
    assert comparison.outcome("table_II", ours, table("$1,000", "holds")) == said


def test_kept_cells_are_counted_and_do_not_pass_for_agreement():
    record = timings("0.1", "1", "10", "100", "1,000")
    ours = timings("0.2", "4", "30", "100 (recorded)", "1,000 (recorded)")
    assert comparison.outcome("table_IV", ours, record) == (
        "timed at 2 to 4 times the record, typically 3; 2 of 5 cells keep the recorded time"
    )


def test_only_a_full_run_replaces_the_recorded_timings(tmp_path, monkeypatch):
    monkeypatch.setattr(recorded, "RECORD", tmp_path / "recorded.json")
    full = timings(*"12345")
    quick = timings("9", *["over budget"] * 4)
    comparison.store({"table_IV": full, "table_I": table("1", "2")}, every_cell_timed=True)
    comparison.store({"table_IV": quick, "table_I": table("3", "4")}, every_cell_timed=False)
    assert json.loads(recorded.RECORD.read_text()) == {
        "format_version": 1,
        "results": {"table_I": table("3", "4"), "table_IV": full},
    }


def test_a_run_ends_by_naming_what_matches_and_what_differs(hurricanes, tmp_path, capsys):
    words = ["reproduce", "--quick", "--only", "2", "6.1", "-p", "cv", "0.5"]
    assert main([*words, "--out", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    assert "Against the recorded results, whose inputs were different:" in said
    assert "  match: table_I, table_II, table_III\n" in said
    assert "  figure_2: differs" in said
