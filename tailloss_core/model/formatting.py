"""Numbers as text. A bound is always rounded away from what it bounds, so that it stays true."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

import numpy as np

# So many significant digits survive the trip from a decimal to a float and back.
FLOAT_DIGITS = 15


class IntervalText(NamedTuple):
    """An estimate and its bounds, as they are to be printed."""

    estimate: str
    lower: str
    upper: str


def figures(x: float, digits: int = 3) -> str:
    """A number to a few significant figures, with no exponent unless it is small.

    >>> figures(6113.9), figures(0.000123456)
    ('6,110', '0.000123')
    """
    rounded = float(f"{x:.{digits}g}")
    return f"{rounded:,.{FLOAT_DIGITS}g}"


def signed(change: float, digits: int) -> str:
    """`figures`, with a plus before a rise."""
    return f"+{figures(change, digits)}" if change > 0 else figures(change, digits)


def counted(count: int, noun: str) -> str:
    """A count, with a noun whose plural ends in s.

    >>> counted(1, "event"), counted(1200, "event")
    ('1 event', '1,200 events')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def format_p_value(p: float) -> str:
    """A p-value, to two figures.

    >>> format_p_value(0.0123), format_p_value(1e-80)
    ('p = 0.012', 'p < 0.0001')
    """
    return f"p = {p:.2g}" if p >= 1e-4 else "p < 0.0001"


def outward(x: float, up: bool, digits: int = 4) -> str:
    """An upper bound rounded up, or a lower bound rounded down.

    >>> outward(0.12341, up=True), outward(0.12349, up=False), outward(1234567.0, up=True)
    ('0.1235', '0.1234', '1,235,000')
    """
    if np.isinf(x):
        return f"{x:g}"
    rounded = Context(digits, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(repr(float(x)))
    # This is where Python itself writes a float with no exponent.
    if 1e-4 <= abs(x) < 1e16 or not x or np.isnan(x):
        return f"{rounded.normalize():,f}"
    # Python gives a float's exponent at least two digits, but does not do so for a Decimal.
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent):+03d}"


def percent_at_most(share: float) -> str:
    """The size of a possible error, rounded up to two figures.

    >>> percent_at_most(0.5412), percent_at_most(np.inf)
    ('55%', 'any amount')
    """
    return "any amount" if share == np.inf else f"{outward(100 * max(share, 0), True, 2)}%"


def interval_text(
    estimate: float, lower: float, upper: float, most_digits: int = 7
) -> IntervalText:
    """An estimate and its bounds, down to the first digit of the interval's half-width.

    Any later digit would be noise. The bounds are rounded outwards, and the estimate stays between
    the true bounds.

    >>> interval_text(26_104_321.0, 25_870_000.0, 26_341_000.0)
    IntervalText(estimate='26,100,000', lower='25,800,000', upper='26,400,000')
    """
    unit = _last_useful_digit(lower, upper, most_digits)
    if unit is None:
        return IntervalText(
            figures(estimate, most_digits),
            outward(lower, up=False, digits=most_digits),
            outward(upper, up=True, digits=most_digits),
        )
    middle, low, high = (Decimal(repr(float(x))) for x in (estimate, lower, upper))
    shown = middle.quantize(unit)
    if not low <= shown <= high:
        shown += unit if shown < low else -unit
    rounded = shown, low.quantize(unit, ROUND_FLOOR), high.quantize(unit, ROUND_CEILING)
    return IntervalText(*(figures(float(x), FLOAT_DIGITS) for x in rounded))


def _last_useful_digit(lower: float, upper: float, most_digits: int) -> Decimal | None:
    """The place value of the half-width's first digit, or None if that is past `most_digits`."""
    half_width = upper / 2 - lower / 2
    if not 0 < half_width < np.inf or _exponent(upper) - _exponent(half_width) >= most_digits:
        return None
    return Decimal(1).scaleb(_exponent(half_width))


def _exponent(x: float) -> int:
    """The power of ten of a positive number's first digit."""
    return int(np.floor(np.log10(x)))
