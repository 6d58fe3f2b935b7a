"""`verify`, the model that it gives the checker, and what a bracket says of how it was obtained."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from mixtures import exponential_claims
from oracles import accuracy_warnings, poisson_tail
from scipy import stats

import tailloss_core as tl
from tailloss_core import checker
from tailloss_core.risk.reinsurance.tower import Tower
from tailloss_core.risk.verification import verify as module
from tailloss_core.risk.verification.model_file import model_text

CLAIMS = tl.ELT([3], [1], cv=1)


def test_the_result_has_the_checkers_bounds_beside_the_brackets():
    found = tl.verify(CLAIMS, 20, years=2, level=0.005)
    assert isinstance(found, tl.Result) and found.agrees and found.verdict == "passes"
    assert found.lower < exponential_claims([(3, 0)], 2, 20)[0] < found.upper < 1.02 * found.lower
    assert found.bracket.upper == tl.bracket(CLAIMS, 20, years=2).upper
    assert found.route == "checker" and found.step * found.points == pytest.approx(20)
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    assert "overlaps the bracket" in found._repr_html_()
    assert checker.DEFAULT_SECONDS == module.CHECKER_SECONDS


def test_thresholds_keep_their_order_and_may_need_no_work():
    found = tl.verify(tl.ELT([6], [1]), [14, 0, np.inf, 8, 14], level=0.005)
    truth = [
        float(poisson_tail(6, 14)),
        1,
        0,
        float(poisson_tail(6, 8)),
        float(poisson_tail(6, 14)),
    ]
    assert found.probability == pytest.approx(truth, rel=1e-9) and found.agrees
    assert found.to_frame().verdict.tolist() == ["passes", "fails", "passes", "fails", "passes"]
    assert len(tl.verify(CLAIMS, []).to_frame()) == 0


@pytest.mark.parametrize(
    "elt, layers",
    [(tl.ELT([], []), []), (tl.ELT([1, 0], [0, 5], cv=1), []), (CLAIMS, [tl.Layer()])],
)
def test_a_total_that_is_always_zero(elt, layers):
    found = tl.verify(elt, 1, layers=layers)
    assert (found.lower, found.upper, found.agrees) == (0, 0, True)


@pytest.mark.parametrize(
    "elt, s, layers, rate, count",
    [
        (tl.ELT([2], [1 / 3]), 1, [], 2, 3),
        (tl.ELT([2], [0.1]), 0.1 + 0.2, [], 2, 3),
        (tl.ELT([2], [1], cv=1e-17), 3, [], 2, 3),
        (tl.ELT([2], [1], cv=2, exposure=5), 10, [], 0.4, 2),
        (tl.ELT([2], [1], cv=2**0.5, exposure=3), 6, [], 2 / 3, 2),
        (tl.ELT([2], [87.3]), 3.3, [tl.Layer(0, 86.2)], 2, 3),
        (tl.ELT([2], [9]), 1, [tl.Layer(0.1, 0.1 + 0.2), tl.Layer(0.4)], 2, 10),
    ],
)
def test_the_engines_rules_for_ties_raise_no_false_alarm(elt, s, layers, rate, count):
    found = tl.verify(elt, s, layers=layers, rtol=0.99)
    assert found.agrees
    assert found.lower * (1 - 1e-12) <= poisson_tail(rate, count) <= found.upper * (1 + 1e-12)


@pytest.mark.parametrize(
    "elt, s, layers",
    [
        (tl.ELT([0.01], [43], cv=0.9, exposure=87.3), 87.3 - 86.2, tl.Layer(0, 86.2)),
        (tl.ELT([0.01], [0.15], cv=0.9, exposure=0.3), 0.3 - 0.1, tl.Layer(0, 0.1)),
        (tl.ELT([1], [5]), 1e-20, [tl.Layer(0, 0.1 + 0.7), tl.Layer(0.8)]),
        (tl.ELT([1], [0.1 + 0.2]), 1e-20, tl.Layer(0, 0.3)),
        (tl.ELT([1], [1e12 + 0.9995]), 1, tl.Layer(0, 1e12)),
    ],
)
def test_nor_does_a_tie_within_the_rounding_of_a_gross_loss(elt, s, layers):
    with accuracy_warnings():
        assert tl.verify(elt, s, layers=layers, rtol=0.999).agrees


@pytest.mark.parametrize("unreached", [3, 10 / 3])
def test_a_fault_at_a_true_tie_is_not_excused(unreached):
    """The bracket is for a threshold just above 3 net losses of 1."""
    elt, tower = tl.ELT([1], [11]), Tower([tl.Layer(0, 10), tl.Layer(20, unreached)])
    wrong = replace(module.bracket_to_check(elt, 3.001, 1, tower), s=3.0)
    assert not module.checked(model_text(elt, 1, tower), wrong, None, None, 600).agrees


def test_the_model_is_the_table_as_it_stands():
    elt = tl.ELT(
        [0.1, 0.2, 0.4],
        [1e6, 3, 1],
        cv=[0.5, 0, 2],
        exposure=[np.inf, 7, 5],
        cap=[2e6, np.inf, np.inf],
        floor=[0, 0, 0.5],
        ids=["a,b", 'c"\r', "#d"],
        group=["wind", "", ""],
        rate_cv=[0.44, 0, 0],
    )
    text = model_text(elt, 2.5, Tower([tl.Layer(7), tl.Layer(1, 2)]))
    assert text.split("\r\n") == [
        "# tailloss model 1",
        "# years 2.5",
        "# layer 2 xs 1",
        "# layer unlimited xs 7",
        "event,rate,mean,distribution,cv,exposure,floor,cap,group,rate_cv",
        '"a,b",0.1,1000000,gamma,0.5,,,2000000,wind,0.44',
        '"c""\r",0.2,3,fixed,,,,,,',
        f"#d,{0.4 * 0.2},5,fixed,,,0.5,,,",
        f"#d,{0.4 * 0.8},0,fixed,,,0.5,,,",
        "",
    ]
    assert len(checker.read_model(text).groups) == 2


@pytest.mark.parametrize(
    "elt, options, words",
    [
        (tl.ELT.from_distributions([1], [stats.expon()]), {}, "distributions from SciPy"),
        (CLAIMS, {"layers": tl.Layer(1, 2, reinstatements=1)}, r"2 xs 1 \(1 reinstatement\)"),
        (CLAIMS, {"layers": tl.Layer(1, 2, aggregate_retention=1)}, "annual terms"),
        (CLAIMS, {"seconds": 0}, "seconds must be"),
        (CLAIMS, {"rtol": 2}, "rtol must be"),
        (CLAIMS, {"level": 99.5}, "level must be"),
        ("table.csv", {}, "elt must be an ELT"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(elt, options, words):
    with pytest.raises(tl.InputError, match=words):
        tl.verify(elt, 5, **options)


def test_running_out_of_time_confirms_nothing():
    with pytest.warns(tl.AccuracyWarning, match="valid but wider"):
        found = tl.verify(CLAIMS, 12, level=0.005, seconds=1e-6)
    assert (found.lower, found.upper, found.verdict) == (0, 1, "undecided")
    assert "confirms nothing" in repr(found)
    assert found.probability == pytest.approx(exponential_claims([(3, 0)], 1, 12)[0], rel=0.01)


def test_the_estimate_is_right_below_the_checkers_precision():
    with pytest.warns(tl.AccuracyWarning, match="valid but wider"):
        found = tl.verify(tl.ELT([1], [1]), 400, seconds=1)
    assert found.log_probability == pytest.approx(float(mpmath.log(poisson_tail(1, 400))), abs=0.01)


def test_a_confidence_level_is_questioned():
    with pytest.warns(UserWarning, match="did you mean 0.005"):
        tl.verify(tl.ELT([2], [1]), 3, level=0.995)


def test_a_wide_interval_says_how_little_it_confirms():
    found = tl.verify(tl.ELT([500], [1], cv=0.5), 566, rtol=0.9999)
    assert found.agrees and found.width > 0.9 and "% wide" in repr(found)
    undecided = replace(found, level=0.005, verdict="undecided")
    assert undecided.outcome.startswith("Undecided")
    assert "wide" not in tl.verify(CLAIMS, 12).outcome


def test_progress_is_shown_once_the_work_is_long(monkeypatch, capsys):
    monkeypatch.setattr(module, "QUIET_SECONDS", 0)
    tl.verify(CLAIMS, 12, progress=False)
    assert capsys.readouterr() == ("", "")
    tl.verify(CLAIMS, 12)
    assert "points: 0.00" in capsys.readouterr().err


def test_threads_do_not_share_a_precision():
    with ThreadPoolExecutor(2) as pool:
        found = pool.map(lambda s: tl.verify(tl.ELT([6], [1]), s).probability, [8, 60])
    assert list(found) == pytest.approx([float(poisson_tail(6, s)) for s in (8, 60)], rel=1e-3)


@pytest.mark.parametrize("cap, s, truth", [(None, 27e6, 0.00456), (5e6, 18e6, None)])
def test_the_hurricanes_are_confirmed_to_2_percent(hurricanes, cap, s, truth):
    """An earlier program in ball arithmetic put the first between 0.004556 and 0.004565."""
    found = tl.verify(hurricanes.replace(cv=0.5 if cap else 0, cap=cap), s, seconds=600)
    assert found.agrees and found.lower > 0.98 * found.upper and found.points < 8000
    assert truth is None or found.lower < truth < found.upper


@pytest.mark.parametrize(
    "elt, s, route",
    [
        (CLAIMS, 12, "lattice"),
        (tl.ELT([1000], [1], cv=1), 1100, "smoothing"),
        (tl.ELT([1e5], [1], cv=3, law="pareto"), 1.5e5, "split"),
    ],
)
def test_a_bracket_tells_how_it_was_obtained(elt, s, route):
    found = tl.bracket(elt, [s, s * 0.9])
    assert found.route == route and type(found.points) is int and type(found.step) is float
    # The step is in the table's currency.
    in_thousands = tl.bracket(elt.replace(loss=elt.loss * 1024), [s * 1024, s * 0.9 * 1024])
    assert in_thousands.step == pytest.approx(1024 * found.step, rel=0.05)
    if route == "lattice":
        assert (found.points - 1) * found.step < s * (1 + 1e-12) <= (found.points + 1) * found.step
    assert tl.bracket(elt, s, rtol=0.001).step < tl.bracket(elt, s).step
    assert tl.bracket(elt, 0).route is None and tl.moment(elt, s).route is None
