"""Probabilities of large total losses, from an event loss table (ELT).

An ELT lists events, each with a yearly rate and a loss. Throughout the package, S is the total
loss in a period, which is one year by default, and Pr(S ≥ s) is the probability that S reaches a
threshold s. Amounts are in the table's own currency units, and are never converted.

>>> import tailloss_core as tl
>>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
>>> print(f"{tl.bracket(elt, s=20e6).probability:.3f}")
0.008
>>> tl.solvency(elt, capital=30e6).verdict
'passes'

Find your task below, and then ask for help on a name, as in `help(tl.return_periods)`.

Read or build a table
    read_elt, ELT, portfolio, combine, us_hurricanes, Report
Find losses by return period, and test a capital
    return_periods, solvency, Solvency, safe_capital, stop_loss
Find the probability of reaching a loss
    bracket (start here), panjer, fft, Result
Bound that probability from above
    moment, chernoff, cantelli, markov
Simulate
    monte_carlo, simulate, jeffreys_interval, sample_size, assurance
Apply reinsurance
    Layer, reinsure, Reinsurance
See what drives the tail
    tail_drivers, contributions, sensitivity
Check a result or a model
    verify, Verification, compare, backtest, Backtest, dispersion, Dispersion, read_years, Years,
    read_curve
Find the probability of ruin at any time
    ruin, lundberg
Handle errors and warnings
    InputError, AccuracyWarning, TableWarning
Study the paper's methods in plain code
    The modules `tailloss_core.paper` and `tailloss_core.paper.textbook`

"The paper" is Gollini, I. and Rougier, J. (2015), Rapidly bounding the exceedance probabilities of
high aggregate losses, arXiv:1507.01853.
"""

from . import _startup  # noqa: F401  (it must come first)
from ._moved import install as _install_old_paths
from .compendium.datasets.hurricanes import us_hurricanes
from .io.portfolio import portfolio
from .io.read import combine, read_curve, read_elt, read_years
from .io.report import Report, TableWarning
from .methods.bracket import bracket
from .methods.cantelli import cantelli
from .methods.chernoff import chernoff
from .methods.fft import fft
from .methods.jeffreys import jeffreys_interval
from .methods.markov import markov
from .methods.moment import moment
from .methods.monte_carlo import monte_carlo, simulate
from .methods.panjer import panjer
from .model.layer import Layer
from .model.messages import AccuracyWarning, InputError
from .model.result import Result
from .model.table import ELT
from .model.years import Years
from .risk import plots as _plots  # noqa: F401  (it registers how tables and years are drawn)
from .risk.allocation.contributions import contributions
from .risk.backtesting.backtest import backtest
from .risk.backtesting.dispersion import Dispersion, dispersion
from .risk.backtesting.result import Backtest
from .risk.comparison.compare import compare
from .risk.measures.capital import safe_capital
from .risk.measures.sample_size import assurance, sample_size
from .risk.measures.sensitivity import sensitivity
from .risk.measures.stop_loss import stop_loss
from .risk.reinsurance.reinsure import Reinsurance, reinsure
from .risk.return_periods import return_periods
from .risk.ruin import lundberg, ruin
from .risk.solvency.drivers import tail_drivers
from .risk.solvency.verdict import Solvency, solvency
from .risk.verification.verify import Verification, verify

_install_old_paths()

__version__ = "0.1.0"
__all__ = [
    "AccuracyWarning",
    "Backtest",
    "Dispersion",
    "ELT",
    "InputError",
    "Layer",
    "Reinsurance",
    "Report",
    "Result",
    "Solvency",
    "TableWarning",
    "Verification",
    "Years",
    "assurance",
    "backtest",
    "bracket",
    "cantelli",
    "chernoff",
    "combine",
    "compare",
    "contributions",
    "dispersion",
    "fft",
    "jeffreys_interval",
    "lundberg",
    "markov",
    "moment",
    "monte_carlo",
    "panjer",
    "portfolio",
    "read_curve",
    "read_elt",
    "read_years",
    "reinsure",
    "return_periods",
    "ruin",
    "safe_capital",
    "sample_size",
    "sensitivity",
    "simulate",
    "solvency",
    "stop_loss",
    "tail_drivers",
    "us_hurricanes",
    "verify",
]
