"""The methods by name, for the command line and the notebooks."""

from __future__ import annotations

from collections.abc import Callable

from ..model.result import Result
from .bracket import bracket
from .cantelli import cantelli
from .chernoff import chernoff
from .fft import fft
from .markov import markov
from .moment import moment
from .monte_carlo import monte_carlo
from .panjer import panjer

METHODS: dict[str, Callable[..., Result]] = {
    "markov": markov,
    "cantelli": cantelli,
    "chernoff": chernoff,
    "moment": moment,
    "monte_carlo": monte_carlo,
    "panjer": panjer,
    "fft": fft,
    "bracket": bracket,
}
BOUNDS = ("markov", "cantelli", "chernoff", "moment")
RECIPES = ("chernoff", "moment", "panjer")


def label(method: str) -> str:
    """The name that prose and legends use."""
    return "FFT" if method == "fft" else method.replace("_", " ").title()
