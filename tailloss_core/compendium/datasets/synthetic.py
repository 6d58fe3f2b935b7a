"""A synthetic stand-in for the hurricane table, for a machine that cannot get the real one.

It has ten bands of loss. Their row counts are the real table's, and their rates were fitted by
least squares to its total rate and to its Moment bound in the paper's four scenarios.
"""

import hashlib

import numpy as np

from ...model.table import ELT

SEED = 2015
EDGES = (1, 1e3, 1e4, 1e5, 3e5, 1e6, 2e6, 4e6, 8e6, 14e6, 17.75e6)
ROWS = (698, 2779, 5264, 5019, 7359, 5005, 3479, 1425, 847, 185)
RATES = (0.7209, 0.6855, 0.9911, 0.9534, 1.627, 1.159, 0.4964, 0.1769, 0.06269, 0.02098)


def checksum() -> str:
    """SHA-256 of the table's rows, to ten digits so that it holds on any processor."""
    rows = synthetic_hurricanes().to_frame().to_csv(float_format="%.10g", lineterminator="\n")
    return hashlib.sha256(rows.encode()).hexdigest()


def synthetic_hurricanes() -> ELT:
    """32,060 invented events that behave, in total, much like the US hurricanes."""
    rng = np.random.default_rng(SEED)
    rates, losses = [], []
    for low, high, rows, total in zip(EDGES[:-1], EDGES[1:], ROWS, RATES, strict=True):
        place = (np.arange(rows) + rng.random(rows)) / rows
        weight = 20 ** rng.random(rows)
        # Whole dollars, evenly spread in log, but never two the same.
        spread = np.floor((low + rows) * (high / (low + rows)) ** place) - rows
        losses.append(spread + np.arange(rows))
        rates.append(total * weight / weight.sum())
    return ELT(np.concatenate(rates), np.concatenate(losses))
