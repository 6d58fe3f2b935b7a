"""The summed tail of many rows that each have their own law, as one piecewise polynomial.

An incomplete Beta for each row and lattice point would cost minutes, and even a few hundred of them
for each row cost seconds. A density is twenty times cheaper, and in log x it is analytic. So on a
panel it is close to the polynomial through sixteen of its values, with an error that Bernstein's
ellipse bounds. The rows' polynomials add up to one, whose integral is the tail. A panel is halved
for those rows that are too steep on it. This is done once for a table.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...numerics.arrays import Floats, Ints, Mask, Pair, batches
from ...numerics.rounding import ARGUMENT_RTOL
from .continuous import Continuous
from .densities import LEBESGUE, NODES, UNDERFLOW, VALUE_ERROR, Densities

# The rest bear on time and width alone. A row's error on a panel should be below the aim, as a share
# of its own rate there or of its part of the pooled tail. The narrowest panel is about as wide.
DEPTH = 200  # no tail is wanted below exp(-DEPTH) of the whole
WIDEST, SMALLEST = 4.0, 1e-7  # a panel in log x; the least x, beside the mean loss


@dataclass(frozen=True)
class ChebyshevSurvival:
    """Limits on Σ rate Pr(x < Z < cap), with the rate as a share of the `total`.

    The panels lie between `edges`, in log(x / top). On each, `series` is the Chebyshev series of
    the tail's fall from x to the panel's end. `tails` are the limits that go with it.
    """

    top: float
    total: float
    edges: Floats
    series: Floats
    tails: Floats
    last: float  # no loss is larger, in the same terms as the edges

    def log_limits(self, x: Floats) -> Pair:
        """They hold even if x is off by its rounding."""
        u = np.log(x / self.top)
        blur = ARGUMENT_RTOL * (1 - self.edges[0])
        low, high = self._limit(u + blur, 0), self._limit(u - blur, 1)
        low, high = np.maximum(low - UNDERFLOW, 0), high + UNDERFLOW
        high[u - blur < self.edges[0]] = 1
        high[u > self.last + blur] = 0
        return np.log(low) + np.log(self.total), np.log(high) + np.log(self.total)

    def _limit(self, u: Floats, side: int) -> Floats:
        u = np.clip(u, self.edges[0], 0)
        panel = np.minimum(np.searchsorted(self.edges, u, "right"), len(self.edges) - 1) - 1
        left, right = self.edges[panel], self.edges[panel + 1]
        t = (2 * u - left - right) / (right - left)
        falls = [
            chebyshev.chebval(t[part], self.series[:, panel[part]], tensor=False)
            for part in batches(len(u), 2 * NODES)
        ]
        limit = np.concatenate(falls) + self.tails[side, panel]
        return np.asarray(limit * (u < 0) if side == 0 else limit)


class _Level(NamedTuple):
    """Panels of one width, and what the rows that are settled so far have put in each."""

    right: Floats  # its end, in log(x / top)
    width: float
    values: Floats  # the polynomial at the NODES
    error: Floats  # a limit on the error of that density
    loose: Floats  # a limit on the rate that has no polynomial, and may lie anywhere in the panel
    sure: Floats  # the part of that rate which is certain to be there, and to lie in this panel

    def halved(self, panels: Mask) -> _Level:
        """Each of some panels as two, the left one first."""
        right = (self.right[panels, None] - [self.width / 2, 0]).ravel()
        values = (self.values[panels] @ _matrices()[1]).reshape(-1, NODES)
        error = np.repeat(self.error[panels], 2)
        return _Level(right, self.width / 2, values, error, *np.zeros((2, len(right))))

    def rates(self) -> Floats:
        return np.asarray(self.values @ _matrices()[2] * (self.width / 2))


class Pooling:
    """Works through the pairs of a row and a panel, from the widest panels to the narrowest."""

    def __init__(
        self,
        law: Continuous,
        densities: Callable[[Floats, float], Densities],
        top: float,
        aim: float,
    ) -> None:
        self.law, self.total, self.top, self.aim = law, float(law.rate.sum()), top, aim
        self.share = law.rate / self.total
        self.rows = densities(self.share, top)
        # A floor that all rows share is left to the caller.
        self.floor = np.log(np.where(law.floor > law.floor.min(), law.floor, 0) / self.top)
        self.cap, end = np.log(law.cap / self.top), np.log(law.end / self.top)
        self.last = np.minimum(self.cap, end + ARGUMENT_RTOL * (1 + np.abs(end)))
        self.beyond = self._past_the_top()
        self.levels: list[tuple[_Level, Mask]] = []

    def _past_the_top(self) -> Floats:
        """Limits on the share of the rate between the top and the caps."""
        past = self.law.take(self.law.cap > self.top)
        if not self.law.heavy_tailed:  # it is then far too small to matter
            return (
                np.array(
                    [0, 2 * past.rate @ np.exp(past.log_above(self.top * (1 - ARGUMENT_RTOL)))]
                )
                / self.total
            )
        sides = np.array([[-1], [1]])
        start = np.exp(past.log_above(self.top * (1 - sides * ARGUMENT_RTOL)))
        end = np.exp(past.log_above(past.cap * (1 + sides * ARGUMENT_RTOL)))
        return (
            np.maximum(start - end + sides * VALUE_ERROR * (start + end), 0)
            @ past.rate
            / self.total
        )

    def pool(self) -> ChebyshevSurvival:
        least = SMALLEST * (self.share @ np.minimum(self.law.loss, self.law.cap)) / self.top
        count, rows = int(-np.log(least) / WIDEST) + 1, len(self.share)
        right = WIDEST * np.arange(1.0 - count, 1)
        level = _Level(right, WIDEST, np.zeros((count, NODES)), *np.zeros((3, count)))
        row, panel = np.tile(np.arange(rows), count), np.repeat(np.arange(count), rows)
        while len(row):
            row, panel = self._settle(level, row, panel)
            if level.width < 2 * self.aim:
                self._give_up(level, row, panel)
                row = panel = row[:0]
            split = np.bincount(panel, minlength=len(level.right)) > 0
            self.levels.append((level, ~split))
            first = 2 * (np.cumsum(split) - 1)[panel]
            level, row, panel = level.halved(split), np.tile(row, 2), np.append(first, first + 1)
        return self._joined()

    def _settle(self, level: _Level, row: Ints, panel: Ints) -> tuple[Ints, Ints]:
        """Put into the level the pairs that are smooth or faint there, and give the others."""
        half, count = level.width / 2, len(level.right)
        right = level.right[panel]
        live = right - level.width < self.last[row]
        live = np.flatnonzero(live & (right > self.floor[row]))
        row, panel, right = row[live], panel[live], right[live]
        density, error, rounding = found = np.empty((3, len(row)))
        for part in batches(len(row), NODES):
            found[:, part] = self.rows.take(row[part]).bounds(right[part] - half, half)
        guess = self._tail_guess(level, np.bincount(panel, density, count))
        allowed = (self.aim * guess / (level.width * len(self.share)))[panel]

        # No halving brings an error much below the rounding of the values.
        smooth = error <= np.maximum((self.aim + 10 * LEBESGUE * rounding) * density, allowed)
        if self.law.clipped:
            smooth &= (right - level.width >= self.floor[row]) & (right <= self.cap[row])
        small = np.flatnonzero(density <= allowed)
        most = self.rows.take(row[small]).most(right[small] - level.width, level.width)
        faint, most = small[most <= allowed[small]], most[most <= allowed[small]]
        level.loose[:] += np.bincount(panel[faint], most * level.width, count)
        steep = ~smooth
        smooth[faint] = steep[faint] = False
        fitted, left = np.flatnonzero(smooth), np.flatnonzero(steep)
        level.error[:] += np.bincount(panel[fitted], error[fitted], count)
        self._add_values(level, row[fitted], panel[fitted])
        return row[left], panel[left]

    def _tail_guess(self, level: _Level, pending: Any) -> Floats:
        """Roughly, the pooled tail at the end of each panel."""
        ends = [level.right, *(done.right[whole] for done, whole in self.levels)]
        rates = [level.rates() + pending * min(level.width, 1) / 4]
        rates += [done.rates()[whole] for done, whole in self.levels]
        order = np.argsort(-np.concatenate(ends))
        beyond = np.empty(len(order))
        beyond[order] = np.cumsum(np.append(0, np.concatenate(rates)[order]))[:-1]
        return np.maximum(beyond[: len(level.right)] + self.beyond[0], np.exp(-DEPTH))

    def _add_values(self, level: _Level, row: Ints, panel: Ints) -> None:
        order = np.argsort(panel, kind="stable")
        u = level.right + (_matrices()[0][:, None] - 1) * (level.width / 2)
        x = np.exp(u)
        for part in batches(len(order), 8 * NODES):
            rows, panels = self.rows.take(row[order[part]]), panel[order[part]]
            logs = rows.log_at(u.take(panels, axis=1), x.take(panels, axis=1))
            first = np.flatnonzero(np.diff(panels, prepend=-1))
            level.values[panels[first]] += np.add.reduceat(np.exp(logs, out=logs), first, axis=1).T

    def _give_up(self, level: _Level, row: Ints, panel: Ints) -> None:
        """On the narrowest panels, what is left is put in by its rate alone."""
        law, right = self.law.take(row), level.right[panel]
        blur = 2 * ARGUMENT_RTOL * (1 + level.width - right)
        for rates, side in ((level.sure, -1), (level.loose, +1)):
            ends = self.top * np.exp([right - level.width - side * blur, right + side * blur])
            floor = np.where(self.floor[row] > -np.inf, law.floor, 0)
            ends = np.clip(
                ends, floor * (1 - side * ARGUMENT_RTOL), law.cap * (1 + side * ARGUMENT_RTOL)
            )
            start, end = np.exp(law.log_above(ends))
            rate = np.maximum(start - end + side * VALUE_ERROR * (start + end), 0)
            rates += np.bincount(panel, self.share[row] * rate, len(rates))

    def _joined(self) -> ChebyshevSurvival:
        """The panels that were not halved, in order, with the limits on the tail in each."""
        parts = [
            (
                level.right[whole] - level.width,
                level.values[whole] @ _matrices()[3] * (level.width / 2),
                level.rates()[whole],
                level.error[whole] * level.width,
                level.sure[whole],
            )
            for level, whole in self.levels
        ]
        order = np.argsort(np.concatenate([part[0] for part in parts]))
        left, series, rates, errors, sure = (
            np.concatenate(column)[order] for column in zip(*parts, strict=True)
        )
        loose = np.zeros(len(left))
        for level, _ in self.levels:  # a loose rate may lie in the last part of its panel
            np.add.at(loose, np.searchsorted(left, level.right) - 1, level.loose)
        loose[-1] += self.beyond[1]
        low = _from_here(rates + sure - errors) - (rates + sure) + self.beyond[0]
        high = _from_here(rates + loose + errors) - rates
        rounding = VALUE_ERROR * (high + rates)
        tails = np.array([low - rounding, high + rounding])
        last = float(self.last.max())
        return ChebyshevSurvival(
            self.top, self.total, np.append(left, 0), series.T.copy(), tails, last
        )


def _from_here(rates: Floats) -> Floats:
    return np.cumsum(rates[::-1])[::-1]


@cache
def _matrices() -> tuple[Any, ...]:
    """The nodes on [-1, 1]; and what turns values there into those of the two halves, into the
    integral, and into the series of the integral from a point to 1."""
    nodes = chebyshev.chebpts2(NODES)
    series = np.linalg.inv(chebyshev.chebvander(nodes, NODES - 1))
    halves = chebyshev.chebval(np.append(nodes - 1, nodes + 1) / 2, series)
    falls = -chebyshev.chebint(series, lbnd=1).T
    return nodes, halves, chebyshev.chebval(-1, falls.T), falls
