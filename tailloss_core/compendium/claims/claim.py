"""A claim of the paper with its verdict, and the ledger of them, as a table and as a page."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from ...io.saving import write
from ..lectures.words import plain
from ..study import SYNTHETIC, Study, markdown_table

HOLDS, CAVEAT, FAILS = "holds", "holds with a caveat", "does not hold"
UNJUDGED = "not judged"
READING = (
    "Each claim is in our words, and words in quotation marks are the paper's. The criteria are "
    "ours, and were set with the results in view, so each measurement stands beside its verdict. "
    "The truth is a guaranteed bracket on the uncompressed table. A recipe is a method as the "
    "Appendix carries it out, and a loss's cv is the paper's θ, its standard deviation over its mean. "
    "A return period is counted in periods, so in decades for the last of the paper's four scenarios:"
)
OTHER_TABLE = (
    "The paper made its claims of the hurricanes. On this table, a verdict says only whether a claim "
    "carries over, and is no judgement of the paper."
)
TIMINGS = "These are about the authors' code on their machine, so only their own tables judge them."
ERRATA = "These change no result, and are not counted among the claims."


@dataclass(frozen=True)
class Claim:
    """`holds` is the criterion for the claim as stated, and `caveat` that for a weaker form.

    A criterion whose outcome is None gives the reason why the claim is not judged. In `claim`,
    words between curly quotation marks are the paper's. `advice` is what a practitioner should do
    differently, if anything.
    """

    section: str
    claim: str
    measured: str
    holds: tuple[str, bool | None]
    caveat: tuple[str, bool] | None = None
    title: str = ""
    place: str = ""
    table: pd.DataFrame | None = field(default=None, compare=False)
    advice: str = ""

    @property
    def verdict(self) -> str:
        if self.holds[1] is None:
            return UNJUDGED
        return HOLDS if self.holds[1] else CAVEAT if self.caveat and self.caveat[1] else FAILS

    @property
    def criterion(self) -> str:
        if self.holds[1] is None:
            return f"We leave it open, as {self.holds[0]}."
        weaker = f" Failing that, it has a caveat if {self.caveat[0]}." if self.caveat else ""
        return f"Holds if {self.holds[0]}.{weaker}"


@dataclass(frozen=True)
class Erratum:
    """A slip that changes no result. It has no verdict, and is not counted."""

    place: str
    printed: str
    remark: str


def ledger(claims: Iterable[Claim], prefix: str = "") -> pd.DataFrame:
    """A row for each claim. `values` has its small table, with every number labelled."""
    rows = [
        (f"{prefix}{n}", c.section, c.claim, c.measured, c.criterion, c.verdict, c.place, _flat(c))
        for n, c in enumerate(claims, 1)
    ]
    names = ["no.", "section", "claim", "measured", "criterion", "verdict", "place", "values"]
    return pd.DataFrame(rows, columns=names)


def _flat(claim: Claim) -> str:
    if claim.table is None:
        return ""
    rows = (list(row.items()) for row in claim.table.to_dict("records"))
    return " | ".join("; ".join(f"{name}: {cell}" for name, cell in row) for row in rows)


class Ledger:
    """The parts of the ledger as Markdown. The notebook shows them, and `save` joins them."""

    def __init__(
        self,
        claims: Iterable[Claim],
        timed: Iterable[Claim],
        errata: Iterable[Erratum],
        scenarios: pd.DataFrame,
    ) -> None:
        self.claims = {str(n): claim for n, claim in enumerate(claims, 1)}
        self.timed = {f"T{n}": claim for n, claim in enumerate(timed, 1)}
        self.slips, self.scenarios = list(errata), scenarios

    def advice(self) -> str:
        """The findings that would change what a practitioner does."""
        items = [
            f"- {claim.advice} ([Finding {number}](#{anchor(number)}))"
            for number, claim in reversed(self.claims.items())  # the unsafe recipe is the last
            if claim.advice
        ]
        return "\n".join(items)

    def overview(self) -> str:
        verdicts = [claim.verdict for claim in self.claims.values()]
        failing = {0: "none fails", 1: "1 fails"}.get(n := verdicts.count(FAILS), f"{n} fail")
        counts = (
            f"Of {len(verdicts)} claims about the methods, {verdicts.count(HOLDS)} hold, "
            f"{verdicts.count(CAVEAT)} hold with a caveat and {failing}. "
            "Those that start with T are about the paper's timings, and are counted apart."
        )
        rows = (
            f"| {number} | [{claim.title}](#{anchor(number)}) | {claim.section} | {claim.verdict} |"
            for number, claim in (self.claims | self.timed).items()
        )
        head = "| no. | finding | section | verdict |\n| ---: | --- | --- | --- |"
        return "\n".join([counts, "", head, *rows, "", READING, "", markdown_table(self.scenarios)])

    def findings(self) -> str:
        return "\n\n".join(_finding(*entry) for entry in self.claims.items())

    def timings(self) -> str:
        return "\n\n".join([TIMINGS, *(_finding(*entry) for entry in self.timed.items())])

    def errata(self) -> str:
        items = (f"- **{slip.place}.** {slip.printed} {slip.remark}" for slip in self.slips)
        return "\n".join([ERRATA, "", *items])

    def save(self, study: Study) -> None:
        """Write `ledger` and `ledger_timing`, each as a page and as CSV, if the study saves."""
        if not study.out:
            return
        timings = f"## Claims about timing\n\n{self.timings()}"
        parts = [
            f"# The ledger of the paper's claims: {plain(study.name)}"
            + f"\n\n{SYNTHETIC}." * study.synthetic
            + f"\n\n{OTHER_TABLE}" * study.own,
            f"## What would change your practice\n\n{self.advice()}",
            f"## The verdicts\n\n{self.overview()}",
            f"## The findings\n\n{self.findings()}",
            timings,
            f"## Errata\n\n{self.errata()}",
        ]
        for name, text in (("ledger", "\n\n".join(parts)), ("ledger_timing", timings)):
            write(study.out / f"{name}.md", text.replace("$", r"\$") + "\n")
        study.save_csv(ledger(self.claims.values()), "ledger")
        study.save_csv(ledger(self.timed.values(), "T"), "ledger_timing")


def anchor(number: str) -> str:
    return f"finding-{number.lower()}"


def _finding(number: str, claim: Claim) -> str:
    parts = [
        f'<a id="{anchor(number)}"></a>',
        f"### {number}. {claim.title}",
        f"**The paper** ({claim.place}). {claim.claim}",
        f"**We find.** {claim.measured}",
        *([] if claim.table is None else [markdown_table(claim.table)]),
        f"**Verdict: {claim.verdict}.** {claim.criterion}",
    ]
    return "\n\n".join(parts)
