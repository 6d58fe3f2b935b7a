"""The audited table beside another file: a summary for the first page, and a full section."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...io.detect import report_of
from ...io.report import KIND_DESCRIPTIONS, Report
from ...model.ep_curve import period_label
from ...model.formatting import signed
from ...model.messages import Message
from ...model.options import without_advice
from ...model.table import ELT
from ...model.years import Years
from ...numerics.interval import Interval
from ...risk.backtesting.dispersion import Dispersion, dispersion, shows_clustering, why_untestable
from ...risk.backtesting.result import Backtest, averages, blind_spot, finding
from ...risk.basis import BASES_OF_MEANS, has_secondary_uncertainty
from ...risk.comparison.changes import CAUSES
from ...risk.comparison.compare import FullComparison, compare_in_full
from ...risk.comparison.findings import CAVEAT_CODES, conclusion, further_notes, sampling_bounds
from ...risk.measures.assumptions import part_named_by
from ...risk.solvency.verdict import Solvency
from ..audit import SolvencyAudit
from ..formatting import format_amount, format_interval, required_capital
from ..pictures import charts
from ..tables import Table, number_column, return_period_column, text_column
from ..terms import Terms, describe_changes
from ..verdict import describe_cvs_that_stay, net_check

# A column of sampling bounds has one of these headings, according to whose bounds they are.
BOUNDS_HEADINGS = {"other": "the other's bounds", "expected": "bounds that chance allows"}


@dataclass(frozen=True)
class Comparison:
    """The result of comparing an audit's table with another file.

    Attributes
    ----------
    other : ELT, Years or DataFrame
        What the file holds. Its reader's `report` and its `name` follow.
    frame : DataFrame
        The result of `compare`, for a period of `years`.
    backtest : Backtest or None
        The back-test, if the other is years.
    qualifications : list of str
        Each way in which the table that was compared is not the file, or not what was audited.
    """

    audit: SolvencyAudit
    other: Any
    report: Report
    name: str
    frame: pd.DataFrame
    years: float
    backtest: Backtest | None
    qualifications: list[str]

    @property
    def setting(self) -> str:
        """What was compared with what, in a sentence."""
        aside = f" ({', '.join(self.qualifications)})" if self.qualifications else ""
        kind = KIND_DESCRIPTIONS[self.report.kind]
        return f"The table{aside} was compared with {self.name}, which holds {kind}."

    @property
    def notes(self) -> list[Message]:
        return [without_advice(note) for note in further_notes(self.frame)]

    @property
    def caveats(self) -> list[Message]:
        """The notes without which the conclusion would mislead.

        What could have been missed qualifies an agreement, and is beside the point after a rejection.
        """
        is_rejected = self.frame.attrs["verdict"] == "differs"
        codes = CAVEAT_CODES - {"could-miss"} if is_rejected else CAVEAT_CODES
        return [note for note in self.notes if note.code in codes]


def compare_with(audit: SolvencyAudit, other: Any, basis: str | None = None) -> Comparison:
    """Compare the gross table with simulated years, a curve or an earlier table."""
    terms = audit.terms
    report = report_of(other)
    if isinstance(other, ELT):
        elt = audit.elt
        years = terms.years
        other = terms.applied_to(other)
    else:
        # A model's own results know nothing of the audit's cv and cap, nor of its period.
        elt = audit.given
        years = 1.0

    def compare() -> FullComparison:
        return compare_in_full(elt, other, audit.periods, basis, years=years)

    frame, backtest = audit.call(compare)

    is_audited_table = elt is audit.elt
    fixed_at_means = has_secondary_uncertainty(elt) and frame["basis"].iloc[0] in BASES_OF_MEANS
    if is_audited_table and years == terms.years and not (fixed_at_means or basis):
        _use_the_verdicts_loss(frame, audit)

    qualifications = []
    if terms.tower:
        qualifications.append("gross of reinsurance")
    if not is_audited_table:
        qualifications.append(f"without the audit's {terms.cv_or_cap}")
        if exception := describe_cvs_that_stay(audit.given, terms):
            qualifications.append(exception)
    if isinstance(other, ELT):
        reached = {part_named_by(part, terms.part_changes) for part in other.parts}
        own = {name: change for name, change in terms.part_changes.items() if name not in reached}
        if own:
            changes = describe_changes(None, None, part_changes=own)
            qualifications.append(f"with {changes}, a change that the other does not get")
    reading = audit.reading
    if changes := describe_changes(
        reading.get("cv"), None, reading.get("law"), reading.get("rate_cv")
    ):
        qualifications.append(f"with {changes}")
        if elt.parts:
            qualifications.append("unless a part has its own")
    if fixed_at_means:
        qualifications.append("with each loss fixed at its mean")
    if years != terms.years:
        qualifications.append("over one year")

    name = Path(report.source).name
    if name == audit.name:
        name = f"another {name}"
    return Comparison(audit, other, report, name, frame, years, backtest, qualifications)


def _use_the_verdicts_loss(frame: pd.DataFrame, audit: SolvencyAudit) -> None:
    """Make the loss at the ruin probability the same figure as elsewhere in the report."""
    period = audit.terms.return_period
    are_equal = frame.at[period, "aep"] == frame.at[period, "other_aep"]
    columns = ["aep", "other_aep"] if are_equal else ["aep"]
    frame.loc[period, columns] = required_capital(audit.verdict.gross).midpoint


class DecidingLosses(NamedTuple):
    """The two losses at the return period that decides the verdict.

    `other_would_fail` says that the capital passes, but is not above the other's loss.
    """

    own: float
    other: float
    agree: bool
    other_would_fail: bool
    largest_cause: str | None


@dataclass(frozen=True)
class ComparisonSummary:
    """The conclusion, and the `caveats` without which it would mislead.

    `clustered` is the verdict under the clustering that the other's counts show, if they show any
    and the table has none.
    """

    template: ClassVar[str] = "first_page/comparison.html"
    terms: Terms
    setting: str
    conclusion: str
    averages: Message | None
    losses: DecidingLosses | None
    caveats: list[Message]
    dispersion: Dispersion | None
    clustered: Solvency | None
    warnings: list[Message]


def comparison_summary(comparison: Comparison) -> ComparisonSummary:
    other = comparison.other
    test = dispersion(other) if isinstance(other, Years) and not why_untestable(other) else None
    return ComparisonSummary(
        terms=comparison.audit.terms,
        setting=comparison.setting,
        conclusion=conclusion(comparison.frame),
        averages=averages(comparison.backtest) if comparison.backtest else None,
        losses=_deciding_losses(comparison),
        caveats=comparison.caveats,
        dispersion=test,
        clustered=_check_with_clustering(comparison.audit, test),
        warnings=[without_advice(warning) for warning in comparison.report.warnings],
    )


def _deciding_losses(comparison: Comparison) -> DecidingLosses | None:
    terms = comparison.audit.terms
    row = comparison.frame.loc[terms.return_period]
    if pd.isna(row["other_aep"]):
        return None
    is_comparable = (
        comparison.years == terms.years and not terms.tower and row["aep"] < terms.capital
    )
    passes = comparison.audit.verdict.net.verdict == "passes"
    sizes = {words: abs(row.get(f"from_{cause}", 0)) for cause, words in CAUSES.items()}
    has_cause = row["aep_verdict"] == "differs" and any(sizes.values())
    return DecidingLosses(
        own=row["aep"],
        other=row["other_aep"],
        agree=row["aep_verdict"] == "agrees",
        other_would_fail=is_comparable and passes and row["other_aep"] >= terms.capital,
        largest_cause=max(sizes, key=lambda words: sizes[words]) if has_cause else None,
    )


def _check_with_clustering(audit: SolvencyAudit, test: Dispersion | None) -> Solvency | None:
    if test is None or not shows_clustering(test) or audit.elt.rate_cv.any():
        return None
    # Each part has a factor of its own, so their cv must be larger to give the counts that variance.
    rates = np.array([table.rate.sum() for table in audit.elt.parts.values() or [audit.elt]])
    rate_cv = test.rate_cv * (rates.sum() / np.linalg.norm(rates))
    clustered = audit.elt.replace(rate_cv=rate_cv, group=None)
    return audit.call(net_check, clustered, audit.terms)


@dataclass(frozen=True)
class ComparisonSection:
    """The whole comparison. A table is None if the other file has nothing to put in it."""

    template: ClassVar[str] = "comparison.html"
    terms: Terms
    setting: str
    conclusion: str
    notes: list[Message]
    other_is_years: bool
    why_untestable: str | None
    curves: Figure
    aep: Table | None
    oep: Table | None
    tvar: Table | None
    causes: Table | None


def comparison_section(comparison: Comparison) -> ComparisonSection:
    frame = comparison.frame
    label = period_label(comparison.years)
    other_is_years = isinstance(comparison.other, Years)
    return ComparisonSection(
        terms=comparison.audit.terms,
        setting=comparison.setting,
        conclusion=conclusion(frame),
        notes=[note for note in comparison.notes if note not in _said_by_backtest(comparison)],
        other_is_years=other_is_years,
        why_untestable=why_untestable(comparison.other) if other_is_years else None,
        curves=charts.comparison(frame, comparison.audit.money, label),
        aep=_quantile_table(frame, "aep", label),
        oep=_quantile_table(frame, "oep", label),
        tvar=_tvar_table(frame, label),
        causes=_causes_table(frame, label),
    )


def _said_by_backtest(comparison: Comparison) -> list[Message]:
    """The notes that the section on the back-test has."""
    test = comparison.backtest
    return [finding(test), averages(test), blind_spot(test)] if test else []


def _quantile_table(frame: pd.DataFrame, measure: str, label: str) -> Table | None:
    if frame[f"other_{measure}"].isna().all():
        return None
    columns = [
        return_period_column(label, frame.index),
        number_column("the table", map(format_amount, frame[measure])),
        number_column("the other", map(format_amount, frame[f"other_{measure}"])),
    ]
    if found := sampling_bounds(frame, measure):
        cells = [
            "–" if pd.isna(lower) else format_interval(Interval(lower, upper))
            for lower, upper in zip(found.bounds.lower, found.bounds.upper, strict=True)
        ]
        columns.append(number_column(BOUNDS_HEADINGS[found.whose], cells))
    return Table([*columns, text_column("verdict", frame[f"{measure}_verdict"])])


def _tvar_table(frame: pd.DataFrame, label: str) -> Table | None:
    columns = []
    for measure, heading in (("aep_tvar", "AEP TVaR"), ("oep_tvar", "OEP TVaR")):
        others = frame[f"other_{measure}"]
        if others.notna().any():
            columns.append(number_column(heading, map(format_amount, frame[measure])))
            columns.append(number_column(f"the other's {heading}", map(format_amount, others)))
    return Table([return_period_column(label, frame.index), *columns]) if columns else None


def _causes_table(frame: pd.DataFrame, label: str) -> Table | None:
    """What each kind of change between two tables added to the AEP."""
    effects = {}
    for cause, words in CAUSES.items():
        effect = frame.get(f"from_{cause}")
        if effect is not None and effect.any():
            effects[words] = effect
    if not effects:
        return None
    effects["in all"] = sum(effects.values())
    columns = [
        number_column(words, (signed(change, 3) for change in effect))
        for words, effect in effects.items()
    ]
    return Table([return_period_column(label, frame.index), *columns])
