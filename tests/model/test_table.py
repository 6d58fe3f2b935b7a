import pickle

import numpy as np
import pytest
from oracles import LAWS, small

import tailloss_core as tl


@pytest.mark.parametrize("name", ["rate", "loss", "cv", "floor"])
@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, "many", None])
def test_a_bad_value_is_named_with_its_row(name, bad):
    with pytest.raises(tl.InputError, match=f"{name} must .* row 2 is"):
        tl.ELT(**{"rate": [1, 1, 1], "loss": [1, 2, 3], name: [1, 1, bad]})


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"loss": [1, 2, 3]}, "loss has length 3 but rate has length 2"),
        ({"loss": 5}, "loss has length 1"),
        ({"cv": [1]}, "cv has length 1"),
        ({"ids": ["a"]}, "ids has length 1"),
        ({"rate": [[1, 2]]}, "rate must be a number or a flat sequence"),
        ({"cap": [1, np.nan]}, "cap must .* row 1"),
        ({"cap": 1, "floor": 2}, "floor must be at most the cap"),
        ({"exposure": 1.5}, "loss must be at most the exposure, but row 1"),
        ({"exposure": 3, "cv": 1}, "Beta to exist, but row 1"),
    ],
)
def test_inconsistent_columns_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        tl.ELT(**{"rate": [1, 1], "loss": [1, 2], **arguments})


def test_a_table_is_immutable_and_owns_its_arrays():
    rate = np.array([1.0, 2.0])
    elt = tl.ELT(rate, [1, 2])
    rate[0] = 9
    assert elt.rate[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        elt.rate[0] = 9
    with pytest.raises(AttributeError):
        elt.cv = 1
    with pytest.raises(tl.InputError, match="'cpa'"):
        elt.replace(cpa=1)


@pytest.mark.parametrize("case", LAWS)
def test_a_table_survives_pickling(case):
    elt = small(case).replace(ids=["a", "b", "c"])
    assert pickle.loads(pickle.dumps(elt)).to_frame().equals(elt.to_frame())


def test_a_mixture_has_the_closed_form_moments():
    elt = tl.ELT.from_mixtures([2, 1], [[0.25, 0.75], [1]], [[4, 8], [3]], [[0.5, 1], 0])
    assert elt.ids.tolist() == [1, 1, 2]
    assert elt.mean() == pytest.approx(2 * 7 + 3)
    assert elt.std() ** 2 == pytest.approx(0.5 * 16 * 1.25 + 1.5 * 64 * 2 + 9)
    with pytest.raises(tl.InputError, match="row 1: weight must sum to 1"):
        tl.ELT.from_mixtures([2, 1], [[1], [0.5]], [[4], [3]])


def test_compression_matches_the_reference_counts_and_the_papers_table_iii(hurricanes):
    rows = [len(hurricanes.compress(d)) for d in range(-7, 1)]
    assert rows == [2, 20, 167, 1145, 5017, 15078, 25865, 32060]
    means = [round(hurricanes.compress(d).mean()) for d in range(-7, -3)]
    assert means == [1_984_682, 6_071_824, 6_289_254, 6_308_357]
    table = hurricanes.compress(-4)
    assert table.rate[:5].round(5).tolist() == [0.35764, 0.16864, 0.16088, 0.12135, 0.12239]
    assert (table.loss[-5:] / 1e4).tolist() == [1759, 1822, 1830, 1997, 2439]


def test_compression_merges_only_rows_that_agree():
    elt = tl.ELT([1, 2, 4, 8], [11, 12, 9, 10], cv=[0.5, 0.5, 1, 1], cap=[50, 50, 50, 60])
    assert elt.compress(-1).to_frame().to_numpy().tolist() == [
        [3, 10, 0.5, 50],
        [4, 10, 1, 50],
        [8, 10, 1, 60],
    ]


def test_compression_rounds_decimals_as_written():
    assert tl.ELT([1, 1], [0.07, 1.1]).compress(2, "up").loss.tolist() == [0.07, 1.1]
    assert tl.ELT([1, 1, 1], [5, 15, 25]).compress(-1).to_frame().to_numpy().tolist() == [[2, 20]]
    assert tl.moment(tl.ELT([1], [1]).compress(-3), 1).probability == 0


@pytest.mark.parametrize("case", LAWS)
def test_rounding_up_makes_no_event_smaller(case):
    elt = small(case)
    s = [5, 21, 63]
    assert (tl.bracket(elt.compress(-1, "up"), s).upper >= tl.bracket(elt, s).lower).all()
