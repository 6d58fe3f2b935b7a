"""Clustering and heavy-tailed severities through files and `combine`: kept, or refused, and never lost."""

from io import StringIO

import numpy as np
import pytest

import tailloss_core as tl

PERILS = (
    "id,rate,loss,sd,rate_cv,group\n1,2,10,20,0.5,wind\n2,1,30,60,0.5,wind\n3,0.1,90,180,0,quake\n"
)
PLAIN = "id,rate,loss,group\n1,2,10,a\n2,1,30,b\n"


def read(text, **options):
    return tl.read_elt(StringIO(text), **options)


def test_a_files_groups_give_the_variance_by_hand():
    elt = read(PERILS)
    assert elt.std() ** 2 == pytest.approx(5 * (200 + 900 + 810) + (0.5 * 50) ** 2)
    assert "each of 2 groups" in str(elt.report) and elt.report.unused_columns == []


@pytest.mark.parametrize("law", ["gamma", "lognormal", "pareto"])
@pytest.mark.parametrize("group", [None, ["a", "b", "a"], [1, 1, 2]])
@pytest.mark.parametrize("rate_cv", [0, 0.44])
def test_a_saved_table_reads_back_as_it_was(law, group, rate_cv):
    elt = tl.ELT([2, 1, 0.1], [10, 30, 90], cv=2, law=law, rate_cv=rate_cv, group=group, cap=500)
    for copy in (tl.read_elt(elt.to_frame()), read(elt.to_frame().to_csv())):
        assert copy.to_frame().to_csv() == elt.to_frame().to_csv()
        assert tl.bracket(copy, 300).upper == tl.bracket(elt, 300).upper


def test_a_column_of_groups_counts_only_with_clustering():
    assert read(PLAIN).group is None and read(PLAIN).report.unused_columns == ["group"]
    assert read(PLAIN, rate_cv=1).std() ** 2 == pytest.approx(1100 + 20**2 + 30**2)
    one = read(PLAIN, rate_cv=1, columns={"group": None})
    assert one.std() ** 2 == pytest.approx(1100 + 50**2)


def test_the_options_overrule_the_file_and_the_report_says_so():
    elt = read(PERILS, law="pareto", cv=3, rate_cv=0.2)
    assert (elt.law, set(elt.cv), set(elt.rate_cv)) == ("pareto", {3}, {0.2})
    assert len(elt.report.changes) == 3


@pytest.mark.parametrize("heading, cell", [("law", "Log-normal"), ("Distribution", "weibull")])
def test_another_name_for_a_severity_is_warned_of(heading, cell):
    with pytest.warns(tl.TableWarning, match="looks like a severity distribution"):
        assert read(f"rate,loss,cv,{heading}\n1,10,2,{cell}\n").law == "gamma"
    assert read("rate,loss,cv,law\n1,10,2,English\n").report.unused_columns == ["law"]


@pytest.mark.parametrize(
    "text, options, message",
    [
        (PERILS.replace("60,0.5", "60,0.7"), {}, "row 2 is 0.5 and row 3 is 0.7 .group wind"),
        (PERILS.replace("quake", ""), {}, "row 4, column group: the cell is empty"),
        (PERILS.replace("3,0.1", "2,1"), {"duplicates": "sum"}, "event 2 differ in their rate_cv"),
        (PERILS.replace(",60,", ",6,"), {"law": "pareto"}, "above 1 for a Pareto, but row 3"),
        (PLAIN, {"law": "lognormal"}, "gives no loss a spread"),
        ("rate,loss,cv,law\n1,1,2,pareto\n1,2,2,gamma\n", {}, "row 3, column law: a table has one"),
        ("rate,loss,cv,law\n1,1,2,given\n", {}, "made from distributions"),
        ("rp,loss,rate_cv\n10,5,1\n100,9,1\n", {"kind": "curve"}, "which a curve cannot have"),
    ],
)
def test_what_cannot_be_honoured_is_refused(text, options, message):
    with pytest.raises(tl.InputError, match=message):
        read(text, **options)


def test_combine_keeps_the_groups_and_the_law():
    a = read(PERILS, law="lognormal")
    b = tl.ELT([2, 4], [5, 1], cv=2, law="lognormal", ids=[1, 9], rate_cv=0.5, group="wind")
    with pytest.warns(tl.TableWarning, match="1 event had the same id"):
        both = tl.combine(a, b, tl.ELT([1], [7], ids=[10]))
    assert both.law == "lognormal" and both.loss.tolist() == [15, 30, 90, 1, 7]
    assert both.std() ** 2 == pytest.approx(5 * (450 + 900 + 810 + 4) + 49 + (0.5 * 64) ** 2)


def test_combine_refuses_tables_that_disagree():
    a = tl.ELT([1], [5], cv=2, ids=[1], rate_cv=0.5)
    assert np.array_equal(tl.combine(a, a.replace(ids=[2])).rate_cv, [0.5, 0.5])
    for other, message in [
        (a.replace(rate_cv=0, ids=[2]), "differ in rate_cv"),
        (a.replace(group="wind"), "differ in their group"),
        (a.replace(law="pareto"), "gamma and pareto losses"),
    ]:
        with pytest.raises(tl.InputError, match=message):
            tl.combine(a, other)
