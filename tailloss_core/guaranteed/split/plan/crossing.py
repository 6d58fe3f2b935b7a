"""The search for the amount at which r, the expected number of larger losses, falls through 1."""

import numpy as np

from ....numerics.interval import Interval
from ....numerics.logarithms import LOG_NEGLIGIBLE
from ...compound_model import CompoundModel
from ..proof.parts import CROSSING_X_RTOL

# The search zooms in with each of these accuracies. The first spans many decades, and can be rough.
CROSSING_ZOOM_RTOLS = (0.01, CROSSING_X_RTOL, CROSSING_X_RTOL)
# Each zoom looks at so many amounts.
AMOUNTS_PER_ZOOM = 200
# The search starts from this share of the largest threshold.
SMALLEST_CROSSING_SHARE = 1e-9
# The crossing is then widened by this share. The proof finds its own bounds on r, which may be a
# little looser than the search's, and they must still show r on each side of 1.
CROSSING_MARGIN = 4 * CROSSING_X_RTOL


def find_crossing(losses: CompoundModel, largest_threshold: float) -> Interval | None:
    """Two close amounts with r above 1 at the first and below 1 at the second, if there are any."""
    searched = Interval(SMALLEST_CROSSING_SHARE * largest_threshold, largest_threshold)
    for x_rtol in CROSSING_ZOOM_RTOLS:
        x = np.geomspace(searched.lower, searched.upper, AMOUNTS_PER_ZOOM)
        log_rates = losses.exceedance_rate_bounds(x, x_rtol, LOG_NEGLIGIBLE)
        if not log_rates.lower[0] > 0 > log_rates.upper[-1]:
            return None
        last_above = np.flatnonzero(log_rates.lower > 0)[-1]
        first_below = np.flatnonzero(log_rates.upper < 0)[0]
        searched = Interval(x[max(last_above - 1, 0)], x[min(first_below + 1, len(x) - 1)])
    return Interval(x[last_above], x[first_below]).widened(CROSSING_MARGIN)
