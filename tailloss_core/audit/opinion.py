"""The report's second opinion: the audited table beside another file."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import tailloss_core as tl

from ..answers.changes import CAUSES
from ..answers.dispersion import SIGNIFICANT, untestable
from ..answers.second_opinion import conclusion, limits_in
from ..answers.sensitivity import assuming
from ..answers.solvency import net_solvency
from ..compendium import charts
from ..compendium.money import figures, period_label
from ..tables.options import without_advice
from ..tables.other import read_other, report_of
from ..tables.report import KINDS
from .phrases import amount_or_dash, chance_in_words, interval, literal
from .sections import Audit

LOSSES = {"aep": "the total loss (AEP)", "oep": "the largest event (OEP)"}
LIMITS = {"other": "the other's limits", "expected": "limits that chance allows"}


class Opinion:
    """`source` holds simulated years, a curve or an earlier table, and `reading` its reader's options."""

    def __init__(
        self, audit: Audit, source: Any, reading: Mapping[str, Any], basis: str | None = None
    ) -> None:
        self.audit, study = audit, audit.study
        self.other = read_other(source, reading, study.elt, study.reading)
        self.report, years = report_of(self.other), 1.0
        self.name = Path(self.report.source).name
        if isinstance(self.other, tl.ELT):
            self.other, years = assuming(self.other, audit.cv, audit.cap), audit.years
        self.label = period_label(years)
        self.frame = audit.noting(
            tl.compare, audit.elt, self.other, audit.periods, basis=basis, years=years
        )

    def summary(self) -> str:
        """For the first page."""
        said = [self._setting(), f"**{conclusion(self.frame)}**"]
        if (self.frame["verdict"] == "unknown").all():
            said += [n for n in self._notes() if "cannot be told" in n or "at least" in n]
        if self.frame["basis"].iloc[0] == "unlike":
            said.append("Only one of them has secondary uncertainty.")
        said += [literal(without_advice(warning)) for warning in self.report.warnings]
        return "## Second opinion\n\n" + " ".join([*said, *self._counts()])

    def _setting(self) -> str:
        gross = ", gross of reinsurance," * bool(self.audit.tower)
        kind = KINDS[self.report.kind]
        return f"The table{gross} was compared with {literal(self.name)}, which holds {kind}."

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
            said.append(
                f'With it the chance is {chance_in_words(check)}, and the verdict "{check.verdict}".'
            )
        return said

    def introduction(self) -> str:
        notes = self._notes()
        if isinstance(self.other, tl.Years) and (lack := untestable(self.other)):
            notes.append(f"The dispersion of the counts cannot be tested, as {lack}.")
        elif not isinstance(self.other, tl.Years):
            notes.append("The test of dispersion needs simulated years, so it was not made.")
        opening = (
            f"{self._setting()} {conclusion(self.frame)} Basis: {self.frame['basis'].iloc[0]}."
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
        for name, loss in LOSSES.items():
            if frame[f"other_{name}"].notna().any():
                columns = {"the table": shown[name], "the other": shown[f"other_{name}"]}
                if found := limits_in(frame, name):
                    ends = zip(*found[1:], strict=True)
                    columns[LIMITS[found[0]]] = [
                        "–" if pd.isna(a) else interval(a, b) for a, b in ends
                    ]
                yield (
                    table(columns | {"verdict": frame[f"{name}_verdict"]}),
                    f"The two for {loss}, in {unit}.",
                )
            if frame[f"other_{name}_tvar"].notna().any():
                tails[f"{name.upper()} TVaR"] = shown[f"{name}_tvar"]
                tails[f"the other's {name.upper()} TVaR"] = shown[f"other_{name}_tvar"]
        if tails:
            yield table(tails), f"The mean loss beyond each return period, in {unit}."
        moved = {words: frame.get(f"from_{cause}") for cause, words in CAUSES.items()}
        moved = {words: x.map(_signed) for words, x in moved.items() if x is not None and x.any()}
        if moved:
            moved["in all"] = (frame["aep"] - frame["other_aep"]).map(_signed)
            yield table(moved), f"What moved the AEP from the other's to the table's, in {unit}."


def _signed(change: float) -> str:
    return "+" * (change > 0) + figures(change, 3)
