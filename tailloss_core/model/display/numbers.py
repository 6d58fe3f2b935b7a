"""Amounts and probabilities as people write them. A bound is rounded so that it stays true."""

import math
import re
from decimal import Context, Decimal
from typing import Literal

from ...numerics.interval import Interval
from ..formatting import FLOAT_DIGITS, figures, outward

# A lower bound is rounded down, an upper bound up, and anything else to the nearest.
Rounding = Literal["down", "up", "nearest"]

# Bounds on a probability whose ratio is at least this can be written as one number.
NARROW_RATIO = 0.8
# A probability below this is written as "less than 1 in a billion".
ONE_IN_A_BILLION = 1e-9
# This matches a number as a program prints it, such as 2e+03, unless it is within a name.
PROGRAMMERS_NUMBER = (
    r"(?<![\w.+/-])(?P<mantissa>[+-]?\d(?:\.\d+)?)e(?P<exponent>[+-]\d{2,3})(?!\w|\.\w)"
)
# A number whose power of ten is in this range is written out in full.
WRITTEN_OUT_POWERS = range(-9, 16)
# Any other has its power raised, in these characters.
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# From this size on, a figure that a reader may check against the source is given in whole units.
SMALLEST_WHOLE_AMOUNT = 1000
# A computed figure is shown to so many significant digits.
SHOWN_DIGITS = 4
# A probability no larger than this is near underflow, so its digits come from its logarithm.
SMALLEST_PLAIN_PROBABILITY = 1e-300
# A probability below ten to this power is shown only as being so.
SMALLEST_SHOWN_POWER = -9999
# An abbreviated amount has this suffix for each power of ten, as in an amount that is typed.
POWER_SUFFIXES = {0: "", 3: "k", 6: "m", 9: "bn", 12: "tn"}


def without_exponents(text: str) -> str:
    r"""Some text, with each number written as people write it. No digit is changed.

    >>> without_exponents("2e+03, 5.794e-05 and 1.5e-81, in run1e+05.csv").replace("\xa0", " ")
    '2,000, 0.00005794 and 1.5 × 10⁻⁸¹, in run1e+05.csv'
    """

    def written(number: re.Match[str]) -> str:
        power = int(number["exponent"])
        if power in WRITTEN_OUT_POWERS:
            return f"{Decimal(number[0]):{'+' if number[0][0] == '+' else ''},f}"
        return f"{number['mantissa']}\xa0×\xa0{_power_of_ten(power)}"

    return re.sub(PROGRAMMERS_NUMBER, written, text)


def format_number(x: float, rounding: Rounding = "nearest", digits: int = SHOWN_DIGITS) -> str:
    """A number to a few significant digits, with commas between thousands.

    >>> format_number(19_157_460.3), format_number(2.02611e-05, "up"), format_number(math.inf)
    ('19,160,000', '0.00002027', '∞')
    """
    if math.isnan(x):
        return "–"
    if math.isinf(x):
        return "∞" if x > 0 else "-∞"
    if rounding == "nearest":
        return without_exponents(figures(x, digits))
    return without_exponents(outward(x, rounding == "up", digits))


def format_given(x: float) -> str:
    """A number that the user gave, with all its digits.

    >>> format_given(12_458_000.0), format_given(1e-05)
    ('12,458,000', '0.00001')
    """
    return format_number(x, digits=FLOAT_DIGITS)


def format_in_full(amount: float) -> str:
    """An amount that a reader may check against its source.

    >>> format_in_full(91_880_909.48), format_in_full(12.3456789)
    ('91,880,909', '12.34568')
    """
    is_large = SMALLEST_WHOLE_AMOUNT <= amount < 10**WRITTEN_OUT_POWERS.stop
    return f"{amount:,.0f}" if is_large else format_number(amount, digits=7)


def abbreviate(amount: float) -> str:
    """An amount as the tick of an axis shows it.

    >>> abbreviate(250e3), abbreviate(2.5e9), abbreviate(0.5)
    ('250k', '2.5bn', '0.5')
    """
    for power, suffix in POWER_SUFFIXES.items():
        unit = 10.0**power
        if unit <= abs(amount) < 1000 * unit:
            return format_number(amount / unit, digits=9) + suffix
    return format_number(amount, digits=9)


def format_probability(p: float, log_p: float | None, rounding: Rounding = "nearest") -> str:
    r"""A probability, whose digits come from its logarithm where it is too small for a float.

    >>> format_probability(5e-324, -1000.0, "up").replace("\xa0", " ")
    '5.076 × 10⁻⁴³⁵'
    """
    if log_p is None or p > SMALLEST_PLAIN_PROBABILITY or not math.isfinite(log_p):
        return format_number(p, rounding)
    if log_p < SMALLEST_SHOWN_POWER * math.log(10):
        return "0" if rounding == "down" else f"below {_power_of_ten(SMALLEST_SHOWN_POWER)}"
    precise = Context(prec=2 * FLOAT_DIGITS)
    value = precise.exp(Decimal(log_p))
    power = value.adjusted()
    mantissa = float(precise.scaleb(value, -power))
    # The mantissa has just been rounded to a float, so a bound takes the next float outwards.
    outwards = {"down": 0, "up": math.inf, "nearest": mantissa}[rounding]
    digits = format_number(math.nextafter(mantissa, outwards), rounding)
    return f"{digits}\xa0×\xa0{_power_of_ten(power)}"


def _power_of_ten(power: int) -> str:
    return f"10{str(power).translate(SUPERSCRIPTS)}"


def format_bounds(bounds: Interval, digits: int = SHOWN_DIGITS) -> str:
    """An interval in words.

    >>> format_bounds(Interval(0.12341, 0.12349)), format_bounds(Interval(0, 5e-324))
    ('0.1234 to 0.1235', 'below 10⁻³⁰⁰')
    """
    if 0 < bounds.upper < SMALLEST_PLAIN_PROBABILITY:
        return f"below {_power_of_ten(round(math.log10(SMALLEST_PLAIN_PROBABILITY)))}"
    lower = format_number(bounds.lower, "down", digits)
    upper = format_number(bounds.upper, "up", digits)
    return lower if lower == upper else f"{lower} to {upper}"


def format_years(years: float) -> str:
    """The length of a period.

    >>> format_years(1), format_years(0.5)
    ('1 year', '0.5 years')
    """
    return "1 year" if years == 1 else f"{format_number(years, digits=6)} years"


def geometric_midpoint(bounds: Interval) -> float:
    """√(lower × upper). The roots are taken first, as the product of two tiny bounds would underflow."""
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
    if has_single_odds(probability):
        return one_in(geometric_midpoint(probability), digits)
    highest = f"1 in {outward(1 / probability.upper, False, digits)}"
    if probability.lower < ONE_IN_A_BILLION:
        return f"at most {highest}"
    return f"1 in {outward(1 / probability.lower, True, digits)} to {highest}"


def has_single_odds(probability: Interval) -> bool:
    """Whether bounds on a probability are close enough to be written as one "1 in n"."""
    lower, upper = probability
    return bool(upper >= ONE_IN_A_BILLION and lower >= NARROW_RATIO * upper)
