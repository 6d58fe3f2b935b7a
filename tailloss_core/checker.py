"""Bounds on Pr(S ≥ s) that need no error analysis. This file uses nothing else of tailloss.

    pip install python-flint
    python checker.py model.csv 30e6

THE MODEL. Each row of the file occurs as a Poisson process at its rate. An occurrence costs
X = min(max(Z, floor), cap), where Z is fixed, or is a Gamma, Beta, lognormal or Pareto. Each layer
takes its share of min(max(X - retention, 0), limit), which leaves a net loss Y. S is the sum of the Y
in t years. Each year, the rates of a clustered group are multiplied by a Gamma factor with mean 1. Its
average over the t years is a Gamma of variance b = rate_cv² / t. Factors and losses are independent.

THE PROOF

1. Arithmetic. The file's decimals are read as exact fractions. Every other number is a ball: a
   midpoint and a radius. The Arb library returns a ball that contains the true result of each
   operation, and calls a comparison true only if it is certain. A bound that Arb cannot compute is
   NaN, so max(old, new) and min(old, new) keep the old bound. We trust Arb, and the formulas below.

2. Rounding. Take a step h = s / n. Rounding every Y down to a multiple of h gives a total of at most
   S, and rounding up gives one of at least S. In a group, let r[j] be the expected number of rounded
   losses above j h. Rounded down, those are the losses with Y ≥ (j + 1) h, and rounded up, those
   with Y > j h. Y never falls as X rises, so adding back what the layers take gives a gross amount x,
   which we call a node. So r[j] counts the X ≥ x, or the X > x. If Y cannot get so high, r[j] is 0.

3. Bounds on r will do. Take the points u of a Poisson process on (0, ∞) whose intensity is the
   factor, and let each cost h for every j with r[j] > u. A point costs over j h just when u < r[j],
   so these costs are distributed as the group's rounded losses. Raising any r[j] can only raise
   them. So a lower bound on r serves for the lower total, and an upper bound for the upper one, once
   each is made to be at least 0 and never to rise with j.

4. Finding those bounds. Fixed losses are counted exactly. Any other row expects t × rate × Pr(X ≥ x)
   losses with X ≥ x, and no more than that with X > x. The probability is 1 up to the floor, 0 beyond
   the cap, and the survival function of Z in between. We bound the last in one of two ways:
   a. For one row. Each of the four densities changes direction at most once. On either side of
      that, the survival function is convex or concave, so it lies between its chords and tangents.
   b. For many rows that differ in their means alone. Then Pr(Z ≥ x) = G(x / mean), where G is the
      survival function for a mean of 1. Round log x and log mean to the nearest multiples, i δ and
      k δ, of some δ > 0. Then G(x / mean) is between G(exp((i - k + 1) δ)) and G(exp((i - k - 1) δ)).
      Summed over the rows, that is a convolution, and so one product of polynomials.

5. The total. In steps, a Poisson total has the probability generating function exp κ(z), where
   κ(z) = (z - 1) Σ r[j] z^j. With a Gamma factor it has exp(-log(1 - b κ(z)) / b). The exponents of
   independent groups add. Pr(total < s) is the sum of the first n coefficients of the power
   series, and those depend only on r[0], ..., r[n - 1]. So nothing is lost by stopping there.

The bounds hold whatever n, δ, the chords and the precision are. The class `_Choices` picks those,
and can be skipped: a bad choice makes the bounds wide, and never wrong.
"""

from __future__ import annotations

import argparse
import csv
import hashlib
import io
import math
import signal
import sys
import time
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal, InvalidOperation
from functools import partial
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from flint import arb, arb_poly, arb_series, ctx, fmpq

# Every model starts with this line. Its number is the version of the format.
FORMAT_LINE = "# tailloss model 1"
# Its header follows any settings. An empty cell is 0, or for a cap or an exposure, none.
MODEL_HEADER = "event,rate,mean,distribution,cv,exposure,floor,cap,group,rate_cv"
# The check stops after about so many seconds, unless it is told otherwise.
DEFAULT_SECONDS = 60
# The first lattice has about so many points, or fewer if there are many groups.
FIRST_POINTS = 7000
# A lattice of so many points takes over a gigabyte, and no finer one is tried.
FINEST_LATTICE = 2**20
# With so many bits of precision, a probability of 1e-600 can be told from zero.
MOST_BITS = 2048
# This is the slope of a constant.
FLAT = arb(0)

# The distributions of Z. Each is set by its mean and its coefficient of variation.


class _Severity(NamedTuple):
    """Pr(Z > x) and the density, in balls; and whether the density rises at x, decided exactly."""

    survival: Callable[[arb], arb]
    density: Callable[[arb], arb]
    rises: Callable[[fmpq], bool]


def _gamma(mean: fmpq, cv: fmpq, exposure: None) -> _Severity:
    shape, scale = arb(1 / cv**2), arb(mean * cv**2)
    return _Severity(
        survival=lambda x: (x / scale).gamma_upper(shape, regularized=1),
        density=lambda x: (shape * (x / scale).log() - x / scale - shape.lgamma()).exp() / x,
        rises=lambda x: x < mean * (1 - cv**2),
    )


def _lognormal(mean: fmpq, cv: fmpq, exposure: None) -> _Severity:
    variance = arb(cv**2).log1p()
    mu, spread = arb(mean).log() - variance / 2, (2 * variance).sqrt()
    return _Severity(
        survival=lambda x: ((x.log() - mu) / spread).erfc() / 2,
        density=lambda x: (-(((x.log() - mu) / spread) ** 2)).exp() / x / spread / arb.pi().sqrt(),
        rises=lambda x: x**2 * (1 + cv**2) ** 3 < mean**2,
    )


def _pareto(mean: fmpq, cv: fmpq, exposure: None) -> _Severity:
    """The Pareto of the second kind, or Lomax, which starts at zero."""
    shape = arb(2 * cv**2 / (cv**2 - 1))
    scale = mean * (shape - 1)
    return _Severity(
        survival=lambda x: (1 + x / scale) ** -shape,
        density=lambda x: (1 + x / scale) ** -shape * shape / (scale + x),
        rises=lambda x: False,
    )


def _beta(mean: fmpq, cv: fmpq, exposure: fmpq) -> _Severity:
    """Z / exposure has the Beta distribution with shapes a and b."""
    share = mean / exposure
    exact_a = (1 - share) / cv**2 - share
    exact_b = exact_a * (1 - share) / share
    rise, fall = (exact_a - 1) * exposure, exact_a + exact_b - 2
    with ctx.extraprec(64):  # These logarithms nearly cancel if b is large.
        a, b, top = arb(exact_a), arb(exact_b), arb(exposure)
        log_beta = a.lgamma() + b.lgamma() - (a + b).lgamma()
    negligible = arb(2) ** (-ctx.prec // 2)

    def density(x: arb) -> arb:
        return (a * (x / top).log() + (b - 1) * (-x / top).log1p() - log_beta).exp() / x

    def survival(x: arb) -> arb:
        y = x / top
        # Arb's incomplete Beta can be slow or wide, so the first narrow one of four balls is taken.
        # If b > 1 the density only falls beyond its mode, so a rectangle then covers the tail.
        if b > 1 and (a + b - 2) * y > a + 15 and (area := density(x) * (top - x)) < negligible:
            return area.union(0)
        if y < 0.5 and (a + b) * y < 20_000:  # Here Pr(Z ≤ x) is a short hypergeometric series.
            below = density(x) * x * (1 - y) / a * y.hypgeom([a + b, 1], [a + 1])
            if below.rad() < negligible:
                return 1 - below
        above = (1 - y).beta_lower(b, a, regularized=1)
        return above if above.rad() < negligible else 1 - y.beta_lower(a, b, regularized=1)

    return _Severity(survival, density, rises=lambda x: fall * x < rise)


DISTRIBUTIONS: dict[str, Callable[..., _Severity]] = {
    "gamma": _gamma,
    "lognormal": _lognormal,
    "pareto": _pareto,
    "beta": _beta,
}

# Reading a model.


class ModelError(ValueError):
    """The model or the question is impossible, or is not one that the proof covers."""


class _Family(NamedTuple):
    """Rows that differ only in their counts (t × rate) and their means."""

    distribution: str
    cv: fmpq
    exposure: fmpq | None
    floor: fmpq
    cap: fmpq | None
    rows: list[tuple[fmpq, fmpq]]


class Model(NamedTuple):
    """Each group's b and its families; and each layer's retention, limit and share, from the lowest up."""

    groups: list[tuple[fmpq, list[_Family]]]
    layers: list[tuple[fmpq, fmpq | None, fmpq]]


def exact(text: str, name: str) -> fmpq:
    """The exact value of a decimal that is not negative, and is within the range of a float."""
    try:
        number = Decimal(text)
        if number.is_finite() and number >= 0 and -324 <= number.adjusted() <= 308:
            return fmpq(*number.as_integer_ratio())
    except InvalidOperation:
        pass
    raise ModelError(f"{name} must be a number of at least 0, like 0.005 or 30e6, not {text!r}")


def read_model(text: str) -> Model:
    """The model in a file's text: the format's line, any settings, the header, and the rows."""
    lines = csv.reader(io.StringIO(text, newline=""), strict=True)
    years = None
    layers = []
    variances: dict[str, fmpq] = {}
    groups: dict[str | None, tuple[fmpq, dict[tuple[str, ...], _Family]]] = {}
    try:
        # A spreadsheet pads the first lines with commas.
        if (line := ",".join(next(lines, [])).rstrip(",")) != FORMAT_LINE:
            raise ModelError(f"it must be {FORMAT_LINE!r}, as tailloss saves it, not {line[:60]!r}")
        while (line := ",".join(next(lines, [])).rstrip(",")) != MODEL_HEADER:
            match line.split():
                case ["#", "years", length] if years is None and exact(length, "years") > 0:
                    years = exact(length, "years")
                case ["#", "layer", limit, "xs", retention]:
                    layers.append(_layer(retention, limit, "1"))
                case ["#", "layer", limit, "xs", retention, "share", share]:
                    layers.append(_layer(retention, limit, share))
                case _:
                    raise ModelError(f"{line!r} is not a valid setting, nor {MODEL_HEADER!r}")
        years = years or fmpq(1)
        for cells in filter(any, lines):
            if len(cells) != 10:
                raise ModelError(f"there are {len(cells)} cells, under 10 columns")
            _, rate, mean, *terms, label, rate_cv = cells
            b = exact(rate_cv, "rate_cv") ** 2 / years if rate_cv else fmpq(0)
            if b != variances.setdefault(label, b):
                raise ModelError(f"rate_cv varies within the group {label!r}")
            # All the rows without a factor make one Poisson total.
            _, families = groups.setdefault(label if b else None, (b, {}))
            if tuple(terms) not in families:
                families[tuple(terms)] = _family(*terms)
            _add_row(families[tuple(terms)], years * exact(rate, "rate"), exact(mean, "mean"))
    except (ModelError, csv.Error) as error:
        raise ModelError(f"line {lines.line_num}: {error}") from None
    for (start, width, _), (next_start, _, _) in pairwise(layers):
        if width is None or start + width > next_start:
            raise ModelError("the layers must run from the lowest up, and not overlap")
    return Model([(b, list(families.values())) for b, families in groups.values()], layers)


def _layer(retention: str, limit: str, share: str) -> tuple[fmpq, fmpq | None, fmpq]:
    if exact(share, "a share") > 1:
        raise ModelError(f"a share must be at most 1, not {share}")
    width = None if limit == "unlimited" else exact(limit, "a limit")
    return exact(retention, "a retention"), width, exact(share, "a share")


def _family(distribution: str, cv: str, exposure: str, floor: str, cap: str) -> _Family:
    if distribution not in ("fixed", *DISTRIBUTIONS):
        raise ModelError(f"the distribution {distribution!r} is not covered")
    if bool(exposure) != (distribution == "beta"):
        raise ModelError("a beta loss has an exposure, and no other loss has")
    return _Family(
        distribution,
        exact(cv or "0", "cv"),
        exact(exposure, "exposure") if exposure else None,
        exact(floor or "0", "floor"),
        exact(cap, "cap") if cap else None,
        rows=[],
    )


def _add_row(family: _Family, count: fmpq, mean: fmpq) -> None:
    if family.distribution == "fixed":
        possible = family.cv == 0
    else:
        possible = mean > 0 and family.cv > (1 if family.distribution == "pareto" else 0)
    if family.exposure is not None:
        possible = possible and mean * (1 + family.cv**2) < family.exposure
    if not possible:
        raise ModelError(f"no {family.distribution} loss has this mean, cv and exposure")
    if family.cap is not None and family.floor > family.cap:
        raise ModelError("the floor is above the cap")
    family.rows.append((count, mean))


# Step 4: bounds on the counts of losses beyond the nodes.


class _SumOfLines:
    """A running sum of straight lines. Each joins it at one node, and leaves it at a later one."""

    def __init__(self, nodes: list[fmpq], outwards: Callable[[arb], arb]) -> None:
        self.nodes = nodes
        self.outwards = outwards
        self.intercepts = [arb(0)] * (len(nodes) + 1)
        self.slopes = [arb(0)] * (len(nodes) + 1)

    def add(self, start: int, stop: int, intercept: arb, slope: arb = FLAT) -> None:
        # No node is negative, so the outer ends of the two balls give the outermost line.
        intercept, slope = self.outwards(intercept), self.outwards(slope)
        self.intercepts[start] += intercept
        self.intercepts[stop] -= intercept
        self.slopes[start] += slope
        self.slopes[stop] -= slope

    def values(self) -> list[arb]:
        lines = zip(accumulate(self.intercepts), accumulate(self.slopes), self.nodes, strict=False)
        return [self.outwards(intercept + slope * x) for intercept, slope, x in lines]


class _Point(NamedTuple):
    """A row's count beyond x, which is the node numbered `node`, and the slope of that count."""

    node: int
    x: arb
    value: arb
    slope: arb


class _Counts:
    """For one group, `lower` ≤ the count of X ≥ x and `upper` ≥ the count of X > x, at each node."""

    def __init__(self, nodes: list[fmpq], choices: _Choices) -> None:
        self.nodes = nodes
        self.balls = [arb(x) for x in nodes]
        self.choices = choices
        self.lower = _SumOfLines(nodes, arb.lower)
        self.upper = _SumOfLines(nodes, arb.upper)

    def add(self, family: _Family) -> None:
        self.choices.tick()
        nodes = self.nodes
        if family.distribution == "fixed":
            for count, mean in family.rows:
                loss = max(mean if family.cap is None else min(mean, family.cap), family.floor)
                self.lower.add(0, bisect_right(nodes, loss), arb(count))
                self.upper.add(0, bisect_left(nodes, loss), arb(count))
            return
        # Every loss reaches the nodes before `start`, and none reaches those from `stop` on.
        start = bisect_right(nodes, family.floor)
        stop = len(nodes) if family.cap is None else bisect_right(nodes, family.cap)
        if family.exposure is not None:
            stop = min(stop, bisect_left(nodes, family.exposure))
        whole_count = arb(sum(count for count, _ in family.rows))
        self.lower.add(0, start, whole_count)
        self.upper.add(0, start, whole_count)
        span = range(start, stop)
        if span and not self.add_by_convolution(family, span):
            for count, mean in family.rows:
                self.add_by_lines(family, arb(count), mean, span)

    def add_by_lines(self, family: _Family, count: arb, mean: fmpq, span: range) -> None:
        """Step 4a. The span is cut where the density turns, and then until the lines are close."""
        severity = DISTRIBUTIONS[family.distribution](mean, family.cv, family.exposure)

        def point(node: int) -> _Point:
            self.choices.tick()
            x = self.balls[node]
            return _Point(node, x, count * severity.survival(x), -count * severity.density(x))

        def rises(node: int) -> bool:
            return severity.rises(self.nodes[node])

        at_first = rises(span[0])
        turn = bisect_left(span, True, key=lambda node: rises(node) != at_first)
        for side in filter(None, (span[:turn], span[turn:])):
            # Where the density rises the count is concave, and so lies above its chords.
            concave = rises(side[0])
            chords, tangents = (self.lower, self.upper) if concave else (self.upper, self.lower)
            left = point(side[0])
            to_the_right = [point(side[-1])] if len(side) > 1 else []
            while to_the_right:
                right = to_the_right[-1]
                chord = (right.value - left.value) / (right.x - left.x)
                cut, crossing = self.choices.cut(left, right, chord, self.balls)
                if left.node < cut < right.node:
                    to_the_right.append(point(cut))
                    continue
                # Either tangent holds all the way, so they may change places at any node.
                crossing = min(max(crossing, left.node + 1), right.node)
                chords.add(left.node, right.node, left.value - chord * left.x, chord)
                tangents.add(left.node, crossing, left.value - left.slope * left.x, left.slope)
                tangents.add(crossing, right.node, right.value - right.slope * right.x, right.slope)
                left = to_the_right.pop()
            self.lower.add(left.node, left.node + 1, left.value)
            self.upper.add(left.node, left.node + 1, left.value)

    def add_by_convolution(self, family: _Family, span: range) -> bool:
        """Step 4b. It adds nothing, and returns False, where 4a is the quicker."""

        def multiple(amount: fmpq) -> int:
            """If the ball leaves this in doubt, `fmpz` raises an error. It never guesses."""
            return int((arb(amount).log() / self.choices.delta + 0.5).floor().fmpz())

        if family.exposure is not None:
            return False  # An exposure does not scale with the mean.
        k_of_row = [multiple(mean) for _, mean in family.rows]
        least_k, greatest_k = min(k_of_row), max(k_of_row)
        least_i, greatest_i = multiple(self.nodes[span[0]]), multiple(self.nodes[span[-1]])
        differences = range(least_i - greatest_k - 1, greatest_i - least_k + 2)
        if len(differences) > self.choices.values_worth_a_row * len(family.rows):
            return False

        counts = [arb(0)] * (greatest_k - least_k + 1)
        for (count, _), k in zip(family.rows, k_of_row, strict=True):
            counts[k - least_k] += count
        unit_mean = DISTRIBUTIONS[family.distribution](fmpq(1), family.cv, None)
        negligible = arb(2) ** -ctx.prec
        g = []
        for difference in differences:
            self.choices.tick()
            g.append(unit_mean.survival(arb(difference * self.choices.delta).exp()))
            if g[-1] < negligible:  # G falls, so the rest of it is between 0 and that.
                g += [negligible.union(0)] * (len(differences) - len(g))
                break
        # counts[p] is for k = least_k + p, and g[q] is for i - k = differences[0] + q. So term
        # p + q of their product is the sum of count × G(exp((i - k) δ)) for one i.
        sums = arb_poly(counts) * arb_poly(g)
        for node in span:
            place = multiple(self.nodes[node]) - least_k - differences[0]
            self.lower.add(node, node + 1, sums[place + 1])
            self.upper.add(node, node + 1, sums[place - 1])
        return True


# Steps 2, 3 and 5: the two totals.


def _totals(model: Model, s: fmpq, choices: _Choices) -> tuple[arb, arb]:
    """Two balls: Pr(total ≥ s) for a total that is below S, and for one that is above it."""
    n = ctx.cap = choices.n  # Every power series stops at n coefficients.
    down = _nodes(model, [s * (j + 1) / n for j in range(n)], strictly=False)
    up = _nodes(model, [s * j / n for j in range(n)], strictly=True)
    nodes = [x for x, _ in groupby(sorted(down + up))]
    down_places = [bisect_left(nodes, x) for x in down]
    up_places = [bisect_left(nodes, x) for x in up]

    lower_exponent = upper_exponent = arb_series([], prec=n)
    for b, families in model.groups:
        counts = _Counts(nodes, choices)
        for family in families:
            counts.add(family)
        lower, upper = counts.lower.values(), counts.upper.values()
        # The true r never rises, so a lower bound holds to its left too, and an upper to its right.
        from_the_right = (max(arb(0), lower[place]) for place in reversed(down_places))
        lower_r = list(accumulate(from_the_right, max))[::-1]
        upper_r = list(accumulate((upper[place] for place in up_places), min))
        lower_exponent += _exponent(lower_r, b, n)
        upper_exponent += _exponent(upper_r, b, n)
    return _exceedance(lower_exponent, n, choices), _exceedance(upper_exponent, n, choices)


def _nodes(model: Model, amounts: list[fmpq], strictly: bool) -> list[fmpq]:
    """For each y that Y can reach, the x for which Y ≥ y is X ≥ x, or `strictly` Y > y is X > x."""
    place = bisect_left if strictly else bisect_right
    for retention, limit, share in model.layers:
        # Across the layer, the net loss rises from the retention by the part that is not placed.
        under = place(amounts, retention)
        if limit is None:
            through = under if share == 1 else len(amounts)
        else:
            through = place(amounts, retention + (1 - share) * limit)
        within = [retention + (y - retention) / (1 - share) for y in amounts[under:through]]
        over = [] if limit is None else [y + share * limit for y in amounts[through:]]
        amounts = amounts[:under] + within + over
    return amounts


def _exponent(r: list[arb], b: fmpq, n: int) -> arb_series:
    kappa = arb_series([-1, 1], prec=n) * _flushed(arb_series(r, prec=n), n)
    return (1 - kappa * arb(b)).log() * arb(-1 / b) if b else kappa


def _exceedance(exponent: arb_series, n: int, choices: _Choices) -> arb:
    """1 less the first n coefficients of exp(exponent)."""
    # Arb's exp gives wide balls for a large exponent, so we halve that, and square the result.
    halvings = max(math.frexp(float(exponent[0]))[1], 0)
    generating_function = (exponent * arb(2) ** -halvings).exp()
    for _ in range(halvings):
        choices.tick()
        generating_function = _flushed(generating_function, n) ** 2
    return 1 - sum(generating_function.coeffs(), arb(0))


def _flushed(series: arb_series, n: int) -> arb_series:
    """The same series. Adding 1 and taking it off rounds away tiny midpoints, which slow Arb down."""
    ones = arb_series([1] * n, prec=n)
    return series + ones - ones


# Refining the lattice.


class Bounds(NamedTuple):
    """Exact numbers with lower ≤ Pr(S ≥ s) ≤ upper, and the n of the last lattice."""

    lower: arb
    upper: arb
    points: int

    def verdict(self, level: fmpq) -> str:
        """A capital of s passes if the probability of reaching it is at most the level."""
        if self.upper.fmpq() <= level:
            return "passes"
        return "fails" if self.lower.fmpq() > level else "undecided"

    def __str__(self) -> str:
        """Five digits of each, rounded outwards."""
        lower, upper = self.lower.fmpq(), self.upper.fmpq()
        down = Context(5, ROUND_FLOOR).divide(int(lower.p), int(lower.q))
        up = Context(5, ROUND_CEILING).divide(int(upper.p), int(upper.q))
        return f"{down:g} to {up:g}"


def check(
    model: Model,
    s: fmpq,
    level: fmpq | None,
    rtol: float | None,
    seconds: float,
    progress: Callable[[str], None],
) -> Bounds:
    """Bounds on Pr(S ≥ s), for a positive s.

    The lattice is refined until the verdict at the `level` is settled and the relative width is
    within `rtol`, or until the `seconds` are up. Either aim may be None.
    """
    start = last_report = time.monotonic()

    def tick() -> None:
        nonlocal last_report
        now = time.monotonic()
        if now > start + seconds:
            raise TimeoutError
        if now > last_report + 3:
            last_report = now
            progress(f"[{now - start:.0f} s] working on {choices.n:,} points")

    best = Bounds(arb(0), arb(1), 0)
    callers_settings = ctx.prec, ctx.cap
    choices = _Choices(model, s, tick)
    try:
        while True:
            pass_start = time.monotonic()
            ctx.prec = choices.bits
            lower, upper = _totals(model, s, choices)
            best = Bounds(max(best.lower, lower.lower()), min(best.upper, upper.upper()), choices.n)
            last_report = time.monotonic()
            progress(f"[{last_report - start:.1f} s] {choices.n:,} points: {best}")

            width = float(1 - best.lower / best.upper) if best.upper > 0 else 0.0
            settled = level is None or best.verdict(level) != "undecided"
            if settled and width <= (rtol or 1):
                return best
            # A verdict is worth nearly all the time that is left, and a mere width half of it.
            spare_seconds = (start + seconds - last_report) * (0.5 if settled else 0.9)
            passes_left = spare_seconds / (last_report - pass_start + 1e-3)
            if not choices.refine(lower, upper, width / (rtol or 0.02), passes_left):
                return best
    except TimeoutError:
        return best
    finally:
        ctx.prec, ctx.cap = callers_settings


class _Choices:
    """Everything that affects only the width and the time. No bound rests on this class."""

    # Step 4b finds about so many values of G in the time that 4a takes for a row.
    values_worth_a_row = 50

    def __init__(self, model: Model, s: fmpq, tick: Callable[[], None]) -> None:
        self.tick = tick
        self.bits = 64
        families = [family for _, group in model.groups for family in group]
        self.events_times_s = s * sum(count for family in families for count, _ in family.rows)

        # Ties are settled exactly if the amounts with a probability of their own are on the lattice.
        atoms = [retention for retention, _, _ in model.layers]
        atoms += [amount for family in families for amount in (family.cap, family.floor) if amount]
        atoms += [mean for f in families if f.distribution == "fixed" for _, mean in f.rows[:100]]
        for start, limit, share in reversed(model.layers):
            in_layer = (max(x - start, fmpq(0)) for x in atoms)
            taken = (y if limit is None else min(y, limit) for y in in_layer)
            atoms = [x - share * y for x, y in zip(atoms, taken, strict=True)]
        self.denominators = [int((net / s).q) for net in atoms if net < s]
        self.use_lattice(FIRST_POINTS // math.isqrt(len(model.groups) or 1), arb(0.005))

    def use_lattice(self, points: int, probability: arb) -> None:
        multiple = 1
        for denominator in self.denominators:
            if math.lcm(multiple, denominator) <= points:
                multiple = math.lcm(multiple, denominator)
        self.n = math.ceil(points / multiple) * multiple
        self.delta = fmpq(3, self.n)
        # The area allowed between a chord and its tangents. It is less by `probability` at s.
        self.area_at_zero = arb(self.events_times_s) / (90 * self.n**1.5)
        self.log_decay = probability.log() / self.n

    def cut(self, left: _Point, right: _Point, chord: arb, nodes: list[arb]) -> tuple[int, int]:
        """The node at which to cut a chord, or else 0 and the node at which its tangents cross."""
        left_angle = abs(left.slope - chord).upper()
        right_angle = abs(right.slope - chord).upper()
        to_crossing = (right.x - left.x) * right_angle / (left_angle + right_angle)
        area = (right.x - left.x) * to_crossing * left_angle / 2
        if area > self.area_at_zero * (self.log_decay * (left.node + right.node) / 2).exp():
            return max(math.isqrt(left.node * right.node), left.node + 1), 0
        return 0, bisect_left(nodes, left.x + to_crossing, left.node, right.node)

    def refine(self, lower: arb, upper: arb, times_too_wide: float, passes_left: float) -> bool:
        """Prepare a better pass, if there is one. The width falls, and the time grows, as n does."""
        growth = min(max(1.2 * times_too_wide, 2), 8, passes_left, FINEST_LATTICE / self.n)
        if 2**20 * (lower.rad() + upper.rad()) < upper:
            self.use_lattice(int(self.n * max(growth, 1)), max(arb(2) ** -self.bits, lower.mid()))
            self.bits += 32
            return growth >= 2
        self.bits *= 2
        return passes_left >= 2 and self.bits < 2 * MOST_BITS


def main() -> None:
    parser = argparse.ArgumentParser(description="Bound Pr(S >= s) in ball arithmetic.")
    parser.add_argument("model", help="a CSV file from `tailloss audit --verify`")
    parser.add_argument("capital", help="the threshold s, such as 30e6")
    parser.add_argument("--level", default="0.005", help="the ruin probability (default: 0.005)")
    parser.add_argument("--rtol", type=float, help="also refine to this relative width")
    parser.add_argument("--seconds", type=float, default=DEFAULT_SECONDS, help="the time allowed")
    arguments = parser.parse_args()
    try:
        s, level = exact(arguments.capital, "the capital"), exact(arguments.level, "--level")
        if not (s > 0 and 0 < level <= fmpq(1, 2) and arguments.seconds > 0):
            raise ModelError("the capital and --seconds must be above 0, and --level from 0 to 0.5")
        if arguments.rtol is not None and not 0 < arguments.rtol < 1:
            raise ModelError("--rtol must be between 0 and 1")
        content = Path(arguments.model).read_bytes()
        model = read_model(content.decode("utf-8-sig"))
        if not model.groups:
            raise ModelError("it has no rows")
    except (ModelError, OSError, UnicodeError) as error:
        parser.exit(2, f"cannot check {arguments.model}: {error}\n")
    rows = sum(len(family.rows) for _, families in model.groups for family in families)
    clustered = sum(b > 0 for b, _ in model.groups)
    print(f"Rows: {rows:,}. Clustered groups: {clustered:,}. Layers: {len(model.layers)}.")
    print(f"The model's SHA-256 is {hashlib.sha256(content).hexdigest()}.", flush=True)
    progress = partial(print, file=sys.stderr)
    bounds = check(model, s, level, arguments.rtol, arguments.seconds, progress)
    print(f"Pr(S >= {arguments.capital}) is from {bounds}.")
    print(f"Verdict at a ruin probability of {arguments.level}: {bounds.verdict(level)}.")


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C then stops it at once, even within Arb.
    main()
