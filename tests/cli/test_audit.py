import html
import re
from pathlib import Path

import pytest

from tailloss_core.tables.hurricanes import checksum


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
