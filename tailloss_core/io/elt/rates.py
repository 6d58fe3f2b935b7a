"""An event table's rates: its own, the caller's, or those of a second file."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...model.arguments import numbers, require
from ...model.columns.pairing import is_default, is_same
from ...model.messages import Argument
from ...numerics.arrays import Floats
from ..columns import unused
from ..columns.labels import read_labels
from ..columns.rounding import PRINTED_ATOL
from ..columns.unused import unused_columns_like
from ..columns.values import read_rows
from ..columns.vocabulary import (
    QUANTILE_NAMES,
    RATE_ROLES,
    RETURN_PERIOD_WORDS,
    RUN_ROLES,
    VIEW_ROLES,
    words_of,
)
from ..dimensions.repeats import is_first_of_key
from ..dimensions.unknown import warn_of_unknown_dimensions
from ..formats.sheet import Sheet
from ..kinds import is_year_set, some_event_recurs
from ..messages import first_few, input_error, message
from ..money import rate_from
from ..ylt.dates import give_each_row_a_year
from ..ylt.occurrences import occurrence_numbers, warn_of_repeats
from ..ylt.periods import Periods
from ..ylt.timeline import Timeline, build_timeline, weights_vary_within_years
from .curves import looks_like_curve


def check_own_rates(sheet: Sheet, rows: pd.DataFrame) -> None:
    """Warn if the table's own column may hold something other than each event's Poisson rate."""
    name = sheet.column_name("rate") if sheet.has("rate") else ""
    if re.search(RETURN_PERIOD_WORDS, name) and (rows["rate"] > 1).any():
        largest = float(rows["rate"].max())
        sheet.warn("return-periods-as-rates", first=True, column=name, largest=largest)
    elif sheet.options.kind is None and is_year_set(sheet):
        sheet.warn("may-be-year-set")
    elif sheet.options.kind is None and looks_like_curve(sheet, rows):
        sheet.warn("may-be-curve")
    elif re.search(rf"{unused.LIKE_A_PROBABILITY}|\b[ao]?ep\b", words_of(name)):
        p = float(rows["rate"].max())
        sheet.warn("probabilities-as-rates", column=name, p=p, twice=1 - np.exp(-p) * (1 + p))
    if name and sheet.has(*RUN_ROLES):
        sheet.note("oasis-rates-ignore-weights")


def restored_rates(sheet: Sheet, printed: pd.Series, count: int) -> pd.Series:
    """The exact rates of an Oasis table, each of which is a count over the number of periods."""
    rates = (printed * count).round() / count
    is_unique = count * PRINTED_ATOL < 0.5001  # Else two counts would be printed alike.
    if not is_unique or (abs(rates - printed) > PRINTED_ATOL).any():
        raise sheet.error("no-period-column")
    sheet.change("rates-restored", count=count)
    return rates


def report_timeline(sheet: Sheet, timeline: Timeline) -> None:
    is_equal = timeline.weight is None
    sheet.change("rates-from-counts" if is_equal else "rates-from-weights", count=timeline.count)


def given_rates(sheet: Sheet, events: pd.DataFrame) -> Floats | float:
    """The rates in the option `rate`: one for all, one for each row used, or a mapping from ids."""
    rate = sheet.options.rate
    if isinstance(rate, pd.Series):
        rate = _series_in_row_order(sheet, events, rate)
    elif isinstance(rate, Mapping):
        rate = _required_rates(sheet, events, pd.Series(rate), "rate").to_numpy()
    if np.asarray(rate).dtype.kind in "UO":  # Some may be typed as fractions.
        rate = np.vectorize(lambda x: rate_from(x) if isinstance(x, str) else x, "O")(rate).tolist()
    values = numbers("rate", rate)
    if values.shape not in ((), (len(events),)):
        lengths = {"length": len(values), "rows": len(events)}
        raise input_error("wrong-length", argument=Argument("rate"), **lengths)
    require("rate", values, np.isfinite(values) & (values >= 0), "finite and at least 0")
    if values.ndim:
        sheet.change("rates-given")
        return values
    sheet.change("one-rate-given", rate=float(values))
    return float(values)


def _series_in_row_order(sheet: Sheet, events: pd.DataFrame, rates: pd.Series) -> Any:
    """A Series of rates as an array with one for each row.

    It may go by the ids, by a DataFrame's labels, or with a default index by position. All the
    pairings that are possible must agree.
    """
    index, labels = rates.index, sheet.row_labels
    pairings = []
    if is_default(index):
        pairings.append(rates.to_numpy())
    if labels is not None and not (is_default(index) and is_default(labels)):
        if is_same(index, labels):
            pairings.append(rates.to_numpy()[events.index])
        elif index.names == labels.names and index.is_unique and labels.isin(index).all():
            pairings.append(rates.loc[labels].to_numpy()[events.index])
    if not pairings:
        return _required_rates(sheet, events, rates, "rate").to_numpy()
    if "id" in events and index.is_unique and events["id"].isin(index).all():
        pairings.append(rates.loc[events["id"]].to_numpy())
    if not all(pd.Series(pairing).equals(pd.Series(pairings[0])) for pairing in pairings):
        raise sheet.error("ambiguous-pairing")
    return pairings[0]


def _required_rates(sheet: Sheet, events: pd.DataFrame, rates: pd.Series, source: str) -> pd.Series:
    """Each event's rate by its id, which `rates` must have. `source` names them in an error."""
    found = _rates_by_id(sheet, events, rates, source)
    if missing := events["id"][found.isna()].unique().tolist():
        raise input_error("event-without-rate", source=source, ids=first_few(missing))
    return found


def _rates_by_id(sheet: Sheet, events: pd.DataFrame, rates: pd.Series, source: str) -> pd.Series:
    """Each event's rate by its id, or NaN if `rates` lacks it."""
    if "id" not in events:
        raise sheet.error("no-id-column")
    ids = events["id"]
    keys = read_labels(rates.index.to_series())
    if ids.dtype.kind != keys.dtype.kind:
        ids, keys = ids.astype(str), keys.astype(str)
    if len(repeated := keys[keys.duplicated()]):
        raise input_error("event-with-two-rates", source=source, event=str(repeated.iloc[0]))
    return ids.map(rates.set_axis(keys))


def rates_from_file(file: Sheet, main: Sheet, events: pd.DataFrame, periods: Periods) -> pd.Series:
    """Each event's rate as a second file lists it, or else from its occurrences there."""
    countable = file.has("period") and (file.has("weight") or some_event_recurs(file))
    if file.has("rate", "return_period") and not countable:
        file.keep_roles("id", *RATE_ROLES, "summary", "sample_type")
        listed = read_rows(file).drop_duplicates().set_index("id")["rate"]
        file.change("rates-from-list", needless=message("periods-unused") if periods.count else "")
        return _required_rates(main, events, listed, file.name)
    rates = _rates_by_id(main, events, _counted_rates(file, periods), file.name)
    if rates.isna().all():
        raise file.error("no-event-occurs", table=main.name)
    if absent := events["id"][rates.isna()].unique().tolist():
        main.warn("event-never-occurs", ids=first_few(absent))
    return rates.fillna(0)


def _counted_rates(file: Sheet, periods: Periods) -> pd.Series:
    """The rate of each id in a file of occurrences: the sum of the weights of its periods."""
    if file.stated_periods and periods.count not in (None, file.stated_periods):
        raise file.error("period-counts-differ", stated=file.stated_periods, given=periods.count)
    if file.stated_periods and periods.count is None:
        periods = Periods(file.stated_periods)
    if periods.calendar:
        give_each_row_a_year(file, periods.calendar)
    if not file.has("period"):
        _require_bare_occurrences(file, periods)
    # A table of losses shows each occurrence again for each summary, sample and so on.
    dimensions = [*VIEW_ROLES, *RUN_ROLES, *(["peril"] if file.has("summary") else [])]
    repeated_by = file.positions(*dimensions) + file.named(QUANTILE_NAMES)
    # Of those, only an analysis may have years of its own.
    sharing_years = set(repeated_by) - set(file.positions("analysis"))
    may_hold_parts = file.has("loss") and not file.has("summary")
    file.keep_roles("id", *(["period", "weight"] if file.has("period") else []))
    if names := unused_columns_like(file, "."):
        file.note("second-file-columns-unused", columns=", ".join(names))
    for name in unused_columns_like(file, unused.LIKE_A_FREQUENCY):
        file.warn("unused-frequency", column=name)

    rows = read_rows(file)
    timeline = _timeline_of_occurrences(file, rows, periods)
    report_timeline(file, timeline)
    rows["rate"] = timeline.rate_of_row()
    if "period" in rows:
        warn_of_unknown_dimensions(file, rows[["id"]], sharing_years, "second-file-dimension")
        labels = file.cells[repeated_by].add_prefix("dimension ")
        rows = rows.join(labels)
        if may_hold_parts:
            warn_of_repeats(file, rows, list(labels), timeline.count)
        rows = rows[is_first_of_key(occurrence_numbers(file, rows, list(labels)))]
    return rows.groupby("id", sort=False)["rate"].sum()


def _timeline_of_occurrences(file: Sheet, rows: pd.DataFrame, periods: Periods) -> Timeline:
    if "period" not in rows:  # Then only the number of years matters.
        assert periods.count
        return Timeline(periods.count, np.zeros(len(rows), int))
    if "weight" in rows and periods.weights is None and weights_vary_within_years(rows).any():
        file.warn("weights-taken-as-rates", column=file.column_name("weight"))
        return Timeline(len(rows), np.arange(len(rows)), rows["weight"].to_numpy())
    return build_timeline(file, rows, periods)


def _require_bare_occurrences(file: Sheet, periods: Periods) -> None:
    """With no periods, only a bare list of ids, or of ids and labels, is one of occurrences."""
    if file.has("loss") or unused_columns_like(file, unused.LIKE_A_LOSS):
        raise file.error("not-occurrences")
    if names := unused_columns_like(file, unused.LIKE_A_FREQUENCY):
        raise file.error("occurrences-may-be-counted", column=names[0])
    if periods.weights is not None:
        raise file.error("no-periods-for-weights", weights=periods.source)
    if periods.count is None:
        raise file.error("period-count-needed")
