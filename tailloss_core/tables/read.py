"""Users' own tables. pandas and the file readers are imported on first use."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..model.checks import InputError, one_of, whole
from ..model.table import ELT


def read_elt(
    source: Any,
    *,
    columns: Mapping[str, str | None] | None = None,
    law: str = "auto",
    perspective: str | None = None,
    summary: str | int | None = None,
    sample_type: int | None = None,
    samples: int | None = None,
    duplicates: str | None = None,
    occurrence: Any = None,
    periods: int | None = None,
    rate: Any = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> ELT:
    """Read an Event Loss Table. `print(elt.report)` tells what was done to it.

    Args:
        source: A CSV or TSV file (gzipped or not), a workbook, a Parquet file, an open file,
            "-" for standard input, or a DataFrame.
        columns: Your own name for any role, as in {"loss": "Gross"}. None ignores a column.
        law: "auto" gives a Beta where there is a standard deviation and an exposure, and a Gamma
            where there is no exposure. "gamma" ignores the exposure, "capped_gamma" caps at it as
            the paper would, and "fixed" ignores the standard deviation.
        perspective: Which financial perspective to use, if there are several.
        summary: Which Oasis summary to use. By default they are added up.
        sample_type: 1 for Oasis's analytical rows, 2 for its sampled ones.
        samples: The run's number of samples, to use the samples of a sample-level table.
        duplicates: What rows with one id are: "sum" (parts of one event), "separate" (different
            events) or "drop" (identical copies).
        occurrence: An occurrence file to count the rates from.
        periods: The number of periods that the occurrence file covers.
        rate: The rates: one for all, one for each row, or a mapping from ids.
        sheet: A workbook's sheet, by name or by number from 1.
        decimal: The decimal mark, "." or ",", where the file leaves it open.
        encoding: The text's encoding, where it has no byte-order mark and is not UTF-8.

    >>> from io import StringIO
    >>> read_elt(StringIO("Event ID;Rate;Loss\\n1;0,5;1.200\\n2;0,01;40.000")).loss
    array([ 1200., 40000.])
    """
    from . import events, reader, selection

    one_of("law", law, events.LAWS)
    if duplicates is not None:
        one_of("duplicates", duplicates, ("sum", "separate", "drop"))
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    if (occurrence is None) != (periods is None):
        raise InputError(
            "occurrence= (--occurrence) and periods= (--occurrence-periods) go together: periods without "
            "an event have no row, so the file cannot tell how many there are"
        )
    if occurrence is not None and rate is not None:
        raise InputError("give the rates by occurrence= or by rate=, not both")
    samples = None if samples is None else whole("samples", samples)

    table, report = reader.open_sheet(source, columns, sheet, encoding)
    selection.select(table, report, perspective, summary, sample_type, samples)
    rows = reader.read_events(table, report, decimal, occurrence is not None or rate is not None)
    if occurrence is not None:
        rows["rate"] = reader.counted_rates(rows, occurrence, whole("periods", periods), report)
    elif rate is not None:
        rows["rate"] = reader.given_rates(rows, rate, report)
    rows["rate"] /= samples or 1
    return events.build(reader.one_row_each(rows, duplicates, report), law, report)


def combine(*tables: ELT, law: str = "auto") -> ELT:
    """One table for several portfolios, in which an event that they share occurs once.

    Its losses and exposures add. So do its standard deviations, except that independent parts,
    where the files give them, add in quadrature. `law` is as in `read_elt`.

    >>> combine(ELT([0.1], [10], ids=["a"]), ELT([0.1, 0.2], [5, 1], ids=["a", "b"])).loss
    array([15.,  1.])
    """
    from . import events

    if not tables or not all(isinstance(table, ELT) for table in tables):
        raise InputError("combine takes one or more ELTs, each as an argument of its own")
    return events.combine(tables, one_of("law", law, events.LAWS))
