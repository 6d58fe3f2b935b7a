"""The public readers of users' own tables.

Each opens its file with `open_table`, and hands it to a folder of its own. Those are imported on
first use, as they need pandas and `import tailloss_core` must not load it.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..model.arguments import one_of
from ..model.display.frames import with_readable_html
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
    """Read an event loss table (ELT) from a file or a DataFrame.

    The table needs a rate and a mean loss for each event. It may also have an event id, a standard
    deviation and an exposure. The usual column names are recognised, including those of Oasis, RMS,
    Verisk, OpenQuake and CLIMADA, so a file often needs no options. Amounts are never rescaled.

    A file of losses by year and event, such as a year event loss table or a list of claims, can be
    read too. Give `periods`, and each row becomes an event that occurs once in that many years.

    Print the `report` of the result to check which columns were used, and which rows were left out.

    Parameters
    ----------
    source : path, file or DataFrame
        A CSV or TSV file (gzipped or not), an Excel workbook, a Parquet file, an open file, a
        pandas DataFrame, or "-" for standard input. The format is recognised from the content.
    columns : mapping, optional
        The names of columns that are not recognised, by their role, as in {"loss": "Gross"}. The
        main roles are "id", "rate", "return_period", "loss", "sd", "sd_independent",
        "sd_correlated", "cv", "exposure", "cap", "floor", "period" and "weight". A name of None
        ignores the role's column. A list of names for "loss" adds those columns up. The role "part"
        names a column, such as a region, that splits one event's loss over several rows.
    law : {"auto", "gamma", "capped_gamma", "fixed", "lognormal", "pareto"}, default "auto"
        The severity, which is the distribution of one event's loss. "auto" gives a Beta if the
        event has a standard deviation and an exposure, a Gamma if it has only a standard deviation,
        and otherwise a fixed loss. "capped_gamma" is the paper's choice, a Gamma that is capped at
        the exposure, which lowers the mean. "fixed" ignores the standard deviation. "gamma",
        "lognormal" and "pareto" ignore the exposure.
    perspective : str, optional
        The financial perspective to read if the file has several, such as "GR" in RMS's PERSPCODE.
    summary : str or int, optional
        The Oasis SummaryId to read. By default each event's losses are added over all summaries.
    sample_type : {1, 2}, optional
        Which of Oasis's rows to read: 1 for the analytical means, or 2 for the means of the
        samples. The default is 2 if there are both, because only type 2 has a standard deviation.
    samples : int, optional
        The number of samples in the model run, for a file with a row for each sample (a SELT or an
        SPLT). Give it to read those samples. By default the analytical means are read.
    duplicates : {"sum", "separate", "drop"}, optional
        How to treat rows with the same event id. "sum" adds them as parts of one event, "separate"
        keeps them as different events, and "drop" removes identical copies. By default a repeated
        id is an error, unless the layout of the file shows what it means.
    occurrence : path, file or DataFrame, optional
        A second file that supplies the rates. It may list the occurrences of the events (as Oasis's
        occurrence.csv and occurrence.bin do), simulated years, or event ids with their rates.
    periods : int, range, path, file or DataFrame, optional
        The years that `source` or `occurrence` covers. Give the number of simulated years, a range
        of calendar years such as range(1972, 1993), or a file of the years' weights. It is not
        needed if the file has weights, or states the number of years.
    rate : float, str, array_like or mapping, optional
        The rates in occurrences a year, in place of a column. Give one rate for all events, one
        for each row, or a mapping from event ids. A pandas Series is such a mapping, unless it has
        the default index. A rate may be a fraction, such as "1/48". This option cannot be combined
        with `occurrence` or `periods`.
    sheet : str or int, optional
        The sheet of a workbook, by its name or by its number, counted from 1.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if the file leaves a number such as 1,234 ambiguous.
    encoding : str, optional
        The encoding of a text file. By default UTF-8, UTF-16 and UTF-32 are recognised, and any
        other file is read as Windows-1252.
    kind : {"events", "curve"}, optional
        Whether the rows are events, or points on an exceedance curve. By default the reader decides
        from the columns. "events" reads each row as an event, even if the file looks like a curve
        or like annual totals. "curve" builds events from a curve on which each loss is exceeded at
        a yearly rate of 1 over its return period.
    analysis : str or int, optional
        The analysis to read if the file has several, such as a value of RMS's ANLSID.
    loss_type : str or int, optional
        The loss type to read if the file has several, such as OpenQuake's "structural".
    cv : float, optional
        One coefficient of variation (standard deviation over mean) for every loss, in place of the
        file's standard deviations.
    rate_cv : float, optional
        Makes the events cluster, in place of any column called rate_cv. Each year the rates are
        multiplied by a random Gamma factor with mean 1 and this coefficient of variation. If the
        file has a column called group, each group has its own factor.
    catalogue : str or int, optional
        The event catalogue to read if the file has several, such as Verisk's "STC".
    realization : str or int, optional
        The logic-tree realization to read if the file has several: a value of OpenQuake's rlz_id.
    peril : str or int, optional
        The peril to read. By default all perils are included.

    Returns
    -------
    ELT
        The table. Its `report` records how the file was read.

    Raises
    ------
    InputError
        If the file cannot be read, lacks a column that is needed, or has a bad cell. If it holds
        several perspectives, analyses, loss types, catalogues or realizations and none is chosen,
        because those are never added up. Also if it holds an exceedance curve, quantiles, average
        losses or annual totals. The message names the option or the reader to use.

    Warns
    -----
    TableWarning
        If the table was read but something in it needs attention, such as rounded rates or an
        unused column that may matter.

    See Also
    --------
    ELT : Build a table from arrays.
    read_years : Read simulated or historical years, and keep them as years.
    read_curve : Read a model's exceedance curve.
    portfolio : Join the tables of independent perils.
    combine : Join tables that share their events.

    Notes
    -----
    Section 2 of Gollini and Rougier (2015) explains how an ELT defines the total loss. A Beta or a
    Gamma is fitted to each event's mean and standard deviation. If the file gives independent and
    correlated parts of the standard deviation, the two are added. Events that are read from years
    become independent Poisson events, so any clustering in those years is lost.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    For a file, call `tl.read_elt("elt.csv")`. A DataFrame is read in the same way:

    >>> import pandas as pd
    >>> import tailloss_core as tl
    >>> export = pd.DataFrame(
    ...     {"EventID": [101, 102], "Rate": [0.5, 0.1], "Ours": [2e6, 10e6], "SD": [1e6, 4e6]}
    ... )
    >>> elt = tl.read_elt(export, columns={"loss": "Ours"})
    >>> elt.to_frame()
           rate        loss   cv
    event
    101     0.5   2000000.0  0.5
    102     0.1  10000000.0  0.4

    A list of claims needs the years that it covers:

    >>> claims = pd.DataFrame({"Date": ["2016-02-08", "2023-10-19"], "Loss": [3e6, 8e6]})
    >>> tl.read_elt(claims, periods=range(2015, 2025)).rate
    array([0.1, 0.1])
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
    """Read simulated or historical years of losses from a file or a DataFrame.

    The file may have a row for each occurrence of an event, as a year event loss table (YELT), a
    list of claims, and Oasis's MPLT, SPLT and pltcalc do. Or it may have a row for each year's
    total, as a year loss table (YLT) does. Amounts are never rescaled.

    Most files have no row for a year without a loss, so give the number of years in `periods`.

    Parameters
    ----------
    source : path, file or DataFrame
        A CSV or TSV file (gzipped or not), an Excel workbook, a Parquet file, an open file, a
        pandas DataFrame, or "-" for standard input. The format is recognised from the content.
    periods : int, range, path, file or DataFrame, optional
        The years that the file covers. Give the number of simulated years, a range of calendar
        years such as range(1972, 1993), or a file of the years' weights. It is not needed if the
        file has weights, or lists every year.
    columns : mapping, optional
        The names of columns that are not recognised, by their role, as in {"period": "Trial"}. The
        main roles are "period", "id", "loss" and "weight". Annual totals may also have "largest"
        and "count", for each year's largest loss and number of events. A name of None ignores the
        role's column, and a list of names for "loss" adds those columns up.
    samples : int, optional
        The number of samples in the model run. It is needed only if the file has too few rows to
        show that number.
    sample_type : {1, 2}, optional
        Give 1 to read Oasis's analytical means. By default its samples are read, or their means.
    summary : str or int, optional
        The Oasis SummaryId to read. By default the losses are added over all summaries.
    perspective : str, optional
        The financial perspective to read if the file has several, such as "GR" in RMS's PERSPCODE.
    analysis : str or int, optional
        The analysis to read if the file has several, such as a value of RMS's ANLSID.
    loss_type : str or int, optional
        The loss type to read if the file has several, such as OpenQuake's "structural".
    duplicates : {"sum", "separate", "drop"}, optional
        How to treat several rows for one event in one year. "sum" adds them as parts of one loss,
        "separate" keeps them as separate occurrences, and "drop" removes identical copies. By
        default they are separate, with a warning if there are more than chance would explain.
    kind : {"events", "totals"}, optional
        Whether each row is one occurrence or a year's total. By default the rows are totals if no
        year has two rows, and no row has an event id or a date.
    sheet : str or int, optional
        The sheet of a workbook, by its name or by its number, counted from 1.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if the file leaves a number such as 1,234 ambiguous.
    encoding : str, optional
        The encoding of a text file. By default UTF-8, UTF-16 and UTF-32 are recognised, and any
        other file is read as Windows-1252.
    catalogue : str or int, optional
        The event catalogue to read if the file has several, such as Verisk's "STC".
    realization : str or int, optional
        The logic-tree realization to read if the file has several: a value of OpenQuake's rlz_id.
    peril : str or int, optional
        The peril to read. By default all perils are included.

    Returns
    -------
    Years
        All the years, including those that have no row in the file.

        - `total`: each year's total loss, in the file's currency units.
        - `largest`, `count`: each year's largest loss and its number of events with a loss. They
          are None if the file has only totals.
        - `weight`: each year's probability.
        - `report`: a record of how the file was read.

    Raises
    ------
    InputError
        If the file cannot be read, has a bad cell, holds another kind of table, or does not show
        its number of years or of samples. Also if it holds several perspectives, analyses, loss
        types, catalogues or realizations and none is chosen.

    Warns
    -----
    TableWarning
        If the years were read, but something in them needs attention.

    See Also
    --------
    backtest : Test whether a table could have produced the years.
    compare : Compare the years with a table, by return period.
    read_elt : Turn the same file into an event loss table.

    Notes
    -----
    The reader is our own, and follows the conventions of each vendor's files. It fits no model to
    the years, so any clustering in them is kept.

    Examples
    --------
    For a file, call `tl.read_years("yelt.csv", periods=10_000)`. A DataFrame is read in the same
    way. Here years 2 and 4 have no loss.

    >>> import pandas as pd
    >>> import tailloss_core as tl
    >>> yelt = pd.DataFrame({"Year": [1, 3, 3], "EventID": [7, 7, 8], "Loss": [1e6, 2e6, 5e5]})
    >>> years = tl.read_years(yelt, periods=4)
    >>> years.total.tolist()
    [1000000.0, 0.0, 2500000.0, 0.0]
    >>> years.count.tolist()
    [1, 0, 2, 0]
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
    """Read a model's exceedance probability curves, as losses by return period.

    The file may be Oasis's EPT, PSEPT or leccalc, an EP table from RMS or Verisk, OpenQuake's
    aggcurves, or any table of losses beside return periods or exceedance probabilities. An
    aggregate curve (AEP) is of a year's total loss. An occurrence curve (OEP) is of a year's
    largest loss. Amounts are never rescaled.

    Parameters
    ----------
    source : path, file or DataFrame
        A CSV or TSV file (gzipped or not), an Excel workbook, a Parquet file, an open file, a
        pandas DataFrame, or "-" for standard input. The format is recognised from the content.
    periods : int or range, optional
        The number of simulated years behind the curve, not multiplied by the number of samples. A
        curve does not state this number, and without it the verdict of `compare` is "unknown".
    columns : mapping, optional
        The names of columns that are not recognised, by their role, as in {"aep": "Gross"}. The
        roles are "return_period", "probability", "loss", "tvar", "aep", "oep", "aep_tvar" and
        "oep_tvar". A name of None ignores the role's column.
    calculation : {1, 2, 3, 4}, optional
        Which of Oasis's EPCalc to read: 1 for the analytical means, 2 for full uncertainty (the
        default), 3 for the mean of the samples' curves, or 4 for the curve of the samples' means.
    kind : {"aep", "oep"}, optional
        Which curve the losses are on. It is needed if neither the file nor its name shows that.
    summary : str or int, optional
        The Oasis SummaryId or the RMS portfolio to read, if the file has several.
    perspective : str, optional
        The financial perspective to read if the file has several, such as "GR" in RMS's PERSPCODE.
    analysis : str or int, optional
        The analysis to read if the file has several, such as a value of RMS's ANLSID.
    loss_type : str or int, optional
        The loss type to read if the file has several, such as OpenQuake's "structural".
    sheet : str or int, optional
        The sheet of a workbook, by its name or by its number, counted from 1.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only if the file leaves a number such as 1,234 ambiguous.
    encoding : str, optional
        The encoding of a text file. By default UTF-8, UTF-16 and UTF-32 are recognised, and any
        other file is read as Windows-1252.
    catalogue : str or int, optional
        The event catalogue to read if the file has several, such as Verisk's "STC".
    realization : str or int, optional
        The logic-tree realization to read if the file has several: a value of OpenQuake's rlz_id.
    peril : str or int, optional
        The peril to read, if the file has several.
    samples : int, optional
        The number of samples in the model run, for a file with a curve for each sample. A sample
        with no loss has no rows, so the file may not show this number.

    Returns
    -------
    pandas.DataFrame
        A row for each `return_period`, in years. It has those of these columns that the file has:

        - `aep`, `oep`: the losses on the aggregate curve and on the occurrence curve.
        - `aep_tvar`, `oep_tvar`: the tail value at risk (TVaR) on each curve.

        Its `attrs` dictionary has these keys:

        - `years`: the number of simulated years, from `periods`, or None.
        - `fewest_years`: the smallest number of years that an Oasis file allows, or None.
        - `weighted`: whether the curve shows that its years had unequal weights.
        - `basis`: whether the losses are means or samples, if the file states that.
        - `report`: a dictionary that records how the file was read, with the fields of a `Report`.

    Raises
    ------
    InputError
        If the file cannot be read, has a bad cell, or holds another kind of table. Also if it holds
        several curves of one kind and no option chooses among them, because curves cannot be added.

    Warns
    -----
    TableWarning
        If the curves were read but something needs attention, such as an OEP above the AEP.

    See Also
    --------
    compare : Test whether a table agrees with the curve.
    return_periods : Compute the same columns from a table.

    Notes
    -----
    The reader is our own, and follows the conventions of each vendor's files.

    Examples
    --------
    For a file, call `tl.read_curve("ept.csv", periods=10_000)`. A DataFrame is read in the same
    way:

    >>> import pandas as pd
    >>> import tailloss_core as tl
    >>> export = pd.DataFrame(
    ...     {"Return period": ["1 in 100", "1 in 200"], "Gross AEP": [23.8e6, 26.6e6]}
    ... )
    >>> tl.read_curve(export, periods=10_000) / 1e6
                    aep
    return_period
    100            23.8
    200            26.6
    """
    from .ep_curve import reader
    from .opening import open_table

    with open_table(source, Options.of(locals()), "read_curve") as table:
        return with_readable_html(reader.read(table))


def combine(*tables: ELT, law: str = "auto") -> ELT:
    """Join tables that share one set of events, such as homes and shops in the same storms.

    Rows with the same id are the same event. That event occurs once, and its losses in the tables
    are added. For unrelated perils, whose ids may match by chance, use `portfolio` instead.

    Parameters
    ----------
    *tables : ELT
        One or more tables with event ids, in the same currency units.
    law : {"auto", "gamma", "capped_gamma", "fixed", "lognormal", "pareto"}, default "auto"
        The severity, which is the distribution of one event's loss. "auto" keeps a lognormal or a
        Pareto severity. Otherwise it gives a random loss a Beta if the event has an exposure, and
        a Gamma if not. "capped_gamma" caps a Gamma at the exposure, and "fixed" fixes each loss at
        its mean. "gamma", "lognormal" and "pareto" ignore the exposure.

    Returns
    -------
    ELT
        A table with one row for each event id. Its `report` has the notes of all the tables.

    Raises
    ------
    InputError
        If a table has no ids, repeats an id, or was made by `portfolio` or from SciPy's
        distributions. If the tables' files state different units, or their severities differ and
        `law` does not choose. Also if a shared event has a cap or a floor, or has a different rate
        or clustering in two tables.

    Warns
    -----
    TableWarning
        If any events were merged. The warning says how many, so that you can check it.

    See Also
    --------
    portfolio : Join independent tables, without matching their ids.

    Notes
    -----
    The rules are our own, and are not in the paper. A shared event's mean losses, exposures and
    standard deviations are added, which treats its losses as fully correlated. If the files give
    an independent part of the standard deviation, those parts are added as the root of the sum of
    their squares. Clustering groups with the same label become one group, and so do all events
    without a label.

    Examples
    --------
    The storm strikes both tables, so we expect the warning that one event was merged.

    >>> import warnings
    >>> import tailloss_core as tl
    >>> homes = tl.ELT(rate=[0.1], loss=[10e6], ids=["storm"])
    >>> shops = tl.ELT(rate=[0.1, 0.2], loss=[5e6, 1e6], ids=["storm", "flood"])
    >>> with warnings.catch_warnings(action="ignore", category=tl.TableWarning):
    ...     both = tl.combine(homes, shops)
    >>> both.to_frame()
           rate        loss
    event
    storm   0.1  15000000.0
    flood   0.2   1000000.0
    """
    from .elt import combining

    if not tables or not all(isinstance(table, ELT) for table in tables):
        raise input_error("not-tables")
    return combining.combine(tables, one_of("law", law, SEVERITY_CHOICES))
