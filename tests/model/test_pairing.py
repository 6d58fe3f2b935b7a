"""Series are paired by label. The oracle is the mean, Σ rate × loss, which is 14 when paired rightly."""

import pickle

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailloss_core as tl

RATE = pd.Series({"wind": 1.0, "quake": 0.04})
LOSS = pd.Series({"quake": 100.0, "wind": 10.0})
ONES = pd.Series({"wind": 1.0, "quake": 1.0})
PLAIN = pd.DataFrame({"rate": [1, 0.04], "loss": [10, 100]})
FRAME = PLAIN.assign(id=[30, 10])
SORTED, BY_ID = FRAME[::-1], FRAME.set_index("id")[::-1]
WRITTEN = tl.ELT(PLAIN.rate, PLAIN.loss).to_frame()
FROM_ONE = PLAIN.set_axis([2, 1])
FROM_ZERO = PLAIN.assign(id=[1, 0])


def read(ids, rate):
    return tl.read_elt(pd.DataFrame({"id": ids, "loss": [10, 100]}), rate=rate)


@pytest.mark.parametrize(
    "make",
    [
        lambda: tl.ELT(RATE, LOSS),
        lambda: tl.ELT(RATE, LOSS, ids=["quake", "wind"]),
        lambda: tl.ELT(RATE, 9 * LOSS, cap=LOSS),
        lambda: tl.ELT(RATE, [10, 100]),
        lambda: tl.ELT(RATE, PLAIN.loss),
        lambda: tl.ELT(PLAIN.rate, PLAIN.loss, ids=[1, 0]),
        lambda: tl.ELT(PLAIN.rate, PLAIN.loss, ids=pd.Series([1, 0])),
        lambda: tl.ELT(PLAIN[::-1].rate, PLAIN[::-1].loss, cv=[0.1, 0.2]),
        lambda: tl.ELT(RATE, ONES).replace(loss=LOSS),
        lambda: tl.ELT(RATE, ONES).replace(cv=1).replace(loss=LOSS),
        lambda: pickle.loads(pickle.dumps(tl.ELT(RATE, ONES))).replace(loss=LOSS),
        lambda: tl.ELT([1, 0.04], [1, 1], ids=["wind", "quake"]).replace(loss=LOSS),
        lambda: tl.ELT([1, 0.04], [1, 1], ids=["wind", "quake"]).replace(loss=PLAIN.loss),
        lambda: tl.ELT([1], [1]).replace(rate=RATE, loss=LOSS),
        lambda: (t := tl.ELT([1, 0.04], [10, 100])).replace(loss=t.to_frame().loss),
        lambda: tl.ELT([1, 0.04], [1, 1], ids=[1, 2]).replace(loss=WRITTEN.loss[::-1]),
        lambda: tl.read_elt(FROM_ZERO).replace(loss=FROM_ZERO.loss),
        lambda: tl.ELT.from_distributions(RATE, LOSS.map(lambda mean: stats.expon(scale=mean))),
        lambda: tl.ELT.from_mixtures(RATE, ONES.map(lambda x: [x]), LOSS.map(lambda x: [x])),
        lambda: read(["wind", "quake"], RATE[::-1]),
        lambda: tl.ELT(FRAME.rate, BY_ID.loss, ids=FRAME.id),
        lambda: tl.ELT(FRAME.rate, FRAME.rate).replace(ids=FRAME.id, loss=BY_ID.loss),
        lambda: tl.ELT(FROM_ONE.rate, FROM_ONE.rate).replace(loss=FROM_ONE.loss.rename_axis("row")),
        lambda: tl.read_elt(FROM_ONE).replace(loss=FROM_ONE.loss),
        lambda: tl.read_elt(SORTED).replace(loss=SORTED.loss),
        lambda: tl.read_elt(SORTED).replace(loss=BY_ID.loss[::-1]),
        lambda: tl.read_elt(SORTED[["id", "loss"]], rate=SORTED.rate),
        lambda: tl.ELT.from_mixtures([1.04], [RATE / 1.04], [LOSS]),
        lambda: tl.ELT.from_mixtures([1, 0.04], {0: [1], 1: [1]}, {1: [100], 0: [10]}),
        lambda: tl.ELT(SORTED.rate, SORTED.loss, ids=SORTED.index),
        lambda: tl.ELT(WRITTEN.rate[::-1], WRITTEN.loss),
        lambda: read([1, 2], PLAIN.rate),
        lambda: read([0, 1], PLAIN.rate),
        lambda: read([1, 0], {1: 1, 0: 0.04}),
        lambda: read([1, 0], pd.Series([0.04, 1]).rename_axis("id")),
    ],
)
def test_each_rate_meets_its_own_loss(make):
    assert make().mean() == pytest.approx(14)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: tl.ELT(RATE, LOSS.rename({"wind": "hail"})), "loss cannot be .* lacks 'wind'"),
        (lambda: tl.ELT(RATE, LOSS, cv=[0.1, 0.2]), "cv has no labels, so it could follow either"),
        (lambda: tl.ELT(RATE, LOSS, ids=[7, 8]), "ids has no labels"),
        (lambda: tl.ELT(PLAIN.rate, PLAIN.loss[::-1]), "the two differ"),
        (lambda: tl.ELT(SORTED.rate, SORTED.loss, ids=range(2)), "the two differ"),
        (lambda: tl.ELT([1, 0.04], BY_ID.loss, ids=FRAME.id), "rate has no labels"),
        (lambda: tl.ELT(RATE.iloc[[0, 0, 1]], LOSS.iloc[[0, 1, 1]]), "a label is repeated"),
        (lambda: tl.ELT(RATE, LOSS, ids=[[1], [2]]), "ids"),
        (lambda: tl.ELT([1, 2], [1, 1], ids=["a", "b"]).replace(loss=LOSS), "lacks 'a'"),
        (lambda: tl.ELT([1, 2], [1, 1], ids=[1, 0]).replace(loss=PLAIN.loss), "the two differ"),
        (lambda: tl.ELT(PLAIN.rate, PLAIN.loss).replace(loss=PLAIN.loss[::-1]), "the two differ"),
        (lambda: tl.ELT([1, 2], [1, 1]).replace(loss=FROM_ONE.loss), "the two differ"),
        (lambda: tl.ELT([1, 2], [1, 1]).replace(loss=LOSS, cap=ONES), "different labels"),
        (lambda: tl.ELT(WRITTEN.rate, WRITTEN.loss, ids=[2, 1]), "the two differ"),
        (lambda: tl.ELT(WRITTEN.rate[::-1], WRITTEN.rate).replace(loss=WRITTEN.loss), "differ"),
        (lambda: tl.ELT(FROM_ONE.rate.rename_axis("id"), FROM_ONE.loss[::-1]), "the two differ"),
        (lambda: tl.ELT([1, 2], [1, 1]).replace(loss=FROM_ONE.loss.rename_axis("event")), "differ"),
        (lambda: tl.read_elt(FROM_ZERO).replace(loss=pd.Series([100, 10], [0, 1])), "differ"),
        (lambda: read([1, 0], PLAIN.rate), "two ways that differ"),
        (lambda: read([1, 2], pd.Series([9, 1, 0.04])), "two ways that differ"),
        (lambda: tl.read_elt(SORTED[["id", "loss"]], rate=FRAME.rate), "two ways that differ"),
    ],
)
def test_what_can_be_read_in_two_ways_is_refused(make, message):
    with pytest.raises(tl.InputError, match=message):
        make()


@given(
    st.permutations(range(4)), st.permutations(range(4)), st.sampled_from([0, 1, 7]), st.booleans()
)
def test_no_order_of_numbered_rows_gives_a_wrong_mean(first, second, start, with_ids):
    frame = pd.DataFrame(
        {"rate": [1, 10, 100, 1000], "loss": [1, 2, 3, 4]}, range(start, start + 4)
    )
    rate, loss = frame.rate.iloc[list(first)], frame.loss.iloc[list(second)]
    ids = rate.index.tolist() if with_ids else None
    for make in (tl.ELT, lambda rate, loss, ids: tl.ELT(rate, rate, ids=ids).replace(loss=loss)):
        try:
            assert make(rate, loss, ids=ids).mean() == pytest.approx(4321)
        except tl.InputError as error:
            assert start < 2, error  # only labels that may also be row numbers are in doubt


def test_the_columns_of_years_are_paired_too():
    years = tl.Years(pd.Series({2001: 5, 2002: 9}), largest=pd.Series({2002: 8, 2001: 4}))
    assert years.largest.tolist() == [4, 8]
