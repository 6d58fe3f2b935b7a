"""Losses as text, with no digit that their bounds leave in doubt.

A figure is its estimate, rounded to the nearest multiple of a power of ten, which we call its place.
The place is the smallest for which every value within the bounds is less than one place from the
figure. So bounds that straddle a rounding boundary cost no digit: 19.154 to 19.161 is 19.16.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from ...model.display.numbers import POWER_SUFFIXES

# A figure has at most so many significant digits.
MOST_CERTAIN_DIGITS = 4
# A loss with fewer certain digits than this is shown as a range, whose ends have this many.
FEWEST_CERTAIN_DIGITS = 2
# A number whose first digit is below this power of ten is written with an exponent.
SMALLEST_PLAIN_POWER = -4


class BoundedLoss(NamedTuple):
    """An estimate of a loss, and the bounds that it lies between."""

    estimate: float
    lower: float
    upper: float
    is_simulated: bool = False


class RoundedLoss(NamedTuple):
    """A loss as it is shown: the ends of a range, or one figure as both."""

    lower: Decimal
    upper: Decimal
    is_range: bool

    def text(self, upper_name: str = "") -> str:
        """The figure or the range. A name may stand for the range's upper end."""
        if not self.is_range:
            return _written(self.lower)
        if self.lower.is_infinite():
            return "infinite"
        if self.upper.is_infinite() and not upper_name:
            return f"{_written_end(self.lower)} or more"
        return f"{_written_end(self.lower)} to {upper_name or _written_end(self.upper)}"


def rounded_losses(
    losses: Sequence[BoundedLoss], is_at_most: Callable[[int, int], bool]
) -> list[RoundedLoss]:
    """Each loss as a figure, or else as a range. Rounding never reverses a known order.

    `is_at_most(i, j)` says whether the loss at i is known to be no more than that at j.

    >>> losses = [BoundedLoss(19_157e3, 19_154e3, 19_161e3), BoundedLoss(53e6, 45.5e6, 60.2e6)]
    >>> [loss.text() for loss in rounded_losses(losses, lambda i, j: i < j)]
    ['19.16m', '45m to 61m']
    """
    figures = _figures_in_order(losses, is_at_most)
    rounded = []
    for i, loss in enumerate(losses):
        if i in figures:
            rounded.append(RoundedLoss(figures[i], figures[i], is_range=False))
        else:
            below = [figure for j, figure in figures.items() if is_at_most(j, i)]
            above = [figure for j, figure in figures.items() if is_at_most(i, j)]
            rounded.append(_range(loss, below, above))
    return rounded


def _figures_in_order(
    losses: Sequence[BoundedLoss], is_at_most: Callable[[int, int], bool]
) -> dict[int, Decimal]:
    """The figure of each loss that has one, by its position. A Decimal's exponent is its place.

    Two estimates can be reversed only by rounding them to different places. The finer then takes the
    coarser's place, at which it is still certain: it was within 1.5 of the finer place, and rounding
    adds at most half of the coarser. But a simulated figure becomes a range, rather than cost a
    guaranteed one its digits.
    """
    certain = {i: _certain_figure(loss) for i, loss in enumerate(losses)}
    figures = {i: figure for i, figure in certain.items() if figure is not None}
    while pair := _reversed_pair(losses, figures, is_at_most):
        fine, coarse = sorted(pair, key=lambda i: _place(figures[i]))
        if losses[coarse].is_simulated and not losses[fine].is_simulated:
            del figures[coarse]
        else:
            figures[fine] = _decimal(losses[fine].estimate).quantize(figures[coarse])
    return figures


def _reversed_pair(
    losses: Sequence[BoundedLoss],
    figures: dict[int, Decimal],
    is_at_most: Callable[[int, int], bool],
) -> tuple[int, int] | None:
    """Two losses in a known order, whose estimates keep it but whose figures do not."""
    by_figure = sorted(figures, key=figures.__getitem__)
    for rank, larger in enumerate(by_figure):
        for smaller in by_figure[rank + 1 :]:
            # A figure has at least two digits, so rounding cannot have moved one as far as this.
            if figures[smaller] >= 2 * figures[larger]:
                break
            if (
                figures[smaller] > figures[larger]
                and losses[smaller].estimate <= losses[larger].estimate
                and is_at_most(smaller, larger)
            ):
                return smaller, larger
    return None


def _certain_figure(loss: BoundedLoss) -> Decimal | None:
    """The estimate to as many digits as are certain, or None if those are too few."""
    if loss.upper == 0:
        return Decimal(0)
    if not 0 < loss.lower <= loss.upper < math.inf:
        return None
    for digits in range(MOST_CERTAIN_DIGITS, FEWEST_CERTAIN_DIGITS - 1, -1):
        figure = _to_digits(loss.estimate, digits)
        place = _place(figure)
        if figure - place < _decimal(loss.lower) and _decimal(loss.upper) < figure + place:
            return figure
    return None


def _range(loss: BoundedLoss, below: Sequence[Decimal], above: Sequence[Decimal]) -> RoundedLoss:
    """A loss's bounds, rounded outwards.

    An end that would pass a figure known to be `below` or `above` the loss is drawn back towards that
    figure, as far as the bound allows.
    """
    lower = _to_digits(loss.lower, FEWEST_CERTAIN_DIGITS, ROUND_FLOOR)
    upper = _to_digits(loss.upper, FEWEST_CERTAIN_DIGITS, ROUND_CEILING)
    lowers = [min(x, _decimal(loss.lower).quantize(x, ROUND_FLOOR)) for x in below if lower < x]
    # A bound that is far above a figure would have too many digits at that figure's place.
    passed = [x for x in above if x < upper < 2 * x]
    uppers = [max(x, _decimal(loss.upper).quantize(x, ROUND_CEILING)) for x in passed]
    return RoundedLoss(max([lower, *lowers]), min([upper, *uppers]), is_range=True)


def _written_end(end: Decimal) -> str:
    """The end of a range, which unlike a figure may be padded with zeros: 450k, and not 0.45m."""
    power = 3 * (end.adjusted() // 3)
    is_padded = power in POWER_SUFFIXES and _place(end) > 10**power
    return _written(end.quantize(Decimal(1).scaleb(power)) if is_padded else end)


def _written(figure: Decimal) -> str:
    """A figure with its own digits and no others. No zero is written only to fill a place.

    >>> [_written(Decimal(x)) for x in ("6.417e5", "6.4e5", "0.0250", "1.20e15", "3.1e-7")]
    ['641.7k', '0.64m', '0.0250', '1.20e15', '3.1e-7']
    """
    if not figure:
        return "0"
    first = figure.adjusted()
    last = _place(figure).adjusted()
    power = max(0, 3 * (first // 3), 3 * math.ceil(last / 3))
    if first < SMALLEST_PLAIN_POWER or power not in POWER_SUFFIXES:
        return f"{figure.scaleb(-first):f}e{first}"
    return f"{figure.scaleb(-power):f}{POWER_SUFFIXES[power]}"


def _to_digits(x: float, digits: int, rounding: str | None = None) -> Decimal:
    """A number to exactly so many significant digits, even if it rounds up to a power of ten."""
    rounded = _decimal(x)
    if rounded.is_infinite():
        return rounded
    for _ in range(2):
        rounded = rounded.quantize(Decimal(1).scaleb(rounded.adjusted() + 1 - digits), rounding)
    return rounded


def _place(figure: Decimal) -> Decimal:
    """The value of 1 in a figure's last digit."""
    return Decimal(1).scaleb(int(figure.as_tuple().exponent))


def _decimal(x: float) -> Decimal:
    return Decimal(repr(float(x)))
