"""Users' own tables. pandas and the file readers are imported on first use."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..model.arguments import at_least_zero, one_of, whole
from ..model.messages import InputError
from ..model.table import ELT
from .options import check_choices, option
from .report import TableWarning


def read_elt(
    source: Any,
    *,
    columns: Mapping[str, str | list[str] | None] | None = None,
    law: str = "auto",
    perspective: str | None = None,
    summary: str | int | None = None,
    sample_type: int | None = None,
    samples: int | None = None,
    duplicates: str | None = None,
    occurrence: Any = None,
    periods: Any = None,
    rate: Any = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    kind: str | None = None,
    analysis: str | int | None = None,
    loss_type: str | int | None = None,
    cv: float | None = None,
    rate_cv: float | None = None,
) -> ELT:
    """Read an Event Loss Table, or simulated years as the table that they imply.

    Curves, quantiles, averages and annual totals are refused as what they are: see
    `read_curve` and `read_years`.
    `print(elt.report)` tells what was done to the table.

    Args:
        source: A CSV or TSV file (gzipped or not), a workbook, a Parquet file, an open file,
            "-" for standard input, or a DataFrame.
        columns: Your own name for any role, as in {"loss": "Gross"}. None ignores a column,
            and a list of names for the loss adds those columns up.
        law: "auto" gives a Beta where there is a standard deviation and an exposure, and a Gamma
            where there is no exposure. "gamma" ignores the exposure, "capped_gamma" caps at it as
            the paper would, and "fixed" ignores the standard deviation. "lognormal" and "pareto"
            ignore the exposure too.
        perspective: Which financial perspective to use, if there are several.
        summary: Which Oasis summary to use. By default they are added up.
        sample_type: 1 for Oasis's analytical rows, 2 for its sampled ones.
        samples: The run's number of samples, to use the samples of a sample-level table.
        duplicates: What rows with one id are: "sum" (parts of one event), "separate" (different
            events) or "drop" (identical copies).
        occurrence: A second file to take the rates from: occurrences (Oasis's occurrence.bin too),
            simulated years, or ids and rates.
        periods: The number of simulated years, in the table or in `occurrence`; or a file of
            their weights. It is not needed where the file has weights, or states the number.
        rate: The rates: one for all, one for each row, or a mapping from ids. A pandas Series is
            such a mapping, unless it has the default index.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: The decimal mark, "." or ",", where the file leaves it open.
        encoding: The text's encoding, where it has no byte-order mark and is not UTF-8.
        kind: "events" if each row is an event, though the table looks like a curve or like annual
            totals. "curve" if the rows say how often one event's loss exceeds each amount.
        analysis: Which analysis to use, if there are several.
        loss_type: Which type of loss to use, if there are several.
        cv: One cv for every loss, in place of the file's standard deviations.
        rate_cv: Makes events cluster, as in `ELT`, in place of any column of that name. A column
            called group tells the groups apart.

    >>> from io import StringIO
    >>> read_elt(StringIO("Event ID;Rate;Loss\\n1;0,5;1.200\\n2;0,01;40.000")).loss
    array([ 1200., 40000.])
    """
    from .columns import selection
    from .columns.roles import Layout
    from .elt import assumptions, events
    from .elt import reader as steps

    one_of("law", law, events.LAWS)
    check_choices(("events", "curve"), kind, decimal, duplicates)
    if rate is not None and (occurrence is not None or periods is not None):
        other = option("periods" if occurrence is None else "occurrence")
        raise InputError(f"give the rates by {other} or by {option('rate')}, not both")
    samples = None if samples is None else whole("samples", samples)
    cv = None if cv is None else at_least_zero("cv", cv)
    rate_cv = None if rate_cv is None else at_least_zero("rate_cv", rate_cv)
    layout = Layout(columns, clustered=bool(rate_cv))
    settled = [*layout.chosen, *["sd"] * (law == "fixed" or cv is not None)]
    views = {"perspective": perspective, "analysis": analysis, "loss_type": loss_type}
    chosen = views | {"summary": summary, "sample_type": sample_type}

    with steps.within_memory(source):
        table, report = steps.open_sheet(source, layout, sheet, encoding, kind)
        selection.select(table, report, chosen, samples)
        law = assumptions.law_of(table, law, report)
        options = (kind, occurrence, periods, rate, duplicates, decimal, settled)
        rows = steps.Reading(table, report, *options).events()
        rows = assumptions.as_asked(rows, cv, rate_cv, report)
        elt = events.build(rows.assign(rate=rows["rate"] / (samples or 1)), law, report)
    # If a DataFrame's rows are the table's, `replace` can pair its other columns with them.
    if table.row_labels is not None and rows.index.tolist() == list(range(len(table.row_labels))):
        elt.__dict__["_row_labels"] = table.row_labels
    return elt


def read_quietly(source: Any, **options: Any) -> ELT:
    """`read_elt`, for a caller that tells the warnings itself, from the table's report."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TableWarning)
        return read_elt(source, **options)


def combine(*tables: ELT, law: str = "auto") -> ELT:
    """One table for several portfolios, in which an event that they share occurs once.

    Its losses and exposures add. So do its standard deviations, except that independent parts,
    where the files give them, add in quadrature. `law` is as in `read_elt`; by default a fat-tailed
    law is kept. Groups with the same label are one group, and so are all events without a label.

    >>> combine(ELT([0.1], [10], ids=["a"]), ELT([0.1, 0.2], [5, 1], ids=["a", "b"])).loss
    array([15.,  1.])
    """
    from .elt import events, portfolios

    if not tables or not all(isinstance(table, ELT) for table in tables):
        raise InputError("combine takes one or more ELTs, each as an argument of its own")
    return portfolios.combine(tables, one_of("law", law, events.LAWS))
