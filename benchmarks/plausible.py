"""Random but plausible models, each with a question to ask of it. A seed always gives the same one.

There are four kinds, in turn:

- an *event table*, with any of our severities;
- a *clustered* one, whose rows fall into groups that each have a `rate_cv`;
- a *motor* book of many small claims, beside a table of rare catastrophes;
- *operational risk*: a few cells, each a lognormal or a generalised Pareto from SciPy.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import tailloss_core as tl

# The name of each severity, as `event_table` understands it.
SEVERITIES = ("fixed", "gamma", "lognormal", "pareto", "beta")
# A Pareto's cv is above 1, so its draws start here.
SMALLEST_PARETO_CV = 1.05


class Question(NamedTuple):
    """A model of some `kind`, a threshold in its tail, and a layer that its larger losses reach."""

    kind: str
    elt: tl.ELT
    s: float
    layer: tl.Layer


def log_uniform(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def event_table(rng: np.random.Generator, events: float, typical_loss: float) -> tl.ELT:
    """1 to 50,000 rows with so many `events` a year. The larger losses are the rarer ones."""
    rows = round(log_uniform(rng, 1, 50_000))
    loss = typical_loss * rng.lognormal(0, rng.uniform(0.3, 2), rows)
    rate = rng.lognormal(0, 1, rows) * loss ** -rng.uniform(0, 1)
    table = tl.ELT(rate * events / rate.sum(), loss)

    severity = rng.choice(SEVERITIES)
    has_a_cv_each = rng.random() < 0.3
    smallest_cv = SMALLEST_PARETO_CV if severity == "pareto" else 0.1
    cv = log_uniform(rng, smallest_cv, 10, rows if has_a_cv_each else None)
    if severity == "beta":
        # No Beta has an exposure below loss × (1 + cv²).
        exposure = loss * (1 + cv**2) * log_uniform(rng, 1.5, 300, rows)
        table = table.replace(cv=cv, exposure=exposure)
    elif severity != "fixed":
        table = table.replace(cv=cv, law=str(severity))
    if rng.random() < 0.3:
        table = table.replace(cap=float(f"{typical_loss * log_uniform(rng, 2, 300):.2g}"))
    return table


def plain_table(rng: np.random.Generator) -> tl.ELT:
    return event_table(rng, log_uniform(rng, 0.01, 100_000), log_uniform(rng, 1e3, 1e7))


def clustered_table(rng: np.random.Generator) -> tl.ELT:
    table = plain_table(rng)
    count = round(log_uniform(rng, 1, 30))
    group = rng.integers(count, size=len(table))
    return table.replace(group=group, rate_cv=rng.uniform(0.05, 1.5, count)[group])


def motor_and_catastrophes(rng: np.random.Generator) -> tl.ELT:
    claims = log_uniform(rng, 100, 100_000)
    mean_claim = log_uniform(rng, 1e3, 1e4)
    motor = tl.ELT(
        [claims],
        [mean_claim],
        cv=log_uniform(rng, 0.5, 5),
        law=str(rng.choice(["gamma", "lognormal"])),
        rate_cv=rng.uniform(0.02, 0.3) if rng.random() < 0.3 else 0,
    )
    typical_catastrophe = claims * mean_claim * log_uniform(rng, 0.01, 3)
    catastrophes = event_table(rng, log_uniform(rng, 0.01, 3), typical_catastrophe)
    return tl.portfolio(motor=motor, catastrophes=catastrophes)


def operational_risk(rng: np.random.Generator) -> tl.ELT:
    cells = round(log_uniform(rng, 1, 8))
    distributions = [
        stats.lognorm(rng.uniform(1, 2.5), scale=scale)
        if rng.random() < 0.5
        else stats.genpareto(rng.uniform(0.1, 0.9), scale=scale)
        for scale in log_uniform(rng, 1e3, 1e5, cells)
    ]
    cap = 1e9 if rng.random() < 0.3 else None
    return tl.ELT.from_distributions(log_uniform(rng, 1, 3000, cells), distributions, cap=cap)


KINDS = {
    "event table": plain_table,
    "clustered": clustered_table,
    "motor": motor_and_catastrophes,
    "operational risk": operational_risk,
}


def question(seed: int) -> Question:
    """The model of a seed. Its threshold is the loss at a return period of 10 to 10,000 years.

    The layer starts near the largest loss of 1 year in 2 to 50. One in three has reinstatements.
    """
    rng = np.random.default_rng(seed)
    kind = list(KINDS)[seed % len(KINDS)]
    elt = KINDS[kind](rng)
    # Where events are rare, the periods are counted in those that have one.
    periods = np.array([log_uniform(rng, 10, 10_000), log_uniform(rng, 2, 50)])
    periods /= min(elt.rate.sum(), 1)
    losses = tl.return_periods(elt, periods, rtol=0.05)
    # At a large cv most losses are next to nothing, and so the largest of a year may be too.
    largest = max(losses["oep"].iloc[1], elt.mean() / elt.rate.sum())
    retention = float(f"{largest * rng.uniform(0.3, 1):.2g}")
    layer = tl.Layer(
        retention,
        float(f"{retention * log_uniform(rng, 0.3, 10):.2g}"),
        reinstatements=int(rng.integers(3)) if rng.random() < 1 / 3 else None,
    )
    return Question(kind, elt, float(f"{losses['aep'].iloc[0]:.3g}"), layer)
