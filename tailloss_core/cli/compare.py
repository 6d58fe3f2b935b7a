"""`tailloss compare`: a table beside simulated years, a curve or an earlier table."""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

import pandas as pd

import tailloss_core as tl

from ..io.detect import report_of
from ..io.money import Money, period_label
from ..io.report import KINDS
from ..model.messages import collected_warnings
from ..risk.comparison.compare import conclusion
from ..risk.comparison.dispersion import untestable
from .against import options_for_both, other_input, read_beside
from .asking import as_assumed, read_table
from .handover import Input
from .output import emit, over_the_period
from .picture import place_for_plot, save
from .terminal import Progress


def run(arguments: Namespace) -> None:
    plot = place_for_plot(arguments)
    with Progress() as progress:
        second, first = other_input(arguments), Input(arguments.file)
        its, own = options_for_both(arguments, first)
        given = read_table(first.source(), its.here(), progress)
        progress.doing("Reading the other file")
        other = read_beside(second, own, given, its, arguments.basis)
        report, elt = report_of(other), as_assumed(given, arguments)
        other = as_assumed(other, arguments) if isinstance(other, tl.ELT) else other
        progress.doing("Comparing")
        with collected_warnings() as found:
            periods, options = arguments.return_periods, {"basis": arguments.basis}
            frame = tl.compare(elt, other, periods, years=arguments.years, **options)
    basis, notes = frame["basis"].iloc[0], [conclusion(frame), *frame.attrs["notes"]]
    title = f"{given.report.source} beside {report.source}, {KINDS[report.kind]} (basis: {basis})"
    facts: dict[str, Any] = {"basis": basis, "other_input": asdict(report)}
    if isinstance(other, tl.Years) and not untestable(other):
        facts["dispersion"] = dict(
            zip(("ratio", "p_value", "rate_cv"), tl.dispersion(other), strict=True)
        )
    if plot:
        from ..report.pictures import charts

        money = Money.fitting(frame["aep"].max())
        save(charts.comparison(frame, money, period_label(arguments.years)), plot)
    frame, found = frame.reset_index(), [remark for remark in found if remark not in notes]
    title += over_the_period(arguments.years)
    emit(arguments, given.report, frame, title, facts, found, notes, _tables(frame))


def _tables(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """One for the total, one for the largest event, and one for the causes, so that each fits a screen."""
    known, tables = frame.dropna(axis="columns", how="all"), []
    for part in ("aep", "oep", "from"):
        names = [name for name in known if part in name]
        if any(name.startswith(("other", "from")) for name in names) or part == "aep":
            tables.append(
                known[["return_period", *names]].rename(columns={f"{part}_verdict": "verdict"})
            )
    return tables
