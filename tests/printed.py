"""Read back what a result shows, as a person would."""

import re
from html.parser import HTMLParser

import mpmath

PLAIN_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ",")


def number_in(text):
    """A printed number, such as "1,200" or "1.5 × 10⁻⁸¹", to 60 digits."""
    with mpmath.workdps(60):
        return mpmath.mpf(re.sub(r"\s×\s10", "e", text).translate(PLAIN_DIGITS))


class Shown(HTMLParser):
    """The tags, the text and the tables' rows that a notebook would show for an object."""

    def __init__(self, thing):
        super().__init__()
        self.tags, self.text, self.rows, self._in_cell = set(), "", [], False
        self.feed(re.sub(r"(?s)<style scoped>.*?</style>", "", thing._repr_html_()))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.text += " "
        self._in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        if self._in_cell:
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, name):
        """The cells after the first, in the row that starts with `name`."""
        (found,) = (row[1:] for row in self.rows if row[0] == name)
        return found
