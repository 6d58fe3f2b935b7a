"""`tailloss verify` and `tailloss audit --verify`.

The table t.csv has losses of 100m at the rate 0.5, so a total of 350m has probability 0.00175162.
"""

import hashlib
import html
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scipy import stats

from tailloss_core import checker
from tailloss_core.model import table


@pytest.fixture
def fault(monkeypatch):
    """The engine takes the period to be 2% shorter than it is."""
    losses = table.Losses

    def shorter(severities, years, *others, **named):
        return losses(severities, 0.98 * years, *others, **named)

    monkeypatch.setattr(table, "Losses", shorter)


def verdict_of(report):
    section = re.search("(?s)<section>.*?</section>", Path(report).read_text("utf-8"))[0]
    return " ".join(html.unescape(re.sub("<.*?>", "", section)).split())


def test_verify_sets_the_two_intervals_side_by_side(run):
    status, out, _ = run("verify t.csv --capital 350m")
    assert status == 0
    assert re.search(r"checker +0.0017516 +0.0017517 +ball arithmetic, on 7,000 points", out)
    assert re.search(r"bracket +0.0017516 +0.0017517 +the lattice route, on 4 points", out)
    assert "overlaps the bracket's" in out and "the capital passes" in " ".join(out.split())
    status, out, _ = run("verify t.csv --capital 350m --level 0.1%")
    assert status == 0 and "the capital fails" in " ".join(out.split())


def test_verify_takes_the_flags_that_change_the_model(run):
    """Each loss is 30m net, and the count in two years is negative binomial, with shape 2 and mean 1."""
    flags = "--years 2 --cap 80m --layer 50m xs 10m --rate-cv 1 --save m.csv --format json"
    status, out, _ = run(f"verify t.csv --capital 90m {flags}")
    document = json.loads(out)
    (row,) = document["results"]
    assert status == 0 and document["agrees"] is True and document["verdict"] == "fails"
    for name in ("lower", "upper", "bracket_lower", "bracket_upper"):
        assert row[name] == pytest.approx(stats.nbinom.sf(2, 2, 2 / 3), rel=1e-8)
    assert document["model_sha256"] == hashlib.sha256(Path("m.csv").read_bytes()).hexdigest()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_verify_says_loudly_that_there_is_a_fault(run, fault, form):
    status, out, err = run(f"verify t.csv --capital 350m --format {form}")
    assert status == 1 and "0.001751" in out and "tailloss: FAULT IN TAILLOSS" in err


def test_a_reviewer_repeats_the_check_from_the_report(run):
    Path("u.csv").write_text("id,rate,loss,sd\n1,0.5,100,50\n2,2,10,30\n")
    flags = "--level 1% --years 2 --layer 100 xs 50 --out 'year end.html'"
    status, out, _ = run(f"audit u.csv --capital 600 --verify {flags}")
    assert status == 0 and "year end.model.csv" in out and "Independent check" in out
    verdict = verdict_of("year end.html")
    assert "confirms that the capital passes" in verdict
    assert hashlib.sha256(Path("year end.model.csv").read_bytes()).hexdigest() in verdict

    page = html.unescape(Path("year end.html").read_text("utf-8"))
    shutil.copy(checker.__file__, ".")
    assert hashlib.sha256(Path("checker.py").read_bytes()).hexdigest() in page
    _, *words = shlex.split(re.search(r">(python checker\.py .*?)<", page)[1])
    repeated = subprocess.check_output([sys.executable, "-I", *words], text=True)
    assert re.search("SHA-256 is (\\w+)", repeated)[1] in verdict and "0.01: passes" in repeated
    again = re.search(r"from (\S+) to (\S+)\.\n", repeated).groups()
    stated = re.search(r"puts the chance between (\S+) and (\S+)\. ", verdict).groups()
    assert list(map(float, again)) == pytest.approx(list(map(float, stated)), rel=1e-3)


def test_a_report_that_the_checker_contradicts_gives_no_verdict(run, fault):
    status, out, err = run("audit t.csv --capital 350m --verify")
    assert status == 1 and "FAULT IN TAILLOSS" in err and out.startswith("No verdict")
    verdict = verdict_of("report.html")
    assert verdict.startswith("No verdict") and "confirms" not in verdict


def test_a_check_that_runs_out_of_time_is_undecided(run):
    status, _, _ = run("audit t.csv --capital 350m --verify --seconds 1e-9")
    assert status == 0 and "undecided and confirms nothing" in verdict_of("report.html")
    # A reviewer who repeats the check is not held to so short a time.
    assert "checker.py report.model.csv 350000000 --level 0.005<" in Path("report.html").read_text()


@pytest.mark.parametrize(
    "line, words",
    [
        (
            "verify t.csv --capital 9 --layer 1 xs 1 --reinstatements 1",
            "does not cover annual terms",
        ),
        ("audit t.csv --capital 9 --verify --layer 1 xs 1 --reinstatements 0", "annual terms"),
        ("audit t.csv --capital 9 --seconds 5", "only with --verify"),
        ("verify t.csv --capital 0", "--capital must be"),
        ("verify t.csv --capital 9 --seconds 0", "--seconds must be"),
        ("verify t.csv --capital 9 --level 99.5%", "Did you mean 0.005"),
        ("verify t.csv --capital 9 --save t.csv", "would overwrite the input"),
        ("verify t.csv --capital 9 --save mine.model.csv", "is not an earlier model"),
        ("verify t.csv --capital 9 --save m.html", "ends in .csv"),
        ("audit t.csv --capital 9 --verify --out mine.html", "is not an earlier model"),
    ],
)
def test_a_refusal_names_its_cause_and_loses_nothing(run, line, words):
    Path("mine.model.csv").write_text("my own")
    status, _, err = run(line)
    assert status == 2 and words in err
    assert sorted(path.name for path in Path().iterdir()) == ["mine.model.csv", "t.csv"]
    assert Path("mine.model.csv").read_text() == "my own"


def test_a_saved_model_is_replaced_but_never_read_as_a_table(run):
    for years, replaces in ((1, False), (1, False), (2, True)):
        status, _, err = run(f"verify t.csv --capital 350m --years {years} --save m.csv")
        assert status == 0 and ("in place of a different model" in err) == replaces
    assert "# years 2" in Path("m.csv").read_text()
    status, _, err = run("exceed m.csv --at 350m")
    assert status == 2 and "saved for checker.py" in err


def test_exceed_tells_how_the_bracket_was_obtained(run):
    _, out, err = run("exceed t.csv --at 350m --format json")
    assert "the lattice route, on 4 points with a step of 100,000,000" in err
    assert json.loads(out)["bracket"] == {"route": "lattice", "points": 4, "step": 1e8}
