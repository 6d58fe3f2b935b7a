"""The tail of a compound Poisson total by Panjer's recursion: k g(k) = Σ j λ(j) g(k - j).

λ(j) is the expected number of losses of j steps, and g(k) = Pr(S = k). The tail is 1 less the sum of
the g below the threshold. Where that leaves too few digits, we run on past the threshold and sum the
tail itself. The run is then tilted, so that the g near the threshold are the large ones.

A clustered total is compound Poisson in its clusters, whose j λ(j) come from a like recursion.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...guaranteed.lattice.plan.tilts import TiltSearch
from ...guaranteed.lattice.proof.aggregate import Group, LatticeAggregate
from ...guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ...model.clusters import log_thinning
from ...numerics.arrays import Floats, Ints, batches
from ...numerics.logarithms import log_minus, log_sum
from ...numerics.panjer import log_panjer, log_renewal
from ...numerics.rounding import EPS

# A run of up to this length uses no FFT, so that every g(k) has full relative accuracy.
ALWAYS_DIRECT_LENGTH = 2**13
# For a threshold of up to so many steps that is still affordable, as a second try.
LARGEST_DIRECT_TOP = 2**16
# A threshold whose relative error is above this gets that second try, or else a run of its own.
RECURSION_RTOL = 1e-7
# The error of a convolution by FFT, beside its largest value and the square root of its length.
CONVOLUTION_NOISE = 1e-15
# As a rule, this log share of the answer may lie beyond the end of the run.
LOG_SHARE_BEYOND = -45
# The same in a second try.
LOG_SHARE_BEYOND_DIRECT_RUN = -90
# The same for a threshold of `LONG_TOP` steps or more.
LOG_SHARE_BEYOND_LONG_RUN = -25
# From so many steps on, a run is long.
LONG_TOP = 2**18
# A run is never more than about this many times as long as the threshold.
LONGEST_RUN_IN_TOPS = 100
# Chernoff's bound is taken to be above the answer by at most this log factor.
LOG_CHERNOFF_LOOSENESS = 5
# A Poisson count falls this many standard deviations under its mean with a probability below 1e-347.
CERTAIN_SDS = 40


class TailEstimate(NamedTuple):
    """log Pr(S ≥ i) at some lattice points, and an estimate of each one's relative rounding error."""

    logs: Floats
    rounding_rtol: Floats


def tail_by_recursion(severity: DiscretisedSeverity, index: Ints) -> TailEstimate:
    """The tail at some increasing lattice points."""
    logs = np.zeros(len(index))
    errors = np.zeros(len(index))
    rows = np.arange(len(index))
    while len(rows):
        total = LatticeAggregate(severity, int(index[rows[-1]]))
        logs[rows], errors[rows] = _one_run(total, index[rows], direct=False)
        if errors[rows[-1]] > RECURSION_RTOL and total.top <= LARGEST_DIRECT_TOP:
            logs[rows], errors[rows] = _one_run(total, index[rows], direct=True)
        # The tilt suits the highest points. Those far below may do better with a run of their own.
        rows = rows[(errors[rows] > RECURSION_RTOL) & (2 * index[rows] <= total.top)]
    return TailEstimate(logs, errors)


def _one_run(total: LatticeAggregate, index: Ints, direct: bool) -> TailEstimate:
    """The tail as 1 - cdf, or by summing it, whichever has more digits at each point."""
    no_error = np.zeros(len(index))
    if total.empty:
        return TailEstimate(total.with_large_losses(np.full(len(index), -np.inf)), no_error)
    events = np.exp(total.small.log_clusters_above(0))
    # Each cluster is a step at least, so with far more of them than steps the top is certain. The
    # recursion would have to be rescaled at every step.
    if events - CERTAIN_SDS * np.sqrt(events) > total.top:
        return TailEstimate(np.zeros(len(index)), no_error)

    search = TiltSearch(total)
    log_error = np.log(EPS * (8 + events))  # This is the absolute error of 1 - cdf.
    tilt, length = _tilt_and_length(search, log_error, direct)
    direct = direct or length <= ALWAYS_DIRECT_LENGTH
    log_g = log_panjer(_weights(total.groups, tilt, length, direct), length, direct)
    log_masses, log_peaks = _between_edges(
        log_g, np.concatenate([[0], index, [length]]), tilt, events
    )
    logs = log_minus(0.0, np.logaddexp.accumulate(log_masses)[:-1])

    missing_mass = 0.0
    if length > total.top:
        missing_mass = abs(
            np.expm1(log_sum(log_masses))
        )  # This checks the run: they should sum to 1.
        summed = np.logaddexp.accumulate(log_masses[::-1])[::-1][1:]
        # That sum lacks what lies beyond the run, and has the noise of any FFT.
        log_sum_error = search.log_chernoff(np.array([length]))
        if not direct:
            log_noise = np.maximum.accumulate(log_peaks)[:-1] - tilt * index
            log_noise += np.log(CONVOLUTION_NOISE * length**0.5)
            log_sum_error = np.logaddexp(log_sum_error, log_noise)
        logs = np.where(log_sum_error < log_error, summed, logs)
        log_error = np.minimum(log_sum_error, log_error)
    logs = total.with_large_losses(logs)
    return TailEstimate(logs, np.exp(log_error - logs) + missing_mass)


def _tilt_and_length(search: TiltSearch, log_cdf_error: float, direct: bool) -> tuple[float, int]:
    """The run's tilt, which keeps the FFT's errors small near the top, and its length."""
    top = search.total.top
    log_bound = search.log_chernoff(np.array([top]))
    if (
        not direct
        and log_cdf_error < log_bound[0] + np.log(RECURSION_RTOL) - LOG_CHERNOFF_LOOSENESS
    ):
        return 0.0, top  # 1 - cdf has digits enough.
    if direct:
        log_share = LOG_SHARE_BEYOND_DIRECT_RUN
    else:
        log_share = LOG_SHARE_BEYOND if top < LONG_TOP else LOG_SHARE_BEYOND_LONG_RUN
    end = search.distance(np.zeros(1, np.int64), 0, log_bound + log_share)[0]
    length = int(np.clip(end + 1, top + 1, LONGEST_RUN_IN_TOPS * (top + 10)))
    return max(search.saddle_point(), 0.0), length


def _weights(groups: list[Group], tilt: float, length: int, direct: bool) -> Floats:
    """j λ(j) exp(θj) for j = 0, 1, 2, ..., summed over the groups."""
    total = np.zeros(1)
    for group in groups:
        own = _group_weights(group, tilt, length, direct)
        total, shorter = sorted((total, own), key=len, reverse=True)
        total[: len(shorter)] += shorter
    return total


def _group_weights(group: Group, tilt: float, length: int, direct: bool) -> Floats:
    """The same for one group, where λ counts its clusters by their size."""
    size = np.arange(1.0, len(group.log_rates) + 1)
    log_lambda = log_minus(group.log_rates, np.append(group.log_rates[1:], -np.inf))
    if not group.dispersion:
        return np.append(0.0, size * np.exp(log_lambda + tilt * size))
    # A cluster is a single loss, or a smaller cluster and one loss more. That is a renewal equation.
    log_single = log_lambda + tilt * size - log_thinning(group.log_rates[0], group.dispersion)
    log_unit = log_single.max()
    single = np.append(0.0, np.exp(log_single - log_unit))
    one_more = single * (group.dispersion * np.exp(log_unit))
    log_weights = log_renewal(one_more, single * np.arange(len(single)), length, direct)
    return np.asarray(np.exp(log_weights + log_unit))


def _between_edges(log_g: Floats, edges: Ints, tilt: float, events: float) -> tuple[Floats, Floats]:
    """Between each two edges: the log probability, and the largest log of a tilted probability.

    The run started from g(0) = 1, and the true g(0) is exp(-events).
    """
    log_masses = np.full(len(edges) - 1, -np.inf)
    log_peaks = np.full(len(edges) - 1, -np.inf)
    for i, (start, end) in enumerate(pairwise(edges)):
        for part in batches(end - start, 1):
            piece = log_g[start:end][part]
            k = start + part.start + np.arange(len(piece))
            log_masses[i] = np.logaddexp(log_masses[i], log_sum(piece - tilt * k) - events)
            log_peaks[i] = max(log_peaks[i], piece.max() - events)
    return log_masses, log_peaks
