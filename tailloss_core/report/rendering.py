"""Filling a section's template from its record.

Everything that a template prints is escaped, so a user's text can never become markup. A template
that names something that its record lacks raises an error.
"""

from dataclasses import dataclass
from itertools import groupby
from typing import ClassVar, NamedTuple, Protocol, TypeAlias

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from ..model.display.summary import MATHJAX_IGNORE
from ..model.formatting import figures, outward
from . import formatting
from .tables import Table

TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
TEMPLATES.filters |= {
    "figures": figures,
    "outward": outward,
    "number": format,
    "amount": formatting.format_amount,
    "for_report": formatting.for_report,
    "odds": formatting.format_odds,
    "odds_of_ruin": formatting.odds_of_ruin,
    "one_in": formatting.one_in,
    "outcome": formatting.outcome,
}


class Section(Protocol):
    """A record whose fields are the variables of the file that it names in `templates/`."""

    template: ClassVar[str]


@dataclass(frozen=True)
class Prose:
    """Headings, paragraphs and lists."""

    html: Markup

    @property
    def markdown(self) -> str:
        """The prose for a notebook, as the one block of HTML that Markdown will leave alone.

        A blank line would end that block, and a dollar sign would start mathematics.
        """
        one_line = " ".join(str(self.html).splitlines()).replace("$", "&#36;")
        return f'<div class="{MATHJAX_IGNORE}">{one_line}</div>'


class CaptionedTable(NamedTuple):
    table: Table
    caption: str


class CaptionedFigure(NamedTuple):
    """The caption has no full stop, as it is also the figure's alternative text."""

    figure: Figure
    caption: str


Part: TypeAlias = Prose | CaptionedTable | CaptionedFigure


def parts_of(section: Section) -> list[Part]:
    """A section's prose, tables and figures, in the order in which its template has them.

    A template writes its prose as HTML, and places the rest with `{{ table(cells, caption) }}` and
    `{{ figure(drawing, caption) }}`. Those stay as objects, because the page numbers and embeds
    them, while a notebook displays them in its own way.
    """
    pieces: list[str | Part] = []

    def place_table(table: Table, caption: str) -> str:
        pieces.append(CaptionedTable(table, formatting.without_exponents(caption)))
        return ""

    def place_figure(figure: Figure, caption: str) -> str:
        pieces.append(CaptionedFigure(figure, caption))
        return ""

    # `generate` yields each piece of HTML before it runs the rest of the template, so the tables
    # and figures fall into their places. That would not hold for a call within a macro.
    template = TEMPLATES.get_template(section.template)
    for html in template.generate(vars(section), table=place_table, figure=place_figure):
        pieces.append(html)

    parts: list[Part] = []
    for is_html, run in groupby(pieces, key=lambda piece: isinstance(piece, str)):
        if not is_html:
            parts += [piece for piece in run if not isinstance(piece, str)]
        elif html := "".join(map(str, run)).strip():
            parts.append(Prose(Markup(formatting.without_exponents(html))))
    return parts
