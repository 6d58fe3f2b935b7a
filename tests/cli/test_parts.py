"""Several files as the parts of a book. The oracles are Poisson counts, and the same book made in Python."""

import hashlib
import html
import json
import re
from pathlib import Path

import pytest
from scipy import stats

import tailloss_core as tl


@pytest.fixture(autouse=True)
def files(run):
    Path("wind.csv").write_text("id;rate;Gross\n1;1,5;100000000\n")
    Path("motor.csv").write_text("id,rate,loss\n1,2000,9188.090948\n")


def answer(run, line):
    status, output, errors = run(f"{line} --format json")
    assert status == 0, errors
    return json.loads(output)


def words_of(path):
    page = re.sub(r"(?s)<style>.*</style>", "", Path(path).read_text("utf-8"))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.mark.parametrize(
    "line",
    [
        "exceed t.csv wind.csv --at 300m --for wind --column loss=Gross",
        "exceed t.csv wind.csv --for=2 --column loss=Gross --at 300m",
        "exceed t.csv --years 1 wind.csv --for wind.csv --column loss=Gross --at 300m",
    ],
)
def test_files_are_independent_parts_each_with_its_own_flags(run, line):
    document = answer(run, line)
    assert document["results"][0]["probability"] == pytest.approx(stats.poisson.sf(2, 2))
    assert {part["name"]: part["input"]["sha256"] for part in document["parts"]} == {
        name: hashlib.sha256(Path(f"{name}.csv").read_bytes()).hexdigest() for name in ("t", "wind")
    }


def test_a_parts_own_assumptions_take_the_place_of_the_common_ones(run):
    common = "ep t.csv motor.csv --periods 200 --cv 0.5 --cap 150m --rate-cv 0.3"
    document = answer(run, f"{common} --for motor --law lognormal --cv 2 --cap 50k --name cars")
    book = tl.portfolio(
        t=tl.ELT([0.5], [1e8], cv=0.5, cap=150e6, rate_cv=0.3),
        cars=tl.ELT([2000], [9188.090948], cv=2, law="lognormal", cap=5e4, rate_cv=0.3),
    )
    assert document["results"][0]["aep"] == pytest.approx(
        tl.return_periods(book, 200)["aep"].item()
    )
    assert [part["name"] for part in document["parts"]] == ["t", "cars"]
    assert [(part["cv"], part["cap"]) for part in document["parts"]] == [(0.5, 150e6), (2, 5e4)]


@pytest.mark.parametrize("common", ["--cv 2", "--cv 2 --law lognormal"])
def test_a_part_with_fixed_losses_does_not_take_the_common_cv(run, common):
    Path("tiny.csv").write_text("id,rate,loss\n7,1e-9,1\n")
    document = answer(run, f"exceed t.csv tiny.csv --at 250m {common} --for t --law fixed")
    assert document["results"][0]["probability"] == pytest.approx(
        stats.poisson.sf(2, 0.5), rel=0.01
    )


@pytest.mark.parametrize("own", ["--law lognormal --cv 0.1", "--law fixed"])
def test_the_verdict_without_the_changes_says_which_cv_stays(run, own):
    output = run(f"audit t.csv motor.csv --capital 900m --cv 0.5 --for motor {own}")[1]
    assert "Without that, but still with the cv given to motor, the capital" in output
    assert "no room for that cv" not in output


def test_the_terminal_tells_of_a_curve_that_differs(run):
    Path("curve.csv").write_text("return_period,aep\n10,9e8\n200,2e9\n")
    output = run("audit t.csv --capital 350m --against curve.csv --other-periods 100000")[1]
    assert "Second opinion: " in output and "The two differ at" in output


def test_a_cap_on_one_part_is_disclosed_and_kept_out_of_the_back_test(run):
    totals = 1e8 * stats.poisson.ppf([(k + 0.5) / 40 for k in range(40)], 1.0)
    Path("years.csv").write_text(
        "year,total\n" + "".join(f"{k},{x}\n" for k, x in enumerate(totals, 1))
    )
    Path("u.csv").write_text("id,rate,loss\n2,0.5,100000000\n")
    output = run("audit t.csv u.csv --capital 350m --against years.csv --for u --cap 1m")[1]
    assert "Verdict: passes" in output and "each loss capped at 1,000,000 in u" in output
    assert "Without that, the capital fails" in output
    assert "The table (without the audit's cap) was compared" in output
    assert "as far as 40 years can show" in output and "could go unnoticed" in output


def test_one_file_can_give_two_parts_and_a_copy_draws_a_warning(run):
    Path("all.csv").write_text("id,peril,rate,loss\n1,EQ,0.5,100\n1,WS,1.5,100\n")
    document = answer(run, "exceed all.csv all.csv --at 300 --for 1 --peril EQ --for 2 --peril WS")
    assert document["results"][0]["probability"] == pytest.approx(stats.poisson.sf(2, 2))
    assert "Warning: The parts t (1) and t (2) share" in run("exceed t.csv t.csv --at 1")[2]


@pytest.mark.parametrize(
    "line, words",
    [
        ("ep t.csv motor.csv --for cars --cv 1", "Give one of t, motor, or a number from 1 to 2"),
        ("ep t.csv --for t --cv 1", "--for applies only to one of several files"),
        ("ep t.csv motor.csv --for t --name motor", "two parts the same name"),
        ("ep t.csv motor.csv --for t --colour red", "unrecognized arguments: --colour"),
        ("ep t.csv motor.csv --name cars", "must follow --for"),
        ("ep t.csv missing.csv", "in the part missing: "),
        ("ep t.csv motor.csv --for motor --law pareto --cv 0.5", "in the part motor: "),
        ("audit t.csv motor.csv --capital 1 --out motor.csv", "would overwrite the input"),
    ],
)
def test_a_mistake_is_refused_by_name(run, line, words):
    status, _, errors = run(line)
    assert status == 2 and words in errors


def test_the_checker_confirms_a_book_net_of_a_share(run):
    line = "verify t.csv wind.csv --for wind --column loss=Gross --capital 219m --layer 30m xs 20m"
    document = answer(run, f"{line} --share 90%")
    assert document["agrees"]
    assert document["results"][0]["probability"] == pytest.approx(stats.poisson.sf(2, 2))


def test_the_report_of_a_book_net_of_a_layer_and_against_its_history(run):
    totals = [18e6, 118e6, 19e6, 9e9, 218e6, 18e6]
    rows = "".join(f"{year},{total}\n" for year, total in enumerate([*totals, 0], 1991))
    Path("years.csv").write_text(f"year,total\n{rows}")
    line = "audit t.csv motor.csv --capital 900m --layer 30m xs 20m --share 90% --against years.csv"
    status, output, _ = run(line)
    assert status == 0 and "The two differ. " in output and "agree" not in output
    text = words_of("report.html")

    first_page = text[: text.index("Reviewed by")]
    assert "the loss of year 1994 is too large" in first_page and "agree" not in first_page
    assert "fails its back-test" in first_page and "of at least 96%" in first_page
    for name in ("t.csv", "motor.csv"):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in text
    assert re.search(r"motor 18,380,000 [\d,]+ [\d,]+ 18,\d\d0,000", text)
    assert re.findall(r"\b\d(?:\.\d+)?e[+-]\d+|\d\d,\d{3}\.\d+", text) == []

    page = Path("report.html").read_text("utf-8")
    unlabelled = [
        caption
        for caption in re.findall(r"<figcaption>\w+ \d+\. (.*)</figcaption>", page)
        if not re.search(r"\b(gross|net|ceded)\b|was read|source of|as given|were made", caption)
    ]
    assert unlabelled == []


@pytest.mark.parametrize("flags", ["--for saved --cap 1k", "--cap 1k --for motor --cap 500"])
def test_a_cap_reaches_the_parts_within_a_saved_portfolio(run, flags):
    tl.portfolio(a=tl.ELT([1], [5e4]), b=tl.ELT([1], [9e4])).to_frame().to_csv("saved.csv")
    Path("motor.csv").write_text("id,rate,loss\n1,2,900\n")
    assert answer(run, f"ep saved.csv motor.csv --periods 200 {flags}")["results"][0]["oep"] == 1000


def test_a_common_cap_changes_an_earlier_table_even_if_a_part_has_its_own(run):
    Path("u.csv").write_text("id,rate,loss\n2,1,30000000\n")
    Path("flat.csv").write_text("id,rate,loss\n1,0.5,100000000\n2,1,30000000\n")
    assert (
        run("audit t.csv u.csv --capital 1bn --cap 50m --against flat.csv --for u --cap 40m")[0]
        == 0
    )
    text = words_of("report.html")
    assert "The two agree at all 10" in text and "Events in both tables: 2" in text
    assert "capped at 40,000,000 in u, a change that the other does not get" in text
