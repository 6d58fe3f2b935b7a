"""A table in a DataFrame: the user's own, or one that a file was read into."""

import pandas as pd

from .header import HeaderLayout
from .sheet import Sheet
from .source import check_size


def read_frame(name: str, frame: pd.DataFrame, layout: HeaderLayout, first_row: int) -> Sheet:
    """The frame's cells, with rows numbered from `first_row`. A named index counts as a column."""
    check_size(name, rows=len(frame))
    if any(label is not None and label not in frame.columns for label in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(column[-1] if isinstance(column, tuple) else column) for column in frame.columns]
    cells = frame.set_axis(range(len(header)), axis=1)
    cells = cells.set_axis(range(first_row, first_row + len(frame)))
    return Sheet(name, header, cells, layout.roles(name, header))
