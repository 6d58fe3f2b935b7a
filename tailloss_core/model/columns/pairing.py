"""The one rule by which values that are given for each row are paired with the rows.

A pandas Series is paired by its labels. Lists and arrays are paired by position, and so is a Series
with pandas' default index 0, 1, 2, ..., which labels nothing. A call is refused if the labels do not
match, or if it can be read in two ways that differ.

Rows can have two kinds of name: their `ids`, and the `labels` of the Series or the DataFrame that they
came from. A Series may be labelled by either.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from ...numerics.arrays import Ints
from ..messages import Argument, InputError, Message

if TYPE_CHECKING:
    import pandas as pd

# The name that `ELT.to_frame` gives to its index of ids.
ID_INDEX = "event"


def is_series(values: Any) -> bool:
    """Whether the values are a pandas Series, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.Series)


def is_default(index: pd.Index) -> bool:
    """Whether an index is pandas' unnamed 0, 1, 2, ..., which labels nothing."""
    import pandas as pd

    is_range = isinstance(index, pd.RangeIndex) and index.name is None
    return is_range and index.equals(pd.RangeIndex(len(index)))


def is_same(index: pd.Index, labels: pd.Index | None) -> bool:
    """Whether two indexes are so alike that they will have come from one frame."""
    if labels is None or is_default(index) != is_default(labels):
        return False
    return bool(index.equals(labels)) and index.names == labels.names


def paired(columns: dict[str, Any]) -> tuple[dict[str, Any], pd.Index | None]:
    """The columns of a new table with each Series as an array in the rows' order; and the rows' labels.

    The rows are in the order of their `ids` if they have any, and else in that of the first Series.
    """
    series = {name: values for name, values in columns.items() if is_series(values)}
    if not series:
        return columns, None
    ids = _as_index(columns.get("ids"))
    # The labels are those of the ids' own Series, or else of the first that is not labelled by ids.
    others = [
        name
        for name, values in series.items()
        if is_default(values.index) or _places(values.index, ids) is None
    ]
    labelled = [name for name in others if not is_default(series[name].index)]
    ids_are_labelled = "ids" in series and not is_default(series["ids"].index)
    owner = "ids" if ids_are_labelled else [*labelled, *others, "ids"][0]
    labels = series[owner].index if owner in series else None

    orders = {
        name: _order(name, values.index, labels, ids, owner, is_new=True)
        for name, values in series.items()
    }
    moved = [name for name, order in orders.items() if order is not None]
    # What has no labels could follow a Series as it was given, or as it is once it has been moved.
    unlabelled = [name for name in columns if _goes_by_position(columns[name])]
    if owner == "ids" or "ids" in series:
        unlabelled = [n for n in unlabelled if n != "ids" and not (n in series and "ids" in series)]
    elif all(_places(series[name].index, ids) is not None for name in moved):
        unlabelled = [name for name in unlabelled if name != "ids"]
    if moved and unlabelled:
        raise InputError(
            Message(
                "ambiguous-pairing",
                "{argument} has its labels in another order than {owner}, and {unlabelled} has no "
                "labels, so it could follow either: give them all in one order",
                argument=Argument(moved[0]),
                owner=owner,
                unlabelled=Argument(unlabelled[0]),
            )
        )
    return columns | {name: _as_array(series[name], orders[name]) for name in series}, labels


def paired_with_rows(changes: dict[str, Any], ids: Any, labels: pd.Index | None) -> dict[str, Any]:
    """New columns for a table, with each Series as an array in the order of the table's rows.

    `ids` is None for a table that was given none.
    """
    series = {name: values for name, values in changes.items() if is_series(values)}
    if not series:
        return changes
    found = dict(changes)
    old_ids = _as_index(ids)
    if "ids" in series:
        order = _order("ids", series["ids"].index, labels, old_ids, "the table")
        found["ids"] = _as_array(series.pop("ids"), order)
    new_ids = _as_index(found.get("ids"))
    first = None  # the first Series whose labels name none of the table's rows
    for name, values in series.items():
        index = values.index
        known_ids = old_ids if _places(index, new_ids) is None else new_ids
        found[name] = _as_array(values, _order(name, index, labels, known_ids, "the table"))
        # Labels that name none of the table's rows stand for positions, so they must all agree.
        is_foreign = all(_places(index, names) is None for names in (labels, known_ids))
        if is_foreign and not is_default(index) and index.name != ID_INDEX:
            first = first or name
            if not index.equals(series[first].index):
                raise InputError(
                    Message(
                        "unmatched-labels",
                        "{argument} and {other} have different labels, and the table has none to "
                        "pair them with: give them as arrays, in the order of its rows",
                        argument=Argument(name),
                        other=Argument(first),
                    )
                )
    return found


def _order(
    name: str,
    index: pd.Index,
    labels: pd.Index | None,
    ids: pd.Index | None,
    owner: str,
    is_new: bool = False,
) -> Ints | None:
    """The place of each row in a Series with some index, or None if it is in the rows' order.

    Every plausible reading of the index is collected, and they must all agree. `owner` is what a
    message calls the rows, and `is_new` says that their table is still being made.
    """
    if is_same(index, labels):
        return None
    position = np.arange(len(index))
    by_ids = _places(index, ids)
    by_labels = _places(index, labels)
    from_zero = _places(index, _as_index(position))
    from_one = _places(index, _as_index(position + 1))
    may_be_row_numbers = from_zero is not None or from_one is not None
    has_labels = labels is not None and not is_default(labels)
    has_same_name = labels is not None and index.names == labels.names
    may_be_from_to_frame = index.name == ID_INDEX and not is_new

    readings: list[Ints | None] = [by_ids, by_labels]
    if may_be_from_to_frame and by_ids is not None:
        # It will have come from `to_frame`: this table's, or that of one which this was made from.
        readings = [by_ids, by_labels if has_same_name else None]
    elif may_be_from_to_frame and ids is None and from_one is not None:
        # `to_frame` numbers the rows of a table without ids from 1, but so may a frame of the user's.
        readings = [from_one, by_labels if has_same_name else position]
    elif not has_labels and ids is None:  # whole numbers may then be those of the table's rows
        readings += [from_zero, from_one, position]
    elif is_default(index):
        readings.append(position)
    elif may_be_row_numbers and has_labels and not has_same_name and by_ids is None:
        readings.append(position if by_labels is not None else None)
    elif may_be_row_numbers and not has_labels and (is_new or index.name is None):
        readings.append(position)  # they may be no more than the rows of some frame
        readings.append(None if ids is not None and index.equals(ids) else from_zero)
    orders = [order for order in readings if order is not None]
    if not orders:
        raise InputError(
            Message(
                "unmatched-labels",
                "{argument} cannot be paired with {owner} by its labels, as {reason}. If it is in "
                "the order of the rows, give {argument}.to_numpy()",
                argument=Argument(name),
                owner=owner,
                reason=_mismatch(index, labels, ids),
            )
        )
    if any((order != orders[0]).any() for order in orders):
        how = (
            f"name its index {ID_INDEX!r}"
            if by_ids is not None and not is_new
            else "put both in one order"
        )
        raise InputError(
            Message(
                "ambiguous-pairing",
                "{argument} can be paired with {owner} by its labels or by position, and the two "
                "differ. For labels, {how}. Only if it is in the order of the rows, give "
                "{argument}.to_numpy()",
                argument=Argument(name),
                owner=owner,
                how=how,
            )
        )
    return None if (orders[0] == position).all() else orders[0]


def _places(index: pd.Index, names: pd.Index | None) -> Ints | None:
    """The place in an index of each of some names, if the two are the same but for their order."""
    if names is None or len(index) != len(names):
        return None
    if index.equals(names):
        return np.arange(len(names))
    place_of = {label: place for place, label in enumerate(index.tolist())}
    places = [place_of.get(label, -1) for label in names.tolist()]
    return np.array(places) if min(places) >= 0 and len(set(places)) == len(places) else None


def _mismatch(index: pd.Index, labels: pd.Index | None, ids: pd.Index | None) -> str:
    """In a few words, how an index differs from the names of the rows."""
    names = ids if ids is not None and (labels is None or is_default(labels)) else labels
    own = index.tolist()
    wanted = [] if names is None else names.tolist()
    for first, second, words in ((wanted, own, "it lacks"), (own, wanted, "it also has")):
        present = set(second)
        if absent := [label for label in first if label not in present]:
            return f"{words} {absent[0]!r}"
    return "a label is repeated"


def _as_array(series: pd.Series, order: Ints | None) -> Any:
    return np.asarray(series if order is None else series.iloc[order])


def _as_index(values: Any) -> pd.Index | None:
    """Some ids as an index; None if there are none, or if they are no flat sequence."""
    import pandas as pd

    if not _is_sequence(values) or any(isinstance(v, list | np.ndarray) for v in list(values)[:1]):
        return None
    return pd.Index(values.tolist() if hasattr(values, "tolist") else list(values))


def _is_sequence(values: Any) -> bool:
    return bool(np.iterable(values)) and hasattr(values, "__len__") and not isinstance(values, str)


def _goes_by_position(values: Any) -> bool:
    """Whether an argument has several values, and no labels for them."""
    if is_series(values) and not is_default(values.index):
        return False
    return _is_sequence(values) and len(values) > 1
