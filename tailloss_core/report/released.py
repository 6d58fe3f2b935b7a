"""The names that released notebooks call, as views of the report's sections.

Those notebooks show prose as Markdown and tables as DataFrames. Nothing here computes a result or
words a sentence, and new code should use `audit.py` and `sections/` instead.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ..io.detect import read_other
from ..io.report import Report
from ..model.ep_curve import period_label
from ..model.messages import Message
from ..model.options import for_command_line
from ..model.result import Result
from .audit import SolvencyAudit
from .pictures import charts
from .rendering import CaptionedTable, Prose, Section, parts_of
from .sections import comparison, first_page, inputs, losses, methods, reinsurance, sensitivity
from .sections.assumptions import assumptions_section
from .sections.backtest import backtest_section
from .sections.fragility import fragility_section
from .sections.provenance import provenance_section
from .terms import checked_terms


def _prose_of(section: Section) -> str:
    return "\n\n".join(part.markdown for part in parts_of(section) if isinstance(part, Prose))


def _tables_of(section: Section) -> Iterator[tuple[pd.DataFrame, str]]:
    for part in parts_of(section):
        if isinstance(part, CaptionedTable):
            yield part.table.to_frame(), part.caption


class Audit:
    """The audit of a `Study`'s table. A cv or cap of None keeps the table's own.

    With `flags`, messages name the command's flags alone, and not Python's arguments too.
    """

    def __init__(
        self,
        study: Any,
        capital: Any,
        level: Any,
        years: Any,
        cv: Any,
        cap: Any,
        seed: Any,
        flags: bool = False,
        layers: Any = None,
        currency: Any = None,
    ) -> None:
        terms = checked_terms(capital, level, years, cv, cap, seed, layers, currency)
        reword = for_command_line if flags else Message.of
        audit = SolvencyAudit(study.elt, terms, study.name, study.reading, reword)
        self._audit = audit
        self.study = study
        self.capital = terms.capital
        self.level = terms.ruin_probability
        self.years = terms.years
        self.cv = terms.cv
        self.cap = terms.cap
        self.seed = terms.seed
        self.tower = terms.tower
        self.currency = terms.currency
        self.unit = terms.unit
        self.gross = terms.gross
        self.period = terms.period
        self.return_label = terms.period_label
        self.elt = audit.elt
        self.check = audit.verdict.gross
        self.net = audit.verdict.net
        self.money = audit.money
        self.periods = audit.periods

    @property
    def answers(self) -> dict[str, Result]:
        return self._audit.results

    @property
    def return_periods(self) -> pd.DataFrame:
        return self._audit.return_periods

    @property
    def variations(self) -> dict[str, tuple[float, float]]:
        return {
            variation.label: (variation.probability.lower, variation.probability.upper)
            for variation in self._audit.variations
        }

    @cached_property
    def _reinsurance(self) -> Section:
        return reinsurance.reinsurance_section(self._audit)

    def noting(self, function: Any, *arguments: Any, **options: Any) -> Any:
        return self._audit.call(function, *arguments, **options)

    def verdict(self) -> str:
        return _prose_of(first_page.verdict_section(self._audit))

    def reading(self, name: str | None = None) -> pd.DataFrame:
        return self.account(self._audit.given.report, name or self._audit.name)

    def account(self, report: Report, name: str) -> pd.DataFrame:
        return inputs.reading_table(self._audit, report, name).to_frame()

    def checks(self) -> pd.DataFrame:
        return inputs.checks_table(self._audit).to_frame()

    def assumptions(self) -> pd.DataFrame:
        return assumptions_section(self._audit).assumptions.to_frame()

    def exceedance(self) -> Figure:
        return losses.exceedance_figure(self._audit)

    def return_table(self) -> pd.DataFrame:
        return losses.return_period_table(self._audit).to_frame()

    def curves(self) -> Figure:
        return methods.bounds_figure(self._audit)

    def methods(self) -> pd.DataFrame:
        return methods.methods_table(self._audit).to_frame()

    def sensitivity(self) -> pd.DataFrame:
        return sensitivity.variations_table(self._audit).to_frame()

    def sensitivity_figure(self) -> Figure:
        return sensitivity.variations_figure(self._audit)

    def drivers(self) -> pd.DataFrame:
        return sensitivity.drivers_table(self._audit).to_frame()

    def provenance(self, command: str | None) -> pd.DataFrame:
        return provenance_section(self._audit, command).provenance.to_frame()


class Opinion:
    """A comparison with the file `source`, whose reader takes the options `reading`."""

    def __init__(
        self, audit: Audit, source: Any, reading: Mapping[str, Any], basis: str | None = None
    ) -> None:
        other = read_other(source, reading, audit.study.elt, audit.study.reading, basis)
        self._comparison = comparison.compare_with(audit._audit, other, basis)
        self.audit = audit
        self.other = self._comparison.other
        self.report = self._comparison.report
        self.name = self._comparison.name
        self.frame = self._comparison.frame

    def summary(self) -> str:
        return _prose_of(comparison.comparison_summary(self._comparison))

    def introduction(self) -> str:
        return "\n\n".join(map(_prose_of, self._sections))

    def figure(self) -> Figure:
        label = period_label(self._comparison.years)
        return charts.comparison(self.frame, self.audit.money, label, self._comparison.backtest)

    def tables(self) -> Iterator[tuple[pd.DataFrame, str]]:
        for section in self._sections:
            yield from _tables_of(section)

    @cached_property
    def _sections(self) -> list[Section]:
        sections: list[Section] = [comparison.comparison_section(self._comparison)]
        if test := self._comparison.backtest:
            sections.append(backtest_section(test, self._comparison.audit.terms))
        return sections


def particulars(audit: Audit, name: Any, entity: Any, preparer: Any, date: Any) -> str:
    table_name = name or audit.study.name
    return _prose_of(first_page.Particulars(table_name, entity, audit.currency, preparer, date))


def fragility(audit: Audit) -> str:
    return _prose_of(fragility_section(audit._audit))


def method(audit: Audit) -> str:
    return _prose_of(first_page.basis_section(audit._audit))


def signatures(preparer: Any) -> str:
    return _prose_of(first_page.Signatures(preparer))


def introduction(audit: Audit) -> str:
    """The prose of the section on reinsurance."""
    return _prose_of(audit._reinsurance)


def tables(audit: Audit) -> Iterator[tuple[pd.DataFrame, str]]:
    """The tables of the section on reinsurance, each with its caption."""
    return _tables_of(audit._reinsurance)
