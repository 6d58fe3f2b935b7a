"""Pr(S ≥ s) for the total loss S that an Event Loss Table defines."""

from .methods.bracket import bracket
from .methods.cantelli import cantelli
from .methods.chernoff import chernoff
from .methods.fft import fft
from .methods.jeffreys import assurance, jeffreys_interval, sample_size
from .methods.markov import markov
from .methods.moment import moment
from .methods.monte_carlo import monte_carlo, simulate
from .methods.panjer import panjer
from .model.checks import AccuracyWarning, InputError
from .model.result import Result
from .model.table import ELT
from .tables.hurricanes import us_hurricanes

__version__ = "0.1.0"
