"""Advice is tested by following it, in Python and with the flags. The oracles are sums by hand."""

import io
import json
import re
import shlex
from pathlib import Path

import pytest

import tailloss_core as tl
from tailloss_core.io import messages
from tailloss_core.io.detect import read_other, report_of
from tailloss_core.model.messages import Message
from tailloss_core.model.options import ColumnOption, Option

pytestmark = pytest.mark.filterwarnings("ignore::tailloss_core.TableWarning")

FILES = {
    "rates.csv": "id,rate\n1,0.5",
    "occurrences.csv": "id,period\n1,1\n1,2\n1,2",
    "weights.csv": "period,weight\n1,0.5\n2,0.25\n3,0.25",
}
QUAKE = "#,\"generated_by='OpenQuake engine', investigation_time=5.0\" | event_id,loss,year | 1,8,2"
MELT = "EventId,SummaryId,EventRate,MeanLoss"
EVERY_YEAR = " | ".join(f"{year},{year},4" for year in range(1, 41))
# Each case has the code of a message, a file and the options that draw it, the options that follow
# its advice, and then the right average annual loss; or for a curve, its loss at 100 years.
MAIN_TABLE = [
    ("no-loss-column", "rate,a,b | 1,2,3", {}, {"columns": {"loss": "a+b"}}, 5),
    ("ambiguous-column", "rate,loss,mean | 1,2,3", {}, {"columns": {"loss": "mean"}}, 3),
    ("no-rates", "id,loss,f | 1,8,2", {}, {"columns": {"rate": "f"}}, 16),
    ("no-rates", "id,loss,t | 1,8,4", {}, {"columns": {"return_period": "t"}}, 2),
    (
        "return-periods-as-rates",
        "id,loss,Recurrence | 1,8,4",
        {"columns": {"rate": "Recurrence"}},
        {"columns": {"return_period": "Recurrence"}},
        2,
    ),
    ("no-rates", "id,loss | 1,8", {}, {"rate": "1/4"}, 2),
    (
        "unknown-law-in-part",
        "id,part,rate,loss,law | 1,a,1,8,gamma | 2,b,1,2,beta",
        {},
        {"columns": {"part": None}},
        10,
    ),
    ("no-rates", "id,loss | 1,8", {}, {"occurrence": "rates.csv"}, 4),
    ("no-id-column", "ref,loss | 1,8", {"occurrence": "rates.csv"}, {"columns": {"id": "ref"}}, 4),
    ("no-period-column", "id,t,loss | 1,2,8", {"periods": 4}, {"columns": {"period": "t"}}, 2),
    ("no-period-column", "id,loss | 1,8", {"periods": 4}, {"occurrence": "occurrences.csv"}, 6),
    ("period-count-needed", "year,id,loss | 2,1,8", {}, {"periods": 4}, 2),
    (
        "period-beyond-count",
        "year,id,loss | 72,1,8 | 74,2,8",
        {"periods": 4},
        {"periods": "1972-1975"},
        4,
    ),
    (
        "years-do-not-fill-count",
        "year,id,loss | 2021,1,8",
        {"periods": 2021},
        {"periods": "2020-2021"},
        4,
    ),
    (
        "year-count-assumed",
        f"year,id,loss | {EVERY_YEAR}",
        {"kind": "events"},
        {"periods": 41},
        160 / 41,
    ),
    ("openquake-years-needed", QUAKE, {}, {"periods": 20}, 0.4),
    ("zero-weights", "period,weight,id,loss | 1,0,1,8", {}, {"periods": 10**7}, 8e-7),
    (
        "relative-weights",
        "period,weight,id,loss | 1,2,1,8 | 3,1,2,8",
        {},
        {"periods": "weights.csv"},
        6,
    ),
    ("rounded-weights", "period,weight,id,loss | 1,0.000003,1,3", {}, {"periods": 300_000}, 1e-5),
    (
        "rounded-rates",
        f"{MELT} | 1,1,0.000004,7",
        {},
        {"occurrence": "occurrences.csv", "periods": 700_000},
        3e-5,
    ),
    ("is-totals", "year,loss | 1,8 | 2,4", {"periods": 4}, {"kind": "events"}, 3),
    ("is-curve", "rp,loss,ep | 10,5,.1 | 100,9,.01", {}, {"kind": "events"}, 0.59),
    ("may-be-curve", "rp,loss | 10,5 | 100,9", {}, {"kind": "events"}, 0.59),
    ("may-be-curve", "rp,loss | 10,5 | 100,9", {}, {"kind": "curve"}, 0.72),
    ("may-be-totals", f"year,id,loss | {EVERY_YEAR}", {"periods": 40}, {"kind": "events"}, 4),
    (
        "may-be-year-set",
        "event_date,rate,loss | 730120,.5,2 | 730486,.5,4",
        {},
        {"kind": "events"},
        3,
    ),
    (
        "curve-needs-own-rates",
        "T,loss | 10,5",
        {"kind": "curve"},
        {"columns": {"return_period": "T"}},
        0.5,
    ),
    ("no-occurrence-curve", "rp,x | 10,5", {"kind": "curve"}, {"columns": {"loss": "x"}}, 0.5),
    *(
        ("several-views", f"id,rate,loss,{name} | 1,1,8,A | 1,1,3,B", {}, {role: "B"}, 3)
        for role, name in [
            ("catalogue", "CatalogType"),
            ("perspective", "PerspCode"),
            ("realization", "rlz"),
        ]
    ),
    (
        "several-views",
        "id,rate,loss,ANLSID | 1,1,8,1 | 2,1,3,2",
        {},
        {"columns": {"analysis": None}},
        11,
    ),
    (
        "unknown-dimension",
        "year,loss,Cut | 1,8,a | 1,4,b",
        {"periods": 2},
        {"columns": {"part": "Cut"}},
        6,
    ),
    (
        "unknown-dimension",
        "year,id,loss,Cut | 1,1,8,a | 1,2,4,b",
        {"periods": 2},
        {"columns": {"analysis": "Cut"}, "analysis": "b"},
        2,
    ),
    ("summaries-added", f"{MELT} | 1,1,.5,8 | 1,2,.5,4", {}, {"summary": 2}, 2),
    ("perils-added", f"{MELT},Peril | 1,1,.5,8,W | 1,1,.5,4,S", {}, {"peril": "S"}, 2),
    ("several-sample-types", "rate,loss,SampleType | 1,8,1 | 1,4,3", {}, {"sample_type": 3}, 4),
    ("sample-type-chosen", "rate,loss,SampleType | 1,8,1 | 1,4,2", {}, {"sample_type": 1}, 8),
    ("analytical-means-used", "id,rate,sidx,loss | 1,1,-1,8 | 1,1,1,6", {}, {"samples": 2}, 3),
    ("sample-count-needed", "id,rate,sidx,loss | 1,1,1,6", {}, {"samples": 2}, 3),
    ("repeated-id", "id,rate,loss | 1,1,8 | 1,1,8", {}, {"duplicates": "drop"}, 8),
    (
        "repeated-id",
        "id,rate,loss,x | 1,1,8,1 | 1,1,4,2",
        {},
        {"columns": {"period": "x"}, "periods": 4},
        3,
    ),
    ("rows-may-be-copies", "event,rate,loss | 1,1,8.0 | 1,1,8.0", {}, {"duplicates": "drop"}, 8),
    (
        "event-repeats-in-period",
        "year,id,loss | 1,1,8 | 1,1,4",
        {"periods": 2},
        {"duplicates": "sum"},
        6,
    ),
    ("empty-id", "id,rate,loss | ,1,8 | 2,1,3", {}, {"columns": {"id": None}}, 11),
    ("ambiguous-mark", "rate;loss | 1;1,234", {}, {"decimal": "."}, 1234),
    ("wrong-decimal-mark", "rate;loss | 1;1,5", {"decimal": "."}, {"decimal": ","}, 1.5),
    ("number-out-of-range", "rate,loss,variance | 1,8,-1", {}, {"columns": {"variance": None}}, 8),
    ("unknown-rate-unit", "rate,rate unit,loss | 1,x,8", {}, {"columns": {"rate_unit": None}}, 8),
    ("percentage-beside-amount", "rate,loss,SD (%) | 1,8,50", {}, {"columns": {"cv": "SD (%)"}}, 8),
    ("unused-spread", "rate,loss,sigma | 1,8,1", {}, {"columns": {"sd": "sigma"}}, 8),
    ("unused-larger-spread", "rate,loss,sd,cv | 1,8,1,2", {}, {"columns": {"cv": "cv"}}, 8),
    ("unused-weight", "rate,loss,wt | 1,8,2", {}, {"columns": {"weight": None}}, 8),
    (
        "unused-period",
        "rate,loss,SimNo | 1,8,2 | 1,4,2",
        {},
        {"columns": {"period": "SimNo"}, "periods": 4},
        3,
    ),
    ("unused-severity", "rate,loss,cv,dist | 1,8,2,LogN", {}, {"law": "lognormal"}, 8),
    ("distributions-not-in-file", "rate,loss,cv,law | 1,8,2,given", {}, {"law": "gamma"}, 8),
    (
        "severities-differ-by-row",
        "rate,loss,cv,law | 1,8,2,pareto | 1,1,2,x",
        {},
        {"law": "gamma"},
        9,
    ),
    ("no-spread", "rate,loss | 1,8", {"law": "pareto"}, {"cv": 2}, 8),
]
OTHER_FILE = [
    ("period-count-needed", "year,id,loss | 2021,1,8", {}, {"periods": "2020-2021"}, 4),
    (
        "no-year-column",
        "t,id,loss | 1,1,8",
        {"kind": "years", "periods": 2},
        {"columns": {"period": "t"}},
        4,
    ),
    ("no-year-column", "loss | 8 | 0", {"kind": "years"}, {"kind": "totals"}, 4),
    ("read-as-totals", "year,loss | 1,8 | 2,0", {}, {"kind": "years"}, 4),
    (
        "sample-count-needed",
        "year,id,sidx,loss | 1,1,-1,8 | 1,1,1,6",
        {"periods": 2},
        {"sample_type": 1},
        4,
    ),
    ("curve-kind-needed", "rp,loss | 100,5", {}, {"kind": "oep"}, 5),
    ("no-curve-losses", "rp,x | 100,5", {}, {"columns": {"aep": "x"}}, 5),
    ("no-return-periods", "T,AEP | 100,5", {}, {"columns": {"return_period": "T"}}, 5),
    ("several-curves", "peril,rp,aep | W,100,5 | Q,100,3", {}, {"peril": "Q"}, 3),
    (
        "not-one-curve",
        "z,rp,aep | W,100,5 | Q,100,3",
        {},
        {"columns": {"analysis": "z"}, "analysis": "Q"},
        3,
    ),
    (
        "calculation-chosen",
        "EPCalc,EPType,RP,Loss | 1,3,100,5 | 2,3,100,6",
        {},
        {"calculation": 1},
        5,
    ),
    ("samples-have-gaps", "sidx,EPType,RP,Loss | 1,3,100,5 | 3,3,100,3", {}, {"samples": 4}, 2),
    ("only-tvar-read", "Type,RP,XLoss,TVaR | AEP,100,5,7", {}, {"columns": {"loss": "XLoss"}}, 5),
]
# These name an option only to say that it was misused, or their advice is followed in another test.
NOT_FOLLOWED_HERE = """bad-encoding bad-periods bad-year-range bad-sample-type rates-given-twice
option-does-not-apply no-column-for-option no-samples too-many-periods periods-unused not-occurrences
encoding-assumed several-sheets is-occurrences is-rates is-weights oasis-rates-ignore-weights
cv-for-distributions not-that-of-distribution"""


def nested(message):
    """A message's fields, at any depth, after the message itself."""
    yield message
    for field in message.fields.values() if isinstance(message, Message) else ():
        yield from nested(field)


def outcome(text, options, is_other):
    """All that is said of a file, and what it is read as."""
    file = io.StringIO(text.replace(" | ", "\n"))
    try:
        if is_other:
            table = tl.read_elt(io.StringIO("rate,loss,cv\n1,5,1"))
            result = read_other(file, options, table, {})
        else:
            result = tl.read_elt(file, **options)
    except tl.InputError as error:
        return [Message.of(error)], None
    report = report_of(result)
    return [*report.warnings, *report.notes], result


def flags(options, is_other):
    for name, value in options.items():
        if name == "columns":
            for role, heading in value.items():
                yield from (
                    ColumnOption(role, of_other=is_other).flag.split()[0],
                    f"{role}={heading or ''}",
                )
        else:
            main_flag = "--occurrence-periods" if name == "periods" else None
            yield from (Option(name, of_other=is_other, main_flag=main_flag).flag, str(value))


@pytest.fixture
def folder(run):
    for name, text in FILES.items():
        Path(name).write_text(text)
    return run


@pytest.mark.parametrize(
    "is_other, code, text, before, followed, right",
    [(False, *case) for case in MAIN_TABLE] + [(True, *case) for case in OTHER_FILE],
)
def test_advice_works_when_it_is_followed(folder, is_other, code, text, before, followed, right):
    said, _ = outcome(text, before, is_other)
    (message,) = [message for message in said if message.code == code]
    named = {getattr(field, "name", None) for field in nested(message)}
    named |= {field.role for field in nested(message) if isinstance(field, ColumnOption)}
    assert named & {*followed, *followed.get("columns", ())}

    after = before | followed
    _, result = outcome(text, after, is_other)
    report = report_of(result)
    assert code not in [warning.code for warning in report.warnings]
    found = (
        result.loc[100].iloc[0]
        if report.kind == "curve" and is_other
        else report.average_annual_loss
    )
    assert found == pytest.approx(right)

    Path("file.csv").write_text(text.replace(" | ", "\n"))
    command = "compare t.csv file.csv" if is_other else "ep file.csv"
    status, out, _ = folder(
        f"{command} {shlex.join(flags(after, is_other))} --periods 2 --format json"
    )
    assert status == 0
    stated = json.loads(out)["other_input" if is_other else "input"]["average_annual_loss"]
    assert stated == pytest.approx(report.average_annual_loss)


def test_every_message_that_names_an_option_has_been_followed(folder):
    followed = set(NOT_FOLLOWED_HERE.split())
    for is_other, cases in ((False, MAIN_TABLE), (True, OTHER_FILE)):
        for code, text, before, _, _ in cases:
            (message,) = [x for x in outcome(text, before, is_other)[0] if x.code == code]
            followed |= {part.code for part in nested(message) if isinstance(part, Message)}
    advising = {code for code, template in messages.templates().items() if "<" in template}
    assert advising - followed == set()


def test_the_catalogue_has_the_codes_that_the_readers_use_and_no_others():
    source = "".join(
        path.read_text("utf-8") for path in Path(messages.__file__).parent.rglob("*.py")
    )
    quoted = set(re.findall(r'"([a-z]+(?:-[a-z]+)*)"', source))
    calls = r"(?:\.error|\.warn|\.note|\.change|\bmessage|input_error)\(\s*"
    assert set(re.findall(calls + r'"([a-z-]+)"', source)) <= set(messages.templates())
    composed = r"is-\w+|(?:rounded|exact)-(?:rates|weights)"
    assert {
        code for code in messages.templates().keys() - quoted if not re.fullmatch(composed, code)
    } == set()


@pytest.mark.parametrize("first", [tl.read_elt, tl.read_years, tl.read_curve])
def test_a_reader_that_is_recommended_never_sends_the_user_on(samples, first):
    sent = 0
    for path in sorted(samples.rglob("*.csv")):
        try:
            first(path)
        except tl.InputError as error:
            if recommended := re.search(r"use tl\.(read_\w+)", str(error)):
                sent += 1
                try:
                    getattr(tl, recommended[1])(path)
                except tl.InputError as second:
                    assert "use tl.read" not in str(second), path
    assert sent > 10


def test_the_encoding_that_a_note_asks_for_restores_the_names():
    content = "id,rate,loss\nБуря,1,8".encode("cp1251")
    guessed = tl.read_elt(io.BytesIO(content))
    assert "encoding-assumed" in [note.code for note in guessed.report.notes]
    assert tl.read_elt(io.BytesIO(content), encoding="cp1251").ids.tolist() == ["Буря"]
