"""Section 7: two things that the paper argues for, and what each is worth."""

import pandas as pd

import tailloss_core as tl

from ...lectures.words import number, percent
from ..claim import Claim
from ..evidence import Evidence


def a_bound_suffices(e: Evidence) -> Claim:
    margins = e.margins("moment")
    return Claim(
        "7",
        "“In many situations” an upper bound is “sufficient”, as when a regulator must be satisfied.",
        f"At {e.rarity}, the Moment bound settles the question for an insurer that holds at least this "
        "margin over the capital needed. With less, the capital may be enough, but the bound cannot "
        "show it.",
        ("a margin of 50% is enough in each scenario", margins.max() <= 0.5),
        ("one of 100% is", margins.max() <= 1),
        title="When a bound is enough",
        place="section 7, first paragraph",
        table=e.by_scenario(lambda name, _: {"margin": percent(margins[name])}),
    )


def gamma_or_beta(_: Evidence) -> Claim:
    rate, cap = 0.1, 5
    gamma = tl.ELT([rate], [4], cv=0.5, cap=cap)
    mean = gamma.mean() / rate
    cv = (gamma.std() ** 2 / rate / mean**2 - 1) ** 0.5
    laws = {"capped Gamma": gamma, "Beta": tl.ELT([rate], [mean], cv=cv, exposure=[cap])}
    s = [cap, 1.2 * cap, 2 * cap]
    chances = {name: tl.bracket(elt, s).probability for name, elt in laws.items()}
    rows = [(name, *map(number, pair)) for name, pair in chances.items()]
    return Claim(
        "5, 7",
        "A capped Gamma is favoured because it has an atom at the maximum insured loss. A Beta “would "
        "be quite different”, as it has none.",
        f"Take an event once in ten years, with a Gamma loss of mean 4 and cv 0.5, capped at {cap}. "
        f"Give a Beta on [0, {cap}] the same mean and variance. The atom matters at the cap and at "
        "its multiples, and much less between them. Which law is apt depends on the contract.",
        (
            "their chances of reaching the cap differ by a factor of 2",
            chances["capped Gamma"][0] > 2 * chances["Beta"][0],
        ),
        title="A capped Gamma or a Beta",
        place="section 5, on capped losses; section 7, last paragraph",
        table=pd.DataFrame(rows, columns=["law", *(f"Pr(S ≥ {x:g})" for x in s)]),
    )


CLAIMS = [a_bound_suffices, gamma_or_beta]
