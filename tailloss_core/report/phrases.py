"""How the report writes a chance, an interval, a table, and text that is the user's."""

import math
import re
from typing import Any

import pandas as pd

from ..model.result import figures, outward
from ..risk.solvency.verdict import Solvency

NARROW = 0.8  # limits in at least this ratio have a middle that can stand for them
REMOTE, VANISHING = 1e-9, 1e-100


def interval(lower: float, upper: float) -> str:
    if upper == math.inf:
        return f"{outward(lower, False)} or more"
    if 0 < upper < VANISHING:
        return f"0 to {VANISHING:g}"
    return f"{outward(lower, False)} to {outward(upper, True)}"


def limits(check: Solvency, mark: str = "") -> str:
    ends = interval(check.lower, check.upper).split(" to ")
    return " and ".join(f"{mark}{end}{mark}" for end in ends)


def outcome(check: Solvency) -> str:
    return "it is undecided" if check.verdict == "undecided" else f"the capital {check.verdict}"


def middle(lower: float, upper: float) -> float:
    return math.sqrt(lower) * math.sqrt(upper)


def needed(check: Solvency) -> float:
    """The loss at the level."""
    return (check.needed_lower + check.needed_upper) / 2


def one_in(chance: float, digits: int = 2) -> str:
    return f"1 in {figures(1 / chance, digits)}"


def chance_between(lower: float, upper: float, digits: int = 2) -> str:
    """
    >>> chance_between(0.002192, 0.002212), chance_between(0.001, 0.003), chance_between(0, 1e-12)
    ('1 in 450', '1 in 1,000 to 1 in 330', 'less than 1 in a billion')
    """
    if upper < REMOTE:
        return "less than 1 in a billion"
    if lower >= NARROW * upper:
        return one_in(middle(lower, upper), digits)
    most = f"1 in {outward(1 / upper, False, digits)}"
    return (
        f"at most {most}"
        if lower < REMOTE
        else f"1 in {outward(1 / lower, True, digits)} to {most}"
    )


def chance_in_words(check: Solvency) -> str:
    """A close call gets the digits that tell it from the level."""
    for digits in range(2, 6):
        words = chance_between(check.lower, check.upper, digits)
        if words != one_in(check.level, digits) or check.verdict == "undecided":
            break
    return "about " * bool(re.fullmatch(r"1 in \S+", words)) + words


def table_of(rows: Any, *names: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(names))


def amount_or_dash(amount: float) -> str:
    return "–" if math.isnan(amount) else figures(amount, 4)


def literal(text: Any) -> str:
    """Text that is a user's, written so that Markdown shows it as it is."""
    return re.sub(r"[\\`*_\[\]<>&$~|\n\r]", lambda found: f"&#{ord(found[0])};", str(text))
