"""A synthetic table in place of the hurricanes, for a machine that cannot get the real one.

It has ten bands of loss. Their row counts are the real table's, and their rates were fitted by
least squares to its total rate and to its Moment bound in the paper's four scenarios.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from ...model.table import ELT


class Band(NamedTuple):
    """The events whose losses are from `low` to `high` dollars, and their total annual rate."""

    low: float
    high: float
    rows: int
    rate: float


# The table is drawn with this seed, so it is the same on every machine.
SEED = 2015
# The largest rate within a band is up to this many times the smallest.
RATE_SPREAD = 20
BANDS = (
    Band(1, 1e3, rows=698, rate=0.7209),
    Band(1e3, 1e4, rows=2779, rate=0.6855),
    Band(1e4, 1e5, rows=5264, rate=0.9911),
    Band(1e5, 3e5, rows=5019, rate=0.9534),
    Band(3e5, 1e6, rows=7359, rate=1.627),
    Band(1e6, 2e6, rows=5005, rate=1.159),
    Band(2e6, 4e6, rows=3479, rate=0.4964),
    Band(4e6, 8e6, rows=1425, rate=0.1769),
    Band(8e6, 14e6, rows=847, rate=0.06269),
    Band(14e6, 17.75e6, rows=185, rate=0.02098),
)


def checksum() -> str:
    """SHA-256 of the table's rows, to ten digits so that it holds on any processor."""
    rows = synthetic_hurricanes().to_frame().to_csv(float_format="%.10g", lineterminator="\n")
    return hashlib.sha256(rows.encode()).hexdigest()


def synthetic_hurricanes() -> ELT:
    """32,060 invented events that behave, in total, much like the US hurricanes."""
    rng = np.random.default_rng(SEED)
    rates = []
    losses = []
    for low, high, rows, total_rate in BANDS:
        # One event falls at random within each of `rows` equal parts of the band.
        place = (np.arange(rows) + rng.random(rows)) / rows
        weight = RATE_SPREAD ** rng.random(rows)
        # The losses are whole dollars, evenly spread in log. Adding the row keeps any two apart.
        spread = np.floor((low + rows) * (high / (low + rows)) ** place) - rows
        losses.append(spread + np.arange(rows))
        rates.append(total_rate * weight / weight.sum())
    return ELT(np.concatenate(rates), np.concatenate(losses))
