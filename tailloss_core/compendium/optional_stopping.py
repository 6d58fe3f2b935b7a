"""What it does to a simulation's verdict to look at it as it runs (section 4 of the paper)."""

import numpy as np
import scipy

from ..methods.jeffreys import jeffreys_interval


def chance_of_passing(truth: float, ruin_probability: float, batch: int, looks: int) -> float:
    """The chance that a simulation passes, if it may stop after any of its batches.

    It passes as soon as the 95% Jeffreys interval ends at or below `ruin_probability`. Each period
    is bad with probability `truth`, and there are `looks` batches of `batch` periods.

    Nothing is simulated. `running[x]` is the chance that a run has x bad periods so far and has not
    yet stopped, and each batch convolves it with a binomial distribution.
    """
    mean = truth * batch * looks
    # A count ten standard deviations above the final mean has a negligible probability.
    largest_count = min(batch * looks, int(mean + 10 * np.sqrt(mean) + 20))
    counts = np.arange(largest_count + 1)
    in_a_batch = scipy.stats.binom.pmf(counts, batch, truth)
    running = np.where(counts == 0, 1.0, 0.0)
    stopped = 0.0
    for periods in batch * np.arange(1, looks + 1):
        running = np.convolve(running, in_a_batch)[: len(counts)]
        # The interval ends above the observed share, so no larger count can pass.
        candidates = counts[counts <= ruin_probability * periods]
        _, upper = jeffreys_interval(candidates, int(periods))
        passing = candidates[upper <= ruin_probability]
        stopped += running[passing].sum()
        running[passing] = 0
    return float(stopped)
