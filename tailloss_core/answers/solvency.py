"""The regulator's question of section 4: is Pr(S ≥ capital) at most the level?"""

import warnings
from dataclasses import dataclass

import numpy as np

from ..engine.proof.limits import Limits
from ..methods.bracket import MEMORY, TOO_WIDE, bracket
from ..methods.moment import SEARCH_ENDS, moment
from ..methods.question import LACKS
from ..model.checks import between
from ..model.numerics import quiet
from ..model.result import outward
from ..model.table import ELT
from .quantiles import total_quantiles


@dataclass(frozen=True)
class Solvency:
    """A verdict, and its evidence.

    Attributes:
        verdict: "passes", "fails" or "undecided".
        capital: The capital that was tested.
        level: The largest acceptable probability.
        years: The length of the period.
        lower: A guaranteed lower limit on Pr(S ≥ capital).
        upper: A guaranteed upper limit on it.
        moment_bound: The paper's favourite bound on it.
        needed_lower: Any capital up to this fails.
        needed_upper: Any capital above this passes.
    """

    verdict: str
    capital: float
    level: float
    years: float
    lower: float
    upper: float
    moment_bound: float
    needed_lower: float
    needed_upper: float

    def __str__(self) -> str:
        over = f" over {self.years:g} years" * (self.years != 1)
        return (
            f"{self.verdict}: Pr(S ≥ {self.capital:,.10g}){over} lies between "
            f"{outward(self.lower, False)} and {outward(self.upper, True)}, against a level of "
            f"{self.level:g}"
        )


@quiet
def solvency(elt: ELT, capital: float, level: float = 0.005, *, years: float = 1) -> Solvency:
    """Check a capital against a level, which is Solvency II's 1 in 200 by default.

    The verdict is "undecided" only if the level still lies inside the bracket after it has been
    narrowed to 0.01%, or as far as its memory allows.

    >>> print(solvency(ELT([0.5], [100]), 350))
    passes: Pr(S ≥ 350) lies between 0.001751 and 0.001752, against a level of 0.005
    """
    capital, level = between("capital", capital), between("level", level, 1e-12, 1)
    if level > 0.5:
        slip = f"level is the chance of ruin, not a confidence: did you mean {1 - level:.10g}?"
        warnings.warn(slip, stacklevel=3)
    limits = Limits("the probability", 0, 1)
    with warnings.catch_warnings():
        # The verdict says when width matters. A failed check is another matter, and is passed on.
        warnings.filterwarnings("ignore", f"{TOO_WIDE}|{LACKS}|.*{SEARCH_ENDS}")
        bound = moment(elt, capital, years=years).probability
        limits.narrow(0, bound)
        # A small lattice settles most verdicts, even where it cannot reach 1%.
        for rtol, memory in ((1e-2, 1e8), (1e-2, MEMORY), (1e-3, MEMORY), (1e-4, MEMORY)):
            result = bracket(elt, capital, years=years, rtol=rtol, memory=memory)
            limits.narrow(result.lower, result.upper)
            verdict = verdict_of(float(limits.lower), float(limits.upper), level)
            stuck = memory == MEMORY and result.lower < (1 - rtol) * result.upper
            if verdict != "undecided" or stuck or limits.failed:
                break
    needed = total_quantiles(elt, np.array([level]), result.years, 0.001, tvar=False)[:2, 0]
    if verdict == "fails":  # the capital may be the same amount as the quantile, yet an ulp above
        needed[1] = max(needed[1], capital)
    evidence = map(float, (limits.lower, limits.upper, bound, *needed))
    return Solvency(verdict, capital, level, result.years, *evidence)


def verdict_of(lower: float, upper: float, level: float) -> str:
    return "passes" if upper <= level else "fails" if lower > level else "undecided"
