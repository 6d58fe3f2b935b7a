"""Exports from Oasis, plttools and eltr, against totals computed separately from them."""

import pytest

import tailloss_core as tl

pytestmark = pytest.mark.filterwarnings("ignore::tailloss_core.TableWarning")


@pytest.mark.parametrize(
    "name, options, rate, mean",
    [
        ("piwind_melt", {}, 0.378, 232684.656930),
        ("piwind_melt", {"sample_type": 1}, 0.378, 235819.239625),
        ("piwind_eltcalc", {"periods": 1000}, 0.378, 232684.656930),
        ("piwind_eltcalc", {"periods": 1000, "sample_type": 1}, 0.378, 235819.239625),
        ("piwind_selt", {"periods": 1000}, 0.378, 235819.239640),
        ("piwind_selt", {"periods": 1000, "samples": 10}, 0.3564, 232684.657417),
        ("rms_style_a", {}, 0.001565, 33.497749),
        ("rms_style_b", {}, 0.002280, 117.898770),
        ("eltr_example", {}, 1.22, 470),
    ],
)
def test_totals(samples, name, options, rate, mean):
    occurrence = samples / "piwind_occurrence.csv" if "periods" in options else None
    elt = tl.read_elt(samples / f"{name}.csv", occurrence=occurrence, **options)
    assert (elt.rate.sum(), elt.mean()) == pytest.approx((rate, mean), rel=1e-10)
    assert elt.report.average_annual_loss == pytest.approx(mean, rel=1e-10)
    row = tl.return_periods(elt, [2000]).loc[2000]
    assert 0 < row.oep <= row.aep_upper <= row.aep_lower / 0.999


def test_portfolios_merge_their_shared_events(samples):
    a, b = (tl.read_elt(samples / f"rms_style_{x}.csv") for x in "ab")
    assert (a.report.no_beta, b.report.no_beta) == ([300, 400, 500, 600], [100, 400])
    both = tl.combine(a, b)
    assert (len(both), both.rate.sum(), both.mean()) == pytest.approx((8, 0.002705, 151.396519))
    assert both.cv[1] * both.loss[1] == pytest.approx((10482**2 + 13335**2) ** 0.5 + 13942 + 4792)


def test_too_few_periods_or_samples_are_refused(samples):
    table, occurrence = samples / "piwind_selt.csv", samples / "piwind_occurrence.csv"
    for options, message in [
        ({}, "go together"),
        ({"periods": 800}, "beyond the 800 periods"),
        ({"periods": 1000, "samples": 9}, "at least 10"),
    ]:
        with pytest.raises(tl.InputError, match=message):
            tl.read_elt(table, occurrence=occurrence, **options)
