"""The methods of Gollini and Rougier (2015) in plain NumPy and SciPy: arrays in, arrays out.

Event i of a table occurs at the Poisson rate λᵢ and costs Xᵢ. The total rate is λ, and Y is the
loss from an event drawn at random. Every method here bounds or estimates Pr(S ≥ s), where S is the
total loss in t years. Sections, equations and figures are those of the paper, *Rapidly bounding
the exceedance probabilities of high aggregate losses*, arXiv:1507.01853. Read the files in this
order:

=============  ========  ============================================================
File           Sections  What it holds
=============  ========  ============================================================
textbook.py    3, 4      The bare algorithms, with no checks. The lectures print them.
table.py       2, 5      The table, and fixed, Gamma, mixed and capped losses.
bounds.py      3         The Markov, Cantelli, Moment and Chernoff bounds.
simulation.py  4         Simulation, Jeffreys' interval, and the sample size.
recursion.py   4         Panjer's recursion, and where it can be trusted.
rounding.py    6.1       Compression, and the lattice that it leaves.
appendix.py    Appendix  The recipes: which k, which v, and which quantiles.
=============  ========  ============================================================

Every function raises `ValueError` for bad input, and its subclass `AccuracyError` where it stops
being accurate. The functions of the same names in `tailloss_core` are faster, go further into the
tail, and accept more models.

>>> from tailloss_core import paper
>>> rate, loss = [0.5, 0.1], [1e6, 3e6]
>>> paper.moment(rate, loss, s=[5e6, 7e6]).round(4)
array([0.0488, 0.0078])
>>> paper.panjer(rate, loss, s=[5e6, 7e6]).round(4)
array([0.013 , 0.0021])
"""

from .bounds import cantelli, chernoff, markov, moment
from .recursion import panjer
from .rounding import compress
from .simulation import assurance, jeffreys_interval, monte_carlo
from .table import AccuracyError, gamma_density, mixture

__all__ = [
    "AccuracyError",
    "assurance",
    "cantelli",
    "chernoff",
    "compress",
    "gamma_density",
    "jeffreys_interval",
    "markov",
    "mixture",
    "moment",
    "monte_carlo",
    "panjer",
]
