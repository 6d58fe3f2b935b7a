"""Panjer's recursion for a compound Poisson total: k g(k) = Σ j r(j) g(k - j).

r(j) is the expected number of losses of j steps, and g(k) = Pr(S = k). `textbook.panjer` is the
plain loop. Here the same sums are formed in another order: a short run of k is one triangular
solve, and once a block of g is known its share of all later sums is one convolution. That takes
n log² n operations rather than n².

A clustered total is compound Poisson in its clusters, whose j r(j) come from a like recursion.
"""

import numpy as np
import scipy

from ..guaranteed.lattice.plan.tilts import Tilts
from ..guaranteed.lattice.proof.aggregate import LatticeAggregate
from ..guaranteed.lattice.proof.discretised import DiscretisedSeverity
from ..model.clusters import log_thinning
from ..numerics.arrays import Floats, Ints, Pair, batches
from ..numerics.logarithms import log_minus, log_sum
from ..numerics.rounding import EPS

LEAF, FAN = 256, 8  # the length of a triangular solve, and the blocks in a block: found by trial
DIRECT = 2**13  # up to this length no FFT is used, and every g(k) has full relative accuracy
MOST_DIRECT = 2**16  # up to this top that is still affordable, as a second try
TOLERANCE = 1e-7  # the relative error at which a threshold gets a second try
FFT_NOISE = 1e-15  # of a convolution, beside its largest value and the root of its length
# The log share of the answer that may lie beyond the end: in a second try, as a rule, and from a
# top of LONG on. The run is never more than about FURTHEST times the top.
BEYOND_DIRECT, BEYOND, BEYOND_LONG, LONG, FURTHEST = -90, -45, -25, 2**18, 100
GROWTH, RESCALE_AT = 300, 1e100  # g may grow by exp(GROWTH) in a leaf, and still not overflow
# A Poisson count falls this many standard deviations under its mean with a chance below 1e-347.
CERTAIN_SDS = 40


def recursion(tails: DiscretisedSeverity, index: Ints) -> Pair:
    """log Pr(S ≥ index) for increasing indices, and an estimate of its relative error."""
    logs, errors = np.zeros((2, len(index)))
    rows = np.arange(len(index))
    while len(rows):
        total = LatticeAggregate(tails, int(index[rows[-1]]))
        logs[rows], errors[rows] = _tail(total, index[rows], direct=False)
        if errors[rows[-1]] > TOLERANCE and total.top <= MOST_DIRECT:
            logs[rows], errors[rows] = _tail(total, index[rows], direct=True)
        rows = rows[(errors[rows] > TOLERANCE) & (2 * index[rows] <= total.top)]
    return logs, errors


def _tail(total: LatticeAggregate, index: Ints, direct: bool) -> Pair:
    """By 1 - cdf; or, where that has fewer digits, by summing the tail itself."""
    if total.empty:
        return total.with_large(np.full(len(index), -np.inf)), np.zeros(len(index))
    events, tilts = np.exp(total.small.log_clusters(0)), Tilts(total)
    # Each cluster is a step at least, so with far more of them than steps the top is certain. The
    # recursion would have to be rescaled at every step.
    if events - CERTAIN_SDS * np.sqrt(events) > total.top:
        return np.zeros(len(index)), np.zeros(len(index))
    log_error = np.log(EPS * (8 + events))  # of 1 - cdf
    tilt, length = _plan(tilts, log_error, direct)
    direct = direct or length <= DIRECT
    weights = np.zeros(1)
    for own in (_weights(*group, tilt, length, direct) for group in total.groups):
        weights, own = sorted((weights, own), key=len, reverse=True)
        weights[: len(own)] += own
    log_g = _Solver(weights, length, direct).solve()
    masses, peaks = _between(log_g, np.concatenate([[0], index, [length]]), tilt, events)
    logs, lost = log_minus(0.0, np.logaddexp.accumulate(masses)[:-1]), 0.0
    if length > total.top:
        lost = abs(np.expm1(log_sum(masses)))  # a check on the whole run: the masses sum to 1
        summed = np.logaddexp.accumulate(masses[::-1])[::-1][1:]
        noise = np.maximum.accumulate(peaks)[:-1] - tilt * index + np.log(FFT_NOISE * length**0.5)
        other = np.logaddexp(tilts.log_bound(np.array([length])), -np.inf if direct else noise)
        logs, log_error = np.where(other < log_error, summed, logs), np.minimum(other, log_error)
    logs = total.with_large(logs)
    return logs, np.exp(log_error - logs) + lost


def _plan(tilts: Tilts, log_error: float, direct: bool) -> tuple[float, int]:
    """The run's tilt, which keeps the FFT's errors small near the top, and its length."""
    top = tilts.total.top
    log_bound = tilts.log_bound(np.array([top]))
    if not direct and log_error < log_bound[0] + np.log(TOLERANCE) - 5:  # as the bound is loose
        return 0.0, top
    beyond = BEYOND_DIRECT if direct else BEYOND if top < LONG else BEYOND_LONG
    reach = tilts.distance(np.zeros(1, np.int64), 0, log_bound + beyond)[0]
    return max(tilts.saddle(), 0.0), int(np.clip(reach + 1, top + 1, FURTHEST * (top + 10)))


def _weights(log_tail: Floats, dispersion: float, tilt: float, length: int, direct: bool) -> Floats:
    """j r(j) exp(θj) for j = 0, 1, 2, ..., where r counts a group's clusters by their size."""
    size = np.arange(1.0, len(log_tail) + 1)
    log_rate = log_minus(log_tail, np.append(log_tail[1:], -np.inf))
    if not dispersion:
        return np.append(0.0, size * np.exp(log_rate + tilt * size))
    # A cluster is one loss, or a smaller cluster and one loss more.
    log_single = log_rate + tilt * size - log_thinning(log_tail[0], dispersion)
    unit = log_single.max()
    single = np.append(0.0, np.exp(log_single - unit))
    joining = single * (dispersion * np.exp(unit))
    solver = _Solver(joining, length, direct, single * np.arange(len(single)))
    return np.asarray(np.exp(solver.solve() + unit))


def _between(log_g: Floats, edges: Ints, tilt: float, events: float) -> Pair:
    """Between neighbouring edges: the log probability, and the largest log of a tilted one."""
    masses, peaks = np.full((2, len(edges) - 1), -np.inf)
    for i, (a, b) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        for part in batches(b - a, 1):
            piece = log_g[a:b][part]
            k = a + part.start + np.arange(len(piece))
            masses[i] = np.logaddexp(masses[i], log_sum(piece - tilt * k) - events)
            peaks[i] = max(peaks[i], piece.max() - events)
    return masses, peaks


class _Solver:
    """k g(k) = Σ weights[j] g(k - j) with g(0) = 1, for k below `length`.

    With a `source` it is g(k) = source[k] + Σ weights[j] g(k - j) instead.
    """

    def __init__(
        self, weights: Floats, length: int, direct: bool, source: Floats | None = None
    ) -> None:
        self.weights, self.length, self.direct = weights, length, direct
        # Before g(k) is known, its place holds the part of its sum that has been formed so far.
        self.g, self.divides = np.zeros(length), source is None
        start = np.ones(1) if source is None else source[:length]
        self.g[: len(start)] = start
        self.log_g, self.log_scale = np.empty(length), 0.0
        # g can grow by exp(events), so with many events it is rescaled, and leaves are short.
        events = float(np.sum(weights[1:] / np.arange(1, len(weights))))
        self.rescales = events > GROWTH
        self.leaf = max(1, int(GROWTH / np.log(events))) if self.rescales else LEAF
        column = np.zeros(self.leaf)
        column[: len(weights)] = weights[: self.leaf]
        self.matrix = np.asfortranarray(scipy.linalg.toeplitz(-column, np.zeros(self.leaf)))
        self.diagonal = self.matrix.reshape(-1, order="F")[:: self.leaf + 1]
        self.offsets = np.arange(self.leaf, dtype=float)
        self.spectra: dict[int, np.ndarray] = {}

    def solve(self) -> Floats:
        """log g."""
        block = self.leaf
        while block * FAN < self.length:
            block *= FAN
        self._solve(0, self.length, block)
        return self.log_g

    def _solve(self, start: int, stop: int, block: int) -> None:
        """Find g on [start, stop), block by block. Earlier g have already been added in."""
        g, starts = self.g, range(start, stop, block)
        by_fft = not self.direct and block >= LEAF
        known: list[tuple[np.ndarray, float]] = []
        for a in starts:
            b = min(a + block, stop)
            if a > start and by_fft:
                known.append((scipy.fft.rfft(g[a - block : a], 2 * block), self.log_scale))
                g[a:b] += self._share(known, block)[block : block + b - a]
            elif a > start and len(self.weights) > 1:
                first = max(start, a - len(self.weights) + 1)
                kernel = self.weights[1 : b - first]
                end = min(b, a + len(self.weights) - 1)
                kernel = np.append(kernel, np.zeros(end - first - 1 - len(kernel)))
                g[a:end] += np.convolve(kernel, g[first:a], "valid")
            if block == self.leaf:
                self._solve_leaf(a, b)
            else:
                self._solve(a, b, block // FAN)

    def _share(self, known: list[tuple[np.ndarray, float]], block: int) -> Floats:
        """What the blocks found so far add to the sums of the next."""
        if block not in self.spectra:
            reach = min(FAN - 1, (self.length - 1) // block, (len(self.weights) - 1) // block + 1)
            self.spectra[block] = np.empty((reach, block + 1), complex)
            for i in range(reach):
                self.spectra[block][i] = scipy.fft.rfft(
                    self.weights[i * block : (i + 2) * block], 2 * block
                )
        del known[: -len(self.spectra[block])]
        total = np.zeros(block + 1, complex)
        for kernel, (spectrum, log_scale) in zip(self.spectra[block], known[::-1], strict=False):
            product = kernel * spectrum
            total += product * np.exp(log_scale - self.log_scale) if self.rescales else product
        return np.asarray(scipy.fft.irfft(total, overwrite_x=True))

    def _solve_leaf(self, a: int, b: int) -> None:
        self.diagonal[:] = np.maximum(self.offsets + a, 1) if self.divides else 1
        matrix = self.matrix if b - a == self.leaf else self.matrix[: b - a, : b - a]
        values = self.g[a:b] = scipy.linalg.blas.dtrsv(matrix, self.g[a:b], lower=1)
        self.log_g[a:b] = np.log(np.maximum(values, 0)) + self.log_scale
        if self.rescales and (largest := values.max()) > RESCALE_AT:
            self.g /= largest
            self.log_scale += np.log(largest)
