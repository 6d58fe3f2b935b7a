"""Oasis's occurrence.bin: two 32-bit integers, and then a record for each occurrence."""

import struct

import numpy as np
import pandas as pd

from ...model.messages import InputError

HEADER = struct.Struct("<2i")  # the date options, and the number of periods
WITH_MINUTES = 2  # the bit of the options that makes each date 64 bits long


def unpack_occurrences(name: str, raw: bytes) -> tuple[pd.DataFrame, int] | None:
    """The occurrences and the number of periods; None for a file of another format."""
    if len(raw) < HEADER.size:
        return None
    options, periods = HEADER.unpack_from(raw)
    if options not in range(4) or periods < 1:
        return None
    date = "<i8" if options & WITH_MINUTES else "<i4"
    record = np.dtype([("event_id", "<i4"), ("period_no", "<i4"), ("occ_date_id", date)])
    if (len(raw) - HEADER.size) % record.itemsize:
        raise InputError(f"{name} starts like Oasis's occurrence.bin, but ends within a record")
    frame = pd.DataFrame(np.frombuffer(raw, record, offset=HEADER.size))
    if not frame["period_no"].between(1, periods).all():
        raise InputError(
            f"{name} starts like Oasis's occurrence.bin, but has periods outside its 1 to {periods:,}"
        )
    return frame, periods
