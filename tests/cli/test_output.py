import io
import json
import math
from pathlib import Path

import pandas as pd
import pytest

from tailloss_core.compendium.datasets.hurricanes import checksum


def test_exceed_gives_the_poisson_tail_as_versioned_json(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("t.csv").read_bytes())))
    status, out, err = run("exceed - --at 0.2bn inf --format json")
    document = json.loads(out)
    assert (status, document["format_version"], document["method"]) == (0, 1, "bracket")
    assert document["results"][0]["upper"] == pytest.approx(0.0902040104)
    assert document["results"][1]["log_probability"] is None
    assert document["input"]["sha256"] == checksum(Path("t.csv"))
    assert "Average annual loss: 50,000,000" in err


def test_printed_bounds_are_rounded_outwards(run):
    assert run("exceed t.csv --at 200m")[1].split()[-2:] == ["0.090204", "0.090205"]
    assert run("exceed t.csv --at 150m --method markov")[1].split()[-1] == "0.33334"


def test_ep_gives_the_closed_form_as_csv(run):
    row = pd.read_csv(io.StringIO(run("ep t.csv --periods 20 --cap 100 --format csv")[1])).iloc[0]
    assert (row.return_period, row.aep, row.aep_tvar) == pytest.approx((20, 200, 232.6533))


@pytest.mark.parametrize("line", ["ep t.csv", "ep t.csv --format csv", "exceed t.csv --at 1"])
def test_output_over_ten_years_says_so(run, line):
    assert "over 10 years" in "".join(run(f"{line} --years 10")[1:])


def test_rate_cv_gives_the_geometric_tail_and_says_so(run):
    """At a rate_cv of 1 the count is geometric: two or more have the chance (0.5 / 1.5)²."""
    document = json.loads(run("exceed t.csv --at 200m --rate-cv 1 --format json")[1])
    assert (document["rate_cv"], document["results"][0]["upper"]) == pytest.approx((1, 1 / 9))
    assert "with a rate_cv of 1" in run("ep t.csv --rate-cv 1")[1]
    assert "rate_cv" not in json.loads(run("exceed t.csv --at 200m --format json")[1])


def test_a_pareto_takes_its_cv_from_the_flag(run):
    """The largest loss has a closed form. At a cv of √3 the index is 3, and the scale 200m."""
    out = run(f"ep t.csv --periods 100 --law pareto --cv {3**0.5} --format csv")[1]
    oep = 200e6 * ((0.5 / -math.log(0.99)) ** (1 / 3) - 1)
    assert pd.read_csv(io.StringIO(out)).oep[0] == pytest.approx(oep)
    status, _, err = run("ep t.csv --law lognormal")
    assert status == 2 and "Give one with --cv" in err
    status, _, err = run("exceed t.csv --at 1bn --law lognormal --cv 1 --method chernoff")
    assert status == 0 and "too heavy" in err
