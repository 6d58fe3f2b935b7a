"""Amounts as people type and read them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..model.messages import InputError
from ..model.result import figures

POWERS = {"": 0, "k": 3, "m": 6, "mn": 6, "b": 9, "bn": 9, "tn": 12}
NUMBER = (
    r"[$€£]?([+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:e[+-]?\d{1,3})?) ?([a-z]*)"
)


def amount(value: Any, name: str = "an amount") -> float:
    """A number from 40m, 2.5bn, 5e6 or inf: papermill passes all of these as text.

    >>> amount("2.5bn"), amount("5e6"), amount(None)
    (2500000000.0, 5000000.0, inf)
    """
    text = str(value).strip().lower().replace("_", "")
    if text in ("inf", "none"):
        return math.inf
    match = re.fullmatch(NUMBER, text)
    if not match or match[2] not in POWERS:
        raise InputError(f"{name} must be a number such as 0.5, 250k, 40m or 2.5bn, not {value!r}")
    return float(Decimal(match[1].replace(",", "")).scaleb(POWERS[match[2]]))


def in_millions(value: Any, name: str) -> float:
    """An amount for a page that counts in millions. One of 10,000 or more is in currency units.

    >>> in_millions(5, "cap"), in_millions("2m", "cap")
    (5.0, 2.0)
    """
    number = amount(value, name)
    return number / 1e6 if number >= 1e4 else number


def period_label(years: float) -> str:
    return "Return period" + f" (in spans of {years:g} years)" * (years != 1)


@dataclass(frozen=True)
class Money:
    """One unit for all the amounts of a page.

    >>> Money.fitting(3e7, "$")(26_640_000)
    '$26.6m'
    """

    unit: float = 1e6
    symbol: str = "$"

    @classmethod
    def fitting(cls, typical: float, symbol: str = "") -> Money:
        return cls(max((u for u in (1e3, 1e6, 1e9) if typical >= 2 * u), default=1.0), symbol)

    @property
    def suffix(self) -> str:
        return {1e3: "k", 1e6: "m", 1e9: "bn"}.get(self.unit, "")

    def axis(self, what: str) -> str:
        unit = self.symbol + self.suffix if self.symbol else WORDS.get(self.suffix, "")
        return f"{what} ({unit})" if unit else what

    def __call__(self, value: float, digits: int = 3) -> str:
        if math.isinf(value):
            return "none"
        own = self if abs(value) >= self.unit / 10 else Money.fitting(2 * abs(value), self.symbol)
        return f"{self.symbol}{figures(value / own.unit, digits)}{own.suffix}"


WORDS = {"k": "thousands", "m": "millions", "bn": "billions"}
