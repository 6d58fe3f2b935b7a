"""What moved an answer from an earlier table to a later one.

The earlier table is turned into the later one by one kind of change at a time, so the effects of
the steps add up to the whole. Where two kinds act together, the later step takes their joint effect.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...model.portfolio import laws_of, row_laws, row_parts
from ...model.severity.named import GIVEN, SEVERITY_NAMES
from ...model.table import ELT
from ...numerics.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

# These are the kinds of change, in the order in which they are made, each with its name in prose.
CAUSES = {
    "removed": "events removed",
    "rates": "changed rates",
    "losses": "changed losses",
    "clustering": "changed clustering",
    "added": "events added",
}
# Two rates or losses within this relative distance differ only by the rounding of a sum.
UNCHANGED_RTOL = 1e-12


class EventCounts(NamedTuple):
    """How many events are in both tables, in the later one alone, and in the earlier one alone."""

    shared: int
    added: int
    removed: int


class ChangeAttribution:
    """The steps from the table `before` to the table `after`.

    Events are matched by id, and may each have several rows. An event with a rate of 0 counts as
    absent, which is also how a step leaves one out.
    """

    def __init__(self, before: ELT, after: ELT) -> None:
        self.before = before
        self.after = after
        events, count = _event_numbers(before, after)
        # These give the number of each row's event.
        self.event_before = events[: len(before)]
        self.event_after = events[len(before) :]
        # These are indexed by that number.
        self.rate_before = np.bincount(self.event_before, before.rate, count)
        self.rate_after = np.bincount(self.event_after, after.rate, count)
        self.is_shared = (self.rate_before > 0) & (self.rate_after > 0)

    @property
    def counts(self) -> EventCounts:
        return EventCounts(
            shared=int(self.is_shared.sum()),
            added=int(((self.rate_after > 0) & ~self.is_shared).sum()),
            removed=int(((self.rate_before > 0) & ~self.is_shared).sum()),
        )

    @cached_property
    def steps(self) -> dict[str, ELT]:
        """The table after each kind of change, leaving out the kinds that change nothing."""
        before = self.before
        after = self.after
        # The ratio of each event's rates is 0 unless both tables have the event.
        rate_ratio = np.zeros(len(self.is_shared))
        np.divide(self.rate_after, self.rate_before, out=rate_ratio, where=self.is_shared)
        without_added = after.replace(
            rate=np.where(self.is_shared[self.event_after], after.rate, 0)
        )

        steps = {}
        if self.counts.removed:
            shared_rate = np.where(self.is_shared[self.event_before], before.rate, 0)
            steps["removed"] = before.replace(rate=shared_rate)
        if (np.abs(rate_ratio[self.is_shared] - 1) > UNCHANGED_RTOL).any():
            steps["rates"] = before.replace(rate=before.rate * rate_ratio[self.event_before])
        if self._losses_differ():
            steps["losses"] = self._with_earlier_clustering(without_added)
        if self._clustering_differs():
            steps["clustering"] = without_added
        if self.counts.added:
            steps["added"] = after
        return steps

    def effects(self, answer: Callable[[ELT], Floats], first: Any, last: Any) -> dict[str, Floats]:
        """What each cause adds to an answer, which is known to be `first` before and `last` after."""
        intermediate_tables = list(self.steps.values())[:-1]
        answers = [first, *map(answer, intermediate_tables), last]
        effects = {cause: np.zeros(np.shape(first)) for cause in CAUSES}
        for step, cause in enumerate(self.steps):
            effects[cause] = answers[step + 1] - answers[step]
        return effects

    def _shared_severities(self, table: ELT, events: Any, event_rates: Any) -> Floats:
        """What the shared events cost, in an order that does not depend on the table's own.

        Each row has its event's number, its severity's parameters and its share of the event's rate.
        """
        import pandas as pd

        parameters = ("loss", "cv", "cap", "floor", "exposure")
        columns = {name: getattr(table, name) for name in parameters}
        family = pd.Index([*SEVERITY_NAMES, GIVEN]).get_indexer(pd.Index(row_laws(table)))
        rows = pd.DataFrame({"event": events, **columns, "family": family, "share": table.rate})
        rows = rows[self.is_shared[events] & (table.rate > 0)]
        rows["share"] /= event_rates[rows["event"]]
        return np.asarray(rows.sort_values(list(rows)))

    def _losses_differ(self) -> bool:
        old = self._shared_severities(self.before, self.event_before, self.rate_before)
        new = self._shared_severities(self.after, self.event_after, self.rate_after)
        if old.shape != new.shape or not np.allclose(old, new, rtol=UNCHANGED_RTOL, atol=0):
            return True
        # The columns do not show the shape of a distribution that the user gave, so it may differ.
        return len(old) > 0 and GIVEN in laws_of(self.before) | laws_of(self.after)

    def _with_earlier_clustering(self, table: ELT) -> ELT:
        """A table with the later one's rows, clustered as their events were. New events are not."""
        if not self.before.rate_cv.any():
            return table.replace(rate_cv=0, group=None)
        rate_cv = np.zeros(len(self.is_shared))
        group = np.full(len(self.is_shared), -1)
        occurs = self.before.rate > 0
        rate_cv[self.event_before[occurs]] = self.before.rate_cv[occurs]
        group[self.event_before[occurs]] = _group_numbers(self.before)[occurs]
        return table.replace(rate_cv=rate_cv[self.event_after], group=group[self.event_after])

    def _clustering_differs(self) -> bool:
        if self.after.parts and not self.before.parts and self.before.rate_cv.any():
            return True  # One of the earlier groups may have been divided among the parts.
        earlier = self._with_earlier_clustering(self.after)
        shared_rows = self.is_shared[self.event_after] & (self.after.rate > 0)
        if (earlier.rate_cv != self.after.rate_cv)[shared_rows].any():
            return True
        # Two groupings are the same, whatever their labels, if their groups pair off one to one.
        clustered_rows = shared_rows & (self.after.rate_cv > 0)
        old = _group_numbers(earlier)[clustered_rows]
        new = _group_numbers(self.after)[clustered_rows]
        distinct_pairs = np.unique([old, new], axis=1).shape[1]
        return distinct_pairs > min(len(np.unique(old)), len(np.unique(new)))


def _event_numbers(before: ELT, after: ELT) -> tuple[Any, int]:
    """A number for the event of each row of both tables in turn, and how many events there are."""
    import pandas as pd

    ids = [pd.Series(before.ids), pd.Series(after.ids)]
    # One file may have the id 7 where the other has "7" or 7.0.
    if ids[0].dtype.kind != ids[1].dtype.kind:
        ids = [each.astype(str).str.removesuffix(".0") for each in ids]
    # In a portfolio, an id names an event only within its own part. A plain table has no parts to match,
    # so beside one the ids stand alone, if they can.
    if (
        (before.parts and after.parts)
        or _has_id_in_two_parts(before)
        or _has_id_in_two_parts(after)
    ):
        ids = [_with_parts(each, table) for each, table in zip(ids, (before, after), strict=True)]
    # An event in several groups has no single rate factor, so its rows are matched one by one.
    if _has_event_in_several_groups(before) or _has_event_in_several_groups(after):
        ids = [_with_row_numbers(each) for each in ids]
    numbers, distinct_ids = pd.concat(ids).factorize(use_na_sentinel=False)
    return numbers, len(distinct_ids)


def _has_id_in_two_parts(table: ELT) -> bool:
    import pandas as pd

    if not table.parts:
        return False
    rows = pd.DataFrame({"id": table.ids, "part": row_parts(table)})
    return bool(rows.drop_duplicates()["id"].duplicated().any())


def _with_parts(ids: pd.Series, table: ELT) -> pd.Series:
    """Ids as text, each with the name of its part if the table has parts."""
    text = ids.astype(str).str.removesuffix(".0")
    return text + " in " + row_parts(table) if table.parts else text


def _with_row_numbers(ids: pd.Series) -> pd.Series:
    """Ids that are made distinct by counting the rows of each."""
    return ids.astype(str) + "#" + ids.groupby(ids).cumcount().astype(str)


def _has_event_in_several_groups(table: ELT) -> bool:
    import pandas as pd

    if table.parts:
        return any(map(_has_event_in_several_groups, table.parts.values()))
    rows = pd.DataFrame({"id": table.ids, "group": _group_numbers(table)})[table.rate > 0]
    return bool(rows.drop_duplicates()["id"].duplicated().any())


def _group_numbers(table: ELT) -> Any:
    import pandas as pd

    return np.zeros(len(table), int) if table.group is None else pd.factorize(table.group)[0]
