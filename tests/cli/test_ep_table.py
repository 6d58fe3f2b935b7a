"""The table that `ep` shows to people.

The oracle is the rule in its key. Each cell is read back from its text, in exact fractions, and held
against the bounds that it was made from, or against those of the JSON.
"""

import json
import math
import re
import sys
import unicodedata
from fractions import Fraction
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import tailloss_core as tl
from tailloss_core.cli import main
from tailloss_core.cli.common.certain_digits import BoundedLoss, rounded_losses
from tailloss_core.cli.common.loss_table import loss_table
from tailloss_core.compendium.files import DATA

POWERS = {"": 0, "k": 3, "m": 6, "bn": 9, "tn": 12}
MEASURES = {"AEP": "aep", "OEP": "oep", "AEP TVaR": "aep_tvar", "OEP TVaR": "oep_tvar"}
SMALLER = [("oep", "aep"), ("oep", "oep_tvar"), ("aep", "aep_tvar"), ("oep_tvar", "aep_tvar")]
# These accuracies are stated in the manual.
ACCURACIES = {"oep": 1e-9, "oep_tvar": 1e-3}
TOWER = "--layer 10m xs 5m --reinstatements 1 --layer 20m xs 15m --share 90% --n 3000"


class Read(NamedTuple):
    """A cell's least and greatest number, and 1 in the last digit if it is a single figure."""

    least: Fraction | float
    greatest: Fraction | float
    place: Fraction | None = None


def read(text, gross=None):
    if text == "infinite":
        return Read(math.inf, math.inf)
    if text == "gross":
        return gross
    if text.endswith(" or more"):
        return Read(read(text.split()[0]).least, math.inf)
    if " to " in text:
        lower, upper = text.split(" to ")
        return Read(read(lower).least, read(upper, gross).greatest)
    whole, decimals, power, suffix = re.fullmatch(
        r"(\d+)\.?(\d*)(?:e(-?\d+))?([a-z]*)", text
    ).groups()
    place = Fraction(10) ** (int(power or 0) + POWERS[suffix] - len(decimals))
    return Read(int(whole + decimals) * place, int(whole + decimals) * place, place)


def assert_true_of(cell, lower, upper):
    lower, upper = (x if x == math.inf else Fraction(repr(x)) for x in (lower, upper))
    if cell.place is None or cell.least == 0:
        assert cell.least <= lower and upper <= cell.greatest
    else:
        assert cell.least - cell.place < lower and upper < cell.least + cell.place
        assert 10 <= cell.least / cell.place < 10_000


def texts_of(*losses):
    """The losses as text, given that each is no more than the next."""
    return [loss.text() for loss in rounded_losses(losses, lambda i, j: i < j)]


@st.composite
def close_losses(draw):
    """Losses in increasing order, so close together that rounding could reverse them."""
    scale = 10.0 ** draw(st.integers(-8, 17) | st.sampled_from([-300, 290]))
    start = draw(st.integers(9_000, 101_000) | st.sampled_from([99_950, 19_995, 10_000]))
    steps = draw(st.lists(st.integers(0, 60) | st.integers(0, 900), min_size=2, max_size=6))
    shares = st.sampled_from([0, 1e-9, 1e-4, 5e-4, 1e-3, 4e-3, 0.01, 0.05, 0.3, 1])
    return [
        BoundedLoss(x, x * (1 - draw(shares)), x * (1 + draw(shares)), draw(st.booleans()))
        for x in sorted((start + step) * scale for step in steps)
    ]


@settings(max_examples=10 * settings().max_examples)
@given(close_losses())
@example([BoundedLoss(7.53, 7.53, 7.53), BoundedLoss(7.536, 7.52, 7.55)])
@example(
    [
        BoundedLoss(10_006, 10_006, 10_006),
        BoundedLoss(10_110, 10_110, 10_211, is_simulated=True),
        BoundedLoss(10_110, 10_110, 10_121),
    ]
)
def test_every_figure_is_right_to_its_last_digit_and_in_order(losses):
    cells = [read(text) for text in texts_of(*losses)]
    for i, (cell, loss) in enumerate(zip(cells, losses, strict=True)):
        assert_true_of(cell, loss.lower, loss.upper)
        assert all(cell.least <= later.greatest for later in cells[i:])


@pytest.mark.parametrize(
    "loss, text",
    [
        ((19_157e3, 19_154e3, 19_161e3), "19.16m"),  # The bounds round to 19.15 and to 19.16.
        ((19_157e3, 19_150e3, 19_161e3), "19.2m"),
        ((999_970, 999_960, 999_980), "1.000m"),
        ((641e3, 637e3, 645e3), "0.64m"),
        ((641e3, 452e3, 705e3), "450k to 710k"),
        ((3.2e12, 3.2e12, 3.2e12), "3.200tn"),
        ((0.01234, 0.0123, 0.0124), "0.012"),
        ((0, 0, 0), "0"),
        ((0, 0, 12.3), "0 to 13"),
        ((math.inf, 5.67e6, math.inf), "5.6m or more"),
        ((math.inf, math.inf, math.inf), "infinite"),
    ],
)
def test_a_loss_keeps_the_digits_that_are_certain(loss, text):
    assert texts_of(BoundedLoss(*loss)) == [text]


def test_a_simulated_figure_gives_way_to_a_guaranteed_one():
    """By itself the net loss would be 19, which is above the gross."""
    net = BoundedLoss(18.6, 18.3, 18.721, is_simulated=True)
    assert texts_of(net) == ["19"]
    assert texts_of(net, BoundedLoss(18.72, 18.719, 18.721)) == ["18 to 18.73", "18.72"]


def cells_of(output):
    """The text of each cell, by curve, return period and measure."""
    cells = {}
    curve = "gross"
    for line in output.splitlines():
        first, *rest = re.split(" {3,}", line.strip())
        if re.fullmatch(r"(Gross|Ceded|Net)( \(simulated\))?", line):
            curve = line.split()[0].lower()
        elif first == "Return period T":
            measures = [MEASURES[heading] for heading in rest]
        elif re.fullmatch(r"[\d,.]+", first) and rest:
            period = float(first.replace(",", ""))
            cells |= {(curve, period, m): text for m, text in zip(measures, rest, strict=True)}
    return cells


def bounds_in(row, measure):
    """The JSON has null for infinity, and for bounds that a row lacks."""
    if row.get("method") != "monte_carlo" and measure in ACCURACIES:
        estimate = math.inf if row[measure] is None else row[measure]
        lower = max(estimate * (1 - ACCURACIES[measure]), row["oep"] * (1 - ACCURACIES["oep"]))
        return lower, estimate * (1 + ACCURACIES[measure])
    ends = row[f"{measure}_lower"], row[f"{measure}_upper"]
    return tuple(math.inf if end is None else end for end in ends)


def assert_fits(text):
    for line in text.splitlines():
        wide = sum(unicodedata.east_asian_width(letter) == "W" for letter in line)
        assert len(line) + wide <= 80 or len(line.split()) == 1, line


@pytest.fixture
def files(run):
    Path("example.csv").write_bytes((DATA / "example.csv").read_bytes())
    unused = ",".join(f"使われない列の名前{k}" for k in range(6))
    Path("yen.csv").write_text(
        f"id,rate,loss,{unused}\n1,0.5,3.21e12,,,,,,\n2,0.01,4.5e14,,,,,,\n3,0,1,,,,,,\n", "utf-8"
    )
    Path("small.csv").write_text("id,rate,loss\n1,0.5,0.0123\n2,0.1,0.00004567\n")


@pytest.mark.parametrize(
    "words",
    [
        "example.csv",
        "example.csv --years 10 --cap 7.536m --rate-cv 0.4 --periods 2 200",
        "example.csv --layer 10m xs 5m --periods 200 1.5 10",
        f"example.csv {TOWER} --periods 1.5 10 200 1e9",
        "example.csv t.csv t.csv --periods 200 --for 2 --cv 1 --name a_long_name_for_a_part",
        "yen.csv --periods 1.01 200 1e9",
        "yen.csv --cv 1 --layer 300tn xs 1tn --reinstatements 0 --n 100 --periods 200 1e9",
        "small.csv --periods 1.5 2.25 1000",
        "small.csv --cv 1 --layer 0.01 xs 0.005 --reinstatements 0 --n 100 --periods 1e9",
        "t.csv --law pareto --cv 30 --periods 5 1e9",
    ],
)
def test_the_table_fits_and_is_true_of_the_json(run, files, words):
    status, out, err = run(f"ep {words}", as_shown=True)
    _, document, json_err = run(f"ep {words} --format json", as_shown=True)
    assert status == 0
    assert_fits(out + err + json_err)
    texts = cells_of(out)
    gross = {key: read(texts["gross", *key[1:]]) for key in texts}
    cells = {key: read(text, gross[key]) for key, text in texts.items()}
    rows = json.loads(document)["results"]
    assert len(cells) == 4 * len(rows)
    for row in rows:
        for measure in MEASURES.values():
            key = row.get("curve", "gross"), row["return_period"], measure
            lower, upper = bounds_in(row, measure)
            assert_true_of(cells[key], lower, lower if texts[key].endswith("gross") else upper)
            assert cells[key].greatest <= gross[key].greatest
    for a, b in permutations(cells, 2):
        if a[0] == b[0] and a[1] <= b[1] and (a[2] == b[2] or (a[2], b[2]) in SMALLER):
            assert cells[a].least <= cells[b].greatest


def test_a_loss_with_no_mean_has_infinite_tvars():
    """The largest loss has a closed form: (0.5 / -log(0.99)) ** (1 / 0.8) is 132.1."""
    elt = tl.ELT.from_distributions([0.5], [stats.pareto(0.8)])
    cells = cells_of(loss_table(tl.return_periods(elt, [100]).reset_index(), years=1))
    assert list(cells.values())[1:] == ["132.1", "infinite", "infinite"]


@pytest.mark.parametrize(
    "words",
    [
        "--help",
        "t.csv --periods 100,200,250",
        "t.csv t.csv --for 1 --law weibull",
        "t.csv --law lognormal",
        f"t.csv {TOWER} --periods 2 --format csv",
    ],
)
def test_help_errors_and_remarks_fit_even_in_a_wide_terminal(run, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "200")
    _, out, err = run(f"ep {words}", as_shown=True)
    shown = err if "csv" in words.split() else out + err
    assert len(shown) > 80
    assert_fits(shown)


def test_the_figures_come_first_and_no_remark_is_lost(run, files, capsys, monkeypatch):
    words = "ep yen.csv t.csv t.csv --periods 200 --cap 1tn --rate-cv 0.4"
    parts = json.loads(run(f"{words} --format json")[1])["parts"]
    monkeypatch.setattr("sys.stderr", sys.stdout)
    assert main(words.split()) == 0
    screen = " ".join(capsys.readouterr().out.split())
    assert screen.startswith("Losses by return period")
    after = screen.partition("--format json.")[2]
    for report in (part["input"] for part in parts):
        assert report["changes"]
        for remark in (*report["notes"], *report["warnings"], *report["unused_columns"]):
            assert remark in after
    assert "Warning: The parts t (2) and t (3) share" in after and "With the cap" in after


def test_the_readers_report_comes_before_an_error(run):
    status, out, err = run("ep t.csv --periods 0.5")
    assert (status, out) == (2, "")
    assert 0 <= err.find("Read 1 row of t.csv") < err.find("tailloss: --periods")
