import json
import os
import signal
import subprocess
import sys
import time

import pytest

from tailloss_core.cli import main
from tailloss_core.compendium import files
from tailloss_core.compendium.datasets import hurricanes


def reproduce(out, *words):
    return main(["reproduce", "--quick", "--out", str(out), *words])


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_parameters_reach_the_figure_and_two_runs_give_the_same_bytes(tmp_path):
    words = [
        "--only",
        "6.4",
        "-p",
        "table",
        str(files.DATA / "example.csv"),
        "-p",
        "cap",
        "2e6",
        "-p",
        "years",
        "3",
    ]
    assert [reproduce(tmp_path / name, *words) for name in "ab"] == [0, 0]
    first = contents(tmp_path / "a")
    second = contents(tmp_path / "b")
    assert all(first[name] == second[name] for name in ("figure_6.png", "figure_6.svg"))
    assert b"example.csv: 3 years, cv 0.5, cap 2m" in first["figure_6.svg"]
    assert b"in the paper" not in first["table_VI.csv"]
    record = json.loads(first["manifest.json"])["notebooks"]["06_4_capping"]
    assert (record["parameters"]["years"], record["parameters"]["seed"]) == (3, 1)
    assert record["outputs"]["figure_6.png"] == hurricanes.checksum(tmp_path / "a" / "figure_6.png")


def test_without_the_table_everything_says_synthetic_and_has_its_own_folder(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.delenv("TAILLOSS_DATA", raising=False)
    monkeypatch.setenv("TAILLOSS_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    if hurricanes._copy_in(hurricanes.CHECKOUT / "data"):
        pytest.skip("a run without the real table, as there is a copy in data/")
    assert [reproduce(tmp_path / "out", "--only", section) for section in ("6.1", "2")] == [0, 0]
    said = capsys.readouterr().out
    assert "To get the real table" in said and "nothing was compared" in said
    assert "differs" not in said
    assert os.listdir(tmp_path / "out") == ["synthetic"]
    made = contents(tmp_path / "out" / "synthetic")
    for name in ("figure_2.svg", "table_I.md", "table_II.csv", "table_III.md", "manifest.json"):
        assert b"synthetic" in made[name].lower()
    assert list(json.loads(made["manifest.json"])["notebooks"]) == [
        "02_event_loss_table",
        "06_1_merging",
    ]


def test_a_failed_run_names_the_notebook_and_changes_nothing(tmp_path, capsys):
    (tmp_path / "table_I.md").write_text("earlier")
    assert reproduce(tmp_path, "--only", "2", "6.1", "-p", "cv", "-1") == 2
    assert "06_1_merging.ipynb failed: InputError: cv must" in capsys.readouterr().err
    assert contents(tmp_path) == {"table_I.md": b"earlier"}


def test_an_interrupted_run_names_the_notebook_and_changes_nothing(tmp_path):
    (tmp_path / "table_IV.md").write_text("earlier")
    command = [
        sys.executable,
        "-m",
        "tailloss_core",
        "reproduce",
        "--full",
        "--only",
        "6.2",
        "--out",
        tmp_path,
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        while not list(tmp_path.rglob("figure_3.png")) and run.poll() is None:
            time.sleep(0.1)
        run.send_signal(signal.SIGTERM)
        assert "interrupted in 06_2_computational_expense.ipynb" in run.communicate()[1]
    assert run.returncode == 130
    assert contents(tmp_path) == {"table_IV.md": b"earlier"}


def test_a_tables_warning_is_a_note_and_not_a_raw_warning(samples, tmp_path, capsys, recwarn):
    table = str(samples / "rms_style_a.csv")
    assert reproduce(tmp_path, "--only", "explorer", "-p", "table", table) == 0
    assert "A note on rms_style_a.csv: No Beta fits" in capsys.readouterr().out
    assert not [w for w in recwarn if w.category.__name__ == "TableWarning"]
