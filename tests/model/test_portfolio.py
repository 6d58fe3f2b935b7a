"""Portfolios of independent parts. The oracles are closed forms, a plain convolution and the checker."""

import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import tailloss_core as tl

BETAS = tl.ELT([0.3, 0.1], [10, 40], cv=[0.5, 0.8], exposure=[50, 200], cap=[np.inf, 150])
ATTRITIONAL = tl.ELT([6, 1], [1, 2], cv=[2, 0], law="lognormal", rate_cv=0.2, ids=["a", "b"])
STORMS = tl.ELT(
    [1, 0.5, 0.2], [3, 5, 9], cv=1.5, law="pareto", group=[1, 2, 2], rate_cv=[0, 0.5, 0.5]
)
WEIBULL = tl.ELT.from_distributions([0.5], [stats.weibull_min(0.8, scale=8)])


def read(text, name, **options):
    file = io.StringIO(text)
    file.name = name
    return tl.read_elt(file, **options)


@pytest.fixture(scope="module")
def book():
    return tl.portfolio(quake=BETAS, motor=ATTRITIONAL, wind=STORMS, cyber=WEIBULL)


def test_events_with_the_same_id_stay_independent():
    one = tl.ELT([0.5], [100], ids=["x"])
    with warnings.catch_warnings(action="error"):
        both = tl.portfolio(quake=one, wind=one)
    found = tl.bracket(both, 300)
    assert found.lower <= stats.poisson.sf(2, 1.0) <= found.upper
    assert "parts-share-events" in [note.code for note in both.report.notes]


def test_combine_says_how_many_events_it_merged_and_points_to_portfolio():
    first = tl.ELT([0.1, 0.2, 0.3], [1, 2, 3], ids=[1, 2, 3])
    second = tl.ELT([0.2, 0.3, 0.4], [1, 2, 3], ids=[2, 3, 4])
    with pytest.warns(tl.TableWarning, match="2 events had the same id.*portfolio") as caught:
        tl.combine(first, second)
    assert caught[0].message.code == "events-merged"
    with warnings.catch_warnings(action="error"):
        tl.combine(first, second.replace(ids=[7, 8, 9]))
    with pytest.raises(tl.InputError, match="rate.*portfolio"):
        tl.combine(first, second.replace(rate=[1, 1, 1]))
    with pytest.raises(tl.InputError, match="table 1 is a portfolio"):
        tl.combine(tl.portfolio(a=first), second)


def test_a_combination_of_arrays_can_join_a_table_from_a_file():
    """The oracle: the parts' means add up."""
    with pytest.warns(tl.TableWarning):
        wind = tl.combine(*2 * [tl.ELT([0.1], [10], ids=[1])])
    quake = tl.read_elt(io.StringIO("rate,loss (USD)\n0.01,300\n"))
    assert tl.portfolio(wind=wind, quake=quake).mean() == pytest.approx(2 + 3)


def test_means_and_variances_add_up(book):
    assert book.mean(3) == pytest.approx(sum(part.mean(3) for part in book.parts.values()))
    assert book.std(3) ** 2 == pytest.approx(sum(part.std(3) ** 2 for part in book.parts.values()))
    assert (len(book), book.law) == (8, "mixed")


@given(
    rates=st.tuples(st.floats(0.01, 5), st.floats(0.01, 5)),
    rate_cvs=st.tuples(st.sampled_from([0, 0.3, 1]), st.sampled_from([0, 0.3, 1])),
    label=st.sampled_from([None, "all"]),
    s=st.integers(1, 30),
)
def test_parts_never_share_a_factor_even_under_one_label(rates, rate_cvs, label, s):
    def counts(rate, cv):
        k = np.arange(s)
        return (
            stats.nbinom.pmf(k, cv**-2, 1 / (1 + rate * cv**2))
            if cv
            else stats.poisson.pmf(k, rate)
        )

    pairs = list(zip(rates, rate_cvs, strict=True))
    first, second = (tl.ELT([rate], [1], rate_cv=cv, group=label) for rate, cv in pairs)
    truth = 1 - np.convolve(*(counts(*pair) for pair in pairs))[:s].sum()
    found = tl.bracket(tl.portfolio(a=first, b=second), s)
    assert found.lower - 1e-14 <= truth <= found.upper + 1e-14


@pytest.mark.filterwarnings("ignore::tailloss_core.AccuracyWarning")
def test_every_method_agrees_with_the_parts_simulated_apart(book):
    n = 400_000
    totals = sum(tl.simulate(part, n=n, seed=k) for k, part in enumerate(book.parts.values()))
    share = (totals >= 100).mean()
    close = pytest.approx(share, abs=4 * np.sqrt(share / n))
    for method in (tl.bracket, tl.fft, tl.panjer):
        assert method(book, 100).probability == close
    assert tl.monte_carlo(book, 100, n=4 * n, seed=9).probability == close
    for bound in (tl.markov, tl.cantelli, tl.moment, tl.chernoff):
        assert bound(book, 100).probability > share
    assert tl.return_periods(book, [50])["aep"].item() == pytest.approx(
        np.quantile(totals, 0.98), rel=0.02
    )
    assert tl.stop_loss(book, 50)["stop_loss"].item() == pytest.approx(
        (totals - 50).clip(0).mean(), rel=0.04
    )
    drivers = tl.tail_drivers(book, 100)
    assert set(drivers["part"]) == set(book.parts)
    assert drivers["tail_loss"].sum() == pytest.approx(totals[totals >= 100].mean(), rel=0.03)


def test_the_checker_confirms_a_book_and_names_a_part_that_it_cannot(book):
    # These two names would make one group's label, if the model's file did not keep them apart.
    clash = tl.ELT([1], [4], rate_cv=0.5)
    covered = tl.portfolio({"wind: 2": clash}, quake=BETAS, motor=ATTRITIONAL, wind=STORMS)
    found = tl.verify(covered, 100, rtol=0.05, progress=False)
    assert found.agrees and found.width <= 0.05
    with pytest.raises(tl.InputError, match="in the part cyber: .*SciPy"):
        tl.verify(book, 100)


@pytest.mark.parametrize("saved_as", ["frame", "csv", "parquet"])
def test_a_portfolio_is_read_back_from_its_frame(saved_as, tmp_path):
    mixture = tl.ELT.from_mixtures([0.2], weight=[[0.75, 0.25]], loss=[[10, 90]], floor=20)
    book = tl.portfolio(quake=BETAS, motor=ATTRITIONAL, wind=STORMS, fire=mixture)
    source = book.to_frame()
    if saved_as != "frame":
        path = tmp_path / f"book.{saved_as}"
        getattr(source, f"to_{saved_as}")(path)
        source = path
    with warnings.catch_warnings(action="error"):
        again = tl.read_elt(source)
    assert [(name, part.law) for name, part in again.parts.items()] == [
        (name, part.law) for name, part in book.parts.items()
    ]
    assert again.std() == pytest.approx(book.std(), rel=1e-12)
    assert tl.bracket(again, 100).upper == pytest.approx(tl.bracket(book, 100).upper, rel=1e-6)


def test_a_saved_portfolio_survives_capitals_and_a_part_named_like_a_total():
    book = tl.portfolio(
        EU=tl.ELT([0.1, 0.2], [1, 2], rate_cv=0.8), All=tl.ELT([0.3], [3], rate_cv=0.8)
    )
    again = read(book.to_frame().to_csv().upper(), "book.csv")
    assert list(again.parts) == ["EU", "ALL"] and again.std() == pytest.approx(book.std())


@pytest.mark.filterwarnings("error")
def test_a_frame_keeps_distributions_from_scipy(book):
    wild = tl.ELT.from_distributions(
        [0.1, 0.2], [stats.levy(), stats.expon()], cap=500, rate_cv=0.3
    )
    both = tl.portfolio(book.parts, wild=wild)
    again = tl.read_elt(both.to_frame())
    assert again.parts["wild"].law == "given" and again.std() == pytest.approx(both.std())
    assert again.report.average_annual_loss == pytest.approx(both.mean())
    assert tl.bracket(again, 100).upper == pytest.approx(tl.bracket(both, 100).upper)


@pytest.mark.parametrize("column", ["loss", "cv", "exposure"])
def test_an_edit_that_a_distribution_from_scipy_would_ignore_is_refused(book, column):
    frame = book.to_frame()
    frame.loc[frame["part"] == "cyber", column] = 1e5
    with pytest.raises(tl.InputError, match=f"in the part cyber: .*column {column}: .*settles it"):
        tl.read_elt(frame)
    assert tl.read_elt(frame, law="gamma").parts["cyber"].law == "gamma"


def test_a_part_from_scipy_refuses_a_cv_and_reports_a_rate_cv(book):
    with pytest.raises(tl.InputError, match="in the part cyber: .*cannot change a distribution"):
        tl.read_elt(book.to_frame(), cv=1.5)
    assert tl.read_elt(book.to_frame(), cv=1.5, law="gamma").cv == pytest.approx(1.5)
    cyber = tl.read_elt(book.to_frame(), rate_cv=0.4).parts["cyber"]
    assert set(cyber.rate_cv) == {0.4}
    assert [change.code for change in cyber.report.changes] == ["rate-cv-set"]


def test_a_file_that_cannot_be_read_back_says_which_row(book):
    with pytest.raises(tl.InputError, match="in the part cyber: .*row .*made from distributions"):
        read(book.to_frame().to_csv(), "book.csv")
    with pytest.raises(tl.InputError, match="row 3, column part"):
        read("event,part,rate,loss,law\n1,a,1,1,gamma\n2,,1,1,gamma", "b.csv")


def test_a_pickle_keeps_each_part_with_its_source_and_checksum():
    quake = read("id,rate,loss\n1,0.1,10", "quake.csv")
    book = tl.portfolio(quake=quake, motor=ATTRITIONAL, cyber=WEIBULL)
    again = pickle.loads(pickle.dumps(book))
    pd.testing.assert_frame_equal(again.to_frame().iloc[:, :-1], book.to_frame().iloc[:, :-1])
    assert again.parts["quake"].report == quake.report and again.report == book.report
    assert f"quake.csv (SHA-256 {quake.report.sha256})" in str(again.report)
    assert tl.bracket(again, 50).upper == tl.bracket(book, 50).upper


def test_replace_and_compress_change_each_part(book):
    doubled = book.replace(rate=2 * book.to_frame()["rate"], cap=30)
    for name, part in book.parts.items():
        assert doubled.parts[name].mean() == pytest.approx(2 * part.replace(cap=30).mean())
    with pytest.raises(tl.InputError, match="in the part wind: cv must be above 1"):
        book.replace(cv=0.5)
    with pytest.raises(tl.InputError, match="rate has length 2 but the table has length 8"):
        book.replace(rate=[1, 2])
    small = tl.portfolio(a=tl.ELT([1, 2], [96, 104]), b=tl.ELT([4], [99])).compress(-1)
    assert small.rate.tolist() == [3, 4] and list(small.parts) == ["a", "b"]


def test_two_books_are_compared_event_by_event_within_each_part():
    wind = tl.ELT([1, 0.1], [5, 50], cv=1)
    before = tl.portfolio(quake=BETAS, wind=wind)
    after = tl.portfolio(wind=wind.replace(law="lognormal"), quake=BETAS)
    effects = tl.compare(after, before, [200]).filter(like="from_").iloc[0]
    assert effects[effects != 0].index.tolist() == ["from_losses"]


def test_a_portfolio_within_another_gives_its_own_parts():
    book = tl.portfolio(cat=tl.portfolio(quake=BETAS, wind=STORMS), motor=ATTRITIONAL)
    assert list(book.parts) == ["cat: quake", "cat: wind", "motor"]


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: tl.portfolio(), "each under a name"),
        (lambda: tl.portfolio(BETAS, STORMS), "each under a name"),
        (lambda: tl.portfolio(a="quake.csv"), "the part a must be an ELT, not a str"),
        (lambda: tl.portfolio({1: BETAS}), "name must be text"),
        (lambda: tl.portfolio({"a": BETAS}, a=STORMS), "two parts are called a"),
        (
            lambda: tl.portfolio(
                a=read("rate,Loss (USD)\n1,2", "a.csv"), b=read("rate,Loss (EUR)\n1,2", "b.csv")
            ),
            r"USD\) in a.*EUR\) in b",
        ),
    ],
)
def test_bad_parts_are_refused_by_name(call, words):
    with pytest.raises(tl.InputError, match=words):
        call()


def test_a_book_is_matched_with_a_plain_table_by_its_ids():
    book = tl.portfolio(a=tl.ELT([1], [10], ids=["x"]), b=tl.ELT([0.1], [50], ids=["y"]))
    effects = tl.compare(book, tl.ELT([1, 0.1], [12, 60], ids=["x", "y"]), [200]).filter(
        like="from_"
    )
    assert [name for name in effects if effects[name].item()] == ["from_losses"]


def test_a_saved_portfolio_whose_law_was_edited_is_not_read_in_silence():
    text = "event,part,rate,loss,rate_cv,law\n1,a,1,10,0.5,gamma\n2,b,1,10,0.5,{}\n"
    for law in ("", "gama"):
        with pytest.raises(tl.InputError, match=f"row 3, column law: '{law}' is not one of"):
            read(text.format(law), "b.csv")
    with pytest.warns(tl.TableWarning, match="The column part was not used"):
        read(text.format("").replace("gamma", ""), "b.csv")
    assert not read(text.format("gamma"), "b.csv", columns={"part": None}).parts
