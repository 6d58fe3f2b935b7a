"""One frozen law of SciPy's, as a survival function with limits on its error, and its integrals.

Nothing is known of the law in advance, so it is probed. Some of SciPy's survival functions are
1 - cdf, which is all rounding below 1e-16. Limits allow for that, and integrals use the density.
"""

import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ..checks import InputError
from ..numerics import BLUR, Floats, Pair, log_minus, log_sum, quiet
from ..quadrature import Rule, adapted

ACCURACY = 1e-9  # assumed of a survival function, beside its value
# Its absolute error is UNDERFLOW if it is seen to fall below RESOLVED, and else ROUNDING at least.
UNDERFLOW, RESOLVED, ROUNDING = 1e-300, 1e-25, 1e-15
CLEAR = 1e10  # times that error: under this, an integral takes the tail from the density
PER_E, ZOOMS = 4, 12  # probes for each factor of e; and zooms, each 32-fold, on where they end
# The tail's far end is where x, or minus the log density, reaches these. A density that underflows
# is followed to SHALLOW only.
FURTHEST, DEEPEST, SHALLOW = 1e250, 1e9, 600
MARGIN = 1e-6  # a moment exists if the tail's index at the far end is this much above its order
SHORT_OF_POLE = 1e-3  # of the exponential rate at the far end: the MGF is used up to this far below
FLAT = 40  # so far in log x under the median, or under a band's end, nothing adds to an integral


class Survival:
    """Pr(Z > x) for a law on [`start`, `end`]."""

    @quiet
    def __init__(self, law: Any) -> None:
        if isinstance(law, scipy.stats.rv_continuous):
            if law.numargs:
                raise InputError(f"must be frozen with its parameters, as in {law.name}(2)")
            law = law()
        if not isinstance(getattr(law, "dist", None), scipy.stats.rv_continuous):
            raise InputError(f"must be a frozen continuous law from scipy.stats, not {law!r:.60}")
        self.law, support = law, np.array(law.support(), float)
        if support.ndim > 1:
            raise InputError("has arrays for parameters: give each event a law of its own")
        self.start, self.end = map(float, support)
        if self.start < 0:
            raise InputError(f"can be negative: {law.dist.name} starts at {self.start:g}")
        self.median = float(self._call("median"))
        if not (self.start >= 0 and 1 / FURTHEST < self.median < FURTHEST):
            raise InputError(f"has parameters that leave {law.dist.name} without a usable median")
        self.last, self.noise = self._probe()

    def _call(self, name: str, *arguments: Any) -> Floats:
        with warnings.catch_warnings():  # far out in a tail, SciPy's own overflow is expected
            warnings.simplefilter("ignore")
            return np.asarray(getattr(self.law, name)(*arguments), float)

    def _outwards(self) -> Floats:
        count = int(PER_E * (np.log(FURTHEST) - np.log(self.median))) + 2
        return np.geomspace(self.median, FURTHEST, count)

    def _probe(self) -> tuple[float, float]:
        """The last x down to which the survival function keeps falling, and its absolute error."""
        x, last, least = self._outwards(), self.median, 1.0
        for _ in range(ZOOMS):
            for point, value in self._falling(x, least):
                last, least = point, value
            if least < RESOLVED or last == x[-1]:
                break
            x = np.linspace(last, x[np.searchsorted(x, last, "right")], 33)
        if least < RESOLVED:
            return np.inf, UNDERFLOW
        return (np.inf, ROUNDING) if self.end < np.inf else (last, max(ROUNDING, 2 * least))

    def _falling(self, x: Floats, before: float) -> Any:
        """Each point with its value, until that is 0, rises, or is RESOLVED. A few are asked at once."""
        for part in np.split(x, range(64, len(x), 64)):
            for point, value in zip(part, self._call("sf", part), strict=True):
                if not 0 < value <= before * (1 + ACCURACY) or before < RESOLVED:
                    return
                yield float(point), (before := float(value))

    def log_limit(self, x: Floats, side: int) -> Floats:
        """A lower (-1) or an upper (+1) limit on log Pr(Z > x), even if x is off by its rounding."""
        x = x * (1 - side * BLUR)
        values = self._call("sf", np.minimum(x, self.last)) * (1 + side * ACCURACY)
        values = np.where(np.isnan(values), side, values + side * self.noise).clip(0, 1)
        values[x <= self.start] = 1
        values[x >= (min(self.end, self.last) if side < 0 else self.end)] = 0
        return np.log(values)

    def log_above(self, x: Any) -> Floats:
        """log Pr(Z > x), to all its digits however far out."""
        x = np.array(x, float)
        values = np.array(self._call("sf", np.minimum(x, self.last)))
        logs = np.array(np.log(np.fmax(values, 0)))
        if self.end == np.inf and (faint := ~(values > CLEAR * self.noise) & (x < np.inf)).any():
            most = np.log(np.fmax(values[faint], 0) + self.noise)
            least = np.where(
                x[faint] < self.last, log_minus(logs[faint], np.log(self.noise)), -np.inf
            )
            logs[faint] = np.fmin(np.fmax(self._from_density(x[faint]), least), most)
        return np.where(x < self.end, logs, -np.inf)

    def _log_density(self, u: Any) -> Floats:
        """The log density of log Z."""
        return np.asarray(self._call("logpdf", np.exp(u)) + u)

    def _from_density(self, x: Floats) -> Floats:
        """The log of a far tail, which in log x is nearly an exponential: by Laguerre's rule."""
        u, (nodes, weights), h = np.log(x), np.polynomial.laguerre.laggauss(24), 1e-5
        slope = (self._log_density(u - h) - self._log_density(u)) / h
        logs = np.fmax(self._log_density(u + nodes[:, None] / slope), -np.inf)
        logs = log_sum(logs + (np.log(weights) + nodes)[:, None], axis=0) - np.log(slope)
        return np.fmax(logs, -np.inf)

    @cached_property
    def far(self) -> tuple[float, float, float]:
        """The furthest x at which the tail can be read; there, its index and the MGF's pole.

        Beyond it the tail is taken to fall as it does there. An exponential rate that is still
        falling shows a fat tail, which has no MGF.
        """
        if self.end < np.inf:
            return self.end, np.inf, np.inf
        x = self._outwards()
        logs, unit = self._call("logpdf", x), np.log(self.median)
        deepest = -unit - logs[np.isfinite(logs)].min(initial=np.inf)
        underflows = deepest < 2 * SHALLOW and not np.isfinite(logs[-1])
        floor = -unit - (SHALLOW if underflows else DEEPEST)
        for _ in range(ZOOMS // 3):
            inside = int(np.flatnonzero(logs > floor).max(initial=0))
            x = np.linspace(x[inside], x[min(inside + 1, len(x) - 1)], 33)
            logs = self._call("logpdf", x)
        points = self.median + (x[0] - self.median) * np.array([0.25, 0.5, 1])
        logs = self._call("logpdf", points)
        index = -np.diff(logs)[1] / np.log(points[2] / points[1]) - 1
        nearer, further = -np.diff(logs) / np.diff(points)
        pole = further * (1 - SHORT_OF_POLE) if further > nearer * (1 - MARGIN) else 0.0
        return float(x[0]), float(np.nan_to_num(index)), float(pole)

    def rule(self, edges: Floats, log_weights: Callable[[Floats], Floats]) -> Rule:
        """A rule for the integrals of some weights times Pr(Z > x), between increasing `edges`."""
        first = edges[0] or min(self.median, edges[1]) * np.exp(-FLAT)
        inner = [x for x in (self.start, self.median, self.end) if first < x < edges[-1]]
        return adapted(self.log_above, np.union1d([first, *edges[1:]], inner), log_weights)

    def log_moments(self, k: Floats, floor: float, cap: float) -> Floats:
        """log E[X^k] for the loss between a floor and a cap: floor^k + ∫ k x^(k-1) Pr(Z > x) dx."""
        far, index, _ = self.far
        logs, floor, top = np.full(len(k), np.inf), max(floor, min(self.start, cap)), min(cap, far)
        exists = (k < index - MARGIN) | (cap < np.inf)
        k, top = k[exists], min(cap, self.end) if cap < np.inf else max(top, floor)
        found = k * np.log(floor)
        if floor < top and len(k):
            tried = np.unique(np.rint(np.geomspace(k[0], k[-1], 24)))[:, None]
            rule = self.rule(np.array([floor, top]), lambda x: (tried - 1) * np.log(x))
            integrals = rule.log_integrals(k - 1, np.log(rule.x))
            found = np.logaddexp(found, np.log(k) + integrals)
        if min(cap, self.end) == np.inf:
            found = np.logaddexp(found, self._log_beyond(top, k))
        logs[exists] = found
        return logs

    def _log_beyond(self, x: float, k: Any) -> Floats:
        """log ∫ k x^(k-1) Pr(Z > x) dx from a point at the far end on."""
        return np.asarray(k * np.log(x) + self.log_above(x) + np.log(k / (self.far[1] - k)))

    def log_areas(self, x: Floats, cap: float) -> Floats:
        """log ∫ Pr(Z > x) dx from each x to a cap."""
        far, index, _ = self.far
        endless = min(cap, self.end) == np.inf
        if endless and not index > 1 + MARGIN:
            return np.full(len(x), np.inf)
        top = max(far, x.max()) if endless else min(cap, self.end)
        edges, place = np.unique(np.append(np.minimum(x, top), top), return_inverse=True)
        areas = np.full(len(edges), self._log_beyond(top, 1) if endless else -np.inf)
        if len(edges) > 1:
            # Each area must be accurate beside itself, and the last is the smallest.
            starts = edges[[0, -2], None]
            rule = self.rule(edges, lambda x: np.where(x >= starts, 0.0, -np.inf))
            areas = np.logaddexp(areas, rule.log_onwards(edges))
        return np.asarray(areas[place[:-1]])

    @cached_property
    @quiet
    def mean_and_cv(self) -> Pair:
        first, second = self.log_moments(np.array([1.0, 2.0]), 0.0, np.inf)
        # A cv of 0 would mean a fixed loss, and one below about 1e-6 is lost in the difference.
        squared = np.maximum(np.expm1(second - 2 * first), 1e-24) if second < np.inf else np.inf
        return np.exp(first), np.sqrt(squared)


def survivals_of(distributions: Any, rows: int) -> NDArray[Any]:
    """One for each row. Rows that were given the same law share it."""
    if not isinstance(distributions, list | tuple) and np.ndim(distributions) == 0:
        distributions = [distributions] * rows
    if len(distributions) != rows:
        raise InputError(
            f"distributions has length {len(distributions)} but rate has length {rows}"
        )
    survivals, known = np.empty(rows, object), {}
    for row, law in enumerate(distributions):
        try:
            if id(law) not in known:
                known[id(law)] = law if isinstance(law, Survival) else Survival(law)
        except InputError as error:
            raise InputError(f"the distribution of row {row} {error}") from None
        survivals[row] = known[id(law)]
    return survivals
