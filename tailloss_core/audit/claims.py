"""The paper's checkable claims. Each is measured, and judged by the criterion that it states."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import tailloss_core as tl

from ..compendium import timing
from ..compendium.money import figures
from ..methods.catalogue import BOUNDS
from .evidence import Evidence, coverage

HOLDS, CAVEAT, FAILS = "holds", "holds with a caveat", "does not hold"


@dataclass(frozen=True)
class Claim:
    """`holds` is the criterion for the claim as stated, and `caveat` that for a weaker form."""

    section: str
    claim: str
    measured: str
    holds: tuple[str, bool]
    caveat: tuple[str, bool] | None = None

    @property
    def verdict(self) -> str:
        return HOLDS if self.holds[1] else CAVEAT if self.caveat and self.caveat[1] else FAILS

    @property
    def criterion(self) -> str:
        return f"Holds if {self.holds[0]}." + (
            f" A caveat if only {self.caveat[0]}." if self.caveat else ""
        )


def ledger(claims: Iterator[Claim], prefix: str = "") -> pd.DataFrame:
    rows = [
        (f"{prefix}{number}", c.section, c.claim, c.measured, c.criterion, c.verdict)
        for number, c in enumerate(claims, 1)
    ]
    return pd.DataFrame(
        rows, columns=["no.", "section", "claim", "measured", "criterion", "verdict"]
    )


def _list(values: object, digits: int = 3) -> str:
    return ", ".join(figures(value, digits) for value in np.ravel(np.asarray(values)))


def claims(evidence: Evidence) -> Iterator[Claim]:
    """The claims that do not depend on the machine. Four values are for the four scenarios."""
    for part in (_bounds, _simulation, _laws, _rounding, _scenarios, _appendix):
        yield from part(evidence)


def _bounds(e: Evidence) -> Iterator[Claim]:
    def logs(method: str) -> np.ndarray:
        return np.array([e.answers[name][method].log_probability for name in e.scenarios])

    # The k-th moment of a Pareto law of index 2.5, cut off ever further out.
    growth = [np.expm1((k - 2.5) * 40) / np.expm1((k - 2.5) * 20) for k in (2, 3)]
    yield Claim(
        "1",
        "Only a second moment is needed, so fat tails are covered.",
        f"Moving the cut-off of a Pareto loss of index 2.5 from e^20 to e^40 multiplies its second "
        f"and third moments by {_list(growth)}. Cantelli survives; Moment stops at k = 2; no MGF exists.",
        (
            "the moments beyond the second, which Moment and Chernoff use, settle to 1%",
            growth[1] < 1.01,
        ),
        ("the second does", growth[0] < 1.01),
    )
    fixed = e.scenarios["fixed"]
    nothing = float(np.exp(-fixed.elt.rate[fixed.elt.loss > 0].sum()))
    lowest = min(
        np.min(logs(m)[i] - sc.truth.log_upper)
        for m in BOUNDS
        for i, sc in enumerate(e.scenarios.values())
    )
    yield Claim(
        "3",
        "The total loss is never zero.",
        f"A year has no loss with probability {nothing:.4g}. The bounds need only S ≥ 0.",
        ("that probability is 0", nothing == 0),
        ("the bounds are valid all the same", lowest >= 0),
    )
    yield Claim(
        "3",
        "Markov, Cantelli, Moment and Chernoff are upper bounds.",
        f"Over 404 thresholds, the least bound / upper end of the bracket is {np.exp(lowest):.3f}.",
        ("it is at least 1", lowest >= 0),
    )
    worse = logs("cantelli") > logs("markov") + 1e-9
    yield Claim(
        "3",
        "Cantelli is a free improvement on Markov.",
        f"At the last thresholds Markov is {_list(np.exp(logs('markov') - logs('cantelli'))[:, -1], 2)} "
        f"times Cantelli. Just above the mean Cantelli is the worse, at {worse.sum()} of 404 thresholds.",
        ("Cantelli is never the worse", not worse.any()),
        ("it is the better in the upper half of each range", not worse[:, 60:].any()),
    )
    excess = max((logs("moment") - logs(other)).max() for other in ("markov", "chernoff"))
    yield Claim(
        "3",
        "The Moment bound is never above Markov's, nor above Chernoff's.",
        f"Its largest ratio to either is {np.exp(excess):.6f}.",
        ("that is at most 1", excess < 1e-9),
    )
    for section, method in (("3", "chernoff"), ("6.1", "moment")):
        ratios, log_ratios = e.long_periods(method)
        yield Claim(
            section,
            f"The {method.title()} bound becomes exact as the period grows.",
            f"At 1.5 times the mean, for 1, 10, 100 and 1000 years, bound / truth is {_list(ratios)}, "
            f"and log bound / log truth is {_list(log_ratios, 2)}.",
            ("the ratio ends below 1.1", ratios[-1] < 1.1),
            ("the ratio of the logarithms ends above 0.9", log_ratios[-1] > 0.9),
        )


def _simulation(e: Evidence) -> Iterator[Claim]:
    small, medium, large = tl.assurance([10_000, 20_000, 100_000])
    yield Claim(
        "4",
        "The sample size is chosen to make the upper limit larger than the regulator's level.",
        f"At n = 100,000 it is larger with probability {1 - large:.4f}. The formula that follows "
        "has it right, as no larger: a slip of the pen.",
        ("that probability is above 0.95", 1 - large > 0.95),
    )
    yield Claim(
        "4, 7",
        "100,000 simulated years are a good choice, and 10,000 should suffice.",
        f"The assurance is {small:.4f} at 10,000, {medium:.5f} at 20,000 and {large:.5f} at 100,000.",
        ("it is at least 0.95 at both 10,000 and 100,000", min(small, large) >= 0.95),
    )
    near, rare = (
        coverage(np.geomspace(1e-3, 1e-2, 200), 100_000),
        coverage(np.geomspace(1e-6, 1e-3, 600), 100_000),
    )
    yield Claim(
        "4",
        "The Jeffreys interval is an approximate 95% interval.",
        f"With n = 100,000 it covers at least {near.min():.1%} of the time for p from 0.001 to 0.01, "
        f"but as little as {rare.min():.1%} for smaller p.",
        ("its coverage is never below 93%", min(near.min(), rare.min()) >= 0.93),
        ("that is so near the regulator's level", near.min() >= 0.93),
    )
    sc = e.scenarios["fixed"]
    lattice, error = e.rounded_both_ways(), np.abs(e.compression[sc.d] - 1).max()
    encloses = bool(((lattice[0] <= sc.truth.upper) & (sc.truth.lower <= lattice[1])).all())
    widths = 1 - lattice[0] / lattice[1]
    yield Claim(
        "4, 7",
        "Panjer's recursion gives no assessment of the error from compression.",
        f"One run does not. Two runs, with losses rounded down and up, enclose the truth to "
        f"{widths.max():.1%}; the paper's run is off by at most "
        f"{error:.1%}.",
        (
            "rounding both ways fails to enclose the truth to 10%",
            not (encloses and widths.max() < 0.1),
        ),
        ("a single run has an error, above 0.01%, that it does not report", error > 1e-4),
    )


def _laws(e: Evidence) -> Iterator[Claim]:
    mixed = tl.ELT.from_mixtures([2], [[0.7, 0.3]], [[1, 5]], [[0.5, 0.2]])
    rng = np.random.default_rng(e.seed)
    year = np.repeat(np.arange(100_000), rng.poisson(2, 100_000))
    first = rng.random(len(year)) < 0.7
    losses = np.where(first, rng.gamma(4, 1 / 4, len(year)), rng.gamma(25, 5 / 25, len(year)))
    count = int((np.bincount(year, losses) >= 12).sum())
    low, high = tl.jeffreys_interval(count, 100_000, 0.999)
    extended = tl.bracket(mixed, 12)
    yield Claim(
        "5",
        "A mixture of Gammas is the same as an extended table.",
        f"For one mixed event the extended table gives {extended.probability:.3f}, and direct "
        f"simulation of the mixture {low:.3f} to {high:.3f}.",
        ("the bracket meets that 99.9% interval", extended.lower <= high and low <= extended.upper),
    )
    capped = tl.ELT([1], [4], cv=0.5, cap=5)
    v = tl.chernoff(capped, 12).v

    def by_quadrature(f: Callable[[Any], Any]) -> float:
        x, weights = np.polynomial.legendre.leggauss(40)
        x, weights = 2.5 * (x + 1), 2.5 * weights
        chances = weights * x**3 * np.exp(-x) / 6  # the Gamma density with shape 4, up to the cap
        return float(chances @ f(x) + (1 - chances.sum()) * f(5))

    ratios = [
        capped.mean() / by_quadrature(lambda x: x),
        capped.std() ** 2 / by_quadrature(lambda x: x**2),
        tl.chernoff(capped, 12).probability
        / np.exp(by_quadrature(lambda x: np.expm1(v * x)) - 12 * v),
    ]
    yield Claim(
        "5",
        "The capped Gamma has these closed forms for its moments and MGF.",
        f"Over numerical integration, the mean, second moment and Chernoff bound are {_list(ratios, 8)}.",
        ("all are within 1e-8 of 1", bool(np.abs(np.array(ratios) - 1).max() < 1e-8)),
    )
    sc = e.scenarios["fixed"]
    narrow = tl.bracket(sc.but(cv=0.01).elt, sc.s[::10]).probability / sc.truth.probability[::10]
    yield Claim(
        "5, 6.3",
        "A concentrated Gamma can stand in for a fixed loss.",
        f"With cv 0.01 the tail moves by at most {np.abs(narrow - 1).max():.1%}.",
        ("it moves by under 2%", np.abs(narrow - 1).max() < 0.02),
    )


def _rounding(e: Evidence) -> Iterator[Claim]:
    sc, d = e.scenarios["fixed"], e.scenarios["fixed"].study.d
    rows = [len(sc.elt.compress(d + step)) for step in (4, 0, -2, -3)]
    if not sc.study.own:
        yield Claim(
            "6.1",
            "The table has 32,060 rows, and 1,145, 20 and 2 at d = -4, -6 and -7.",
            f"It has {'; '.join(f'{n:,}' for n in rows)}.",
            ("all four agree", rows == [32_060, 1145, 20, 2]),
        )
    errors = [np.abs(e.compression[d + step] - 1).max() for step in (-1, -2, -3)]
    yield Claim(
        "6.1",
        f"Rounding with d = {d - 1} or finer changes nothing visible, {d - 2} little, and {d - 3} much.",
        f"The true tail moves by at most {', '.join(f'{x:.1%}' for x in errors)}.",
        (
            "the first is under 5%, the second under 25%, and the third over 25%",
            errors[0] < 0.05 and errors[1] < 0.25 < errors[2],
        ),
        ("they rise in that order", errors == sorted(errors)),
    )
    below = {
        (step, way): int(
            (tl.moment(sc.elt.compress(d + step, way), sc.s).probability < sc.truth.lower).sum()
        )
        for step, way in ((0, "nearest"), (-3, "nearest"), (-3, "up"))
    }
    used, coarse, up = below.values()
    yield Claim(
        "6.2",
        "The bounds are strict.",
        f"They bound the rounded table. The Moment bound is below the original's truth at {used} of "
        f"101 thresholds with d = {d}, at {coarse} with d = {d - 3}, and at {up} if that is rounded up.",
        ("none is below at any rounding", used + coarse == 0),
        ("none is at the rounding that the paper uses", used == 0),
    )


def _scenarios(e: Evidence) -> Iterator[Claim]:
    ratios = [e.over_truth(name, "moment")[-1] for name in e.scenarios]
    gaps = [
        e.answers[n]["moment"].probability[-1] - sc.truth.probability[-1]
        for n, sc in e.scenarios.items()
    ]
    asked, enough = (e.capitals.loc[row] for row in ("Moment", "Bracket"))
    money = e.scenarios["fixed"].study.money
    yield Claim(
        "6.2",
        "The Moment and Chernoff bounds converge on the Panjer and Monte Carlo values.",
        f"At the last thresholds Moment is within {max(gaps):.2g} of the truth, but {_list(ratios)} "
        f"times it. At 1 in 200 it asks for {', '.join(map(money, asked))} where "
        f"{', '.join(map(money, enough))} is enough.",
        ("the ratios are below 1.5", max(ratios) < 1.5),
        ("the differences are below 0.002", max(gaps) < 0.002),
    )
    rivals = [min(e.over_truth(n, m)[-1] for m in BOUNDS if m != "moment") for n in e.scenarios]
    yield Claim(
        "7",
        "The Moment bound is the tightest of the four.",
        f"At the last thresholds the next best is {_list(np.divide(rivals, ratios), 2)} times as large.",
        ("each is at least 1", bool((np.divide(rivals, ratios) >= 1).all())),
    )
    row = timing.printed()["VII"]["monte_carlo"].astype(float)
    yield Claim(
        "6.5",
        "Monte Carlo takes 918.101 s in Table VII at d = -4.",
        f"The same row's larger tables take {row.iloc[1:].min():g} to {row.iloc[1:].max():g} s: "
        "probably a misprint, or a disturbed run.",
        ("it is at most 10 times the largest of them", row.iloc[0] <= 10 * row.iloc[1:].max()),
    )


def _appendix(e: Evidence) -> Iterator[Claim]:
    def recipe_over_best(method: str) -> np.ndarray:
        pairs = ((sc.paper[method], sc.best[method]) for sc in e.scenarios.values())
        return np.array([np.exp(a.log_probability - b.log_probability) for a, b in pairs])

    moment = recipe_over_best("moment").max(axis=1)
    yield Claim(
        "Appendix",
        "A matched Gamma gives the largest k worth trying.",
        f"The recipe is at worst {_list(moment)} times the true minimum.",
        ("that is below 1.01", moment.max() < 1.01),
        ("it is below 1.5", moment.max() < 1.5),
    )
    chernoff = recipe_over_best("chernoff").max(axis=1)
    yield Claim(
        "Appendix",
        "Chernoff's v need only range up to the smallest Gamma rate.",
        f"The recipe is at worst {_list(chernoff)} times the true minimum: under a cap the MGF is "
        "finite for every v. It remains a valid bound.",
        ("that is below 1.01", chernoff.max() < 1.01),
        ("it is so without a cap", chernoff[:2].max() < 1.01),
    )
    panjer = [sc.looseness("panjer", "paper") for sc in e.scenarios.values()]
    yield Claim(
        "Appendix",
        "Ten quantiles can stand in for each Gamma loss in Panjer's recursion.",
        f"At the last thresholds the estimate is {_list(panjer, 2)} of the truth, on the unsafe side.",
        ("each is within 5% of 1", max(abs(p - 1) for p in panjer) < 0.05),
        ("each is within 25%", max(abs(p - 1) for p in panjer) < 0.25),
    )


def timing_claims(e: Evidence) -> Iterator[Claim]:
    """The claims about speed, measured on this machine with this code."""
    sc = e.scenarios["fixed"]

    def seconds(method: Callable[..., tl.Result], s: object = sc.s, **options: object) -> float:
        return max(timing.cpu_time(partial(method, s=s, **options), sc.elt) or 0.0, 1e-6)

    moment, one = seconds(tl.moment), seconds(tl.moment, sc.s[-1])
    simulated, bracket = seconds(tl.monte_carlo, seed=e.seed), seconds(tl.bracket)
    yield Claim(
        "6.2, 7",
        "The Moment bound costs next to nothing.",
        f"It takes {moment * 1e3:.2g} ms on the uncompressed table.",
        ("that is below 50 ms", moment < 0.05),
    )
    yield Claim(
        "6.2",
        "Exact methods cost hundreds of times more than the Moment bound, or worse.",
        f"Here Monte Carlo costs {simulated / moment:.0f} times as much, and a guaranteed 1% bracket "
        f"{bracket / moment:.0f} times. The paper's figures are for its R code.",
        ("both ratios are above 100", min(simulated, bracket) > 100 * moment),
        ("both are above 2", min(simulated, bracket) > 2 * moment),
    )
    yield Claim(
        "6.2",
        "One threshold costs a hundredth of 101.",
        f"One costs {one / moment:.0%} of 101, because all thresholds share the moments.",
        ("that is below 3%", one < 0.03 * moment),
        ("it is below 25%", one < 0.25 * moment),
    )
