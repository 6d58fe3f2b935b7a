"""A model's own results: its simulated years, and its exceedance curves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..model.arguments import whole
from ..model.years import Years
from .options import check_choices
from .report import Report, give_warnings

if TYPE_CHECKING:
    import pandas as pd


def read_years(
    source: Any,
    periods: Any = None,
    *,
    columns: Mapping[str, str | list[str] | None] | None = None,
    samples: int | None = None,
    sample_type: int | None = None,
    summary: str | int | None = None,
    perspective: str | None = None,
    analysis: str | int | None = None,
    loss_type: str | int | None = None,
    duplicates: str | None = None,
    kind: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Years:
    """Read losses by year and event (YELT, MPLT, SPLT, pltcalc), or by year alone (YLT).

    The years without a row are put back. `print(years.report)` tells what was done. Files and
    options are as in `read_elt`, but for these.

    Args:
        periods: The number of simulated years, or a file of their weights. It is not needed where
            the file has weights, or lists every year.
        samples: The run's number of samples, if the file has too few rows to show it.
        sample_type: 1 for Oasis's analytical means. By default its samples are used, or their means.
        kind: "events" if each row is one occurrence, or "totals" if it is a year's total. By
            default they are totals if no year has two rows, and no row has an id or a date.

    >>> from io import StringIO
    >>> years = read_years(StringIO("Year,EventID,Loss\\n1,7,10\\n3,7,20\\n3,8,5"), periods=4)
    >>> years.total.tolist(), years.largest.tolist(), years.count.tolist()
    ([10.0, 0.0, 25.0, 0.0], [10.0, 0.0, 20.0, 0.0], [1, 0, 2, 0])
    """
    from .columns import selection
    from .elt import reader as steps
    from .formats.sheet import load
    from .kinds import QUANTILES
    from .ylt import layout as year_layout
    from .ylt import reader as simulation

    check_choices(("events", "totals"), kind, decimal, duplicates)
    layout = year_layout.year_layout(columns)
    views = {"perspective": perspective, "analysis": analysis, "loss_type": loss_type}
    with steps.within_memory(source):
        table = year_layout.with_years_tidied(load(source, layout, sheet, encoding))
        # A column called AEP is no sign of a curve where the years are numbered.
        known = kind or ("years" if year_layout.numbers_its_years(table) else None)
        known = None if table.named(QUANTILES) else known
        table, report = steps.open_sheet(table, layout, sheet, encoding, known)
        year_layout.require_years(table, kind)
        if samples is None:
            samples = simulation.samples_in(table, sample_type, report)
        samples = None if samples is None else whole("samples", samples)
        selection.select(
            table, report, views | {"summary": summary, "sample_type": sample_type}, samples
        )
        options = (kind, periods, samples or 1, duplicates, decimal, list(layout.chosen))
        years = simulation.YearReading(table, report, *options).years()
    give_warnings(report)
    return years


def read_curve(
    source: Any,
    periods: int | None = None,
    *,
    columns: Mapping[str, str | None] | None = None,
    calculation: int | None = None,
    kind: str | None = None,
    summary: str | int | None = None,
    perspective: str | None = None,
    analysis: str | int | None = None,
    loss_type: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read exceedance curves: Oasis's EPT, PSEPT and leccalc, or losses beside return periods.

    The result is indexed by return period, and has those of `aep`, `aep_tvar`, `oep` and `oep_tvar`
    that the file has. Its `attrs` hold `years`, the `fewest_years` that the file allows, the
    `basis`, and the fields of a `Report` as `report`.
    Files and options are as in `read_elt`, but for these.

    Args:
        periods: The number of simulated years behind the curve, without their samples. No curve
            states it, and `compare` needs it for a verdict.
        calculation: Oasis's EPCalc: 1 for analytical means, 2 for full uncertainty (the default),
            3 for the mean of the samples' curves, or 4 for the curve of their means.
        kind: "aep" or "oep", where neither the file nor its name says which its losses are.

    >>> from io import StringIO
    >>> read_curve(StringIO("Return period;Gross AEP\\n1 in 200;26,6\\n1 in 100;23,8"))
                    aep
    return_period...
    100            23.8
    200            26.6
    """
    from .columns.rows import keep_events
    from .columns.unused import list_columns
    from .elt import reader as steps
    from .ep_curve import reader as points
    from .ep_curve.layout import CurveLayout, upright
    from .formats.sheet import load

    check_choices(("aep", "oep"), kind, decimal)
    periods = None if periods is None else whole("periods", periods)
    chosen = {"perspective": perspective, "analysis": analysis, "loss_type": loss_type}
    with steps.within_memory(source):
        table = upright(load(source, CurveLayout(columns), sheet, encoding), columns)
        report = Report(table.name, table.sha256, notes=table.notes, kind="curve")
        points.require_curve(table)
        keep_events(table, report)
        points.require_curve(table)  # again, as a column may have proved to be empty
        fewest = points.fewest_years(table)
        points.select_curve(table, report, chosen | {"summary": summary}, calculation)
        curve = points.curve_of(table, report, kind, decimal)
    list_columns(table, report)
    if periods and fewest and periods < fewest:
        report.warnings.append(
            f"Oasis lists {fewest:,} years here, so it simulated more than {periods:,}."
        )
    curve.attrs = {
        "years": periods,
        "fewest_years": fewest,
        "basis": report.basis,
        "report": asdict(report),
    }
    give_warnings(report)
    return curve
