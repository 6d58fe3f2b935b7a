"""Sections 6.1 and 6.2: what rounding the table does."""

import numpy as np
import pandas as pd

import tailloss_core as tl

from ...lectures.words import multiple, number
from ..claim import Claim, Criterion
from ..evidence import Evidence

# The paper reports this many rows for each d.
PRINTED_ROWS = {0: 32_060, -4: 1145, -6: 20, -7: 2}


def row_counts(evidence: Evidence) -> Claim:
    ours = {d: len(evidence.scenarios["fixed"].elt.compress(d)) for d in PRINTED_ROWS}
    rows = [(str(d), f"{PRINTED_ROWS[d]:,}", f"{count:,}") for d, count in ours.items()]
    if evidence.study.own or evidence.study.synthetic:
        holds = Criterion("this run is on another table", None)
    else:
        holds = Criterion("all four agree", ours == PRINTED_ROWS)
    return Claim(
        section="6.1",
        claim=(
            "The hurricane table has these numbers of rows, after rounding to d decimal places "
            "and merging."
        ),
        measured="We rounded, merged and counted.",
        holds=holds,
        title="The numbers of rows",
        place="section 6.1, Tables II and III, and its last paragraph",
        table=pd.DataFrame(rows, columns=["d", "rows in the paper", "rows here"]),
    )


def rounding_and_the_moment_bound(evidence: Evidence) -> Claim:
    scenario = evidence.scenarios["fixed"]
    unrounded = tl.moment(scenario.elt, scenario.s).probability
    gaps = {
        d: np.abs(tl.moment(scenario.elt.compress(d), scenario.s).probability - unrounded).max()
        for d in (scenario.d - 1, scenario.d - 2, scenario.d - 3)
    }
    fine, coarse, crude = gaps.values()
    rows = [(str(d), number(gap)) for d, gap in gaps.items()]
    return Claim(
        section="6.1",
        claim=(
            "The Moment bound's curve is “effectively identical” for d = −5 and finer, “almost "
            "the same” for −6, and “materially different” for −7."
        ),
        measured=(
            "This is about the curves of Figure 2, on its linear scale, so we measure the largest "
            "distance from the unrounded table's curve. Finding 20 measures the effect on the "
            "truth."
        ),
        holds=Criterion(
            "the distances are under 0.01, under 0.05 and over 0.1",
            fine < 0.01 and coarse < 0.05 and crude > 0.1,
        ),
        caveat=Criterion("they rise in that order", fine <= coarse <= crude),
        title="Rounding and the Moment bound",
        place="section 6.1, last paragraph, and the caption of Figure 2",
        table=pd.DataFrame(rows, columns=["d", "largest distance"]),
    )


def strict_bounds(evidence: Evidence) -> Claim:
    scenario = evidence.scenarios["fixed"]
    coarse = scenario.d - 3
    roundings = [
        (scenario.d, "nearest"),
        (scenario.d - 2, "nearest"),
        (coarse, "nearest"),
        (coarse, "up"),
    ]
    bounds = {
        (d, direction): tl.moment(scenario.elt.compress(d, direction), scenario.s).probability
        for d, direction in roundings
    }
    # These are the thresholds at which each rounding's bound is surely below the original's truth.
    below = {
        rounding: scenario.s[bound < scenario.truth.lower] for rounding, bound in bounds.items()
    }
    papers_rounding_is_safe = not len(below[scenario.d, "nearest"])
    rows = [(str(d), direction, str(len(s))) for (d, direction), s in below.items()]
    measured = (
        "They are computed on the same compressed table, and are proved for that one. For the "
        "original they rely on being loose, unless the losses are rounded up. The table is for "
        f"the Moment bound, with fixed losses, at {len(scenario.s)} thresholds."
    )
    advice = ""
    unsafe = below[coarse, "nearest"]
    if len(unsafe) and papers_rounding_is_safe:
        least = multiple((bounds[coarse, "nearest"] / scenario.truth.probability).min())
        rejected = "three places coarser" if evidence.study.own else "which it rejects"
        where = f"from {evidence.money(unsafe[0])} to {evidence.money(unsafe[-1])}"
        measured += (
            f" With d = {coarse} it fails {where}, where it is as little as {least} the truth. The "
            "paper itself rejects so coarse a rounding, so that plays no part in the verdict."
        )
        advice = (
            "**Round losses up, if a bound must stay a bound.** The paper's rounding does no harm. "
            f"With d = {coarse}, {rejected}, the Moment bound is below the truth {where}, at "
            f"worst {least} it."
        )
    return Claim(
        section="6.2",
        claim=(
            "Panjer is an approximation because the table is compressed, whereas the four bounds "
            "are “strict upper bounds”."
        ),
        measured=measured,
        holds=Criterion(
            "the paper's rounding never puts it below the truth", papers_rounding_is_safe
        ),
        title="A bound belongs to its table",
        place="section 6.2, first paragraph",
        table=pd.DataFrame(rows, columns=["d", "rounding", "thresholds below the truth"]),
        advice=advice,
    )


CLAIMS = [row_counts, rounding_and_the_moment_bound, strict_bounds]
