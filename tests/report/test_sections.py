"""The report's records and templates. The oracles are Poisson counts and Python's HTML parser."""

import html
import io
from dataclasses import dataclass, replace
from html.parser import HTMLParser
from typing import ClassVar

import pytest
from jinja2 import UndefinedError
from reader import Reader

import tailloss_core as tl
from tailloss_core.compendium import files
from tailloss_core.compendium.study import Study
from tailloss_core.report import released
from tailloss_core.report.audit import SolvencyAudit
from tailloss_core.report.page import write_page
from tailloss_core.report.rendering import CaptionedFigure, CaptionedTable, Prose, parts_of
from tailloss_core.report.sections import contents
from tailloss_core.report.sections.comparison import compare_with
from tailloss_core.report.sections.first_page import Particulars, verdict_section
from tailloss_core.report.sections.fragility import fragility_section
from tailloss_core.report.sections.losses import losses_section
from tailloss_core.report.sections.methods import bounds_figure
from tailloss_core.report.terms import checked_terms

ONE_EVENT = "id,rate,loss\n1,0.5,100"
HOSTILE = "<i>{{ 7 * 7 }}</i>\"'><img src=x> $a$ *b*\n\n# c &amp;"


def audit_of(text, capital, name="t.csv", **terms):
    return SolvencyAudit(tl.read_elt(io.StringIO(text)), checked_terms(capital, **terms), name, {})


class Parsed(HTMLParser):
    """The tags of some HTML, and its words."""

    def __init__(self, markup):
        super().__init__()
        self.tags = []
        self.text = ""
        self.feed(markup)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


def words_of(section):
    (prose,) = parts_of(section)
    return Parsed(str(prose.html)).text


def whole_report(audit, particulars, comparison=None):
    return [
        *contents.first_page(audit, particulars, comparison),
        *contents.evidence(audit, comparison),
        *contents.appendices(audit, comparison, None),
    ]


def test_a_capital_beyond_any_plausible_loss_is_audited_without_estimates():
    audit = released.Audit(Study(files.DATA / "example.csv"), "30bn", 0.005, 1, None, None, 1)
    assert "passes" in audit.verdict()
    assert "Panjer" not in set(audit.methods()["method"])
    assert "share when the total reaches 19.2m" in audit.drivers()


@pytest.mark.parametrize(
    "capital, words",
    [
        (400, "headroom is at least 99.9, or 25% of the capital"),
        (200, "shortfall is up to 100.1, or 50% of the capital"),
    ],
)
def test_the_headroom_is_the_capital_less_the_printed_upper_bound(capital, words):
    """The 1-in-200 loss is three events, or 300.03, which is printed rounded up."""
    section = verdict_section(audit_of("rate,loss\n0.5,100.01", capital))
    assert section.required.upper == "300.1"
    assert words in words_of(section)


@pytest.mark.parametrize(
    "text, terms, words",
    [
        (ONE_EVENT, {}, "no secondary uncertainty: each event is taken to cost exactly its mean"),
        (ONE_EVENT, {"cv": 0.5}, "no secondary uncertainty of its own, and was given a cv of 0.5."),
        ("rate,loss,cv\n1,9,1\n1,9,2", {}, "have secondary uncertainty, with cvs from 1 to 2."),
        ("rate,loss,cv\n1,9,1\n1,9,0", {}, "Of 2 events, 1 have secondary uncertainty"),
        ("rate,loss,cv\n1,9,1", {"cv": 0}, "secondary uncertainty was set aside"),
        ("rate,loss,rate_cv\n1,9,0.3", {}, "Events are taken to cluster, with a rate_cv of 0.3."),
    ],
)
def test_the_first_page_says_what_the_table_assumes(text, terms, words):
    assert words in words_of(fragility_section(audit_of(text, 350, **terms)))


def test_the_example_of_a_cv_does_not_depend_on_its_label():
    audit = audit_of(ONE_EVENT, 350)
    audit.variations = [variation._replace(label="?") for variation in audit.variations]
    assert "With a cv of 0.5 the chance is" in words_of(fragility_section(audit))


def test_prose_tables_and_figures_keep_the_order_of_their_template():
    kinds = [type(part) for part in parts_of(losses_section(audit_of(ONE_EVENT, 350)))]
    assert kinds == [Prose, CaptionedFigure, Prose, CaptionedTable, CaptionedFigure]


def test_a_template_that_names_a_missing_field_is_an_error():
    @dataclass
    class Incomplete:
        template: ClassVar[str] = "first_page/signatures.html"

    with pytest.raises(UndefinedError, match="preparer"):
        parts_of(Incomplete())


def test_hostile_text_adds_no_tag_to_the_page_and_is_shown_as_typed(tmp_path):
    def page(text):
        audit = audit_of(ONE_EVENT, 350, text, currency=text)
        audit.given.report.warnings.append(text)
        audit.verdict.warnings.append(text)
        comparison = replace(compare_with(audit, audit.given), name=text)
        sections = whole_report(audit, Particulars(text, text, text, text, text), comparison)
        write_page(sections, text, tmp_path / "r.html")
        return Parsed((tmp_path / "r.html").read_text("utf-8"))

    harmless = page("harmless")
    hostile = page(HOSTILE)
    assert hostile.tags == harmless.tags
    assert hostile.text == harmless.text.replace("harmless", " ".join(HOSTILE.split()))


def test_prose_for_a_notebook_is_one_block_of_html_with_no_mathematics():
    (prose,) = parts_of(Particulars(HOSTILE))
    assert not {"\n", "$"} & set(prose.markdown)
    assert " ".join(HOSTILE.split()) in Parsed(prose.markdown).text


def test_the_notebook_shows_every_part_of_the_report(tmp_path):
    (tmp_path / "t.csv").write_text(ONE_EVENT)
    layers = ["50 xs 20"]
    reader = Reader("audit_your_table", table=tmp_path / "t.csv", capital=350, layers=layers)
    shown = Parsed(reader.text).text
    sections = whole_report(audit_of(ONE_EVENT, 350, layers=layers), Particulars("t.csv"))
    for part in (part for section in sections for part in parts_of(section)):
        if isinstance(part, Prose):
            assert Parsed(str(part.html)).text in shown
        else:
            assert part.caption in html.unescape(reader.text)


def test_under_a_net_verdict_the_capital_is_drawn_against_net_curves():
    audit = audit_of(ONE_EVENT, 250, layers="30 xs 60")
    section = losses_section(audit)
    curves = {line.get_label(): line for line in section.return_curves.axes[0].lines}
    at_200 = list(curves["AEP (total)"].get_xdata()).index(200)
    assert curves["AEP (total)"].get_ydata()[at_200] == 3 * 70 and "capital" in curves

    curves = {line.get_label(): line for line in section.exceedance_curve.axes[0].lines}
    for look in ("get_color", "get_linestyle"):
        assert getattr(curves["gross"], look)() != getattr(curves["the capital"], look)()

    def upright_lines(audit):
        return [
            line for line in bounds_figure(audit).axes[0].lines if len(set(line.get_xdata())) == 1
        ]

    assert not upright_lines(audit) and upright_lines(audit_of(ONE_EVENT, 250))
