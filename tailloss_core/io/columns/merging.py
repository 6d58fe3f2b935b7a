"""Making one row of several: the parts of one event's loss, or copies of one row."""

import numpy as np
import pandas as pd

from ...model.messages import InputError, Message
from ..report import Report, first_few

# The parts of one event must have the same rate, to within this relative tolerance.
MERGED_RATE_RTOL = 1e-6
# These columns say how an event clusters.
CLUSTERING_COLUMNS = ("rate_cv", "group")
# These values mean that a loss has no cap, or no floor.
NO_CAP_OR_FLOOR = {"cap": np.inf, "floor": 0}
# A note that rows were merged ends with this sentence.
MERGING_RULE = Message(
    "merging-rule",
    "Rows of one event were merged: they keep their common rate, their losses, exposures and "
    "correlated standard deviations add, and their independent ones add in quadrature.",
)


def merge_parts(rows: pd.DataFrame, keys: list[str], source: str) -> pd.DataFrame:
    """One row for each value of `keys`, from rows that are parts of one loss, by `MERGING_RULE`.

    The first key is the event's id. Each merged row keeps the number of its first part.
    """
    is_part = rows.duplicated(keys, keep=False)
    if not is_part.any():
        return rows
    _refuse_caps_and_floors(rows, is_part, source)
    _refuse_different_clustering(rows, keys, source)
    if "sd_independent" in rows:
        rows = rows.assign(sd_independent=rows["sd_independent"] ** 2)
    groups = rows.groupby(keys, sort=False)
    rate = _common_rate(groups["rate"].min(), groups["rate"].max(), source)
    clustering = {column: groups[column].first() for column in CLUSTERING_COLUMNS if column in rows}
    amounts = [column for column in rows if column not in (*keys, *clustering, "rate", "summary")]
    merged = groups[amounts].sum().assign(rate=rate, **clustering).reset_index()
    merged.index = rows.index[~rows.duplicated(keys)]
    if "sd_independent" in merged:
        merged["sd_independent"] **= 0.5
    return merged


def without_copies(rows: pd.DataFrame, report: Report) -> pd.DataFrame:
    """The rows that do not repeat an earlier one in every column."""
    copies = rows.duplicated()
    report._leave_out(Message("rows-of-copies", "repeating an earlier row"), copies.sum())
    return rows[~copies]


def refuse_summaries_without_ids(rows: pd.DataFrame, source: str) -> None:
    """Summaries are added up event by event, which takes ids."""
    if "id" not in rows and has_several_summaries(rows):
        template = "{source} has no id column to add its summaries by"
        raise InputError(Message("summaries-without-ids", template, source=source))


def has_several_summaries(rows: pd.DataFrame) -> bool:
    return "summary" in rows and rows["summary"].nunique() > 1


def _refuse_caps_and_floors(rows: pd.DataFrame, is_part: pd.Series, source: str) -> None:
    """A sum of capped losses is no capped loss, so a table cannot hold it."""
    for column, absent in NO_CAP_OR_FLOOR.items():
        if column in rows and (bounded := is_part & (rows[column] != absent)).any():
            message = Message(
                "parts-have-cap-or-floor",
                "{source}: event {event} has a {column}, so its parts cannot be added",
                source=source,
                event=first_few(rows["id"][bounded].tolist()[:1]),
                column=column,
            )
            raise InputError(message)


def _refuse_different_clustering(rows: pd.DataFrame, keys: list[str], source: str) -> None:
    """The parts of one event occur together, so they cannot cluster in different ways."""
    for column in CLUSTERING_COLUMNS:
        if column not in rows:
            continue
        first = rows.groupby(keys, sort=False)[column].transform("first")
        if (differs := (rows[column] != first).to_numpy()).any():
            row = rows[differs].head(1)
            message = Message(
                "parts-cluster-differently",
                "{source}: the rows of event {event} differ in their {column} ({values}), so they "
                "cannot be parts of one event",
                source=source,
                event=first_few(row[keys[0]].tolist()),
                column=column,
                values=first_few([*first[differs].head(1).tolist(), *row[column].tolist()]),
            )
            raise InputError(message)


def _common_rate(lowest: pd.Series, highest: pd.Series, source: str) -> pd.Series:
    """Each event's rate, from the lowest and the highest among its parts, which must agree."""
    if (differs := highest - lowest > MERGED_RATE_RTOL * highest).any():
        key = differs.idxmax()
        message = Message(
            "parts-differ-in-rate",
            "{source}: event {event} has the rates {lowest:g} and {highest:g}, so its rows cannot "
            "be parts of one event",
            source=source,
            event=str(key[0] if isinstance(key, tuple) else key),
            lowest=float(lowest[key]),
            highest=float(highest[key]),
        )
        raise InputError(message)
    return highest
