"""The tables, thresholds and periods on which the benchmarks are run."""

from typing import NamedTuple

import numpy as np

import tailloss_core as tl
from tailloss_core.compendium.scenarios import PAPER, PAPER_THRESHOLD_COUNT
from tailloss_core.numerics.arrays import Floats


class Case(NamedTuple):
    """The task of finding Pr(S ≥ s) at each of some thresholds, for a period of so many years."""

    elt: tl.ELT
    s: Floats
    years: float


def vendor_style(elt: tl.ELT) -> tl.ELT:
    """The same rates and means, with a Beta of its own for each event."""
    rng = np.random.default_rng(1)
    exposure_over_loss = 10 ** rng.uniform(1, 3.5, len(elt))
    # No Beta has a cv as large as the square root of one less than that ratio.
    largest_cv = 0.9 * np.sqrt(exposure_over_loss - 1)
    cv = np.minimum(10 ** rng.uniform(-0.5, 0.7, len(elt)), largest_cv)
    return elt.replace(cv=cv, exposure=elt.loss * exposure_over_loss)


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
