"""A table's header: finding its row, and comparing and quoting its names."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from ...model.messages import Message

# The header is looked for in this many rows from the top.
HEADER_SEARCH_ROWS = 100
# A message quotes at most this many of a header's names.
NAMES_SHOWN = 40
# This matches a remark in round or square brackets, such as a unit.
BRACKETED = r"\(.*?\)|\[.*?\]"


class HeaderLayout(Protocol):
    """What the caller knows of the header that it expects."""

    def score(self, header: Sequence[Any]) -> float:
        """How much like that header these cells look: about 1 for each column that is recognised."""

    def roles(self, source: str, header: Sequence[Any]) -> dict[str, int]:
        """The position of each role's column. `source` names the file in an error."""


class HeaderRow(NamedTuple):
    """A row that may be the header: its score, and its index from 0."""

    score: float
    position: int


def find_header(rows: list[list[Any]], layout: HeaderLayout) -> HeaderRow:
    """The first row with the best score. If none scores, the fullest, for an error to quote."""
    scores = [layout.score(row) for row in rows]
    if any(scores):
        return HeaderRow(max(scores), scores.index(max(scores)))
    filled = [sum(str(cell).strip() != "" for cell in row) for row in rows]
    return HeaderRow(0, filled.index(max(filled)))


def header_notes(header: HeaderRow) -> list[str]:
    """A note of the header's row, unless it is the first."""
    if header.position == 0:
        return []
    return [Message("header-row", "The header is on row {row}.", row=header.position + 1)]


def plain_name(name: Any) -> str:
    """A column's name without case, spaces, punctuation or a remark in brackets.

    >>> plain_name("Mean_Loss (USD)")
    'meanloss'
    """
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(rf"{BRACKETED}|[\W_]", "", text)


def quoted_names(header: Sequence[Any]) -> str:
    """The names in a header, for a message."""
    return ", ".join(f"{str(cell)!r:.40}" for cell in header[:NAMES_SHOWN] if str(cell).strip())
