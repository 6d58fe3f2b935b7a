"""Amounts as people type and read them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..model.formatting import figures
from ..model.messages import InputError, Message

# Each suffix of a typed amount stands for this power of ten.
SUFFIX_POWERS = {"": 0, "k": 3, "m": 6, "mn": 6, "b": 9, "bn": 9, "tn": 12}
# This matches a typed amount in lower case, such as "$1,200.5k" or "5e6".
TYPED_AMOUNT = (
    r"[$€£]?"
    r"(?P<number>[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:e[+-]?\d{1,3})?)"
    r" ?(?P<suffix>[a-z]*)"
)
# On a page that counts in millions, a number from here up must be in units of the currency.
SMALLEST_IN_CURRENCY = 1e4
# These are the units in which amounts are shown, with the suffix of each.
UNIT_SUFFIXES = {1e3: "k", 1e6: "m", 1e9: "bn"}
# An axis names its unit by these words when there is no currency symbol.
UNIT_WORDS = {1e3: "thousands", 1e6: "millions", 1e9: "billions"}


def amount(value: Any, name: str = "an amount") -> float:
    """A number from text such as 40m, 2.5bn, 5e6 or inf, which is how a notebook's parameters arrive.

    Parameters
    ----------
    value : str, float or None
        The amount. It may have a currency sign, commas between thousands, and one of the suffixes
        k, m, mn, b, bn and tn. None and "none" mean infinity, as for a cap that is absent.
    name : str
        What to call the amount in an error.

    Returns
    -------
    float
        The amount, in units of the currency.

    Raises
    ------
    InputError
        If the value is not such a number.

    Examples
    --------
    >>> amount("2.5bn"), amount("5e6"), amount(None)
    (2500000000.0, 5000000.0, inf)
    """
    text = str(value).strip().lower().replace("_", "")
    if text in ("inf", "none"):
        return math.inf
    match = re.fullmatch(TYPED_AMOUNT, text)
    if not match or match["suffix"] not in SUFFIX_POWERS:
        template = "{name} must be a number such as 0.5, 250k, 40m or 2.5bn, not {value}"
        raise InputError(Message("bad-amount", template, name=name, value=repr(value)))
    # Scaling in decimal rounds only once, so 1.1m is the same float as 1100000.
    number = Decimal(match["number"].replace(",", ""))
    return float(number.scaleb(SUFFIX_POWERS[match["suffix"]]))


def rate_from(text: str) -> float:
    """A rate that was typed as a number or as a fraction.

    >>> rate_from("1/40"), rate_from("1 in 200"), rate_from("0.1")
    (0.025, 0.005, 0.1)
    """
    numerator, *denominators = (
        amount(part, "a rate") for part in re.split("/| in ", text, maxsplit=1)
    )
    if denominators == [0]:
        raise InputError(Message("bad-amount", "the rate {value} divides by 0", value=text))
    return numerator / math.prod(denominators)


def in_millions(value: Any, name: str) -> float:
    """An amount for a page that counts in millions.

    Parameters
    ----------
    value : str, float or None
        The amount, as `amount` takes it. One of 10,000 or more is in units of the currency, and a
        smaller one is in millions already.
    name : str
        What to call the amount in an error.

    Returns
    -------
    float
        The amount in millions.

    Raises
    ------
    InputError
        If the value is not an amount.

    Examples
    --------
    >>> in_millions(5, "cap"), in_millions("2m", "cap")
    (5.0, 2.0)
    """
    number = amount(value, name)
    return number / 1e6 if number >= SMALLEST_IN_CURRENCY else number


@dataclass(frozen=True)
class Money:
    """One unit for all the amounts of a page. Call it to write an amount.

    Parameters
    ----------
    unit : {1, 1e3, 1e6, 1e9}
        How many of the currency make one unit.
    symbol : str
        The currency's symbol, which may be empty.

    Examples
    --------
    >>> Money(1e6, "$")(26_640_000)
    '$26.6m'
    """

    unit: float = 1e6
    symbol: str = "$"

    @classmethod
    def fitting(cls, typical: float, symbol: str = "") -> Money:
        """The largest unit of which a typical amount is at least two.

        Parameters
        ----------
        typical : float
            An amount of the size that the page will show.
        symbol : str
            The currency's symbol.

        Returns
        -------
        Money

        Examples
        --------
        >>> Money.fitting(3e7, "$")
        Money(unit=1000000.0, symbol='$')
        """
        unit = max((unit for unit in UNIT_SUFFIXES if typical >= 2 * unit), default=1.0)
        return cls(unit, symbol)

    @property
    def suffix(self) -> str:
        """What follows an amount in this unit: k, m, bn or nothing."""
        return UNIT_SUFFIXES.get(self.unit, "")

    def axis(self, what: str) -> str:
        """The label of an axis whose numbers are in this unit.

        Parameters
        ----------
        what : str
            What the axis shows.

        Returns
        -------
        str

        Examples
        --------
        >>> Money(1e6, "$").axis("Loss"), Money(1e6, "").axis("Loss")
        ('Loss ($m)', 'Loss (millions)')
        """
        unit = self.symbol + self.suffix if self.symbol else UNIT_WORDS.get(self.unit, "")
        return f"{what} ({unit})" if unit else what

    def __call__(self, value: float, digits: int = 3) -> str:
        """An amount in this unit, or in a smaller one if it is below a tenth of this.

        Parameters
        ----------
        value : float
            The amount, in units of the currency. Infinity is written "none", as for a cap.
        digits : int
            The number of significant figures.

        Returns
        -------
        str

        Examples
        --------
        >>> Money(1e6, "$")(26_640)
        '$26.6k'
        """
        if math.isinf(value):
            return "none"
        money = self if abs(value) >= self.unit / 10 else Money.fitting(2 * abs(value), self.symbol)
        return f"{self.symbol}{figures(value / money.unit, digits)}{money.suffix}"
