"""The results of the recorded run, which every later run is compared with.

They are kept apart from `figures/`, as a run replaces what is there.
"""

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ..io.money import figures
from .files import DATA

RECORD = DATA / "recorded.json"
# This is the version of the layout of that file.
RECORD_FORMAT_VERSION = 1

# A timing table's column "timed" has this value in each row that is ours and not the paper's.
TIMED_HERE = "here"
# A cell ends with this mark if its time was taken from the record.
FROM_RECORD_MARK = " (recorded)"
# A cell has this text if it has no time.
OVER_BUDGET = "over budget"


@dataclass(frozen=True)
class TimingCell:
    """One of our cells in a timing table. This is the one definition of its form in a saved file.

    `seconds` is None if a call overran the budget. `from_record` says that this run did not
    measure it.

    >>> cell = TimingCell.from_csv("1,230 (recorded)")
    >>> cell, cell.to_csv()
    (TimingCell(seconds=1230.0, from_record=True), '1,230 (recorded)')
    """

    seconds: float | None
    from_record: bool = False

    def to_csv(self) -> str:
        """The time to two significant figures, or to three from ten seconds up."""
        if self.seconds is None:
            return OVER_BUDGET
        text = figures(self.seconds, 3 if self.seconds >= 10 else 2)
        return text + FROM_RECORD_MARK if self.from_record else text

    @classmethod
    def from_csv(cls, text: str) -> Self:
        if text == OVER_BUDGET:
            return cls(None)
        number = text.removesuffix(FROM_RECORD_MARK)
        return cls(float(number.replace(",", "")), from_record=number != text)


def record() -> dict[str, Any]:
    """The contents of the record. Its `results` has an entry for each figure and table, by name."""
    if not RECORD.exists():
        return {"format_version": RECORD_FORMAT_VERSION, "results": {}}
    return dict(json.loads(RECORD.read_text("utf-8")))


def rows_of(path: Path) -> list[list[str]]:
    """A CSV file's cells, header and all."""
    return list(csv.reader(io.StringIO(path.read_text("utf-8"))))


def our_timings(rows: list[list[str]]) -> dict[tuple[str, str], str]:
    """Our own cells of a saved timing table, by the method's label and the column's heading."""
    header, *body = rows
    columns = header[2:]  # The first two are "method" and "timed".
    return {
        (method, column): cell
        for method, timed, *cells in body
        if timed == TIMED_HERE
        for column, cell in zip(columns, cells, strict=True)
    }


def recorded_seconds(name: str) -> dict[tuple[str, str], str]:
    """Our own cells of the recorded timing table of that name. There are none if it is not there."""
    entry = record()["results"].get(name)
    return our_timings(entry["rows"]) if entry else {}
