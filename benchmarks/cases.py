"""The tables, thresholds and periods on which the benchmarks are run."""

from typing import NamedTuple

import numpy as np

import tailloss_core as tl
from tailloss_core.compendium.datasets.vendor import vendor_style
from tailloss_core.compendium.scenarios import PAPER, PAPER_THRESHOLD_COUNT
from tailloss_core.numerics.arrays import Floats


class Case(NamedTuple):
    """The task of finding Pr(S ≥ s) at each of some thresholds, for a period of so many years."""

    elt: tl.ELT
    s: Floats
    years: float


def thresholds(first: float, last: float) -> Floats:
    return np.linspace(first, last, PAPER_THRESHOLD_COUNT)


HURRICANES = tl.us_hurricanes()
# These are the paper's four scenarios.
PAPER_CASES = {
    name: Case(
        HURRICANES.replace(cv=settings.cv, cap=settings.cap),
        thresholds(0, settings.last_threshold),
        settings.years,
    )
    for name, settings in PAPER.items()
}
# The peers are also raced on a table like a vendor's, and on one with thousands of events a year.
CASES = PAPER_CASES | {
    "vendor": Case(vendor_style(HURRICANES), thresholds(0, 1e8), 1.0),
    "large_rate": Case(
        HURRICANES.replace(rate=1000 * HURRICANES.rate), thresholds(5.8e9, 7e9), 1.0
    ),
}
