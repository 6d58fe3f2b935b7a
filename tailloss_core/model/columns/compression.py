"""Rounding a table's losses and merging the rows that then agree: the paper's section 6.1."""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats, Ints
from ..amounts import in_steps, rounded
from ..severity.beta import admits_beta
from .rows import Rows

# A unit of rounding is a power of ten up to this, so that it cannot overflow.
LARGEST_DECIMAL_PLACES = 300
# From this many units on, a float has no fractional digits and so is already rounded.
ALREADY_WHOLE = 2**52


class Compressed(NamedTuple):
    """The merged rows, and for each the first of the old rows that went into it."""

    rate: Floats
    loss: Floats
    exposure: Floats
    first_rows: Ints


def compress_rows(rows: Rows, group_numbers: Ints, decimals: int, up: bool) -> Compressed:
    """Round the losses up or to the nearest, drop those that cost nothing, and merge the rest."""
    loss = _rounded_losses(rows.loss, decimals, up)
    # A Beta is stretched with its mean: always when rounding up, so that no loss can shrink, and
    # otherwise only if it would no longer exist.
    stretch = np.isfinite(rows.exposure) & (loss > 0)
    if not up:
        stretch &= ~admits_beta(loss, rows.cv, rows.exposure)
    exposure = np.where(stretch, np.maximum(rows.exposure * loss / rows.loss, loss), rows.exposure)

    keys = np.array([loss, rows.cv, rows.cap, rows.floor, exposure, group_numbers])
    order = np.lexsort(keys[::-1])
    order = order[((loss > 0) | (rows.floor > 0))[order]]
    keys = keys[:, order]
    starts_a_row = np.ones(len(order), bool)
    starts_a_row[1:] = (keys[:, 1:] != keys[:, :-1]).any(axis=0)
    rate = np.add.reduceat(rows.rate[order], np.flatnonzero(starts_a_row))
    first_rows = order[starts_a_row]
    return Compressed(rate, loss[first_rows], exposure[first_rows], first_rows)


def _rounded_losses(loss: Floats, decimals: int, up: bool) -> Floats:
    # A positive power of ten is exact where its reciprocal is not, so only that is used.
    power = 10.0 ** min(abs(decimals), LARGEST_DECIMAL_PLACES)
    in_units = loss * power if decimals > 0 else loss / power
    units = np.ceil(in_steps(in_units, 1)) if up else rounded(in_units, 1)
    return np.where(
        in_units < ALREADY_WHOLE, units / power if decimals > 0 else units * power, loss
    )
