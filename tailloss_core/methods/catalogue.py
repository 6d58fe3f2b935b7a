"""The methods by name, for the command line and the notebooks."""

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

# Every method, under the name of its function.
METHODS: dict[str, Callable[..., Result]] = {
    method.__name__: method
    for method in (markov, cantelli, chernoff, moment, monte_carlo, panjer, fft, bracket)
}
# The methods that give an upper bound alone.
BOUNDS = ("markov", "cantelli", "chernoff", "moment")
# The methods that can follow a recipe of the paper's Appendix.
RECIPES = ("chernoff", "moment", "panjer")
