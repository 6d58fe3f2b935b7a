"""The kernel of Panjer's recursion, on plain arrays: k g(k) = Σ weights[j] g(k - j).

`paper.textbook.panjer` is the plain loop, which takes n² operations. Here the same sums are formed in
another order, and take n log² n:

- A short run of k, called a *leaf*, is one triangular solve.
- Once a block of g is known, its share of all later sums is one convolution. Blocks nest, each within
  a larger one.
"""

from typing import NamedTuple

import numpy as np
import scipy

from .arrays import Floats

# The length of a leaf. It was found by trial, as was the next number.
LEAF_LENGTH = 256
# A block holds so many blocks of the next size down.
BLOCKS_PER_BLOCK = 8
# g may grow by exp(300) within a leaf, and still not overflow.
LOG_GROWTH_IN_LEAF = 300
# g is rescaled once it passes this.
RESCALE_ABOVE = 1e100


def log_panjer(weights: Floats, length: int, direct: bool) -> Floats:
    """log g(k) for k below `length`, where k g(k) = Σ weights[j] g(k - j) and g(0) = 1.

    If `direct`, no FFT is used. That is slower, but every g(k) then has full relative accuracy.

    >>> np.exp(log_panjer(np.array([0.0, 2.0]), 4, direct=True)).round(4).tolist()
    [1.0, 2.0, 2.0, 1.3333]
    """
    return _BlockSolver(weights, np.ones(1), length, direct, divide_by_k=True).solve()


def log_renewal(weights: Floats, source: Floats, length: int, direct: bool) -> Floats:
    """The same for the renewal equation g(k) = source[k] + Σ weights[j] g(k - j)."""
    return _BlockSolver(weights, source[:length], length, direct, divide_by_k=False).solve()


class _KnownBlock(NamedTuple):
    """The spectrum of a finished block of g, and the log of the unit that g then had."""

    spectrum: np.ndarray
    log_unit: float


class _BlockSolver:
    """Solves either equation, given the first terms of each sum in `start`."""

    def __init__(
        self, weights: Floats, start: Floats, length: int, direct: bool, divide_by_k: bool
    ) -> None:
        self.weights = weights
        self.length = length
        self.direct = direct
        self.divide_by_k = divide_by_k
        # Before g(k) is known, its place holds the part of its sum that has been formed so far.
        self.g = np.zeros(length)
        self.g[: len(start)] = start
        self.log_unit = 0.0
        self.log_g = np.empty(length)

        # g can grow by exp(events), so with many events it is rescaled, and leaves are short.
        events = float(np.sum(weights[1:] / np.arange(1, len(weights))))
        self.rescales = events > LOG_GROWTH_IN_LEAF
        self.leaf = (
            max(1, int(LOG_GROWTH_IN_LEAF / np.log(events))) if self.rescales else LEAF_LENGTH
        )

        # Every leaf has the same lower triangular matrix, but for its diagonal.
        column = np.zeros(self.leaf)
        column[: len(weights)] = weights[: self.leaf]
        self.matrix = np.asfortranarray(scipy.linalg.toeplitz(-column, np.zeros(self.leaf)))
        self.diagonal = self.matrix.reshape(-1, order="F")[:: self.leaf + 1]
        self.offsets = np.arange(self.leaf, dtype=float)
        # For each size of block, the spectra of the weights at a lag of 1, 2, ... blocks.
        self.weight_spectra: dict[int, np.ndarray] = {}

    def solve(self) -> Floats:
        block = self.leaf
        while block * BLOCKS_PER_BLOCK < self.length:
            block *= BLOCKS_PER_BLOCK
        self._solve_range(0, self.length, block)
        return self.log_g

    def _solve_range(self, start: int, stop: int, block: int) -> None:
        """Find g on [start, stop), block by block. The g before `start` have already been added in."""
        by_fft = not self.direct and block >= LEAF_LENGTH
        known: list[_KnownBlock] = []
        for first in range(start, stop, block):
            end = min(first + block, stop)
            if first > start and by_fft:
                spectrum = scipy.fft.rfft(self.g[first - block : first], 2 * block)
                known.append(_KnownBlock(spectrum, self.log_unit))
                self.g[first:end] += self._sums_by_fft(known, block)[block : block + end - first]
            elif first > start and len(self.weights) > 1:
                self._add_sums_directly(start, first, end)
            if block == self.leaf:
                self._solve_leaf(first, end)
            else:
                self._solve_range(first, end, block // BLOCKS_PER_BLOCK)

    def _add_sums_directly(self, start: int, first: int, end: int) -> None:
        """Add the share of the g on [start, first) to the sums on [first, end)."""
        longest_lag = len(self.weights) - 1
        earliest = max(start, first - longest_lag)
        kernel = self.weights[1 : end - earliest]
        end = min(end, first + longest_lag)
        kernel = np.append(kernel, np.zeros(end - earliest - 1 - len(kernel)))
        self.g[first:end] += np.convolve(kernel, self.g[earliest:first], "valid")

    def _sums_by_fft(self, known: list[_KnownBlock], block: int) -> Floats:
        """What the blocks found so far add to the sums of the next, in the second half of the result."""
        spectra = self._spectra_for(block)
        del known[: -len(spectra)]  # These are too far back to have any weight.
        total = np.zeros(block + 1, complex)
        for kernel, (spectrum, log_unit) in zip(spectra, known[::-1], strict=False):
            product = kernel * spectrum
            total += product * np.exp(log_unit - self.log_unit) if self.rescales else product
        return np.asarray(scipy.fft.irfft(total, overwrite_x=True))

    def _spectra_for(self, block: int) -> np.ndarray:
        if block not in self.weight_spectra:
            lags_with_weight = (len(self.weights) - 1) // block + 1
            lags = min(BLOCKS_PER_BLOCK - 1, (self.length - 1) // block, lags_with_weight)
            spectra = np.empty((lags, block + 1), complex)
            for lag in range(lags):
                spectra[lag] = scipy.fft.rfft(
                    self.weights[lag * block : (lag + 2) * block], 2 * block
                )
            self.weight_spectra[block] = spectra
        return self.weight_spectra[block]

    def _solve_leaf(self, first: int, end: int) -> None:
        self.diagonal[:] = np.maximum(self.offsets + first, 1) if self.divide_by_k else 1
        size = end - first
        matrix = self.matrix if size == self.leaf else self.matrix[:size, :size]
        values = scipy.linalg.blas.dtrsv(matrix, self.g[first:end], lower=1)
        self.g[first:end] = values
        self.log_g[first:end] = np.log(np.maximum(values, 0)) + self.log_unit
        if self.rescales and (largest := values.max()) > RESCALE_ABOVE:
            self.g /= largest
            self.log_unit += np.log(largest)
