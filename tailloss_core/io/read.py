"""The public readers of users' own tables.

Each opens its file with `open_table`, and hands it to a folder of its own. Those are imported on
first use, as they need pandas and `import tailloss_core` must not load it.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..model.arguments import one_of
from ..model.table import ELT
from ..model.years import Years
from .messages import input_error
from .options import SEVERITY_CHOICES, Options
from .report import TableWarning

if TYPE_CHECKING:
    import pandas as pd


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
    catalogue: str | int | None = None,
    realization: str | int | None = None,
    peril: str | int | None = None,
) -> ELT:
    r"""Read an Event Loss Table, or simulated years as the table that they imply.

    Parameters
    ----------
    source : path, file or DataFrame
        A CSV or TSV file (gzipped or not), a workbook, a Parquet file, an open file, "-" for
        standard input, or a DataFrame.
    columns : mapping, optional
        Your own name for any role, as in {"loss": "Gross"}. None ignores a column, and a list of
        names for the loss adds those columns up. The role "part" takes the columns, such as a
        region, whose rows are parts of one loss.
    law : {"auto", "gamma", "capped_gamma", "fixed", "lognormal", "pareto"}
        The severity distribution. "auto" gives a Beta where there is a standard deviation and an
        exposure, and a Gamma where there is no exposure. "capped_gamma" caps a Gamma at the
        exposure, as the paper would. "fixed" ignores the standard deviation, and the others
        ignore the exposure.
    catalogue, perspective, analysis, realization, loss_type : str or int, optional
        Which to use, if there are several. They are never added up.
    summary, peril : str or int, optional
        Which Oasis summary, or which peril, to use. By default all are.
    sample_type : {1, 2}, optional
        1 for Oasis's analytical rows, 2 for its sampled ones.
    samples : int, optional
        The run's number of samples, to use the samples of a table that has a row for each.
    duplicates : {"sum", "separate", "drop"}, optional
        What rows with one id are: parts of one event, different events, or identical copies.
    occurrence : path, file or DataFrame, optional
        A second file to take the rates from: occurrences (Oasis's occurrence.bin too), simulated
        years, or ids and rates.
    periods : int, range, path, file or DataFrame, optional
        The number of simulated years, in the table or in `occurrence`; the calendar years of a
        list of claims, as in range(1972, 1993); or a file of the years' weights. It is not needed
        where the file has weights, or states the number.
    rate : float, str, array or mapping, optional
        The rates: one for all, one for each row, or a mapping from ids. A pandas Series is such a
        mapping, unless it has the default index. A rate may be a fraction, such as "1/48".
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it open.
    encoding : str, optional
        The text's encoding, where it has no byte-order mark and is not UTF-8.
    kind : {"events", "curve"}, optional
        "events" if each row is an event, though the table looks like a curve or like annual
        totals. "curve" if each loss is exceeded at the rate 1 / its return period.
    cv : float, optional
        One coefficient of variation for every loss, in place of the file's standard deviations.
    rate_cv : float, optional
        Makes events cluster, as in `ELT`, in place of any column of that name. A column called
        group tells the groups apart.

    Returns
    -------
    ELT
        The table. `print(elt.report)` tells what was done to it.

    Raises
    ------
    InputError
        If the file cannot be read, has a bad cell, or leaves open a choice that an option must
        make. Also if it holds a curve, quantiles, averages or annual totals.

    Warns
    -----
    TableWarning
        If the table was read, but something in it needs attention.

    See Also
    --------
    read_years, read_curve, portfolio, combine

    Examples
    --------
    >>> from io import StringIO
    >>> read_elt(StringIO("Event ID;Rate;Loss\n1;0,5;1.200\n2;0,01;40.000")).loss
    array([ 1200., 40000.])
    """
    from .elt import reader
    from .opening import open_table

    with open_table(source, Options.of(locals()), "read_elt") as table:
        return reader.read(table)


def read_quietly(source: Any, **options: Any) -> ELT:
    """`read_elt`, for a caller that tells the warnings itself, from the table's report."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TableWarning)
        return read_elt(source, **options)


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
    catalogue: str | int | None = None,
    realization: str | int | None = None,
    peril: str | int | None = None,
) -> Years:
    r"""Read losses by year and event (YELT, MPLT, SPLT, pltcalc), or by year alone (YLT).

    Parameters
    ----------
    source : path, file or DataFrame
        The file, in any format that `read_elt` takes.
    periods : int, range, path, file or DataFrame, optional
        The number of simulated years, a range of calendar years, or a file of the years' weights.
        It is not needed where the file has weights, or lists every year.
    columns : mapping, optional
        Your own name for any role, as in `read_elt`. Annual totals may also have the roles
        "largest" and "count".
    samples : int, optional
        The run's number of samples, if the file has too few rows to show it.
    sample_type : {1, 2}, optional
        1 for Oasis's analytical means. By default its samples are used, or their means.
    catalogue, perspective, analysis, realization, loss_type, summary, peril : str or int, optional
        Which to use, if there are several. By default summaries and perils are added up.
    duplicates : {"sum", "separate", "drop"}, optional
        What rows of one event in one year are: parts of one loss, separate occurrences, or
        identical copies.
    kind : {"events", "totals"}, optional
        Whether each row is one occurrence or a year's total. By default they are totals if no year
        has two rows, and no row has an id or a date.
    sheet, decimal, encoding : optional
        As in `read_elt`.

    Returns
    -------
    Years
        Every simulated year, with those that have no row put back as empty.
        `print(years.report)` tells what was done.

    Raises
    ------
    InputError
        If the file cannot be read, has a bad cell, holds another kind of table, or does not show
        its number of years or of samples.

    Warns
    -----
    TableWarning
        If the years were read, but something in them needs attention.

    Examples
    --------
    >>> from io import StringIO
    >>> years = read_years(StringIO("Year,EventID,Loss\n1,7,10\n3,7,20\n3,8,5"), periods=4)
    >>> years.total.tolist(), years.largest.tolist(), years.count.tolist()
    ([10.0, 0.0, 25.0, 0.0], [10.0, 0.0, 20.0, 0.0], [1, 0, 2, 0])
    """
    from .opening import open_table
    from .ylt import reader

    with open_table(source, Options.of(locals()), "read_years") as table:
        return reader.read(table)


def read_curve(
    source: Any,
    periods: int | range | None = None,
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
    catalogue: str | int | None = None,
    realization: str | int | None = None,
    peril: str | int | None = None,
    samples: int | None = None,
) -> pd.DataFrame:
    r"""Read exceedance curves: Oasis's EPT, PSEPT and leccalc, or losses beside return periods.

    Parameters
    ----------
    source : path, file or DataFrame
        The file, in any format that `read_elt` takes.
    periods : int or range, optional
        The number of simulated years behind the curve, without their samples. No curve states it,
        and `compare` needs it for a verdict.
    columns : mapping, optional
        Your own name for any role, such as "return_period", "probability", "aep" or "oep". None
        ignores a column.
    calculation : {1, 2, 3, 4}, optional
        Oasis's EPCalc: 1 for analytical means, 2 for full uncertainty (the default), 3 for the
        mean of the samples' curves, or 4 for the curve of their means.
    kind : {"aep", "oep"}, optional
        Which curve the losses are on, where neither the file nor its name says.
    catalogue, perspective, analysis, realization, loss_type, summary, peril : str or int, optional
        Which to use, if there are several. Curves cannot be added up.
    samples : int, optional
        The run's number of samples, for a curve of each. One with no loss has no rows.
    sheet, decimal, encoding : optional
        As in `read_elt`.

    Returns
    -------
    DataFrame
        It is indexed by return period, and has those of `aep`, `aep_tvar`, `oep` and `oep_tvar`
        that the file has. Its `attrs` hold `years`, the `fewest_years` that the file allows,
        whether they are `weighted`, the `basis`, and the fields of a `Report` as `report`.

    Raises
    ------
    InputError
        If the file cannot be read, has a bad cell, holds another kind of table, or holds several
        curves that no option chooses among.

    Warns
    -----
    TableWarning
        If the curves were read, but something in them needs attention.

    Examples
    --------
    >>> from io import StringIO
    >>> read_curve(StringIO("Return period;Gross AEP\n1 in 200;26,6\n1 in 100;23,8"))
                    aep
    return_period...
    100            23.8
    200            26.6
    """
    from .ep_curve import reader
    from .opening import open_table

    with open_table(source, Options.of(locals()), "read_curve") as table:
        return reader.read(table)


def combine(*tables: ELT, law: str = "auto") -> ELT:
    """One table for several portfolios under one set of events. An event that they share occurs once.

    Rows with the same id are taken for the same event. For unrelated perils, whose ids may match by
    chance, use `portfolio`.

    A shared event's losses and exposures add. So do its standard deviations, except that
    independent parts, where the files give them, add in quadrature. Groups with the same label are
    one group, and so are all events without a label.

    Parameters
    ----------
    *tables : ELT
        One or more tables with event ids.
    law : str
        The severity distribution, as in `read_elt`. By default a heavy-tailed one is kept.

    Returns
    -------
    ELT
        The combined table, whose `report` has the notes of every part.

    Raises
    ------
    InputError
        If a table has no ids, repeats an id, is a `portfolio` or was made from distributions; if the
        tables differ in their unit or their severity distribution; or if a shared event has a cap or
        a floor, or differs between them in its rate or its clustering.

    Warns
    -----
    TableWarning
        If any events were merged. It says how many.

    Examples
    --------
    >>> import warnings
    >>> homes, shops = ELT([0.1], [10], ids=["a"]), ELT([0.1, 0.2], [5, 1], ids=["a", "b"])
    >>> with warnings.catch_warnings(action="ignore"):  # The storm "a" does strike both.
    ...     combine(homes, shops).loss
    array([15.,  1.])
    """
    from .elt import combining

    if not tables or not all(isinstance(table, ELT) for table in tables):
        raise input_error("not-tables")
    return combining.combine(tables, one_of("law", law, SEVERITY_CHOICES))
