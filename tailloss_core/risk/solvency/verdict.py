"""The regulator's question of section 4: is Pr(S ≥ capital) at most the ruin probability?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...guaranteed.running_bounds import RunningBounds
from ...methods.bracket import DEFAULT_MEMORY
from ...methods.moment import moment
from ...model.arguments import between
from ...model.formatting import outward
from ...model.layer import Layer
from ...model.messages import Argument, Message, warn
from ...model.table import ELT, losses_of
from ...numerics.arrays import quiet
from ...numerics.interval import Interval
from ..reinsurance.net import NET_CONFIDENCE_LEVEL, net_probability_interval, net_quantile_interval
from ..reinsurance.tower import Tower
from ..width_warnings import ignoring_width_warnings


class _Effort(NamedTuple):
    """The relative width that is asked of a bracket, and the bytes that it may take."""

    rtol: float
    memory: float


# A ruin probability must be above this.
SMALLEST_TESTED_PROBABILITY = 1e-12
# A ruin probability above this was probably meant as a confidence level.
LARGEST_PLAUSIBLE_RUIN_PROBABILITY = 0.5
# These are tried in turn. A small lattice settles most verdicts, even where it cannot reach 1%.
VERDICT_EFFORTS = (
    _Effort(rtol=1e-2, memory=1e8),
    _Effort(rtol=1e-2, memory=DEFAULT_MEMORY),
    _Effort(rtol=1e-3, memory=DEFAULT_MEMORY),
    _Effort(rtol=1e-4, memory=DEFAULT_MEMORY),
)
# Under annual terms there is one attempt, since a finer lattice would not help a simulation.
ANNUAL_TERMS_EFFORT = _Effort(rtol=1e-3, memory=1e8)


@dataclass(frozen=True)
class Solvency:
    """A verdict on a capital and its evidence, as `solvency` returns them. It prints as one sentence.

    Attributes
    ----------
    verdict : {"passes", "fails", "undecided"}
        It passes if `upper` is at most `level`, and fails if `lower` is above it.
    capital : float
        The capital that was tested.
    level : float
        The ruin probability: the largest acceptable Pr(S ≥ capital).
    years : float
        The length of the period whose total loss is S.
    lower, upper : float
        Bounds on Pr(S ≥ capital). They are guaranteed, unless there is a `confidence`.
    moment_bound : float
        The Moment bound on it, which is the one that the paper recommends. It is that of the gross
        total, which bounds a net one too.
    needed_lower, needed_upper : float
        Bounds on the capital that is needed. Any capital up to the first fails, and any above the
        second passes.
    layers : tuple of Layer
        The reinsurance that S is net of, if any.
    confidence : float or None
        The confidence level of all these bounds, if a layer has annual terms, so that they draw on a
        simulation.

    Examples
    --------
    >>> check = solvency(ELT([0.5], [100]), 250)
    >>> check.verdict, round(check.upper, 4), round(check.needed_upper)
    ('fails', 0.0144, 300)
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

    @property
    def layers(self) -> tuple[Layer, ...]:
        return ()

    @property
    def confidence(self) -> float | None:
        return None

    def __str__(self) -> str:
        period = "" if self.years == 1 else f" over {self.years:g} years"
        net = f", net of {Tower(self.layers)}" if self.layers else ""
        sureness = f" with {self.confidence:.1%} confidence" if self.confidence else ""
        return (
            f"{self.verdict}: Pr(S ≥ {self.capital:,.15g}){period} lies between "
            f"{outward(self.lower, up=False)} and {outward(self.upper, up=True)}{sureness}, "
            f"against a ruin probability of {self.level:g}{net}"
        )


@dataclass(frozen=True)
class NetSolvency(Solvency):
    """A `Solvency` net of some layers. A gross one has no fields for them, as programs may unpack it."""

    layers: tuple[Layer, ...] = ()
    confidence: float | None = None


@quiet
def solvency(
    elt: ELT,
    capital: float,
    level: float = 0.005,
    *,
    years: float = 1,
    layers: Layer | Sequence[Layer] | None = None,
) -> Solvency:
    """Whether a capital is enough: that is, whether Pr(S ≥ capital) ≤ `level`.

    Guaranteed bounds on that probability are narrowed until `level` is outside them. The verdict is
    "undecided" only if it is still inside when they are 0.01% apart, or as close as memory allows.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    capital : float
        The capital to test, in the table's currency.
    level : float, default 0.005
        The ruin probability. The default is Solvency II's 1 in 200.
    years : float, default 1
        The length of the period whose total loss is S.
    layers : Layer or sequence of Layer, optional
        Makes S the total net of this reinsurance. If a layer has annual terms (reinstatements, an
        aggregate retention or an aggregate limit), the guaranteed bounds may be far apart. A simulation
        from a fixed seed then narrows them, and they hold with 99.9% confidence.

    Returns
    -------
    Solvency
        The verdict, the bounds on the probability, and bounds on the capital that is needed.

    Raises
    ------
    InputError
        If `capital` or `years` is not positive and finite, `level` is not between 1e-12 and 1, two
        layers overlap, or annual terms come with another period than one year.

    Warns
    -----
    UserWarning
        If `level` is above a half, as a confidence level such as 0.995 would be.

    Examples
    --------
    >>> print(solvency(ELT([0.5], [100]), 350))
    passes: Pr(S ≥ 350) lies between 0.001751 and 0.001752, against a ruin probability of 0.005
    >>> solvency(ELT([0.5], [100]), 250, layers=Layer.xs(30, 60)).verdict
    'passes'
    """
    capital = between("capital", capital)
    ruin_probability = between("level", level, SMALLEST_TESTED_PROBABILITY, 1)
    warn_if_confidence_level(ruin_probability)
    years = losses_of(elt, years).years
    tower = Tower(layers, "layers")
    tower.check_period(years)
    return net_solvency(elt, tower, capital, ruin_probability, years)


def warn_if_confidence_level(ruin_probability: float) -> None:
    if ruin_probability > LARGEST_PLAUSIBLE_RUIN_PROBABILITY:
        message = Message(
            "confidence-level-given",
            "{argument} is the chance of ruin, not a confidence: did you mean {complement:.10g}?",
            argument=Argument("level"),
            complement=1 - ruin_probability,
        )
        warn(message, UserWarning)


@quiet
def net_solvency(
    elt: ELT, tower: Tower, capital: float, ruin_probability: float, years: float
) -> Solvency:
    """`solvency`, for the total that a tower leaves. Under annual terms it may rest on a simulation."""
    with ignoring_width_warnings():
        # This is for the gross total, so it bounds the net one too.
        moment_bound = moment(elt, capital, years=years).probability
    probability = deciding_interval(elt, tower, capital, ruin_probability, years, moment_bound)
    verdict = verdict_of(probability.lower, probability.upper, ruin_probability)

    needed = net_quantile_interval(elt, tower, ruin_probability, years)
    if verdict == "fails":
        # The capital may be the same amount as the quantile, and yet an ulp above it.
        needed = Interval(needed.lower, max(needed.upper, capital))
    if verdict == "passes" and tower.annual:
        # The simulated intervals for the probability and for the quantile may differ by a rank.
        needed = needed.map(lambda bound: min(bound, capital))
    found = Solvency(
        verdict=verdict,
        capital=capital,
        level=ruin_probability,
        years=years,
        lower=probability.lower,
        upper=probability.upper,
        moment_bound=float(moment_bound),
        needed_lower=float(needed.lower),
        needed_upper=float(needed.upper),
    )
    if not tower:
        return found
    confidence = NET_CONFIDENCE_LEVEL if tower.annual else None
    return NetSolvency(**vars(found), layers=tuple(tower.layers), confidence=confidence)


def deciding_interval(
    elt: ELT,
    tower: Tower,
    capital: float,
    ruin_probability: float,
    years: float,
    known_upper_bound: float = 1.0,
) -> Interval:
    """An interval for Pr(net total ≥ capital), narrowed until the ruin probability is outside it."""
    if tower.annual:
        return net_probability_interval(elt, tower, capital, years, *ANNUAL_TERMS_EFFORT).map(float)
    bounds = RunningBounds("the probability", Interval(0, 1)).narrow(Interval(0, known_upper_bound))
    for rtol, memory in VERDICT_EFFORTS:
        with ignoring_width_warnings():
            found = net_probability_interval(elt, tower, capital, years, rtol, memory)
        bounds.narrow(found)
        verdict = verdict_of(float(bounds.lower), float(bounds.upper), ruin_probability)
        # If all the memory could not give this width, it cannot give a smaller one.
        out_of_memory = memory == DEFAULT_MEMORY and found.lower < (1 - rtol) * found.upper
        if verdict != "undecided" or out_of_memory or bounds.failed:
            break
    return bounds.interval.map(float)


def verdict_of(lower: float, upper: float, ruin_probability: float) -> str:
    """The verdict from a lower and an upper bound on the probability of reaching the capital."""
    if upper <= ruin_probability:
        return "passes"
    return "fails" if lower > ruin_probability else "undecided"
