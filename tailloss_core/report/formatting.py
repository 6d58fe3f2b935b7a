"""How the report writes probabilities, amounts and intervals. Every result is plain text."""

import math
import re
from typing import NamedTuple

from ..model.display.numbers import format_odds, has_single_odds, one_in, without_exponents
from ..model.formatting import figures, outward
from ..numerics.interval import Interval
from ..risk.solvency.verdict import Solvency

# An interval that lies wholly below this is written as from 0 to this.
SMALLEST_PRINTED_BOUND = 1e-100
# A probability is written with up to so many digits, to tell it from the ruin probability.
MOST_ODDS_DIGITS = 5
# This matches an amount of five digits or more that also has decimals.
AMOUNT_WITH_CENTS = r"(?<![\w.,])(?:\d{2,3}|\d{1,3}(?:,\d{3})+),\d{3}\.\d+(?!\w)"


def for_report(message: str) -> str:
    """A reader's or a method's message, without exponents and without the cents of a large amount.

    >>> for_report("from 91,880,909.48 to 1,234.5")
    'from 91,880,909 to 1,234.5'
    """

    def whole(amount: re.Match[str]) -> str:
        return f"{float(amount[0].replace(',', '')):,.0f}"

    return without_exponents(re.sub(AMOUNT_WITH_CENTS, whole, message))


class PrintedBounds(NamedTuple):
    """The bounds of an interval as text, rounded outwards so that they remain true in print."""

    lower: str
    upper: str


def printed_bounds(bounds: Interval) -> PrintedBounds:
    """Each bound to four significant figures."""
    if 0 < bounds.upper < SMALLEST_PRINTED_BOUND:
        return PrintedBounds("0", f"{SMALLEST_PRINTED_BOUND:g}")
    return PrintedBounds(outward(bounds.lower, False), outward(bounds.upper, True))


def format_interval(bounds: Interval) -> str:
    """An interval as a table shows it.

    >>> format_interval(Interval(0.12341, 0.12349)), format_interval(Interval(5.0, math.inf))
    ('0.1234 to 0.1235', '5 or more')
    """
    lower, upper = printed_bounds(bounds)
    return f"{lower} or more" if bounds.upper == math.inf else f"{lower} to {upper}"


def format_amount(amount: float) -> str:
    """An amount to four significant figures, or a dash if it is missing."""
    return "–" if math.isnan(amount) else figures(amount, 4)


def format_return_period(period: float) -> str:
    return f"{period:,.6g}"


def format_range(smallest: str, largest: str) -> str:
    """The ends of a range, or one value if they are the same as printed."""
    return smallest if smallest == largest else f"{smallest} to {largest}"


def probability_bounds(check: Solvency) -> Interval:
    """The bounds on Pr(S ≥ capital)."""
    return Interval(check.lower, check.upper)


def required_capital(check: Solvency) -> Interval:
    """The bounds on the loss that is exceeded with the ruin probability: the value at risk."""
    return Interval(check.needed_lower, check.needed_upper)


def odds_of_ruin(check: Solvency) -> str:
    """Pr(S ≥ capital) in a sentence, with enough digits to tell it from the ruin probability."""
    probability = probability_bounds(check)
    for digits in range(2, MOST_ODDS_DIGITS + 1):
        odds = format_odds(probability, digits)
        if odds != one_in(check.level, digits) or check.verdict == "undecided":
            break
    return f"about {odds}" if has_single_odds(probability) else odds


def outcome(check: Solvency) -> str:
    """A verdict as a clause."""
    return "it is undecided" if check.verdict == "undecided" else f"the capital {check.verdict}"
