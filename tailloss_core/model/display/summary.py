"""A result's summary: a list of blocks, which can be laid out as text or as HTML.

Every cell and sentence is plain text. It may come from a user's file, so both layouts escape it.
"""

import html
import textwrap
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

# Sentences are wrapped to fit a terminal of so many columns, and the table of `ep` fits it too.
LINE_WIDTH = 80
# A table with more rows than this is shown without its middle.
MOST_ROWS_SHOWN = 12
# So many rows are then shown at each end.
ROWS_AT_EACH_END = 5
# Unicode's categories of control characters, line breaks, and bytes that are not text.
CONTROL_CATEGORIES = ("Cc", "Zl", "Zp", "Cs")
# These classes keep MathJax from reading the text between two dollar signs as mathematics.
MATHJAX_IGNORE = "tex2jax_ignore mathjax_ignore"


@dataclass(frozen=True)
class Paragraph:
    """Some sentences. A strong paragraph is a heading, a verdict or a warning."""

    words: str
    strong: bool = False

    def text(self) -> str:
        return _wrapped(self.words)

    def html(self) -> str:
        words = _escaped(self.words)
        return f"<p><strong>{words}</strong></p>" if self.strong else f"<p>{words}</p>"


@dataclass(frozen=True)
class Facts:
    """Some values, each beside its name."""

    values: Mapping[str, str]

    def text(self) -> str:
        width = max(map(len, self.values)) + 2
        lines = [_wrapped(value, start=name.ljust(width)) for name, value in self.values.items()]
        return "\n".join(lines)

    def html(self) -> str:
        rows = [
            _row([_cell("th", name, "left"), _cell("td", value, "left")])
            for name, value in self.values.items()
        ]
        return _table(f"<tbody>{''.join(rows)}</tbody>")


@dataclass(frozen=True)
class Table:
    """Rows of figures under their headings. If `named_rows`, the first column holds names."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    named_rows: bool = False

    @classmethod
    def abridged(
        cls,
        headings: Sequence[str],
        row: Callable[[int], list[str]],
        length: int,
        named_rows: bool = False,
    ) -> "Table":
        """A table of `length` rows, of which only those that are shown are made."""
        every = range(length)
        if length <= MOST_ROWS_SHOWN:
            return cls(headings, [row(i) for i in every], named_rows)
        first = [row(i) for i in every[:ROWS_AT_EACH_END]]
        last = [row(i) for i in every[-ROWS_AT_EACH_END:]]
        return cls(headings, [*first, ["…"] * len(headings), *last], named_rows)

    def text(self) -> str:
        columns = []
        for side, column in zip(
            self._sides, zip(self.headings, *self.rows, strict=True), strict=True
        ):
            cells = [escape_controls(cell) for cell in column]
            pad = str.ljust if side == "left" else str.rjust
            columns.append([pad(cell, max(map(len, cells))) for cell in cells])
        return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            aligned = zip(cells, self._sides, strict=True)
            return _row([_cell(tag, cell, side, wrap=False) for cell, side in aligned])

        body = "".join(row("td", cells) for cells in self.rows)
        return _table(f"<thead>{row('th', self.headings)}</thead><tbody>{body}</tbody>")

    @property
    def _sides(self) -> list[str]:
        """The side to which each column is aligned."""
        return ["left" if self.named_rows else "right"] + ["right"] * (len(self.headings) - 1)


Summary = list[Paragraph | Facts | Table]


def as_text(summary: Summary) -> str:
    """A summary for a terminal."""
    return "\n".join(block.text() for block in summary)


def as_html(summary: Summary) -> str:
    """A summary for a notebook."""
    return in_output_area("".join(block.html() for block in summary))


def in_output_area(markup: str) -> str:
    """Some HTML in a box that scrolls if it is too wide, and in which a dollar sign is money."""
    return f'<div class="{MATHJAX_IGNORE}" style="overflow-x:auto">{markup}</div>'


def escape_controls(text: str) -> str:
    """Text with each control character written out, so that none can act on a terminal."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in CONTROL_CATEGORIES else char
        for char in text
    )


def _wrapped(text: str, start: str = "") -> str:
    """Text after `start`, with each further line indented as far. No word or path is broken."""
    return textwrap.fill(
        escape_controls(text),
        LINE_WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _escaped(text: str) -> str:
    return html.escape(escape_controls(text), quote=False)


def _cell(tag: str, text: str, side: str, wrap: bool = True) -> str:
    style = f"text-align:{side}" if wrap else f"text-align:{side};white-space:nowrap"
    return f'<{tag} style="{style}">{_escaped(text)}</{tag}>'


def _row(cells: list[str]) -> str:
    return f"<tr>{''.join(cells)}</tr>"


def _table(markup: str) -> str:
    """Jupyter styles this class as it does a DataFrame."""
    return f'<table class="dataframe">{markup}</table>'
