"""What the paper's own pages settle: its claims about its timings, and its errata."""

import numpy as np
import pandas as pd

from ....report.pictures.style import label
from ... import timing
from ...lectures.words import listed, number
from ..claim import Claim, Erratum

CHEAP, EXACT = ["moment", "cantelli", "markov"], ["monte_carlo", "panjer"]


def _seconds(numeral: str) -> pd.DataFrame:
    return timing.printed_seconds().loc[numeral]


def cheap_bounds() -> Claim:
    times = _seconds("IV")
    rows = [(label(m), f"{times[m].min():g}", f"{times[m].max():g}") for m in [*CHEAP, "chernoff"]]
    return Claim(
        "6.2",
        "The Moment, Cantelli and Markov bounds are “effectively instantaneous to compute, with timings "
        "of a few thousandths of a second”. Chernoff takes “only a fraction of a second”.",
        "These are their seconds in Table IV, over its five roundings. The finest run a little over "
        "those words, which we read as giving an order of size.",
        (
            "the three are always under 0.05 s, and Chernoff is under 1 s at most of the roundings",
            times[CHEAP].max(axis=None) < 0.05 and times["chernoff"].median() < 1,
        ),
        title="The bounds cost next to nothing",
        place="section 6.2, third paragraph",
        table=pd.DataFrame(rows, columns=["bound", "least", "most"]),
    )


def dear_estimates() -> Claim:
    times = _seconds("IV")
    ratios = {m: times[CHEAP].rdiv(times[m], axis=0).stack().dropna() for m in EXACT}
    rows = [(label(m), *map(number, (r.min(), r.median(), r.max()))) for m, r in ratios.items()]
    every = np.concatenate(list(ratios.values()))
    return Claim(
        "6.2",
        "Monte Carlo and Panjer are “hundreds, thousands, or even millions of times” dearer.",
        "These are the ratios of their times in Table IV to those of the three quick bounds.",
        (
            "nine in ten of the ratios pass 100, and one passes a million",
            bool(np.mean(every > 100) >= 0.9 and every.max() > 1e6),
        ),
        title="The two estimates cost far more",
        place="section 6.2, third paragraph",
        table=pd.DataFrame(rows, columns=["method", "least", "median", "most"]),
    )


def one_threshold() -> Claim:
    return Claim(
        "6.2",
        "For one threshold in place of 101, the bounds would take “roughly one hundredth” of the time.",
        "For the Moment bound, a program that works as the Appendix describes finds the moments once "
        "for all thresholds, and would save less than that. How much less, and whether the other "
        "bounds share their work too, depends on the program.",
        ("the paper prints no such timing", None),
        title="The cost of one threshold",
        place="section 6.2, last paragraph",
    )


def other_scenarios() -> Claim:
    steps = {"Gamma": ("IV", "V"), "cap": ("V", "VI"), "ten years": ("VI", "VII")}
    factors = pd.DataFrame(
        {name: (_seconds(new) / _seconds(old)).median() for name, (old, new) in steps.items()}
    ).loc[["cantelli", "moment", "chernoff", *EXACT]]
    others = factors.drop("panjer").max(axis=None)
    table = factors.map(number).rename(index=label).reset_index()
    return Claim(
        "6.3 to 6.5",
        "With Gamma losses the times are “very similar”, but for Panjer's. A cap's “main effect” is on "
        "Panjer. Over ten years those of the bounds are “unaffected”.",
        "This is the factor by which each change multiplies a time, from one of Tables IV to VII to the "
        "next, as the median over the roundings. The bounds move about as much as Panjer does, though "
        "from a far lower start.",
        ("no time but Panjer's doubles", others < 2),
        ("none grows tenfold", others < 10),
        title="The times in the other scenarios",
        place="sections 6.3 and 6.5, last paragraphs; section 6.4",
        table=table,
    )


def errata() -> list[Erratum]:
    simulated, capped = _seconds("VII")["monte_carlo"], _seconds("VI")
    slower = (capped["panjer"] / capped["moment"]).dropna()
    return [
        Erratum(
            "Section 4, on Monte Carlo, third paragraph",
            "The sample size is to make the upper limit “larger than” the level.",
            "This is a slip of the pen: the next paragraph and its formula have “no larger than”.",
        ),
        Erratum(
            "Section 7, second paragraph",
            "Simulation is preferred to Panjer for the information provided by “the latter”.",
            "The former is meant, as the last paragraph of section 4 shows.",
        ),
        Erratum(
            "Table VII",
            f"Monte Carlo takes {simulated.iloc[0]:g} s at d = −4.",
            f"The row's larger tables take {simulated.iloc[1:].min():g} to "
            f"{simulated.iloc[1:].max():g} s, so this is probably a misprint, or a disturbed run.",
        ),
        Erratum(
            "Section 6.4",
            "Panjer takes “a thousand times longer” than the Moment bound.",
            f"Table VI has it at {listed(f'{x:.0f} times for d = {d}' for d, x in slower.items())}. "
            "The remark would fit a finer rounding than the table keeps.",
        ),
    ]


CLAIMS = [cheap_bounds, dear_estimates, one_threshold, other_scenarios]
