import html
import io
import json
import re
import shlex
import shutil
import threading
from pathlib import Path

import pandas as pd
import pytest

from tailloss_core.cli import main
from tailloss_core.compendium import terminal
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
        ("exceed t.csv --at 1 --years 0", "--years must"),
        ("exceed t.csv --at 1 --cv -1", "--cv must"),
        ("exceed t.csv --at 1 --column gross=x", "the ROLE in --column must"),
        ("exceed t.csv --at 1 --column rate=", "with --column rate=NAME, give a file"),
        ("exceed t.csv --at 1 --occurrence-periods 0", "neither a whole number"),
        ("exceed t.csv --at 1 --seed 3", "--seed does not apply"),
        ("exceed t.csv --at 1 --column loss=Net", "no column 'Net'"),
        ("ep t.csv --periods 10 0.5", "--periods must be above 1 and at most 1e9, not 0.5"),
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


def test_commas_may_still_mark_the_thousands_of_a_period(run):
    out = run("ep t.csv --periods 2,500 100,000 --format csv")[1]
    assert pd.read_csv(io.StringIO(out)).return_period.tolist() == [2500, 100_000]


@pytest.mark.parametrize("line", ["ep t.csv", "ep t.csv --format csv", "exceed t.csv --at 1"])
def test_output_over_ten_years_says_so(run, line):
    assert "over 10 years" in "".join(run(f"{line} --years 10")[1:])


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


def verdict_and_rows(page):
    """The text of a report's verdict, and the cells of its tables by the first of each row."""
    verdict = html.unescape(re.sub("<.*?>", "", re.search("(?s)<section>.*?</section>", page)[0]))
    rows = [re.findall("<td.*?>(.*?)</td>", row) for row in re.findall("<tr>.*?</tr>", page)]
    return verdict, {cells[0]: cells[1:] for cells in rows if cells}


def test_the_verdict_states_each_change_and_warning(run):
    """With the cap, a total of 150 takes three events; without it, two: 0.0144 and 0.0902."""
    Path("m.csv").write_text("id,rate,Loss ($m),*sigma*\n1,0.5,100,3\nTotal,0.5,100,")
    out = run("audit m.csv --capital 150 --cap 50 --level 5%")[1]
    for text in (out, verdict_and_rows(Path("report.html").read_text("utf-8"))[0]):
        assert re.match(
            r"Verdict: .*passes.*, with each loss capped at 50\n.*Warning.*\(\$m\)", text
        )
        assert "Without that, the capital fails: the chance lies between 0.0902 and" in text
        assert "*sigma* was not used" in text
        assert "1 of totals" in text
        assert not re.search("as given|columns=", text)


def test_one_quantity_has_one_interval_even_in_a_close_call(run, hurricanes):
    hurricanes.to_frame().to_csv("h.csv")
    out = run("audit h.csv --capital 26.64m")[1]
    verdict, rows = verdict_and_rows(Path("report.html").read_text("utf-8"))
    chance, needed = (" to ".join(p) for p in re.findall(r"between (\S+) and ([\d.,]*\d)", verdict))
    assert rows["As audited"] == rows["Every cv 0"] == [chance, "passes"]
    assert rows["Bracket"][2:] == [chance, needed.split()[-1]]
    assert rows["200"][1] == needed
    assert chance.replace("to", "and") in out
    assert "table as given" in verdict


def test_a_report_on_ten_years_says_so_and_replaces_an_earlier_one(run):
    run("audit t.csv --capital 1bn")
    assert "over 10 years" in run("audit t.csv --capital 1bn --years 10")[1]
    page = Path("report.html").read_text("utf-8")
    assert "1-in-200 loss over 10 years" in page
    assert "return period (in spans of 10 years)" in page


@pytest.mark.parametrize(
    "out, message",
    [
        ("other.csv", "the report is HTML"),
        ("r.pdf", "call it r.html"),
        ("page.html", "not an earlier report"),
        ("table", "not an earlier report"),
        (".", "not an earlier report"),
        ("table/r.html", "cannot be written"),
        ("x" * 300 + ".html", "cannot be written"),
    ],
)
def test_the_place_for_the_report_is_checked_before_any_work(run, out, message):
    for name in ("other.csv", "page.html", "table"):
        Path(name).write_text("<!DOCTYPE html>mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, _, err = run(f"audit t.csv --capital 1 --out {out}")
    assert (status, message in err, "Rows read" in err) == (2, True, False)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_long_work_shows_what_it_is_doing_and_short_work_nothing(capsys, monkeypatch):
    with terminal.Progress() as progress:
        progress.doing("Quick")
    monkeypatch.setattr(terminal, "PATIENCE", 0)
    asked = threading.Event()
    with terminal.Progress() as progress:
        progress.doing(lambda: asked.set() or "Slow")
        asked.wait(60)
    assert re.fullmatch(r"\[\d+ s\] Slow \.\.\.\n", capsys.readouterr().err)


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
