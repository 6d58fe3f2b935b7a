import datetime
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from simulations import occurrences

import tailloss_core as tl
from tailloss_core.compendium.datasets.hurricanes import checksum


def text_of(markup):
    """The words that a browser would show."""
    return " ".join(html.unescape(re.sub("<.*?>", "", markup)).split())


def verdict_and_rows(page):
    """A report's verdict, a line to a paragraph; and its tables' cells, by the first of each row."""
    section = re.search("(?s)<section>.*?</section>", page)[0]
    verdict = "\n".join(map(text_of, re.split("</(?:h2|p|li)>", section)))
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
    assert rows["As audited"] == rows["Every cv 0"] == ["1 in 200", chance, "passes"]
    assert rows["Bracket"][2:] == [chance, needed.split()[-1]]
    assert rows["200"][1] == needed
    assert chance.replace("to", "and") in out
    assert "table as given" in verdict


def test_a_report_on_ten_years_says_so_and_replaces_an_earlier_one(run):
    run("audit t.csv --capital 1bn")
    assert "over 10 years" in run("audit t.csv --capital 1bn --years 10")[1]
    page = Path("report.html").read_text("utf-8")
    assert "1-in-200 loss over 10 years" in text_of(page)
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


def test_the_report_is_in_order_self_contained_and_keeps_text_as_text(run):
    name = "<b>{x} $a^$ 表.csv"
    Path(name).write_text("id,rate,loss,sd,exp\n<script>x</script>,0.5,100,50,110\n![a](b),1,2,1,9")
    about = "--entity '<b>*E*' --currency '<b>$' --preparer '<script>'"
    assert run(f"audit '{name}' --capital 150 {about}")[0] == 0
    page = Path("report.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Verdict: the capital fails",
        "How fragile the verdict is",
        "The losses",
        "Sensitivity",
        "Assumptions",
        "Appendix A: The input, and checks",
        "Appendix B: Four bounds, and other methods",
        "Appendix C: The method, and how to repeat it",
    ]
    assert not re.search(r'<script|<b>|<link|src="(?!data:)|DISAGREES', page)
    for text in (
        "&lt;script&gt;",
        "![a](b)",
        "&lt;b&gt;*E*",
        checksum(Path(name)),
        "--capital 150",
        "No Beta fits",
    ):
        assert text in page


def first_page(page):
    return text_of(page[page.index("<body>") : page.index("<h2>The losses")])


def test_the_first_page_stands_alone(run, hurricanes):
    """The break-even values are put back into the bracket, which must then give 0.005."""
    hurricanes.to_frame().to_csv("h.csv")
    before = datetime.date.today()
    run("audit h.csv --capital 30m --entity 'Example Mutual' --currency USD --preparer Risk")
    text = first_page(Path("report.html").read_text("utf-8"))
    for words in (
        "Solvency audit of Example Mutual",
        "capital of USD 30,000,000 is about 1 in 450",
        "headroom is at least USD 3,370,000",
        "The table has no secondary uncertainty",
        "With a cv of 0.5 the chance is 1 in 140, and it fails",
        "Gollini and Jonathan Rougier",
        "Prepared by Risk: signature and date",
    ):
        assert words in text
    assert re.search(f"Date: ({before}|{datetime.date.today()})", text)
    assert not re.search("Markov|Chernoff|--", text)
    rise, cv, rate_cv = map(float, re.findall(r"(?:rises by|of) about ([\d.]*\d)", text))
    for change in ({"rate": hurricanes.rate * (1 + rise / 100)}, {"cv": cv}, {"rate_cv": rate_cv}):
        chance = tl.bracket(hurricanes.replace(**change), 30e6).probability
        assert chance == pytest.approx(0.005, rel=0.02)


def test_a_net_verdict_and_a_comparison_with_clustered_years(run):
    """A net 120m takes four losses and a gross one two: 1 in 570, and 1 in 11."""
    year, _ = occurrences(tl.ELT([0.5], [1], rate_cv=1), 20_000, np.random.default_rng(1))
    pd.DataFrame({"Year": year + 1, "Loss": 1e8}).to_csv("y.csv", index=False)
    flags = "--layer 70m xs 30m --against y.csv --other-periods 20000 --date 2026-03-31"
    out = run(f"audit t.csv --capital 120m {flags}")[1]
    assert re.match(
        r"Verdict: passes.*net of 70,000,000 xs 30,000,000\n  Gross: fails.*\n  Ceded: 35,000,000",
        out,
    )
    page = Path("report.html").read_text("utf-8")
    text, rows = first_page(page), verdict_and_rows(page)[1]
    for words in (
        "Date: 2026-03-31",
        "about 1 in 570",
        "the capital fails: the chance is about 1 in 11",
    ):
        assert words in text
    assert re.search(
        r"The two differ.*so events cluster.*rate_cv of (1|0.9\d) .*With it the capital fails", text
    )
    means = [rows[curve][0] for curve in ("gross", "ceded", "net")]
    assert means == ["50,000,000", "35,000,000", "15,000,000"]
    assert checksum(Path("y.csv")) in page


def test_the_first_page_says_when_the_other_file_would_fail_the_capital(run):
    """At 1 in 200 there are three losses of the table, and six of last year's."""
    Path("old.csv").write_text("id,rate,loss\n1,1.7,100000000")
    run("audit t.csv --capital 350m --against old.csv")
    assert (
        "1-in-200 loss is 600,000,000, against the table's 300,000,000. On that figure the capital "
        "would fail. The largest cause is changed rates."
    ) in first_page(Path("report.html").read_text("utf-8"))


def test_a_currency_that_the_file_contradicts_is_refused(run):
    Path("k.csv").write_text("rate,Loss (USD 000)\n0.5,100")
    status, _, err = run("audit k.csv --capital 350 --currency USD")
    assert (status, "such as 'USD thousands'" in err) == (2, True)


def test_a_file_is_named_without_its_folder_and_told_from_its_namesake(run):
    Path("last").mkdir()
    Path("last/t.csv").write_text("id,rate,loss\n1,0.4,100000000")
    run(f"audit '{Path('t.csv').resolve()}' --capital 350m --against last/t.csv")
    text = first_page(Path("report.html").read_text("utf-8"))
    assert "Loss table: t.csv" in text and "compared with another t.csv" in text


def test_a_caveat_of_the_comparison_is_on_the_first_page_without_its_advice(run):
    Path("curve.csv").write_text("RP,AEP\n100,200000000\n250,300000000")
    run("audit t.csv --capital 350m --against curve.csv")
    page = Path("report.html").read_text("utf-8")
    assert "its sampling error cannot be told." in first_page(page)
    assert "between its neighbours" in page and "between its neighbours" not in first_page(page)
    assert "--other-periods" not in page
