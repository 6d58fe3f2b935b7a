"""Tables of text as Markdown, HTML and CSV, written so that no cell can act as markup or a formula."""

import html
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..model.display.summary import MATHJAX_IGNORE

# A column that has a cell of this many characters is aligned as text, whatever its cells start with.
SHORTEST_PROSE_CHARACTERS = 30
# A spreadsheet takes a cell for a formula if it starts with one of these.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def escape_markdown(text: str) -> str:
    r"""Any text, such as a file's name, written so that Markdown shows it as it is, on one line.

    Dollar signs are left to `study.say` and to `markdown_page`, which must escape them in
    different ways.

    >>> print(escape_markdown("<b>*a_1* | [b]"))
    &lt;b&gt;\*a\_1\* \| \[b\]
    """
    one_line = re.sub(r"[\r\n]", " ", text)
    return re.sub(r"([\\`*_~|\[\]])", r"\\\1", html.escape(one_line, quote=False))


def escape_formula(cell: str) -> str:
    """A CSV cell that no spreadsheet will take for a formula. A negative number stays as it is."""
    is_negative_number = re.fullmatch(r"-[\d.e+-]+", cell)
    return "'" + cell if cell.startswith(FORMULA_STARTS) and not is_negative_number else cell


def _aligns_right(column: pd.Series) -> bool:
    """Whether a column's cells are short, and at least half of them start as a number does."""
    is_short = column.str.len().max() < SHORTEST_PROSE_CHARACTERS
    return bool(is_short and column.str.match(r"[-+$]?\d").mean() >= 0.5)


def markdown_table(cells: pd.DataFrame) -> str:
    """A table in Markdown, with its dollar signs left as they are."""

    def row(values: Iterable[Any]) -> str:
        return f"| {' | '.join(escape_markdown(str(value)) for value in values)} |"

    rule = ["---:" if _aligns_right(cells[name]) else "---" for name in cells]
    return "\n".join([row(cells.columns), row(rule), *map(row, cells.to_numpy())])


def markdown_page(cells: pd.DataFrame, caption: str) -> str:
    """A caption and its table, as a Markdown file holds them."""
    return f"{escape_markdown(caption)}\n\n{markdown_table(cells)}\n".replace("$", r"\$")


def html_table(cells: pd.DataFrame, caption: str) -> str:
    """A caption and its table for a notebook, in which MathJax will leave dollar signs alone."""
    sides = ["right" if _aligns_right(cells[name]) else "left" for name in cells]

    def row(tag: str, values: Iterable[Any]) -> str:
        inner = "".join(
            f'<{tag} style="text-align:{side}">{html.escape(str(value))}</{tag}>'
            for side, value in zip(sides, values, strict=True)
        )
        return f"<tr>{inner}</tr>\n"

    body = "".join(row("td", values) for values in cells.to_numpy())
    return (
        f'<div class="{MATHJAX_IGNORE}"><p><em>{html.escape(caption)}</em></p>\n'
        f'<table class="dataframe"><thead>{row("th", cells.columns)}</thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )
