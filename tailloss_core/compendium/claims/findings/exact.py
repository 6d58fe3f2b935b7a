"""Section 4: simulation and Panjer's recursion."""

import numpy as np
import pandas as pd

import tailloss_core as tl

from ...lectures.words import percent
from ...stopping import chance_of_passing
from ..claim import Claim
from ..evidence import Evidence, coverage

LEVEL, N = 0.005, 100_000


def no_peeking(_: Evidence) -> Claim:
    once, often = (chance_of_passing(LEVEL, LEVEL, N // looks, looks) for looks in (1, 100))
    return Claim(
        "4",
        "It is “incorrect” to watch the interval's upper limit, and stop when it falls below the level.",
        f"Let the truth sit at the level of {LEVEL}. One look, after {N:,} years, passes it with "
        f"probability {percent(once)}. A look after every {N // 100:,} passes it with {percent(often)}.",
        ("looking often at least doubles that chance", often > 2 * once),
        title="Do not stop when the answer looks good",
        place="section 4, on Monte Carlo, third paragraph",
    )


def sample_sizes(_: Evidence) -> Claim:
    sizes = [5000, 10_000, 20_000, N]
    chances = dict(zip(sizes, tl.assurance(sizes), strict=True))
    rows = [(f"{n:,}", f"{chance:.5f}") for n, chance in chances.items()]
    return Claim(
        "4, 7",
        "With a true probability of half the level, 100,000 simulated years seem “a good choice”. By a "
        "rough calculation, 10,000 “should suffice”.",
        "The paper does not say why the two differ, but both suffice at half the level. There "
        f"{tl.sample_size():,} years give a 95% chance that the interval ends below the level.",
        ("that chance is at least 0.95 at both sizes", min(chances[10_000], chances[N]) >= 0.95),
        title="How many years to simulate",
        place="section 4, at Figure 1; section 7, second paragraph",
        table=pd.DataFrame(rows, columns=["simulated years", "chance of passing"]),
    )


def jeffreys_coverage(_: Evidence) -> Claim:
    near = coverage(np.geomspace(1e-3, 1e-2, 200), N).min()
    rare = coverage(np.geomspace(1e-6, 1e-3, 600), N).min()
    return Claim(
        "4",
        "The Jeffreys interval is suggested as an “approximate” 95% interval for the regulator's question.",
        f"With {N:,} years it holds the truth at least {near:.1%} of the time, for probabilities from "
        f"0.001 to 0.01. For much smaller ones, where few years are bad, that can fall to {rare:.1%}.",
        ("the coverage is at least 93% from 0.001 to 0.01", near >= 0.93),
        title="The Jeffreys interval's coverage",
        place="section 4, on Monte Carlo, fifth paragraph",
    )


def panjers_error(e: Evidence) -> Claim:
    sc = e.scenarios["fixed"]
    down, up = e.rounded_both_ways()
    encloses = bool(((down <= sc.truth.upper) & (sc.truth.lower <= up)).all())
    low, high = e.both_ways_at(sc.needed)
    width, error = 1 - low / high, np.abs(e.compression[sc.d] - 1).max()
    return Claim(
        "4, 7",
        "Panjer's recursion gives no “assessment of the error” that comes from compressing the table. "
        "The upper bounds offer “indirect ways” to assess it, and simulation is preferred partly for "
        "its error estimate.",
        f"One run gives none, as the paper says, though it is off by at most {percent(error)}. Finding "
        "20 bears out the indirect way. We add a direct one: two runs, with every loss rounded down "
        f"and then up. With fixed losses and d = {sc.d} they enclose the truth at "
        f"1 in {sc.period:,} to {percent(width)}, "
        f"and at every threshold to {percent((1 - down / up).max())}.",
        ("two runs cannot enclose the truth to 10% there either", not (encloses and width < 0.1)),
        ("one run has an error, above 0.01%, that it does not report", error > 1e-4),
        title="Panjer's error can be enclosed",
        place="section 4, on Panjer, second paragraph; section 7, second paragraph",
        advice="**Run Panjer twice, with the losses rounded down and up.** That gives a guaranteed "
        f"interval, {percent(width)} wide at 1 in {sc.period:,}, where one run says nothing of its error.",
    )


CLAIMS = [no_peeking, sample_sizes, jeffreys_coverage, panjers_error]
