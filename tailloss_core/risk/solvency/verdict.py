"""The regulator's question of section 4: is Pr(S ≥ capital) at most the ruin probability?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...guaranteed.running_bounds import RunningBounds
from ...methods.bracket import DEFAULT_MEMORY
from ...methods.moment import moment
from ...model.arguments import between
from ...model.display.numbers import (
    SHOWN_DIGITS,
    SMALLEST_PLAIN_PROBABILITY,
    format_bounds,
    format_given,
    format_number,
    format_odds,
    format_years,
    has_single_odds,
    one_in,
)
from ...model.display.summary import Facts, Paragraph, Summary, as_html, as_text
from ...model.formatting import FLOAT_DIGITS, outward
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
# Bounds on the capital needed that agree to so many digits are shown as one amount.
EXACT_CAPITAL_DIGITS = 12
# Each verdict has this heading when it is shown.
VERDICT_HEADINGS = {
    "passes": "The capital passes",
    "fails": "The capital fails",
    "undecided": "Undecided: the bounds enclose the largest acceptable chance",
}


@dataclass(frozen=True, repr=False)
class Solvency:
    """The result of `solvency`: whether a capital is enough, and the evidence.

    Show it to see a table, or print it to get one sentence. Below, S is the period's total loss.

    Attributes
    ----------
    verdict : {"passes", "fails", "undecided"}
        The capital passes if `upper` is at most `level`, and fails if `lower` is above `level`.
    capital : float
        The capital that was tested, in currency units.
    level : float
        The ruin probability: the largest acceptable Pr(S ≥ capital), such as 0.005.
    years : float
        The length of the period, in years.
    lower, upper : float
        Bounds on Pr(S ≥ capital). They are guaranteed if `confidence` is None.
    moment_bound : float
        The Moment bound on Pr(S ≥ capital), which is the upper bound that the paper recommends.
        It is computed before any reinsurance, so it bounds the net probability too.
    needed_lower, needed_upper : float
        Bounds on the capital that is needed, in currency units. This is the value at risk. Any
        capital up to `needed_lower` fails, and any capital above `needed_upper` passes.

    See Also
    --------
    solvency : The function that returns a Solvency.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
    >>> check = tl.solvency(elt, capital=6e6)
    >>> check.verdict, round(check.upper, 4), round(check.needed_upper)
    ('fails', 0.0403, 8000000)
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
        """The reinsurance layers that the total is net of, as a tuple, which may be empty."""
        return ()

    @property
    def confidence(self) -> float | None:
        """The confidence level of the bounds if they rest on a simulation, and otherwise None.

        A simulation is used only if a layer has reinstatements or aggregate terms.
        """
        return None

    def __str__(self) -> str:
        period = "" if self.years == 1 else f" over {self.years:g} years"
        net = f", net of {Tower(self.layers)}" if self.layers else ""
        sureness = f" with {self.confidence:.1%} confidence" if self.confidence else ""
        lower, upper = outward(self.lower, up=False), outward(self.upper, up=True)
        bounds = f"lies between {lower} and {upper}"
        if 0 < self.upper < SMALLEST_PLAIN_PROBABILITY:
            bounds = f"is below {SMALLEST_PLAIN_PROBABILITY:g}"
        return (
            f"{self.verdict}: Pr(S ≥ {self.capital:,.15g}){period} {bounds}{sureness}, "
            f"against a ruin probability of {self.level:g}{net}"
        )

    def __repr__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())

    def _summary(self) -> Summary:
        probability = Interval(self.lower, self.upper)
        about = "about " if has_single_odds(probability) else ""
        bounds = format_bounds(probability, self._digits_for_verdict())
        facts = {
            "Capital": format_given(self.capital),
            "Chance of reaching it": f"{bounds} ({about}{format_odds(probability)})",
            "Largest acceptable chance": f"{format_given(self.level)} ({one_in(self.level, 4)})",
            "Capital needed": self._capital_needed(),
            "Period": format_years(self.years),
        }
        if self.layers:
            facts["Net of"] = str(Tower(self.layers))
        if self.confidence:
            sureness = (
                f"The ranges rest on a simulation, and hold with {self.confidence:.1%} confidence."
            )
        else:
            sureness = "The ranges are guaranteed bounds."
        return [
            Paragraph(VERDICT_HEADINGS[self.verdict], strong=True),
            Facts(facts),
            Paragraph(sureness),
        ]

    def _capital_needed(self) -> str:
        """The bounds on the capital needed, or one amount if they differ only by rounding."""
        needed = Interval(self.needed_lower, self.needed_upper)
        lower, upper = (format_number(bound, digits=EXACT_CAPITAL_DIGITS) for bound in needed)
        return f"just over {upper}" if lower == upper else format_bounds(needed)

    def _digits_for_verdict(self) -> int:
        """The fewest digits at which the printed bounds give the same verdict as the true ones."""
        for digits in range(SHOWN_DIGITS, FLOAT_DIGITS):
            lower = outward(self.lower, up=False, digits=digits)
            upper = outward(self.upper, up=True, digits=digits)
            if verdict_of(float(lower), float(upper), self.level) == self.verdict:
                break
        return digits


@dataclass(frozen=True, repr=False)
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
    """Test whether a capital is enough, and find the capital that is needed.

    A capital is enough if the probability that the period's total loss S reaches it is at most
    `level`. Guaranteed bounds on that probability are narrowed until both are on one side of
    `level`. The verdict is "undecided" only if they still enclose `level` when they are 0.01%
    apart, or as close as memory allows.

    Parameters
    ----------
    elt : ELT
        The event loss table.
    capital : float
        The capital to test, in the table's currency units.
    level : float, default 0.005
        The largest acceptable ruin probability. The default is Solvency II's 1 in 200. It is not
        a confidence level: for 99.5%, give 0.005.
    years : float, default 1
        The length of the period over which losses are added up, in years.
    layers : Layer or list of Layer, optional
        Reinsurance, which makes S the net total. If a layer has annual terms (reinstatements, an
        aggregate retention or an aggregate limit), the guaranteed bounds may be far apart. A
        simulation with a fixed seed then narrows them, and they hold with 99.9% confidence.

    Returns
    -------
    Solvency
        The `verdict`, which is "passes", "fails" or "undecided". It also has the bounds `lower`
        and `upper` on Pr(S ≥ capital), and the bounds `needed_lower` and `needed_upper` on the
        capital that is needed.

    Raises
    ------
    InputError
        If `capital` or `years` is not positive and finite, or `level` is not between 1e-12 and 1.
        Also if two layers overlap, or a layer has annual terms and `years` is not 1.

    Warns
    -----
    UserWarning
        If `level` is above 0.5, because it was then probably meant as a confidence level.

    See Also
    --------
    return_periods : The loss at each return period, which is the capital needed at that level.
    safe_capital : The capital that one of the paper's upper bounds asks for.
    verify : Confirm the verdict with an independent program.
    ruin : The probability of ruin at any time, with a premium.

    Notes
    -----
    The test is that of Gollini and Rougier (2015), section 4. They decide it by simulation or by
    an upper bound, and this function by the guaranteed bounds of `bracket`. No premium is
    counted: add any that is available to `capital`.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[1e6, 5e6])
    >>> tl.solvency(elt, capital=6e6)
    The capital fails
    Capital                    6,000,000
    Chance of reaching it      0.04029 to 0.0403 (about 1 in 25)
    Largest acceptable chance  0.005 (1 in 200)
    Capital needed             just over 8,000,000
    Period                     1 year
    The ranges are guaranteed bounds.

    With reinsurance of 4m xs 1m, the same capital is enough.

    >>> tl.solvency(elt, capital=6e6, layers=tl.Layer.xs(4e6, 1e6)).verdict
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
