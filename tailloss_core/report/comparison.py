"""The report's second opinion: the audited table beside another file."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import tailloss_core as tl

from ..io.detect import read_other, report_of
from ..io.money import figures, period_label
from ..io.options import without_advice
from ..io.report import KINDS
from ..model.result import signed
from ..risk.comparison.basis import MEANS, has_spread
from ..risk.comparison.changes import CAUSES
from ..risk.comparison.compare import conclusion, limits_in
from ..risk.comparison.dispersion import SIGNIFICANT, untestable
from ..risk.measures.sensitivity import assuming
from ..risk.solvency.verdict import net_solvency
from .phrases import amount_or_dash, chance_in_words, interval, literal, needed, outcome
from .pictures import charts
from .sections import Audit
from .verdict import assumptions

# The notes of a comparison without which its conclusion would mislead.
WORTH_REPEATING = "cannot be told|there were at least|not like with like|^Only|units may differ"
LIMITS = {"other": "the other's limits", "expected": "limits that chance allows"}


class Opinion:
    """`source` holds simulated years, a curve or an earlier table, and `reading` its reader's options."""

    def __init__(
        self, audit: Audit, source: Any, reading: Mapping[str, Any], basis: str | None = None
    ) -> None:
        self.audit, study = audit, audit.study
        self.other = read_other(source, reading, study.elt, study.reading, basis)
        self.report, years = report_of(self.other), 1.0
        self.name = Path(self.report.source).name
        # A model's own results know nothing of the audit's cv and cap, nor of its period.
        elt = study.elt
        if isinstance(self.other, tl.ELT):
            elt, self.other, years = (
                audit.elt,
                assuming(self.other, audit.cv, audit.cap),
                audit.years,
            )
        self.changed, self.years, self.label = elt is not audit.elt, years, period_label(years)
        self.frame = audit.noting(
            tl.compare, elt, self.other, audit.periods, basis=basis, years=years
        )
        own = audit.own_period
        self.fixed = has_spread(elt) and self.frame["basis"].iloc[0].endswith(MEANS)
        if (
            not (self.fixed or self.changed or basis) and years == audit.years
        ):  # so it has one figure
            same = self.frame.at[own, "aep"] == self.frame.at[own, "other_aep"]
            self.frame.loc[own, ["aep", *["other_aep"] * int(same)]] = needed(audit.check)

    def summary(self) -> str:
        """For the first page."""
        said = [self._setting(), f"**{conclusion(self.frame)}**", *self._at_the_level()]
        said += [note for note in self._notes() if re.search(WORTH_REPEATING, note)]
        warnings = (
            f"**Warning on that file.** {literal(without_advice(w))}" for w in self.report.warnings
        )
        return "\n\n".join(["## Second opinion", " ".join([*said, *self._counts()]), *warnings])

    def _setting(self) -> str:
        reading = self.audit.study.reading
        how = [
            "gross of reinsurance" * bool(self.audit.tower),
            "without the audit's cv or cap" * self.changed,
            assumptions(reading.get("cv"), None, reading.get("law"), reading.get("rate_cv"))[2:],
            "with each loss fixed at its mean" * self.fixed,
            "over one year" * (self.years != self.audit.years),
        ]
        aside = f" ({', '.join(filter(None, how))})" * any(how)
        kind = KINDS[self.report.kind]
        return f"The table{aside} was compared with {literal(self.name)}, which holds {kind}."

    def _at_the_level(self) -> Iterator[str]:
        """How the two stand where the verdict is decided."""
        audit = self.audit
        row = self.frame.loc[audit.own_period]
        if pd.isna(theirs := row["other_aep"]):
            return
        yield (
            f"That file's 1-in-{figures(audit.own_period, 6)} loss is {figures(theirs, 4)}, against the "
            f"table's {figures(row['aep'], 4)}."
        )
        comparable = self.years == audit.years and not audit.tower
        if comparable and theirs >= audit.capital and audit.net.verdict == "passes":
            chance = ", though chance may explain the gap" * (row["aep_verdict"] == "agrees")
            yield f"**On that figure the capital would fail**{chance}."
        moves = {words: row.get(f"from_{cause}", 0) for cause, words in CAUSES.items()}
        if row["aep_verdict"] == "differs" and any(moves.values()):
            yield f"The largest cause is {max(moves, key=lambda words: abs(moves[words]))}."

    def _notes(self) -> list[str]:
        return [literal(without_advice(note)) for note in self.frame.attrs["notes"]]

    def _counts(self) -> list[str]:
        """The test of dispersion, and the verdict under any clustering that it finds."""
        if not isinstance(self.other, tl.Years) or untestable(self.other):
            return []
        test, audit = tl.dispersion(self.other), self.audit
        said = [literal(test)]
        if test.rate_cv and test.p_value < SIGNIFICANT and not audit.elt.rate_cv.any():
            clustered = audit.elt.replace(rate_cv=test.rate_cv, group=None)
            check = audit.noting(
                net_solvency, clustered, audit.tower, audit.capital, audit.level, audit.years
            )
            said.append(f"With it {outcome(check)}: the chance is {chance_in_words(check)}.")
        return said

    def introduction(self) -> str:
        notes = self._notes()
        if isinstance(self.other, tl.Years) and (lack := untestable(self.other)):
            notes.append(f"The dispersion of the counts cannot be tested, as {lack}.")
        elif not isinstance(self.other, tl.Years):
            notes.append("The test of dispersion needs simulated years, so it was not made.")
        opening = (
            f"{self._setting()} {conclusion(self.frame)} Below, that file is called the other."
        )
        return "\n".join(["## The comparison", "", opening, "", *(f"- {note}" for note in notes)])

    def figure(self) -> Figure:
        return charts.comparison(self.frame, self.audit.money, self.label)

    def tables(self) -> Iterator[tuple[pd.DataFrame, str]]:
        """Each with its caption."""
        frame, unit = self.frame, self.audit.unit

        def table(columns: dict[str, Any]) -> pd.DataFrame:
            periods = [f"{period:,.6g}" for period in frame.index]
            return pd.DataFrame(
                {self.label.lower(): periods} | {n: list(c) for n, c in columns.items()}
            )

        shown, tails = frame.select_dtypes("number").map(amount_or_dash), {}
        for name, loss in charts.TITLES.items():
            if frame[f"other_{name}"].notna().any():
                columns = {"the table": shown[name], "the other": shown[f"other_{name}"]}
                if found := limits_in(frame, name):
                    ends = zip(*found[1:], strict=True)
                    columns[LIMITS[found[0]]] = [
                        "–" if pd.isna(a) else interval(a, b) for a, b in ends
                    ]
                yield (
                    table(columns | {"verdict": frame[f"{name}_verdict"]}),
                    f"{loss} at each return period, in {unit}.",
                )
            if frame[f"other_{name}_tvar"].notna().any():
                tails[f"{name.upper()} TVaR"] = shown[f"{name}_tvar"]
                tails[f"the other's {name.upper()} TVaR"] = shown[f"other_{name}_tvar"]
        if tails:
            yield table(tails), f"The mean loss beyond each return period, in {unit}."
        moved = {words: frame.get(f"from_{cause}") for cause, words in CAUSES.items()}
        moved = {
            words: x.apply(signed, digits=3)
            for words, x in moved.items()
            if x is not None and x.any()
        }
        if moved:
            moved["in all"] = frame.filter(like="from_").sum(axis=1).apply(signed, digits=3)
            yield table(moved), f"What moved the AEP from the other's to the table's, in {unit}."
