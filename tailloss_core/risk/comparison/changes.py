"""What moved the answer from an earlier table to a later one.

The walk makes one kind of change at a time, so its steps add up to the whole. Where two kinds act
together, the later step takes what they have in common.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.columns import GIVEN
from ...model.table import ELT
from ...numerics.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

CAUSES = {
    "removed": "events removed",
    "rates": "changed rates",
    "losses": "changed losses",
    "clustering": "changed clustering",
    "added": "events added",
}
ROUNDING = 1e-12  # of a sum of rates


class ChangeAttribution:
    """From `before` to `after`. Events are matched by id, and may each have several rows.

    An event with a rate of 0 is as good as absent, which is also how a step leaves one out.
    """

    def __init__(self, before: ELT, after: ELT) -> None:
        import pandas as pd

        self.before, self.after = before, after
        ids = [pd.Series(table.ids) for table in (before, after)]
        if ids[0].dtype.kind != ids[1].dtype.kind:
            ids = [each.astype(str).str.removesuffix(".0") for each in ids]
        if _straddles(before) or _straddles(after):  # such an event has no one factor to change
            ids = [
                each.astype(str) + "#" + each.groupby(each).cumcount().astype(str) for each in ids
            ]
        codes, names = pd.concat(ids).factorize(use_na_sentinel=False)
        self.old, self.new = codes[: len(before)], codes[len(before) :]
        self.was = np.bincount(self.old, before.rate, len(names))
        self.now = np.bincount(self.new, after.rate, len(names))
        self.shared = (self.was > 0) & (self.now > 0)

    def counts(self) -> dict[str, int]:
        masks = {"shared": self.shared, "added": self.now > 0, "removed": self.was > 0}
        return {n: int((m if n == "shared" else m & ~self.shared).sum()) for n, m in masks.items()}

    @cached_property
    def tables(self) -> dict[str, ELT]:
        """The table after each step that changes anything."""
        before, after, counts = self.before, self.after, self.counts()
        ratio = np.divide(self.now, self.was, out=np.zeros(len(self.was)), where=self.shared)
        kept = after.replace(rate=after.rate * self.shared[self.new])
        steps = {}
        if counts["removed"]:
            steps["removed"] = before.replace(rate=before.rate * self.shared[self.old])
        if (np.abs(ratio[self.shared] - 1) > ROUNDING).any():
            steps["rates"] = before.replace(rate=before.rate * ratio[self.old])
        if self._losses_differ():
            steps["losses"] = kept.replace(**self._earlier_clustering())
        if self._clustering_differs():
            steps["clustering"] = kept
        if counts["added"]:
            steps["added"] = after
        return steps

    def moves(self, answer: Callable[[ELT], Floats], first: Any, last: Any) -> dict[str, Floats]:
        """What each cause adds to an answer, which is `first` before and `last` after."""
        steps = self.tables
        answers = [first, *map(answer, list(steps.values())[:-1]), last]
        moved = {name: answers[i + 1] - answers[i] for i, name in enumerate(steps)}
        return {name: moved.get(name, np.zeros(np.shape(first))) for name in CAUSES}

    def _rows(self, table: ELT, codes: Any, totals: Any) -> pd.DataFrame:
        """What the shared events cost, in an order that the table's own does not affect."""
        import pandas as pd

        columns = {
            name: getattr(table, name) for name in ("loss", "cv", "cap", "floor", "exposure")
        }
        rows = pd.DataFrame({"event": codes, **columns, "part": table.rate})
        rows = rows[self.shared[codes] & (table.rate > 0)]
        rows["part"] /= totals[rows["event"]]
        return rows.sort_values(list(rows))

    def _losses_differ(self) -> bool:
        old = self._rows(self.before, self.old, self.was).to_numpy()
        new = self._rows(self.after, self.new, self.now).to_numpy()
        if old.shape != new.shape or not np.allclose(old, new, ROUNDING, 0):
            return True
        laws = {self.before.law, self.after.law}
        return len(old) > 0 and (len(laws) > 1 or GIVEN in laws)  # whose shapes we cannot see

    def _earlier_clustering(self) -> dict[str, Any]:
        """The later table's rows, grouped as their events were. New events have no factor."""
        if not self.before.rate_cv.any():
            return {"rate_cv": 0, "group": None}
        rate_cv, group = np.zeros(len(self.was)), np.full(len(self.was), -1)
        live = self.before.rate > 0
        rate_cv[self.old[live]] = self.before.rate_cv[live]
        group[self.old[live]] = _group_codes(self.before)[live]
        return {"rate_cv": rate_cv[self.new], "group": group[self.new]}

    def _clustering_differs(self) -> bool:
        earlier, rows = self.after.replace(**self._earlier_clustering()), self.shared[self.new]
        rows &= self.after.rate > 0
        if (earlier.rate_cv != self.after.rate_cv)[rows].any():
            return True
        rows &= self.after.rate_cv > 0
        groups = np.array([_group_codes(earlier)[rows], _group_codes(self.after)[rows]])
        return np.unique(groups, axis=1).shape[1] > min(len(np.unique(each)) for each in groups)


def _straddles(table: ELT) -> bool:
    """Whether some event has rows in several groups."""
    import pandas as pd

    rows = pd.DataFrame({"id": table.ids, "group": _group_codes(table)})[table.rate > 0]
    return bool(rows.drop_duplicates()["id"].duplicated().any())


def _group_codes(table: ELT) -> Any:
    import pandas as pd

    return np.zeros(len(table), int) if table.group is None else pd.factorize(table.group)[0]
