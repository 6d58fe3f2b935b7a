"""Oasis's occurrence.bin: two 32-bit integers, and then a record for each occurrence."""

import struct

import numpy as np
import pandas as pd

from ...model.messages import InputError, Message
from .sheet import Sheet
from .source import check_size

# The file starts with its date options and its number of periods.
OCCURRENCE_HEADER = struct.Struct("<2i")
# The date options are two bits.
DATE_OPTIONS = range(4)
# This bit of the options makes each date 64 bits long, to hold its minutes.
DATE_HAS_MINUTES = 2


def read_occurrences(name: str, content: bytes) -> Sheet | None:
    """The occurrences, with the number of periods; None for a file of another format."""
    if len(content) < OCCURRENCE_HEADER.size:
        return None
    date_options, periods = OCCURRENCE_HEADER.unpack_from(content)
    if date_options not in DATE_OPTIONS or periods < 1:
        return None
    date = "<i8" if date_options & DATE_HAS_MINUTES else "<i4"
    record = np.dtype([("event_id", "<i4"), ("period_no", "<i4"), ("occ_date_id", date)])
    if (len(content) - OCCURRENCE_HEADER.size) % record.itemsize:
        template = "{source} starts like Oasis's occurrence.bin, but ends within a record"
        raise InputError(Message("damaged-file", template, source=name))
    frame = pd.DataFrame(np.frombuffer(content, record, offset=OCCURRENCE_HEADER.size))
    if not frame["period_no"].between(1, periods).all():
        template = "{source} starts like Oasis's occurrence.bin, but has periods outside its 1 to {periods:,}"
        raise InputError(Message("damaged-file", template, source=name, periods=periods))
    check_size(name, rows=len(frame))
    cells = frame.set_axis(range(len(frame.columns)), axis=1).set_axis(range(1, len(frame) + 1))
    return Sheet(name, list(frame.columns), cells, roles={"id": 0, "period": 1}, periods=periods)
