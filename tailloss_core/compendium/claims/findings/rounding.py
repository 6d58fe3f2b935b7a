"""Sections 6.1 and 6.2: what rounding the table does."""

import numpy as np
import pandas as pd

import tailloss_core as tl

from ...lectures.words import multiple, number
from ..claim import Claim
from ..evidence import Evidence

PRINTED_ROWS = {0: 32_060, -4: 1145, -6: 20, -7: 2}


def row_counts(e: Evidence) -> Claim:
    ours = {d: len(e.scenarios["fixed"].elt.compress(d)) for d in PRINTED_ROWS}
    rows = [(str(d), f"{PRINTED_ROWS[d]:,}", f"{count:,}") for d, count in ours.items()]
    other = e.study.own or e.study.synthetic
    return Claim(
        "6.1",
        "The hurricane table has these numbers of rows, after rounding to d decimal places and merging.",
        "We rounded, merged and counted.",
        ("this run is on another table", None)
        if other
        else ("all four agree", ours == PRINTED_ROWS),
        title="The numbers of rows",
        place="section 6.1, Tables II and III, and its last paragraph",
        table=pd.DataFrame(rows, columns=["d", "rows in the paper", "rows here"]),
    )


def figure_two(e: Evidence) -> Claim:
    sc = e.scenarios["fixed"]
    whole = tl.moment(sc.elt, sc.s).probability
    gaps = {
        d: np.abs(tl.moment(sc.elt.compress(d), sc.s).probability - whole).max()
        for d in (sc.d - 1, sc.d - 2, sc.d - 3)
    }
    fine, coarse, crude = gaps.values()
    rows = [(str(d), number(gap)) for d, gap in gaps.items()]
    return Claim(
        "6.1",
        "The Moment bound's curve is “effectively identical” for d = −5 and finer, “almost the same” "
        "for −6, and “materially different” for −7.",
        "This is about the curves of Figure 2, on its linear scale, so we measure the largest distance "
        "from the unrounded table's curve. Finding 20 measures the effect on the truth.",
        (
            "the distances are under 0.01, under 0.05 and over 0.1",
            fine < 0.01 and coarse < 0.05 and crude > 0.1,
        ),
        ("they rise in that order", fine <= coarse <= crude),
        title="Rounding and the Moment bound",
        place="section 6.1, last paragraph, and the caption of Figure 2",
        table=pd.DataFrame(rows, columns=["d", "largest distance"]),
    )


def strict_bounds(e: Evidence) -> Claim:
    sc, coarse = e.scenarios["fixed"], e.study.d - 3
    ways = [(sc.d, "nearest"), (sc.d - 2, "nearest"), (coarse, "nearest"), (coarse, "up")]
    bounds = {way: tl.moment(sc.elt.compress(*way), sc.s).probability for way in ways}
    below = {way: sc.s[bound < sc.truth.lower] for way, bound in bounds.items()}
    rows = [(str(d), way, str(len(s))) for (d, way), s in below.items()]
    measured = (
        "They are computed on the same compressed table, and are proved for that one. For the original "
        "they rely on their slack, unless the losses are rounded up. The table is for the Moment "
        f"bound, with fixed losses, at {len(sc.s)} thresholds."
    )
    advice, unsafe = "", below[coarse, "nearest"]
    if len(unsafe) and not len(below[ways[0]]):
        least = multiple((bounds[coarse, "nearest"] / sc.truth.probability).min())
        rejected = "three places coarser" if e.study.own else "which it rejects"
        where = f"from {e.money(unsafe[0])} to {e.money(unsafe[-1])}"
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
        "6.2",
        "Panjer is an approximation because the table is compressed, whereas the four bounds are "
        "“strict upper bounds”.",
        measured,
        ("the paper's rounding never puts it below the truth", not len(below[ways[0]])),
        title="A bound belongs to its table",
        place="section 6.2, first paragraph",
        table=pd.DataFrame(rows, columns=["d", "rounding", "thresholds below the truth"]),
        advice=advice,
    )


CLAIMS = [row_counts, figure_two, strict_bounds]
