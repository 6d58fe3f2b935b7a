"""The regulator's question of section 4: is Pr(S ≥ capital) at most the level?"""

import warnings
from dataclasses import dataclass

from ...guaranteed.running_bounds import RunningBounds
from ...methods.bracket import DEFAULT_MEMORY
from ...methods.moment import moment
from ...model.arguments import between
from ...model.formatting import outward
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ..reinsurance.net import net_probability_interval, net_quantile
from ..reinsurance.tower import Tower
from ..width_warnings import ignoring_width_warnings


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
            f"{self.verdict}: Pr(S ≥ {self.capital:,.15g}){over} lies between "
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
    return net_solvency(elt, Tower(), capital, level, losses_of(elt, years).years)


@quiet
def net_solvency(elt: ELT, tower: Tower, capital: float, level: float, years: float) -> Solvency:
    """`solvency`, for what a tower leaves."""
    with ignoring_width_warnings():
        bound = moment(elt, capital, years=years).probability
    lower, upper = deciding_interval(elt, tower, capital, level, years, bound)
    verdict, needed = verdict_of(lower, upper, level), net_quantile(elt, tower, level, years)
    if verdict == "fails":  # the capital may be the same amount as the quantile, yet an ulp above
        needed[1] = max(needed[1], capital)
    if tower.annual and verdict == "passes":  # the two simulated intervals may differ by a rank
        needed = needed.clip(max=capital)
    return Solvency(verdict, capital, level, years, *map(float, (lower, upper, bound, *needed)))


def deciding_interval(
    elt: ELT, tower: Tower, capital: float, level: float, years: float, bound: float = 1.0
) -> tuple[float, float]:
    """Limits on the chance of reaching the capital, narrowed until the level is outside them."""
    if tower.annual:  # a finer lattice would not help a simulation
        lower, upper = net_probability_interval(elt, tower, capital, years, 1e-3, 1e8)
        return float(lower), float(upper)
    limits = RunningBounds("the probability", Interval(0, 1)).narrow(Interval(0, bound))
    # A small lattice settles most verdicts, even where it cannot reach 1%.
    for rtol, memory in (
        (1e-2, 1e8),
        (1e-2, DEFAULT_MEMORY),
        (1e-3, DEFAULT_MEMORY),
        (1e-4, DEFAULT_MEMORY),
    ):
        with ignoring_width_warnings():
            lower, upper = net_probability_interval(elt, tower, capital, years, rtol, memory)
        limits.narrow(Interval(lower, upper))
        verdict = verdict_of(float(limits.lower), float(limits.upper), level)
        stuck = memory == DEFAULT_MEMORY and lower < (1 - rtol) * upper
        if verdict != "undecided" or stuck or limits.failed:
            break
    return float(limits.lower), float(limits.upper)


def verdict_of(lower: float, upper: float, level: float) -> str:
    return "passes" if upper <= level else "fails" if lower > level else "undecided"
