import io
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tailloss_core.cli.common.wording import in_flags
from tailloss_core.compendium.files import NotebookFailed
from tailloss_core.model.messages import Argument, Message
from tailloss_core.model.options import Option

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    "line, message",
    [
        ("exceed missing.csv --at 1", "cannot read missing.csv"),
        ("exceed t.csv --at 1,5m", "such as"),
        ("exceed t.csv --at 1 --years 0", "--years must"),
        ("exceed t.csv --at 1 --cv -1", "--cv must"),
        ("exceed t.csv --at 1 --rate-cv -1", "--rate-cv must"),
        ("exceed t.csv --at 1 --law pareto --cv 0.5", "t.csv: cv must be above 1 for a Pareto"),
        ("exceed t.csv --at 1 --column gross=x", "the ROLE in --column must"),
        ("exceed t.csv --at 1 --column rate=", "with --column rate=NAME, or a column"),
        ("exceed t.csv --at 1 --occurrence-periods 0", "neither a whole number"),
        ("exceed t.csv --at 1 --seed 3", "--seed does not apply"),
        ("exceed t.csv --at 1 --column loss=Net", "no column 'Net'"),
        ("ep t.csv --periods 10 0.5", "--periods must be above 1 and at most 1e9 (such as 200,"),
        ("ep t.csv --periods 100,200,250", "one period of 100200250 years; put spaces"),
        ("ep t.csv --periods 100,200", "--periods 100 200"),
        ("ep t.csv --periods 10,20", "--periods 10 20"),
        ("audit t.csv --capital 0", "--capital must"),
        ("audit t.csv --capital 1 --level 0.995", "Did you mean 0.005"),
        ("audit t.csv --capital 1 --level 99.5%", "Did you mean 0.005"),
        ("audit t.csv --capital 1 --level 99.5", "Did you mean 0.005"),
        ("audit t.csv --capital 1 --level 0", "--level must"),
        ("audit t.csv --capital 1 --level 1/200", "such as 0.005 or 0.5%"),
        ("audit t.csv --capital 1 --level 5", "such as 0.005 or 0.5%"),
        ("audit t.csv --capital 1 --out -", "--out must name a file"),
        ("audit t.csv --capital 1 --out new/", "--out must name a file"),
        ("audit t.csv --capital 1 --out t.csv", "overwrite the input"),
        ("audit t.csv --capital 1 --date 31/12/2026", "write a date as 2026-12-31"),
        ("audit t.csv --capital 1 --other-periods 9", "need a file to compare"),
        ("compare - -", "only one of the two"),
        ("ep t.csv --plot t.csv/p.png", "cannot be written"),
        ("reproduce -p yeras 2", "Did you mean years"),
        ("reproduce --only 2 -p cap 2m", "no chosen notebook has a parameter 'cap'"),
        ("reproduce --only 9", "matches none"),
    ],
)
def test_bad_input_is_a_short_message_and_status_2(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert message in err
    assert not re.search(r"\w= \(--|columns=|row 0", err)


def test_a_bad_value_in_a_file_is_not_blamed_on_a_flag(run):
    Path("bad.csv").write_text("rate,loss,cv\n-1,5,1\n1,5,-1")
    status, _, err = run("exceed bad.csv --at 1")
    assert status == 2
    assert not re.search("--(rate|cv) must", err)


def test_an_error_is_not_reworded_where_a_users_text_looks_like_an_option(run):
    name = "kind= (--kind) rtol=1.csv"
    assert f"cannot read {name}" in run(f"exceed '{name}' --at 1")[2]


def test_a_warning_names_no_argument_of_pythons_even_within_another_message():
    fields = {"name": Argument("rtol"), "option": Option("sheet")}
    warning = Message("too-wide", "wider than the {name}; see {option}", **fields)
    noted = Message("warning-from", "bracket: {warning}", warning=warning)
    assert in_flags(noted) == "bracket: wider than the relative tolerance; see --sheet"


def test_bad_input_within_a_notebook_is_status_2(run):
    status, _, err = run("reproduce --only 2 -p table t.csv -p years 0 --out out")
    assert status == 2
    assert "02_event_loss_table.ipynb failed" in err and "years must be" in err


@pytest.mark.parametrize("bad_input, status", [(True, 2), (False, 1)])
def test_a_notebooks_status_comes_from_its_field_and_not_its_words(
    run, monkeypatch, bad_input, status
):
    def fail(arguments):
        raise NotebookFailed("a.ipynb failed: KeyError: 'InputError: '", bad_input)

    monkeypatch.setattr("tailloss_core.cli.reproduce.run", fail)
    assert run("reproduce")[0] == status


def test_commas_may_still_mark_the_thousands_of_a_period(run):
    out = run("ep t.csv --periods 2,500 100,000 --format csv")[1]
    assert pd.read_csv(io.StringIO(out)).return_period.tolist() == [2500, 100_000]


def test_a_second_file_gives_rates_or_weights(run):
    Path("years.csv").write_text("year,id,loss\n1,1,10\n2,1,30")
    Path("rates.csv").write_text("EventIds,Event_rates\n1,0.25")
    Path("weights.csv").write_text("period_no,weighting\n1,0.1\n2,0.2")
    for line, mean in [
        ("t.csv --occurrence rates.csv", 25e6),
        ("t.csv --occurrence years.csv --occurrence-periods 10k", 2e4),
        ("years.csv --occurrence-periods 10", 4),
        ("years.csv --occurrence-periods weights.csv", 7),
    ]:
        document = json.loads(run(f"exceed {line} --at 1 --format json")[1])
        assert document["input"]["average_annual_loss"] == pytest.approx(mean)


@pytest.mark.parametrize("command", ["exceed", "ep", "compare", "audit", "reproduce", "notebooks"])
def test_help_shows_an_example(run, command):
    assert f"example:\n  tailloss {command} " in run(f"{command} --help")[1]


def test_the_example_tables_report_states_its_verdict(run):
    shutil.copy(ROOT / "data" / "example.csv", ".")
    assert run("audit example.csv --capital 30m --out report.html")[0] == 0
    assert "Verdict: the capital passes" in Path("report.html").read_text("utf-8")


def test_a_students_folder_has_no_solutions_and_is_not_overwritten(run):
    assert run("notebooks course --student")[0] == 0
    student = Path("course/03_upper_bounds.ipynb").read_text("utf-8")
    assert "lecture.check(1, " in student
    assert "<summary>" not in student
    assert "may hold your work" in run("notebooks course")[2]
