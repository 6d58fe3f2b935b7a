"""What results show. The oracle for the figures is the Poisson distribution of one fixed loss."""

import io
import pickle
import re
import subprocess
import sys

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from printed import Shown, number_in
from scipy import stats

import tailloss_core as tl

FIXED = tl.ELT([0.5], [1e7])
RANDOM = tl.ELT([0.5, 0.1], [1e7, 5e7], cv=0.5)
BOOK = tl.portfolio(wind=RANDOM, quake=FIXED)
YEARS = tl.Years([0, 3e7, 0, 1e7, 2e7], largest=[0, 2e7, 0, 1e7, 2e7], count=[0, 2, 0, 1, 1])
LAYER = tl.Layer.xs(2e7, 1e7, reinstatements=1, share=0.9)
THRESHOLDS = [0, 2e7, 5e8, np.inf]

RESULTS = {
    "table": lambda: RANDOM,
    "empty table": lambda: tl.ELT([], []),
    "table with every column": lambda: tl.ELT(
        [1e-7, 2], [1, 2], cv=0.1, cap=[np.inf, 3], floor=0.5, exposure=[9, np.inf], group=["a", 1]
    ),
    "table with no mean": lambda: tl.ELT.from_distributions([1], [stats.levy()]),
    "portfolio": lambda: BOOK,
    "report": lambda: tl.read_elt(io.StringIO("rate,loss\n0.00001,2e9\n")).report,
    "layer": lambda: LAYER,
    "years": lambda: YEARS,
    "one year": lambda: tl.Years([2e7]),
    "bracket": lambda: tl.bracket(FIXED, THRESHOLDS),
    "no thresholds": lambda: tl.bracket(FIXED, []),
    "moment": lambda: tl.moment(RANDOM, THRESHOLDS),
    "chernoff": lambda: tl.chernoff(RANDOM, THRESHOLDS),
    "panjer": lambda: tl.panjer(FIXED, THRESHOLDS),
    "monte_carlo": lambda: tl.monte_carlo(RANDOM, THRESHOLDS, n=1000, seed=1),
    "ruin": lambda: tl.ruin(FIXED, [0, 1e8], 7e6),
    "lundberg": lambda: tl.lundberg(FIXED, [0, 1e8], 7e6),
    "verification": lambda: tl.verify(FIXED, 3.5e7, level=0.005),
    "solvency": lambda: tl.solvency(RANDOM, 3e8),
    "solvency that underflows": lambda: tl.solvency(FIXED, 1e10),
    "net solvency": lambda: tl.solvency(RANDOM, 1e8, layers=LAYER),
    "reinsurance": lambda: tl.reinsure(RANDOM, LAYER, [0, 2e7, 1e8], n=1000, seed=1),
    "backtest": lambda: tl.backtest(RANDOM, YEARS),
    "dispersion": lambda: tl.dispersion(YEARS),
}
FRAMES = {
    "return_periods": lambda: tl.return_periods(RANDOM),
    "stop_loss": lambda: tl.stop_loss(RANDOM, [1e7, 1e8]),
    "tail_drivers": lambda: tl.tail_drivers(RANDOM, 1e8),
    "contributions": lambda: tl.contributions(BOOK),
    "compare": lambda: tl.compare(RANDOM, YEARS),
    "sensitivity": lambda: tl.sensitivity(RANDOM, 3e8, cv=[0, 1], cap=[None, 2e7]),
    "by_layer": lambda: tl.reinsure(RANDOM, tl.Layer.xs(2e7, 1e7), 2e7).by_layer,
    "read_curve": lambda: tl.read_curve(io.StringIO("return period,AEP\n10,0\n100,2.5e8\n")),
    "tests": lambda: tl.backtest(RANDOM, YEARS).tests,
    "events": lambda: BOOK.replace(exposure=2e8).to_frame(),
    "curve": lambda: YEARS.curve(),
    "to_frame": lambda: tl.bracket(FIXED, [1e8, 1e10]).to_frame(),
}
# This matches a number as only a program writes it.
UNREADABLE = r"\de[+-]\d|\b(?:nan|NaN|inf)\b|\d{5,}\.\d|\d\.\d*[1-9]\d{9}|np\.|array\("


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_a_table_in_a_notebook_and_readable_in_a_terminal(name):
    result = RESULTS[name]()
    shown = Shown(result)
    assert "table" in shown.tags
    assert re.findall(UNREADABLE, shown.text + repr(result)) == []
    assert Shown(pickle.loads(pickle.dumps(result))).text == shown.text
    if "\n" in repr(result):
        assert max(map(len, repr(result).splitlines())) <= 80


@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_is_tidy_in_a_notebook_and_otherwise_plain_pandas(name):
    frame = FRAMES[name]()
    assert re.findall(UNREADABLE, Shown(frame).text) == []
    assert set(frame.columns) <= set(Shown(frame).rows[0])
    assert type(frame) is pd.DataFrame and b"display" not in pickle.dumps(frame)


def test_a_frame_is_shown_as_it_is_now_and_as_the_user_asks():
    frame = tl.return_periods(FIXED, 20)
    assert Shown(frame).row("20")[0] == "20,000,000"  # Pr(N > 1) = 0.09, and Pr(N > 2) = 0.014.
    frame["aep"] /= 1e6
    assert Shown(frame).row("20")[0] == "20"
    with pd.option_context("display.float_format", "{:.1f}".format):
        assert Shown(frame).row("20")[0] == "20.0"


def poisson_tail(mean, count):
    with mpmath.workdps(60):
        return mpmath.gammainc(count, 0, mean, regularized=True)


@given(st.floats(0.01, 5), st.integers(1, 400))
@example(0.6, 1)
def test_printed_bounds_hold_even_where_a_float_underflows(rate, count):
    table, truth = tl.ELT([rate], [1]), poisson_tail(rate, count)
    *_, lower, upper = Shown(tl.bracket(table, count)).rows[1]
    assert number_in(lower) <= truth <= number_in(upper) <= 1.02 * number_in(lower)
    _, chance, bound, _ = Shown(tl.moment(table, count)).rows[1]
    assert truth <= number_in(bound)
    if chance.endswith("%"):
        assert truth <= number_in(chance.removeprefix("at most ").removesuffix("%")) / 100
    elif chance.startswith("at most"):
        assert truth <= 1 / number_in(chance.removeprefix("at most 1 in "))


def test_a_frames_bounds_are_rounded_outwards():
    (*_, lower, upper) = Shown(tl.bracket(FIXED, 3e7).to_frame()).rows[1]
    assert number_in(lower) < poisson_tail(0.5, 3) < number_in(upper)
    assert Shown(tl.markov(tl.ELT([1], [1]), 3).to_frame()).rows[1][2] == "0.3334"


@pytest.mark.parametrize("factor, verdict", [(1 - 1e-7, "fails"), (1 + 1e-7, "passes")])
def test_a_close_verdict_is_printed_with_the_digits_that_decide_it(factor, verdict):
    level = float(poisson_tail(0.5, 3)) * factor
    shown = Shown(tl.solvency(FIXED, 2.5e7, level))
    lower, upper = re.match(r"(\S+) to (\S+)", shown.row("Chance of reaching it")[0]).groups()
    assert f"The capital {verdict}" in shown.text
    assert float(lower) > level if verdict == "fails" else float(upper) <= level


def test_a_reinsurance_sets_its_three_totals_side_by_side():
    shown = Shown(tl.reinsure(FIXED, tl.Layer.xs(3e6, 6e6), 7e6))
    assert "3,000,000 xs 6,000,000" in shown.text
    assert shown.rows[0] == ["", "gross", "ceded", "net"]
    assert shown.row("Expected loss") == ["5,000,000", "1,500,000", "3,500,000"]
    one, three = (f"{float(poisson_tail(0.5, count)):.3g}" for count in (1, 3))
    assert shown.row("Pr(total ≥ 7,000,000)") == [one, three, one]


def test_a_result_says_which_total_it_is_about_and_how_sure_it_is():
    layer = tl.Layer.xs(3e6, 6e6)
    cover, check = tl.reinsure(FIXED, layer, 7e6), tl.verify(FIXED, 7.5e6, layers=layer)
    assert "net of" not in repr(cover.gross) and f"ceded to {layer}" in repr(cover.ceded)
    for result in (cover.net, check, check.bracket):
        assert f"net of {layer}" in repr(result)
    simulated = repr(tl.monte_carlo(FIXED, 1e9, n=1000, seed=1, confidence=0.5))
    assert "50% confidence" in simulated and "at most" not in simulated
    assert "period of 5 years" in Shown(tl.return_periods(FIXED, 10, years=5)).text


def test_rounding_and_underflow_say_nothing_false():
    assert Shown(tl.Years([0] * 99_999 + [1])).row("Years with no loss") == ["almost 100%"]
    assert "is below 1e-300" in str(tl.solvency(FIXED, 1e10))
    assert [row[1] for row in Shown(tl.markov(FIXED, [1000.2, 1000.3]).to_frame()).rows[1:]] == [
        "1,000.2",
        "1,000.3",
    ]
    found = tl.backtest(RANDOM, YEARS)
    for name, test in found.tests.dropna().iterrows():
        _, _, lower, upper, *_ = Shown(found).row(name)
        assert float(number_in(lower)) <= test.lower and test.upper <= float(number_in(upper))


def test_a_long_table_shows_its_ends():
    shown = Shown(tl.ELT(np.ones(1000), np.arange(1000.0)))
    assert shown.row("1000") == ["1", "999"] and shown.row("…") == ["…", "…"]
    assert len(shown.rows) < 20


def test_a_layers_repr_makes_it_again():
    for layer in (LAYER, tl.Layer(), tl.Layer(0.1, 1e20, aggregate_limit=1e-7, reinstatements=0)):
        assert eval(repr(layer), vars(tl)) == layer


def test_a_users_text_is_never_markup(tmp_path):
    text = "<img src=x>$a$ & $b$"
    file = tmp_path / "a&amp;b.csv"
    file.write_text(f"id,rate,loss,{text}\n{text},0.5,100,x\n\x1b[2J,0.1,50,x\n")
    table = tl.read_elt(file)
    book = tl.portfolio({text: table, "other": FIXED})
    frames = tl.contributions(book), tl.tail_drivers(table, 200)
    for thing in (table, table.report, table.replace(group=[text, text]), book, *frames):
        assert text in Shown(thing).text and "img" not in Shown(thing).tags
        assert "mathjax_ignore" in thing._repr_html_()
    assert "a&amp;b.csv" in Shown(table).text
    assert "\x1b" not in Shown(table).text + repr(tl.portfolio({"\x1b[2J": FIXED, "b": FIXED}))
    assert "台風\u3000一号" in Shown(tl.ELT([1], [1], ids=["台風\u3000一号"])).text


def test_showing_a_result_does_not_load_matplotlib():
    code = (
        "import sys, tailloss_core as tl; elt = tl.ELT([1], [1]);"
        "results = elt, tl.bracket(elt, 2), tl.Years([0, 1]), tl.return_periods(elt);"
        "[result._repr_html_() for result in results]; print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
