"""What a table's columns mean: spreads, units, views and ids. The oracles are sums by hand."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailloss_core as tl

pytestmark = pytest.mark.filterwarnings("ignore::tailloss_core.TableWarning")


def read(text, **options):
    return tl.read_elt(io.StringIO(text), **options)


def warned(elt):
    return " ".join(elt.report.warnings)


def test_climadas_own_export(samples):
    elt = tl.read_elt(samples / "years/climada_impact.csv")
    assert (len(elt), elt.rate.sum(), elt.mean()) == pytest.approx((5, 0.5, 50))
    assert not warned(elt)


@pytest.mark.parametrize("unit, mean", [("1/year", 60), ("1/month", 720), ("annual", 60), ("", 60)])
@pytest.mark.parametrize("padding", [0, 50])
def test_climadas_frequencies_become_events_a_year(unit, mean, padding):
    text = (
        "haz_type,unit,event_id,event_date,event_frequency,frequency_unit,at_event,eai_exp\n"
        f"TC,USD,1,7,0.1,{unit},100,3\n,,2,8,0.25,,200,4\n" + ",,,,,,,5\n" * padding
    )
    for table in (io.StringIO(text), pd.read_csv(io.StringIO(text))):
        elt = tl.read_elt(table)
        assert (elt.ids.tolist(), elt.mean(), warned(elt)) == ([1, 2], pytest.approx(mean), "")


@pytest.mark.parametrize(
    "name, rate",
    [
        ("Rate (1/month)", 24),
        ("Rate (per 1,000 years)", 0.002),
        ("Rate (% per year)", 0.02),
        ("Rate (per century)", 0.02),
        ("Rate (p.a.)", 2),
        ("Return period (months)", 6),
        ("Return period (years)", 0.5),
        ("Rate [month⁻¹]", 24),
        ("Rate (per half-year, 2020 view)", 4),
        ("Rate (events/hour)", 17532),
        ("Rate (10,000 year catalogue)", 2),
        ("Rate (5 year view)", 2),
        ("Rate (near/5 year)", 2),
        ("Rate (present-day climate)", 2),
        ("Rate (Model D)", 2),
        ("Rate (daily model)", 2),
        ("Annual Rate (21st century)", 2),
        ("Rate (100% share)", 2),
        ("Return period (present day)", 0.5),
    ],
)
def test_a_unit_of_time_in_the_header_is_heeded_and_a_remark_is_not(name, rate):
    elt = read(f"id;{name};loss\n1;2;5")
    assert (elt.rate[0], warned(elt)) == (pytest.approx(rate), "")


@pytest.mark.parametrize("name", ["monthly_rate", "RatePerMonth", "Events per month"])
def test_a_unit_of_time_in_a_name_of_the_users(name):
    assert read(f"{name},loss\n2,5", columns={"rate": name}).rate[0] == 24


@pytest.mark.parametrize("unit", ["per 1000", "x1e-6", "100 years", "1/season", "‰"])
def test_a_unit_of_rate_that_we_cannot_read_is_a_warning(unit):
    elt = read(f"Rate ({unit}),loss\n2,5")
    assert (elt.rate[0], "a unit that we do not know" in warned(elt)) == (2, True)


@pytest.mark.parametrize("name, cell", [("rate", "2"), ("rate", "2%"), ("rate (%)", "2")])
def test_a_percentage_is_divided_by_100_once(name, cell):
    assert read(f"{name},rate unit,loss\n{cell},% per year,5").rate[0] == 0.02


@pytest.mark.parametrize(
    "names, cells",
    [
        ("SDLossInd,SDLossCor", "30,50"),
        ("SDLoss,SDLossInd,SDLossCor", "80,30,50"),
        ("SDLoss,SDLossInd,SDLossCor", "80,0,0"),
        ("SDLoss,SDLossInd,SDLossCor", "80,,"),
        ("StdDevLoss", "80"),
        ("variance", "6400"),
        ("sd,variance,StdDevLoss", "80,6400,80"),
        ("sd,cv", "80,0.8"),
        ("Coefficient of Variation", "0.8"),
    ],
)
def test_every_name_of_the_spread(names, cells):
    elt = read(f"id,rate,loss,{names}\n1,.1,100,{cells}")
    assert (elt.cv[0], warned(elt)) == (0.8, "")


@pytest.mark.parametrize(
    "name, doubt, role",
    [
        *((n, "spread", "sd") for n in ("Sigma", "SD_gross", "LossCoV", "Var", "STDDEVTOTAL")),
        *(
            (n, "spread", "sd")
            for n in ("GRSD", "LOSSCV", "lossvar", "StandardError", "Dispersion")
        ),
        *((n, None, None) for n in ("TIV_USD", "RCV", "TVaR", "Corporate")),
        *((n, "weight", "weight") for n in ("Weight", "EventWeight", "sample_wt")),
        *((n, "period", "period") for n in ("Year", "SimNo", "period_number")),
        *((n, None, None) for n in ("Peril", "ChanceOfLoss", "Return Period", "Development")),
    ],
)
def test_every_unused_column_is_listed_and_a_doubtful_one_is_warned_of(name, doubt, role):
    text = f"id,rate,loss,{name},Region\n1,.1,100,3,North"
    elt = read(text)
    assert elt.report.unused_columns == [name, "Region"]
    assert f"Columns not used: {name}, Region" in str(elt.report)
    assert (f"{name} was not used, but it looks like a {doubt}" in warned(elt)) == bool(doubt)
    assert not warned(read(text, columns={role: None} if role else None))


@pytest.mark.parametrize(
    "names, cells", [("SD,SDLossCor", "10,80"), ("SD,Variance", "0,6400"), ("SD,CV", "0,0.8")]
)
def test_a_second_spread_that_is_larger_is_a_warning(names, cells):
    text = f"id,rate,loss,{names}\n1,.1,100,{cells}"
    assert "on row 2 a larger one than was used" in warned(read(text))
    assert not warned(read(text, columns={"sd": "SD"}))


def test_a_variance_of_another_sort_can_be_set_aside():
    text = "rate,loss,Variance\n.1,100,-5"
    with pytest.raises(tl.InputError, match="--column variance="):
        read(text)
    assert read(text, columns={"variance": None}).loss.tolist() == [100]


def test_parquet_lists_the_columns_that_it_cannot_read_too(tmp_path):
    frame = pd.DataFrame({"shape": [b"\xff"], "rate": 1, "loss": 2, "tags": [[1]], "sigma": 1})
    frame.to_parquet(tmp_path / "t.parquet")
    report = tl.read_elt(tmp_path / "t.parquet").report
    assert sorted(report.unused_columns) == ["shape", "sigma", "tags"]
    assert "sigma" in report.warnings[0]


@pytest.mark.parametrize("name, option", [("ANLSID", "analysis"), ("Loss Type", "loss_type")])
@pytest.mark.parametrize("duplicates", [None, "sum"])
def test_analyses_and_loss_types_need_a_choice(name, option, duplicates):
    text = f"eventid,rate,perspvalue,stddevi,stddevc,{name}\n1,.1,10,1,1,7\n1,.1,8,1,1,9"
    with pytest.raises(tl.InputError, match=f"7, 9.*{option}="):
        read(text, duplicates=duplicates)
    assert read(text, **{option: 9}).loss.tolist() == [8]
    assert read(text, columns={option: None}).loss.tolist() == [18]


def test_an_unknown_column_that_tells_rows_apart_is_named_before_sum_is_offered():
    with pytest.raises(tl.InputError, match="They differ in Basis.*loss_type.*'sum'"):
        read("id,rate,loss,Basis\n1,.1,10,gross\n1,.1,8,net")


@pytest.mark.parametrize("name, a, b", [("Type", "Gross", "Net"), ("Scenario", "A", "B")])
def test_rows_are_merged_by_convention_only_if_they_may_be_parts(name, a, b):
    text = "id,rate,loss,stddevi,{}\n1,.1,10,1,{}\n1,.1,8,1,{}"
    with pytest.raises(tl.InputError, match=f"They differ in {name}"):
        read(text.format(name, a, b))
    assert read(text.format("Region", "North", "South")).loss.tolist() == [18]


def test_separate_events_are_still_added_over_their_summaries():
    rows = "1,1,.1,10\n1,1,.2,20\n1,2,.2,2\n1,2,.1,1\n2,1,.3,30\n2,2,.3,3"
    elt = read(f"id,SummaryId,rate,loss\n{rows}", duplicates="separate")
    assert elt.to_frame().to_numpy().tolist() == [[0.1, 11], [0.2, 22], [0.3, 33]]


@pytest.mark.parametrize(
    "loss, sd",
    [
        ("Loss (USD m)", "SD (USD k)"),
        ("Loss ($m)", "SD ($)"),
        ("Loss [EUR]", "SD [USD]"),
        ("Loss (bn)", "SD (millions)"),
        ("Loss (USD '000)", "Exposure (MUSD)"),
        ("Loss", "SD (%)"),
        ("Loss (TEUR)", "SD (EUR)"),
        ("Loss (US$ m)", "SD (C$ m)"),
        ("Loss (INR crore)", "SD (INR lakh)"),
    ],
)
def test_mixed_units_are_refused_by_name(loss, sd):
    with pytest.raises(tl.InputError) as refusal:
        read(f"id,rate,{loss},{sd}\n1,.1,5,9")
    assert loss in str(refusal.value)
    assert sd in str(refusal.value)


@pytest.mark.parametrize(
    "rows", [",,USD m,USD k,\n1,.1,5,9,", "1,.1,$5,€9,", "1,.1,5,9,USD m\n2,.1,5,9,USD k"]
)
def test_units_may_also_be_in_a_row_or_in_the_cells(rows):
    with pytest.raises(tl.InputError, match="different units"):
        read(f"id,rate,loss,sd,unit\n{rows}")


@pytest.mark.parametrize(
    "remark, unit",
    [
        ("Amounts in USD millions", True),
        ("All figures in thousands", True),
        ("Gross losses in £'000", True),
        ("Portfolio M over 1000 years", False),
        ("Layer 5m xs 5m in USD", False),
    ],
)
def test_a_unit_in_a_title_or_a_footnote_is_a_warning(remark, unit, tmp_path):
    table = "id,rate,loss\n1,.1,5"
    pd.DataFrame([[remark, "", ""], ["id", "rate", "loss"], [1, 0.1, 5]]).to_excel(
        tmp_path / "t.xlsx", header=False, index=False
    )
    for elt in (
        read(f"{remark}\n{table}"),
        read(f"{table}\n{remark}"),
        tl.read_elt(tmp_path / "t.xlsx"),
    ):
        assert (remark in warned(elt)) == unit


def test_a_column_that_the_user_sets_aside_is_a_change():
    changes = read("rate,loss,SD\n.1,50,80", columns={"sd": None}).report.changes
    assert changes == ["The column SD was ignored, as asked."]


@pytest.mark.parametrize(
    "names, cells, warning",
    [
        ("Loss (USD m),SD ($ millions)", "5,9", "unit of Loss (USD m)"),
        ("Loss (USD m),SD", "$5,$9", "unit of Loss (USD m)"),
        ("Loss,SD (k)", "5,9", "No unit is stated for Loss"),
        ("Loss (USD),SD", "5,$9", ""),
        ("Loss (gross),SD (2000)", "5e3,9E3", ""),
        ("mloss,sloss", "5,9", ""),
        ("Loss (USD),Exposure (USD 100%)", "5,9", ""),
        ("Loss (USD 1m xs 1m),SD (USD cap 5m)", "5,9", ""),
        ("Loss (USD),Exposure (top 1000 sites)", "5,9", ""),
        ("Loss (USD 1m),SD (US$m)", "5,9", "unit of Loss (USD 1m)"),
        ("Loss,unit", "5,USD m", "says 'USD m'"),
        ("Loss,Unit", "5,M\n2,.1,5,K", ""),
        ("Loss,Currency", "5,USD\n2,.1,5,EUR", "'EUR', 'USD'"),
    ],
)
def test_a_unit_that_is_not_the_currency_itself_is_a_warning(names, cells, warning):
    found = warned(read(f"id,rate,{names}\n1,.1,{cells}"))
    assert warning in found
    assert bool(found) == bool(warning)


def test_portfolios_in_different_units_are_not_combined():
    a, b = (read(f"id,rate,Loss ({unit})\n1,.1,5") for unit in ("USD m", "USD k"))
    with pytest.raises(tl.InputError, match=r"\(USD m\).*\(USD k\)"):
        tl.combine(a, b)


@pytest.mark.parametrize(
    "cell",
    ["1.23457E+15", "1,23457E+15", "1.23457e+15", "1.23457e15", "1.23E+08", "1234570000000000"],
)
def test_rounded_ids_are_refused(cell):
    with pytest.raises(tl.InputError, match="row 3, column id: .* has been rounded"):
        read(f"id;rate;loss;stddevi\n7;1;1;1\n{cell};1;2;1\n{cell};1;3;1")


def test_rounded_ids_in_a_frame_are_refused_and_whole_ones_kept():
    frame = pd.DataFrame({"id": [1234567890123456, 1234567890123457], "rate": 1, "loss": 1})
    assert tl.read_elt(frame.astype(float)).ids.tolist() == frame.id.tolist()
    for ids in ([1.23457e15, 7], [1.2345678901234568e17, 7]):
        with pytest.raises(tl.InputError, match="has been rounded"):
            tl.read_elt(frame.assign(id=ids))


def test_combine_warns_of_ids_that_differ_by_leading_zeros():
    a, b = read("id,rate,loss\n007,.1,5\n010,.1,5"), read("id,rate,loss\n7,.1,5\n100,.1,5")
    with pytest.warns(tl.TableWarning, match="The ids '007 and 7' differ only by leading zeros"):
        assert len(tl.combine(a, b)) == 4


@pytest.mark.parametrize("header", ['"",', ""])
def test_what_r_writes(header):
    rows = '"1",99999,1e-04,5,NA\n"2",1e+05,0.1,2e+06,3e+06\n"3",1.2e+07,0.1,1,5\n'
    elt = read(f'{header}"id","rate","loss","exposure"\n{rows}')
    assert elt.ids.tolist() == [99_999, 100_000, 12_000_000]
    assert elt.exposure.tolist() == [np.inf, 3e6, 5]
    assert elt.report.unused_columns == ["column 1 (no name)"]


def test_a_rate_printed_as_zero_beside_a_loss():
    assert "0.000000 on row 3" in warned(read("rate,loss\n.1,5\n0.000000,900\n0.000000,0"))
    assert not warned(read("rate,loss\n.1,5\n0.000000,0\n0,4"))
    assert "never occurs" in warned(read("rate,loss\n.1,5\n0,900"))
    assert "never occurs" in warned(tl.read_elt(pd.DataFrame({"rate": [0.1, 0], "loss": [5, 4]})))


def test_a_spread_too_large_for_a_beta_keeps_the_mean_within_the_exposure():
    for sd in (50, 51, 5000):
        elt = read(f"rate,loss,sd,exposure\n0.1,50,{sd},100")
        assert (elt.mean(), elt.rate[0], elt.report.no_beta) == (pytest.approx(5), 0.1, [1])
        assert tl.return_periods(elt, [1000, 1e9]).oep.tolist() == [100, 100]


@given(*[st.floats(1e-3, 1e9)] * 2, st.floats(0, 1e12))
def test_any_spread_keeps_the_mean_within_the_exposure(a, b, sd):
    loss, exposure = sorted((a, b))
    sd = min(sd, 1e5 * loss)
    elt = tl.read_elt(pd.DataFrame({"rate": [1], "loss": loss, "sd": sd, "exposure": exposure}))
    assert (elt.mean(), elt.exposure[0]) == (pytest.approx(loss), exposure)
    expected = min(sd**2 + loss**2, loss * exposure)
    assert elt.std() ** 2 == pytest.approx(expected, rel=1e-9)


def test_single_precision_is_no_fault(samples):
    path = samples / "years/piwind_il_eltcalc.csv"
    analytical, sampled = (tl.read_elt(path, rate=0.001, sample_type=n) for n in (1, 2))
    assert (analytical.mean(), sampled.mean()) == pytest.approx((11575634.015492, 8801095.389088))
    assert (warned(analytical), len(sampled.report.no_beta)) == ("", 2)
    assert tl.return_periods(sampled, [1e6]).oep.iloc[0] <= 31_503_082 * (1 + 1e-4)


@pytest.mark.parametrize("law", ["auto", "gamma", "capped_gamma", "fixed"])
def test_a_maximum_of_zero_is_a_placeholder(law):
    elt = read("id,SummaryId,rate,loss,sd,MaxLoss\n1,1,.1,50,5,0\n1,2,.1,50,5,60", law=law)
    assert (elt.mean(), warned(elt)) == (pytest.approx(10), "")


def test_an_error_from_the_model_names_the_files_row():
    with pytest.raises(tl.InputError, match="floor must be at most the cap, but row 5 "):
        read("title\nid,SummaryId,rate,loss,cap,floor\n1,1,1,1,,0\n1,2,1,1,,0\n2,1,1,1,2,3")


def workbook(*far_cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cell, value in {"A1": "rate", "B1": "loss", "A2": 0.5, "B2": 1234}.items():
        book.active[cell] = value
    for cell in far_cells:
        book.create_sheet()[cell] = "x"
        book.active[cell] = "x" if len(far_cells) == 1 else None
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("cells", [["XFD1048576"], ["DZ1000000"], ["XFD1048576", "C1"]])
def test_a_vast_sparse_sheet_is_refused_even_if_it_does_not_state_its_size(cells):
    stripped = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(*cells))) as old,
        zipfile.ZipFile(stripped, "w") as new,
    ):
        for part in old.namelist():
            new.writestr(part, old.read(part).replace(b"<dimension", b"<other"))
    with pytest.raises(tl.InputError, match="limit of 100,000,000 cells"):
        tl.read_elt(io.BytesIO(stripped.getvalue()))


def test_a_damaged_workbook_is_read_rightly_or_refused():
    whole, refused = workbook(), 0
    for place in range(4, len(whole), 23):
        damaged = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        try:
            assert tl.read_elt(io.BytesIO(damaged)).mean() == pytest.approx(617)
        except tl.InputError:
            refused += 1
    assert refused > 100


def test_a_first_row_in_full_width_digits_is_no_row_of_units():
    elt = tl.read_elt(io.StringIO("rate,loss\n０.５,１００\n０.２５,２００"))
    assert (elt.rate.tolist(), elt.loss.tolist()) == ([0.5, 0.25], [100, 200])


@pytest.mark.parametrize("heading", ["1 in X years", "1-in-N", "1 in X (years)"])
def test_a_column_headed_one_in_x_holds_return_periods(heading):
    """The oracle: 100 / 4 + 1,000 / 50."""
    text = f"Scenario,{heading},Loss\nflood,4,100\nstorm,50,1000\n"
    assert tl.read_elt(io.StringIO(text)).mean() == pytest.approx(45)
    with pytest.warns(tl.TableWarning, match="seems to hold return periods"):
        tl.read_elt(io.StringIO(text), columns={"rate": heading})
