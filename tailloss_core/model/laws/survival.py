"""One frozen law of SciPy's, as a survival function with limits on its error, and its integrals."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from ..checks import InputError
from ..numerics import BLUR, Floats, Pair, log_expm1, log_minus, log_sum, quiet
from ..quadrature import Rule, adapted
from .probe import ACCURACY, MARGIN, SHORT_OF_POLE, Probe

FLAT = (
    40  # so far in log x under a typical loss, or under a band's end, nothing adds to an integral
)


class Survival(Probe):
    """Pr(Z > x), for a law that has been probed."""

    def _up_to_last(self, x: Floats) -> Floats:
        """The survival function, which is asked only once for all the points beyond the `last`."""
        inside = x < self.last
        found = self.call("sf", np.append(x[inside], self.last))
        values = np.full(x.shape, found[-1])
        values[inside] = found[:-1]
        return values

    def log_limit(self, x: Floats, side: int) -> Floats:
        """A lower (-1) or an upper (+1) limit on log Pr(Z > x), even if x is off by its rounding."""
        x = x * (1 - side * BLUR)
        values = self._up_to_last(x) * (1 + side * ACCURACY)
        values = np.where(np.isnan(values), side, values + side * self.noise).clip(0, 1)
        values[x <= self.start] = 1
        values[x >= (self.last if side < 0 else self.end)] = 0
        return np.log(values)

    def log_above(self, x: Any) -> Floats:
        """log Pr(Z > x), to all its digits however far out."""
        x = np.array(x, float)
        logs = np.array(np.log(np.fmax(self._up_to_last(x), 0)))
        if (faint := (x > self.edge) & (x < self.end)).any():
            most, x_faint = np.logaddexp(logs[faint], np.log(self.noise)), x[faint]
            least = np.where(
                x_faint < self.last, log_minus(logs[faint], np.log(self.noise)), -np.inf
            )
            within = np.minimum(x_faint, self.far)
            tail = self.from_density(within) if self.by_density else np.log(self.call("sf", within))
            tail -= self.index * (np.log(x_faint) - np.log(within))
            logs[faint] = np.fmin(np.fmax(tail, least), most)
        return np.where(x < self.end, logs, -np.inf)

    def rule(self, edges: Floats, log_weights: Callable[[Floats], Floats]) -> Rule:
        """A rule for the integrals of some weights times Pr(Z > x), between increasing `edges`."""
        first = edges[0] or min(self.typical, edges[1]) * np.exp(-FLAT)
        inner = [
            x for x in (self.start, self.typical, self.edge, self.end) if first < x < edges[-1]
        ]
        edges = np.union1d([first, *edges[1:]], inner)
        return adapted(self.log_above, edges, log_weights, f"the survival function of {self.name}")

    def log_moments(self, k: Floats, floor: float, cap: float) -> Floats:
        """log E[X^k] for the loss between a floor and a cap: floor^k + ∫ k x^(k-1) Pr(Z > x) dx."""
        far, index = self.far, self.index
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
        return np.asarray(k * np.log(x) + self.log_above(x) + np.log(k / (self.index - k)))

    def log_areas(self, x: Floats, cap: float) -> Floats:
        """log ∫ Pr(Z > x) dx from each x to a cap."""
        far, index = self.far, self.index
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

    def log_mgf(self, floor: float, cap: float, v_max: float) -> Callable[[Floats], Floats]:
        """v ↦ log(E[exp(vX)] - 1), which is exp(v floor) - 1 + ∫ v exp(vx) Pr(Z > x) dx."""
        endless = min(cap, self.end) == np.inf
        top = max(self.far, 2 * floor) if endless else min(cap, self.end)
        if top <= floor:
            return lambda v: log_expm1(v * floor)
        tried = v_max * np.append(np.linspace(0, 1, 17), 1 - 0.5 ** np.arange(5, 12))[:, None]
        rule = self.rule(np.array([floor, top]), lambda x: tried * x)
        log_tail, rate = float(self.log_above(top)), self.pole * (1 + SHORT_OF_POLE / 2)

        def log_mgf(v: Floats) -> Floats:
            parts = [log_expm1(v * floor), np.log(v) + rule.log_integrals(v, rule.x)]
            if endless:  # past the far end, the tail falls faster than an exponential of that rate
                parts.append(np.log(v) + v * top + log_tail - np.log(np.maximum(rate - v, 0)))
            return np.asarray(log_sum(np.array(parts), axis=0))

        return log_mgf

    @cached_property
    @quiet
    def mean_and_cv(self) -> Pair:
        first, second = self.log_moments(np.array([1.0, 2.0]), 0.0, np.inf)
        # A cv of 0 would mean a fixed loss, and one below about 1e-6 is lost in the difference.
        squared = np.maximum(np.expm1(second - 2 * first), 1e-24) if second < np.inf else np.inf
        return np.exp(first), np.sqrt(squared)


@quiet
def _probed(law: Any) -> Survival:
    if isinstance(law, Survival):
        return law
    if isinstance(law, scipy.stats.rv_continuous):
        if law.numargs:
            raise InputError(f"must be frozen with its parameters, as in {law.name}(2)")
        law = law()
    if not isinstance(getattr(law, "dist", None), scipy.stats.rv_continuous):
        raise InputError(f"must be a frozen continuous law from scipy.stats, not {law!r:.60}")
    if np.ndim(law.support()) > 1:
        raise InputError("has arrays for parameters: give each event a law of its own")
    return Survival(law)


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
                known[id(law)] = _probed(law)
        except InputError as error:
            raise InputError(f"the distribution of row {row} {error}") from None
        survivals[row] = known[id(law)]
    return survivals
