"""The summed tail of many rows that each have their own shape, as one piecewise polynomial.

An incomplete Beta for each row and lattice point would cost minutes, and even a few hundred of them
for each row cost seconds. A density is twenty times cheaper, and in log x it is analytic. So on a
panel it is close to the polynomial through sixteen of its values, with an error that `densities.py`
bounds. The rows' polynomials add up to one, whose integral is the tail.

Each pair of a row and a panel is settled in one of three ways, or else the panel is halved for it:

- *fitted*: its polynomial is added, and so is the bound on that polynomial's error;
- *faint*: it has so little rate there that a bound on the rate is added, to the upper side alone;
- *unresolved*: the panel is too narrow to halve, so the rate comes from two incomplete integrals.

Which way is taken bears on time and on the width of the bounds, but not on their validity. All rates
here are shares of the total rate, and u is log(x / end) for the pool's end.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ....model.severity.censored import Censored
from ....numerics.arrays import Floats, Ints, Mask, batches
from ....numerics.interval import Interval
from ....numerics.rounding import ARGUMENT_RTOL
from .densities import (
    CHEBYSHEV_LEBESGUE_CONSTANT,
    POOL_NODES,
    POOL_UNDERFLOW,
    POOL_VALUE_RTOL,
    Densities,
    PanelFit,
)

# A pool does not try to resolve a tail below exp(-this) of the total rate.
LARGEST_POOLED_HAZARD = 200
# The first panels have this width in log x.
WIDEST_POOL_PANEL = 4.0
# As a rule they reach down to this share of the mean loss.
SMALLEST_POOLED_SHARE_OF_MEAN = 1e-7


@dataclass(frozen=True)
class ChebyshevSurvival:
    """Bounds on Σ rate Pr(x < Z < cap), as a polynomial on each panel."""

    end: float
    total_rate: float
    edges: Floats  # of the panels, in u
    series: Floats  # a column for each panel: the Chebyshev series of the rate from u to its right
    offsets: Interval  # what is added to each panel's series, to give a lower and an upper bound
    largest_u: float  # no loss is larger

    def log_bounds(self, x: Floats) -> Interval:
        """The bounds' logarithms. They hold even if x is off by its rounding."""
        u = np.log(x / self.end)
        # The rounding of x and of its logarithm is covered by reading each bound on its safe side.
        u_error = ARGUMENT_RTOL * (1 - self.edges[0])
        lower = np.where(u + u_error < 0, self._read(u + u_error, self.offsets.lower), 0)
        lower = np.maximum(lower - POOL_UNDERFLOW, 0)
        upper = self._read(u - u_error, self.offsets.upper) + POOL_UNDERFLOW
        upper[u - u_error < self.edges[0]] = 1
        upper[u > self.largest_u + u_error] = 0
        return Interval(lower, upper).map(lambda share: np.log(share) + np.log(self.total_rate))

    def _read(self, u: Floats, offsets: Floats) -> Floats:
        u = np.clip(u, self.edges[0], 0)
        panel = np.minimum(np.searchsorted(self.edges, u, "right"), len(self.edges) - 1) - 1
        left = self.edges[panel]
        right = self.edges[panel + 1]
        t = (2 * u - left - right) / (right - left)
        within_panel = [
            chebyshev.chebval(t[part], self.series[:, panel[part]], tensor=False)
            for part in batches(len(u), 2 * POOL_NODES)
        ]
        return np.asarray(np.concatenate(within_panel) + offsets[panel])


class _Pairs(NamedTuple):
    """Pairs of a row and a panel that are not yet settled."""

    row: Ints
    panel: Ints

    def take(self, index: Ints) -> _Pairs:
        return _Pairs(self.row[index], self.panel[index])


@dataclass
class _Generation:
    """Panels of one width, and what the pairs that are settled so far have put in each."""

    right: Floats  # each panel's right end
    width: float
    values: Floats  # the summed polynomial at each panel's Chebyshev points
    error: Floats  # a bound on the error of that density

    def __post_init__(self) -> None:
        # Bounds on the rate that has no polynomial, and may lie anywhere in the panel.
        self.unfitted = Interval(*np.zeros((2, len(self.right))))
        # Whether the panel is one of the pool's, or is replaced by its halves.
        self.is_final = np.ones(len(self.right), bool)

    def halved(self, panels: Mask) -> _Generation:
        """Replace some panels by their halves, the left one first, which inherit the polynomial."""
        self.is_final = ~panels
        right = (self.right[panels, None] - [self.width / 2, 0]).ravel()
        values = (self.values[panels] @ _chebyshev().to_halves).reshape(-1, POOL_NODES)
        return _Generation(right, self.width / 2, values, np.repeat(self.error[panels], 2))

    def fitted_rates(self) -> Floats:
        """The integral of each panel's polynomial."""
        return np.asarray(self.values @ _chebyshev().to_integral * (self.width / 2))


class PoolBuilder:
    """Works through the pairs of a row and a panel, from the widest panels to the narrowest.

    A row's error on a panel should be below `rtol`, as a share of its own rate there or of its part of
    the pooled tail. The narrowest panel is about `rtol` wide.
    """

    def __init__(
        self,
        severity: Censored,
        densities: Callable[[Any, Floats, float], Densities],
        end: float,
        rtol: float,
    ) -> None:
        self.severity = severity
        self.end = end
        self.rtol = rtol
        self.total_rate = float(severity.rate.sum())
        self.share = severity.rate / self.total_rate
        self.densities = densities(severity, self.share, end)
        # The lowest floor is left to the caller, which asks about no amount below it.
        own_floor = np.where(severity.floor > severity.floor.min(), severity.floor, 0)
        self.floor_u = np.log(own_floor / end)
        self.cap_u = np.log(severity.cap / end)
        exposure_u = np.log(severity.end / end)
        exposure_error = ARGUMENT_RTOL * (1 + np.abs(exposure_u))
        self.largest_u = np.minimum(self.cap_u, exposure_u + exposure_error)
        self.beyond_end = self._rate_beyond_end()
        self.generations: list[_Generation] = []

    def build(self, further_panels: int = 0) -> ChebyshevSurvival:
        """The pool. It may reach down by some `further_panels`, for a question about tiny losses."""
        mean_loss = self.share @ np.minimum(self.severity.loss, self.severity.cap)
        start = SMALLEST_POOLED_SHARE_OF_MEAN * mean_loss / self.end
        count = int(-np.log(start) / WIDEST_POOL_PANEL) + 1 + further_panels
        right = WIDEST_POOL_PANEL * np.arange(1.0 - count, 1)
        panels = _Generation(
            right, WIDEST_POOL_PANEL, np.zeros((count, POOL_NODES)), np.zeros(count)
        )
        rows = len(self.share)
        pairs = _Pairs(np.tile(np.arange(rows), count), np.repeat(np.arange(count), rows))
        while True:
            pairs = self._settle(panels, pairs)
            self.generations.append(panels)
            if panels.width < 2 * self.rtol:
                self._add_unresolved(panels, pairs)
                return self._joined()
            if not len(pairs.row):
                return self._joined()
            to_halve = np.bincount(pairs.panel, minlength=len(panels.right)) > 0
            left_half = 2 * (np.cumsum(to_halve) - 1)[pairs.panel]
            panels = panels.halved(to_halve)
            pairs = _Pairs(np.tile(pairs.row, 2), np.append(left_half, left_half + 1))

    def _rate_beyond_end(self) -> Interval:
        """Bounds on the rate between the pool's end and the caps."""
        rows = self.severity.take(self.severity.cap > self.end)
        if not rows.heavy_tailed:  # It is then far too small to matter, and twice it is a bound.
            survival = np.exp(rows.log_sf(self.end * (1 - ARGUMENT_RTOL)))
            return Interval(0.0, 2 * rows.rate @ survival / self.total_rate)
        # The range is narrowed by a rounding for the lower bound, and widened for the upper.
        sign = np.array([[-1], [1]])
        at_end = np.exp(rows.log_sf(self.end * (1 - sign * ARGUMENT_RTOL)))
        at_cap = np.exp(rows.log_sf(rows.cap * (1 + sign * ARGUMENT_RTOL)))
        return Interval(*(_bound_on_difference(at_end, at_cap, sign) @ rows.rate / self.total_rate))

    def _settle(self, panels: _Generation, pairs: _Pairs) -> _Pairs:
        """Put in the pairs that are fitted or faint on these panels, and give back the others."""
        width = panels.width
        count = len(panels.right)
        right = panels.right[pairs.panel]
        has_rate = (right - width < self.largest_u[pairs.row]) & (right > self.floor_u[pairs.row])
        row, panel = pairs = pairs.take(np.flatnonzero(has_rate))
        right = panels.right[panel]

        fits = np.empty((3, len(row)))  # the three fields of a `PanelFit`
        for part in batches(len(row), POOL_NODES):
            fits[:, part] = self.densities.take(row[part]).fit(right[part] - width / 2, width / 2)
        fit = PanelFit(*fits)
        tail = self._rough_tail(panels, np.bincount(panel, fit.density, count))
        negligible = (self.rtol * tail / (width * len(self.share)))[panel]  # as a density

        # No halving brings an error much below the rounding of the values.
        attainable_rtol = self.rtol + 10 * CHEBYSHEV_LEBESGUE_CONSTANT * fit.value_rtol
        fits_well = fit.error <= np.maximum(attainable_rtol * fit.density, negligible)
        if self.severity.clipped:  # The density stops at a floor or a cap, and no polynomial does.
            fits_well &= (right - width >= self.floor_u[row]) & (right <= self.cap_u[row])

        small = np.flatnonzero(fit.density <= negligible)
        bound = self.densities.take(row[small]).upper_bound(right[small] - width, width)
        stays_small = bound <= negligible[small]
        faint = small[stays_small]
        panels.unfitted.upper[:] += np.bincount(panel[faint], bound[stays_small] * width, count)
        is_faint = np.zeros(len(row), bool)
        is_faint[faint] = True

        fitted = np.flatnonzero(fits_well & ~is_faint)
        panels.error += np.bincount(panel[fitted], fit.error[fitted], count)
        self._add_polynomials(panels, pairs.take(fitted))
        return pairs.take(np.flatnonzero(~fits_well & ~is_faint))

    def _rough_tail(self, panels: _Generation, unsettled_density: Any) -> Floats:
        """Roughly, the pooled tail at the right end of each panel. It sets the accuracy to aim at."""
        ends = [panels.right]
        rates = [panels.fitted_rates() + unsettled_density * min(panels.width, 1) / 4]
        for earlier in self.generations:
            ends.append(earlier.right[earlier.is_final])
            rates.append(earlier.fitted_rates()[earlier.is_final])
        order = np.argsort(-np.concatenate(ends))
        tails = np.empty(len(order))
        tails[order] = np.cumsum(np.append(0, np.concatenate(rates)[order]))[:-1]
        own = tails[: len(panels.right)] + self.beyond_end.lower
        return np.maximum(own, np.exp(-LARGEST_POOLED_HAZARD))

    def _add_polynomials(self, panels: _Generation, pairs: _Pairs) -> None:
        """Add each row's density at the Chebyshev points of its panel."""
        order = np.argsort(pairs.panel, kind="stable")
        u = panels.right + (_chebyshev().nodes[:, None] - 1) * (panels.width / 2)
        x = np.exp(u)
        for part in batches(len(order), 8 * POOL_NODES):
            row, panel = pairs.take(order[part])
            logs = self.densities.take(row).log_at(u.take(panel, axis=1), x.take(panel, axis=1))
            firsts = np.flatnonzero(np.diff(panel, prepend=-1))  # of the pairs in each panel
            sums = np.add.reduceat(np.exp(logs, out=logs), firsts, axis=1)
            panels.values[panel[firsts]] += sums.T

    def _add_unresolved(self, panels: _Generation, pairs: _Pairs) -> None:
        """On the narrowest panels, what is left is put in by its rate alone."""
        rows = self.severity.take(pairs.row)
        right = panels.right[pairs.panel]
        floor = np.where(self.floor_u[pairs.row] > -np.inf, rows.floor, 0)
        u_error = 2 * ARGUMENT_RTOL * (1 + panels.width - right)
        # The range is narrowed by its rounding for the lower bound, and widened for the upper.
        for rates, sign in ((panels.unfitted.lower, -1), (panels.unfitted.upper, +1)):
            ends = self.end * np.exp(
                [right - panels.width - sign * u_error, right + sign * u_error]
            )
            ends = np.clip(
                ends, floor * (1 - sign * ARGUMENT_RTOL), rows.cap * (1 + sign * ARGUMENT_RTOL)
            )
            at_left, at_right = np.exp(rows.log_sf(ends))
            probability = _bound_on_difference(at_left, at_right, sign)
            rates += np.bincount(pairs.panel, self.share[pairs.row] * probability, len(rates))

    def _joined(self) -> ChebyshevSurvival:
        """The final panels of all generations in order, with the bounds on the tail in each."""
        lefts = np.concatenate([g.right[g.is_final] - g.width for g in self.generations])
        order = np.argsort(lefts)
        left = lefts[order]

        def in_order(of_final_panels: Callable[[_Generation], Floats]) -> Floats:
            return np.concatenate([of_final_panels(g) for g in self.generations])[order]

        series = in_order(lambda g: g.values[g.is_final] @ _chebyshev().to_tail * (g.width / 2))
        fitted = in_order(lambda g: g.fitted_rates()[g.is_final])
        errors = in_order(lambda g: g.error[g.is_final] * g.width)
        at_least = in_order(lambda g: g.unfitted.lower[g.is_final])
        # An unfitted rate may lie at the far right of its panel, so it goes to the last part of that.
        at_most = np.zeros(len(left))
        for panels in self.generations:
            np.add.at(at_most, np.searchsorted(left, panels.right) - 1, panels.unfitted.upper)
        at_most[-1] += self.beyond_end.upper

        # The tail within a panel is its series plus all the later panels. The panel's own error counts
        # on both sides. Its own unfitted rate may lie on either side of x, so it is in the upper only.
        lower = (
            _sums_onwards(fitted + at_least - errors) - (fitted + at_least) + self.beyond_end.lower
        )
        upper = _sums_onwards(fitted + at_most + errors) - fitted
        summing = POOL_VALUE_RTOL * (upper + fitted)
        return ChebyshevSurvival(
            end=self.end,
            total_rate=self.total_rate,
            edges=np.append(left, 0),
            series=series.T.copy(),
            offsets=Interval(lower - summing, upper + summing),
            largest_u=float(self.largest_u.max()),
        )


def _bound_on_difference(larger: Floats, smaller: Floats, sign: Any) -> Floats:
    """A lower (`sign` -1) or an upper (+1) bound on the difference of two values of a tail."""
    return np.maximum(larger - smaller + sign * POOL_VALUE_RTOL * (larger + smaller), 0)


def _sums_onwards(rates: Floats) -> Floats:
    return np.cumsum(rates[::-1])[::-1]


class _Chebyshev(NamedTuple):
    """The points on [-1, 1], and the matrices that act on a row of a polynomial's values there."""

    nodes: Floats
    to_halves: Floats  # gives its values at the points of the left half, and then of the right
    to_integral: Floats  # gives its integral
    to_tail: Floats  # gives the Chebyshev series of its integral from a point to 1


@cache
def _chebyshev() -> _Chebyshev:
    nodes = chebyshev.chebpts2(POOL_NODES).astype(float)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, POOL_NODES - 1))
    to_halves = np.asarray(chebyshev.chebval(np.append(nodes - 1, nodes + 1) / 2, to_series))
    to_tail = -np.asarray(chebyshev.chebint(to_series, lbnd=1), float).T
    return _Chebyshev(nodes, to_halves, np.asarray(chebyshev.chebval(-1, to_tail.T)), to_tail)
