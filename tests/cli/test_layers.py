"""The table has one loss of 100m, at a rate of 0.5, so the oracle is a Poisson count."""

import io
import json

import pandas as pd
import pytest
from scipy import stats

COUNT = stats.poisson(0.5)


@pytest.mark.parametrize(
    "line",
    [
        "exceed t.csv --layer 30m xs 20m --layer 40m xs 50m",
        "exceed --layer 70m XS 20m t.csv",
        "exceed t.csv --layer '70m xs 20m' --reinstatements unlimited",
        "exceed t.csv --layer unlimited xs 30m",
    ],
)
def test_a_layer_gives_gross_ceded_and_net(run, line):
    frame = pd.read_csv(io.StringIO(run(f"{line} --at 90m --format csv")[1]), index_col="curve")
    expected = {"gross": COUNT.sf(0), "ceded": COUNT.sf(1), "net": COUNT.sf(2)}
    assert frame.probability.to_dict() == pytest.approx(expected)


def test_reinstatements_belong_to_the_layer_before_them(run):
    """At 1 in 200 there are three losses: 30m of the first and 40m of each are recovered."""
    layers = "--layer 30m xs 20m --reinstatements 0 --layer 40m xs 50m"
    document = json.loads(run(f"ep t.csv {layers} --periods 200 --format json")[1])
    assert [layer["reinstatements"] for layer in document["layers"]] == [0, None]
    rows = {row["curve"]: (row["aep"], row["method"]) for row in document["results"]}
    assert rows == {
        "gross": (3e8, "bracket"),
        "ceded": (1.5e8, "monte_carlo"),
        "net": (1.5e8, "monte_carlo"),
    }
    assert "not guarantees" in document["notes"][0]


def test_ep_takes_the_size_and_the_seed_of_its_simulation(run):
    def document(flags):
        line = f"ep t.csv --cv 1 --layer 90m xs 20m --reinstatements 0 --periods 20 {flags}"
        return json.loads(run(f"{line} --format json")[1])

    short, again, other = (document(f"--n 20k --seed {seed}") for seed in (7, 7, 8))
    assert short == again and (short["n"], short["seed"]) == (20_000, 7)
    net = [found["results"][-1] for found in (short, other, document(""))]
    assert net[0]["aep_tvar"] != net[1]["aep_tvar"]
    for name in ("aep_tvar", "oep_tvar"):
        widths = [row[f"{name}_upper"] - row[f"{name}_lower"] for row in net]
        assert widths[0] > 3 * widths[2] > 0


def test_a_simulated_loss_is_printed_with_only_its_significant_digits(run):
    """From 2,000 years, a loss at 1 in 20 is known to some percent."""
    printed = run("ep t.csv --cv 1 --layer 90m xs 20m --reinstatements 0 --periods 20 --n 2000")[1]
    net = printed.partition("Net (simulated)")[2].splitlines()[2]
    assert net.count(" to ") == 4 and "95% confidence" in " ".join(printed.split())


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--n 100", "--n does not apply"),
        ("--layer 10m xs 5m --seed 2", "--seed does not apply"),
        ("--layer 10m xs 5m --reinstatements 1 --n 0.5", "--n must be a whole number"),
        ("--layer 10m xs 5m --reinstatements 1 --n 1bn", "--n must be at most 10,000,000"),
        ("--layer 10m xs 5m --reinstatements 1 --seed -1", "--seed must be"),
    ],
)
def test_ep_refuses_a_simulation_that_it_cannot_use(run, flags, message):
    status, out, err = run(f"ep t.csv {flags}")
    assert (status, out) == (2, "") and message in err


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--layer 10m", "its limit xs its retention"),
        ("--layer ten xs 5m", "a layer's limit must be a number"),
        ("--layer 0 xs 5m", "limit must be above 0"),
        ("--layer 10m xs -5m", "retention must be"),
        ("--layer 10m xs 5m --layer 10m xs 10m", "overlap"),
        ("--reinstatements 1 --layer 10m xs 5m", "after the --layer"),
        ("--layer 10m xs 5m --reinstatements 1.5", "a whole number"),
        ("--layer unlimited xs 5m --reinstatements 1", "finite limit"),
        ("--layer 10m xs 5m --reinstatements 1 --years 2", "--years must be 1"),
        ("--layer 10m xs 5m --method moment", "do not apply"),
        ("--layer 10m xs 5m --seed 2", "--seed does not apply"),
    ],
)
def test_bad_terms_are_refused_before_the_table_is_read(run, flags, message):
    status, out, err = run(f"exceed t.csv --at 1 {flags}")
    assert (status, out, "Rows read" in err) == (2, "", False)
    assert message in err


@pytest.mark.parametrize(
    "terms, ceded",
    [
        ("--layer 30m xs 20m --share 90%", 81e6),
        ("--layer '90% of 30m xs 20m'", 81e6),
        ("--layer unlimited xs 0 --share 0.25", 75e6),
        ("--layer 30m xs 20m --aggregate-retention 40m --share 50%", 25e6),
        ("--layer 30m xs 20m --aggregate-limit 70,000,000 --reinstatements 5", 70e6),
        ("--layer unlimited xs 0 --aggregate-retention 250m --aggregate-limit 80m", 50e6),
    ],
)
def test_a_share_and_aggregate_terms_belong_to_the_layer_before_them(run, terms, ceded):
    """At 1 in 200 there are three losses."""
    document = json.loads(run(f"ep t.csv {terms} --periods 200 --format json")[1])
    rows = {row["curve"]: row["aep"] for row in document["results"]}
    assert rows == pytest.approx({"gross": 3e8, "ceded": ceded, "net": 3e8 - ceded})


@pytest.mark.parametrize(
    "terms, words",
    [
        ("--share 30%", "--layer unlimited xs 0"),
        ("--layer 30m xs 20m --share 90", "as in 90% or 0.9, not 90"),
        ("--layer 30m xs 20m --share 1 --share 0.5", "states its share twice"),
        ("--layer 30m xs 20m --aggregate-limit lots", "an aggregate limit must be a number"),
        ("--layer 30m xs 20m --layer unlimited xs 0 --share 30%", "a quota share of 30% and"),
    ],
)
def test_a_mistaken_term_is_refused(run, terms, words):
    status, _, errors = run(f"ep t.csv {terms}")
    assert status == 2 and words in errors
