"""`tailloss compare`: a table beside simulated years, a curve or an earlier table."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import tailloss_core as tl

from ..io.detect import report_of
from ..io.money import Money
from ..io.report import KIND_DESCRIPTIONS
from ..model.ep_curve import period_label
from ..model.messages import collected_warnings
from ..risk.backtesting.dispersion import why_untestable
from ..risk.backtesting.result import printed_tests
from ..risk.comparison.changes import CAUSES
from ..risk.comparison.compare import compare_in_full
from ..risk.comparison.findings import conclusion, further_notes
from .common.inputs import InputFile, read_table, with_assumptions
from .common.other_file import open_other_file, options_for_both, read_other_file
from .common.output import Answer, print_answer, return_period_title
from .common.plotting import checked_plot_path, save_plot
from .common.terminal import Progress


def run(arguments: Namespace) -> None:
    plot_path = checked_plot_path(arguments)
    with Progress() as progress:
        other_file = open_other_file(arguments)
        table_file = InputFile(arguments.file)
        options = options_for_both(arguments, [table_file])
        given = read_table(table_file.source(), options.table.for_reader(), progress)
        other = read_other_file(other_file, given, options, arguments.basis, progress)
        other_report = report_of(other)
        elt = with_assumptions(given, arguments)
        if isinstance(other, tl.ELT):
            other = with_assumptions(other, arguments)
        progress.doing("Comparing")
        with collected_warnings() as warnings:
            frame, backtest = compare_in_full(
                elt, other, arguments.return_periods, arguments.basis, years=arguments.years
            )
    if plot_path:
        _plot(frame, backtest, arguments.years, plot_path)

    basis = frame["basis"].iloc[0]
    kind = KIND_DESCRIPTIONS[other_report.kind]
    title = f"{given.report.source} beside {other_report.source}, {kind} (basis: {basis})"
    facts: dict[str, Any] = {"basis": basis, "other_input": other_report}
    facts["verdict"] = frame.attrs["verdict"]
    if backtest:
        facts["backtest"] = frame.attrs["backtest"]
    if isinstance(other, tl.Years) and not why_untestable(other):
        facts["dispersion"] = dict(
            zip(("ratio", "p_value", "rate_cv"), tl.dispersion(other), strict=True)
        )
    notes = [conclusion(frame), *further_notes(frame)]
    results = frame.reset_index()
    answer = Answer(
        title=return_period_title(title, arguments.years),
        results=results,
        input=given,
        facts=facts,
        warnings=[warning for warning in warnings if warning not in notes],
        notes=notes,
        tables=_narrow_tables(results)
        + ([printed_tests(backtest).reset_index()] if backtest else []),
    )
    print_answer(answer, arguments)


def _narrow_tables(results: pd.DataFrame) -> list[pd.DataFrame]:
    """The AEP, the OEP and the causes of a change, each in a table that fits a screen."""
    known = results.dropna(axis="columns", how="all")
    groups = [_columns_of("aep")]
    if "other_oep" in known or "other_oep_tvar" in known:
        groups.append(_columns_of("oep"))
    causes = [f"from_{cause}" for cause in CAUSES]
    if any(name in known for name in causes):
        groups.append(causes)
    headings = {"aep_verdict": "verdict", "oep_verdict": "verdict"}
    return [
        known[["return_period", *(name for name in known if name in group)]].rename(
            columns=headings
        )
        for group in groups
    ]


def _columns_of(measure: str) -> list[str]:
    """All the columns that a result of `compare` may have for "aep" or "oep"."""
    names = [measure, f"other_{measure}", f"{measure}_verdict"]
    names += [f"{measure}_tvar", f"other_{measure}_tvar"]
    for whose in ("other", "expected"):
        names += [f"{whose}_{measure}_lower", f"{whose}_{measure}_upper"]
    return names


def _plot(frame: pd.DataFrame, backtest: tl.Backtest | None, years: float, out: Path) -> None:
    from ..report.pictures import charts

    money = Money.fitting(frame["aep"].max())
    save_plot(charts.comparison(frame, money, period_label(years), backtest), out)
