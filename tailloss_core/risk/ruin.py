"""Ruin at any time, in the classical surplus process U(t) = u + ct - S(t).

The capital is u, and the premium c is received continuously. The mean annual loss is μ, so the loading
is c / μ - 1. The probability of ruin is ψ(u) = Pr(L > u), where L is the maximum aggregate loss: the
largest value of S(t) - ct. `guaranteed/ladder_heights.py` describes L to the routes of `bracket`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..guaranteed.ladder_heights import LadderHeights
from ..guaranteed.running_bounds import RunningBounds
from ..guaranteed.severity_bounds.bounded_losses import bounded
from ..methods.bracket import (
    BYTES_PER_POINT,
    DEFAULT_MEMORY,
    log_estimate,
    log_probability_bounds,
    too_wide_fields,
)
from ..methods.chernoff import CUMULANTS_FOR_END, log_chernoff_bound
from ..model.arguments import at_least_zero, between, numbers, require
from ..model.formatting import figures
from ..model.messages import Argument, InputError, Message, warn
from ..model.result import Result
from ..model.table import ELT, losses_of
from ..numerics.arrays import Floats, Ints, make_read_only, quiet
from ..numerics.interval import Interval
from ..numerics.logarithms import LOG_UNDERFLOW, log_factorials, log_minus
from ..numerics.rounding import ARGUMENT_RTOL, UNDERFLOW_ERROR, widen

# From this mean number of ladder heights on, which is a loading of 100% or less, smoothing is tried
# first. The number is low because a path that is ruined has far more heights than the mean.
HEIGHTS_FOR_SMOOTHING = 1
# Every capital is first tried with at most so many points, which take a fraction of a second.
FIRST_RUIN_POINTS = 2**18
# If the chance that one ladder height exceeds the capital is above exp(this) times the upper bound, a
# lattice is tried before smoothing, since no tilt suits both that height and the rest.
LOG_ONE_HEIGHT_SHARE = -8
# A capital below this share of the mean loss has the same ruin probability as no capital, to 12 digits.
NEGLIGIBLE_CAPITAL_SHARE = 1e-12
# No route is run for a capital below this, since its step would underflow.
SMALLEST_RESOLVED_CAPITAL = 1e-300
# The adjustment coefficient is sought to this relative accuracy.
ADJUSTMENT_RTOL = 1e-12


@quiet
def ruin(elt: ELT, capital: ArrayLike, premium: float, *, rtol: float = 0.01) -> Result:
    """Find guaranteed lower and upper bounds on the probability of ruin at any future time.

    The insurer starts with a capital, receives premium continuously, and pays each loss as it
    occurs. After t years its surplus is capital + premium × t - S(t), where S(t) is the total loss
    so far. Ruin means that the surplus falls below zero at some time, however far ahead. The
    losses may have heavy tails.

    Parameters
    ----------
    elt : ELT
        The event loss table. Its events must not cluster, so its `rate_cv` must be 0.
    capital : float or array_like
        The initial capital, or a sequence of them, in the table's currency units. It may be 0.
    premium : float
        The premium income in currency units a year, which is received continuously. For a
        loading of 25%, give `1.25 * elt.mean()`.
    rtol : float, default 0.01
        The relative width to aim for, between 0 and 1. The bounds are narrowed until
        `upper - lower` is at most `rtol` times `upper`, so 0.01 means 1% of the upper bound.

    Returns
    -------
    Result
        Each of these fields is a number if `capital` is a number, and otherwise an array.

        - `lower`, `upper`: the guaranteed bounds on the probability of ruin.
        - `probability`: their geometric mean, for use as a single figure.
        - `s`: the capital.

        Its `premium` is the one that was given, and its `years` is infinite.

    Raises
    ------
    InputError
        If an argument is not valid, the table's events cluster, or its amounts are too large for
        floating point.

    Warns
    -----
    AccuracyWarning
        If the premium is not above the mean annual loss. Ruin is then certain, and `probability` is
        1. Also if the bounds stay further apart than `rtol`. They are then still valid.

    See Also
    --------
    lundberg : A simple upper bound, for losses with light tails.
    solvency : Test a capital against the losses of one year.

    Notes
    -----
    This is the classical surplus process, which is not in the paper. The Pollaczek–Khinchine
    formula, also called Beekman's, writes the probability of ruin as the tail of a compound
    geometric total (see Dutang, Goulet and Pigeon). That tail is bounded by the method of
    `bracket`, which is our own. With no capital, the probability is the mean annual loss divided by
    the premium.

    References
    ----------
    Dutang, C., Goulet, V. and Pigeon, M. *Risk and ruin theory features of actuar*. A vignette of
    the R package actuar, version 3.3.2.

    Examples
    --------
    For exponential losses with a mean of 1 million and a loading of 25%, the exact answer is
    0.8 exp(-capital / 5 million).

    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[1], loss=[1e6], cv=1)
    >>> result = tl.ruin(elt, capital=[0, 10e6], premium=1.25 * elt.mean())
    >>> result.probability.round(2).tolist()
    [0.8, 0.11]
    """
    query = _RuinQuery(elt, capital, premium)
    rtol = between("rtol", rtol, 0, 1)
    heights, u = query.heights, query.u
    if not heights.losses.severities:
        logs = Interval(np.full(len(u), -np.inf), np.full(len(u), -np.inf))
    elif not query.has_loading:
        query.warn_of_certain_ruin()
        logs = Interval(_log_lower_bound(heights, u), np.zeros(len(u)))
    else:
        heights.losses.require_workable()
        logs = _log_ruin_bounds(heights, u, rtol)
        _warn_if_too_wide(logs, u, rtol)
    return query.result(
        "ruin",
        "bracket",
        **query.probability_fields(
            "probability", log_estimate(logs) if query.has_loading else logs.upper
        ),
        **query.probability_fields("lower", logs.lower, -1),
        **query.probability_fields("upper", logs.upper, +1),
    )


@quiet
def lundberg(elt: ELT, capital: ArrayLike, premium: float) -> Result:
    """Bound the probability of ruin at any future time, by Lundberg's inequality.

    The insurer starts with a capital, receives premium continuously, and pays each loss as it
    occurs. The probability that its surplus ever falls below zero is at most exp(-R × capital),
    where R is called the adjustment coefficient.

    Parameters
    ----------
    elt : ELT
        The event loss table. Its events must not cluster, so its `rate_cv` must be 0.
    capital : float or array_like
        The initial capital, or a sequence of them, in the table's currency units. It may be 0.
    premium : float
        The premium income in currency units a year, which is received continuously. For a
        loading of 25%, give `1.25 * elt.mean()`.

    Returns
    -------
    Result
        Each of these fields is a number if `capital` is a number, and otherwise an array.

        - `probability`, `upper`: the upper bound on the probability of ruin.
        - `v`: the adjustment coefficient R, per currency unit. It is the same for every capital.
        - `s`: the capital.

        Its `premium` is the one that was given, and its `years` is infinite.

    Raises
    ------
    InputError
        If an argument is not valid, or the table's events cluster.

    Warns
    -----
    AccuracyWarning
        If the premium is not above the mean annual loss, a loss has a heavy tail and no cap, or R
        is too small to tell from rounding error. R is then 0, and the bound is 1.

    See Also
    --------
    ruin : Find the probability itself, for losses with any tail.

    Notes
    -----
    The inequality is classical (see Dutang, Goulet and Pigeon), and is not in the paper. R is the
    positive root of Σ rate × (E[exp(RX)] - 1) = premium × R, where the sum is over the events and X
    is an event's loss. The bound holds for any smaller R too, so R is rounded down. If the moment
    generating function becomes infinite before there is a root, R is taken at that point.

    References
    ----------
    Dutang, C., Goulet, V. and Pigeon, M. *Risk and ruin theory features of actuar*. A vignette of
    the R package actuar, version 3.3.2.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[1], loss=[1e6], cv=1)
    >>> tl.lundberg(elt, capital=[10e6, 50e6], premium=1.25 * elt.mean())
    Pr(ruin at any time) with a premium of 1,250,000 a year: Lundberg's upper bound
       capital               chance  probability             v
    10,000,000     at most 1 in 7.3       0.1354  0.0000001999
    50,000,000  at most 1 in 22,000   0.00004540  0.0000001999
    v is the adjustment coefficient, R.
    """
    query = _RuinQuery(elt, capital, premium)
    losses = query.heights.losses
    if not losses.severities:
        coefficient, logs = np.inf, np.full(len(query.u), -np.inf)
    else:
        coefficient = _adjustment_coefficient(query.heights) if query.has_loading else 0.0
        logs = _log_lundberg_bound(coefficient, query.u)
        if not query.has_loading:
            query.warn_of_certain_ruin()
        elif not losses.pole:
            template = (
                "a loss's tail is too heavy for it to have a moment generating function, so there is no "
                "adjustment coefficient, and the Lundberg bound is 1. Cap each loss, or use ruin"
            )
            warn(Message("no-adjustment-coefficient", template))
        elif not coefficient:
            template = (
                "no adjustment coefficient above 0 can be told from rounding error, so the Lundberg "
                "bound is 1. Use ruin"
            )
            warn(Message("tiny-adjustment-coefficient", template))
    fields = query.probability_fields("upper", logs, +1)
    return query.result(
        "lundberg",
        "upper bound",
        probability=fields["upper"],
        log_probability=fields["log_upper"],
        v=query.as_asked(np.full(len(query.u), coefficient)),
        **fields,
    )


class _RuinQuery:
    """The question, with its arguments checked. `u` has the distinct capitals, in increasing order."""

    def __init__(self, elt: ELT, capital: ArrayLike, premium: float) -> None:
        losses = losses_of(elt)
        self.asked = numbers("capital", capital)
        require("capital", self.asked, self.asked >= 0, "at least 0")
        self.u, self._place_in_u = np.unique(self.asked.ravel(), return_inverse=True)
        self.heights = LadderHeights(bounded(losses), at_least_zero("premium", premium))
        if losses.clustered:
            template = (
                "ruin at any time needs events that arrive as a Poisson process, but this table "
                "has a {name} above 0, so its events come in clusters. A {name} says how the rates vary "
                "from year to year, and not when in a year the losses fall. To leave clustering out, "
                "set {name} to 0"
            )
            raise InputError(Message("ruin-with-clustering", template, name=Argument("rate_cv")))

    @property
    def has_loading(self) -> bool:
        """Whether the premium is sure to be above the mean annual loss."""
        return bool(self.heights.log_margin.lower > -np.inf)

    def warn_of_certain_ruin(self) -> None:
        """Say why the probability is 1, for a premium that is not sure to be above the mean."""
        mean, premium = self.heights.mean_loss, self.heights.premium
        if mean.lower == np.inf:
            template = "the mean annual loss is infinite, so ruin is certain at any {name}"
        elif premium <= mean.lower:
            template = (
                "the {name} of {premium} a year is not above the mean annual loss of {lower}, so ruin "
                "is certain"
            )
        else:
            same = figures(mean.lower, 6) == figures(mean.upper, 6)
            template = (
                "the {name} of {premium} a year cannot be told from the mean annual loss"
                + ("" if same else ", which lies between {lower} and {upper}")
                + ", and without a loading ruin is certain"
            )
        lower, upper = (figures(bound, 6) for bound in mean)
        fields = {"premium": figures(premium, 6), "lower": lower, "upper": upper}
        warn(Message("certain-ruin", template, name=Argument("premium"), **fields))

    def as_asked(self, values: Floats) -> Any:
        """Values for `u`, put back in the caller's order and shape."""
        result = values[self._place_in_u].reshape(self.asked.shape)
        make_read_only(result)
        return result[()]

    def probability_fields(self, name: str, logs: Floats, side: int = 0) -> dict[str, Any]:
        """A probability and its logarithm, rounded up for `side` +1 and down for -1, unless 0 or 1."""
        values = np.exp(logs)
        if side:
            is_exact = (logs == 0) | (logs == -np.inf)
            values = np.where(is_exact, values, np.nextafter(values, max(side, 0)))
        return {name: self.as_asked(values), f"log_{name}": self.as_asked(logs)}

    def result(self, method: str, kind: str, **fields: Any) -> Result:
        """A result with the question's own fields, and those that are given."""
        premium = self.heights.premium
        return Result(
            method=method, kind=kind, s=self.asked[()], years=np.inf, premium=premium, **fields
        )


def _adjustment_coefficient(heights: LadderHeights) -> float:
    """The largest v that is shown to have K(v) ≤ cv, for a year's cumulant function K. Else it is 0."""
    losses, premium = heights.losses, heights.premium
    if not losses.pole:
        return 0.0
    # At the root K(v) / v - μ is c - μ, and it is at least each term of its series.
    log_terms = losses.log_cumulants(CUMULANTS_FOR_END) - log_factorials(CUMULANTS_FOR_END)[1:]
    log_ends = (heights.log_margin.upper - log_terms[1:]) / np.arange(1, CUMULANTS_FOR_END)
    end = min(float(np.exp(log_ends.min())), losses.pole, np.finfo(float).max)
    if not end > 0:
        return 0.0
    exponent = log_chernoff_bound(losses, end)
    valid = [0.0]  # These values of v have been shown to give a bound.

    def excess(share: float) -> float:
        """K(v) / cv - 1 at a share of the end, with K rounded up. It is kept finite for the search."""
        v = share * end
        if not premium * v > UNDERFLOW_ERROR:
            return heights.mean_loss.upper / premium - 1
        value = float(exponent(premium, np.array([v]))[0])
        if -np.inf < value <= 0:
            valid.append(v)
        return float(np.fmin(value / (premium * v), 1))

    # The search only proposes values of v, so it needs no allowance for error.
    if excess(1.0) > 0:
        scipy.optimize.brentq(excess, 0, 1, xtol=UNDERFLOW_ERROR, rtol=ADJUSTMENT_RTOL, disp=False)
    return max(valid)


def _log_lundberg_bound(coefficient: float, u: Floats) -> Floats:
    """-Ru, rounded up. The most negative float takes the place of a product that overflowed."""
    if not coefficient:
        return np.zeros(len(u))
    logs = np.maximum(-coefficient * u * (1 - ARGUMENT_RTOL), -np.finfo(float).max)
    return np.where(u == np.inf, -np.inf, logs + 0.0)


def _log_lower_bound(heights: LadderHeights, u: Floats) -> Floats:
    """A lower bound on log ψ(u) that needs no transform. It is close if u or the loading is tiny."""
    mean, premium = heights.mean_loss.lower, heights.premium
    if premium <= mean:
        return np.zeros(len(u))
    # The first ladder height alone exceeds u with probability π(u) / c, and π(u) ≥ μ - u × rate.
    # The factor 2 is a margin for rounding.
    area = np.fmax(mean - 2 * u * heights.losses.events, 0)
    # Pr(L ≤ u) is at most 2w over the mean of L with each height capped at w, for any w ≥ u. That mean
    # rises with w, so one calculation serves all the capitals.
    cap = mean / heights.losses.events
    survival = 2 * np.maximum(u, cap) / heights.layer_mean_bounds(0, cap).lower
    by_renewal = widen(np.log1p(-np.fmin(survival * (1 + ARGUMENT_RTOL), 1)), -1)
    return np.maximum(_log_share_of_premium(area, premium, -1), by_renewal)


def _log_share_of_premium(amount: Any, premium: float, side: int) -> Floats:
    """log(amount / premium), rounded up for `side` +1 and down for -1. The ratio might underflow."""
    return widen(widen(np.log(amount), side) - widen(np.log(premium), -side), side, ARGUMENT_RTOL)


def _log_ruin_bounds(heights: LadderHeights, u: Floats, rtol: float) -> Interval:
    """Bounds on log ψ(u) at increasing capitals, for a premium that is above the mean."""
    coefficient = _adjustment_coefficient(heights)
    log_at_zero = _log_share_of_premium(heights.mean_loss.upper, heights.premium, +1)

    def log_upper_bound(u: Floats) -> Floats:
        logs = np.minimum(_log_lundberg_bound(coefficient, u), log_at_zero)
        return np.where(u == np.inf, -np.inf, logs)

    known = RunningBounds("the probability of ruin", Interval(-np.inf, np.zeros(len(u))))
    known.narrow(Interval(_log_lower_bound(heights, u), log_upper_bound(u)))

    def narrow(rows: Ints, max_points: int, heights_for_smoothing: float) -> Ints:
        """Run the routes for those of some rows that are too wide, and return any that still are."""
        rows = rows[_widths(known.interval)[rows] > rtol]
        if len(rows):
            # Above zero L has no atom, so Pr(L > u) is Pr(L ≥ u).
            logs = log_probability_bounds(
                heights, u[rows], rtol, max_points, heights_for_smoothing, log_upper_bound
            )
            known.narrow(logs, rows).narrow_by_neighbours()
        return rows[_widths(known.interval)[rows] > rtol]

    smallest = NEGLIGIBLE_CAPITAL_SHARE * heights.mean_loss.lower / heights.losses.events
    rows = np.flatnonzero((u > smallest) & (u >= SMALLEST_RESOLVED_CAPITAL))
    rows = narrow(rows, FIRST_RUIN_POINTS, HEIGHTS_FOR_SMOOTHING)

    # What follows only chooses where to spend more time. More points cannot help if the probability
    # underflows, or if the bounds on one height's exceeding the capital are already too far apart.
    rows = rows[known.upper[rows] > LOG_UNDERFLOW]
    one_height = Interval(*np.reshape([[*heights.log_count_above(x)] for x in u[rows]], (-1, 2)).T)
    log_guess = known.upper[rows] if coefficient else known.lower[rows]
    can_be_narrowed = log_minus(one_height.upper, one_height.lower) < log_guess + np.log(rtol)
    is_by_one_height = one_height.lower > known.upper[rows] + LOG_ONE_HEIGHT_SHARE
    max_points = int(DEFAULT_MEMORY / BYTES_PER_POINT)
    narrow(rows[can_be_narrowed & is_by_one_height], max_points, np.inf)
    narrow(rows[can_be_narrowed], max_points, HEIGHTS_FOR_SMOOTHING)
    return known.interval


def _widths(logs: Interval) -> Floats:
    """(upper - lower) / upper, which is 0 for a probability that is exactly 0."""
    return np.where(logs.upper == -np.inf, 0.0, -np.expm1(-logs.width))


def _warn_if_too_wide(logs: Interval, u: Floats, rtol: float) -> None:
    widths = _widths(logs)
    if not (widths > rtol).any():
        return
    widest = widths.argmax()
    template = (
        "the bounds on ruin are valid but wider than the {rtol_name} of {rtol:g} at {count} of {total} "
        "capitals: the width reached is {width:.3g} at a capital of {capital:g}"
    )
    if logs.upper[widest] <= LOG_UNDERFLOW:
        template += ", where the probability is too small for floating point"
    warn(
        Message(
            "ruin-too-wide", template, **too_wide_fields(widths, rtol), capital=float(u[widest])
        )
    )
