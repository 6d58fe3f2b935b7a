"""How the report writes probabilities, amounts and intervals. Every result is plain text."""

import math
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
