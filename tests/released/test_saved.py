"""What the release saved still opens, and what it printed keeps its keys."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import tailloss_core as tl
from tailloss_core.audit.page import check_target
from tailloss_core.cli import main
from tailloss_core.compendium import files

SAVED = Path(__file__).parent / "saved"
PRINTED = json.loads((SAVED / "printed.json").read_text())


def within(released, today):
    """Today's document cut down to the release's keys."""
    if isinstance(released, dict):
        return {key: within(value, today[key]) for key, value in released.items()}
    return today


@pytest.mark.parametrize("line", PRINTED)
def test_a_command_prints_the_released_keys_and_numbers(line, capsys, monkeypatch):
    def printed(form):
        assert main([*line.split(), "--format", form]) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(files.ROOT)
    assert printed("csv").splitlines()[0] == PRINTED[line]["csv header"]
    released, today = PRINTED[line]["json"], json.loads(printed("json"))
    for was, now in zip(released["results"], today["results"], strict=True):
        for key, value in was.items():
            assert now[key] == (value and pytest.approx(value, rel=0.01)), key
    assert within(released["input"], today["input"]) == released["input"]
    assert released.keys() <= today.keys()
    chosen_by_us = {"results", "input", "step"}
    assert all(today[key] == released[key] for key in released.keys() - chosen_by_us)


def test_a_version_1_manifest_keeps_its_records_through_a_partial_run(tmp_path):
    shutil.copy(SAVED / "manifest.json", tmp_path)
    words = ["--only", "2", "-p", "table", str(files.DATA / "example.csv"), "--out", str(tmp_path)]
    assert main(["reproduce", *words]) == 0
    released, today = (json.loads((f / "manifest.json").read_text()) for f in (SAVED, tmp_path))
    assert released.keys() <= today.keys()
    rerun = released["notebooks"].pop("02_event_loss_table")
    assert rerun.keys() <= today["notebooks"]["02_event_loss_table"].keys()
    for name, record in released["notebooks"].items():
        assert within(record, today["notebooks"][name]) == record
        assert today["notebooks"][name]["data"] == released["data"]


def test_a_version_1_report_is_known_for_one_of_ours(tmp_path):
    check_target(SAVED / "audit.html")
    (tmp_path / "other.html").write_text("<!DOCTYPE html>")
    with pytest.raises(tl.InputError, match="not an earlier report"):
        check_target(tmp_path / "other.html")


def test_pickled_tables_and_results_open_whole(monkeypatch):
    monkeypatch.chdir(files.ROOT)
    saved = pickle.loads((SAVED / "objects.pickle").read_bytes())
    elt = tl.ELT([0.5, 0.1], [10, 50], cv=0.5, cap=60, ids=["a", "b"])
    assert saved["table"].to_frame().equals(elt.to_frame())
    assert saved["layer"] == tl.Layer(20, 30)
    assert saved["result"].to_frame()["upper"].tolist() == pytest.approx(
        tl.bracket(elt, [40, 80]).upper, rel=0.01
    )
    assert saved["solvency"].verdict == tl.solvency(elt, 100).verdict
    assert len(saved["reinsurance"].to_frame()) == 3
    assert str(saved["report"]) == str(tl.read_elt("data/example.csv").report)
