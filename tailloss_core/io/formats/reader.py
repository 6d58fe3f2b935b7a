"""Loading a table in whatever format it has."""

from dataclasses import replace
from typing import Any

import pandas as pd

from ...model.messages import InputError, Message
from ..options import option
from .frame import read_frame
from .header import HeaderLayout
from .oasis_binary import read_occurrences
from .parquet import read_parquet
from .sheet import Sheet
from .source import PARQUET_SIGNATURE, WORKBOOK_SIGNATURES, fetch
from .text import read_text
from .workbook import read_workbook


def load(source: Any, layout: HeaderLayout, sheet: str | int | None, encoding: str | None) -> Sheet:
    """The table in a path, an open file or a DataFrame. A file's content tells its format.

    `source` may also be a `Sheet` that was loaded to see what kind it is. It is given new roles.
    """
    if not isinstance(encoding, str | None):
        template = "{option} must be a name, such as 'cp1252', not {value}"
        value = f"{encoding!r:.60}"
        raise InputError(Message("bad-encoding", template, option=option("encoding"), value=value))
    if isinstance(source, Sheet):
        return replace(source, roles=layout.roles(source.name, source.header))
    if isinstance(source, pd.DataFrame):
        table = read_frame("the DataFrame", source, layout, first_row=0)
        return replace(table, row_labels=source.index)
    file = fetch(source)
    if occurrences := read_occurrences(file.name, file.content):
        table = occurrences
    elif file.content.startswith(PARQUET_SIGNATURE):
        table = read_parquet(file.name, file.content, layout)
    elif file.content.startswith(WORKBOOK_SIGNATURES):
        table = read_workbook(file.name, file.content, layout, sheet)
    else:
        table = read_text(file.name, file.content, layout, encoding)
    table.sha256 = file.sha256
    return table
