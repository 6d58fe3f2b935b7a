"""The one rule by which values that are given for each row are paired with the rows.

A pandas Series is paired by its labels. Lists and arrays are paired by position, and so is a Series
with pandas' default index 0, 1, 2, ..., which labels nothing. A call is refused if the labels do not
match, or if it can be read in both ways and they differ.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from .checks import InputError
from .numerics import Ints

if TYPE_CHECKING:
    import pandas as pd

# The name that `ELT.to_frame` gives to its index of ids.
ID_INDEX = "event"


def is_series(values: Any) -> bool:
    """Whether the values are a pandas Series, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.Series)


def has_default_index(series: pd.Series) -> bool:
    import pandas as pd

    index = series.index
    is_range = isinstance(index, pd.RangeIndex) and index.name is None
    return is_range and index.equals(pd.RangeIndex(len(index)))


def paired(columns: dict[str, Any]) -> tuple[dict[str, Any], pd.Index | None]:
    """The columns of a new table with each Series in the order of the rows, and the rows' labels.

    The rows follow a list of `ids` if the Series are labelled by those, and else the first Series.
    """
    series = {name: values for name, values in columns.items() if is_series(values)}
    labelled = [name for name, values in series.items() if not has_default_index(values)]
    if not labelled:
        return columns, None
    owner, labels = labelled[0], series[labelled[0]].index
    by_position = [name for name in columns if name not in labelled and _has_rows(columns[name])]
    has_list_of_ids = "ids" in by_position and "ids" not in series
    if has_list_of_ids and _order(labels, ids := _index_of(columns["ids"])) is not None:
        owner, labels = "ids", ids
        by_position.remove("ids")
    ordered = {name: _in_order(name, values, labels, owner) for name, values in series.items()}
    moved = [name for name in labelled if not series[name].index.equals(labels)]
    if moved and by_position:
        raise InputError(
            f"{moved[0]} has its labels in another order than {owner}, and {by_position[0]} has no "
            "labels, so it could follow either: give them all in one order"
        )
    return columns | ordered, labels


def paired_with_rows(changes: dict[str, Any], ids: Any, labels: pd.Index | None) -> dict[str, Any]:
    """New columns for a table, with each Series as an array in the order of the table's rows.

    A Series may be labelled by the table's `ids`, or by the `labels` of the Series that made it. A
    table that was given no ids has the ids 1, 2, ..., and `ids` is then None.
    """
    series = {name: values for name, values in changes.items() if is_series(values)}
    named = [name for name, values in series.items() if not has_default_index(values)]
    if named and ids is None and labels is None:
        first = series[named[0]].index
        if not _is_reordering(first, range(1, len(first) + 1)):
            _refuse_unless_positions({name: series[name].index for name in named})
            return changes | {name: values.to_numpy() for name, values in series.items()}
    ordered = {name: _in_table_order(name, values, ids, labels) for name, values in series.items()}
    return changes | {name: values.to_numpy() for name, values in ordered.items()}


def _refuse_unless_positions(indexes: dict[str, pd.Index]) -> None:
    """Beside a table whose rows have no names, labels can only stand for positions."""
    first = next(iter(indexes.values()))
    rows = range(len(first))
    for name, index in indexes.items():
        shuffled = _is_reordering(index, rows) and index.tolist() != list(rows)
        if shuffled or not index.equals(first):
            raise InputError(
                f"{name} has labels in an order of its own, and the table has none to pair them "
                f"with. Give {name}.to_numpy(), in the order of the table's rows"
            )


def _is_reordering(index: pd.Index, labels: range) -> bool:
    return _order(index, _index_of(labels)) is not None


def _in_table_order(name: str, values: pd.Series, ids: Any, labels: pd.Index | None) -> pd.Series:
    index = values.index
    own_ids = _index_of(np.arange(1, len(index) + 1) if ids is None else ids)
    fits_ids = _order(index, own_ids) is not None
    if labels is not None and index.name == labels.name and _order(index, labels) is not None:
        readings_differ = fits_ids and not (labels.equals(own_ids) or labels.equals(index))
        if readings_differ and index.name is None:
            raise InputError(
                f"{name} has labels that may be the table's ids, or those of the Series that it was "
                f"made from: name its index {ID_INDEX!r} if they are ids, or give an array"
            )
        return _in_order(name, values, labels, "the table")
    if ids is None and labels is not None and not fits_ids:
        return _in_order(name, values, labels, "the table")
    return _in_order(name, values, own_ids, "the table")


def _in_order(name: str, series: pd.Series, labels: pd.Index, owner: str) -> pd.Series:
    if series.index.equals(labels):
        return series
    order = _order(series.index, labels)
    if has_default_index(series):
        if order is not None:
            raise InputError(
                f"{name} has the default index 0, 1, 2, ..., and {owner} has those labels in another "
                f"order. Give {name}.to_numpy() to pair them by position, or name its index to pair "
                "them by label"
            )
        return series
    if order is None:
        raise InputError(
            f"{name} cannot be paired with {owner} by its labels, as {_misfit(series.index, labels)}. "
            f"Give {name}.to_numpy() to pair them by position"
        )
    return series.iloc[order]


def _order(index: pd.Index, labels: pd.Index) -> Ints | None:
    """The place in an index of each of some labels, if the two are the same but for their order."""
    if index.equals(labels):
        return np.arange(len(labels))
    if len(index) != len(labels) or not (index.is_unique and labels.is_unique):
        return None
    if index.nlevels != labels.nlevels:
        return None
    places = index.get_indexer(labels)
    return None if (places < 0).any() else np.asarray(places)


def _misfit(index: pd.Index, labels: pd.Index) -> str:
    own, wanted = set(index), set(labels)
    if lacking := [label for label in labels.tolist() if label not in own]:
        return f"it lacks {lacking[0]!r}"
    if spare := [label for label in index.tolist() if label not in wanted]:
        return f"it also has {spare[0]!r}"
    return "a label is repeated"


def _index_of(values: Any) -> pd.Index:
    import pandas as pd

    return pd.Index(list(values))


def _has_rows(values: Any) -> bool:
    """Whether an argument is a sequence with an order, and not one value for all rows."""
    return np.iterable(values) and not isinstance(values, str) and len(list(values)) > 1
