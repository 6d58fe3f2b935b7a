"""The notebooks draw the paper's figures from `paper`, and say so whenever they cannot."""

import numpy as np
import pytest
from reader import Reader

from tailloss_core import paper

FALLBACK = "go beyond the plain code"


def is_drawn(reader, curve):
    lines = [line for figure in reader.figures for ax in figure.axes for line in ax.lines]
    return any(np.array_equal(line.get_ydata(), curve) for line in lines)


@pytest.mark.parametrize(
    "name, methods",
    [
        ("06_2_computational_expense", 6),
        ("06_3_gamma_thickening", 5),
        ("06_4_capping", 5),
        ("06_5_ten_year_losses", 5),
    ],
)
def test_each_exceedance_curve_is_the_plain_one(name, methods):
    reader = Reader(name, n=2000)
    curves = reader.variables["plain"]
    assert len(curves) == methods
    assert all(is_drawn(reader, curve) for curve in curves.values())
    assert FALLBACK not in reader.text


def test_each_rounding_in_figure_2_is_the_plain_one():
    reader = Reader("06_1_merging")
    assert sum(is_drawn(reader, bound) for _, bound in reader.variables["plain"].values()) == 8


@pytest.mark.parametrize(
    "name, function",
    [
        ("04_exact_approaches", "assurance"),
        ("06_1_merging", "moment"),
        ("06_2_computational_expense", "markov"),
        ("06_3_gamma_thickening", "gamma_density"),
    ],
)
def test_a_notebook_stops_if_plain_and_fast_disagree(monkeypatch, name, function):
    right = getattr(paper, function)
    monkeypatch.setattr(paper, function, lambda *args, **more: 0.999 * right(*args, **more))
    with pytest.raises(AssertionError):
        Reader(name)


def test_a_method_that_refuses_is_drawn_from_the_fast_one():
    reader = Reader("06_5_ten_year_losses", years=300, d=-6, n=100)
    assert reader.text.count(FALLBACK) == 1
    assert "panjer" not in reader.variables["plain"]
    assert is_drawn(reader, reader.variables["scenario"].paper["panjer"].probability)


@pytest.mark.parametrize(
    "table, reason",
    [
        ("rate,loss,floor\n1,10,2\n0.1,50,2\n", "a floor"),
        ("rate,loss,cv,exposure\n1,10,0.5,100\n0.1,50,0.5,200\n", "neither fixed nor Gamma"),
        ("rate,loss,cv\n1,10,0.5\n0.1,50,1\n", "cv or cap differs"),
    ],
)
@pytest.mark.parametrize("name", ["06_1_merging", "06_2_computational_expense"])
def test_another_model_is_drawn_from_the_fast_methods(tmp_path, name, table, reason):
    (tmp_path / "table.csv").write_text(table)
    reader = Reader(name, table=str(tmp_path / "table.csv"), cv=None)
    assert reader.text.count(FALLBACK) == 1
    assert reason in reader.text
    assert reader.figures and not reader.variables["plain"]
