"""Panjer's recursion for a compound Poisson total: k g(k) = Σ j r(j) g(k - j).

r(j) is the expected number of losses of j steps, and g(k) = Pr(S = k). `textbook.panjer` is the
plain loop. Here the same sums are formed in another order: a short run of k is one triangular
solve, and once a block of g is known its share of all later sums is one convolution. That takes
n log² n operations rather than n².
"""

from __future__ import annotations

import numpy as np
import scipy

from ..model.numerics import Floats, Ints, batches, log_expm1, log_minus, log_sum
from ._lattice import Lattice

LEAF, FAN = 256, 8
DIRECT = 2**13  # up to this length no FFT is used, and every g(k) has full relative accuracy
TOLERANCE = 1e-7


def recursion(log_tail: Floats, index: Ints) -> tuple[Floats, Floats]:
    """log Pr(S ≥ index) for increasing indices, and an estimate of its relative error."""
    logs, errors = np.zeros(len(index)), np.full(len(index), np.inf)
    pending = np.ones(len(index), bool)
    while pending.any():
        rows = np.flatnonzero(pending)
        lattice = Lattice(log_tail, int(index[rows[-1]]))
        logs[rows], errors[rows] = _tail(lattice, index[rows], direct=False)
        if errors[rows[-1]] > TOLERANCE and lattice.top <= 2**16:
            logs[rows], errors[rows] = _tail(lattice, index[rows], direct=True)
        pending[rows] = (errors[rows] > TOLERANCE) & (2 * index[rows] <= lattice.top)
    return logs, errors


def _tail(lattice: Lattice, index: Ints, direct: bool) -> tuple[Floats, Floats]:
    if not len(lattice.log_tail):
        return lattice.with_large(np.full(len(index), -np.inf)), np.zeros(len(index))
    events = np.exp(lattice.log_tail[0])
    log_bound = lattice.log_bound(index[-1:])[0]
    floor = 2e-16 * (8 + events)  # the absolute error of 1 - cdf
    if not direct and np.log(floor) - log_bound < np.log(TOLERANCE) - 5:
        tilt, length = 0.0, lattice.top
    else:
        # Sum the tail itself, out to where Chernoff's bound says that the rest cannot matter.
        # Tilting keeps the FFT's errors small beside the values near the top.
        tilts, logs = lattice.tilts
        tilt, rising = max(lattice.saddle(), 0.0), tilts > 0
        allowed = log_bound - (90 if direct else 45 if lattice.top < 2**18 else 25)
        reach = ((logs + log_expm1(tilts) - allowed) / tilts)[rising].min()
        length = int(np.clip(reach + 1, lattice.top + 1, 100 * lattice.top + 1000))
    direct = direct or length <= DIRECT
    size = np.arange(1, len(lattice.log_tail) + 1, dtype=float)
    log_rate = log_minus(lattice.log_tail, np.append(lattice.log_tail[1:], -np.inf))
    weights = np.append(0.0, size * np.exp(log_rate + tilt * size))
    del size, log_rate
    log_g = _Solver(weights, length, direct).solve()

    # The mass between neighbouring thresholds, and the largest tilted value so far.
    edges = np.concatenate([[0], index, [length]])
    masses, peaks = np.full((2, len(edges) - 1), -np.inf)
    for i, (a, b) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        for part in batches(b - a, 1):
            piece = log_g[a:b][part]
            k = a + part.start + np.arange(len(piece))
            masses[i] = np.logaddexp(masses[i], log_sum(piece - tilt * k) - events)
            peaks[i] = max(peaks[i], piece.max() - events)
    logs = log_minus(0.0, np.logaddexp.accumulate(masses)[:-1])
    log_error = np.full(len(index), np.log(floor))
    lost = 0.0
    if length > lattice.top:
        lost = abs(np.expm1(log_sum(masses)))  # a check on the whole run: the masses sum to 1
        summed = np.logaddexp.accumulate(masses[::-1])[::-1][1:]
        noise = np.maximum.accumulate(peaks)[:-1] - tilt * index + np.log(1e-15 * np.sqrt(length))
        other = np.logaddexp(lattice.log_bound(np.array([length])), -np.inf if direct else noise)
        logs, log_error = np.where(other < log_error, summed, logs), np.minimum(other, log_error)
    logs = lattice.with_large(logs)
    return logs, np.exp(log_error - logs) + lost


class _Solver:
    """k g(k) = Σ weights[j] g(k - j) with g(0) = 1, for k below `length`."""

    def __init__(self, weights: Floats, length: int, direct: bool) -> None:
        self.weights, self.length, self.direct = weights, length, direct
        # Before g(k) is known, its place holds the part of its sum that has been formed so far.
        self.g = np.zeros(length)
        self.g[0] = 1.0
        self.log_g, self.log_scale = np.empty(length), 0.0
        # g can grow by exp(events), so with many events it is rescaled, and leaves are short.
        events = float(np.sum(weights[1:] / np.arange(1, len(weights))))
        self.rescales = events > 300
        self.leaf = max(1, int(300 / np.log(events))) if self.rescales else LEAF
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
        by_fft = not self.direct and block >= LEAF and len(self.weights) > 64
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
        np.add(self.offsets, a, out=self.diagonal)
        self.diagonal[0] = a or 1
        matrix = self.matrix if b - a == self.leaf else self.matrix[: b - a, : b - a]
        values = self.g[a:b] = scipy.linalg.blas.dtrsv(matrix, self.g[a:b], lower=1)
        self.log_g[a:b] = np.log(np.maximum(values, 0)) + self.log_scale
        if self.rescales and (largest := values.max()) > 1e100:
            self.g /= largest
            self.log_scale += np.log(largest)
