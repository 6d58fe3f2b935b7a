"""Pr(S ≥ s) for the total loss S that an Event Loss Table defines."""

from . import _startup  # noqa: F401  (it must come first)
from .answers.capital import safe_capital
from .answers.dispersion import Dispersion, dispersion
from .answers.drivers import tail_drivers
from .answers.reinsurance import Reinsurance, reinsure
from .answers.return_periods import return_periods
from .answers.sample_size import assurance, sample_size
from .answers.second_opinion import compare
from .answers.sensitivity import sensitivity
from .answers.solvency import Solvency, solvency
from .answers.stop_loss import stop_loss
from .answers.tower import Layer
from .methods.bracket import bracket
from .methods.cantelli import cantelli
from .methods.chernoff import chernoff
from .methods.fft import fft
from .methods.jeffreys import jeffreys_interval
from .methods.markov import markov
from .methods.moment import moment
from .methods.monte_carlo import monte_carlo, simulate
from .methods.panjer import panjer
from .model.checks import AccuracyWarning, InputError
from .model.result import Result
from .model.simulated import Years
from .model.table import ELT
from .tables.hurricanes import us_hurricanes
from .tables.read import combine, read_elt
from .tables.report import Report, TableWarning
from .tables.results import read_curve, read_years

__version__ = "0.1.0"
__all__ = [
    "AccuracyWarning",
    "Dispersion",
    "ELT",
    "InputError",
    "Layer",
    "Reinsurance",
    "Report",
    "Result",
    "Solvency",
    "TableWarning",
    "Years",
    "assurance",
    "bracket",
    "cantelli",
    "chernoff",
    "combine",
    "compare",
    "dispersion",
    "fft",
    "jeffreys_interval",
    "markov",
    "moment",
    "monte_carlo",
    "panjer",
    "read_curve",
    "read_elt",
    "read_years",
    "reinsure",
    "return_periods",
    "safe_capital",
    "sample_size",
    "sensitivity",
    "simulate",
    "solvency",
    "stop_loss",
    "tail_drivers",
    "us_hurricanes",
]
