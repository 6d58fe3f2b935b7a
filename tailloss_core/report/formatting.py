"""How the report writes probabilities, amounts and intervals. Every result is plain text."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

from ..model.formatting import figures, outward
from ..numerics.interval import Interval
from ..risk.solvency.verdict import Solvency

# Bounds on a probability whose ratio is at least this can be written as one number.
NARROW_RATIO = 0.8
# A probability below this is written as "less than 1 in a billion".
ONE_IN_A_BILLION = 1e-9
# An interval that lies wholly below this is written as from 0 to this.
SMALLEST_PRINTED_BOUND = 1e-100
# A probability is written with up to so many digits, to tell it from the ruin probability.
MOST_ODDS_DIGITS = 5
# This matches a number as a program prints it, such as 2e+03, unless it is within a name.
PROGRAMMERS_NUMBER = (
    r"(?<![\w.+/-])(?P<mantissa>[+-]?\d(?:\.\d+)?)e(?P<exponent>[+-]\d{2,3})(?!\w|\.\w)"
)
# A number whose power of ten is in this range is written out in full.
WRITTEN_OUT_POWERS = range(-9, 16)
# Any other has its power raised, in these characters.
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# This matches an amount of five digits or more that also has decimals.
AMOUNT_WITH_CENTS = r"(?<![\w.,])(?:\d{2,3}|\d{1,3}(?:,\d{3})+),\d{3}\.\d+(?!\w)"
# From this size on, a figure that a reader may check against the source is given in whole units.
SMALLEST_WHOLE_AMOUNT = 1000


def without_exponents(text: str) -> str:
    r"""Some text, with each number written as people write it. No digit is changed.

    >>> without_exponents("2e+03, 5.794e-05 and 1.5e-81, in run1e+05.csv").replace("\xa0", " ")
    '2,000, 0.00005794 and 1.5 × 10⁻⁸¹, in run1e+05.csv'
    """

    def written(number: re.Match[str]) -> str:
        power = int(number["exponent"])
        if power in WRITTEN_OUT_POWERS:
            return f"{Decimal(number[0]):{'+' if number[0][0] == '+' else ''},f}"
        return f"{number['mantissa']}\xa0×\xa010{str(power).translate(SUPERSCRIPTS)}"

    return re.sub(PROGRAMMERS_NUMBER, written, text)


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


def format_in_full(amount: float) -> str:
    """An amount that a reader may check against its source.

    >>> format_in_full(91_880_909.48), format_in_full(12.3456789)
    ('91,880,909', '12.34568')
    """
    is_large = SMALLEST_WHOLE_AMOUNT <= amount < 10**WRITTEN_OUT_POWERS.stop
    return f"{amount:,.0f}" if is_large else without_exponents(figures(amount, 7))


def format_return_period(period: float) -> str:
    return f"{period:,.6g}"


def format_range(smallest: str, largest: str) -> str:
    """The ends of a range, or one value if they are the same as printed."""
    return smallest if smallest == largest else f"{smallest} to {largest}"


def geometric_midpoint(bounds: Interval) -> float:
    """The square roots are taken first, since the product of two tiny bounds would underflow."""
    return math.sqrt(bounds.lower) * math.sqrt(bounds.upper)


def one_in(probability: float, digits: int = 2) -> str:
    return f"1 in {figures(1 / probability, digits)}"


def format_odds(probability: Interval, digits: int = 2) -> str:
    """Bounds on a probability, in the form "1 in n".

    >>> format_odds(Interval(0.002192, 0.002212)), format_odds(Interval(0.001, 0.003))
    ('1 in 450', '1 in 1,000 to 1 in 330')
    >>> format_odds(Interval(0, 1e-12))
    'less than 1 in a billion'
    """
    if probability.upper < ONE_IN_A_BILLION:
        return "less than 1 in a billion"
    if _has_single_odds(probability):
        return one_in(geometric_midpoint(probability), digits)
    highest = f"1 in {outward(1 / probability.upper, False, digits)}"
    if probability.lower < ONE_IN_A_BILLION:
        return f"at most {highest}"
    return f"1 in {outward(1 / probability.lower, True, digits)} to {highest}"


def _has_single_odds(probability: Interval) -> bool:
    lower, upper = probability
    return bool(upper >= ONE_IN_A_BILLION and lower >= NARROW_RATIO * upper)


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
    return f"about {odds}" if _has_single_odds(probability) else odds


def outcome(check: Solvency) -> str:
    """A verdict as a clause."""
    return "it is undecided" if check.verdict == "undecided" else f"the capital {check.verdict}"
