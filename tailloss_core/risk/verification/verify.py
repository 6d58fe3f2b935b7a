"""Running the checker, and setting its bounds beside the bracket's."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...guaranteed.severity_bounds.bounded_losses import bounded
from ...methods.bracket import DEFAULT_MEMORY, bracket_of, log_estimate
from ...methods.query import ExceedanceQuery
from ...model.arguments import between
from ...model.formatting import FLOAT_DIGITS
from ...model.layer import Layer
from ...model.messages import Argument, Message, warn
from ...model.result import Result
from ...model.table import ELT
from ...model.verification import CONTRADICTION, Verification
from ...numerics.arrays import make_read_only, quiet
from ...numerics.interval import Interval
from ...numerics.rounding import CLEARANCE
from ..reinsurance.tower import Tower
from ..solvency.verdict import verdict_of, warn_if_confidence_level
from ..width_warnings import ignoring_width_warnings
from .model_file import decimal, model_text, refuse_uncovered

# The checker is given so many seconds for a threshold, as it is when it runs by itself.
CHECKER_SECONDS = 60
# The bracket that it is compared with has this relative width, which is the bracket's default.
COMPARED_RTOL = 0.01
# A check that is over within so many seconds shows no progress.
QUIET_SECONDS = 3
# Below this share of the layers, a threshold may be near the rounding tolerance of a net loss.
TINY_BESIDE_LAYERS = 1e-9
# python-flint keeps its precision in a global variable, so one check runs at a time.
_one_at_a_time = threading.Lock()


@quiet
def verify(
    elt: ELT,
    s: ArrayLike,
    years: float = 1,
    *,
    layers: Layer | Sequence[Layer] = (),
    level: float | None = None,
    rtol: float = 0.02,
    seconds: float = CHECKER_SECONDS,
    progress: bool = True,
) -> Verification:
    """Confirm the bounds of `bracket` with an independent program, called the checker.

    The checker finds its own guaranteed bounds on Pr(S ≥ s), where S is the total loss in the
    period. It shares no code with `bracket`. Both intervals must contain the true probability, so
    they must overlap. The checker is far slower, and its interval is wider when a period has many
    events.

    Parameters
    ----------
    elt : ELT
        The event loss table. Its losses may be fixed, Gamma, Beta, lognormal or Pareto, with caps,
        floors and clustering.
    s : float or array_like
        The threshold, such as a capital, or a sequence of thresholds, in the table's currency
        units. Each is checked separately.
    years : float, default 1
        The length of the period in years. S is the total loss over the whole period.
    layers : Layer or sequence of Layer, optional
        The reinsurance to deduct, which makes S the net total. A layer must have no reinstatements
        or other annual terms. By default the losses are gross.
    level : float, optional
        A ruin probability, such as 0.005. If it is given, the checker also narrows its bounds until
        they show whether a capital of s passes or fails at that level.
    rtol : float, default 0.02
        The relative width to aim for, between 0 and 1. The checker's bounds are narrowed until
        `upper - lower` is at most `rtol` times `upper`, so 0.02 means 2% of the upper bound.
    seconds : float, default 60
        The approximate limit on the checker's time for each threshold, in seconds.
    progress : bool, default True
        Whether a check that lasts more than three seconds shows its progress on standard error.

    Returns
    -------
    Verification
        Its main fields are these:

        - `agrees`: whether the two intervals overlap at every threshold. An error that is smaller
          than the checker's `width` can go unseen.
        - `lower`, `upper`: the checker's bounds.
        - `bracket`: the `Result` that was checked.
        - `probability`: the middle of the overlap.
        - `verdict`: "passes", "fails" or "undecided" for each threshold, or None without a `level`.

    Raises
    ------
    InputError
        If an argument is not valid, the table has distributions from SciPy, or a layer has annual
        terms.

    Warns
    -----
    AccuracyWarning
        If the two intervals do not overlap, which is a fault in tailloss. Also if the checker's
        bounds stay further apart than `rtol`, or are widened because s is within rounding error of
        a possible net total. They are then still valid.
    UserWarning
        If `level` is above 0.5, which suggests that a confidence level was given by mistake.

    See Also
    --------
    bracket : The method that is checked.
    solvency : Test a capital without the second program.

    Notes
    -----
    The checker is our own, and is not in the paper. It rounds each loss down and up to a grid, and
    computes in ball arithmetic, in which every number carries a rigorous bound on its error. Its
    whole proof is the docstring of `tailloss_core.checker`.

    Examples
    --------
    >>> import tailloss_core as tl
    >>> elt = tl.ELT(rate=[0.5, 0.1], loss=[2e6, 10e6], cv=0.5)
    >>> check = tl.verify(elt, s=30e6, level=0.005)
    >>> check.agrees, check.verdict
    (True, 'passes')
    """
    tower = Tower(layers, "layers")
    if level is not None:
        level = between("level", level, 0, 1)
        warn_if_confidence_level(level)
    rtol = between("rtol", rtol, 0, 1)
    years = between("years", years)
    bracket = bracket_to_check(elt, s, years, tower)
    found = checked(model_text(elt, years, tower), bracket, level, rtol, seconds, progress)
    if not found.agrees:
        warn(CONTRADICTION)
    warn_if_wide(found, rtol, seconds)
    return found


@quiet
def bracket_to_check(elt: ELT, s: ArrayLike, years: float, tower: Tower) -> Result:
    """The engine's answer, net of the tower. What the checker does not cover is refused first."""
    query = ExceedanceQuery(elt, s, years)
    refuse_uncovered(tower, elt)
    losses = tower.retained(query.losses) if tower else bounded(query.losses)
    with ignoring_width_warnings():
        bracket = bracket_of(losses, query, COMPARED_RTOL, DEFAULT_MEMORY, thorough=True)
    return replace(bracket, net_of=str(tower) or None)


class _Found(NamedTuple):
    """The checker's answer at one threshold, as floats that are rounded outwards."""

    lower: float
    upper: float
    log_lower: float
    log_upper: float
    points: int = 0


@quiet
def checked(
    model: str,
    bracket: Result,
    level: float | None,
    rtol: float | None,
    seconds: float,
    progress: bool = True,
) -> Verification:
    """Run the checker on the text of a `model`, at each of a bracket's thresholds."""
    from ... import checker

    seconds = between("seconds", seconds)
    tell = _reporter() if progress else lambda line: None
    parsed = checker.read_model(model)
    exact_level = None if level is None else checker.exact(decimal(level), "level")

    def at(s: float) -> _Found:
        if s <= 0:
            return _Found(1.0, 1.0, 0.0, 0.0)
        if s == math.inf:
            return _Found(0.0, 0.0, -math.inf, -math.inf)
        exact_s = checker.exact(decimal(s), "s")
        with _one_at_a_time:
            return _as_floats(checker.check(parsed, exact_s, exact_level, rtol, seconds, tell))

    def around(s: float, margin: float) -> _Found:
        """The probability never rises with s, so these bounds hold at s too."""
        template = (
            "s = {s:g} is within a rounding of a tie behind a layer, so the checker's bounds are "
            "widened to hold on both sides of it"
        )
        warn(Message("checker-near-tie", template, s=s))
        below, above = at(s - margin), at(s + margin if s > margin else math.inf)
        return _Found(above.lower, below.upper, above.log_lower, below.log_upper, below.points)

    thresholds, lowers, uppers = np.atleast_1d(bracket.s, bracket.lower, bracket.upper)
    answers = {}
    for s, lower, upper in zip(thresholds, lowers, uppers, strict=True):
        if s not in answers:
            found = at(s)
            differs = found.lower > upper or found.upper < lower
            margin = _tie_margin(s, parsed) if differs else 0
            answers[s] = around(s, margin) if margin else found
    return _verification([answers[s] for s in thresholds], bracket, level)


def _tie_margin(s: float, model: Any) -> float:
    """How far from s the bracket may see a tie that the checker, which reads exact decimals, does not.

    A net loss has the rounding tolerance of the gross one. The checker's own step covers that, unless
    s is tiny beside the layers; or unless an amount has more digits than a person types, and leaves a
    sliver under a Beta's exposure. Otherwise this is 0, so that a fault at a true tie is not excused.
    """
    layer_terms = [
        int(term.p) / int(term.q) for layer in model.layers for term in layer[:2] if term
    ]
    amounts = [s, *layer_terms]
    computed = any(float(f"{amount:.{FLOAT_DIGITS}g}") != amount for amount in amounts)
    has_beta = any(family.exposure for _, families in model.groups for family in families)
    is_tiny = s < TINY_BESIDE_LAYERS * sum(layer_terms)
    return CLEARANCE * sum(amounts) if is_tiny or (layer_terms and computed and has_beta) else 0.0


def _verification(answers: list[_Found], bracket: Result, level: float | None) -> Verification:
    """The result, from an answer for each of the bracket's thresholds."""

    def column(name: str) -> Any:
        return _shaped([getattr(answer, name) for answer in answers], bracket.s)

    log_lower, log_upper = column("log_lower"), column("log_upper")
    # The checker's bounds may be very wide, so the estimate is from where the bracket overlaps them.
    log_overlap = Interval(bracket.log_lower, bracket.log_upper).clipped(log_lower, log_upper)
    log_middle = log_estimate(log_overlap)
    verdict = None
    if level is not None:
        verdicts = [verdict_of(answer.lower, answer.upper, level) for answer in answers]
        verdict = _shaped(verdicts, bracket.s) if np.ndim(bracket.s) else verdicts[0]
    thresholds = np.atleast_1d(bracket.s).tolist()
    lattices = [
        (s, answer.points) for s, answer in zip(thresholds, answers, strict=True) if answer.points
    ]
    largest_s, points = max(lattices, default=(0, None))
    return Verification(
        method="verify",
        kind="bracket",
        s=bracket.s,
        years=bracket.years,
        probability=_shaped(
            np.clip(np.exp(log_middle), column("lower"), column("upper")), bracket.s
        ),
        log_probability=_shaped(log_middle, bracket.s),
        lower=column("lower"),
        upper=column("upper"),
        log_lower=log_lower,
        log_upper=log_upper,
        route="checker",
        net_of=bracket.net_of,
        step=largest_s / points if points else None,
        points=points,
        bracket=bracket,
        level=level,
        verdict=verdict,
    )


def _shaped(values: Any, s: Any) -> Any:
    """A value for each threshold: one number if s is one, and else a read-only array."""
    array = np.reshape(values, np.shape(s))
    make_read_only(array)
    return array[()]


def _as_floats(bounds: Any) -> _Found:
    """A float is within an ulp of the number that it is made from, so the next one out is a bound."""

    def down(ball: Any) -> float:
        return math.nextafter(float(ball.lower()), -math.inf)

    def up(ball: Any) -> float:
        return math.nextafter(float(ball.upper()), math.inf)

    lower, upper = bounds.lower, bounds.upper
    return _Found(
        lower=max(down(lower), 0.0),
        upper=min(up(upper), 1.0) if upper > 0 else 0.0,
        log_lower=down(lower.log()) if lower > 0 else -math.inf,
        log_upper=min(up(upper.log()), 0.0) if upper > 0 else -math.inf,
        points=bounds.points,
    )


def _reporter() -> Callable[[str], None]:
    """What prints the checker's progress, once the work has gone on for a while."""
    start = time.monotonic()

    def report(line: str) -> None:
        if time.monotonic() - start > QUIET_SECONDS:
            print(f"The checker: {line}", file=sys.stderr)

    return report


def warn_if_wide(found: Verification, rtol: float, seconds: float) -> None:
    if found.width > rtol:
        template = (
            "the checker's bounds are valid but wider than the {argument} of {rtol:g}: the width "
            "reached is {width:.3g}, with {seconds:g} seconds allowed"
        )
        fields = {
            "argument": Argument("rtol"),
            "rtol": rtol,
            "width": found.width,
            "seconds": seconds,
        }
        warn(Message("checker-too-wide", template, **fields))
