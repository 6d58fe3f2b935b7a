import io
import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tailloss_core.cli import main
from tailloss_core.tables.hurricanes import checksum

ROOT = Path(__file__).parents[1]


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("id,rate,loss\n1,0.5,100000000\n")

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_exceed_gives_the_poisson_tail_as_versioned_json(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("t.csv").read_bytes())))
    status, out, err = run("exceed - --at 0.2bn inf --format json")
    document = json.loads(out)
    assert (status, document["format_version"], document["method"]) == (0, 1, "bracket")
    assert document["results"][0]["upper"] == pytest.approx(0.0902040104)
    assert document["results"][1]["log_probability"] is None
    assert document["input"]["sha256"] == checksum(Path("t.csv"))
    assert "Average annual loss: 50,000,000" in err


def test_printed_limits_are_rounded_outwards(run):
    assert run("exceed t.csv --at 200m")[1].split()[-2:] == ["0.090204", "0.090205"]
    assert run("exceed t.csv --at 150m --method markov")[1].split()[-1] == "0.33334"


def test_ep_gives_the_closed_form_as_csv(run):
    row = pd.read_csv(io.StringIO(run("ep t.csv --periods 20 --cap 100 --format csv")[1])).iloc[0]
    assert (row.return_period, row.aep, row.aep_tvar) == pytest.approx((20, 200, 232.6533))


@pytest.mark.parametrize(
    "line, message",
    [
        ("exceed missing.csv --at 1", "cannot read missing.csv"),
        ("exceed t.csv --at 1,5m", "such as"),
        ("exceed t.csv --at 1 --years 0", "years must"),
        ("exceed t.csv --at 1 --cv -1", "cv must"),
        ("exceed t.csv --at 1 --seed 3", "--seed does not apply"),
        ("exceed t.csv --at 1 --column loss=Net", "no column 'Net'"),
        ("ep t.csv --periods 0.5", "periods must"),
        ("audit t.csv --capital 0", "capital must"),
        ("audit t.csv --capital 1 --out t.csv", "overwrite the input"),
        ("reproduce -p yeras 2", "Did you mean years"),
        ("reproduce --only 2 -p cap 2m", "no chosen notebook has a parameter 'cap'"),
        ("reproduce --only 9", "matches none"),
    ],
)
def test_bad_input_is_a_short_message_and_status_2(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("command", ["exceed", "ep", "audit", "reproduce", "notebooks"])
def test_help_shows_an_example(run, command):
    assert f"example:\n  tailloss {command} " in run(f"{command} --help")[1]


def test_the_readmes_commands_run_as_they_stand(run):
    shutil.copytree(ROOT / "data", "data")
    lines = re.findall(r"^tailloss (.*)$", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert [run(line)[0] for line in lines] == [0, 0, 0, 0]
    assert "Verdict: the capital passes" in Path("report.html").read_text("utf-8")
    student = Path("course/03_upper_bounds.ipynb").read_text("utf-8")
    assert "Your answer" in student
    assert "<summary>" not in student
    assert "may hold your work" in run("notebooks course")[2]


def test_the_report_is_in_order_self_contained_and_keeps_text_as_text(run):
    name = "<b>{x} $a^$ 表.csv"
    Path(name).write_text("id,rate,loss,sd,exp\n<script>x</script>,0.5,100,50,110\n![a](b),1,2,1,9")
    assert run(f"audit '{name}' --capital 150")[0] == 0
    page = Path("report.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Verdict: the capital fails",
        "The input, and checks",
        "Assumptions",
        "The exceedance curve",
        "Return periods",
        "All methods side by side",
        "Sensitivity",
        "Repeating this audit",
    ]
    assert not re.search(r'<script|<b>|<link|src="(?!data:)|DISAGREES', page)
    for text in (
        "&lt;script&gt;",
        "![a](b)",
        checksum(Path(name)),
        "--capital 150",
        "No Beta fits",
    ):
        assert text in page
